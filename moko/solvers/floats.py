"""A problem in plain floats, for subproblems whose answers need not be exact.

`Formulation` spends rows and solves on exactness. Here each solution is checked afterwards, and
each bound gets a margin.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Array, Bools, Floats
from moko.base.errors import SolverFailure
from moko.base.halt import Halt
from moko.pareto.holes import Bounds
from moko.problem import Problem
from moko.solvers.formulation import MIXED_BITS, PRESOLVED, WIDEST_RATIO
from moko.solvers.options import TUNED
from moko.solvers.pricing import boxed, price
from moko.solvers.program import Program, shrinking
from moko.solvers.refinement import Refinement
from moko.solvers.relaxation import Relaxation, Vertex

#: What the range of an objective comes to, in the rows and costs that HiGHS gets.
RANGE = 1e3

#: What is added to a bound, as a share of the ranges.
MARGIN = 1e-6

_WHOLE_BITS, _GIVE = 20, 1e-8
_WHOLE, _DIVE_LPS = 1e-6, 30
_TIE = 1e-3  # the weight of the objectives that do not count


class FloatModel:
    """The rows of a problem, scaled for HiGHS.

    Attributes:
        row_factors: what each row of the problem has been multiplied by.
        trusted: whether the coefficients are in the range where bounds from HiGHS count.
    """

    def __init__(self, problem: Problem, options: Mapping[str, Any] | None = None) -> None:
        self.problem, self.options = problem, {**TUNED, **(options or {})}
        program = Program.from_problem(problem)
        sizes, mixed = program.row_sizes(), program.mixed_rows()
        real = program._replace(value=program.value * ~program.integer[program.column]).row_sizes()
        factors = np.where(mixed, shrinking(real, MIXED_BITS), shrinking(sizes, _WHOLE_BITS))
        # Nearly parallel rows of large whole numbers leave slivers that HiGHS would take for empty.
        give = _GIVE * sizes * (~mixed & (sizes > PRESOLVED))
        program = program._replace(
            row_lower=program.row_lower - give, row_upper=program.row_upper + give
        )
        self.program, self.row_factors = program.scaled(factors).visible(), factors
        small = np.abs(program.value) * WIDEST_RATIO < sizes[program.owners()]
        self.trusted = not (small & mixed[program.owners()]).any()

    @property
    def size(self) -> int:
        """That of the program with its objectives."""
        return self.program.size + self.problem.profits.size // 3

    def fractional(self, x: Floats) -> Bools:
        """Mark the integer variables whose value in x is not whole."""
        return self.program.integer & (np.abs(x - np.rint(x)) > _WHOLE)

    def with_objectives(self, spans: Floats, *, lifted: bool) -> Program:
        """Return the program with a row for each objective.

        If `lifted`, one more variable t is taken off each of those rows.
        """
        rows, program = self.problem.profits * (RANGE / spans[:, None]), self.program
        if lifted:
            rows, program = np.column_stack([rows, -np.ones(len(rows))]), program.with_column()
        return program.with_rows(rows).visible()


class CornerOptimum(NamedTuple):
    """The optimum of the LP of a corner.

    Attributes:
        weights, bound: no solution has a larger weighted sum.
        duals, reduced_costs: for that sum, of the rows of the `FloatModel` and its variables.
    """

    x: Floats
    weights: Floats
    bound: float
    duals: Floats
    reduced_costs: Floats

    def as_bounds(self) -> Bounds:
        """Return the plane of the weighted sum."""
        return Bounds.of_planes(np.append(self.weights, self.bound + MARGIN)[None])


class LiftLp:
    """Lifts corners as far as the LP allows, by the same share of each range."""

    def __init__(self, model: FloatModel, spans: Floats, halt: Halt) -> None:
        self._model, self._spans, self._halt = model, spans, halt
        self._program = program = model.with_objectives(spans, lifted=True)
        self._rows = len(model.program.row_lower) + np.arange(len(spans))
        self._lp = Relaxation(program)

    def optimum(self, corner: Floats, weights: Floats) -> CornerOptimum | None:
        """Lift a corner, or maximise the weighted sum if it has no number set."""
        program = self._model.program
        problem = self._model.problem
        anywhere = np.isinf(corner).all()
        self._lp.set_bounds(self._program.lower, self._program.upper)
        costs = np.append(RANGE * anywhere * weights @ problem.profits, not anywhere)
        if (vertex := self._solve(corner, costs)) is None:
            return None
        x, duals = vertex.x[:-1], vertex.duals / RANGE
        if not anywhere:
            weights = (-vertex.duals[self._rows]).clip(0) / self._spans * np.isfinite(corner)
        duals = duals[: -len(corner)]
        prices = price(boxed(program, x), weights @ problem.profits, duals)
        return CornerOptimum(x, weights, prices.bound, duals, prices.reduced_costs)

    def dive(self, x: Floats, corner: Floats, rng: np.random.Generator) -> Floats | None:
        """From the LP's optimum x, round up a few integers at a time and lift the corner again."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        costs, integer = np.append(np.zeros(len(x)), 1), self._model.program.integer
        for _ in range(_DIVE_LPS):
            fractional = self._model.fractional(x)
            if not (count := np.count_nonzero(fractional)):
                break
            odds = x % 1 * fractional * rng.lognormal(0, 0.1, len(x))
            chosen, before = np.argsort(-odds)[: 1 + count // _DIVE_LPS], lower.copy()
            lower[chosen] = np.ceil(x[chosen])
            self._lp.set_bounds(lower, upper)
            if (vertex := self._solve(corner, costs)) is None:
                lower, upper[chosen] = before, np.floor(x[chosen])
                self._lp.set_bounds(lower, upper)
                if (vertex := self._solve(corner, costs)) is None:
                    return None
            x = vertex.x[:-1]
        return np.where(integer, np.ceil(x - _WHOLE), x)

    def completed(self, x: Floats, corner: Floats) -> Floats | None:
        """Round the integers of x, and give the continuous variables their best values for them."""
        program, problem = self._model.program, self._model.problem
        x = np.where(program.integer, np.rint(x), x)
        if not program.integer.all():
            bounds = (np.where(program.integer, x, b) for b in (program.lower, program.upper))
            self._lp.set_bounds(*map(np.append, bounds, (-np.inf, np.inf)))
            costs = np.append(
                _TIE * RANGE / self._spans @ problem.profits, np.isfinite(corner).any()
            )
            if (vertex := self._solve(corner, costs)) is None:
                return None
            x = np.where(program.integer, x, vertex.x[:-1])
        x = x.clip(program.lower, program.upper) + 0.0
        return None if self._refinement.refutes(x, self._halt) else x

    @cached_property
    def _refinement(self) -> Refinement:
        return Refinement(Program.from_problem(self._model.problem))

    def _solve(self, corner: Floats, costs: Array) -> Vertex | None:
        with suppress(SolverFailure):  # a heuristic can do without any one LP
            self._lp.set_row_limits(self._rows, RANGE * corner / self._spans, np.inf)
            return self._lp.maximise(costs, self._halt)
        return None
