"""The default ScatterSearch on one worker, and its gaps to the LP bound."""

from typing import Any

import numpy as np

import moko
from benchmarks.harness import in_child, options, show
from moko.analysis.papers.approximation import lp_gap
from tests.paper_examples import TABLE_2

#: The LP gap to stay within, in percent, by items and constraints.
TARGETS = {
    (1000, 10): 0.06,
    (1000, 30): 0.13,
    (1000, 100): 0.2,
    (2000, 100): 0.12,
    (3000, 10): 0.03,
}
SECONDS_PER_ITEM = 0.045


def _instance(name: str) -> moko.Problem:
    items, constraints = map(int, name.split("x"))
    return moko.generate("multidimensional", items, constraints=constraints, seed=100)


def _default_on(name: str, seconds: float) -> np.ndarray:
    return moko.solve(_instance(name), moko.ScatterSearch(), time_limit=seconds, workers=1).points


def gap_row(items: int, constraints: int, share: float) -> list[Any]:
    """Run both settings on one instance. The default has a process of its own, for its memory."""
    name, seconds = f"{items}x{constraints}", share * SECONDS_PER_ITEM * items
    problem = _instance(name)
    points, peak = in_child(_default_on, name, seconds)
    published = moko.solve(problem, moko.ScatterSearch.published())
    return [
        name,
        f"{seconds:g}",
        f"{lp_gap(problem, points):.3%} ({TARGETS[items, constraints]:.2f}%)",
        f"{len(points):,} ({TABLE_2[items, constraints][0]:,.0f})",
        round(peak / 1e6),
        f"{lp_gap(problem, published):.3%}",
        len(published),
    ]


def main() -> None:
    sizes = {"{}x{}".format(*size): size for size in TARGETS}
    parser = options(__doc__, sizes)
    parser.add_argument("--share", type=float, default=1, help="of the full time for each run")
    arguments = parser.parse_args()
    for method in moko.ScatterSearch(iterations=1), moko.ScatterSearch.published():
        moko.solve(_instance("20x2"), method)  # to compile

    header = ["Items x constraints", "Seconds", "LP gap (target)", "Points (paper)", "Peak MB"]
    header += ["`published()`: LP gap", "`published()`: points"]
    rows = [gap_row(*sizes[part], arguments.share) for part in arguments.parts]
    show(header, rows)


if __name__ == "__main__":
    main()
