import itertools
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import moko
from tests import fronts, plans
from tests.truth import efficient_solutions

PROFITS, WEIGHTS = [[9, 2, 7, 4, 6, 1, 5], [1, 8, 3, 6, 2, 9, 5]], [4, 3, 5, 2, 1, 6, 3]


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def knapsack_front():
    problem = moko.Problem.from_pyomo(moko.knapsack(PROFITS, WEIGHTS, 12))
    return fronts.front_of(problem, [x for _, x in efficient_solutions(PROFITS, WEIGHTS, 12)])


def drawn(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def texts(path):
    return [
        "".join(e.itertext()) for e in ElementTree.parse(path).iter() if e.tag.endswith("}text")
    ]


def test_a_staircase_tells_supported_points_from_the_others(ax):
    front = fronts.portfolio()
    best = set()
    for weights in itertools.product(range(1, 12), range(1, 300)):
        sums = front.points @ (weights * np.array([1, -1]))
        best |= set(np.flatnonzero(sums == sums.max()))
    shown = drawn(front.plot(ax=ax))
    supported = shown["best for some weighting of the objectives"]
    assert supported == front.points[sorted(best)].tolist()
    others = shown["also unbeaten, though no weighting picks it"]
    assert sorted(supported + others) == front.points.tolist()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("value (max)", "risk (min)")


@pytest.mark.parametrize("senses", list(itertools.product(["max", "min"], repeat=2)))
def test_the_steps_run_along_the_dominated_side(ax, senses):
    signs = np.where(np.array(senses) == "max", 1, -1)
    front = fronts.with_points(sorted((signs * [[1, 5], [4, 2]]).tolist()), senses)
    assert front.plot(ax=ax).lines[0].get_path().vertices[1].tolist() == (signs * [1, 2]).tolist()


def test_a_partial_front_shows_what_is_unproven(ax):
    front = fronts.partial()
    shown = drawn(front.plot(ax=ax))
    assert shown["not proven"] == front.points[~front.proven].tolist()
    assert shown["bound on missing points"] == front.ceiling.tolist()
    assert "may be incomplete" in ax.get_title("left")


def test_a_matrix_has_every_pair():
    front = fronts.portfolio(objectives="abcd")
    figure = front.plot().figure
    pairs = [front.points[:, pair].tolist() for pair in itertools.combinations(range(4), 2)]
    assert [drawn(cell)["proven"] for cell in figure.axes] == pairs
    plt.close(figure)


def test_parallel_coordinates_put_the_best_on_top(ax):
    front = fronts.with_points([[0, 0, 1, 1, 7], [4, 8, 0, 1, 5]], ["max", "min", *["max"] * 3])
    lines = front.plot(ax=ax).collections[0].get_segments()
    assert [line[:, 1].tolist() for line in lines] == [[0, 1, 1, 0, 1], [1, 0, 0, 0, 0]]


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_names_are_drawn_as_text(tmp_path, count):
    front = fronts.portfolio(objectives=["$x^$", "<b>&", "\x1b_", "=1", "\\$"][:count])
    for subset in front, front.take([]):
        subset.save(tmp_path / "front.svg")
        assert "$x^$ (max)" in texts(tmp_path / "front.svg")
    assert not plt.get_fignums()


def test_a_notebook_shows_a_bounded_escaped_view():
    html = fronts.portfolio(fronts.HOSTILE, fronts.HOSTILE[1:3])._repr_html_()
    assert "13 points: the complete front" in html
    assert ("<script" in html, html.count("<img"), html.count("<tr>")) == (False, 1, 10)


def test_an_overlay_with_the_lp_frontier(ax):
    front = knapsack_front()
    moko.plots.overlay({"_all": front, "ends": front.spread(2)}, lp_frontier=True, ax=ax)
    shown = drawn(ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(shown)
    assert shown[f"_all: {len(front)} points"] == front.points.tolist()
    # Dantzig's bound: items 4, 0, 3 and 6 whole, and two fifths of item 2.
    assert max(shown["LP frontier"])[0] == pytest.approx(6 + 9 + 4 + 5 + 7 * 2 / 5)


def test_a_core_histogram_counts_every_solution(ax):
    front = knapsack_front()
    bars = moko.plots.core_histogram(front, ax=ax).patches
    sizes = [round(bar.get_center()[0]) for bar in bars for _ in range(bar.get_height())]
    assert sizes == sorted(moko.analysis.core_sizes(front._problem, front))


def test_iso_item_lines_join_solutions_of_one_size(ax):
    front = fronts.portfolio()
    shown = drawn(moko.plots.iso_item_lines(front, ax=ax))
    assert shown["3 items"] == front.points[front.solutions.sum(axis=1) == 3].tolist()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: fronts.portfolio().plot("pie"), "no kind of figure"),
        (lambda: fronts.portfolio(objectives="abc").plot("staircase"), "3 objectives"),
        (lambda: moko.plots.overlay([]), "at least one front"),
        (lambda: moko.plots.overlay([fronts.portfolio(), knapsack_front()]), "other objectives"),
    ],
)
def test_a_figure_that_does_not_suit_is_refused(draw, message):
    with pytest.raises(moko.OptionError, match=message):
        draw()
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ([], "best for some weighting of the objectives"),
        (["--lp-frontier"], "LP frontier"),
        (["--kind", "parallel"], "best"),
        (["--kind", "cores"], "items in the core, of 7"),
        (["--kind", "iso-items"], "4 items"),
    ],
)
def test_the_command_draws_a_saved_front(command, tmp_path, options, text):
    knapsack_front().save(tmp_path / "front.json")
    assert command("plot", tmp_path / "front.json", "-o", tmp_path / "a.svg", *options)[0] == 0
    assert text in texts(tmp_path / "a.svg")


def test_the_legend_hides_no_mark(ax):
    front = fronts.with_points([[0, 9], [6, 7], [9, 0]])
    replace(front, complete=False, ceiling=np.array([[9, 9]])).plot(ax=ax)
    ax.figure.draw_without_rendering()
    marks = ax.transData.transform(np.vstack([line.get_xydata() for line in ax.lines]))
    assert not ax.get_legend().get_window_extent().count_contains(marks)


def test_segments_are_lines_and_open_ends_are_hollow(ax):
    plans.front().plot(ax=ax)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    np.testing.assert_allclose(lines["segment"].reshape(-1, 3, 2)[:, :2], plans.SEGMENTS)
    np.testing.assert_allclose(lines["open end"], [[5, 4], [7, 5]])
    gaps = [
        [0, 0],
        [np.nan] * 2,
        [3, 3],
        [np.nan] * 2,
        [5, 4],
        [7, 4],
        [7, 5],
        [np.nan] * 2,
        [9, 6],
    ]
    np.testing.assert_allclose(ax.lines[0].get_xydata(), gaps)


def test_an_overlay_draws_segments(ax):
    moko.plots.overlay([plans.front()], objectives=("risk", "value"), ax=ax)
    drawn = ax.lines[0].get_xydata().reshape(-1, 3, 2)[:, :2, ::-1]
    np.testing.assert_allclose(drawn, plans.SEGMENTS)


def test_points_in_any_form_are_drawn(ax, tmp_path, caplog):
    front = moko.solve(moko.knapsack([[0, 4, 6, 10], [10, 7, 2, 0]], [1] * 4, 1))
    front.save(path := tmp_path / "front.csv")
    for source in front.points, front.to_frame(), path:
        ax.clear()
        moko.plots.front(source, ax=ax)
        assert ax.lines[-1].get_xydata().tolist() == front.points.tolist()
        assert "(max)" not in ax.get_xlabel()  # nothing tells the senses
    ax.clear()
    moko.plots.overlay({"file": path, "ours": front, "negated": -front.points}, ax=ax)
    assert ax.lines[0].get_xydata().tolist() == front.points.tolist()
    assert "(max)" in ax.get_xlabel()
    assert "negated looks negated" in caplog.text


def test_methods_and_comparisons_are_drawn(ax):
    model = moko.knapsack([[0, 4, 6, 10], [10, 7, 2, 0]], [1] * 4, 1)
    sources = [[[6, 2]], "weighted-sum"]
    moko.plots.overlay(sources, model=model, ax=ax)
    moko.plots.overlay(moko.compare(model, sources), ax=ax)
    drawn = [line.get_xydata().tolist() for line in ax.lines]
    assert drawn == [[[6, 2]], [[0, 10], [4, 7], [10, 0]]] * 2
    with pytest.raises(moko.OptionError, match="weighted-sum is a method, so pass model="):
        moko.plots.front(moko.WeightedSum())
