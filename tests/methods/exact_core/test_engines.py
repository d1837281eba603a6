"""Each engine, forced in turn, against brute force, a dynamic programme or a published front."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import Settings
from moko.models.knapsack import knapsack_problem
from tests.generators.engine_models import WAYS, banded_model
from tests.generators.small_models import Row, SmallModel, small_model, with_objectives
from tests.generators.structured_models import structured_model
from tests.runtime.support import STORED, assert_honest, solve_until
from tests.truth import instance, published_front

every_way = pytest.mark.parametrize("way", WAYS.values(), ids=list(WAYS))
MAKERS = st.sampled_from([structured_model, small_model])


def ran(front, engine):
    return front.stats.get("engines", {}).get(engine, {}).get("work", 0) > 0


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


@every_way
def test_each_way_matches_brute_force(way):
    runs = []

    @settings(max_examples=20 if way.engine == "highs" else 30)
    @given(MAKERS, st.integers(0, 10**6), st.sampled_from(way.objectives), st.booleans())
    def check(make, seed, objectives, every):
        model = make(seed, 7 if way.engine == "highs" else 11)
        model = with_objectives(model, seed, objectives) if seed % 2 else model
        front = moko.solve(model.problem(), tuned(way.settings, every), workers=1)
        assert (front.complete, front.points.tolist()) == (True, model.front(every))
        runs.append(ran(front, way.engine))

    check()
    assert sum(runs) >= len(runs) / 5  # presolve or the dives settle many small models


@every_way
@pytest.mark.parametrize("seed", range(3))
def test_each_way_matches_a_dynamic_programme(way, seed):
    objectives = way.objectives[(1, 2, 0)[seed] % len(way.objectives)]
    is_slow = way.engine in ("highs", "learning")  # on budgets
    model = banded_model(seed, min(objectives, 2 if is_slow else 3), 30 if is_slow else 60)
    front = moko.solve(model.problem(), tuned(way.settings))
    assert (front.complete, front.points.tolist()) == (True, model.front())
    assert ran(front, way.engine)


def test_the_dynamic_programme_agrees_with_brute_force():
    model = banded_model(1)
    rows = [Row(row.weights[:14], None, row.upper // (1 + (row.upper > 9))) for row in model.rows]
    rows = [row for row in rows if row.weights.any()]
    model = model._replace(profits=model.profits[:, :14], rows=rows, bounds=model.bounds[:14])
    assert model.front() == SmallModel.front(model)


@pytest.mark.parametrize("solver", ["enumeration", "diagrams"])
def test_a_core_is_closed_below_a_branch(solver):
    """The node solver saves work, although it gets no turn of its own."""
    name = (
        "zitzler-thiele/knapsack.100.2"
        if solver == "enumeration"
        else "field/packing-2mis100_300A.mop"
    )
    works = []
    for node_solvers in (), (solver,):
        chosen = Settings(forced=("tree", "dives"), node_solvers=node_solvers, diagram=0)
        front = moko.solve(instance(name), tuned(chosen))
        assert front.points.tolist() == published_front(name)
        works.append(front.stats["engines"]["tree"]["work"])
    assert works[1] < works[0]


@pytest.mark.parametrize("name", ["mobkp/negative/2D/100_1_-0.800000.in", "mavrotas/2kp50"])
def test_diagrams_give_a_published_front(name):
    front = moko.solve(instance(name), tuned(WAYS["diagrams"].settings))
    assert (ran(front, "diagrams"), front.points.tolist()) == (True, published_front(name))


@pytest.mark.parametrize(
    "name", ["dams-maranon-river", "release-nrp1", "covering-2scp41A", "ballot-amsterdam166-reach"]
)
def test_real_models_give_their_known_fronts(name):
    front = moko.solve(instance(f"field/{name}.mop"))
    assert front.complete
    assert front.points.tolist() == published_front(f"field/{name}.mop")


@pytest.mark.parametrize("name", ["sppnw41", "sppnw32", "sppnw40", "sppnw08"])
def test_set_partitioning(name):
    name = f"voptlib/SPA/bio{name}.txt"
    front = moko.solve(instance(name))
    assert front.complete
    assert front.points.tolist() == published_front(name)


@every_way
def test_a_stop_at_any_point_is_honest_and_resumes(way, monkeypatch, tmp_path):
    (problem, truth), method = clashing_items(), tuned(way.settings)
    for calls in (1, 9, 27) if way.engine != "highs" else (19,):
        path = tmp_path / f"{calls}.checkpoint"
        assert_honest(solve_until(monkeypatch, calls, problem, method, checkpoint=path), truth)
        front = moko.solve(problem, checkpoint=path)
        assert (front.complete, front.points.tolist()) == (True, truth)


def test_a_stopped_run_has_proven_points(monkeypatch):
    (problem, truth), method = clashing_items(), tuned(WAYS["tree in small tasks"].settings)
    fronts = [solve_until(monkeypatch, k, problem, method) for k in range(16, 32, 2)]
    for front in fronts:
        assert_honest(front, truth)
    assert any(0 < front.proven.sum() < len(truth) for front in fronts)


def test_a_stored_checkpoint_resumes(tmp_path):
    problem, truth = clashing_items()
    path = shutil.copy(STORED / "exact-core-diagrams.checkpoint", tmp_path)
    front = moko.solve(problem, moko.ExactCore(), checkpoint=path)
    assert front.stats["resumed_points"] > 0
    assert front.complete
    assert front.points.tolist() == truth


@every_way
def test_solutions_do_not_depend_on_the_workers(way):
    rng = np.random.default_rng(0)
    weights, profits = (
        rng.integers(0, 4, (3, 24)),
        rng.integers(1, 5, (max(way.objectives[0], 2), 24)),
    )
    problem = knapsack_problem(profits, weights, weights.sum(axis=1) // 2)
    one, three = (moko.solve(problem, tuned(way.settings), workers=count) for count in (1, 3))
    assert one.solutions.tolist() == three.solutions.tolist()
    works = ([own["work"] for own in front.stats["engines"].values()] for front in (one, three))
    assert next(works) == next(works)


def test_a_tiny_memory_limit_gives_an_honest_front():
    problem, truth = clashing_items()
    assert_honest(moko.solve(problem, moko.ExactCore(), memory_limit=2000), truth)


def in_parts(objectives):
    rng, ones = np.random.default_rng(objectives), np.ones(objectives, int)
    rows = [Row(rng.integers(3, 20, 16) * (np.arange(16) % 4 == k), None, 25) for k in range(3)]
    return SmallModel(rng.integers(-9, 50, (objectives, 16)), ones, ones, rows, [(0, 1)] * 16)


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_independent_knapsacks_are_added_up(objectives):
    front = moko.solve((model := in_parts(objectives)).problem(), tuned(Settings(part=2)))
    assert (front.complete, front.points.tolist()) == (True, model.front())
    assert front.stats["engines"]["parts"]["points"] == len(front)


def test_parts_keep_their_work_in_a_checkpoint(monkeypatch, tmp_path):
    model, chosen = in_parts(2), Settings(part=2, off=("dives",))

    def work(front):
        return sum(own["work"] for name, own in front.stats["engines"].items() if name != "parts")

    whole, left = work(moko.solve(model.problem(), tuned(chosen))), []
    for calls in range(5, 80, 6):
        options = {"checkpoint": tmp_path / str(calls)}
        if not solve_until(monkeypatch, calls, model.problem(), tuned(chosen), **options).complete:
            front = moko.solve(model.problem(), tuned(chosen), **options)
            assert front.points.tolist() == model.front()
            left.append(work(front))
    assert min(left) < whole / 2


def test_an_unknown_engine_is_named():
    with pytest.raises(moko.OptionError, match="there is no engine 'table'"):
        replace(Settings(), off=("table",))


def with_rules(seed, items=18, objectives=2):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 60, (2, items))
    profits = rng.integers(1, 60, (objectives, items))
    model = moko.knapsack(profits, weights, weights.sum(axis=1) // 2)
    model.rules = pyo.ConstraintList()
    for kind in rng.integers(0, 6, 9):
        x = [model.x[j] for j in rng.permutation(items)]
        rules = (
            x[0] + x[1] <= 1,
            x[0] <= x[1],
            sum(x[:4]) == 1,
            sum(x[:9]) >= rng.integers(2, 7),
            sum(x) <= rng.integers(6, 12),
            sum(x[:8]) == rng.integers(2, 6),
        )
        model.rules.add(rules[kind])
    return model


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_side_rules_match_highs(seed):
    model = with_rules(seed)
    native, milp = moko.solve(model, moko.ExactCore()), moko.solve(model, moko.EpsilonConstraint())
    assert native.complete
    assert (native.status, native.points.tolist()) == (milp.status, milp.points.tolist())


def test_the_front_says_what_ran_and_why():
    model = with_rules(1)
    front = moko.solve(model)
    assert front.method == "exact-core"
    assert front.notes == ("ExactCore was chosen: every variable is binary or a bounded integer.",)
    for objectives, method in (2, "segment-search"), (3, "epsilon-constraint"):
        model = moko.knapsack([[3, 1], [-1, 2], [0, 1]][:objectives], [1, 1], 1)
        model.x[0].domain = pyo.UnitInterval
        front = moko.solve(model)
        assert front.method == method
        assert "x[0] is continuous" in front.notes[0]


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
