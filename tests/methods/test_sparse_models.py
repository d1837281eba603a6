"""A model of many short rules is never written out as a matrix of rows by variables."""

import pytest

import moko
from moko.problem import Rows
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem


@pytest.fixture
def chain(monkeypatch):
    """Forty items in a row, of which no two neighbours go together."""
    items, dense = range(40), Rows.dense

    def few_rows_only(rows, columns):
        assert len(rows.lower) <= 2
        return dense(rows, columns)

    monkeypatch.setattr(Rows, "dense", few_rows_only)
    goals = [Objective(f"z[{k}]", {j: 1 + j**k % 7 for j in items}) for k in (1, 2)]
    rules = [Constraint(f"apart[{j}]", {j - 1: 1, j: 1}, upper=1) for j in items[1:]]
    rules.append(Constraint("budget", {j: 1 + j % 5 for j in items}, upper=30))
    return to_problem(LinearModel([Variable(f"x[{j}]") for j in items], goals, rules))


@pytest.mark.parametrize(
    "method",
    [
        moko.EpsilonConstraint(),
        moko.WeightedSum(),
        moko.ScatterSearch(iterations=1),
        moko.ScatterSearch.published(iterations=1),
    ],
    ids=lambda method: method.name,
)
def test_methods_keep_the_rows_sparse(method, chain, tmp_path):
    moko.write(chain, tmp_path / "chain.mop")
    model = moko.read(tmp_path / "chain.mop").to_pyomo()
    assert len(moko.solve(model, method, checkpoint=tmp_path / "run"))


@pytest.mark.parametrize("name", ["murty-ranking", "iso-item", "core-heuristic"])
def test_refusals_keep_the_rows_sparse(name, chain):
    with pytest.raises(moko.MethodError):
        moko.solve(chain, name)
