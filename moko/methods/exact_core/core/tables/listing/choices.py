"""Items as groups of choices, which is the form that the kernels search.

A packing has a state: its objectives, then the room left in each row, which must not be negative.
It starts from an origin and makes at most one move in each group. A plain item is a group with one
move. The items of a small side rule form one group, with a move for each combination that obeys it.
Such rules then cost the bound nothing.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from moko.base.arrays import Bools, Floats, IntMatrix, Ints
from moko.base.bit_packing import pack

_MOST_COMBINATIONS = 64

_Options = list[tuple[int, ...]]  # each option lists the items that it packs


class DenseKnapsack(Protocol):
    """Maximise `profits @ y` over binary y, subject to `weights @ y <= capacity`."""

    @property
    def profits(self) -> Ints: ...

    @property
    def weights(self) -> Ints: ...

    @property
    def capacity(self) -> Ints: ...


class Choices(NamedTuple):
    """The moves of group g are `start[g] .. start[g + 1] - 1`."""

    gain: IntMatrix  # [column, move] is what the move adds to the state
    start: Ints
    origin: Ints  # the state before any move
    extent: Floats  # no state is larger than this, in any column
    lowest: Ints  # no packing is worse than this, in any objective
    highest: Ints
    bits: Ints  # the packing before any move
    toggled: Ints  # a move toggles the items `toggled[span[move, 0]:span[move, 1]]`
    span: IntMatrix


def to_choices(items: DenseKnapsack, check: Callable[[], None]) -> Choices | None:
    """Group the items, or return None if that shows that no packing is feasible."""
    factor = np.gcd.reduce(items.weights, axis=1, initial=0).clip(1)
    weights, capacity = items.weights // factor[:, None], items.capacity // factor
    groups, absorbed = _rule_groups(weights, capacity, check)
    if not all(groups):
        return None
    columns = np.vstack([items.profits, -weights[~absorbed]])
    packed = np.zeros(columns.shape[1], bool)
    gains, spans, sizes = [], [], []
    toggled: list[int] = []
    by_item = np.ascontiguousarray(columns.T) if groups else columns.T
    for first, *others in groups:
        check()
        packed[list(first)] = True
        sizes.append(len(others))
        for option in others:
            changed = sorted({*first} ^ {*option})
            gains.append(np.where(packed[changed], -1, 1) @ by_item[changed])
            spans.append((len(toggled), len(toggled) + len(changed)))
            toggled += changed
    order = np.flatnonzero(~np.any(weights[absorbed], axis=0))
    position = np.arange(len(order))
    gain, span = columns[:, order], len(toggled) + np.column_stack([position, position + 1])
    group = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), len(sizes) + position])
    if gains:
        gain, span = np.hstack([np.array(gains).T, gain]), np.vstack([spans, span])
    check()

    count = len(items.profits)
    origin = np.concatenate([np.zeros(count, np.int64), capacity[~absorbed]]) + columns @ packed
    most_room = capacity[~absorbed] + columns[count:].clip(0).sum(axis=1)
    if np.any(most_room < 0):
        return None
    possible = np.all(gain[count:, len(gains) :] >= -most_room[:, None], axis=0)
    possible = np.concatenate([np.ones(len(gains), bool), possible])
    return Choices(
        gain=np.ascontiguousarray(gain[:, possible]),
        start=np.flatnonzero(np.diff(group[possible], prepend=-1, append=-2)).astype(np.int64)
        if possible.any()
        else np.zeros(1, np.int64),
        origin=origin,
        extent=np.abs(origin) + np.abs(columns).sum(axis=1, dtype=float),
        lowest=items.profits.clip(None, 0).sum(axis=1),
        highest=items.profits.clip(0).sum(axis=1),
        bits=pack(packed[None])[0].astype(np.int64),
        toggled=np.concatenate([np.array(toggled, np.int64), order]),
        span=np.ascontiguousarray(span[possible], np.int64),
    )


def _rule_groups(
    weights: Ints, capacity: Ints, check: Callable[[], None]
) -> tuple[list[_Options], Bools]:
    """Join the items of small rules into groups. Return those, and the rows that they obey."""
    absorbed = np.zeros(len(capacity), bool)
    leader: dict[int, int] = {}
    groups: dict[int, tuple[list[int], _Options]] = {}
    # A row that is too loose to make a group may still lie inside one by the second pass.
    for i in np.tile(np.argsort(np.count_nonzero(weights, axis=1), kind="stable"), 2):
        row, support = weights[i], np.flatnonzero(weights[i])
        if absorbed[i] or (len(support) > len(leader) + 6 and not _at_most_one(row, capacity[i])):
            continue
        check()
        weight = dict(zip(support.tolist(), row[support].tolist(), strict=True))
        keys = dict.fromkeys(leader.get(j, j) for j in weight)
        parts = [groups.get(key) or ([key], [(), (key,)]) for key in keys]
        options = _combinations([part[1] for part in parts], weight, int(capacity[i]))
        if options is not None:
            members = [j for part in parts for j in part[0]]
            for key in keys:
                groups.pop(key, None)
            key = members[0] if members else -1
            groups[key], absorbed[i] = (members, options), True
            leader.update(dict.fromkeys(members, key))
    return [options for _, options in groups.values()], absorbed


def _at_most_one(row: Ints, limit: int) -> bool:
    return bool(row.min() >= 0 and row[row > 0].min() > limit // 2)


def _combinations(parts: list[_Options], row: dict[int, int], limit: int) -> _Options | None:
    """Return the unions of one option per part that fit the row, or None if they are too many."""
    weighed = [[(option, sum(row.get(j, 0) for j in option)) for option in part] for part in parts]
    most = max(_MOST_COMBINATIONS, sum(len(part) - 1 for part in parts) + 1)
    least = [min((weight for _, weight in part), default=0) for part in weighed]
    spare = limit - sum(least)
    unions: list[tuple[tuple[int, ...], int]] = [((), 0)] if spare >= 0 else []
    for part, lightest in zip(weighed, least, strict=True):
        unions = [
            (union + option, used + weight - lightest)
            for (union, used), (option, weight) in product(unions, part)
            if used + weight - lightest <= spare
        ]
        if len(unions) > most:
            return None
    return [union for union, _ in unions]
