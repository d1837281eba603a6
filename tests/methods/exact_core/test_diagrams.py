import shutil
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import moko
from benchmarks.small_models import Row, SmallModel, small_model
from benchmarks.structured_models import structured_model
from moko.methods import auto
from moko.methods.exact_core import parts, race
from moko.methods.exact_core.core.diagrams import engine, strips, windows
from moko.methods.exact_core.core.tables import engine as tables
from moko.methods.exact_core.labels.halves import Halves
from moko.models.knapsack import knapsack_problem
from tests.runtime.support import STORED, assert_honest, solve_until
from tests.truth import instance, published_front

#: What to set so that even a small model takes each way.
_SMALL_TASKS = [(engine, "_LEAST_QUOTA", 1), (engine, "_MOST_QUOTA", 100_000)]
_NO_TABLES = [
    (auto, "suits_tables", lambda _: False),
    (auto, "as_multiple_knapsack", lambda _: None),
]
_NO_DIAGRAM = [*_NO_TABLES, (windows, "_NODE_WORK", -(10**9))]
WAYS = {
    "diagrams": _NO_TABLES,
    "narrow windows": [*_NO_TABLES, *_SMALL_TASKS, (windows, "_CHEAP_WORK", -(10**9))],
    "trees": _NO_DIAGRAM,
    "shared trees": [*_NO_DIAGRAM, *_SMALL_TASKS, (engine, "_WORTH_SHARING", 0)],
    "large cores": [*_NO_DIAGRAM, (windows, "_MOST_CELLS", 12)],
    "parts": [
        (auto, "_LEAST_PART", 2),
        (auto, "_FIRST_ZONE_WORK", 1e3),
        (auto, "_ZONE_WORK_PER_ITEM", 0),
        (race.Race, "_is_going_well", lambda *_: False),
        *_SMALL_TASKS,
    ],
    "race": [
        (auto, "suits_tables", lambda _: True),
        (auto, "_FIRST_ZONE_WORK", 2e4),
        (auto, "_ZONE_WORK_PER_ITEM", 0),
        (race.Race, "_is_going_well", lambda *_: False),
        (race, "_HANDICAP", 0.1),
        (tables, "_TRIANGLE_WORK_MANY_ROWS", 1.2e5),
        (windows, "_CHEAP_WORK", -(10**9)),
        *_SMALL_TASKS,
    ],
}


@pytest.fixture(params=WAYS)
def way(request, monkeypatch):
    for setting in WAYS[request.param]:
        monkeypatch.setattr(*setting)


@cache
def clashing_items():
    """Return a budget with many conflicts, and its front by brute force."""
    rng, count = np.random.default_rng(3), 20
    pairs = [np.isin(np.arange(count), rng.permutation(count)[:2]).astype(int) for _ in range(14)]
    rows = [Row(rng.integers(1, 50, count), None, 200), *(Row(pair, None, 1) for pair in pairs)]
    first = rng.integers(1, 100, count)
    profits = np.array([first, 110 - first + rng.integers(0, 30, count)])
    model = SmallModel(profits, np.ones(2, int), np.zeros(2, int), rows, [(0, 1)] * count)
    return model.problem(), model.front()


@settings(max_examples=60)
@given(
    make=st.sampled_from([structured_model, small_model]),
    seed=st.integers(0, 10**6),
    every=st.booleans(),
)
def test_each_way_matches_brute_force(way, make, seed, every):
    model = make(seed, 13)
    truth = model.front(every)
    assume(len(truth) < 60)  # trees with no diagram are slow on long fronts
    front = moko.solve(model.problem(), moko.ExactCore(all_solutions=every), workers=1)
    assert front.complete
    assert front.points.tolist() == truth


@pytest.mark.parametrize("name", ["mobkp/negative/2D/100_1_-0.800000.in", "mavrotas/2kp50"])
def test_diagrams_give_a_published_front(monkeypatch, name):
    monkeypatch.setattr(auto, "suits_tables", lambda _: False)
    assert moko.solve(instance(name), moko.ExactCore()).points.tolist() == published_front(name)


@pytest.mark.parametrize(
    "name", ["dams-maranon-river", "release-nrp1", "covering-2scp41A", "ballot-amsterdam166-reach"]
)
def test_real_models_give_their_known_fronts(name):
    front = moko.solve(instance(f"field/{name}.mop"))
    assert front.complete
    assert front.points.tolist() == published_front(f"field/{name}.mop")


def test_a_stop_at_any_point_is_honest_and_resumes(way, monkeypatch, tmp_path):
    problem, truth = clashing_items()
    for calls in 1, 4, 9, 14, 19, 27, 40:
        path = tmp_path / f"{calls}.checkpoint"
        assert_honest(
            solve_until(monkeypatch, calls, problem, moko.ExactCore(), checkpoint=path), truth
        )
        front = moko.solve(problem, moko.ExactCore(), checkpoint=path)
        assert front.complete
        assert front.points.tolist() == truth


def test_a_stopped_run_has_proven_points(monkeypatch):
    for setting in WAYS["shared trees"]:
        monkeypatch.setattr(*setting)
    problem, truth = clashing_items()

    def stop_at_a_proof(search, points):
        prove(search, points)
        if len(points):
            raise KeyboardInterrupt

    prove = moko.Search.prove
    monkeypatch.setattr(moko.Search, "prove", stop_at_a_proof)
    with pytest.raises(moko.Interrupted) as stop:
        moko.solve(problem, moko.ExactCore())
    assert 0 < stop.value.front.proven.sum() < len(truth)
    assert_honest(stop.value.front, truth)


def test_a_stored_checkpoint_resumes(tmp_path):
    problem, truth = clashing_items()
    path = shutil.copy(STORED / "exact-core-diagrams.checkpoint", tmp_path)
    front = moko.solve(problem, moko.ExactCore(), checkpoint=path)
    assert front.stats["resumed_points"] > 0
    assert front.complete
    assert front.points.tolist() == truth


def test_solutions_do_not_depend_on_the_workers(way):
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 4, (3, 24))
    problem = knapsack_problem(rng.integers(1, 5, (2, 24)), weights, weights.sum(axis=1) // 2)
    one, three = (moko.solve(problem, moko.ExactCore(), workers=count) for count in (1, 3))
    assert one.solutions.tolist() == three.solutions.tolist()


def test_a_tiny_memory_limit_gives_an_honest_front():
    problem, truth = clashing_items()
    assert_honest(moko.solve(problem, moko.ExactCore(), memory_limit=2000), truth)


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_independent_knapsacks_are_added_up(monkeypatch, objectives):
    for setting in WAYS["parts"]:
        monkeypatch.setattr(*setting)
    reports, report = [], parts.Parts._report
    monkeypatch.setattr(parts.Parts, "_report", lambda self: reports.append(report(self)))
    makers = auto._makers
    monkeypatch.setattr(auto, "_makers", lambda *given: makers(*given)[-1:])
    monkeypatch.setattr(Halves, "expected_work", np.inf)
    rng = np.random.default_rng(objectives)
    rows = [Row(rng.integers(3, 20, 16) * (np.arange(16) % 4 == k), None, 25) for k in range(3)]
    ones = np.ones(objectives, int)
    model = SmallModel(rng.integers(-9, 50, (objectives, 16)), ones, ones, rows, [(0, 1)] * 16)
    front = moko.solve(model.problem(), moko.ExactCore())
    assert (front.complete, len(reports)) == (True, 1)
    assert front.points.tolist() == model.front()


def test_skewed_numbers_with_no_constraint():
    rng = np.random.default_rng(0)
    gain, harm = np.exp(rng.normal(6, 2, (2, 60))).astype(int) + 1
    front = [(0, 0)]
    for step in zip(gain.tolist(), (-harm).tolist(), strict=True):
        both = sorted(front + [(a + step[0], b + step[1]) for a, b in front], reverse=True)
        best = np.maximum.accumulate([second for _, second in both])
        front = [point for k, point in enumerate(both) if not k or point[1] > best[k - 1]]
    problem = knapsack_problem([gain, -harm], np.ones(60, int), 60)
    assert moko.solve(problem).points.tolist() == [list(point) for point in front[::-1]]


_RANGES = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 4)), max_size=6).map(
    lambda pairs: np.array([(low, low + width) for low, width in pairs], np.int64).reshape(-1, 2)
)


@given(_RANGES, _RANGES)
def test_ranges_behave_as_sets(one, other):
    def numbers(ranges):
        return [z for low, high in ranges.tolist() for z in range(low, high + 1)]

    first, second = strips.union(one), strips.union(other)
    assert numbers(first) == sorted(set(numbers(one)))
    assert numbers(strips.overlap(first, second)) == sorted({*numbers(one)} & {*numbers(other)})
    assert numbers(strips.between(first, 0, 24)) == sorted({*range(25)} - {*numbers(one)})
    met = [bool({*numbers(one)} & {*range(low, high + 1)}) for low, high in other.tolist()]
    assert strips.meets(first, other).tolist() == met
