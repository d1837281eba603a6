"""Checks that start from the given points: in groups, by a sample, against a gap, and resumed."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.analysis.checks import zones
from tests.linear_models import fail_after, integer_models, linear_model, textbook_lp
from tests.truth import brute_front

DRAW = np.random.default_rng(3)
PROFITS, WEIGHTS = DRAW.integers(1, 99, (3, 11)), DRAW.integers(1, 99, 11)
MODEL, TRUE = moko.knapsack(PROFITS, WEIGHTS, 300), brute_front(PROFITS, WEIGHTS, 300)


def validate(*arguments, **options):
    return moko.validate(*arguments, workers=1, **options)


@pytest.fixture(autouse=True, scope="module")
def _small_fronts_are_grouped():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(zones, "_GROUPS", 1)
        patch.setattr(zones, "_LEAST_GROUP", 2)
        yield


@settings(max_examples=20)
@given(integer_models(objectives=(2, 4)) | integer_models(10**14, (2, 2)), st.booleans(), st.data())
def test_groups_find_just_the_points_that_were_dropped(case, is_bare, data):
    model, true = case
    dropped = data.draw(st.sets(st.sampled_from(range(len(true))), max_size=2)) if true else ()
    front = moko.solve(model).take(i for i in range(len(true)) if i not in dropped)
    report = validate(model, front.points if is_bare else front)
    assert report.missing.tolist() == [true[i] for i in sorted(dropped)]
    assert (report.finished, report.faults) == (True, len(dropped))


def test_a_group_takes_one_milp():
    report = validate(MODEL, moko.solve(MODEL))
    assert report.ok
    assert 0 < report.reference.stats["milp_solves"] < len(TRUE)


def test_a_sample_says_what_it_shows_and_is_never_finished():
    report = validate(MODEL, TRUE, sample=10)
    assert (report.finished, report.faults) == (False, 0)
    assert "With 95% confidence, under 25.9% of the zones" in str(report)  # 1 - 0.05 ** (1 / 10)
    report = validate(MODEL, TRUE[1:], sample=10**4)
    assert (report.finished, report.missing.tolist()) == (False, TRUE[:1])
    assert "zones were searched, and " in str(report)


def test_a_sample_follows_its_seed_and_checks_every_solution():
    found = [validate(MODEL, TRUE[::2], sample=4, seed=seed).missing.tolist() for seed in (1, 1, 2)]
    assert found[0] == found[1] != found[2]
    assert all(point in TRUE[1::2] for point in found[0] + found[2])
    front = moko.solve(MODEL)
    wrong = dataclasses.replace(front, _stored=np.roll(front._stored[:], 1, axis=0))
    assert len(validate(MODEL, wrong, sample=1).invalid) == len(TRUE)


def test_a_check_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    front, path = moko.solve(MODEL), tmp_path / "check.run"
    whole = validate(MODEL, front).reference.stats["milp_solves"]
    with monkeypatch.context() as patch:
        fail_after(patch, whole // 2)
        assert not validate(MODEL, front, checkpoint=path).finished
    report = validate(MODEL, front, checkpoint=path)
    assert report.ok
    assert report.reference.stats["milp_solves"] < whole


@pytest.mark.parametrize("method", [None, "exact-core"])
def test_a_front_made_for_a_gap_is_held_to_that_gap(method):
    front = moko.solve(MODEL, gap=0.15)
    assert len(front) < len(TRUE)
    report = validate(MODEL, front, method)
    assert report.ok
    assert "of the complete front" in str(report)
    assert validate(MODEL, front.points, method, gap=0.15).ok
    assert len(validate(MODEL, front, method, gap=0).missing) >= len(TRUE) - len(front)
    spans = (
        np.ptp([*TRUE, *front.points], axis=0) + front.ceiling.max(axis=0) - np.max(TRUE, axis=0)
    )
    boast = validate(MODEL, dataclasses.replace(front, gap=0.01), method)
    assert len(boast.missing)
    assert all(
        ((point - front.points) / spans).max(axis=1).min() > 0.009 for point in boast.missing
    )


def test_a_gap_is_checked_on_an_infinite_front():
    front = moko.solve(textbook_lp(), gap=0.05)
    assert validate(textbook_lp(), front).ok
    assert len(validate(textbook_lp(), dataclasses.replace(front, gap=0.005)).missing)


def test_the_method_that_made_the_front_is_no_second_opinion():
    front = moko.solve(MODEL)
    assert "no second opinion" in str(validate(MODEL, front, "exact-core"))
    assert "no second opinion" not in str(validate(MODEL, front, sample=1))


@pytest.mark.parametrize("method", [None, "segment-search"])
@pytest.mark.parametrize(
    ("weights", "limit", "near", "far"),
    [
        ([3, 1], 2, (0.66667, 0), (0.6667, 0)),
        ([1, 3000], 3000, (0.25, 0.9999167), (0.25, 0.9998)),
        ([1, 3000], 3000, (0.99, 0.9996665), (0.99, 0.9998)),
    ],
)
def test_a_point_is_judged_by_its_distance_to_a_segment(method, weights, limit, near, far):
    model = linear_model([[1, 0], [0, 1]], [(None, weights, limit)], [(0, 1, False)] * 2)
    assert not validate(model, [near], method).reasons
    assert list(validate(model, [far], method).reasons) == [far]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": 0}, "sample must be a whole number"),
        ({"sample": 5, "method": "exact-core"}, "sample goes with epsilon-constraint"),
        ({"solver": "glpk", "method": "exact-core"}, "solver goes with epsilon-constraint"),
        ({"gap": 2}, "gap must be a share"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(moko.OptionError, match=message):
        validate(MODEL, TRUE, **options)
