"""Models as people write them: products beside their linear form by hand."""

import time

from pyomo.core.expr import replace_expressions

import moko
from benchmarks.harness import run, show
from tests.generators import custom_models

_SEEDS, _REPEATS = range(8), 5


def with_products(seed, scale):
    """Return the model `synergies`, with a product in place of each variable that stood for one."""
    model = custom_models.build("synergies", seed, scale)
    products = {}
    for k, both in model.both.items():
        rows = [model.rules[3 * k + i] for i in (2, 3, 4)]
        products[id(both)] = rows[0].expr.args[1] * rows[1].expr.args[1]
        for row in rows:
            del model.rules[row.index()]
    for goal in model.goals.values():
        goal.expr = replace_expressions(goal.expr, products)
    model.del_component(model.both)
    return model


def _timed(model):
    started = time.process_time()
    front = moko.solve(model, workers=1)
    assert front.complete
    return time.process_time() - started, front.points.tolist()


def synergies():
    """Time `solve` on each form in turn, reading included, and keep the best of a few runs."""
    rows = []
    for scale in 1, 2:
        totals = [0.0, 0.0]
        for seed in _SEEDS:
            models = with_products(seed, scale), custom_models.build("synergies", seed, scale)
            runs = [[_timed(model) for model in models] for _ in range(_REPEATS)]
            assert runs[0][0][1] == runs[0][1][1]
            totals = [total + min(run[i][0] for run in runs) for i, total in enumerate(totals)]
        rows.append([len(models[0].x), *(t / len(_SEEDS) for t in totals), totals[0] / totals[1]])
    header = "Items, and pairs", "With products", "Linear by hand", "Ratio"
    show(header, rows)


if __name__ == "__main__":
    run(__doc__, {"synergies": synergies})
