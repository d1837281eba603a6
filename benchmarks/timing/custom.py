"""The made-up models with the rules that users add, beside `EpsilonConstraint`."""

from functools import partial

from benchmarks.harness import run
from benchmarks.timing.page import Settings, races
from benchmarks.timing.page.cases import Case
from tests.generators import custom_models

_CASES = [
    Case(name, partial(custom_models.problem, name), 15, (races.HIGHS,))
    for name in custom_models.FAMILIES
]

if __name__ == "__main__":
    run(__doc__, {"custom": partial(races.table, "custom", _CASES, Settings())})
