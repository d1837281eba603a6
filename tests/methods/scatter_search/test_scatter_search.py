import dataclasses
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp

import moko
from moko import ScatterSearch
from moko import scatter as parts
from moko.analysis.papers.approximation import lp_gap
from moko.methods.scatter_search.default import duals
from moko.models.knapsack import knapsack_problem
from tests.generators.small_models import small_model
from tests.paper_examples import EXAMPLE_1
from tests.runtime.support import solve_until
from tests.toy_methods import Scripted
from tests.truth import brute_front, instance, published_front

EXAMPLE_FRONT = [[123, 234], [132, 222], [161, 217], [240, 213], [263, 182], [266, 139], [289, 108]]
MEDIUM = moko.generate("multidimensional", 150, seed=1)


def quick(seed=0, iterations=2):
    """The default with short walks."""
    short = {
        "improvement": parts.CoreImprovement(effort=5),
        "combination": parts.CoreCombination(effort=5),
    }
    return ScatterSearch(seed, iterations=iterations, **short)


def both():
    return pytest.mark.parametrize(
        "method", [quick(), ScatterSearch.published(iterations=4)], ids=["default", "published"]
    )


def test_example_1():
    model = moko.knapsack(*EXAMPLE_1)
    front = moko.solve(model, ScatterSearch())
    assert front.points.tolist() == EXAMPLE_FRONT
    assert (front.method, front.status, front.complete) == ("scatter-search", "finished", False)
    assert not front.proven.any()
    assert moko.validate(model, front).ok


def test_example_1_as_published():
    front = moko.solve(moko.knapsack(*EXAMPLE_1), "scatter-search-published")
    # (266, 139) is (289, 108) with item 6 for item 4. Only (263, 182) is paired with the latter,
    # and the two agree on both items, so neither is a free position.
    assert front.points.tolist() == [point for point in EXAMPLE_FRONT if point != [266, 139]]
    assert (front.method, front.complete) == ("scatter-search-published", False)


def test_validate_finds_what_the_published_method_lacks():
    problem = moko.generate("multidimensional", 22, constraints=4, seed=2)
    front = moko.solve(problem, ScatterSearch.published(iterations=0))
    report = moko.validate(problem, front)
    assert not len(report.invalid)
    assert len(report.missing)
    assert moko.validate(problem, moko.solve(problem, ScatterSearch(iterations=2))).ok


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_awkward_small_models_against_brute_force(seed):
    model = small_model(seed, 10)
    problem, truth = model.problem(), model.front()
    assert moko.solve(problem, ScatterSearch(iterations=1), workers=1).points.tolist() == truth
    if ScatterSearch.published().refusal(problem) is None:
        front = moko.solve(problem, ScatterSearch.published(iterations=0), workers=1)
        assert len(front)
        for point in truth:
            reach = np.vstack([front.points, front.ceiling])
            assert np.all((reach - point) * model.signs >= 0, axis=1).any()


@both()
@settings(max_examples=8)
@given(
    st.integers(1, 120), st.integers(1, 12), st.sampled_from([0.1, 0.5, 0.9]), st.integers(0, 99)
)
def test_solutions_are_feasible_and_within_the_lp_bound(method, items, rows, tightness, seed):
    problem = moko.generate("random", items, constraints=rows, tightness=tightness, seed=seed)
    front = moko.solve(problem, method, workers=1)
    assert np.all(front.solutions @ problem.weights.T <= problem.capacity)
    assert np.array_equal(front.solutions @ problem.profits.T, front.points)
    for mix in [1, 0], [0.7, 0.3], [0.2, 0.8], [0, 1]:
        optimum = -linprog(
            -(mix @ problem.profits), problem.weights, problem.capacity, bounds=(0, 1)
        ).fun
        assert (front.points @ mix).max() <= optimum + 1e-6


def test_most_of_a_published_front():
    name = "zitzler-thiele/knapsack.250.2"
    front = moko.solve(instance(name), ScatterSearch(iterations=1))
    truth = published_front(name)
    assert len(set(map(tuple, truth)) & set(map(tuple, front.points.tolist()))) > 0.8 * len(truth)
    assert all(np.all(front.ceiling >= point, axis=1).any() for point in truth)
    assert front.gap < 0.02


def test_the_default_beats_the_paper_and_reports_its_gap():
    problem = moko.generate("multidimensional", 500, constraints=30)
    front = moko.solve(problem, quick())
    assert front.stats["lp_gap"] == pytest.approx(lp_gap(problem, front))
    assert (
        front.stats["lp_gap"] < lp_gap(problem, moko.solve(problem, ScatterSearch.published())) / 2
    )


def side_rules(kind, rng, items):
    """Return rows and their limits."""
    one = np.eye(items, dtype=int)
    first, second = np.sort([rng.choice(items, 2, replace=False) for _ in range(items)]).T
    groups = np.kron(np.eye(items // 3, dtype=int), np.ones(3, int))
    amounts = rng.integers(1, 1000, (1, items))
    return {
        "conflicts": (one[first] + one[second], [1] * items),
        "precedences": (one[first] - one[second], [0] * items),
        "one of each group": (np.vstack([groups, -groups]), np.repeat([1, -1], len(groups))),
        "quota": (-one[: items // 4].sum(axis=0, keepdims=True), [-items // 5]),
        "exact budget": (np.vstack([amounts, -amounts]), [20_001, -20_001]),
    }[kind]


@pytest.mark.parametrize(
    "kind", ["conflicts", "precedences", "one of each group", "quota", "exact budget"]
)
def test_side_rules_come_close_to_the_milp_optimum(kind):
    rows, limits = side_rules(kind, np.random.default_rng(0), 150)
    weights = np.vstack([MEDIUM.weights[:1], rows])
    capacity = np.append(MEDIUM.capacity[0] // 2, limits)
    front = moko.solve(knapsack_problem(MEDIUM.profits, weights, capacity), quick())
    constraint = LinearConstraint(weights, ub=capacity)
    best = milp(
        -MEDIUM.profits.sum(axis=0),
        constraints=constraint,
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0.001},
    )
    assert front.points.sum(axis=1).max() >= -0.995 * best.fun


def test_set_partitioning():
    name = "voptlib/SPA/biosppnw41.txt"
    front = moko.solve(instance(name), quick(iterations=1))
    assert front.points.min(axis=0) == pytest.approx(
        np.min(published_front(name), axis=0), rel=0.02
    )


def test_three_objectives():
    front = moko.solve(instance("mavrotas/3kp40"), ScatterSearch(iterations=2))
    truth = set(map(tuple, published_front("mavrotas/3kp40")))
    assert len(truth & set(map(tuple, front.points.tolist()))) > 0.8 * len(truth)


def test_objectives_of_very_different_sizes_get_the_whole_range():
    scaled = knapsack_problem(
        MEDIUM.profits * [[10**9], [1]] + [[1], [0]], MEDIUM.weights, MEDIUM.capacity
    )
    points = moko.solve(scaled, quick(iterations=0)).points
    assert (np.abs(np.diff(points, axis=0)) / np.ptp(points, axis=0)).max() < 0.2


def test_a_straight_front_is_covered_from_the_start():
    points = moko.solve(moko.generate("model3", 400), quick(iterations=0)).points
    # The LPs give only the two ends. Trials between them are 3.5% apart, before random rounding.
    assert np.diff(points[:, 0]).max() < 0.1 * np.ptp(points[:, 0])


@both()
def test_the_front_does_not_depend_on_the_workers(method):
    one, three = (moko.solve(MEDIUM, method, workers=workers) for workers in (1, 3))
    assert np.array_equal(one.solutions, three.solutions)


def test_processes_give_the_same_front_and_another_seed_does_not():
    front = moko.solve(MEDIUM, quick())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert np.array_equal(moko.solve(MEDIUM, quick(), executor=pool).solutions, front.solutions)
    assert not np.array_equal(moko.solve(MEDIUM, quick(seed=1)).points, front.points)


@both()
@pytest.mark.parametrize("calls", [3, 75])
def test_resuming(method, calls, monkeypatch, tmp_path):
    path = tmp_path / "run.checkpoint"
    stopped = solve_until(monkeypatch, calls, MEDIUM, method, checkpoint=path, workers=1)
    assert stopped.status == "interrupted"
    resumed = moko.solve(MEDIUM, method, checkpoint=path, workers=2)
    assert (resumed.status, resumed.stats["iterations"]) == ("finished", method.iterations)
    assert all(np.all(resumed.points >= point, axis=1).any() for point in stopped.points)
    whole = moko.solve(MEDIUM, method)
    assert lp_gap(MEDIUM, resumed) == pytest.approx(lp_gap(MEDIUM, whole), rel=0.2)


def test_a_time_limit_lifts_the_usual_number_of_iterations(monkeypatch):
    monkeypatch.setattr("moko.methods.scatter_search.loop.USUAL_ITERATIONS", 1)
    model = moko.knapsack(*EXAMPLE_1)
    assert moko.solve(model, ScatterSearch()).stats["iterations"] == 1
    front = moko.solve(model, ScatterSearch(), time_limit=600)
    assert (front.status, front.stats["iterations"]) == ("finished", 10)  # with nothing new


def test_the_time_limit_ends_a_long_search():
    front = moko.solve(MEDIUM, ScatterSearch(iterations=10**9), time_limit=0.5)
    assert front.status == "time_limit"


def test_it_goes_on_from_known_solutions_with_integer_variables():
    def run(problem, search):
        search.report([[2, 1, 2], [-1, 1, 4]])
        return ScatterSearch().run(problem, search)

    model = moko.knapsack([[3, 1, 2], [1, 3, 2]], [2, 3, 4], 17)
    for j, bounds in enumerate([(-2, 4), (1, 1), (0, 5)]):
        model.x[j].domain, model.x[j].bounds = pyo.Integers, bounds
    front = moko.solve(model, Scripted(run))
    assert front.points.tolist() == moko.solve(model, "epsilon-constraint").points.tolist()


def test_finding_nothing_is_not_passed_off_as_a_front():
    model = moko.knapsack([[1, 2, 3, 4], [4, 3, 2, 1]], [1, 1, 1, 1], 4)
    model.spend = pyo.Constraint(expr=sum((3 + 2 * j) * model.x[j] for j in range(4)) == 11)
    front = moko.solve(model, ScatterSearch())
    assert (len(front), front.status, front.complete) == (0, "solver_failure", False)
    assert "equalities such as spend are hard for it. ExactCore solves" in front.notes[0]
    model.spend.set_value(model.x[0] + model.x[1] >= 3)
    assert "appears to be infeasible" in moko.solve(model, ScatterSearch()).notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_approximate_relaxations_bound_the_front_and_lead_to_it(seed, monkeypatch):
    monkeypatch.setattr(duals, "_MOST_SIMPLEX_ROWS", 0)
    problem = moko.generate("multidimensional", 12, constraints=4, seed=seed)
    truth = brute_front(problem.profits, problem.weights, problem.capacity)
    front = moko.solve(problem, ScatterSearch(iterations=1), workers=1)
    assert front.points.tolist() == truth
    assert 0 <= front.stats["lp_gap"] - lp_gap(problem, front) + 1e-9 < 0.02


def test_components_can_be_mixed():
    for role in (
        "diversification",
        "improvement",
        "reference_update",
        "subset_generation",
        "combination",
    ):
        paper = ScatterSearch.published(iterations=2)
        for host, donor in (quick(), paper), (paper, quick()):
            method = dataclasses.replace(host, **{role: getattr(donor, role)})
            assert lp_gap(MEDIUM, moko.solve(MEDIUM, method)) < 0.03


def test_a_component_of_ones_own():
    def common_items(knapsack, subset, rng, halt):
        calls.append(subset.parents)
        return subset.parents.all(axis=0, keepdims=True)

    calls = []
    moko.solve(MEDIUM, dataclasses.replace(quick(), combination=common_items))
    assert len(calls) == 2 * 31
    with pytest.raises(moko.MethodError, match="one row of 150 zeros and ones"):
        moko.solve(MEDIUM, ScatterSearch(improvement=lambda *_: np.ones(3)))
    with pytest.raises(moko.MethodError, match="reported an infeasible solution"):
        moko.solve(MEDIUM, ScatterSearch(improvement=lambda *_: np.ones((1, 150))))


def test_refusals():
    def refused(model, method):
        with pytest.raises(moko.MethodError) as error:
            moko.solve(model, method)
        return str(error.value)

    published = ScatterSearch.published()
    model = moko.knapsack(*EXAMPLE_1)
    model.needs = pyo.Constraint(expr=model.x[0] <= model.x[4])
    assert refused(model, published) == (
        "ScatterSearch.published() needs every constraint to be a capacity, but leaving out x[4] "
        "can break constraint needs. The default ScatterSearch() approximates this front, and "
        "ExactCore solves this model."
    )
    mixed = ScatterSearch(improvement=parts.GreedyImprovement())
    assert refused(model, mixed).startswith("ScatterSearch with GreedyImprovement needs every")
    model.loan = pyo.Var(bounds=(0, 1))
    model.needs.set_value(model.x[0] <= model.loan)
    model.profit[0].expr += model.loan
    model.profit[1].expr -= model.loan
    assert refused(model, ScatterSearch()) == (
        "ScatterSearch needs binary or bounded integer variables, but loan is continuous, and it "
        "cannot handle constraint needs. EpsilonConstraint solves this model. "
        "SegmentSearch finds all of its front."
    )
    assert "two objectives, but this model has 3" in refused(moko.generate(objectives=3), published)
    costs = moko.knapsack(*EXAMPLE_1, senses=["max", "min"])
    assert "x[0] makes profit[1] worse" in refused(costs, published)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ScatterSearch(-1), "seed must be a whole number of at least 0"),
        (lambda: ScatterSearch(iterations=1.5), "iterations must be a whole number"),
        (lambda: ScatterSearch(trace="yes"), "trace must be True or False"),
        (lambda: ScatterSearch(combination=parts.SwapCombination), r"write SwapCombination\(\)"),
        (lambda: ScatterSearch(improvement="greedy"), "improvement must be callable"),
        (lambda: ScatterSearch.published(rule=3), "rule must be 1 or 2"),
        (lambda: ScatterSearch.published(steps=0), "steps must be"),
        (lambda: ScatterSearch.published(reference_size=1), "reference_size must be"),
        (lambda: parts.CoreCombination(size=0), "size must be"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises(moko.OptionError, match=message):
        make()
