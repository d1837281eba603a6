"""pymoo's NSGA-II and SPEA2 on a knapsack. Import this only where pymoo is installed."""

from dataclasses import dataclass

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

import moko

ALGORITHMS = {"NSGA-II": NSGA2, "SPEA2": SPEA2}


class _Knapsack(Problem):
    def __init__(self, problem: moko.Problem) -> None:
        objectives, items = problem.profits.shape
        super().__init__(n_var=items, n_obj=objectives, xl=0, xu=1, vtype=bool)
        self.profits = problem.profits.astype(float)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = -(x @ self.profits.T)


class _GreedyRepair(Repair):
    """Zitzler and Thiele's repair: unpack the items of least profit per weight until all fit."""

    def __init__(self, problem: moko.Problem) -> None:
        super().__init__()
        weights = problem.weights.astype(float)
        if len(weights) == len(problem.profits):
            efficiency = (problem.profits / weights).max(axis=0)
        else:  # no row belongs to one objective, so take the weight over all rows
            efficiency = problem.profits.max(axis=0) / (weights.T @ (1 / problem.capacity))
        self.order = np.argsort(efficiency)
        self.weights, self.capacity = np.ascontiguousarray(weights.T), problem.capacity

    def _do(self, problem, packings, **kwargs):
        packings = packings.astype(bool)
        for packing, excess in zip(packings, packings @ self.weights - self.capacity, strict=True):
            if excess.max() > 0:
                packed = self.order[packing[self.order]]
                enough = (np.cumsum(self.weights[packed], axis=0) >= excess).all(axis=1)
                packing[packed[: np.argmax(enough) + 1]] = False
        return packings


@dataclass(frozen=True)
class Evolution:
    """One of `ALGORITHMS` as a method, which reports the best of each generation."""

    algorithm: str
    seed: int = 0

    def run(self, problem: moko.Problem, search: moko.Search) -> None:
        algorithm = ALGORITHMS[self.algorithm](
            pop_size=200,
            sampling=BinaryRandomSampling(),
            crossover=UniformCrossover(),
            mutation=BitflipMutation(),
            repair=_GreedyRepair(problem),
            eliminate_duplicates=False,  # comparing all pairs would take most of the time
        )
        algorithm.setup(_Knapsack(problem), termination=NoTermination(), seed=self.seed)
        while True:
            algorithm.next()
            search.report(algorithm.opt.get("X"))
