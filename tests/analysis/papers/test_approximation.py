import numpy as np
import pyomo.environ as pyo
import pytest

import moko
from moko.analysis.papers.approximation import lp_gap, surrogate_measures
from moko.presolve import without_presolve

# One of two items: the relaxation's frontier is the line from (20, 100) to (100, 20).
LINE = [[20, 100], [100, 20]], [1, 1], 1


def test_lp_gap_is_the_mean_over_even_weights():
    # The LP optima are 100, 60 and 100, and the point scores 100, 60 and 20.
    assert lp_gap(moko.knapsack(*LINE), [[20, 100]], weights=3) == pytest.approx(0.8 / 3)
    assert lp_gap(moko.knapsack(*LINE), [[20, 100], [100, 20]]) == 0


def test_lp_gap_is_in_the_models_units_and_senses():
    # Cover 3 with items of size 2: the relaxation pays for 1.5 of them, and a solution for 2.
    model = moko.knapsack(
        [[0.2, 0.2], [30, 30]], [-2, -2], -3, senses=["min", "min"], constants=[0.7, 0]
    )
    expected = np.mean([0.1 / 1, 7.55 / 23, 15 / 45])
    assert lp_gap(model, [[1.1, 60]], weights=3) == pytest.approx(expected)
    as_written = without_presolve(moko.Problem.from_pyomo(model))
    front = moko.solve(as_written, moko.ScatterSearch(iterations=0))
    assert front.stats["lp_gap"] == pytest.approx(lp_gap(model, front))


def test_lp_gap_follows_the_objectives_that_were_solved():
    model = moko.knapsack([[1, 1], *LINE[0]], *LINE[1:])
    front = moko.solve(
        model, moko.ScatterSearch(iterations=0), objectives=["profit[2]", "profit[1]"]
    )
    assert lp_gap(model, front) == 0


def test_surrogate_measures():
    # (50, 50) is 10 from (60, 60), so its gap is 20 / 120. The diagonal through (0, 90) misses the
    # frontier; its end is (20, 10) away, and the gap is 500 / (20 * 20 + 10 * 100).
    measures = surrogate_measures(moko.knapsack(*LINE), [[50, 50], [100, 20], [0, 90], [51, 49]])
    assert measures.frontier.tolist() == [[20, 100], [100, 20]]
    assert measures.gaps == pytest.approx([1 / 6, 0, 500 / 1400, 1 / 6])
    assert measures.distance_spread == pytest.approx(np.std(np.hypot([50, 1, 49], [40, 1, 29])))
    assert measures.region_spread == pytest.approx(np.std([1, 2, 1] + [0] * 17))


def test_one_point_has_no_distances():
    assert surrogate_measures(moko.knapsack(*LINE), [[20, 100]]).distance_spread == 0


@pytest.mark.parametrize("measure", [lp_gap, surrogate_measures])
@pytest.mark.parametrize("points", [[[1, 2, 3]], [1, 2], [[1, np.nan]], "front.csv", []])
def test_bad_points(measure, points):
    with pytest.raises(moko.OptionError, match=r"2 finite numbers|no points"):
        measure(moko.knapsack(*LINE), points)


def test_models_without_a_bound():
    model = moko.knapsack(*LINE)
    model.both = pyo.Constraint(expr=model.x[0] + model.x[1] >= 2)
    with pytest.raises(moko.ModelError, match="infeasible or unbounded"):
        lp_gap(model, [[0, 0]])
    with pytest.raises(moko.MethodError, match="can break constraint both; lp_gap measures"):
        surrogate_measures(model, [[0, 0]])
