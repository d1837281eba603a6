"""The default diversification: one LP for each of many weighted sums, with its own multipliers."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats
from moko.base.errors import SolverFailure
from moko.base.halt import Halt
from moko.base.options import require_count
from moko.methods.exact_core.local_search.first_order import approximate_optimum
from moko.methods.exact_core.local_search.searches import Guide
from moko.methods.scatter_search.bounds import even_weights
from moko.methods.scatter_search.components import Trial
from moko.methods.scatter_search.workers import Workers
from moko.problem.knapsack import Knapsack, surrogate_weights
from moko.solvers import Program, Relaxation

_CHAIN = 8  # LPs in a task. Each starts from the last one's basis, so this is fixed, not by workers
_MOST_ROUNDS = 8
_MOST_SIMPLEX_ROWS = 5000


@dataclass(frozen=True, kw_only=True)
class DualDiversification:
    """Solve the LP relaxation for weights along the whole front, coarsely at first.

    Attributes:
        weights: about how many weighted sums to solve for each objective beyond the first.
    """

    weights: int = 40

    def __post_init__(self) -> None:
        require_count("weights", self.weights)

    def __call__(self, knapsack: Knapsack, workers: Workers) -> Iterator[list[Trial]]:
        count = len(knapsack.profits)
        trials: list[Trial] = []
        solved: set[tuple[float, ...]] = set()

        def solve(weights: Floats) -> list[Trial]:
            fresh = [row for row in dict.fromkeys(map(tuple, weights)) if row not in solved]
            solved.update(fresh)
            chains = [np.array(fresh[k : k + _CHAIN]) for k in range(0, len(fresh), _CHAIN)]
            batch = list(itertools.chain.from_iterable(workers.map(_relax, chains)))
            trials.extend(batch)
            return batch

        yield solve(np.diag(knapsack.unit))
        if not trials:
            raise SolverFailure(
                "The model appears to be infeasible: "
                "presolve or the LP relaxation rules out every solution."
            )
        extremes = np.array([knapsack.profits @ trial.shares for trial in trials])
        spans = np.maximum(np.ptp(extremes, axis=0), 1)
        yield solve(np.array([1 / spans]))
        even = even_weights(count) * knapsack.unit  # the weights of the LP gap
        yield solve(even[::2])
        yield solve(even[1::2])
        if count > 2:
            yield solve(even_weights(count, self.weights * (count - 1)) / spans)
        if count == 2:
            for _ in range(_MOST_ROUNDS):
                chords = _chords(knapsack, trials, spans, 2 / self.weights)
                yield solve(np.array([chord.normal for chord in chords if chord.edge is None]))
            chords = _chords(knapsack, trials, spans, 2 / self.weights)
            yield [trial for chord in chords for trial in chord.mixtures()]


class _Chord(NamedTuple):
    """The line between two neighbouring points of the LP frontier.

    Attributes:
        pieces: into how many it must be cut for each to be short enough.
        edge: the guide that both ends are optimal for, if one is. No vertex then lies between.
    """

    ends: tuple[Trial, Trial]
    normal: Floats
    pieces: int
    edge: Guide | None

    def mixtures(self) -> list[Trial]:
        """Return evenly spaced trials along the chord."""
        first, second = self.ends
        return [
            Trial(first.shares + part * (second.shares - first.shares), self.edge or first.guide)
            for part in np.arange(1, self.pieces) / self.pieces
        ]


def _chords(
    knapsack: Knapsack, trials: Sequence[Trial], spans: Floats, longest: float
) -> list[_Chord]:
    """Return the chords that are longer than `longest`, with each objective's span as 1."""

    def slope(weights: Floats) -> float:
        return float(weights[0] * spans[0] / (weights @ spans))

    chords = []
    for ends in itertools.pairwise(sorted(trials, key=lambda trial: slope(trial.guide.weights))):
        step = np.abs(knapsack.profits @ (ends[1].shares - ends[0].shares)) / spans
        if (pieces := math.ceil(np.hypot(*step) / longest)) > 1:
            normal = step[::-1] / step.sum() / spans
            level = [end for end in ends if abs(slope(end.guide.weights) - slope(normal)) < 1e-9]
            chords.append(_Chord(ends, normal, pieces, level[0].guide if level else None))
    return chords


def _relax(knapsack: Knapsack, chain: Floats, halt: Halt) -> list[Trial]:
    """Solve the relaxation for each row of weights. If it is infeasible, return no trial.

    The bound is worked out from the multipliers, so it holds whatever the solver's tolerances.
    """
    relaxation, trials = None, []
    if len(knapsack.capacity) <= _MOST_SIMPLEX_ROWS:
        relaxation = Relaxation(Program.from_rows(knapsack.rows, knapsack.profits.shape[1]))
    for weights in chain:
        scores = weights @ knapsack.profits
        if relaxation is None:
            shares, multipliers = approximate_optimum(knapsack, scores, halt)
        else:
            try:
                vertex = relaxation.maximise(scores, halt)
            except SolverFailure:  # the other weights are enough to go on with
                continue
            if vertex is None:
                break
            shares, multipliers = vertex.x.clip(0, 1), vertex.duals.clip(0)
        reduced_costs = scores - surrogate_weights(knapsack, multipliers)
        bound = multipliers @ knapsack.capacity + reduced_costs.clip(0).sum()
        trials.append(Trial(shares, Guide(weights, multipliers, float(bound))))
    return trials
