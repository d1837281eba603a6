"""The report keeps what a reader has picked, typed and listed. Bounds are typed key by key."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from playwright.sync_api import expect

import moko
from tests import fronts, plans
from tests.plots.reports import cells, click, downloaded, in_view, place, position, selected, typed


def test_a_pick_and_its_conditions_outlast_typing_stepping_and_dragging(report):
    front = fronts.portfolio()
    page, pick = report(front), position(front, [411, 14])
    conditions, aside = page.locator("#conditions button"), page.locator("#aside")
    click(page, pick + 1)
    page.get_by_text("Add to short list").click()
    click(page, pick)
    typed(page, "risk to", "1")
    expect(aside).to_contain_text(f"Your pick, point {pick}, is outside")
    page.keyboard.press("4")
    assert (selected(page), aside.inner_text()) == (pick, "")
    assert downloaded(page)[-1] == ["Total", "411", "14", "174"]

    page.get_by_label("Pin Lift out").click()
    page.locator("#number").press("ArrowUp")
    expect(aside).to_contain_text(f"Point {pick + 1} is outside")
    page.locator("#number").press("ArrowDown")
    page.locator("#side-by-side .link").click()
    assert (selected(page), cells(page, "values")[0][1]) == (pick + 1, "436")
    expect(conditions).to_have_text(["risk at most 14", "without Lift"])

    typed(page, "value to", "900")  # beyond the front, and kept when the other handle moves
    page.get_by_label("Least value").press("ArrowRight")
    canvas, corner = page.locator("#chart"), place(page, position(front, [261, 6]))
    start = {"x": corner["x"] - 3, "y": corner["y"] + 3}
    edge = {"x": canvas.bounding_box()["width"] - 1, "y": 1}
    canvas.drag_to(canvas, source_position=start, target_position=edge)
    assert page.evaluate("ranges.map((range) => range[1])") == [900, 14]
    assert in_view(page)[0] == position(front, [261, 6])

    page.get_by_text("Reset").click()
    for text, words in ("900k", "900,000"), ("4,6", "4.6"), ("1,250", "1,250"), ("-.5", "-0.5"):
        typed(page, "risk to", text)
        expect(conditions).to_have_text([f"risk at most {words}"])
    typed(page, "risk to", "9x")
    expect(page.locator(".refusal:visible")).to_contain_text("is not used")
    assert len(in_view(page)) == len(front)
    texts = ["1.2 M", "1,250,000.5", "900 000", "1e3", "0,125", "1.250,5", "1,2,3", "4 6", "1e999"]
    numbers = [1_200_000, 1_250_000.5, 900_000, 1000, 0.125, None, None, None, None]
    assert page.evaluate("texts => texts.map(parseBound)", texts) == numbers


def test_a_short_list_is_found_again_or_its_loss_is_told(report):
    front = fronts.portfolio()
    page, kept = report(front), [position(front, point) for point in ([261, 6], [411, 14])]
    count, notice = page.locator("#list-count"), page.locator("#list-notice")
    for i in kept:
        typed(page, "Point", f"{i}\n")
        page.get_by_text("Add to short list").click()
    bookmark = page.url
    page.get_by_label(f"Take point {kept[0]} off the list").click()
    page.goto(bookmark)
    expect(count).to_have_text("Short list (2)")
    page.goto(bookmark.partition(",")[0] + ",3")  # as earlier reports wrote it
    expect(page.locator("#side-by-side .link")).to_have_text(["Point 3"])
    page.goto(bookmark)

    solved_again = front.take(range(2, kept[1]))
    replace(solved_again, points=np.add(solved_again.points, [1, 0])).save(report.path)
    page.reload()
    expect(page.locator("#side-by-side .link")).to_have_text([f"Point {kept[0] - 2}"])
    expect(notice).to_contain_text("has the same items as before, but other totals")
    expect(notice).to_contain_text("Not on this front: the point with value 411, risk 14")
    typed(page, "Point", "0\n")
    page.get_by_text("Add to short list").click()
    front.save(report.path)
    page.reload()
    assert page.evaluate("shortList") == [kept[0], 2, kept[1]]


def test_pins_can_leave_only_the_inside_of_a_segment(report):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["wind", "gas"], bounds=(0, 1))
    model.all = pyo.Constraint(expr=model.x["wind"] + model.x["gas"] == 1)
    model.cost = pyo.Objective(expr=4 * model.x["wind"] + 2 * model.x["gas"])
    model.smoke = pyo.Objective(expr=6 * model.x["gas"])
    page = report(moko.solve(model, workers=1))
    for name in model.x:
        page.get_by_label(f"Pin {name} in").press("Enter")
    expect(page.locator("#count")).to_have_text("0 of 2 points and 1 of 1 segment shown")
    expect(page.locator("#nothing")).to_be_hidden()
    assert cells(page, "values") == [["cost (min)", "3"], ["smoke (min)", "3"]]


def test_rows_add_up_under_many_limits_and_all_is_in_sight_on_a_phone(report):
    model, costs = pyo.ConcreteModel(), {f"P{j}": 10 + j for j in range(24)}
    model.x = pyo.Var(list(costs), domain=pyo.Binary)
    model.cap = pyo.Constraint(
        range(8), rule=lambda m, d: sum(costs[n] * m.x[n] for n in list(costs)[d::8]) <= 99
    )
    model.value = pyo.Objective(expr=100 + 3 * sum(model.x.values()), sense=pyo.maximize)
    model.risk = pyo.Objective(expr=0.1 * sum(model.x.values()))
    model.x["P0"].fix(1)
    page = report(fronts.front_of(moko.Problem.from_pyomo(model), np.tri(24)))
    page.set_viewport_size({"width": 360, "height": 640})
    typed(page, "Point", "23\n")
    header, fixed, *rows, rest, total = downloaded(page)
    assert (header, fixed) == (["item", "value", "risk", "cap"], ["P0 (fixed)", "", "", ""])
    assert rows == [[name, "3", "0.1", str(cost)] for name, cost in costs.items()][1:]
    assert rest == ["Fixed and joint amounts", "103", "0.1", "10"]
    assert total == ["Total", "172", "2.4", str(sum(costs.values()))]
    assert cells(page, "items") == [fixed, *rows, rest, total]

    hidden = "box => box.scrollHeight - box.clientHeight + box.scrollWidth - box.clientWidth"
    page.get_by_text("Show all 24 rows").click()
    assert page.locator("#items-box").evaluate(hidden) == 0
    typed(page, "value from", "110")
    for j in range(4):
        page.get_by_label(f"Pin P{j} in").press("Enter")
    expect(page.locator("#conditions button")).to_have_count(5)
    assert page.locator("#conditions").evaluate(hidden) == 0


def test_the_banner_has_the_clash_first_and_no_note_on_the_solver(report):
    table = {"name": ["Roof", "Lift"], "value": [3, 5], "cost": [90, 70]}
    model = moko.read_table(table, maximize="value", at_most={"cost": 80}, include="Roof")
    page = report(moko.solve(model, workers=1))
    banner = page.locator("#verdict")
    assert banner.inner_text().startswith("Roof is required, and costs 90")
    expect(banner).to_have_class("infeasible")
    expect(page.locator("#main")).to_be_hidden()

    notes = "ExactCore was chosen: it fits.", "0.3 was read so.", "The front is not proven: x."
    report(replace(fronts.partial(), notes=notes))
    for words in "may be incomplete", "time limit", "62.5% of the", "more than 4%", notes[2]:
        expect(banner).to_contain_text(words)
    assert "was chosen" not in page.locator("header").inner_text()
    expect(page.locator("#cautions")).to_have_text(notes[1])
    expect(page.locator("#about")).to_contain_text(notes[0])
    click(page, 1)
    expect(page.locator("#proof")).to_contain_text("Not proven")


def test_projects_their_options_and_kept_numbers(report):
    front = plans.programme()
    numbers = 10 + 2 * np.arange(len(front))
    page = report(replace(front, _kept_numbers=numbers))
    a, b = position(front, [9, 3]), position(front, [19, 9])
    typed(page, "Point", f"{numbers[a] - 2}\n")
    page.keyboard.press("ArrowUp")
    expect(page.locator("#items-title")).to_have_text("1 of 2 projects and 1 other item chosen")
    assert cells(page, "items")[:2] == [
        ["Bridge", "Repair", "1", "6", "2", "3"],
        ["Vans", "", "1", "3", "1", "1"],
    ]
    page.get_by_text("Add to short list").click()
    click(page, b, "Shift")
    assert selected(page) == numbers[b]
    changes = ["Bridge: Repair \u2192 Replace", "Vans: 1 \u2192 2", "Road: Widen"]
    expect(page.locator("#differences li")).to_have_text(changes)
    page.get_by_text("Add to short list").click()
    assert downloaded(page, "Download the list")[-3:] == [
        ["Bridge", "Repair", "Replace"],
        ["Road", "", "Widen"],
        ["Vans", "1", "2"],
    ]
    page.get_by_label("Pin Bridge in").click()
    assert in_view(page) == np.flatnonzero(front.solutions[:, :2].any(axis=1)).tolist()


def test_stability_stands_above_its_point_and_names_stay_text(report):
    front = fronts.portfolio(fronts.HOSTILE)
    result = moko.stability(front._problem, 0.3, 4, near={"risk": 4}, workers=1)
    page = report(result)
    assert selected(page) == position(front, [195, 4])
    shares = {name: f"{result.share[name]:.0%}" for name in result.unsure}
    assert {row[0]: row[1] for row in cells(page, "unsure")} == shares != {}
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
