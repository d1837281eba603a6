"""The report, used in headless Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

import moko
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem
from tests import fronts, plans
from tests.plots.reports import cells, click, downloaded, items, place, position


def test_a_click_shows_the_items_and_the_limits_used(report):
    front = fronts.portfolio()
    page = report(front)
    expect(page.locator("#verdict")).to_contain_text(f"{len(front)} points: the complete front")
    for i, solution in enumerate(front.solutions):
        click(page, i)
        assert [row[0] for row in items(page)] == [*np.array(fronts.NAMES)[solution == 1]]
    click(page, position(front, [261, 6]))
    assert cells(page, "values") == [["value (max)", "261"], ["risk (min)", "6"]]
    assert cells(page, "usage") == [["cost", "139", "at most 200", "69.5%"]]
    assert downloaded(page) == [
        ["item", "value", "risk", "cost"],
        ["Roof", "60", "1", "45"],
        ["Solar panels", "135", "3", "70"],
        ["Training", "66", "2", "24"],
        ["Total", "261", "6", "139"],
    ]


def test_two_points_are_compared(report):
    front = fronts.portfolio()
    page, a, b = report(front), position(front, [261, 6]), position(front, [411, 14])
    click(page, a)
    page.get_by_text("Compare with another").click()
    click(page, b)
    expected = [
        ["value (max)", "261", "411", "+150"],
        ["risk (min)", "6", "14", "+8"],
        ["cost used", "139", "174", "+35"],
    ]
    assert cells(page, "changes") == expected
    expect(page.locator("#differences li")).to_have_text(["Roof", "Web shop"])
    page.get_by_text("Stop comparing").click()
    expect(page.locator("#comparison")).to_be_hidden()
    click(page, a)
    click(page, b, "Shift")
    assert cells(page, "changes") == expected


def test_the_ranges_are_narrowed_by_typing_and_by_dragging(report):
    front = fronts.portfolio()
    page, count = report(front), len(front)
    page.get_by_label("risk to").fill("3")
    expect(page.locator("#count")).to_contain_text(f"4 of {count} points")
    expect(page.locator("#frequency tr")).to_have_count(7)
    assert ["Roof", "1", "25%", "InOut"] in cells(page, "frequency")
    page.get_by_label("value from").fill("1000")
    expect(page.locator("#nothing")).to_be_visible()
    page.get_by_text("Reset").click()
    start, end = place(page, 2), place(page, 5)
    corners = {"x": start["x"] - 4, "y": start["y"] + 4}, {"x": end["x"] + 4, "y": end["y"] - 4}
    canvas = page.locator("#chart")
    canvas.drag_to(canvas, source_position=corners[0], target_position=corners[1])
    assert page.evaluate("shown") == [2, 3, 4, 5]
    click(page, 4)
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#number")).to_have_value("5")


def test_any_pair_of_three_objectives_can_be_shown(report):
    front = fronts.portfolio(objectives=("value", "risk", "projects"))
    page = report(front)
    page.get_by_label("Up").select_option("projects")
    heights = [place(page, i)["y"] for i in range(len(front))]
    assert np.corrcoef(heights, front.points[:, 2])[0, 1] == pytest.approx(-1)
    click(page, len(front) - 1)
    assert [row[1] for row in cells(page, "values")] == [str(v) for v in front.points[-1]]


def test_names_stay_text(report):
    front = fronts.portfolio(fronts.HOSTILE, fronts.HOSTILE[1:4], notes=tuple(fronts.HOSTILE))
    page = report(front)
    expect(page.locator("#frequency tr")).to_have_count(7)
    assert {row[0] for row in cells(page, "frequency")} == set(fronts.HOSTILE)
    click(page, position(front, [261, 6, 3]))
    names = [row[0] for row in downloaded(page)]
    assert (names[1], names[-2]) == ("'=1+1", "'@SUM(A1);'-2+3")
    page.get_by_text("Add to short list").click()
    page.get_by_label(f"Pin {fronts.HOSTILE[2]} in").click()
    expect(page.locator("#conditions")).to_have_text(f"with {fronts.HOSTILE[2]}")
    assert {"'=1+1", "'@SUM(A1);'-2+3"} < {row[0] for row in downloaded(page, "Download the list")}
    assert page.title().startswith("Pareto front")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_counts_and_large_values_are_exact(report):
    objectives = [Objective("a", {0: 2**58 + 1}), Objective("b", {1: 1})]
    rows = [Constraint("room", {0: 2, 1: 2}, upper=6)]
    problem = to_problem(LinearModel([Variable("u", 0, 3), Variable("v", 0, 3)], objectives, rows))
    page = report(fronts.front_of(problem, [[0, 3], [1, 2], [2, 1], [3, 0]]))
    click(page, 3)
    assert cells(page, "values")[0][1] == f"{3 * (2**58 + 1):,}"
    assert items(page) == [["u", "3", f"{3 * (2**58 + 1):,}", "0", "6"]]


def test_thirty_thousand_points_can_be_told_apart(report):
    page = report(fronts.long_front(30_000))
    expect(page.locator("#count")).to_have_text("30,000 of 30,000 points shown")
    click(page, 20_000)
    assert abs(int(page.locator("#number").input_value()) - 20_000) < 100
    page.get_by_label("value from").fill("16380")
    page.get_by_label("value to").fill("16390")
    click(page, 16_385)
    assert [row[0] for row in items(page)] == ["bit 0", "bit 14"]
    page.get_by_text("Reset").click()


def test_a_click_on_a_segment_shows_the_solution_there(report):
    page = report(plans.front())
    expect(page.locator("#verdict")).to_contain_text("4 points and 3 segments: the complete front")
    first, second = place(page, 0), place(page, 1)
    page.locator("#chart").click(position={k: (first[k] + second[k]) / 2 for k in "xy"})
    expect(page.locator("#proof")).to_contain_text("along segment 0")
    amounts = {name: float(amount) for name, amount, *_ in items(page)}
    assert amounts == pytest.approx({"lease": 1, "leased": 0.375}, abs=0.01)

    page.get_by_label("value from").fill("8")
    page.get_by_label("Previous point").click()
    assert cells(page, "values") == [["value (max)", "8"], ["risk (min)", "5.5"]]


def test_a_product_counts_in_the_limit_used(report):
    model = moko.knapsack([[3, 2, 1], [1, 2, 4]], [4, 4, 4], 8)
    model.capacity[0] = 4 * sum(model.x.values()) - 1.5 * model.x[0] * model.x[2] <= 8
    page = report(front := moko.solve(model, workers=1))
    click(page, position(front, [4, 5]))
    assert [row[0] for row in items(page)] == ["x[0]", "x[2]"]
    assert cells(page, "usage")[0][:3] == ["capacity[0]", "6.5", "at most 8"]
