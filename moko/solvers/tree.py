"""The search above HiGHS: solve, check the answer exactly, and split where it does not hold."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.errors import SolverFailure
from moko.solvers.digits import Digits, Ranges

if TYPE_CHECKING:
    from moko.solvers.milp import Goal, Milp, Solution

_MOST_PARTS = 5000
_NOISE = 1e-9


class Part(NamedTuple):
    """A part of the search: bounds on the variables, and ranges for rows of digits."""

    lower: Floats
    upper: Floats
    ranges: Ranges


class SplitSearch:
    """Maximises one goal above a floor. With small coefficients, that takes a single MILP.

    A whole objective is maximised digit by digit, and its floor rises past each solution found.
    """

    def __init__(self, milp: Milp, goal: Goal, floor: Array, best: Solution | None) -> None:
        self._milp, self._goal, self._floor, self._best = milp, goal, floor, best
        self._formulation = milp.setup.formulation
        form = None if goal.objective is None else self._formulation.objectives[goal.objective]
        self._ranked = form if isinstance(form, Digits) else None

    def run(self, lower: Floats, upper: Floats) -> Solution | None:
        """Return an optimum within the bounds, or the solution known if none is better."""
        parts = [Part(lower, upper, {})]
        for _ in range(_MOST_PARTS):
            parts += self._visit(parts.pop())
            if not parts:
                return self._best
        raise _failure()

    def _visit(self, part: Part) -> list[Part]:
        """Solve a part, and return what is left of it."""
        limits, start = self._framed(part)
        if np.any(limits[0] > limits[1]):
            return []
        costs, row = self._costs(part)
        raw = self._milp.solve(costs, self._floor, limits, (part.lower, part.upper), start)
        if raw is None:
            return []
        x = np.where(self._formulation.program.integer, np.rint(raw), raw)
        slack = _NOISE * (np.abs(costs) @ (1 + np.abs(raw)))
        slack = 0.25 if row is not None or self._goal.exact else slack
        found = self._milp.cleaned(self._goal, self._floor, raw)
        if found is not None and self._goal.prefers(found, self._best):
            self._milp.latest = self._best = found
        if not self._within(x, limits) or (found and costs @ (raw - found.x) > slack):
            return self._rounded(raw, part, found is not None)
        if row is not None:  # nothing in this part has a larger digit
            low = part.ranges.get(row, (-math.inf,))[0]
            part = part._replace(ranges={**part.ranges, row: (low, int(costs @ x))})
        if found is None:
            return self._excluded(x, part, self._floor) or self._rounded(raw, part, False)
        if self._ranked is None or len(self._ranked.units) == 1:
            return []
        if row is not None and row + 1 < self._ranked.row + len(self._ranked.units):
            return [part]
        return self._excluded(x, part, self._raised())

    def _raised(self) -> Array:
        """Return the floor, with the ranked objective above the best solution."""
        floor, k = self._floor.copy(), self._goal.objective
        if self._ranked is not None and self._best is not None:
            floor[k] = max(floor[k], self._best.point[k] + 1)
        return floor

    def _framed(self, part: Part) -> tuple[Floats, Floats | None]:
        """Return the limits of the loose rows, and the best solution if it lies within them."""
        floors = [self._raised()]
        if self._ranked is not None and len(self._ranked.units) == 1:
            floors.insert(0, self._floor)  # as a start, the solution does more than a floor would
        for floor in floors:
            limits = self._formulation.limits(floor, part.ranges, part.lower, part.upper)
            if self._best is not None:
                x = self._best.x
                if np.all((part.lower <= x) & (x <= part.upper)) and self._within(x, limits):
                    return limits, x
        return limits, None

    def _costs(self, part: Part) -> tuple[Floats, int | None]:
        """Return the costs, and their row if they are the ranked objective's first open digit."""
        if self._ranked is None:
            return self._goal.costs, None
        row, columns, digits, *_ = self._ranked
        capped = [part.ranges.get(row + d, (0, math.inf))[1] < math.inf for d in range(len(digits))]
        d = capped.index(False) if False in capped else len(digits) - 1
        return np.bincount(columns, digits[d], len(part.lower)).astype(float), row + d

    def _within(self, x: Array, limits: Floats) -> bool:
        """Return whether x keeps the limits on every row of digits."""
        formulation = self._formulation
        for form in [*(digits for digits, _ in formulation.large), *formulation.objectives]:
            if isinstance(form, Digits):
                low, high = limits[:, form.row - formulation.loose_rows[0] :][:, : len(form.units)]
                if not np.all((low <= (sums := form.sums(x))) & (high >= sums)):
                    return False
        return True

    def _excluded(self, x: Array, part: Part, floor: Array) -> list[Part]:
        """Split on a row that x breaks, although it keeps the limits on its digits."""
        for digits, least in self._formulation.whole_rows(floor):
            if digits.total(x) < least:
                return [part._replace(ranges=r) for r in digits.without(x, least, part.ranges)]
        return []

    def _rounded(self, raw: Floats, part: Part, feasible: bool) -> list[Part]:
        """Cut a part in three, at the integer whose rounding matters most."""
        program = self._formulation.program
        sizes = 1 + np.bincount(program.column, np.abs(program.value), len(raw))
        drift = np.abs(raw - np.rint(raw)) * sizes * (program.integer & (part.lower < part.upper))
        if not drift.any():
            if feasible and not program.integer.all():
                return []  # the difference is the noise of continuous variables
            refinement = self._milp.refinement
            if refinement.refutes(raw, self._milp.halt) and len(refinement.linked) < _MOST_PARTS:
                return _split(raw, part, refinement.linked)[:-1]
            raise _failure()
        return _split(raw, part, [int(np.argmax(drift))])


def _split(raw: Floats, part: Part, variables: Iterable[int]) -> list[Part]:
    """Cut a part into pieces, of which only the last has these integers at their values in raw."""
    parts = [part]
    for j in variables:
        part, value = parts.pop(), np.rint(raw[j])
        for low, high in (part.lower[j], value - 1), (value + 1, part.upper[j]), (value, value):
            if low <= high:
                parts.append(Part(part.lower.copy(), part.upper.copy(), part.ranges))
                parts[-1].lower[j], parts[-1].upper[j] = low, high
    return parts


def _failure() -> SolverFailure:
    return SolverFailure(
        "HiGHS keeps returning solutions that break a constraint once they are checked exactly. "
        "The model's coefficients or values are too large, or too far apart."
    )
