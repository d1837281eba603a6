"""List the packings of a core problem that come near the bound of one weighted sum.

A packing is a set of flips away from the items of positive reduced cost. It falls short of the
Lagrangian bound by the reduced costs of its flips plus the price of the room that it leaves. A
core is small enough to meet in the middle (Horowitz and Sahni 1974): list the cheap sets of flips
in each half by the room that they take, and pair those that nearly fill the knapsack.

`ExactCore` lists packings too, but builds a table first. The core paper asks for thousands of
cores of a few dozen items each, and the benchmark of its speed needs a listing with no set-up.
"""

from typing import Annotated, NamedTuple

import numpy as np

from moko.base.arrays import Array, BitMatrix, Bits, IntMatrix, Ints
from moko.base.kernels import halted, subroutine
from moko.pareto.staircase import Staircase, climb

#: A set of flips: what it adds to the weight and the objectives, its cost, and its last flip.
FLIPS = np.dtype([("weight", "i8"), ("z1", "i8"), ("z2", "i8"), ("cost", "f8"), ("link", "i8")])

#: The entries of `Found.counts`: solutions stored, work done, known points put on the staircase,
#: and whether the lists need more room.
STORED, WORK, LOADED, CRAMPED = range(4)

_SHALLOWER = 0.7
_FAR = 2**62


class CoreProblem(NamedTuple):
    """A core problem, P(C): free items on top of the packed ones."""

    items: Ints
    c1: Ints
    c2: Ints
    weights: Ints
    packed: Bits
    z1: int
    z2: int
    room: int


class Found(NamedTuple):
    """What all core problems share: the points so far, their solutions, and scratch space."""

    stairs: Staircase
    solutions: BitMatrix  # the row for each tag of `stairs`
    counts: Ints
    lists: Annotated[Array, 2, FLIPS]  # three rows
    links: IntMatrix  # (item, the link of the flip before it); link 0 ends the chain
    flag: Ints


@subroutine
def stopped(found: Found) -> bool:
    """Whether the search has to return: it was halted, or its arrays have to grow."""
    full = found.counts[STORED] == len(found.solutions) or found.counts[CRAMPED] > 0
    return halted(found.flag) or full


@subroutine
def holds(bits: Bits, item: int) -> int:
    """Return 1 if an item is packed, and 0 if not."""
    return 1 if (bits[item >> 6] >> np.uint64(item & 63)) & np.uint64(1) else 0


@subroutine
def toggle(bits: Bits, item: int) -> None:
    """Pack an item that is out, or take out one that is packed."""
    bits[item >> 6] ^= np.uint64(1) << np.uint64(item & 63)


@subroutine
def _add_flip(
    old: Array, size: int, new: Array, flip: Array, depth: float, links: Ints, used: int
) -> tuple[int, int]:
    """Merge the sets of `old` with and without a flip into `new`; return its size and links used.

    Sets are in ascending order of weight. One that its predecessor matches in both objectives is
    dropped, which keeps ties from multiplying. Neither loop branches on the data.
    """
    weight, z1, z2, cost = flip["weight"], flip["z1"], flip["z2"], flip["cost"]
    item, first = flip["link"], size + 1
    for k in range(size):  # the flipped sets go behind the old ones, after a sentinel
        base, entry = old[np.uint64(k)], old[np.uint64(first)]
        entry["weight"], entry["cost"] = base["weight"] + weight, base["cost"] + cost
        entry["z1"], entry["z2"], entry["link"] = base["z1"] + z1, base["z2"] + z2, used
        links[np.uint64(used), 0], links[np.uint64(used), 1] = item, base["link"]
        cheap = base["cost"] + cost <= depth
        first, used = first + cheap, used + cheap
    old[size]["weight"] = old[first]["weight"] = _FAR
    i, j, count, best1, best2 = 0, size + 1, 0, -_FAR, -_FAR
    for _ in range(first - 1):
        kept, flipped = old[np.uint64(i)], old[np.uint64(j)]
        tied = (kept["weight"] == flipped["weight"]) & (kept["z1"] >= flipped["z1"])
        stay = (kept["weight"] < flipped["weight"]) | tied
        entry = old[np.uint64(j + stay * (i - j))]
        new[np.uint64(count)] = entry
        count += (entry["z1"] > best1) | (entry["z2"] > best2)
        i, j, best1, best2 = i + stay, j + 1 - stay, entry["z1"], entry["z2"]
    return count, used


@subroutine
def _list(
    flips: Array, root: CoreProblem, price: float, depth: float, limit: int, found: Found
) -> bool:
    """Offer every packing within `depth` of the bound, or return False at `limit` units of work."""
    lists, links, counts, stairs = found.lists, found.links, found.counts, found.stairs
    rows, sizes = np.arange(2), np.ones(2, np.int64)  # where each half's list is, and its length
    spare, used = 2, sizes[0]
    limit += counts[WORK]
    for half in range(2):
        empty = lists[half, 0]
        empty["weight"] = empty["z1"] = empty["z2"] = empty["link"] = empty["cost"] = 0
    for k in range(len(flips) - 1, -1, -1):  # dear flips first, while the lists are short
        if flips[k]["cost"] > depth:
            continue
        half = 1 if sizes[1] < sizes[0] else 0
        counts[WORK] += 4 * sizes[half]
        if counts[WORK] > limit or halted(found.flag):
            return False
        if 2 * sizes[half] + 2 > lists.shape[1] or used + sizes[half] > len(links):
            counts[CRAMPED] = 1
            return False
        old, new = lists[rows[half]], lists[spare]
        sizes[half], used = _add_flip(old, sizes[half], new, flips[k], depth, links, used)
        rows[half], spare = spare, rows[half]

    left, right = lists[rows[0], : sizes[0]], lists[rows[1], : sizes[1]]
    last = len(right) - 1
    for a in left:
        room, slack = root.room - a["weight"], depth - a["cost"]
        while last >= 0 and right[last]["weight"] > room:
            last -= 1
        j = last
        while j >= 0 and price * (room - right[j]["weight"]) <= slack:
            b = right[j]
            j -= 1
            if b["cost"] + price * (room - b["weight"]) > slack:
                continue
            counts[WORK] += 4
            z1, z2 = root.z1 + a["z1"] + b["z1"], root.z2 + a["z2"] + b["z2"]
            if climb(stairs, z1, z2, counts[STORED]):
                solution = found.solutions[counts[STORED]]
                for word in range(len(solution)):
                    solution[word] = root.packed[word]
                for link in a["link"], b["link"]:
                    while link:
                        toggle(solution, links[link, 0])
                        link = links[link, 1]
                counts[STORED] += 1
                if stopped(found):
                    return False
        counts[WORK] += last - j
        if counts[WORK] > limit or halted(found.flag):
            return False
    return True


@subroutine
def deepen(
    core: CoreProblem,
    share: float,
    price: float,
    depths: tuple[float, float],
    limit: int,
    found: Found,
) -> float:
    """List as deep as about `limit` units of work allow, and return that depth.

    The weighted sum is `share * z1 + (1 - share) * z2`, and a unit of room is worth `price`.
    `depths` are the shortfall that has been listed already, and the one that is wanted.
    """
    done, depth = depths
    flips, count = np.empty(len(core.items), FLIPS), 0
    packed, z1, z2, room = core.packed.copy(), core.z1, core.z2, core.room
    for j, item in enumerate(core.items):
        reduced = share * core.c1[j] + (1 - share) * core.c2[j] - price * core.weights[j]
        sign = -1 if reduced > 0 else 1
        if reduced > 0:
            z1, z2, room = z1 + core.c1[j], z2 + core.c2[j], room - core.weights[j]
            toggle(packed, item)
        if abs(reduced) <= depth:
            place, count = count, count + 1
            while place and flips[place - 1]["cost"] > abs(reduced):
                flips[place] = flips[place - 1]
                place -= 1
            flip = flips[place]
            flip["weight"], flip["cost"], flip["link"] = sign * core.weights[j], abs(reduced), item
            flip["z1"], flip["z2"] = sign * core.c1[j], sign * core.c2[j]
    root = CoreProblem(core.items, core.c1, core.c2, core.weights, packed, z1, z2, room)
    while not _list(flips[:count], root, price, depth, limit, found) and not stopped(found):
        depth, limit = done + _SHALLOWER * (depth - done), limit + limit // 8
    return depth
