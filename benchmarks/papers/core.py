"""Reproduce Tables 2 to 8 and Figures 2 to 8 of the core paper, and time its heuristic.

In a cell of the form "ours (paper's)", the second figure is from the paper by Gomes da Silva,
Clímaco and Figueira. The instances are fresh, so the two agree only as samples do.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import moko
from benchmarks.harness import PICTURES, options, show, timed
from benchmarks.papers import publish
from moko import analysis

INSTANCES = {100: 30, 200: 30, 300: 30, 400: 10, 500: 10}

#: Tables 2 to 6. Rows: average, max, min and standard deviation over the instances. Columns: LP
#: extreme points; the average, max, min and standard deviation of the core; efficient solutions.
PAPER_CORES = {
    100: [
        [48.30, 9.47, 30.27, 2, 5.50, 124.93],
        [63, 12.91, 60, 2, 9.62, 177],
        [39, 7.56, 16, 2, 3.22, 73],
        [6.79, 1.26, 10.02, 0, 1.83, 27.46],
    ],
    200: [
        [98.27, 12.25, 52.57, 2, 7.35, 410.33],
        [126, 17.42, 95, 2, 13.36, 597],
        [81, 9.57, 28, 2, 4.13, 285],
        [10.02, 1.89, 15.31, 0, 2.60, 73.71],
    ],
    300: [
        [148.17, 13.60, 81.33, 2, 9.31, 767.07],
        [178, 19.66, 149, 2, 25.21, 950],
        [118, 11.11, 31, 2, 4.39, 499],
        [13.73, 2.18, 31.15, 0, 4.36, 106.87],
    ],
    400: [
        [192.00, 14.50, 90.10, 2, 8.92, 1207.90],
        [207, 16.48, 186, 2, 11.66, 1409],
        [179, 13.01, 42, 2, 5.89, 1022],
        [9.67, 1.21, 42.45, 0, 2.25, 136.27],
    ],
    500: [
        [245.10, 17.37, 118.90, 2, 12.34, 1754.60],
        [283, 34.80, 200, 2, 29.33, 2208],
        [226, 14.11, 68, 2, 6.56, 1425],
        [19.60, 6.00, 42.19, 0, 7.16, 219.84],
    ],
}
#: Figures 4 to 8, on the core as a percentage of the items: observations, mean, median, max, min,
#: standard deviation, skewness, kurtosis, Jarque-Bera, and the percentage of cores up to 15%.
PAPER_HISTOGRAMS = {
    100: [3748, 9.47, 8.00, 60.0, 2.00, 5.79, 2.31, 12.92, 18688, 88],
    200: [12316, 6.15, 5.00, 47.5, 1.00, 3.99, 2.82, 15.44, 95777, 96],
    300: [22160, 4.56, 3.67, 49.67, 0.67, 3.50, 4.50, 34.84, 1010638, 98],
    400: [12079, 3.63, 3.00, 46.5, 0.50, 2.32, 4.01, 41.23, 767821, 98],
    500: [17546, 3.49, 2.60, 40.0, 0.40, 3.12, 3.64, 20.18, 254495, 97],
}
#: Table 7: the largest core, and its changed items.
PAPER_LARGEST = {100: (46, 9), 200: (80, 4), 300: (147, 4), 400: (186, 2), 500: (200, 4)}
#: Table 8: the percentage of the front found, and CPU seconds on a Pentium 4.
PAPER_HEURISTIC = {
    100: (92.65, 8.02),
    200: (87.15, 23.55),
    300: (77.16, 75.14),
    400: (85.41, 146.37),
    500: (93.02, 605.99),
}


class Study(NamedTuple):
    """What one instance contributes."""

    extreme_points: int
    sizes: np.ndarray
    largest: analysis.Core
    found: float


def instance(items: int, number: int, high: int = 100) -> moko.Problem:
    """Return one of the paper's family."""
    return moko.generate("random", items, seed=1000 * items + number, high=high)


def percent_found(front: moko.Front, exact: moko.Front) -> float:
    """Return the percentage of the exact front's points that a front holds."""
    found, wanted = (set(map(tuple, f.points.tolist())) for f in (front, exact))
    return 100 * len(found & wanted) / len(wanted)


def study(problem: moko.Problem) -> Study:
    """Find the bi-criteria core of every efficient solution, and run the heuristic."""
    exact = moko.solve(problem, moko.ExactCore(all_solutions=True))
    sizes = analysis.core_sizes(problem, exact)
    largest = analysis.bicriteria_core(problem, exact.solution(int(sizes.argmax())))
    found = percent_found(moko.solve(problem, moko.CoreHeuristic()), exact)
    return Study(len(analysis.lp_frontier(problem)), sizes, largest, found)


def beside(ours: Sequence[float], theirs: Sequence[float]) -> list[str]:
    """Return cells of the form "ours (paper's)"."""

    def short(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    return [f"{short(a)} ({short(b)})" for a, b in zip(ours, theirs, strict=True)]


def tables(write: bool) -> None:
    """Tables 2 to 8 and Figures 4 to 8."""
    studies = {n: [study(instance(n, k)) for k in range(count)] for n, count in INSTANCES.items()}
    _core_tables(studies, write)
    _histograms(studies, write)
    rows: list[list[Any]] = []
    for items, group in studies.items():
        core = max((one.largest for one in group), key=lambda core: len(core.items))
        pairs = (len(core.items), len(core.changed)), PAPER_LARGEST[items]
        rows.append([items, *beside(*([*pair, 100 * pair[1] / pair[0]] for pair in pairs))])
    publish("core-table-7", ["Items", "Largest core", "Changed items", "% changed"], rows, write)
    rows = []
    for items, group in studies.items():
        found = [one.found for one in group]
        widest = max(group, key=lambda one: one.sizes.std())
        (cell,) = beside([widest.found], PAPER_HEURISTIC[items][:1])
        rows.append([items, cell, float(np.mean(found)), min(found), max(found)])
    header = ["Items", "% found where cores vary most", "Average % found", "Least", "Most"]
    publish("core-table-8", header, rows, write)


def _core_tables(studies: dict[int, list[Study]], write: bool) -> None:
    rows = []
    for table, (items, group) in enumerate(studies.items(), 2):
        measures = np.array(
            [
                [count, sizes.mean(), sizes.max(), sizes.min(), sizes.std(ddof=1), len(sizes)]
                for count, sizes, _, _ in group
            ]
        )
        ours = [measures.mean(0), measures.max(0), measures.min(0), measures.std(0, ddof=1)]
        for i, name in enumerate(["Average", "Max", "Min", "STD"]):
            cells = beside(ours[i], PAPER_CORES[items][i])
            rows.append([*([table, items] if i == 0 else ["", ""]), name, *cells])
    cores = ["Mean core", "Max core", "Min core"]
    header = ["Table", "Items", "Over instances", "LP points", *cores, "STD of core", "Solutions"]
    publish("core-tables-2-6", header, rows, write)


def _histograms(studies: dict[int, list[Study]], write: bool) -> None:
    figure, rows = Figure(figsize=(7, 8), layout="constrained"), []
    panels = figure.subplots(len(studies), sharex=True)
    for number, (ax, (items, group)) in enumerate(zip(panels, studies.items(), strict=True), 4):
        shares, paper = (
            np.concatenate([s.sizes for s in group]) * 100 / items,
            PAPER_HISTOGRAMS[items],
        )
        ours = [len(shares), shares.mean(), np.median(shares), shares.max(), shares.min()]
        ours += [shares.std(ddof=1), stats.skew(shares), stats.kurtosis(shares, fisher=False)]
        ours += [stats.jarque_bera(shares).statistic, 100 * np.mean(shares <= 15)]
        rows.append([number, items, *beside(ours, paper)])
        ax.hist(shares, np.arange(0, max(62, shares.max() + 1)) + 1e-9, color="#9ecae1")
        for who, values, color, line in (
            ("ours", ours, "#08519c", "-"),
            ("paper", paper, "#d95f02", "--"),
        ):
            label = f"{who}: mean {values[1]:.1f}, median {values[2]:.1f}, max {values[3]:.0f}"
            ax.axvline(values[1], color=color, linestyle=line, label=label)
        ax.set(title=f"Figure {number}: {items} items", ylabel="solutions")
        ax.legend(frameon=False)
    panels[-1].set_xlabel("bi-criteria core, % of the items")
    header = ["Figure", "Items", "Solutions", "Mean", "Median", "Max", "Min", "STD", "Skewness"]
    publish("core-figures-4-8", [*header, "Kurtosis", "Jarque-Bera", "% up to 15%"], rows, write)
    if write:
        figure.savefig(PICTURES / "core-figures-4-8.png", dpi=90)


def regions(write: bool) -> None:
    """Figures 2 and 3: the regions that two core problems span."""
    problem = instance(100, 0)
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for ax, size in zip(figure.subplots(1, 2, sharex=True, sharey=True), (21, 11), strict=True):
        region = analysis.core_region(problem, 0.5, size=size)
        model = problem.to_pyomo()
        for j in set(range(100)) - set(region.core.tolist()):
            model.x[j].fix(int(j in region.packed))
        ax.plot(*analysis.lp_frontier(problem).points.T, color="black", label="LP frontier")
        ax.plot(*region.path[-8:].T, "--", color="grey", label="packing the high ratios")
        for branch, name in zip(region.branches, ("z1", "z2"), strict=True):
            ax.plot(*branch.T, label=f"filling by {name}")
        ax.plot(*moko.solve(model).points.T, ".", color="#d62728", label="core problem's front")
        ax.set(title=f"Core of {size} items", xlabel="z1")
    figure.axes[0].set_ylabel("z2")
    ax.legend(frameon=False, loc="lower right")
    if write:
        figure.savefig(PICTURES / "core-figures-2-3.png", dpi=90)


def speed(_: bool) -> None:
    """Time the heuristic against the exact method, warm and on one worker."""
    rows = []
    for name in "core-heuristic", "exact-core":
        moko.solve(instance(100, 0), name)
    for items, high in [*((n, 100) for n in (*INSTANCES, 5000)), (5000, 1000), (5000, 10**6)]:
        problem, repeats = instance(items, 0, high), 3 if high <= 1000 else 1
        (seconds, front), (exact_seconds, exact) = (
            timed(lambda: moko.solve(problem, name, workers=1), repeats)  # noqa: B023
            for name in ("core-heuristic", "exact-core")
        )
        paper = PAPER_HEURISTIC[items][1] if items in PAPER_HEURISTIC else ""
        found, ratio = percent_found(front, exact), exact_seconds / seconds
        rows.append([items, high, len(exact), found, seconds, exact_seconds, ratio, paper])
    header = ["Items", "Numbers up to", "Points", "% found", "CoreHeuristic, s", "ExactCore, s"]
    show([*header, "Times faster", "The paper, s"], rows)


if __name__ == "__main__":
    PARTS = {"tables": tables, "regions": regions, "speed": speed}
    arguments = options(__doc__, PARTS, writes=True).parse_args()
    for part in arguments.parts:
        PARTS[part](arguments.write)
