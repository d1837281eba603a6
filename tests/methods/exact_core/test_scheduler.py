"""The schedule follows counted work alone. The ceilings on work guard the speed."""

import itertools
import logging
import threading

import numpy as np
import pytest

import moko
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import Settings
from moko.models.knapsack import knapsack_problem
from tests.generators import custom_models, families
from tests.generators.small_models import Row, SmallModel
from tests.runtime.support import solve_until


def works(front):
    return {name: account["work"] for name, account in front.stats["engines"].items()}


def agreeing_objectives():
    draw = np.random.default_rng(59)
    rows = draw.integers(1, 100, (45, 110)) * (draw.random((45, 110)) < 0.06)
    profits = draw.integers(1, 100, 110) + (draw.random((4, 110)) < 0.15)
    rows, ones = [Row(row, None, row.sum() // 2) for row in rows], np.ones(4, int)
    return SmallModel(profits, ones, 0 * ones, rows, [(0, 1)] * 110).problem()


def too_large(objectives=2):
    return moko.generate(items=300, objectives=objectives, constraints=20)


@pytest.mark.parametrize(
    ("make", "engine", "most"),
    [
        (lambda: moko.generate(items=750), "enumeration", 3e7),
        (lambda: moko.generate(items=50, objectives=3), "enumeration", 3e7),
        (lambda: moko.generate(items=30, objectives=6), "labels", 1e8),
        (lambda: moko.generate(items=50, constraints=10), "tree", 5e8),
        (lambda: families.with_rules(200, 100, 100), "diagrams", 4e7),
        (lambda: custom_models.problem("bins"), "bins", 1e7),
        (lambda: custom_models.problem("squad"), "diagrams", 8e7),
        (agreeing_objectives, None, 4e8),
    ],
)
def test_the_work_stays_below_a_ceiling(make, engine, most):
    front = moko.solve(make())
    assert front.complete
    assert sum((work := works(front)).values()) < most
    assert engine in (None, max(work, key=work.get))


def test_neither_a_limit_nor_the_workers_change_the_steps():
    problem, method = moko.generate(items=40, constraints=8), tuned(Settings(turn=1e6, setup=1e-4))
    fronts = [moko.solve(problem, method, time_limit=t, workers=n) for t, n in [(None, 1), (99, 3)]]
    assert {"tree", "enumeration", "highs", "passes", "relaxations"} <= set(works(fronts[0]))
    assert works(fronts[0]) == works(fronts[1])
    assert np.array_equal(fronts[0].solutions, fronts[1].solutions)


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_later_stop_has_points_as_good_and_a_ceiling_as_low(monkeypatch, objectives):
    problem = moko.generate(items=120 // objectives, objectives=objectives, constraints=8)
    method = tuned(Settings(turn=1e6, setup=0.01, off=("highs",)))
    stops = [solve_until(monkeypatch, k, problem, method, workers=1) for k in (15, 25, 40, 90)]
    assert not stops[1].complete
    for early, late in itertools.pairwise(stops):
        assert all(np.all(late.points >= point, axis=1).any() for point in early.points)
        assert late.gap <= early.gap


def test_the_first_turn_covers_the_whole_range(monkeypatch):
    front = solve_until(monkeypatch, 12, too_large(), moko.ExactCore())
    ends = moko.solve(too_large(), moko.ScatterSearch(iterations=0)).points.max(axis=0)
    assert np.all(front.points.max(axis=0) > 0.97 * ends)
    assert len(front) >= 5
    assert front.gap < 0.5


def test_highs_proves_what_listing_cannot():
    weights = 2 * np.random.default_rng(0).integers(1, 101, 60)
    weights[0] += 1
    odd, first = int(weights.sum() // 4) * 2 + 1, np.arange(60) == 0
    rows = np.array([weights, -weights, first])
    problem = knapsack_problem([weights % 97, weights % 89], rows, [odd, -odd, 0])
    assert moko.solve(problem, time_limit=20).status == "infeasible"


def test_highs_alone_finishes_milps_that_need_branching():
    problem = moko.generate(items=18, constraints=4)
    front = moko.solve(problem, tuned(Settings(forced=("highs",))))
    assert set(works(front)) == {"highs"}
    assert front.points.tolist() == moko.solve(problem, moko.ExactCore()).points.tolist()


def test_a_milp_that_runs_out_of_work_closes_nothing_and_leaves_no_thread(monkeypatch):
    threads, method = threading.active_count(), tuned(Settings(forced=("highs", "dives")))
    front = solve_until(monkeypatch, 12, too_large(), method)
    assert front.stats["milp_solves"] >= 1
    assert front.status == "interrupted"
    assert not front.proven.any()
    assert threading.active_count() == threads


def test_a_long_run_warns(monkeypatch, caplog):
    monkeypatch.setattr("moko.methods.exact_core.search._LONG_WORK", 1e7)

    def stop_once_warned(_progress):
        if caplog.records:
            raise KeyboardInterrupt

    with pytest.raises(moko.Interrupted), caplog.at_level("WARNING", "moko"):
        moko.solve(too_large(), progress=stop_once_warned)
    assert "With a time limit you get an approximation" in caplog.text


def test_the_log_names_the_engines(caplog):
    with caplog.at_level(logging.INFO, "moko"):
        front = moko.solve(too_large(), time_limit=0.6)
    header, *lines, last = (message.split() for message in caplog.messages)
    assert header == ["Seconds", "Points", "Gap", "Engine"]
    assert {line[-1] for line in lines} <= set(front.stats["engines"])
    assert (last[1], last[-1]) == (f"{len(front):,}", "time_limit")
    assert set(front.stats["engines"]["dives"]) == {"work", "seconds", "points", "zones"}


def test_the_command_logs_only_if_asked(command, tmp_path):
    moko.write(moko.generate(items=10), model := tmp_path / "model.mop")
    assert "0%  complete" in command("solve", model, "--verbose")[2]
    assert not command("solve", model)[2]
