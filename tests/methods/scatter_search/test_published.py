"""Each procedure of the paper on a case that is worked out here."""

import numpy as np
import pytest

import moko
from moko.analysis.papers.approximation import surrogate_measures
from moko.base.bit_packing import pack
from moko.methods.scatter_search.published.exchanges import add_items, exchanges, remove_items
from moko.methods.scatter_search.published.surrogate import (
    area,
    continuous_optimum,
    step_size,
    subgradient_steps,
)
from moko.models.knapsack import knapsack_problem
from moko.problem.items import to_items
from moko.scatter import (
    ConsecutivePairs,
    GreedyImprovement,
    Guide,
    HammingReference,
    Knapsack,
    Pool,
    Subset,
    SurrogateDiversification,
    SwapCombination,
    Trial,
)
from tests.paper_examples import EXAMPLE_1, TABLE_1, TABLE_2
from tests.truth import instance


def knapsack(*arrays):
    return Knapsack.of(to_items(knapsack_problem(*arrays)))


def bools(text):
    return np.array([c == "1" for c in text])


def texts(packings):
    return ["".join(str(int(v)) for v in packing) for packing in np.atleast_2d(packings)]


def applied(procedure, model, start, *arguments):
    packed = bools(start)
    slack = model.capacity - model.weights @ packed
    procedure(model, packed, slack, *arguments)
    assert slack.tolist() == (model.capacity - model.weights @ packed).tolist()
    return texts(packed)[0]


def test_continuous_optimum():
    # The ratios are 3, 1, 2 and infinite; items 3 and 0 leave 2 of the 4 that item 2 weighs.
    shares = continuous_optimum(np.array([6.0, 3, 8, 1]), np.array([2.0, 3, 4, 0]), 4)
    assert shares.tolist() == [1, 0, 0.5, 1]


def test_one_subgradient_step():
    # u = (1/2, 1/2) gives w = (20, 20) and W = 20, so x = y = (1, 0) and h = 2 + 3.
    # Each has A x - b = (10, -10), so g = (20, -20), and u moves by 2 g / 800.
    # Then w = (21, 19) and W = 20: both take 20/21 of item 0.
    model = knapsack([[2, 1], [3, 1]], [[30, 11], [10, 29]], [20, 20])
    (first, h_first), (second, h_second) = subgradient_steps(model, 2, 2, moko.Halt())
    assert (first.tolist(), h_first) == ([0.5, 0.5], 5)
    assert second == pytest.approx([0.55, 0.45])
    assert h_second == pytest.approx(5 * 20 / 21)


def test_subgradient_stops_once_both_optima_are_feasible():
    model = knapsack([[2, 1], [3, 1]], [[3, 2]], [4])
    assert len(list(subgradient_steps(model, 2, 50, moko.Halt()))) == 1


@pytest.mark.parametrize(
    ("rule", "before", "now", "theta"),
    [(1, 9, 9, 5), (2, 10, 50, 0.25), (2, 10, 2, 1.25), (2, 10, 9, 2), (2, 7, 7, 2), (2, 0, 9, 2)],
)
def test_step_rules(rule, before, now, theta):
    previous, subgradient = np.array([0.25, 0.75]), np.array([4.0, -8])  # their product is -5
    assert step_size(rule, previous, subgradient, before, now) == pytest.approx(theta)


def test_rule_1_stagnates_on_example_1_and_rule_2_goes_lower():
    one, two = (
        [h for _, h in subgradient_steps(knapsack(*EXAMPLE_1), rule, 50, moko.Halt())]
        for rule in (1, 2)
    )
    assert np.ptp(one[30:]) < 0.01
    assert min(two) < min(one) - 1


def test_area():
    # A rectangle of 2 by 6, then trapezia of 2 * 5 and 1 * 2.5.
    assert area(np.array([[2.0, 6], [4, 4], [5, 1]])) == 24.5


def test_the_least_area_of_the_three_lowest_is_chosen():
    def integral(model, u):  # of z2 over z1, from Dantzig's solutions to many weighted sums
        mixes = np.linspace(1e-9, 1 - 1e-9, 2000)
        row = u @ model.weights, u @ model.capacity
        optima = [continuous_optimum([mix, 1 - mix] @ model.profits, *row) for mix in mixes]
        return area(optima @ model.profits.T)

    winners = set()
    for seed in range(6):
        model = Knapsack.of(to_items(moko.generate("multidimensional", 12, seed=seed)))
        steps = sorted(subgradient_steps(model, 2, 50, moko.Halt()), key=lambda step: step[1])
        winner = np.argmin([integral(model, u) for u, _ in steps[:3]])
        chosen = SurrogateDiversification().surrogate(model, moko.Halt())
        assert chosen.multipliers.tolist() == steps[winner][0].tolist()
        winners.add(winner)
    assert len(winners) > 1


def test_remove_items():
    # Row 0 is 10 over 50 and row 1 is 3 over 6, so row 1 comes first. Its ratios for z1 are
    # 8, 2, 3 and 6: item 1 goes, and both rows hold. For z2 they are 1, 3, 3 and 2: item 0 goes.
    # Now row 0 is 5 over 50 and row 1 is 2 over 6, so item 3 goes too, and then row 1 is 1 over.
    profits = [[8, 8, 9, 6], [1, 12, 9, 2]]
    model = knapsack(profits, [[5, 11, 14, 30], [1, 4, 3, 1]], [50, 6])
    assert applied(remove_items, model, "1111", 0) == "1011"
    assert applied(remove_items, model, "1111", 1) == "0010"  # of a tie, the first goes


def test_add_items():
    # Item 1 does not fit and item 2 does. Of the later items, 3 and 4 are worth more than item 2,
    # but only 3 fits in its place. For z2 no later item is worth more.
    model = knapsack(
        [[9, 9, 3, 4, 5], [9, 9, 3, 2, 1]], [[5, 6, 3, 5, 4], [1, 1, 1, 2, 9]], [10, 9]
    )
    assert applied(add_items, model, "10000", 0, np.arange(5)) == "10010"
    assert applied(add_items, model, "10000", 1, np.arange(5)) == "10100"


def test_improvement_rounds_both_ways_for_both_objectives():
    # Down, item 0 leaves room for item 2 alone. Up, the weight is 9 of 7: z1 drops item 1 and
    # adds item 2, while z2 drops item 0 and adds item 2.
    model = knapsack([[8, 5, 1], [1, 5, 1]], [[4, 5, 2]], [7])
    trial = Trial(np.array([1, 0.6, 0]), Guide(np.array([1.0, 0]), np.ones(1), 11))
    assert texts(GreedyImprovement()(model, trial, None, None)) == ["101", "101", "101", "011"]


def test_reference_set_takes_the_middle_of_each_group():
    # Row 0 has the best z2. The distances from it put the rows in the order 0 3 5, 1 4 2.
    packings = ["00000", "11100", "11111", "10000", "11110", "11000"]
    points = np.column_stack([np.arange(6), -np.arange(6)])
    pool = Pool(points, pack(np.array([bools(text) for text in packings])), [], set())
    assert HammingReference(size=2)(pool, None).tolist() == [3, 4]
    assert HammingReference(size=30)(pool, None).tolist() == [0, 3, 5, 1, 4, 2]


def test_consecutive_pairs_skip_the_tabu_list():
    pool = Pool(np.array([[1, 9], [2, 8], [3, 7], [4, 6]]), None, [], {(1, 9, 3, 7)})
    reference = np.array([2, 0, 3, 1])
    assert ConsecutivePairs()(pool, reference) == [(2, 0), (0, 3), (3, 1)]
    assert ConsecutivePairs(tabu=True)(pool, reference) == [(0, 3), (3, 1)]


def test_combination():
    model = knapsack([[5, 4, 6, 9, 2], [5, 3, 1, 2, 7]], [[4, 3, 4, 6, 2]], [8])
    first, second = bools("11000"), bools("01100")
    # From 11000, with 1 to spare: without item 0, items 2 and 4 fit, the best for z1 and for z2.
    # Item 2 fits in place of item 0 or item 1, and item 1 loses less of both objectives.
    orders = np.argsort(-model.profits, axis=1)
    partners = exchanges(model, first, np.array([0, 2]), orders, moko.Halt().flag)
    assert partners.tolist() == [[2, 4], [1, 1]]
    # That gives 01100 (10, 4), 01001 (6, 10) and 10100 (11, 6), which beats the first of them.
    # The way back gives 10100 and 11000 (9, 8) by packing item 0, and 11000 and 01001 by
    # unpacking item 2.
    subset = Subset(np.array([first, second]), None, None)
    children = SwapCombination()(model, subset, None, moko.Halt())
    assert set(texts(children)) == {"01001", "10100", "11000"}


def test_the_search_ends_when_every_pair_is_tabu():
    method = moko.ScatterSearch.published(iterations=1000)
    assert moko.solve(knapsack_problem(*EXAMPLE_1), method).stats["iterations"] < 10


def test_trace_holds_each_stage(tmp_path):
    problem = moko.generate("multidimensional", 60)
    front = moko.solve(problem, moko.ScatterSearch.published(iterations=3, trace=True))
    trace = front.stats["trace"]
    frontier = np.array(trace["surrogate"])
    assert len(trace["h"]) == 50
    assert frontier.max(axis=0).sum() == pytest.approx(
        sorted(trace["h"])[1], abs=np.ptp(sorted(trace["h"])[:3]) + 1e-6
    )
    assert np.all((trace["rounded_down"] <= frontier) & (frontier <= trace["rounded_up"]))
    assert len(trace["improved"]) == 4 * len(frontier)
    assert len(trace["iterations"]) == 3
    assert trace["iterations"][-1] == front.points.tolist()
    front.save(tmp_path / "front.json")
    assert moko.load_front(tmp_path / "front.json").stats["trace"] == trace
    assert "trace" not in moko.solve(problem, moko.ScatterSearch.published()).stats


@pytest.mark.parametrize("items", TABLE_1)
def test_table_1(items):
    method = moko.ScatterSearch.published(reference_size=50, iterations=1)
    front = moko.solve(instance(f"zitzler-thiele/knapsack.{items}.2"), method)
    assert len(front) == pytest.approx(TABLE_1[items], rel=0.1)


def test_first_row_of_table_2():
    problem = moko.generate("multidimensional", 1000)
    front = moko.solve(problem, moko.ScatterSearch.published())
    measures = surrogate_measures(problem, front)
    assert len(front) == pytest.approx(TABLE_2[1000, 10][0], abs=3 * 33.39)
    # One instance lies within three of the paper's standard deviations between instances.
    assert 100 * measures.gaps.mean() == pytest.approx(TABLE_2[1000, 10][1], abs=3 * 0.2222)
    assert measures.distance_spread == pytest.approx(TABLE_2[1000, 10][6], abs=3 * 5.91)
