"""Nothing is claimed that the tolerances of HiGHS cannot tell."""

import numpy as np
import pyomo.environ as pyo
import pytest

import moko
from tests.linear_models import linear_model


@pytest.mark.parametrize("method", [moko.EpsilonConstraint(sample=1), moko.WeightedSum()])
def test_the_ceiling_holds_on_nearly_parallel_rows(method):
    first = [-3047663838768207, 4888745488544852, -3459612567876495, 0, 0, 0, 0]
    second = [435380548395459, -698392212649264, 494230366839500, 1, 1, 1, -2]
    model = linear_model(
        [[-2, 1, 2, 7, -2, 3, 8], [10, -3, 3, 1, 6, 9, 5]],
        [(1429132920668354, first, 1429132920668360), (None, second, -204161845809760)],
        [(0, 2, True)] * 3 + [(0, 3, True)] * 4,
    )
    front = moko.solve(model, method, workers=1)
    bounds = np.vstack([front.points, front.ceiling])
    for point in [51, 63], [53, 57], [55, 51], [57, 45]:
        assert (bounds >= point).all(axis=1).any()


@pytest.mark.parametrize("in_a_row", [False, True])
@pytest.mark.parametrize("gain", [1e-2, 1e-4, 1e-5, 1e-7])
def test_a_small_continuous_gain_is_found_or_the_front_is_not_complete(gain, in_a_row):
    rows = [(None, [0, 1, 2, 0], 2000), (None, [0, 2, 1, 0], 2000)]
    rows.append((None, [-gain if in_a_row else -1, 0, 0, 1], 0))
    domains = [
        (0, 1, True),
        (0, 1000, False),
        (0, 1000, False),
        (0, None if in_a_row else gain, False),
    ]
    front = moko.solve(linear_model([[0, 1e5, 1e5, 1], [-1, 0, 0, 0]], rows, domains), workers=1)
    assert not front.complete or front.points[:, 1].tolist() == [0, -1]


def test_a_piecewise_function_is_not_scaled_past_the_range_of_highs():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 8))
    model.y = pyo.Var(domain=pyo.Integers, bounds=(995, 1050))
    corners = {"pw_pts": [0, 4, 6, 8], "f_rule": [1034, 1019, 1005, 1028]}
    model.curve = pyo.Piecewise(model.y, model.x, pw_constr_type="EQ", **corners)
    model.far, model.low = pyo.Objective(expr=model.x, sense=-1), pyo.Objective(expr=model.y)
    front = moko.solve(model, "epsilon-constraint", workers=1)
    assert (front.points.tolist(), front.complete) == ([[6, 1005], [8, 1028]], True)
