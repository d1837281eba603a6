"""Repeat the scatter search paper's Tables I and II and Figures 2 to 6 with `published()`.

The paper's figures are from Gomes da Silva, Clímaco and Figueira (2004). Nothing here is timed.
"""

import numpy as np

import moko
from benchmarks.harness import PICTURES, options
from benchmarks.papers import publish
from moko.analysis.papers.approximation import surrogate_measures
from tests import instances
from tests.paper_examples import EXAMPLE_1, TABLE_1, TABLE_2


def table_1(write: bool) -> None:
    """Count the points on the Zitzler-Thiele files. The paper gives no number of iterations."""
    rows = []
    for items, points in TABLE_1.items():
        problem = instances.load(f"zitzler-thiele/knapsack.{items}.2")
        methods = [
            moko.ScatterSearch.published(reference_size=50, iterations=iterations)
            for iterations in (0, 1, 2, 30)
        ]
        rows.append(
            [f"knapsack.{items}.2", points, *(len(moko.solve(problem, m)) for m in methods)]
        )
    header = ["Instance", "Paper", "Before any iteration", "After 1", "After 2", "After 30"]
    publish("scatter-table-1", header, rows, write)


def _measured(items: int, constraints: int, seed: int) -> list[float]:
    problem = moko.generate("multidimensional", items, constraints=constraints, seed=seed)
    front = moko.solve(problem, moko.ScatterSearch.published(), workers=1)
    measures = surrogate_measures(problem, front)
    gaps, region_spread = measures.gaps, measures.region_spread
    percent = [100 * gaps.mean(), 100 * gaps.max(), 100 * gaps.min()]
    per_point = region_spread * np.sqrt(20 / len(front))
    return [len(front), *percent, gaps.std(), per_point, measures.distance_spread, region_spread]


def table_2(write: bool) -> None:
    """Set the means over 15 new instances of each size beside the paper's."""
    formats = ",.0f", ".2f", ".2f", ".2f", ".4f", ".2f", ".1f"
    rows = []
    for size, paper in TABLE_2.items():
        *ours, region_spread = np.mean([_measured(*size, seed) for seed in range(15)], axis=0)
        cells = [f"{a:{f}} ({b:{f}})" for a, b, f in zip(ours, paper, formats, strict=True)]
        rows.append(["{}x{}".format(*size), *cells, f"{region_spread:.1f}"])
    header = ["Items x constraints", "Points", "Mean gap, %", "Largest gap, %"]
    header += ["Least gap, %", "STD of gaps", "STD-C", "STD-D", "`region_spread`"]
    publish("scatter-table-2", header, rows, write)


def figures(write: bool) -> None:
    """Draw h(u) on Example 1, and the stages on 100 items with 10 constraints."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    for rule in 1, 2:
        method = moko.ScatterSearch.published(rule=rule, trace=True)
        history = moko.solve(moko.knapsack(*EXAMPLE_1), method).stats["trace"]["h"]
        left.plot(history, label=f"Rule {rule}")
    left.set(title="Example 1", xlabel="Step", ylabel="h(u)")
    left.legend()

    front = moko.solve(moko.generate("multidimensional", 100), method)
    trace = {
        name: np.array(rows) for name, rows in front.stats["trace"].items() if name != "iterations"
    }
    right.plot(*trace["surrogate"].T, color="black", linewidth=1, label="Surrogate frontier")
    for name in "rounded_up", "rounded_down", "improved":
        right.plot(*trace[name].T, ".", markersize=3, label=name.replace("_", " ").capitalize())
    right.plot(*front.points.T, "x", markersize=4, label="After the last iteration")
    right.set(title="100 items, 10 constraints", xlabel="$z_1$", ylabel="$z_2$")
    right.legend()
    if write:
        figure.savefig(PICTURES / "scatter-stages.png", dpi=90)


def main() -> None:
    parser = options(__doc__, ["table-1", "table-2", "figures"], writes=True)
    arguments = parser.parse_args()
    if "table-1" in arguments.parts:
        table_1(arguments.write)
    if "table-2" in arguments.parts:
        table_2(arguments.write)
    if "figures" in arguments.parts:
        figures(arguments.write)


if __name__ == "__main__":
    main()
