"""What a long decimal is taken to mean."""

import random
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import moko
from moko.translation.rounding.meaning import exact, spelled_number
from tests.linear_models import linear_model

CENTS = st.integers(0, 10**6).map(lambda cents: Fraction(cents, 100))


@given(CENTS, CENTS, st.integers(1, 500))
def test_sums_and_differences_of_prices_mean_what_they_would_on_paper(one, step, count):
    other = one + step % 50
    assert exact(float(other) - float(one), "") == other - one
    assert exact(float(one) * count + float(other), "") == one * count + other


@given(st.integers(1, 300), st.integers(2, 99), st.sampled_from([".12g", ".12e", ".15g", ".17g"]))
def test_a_printed_fraction_is_that_fraction(top, bottom, form):
    assert spelled_number(format(top / bottom, form), "") == Fraction(top, bottom)


@pytest.mark.parametrize(
    "word",
    [
        *("0.666667", "0.33333333", "1000000000.01", "999.999999999", "0.9999999999"),
        *("1.0000000004", "12345678901234.5", "1000000000000001.0", "0.1234567890123", "1e-15"),
    ],
)
def test_typed_numbers_stay_as_they_are(word):
    assert exact(float(word), "") == spelled_number(word, "") == Fraction(word)


def test_random_floats_move_by_no_more_than_their_last_bits():
    draw = random.Random(0)
    for value in (draw.random() * 10 ** draw.randint(-3, 6) for _ in range(3000)):
        assert float(exact(value, "")) == pytest.approx(value, rel=1e-14, abs=0)


def test_a_share_left_by_subtraction_is_met_exactly_and_noted():
    model = linear_model([[1]], [(None, [1 - 0.95], (1 - 0.95) * 20)], [(0, 30, True)])
    front = moko.solve(model)
    assert (front.points.tolist(), front.complete) == ([[20]], True)
    assert "0.050000000000000044 means 0.05" in " ".join(front.notes)
    assert moko.validate(model, [[20]])


def test_builders_and_tables_keep_the_note():
    net = [8.3 - 8.1, 0.2]
    table = moko.read_table({"name": ["a", "b"], "net": net, "n": [1, 5]}, maximize=["net", "n"])
    table.one = pyo.Constraint(expr=sum(table.x.values()) <= 1)
    for model in moko.knapsack([net, [1, 5]], [1, 1], 1), table:
        front = moko.solve(model)
        assert front.points.tolist() == [[0.2, 5]]
        assert "means 0.2" in " ".join(front.notes)


def test_what_is_left_of_zero_is_zero():
    assert exact(0.1 + 0.2 - 0.3, "") == 0


@pytest.mark.parametrize(("capacity", "complete"), [(2, False), (1.5, True)])
def test_an_unclear_number_costs_the_proof_only_if_the_front_hangs_on_it(capacity, complete):
    model = moko.knapsack([[1, 1, 1]], [0.666666667] * 3, capacity)
    front = moko.solve(model)
    assert (front.points.tolist(), front.complete) == ([[2]], complete)
    assert ("0.666666667 may mean 2/3" in front.notes[-1]) != complete
    assert not moko.sweep(model, "capacity[0]", [2, 3])[2].complete


def test_computed_prices_of_integers_without_a_bound():
    prices = 3.2236 + 20 * 0.38 / 480, 3.1839 + 40 * 0.101 / 480
    rows = [(500, [1, 1], None), (495, [1, 0], None)]
    front = moko.solve(linear_model([[-p for p in prices], [-2, -3]], rows, [(0, None, True)] * 2))
    assert front.complete
    assert front.solutions.tolist() == [[500 - k, k] for k in range(6)]
