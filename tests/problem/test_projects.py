"""Projects are found by the names of constraints and items."""

import pyomo.environ as pyo

import moko
from moko.problem.projects import projects


def found(items, names):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(items, domain=pyo.Binary)
    model.value = pyo.Objective(expr=sum(model.x.values()))
    model.project = pyo.Constraint(names, rule=lambda m, _: sum(m.x.values()) <= 1)
    return {name: c.tolist() for name, c in projects(moko.Problem.from_pyomo(model)).items()}


def test_options_are_matched_by_the_longest_name():
    items = ["A: low", "A: B: x, y", "Bob's, new", "A: high", "7: 1", "Alone", "A: B: z"]
    expected = {"A": [0, 3], "A: B": [1, 6], "Bob's, new": [2], "7": [4]}
    assert found(items, ["A", "A: B", "Bob's, new", "7", "Gone"]) == expected


def test_a_constraint_of_that_name_is_not_enough():
    assert found([("a", 1), ("a", 2)], ["a"]) == {}
