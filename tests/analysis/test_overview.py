import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import moko
from moko.analysis import overview
from tests.paper_examples import TEN_ITEMS, instances, problem_of
from tests.truth import efficient_solutions


def test_the_report_on_the_ten_item_example():
    lines = str(moko.analyze(problem_of(TEN_ITEMS))).splitlines()
    report = {line[:14].strip(): line[14:] for line in lines}
    assert report["Front"] == "5 points: the complete front (exact-core)"
    assert report["Solutions"] == "5 efficient"
    assert report["Supported"] == "3 points; 2 unsupported"
    assert report["Cardinality"] == "6 items, on 1 iso-item line"
    assert report["In all"] == "2 items: x[2], x[9]"
    assert report["In none"] == "1 item: x[6]"


@settings(max_examples=60)
@given(instances(most_items=7) | instances(equal_weights=True, constant_sum=True, most_items=7))
def test_the_lists_of_items_cover_every_efficient_solution(instance):
    found, truth = moko.analyze(problem_of(instance)), efficient_solutions(*instance)
    assert found.efficient == len(truth)
    assert str(found).startswith("Structure")
    if truth:
        share = np.mean([solution for _, solution in truth], axis=0)
        assert found.always == tuple(f"x[{j}]" for j in np.flatnonzero(share == 1))
        assert found.never == tuple(f"x[{j}]" for j in np.flatnonzero(share == 0))
        assert len(found.sometimes) == np.sum((share > 0) & (share < 1))


def test_model_3_is_described_without_a_listing():
    found = moko.analyze(moko.generate("model3", 60, high=5))
    assert (found.efficient, found.connected) == (math.comb(60, 30), True)
    assert (len(found.sometimes), found.always, found.never) == (60, (), ())
    assert "counted without listing them" in str(found)


def test_a_report_on_part_of_the_efficient_set_says_so():
    problem = moko.generate("random", 40)
    found = moko.analyze(problem, moko.solve(problem, "core-heuristic"))
    assert found.efficient is None
    assert "not all listed" in str(found)
    assert "may be incomplete" in str(found)
    with pytest.raises(moko.OptionError, match="comes from another model"):
        moko.analyze(moko.generate("random", 40, seed=1), found.front)


def test_parts_that_do_not_apply_are_left_out():
    several = moko.analyze(moko.generate("random", 12, objectives=3, constraints=2))
    assert several.core_sizes is None
    assert several.supported.any()
    model = moko.knapsack([[4, 1, 3], [1, 5, 3]], [2, 2, 3], 6)
    model.x[0].domain, model.x[0].bounds = pyo.Integers, (0, 3)
    integer = moko.analyze(model)
    assert (integer.cardinalities, integer.connected, integer.structure.model) == (None,) * 3
    assert "Connected" not in str(integer)


def test_a_large_front_is_not_studied_at_length_once_the_limit_is_used_up(monkeypatch):
    problem = moko.generate(items=40, objectives=4)
    stopped = replace(moko.solve(problem), complete=False, status=moko.Status.TIME_LIMIT)
    monkeypatch.setattr(overview, "_FEW_SOLUTIONS", len(stopped) - 1)
    monkeypatch.setattr(overview, "solve", lambda *_, **__: stopped)
    brief, full = moko.analyze(problem, time_limit=1), moko.analyze(problem, stopped)
    assert (brief.supported, brief.components, brief.always) == (None, None, full.always)
    assert len(full.supported) == len(full.components) == len(stopped)
