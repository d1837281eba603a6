"""What a reader does with a report, and sees in it."""

import csv
from pathlib import Path


def place(page, i):
    x, y = page.evaluate("i => chart.place(i)", i)
    return {"x": x, "y": y}


def click(page, i, *modifiers):
    page.locator("#chart").click(position=place(page, i), modifiers=modifiers)


def typed(page, label, text):
    """Replace what a box holds, one key at a time."""
    box = page.get_by_label(label, exact=True)
    box.press("Control+a")
    page.keyboard.type(text)


def items(page):
    """Return the rows of the chosen items, without those that sum them up."""
    return cells(page, "items", ":not(.total, .rest)")


def cells(page, table, which=""):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{table} tr{which}").evaluate_all(script)[1:]


def downloaded(page, button="Download CSV"):
    with page.expect_download() as download:
        page.get_by_text(button).click()
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def position(front, point):
    return front.points.tolist().index(point)


def in_view(page):
    return page.evaluate("shown")


def selected(page):
    return int(page.locator("#number").input_value())
