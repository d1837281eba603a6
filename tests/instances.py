"""Public instances and their published fronts, read in place from a folder outside the project."""

import os
from pathlib import Path

import numpy as np

import moko
from moko.models.knapsack import knapsack_problem
from moko.pareto.ceiling import gap_below
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem

ROOT = Path(__file__).parents[1]
#: The folder that holds `mobkp`, `voptlib`, `zitzler-thiele`, `mavrotas` and `field`.
DATA = Path(os.environ.get("MOKO_DATA", ROOT.parent / "shared" / "data"))

_SPOTS = 1000
_REAL = """dams-maranon-ghg dams-maranon-river dams-amazon-ghg dams-amazon-river release-nrp1
release-gnome4 release-eclipse1 ballot-amsterdam166-reach ballot-toulouse2022-reach covering-2scp41A
covering-2scp62A packing-2spp100_300A packing-2mis100_300A"""
#: The models with two objectives and real or published data.
REAL_MODELS = [f"field/{name}.mop" for name in _REAL.split()]


def load(name: str) -> moko.Problem:
    """Return the instance at `DATA / name`."""
    path = DATA / name
    if path.is_dir():
        profits, weights, capacity = (_grid(path / f"{part}.csv") for part in "cab")
        return knapsack_problem(profits, weights, capacity.ravel())
    if path.parent.name == "SPA":
        return _set_partitioning(path)
    return moko.read(path)


def published(name: str) -> list[list[float]]:
    """Return the sorted points that are published for an instance."""
    path = DATA / name
    if path.is_dir():
        return sorted(_grid(path / "pareto_sols.csv").astype(int).tolist())
    if path.suffix == ".mop":
        return sorted(_table(path.with_suffix(".csv")).tolist())
    if path.suffix == ".in":
        lines = path.read_text().strip().splitlines()
        lines = lines[int(lines[0].split()[0]) + 3 :]
    elif path.suffix == ".dat":
        lines = path.with_suffix(".min").read_text().splitlines()
    elif path.parent.name == "SPA":
        lines = path.with_name(path.name.replace("bio", "Y_N_")).read_text().splitlines()[2:]
    else:
        lines = path.with_name(f"{path.name}.pareto").read_text().splitlines()
    return sorted([int(float(word)) for word in line.split()] for line in lines if line.strip())


def _grid(path: Path) -> np.ndarray:
    return _table(path)[:, 1:]


def _table(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def _set_partitioning(path: Path) -> moko.Problem:
    numbers = map(int, path.read_text().split())
    rows: list[dict[int, int]] = [{} for _ in range(next(numbers))]
    costs = []
    for j in range(next(numbers)):
        costs.append((next(numbers), next(numbers)))
        for _ in range(next(numbers)):
            rows[next(numbers) - 1][j] = 1
    model = LinearModel(
        [Variable(f"x[{j}]") for j in range(len(costs))],
        [
            Objective(f"cost[{k}]", dict(enumerate(row)), "min", 0)
            for k, row in enumerate(zip(*costs, strict=True))
        ],
        [Constraint(f"cover[{i}]", row, lower=1, upper=1) for i, row in enumerate(rows)],
    )
    return to_problem(model)


def published_spots(name: str) -> np.ndarray:
    """Return the corners of a published front, and closely spaced spots on its segments."""
    table = np.loadtxt(DATA / "field" / f"{name}.csv", delimiter=",", skiprows=1)
    corners, joined = table[:, :2], np.flatnonzero(table[:, 2])
    return np.vstack([corners, *np.linspace(corners[joined], corners[joined + 1], _SPOTS)])


def distance_to_published(front: moko.Front, name: str) -> float:
    """Return the most by which a front or the published one beats the other, over the ranges."""
    theirs = published_spots(name)
    ours = np.vstack([front.points, *np.linspace(*front.segments.swapaxes(0, 1), _SPOTS)])
    return max(gap_below(-theirs, -ours), gap_below(-ours, -theirs))  # both are minimised
