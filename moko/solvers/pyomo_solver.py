"""Any MILP solver that Pyomo can drive, behind the methods of `Solver`.

Pyomo's interfaces are not safe on threads, and most cannot be interrupted. So each solve runs in a
process that a halt can end, and that is kept for the next solve.
"""

import atexit
import os
import pickle
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import psutil

from moko.base.arrays import Floats, Ints
from moko.base.child_python import ChildPython
from moko.base.errors import OptionError, SolverFailure
from moko.base.halt import Halt
from moko.base.names import suggestion
from moko.solvers import pyomo_session
from moko.solvers.highs import Outcome
from moko.solvers.own_thread import call_apart
from moko.solvers.program import Program
from moko.solvers.pyomo_session import GAP_OPTIONS, UNAVAILABLE, Request, Session

_LOOSENS = re.compile("(?i)gap|ratio|tol|stop|cutoff|eps|increment|target")
_MOST_IDLE, _SHORTFALL = 8, 1e-6

_idle: list["_Process"] = []
_lock, _one_at_a_time = threading.Lock(), threading.Lock()


def require_known(name: object) -> None:
    """Refuse what is no name of a solver."""
    import pyomo.environ as pyo

    if not isinstance(name, str):
        raise OptionError(f"solver must be the name of one in Pyomo, such as 'glpk', not {name!r}")
    if name.startswith("_") or not (name in pyo.SolverFactory or shutil.which(name)):
        raise OptionError(f"Pyomo knows no solver {name!r}. {suggestion(name, GAP_OPTIONS)}")


def obstacle(name: str, options: Mapping[str, Any]) -> str | None:
    """Return why a solver fails on a tiny MILP, or None."""
    program = Program.from_arrays([[2, 2]], [3])._replace(integer=np.ones(2, bool))
    try:
        if PyomoSolver(program, name, options).maximise(np.ones(2)) is not Outcome.OPTIMAL:
            raise SolverFailure("It calls a tiny model infeasible or unbounded that is neither.")
    except SolverFailure as failure:
        given = f" with the options {dict(options)}" if options else ""
        return f"The solver {name} cannot be used{given}. {failure}"
    return None


def option_doubt(name: str, options: Mapping[str, Any]) -> str | None:
    """Return why nothing can be proven under a user's options, or None."""
    for option, value in options.items():
        if _LOOSENS.search(re.sub("(?i)iteration|separation", "", option)) and value not in (
            0,
            "0",
        ):
            return f"with the {name} option {option}={value}, a subproblem may miss a point"
    return None


class PyomoSolver:
    """Maximises changing costs over one program, whose bounds may change too."""

    def __init__(self, program: Program, name: str, options: Mapping[str, Any]) -> None:
        self._program, self._name, self._options = program, name, dict(options)
        self._bounds = np.array([program.lower, program.upper])
        self._limits = np.array([program.row_lower, program.row_upper])
        self._solution: Floats | None = None

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Change the bounds of all variables."""
        self._bounds[:] = lower, upper

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Change the limits of some rows."""
        self._limits[:, rows] = lower, upper

    def solution(self) -> Floats | None:
        """Return the best solution of the last solve, or None if it found none."""
        return self._solution

    def maximise(
        self, costs: Floats, halt: Halt | None = None, start: Floats | None = None
    ) -> Outcome:
        """Solve for these costs. An optimum must be no worse than the solution `start`."""
        self._solution, halt = None, Halt() if halt is None else halt
        if any(np.any(low > high) for low, high in (self._bounds, self._limits)):
            return Outcome.INFEASIBLE
        ending = self._run(costs, halt)
        if ending in ("unbounded", "infeasibleOrUnbounded"):
            ending = self._run(0 * costs, halt)
            ending = "unbounded" if ending == "optimal" else ending
        if ending == "optimal" and start is not None and self._solution is not None:
            loss = costs @ (start - self._solution)
            if loss > 0.5 + _SHORTFALL * np.abs(costs) @ np.abs(start):
                ending = "an optimum that a known solution beats"
        if ending in ("optimal", "infeasible", "unbounded"):
            return Outcome(ending)
        if halt:
            return Outcome.HALTED
        if ending.endswith(UNAVAILABLE):
            raise SolverFailure(UNAVAILABLE)
        raise SolverFailure(f"{self._name} ended a subproblem with {ending.rstrip('.')}.")

    def _run(self, costs: Floats, halt: Halt) -> str:
        process, program = _take(self._name, self._options, self._program), self._program
        matrix: Any = [part.tolist() for part in (*program[:3], program.integer)]
        ends = ([*map(tuple, part.T.tolist())] for part in (self._bounds, self._limits))
        # The solver's own limit comes a little later, in case that this process is killed.
        request = Request(None, costs.tolist(), next(ends), next(ends), halt.seconds_left + 1)
        is_new, process.program = process.program is not program, program
        try:
            ending, x = process.solve(request._replace(matrix=matrix) if is_new else request, halt)
        except BaseException:
            process.close()
            raise
        process.program = program if x is not None or ending == "infeasible" else None
        _give_back(process)
        self._solution = None if x is None else np.array(x).clip(*self._bounds)
        return ending


class _Process:
    """A `Session`. That of a solver which the user's own code has registered stays in this process.

    Attributes:
        key: what it was started for.
        program: the one whose matrix it holds.
    """

    def __init__(self, name: str, options: dict[str, Any], key: object) -> None:
        from pyomo.environ import SolverFactory

        self.key, self._name = key, name
        self.program: Program | None = None
        self._session, self._child = Session(name, options), None
        kind = SolverFactory.get_class(name) if name in SolverFactory else None
        if sys.executable and (kind is None or kind.__module__.startswith("pyomo.")):
            self._child = ChildPython(pyomo_session.__file__, stderr=subprocess.DEVNULL)
            self._child.send((sys.path, name, options))

    @property
    def can_be_kept(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def solve(self, request: Request, halt: Halt) -> tuple[str, list[float] | None]:
        """Return the answer of the session, or raise `Stop` soon after a halt."""
        answers = []

        def ask() -> None:
            if self._child is None:
                with _one_at_a_time:
                    return answers.append(self._session.solve(*request))
            try:
                self._child.send(tuple(request))
                return answers.append(pickle.load(self._child.stdout))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                return answers.append(("the end of its process", None))

        call_apart(ask, halt, lambda: self._is_over(halt))
        return answers[0]

    def _is_over(self, halt: Halt) -> bool:
        family = self._child.family() if self._child else []
        with suppress(psutil.Error):
            if sum(process.memory_info().rss for process in family) > halt.memory + 2**28:
                raise MemoryError
        return bool(halt)

    def close(self) -> None:
        """End the process, and any solver that it has started."""
        if self._child is not None:
            self._child.end()
            self._child.stdout.close()


def _take(name: str, options: dict[str, Any], program: Program) -> _Process:
    """Return an idle process, if possible one that holds the program, or else a new one."""
    key = name, repr(options), os.getpid(), os.environ.get("PATH")
    with _lock:
        fitting = [process for process in _idle if process.key == key and process.can_be_kept]
        if fitting:
            _idle.remove(best := max(fitting, key=lambda process: process.program is program))
            return best
    return _Process(name, options, key)


def _give_back(process: _Process) -> None:
    with _lock:
        _idle.extend([process] * process.can_be_kept)
        if len(_idle) > max(_MOST_IDLE, os.cpu_count() or 0):
            _idle.pop(0).close()


@atexit.register
def _close_all() -> None:
    while _idle:
        _idle.pop().close()
