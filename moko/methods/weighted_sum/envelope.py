"""The best weighted sum of some points, as a function of the weights, in exact arithmetic.

The set of (w, t) with `w >= 0` and `t >= w y` for each point y is a cone. Its extreme rays are the
weights at which the best point changes, and its facets are the extreme points. The cone is kept by
the double description method (Motzkin, Raiffa, Thompson and Thrall 1953).
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from operator import and_, mul

#: Whole weights, followed by the best weighted sum under them.
Ray = tuple[int, ...]


class Envelope:
    """The cone over the points added so far, which are numbered from 0.

    >>> envelope = Envelope(2)
    >>> [envelope.add(point) for point in ([4, 0], [2, 2], [0, 4])][-1]
    [(0, 1, 4)]
    >>> sorted(envelope.rays()), envelope.extreme()
    ([(0, 1, 4), (1, 0, 4), (1, 1, 4)], [0, 2])
    """

    def __init__(self, objectives: int) -> None:
        self._count = objectives
        self._points = 0
        # For each ray, the limits that it touches: bit k for `w[k] >= 0`, then one for each point.
        self._touches: dict[Ray, int] = {}

    def __contains__(self, ray: Ray) -> bool:
        return ray in self._touches

    def rays(self) -> list[Ray]:
        """Return the extreme rays that have weights."""
        return [ray for ray in self._touches if any(ray[:-1])]

    def points_at(self, ray: Ray) -> list[int]:
        """Return the points that are best under a ray's weights."""
        return list(_bits(self._touches[ray] >> self._count))

    def extreme(self, unsettled: Sequence[Ray] = ()) -> list[int]:
        """Return the points that alone are best for some weights, and touch no unsettled ray."""
        touched: dict[int, list[int]] = {}
        for ray, touches in self._touches.items():
            for point in self.points_at(ray):
                touched.setdefault(point, []).append(touches)
        doubtful = {point for ray in unsettled for point in self.points_at(ray)}
        return sorted(
            point
            for point, sets in touched.items()
            if point not in doubtful and reduce(and_, sets).bit_count() == 1
        )

    def add(self, point: Sequence[int | Fraction]) -> list[Ray]:
        """Add a point, and return the rays that are new."""
        scale = math.lcm(*(value.denominator for value in point))
        limit = [*(-int(value * scale) for value in point), scale]
        bit = 1 << (self._count + self._points)
        self._points += 1
        if not self._touches:
            return self._begin(limit, bit)
        slack = {ray: sum(map(mul, ray, limit)) for ray in self._touches}
        cut = [ray for ray, room in slack.items() if room < 0]
        new = {}
        for outside in cut:
            for inside, shared in self._neighbours(outside):
                if slack[inside] > 0:
                    pairs = zip(outside, inside, strict=True)
                    between = [slack[inside] * a - slack[outside] * b for a, b in pairs]
                    new[_least(between)] = shared | bit
        for ray in cut:
            del self._touches[ray]
        for ray, room in slack.items():
            if not room:
                self._touches[ray] |= bit
        self._touches.update(new)
        return list(new)

    def _begin(self, limit: list[int], bit: int) -> list[Ray]:
        every_weight = (1 << self._count) - 1
        self._touches[(0,) * self._count + (1,)] = every_weight
        for k in range(self._count):
            ray = _least([limit[-1] * (j == k) for j in range(self._count)] + [-limit[k]])
            self._touches[ray] = every_weight ^ (1 << k) | bit
        return self.rays()

    def _neighbours(self, ray: Ray) -> Iterator[tuple[Ray, int]]:
        """Yield each ray that shares limits with this one which no third ray shares."""
        own = self._touches[ray]
        near = [
            (other, own & touches)
            for other, touches in self._touches.items()
            if (own & touches).bit_count() >= self._count - 1 and other != ray
        ]
        for other, shared in near:
            if sum(shared & theirs == shared for _, theirs in near) == 1:
                yield other, shared


def _least(numbers: list[int]) -> Ray:
    factor = math.gcd(*numbers)
    return tuple(number // factor for number in numbers)


def _bits(number: int) -> Iterator[int]:
    while number:
        yield (number & -number).bit_length() - 1
        number &= number - 1
