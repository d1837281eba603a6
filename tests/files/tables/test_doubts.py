"""Text and rows that could mean two things are read one way for a reason, or are pointed out."""

import io
import logging
import sys
import zipfile

import pytest
import xlsxwriter

import moko
from moko.files.tables.marks.sheet import Marks
from tests.files.tables.sheets import HEADER, ITEMS, Formula, as_ods, as_xls, as_xlsx, with_columns

NAMES = [item[0] for item in ITEMS]


def read(columns, **options):
    table = {"name": ["a", "b", "c"], "value": [3, 2, 1]} | columns
    return moko.read_table(table, **{"maximize": "value", "minimize": "count"} | options)


@pytest.mark.parametrize(
    ("title", "cell", "limit", "expected"),
    [
        ("length", "2.5 miles", "9 miles", (2.5, 9)),
        ("effort", "3 MD", "12 MD", (3, 12)),
        ("effort", "3", "12 MD", (3, 12)),
        ("Budget (MD)", "3 MD", "12", (3, 12)),
        ("width", "30 mm", "50mm", (30, 50)),
        ("size", "512 B", "600", (512, 600)),
        ("Price (miles)", "25k", "30k", (25_000, 30_000)),
        ("Length in mm", "2k", "3000", (2000, 3000)),
        ("Coste en miles", "2 M", "3000", (2000, 3000)),
        ("cost", "2 mn", "3m", (2e6, 3e6)),
        ("aide", "2 Md€", "3 Md", (2e9, 3e9)),
    ],
)
def test_a_word_multiplies_only_money_and_counts(caplog, title, cell, limit, expected):
    caplog.set_level(logging.INFO, "moko")
    row = read({title: [cell, "1", "1"]}, at_most={title: limit}).limit[title]
    assert (row.body.args[0].args[0], row.ub) == expected
    assert cell == "3" or f"In {title!r}, {cell!r} is read as" in caplog.text


def test_units_of_a_column_and_its_limit_must_agree():
    with pytest.raises(moko.FileError, match="'2 m' is not in the unit of '5 mm'"):
        read({"width": ["5 mm", "2 m", "1"]}, at_most={"width": 9})
    with pytest.raises(moko.OptionError, match="less than every item, if 'mn' is a unit"):
        read({"x": [5e5, 6e5, 7e5]}, at_most={"x": "2 mn"})


@pytest.mark.parametrize("mark", ["NA", "NULL", "NaN", "n/a", "None", "<NA>", "-"])
def test_one_list_of_missing_marks_serves_every_column(mark):
    columns = {"site": [mark, mark, "east"], "needs": [mark, "a", mark], "must": [mark, "x", mark]}
    options = {"at_most_one": "site", "needs": "needs", "required": "must"}
    model = read(columns, **options, rules="count <= 1 where site is empty and site is blank")
    assert (list(model.at_most_one), list(model.needs)) == (["east"], [("b", "a")])
    assert str(next(iter(model.rule.values())).body) == "x[a] + x[b]"


def test_na_may_be_a_code_or_a_name(caplog):
    columns = {"name": ["NA", "b", "c"], "region": ["NA", "NA", "EU"], "needs": ["", "NA", ""]}
    model = read(columns, at_most_one="region", needs="needs")
    assert (list(model.at_most_one), list(model.needs)) == (["NA", "EU"], [("b", "NA")])
    assert "'NA' is a code like 'EU'" in caplog.text


@pytest.mark.parametrize(
    ("cells", "picked"),
    [("NO NE NO", "ac"), ("NO NA NO", "ac"), ("no N yes", "ab"), ("nein - ja", "ab")],
)
def test_only_flags_have_synonyms(cells, picked):
    model = read({"team": cells.split()}, rules="count <= 1 where team = NO")
    assert str(next(iter(model.rule.values())).body) == " + ".join(f"x[{n}]" for n in picked)


@pytest.mark.parametrize(
    "options",
    [
        {"rules": "count <= 1 where tag = x"},
        {"rules": "count <= 1 per tag"},
        {"at_most_one": "tag"},
    ],
)
def test_a_cell_that_lists_several_values_is_pointed_out(caplog, options):
    read({"tag": ["x", "y; x", "x"]}, **options)
    assert any("'y; x'" in m and "row 1 (b)" in m and "'has'" in m for m in caplog.messages)


def test_ids_name_the_items_where_first_names_repeat(caplog):
    table = {"Id": [7, 8, 9], "First name": ["Sam", "Kim", "Sam"], "value": [1, 2, 3]}
    assert list(moko.read_table(table, maximize="value", minimize="count").x) == ["7", "8", "9"]
    assert "'First name' repeats, so 'Id' names the items" in caplog.text


def test_a_limit_on_zeros_is_pointed_out(caplog):
    read({"cost": [0, 0, 0]}, at_most={"cost": 5})
    assert "'cost' is 0 for every item" in caplog.text


@pytest.mark.parametrize(
    ("formula", "kind"),
    [
        ("SUMPRODUCT(B2:B7,$E2:$E7)", "adding"),
        ('SUMIF(E:E,"x",B:B)', "adding"),
        ("SUMPRODUCT(($E$2:$E$7>0)*A2:C7)", "adding"),
        ("B2+B3", "derived"),
        ("0.1*SUM(B2:B7)", "derived"),
        ("SUMPRODUCT(Values,Picks)", "derived"),
        ("SUBTOTAL(109,[value])", "derived"),
        ("C8*$B$1+LOG10(D8)", None),
        ("SUMIF(Other!A:A,A8,'Other sheet'!B2:B9)", None),
        ("SUM(C8:F8)", None),
    ],
)
def test_a_formula_over_its_own_column(formula, kind):
    (marks := Marks()).note_formula((7, 1), formula)
    assert [name for name in ("adding", "derived") if getattr(marks, name)] == [kind] * bool(kind)


def test_a_shared_formula_moves_with_its_cell():
    (marks := Marks()).note_formula((7, 3), "SUMPRODUCT(B2:B7,$E2:$E7)", origin=(7, 1))
    assert marks.adding == {(7, 3)}


@pytest.mark.parametrize("make", [as_xlsx, as_ods])
def test_rows_of_formulas_are_never_silently_items(sheet, caplog, make):
    span = "[.{0}2:.{0}7]" if make is as_ods else "{0}2:{0}7"
    used = ["Picked", *(Formula(f"=SUMPRODUCT({span.format(c)})", 17) for c in "BCD")]
    pair = ["Both", Formula("=[.B2]+[.B3]" if make is as_ods else "=B2+B3", 31), 2, 50]
    assert list(sheet([HEADER, *ITEMS, pair, used], make).x) == [*NAMES, "Both"]
    assert "computed from other rows: row 8 (Both)" in caplog.text


def test_a_formula_in_xls_is_seen(sheet):
    assert (
        list(sheet([HEADER, *ITEMS, ["Picked", Formula("=SUM(B2:B7)"), 1, 1]], as_xls).x) == NAMES
    )


@pytest.mark.parametrize(
    ("rows", "reason"),
    [([[], ["Adults", 50, 9, 90]], "set apart")]
    + [([[name, 50, 9, 90]], "named like") for name in ("Minimum per day", "Daily need", "Upper")],
)
def test_rows_below_the_table_are_pointed_out(sheet, caplog, rows, reason):
    sheet([HEADER, *ITEMS, *rows])
    assert f"Items, though {reason}" in caplog.text


@pytest.mark.parametrize("is_manual", [True, False])
def test_placeholder_zeros_are_refused(sheet, is_manual):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        page = book.add_worksheet()
        for i, row in enumerate([HEADER, *(item[:2] for item in ITEMS)]):
            page.write_row(i, 0, row)
        page.write_array_formula("C2:D7", "{=B2:B7*2}")
        book.set_calc_mode("manual" if is_manual else "auto")
    with pytest.raises(moko.FileError, match="row 2, column 'cost': the formula has never been"):
        sheet([], lambda *_: file.getvalue(), minimize="cost")


def test_a_row_with_an_extension_list_keeps_its_marks(sheet):
    rows = with_columns({"x": [Formula("=Z1", "#REF!"), *[1] * 5]})
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx(rows))) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</row>", b"<extLst/></row>"))
    with pytest.raises(moko.FileError, match="#REF!"):
        sheet([], lambda *_: file.getvalue(), at_most={"x": 3})


def test_an_embedded_python_reads_a_workbook(sheet, monkeypatch):
    monkeypatch.setattr(sys, "executable", "")
    assert next(iter(sheet([HEADER, [Formula('="#2"', "#2"), 1, 1, 1]], as_ods).x)) == "#2"
    for name in "_base_executable", "exec_prefix", "base_exec_prefix":
        monkeypatch.setattr(sys, name, "nowhere")
    with pytest.raises(moko.FileError, match="second Python process, which cannot be started"):
        sheet([HEADER, *ITEMS], as_ods)
