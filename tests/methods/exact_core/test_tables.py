from unittest.mock import Mock

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import HEURISTICS, Settings
from moko.models.knapsack import knapsack_problem
from moko.pareto import zone_index
from tests.generators.engine_models import WAYS
from tests.truth import (
    case_model,
    data,
    efficient_solutions,
    instance,
    published_front,
    rows_of,
    trap_cases,
)

NATIVE = Settings(off=("highs", *HEURISTICS))
PUBLISHED = [
    *(f"mobkp/random/2D/{n}_1.in" for n in (50, 100, 200, 300, 500, 750)),
    "mobkp/negative/2D/100_1_-0.800000.in",
    "mobkp/negative/2D/200_1_-0.800000.in",
    "mobkp/positive/2D/300_1_0.500000.in",
    "mobkp/negative/3D/50_1_-0.450000.in",
    *(f"mobkp/random/3D/{n}_1.in" for n in (20, 50, 100)),
    *(f"mobkp/random/{p}D/20_1.in" for p in (4, 5, 6)),
    "mobkp/random/4D/50_1.in",
    *(f"mavrotas/{name}" for name in ("2kp50", "3kp40", "3kp50")),
    "zitzler-thiele/knapsack.100.2",
    "zitzler-thiele/knapsack.250.2",
]


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_front(name):
    front = moko.solve(instance(name), moko.ExactCore())
    assert front.complete
    assert front.points.tolist() == published_front(name)


def test_voptlib_fronts_and_efficient_solutions():
    counts = []
    for path in sorted(data("voptlib/UKP").glob("*.max")):
        name = f"voptlib/UKP/{path.stem}.dat"
        assert moko.solve(instance(name), moko.ExactCore()).points.tolist() == published_front(name)
        front = moko.solve(instance(name), moko.ExactCore(all_solutions=True))
        lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
        listed = sorted(([int(a), int(b)], list(map(int, bits))) for a, b, bits in lines)
        assert rows_of(front) == listed
        counts.append(len(front))
    assert sorted(counts) == [2, 44, 52, 155]


@pytest.mark.parametrize("case", trap_cases())
def test_trap_case(case):
    if "refusal" in case["trap"]:
        with pytest.raises(moko.ModelError, match="too large for exact int64"):
            moko.solve(case_model(case), moko.ExactCore())
        return
    front = moko.solve(case_model(case), moko.ExactCore())
    assert front.complete
    assert front.points.tolist() == sorted(case["front"])


@st.composite
def knapsacks(draw, objectives, constraints):
    """Seeded models with ties, zeros, negatives, large coefficients and side rules."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    items, count = rng.choice([0, 1, 3, 7, 9, 11, 12, 12]), draw(constraints)

    def numbers(rows):
        size = rng.choice([2, 5, 100, 10**4, 10**9, 10**17])
        values = rng.integers(rng.choice([0, 1, 1, -size // 2]), size + 1, (rows, items))
        return values + (rng.random() < 0.1) * 10**12

    profits, weights = numbers(draw(objectives)), numbers(count)
    if rng.random() < 0.2:
        profits[0] = weights[0] + rng.integers(0, 10)
    if rng.random() < 0.2:
        profits[-1] = profits[0].max(initial=0) - profits[0]
    if rng.random() < 0.2 and items:
        copies = rng.integers(0, 1 + items // 3, items)
        profits, weights = profits[:, copies], weights[:, copies]
    shares = rng.choice([0, 2, 4, 5, 6, 7, 10], count)
    rows, capacity = weights.tolist(), (weights.sum(axis=1) // 10 * shares + shares // 2).tolist()
    for _ in range(rng.integers(0, 7) if count > 1 and items > 2 else 0):
        row = np.zeros(items, int)
        members = rng.permutation(items)[: rng.choice([2, 2, 2, 3, 8, 12])]
        row[members] = 1
        limit, kind = int(rng.integers(1, len(members))), rng.integers(5)
        if kind == 0:
            row[members[0]], limit = 1 - len(members), 0
        signs = (1, -1) if kind == 1 else (-1,) if kind == 2 else (1,)
        rows += [(sign * row).tolist() for sign in signs]
        capacity += [sign * limit for sign in signs]
    return profits.tolist(), rows, capacity


def check_against_brute_force(arguments, chosen=NATIVE):
    problem = knapsack_problem(*arguments)
    expected = efficient_solutions(*arguments)
    front = moko.solve(problem, tuned(chosen), workers=1)
    assert front.complete
    assert front.points.tolist() == sorted(map(list, {tuple(point) for point, _ in expected}))
    assert rows_of(moko.solve(problem, tuned(chosen, all_solutions=True), workers=1)) == expected


@settings(max_examples=120)
@given(knapsacks(st.just(2), st.just(1)))
def test_two_objectives_and_one_constraint_match_brute_force(arguments):
    check_against_brute_force(arguments)


@settings(max_examples=180)
@given(knapsacks(st.sampled_from([2, 2, 3, 3, 4, 6, 1]), st.sampled_from([2, 3, 1, 5])))
def test_any_shape_matches_brute_force(arguments):
    check_against_brute_force(arguments)


@settings(max_examples=30)
@given(arguments=knapsacks(st.sampled_from([7, 8, 12, 20]), st.sampled_from([1, 2, 3])))
def test_many_objectives_match_brute_force(arguments):
    check_against_brute_force(arguments)


@pytest.mark.parametrize("objectives", [2, 3, 8])
def test_bounded_integers(objectives):
    rng = np.random.default_rng(objectives)
    profits, weights = rng.integers(-3, 30, (objectives, 5)), rng.integers(1, 20, (2, 5))
    domains = [range(0, 6), range(-2, 3), range(1, 8), range(0, 2), range(3, 4)]
    model = moko.knapsack(profits, weights, [90, 110])
    for variable, domain in zip(model.x.values(), domains, strict=True):
        variable.domain = pyo.Integers
        variable.bounds = domain[0], domain[-1]
    expected = efficient_solutions(profits, weights, [90, 110], domains=domains)
    assert rows_of(moko.solve(model, moko.ExactCore(all_solutions=True))) == expected


def test_identical_items_are_one_choice():
    front = moko.solve(moko.knapsack([[3] * 60 + [9], [5] * 60 + [1]], [2] * 61, 60))
    assert front.points.tolist() == [[90, 150], [96, 146]]


def test_constant_profit_sums_with_equal_weights():
    first = list(range(1, 61))
    front = moko.solve(moko.knapsack([first, [61 - c for c in first]], [1] * 60, 30))
    sums = range(sum(first[:30]), sum(first[30:]) + 1)
    assert front.points.tolist() == [[z, 30 * 61 - z] for z in sums]


def test_profit_equal_to_weight_plus_a_constant():
    weights = np.random.default_rng(3).integers(1, 1001, 300)
    capacity = int(weights.sum() // 2)
    most = np.searchsorted(np.sort(weights).cumsum(), capacity, side="right")
    front = moko.solve(knapsack_problem([weights + 100, weights + 7], weights, capacity))
    assert front.points.tolist() == [[capacity + 100 * most, capacity + 7 * most]]


def front_by_dynamic_programming(weights, second, bonus, capacity):
    """The front when the first profit is weight plus `bonus`, from a table by count and weight."""
    best = np.full((len(weights) + 1, capacity + 1), -(10**9))
    best[0, 0] = 0
    for weight, profit in zip(weights, second, strict=True):
        best[1:, weight:] = np.maximum(best[1:, weight:], best[:-1, :-weight] + profit)
    count, total = np.nonzero(best >= 0)
    points = np.column_stack([total + bonus * count, best[count, total]])
    front = []
    for point in points[np.lexsort(points.T[::-1])][::-1].tolist():
        if not front or point[1] > front[-1][1]:
            front.append(point)
    return front[::-1]


@pytest.mark.parametrize("bonus", [20, 0, -5])
def test_one_profit_follows_the_weight(bonus):
    rng = np.random.default_rng(4)
    weights, second = rng.integers(6, 201, 160), rng.integers(1, 1001, 160)
    capacity = int(weights.sum() // 2)
    problem = knapsack_problem([weights + bonus, second], weights, capacity)
    front = moko.solve(problem, moko.ExactCore())
    assert front.points.tolist() == front_by_dynamic_programming(weights, second, bonus, capacity)


def test_a_capacity_that_no_packing_fills():
    weights, second = np.random.default_rng(0).integers(1, 1001, (2, 60))
    weights *= 3
    weights[0] += 1
    capacity = int(weights.sum() // 6 * 3 + 2)  # no sum of weights leaves 2 when divided by 3
    problem = knapsack_problem([weights, second], weights, capacity)
    front = moko.solve(problem, moko.ExactCore(), time_limit=60)
    assert front.points.tolist() == front_by_dynamic_programming(weights, second, 0, capacity)


#: Takes, even on a small model, the ways that are meant for long rounds.
HARD = Settings(forced=("enumeration",), triangle=0, task=300, setup=0)


@settings(max_examples=60)
@given(arguments=knapsacks(st.sampled_from([2, 3]), st.sampled_from([1, 2])))
def test_cuts_and_parts_match_brute_force(arguments):
    check_against_brute_force(arguments, HARD)


def test_cuts_and_parts_give_a_published_front():
    name = "mobkp/negative/2D/100_1_-0.800000.in"
    front = moko.solve(instance(name), tuned(HARD))
    assert front.points.tolist() == published_front(name)
    assert set(front.stats["engines"]) == {"enumeration"}


def test_a_zone_inside_another_hides_no_point():
    corners, _, *slices = zone_index.index_targets(np.array([[0, 7], [5, 0], [5, 4]]))
    points = np.array([[7, 2], [4, 6]])
    assert [zone_index.is_target(corners, 3, *slices, points, i) for i in (0, 1)] == [True, False]


@pytest.mark.parametrize("seed", range(8))
def test_poor_solutions_given_first_lose_no_point(seed):
    rng = np.random.default_rng(seed)
    weights, second = rng.integers(1, 8, 30), rng.integers(1, 100, 30)
    capacity = int(weights.sum() // 2)
    starts = rng.random((200, 30)) < 0.5

    class WithStarts(moko.ExactCore):
        _settings = WAYS["enumeration, zone by zone"].settings

        def run(self, problem, search):
            search.report(starts[starts @ weights <= capacity])
            return super().run(problem, search)

    front = moko.solve(knapsack_problem([weights + 1, second], weights, capacity), WithStarts())
    assert front.points.tolist() == front_by_dynamic_programming(weights, second, 1, capacity)


@pytest.mark.parametrize("marked", [0, 3])
def test_an_objective_that_few_items_count_in(marked):
    problem = moko.generate(items=60, seed=2)
    third = np.arange(60) < marked
    arguments = problem.weights, problem.capacity
    front = moko.solve(knapsack_problem([*problem.profits, third * 1], *arguments), time_limit=60)
    expected = []
    for least in range(marked + 1):
        rows = np.vstack([problem.weights, -1 * third]), [*problem.capacity, -least]
        part = moko.solve(knapsack_problem(problem.profits, *rows))
        expected += np.column_stack([part.points, part.solutions @ third.astype(int)]).tolist()
    assert front.complete
    assert front.points.tolist() == sorted(map(list, set(map(tuple, expected))))


def test_a_constant_objective_does_not_lower_the_ceiling():
    problem = moko.generate(items=40, tightness=0.6)
    model = knapsack_problem([*problem.profits, [0] * 40], problem.weights, problem.capacity)

    class StopsAtOnce(moko.ExactCore):
        def run(self, problem, search):
            search.map = Mock(side_effect=moko.SolverFailure("stopped"))
            return super().run(problem, search)

    ceiling = moko.solve(model, StopsAtOnce()).ceiling
    assert np.all(ceiling.max(axis=0)[:2] >= moko.solve(problem).points.max(axis=0))


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_stopped_run_proves_only_efficient_points(objectives):
    name = f"mobkp/random/{objectives}D/{750 if objectives == 2 else 100}_1.in"
    problem, truth = instance(name), np.array(published_front(name))

    class StopsEarly(moko.ExactCore):
        def run(self, problem, search):
            report = search.report_bits

            def report_and_stop(bits, proven):
                if len(search.points()) > 500:
                    raise moko.SolverFailure("stopped")
                return report(bits, proven=proven)

            search.report_bits = report_and_stop
            return super().run(problem, search)

    front = moko.solve(problem, StopsEarly(), workers=1)
    found = set(map(tuple, front.points.tolist()))
    assert not front.complete
    assert front.proven.sum() > 400
    assert set(map(tuple, front.points[front.proven].tolist())) <= set(map(tuple, truth.tolist()))
    missing = [point for point in truth[::7] if tuple(point) not in found]
    assert all(np.any(np.all(front.ceiling >= point, axis=1)) for point in missing)


def test_large_coefficients_keep_the_published_front():
    name = "zitzler-thiele/knapsack.100.2"
    problem, noise = instance(name), np.random.default_rng(0).integers(0, 10**6, (2, 100))
    weights, capacity = problem.weights * 10**9 + noise, problem.capacity * 10**9 + 10**8
    front = moko.solve(knapsack_problem(problem.profits * (10**14 + 1), weights, capacity))
    assert (front.points // (10**14 + 1)).tolist() == published_front(name)


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_result_does_not_depend_on_workers(objectives):
    rng = np.random.default_rng(5)
    items = 600 if objectives == 2 else 60
    weights = rng.integers(1, 15, items)
    problem = knapsack_problem(rng.integers(1, 15, (objectives, items)), weights, 3 * items)
    one, many = (moko.solve(problem, moko.ExactCore(), workers=n) for n in (1, 5))
    assert rows_of(one) == rows_of(many)


def test_a_continuous_variable_is_refused():
    model = moko.knapsack([[1, 2], [2, -1]], [1, 1], 1)
    model.x[1].domain = pyo.UnitInterval
    with pytest.raises(moko.MethodError, match=r"x\[1\] is continuous. EpsilonConstraint solves"):
        moko.solve(model, moko.ExactCore())
