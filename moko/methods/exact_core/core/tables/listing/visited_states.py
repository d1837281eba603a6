"""Merge ties: remember states, so that one reached again is not searched again.

An entry says that every completion of its state by the moves before `top` is being taken care of.
That also covers a state with the same objectives and no more room. Entries may be overwritten.
"""

from moko.base.arrays import Ints
from moko.base.kernels import leaf

_PROBES = 6


@leaf
def state_hash(states: Ints, row: int, objectives: int) -> int:
    """Mix the objectives of `states[row]` into 40 bits."""
    mixed = 0
    for k in range(objectives):
        mixed = (mixed ^ (mixed >> 29) ^ states[row, k]) * 0x2545F4914F6CDD1D
    return (mixed >> 24) & (2**40 - 1)


@leaf
def visit(seen: Ints, slot: int, states: Ints, row: int, objectives: int, top: int) -> int:
    """Enter a state. Return the `top` of the best entry that covers it, or -1 if none does.

    Each row of `seen` is a state and then its top, which is -1 while the row is empty.
    """
    columns, mask = states.shape[1], len(seen) - 1
    covered, place = -1, -1
    for probe in range(_PROBES):
        entry = (slot + probe) & mask
        if seen[entry, columns] < 0:
            place = entry if place < 0 else place
            break
        same = True
        for k in range(objectives):
            same &= seen[entry, k] == states[row, k]
        if same:
            roomier, tighter = True, True
            for i in range(objectives, columns):
                roomier &= seen[entry, i] >= states[row, i]
                tighter &= seen[entry, i] <= states[row, i]
            covered = max(covered, seen[entry, columns]) if roomier else covered
            if covered >= top:
                return covered
            place = entry if tighter and seen[entry, columns] <= top else place
    place = (slot + top % _PROBES) & mask if place < 0 else place
    for i in range(columns):
        seen[place, i] = states[row, i]
    seen[place, columns] = top
    return covered
