import sys
import zipfile

import numpy as np
import pyomo.environ as pyo
import pytest
from python_calamine import load_workbook
from xlsxwriter.worksheet import Worksheet

import moko
from moko.files.fronts import xlsx_book, xlsx_summary
from tests import fronts, plans
from tests.workbooks import sheet_rows

TITLES = ["value (more is better)", "risk (less is better)", "cost used (at most 200)"]


@pytest.fixture
def summary(tmp_path):
    """Save a front, and return the rows of its summary without their empty cells."""

    def rows(front):
        front.save(tmp_path / "front.xlsx")
        sheet = sheet_rows(tmp_path / "front.xlsx", "Summary")
        return [[cell for cell in row if cell != ""] for row in sheet]

    return rows


def test_each_point_has_its_totals_limits_and_items_by_name(summary):
    front = fronts.portfolio([f"x[{name}]" for name in fronts.NAMES])
    rows = summary(front)
    assert rows[0] == ["13 points: the complete front"]
    table = rows[rows.index(["Point", *TITLES, "Items", "Chosen items"]) + 1 :]
    for row, taken in zip(table, front.solutions, strict=True):
        sums = [fronts.VALUE, fronts.RISK, fronts.COST, [1] * 6] @ taken.astype(int)
        assert row[1:] == [*sums, ", ".join(np.array(fronts.NAMES)[taken == 1]) or "none"]
    titles = {row[1]: row[0] for row in table}
    assert (titles[0], titles[60]) == ("Point 0: lowest risk", "Point 1")
    assert titles[261].endswith(": balanced")
    assert table[-1][0].endswith(": highest value")


def test_a_chosen_point_is_listed_item_by_item(summary):
    front = fronts.portfolio()
    assert summary(front.take([front.knee()]))[-6:] == [
        ["Items of point 0", *TITLES],
        ["Roof", 60, 1, 45],
        ["Solar panels", 135, 3, 70],
        ["Training", 66, 2, 24],
        ["Total", 261, 6, 139],
        ["Share of the limit", 0.695],
    ]


def test_amounts_and_constants_add_up_to_the_total(summary):
    model = pyo.ConcreteModel()
    model.vans = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.value = pyo.Objective(expr=2.5 * model.vans + 10, sense=pyo.maximize)
    model.risk = pyo.Objective(expr=model.vans)
    assert summary(moko.solve(model, workers=1))[-3:] == [
        ["vans = 3", 7.5, 3],
        ["Fixed and joint amounts", 10, 0],
        ["Total", 17.5, 3],
    ]


def test_what_is_missing_or_unproven_is_said(summary):
    rows = summary(fronts.partial())
    assert ["The time limit stopped the search."] in rows
    assert ["Point 1: not proven", 60, 1, 45, 1, "Roof"] in rows
    assert any("sheet Segments" in row[0] for row in summary(plans.front()) if row)


def test_what_does_not_fit_is_counted(summary, monkeypatch):
    monkeypatch.setattr(xlsx_summary, "_MOST_POINTS", 12)
    names = [f"{letter}, " + "x" * 20_000 for letter in "abcdef"]
    rows = summary(fronts.portfolio(names))
    assert ["Only the first 12 points are here. The sheet Front has them all."] in rows
    assert rows[-1][0] == "Point 11"
    assert rows[-1][-1].endswith(f"x and {rows[-1][-2] - 1:.0f} more: see the sheet Front")


@pytest.mark.parametrize("points", [range(13), [7]])
def test_it_opens_on_the_summary_and_the_other_sheets_stay_in_place(tmp_path, caplog, points):
    front, path = fronts.portfolio().take(points), tmp_path / "front.xlsx"
    front.save(path)
    assert load_workbook(path).sheet_names == ["Front", "Limits", "Items", "About", "Summary"]
    with zipfile.ZipFile(path) as book:
        assert b'activeTab="4"' in book.read("xl/workbook.xml")
        selected = [b"tabSelected" in book.read(f"xl/worksheets/sheet{n}.xml") for n in (1, 5)]
    assert selected == [False, True]
    assert (moko.validate(front._problem, path).confirmed, caplog.text) == (len(front), "")


def test_projects_have_a_column_each(summary, tmp_path):
    front = plans.programme()
    assert [19, 9, 10, 3, "Bridge: Replace, Road: Widen, Vans = 2"] in [
        r[1:] for r in summary(front)
    ]
    rows = sheet_rows(tmp_path / "front.xlsx", "Projects")
    assert rows[0] == ["point", "proven", "value (max)", "risk (min)", "Bridge", "Road"]
    assert [row[2:] for row in (rows[1], rows[-1])] == [[0, 0, "", ""], [19, 9, "Replace", "Widen"]]
    shares = dict(sheet_rows(tmp_path / "front.xlsx", "Items")[1:])
    assert shares["Bridge"] == pytest.approx(front.solutions[:, :2].any(axis=1).mean())
    assert shares["Vans"] == pytest.approx(np.mean(front.solutions[:, -1] > 0))


def test_a_long_front_is_written_in_blocks_with_a_bar_on_a_terminal(summary, monkeypatch, capsys):
    front, single = fronts.long_front(1000), []
    write_number = Worksheet.write_number
    monkeypatch.setattr(Worksheet, "write_number", lambda *a: single.append(write_number(*a)))
    monkeypatch.setattr(xlsx_book, "_BAR_FROM", 0)
    monkeypatch.setattr(xlsx_book, "_PIECE_CELLS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert [row[1:4] for row in summary(front)[-1000:]] == [[i] * 3 for i in range(1000)]
    assert len(single) < 100
    assert "Writing the workbook" in capsys.readouterr().err
