"""The immutable matrix form that every method reads."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.base.decimals import Exact
from moko.base.upward_calls import Upward
from moko.problem.sparse_rows import Rows, upper_limits

_FLOAT_EXACT = 2**53


class Given(NamedTuple):
    """An objective or a row before it was rounded, in the model's units and without its constant.

    Attributes:
        terms: the coefficients that are not 0, by column.
        blurred: whether the rounding can lose a point in a way that no solution would show.
    """

    terms: dict[int, Exact]
    blurred: bool
    lower: Exact | None = None
    upper: Exact | None = None


class Unit(NamedTuple):
    """Turns a whole-number sum into the model's own value, `offset + step * sum`.

    `step` is negative for a minimised objective. `rounded` says that the coefficients had more
    digits than int64 carries, and were rounded to multiples of `step`. `given` then holds them as
    they were, unless the problem comes from presolve or from a saved front.
    """

    step: Fraction
    offset: Fraction
    rounded: bool
    given: Given | None = None

    def apply(self, sums: Array) -> Array:
        """Return the model's values: int64 where they must be whole, else the nearest floats."""
        if sums.dtype.kind == "f":
            return float(self.offset) + sums * self.step.numerator / float(self.step.denominator)
        denominator = self.step.denominator * self.offset.denominator
        step, offset = int(self.step * denominator), int(self.offset * denominator)
        if denominator == 1:
            return offset + step * sums
        largest = abs(offset) + abs(step) * max(1, int(np.abs(sums).max(initial=0)))
        if max(largest, denominator) < _FLOAT_EXACT:
            return (offset + step * sums) / denominator
        return np.array([(offset + step * total) / denominator for total in sums.tolist()], float)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A linear model as whole-number matrices, with every objective maximised.

    Decimals are scaled to integers and minimised objectives are negated, so a method needs to know
    about neither. Get one from `moko.read` or `Problem.from_pyomo`.

    Attributes:
        profits: (p, n) coefficients of the objectives.
        lower, upper: (n,) bounds of the variables, which may be infinite.
        integer: (n,) whether each variable is an integer.
        variables, objectives, constraints: names.
    """

    profits: Ints
    rows: Rows
    lower: Floats
    upper: Floats
    integer: Bools
    variables: tuple[str, ...]
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    objective_units: tuple[Unit, ...]
    row_units: tuple[Unit, ...]
    _notes: tuple[str, ...] = ()  # on how the model was read, for each of its fronts
    _other: tuple[Problem, str] | None = None  # a second reading of unclear numbers, and why

    def __post_init__(self) -> None:
        for array in self._arrays():
            array.flags.writeable = False

    def _arrays(self) -> tuple[Array, ...]:
        return self.profits, *self.rows, self.lower, self.upper, self.integer

    def __repr__(self) -> str:
        return (
            f"Problem(variables={len(self.variables)}, objectives={len(self.objectives)}, "
            f"constraints={len(self.constraints)})"
        )

    @staticmethod
    def from_pyomo(model: Any, *, objectives: Iterable[Any] | None = None) -> Problem:
        """Translate a linear `ConcreteModel`, which is left unchanged.

        The objectives are the active ones in declaration order, or all if none is active, or
        all of a pyaugmecon `obj_list`. `objectives` overrides that with a list of `Objective`
        components or their names.
        """
        return Upward.TRANSLATE_MODEL(model, objectives)

    def to_pyomo(self) -> Any:
        """Return a new `ConcreteModel` with the same front, in the original units and senses."""
        return Upward.BUILD_MODEL(self)

    @cached_property
    def _one_sided(self) -> tuple[Ints, Ints]:
        rows, _ = upper_limits(self.rows)
        weights, capacity = rows.dense(len(self.variables)), rows.upper
        weights.flags.writeable = capacity.flags.writeable = False
        return weights, capacity

    @property
    def weights(self) -> Ints:
        """(m, n) matrix of the constraints as `weights @ x <= capacity`.

        The rows with an upper limit come first, then those with a lower limit, negated.
        """
        return self._one_sided[0]

    @property
    def capacity(self) -> Ints:
        """(m,) right-hand sides that go with `weights`."""
        return self._one_sided[1]

    @property
    def senses(self) -> tuple[str, ...]:
        """The model's own sense of each objective, "max" or "min"."""
        return tuple("max" if unit.step > 0 else "min" for unit in self.objective_units)

    @cached_property
    def is_binary(self) -> bool:
        """Whether every variable is 0 or 1."""
        return bool(np.all(self.integer & (self.lower >= 0) & (self.upper <= 1)))

    @cached_property
    def has_whole_sums(self) -> bool:
        """Whether `profits @ x` is whole for every solution: no continuous variable counts."""
        return not self.profits[:, ~self.integer].any()

    @property
    def resolution(self) -> dict[str, float]:
        """The step to which coefficients were rounded, for each rounded objective or row."""
        names, units = self.objectives + self.constraints, self.objective_units + self.row_units
        return {n: float(abs(u.step)) for n, u in zip(names, units, strict=True) if u.rounded}

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 digest of the numbers and senses; names do not count."""
        steps = " ".join(f"{unit.step} {unit.offset}" for unit in self.objective_units)
        digest = hashlib.sha256(f"{len(self.lower)} {len(self.rows.lower)} {steps}".encode())
        for array in self._arrays():
            digest.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
        return digest.hexdigest()

    def to_points(self, sums: ArrayLike) -> Array:
        """Turn (k, p) values of `profits @ x` into the model's own units and senses."""
        columns = np.asarray(sums).reshape(-1, len(self.objectives)).T
        pairs = zip(self.objective_units, columns, strict=True)
        return np.column_stack([unit.apply(column) for unit, column in pairs])
