"""`moko.solve` beside an earlier release, on the models that both finish.

--release is the interpreter of an environment in which that release is installed and compiled. Both
get the same models and one worker, in turn. The fronts must be equal.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import moko
from benchmarks.harness import options, show
from benchmarks.peers import release
from benchmarks.timing.page import cases
from tests import instances
from tests.generators import custom_models, families

_FIELD = """assignment-3x15 assurance-9ebc4d68 ballot-amsterdam166-reach ballot-lodz2022-age
ballot-toulouse2022-reach covering-2scp41A covering-2scp62A dams-amazon-ghg dams-amazon-river
dams-maranon-ghg dams-maranon-river dams-ucayali-ghg-river flights-57f4b6ff knapsack-3x100
packing-2mis100_300A packing-2spp100_300A packing-3x100 packing-4x150 release-eclipse1
release-gnome4 release-nrp1 squad-2022"""
_SHAPES = """2x1x10 2x1x100 2x1x300 2x1x2000 2x2x250 2x3x250 2x5x100 2x10x50 2x10x60 3x1x50 3x1x150
3x3x60 4x1x50 5x1x50 6x1x35"""
_LIMIT = 120


def _knapsack(shape: str) -> moko.Problem:
    objectives, rows, items = map(int, shape.split("x"))
    return moko.generate(items=items, objectives=objectives, constraints=rows)


def models() -> dict[str, dict[str, Callable[[], moko.Problem]]]:
    """Return what makes each model, by its group and its name."""
    field = _FIELD.split() if instances.DATA.is_dir() else []
    return {
        "Field files": {name: partial(instances.load, f"field/{name}.mop") for name in field},
        "Custom models": {n: partial(custom_models.problem, n) for n in custom_models.FAMILIES},
        "Knapsacks": {shape: partial(_knapsack, shape) for shape in _SHAPES.split()}
        | {
            "conflicting": partial(families.conflicting, 300),
            "weight plus 100": partial(families.weight_plus_constant, 400),
            "many ties": partial(moko.generate, items=10_000),
            "20 rules": partial(families.with_rules, 100, 10, 10),
            "200 rules": partial(families.with_rules, 200, 100, 100),
            "large quantities": partial(families.large_quantities, 30),
        },
    }


def main(python: str) -> None:
    """Print each model's times, and then those of each group."""
    rows = []
    for group, makers in models().items():
        times = {}
        for name, make in makers.items():
            now, before = cases.solve(make(), _LIMIT), release.solve(make(), _LIMIT, python)
            assert now.seconds, name
            assert np.array_equal(now.points, before.points), name
            times[name] = now.seconds, before.seconds
            print(f"{name}: {now.seconds:.4f} s against {before.seconds:.4f}", flush=True)
        if times:
            ratios = {name: now / before for name, (now, before) in times.items()}
            late = sum(now > 1.5 * before + 0.03 for now, before in times.values())
            order = sorted(ratios, key=ratios.get)
            ends = [f"{ratios[name]:.2f}, {name}" for name in (order[0], order[-1])]
            mean = float(np.exp(np.log(list(ratios.values())).mean()))
            rows.append([group, len(times), mean, *ends, late])
    header = "Group", "Models", "Geometric mean", "Least", "Greatest", "Over 1.5 times plus 0.03 s"
    show(header, rows)


if __name__ == "__main__":
    parser = options(__doc__, ["times"])
    parser.add_argument("--release", required=True, help="the other interpreter")
    main(str(Path(parser.parse_args().release).absolute()))
