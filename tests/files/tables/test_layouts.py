"""Sheets as analysts lay them out give the model of the clean table, or a message."""

import random

import pytest

import moko
from tests.files.tables.sheets import (
    FORMATS,
    HEADER,
    ITEMS,
    WORKBOOKS,
    Error,
    Formula,
    Merged,
    Percent,
    as_csv,
    as_ods,
    as_xlsx,
    with_columns,
)
from tests.generators import layouts

A, B = ITEMS[:3], ITEMS[3:]
SUM_A, SUM_B, SUM = [220, 6, 135], [416, 17, 214], [636, 23, 349]


def clean(items=ITEMS, budget=200):
    names, value, risk, cost = zip(*items, strict=True)
    model = moko.knapsack([value, risk], cost, budget, senses=["max", "min"])
    return moko.Problem.from_pyomo(model).fingerprint, list(names)


def seen(model):
    return moko.Problem.from_pyomo(model).fingerprint, list(model.x)


def before(cells, rows):
    return [[cell, *row] for cell, row in zip(cells, rows, strict=True)]


BODIES = {
    "highest risk": [*A, ["Subtotal Buildings", 220, 3, 135], *B, ["IT total", 416, 9, 214]],
    "mean risk": [*A, ["Buildings total", 220, 2, 135], *B, ["IT total", 416, 5.7, 214]],
    "weighted risk": [*A, ["Total A", 220, 2.19, 135], *B, ["Total B", 416, 6.67, 214]],
    "no risk": [["Buildings", 220, "", 135], *A, ["IT", 416, "", 214], *B],
    "bare above": [["Buildings", 220, 3, 135], *A, ["IT", 416, 9, 214], *B],
    "bare below": [*A, ["Buildings", *SUM_A], *B, ["IT", *SUM_B], ["Company", *SUM]],
    "unnamed": [*A, ["", *SUM_A], [], *B, ["", *SUM_B], [], ["", *SUM]],
    "group of one": [["A", *SUM_A], *A, ["B", 350, 9, 190], *B[:2], ["HR", 66, 2, 24], B[2]],
    "loose item": [["A", *SUM_A], *A, ["B", 350, 9, 190], *B],
    "two levels": [
        *(["All", *SUM], ["Estate", *SUM_A], ["Fabric", 85, 3, 65], *A[:2]),
        *(["Energy", 135, 3, 70], A[2], ["IT", *SUM_B], *B),
    ],
    "stale subtotal": [*A, ["Subtotal", 200, 6, 120], *B, ["Subtotal", *SUM_B]],
    "stale among others": [*A, ["A total", 200, 6, 120], *B, ["B total", *SUM_B]],
    "averages": [*A, ["Average A", 73.3, 2, 45], *B, ["Average B", 138.7, 5.7, 71.3]],
    "statistics": [*ITEMS, ["Total", *SUM], ["Max", 210, 9, 110], ["Count", 6, 6, 6]],
    "headings": [[Merged("Buildings", 1, 4)], *A, [], ["IT", "-", "-", "-"], *B],
    "headings and totals": [["Buildings"], *A, ["Total", *SUM_A], ["IT"], *B, ["Total", *SUM_B]],
    "header in each section": [*A, [], ["IT", *HEADER[1:]], *B],
    "spare rows": [*ITEMS, ["", 0, 0, 0], ["", Error("#DIV/0!"), "", 0], ["Total", *SUM]],
    "ruled lines": [["---"] * 4, *ITEMS, ["_____"] * 4],
    "units": [["", "k€", "points", "k€"], *ITEMS],
    "named units": [["Einheit", "T€", "1-10", "TEUR"], *ITEMS],
    "numeric units": [["", "1000 €", "1-10", "€'000"], *ITEMS],
    "two languages": [["Projekt", "Nutzen", "Risiko", "Kosten"], ["", "€", "", "€"], *ITEMS],
    "column numbers": [[1, 2, 3, 4], *ITEMS],
    "years": [["", 2026, "", 2026], *ITEMS],
    "budget": [*ITEMS, ["Budget", 0, 0, 200]],
    "budget on top": [["Available budget 2026", "", "", 250], *ITEMS],
    "budget beside its name": [*ITEMS, [], ["Budget:", 200]],
    "budget of each group": [*A, ["Estate budget", "", "", 90], *B, ["IT budget", "", "", 110]],
    "budget in an unknown word": [*ITEMS, ["Ramme", 0, 0, 200]],
    "budget above every item": [*ITEMS, ["Spending limit", 0, 0, 250]],
    "units with a gap": [["", "€", "n/a", "€"], *ITEMS],
    "footer": [
        *ITEMS,
        *(["Total", *SUM], ["Total budget", "", "", 200], ["Over by", "", "", 149]),
        *([], ["Prepared by", "Finance", "", ""]),
    ],
    **{
        label: [*A, [label.format("A"), 220, 3, 135], *B, [budget, 0, 0, 250]]
        for label, budget in [
            ("Zwischensumme {}", "Gesamtbudget"),
            ("{} Ergebnis", "Verfügbar"),
            ("Sous-total {}", "Enveloppe"),
            ("Totaal {}", "Beschikbaar"),
            ("Razem {}", "Budżet"),
            ("{} yhteensä", "Budjetti"),
            ("{} Итог", "Бюджет"),
            ("{}棟小計", "予算"),
            ("{}部合计", "预算"),
            ("{} 합계", "예산"),
        ]
    },
}
SPLIT = [[name, value - 20, 20, risk, cost - 15, 15] for name, value, risk, cost in ITEMS]
LAYOUTS = {name: [HEADER, *body] for name, body in BODIES.items()} | {
    "outline": before(
        ["ID", "1", "1.1", "1.2", "1.3", "2", "2.1", "2.2", "2.3"],
        [HEADER, ["Buildings"], *A, ["IT", *SUM_B], *B],
    ),
    "lettered sections": before(
        ["No", "I.", 1, 2, 3, "II.", 4, 5, 6], [HEADER, ["Buildings"], *A, ["IT"], *B]
    ),
    "named for the group": before(
        ["unit", *["Estate"] * 4, *["IT"] * 4],
        [HEADER, *A, ["Estate (3 projects)", 220, 3, 135], *B, ["IT (3 projects)", 416, 9, 214]],
    ),
    "years apart": [
        ["name", "value", "", "risk", "cost"],
        ["", 2030, 2025, "", 2030, 2025],
        *SPLIT,
    ],
    "one subtotal with no ID": before(
        ["ID", "", *"abcdef"], [HEADER, ["Buildings", 220, 3, 135], *ITEMS]
    ),
    "pivot": before(
        ["unit", Merged("Estate", 3), "", "", "Estate Total", "IT", "IT", "IT", "IT"],
        [HEADER, *A, ["", *SUM_A], *B, ["", *SUM_B]],
    ),
    "years under bands": [
        [Merged("name", 2), Merged("value", 1, 2), "", Merged("risk", 2), Merged("cost", 1, 2)],
        ["", 2025, 2026, "", 2025, 2026],
        *SPLIT,
    ],
    "bands over titles": [
        ["Plan for 2026"],
        [],
        ["name", Merged("Benefit", 1, 2), "", "Resources"],
        ["", "value", "risk", "cost"],
        *ITEMS,
    ],
    "band with a total": [
        [*HEADER, "", "", ""],
        ["", "", "", "Plan", "Extra", "Total", ""],
        ["", "k€", "", "k€", "k€", "k€", ""],
        *([*row[:3], row[3] - 5, 5, row[3], "a note"] for row in ITEMS),
    ],
    "years over titles": [
        ["", "", "FY25", "", "FY26", ""],
        ["name", "risk", "value", "cost", "value", "cost"],
        *([name, risk, v1, c1, v2, c2] for name, v1, v2, risk, c1, c2 in SPLIT),
    ],
}
MERGING = "headings", "pivot", "years under bands", "bands over titles"


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_clean_table(sheet, name):
    for make in FORMATS if name in MERGING else [as_csv]:
        assert seen(sheet(LAYOUTS[name], make)) == clean()


def test_a_line_above_the_header_is_no_band(sheet):
    rows = [["Project:", "Estate plan"], *before(["phase", *"112233"], [HEADER, *ITEMS])]
    rows[1][1] = "scheme"
    assert seen(sheet(rows)) == clean()
    with pytest.raises(moko.FileError, match=r"Did you mean 'cost'\?"):
        sheet(rows, at_most={"cots": 200})


def test_a_column_under_a_band_is_named_by_both_rows(sheet):
    model = sheet(LAYOUTS["years under bands"], maximize="2025 value", at_most={"Cost (2026)": 200})
    assert seen(model) == clean([[name, value, risk, 15] for name, value, _, risk, *_ in SPLIT])
    rows = [[*HEADER, ""], ["", "", "", "low", "high"], *([*row, 999] for row in ITEMS)]
    assert seen(sheet(rows, at_most={"cost low": 200})) == clean()
    with pytest.raises(moko.FileError, match=r"row 2: .* one of 'cost low' and 'cost high'"):
        sheet(rows)


def test_random_layouts_give_their_items():
    assert {layouts.outcome(layouts.laid_out, random.Random(s)) for s in range(50)} == {"right"}


def test_random_clean_tables_keep_every_item():
    assert {layouts.outcome(layouts.plain, random.Random(seed)) for seed in range(50)} == {"right"}


@pytest.mark.parametrize(
    "items",
    [
        [*ITEMS, ["Budget tool", 12, 1, 200]],
        [*ITEMS, ["Target", 50, 2, 30]],
        [*ITEMS, ["Capacity upgrade", 0, 0, 30]],
        [*ITEMS, ["Max", 50, 2, 30]],
        [*A, ["Total rebuild", 300, 5, 100], *B],
        [[f"story {n}", n, 2 * n, 3 * n] for n in (13, 21, 34, 55, 89, 144, 233, 377, 610, 5)],
    ],
)
def test_items_that_resemble_other_rows_stay(sheet, items):
    assert seen(sheet([HEADER, *items])) == clean(items)


def test_bundles_that_take_part_in_rules_stay(sheet):
    items = [*A, ["Estate", *SUM_A], *B, ["IT", *SUM_B]]
    rows = before(["not with", "", "", "", "Roof", "", "", "", "Servers"], [HEADER, *items])
    assert list(sheet(rows, conflicts="not with").x) == [row[0] for row in items]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            before(["ID", *"abcdefgh"], [HEADER, *A, ["Estate", *SUM_A], *B, ["IT", *SUM_B]]),
            "row 5, .* look like totals",
        ),
        (before(["ID", *"abcdefg"], [HEADER, *A, ["Vans"], *B]), "row 5, column 'value': .* empty"),
        ([HEADER, ["Vans", "tbd", "tbd", "tbd"], *ITEMS], "row 2, column 'value': 'tbd'"),
        ([HEADER, ["Vans", "about 60", "2 or 3", "~45"], *ITEMS], "row 2, .*'about 60' is not a"),
        ([HEADER, *ITEMS, ["Vans", "", 2, 30]], "row 8, column 'value': the cell is empty"),
        ([HEADER, *ITEMS, ["Target", 500, 10, 200]], "row 8, .* named like a budget"),
    ],
)
def test_a_doubtful_row_is_refused(sheet, rows, message):
    with pytest.raises(moko.FileError, match=message):
        sheet(rows)


def test_a_lone_subtotal_is_refused_unless_it_is_excluded(sheet):
    rows = [HEADER, ["Buildings", *SUM_A], *ITEMS]
    with pytest.raises(moko.FileError, match=r"row 2, .* look like totals"):
        sheet(rows)
    assert seen(sheet(rows, exclude="Buildings")) == clean()


@pytest.mark.parametrize("make", WORKBOOKS)
def test_marks_of_a_workbook(sheet, caplog, make):
    columns = {
        "load": [Percent(0.2), Percent(0.1), 0.35, Percent(0.5), Percent(0.4), Percent(0.15)],
        "site": ["", Merged(7, 3), "", "", "", ""],
        "needs": ["", "", Error(), "", "", ""],
        "staff": [1, 1, 1, Merged(4, 2), "", 1],
        "hours": [1, 1, 1, 1, Formula("=B6*2"), 1],
    }
    rows = with_columns(columns)
    model = sheet(rows, make, hidden=[3], at_most_one="site", rules="average load <= 30%")
    assert str(model.at_most_one["7"].expr) == "x[Lift] + x[Solar panels] + x[Servers]  <=  1"
    assert str(model.rule["average load <= 30%"].body).startswith("-0.1*x[Roof] - 0.2*x[Lift]")
    assert "hidden or filtered out: row 4 (Solar panels)" in caplog.text
    with pytest.raises(moko.OptionError, match=r"Write 0\.8 for the amount"):
        sheet(rows, make, at_most={"load": "80%"})
    for options, message in [
        ({"needs": "needs"}, "row 4, column 'needs': the cell shows the error #REF!"),
        ({"at_most": {"staff": 5}}, "row 6, column 'staff': 4 is merged over several rows"),
        ({"at_most": {"hours": 5}}, "row 6, column 'hours': the formula has never been computed"),
    ]:
        with pytest.raises(moko.FileError, match=message):
            sheet(rows, make, **options)


@pytest.mark.parametrize("make", WORKBOOKS)
def test_a_row_of_formulas_that_were_never_computed(sheet, make):
    with pytest.raises(moko.FileError, match=r"row 8, .* never been computed"):
        sheet([HEADER, *ITEMS, [Formula(f"={letter}2") for letter in "ABCD"]], make)


@pytest.mark.parametrize("make", [as_xlsx, as_ods])
def test_a_formula_gives_a_subtotal_away(sheet, make):
    computed = ["Roof", Formula("=30*2", 60), Formula("=B2-59", 1), 45]
    subtotal = ["Buildings", "", "", Formula("=SUM(D2:D4)")]
    assert seen(sheet([HEADER, computed, *A[1:], subtotal, *B], make)) == clean()


@pytest.mark.parametrize("error", ["#N/A", "#BEZUG!", "#NV", "#¡VALOR!", "Err:502"])
def test_an_error_value_in_text_is_no_group(sheet, error):
    with pytest.raises(moko.FileError, match="row 3, column 'site': the cell shows the error"):
        sheet(with_columns({"site": ["#1", error, "#1", "", "", ""]}), at_most_one="site")


def test_an_empty_cell_or_a_dash_in_a_resource_is_zero(sheet, caplog):
    costs = ["", "-", " \u2013 ", 110, 80, 24]
    rows = [HEADER, *([*row[:3], cost] for row, cost in zip(ITEMS, costs, strict=True))]
    assert seen(sheet(rows)) == clean([[*row[:3], 0] for row in A] + B)
    assert "so 0, in row 2 (Roof), row 3 (Lift) and row 4 (Solar panels)" in caplog.text
    with pytest.raises(moko.FileError, match="row 2, column 'cost': the cell is empty"):
        sheet(rows, rules="average cost <= 50")


@pytest.mark.parametrize(
    ("title", "typed", "limit", "scale"),
    [
        ("cost", "{}k", "0.2M", 1000),
        ("cost", "{} k€", "200 000 €", 1000),
        ("cost", "£{}m", "£0.2bn", 10**6),
        ("cost (k€)", "{}", "0,2 M€", 1),
        ("cost in TEUR", "{}k", "200", 1),
        ("cost ($000)", "{}", "$200k", 1),
    ],
)
def test_thousands_and_millions(sheet, title, typed, limit, scale):
    rows = [[*HEADER[:3], title], *([*row[:3], typed.format(row[3])] for row in ITEMS)]
    items = [[*row[:3], row[3] * scale] for row in ITEMS]
    assert seen(sheet(rows, at_most={title: limit})) == clean(items, 200 * scale)


def test_a_scale_that_could_be_misread_is_refused(sheet):
    with pytest.raises(moko.OptionError, match="Write it in full, or as in 200k"):
        sheet([HEADER, *([*row[:3], f"{row[3]}k"] for row in ITEMS)])
    with pytest.raises(moko.FileError, match="'45m' could be in millions or in a unit"):
        sheet([HEADER, *([*row[:3], f"{row[3]}m"] for row in ITEMS)])
    with pytest.raises(moko.OptionError, match="Write 80 for the amount"):
        sheet([HEADER, ["", "", "", "%"], *ITEMS], at_most={"cost": "80%"})


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("A棟改修 B棟改修 ERP導入 EC強化 DX推進 IT研修", "cp932"),
        ("A棟 B棟 C D E F", "cp932"),
        ("ソーラー サーバー ｼｽﾃﾑ更新 屋根 e f", "cp932"),
        ("屋顶维修 电梯 太阳能板 服务器 网店 培训", "gb18030"),
        ("지붕수리 승강기 태양광 서버 쇼핑몰 교육", "cp949"),
        ("Owner\u2019s l\u2019œuvre Dépôt A\u2013B “Big”x Straße", "cp1252"),
        ("Owner\u2019s l\u2019œuvre d\u2019été A\u2013B e f", "cp1252"),
    ],
)
def test_names_in_legacy_encodings(sheet, names, encoding):
    items = [[name, *row[1:]] for name, row in zip(names.split(), ITEMS, strict=True)]
    model = sheet([HEADER, *items], lambda *rows: as_csv(*rows).decode().encode(encoding))
    assert seen(model) == clean(items)
