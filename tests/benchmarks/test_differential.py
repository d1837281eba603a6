import pytest

from benchmarks.checks.differential import PARTS, compare
from tests.generators.small_models import small_model
from tests.truth import efficient_solutions


@pytest.mark.parametrize(("part", "models"), [("native", 300), ("structured", 200), ("highs", 25)])
def test_the_first_models_of_the_differential_run(part, models):
    for counts in compare(PARTS[part], range(models)).values():
        assert counts["complete"] > 0
        assert counts["wrong"] == 0
        assert counts["not complete"] == 0


def test_its_quick_enumeration_agrees_with_the_plain_one():
    for model in (small_model(seed, 5) for seed in range(60)):
        rows = [(row.weights, row.upper) for row in model.rows if row.upper is not None]
        rows += [(-row.weights, -row.lower) for row in model.rows if row.lower is not None]
        senses = ["max" if sign > 0 else "min" for sign in model.signs]
        domains = [range(low, high + 1) for low, high in model.bounds]
        pairs = efficient_solutions(model.profits, *zip(*rows, strict=True), senses, domains)
        assert model.front(True) == [(point + model.constants).tolist() for point, _ in pairs]
