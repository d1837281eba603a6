"""The zones of one tree, which it splits by itself as it finds points."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.base.kernels import kernel, leaf
from moko.pareto.zones import Zones, ZoneTree, abandon, holders, is_open, split


class LocalZones(NamedTuple):
    """A zone's target is its corner plus `lift[0]`, and at least `lift[2]`.

    A packing represents itself unless a known point comes within `lift[1]` of it.
    """

    tree: ZoneTree
    points: IntMatrix
    counts: Ints  # of zones and of points
    lift: IntMatrix
    targets: IntMatrix
    scratch: IntMatrix


def local_zones(bounds: Ints, definers: Ints, lift: Ints, spare: int) -> LocalZones:
    """Return an `excerpt` of some zones as the numbers from 1 on, with room for so many more."""
    room, count = len(bounds) + 1 + spare, bounds.shape[1]
    points = np.empty((len(definers) + spare, count), np.int64)
    targets, scratch = np.empty((room, count), np.int64), np.empty((3, room + count), np.int64)
    points[: len(definers)] = definers
    targets[1 : len(bounds) + 1] = np.maximum(bounds + 1 + lift[0], lift[2])
    counts = np.array([len(bounds) + 1, len(definers)])
    return LocalZones(Zones.flat_tree(bounds, room), points, counts, lift, targets, scratch)


@kernel
def open_parts(zones: LocalZones, given: Ints) -> Ints:
    """Return the zones that these have been split into. Those of the last one come last."""
    tree, parts, pending, count = zones.tree, zones.scratch[0], zones.scratch[1], 0
    for top in given:
        pending[0], depth = top, 1
        while depth:
            depth -= 1
            zone = pending[depth]
            if is_open(tree, zone):
                parts[count], count = zone, count + 1
            else:
                for child in range(tree.first[zone], tree.last[zone]):
                    pending[depth], depth = child, depth + 1
    return parts[:count].copy()


@leaf
def is_wanted(zones: LocalZones, found: Ints, row: int) -> bool:
    """Whether the point that begins `found[row]` has no representative, and lies in a zone."""
    point = zones.scratch[2, : zones.lift.shape[1]]
    for k in range(len(point)):
        point[k] = found[row, k] - zones.lift[1, k]
    return holders(zones.tree, point, zones.scratch[0], zones.scratch[1]) > 0


@leaf
def take(zones: LocalZones, found: Ints, row: int) -> None:
    """Split the zones that hold a point. Where there is no room for that, they leave the search."""
    (tree, points, counts, lift, targets, scratch), width = zones, zones.lift.shape[1]
    count = holders(tree, found[row, :width], scratch[0], scratch[1])
    size, new = counts[0], counts[1]
    fits = new < len(points) and size + count * width <= len(targets)
    for k in range(width if new < len(points) else 0):
        points[new, k], counts[1] = found[row, k], new + 1
    for zone in scratch[0, :count]:
        if fits:
            counts[0] = split(tree, counts[0], zone, points, new)
        else:
            abandon(tree, zone)
    for zone in range(size, counts[0]):
        for k in range(width):
            targets[zone, k] = max(tree.bound[zone, k] + 1 + lift[0, k], lift[2, k])
