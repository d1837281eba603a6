"""Time MurtyRanking and IsoItem, and draw the fronts of the geometry paper's three models."""

from matplotlib.figure import Figure

import moko
from benchmarks.harness import PICTURES, in_child, options, show, timed
from benchmarks.papers import publish
from moko import analysis

#: The method, the kind of instance and its items, for the race with EpsilonConstraint.
RACES = [("murty-ranking", "model1", 200), ("iso-item", "model2", 50), ("iso-item", "model3", 50)]
LARGE = [
    ("murty-ranking", "model1", 2000),
    ("murty-ranking", "model3", 2000),
    ("iso-item", "model2", 500),
    ("iso-item", "model3", 500),
]


def race(name: str, kind: str, items: int) -> list[object]:
    """Time a method against the two general ones, and check that all three agree."""
    problem = moko.generate(kind, items, seed=1)
    seconds, front = timed(lambda: moko.solve(problem, name, workers=1), 5)
    native, other = timed(lambda: moko.solve(problem, "exact-core", workers=1), 3)
    milp, reference = timed(lambda: moko.solve(problem, "epsilon-constraint", workers=1))
    if not front.points.tolist() == reference.points.tolist() == other.points.tolist():
        raise SystemExit(f"the fronts of {kind} with {items} items differ")
    return [name, kind, items, len(front), seconds, milp, milp / seconds, native]


def speed(_: bool) -> None:
    """Warm, on one worker."""
    header = ["Method", "Kind", "Items", "Points", "Seconds", "EpsilonConstraint, s"]
    rows = [race(*case) for case in RACES]
    show([*header, "Times faster", "ExactCore, s"], rows)


def solve_large(name: str, kind: str, items: int, high: int) -> tuple[int, float]:
    """Return the points of a complete front and the seconds taken, after a warm-up."""
    moko.solve(moko.generate(kind, 50), name)
    problem = moko.generate(kind, items, seed=1, high=high)
    seconds, front = timed(lambda: moko.solve(problem, name, workers=1, memory_limit=4e9))
    if not front.complete:
        raise SystemExit(f"{name} did not finish {kind} with {items} items: {front.status}")
    return len(front), seconds


def scale(_: bool) -> None:
    """Ten times the items, each in a process of its own."""
    rows = []
    for case in LARGE:
        for high in 100, 1000:
            (points, seconds), peak = in_child(solve_large, *case, high)
            rows.append([*case, high, points, seconds, peak // 10**6])
    header = ["Method", "Kind", "Items", "Numbers up to", "Points", "Seconds", "Peak MB"]
    show(header, rows)


def rankings(write: bool) -> None:
    """Count the packings that the paper's single ranking and ours go through."""
    rows = []
    for items in 8, 12, 16, 20, 24:
        problem = moko.generate("model1", items, seed=1)
        ours, papers = (
            moko.solve(problem, moko.MurtyRanking(single_ranking=single))
            for single in (False, True)
        )
        rows.append([items, len(ours), ours.stats["ranked"], papers.stats["ranked"]])
    header = ["Items", "Points", "Ranked by triangles", "Ranked by z2 alone"]
    publish("geometry-rankings", header, rows, write)


def fronts(write: bool) -> None:
    """The paper's Figures 2, 7 and 10, coloured by iso-item line."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for ax, (model, items) in zip(figure.subplots(1, 3), [(1, 100), (2, 30), (3, 10)], strict=True):
        front = moko.solve(moko.generate(f"model{model}", items, seed=1))
        for count, points in analysis.iso_item_lines(front).items():
            ax.plot(*points.T, ".", markersize=3, label=f"{count} packed")
        ax.set(title=f"Model {model}, {items} items", xlabel="z1", ylabel="z2")
        ax.legend(frameon=False, markerscale=3, loc="lower left")
    if write:
        figure.savefig(PICTURES / "geometry-fronts.png", dpi=90)


if __name__ == "__main__":
    PARTS = {"speed": speed, "scale": scale, "rankings": rankings, "fronts": fronts}
    arguments = options(__doc__, PARTS, writes=True).parse_args()
    for part in arguments.parts:
        PARTS[part](arguments.write)
