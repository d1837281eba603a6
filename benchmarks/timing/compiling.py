"""The time to compile a Pyomo model of 100,000 variables to a `Problem`."""

import random
from functools import partial

import pyomo.environ as pyo

import moko
from benchmarks import harness

ITEMS = range(100_000)


def knapsack(number=lambda draw: draw.randint(1, 1000)):
    """Return a made-up model with two objectives and one capacity."""
    model, draw = pyo.ConcreteModel(), random.Random(1)
    model.x = pyo.Var(ITEMS, domain=pyo.Binary)
    model.a = pyo.Param(range(3), ITEMS, mutable=True, initialize=lambda *_: number(draw))
    return model


def with_sums(model, coefficient=pyo.value):
    def total(_, k):
        return sum(coefficient(model.a[k, j]) * model.x[j] for j in ITEMS)

    model.profit = pyo.Objective(range(2), rule=total, sense=pyo.maximize)
    model.capacity = pyo.Constraint(expr=total(model, 2) <= len(ITEMS) // 4)
    return model


def with_rules():
    model = with_sums(knapsack())
    model.needs = pyo.Constraint(ITEMS[1:], rule=lambda m, j: m.x[j] <= m.x[j - 1])
    return model


MODELS = {
    "Whole numbers": lambda: with_sums(knapsack()),
    "Cents": lambda: with_sums(knapsack(lambda draw: draw.randint(1, 99_999) / 100)),
    "Computed floats": lambda: with_sums(knapsack(random.Random.random)),
    "Mutable parameters": lambda: with_sums(knapsack(), lambda parameter: parameter),
    "Whole numbers, and 99,999 precedences": with_rules,
}


def main():
    rows = [
        [name, harness.timed(partial(moko.Problem.from_pyomo, build()), repeats=2)[0]]
        for name, build in MODELS.items()
    ]
    harness.show(("Coefficients", "Seconds"), rows)


if __name__ == "__main__":
    harness.run(__doc__, {"pyomo": main})
