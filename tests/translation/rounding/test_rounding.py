"""Numbers with more digits than int64 carries: the front is that of the numbers as given."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import moko
from moko.runtime import driving
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem
from tests.linear_models import linear_model
from tests.toy_methods import Enumerate
from tests.truth import brute_front

PROFITS = [[5, 1, 2], [5, 2, 1]]


def solve(model, method="epsilon-constraint", **options):
    return moko.solve(model, method, workers=1, **options)


@pytest.mark.parametrize("method", [None, "epsilon-constraint"])
def test_a_tiny_weight_beside_a_huge_one_counts(method, tmp_path):
    model = moko.knapsack(PROFITS, [1e9, 1e-11, 2e-11], 1e9)
    fingerprint = moko.Problem.from_pyomo(model).fingerprint
    for _ in range(2):
        front = solve(model, method, checkpoint=tmp_path / "run")
        assert (front.points.tolist(), front.complete) == ([[5, 5]], True)
        assert front.fingerprint == fingerprint


def test_compiling_in_the_first_run_leaves_the_second_its_time(monkeypatch):
    limits, drive = [], driving.drive

    def slow_to_compile(call, options, signals):
        limits.append(options.time_limit)
        front = drive(call, options, signals)
        front.stats["compile_seconds"] = 100
        return front

    monkeypatch.setattr(driving, "drive", slow_to_compile)
    solve(moko.knapsack(PROFITS, [1e9, 1e-11, 2e-11], 1e9), time_limit=60)
    assert limits == [60, 160]


def test_a_rounded_row_is_written_as_it_was_given(tmp_path):
    problem = moko.Problem.from_pyomo(moko.knapsack(PROFITS, [1e9, 1e-11, 2e-11], 1e9))
    moko.write(problem, tmp_path / "model.mps")
    for again in moko.read(tmp_path / "model.mps"), problem.to_pyomo():
        assert solve(again).points.tolist() == [[5, 5]]


@pytest.mark.parametrize("seed", [*range(40), 734])
def test_rows_with_far_apart_coefficients_against_brute_force(seed):
    draw = random.Random(seed)
    sizes = draw.choice(
        [[10**9, Fraction(1, 10**12)], [Fraction(str(math.pi)), Fraction(1, 10**25)]]
    )
    sizes += draw.choice([[], [Fraction(str(math.e))], [Fraction(1, 10**40)]])
    weights = [draw.choice([-1, 1, 2, 3]) * sizes[j % len(sizes)] for j in range(5)]
    domains = [range(draw.choice([0, 0, -1]), draw.choice([2, 2, 3])) for _ in weights]
    profits = [[draw.randint(-2, 9) for _ in weights] for _ in range(2)]
    limit = sum(w * draw.choice(values) for w, values in zip(weights, domains, strict=True))
    lower, upper = draw.choice([(None, limit), (limit, None), (limit, limit)])
    variables = [Variable(f"x{j}", values[0], values[-1]) for j, values in enumerate(domains)]
    goals = [Objective(f"f{k}", dict(enumerate(row))) for k, row in enumerate(profits)]
    row = Constraint("load", dict(enumerate(weights)), lower, upper)
    method = Enumerate() if seed % 2 else "epsilon-constraint"
    front = solve(to_problem(LinearModel(variables, goals, [row])), method)

    sides = [(weights, upper), ([-w for w in weights], None if lower is None else -lower)]
    sides = [side for side in sides if side[1] is not None]
    truth = brute_front(profits, *zip(*sides, strict=True), domains=domains)
    if front.complete:
        assert front.points.tolist() == truth
    else:
        assert any(len(values) > 2 for values in domains)
        assert "constraint load" in front.notes[-1]
        assert all(point in truth for point in front.points.tolist())
        bounds = [*front.points, *front.ceiling]
        assert all(any((bound >= point).all() for bound in bounds) for point in truth)


def test_an_integer_without_a_bound_gets_one_before_rounding():
    model = linear_model(
        [[5, 1], [5, 2]], [(None, [1e4, 1e-16], 1e4)], [(0, None, True), (0, 1, True)]
    )
    front = solve(model)
    assert (front.points.tolist(), front.complete) == ([[5, 5]], True)


@pytest.mark.parametrize(
    "profits",
    [
        [1e9, 1e-11, 0, 0],
        [math.pi * 1e9, math.e * 1e-12, 0, 0],
        [1e9, 1.0000000004, 2.0000000004, 3.0000000006],
        [math.pi * 1e9, math.e + 2e-12, math.e + 1e-12, math.e],
    ],
)
def test_an_objective_that_rounding_blurs_is_named_and_not_complete(profits):
    model = moko.knapsack([profits, [0, 1, 2, 4]], [9, 1, 1, 2], 2)
    front = solve(model, Enumerate())
    assert not front.complete
    assert not front.proven.any()
    assert "objective profit[0]" in front.notes[-1]
    for point, x in zip(front.points, front.solutions.tolist(), strict=True):
        assert point[0] == float(sum(Decimal(str(p)) * n for p, n in zip(profits, x, strict=True)))


def test_a_row_with_a_continuous_variable_that_rounding_blurs_is_named():
    domains = [(0, 1, True), (0, 1, True), (0, None, False)]
    front = solve(linear_model([[5, 1, 0], [5, 2, 0]], [(None, [1e9, 1e-11, 1], 1e9)], domains))
    assert not front.complete
    assert "constraint row[1]" in front.notes[-1]


def test_computed_floats_give_the_complete_front():
    draw = random.Random(1)
    *profits, weights = [[draw.random() ** 3 for _ in range(9)] for _ in range(3)]
    front = solve(moko.knapsack(profits, weights, 1), Enumerate())
    assert front.complete
    assert len(front.resolution) == 3
    assert front.points.tolist() == [pytest.approx(p) for p in brute_front(profits, weights, 1)]


def test_a_tie_that_rounding_breaks_adds_no_point():
    """Thirds round down, so two of them fall short of 2/3, although they are as good."""
    fractions = [Fraction(1, prime) for prime in (9973, 9967, 9949, 9941, 9931)]
    profits = [[Fraction(1, 3), Fraction(1, 3), Fraction(2, 3), *fractions], [1, 1, 0, *[0] * 5]]
    front = solve(moko.knapsack(profits, [1, 1, 2, *[3] * 5], 2), Enumerate())
    assert front.complete
    assert front.points.tolist() == [[pytest.approx(2 / 3), 2]]
