"""A trace tells a run as it was, in the user's terms, for every method."""

import re

import numpy as np
import pytest

import moko
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import FINISHERS, Settings
from moko.methods.registry import METHODS, named_method, refusal
from moko.pareto.dominance import is_nondominated, signs
from moko.runtime import tracing
from tests.generators.small_models import Row, SmallModel, small_model
from tests.linear_models import linear_model
from tests.runtime.support import ctrl_c
from tests.toy_methods import Enumerate, Scripted

KINDS = {"murty-ranking": "model1", "iso-item": "model3"}
FINITE = {name: named_method(name) for name in METHODS if name != "segment-search"} | {
    "default": None,
    "own": Enumerate(),
    "sample": moko.EpsilonConstraint(sample=4),
    "given weights": moko.WeightedSum([[1, 0], [1, 2]]),
    "small cores": moko.CoreHeuristic(size=3, extra=0),
    "scatter-search": moko.ScatterSearch(iterations=2),
}
#: It has halves, a constant and a minimised objective. Presolve fixes the last item.
FIRM = moko.knapsack(
    [[3, 2, 1.5, 9], [4, 2, 2, 0]], [2, 2, 2, 0], 4, senses=["max", "min"], constants=[100, 0]
)


def _knapsack(kind="random", items=12, objectives=2):
    problem = moko.generate(kind, items, objectives=objectives, seed=2)
    rows, ones = [Row(problem.weights[0], None, problem.capacity[0])], np.ones(objectives, int)
    return SmallModel(problem.profits, ones, 0 * ones, rows, [(0, 1)] * items)


def _as_set(points):
    return set(map(tuple, np.asarray(points).tolist()))


def assert_true_to(front, truth):
    """The front's points are found, and nothing is closed on a point that is still to come."""
    sign, found = signs(front.senses), set()
    for step in front.trace:
        assert not found & _as_set(step.found)
        assert step.sentence.endswith(".")
        assert not re.search(r"[{}]|inf\b|nan\b|None|e\+18", step.sentence)
        found |= _as_set(step.found)
        missing = np.reshape([*_as_set(truth) - found], (-1, len(sign))) * sign
        assert not np.all(missing[:, None] >= step.closed * sign, axis=2).any(), step.sentence
        for *weights, level in step._picture.lines:
            assert np.all(missing @ weights <= level + 1e-9 * (1 + abs(level))), step.sentence
    assert _as_set(front.points) <= found
    assert len(front.trace) <= tracing.MOST_STEPS


def _best_found(front):
    found = np.vstack([step.found for step in front.trace])
    return _as_set(found[is_nondominated(found * signs(front.senses))])


@pytest.mark.parametrize("name", FINITE)
def test_each_method_is_traced_and_gives_what_it_gives_without(name):
    model = _knapsack(KINDS.get(name, "random"))
    plain, front = (
        moko.solve(model.problem(), FINITE[name], workers=1, trace=trace) for trace in (False, True)
    )
    assert plain.trace is None
    assert_true_to(front, model.front())
    assert _best_found(front) == _as_set(front.points)
    assert not len(front.trace[-1].found)
    assert front.solutions.tolist() == plain.solutions.tolist()
    assert (front.proven.tolist(), front.gap) == (plain.proven.tolist(), plain.gap)
    assert front.stats.get("milp_solves") == plain.stats.get("milp_solves")


@pytest.mark.parametrize("seed", range(8))
def test_odd_models_on_several_workers(seed):
    """They have minimised objectives, up to nine of them, constants, integers and no solution."""
    model = small_model(seed, most_items=8)
    for name, method in FINITE.items():
        if name != "own" and not (method and refusal(method, model.problem())):
            assert_true_to(
                moko.solve(model.problem(), method, workers=3, trace=True), model.front()
            )


@pytest.mark.parametrize(
    "engine", [name for name in FINISHERS if name not in ("parts", "bins", "diagrams")]
)
def test_the_default_method_names_its_engines(engine):
    model = _knapsack(items=9, objectives=2 + (engine == "labels"))
    front = moko.solve(model.problem(), tuned(Settings(forced=(engine,))), trace=True)
    assert_true_to(front, model.front())
    told = " ".join(step.sentence for step in front.trace)
    finders = {name for name, account in front.stats["engines"].items() if account["points"]}
    assert engine in set(re.findall(r"'(\w+)' finds", told)) <= finders
    assert re.search(rf"'({engine}|diagrams)'[^']* closes", told)


@pytest.mark.parametrize("method", ["exact-core", "epsilon-constraint"])
def test_a_run_to_a_gap_ends_on_the_points_that_it_returns(method):
    model = _knapsack(objectives=3, items=10)
    front = moko.solve(model.problem(), method, gap=0.3, trace=True)
    assert_true_to(front, model.front())
    assert f"{len(front)} point" in front.trace[-1].sentence


def test_sentences_are_in_the_models_names_units_and_senses():
    front = moko.solve(FIRM, moko.WeightedSum([1, 3]), trace=True)
    assert front.stats["presolved_variables"] < 4
    assert front.trace[0].sentence.startswith(
        "Maximise 0.25 \N{MULTIPLICATION SIGN} profit[0] - 0.75 \N{MULTIPLICATION SIGN} profit[1]. "
        "The best is (109, 0)"
    )
    front = moko.solve(FIRM, "epsilon-constraint", workers=1, trace=True)
    assert_true_to(front, [[109, 0], [111, 2], [112.5, 4], [114, 6]])
    assert re.search(
        r"Maximise profit.0. with profit.1. ≤ [45]. The best is .112.5, 4", str(front.trace)
    )


def test_a_method_names_its_own_steps():
    def script(problem, search):
        search.report([0, 0, 0, 1])
        search.report([0, 0, 0, 0])
        search.step("Swap {in} within {zone}.", zone=[-np.inf, problem.profits[1, 0]])
        search.report([0, 1, 0, 1])
        search.report([1, 0, 0, 1])
        search.step("")
        search.report([1, 1, 0, 1])

    front = moko.solve(FIRM, Scripted(script), trace=True)
    assert [step.sentence for step in front.trace[:-1]] == [
        "The method finds 1 new point, (109, 0).",
        "Swap {in} within profit[1] ≤ 4. This finds 2 new points.",
        "The method finds 1 new point, (114, 6).",
    ]
    assert front.trace[1].found.tolist() == [[111, 2], [112, 4]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"at": [1, 2, 3]}, "at must be rows of 2 numbers"),
        ({"closed": "all"}, "closed must be rows of 2 numbers"),
        ({"zone": np.zeros((3, 2))}, "one corner or two points"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"items": {"core": [4]}}, "numbers from 0 to 3"),
        ({"items": [1, 2]}, "a dictionary"),
    ],
)
def test_a_step_of_the_wrong_shape_is_refused(given, message):
    method = Scripted(lambda _, search: search.step("A step.", **given))
    with pytest.raises(moko.MethodError, match=message):
        moko.solve(FIRM, method, trace=True)


def test_trace_is_a_flag():
    with pytest.raises(moko.OptionError, match="trace must be True or False"):
        moko.solve(FIRM, trace="run.html")


def test_murtys_steps_are_the_ranking_by_enumeration():
    model = _knapsack("model1")
    problem = model.problem()
    front = moko.solve(problem, "murty-ranking", workers=1, trace=True)
    ranked = [step._picture for step in front.trace if step.sentence.startswith("Triangle 1: rank")]
    every = np.arange(2**12)[:, None] >> np.arange(12) & 1
    scores = every[every.sum(axis=1) == 6] @ problem.profits.T @ ranked[0].weights
    assert len(ranked) > 2
    told = [picture.at[0] @ picture.weights for picture in ranked]
    assert told == pytest.approx(np.sort(scores)[::-1][: len(ranked)])


def test_a_cores_points_differ_only_in_its_items():
    problem = moko.generate("random", 25, seed=1)
    front = moko.solve(problem, moko.CoreHeuristic(size=5, extra=0), trace=True)
    assert sum(len(step.found) for step in front.trace[:-1]) >= len(front)
    for step in front.trace[:-1]:
        packed, core, _ = step._picture.items.values()
        choices = np.arange(32)[:, None] >> np.arange(5) & 1
        reach = problem.profits[:, packed].sum(axis=1) + choices @ problem.profits[:, core].T
        assert _as_set(step.found) <= _as_set(step._picture.at) <= _as_set(reach)


def test_a_long_run_is_thinned_while_it_runs(monkeypatch):
    """Each of 1,000 steps beats the point before it, and closes 3 zones that none other holds."""
    monkeypatch.setattr(tracing, "SPARE_POINTS", 50)
    monkeypatch.setattr(tracing, "MOST_ROWS", 40)
    model = linear_model([[1, 0], [0, 1]], [(None, [1, 1], 1000)], [(0, 1000, True)] * 2)
    sizes = []

    def script(_, search):
        for k in range(1000):
            search.step(f"Step {k}.", closed=[[k + j, 1001 - k] for j in range(3)])
            search.report([k, 0])
            drafts = search._run.tracer._drafts
            sizes.append([len(drafts), sum(len(d.sums) for d in drafts), len(drafts[-1].corners)])

    front = moko.solve(model, Scripted(script), trace=True)
    assert np.all(np.max(sizes, axis=0) <= [tracing.MOST_STEPS, 52, 40])
    assert tracing.MOST_STEPS // 2 <= len(front.trace) <= tracing.MOST_STEPS
    assert sum(step.count for step in front.trace[:-1]) == 1000
    assert front.trace[0].sentence == (
        "16 steps in one. This finds 16 new points and closes 48 zones. The last one: Step 15."
    )
    assert _best_found(front) == {(999, 0)}


def test_a_thinned_trace_stays_true(monkeypatch):
    monkeypatch.setattr(tracing, "MOST_STEPS", 6)
    for name in "murty-ranking", "epsilon-constraint", "exact-core":
        model = _knapsack("model1")
        front = moko.solve(model.problem(), name, trace=True)
        assert_true_to(front, model.front())


@pytest.mark.parametrize("name", ["murty-ranking", "epsilon-constraint", "core-heuristic"])
def test_an_interrupted_run_keeps_its_trace_and_resumes(name, tmp_path, monkeypatch):
    model, step, calls = _knapsack("model1"), moko.Search.step, iter(range(10**6))

    def interrupting(search, *words, **given):
        if next(calls) == 1:
            ctrl_c()
        step(search, *words, **given)

    monkeypatch.setattr(moko.Search, "step", interrupting)
    method = moko.CoreHeuristic(size=3) if name == "core-heuristic" else name
    options = {"checkpoint": tmp_path / "run", "trace": True, "workers": 1}
    with pytest.raises(moko.Interrupted) as stop:
        moko.solve(model.problem(), method, **options)
    assert_true_to(stop.value.front, model.front())
    resumed = moko.solve(model.problem(), method, **options)
    assert_true_to(resumed, model.front())
    assert "from its checkpoint" in resumed.trace[0].sentence


def test_a_run_with_no_time_and_one_from_a_start():
    model = _knapsack()
    assert_true_to(moko.solve(model.problem(), time_limit=0, trace=True), model.front())
    start = moko.solve(model.problem()).take([0, 1])
    front = moko.solve(model.problem(), start=start, trace=True)
    assert_true_to(front, model.front())
    assert front.trace[0].found.tolist() == start.points.tolist()


@pytest.mark.parametrize("method", [None, "weighted-sum", "epsilon-constraint", Enumerate()])
def test_an_infeasible_model_says_so(method):
    model = _knapsack(items=4)
    model = model._replace(rows=[Row(np.array([2, 2, 4, 6]), 5, 5)])
    front = moko.solve(model.problem(), method, trace=True)
    assert "infeasible" in front.trace[-1].sentence
    assert not any(len(step.found) for step in front.trace)


def test_no_zone_stays_closed_once_a_proof_is_wrong():
    def script(problem, search):
        search.step("That is all.", closed=[-np.inf, -np.inf])
        search.report([0, 0, 0, 0], proven=True)
        search.report([0, 0, 0, 1])

    assert not any(
        len(step.closed) for step in moko.solve(FIRM, Scripted(script), trace=True).trace
    )


def test_a_front_of_segments():
    """With b = 0 it is the segment from (0, 4) to (4, 0). With b = 1, from (3, 3) to (5, 1)."""
    rows = [(None, [1, 1, -2], 4), (0, [1, 0, -3], None), (0, [0, 1, -1], None)]
    model = linear_model(np.eye(3)[:2], rows, [(0, 9, False), (0, 9, False), (0, 1, True)])
    front = moko.solve(model, workers=1, trace=True)
    along = np.linspace(0, 1, 50)[:, None]
    truth = np.vstack([[0, 4] + along * [1, -1], [3, 3] + along * [2, -2]])
    assert len(front.segments) == 2
    assert len(corners := np.vstack([step.closed for step in front.trace[:-1]]))
    assert not np.all(truth[:, None] >= corners, axis=2).any()
    assert front.trace[-2]._picture.pieces == pytest.approx(front.segments)


def test_a_selection_has_no_trace():
    assert moko.solve(FIRM, trace=True).take([0]).trace is None
