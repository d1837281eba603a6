"""An unfinished tree, and the task that works on it."""

from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.base.halt import Halt, Stop
from moko.methods.exact_core.core.relaxation import CornerLp
from moko.methods.exact_core.core.tree.branching import branch
from moko.methods.exact_core.core.tree.local_zones import local_zones, open_parts
from moko.methods.exact_core.core.tree.nodes import Experience, Pending, TreeRequest
from moko.pareto.dominance import differs_from_previous, nondominated_rows
from moko.problem.sparse_model import FREE, SparseModel

_SPARE_ZONES, _TABLE_CELLS, _LEAST_MEMORY = (1000, 500), 2**22, 2**24
_CALL_WORK, _MOST_JOINED = 3e5, 50


class Subtree(NamedTuple):
    """A core and the nodes that are left of its search.

    Each packing that reaches a row of `covered` is known or lies in a node, and then reaches one of
    that node's `corners` too.
    """

    core: SparseModel
    covered: Ints
    corners: Ints
    pending: Pending

    @staticmethod
    def root(core: SparseModel, corners: Ints) -> "Subtree":
        """Return the search of a whole core for some corners."""
        values, holds = np.full((1, len(core.item)), FREE), np.ones((1, len(corners)), bool)
        return Subtree(core, corners, corners, Pending(values, holds, np.ones(1)))

    @property
    def explored(self) -> float:
        """About how many zones' worth of it have been searched."""
        left = (self.pending.weights @ self.pending.holds).clip(max=1)
        return len(self.covered) * float(1 - left.mean())

    def nodes_for(self, targets: Ints) -> Pending:
        """Return the nodes that can reach these targets, each of which must be covered."""
        holds = self.pending.holds @ _reaches(targets, self.corners).T
        return self.pending._replace(holds=holds).some(np.asarray(holds.any(axis=1)))


class TreeTask(NamedTuple):
    """Some nodes of tree `number`, whose zones are an `excerpt`."""

    number: int
    core: SparseModel | None  # None for the whole model, which the workers have
    excerpt: tuple[Ints, Ints]
    lift: Ints
    pending: Pending
    experience: Experience
    request: TreeRequest


class TreeResult(NamedTuple):
    """Each row of `found` is a point and its packing. `left` has no core."""

    found: Ints
    representatives: Ints
    left: tuple[Ints, Pending]
    experience: Experience
    work: float


def search_subtree(whole: SparseModel, task: TreeTask, halt: Halt) -> TreeResult:
    """Search until the quota is used. HiGHS solves the LPs of nodes that are too large."""
    model, request, count = task.core or whole, task.request, len(task.excerpt[0])
    zones = local_zones(*task.excerpt, task.lift, _SPARE_ZONES[len(model.offset) > 2] + 2 * count)
    holds = np.zeros((len(task.pending.holds), len(zones.targets)), bool)
    holds[:, 1 : count + 1] = task.pending.holds
    nodes, experience = list(zip(*task.pending._replace(holds=holds), strict=True)), task.experience
    experience = Experience(experience.history.copy(), experience.classes.copy())
    space, memory = np.empty(_TABLE_CELLS, np.int16), max(halt.memory, _LEAST_MEMORY)
    large = len(model.item) * len(model.capacity) > request.cells
    found, work, waiting, solver, basis = list[Ints](), 0.0, False, None, b""
    with suppress(Stop):
        while not found or (large and nodes and work < request.quota and not halt):
            first, lp = len(nodes) - 1 if large else 0, (np.empty(0), np.empty(0))
            if waiting:
                solver = solver or CornerLp(model, request.scale, halt)
                corner = zones.targets[np.flatnonzero(nodes[-1][1])[-1]]
                prices, shares, basis, spent = solver.duals(nodes[-1][0], corner, basis)
                lp, work = (prices, shares), work + spent
            given = Pending(*map(np.array, zip(*nodes[first:], strict=True)))
            asked = request._replace(quota=max(int(request.quota - work), 1), memory=memory)
            new, left, spent, waiting = branch(
                model, zones, given, lp, experience, asked, space, halt.flag
            )
            nodes[first:], work = zip(*left, strict=True), work + spent + _CALL_WORK
            found.append(new)
    leaves = open_parts(zones, np.arange(1, count + 1))
    values = np.array([node[0] for node in nodes], np.int64).reshape(len(nodes), len(model.item))
    holds = np.array([node[1] for node in nodes], bool).reshape(-1, len(zones.targets))
    holds = holds[:, : zones.counts[0]]
    for zone in np.flatnonzero(holds.any(axis=0)) if large else ():  # it may have been split since
        holds[:, open_parts(zones, np.array([zone]))] |= holds[:, zone, None]
    kept = zones.points[len(task.excerpt[1]) : zones.counts[1]].copy()
    ends = zones.targets[leaves], Pending(values, holds[:, leaves], np.array([n[2] for n in nodes]))
    return TreeResult(np.concatenate(found), kept, ends, experience, work)


def joined(core: SparseModel, shares: list[tuple[Ints, Pending]]) -> tuple[Subtree, Ints]:
    """Return what is left of a tree whose nodes several tasks had, and the corners now empty."""
    corners, pending = shares[0]
    covered, waits = corners, pending.holds.any(axis=0)
    if len(shares) > 1:
        covered = reduce(_common, [leaves for leaves, _ in shares])
        corners = np.concatenate([leaves for leaves, _ in shares])
        values = np.concatenate([nodes.values for _, nodes in shares])
        holds, row, column = np.zeros((len(values), len(corners)), bool), 0, 0
        for leaves, nodes in shares:
            holds[row : row + len(nodes.holds), column : column + len(leaves)] = nodes.holds
            row, column = row + len(nodes.holds), column + len(leaves)
        depths = np.concatenate([np.arange(-len(nodes.holds), 0) for _, nodes in shares])
        order = np.argsort(depths, kind="stable")
        weights = np.concatenate([nodes.weights for _, nodes in shares])
        pending = Pending(values[order], holds[order], weights[order])
        waits = _reaches(covered, corners[holds.any(axis=0)]).any(axis=1)
    used = pending.holds.any(axis=0)
    left = Subtree(
        core, covered[waits], corners[used], pending._replace(holds=pending.holds[:, used])
    )
    return left, covered[~waits]


def _reaches(points: Ints, corners: Ints) -> Bools:
    return np.all(points[:, None] >= corners, axis=2)


def _common(corners: Ints, others: Ints) -> Ints:
    """Return the corners of space that lies in the zones of both."""
    ours, theirs = _reaches(corners, others).any(axis=1), _reaches(others, corners).any(axis=1)
    mixed = np.maximum(corners[~ours][:_MOST_JOINED, None], others[~theirs][:_MOST_JOINED])
    both = np.concatenate([corners[ours], others[theirs], mixed.reshape(-1, corners.shape[1])])
    both = both[nondominated_rows(-both)]
    return both[differs_from_previous(both)]
