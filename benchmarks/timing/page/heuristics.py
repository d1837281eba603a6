"""How much of a front pymoo, HiGHS's weighted sums and moko's own methods find in equal time."""

import math
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

import moko
from benchmarks.timing.page import Settings, cases
from benchmarks.timing.page.cases import Case
from moko.methods.scatter_search.bounds import even_weights
from moko.solvers import Program, Solver

_UNSOLVED = partial(moko.generate, "multidimensional", 1000, constraints=30, seed=100)
_CASES = [
    Case("zitzler-thiele/knapsack.250.2", limit=5),
    Case("1,000 items, 30 constraints", _UNSOLVED, limit=10),
]
_QUICK = [Case("8 items", partial(moko.generate, items=8), limit=0.1)]


class _WeightedSums:
    """HiGHS's best for each of 11 weighted sums, which share the time equally.

    `EpsilonConstraint` would spend it all on proving its first points, so it is no fair peer.
    """

    def run(self, problem: moko.Problem, search: moko.Search) -> None:
        solver, grid = Solver(Program.from_problem(problem)), even_weights(2)
        for done, weights in enumerate(grid):
            share = moko.Halt(search.halt.seconds_left / (len(grid) - done))
            solver.maximise(weights @ problem.profits, share)
            if (solution := solver.solution()) is not None:
                search.report(np.rint(solution))


def _methods() -> dict[str, Any]:
    methods = {
        "`moko.solve`": None,
        "`ScatterSearch`": moko.ScatterSearch(),
        "HiGHS, 11 weighted sums": _WeightedSums(),
    }
    if find_spec("pymoo") is None:
        return methods
    from benchmarks.peers.evolution import ALGORITHMS, Evolution

    return methods | {f"pymoo {name}": Evolution(name) for name in ALGORITHMS}


def _rows(case: Case) -> list[list[Any]]:
    known = case.known_front(problem := case.problem())
    study = moko.study(
        {case.title: problem},
        _methods(),
        seeds=1,
        time_limit=case.limit,
        references={case.title: next(iter(known.values()))} if known else {},
        reference_time=0,
        workers=1,
    )
    if any(math.isnan(row.share) for row in study) or "the reference lacks" in str(study):
        raise cases.WrongFront(f"A solver failed, or reports a point beyond the front.\n{study}")
    rows = []
    for row in study:
        cells = row.points, f"{row.share:.1%}" if known else "unknown", f"{row.hypervolume:.4f}"
        rows.append(["" if rows else case.title, row.method, *cells])
    return rows if find_spec("pymoo") else [*rows, ["", "pymoo", "not run", "", ""]]


def equal_time(settings: Settings) -> None:
    """The table of approximations."""
    chosen = cases.present(_QUICK if settings.quick else _CASES)
    rows = [row for case in chosen for row in _rows(case)]
    header = "Model", "Solver", "Points", "Share of the front", "Hypervolume"
    settings.publish("heuristics", header, rows)
