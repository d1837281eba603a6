"""Methods as a user would write them."""

import itertools
from dataclasses import dataclass

import numpy as np


@dataclass
class Enumerate:
    """Tries every solution of a small integer model."""

    all_solutions: bool = False

    def run(self, problem, search):
        bounds = zip(problem.lower.astype(int), problem.upper.astype(int), strict=True)
        for solution in itertools.product(*(range(low, high + 1) for low, high in bounds)):
            if np.all(problem.weights @ np.array(solution, int) <= problem.capacity):
                search.report(solution)
        return True


@dataclass
class Scripted:
    """Runs a function of (problem, search)."""

    script: object

    def run(self, problem, search):
        return self.script(problem, search)
