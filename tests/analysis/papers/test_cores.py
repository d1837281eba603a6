import itertools

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import moko
from moko import analysis
from tests.paper_examples import TEN_ITEMS, instances, problem_of
from tests.truth import efficient_solutions

EXAMPLE = problem_of(TEN_ITEMS)
SOLUTIONS = [
    [int(digit) for digit in text]
    for text in ("1011010011", "1011100101", "1110000111", "1110100011", "0111100101")
]
#: By weight of z1: the cores of the five solutions, then of all together. Items count from 1.
TABLE_1 = {
    0: ["2146", "9214685", "468", "4685", "9214685", "9214685"],
    1: ["5827396", "273", "41582739", "41582739", "158273", "415827396"],
    0.5: ["58296", "82", "4315829", "4315829", "1582", "43158296"],
}


def spelled(core):
    return "".join(str(item + 1) for item in core.items)


def test_the_example_has_five_efficient_solutions():
    assert sorted(SOLUTIONS) == sorted(solution for _, solution in efficient_solutions(*TEN_ITEMS))


@pytest.mark.parametrize("share", TABLE_1)
def test_table_1(share):
    cores = [analysis.core(EXAMPLE, solution, share) for solution in [*SOLUTIONS, SOLUTIONS]]
    assert list(map(spelled, cores)) == TABLE_1[share]


def test_the_bicriteria_cores_of_the_example():
    cores = [
        analysis.bicriteria_core(EXAMPLE, solution, family=[0, 1, 0.5]) for solution in SOLUTIONS
    ]
    assert [core.share for core in cores] == [0, 0.5, 0, 0, 0.5]
    assert analysis.core_sizes(EXAMPLE, SOLUTIONS, family=[0, 1, 0.5]).tolist() == [4, 2, 3, 4, 4]


def test_break_item_bound_and_changed_items_of_the_example():
    assert (analysis.item_order(EXAMPLE, 1) + 1).tolist() == [10, 4, 1, 5, 8, 2, 7, 3, 9, 6]
    assert analysis.break_item(EXAMPLE, 1) == 1
    assert analysis.dantzig_bound(EXAMPLE, 1) == pytest.approx(435 + 38 * 42 / 45)
    assert analysis.core(EXAMPLE, SOLUTIONS[1], 1).changed.tolist() == [2]
    assert analysis.break_item(moko.knapsack([[1], [1]], [1], 1)) is None


@given(instances(counted=False, most_items=6))
def test_core_sizes_are_the_least_over_the_family(instance):
    problem = problem_of(instance)
    family = analysis.lp_frontier(problem).family
    every = list(itertools.product((0, 1), repeat=len(problem.variables)))[::3]
    least = [min(len(analysis.core(problem, x, share).items) for share in family) for x in every]
    assert analysis.core_sizes(problem, every).tolist() == least


def test_core_sizes_of_a_front_of_several_words():
    problem = moko.generate("random", 150)
    front = moko.solve(problem).spread(8)
    family = analysis.lp_frontier(problem).family
    least = [min(len(analysis.core(problem, x, s).items) for s in family) for x in front.solutions]
    assert analysis.core_sizes(problem, front).tolist() == least


def test_the_relaxation_is_in_the_units_of_the_model():
    profits, weights = np.array([[1.5, 4, 2.25, 7, 3], [30, 10, 20, 50, 5]]), [2, 3, 1.5, 4, 2]
    model = moko.knapsack(profits, weights, 7, senses=["max", "min"], constants=[1, 100])
    model.x[1].fix(1)
    frontier = analysis.lp_frontier(model)
    assert frontier.solutions @ profits.T + [1, 100] == pytest.approx(frontier.points)
    for share, point in zip(frontier.family, frontier.points, strict=True):
        signed = np.array([share, share - 1])
        bounds = [(j == 1, 1) for j in range(5)]
        best = signed @ [1, 100] - linprog(-signed @ profits, [weights], [7], bounds=bounds).fun
        assert signed @ point == pytest.approx(best)
        assert analysis.dantzig_bound(model, share) == pytest.approx(best)


def test_a_core_problem_lies_in_its_region():
    problem = moko.generate("random", 100)
    region = analysis.core_region(problem, 0.5, size=11)
    assert region.core[5] == analysis.break_item(problem, 0.5)
    start = problem.profits[:, region.packed].sum(axis=1)
    assert region.path[-1].tolist() == start.tolist() == region.branches[0][0].tolist()
    profits, weights = problem.profits[:, region.core], problem.weights[:, region.core]
    room = problem.capacity - problem.weights[:, region.packed].sum()
    relaxed = [-linprog(-row, weights, room, bounds=(0, 1)).fun for row in profits]
    assert region.bounds.tolist() == np.floor(start + relaxed).tolist()
    points = np.array([point for point, _ in efficient_solutions(profits, weights, room)]) + start
    assert np.all((start <= points) & (points <= region.bounds))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.core(EXAMPLE, [1, 0]), "has 10 values, each 0 or 1"),
        (lambda: analysis.core(EXAMPLE, [2] * 10), "has 10 values, each 0 or 1"),
        (lambda: analysis.dantzig_bound(EXAMPLE, 2), "from 0 to 1, not 2"),
        (lambda: analysis.core_sizes(EXAMPLE, SOLUTIONS, family=[]), "at least one weight"),
        (lambda: analysis.bicriteria_core(EXAMPLE, SOLUTIONS), "takes one solution"),
        (lambda: analysis.lp_frontier(moko.generate(constraints=2)), "needs one capacity"),
        (lambda: analysis.break_item(moko.knapsack([[1], [1]], [1], -1)), "no packing fits"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(moko.MokoError, match=message):
        call()
