"""The greatest of some linear sums, which also gives their least and an absolute value."""

from collections.abc import Sequence
from fractions import Fraction

from moko.problem.helpers import PART
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.sums import Sum, size, total

_MOST_STEPS = 10**9  # that an integer helper may have to count


def add_greatest(parts: Sequence[Sum], exact: bool, builder: Builder, where: str) -> Sum:
    """Return a helper that is at least each part and, if it must be `exact`, equal to one."""
    if len(parts := _contenders(parts, builder)) == 1:
        return parts[0]
    ranges, where = builder.ranges, f"abs, max or min in {where}"
    upper = max(ranges.needed(part, where) for part in parts) if exact else 0
    greatest = helper_above(parts, builder)
    for part in parts:
        builder.define(part - greatest, PART)
    if exact:  # a binary for each part but the last says that it is not the greatest
        loose = [builder.helper() for _ in parts[1:]]
        for part, is_loose in zip(parts, [*loose, len(loose) - total(loose)], strict=True):
            room = upper + ranges.needed(-part, where)
            builder.define(greatest - part - max(room, 0) * is_loose)
    return greatest


def _contenders(parts: Sequence[Sum], builder: Builder) -> list[Sum]:
    """Drop the parts that the variables' bounds keep at or below the part with the best floor."""
    most = builder.bounds.most
    floors = {i: -end for i, part in enumerate(parts) if (end := most(-part)) is not None}
    best = parts[max(floors, key=floors.__getitem__, default=0)]
    others = (p for p in parts if p is not best and ((lead := most(p - best)) is None or lead > 0))
    return [best, *others]


def helper_above(parts: Sequence[Sum], builder: Builder) -> Sum:
    """Add a helper that can take the greatest of the parts, whatever that is.

    It counts in their common steps if there are few enough, so that the model stays whole.
    """
    tops = [builder.ranges.most(part) for part in parts]
    floors = [-most for part in parts if (most := builder.ranges.most(-part)) is not None]
    lower, upper = max(floors, default=None), None if None in tops else max(t or 0 for t in tops)
    numbers = [number for part in parts for number in (*part.terms.values(), part.constant)]
    step = Sum(dict(enumerate(numbers))).step
    largest = max(size(number or 0) for number in (*numbers, lower, upper))
    if not all(map(builder.is_whole, parts)) or largest > _MOST_STEPS * step:
        return builder.helper(lower, upper, integer=False)
    least, most = (end and Fraction(end) / step for end in (lower, upper))
    return step * builder.helper(least, most)
