"""Solve a changing MILP with a solver that Pyomo drives. This is also the program of its process.

As a program it answers pickled calls of `Session.solve` on standard input until that closes. It
imports no more of moko than this file, so that it starts quickly.
"""

import logging
import math
import os
import pickle
import re
import sys
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

#: By family of solvers, the options that close the gap between its best solution and its bound.
GAP_OPTIONS: dict[str, dict[str, float]] = {
    "baron": {"EpsR": 1e-9, "EpsA": 1e-6},
    "cbc": {"ratioGap": 0, "allowableGap": 1e-7},
    "cplex": {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 1e-7},
    "cuopt": {"mip_relative_gap": 0},
    "glpk": {"mipgap": 0},
    "gurobi": {"MIPGap": 0, "MIPGapAbs": 1e-7},
    "highs": {"mip_rel_gap": 0, "mip_abs_gap": 1e-7},
    "knitro": {"mip_opt_gap_rel": 0},
    "mosek": {"dparam.mio_tol_rel_gap": 0},
    "sas": {"relobjgap": 0},
    "scip": {"limits/gap": 0, "limits/absgap": 0},
    "xpress": {"miprelstop": 0, "miprelcutoff": 0},
}
UNAVAILABLE = "Pyomo finds no installed and licensed copy of it."
_INTERFACES = "{}_persistent_v2", "{}_persistent", "{}_direct", "{}"
# Pyomo misses some of GLPK's verdicts, and CBC goes on after an option that it does not know.
_LOGGED = {"infeasible": "HAS NO (PRIMAL |INTEGER )?FEASIBLE", "unbounded": "UNBOUNDED|NO DUAL"}
_IGNORED = re.compile(r"No match for (\S+)")
_CLOSED_GAP = 1e-6


def family(name: str) -> str:
    """Return `gurobi` for `gurobi_direct` or `appsi_gurobi`."""
    return name.removeprefix("appsi_").partition("_")[0]


class Request(NamedTuple):
    """Maximise `costs`. `matrix` is None if it is that of the last request."""

    matrix: tuple[list[int], list[int], list[float], list[bool]] | None
    costs: list[float]
    bounds: list[tuple[float, float]]
    limits: list[tuple[float, float]]
    seconds: float


class Session:
    """One solver and its model, of which each solve changes only what differs."""

    def __init__(self, name: str, options: dict[str, Any]) -> None:
        self._name, self._options = name, GAP_OPTIONS.get(family(name), {}) | options
        self._solver: Any = None

    def solve(self, *parts: Any) -> tuple[str, list[float] | None]:
        """Answer a `Request` with how it ended, and the best solution if there is one.

        Any ending but optimal, infeasible, unbounded or infeasibleOrUnbounded proves nothing.
        """
        request = Request(*parts)
        try:
            if request.matrix is not None:
                self._build(*request.matrix)
            self._update(request)
            return self._run(request.seconds)
        except Exception as error:  # each interface has its own kinds
            return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}", None

    def _build(
        self, start: list[int], column: list[int], value: list[float], integer: list[bool]
    ) -> None:
        import pyomo.environ as pyo
        from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

        names = [n for form in _INTERFACES if (n := form.format(self._name)) in pyo.SolverFactory]
        made = map(pyo.SolverFactory, names or [self._name])
        self._solver = next((s for s in made if s.available(exception_flag=False)), None)
        if self._solver is None:
            raise LookupError(UNAVAILABLE)
        self._model = model = pyo.ConcreteModel()
        model.x = pyo.Var(
            range(len(integer)), domain=lambda _, j: (pyo.Reals, pyo.Integers)[integer[j]]
        )
        model.anchor = pyo.Var(bounds=(0, 0))  # so that no row or objective is without a variable
        model.always = pyo.Constraint(expr=model.anchor <= 1)
        model.rows, model.goal = pyo.Constraint(pyo.Any), pyo.Objective(expr=model.anchor)
        self._sums = [
            self._sum(zip(column[a:b], value[a:b], strict=True)) for a, b in pairwise(start)
        ]
        self._last = Request(None, [], [], [], 0)
        # Persistent solvers of Pyomo's older kind must be told of each change.
        self._tells = isinstance(self._solver, PersistentSolver)
        if self._tells:
            self._solver.set_instance(model)

    def _sum(self, terms: Any) -> Any:
        from pyomo.core.expr import LinearExpression, MonomialTermExpression

        parts = [MonomialTermExpression((a, self._model.x[j])) for j, a in terms if a]
        return LinearExpression(parts or [self._model.anchor])

    def _update(self, request: Request) -> None:
        model, last, self._last = self._model, self._last, request
        for j, ends in _changed(request.bounds, last.bounds):
            model.x[j].bounds = ends
            self._tell("update_var", model.x[j])
        for i, (low, high) in _changed(request.limits, last.limits):
            if i in model.rows:
                self._tell("remove_constraint", model.rows[i])
                del model.rows[i]
            if low is not None or high is not None:
                model.rows[i] = (self._sums[i], low) if low == high else (low, self._sums[i], high)
                self._tell("add_constraint", model.rows[i])
        if request.costs != last.costs:  # not every interface reports a maximum's bound rightly
            model.goal.expr = self._sum((j, -cost) for j, cost in enumerate(request.costs))
            self._tell("set_objective", model.goal)

    def _tell(self, change: str, part: Any) -> None:
        if self._tells:
            getattr(self._solver, change)(part)

    def _run(self, seconds: float) -> tuple[str, list[float] | None]:
        model, solver = self._model, self._solver
        limit = {} if math.isinf(seconds) else {"timelimit": max(1, int(seconds))}
        results = solver.solve(model, options=dict(self._options), load_solutions=False, **limit)
        ending, log = str(results.solver.termination_condition), str(getattr(solver, "_log", ""))
        if family(self._name) == "glpk" and ending in ("other", "unknown"):
            ending = next((end for end, text in _LOGGED.items() if re.search(text, log)), ending)
        if family(self._name) == "cbc" and (ignored := _IGNORED.search(log)):
            raise ValueError(f"there is no option {ignored[1]}")
        if ending == "optimal" and family(self._name) not in GAP_OPTIONS:
            gap = (results.problem.upper_bound or 0) - (results.problem.lower_bound or 0)
            known = None not in (results.problem.upper_bound, results.problem.lower_bound)
            ending = ending if known and abs(gap) <= _CLOSED_GAP else "a gap that is still open"
        if not len(results.solution) or ending.startswith(("infeasible", "unbounded")):
            return ending, None
        for variable in model.x.values():
            variable.set_value(None)
        results.solver.status = "ok"  # or Pyomo would not load what a stopped solver has
        model.solutions.load_from(results, default_variable_value=0)
        model.solutions.clear()
        return ending, [variable.value or 0.0 for variable in model.x.values()]


def _changed(new: list[tuple[float, float]], old: list[tuple[float, float]]) -> Any:
    for i, ends in enumerate(new):
        if i >= len(old) or ends != old[i]:
            yield i, tuple(None if math.isinf(end) else end for end in ends)


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print banners
    logging.disable()
    sys.path[:], name, options = pickle.load(sys.stdin.buffer)
    session = Session(name, options)
    with suppress(EOFError):
        while True:
            pickle.dump(session.solve(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
