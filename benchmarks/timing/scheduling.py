"""How well the scheduler shares out the work: beside HiGHS, under a limit, and at the start."""

from functools import partial

import numpy as np

import moko
from benchmarks.harness import options, show, timed
from moko.models.knapsack import knapsack_problem
from tests import instances
from tests.generators import custom_models

_HIGHS_SECONDS, _MOST_SECONDS = 1.0, 10.0


def agreeing(seed: int) -> moko.Problem:
    """Return a packing or covering model whose objectives nearly agree, which suits HiGHS."""
    draw = np.random.default_rng(seed)
    count, items, rows = draw.choice([1, 2, 3, 3, 4, 5]), *draw.integers((30, 2), (120, 60))
    density = draw.choice([0.06, 0.06, 0.2, 1])
    weights = draw.integers(1, 100, (rows, items)) * (draw.random((rows, items)) < density)
    weights = weights[weights.any(axis=1)][: 5 if density == 1 else rows]
    profits = draw.integers(1, 100, items) + (draw.random((count, items)) < 0.15)
    if draw.random() < 0.5:  # taking an item here is leaving it out of a cover
        return knapsack_problem(profits, weights, weights.sum(axis=1) * 2 // 3)
    return knapsack_problem(profits, weights, weights.sum(axis=1) // 2)


def worst(seeds: range) -> None:
    """Search for the model on which the default is slowest beside `EpsilonConstraint`."""
    times = {}
    for seed in seeds:
        solve = partial(moko.solve, agreeing(seed), workers=1)
        highs, front = timed(partial(solve, moko.EpsilonConstraint(), time_limit=_HIGHS_SECONDS))
        if front.complete:
            ours, own = timed(partial(solve, time_limit=_MOST_SECONDS))
            assert not own.complete or np.array_equal(own.points, front.points), seed
            times[seed] = ours, highs
            if ours > 3 * highs + 0.3:
                print(f"seed {seed}: {ours:.2f} s against {highs:.2f}", own.stats["engines"])
    ours, highs = np.transpose(list(times.values()))
    excess = ours / (3 * highs + 0.3)
    at, mean = excess.argmax(), float(np.exp(np.log(ours / highs).mean()))
    row = [len(times), mean, int((excess > 1).sum()), f"{ours[at]:.2f} against {highs[at]:.2f}"]
    header = "Models", "Time ratio, geometric mean", "Over 3 times plus 0.3 s", "The worst (s)"
    show(header, [row])


def limits() -> None:
    """Solve without a limit, then with 1.4 times that time, then on two workers."""
    models = {"2 objectives, 10 rows, 60 items": moko.generate(items=60, constraints=10)}
    models["years"] = custom_models.problem("years")
    for name in ("squad-2022", "knapsack-3x100") if instances.DATA.is_dir() else ():
        models[name] = instances.load(f"field/{name}.mop")
    rows = []
    for name, problem in models.items():
        seconds, front = timed(partial(moko.solve, problem, workers=1))
        limited = moko.solve(problem, workers=1, time_limit=1.4 * seconds)
        shared, other = timed(partial(moko.solve, problem, workers=2))
        same = np.array_equal(front.solutions, other.solutions)
        rows.append([name, seconds, limited.status, shared, "the same" if same else "others"])
    header = "Model", "One worker (s)", "With 1.4 times that as limit", "Two (s)", "Solutions"
    show(header, rows)


if __name__ == "__main__":
    parser = options(__doc__, ["worst", "limits"])
    parser.add_argument("--models", type=int, default=80, help="how many seeds to search")
    arguments = parser.parse_args()
    if "worst" in arguments.parts:
        worst(range(arguments.models))
    if "limits" in arguments.parts:
        limits()
