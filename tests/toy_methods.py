"""Methods as a user would write them."""

import itertools
import time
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


def _feasible_in_block(shared, block, halt):
    problem, size, pause = shared
    time.sleep(pause)
    numbers = np.arange(block * size, (block + 1) * size)
    solutions = numbers[:, None] >> np.arange(len(problem.variables)) & 1
    return solutions[np.all(solutions @ problem.weights.T <= problem.capacity, axis=1)]


@dataclass(frozen=True)
class Blocks:
    """Tries every 0-1 solution, a block in each task, and notes the finished blocks."""

    count: int = 16
    pause: float = 0

    def run(self, problem, search):
        done = set(search.recall("blocks").ravel().tolist())
        shared = problem, 2 ** len(problem.variables) // self.count, self.pause
        blocks = [block for block in range(self.count) if block not in done]
        for block, solutions in search.map(_feasible_in_block, shared, blocks):
            search.report(solutions)
            search.record("blocks", [block])
            search.count("blocks")
            done.add(block)
            search.closed = len(done) / self.count
        return True


def wait_for_halt(_shared, task, halt):
    """A task that returns its argument once the flag is up, which is all that a kernel sees."""
    give_up = time.perf_counter() + 60
    while not halt.flag[0]:
        assert time.perf_counter() < give_up, "the halt never came"
        time.sleep(0.001)
    return task
