"""The reduced problem, and the way from its solutions back to the user's variables."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from moko.base.arrays import Array, BitMatrix, Bits, Floats, Ints, blocks
from moko.base.bit_packing import pack, unpack
from moko.base.kernels import kernel, lowest_bit
from moko.presolve.forms import ROOM, require_room
from moko.presolve.model import Model
from moko.problem import Problem, Rows, Unit
from moko.problem.activity import LARGEST_BOUND
from moko.problem.sparse_rows import from_entries, take

_PLAIN_UNIT = Unit(Fraction(1), Fraction(0), False)
_CLEAR_STEPS = 2**48  # below so many steps, the rounding of a float is far less than one of them


class Postsolve:
    """Undoes all steps of presolve at once.

    Attributes:
        problem: the reduced problem. Its `to_points` gives the user's units.
        is_exact: whether that has only bounded integers.
        merges: whether two sums of the reduced problem may be the same float in the user's.
        denominators: (p,) the user's sums are whole multiples of one over these.
    """

    def __init__(self, original: Problem, model: Model) -> None:
        """Raise `TooLarge` unless all sums are exact, where only bounded integers are left."""
        self.is_exact = model.has_only_items
        if self.is_exact:
            _require_exact(original, model)
        self.problem = _to_problem(original, model)
        reach = np.abs([model.lower, model.upper]).max(axis=0).clip(1, LARGEST_BOUND)
        self.merges = (
            not original.has_whole_sums and model.objectives.sizes(reach).max() >= LARGEST_BOUND
        )
        self.denominators = model.objectives.denominator
        self._offset, self._forms = model.objectives.constant, model.postsolve
        self._variable, self._factor = model.variable, model.factor
        self._binary, self._integer = original.is_binary, bool(original.integer.all())
        self._whole_sums = original.has_whole_sums

    def restore(self, stored: Array) -> Array:
        """Turn stored solutions of the reduced problem into stored solutions of the user's."""
        if self._binary:
            base, start, follower = self._followers
            bits = np.tile(base, (len(stored), 1))
            follow(np.require(stored, np.uint64, ["C", "W"]), start, follower, bits)
            return bits
        terms, constant, denominator = self._forms
        # Most variables have one term or none, and need no adding up.
        lengths, firsts = np.diff(terms.start), terms.start[:-1]
        column, value = np.append(terms.column, 0)[firsts], np.append(terms.value, 0)[firsts]
        value[lengths != 1] = 0
        sums = take(terms, longer := np.flatnonzero(lengths > 1))
        solutions = np.empty((len(stored), len(constant)), np.int64 if self._integer else float)
        for block in blocks(len(stored), len(constant) + len(sums.column)):
            values = unpack(stored[block], len(self._variable))
            whole = values.take(column, axis=1) * value + constant
            if len(longer):
                products = values.take(sums.column, axis=1) * sums.value
                whole[:, longer] += np.add.reduceat(products, sums.start[:-1], 1)
            solutions[block] = whole if self._integer else whole / denominator
        return solutions

    def project(self, stored: Array) -> Array:
        """Undo `restore`. What comes of any other solution need not be feasible."""
        count, parts = len(self._forms.constant), []
        for block in blocks(max(1, len(stored)), count):
            values = self.project_values(unpack(stored[block], count))
            parts.append(pack(values) if self.problem.is_binary else values)
        return np.concatenate(parts)

    def project_values(self, solutions: Array) -> Array:
        """Like `project`, from numbers to numbers."""
        values = solutions.take(self._variable, axis=1) * self._factor.astype(solutions.dtype)
        return values if self._integer else np.where(self.problem.integer, np.rint(values), values)

    def to_sums(self, sums: Ints) -> Array:
        """Turn sums of the reduced problem into the user's sums `profits @ x`."""
        whole = sums + self._offset
        return whole if self._whole_sums else whole / self.denominators

    def from_sums(self, sums: Floats) -> Floats:
        """Undo `to_sums`, rounding up."""
        scaled = sums * (1 if self._whole_sums else self.denominators)
        return (
            scaled
            - self._offset
            + 4 * np.spacing(np.nan_to_num(np.abs(scaled), posinf=0) + np.abs(self._offset))
        )

    @cached_property
    def _followers(self) -> tuple[Bits, Ints, Ints]:
        """The user's bits for a solution of zeros, and those that flip with each variable."""
        terms = self._forms.terms
        by_column = from_entries(len(self._variable), terms.column, terms.owners(), terms.value)
        return pack(self._forms.constant[None])[0], by_column.start, by_column.column


@kernel
def follow(reduced: BitMatrix, start: Ints, follower: Ints, bits: BitMatrix) -> None:
    """Fill `bits`, whose rows begin alike. Neighbours differ little, so apply only changes."""
    for s in range(len(reduced)):
        for w in range(bits.shape[1] if s else 0):
            bits[s, w] = bits[s - 1, w]
        for w in range(reduced.shape[1]):
            changed = reduced[s, w] ^ reduced[s - 1, w] if s else reduced[s, w]
            while changed:
                j = 64 * w + lowest_bit(changed)
                changed &= changed - np.uint64(1)
                for e in range(start[j], start[j + 1]):
                    bits[s, follower[e] >> 6] ^= np.uint64(1) << np.uint64(follower[e] & 63)


def _require_exact(original: Problem, model: Model) -> None:
    rows, reach = model.rows, np.maximum(np.abs([model.lower, model.upper]).max(axis=0), 1)
    widths = np.maximum(reach, model.upper - model.lower)
    require_room(rows.totals(np.abs(rows.value) * widths[rows.column]))
    require_room(model.objectives.sizes(widths))
    numerators, denominator = model.postsolve.sizes(reach), model.postsolve.denominator
    counts = original.integer | original.profits.any(axis=0)  # the others may be any near float
    require_room(np.maximum(numerators, denominator), np.where(counts, LARGEST_BOUND, ROOM))
    if not original.has_whole_sums:
        _require_clear_floats(original, model, numerators / denominator)


def _require_clear_floats(original: Problem, model: Model, reach: Floats) -> None:
    """The user's sums are floats here. They must tell those with continuous terms beyond doubt."""
    sizes, scale = np.abs(original.profits) @ reach, model.objectives.denominator
    fractions = np.count_nonzero(original.profits[:, model.postsolve.denominator > 1], axis=1)
    terms = np.count_nonzero(original.profits[:, ~original.integer], axis=1)
    require_room(sizes[terms > 0], LARGEST_BOUND / 2)
    require_room((np.maximum(sizes, 1) * scale * (terms + 2))[fractions > 0], _CLEAR_STEPS)


def _to_problem(original: Problem, model: Model) -> Problem:
    names, objectives = original.variables, model.objectives
    constants = zip(objectives.constant.tolist(), objectives.denominator.tolist(), strict=True)
    return Problem(
        profits=model.profits,
        rows=Rows(*(np.array(part, np.int64) for part in model.rows)),
        lower=model.lower + 0.0,  # no minus zero, which has another fingerprint
        upper=model.upper + 0.0,
        integer=model.integer.copy(),
        variables=tuple(names[j] for j in model.variable.tolist()),
        objectives=original.objectives,
        constraints=tuple(
            original.constraints[i] if i >= 0 else f"the bounds of {names[-1 - i]}"
            for i in model.source.tolist()
        ),
        objective_units=tuple(
            Unit(step / scale, offset + step * constant / scale, rounded)
            for (step, offset, rounded, _), (constant, scale) in zip(
                original.objective_units, constants, strict=True
            )
        ),
        row_units=(_PLAIN_UNIT,) * len(model.source),
    )
