import numpy as np
import pytest

import moko
from moko.models.generators import KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_a_seed_fixes_the_instance(kind, objectives):
    first, again, other = (
        moko.generate(kind, 40, seed=seed, objectives=objectives) for seed in (1, 1, 2)
    )
    assert first.fingerprint == again.fingerprint
    assert first.fingerprint != other.fingerprint or (kind, objectives) == ("model3", 1)
    assert first.profits.shape == (objectives, 40)
    assert 1 <= first.profits.min() <= first.profits.max() <= 100
    assert first.capacity.tolist() == (first.weights.sum(axis=1) // 2).tolist()


def test_the_models_have_their_structure():
    for kind, equal, constant in ("model1", 1, 0), ("model2", 0, 1), ("model3", 1, 1):
        problem = moko.generate(kind, 30)
        assert (np.ptp(problem.weights) == 0) == equal
        assert (np.ptp(problem.profits.sum(axis=0)) == 0) == constant


@pytest.mark.parametrize(
    ("kind", "options", "expected"),
    [
        ("correlated", {}, 0.8),
        ("conflicting", {}, -0.8),
        ("conflicting", {"objectives": 3}, -0.4),
        ("conflicting", {"correlation": -1}, -1),
        ("correlated", {"correlation": 0.3, "objectives": 4}, 0.3),
    ],
)
def test_objectives_have_the_wanted_correlation(kind, options, expected):
    matrix = np.corrcoef(moko.generate(kind, 10_000, **options).profits)
    assert matrix[np.triu_indices_from(matrix, 1)] == pytest.approx(expected, abs=0.03)


def test_constraints_range_and_tightness():
    problem = moko.generate("random", 100, constraints=3, low=7, high=7, tightness=0.29)
    assert problem.weights.tolist() == [[7] * 100] * 3
    assert problem.capacity.tolist() == [203] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "easy"}, "there is no kind 'easy'; choose from random"),
        ({"items": 0}, "items must be a whole number of at least 1"),
        ({"items": 10**9}, "3,000,000,000 coefficients"),
        ({"seed": -1}, "seed must be"),
        ({"low": 5, "high": 4}, "high must be a whole number of at least 5"),
        ({"high": 10**30}, "high must be at most"),
        ({"tightness": float("nan")}, "tightness must be a number from 0 to 1"),
        ({"correlation": 0.5}, "not to random"),
        ({"kind": "conflicting", "objectives": 3, "correlation": -0.8}, "from -0.5 to 0"),
        ({"kind": "model1", "constraints": 2}, "model1 has one constraint"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(moko.OptionError, match=message):
        moko.generate(**arguments)
