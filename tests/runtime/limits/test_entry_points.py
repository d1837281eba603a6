"""Every entry point keeps its deadline. Time is counted here; the benchmarks measure it."""

import pytest

import moko
from moko.pareto.zones import Zones
from moko.runtime import driving
from tests.entry_points import CALLS


@pytest.mark.parametrize("name", CALLS)
def test_no_work_begins_once_the_time_is_over(name, monkeypatch):
    call, runs, points = CALLS[name](), [], []
    drive, add = driving.drive, Zones.add
    monkeypatch.setattr(driving, "drive", lambda *given: runs.append(drive(*given)) or runs[-1])
    monkeypatch.setattr(Zones, "add", lambda *given: points.append(len(given[1])) or add(*given))
    result = call(time_limit=0, memory_limit=1e8, workers=1)
    assert [front.status for front in runs] == ["time_limit"] * (name != "rank")
    assert sum(points) < 100
    assert runs or len(result) <= 1


def test_zones_count_against_the_memory_limit():
    report = CALLS["validate, eight objectives"]()(memory_limit=2e7, workers=1)
    assert (report.reference.status, report.finished) == ("memory_limit", False)


def test_a_stopped_ranking_says_so(caplog):
    model = moko.knapsack([[1, 2, 3], [3, 2, 1]], [1, 2, 2], 3)
    assert len(list(moko.rank(model, time_limit=0))) == 1
    assert "stopped the ranking after 1 solution" in caplog.text
    assert len(list(moko.rank(model, time_limit=60))) == 6
