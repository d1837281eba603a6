"""Checks of fronts with segments, on the front that `tests/plans.py` works out by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import moko
from moko.methods.segment_search import jobs
from tests import plans
from tests.generators.mixed_models import mixed_model

SAMPLES = Path(__file__).parents[2] / "files" / "fronts" / "samples"


def check(front, **options):
    return moko.validate(plans.model(), front, workers=1, **options)


def with_end(segment, side, point, solution):
    front = plans.front()
    segments, solutions = front.segments.copy(), front._end_solutions.copy()
    segments[segment, side], solutions[segment, side] = point, solution
    return replace(front, segments=segments, _end_solutions=solutions)


@pytest.mark.parametrize("name", ["front-v2.json", "front-v2.xlsx"])
def test_a_saved_front_is_correct_and_complete(name, caplog):
    report = check(SAMPLES / name)
    assert (report.ok, report.confirmed, caplog.text) == (True, 4, "")


@pytest.mark.parametrize("seed", range(6))
def test_fronts_of_any_senses_and_scales_pass(seed):
    problem = mixed_model(seed, most_integers=3).problem()
    front = moko.solve(problem, moko.SegmentSearch(), workers=1)
    report = moko.validate(problem, front, workers=1)
    assert (report.faults, report.ok) == (0, front.complete)


def test_a_missing_segment_is_named():
    report = check(plans.front()._with_segments([0, 2]))
    assert_allclose(report.missing_segments, plans.SEGMENTS[1:2], atol=1e-4)
    assert (report.faults, report.ok) == (1, False)
    assert "missing segment from (3.0" in str(report)


@pytest.mark.parametrize("lost", range(4))
def test_a_missing_point_is_named_even_at_the_end_of_a_segment(lost):
    front, kept = plans.front(), np.arange(4) != lost
    report = check(replace(front, points=front.points[kept], _stored=front._stored[kept]))
    assert_allclose(report.missing, [plans.POINTS[lost]])


def test_a_segment_that_runs_past_a_crossing_is_dominated():
    report = check(with_end(0, 1, [4, 4], [1, 0, 0, 1, 0]))
    assert (len(report.dominated), len(report.invalid)) == (1, 0)
    assert "on segment 0, " in str(report)


def test_a_segment_between_different_integers_is_invalid():
    report = check(with_end(1, 1, [7, 4], [0, 0, 1, 0, 0]))
    assert "its solution is infeasible" in str(report)
    assert "on segment 1, no feasible solution is this good" in str(report)


def test_bare_points_are_held_against_segments_when_asked():
    report = check([[1, 1], [5, 4], [2, 1], [7, 4]], method="segment-search")
    assert (report.dominated.tolist(), report.invalid.tolist()) == ([[5, 4]], [[2, 1]])
    assert (report.confirmed, len(report.missing_segments) > 0) == (2, True)


def test_a_check_cut_short_blames_nothing():
    report = check(plans.front(), time_limit=0)
    assert (report.faults, report.ok) == (0, False)


def test_a_fault_in_the_method_does_not_confirm_itself(monkeypatch):
    monkeypatch.setattr(jobs, "_EMPTY", np.inf)
    wrong = moko.solve(plans.model())
    assert (wrong.complete, len(wrong)) == (True, 2)
    assert "an epsilon-constraint MILP beats" in str(report := check(wrong))
    assert not report.ok


def test_compare_measures_against_the_segments():
    table = moko.compare(plans.model(), ["segment-search", moko.EpsilonConstraint(sample=4)])
    assert (table[0].hypervolume, table[0].epsilon, table.exact) == (1, 0, True)
    # The sample is (0, 0), (2.4, 2.4), (7, 4) and (9, 6); it misses (1.44, 1.44) by the most.
    assert table[1].epsilon == pytest.approx(0.16, abs=1e-3)
    assert not any("differs" in note for note in table.notes)
