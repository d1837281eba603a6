"""A small model with a known front, and ways to stop a run at a chosen point."""

import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import moko
from moko.models.knapsack import knapsack_problem
from tests.truth import brute_front

PROFITS = [[9, 1, 7, 3, 5, 8, 2, 6], [1, 9, 2, 8, 6, 3, 7, 4]]
WEIGHTS, CAPACITY = [4, 5, 3, 4, 5, 6, 2, 3], 14
PROBLEM = knapsack_problem(PROFITS, WEIGHTS, CAPACITY)
FRONT = brute_front(PROFITS, WEIGHTS, CAPACITY)
FIRST, SECOND = np.eye(8, dtype=int)[:2].tolist()  # their points are (9, 1) and (1, 9)
#: Checkpoints saved in mid-run. They must go on resuming: never rewrite one.
STORED = Path(__file__).parent / "checkpoints" / "stored"


@dataclass
class _Counting:
    """Stands in for a `Search`, and calls `action` just before its `left`-th use."""

    search: object
    left: int
    action: object

    def __getattr__(self, name):
        if name in ("report", "report_bits", "check", "record"):
            self.left -= 1
            if not self.left:
                self.action()
        return getattr(self.search, name)

    def __setattr__(self, name, value):
        own = name in ("search", "left", "action")
        super().__setattr__(name, value) if own else setattr(self.search, name, value)


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def solve_until(monkeypatch, calls, problem, method, action=ctrl_c, **options):
    """Return the front of a run that is interrupted at its `calls`-th `search` call, if any."""
    run = type(method).run
    with monkeypatch.context() as patch:
        patch.setattr(type(method), "run", lambda m, p, s: run(m, p, _Counting(s, calls, action)))
        try:
            return moko.solve(problem, method, **options)
        except moko.Interrupted as interrupt:
            return interrupt.front


def assert_honest(front, truth):
    """Check what a front of maximised objectives claims, against the true points."""
    found, truth = set(map(tuple, front.points.tolist())), set(map(tuple, truth))
    assert set(map(tuple, front.points[front.proven].tolist())) <= truth
    assert found == truth or not front.complete
    for point in truth - found:
        assert np.all(front.ceiling >= point, axis=1).any()
        if found:
            span = np.vstack([front.points, front.ceiling]).max(axis=0) - front.points.min(axis=0)
            shortfall = (point - front.points) / np.where(span > 0, span, 1)
            assert shortfall.max(axis=1).min() <= front.gap + 1e-9
