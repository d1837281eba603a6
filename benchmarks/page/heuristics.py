"""How much of a front pymoo, HiGHS's weighted sums and moko's own methods find in equal time."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

import moko
from benchmarks.harness import publish
from benchmarks.page import Settings, cases
from benchmarks.page.cases import Case
from moko.analysis.comparing.indicators import Yardstick
from moko.methods.scatter_search.bounds import even_weights
from moko.pareto.dominance import is_nondominated
from moko.solvers import Program, Solver

_UNSOLVED = partial(moko.generate, "multidimensional", 1000, constraints=30, seed=100)
_CASES = [
    Case("mobkp/random/2D/100_1.in", limit=5),
    Case("zitzler-thiele/knapsack.250.2", limit=5),
    Case("1,000 items, 30 constraints", _UNSOLVED, limit=10),
]
_QUICK = [Case("8 items", partial(moko.generate, items=8), limit=0.1)]


def _ours(method: Any, problem: moko.Problem, seconds: float) -> np.ndarray:
    return moko.solve(problem, method, time_limit=seconds, workers=1).points


def _weighted_sums(problem: moko.Problem, seconds: float) -> np.ndarray:
    """Return HiGHS's best for each of 11 weighted sums, which share the time equally.

    `EpsilonConstraint` would spend it all on proving its first points, so it is no fair peer.
    """
    solver, points = Solver(Program.from_problem(problem)), []
    for weights in (grid := even_weights(2)):
        solver.maximise(weights @ problem.profits, moko.Halt(seconds / len(grid)))
        if (solution := solver.solution()) is not None:
            points.append(problem.profits @ np.rint(solution).astype(np.int64))
    return np.unique(np.array(points, np.int64).reshape(-1, 2), axis=0)


def _solvers() -> dict[str, Callable[[moko.Problem, float], np.ndarray] | None]:
    solvers = {
        "`moko.solve`": partial(_ours, None),
        "`ScatterSearch`": partial(_ours, moko.ScatterSearch()),
        "HiGHS, 11 weighted sums": _weighted_sums,
    }
    if find_spec("pymoo") is None:
        return solvers | {"pymoo": None}
    from benchmarks.peers.evolution import ALGORITHMS, evolve

    return solvers | {f"pymoo {name}": partial(evolve, name) for name in ALGORITHMS}


def _rows(case: Case) -> list[list[Any]]:
    problem, solvers = case.problem(), _solvers()
    cases.load_kernels(problem)
    cases.load_kernels(problem, moko.ScatterSearch())
    runs = {name: solver(problem, case.limit) for name, solver in solvers.items() if solver}
    known = case.known_front(problem)
    found = np.unique(np.vstack([*known.values(), *runs.values()]), axis=0)
    reference = found[is_nondominated(found)]
    if not all(np.array_equal(front, reference) for front in known.values()):
        raise SystemExit(f"On {case.title}, a solver reports a point beyond the front.")
    yardstick, rows = Yardstick(problem, reference), []
    for name in solvers:
        cells = ["not run", "", ""]
        if name in runs:
            points = runs[name]
            quality = yardstick.measure(points)
            share = f"{quality.share:.1%}" if known else "unknown"
            cells = [len(points), share, f"{quality.hypervolume:.4f}"]
        rows.append(["" if rows else case.title, name, *cells])
    return rows


def equal_time(settings: Settings) -> None:
    """The table of approximations."""
    chosen = cases.present(_QUICK if settings.quick else _CASES)
    rows = [row for case in chosen for row in _rows(case)]
    header = "Instance", "Solver", "Points", "Share of the front", "Hypervolume"
    publish("bench-heuristics", header, rows, settings.write)
