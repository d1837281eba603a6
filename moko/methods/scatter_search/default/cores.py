"""The default improvement and combination: round, repair, and search the core of a weight."""

import contextlib
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Bools, Floats, Ints, runs
from moko.base.errors import SolverFailure
from moko.base.halt import Halt
from moko.base.options import require_count
from moko.highs import Program, Solver
from moko.methods.exact_core.local_search.repair import fill, flip_costs, repair
from moko.methods.exact_core.local_search.tabu import KEY_BITS, Finds, TabuCore, walk
from moko.methods.scatter_search.components import FEWEST_RIVALS, Guide, Subset, Trial
from moko.problem.knapsack import Knapsack, slacks, surrogate_weights

_CHARGE = 0.85  # the share of the multipliers that the walk pays for the capacity it uses
_NOISE = 0.3  # on the logarithm of the reduced costs, so that no two cores are alike
_PREFERENCE = 0.1  # on the reduced costs of items that are undecided, or on their wrong side
_DEPTH = 0.02  # how far below the last rival a point may score, as a share of the largest score
_LEAST_COST = 0.05  # of a flip in a repair, likewise
_NEW_POINTS = (
    128,
    32,
)  # room for a walk's finds; less beyond two objectives, where most last
_MILP_OPTIONS = {"mip_max_nodes": 500, "mip_rel_gap": 0.01, "threads": 1}


@dataclass(frozen=True, kw_only=True)
class _CoreSearch:
    size: int = 80
    effort: int = 100

    def __post_init__(self) -> None:
        require_count("size", self.size)
        require_count("effort", self.effort)

    def _search(
        self,
        knapsack: Knapsack,
        packed: Bools,
        free: Bools,
        guide: Guide,
        rivals: Ints,
        rng: Generator,
        halt: Halt,
    ) -> Bools:
        """Repair `packed`, and walk from it on a core that holds the `free` items first."""
        scores = guide.weights @ knapsack.profits
        scale = np.abs(scores).max(initial=0) or 1.0
        guide = Guide(guide.weights / scale, guide.multipliers / scale, guide.bound / scale)
        scores /= scale
        reduced = scores - surrogate_weights(knapsack, guide.multipliers)
        distance = (np.abs(reduced) + 1e-6) * rng.lognormal(0, _NOISE, len(packed))

        slack = slacks(knapsack, packed)
        cost = np.where(free | (packed != (reduced > 0)), 0, distance) + _LEAST_COST
        cost *= rng.uniform(1, 1.5, len(packed))
        repair(knapsack, packed, slack, cost, 100 + 2 * len(packed), halt.flag)
        fill(knapsack, packed, slack, scores, np.argsort(-reduced, kind="stable"))

        distance[free | (packed != (reduced > 0))] *= _PREFERENCE
        distance = flip_costs(knapsack, packed, slack, distance, guide.multipliers)
        chosen = np.argsort(distance, kind="stable")[: self.size]
        core, rows = _core(knapsack, chosen, packed, slack, scores, guide, rng)
        finds = _finds(rivals - knapsack.profits @ packed, guide.weights, len(chosen) + 1)
        work = walk_work(self.effort, len(packed), len(chosen))
        walk(core, np.append(False, packed[chosen]), slack[rows], finds, work, halt.flag)
        slots = finds.slots[: finds.used[0]]
        new = slots[finds.new[slots]]
        packings = np.tile(packed, (len(new), 1))
        packings[:, chosen] = finds.packings[new, 1:]
        return packings


@dataclass(frozen=True, kw_only=True)
class CoreImprovement(_CoreSearch):
    """Round a trial at random, repair it, and search its core.

    If that finds nothing feasible, as under many equalities, HiGHS is asked for a start.

    Attributes:
        size: how many items the core holds.
        effort: the length of the search. At 100 it takes some 20 ms on a large model.
    """

    def __call__(self, knapsack: Knapsack, trial: Trial, rng: Generator, halt: Halt) -> Bools:
        shares, guide = trial
        free = (shares > 1e-6) & (shares < 1 - 1e-6)
        rivals = np.zeros((0, len(knapsack.profits)), np.int64)
        packed = rng.random(len(shares)) < shares
        found = self._search(knapsack, packed, free, guide, rivals, rng, halt)
        if len(found) or halt or (start := _milp_start(knapsack, guide, halt)) is None:
            return found
        return self._search(knapsack, start, free, guide, rivals, rng, halt)


@dataclass(frozen=True, kw_only=True)
class CoreCombination(_CoreSearch):
    """Start on a path between two solutions, and search a core that holds their differences.

    Attributes:
        size: how many items the core holds.
        effort: the length of the search. At 100 it takes some 20 ms on a large model.
    """

    def __call__(self, knapsack: Knapsack, subset: Subset, rng: Generator, halt: Halt) -> Bools:
        first, second = subset.parents
        share = np.clip(rng.uniform(-0.5, 1.5), 0, 1)  # half of the walks start at a parent
        packed = np.where(rng.random(len(first)) < share, first, second)
        return self._search(
            knapsack, packed, first != second, subset.guide, subset.rivals, rng, halt
        )


def walk_work(effort: int, items: int, core: int = _CoreSearch.size) -> int:
    """Return the length of a walk, in rows priced."""
    return max(1, effort * min(100_000, 150 * items, 20 * min(core, items) ** 2))


def _core(
    knapsack: Knapsack,
    chosen: Ints,
    packed: Bools,
    slack: Ints,
    scores: Floats,
    guide: Guide,
    rng: Generator,
) -> tuple[TabuCore, Ints]:
    """Return the core of the chosen items, and its rows: those that are broken or could be."""
    lengths = knapsack.start[chosen + 1] - knapsack.start[chosen]
    entries, item = runs(knapsack.start[chosen], lengths), np.arange(len(chosen)).repeat(lengths)
    row, value, growth = knapsack.row[entries], knapsack.value[entries], np.zeros_like(slack)
    np.add.at(growth, row, np.where(packed[chosen][item], -value, value).clip(0))
    breakable, count = growth > slack, len(knapsack.profits)
    rows, kept = np.flatnonzero(breakable), breakable[row]
    with_nothing = np.zeros((len(chosen) + 1, count + len(rows)), np.int64)
    with_nothing[1:, :count] = knapsack.profits[:, chosen].T
    with_nothing[1 + item[kept], count + np.searchsorted(rows, row[kept])] = value[kept]
    profits, weights = map(np.ascontiguousarray, np.hsplit(with_nothing, [count]))
    scores = np.append(0, scores[chosen])
    multipliers = guide.multipliers[rows]
    sizes = np.maximum(np.abs(weights).max(axis=0), 1)
    factors = rng.integers(-(2**63), 2**63, with_nothing.shape[1]) | 1
    merits = scores - _CHARGE * (weights @ multipliers)
    prices = multipliers + 0.1 / sizes
    keys = (with_nothing @ factors) % 2**KEY_BITS
    return TabuCore(profits, weights, scores, merits, keys, prices), rows


def _finds(rivals: Ints, weights: Floats, size: int) -> Finds:
    """Return a list that holds the rivals, and wants what scores about as well as the last."""
    room = len(rivals) + _NEW_POINTS[len(weights) > 2]
    points, scores = np.zeros((room, len(weights)), np.int64), np.zeros(room)
    points[: len(rivals)] = rivals[np.argsort(rivals[:, 0], kind="stable")]
    scores[: len(rivals)] = points[: len(rivals)] @ weights
    floor = scores[: len(rivals)].min() - _DEPTH if len(rivals) >= FEWEST_RIVALS else -1e30
    new, packings = np.zeros(room, bool), np.zeros((room, size), bool)
    counters = np.array([len(rivals)]), np.array([floor])
    return Finds(points, scores, np.arange(room), new, packings, *counters)


def _milp_start(knapsack: Knapsack, guide: Guide, halt: Halt) -> Bools | None:
    """Return a packing that HiGHS finds within a few nodes, if any. It is not yet checked."""
    program = Program.from_rows(knapsack.rows, knapsack.profits.shape[1])
    program = program._replace(integer=np.ones(len(program.lower), bool))
    scores = guide.weights @ knapsack.profits
    try:
        solver = Solver(program, _MILP_OPTIONS)
    except SolverFailure:
        return None
    with contextlib.suppress(SolverFailure):  # which is how the node limit ends it
        solver.maximise(1000 * scores / (np.abs(scores).max(initial=0) or 1), halt)
    solution = solver.solution()
    return None if solution is None else solution > 0.5
