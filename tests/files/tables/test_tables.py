"""Tables as people save them give the model of the clean one, or a message."""

import io
import zipfile
from fractions import Fraction

import numpy as np
import odf.opendocument
import odf.table
import odf.text
import pandas as pd
import pyomo.environ as pyo
import pytest
import xlsxwriter
import xlwt

import moko
from moko.files import text as text_files
from moko.files.tables import grid, workbook
from moko.files.tables.amounts import parse_amount
from tests.toy_methods import Enumerate
from tests.truth import brute_front

HEADER = ["name", "value", "risk", "cost"]
ROWS = [["Café", 1250, 0.05, 300.5], ["Depot", 980.25, 0.125, 1200], ["Vans", -40, 0.3, 45]]
ROWS += [["Roof", 2300, 0.1, 1000]]
CLEAN = "name,value,risk,cost\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
TOTALS = "4490.25,0.575,2545.5\n"
OPTIONS = {"maximize": "value", "minimize": "risk", "at_most": {"cost": 1500}}


def expected():
    _, value, risk, cost = zip(*ROWS, strict=True)
    model = moko.knapsack([value, risk], cost, 1500, senses=["max", "min"])
    return moko.Problem.from_pyomo(model).fingerprint, [row[0] for row in ROWS]


def seen(model):
    return moko.Problem.from_pyomo(model).fingerprint, list(model.x)


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return moko.read_table(path, **(OPTIONS | options))

    return run


def xlsx(sheets, finish=lambda book: None):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
        finish(book)
    return file.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(sheets, rows_repeated=1, columns_repeated=1):
    book = odf.opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := odf.table.Table(name=name))
        for row in rows:
            sheet.addElement(line := odf.table.TableRow(numberrowsrepeated=rows_repeated))
            for value in row or [""]:
                kind = {"valuetype": "float", "value": value}
                kind = {"valuetype": "string"} if isinstance(value, str) else kind
                cell = odf.table.TableCell(numbercolumnsrepeated=columns_repeated, **kind)
                cell.addElement(odf.text.P(text=str(value)))
                line.addElement(cell)
    book.write(file := io.BytesIO())
    return file.getvalue()


SAVED = {
    **{e: CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "line ends": CLEAN.replace("\n", "\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=^\n" + CLEAN.replace(",", "^"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": '"' + CLEAN[:-1].replace(",", '" , "').replace("\n", '"\n"') + '"',
    "header case": CLEAN.replace("name,value,risk,cost", " Name ,VALUE,\u00a0Risk,Cost "),
    "titles": "Projects, 2027; draft\nValue\n\n" + CLEAN,
    "empty rows and columns": ",,,,\n," + CLEAN.replace(",", ",,").replace("\n", ",\n,,\n,"),
    "index column": "," + "".join(f"{line}\n{i}," for i, line in enumerate(CLEAN.split()))[:-2],
    "header again": CLEAN.replace("Vans", "name,value,risk,cost\nVans"),
    "footnote": CLEAN + "\nSource: made up, for a test\n",
    "float noise": CLEAN.replace("0.3,", "0.30000000000000004,"),
    "euros": (
        "name;value;risk;cost\nCafé;1.250,00 €;5 %;300,5\nDepot;980,25 €;12,5 %;1.200\n"
        "Vans;-40,00 €;30 %;45\nRoof;2.300,00 €;10 %;1.000\nSumme;4.490,25 €;;2.545,5\n"
    ).encode("cp1252"),
    "dollars": (
        'name,value,risk,cost\nCafé,"$1,250.00",5%,300.5\nDepot,$980.25,12.5%,"1,200"\n'
        'Vans,($40.00),30%,45\nRoof,"$2,300.00",10%,"1,000"\n'
    ),
    "total": f"{CLEAN}Total,{TOTALS}",
    "total and note": f"{CLEAN}GRAND TOTAL:,{TOTALS}in euros\n",
    "total with no name": f"{CLEAN},{TOTALS}",
    "total in words": f"{CLEAN}All 4 projects,{TOTALS}",
    "total with a mean": f"{CLEAN}Total portfolio,4490,0.14,2546\n",
    "total out of date": f"{CLEAN}Total,4000,0.5,2400\n",
    "total and average": f"{CLEAN}Total,{TOTALS}Average,1123,0.14,636\n",
    "total on top": CLEAN.replace("Café", f"Total,{TOTALS}Café"),
    "subtotals": CLEAN.replace("Vans", "North total,2230.25,0.175,1500.5\nVans")
    + f"South total,2260,0.4,1045\nTotal of both,{TOTALS}",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it(read, name):
    assert seen(read(SAVED[name])) == expected()


def test_the_front_is_that_of_brute_force(read):
    _, value, risk, cost = zip(*ROWS, strict=True)
    front = moko.solve(read(CLEAN), Enumerate())
    assert front.points.tolist() == brute_front([value, risk], cost, 1500, ["max", "min"])
    assert front.item_names == ("Café", "Depot", "Vans", "Roof")


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_workbooks(read, make):
    rows = [["Plan"], [], *(["", *row] for row in [HEADER, *ROWS, ["Total", 0, 0, 0]])]
    data = make({"Notes": [["made up"]], "Plan": rows, "Old": [HEADER, ["x", "tbd", 1, 1]]})
    assert seen(read(data)) == seen(read(data, sheet=2)) == expected()
    with pytest.raises(moko.FileError, match="sheet 'Old', row 2, column 'value': 'tbd'"):
        read(data, sheet="old")
    with pytest.raises(moko.FileError, match=r"no sheet 'Plam'. Did you mean 'Plan'"):
        read(data, sheet="Plam")
    with pytest.raises(moko.FileError, match="cannot be read as a workbook"):
        read(data[: len(data) // 3])


def test_a_merged_group_name_covers_its_rows(read):
    def merge(book):
        book.worksheets()[0].merge_range(1, 4, 3, 4, "site")

    model = read(xlsx({"a": [[*HEADER, "group"], *ROWS]}, merge), choose_one="group")
    assert str(model.choose_one["site"].expr) == "x[Café] + x[Depot] + x[Vans]  ==  1"


def test_data_frames():
    frame = pd.DataFrame(ROWS, columns=HEADER)
    narrow = frame.astype({"risk": "float32", "cost": "Float64"})
    for source in frame, frame.set_index("name").rename_axis(None), narrow, frame.to_dict("list"):
        assert seen(moko.read_table(source, **OPTIONS)) == expected()
    frame.loc[2, "risk"] = np.nan
    with pytest.raises(moko.FileError, match="row 2, column 'risk': the cell is empty"):
        moko.read_table(frame, **OPTIONS)
    with pytest.raises(moko.OptionError, match="a table is a path"):
        moko.read_table(ROWS, **OPTIONS)


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [("Ремонт крыши склада", "cp1251", {}), ("Łódź", "cp1250", {"encoding": "cp1250"})],
)
def test_other_code_pages(read, name, encoding, options):
    assert name in read(CLEAN.replace("Café", name).encode(encoding), **options).x


@pytest.mark.parametrize(("name", "own"), [("Łódź", "cp1250"), ("Мува Роноту", "cp1251")])
def test_the_code_page_of_windows_comes_before_a_guess(read, monkeypatch, name, own):
    monkeypatch.setattr("locale.getencoding", lambda: own)
    assert name in read(CLEAN.replace("Café", name).encode(own)).x


def test_a_stray_byte_does_not_garble_the_rest(read):
    data = CLEAN.replace("Vans", "Łódź").encode().replace(b"Depot", b"D\xe9pot")
    assert list(read(data).x) == ["Café", "Dépot", "Łódź", "Roof"]


@pytest.mark.parametrize("name", ["Total quality", "Summer camp", "All hands", "Mean time"])
def test_an_item_may_be_named_a_little_like_a_total(read, name):
    assert seen(read(CLEAN.replace("Roof", name)))[0] == expected()[0]


def test_an_item_called_total_is_not_dropped_for_being_like_its_neighbour(read):
    with pytest.raises(moko.FileError, match="rename it if it is an item"):
        read("name,value,risk,cost\nShell,9,2,5\nTotal,12,2,7\nVitol,30,4,20\n")


@pytest.mark.parametrize("name", ["All-weather pitch", "All hands", "Total rebuild"])
def test_an_item_may_equal_its_neighbour(read, name):
    assert len(read(f"name,value,risk,cost\na,4,1,1\n{name},4,1,1\nb,7,7,7\n").x) == 3


def test_a_subtotal_may_cover_one_row(read):
    rows = "a,4,1,1\nEast total,4,1,1\nb,7,7,7\nc,1,2,3\nWest total,8,9,10\n"
    assert list(read(f"name,value,risk,cost\n{rows}").x) == ["a", "b", "c"]


def test_dollars_have_thousands(read):
    model = read('name,value,risk,cost\na,"$1,250",1,1\nb,$200,2,2\n')
    assert str(model.objective["value"].expr) == "1250*x[a] + 200*x[b]"


def test_a_small_table_may_add_up_by_chance(read):
    assert list(read("name,value,risk,cost\na,1,1,1\nb,2,2,2\nc,3,3,3\n").x) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("980.25", "", "row 3, column 'value': the cell is empty.*Type a number"),
        ("980.25", "tbd", "row 3, column 'value': 'tbd' is not a number. Type"),
        ("980.25", "NaN", "'NaN' is not a number"),
        ("980.25", "1e999", "'1e999' is not a number"),
        (
            "0.125",
            '"0,12"',
            "row 3, column 'risk': '0,12' has a decimal comma, but '0.05' in row 2",
        ),
        ("0.125", "12%", "row 3, column 'risk': '12%' is not in the unit of '0.05' in row 2"),
        (
            "1250,0.05,300.5\nDepot,980",
            "€1250,0.05,300.5\nDepot,$980",
            "not in the unit of '€1250'",
        ),
        ("1200", "1,200", "row 3: it has 5 cells, but the header has 4. Put double quotes"),
        ("Vans", " depot", "row 4, column 'name': the name 'depot' is repeated from row 3. Rename"),
        ("1000\n", "1000\n\nLift,tbd,,\n", "row 7, column 'value': 'tbd' is not a number"),
        ("Vans", "", "row 4, column 'name': the name is empty"),
        ("Vans", '"Vans', "row 4: a quote"),
        ("Depot", "Total", "row 3, column 'name': .* not totals. Delete the row, or rename it"),
        ("1000\n", f"1000\nKokku,{TOTALS}", "row 6, column 'name': .* look like totals"),
        ("1000\n", "1000\nTotal 2026,4000,0.5,2400\n", "row 6, column 'name': .* look like totals"),
        ("cost\n", "Cost (EUR)\n", r"no column 'cost'. Did you mean 'Cost \(EUR\)'"),
        ("value", "valeu", "no column 'value'. Did you mean 'valeu'"),
        ("name,", "cost,", "columns A and D are both called 'cost'"),
        (CLEAN[21:], "", "no item below its header"),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(read, old, new, message):
    with pytest.raises(moko.FileError, match=message):
        read(CLEAN.replace(old, new))


def test_a_shift_into_an_empty_last_column_is_found(read):
    with pytest.raises(moko.FileError, match="row 3: it has 6 cells"):
        read("name,value,risk,cost,note\na,1,1,1,\nb,1,250,2,2,\n")


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.250", 1.25, 1250), ("1,250", 1250, 1.25)])
def test_a_column_with_two_readings_is_not_guessed(read, cell, point, comma):
    text = f"name;value;risk;cost\na;950;1;1\nb;{cell};2;2\n"
    message = f"row 3, column 'value': '{cell}' could be {point} or {comma}. Pass --decimal"
    with pytest.raises(moko.FileError, match=message):
        read(text)
    for mark, value in (".", point), (",", comma):
        assert str(read(text, decimal=mark).objective["value"].expr) == f"950*x[a] + {value}*x[b]"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 250,5", "1250.5"),
        ("CHF 1'250.50", "1250.5"),
        ("1.250.000", "1250000"),
        ("₹12,34,567", "1234567"),
        ("\u22125", "-5"),
        ("-$5", "-5"),
        ("5.50-", "-5.5"),
        (" $ -   ", "0"),
        ("12,- €", "12"),
        ("1,5E+03", "1500"),
        (".5%", "0.005"),
        ("0,125", "0.125"),
        ('="12"', "12"),
        ("12k", "12000"),
        ("$1.2M", "1200000"),
        ("900 k€", "900000"),
        ("1,2 Mio. €", "1200000"),
        ("450 TEUR", "450000"),
        ("(£1.5m)", "-1500000"),
        ("2 Md€", "2000000000"),
        ("1,5 millions d'euros", "1500000"),
        ("12 тыс. ₽", "12000"),
        ("120万円", "1200000"),
        ("100 TRY", "100"),
        ("100 MXN", "100"),
        ("100 kr", "100"),
        ("100 Kč", "100"),
        ("\uff11\uff12", "12"),
        *(
            (t, None)
            for t in ("-", "1,2,3", "1 2", "12km", "5 M%", "1-2", "(5", "1$2", "1²", "3.4.25")
        ),
    ],
)
def test_amounts(text, value):
    amount = parse_amount(text)
    assert (amount and amount.value(amount.mark)) == (value and Fraction(value))


@pytest.mark.parametrize(
    ("options", "column", "ends"),
    [
        ({"at_most": {"COST": "40%"}}, "COST", (None, 1018.2)),
        ({"at_most": {"cost": "$1,500"}, "at_least": {"cost": 45}}, "cost", (45, 1500)),
        ({"at_least": {"value": "50% of total"}}, "value", (2245.125, None)),
    ],
)
def test_limits(read, options, column, ends):
    row = read(CLEAN, **options).limit[column]
    assert (row.lb, row.ub) == ends


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_most": {"risk": "40%"}}, "Write 0.4 for the amount, or '40% of total'"),
        ({"at_most": {"cost": "1.500"}}, "could be 1.5 or 1500"),
        ({"at_most": {"cost": "lots"}}, "neither a number nor a share"),
        ({"at_most": {"value": "$5"}}, "not in the column's unit"),
        ({"at_least": {"cost": 2000}}, "cannot be at least 2000 and at most 1500"),
        ({"minimize": "Value"}, "an objective twice"),
        ({"maximize": [], "minimize": []}, "name its objectives"),
        ({"at_most": 5}, "limits are given as"),
        ({"encoding": "klingon"}, "no text encoding"),
    ],
)
def test_options_that_make_no_sense(read, options, message):
    with pytest.raises(moko.OptionError, match=message):
        read(SAVED["euros"], **options)


RULES = """name,value,risk,cost,must,site,kit,not with,after
a,5,3,1,x,,,,
b,9,4,1,,North,,"c, the big one",
"c, the big one",8,2,1,no,,red,,
d,7,1,1,,north ,,,"e; c, the big one"
e,1,2,1,,,,,
f,6,1,1,,,red,"b,e",
"""
RULE_COLUMNS = {"required": "must", "choose_one": "site", "at_most_one": "kit"}
RULE_COLUMNS |= {"conflicts": "not with", "needs": "after"}


def test_rules_give_the_front_of_brute_force(read):
    rows = [
        ([-1, 0, 0, 0, 0, 0], -1),
        ([0, 1, 0, 1, 0, 0], 1),
        ([0, -1, 0, -1, 0, 0], -1),
        ([0, 0, 1, 0, 0, 1], 1),
        ([0, 1, 1, 0, 0, 0], 1),
        ([0, 1, 0, 0, 0, 1], 1),
        ([0, 0, 0, 0, 1, 1], 1),
        ([0, 0, 0, 1, -1, 0], 0),
        ([0, 0, -1, 1, 0, 0], 0),
    ]
    profits = [[5, 9, 8, 7, 1, 6], [3, 4, 2, 1, 2, 1]]
    model = read(RULES, **RULE_COLUMNS)
    front = moko.solve(model, Enumerate())
    assert front.points.tolist() == brute_front(profits, *zip(*rows, strict=True), ["max", "min"])
    assert [use.name for use in front.usage(0)] == ["cost"]
    model.own = pyo.Constraint(expr=model.x["d"] == 0)
    assert moko.solve(model, Enumerate()).points.tolist() == [[14, 7], [15, 9]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",x,", ",maybe,", "row 2, column 'must': 'maybe' is neither yes nor no"),
        (
            "e; c, the big one",
            "ee",
            "row 5, column 'after': there is no item 'ee'. Did you mean 'e'",
        ),
        ("b,e", "f", "row 7, column 'not with': 'f' lists itself"),
    ],
)
def test_faulty_rules(read, old, new, message):
    with pytest.raises(moko.FileError, match=message):
        read(RULES.replace(old, new), **RULE_COLUMNS)


def test_the_names_are_found_or_made(read):
    numbers = "value,risk,cost\n1,2,3\n4,5,6\n"
    assert list(read(numbers).x) == ["row 2", "row 3"]
    text = "region,id,plan,value,risk,cost\nnorth,7,a,1,2,3\nnorth,8,b,4,5,6\n"
    assert list(read(text).x) == ["a", "b"]
    assert list(read(text, name="ID").x) == ["7", "8"]


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(text_files.MAX_FILE_BYTES + 1)
    with pytest.raises(moko.FileError, match="larger than the limit of 256 MB"):
        moko.read_table(tmp_path / "large.csv", **OPTIONS)


def test_too_many_rows_or_cells(read):
    with pytest.raises(moko.FileError, match="rows, past the limit of 1,048,576"):
        read(CLEAN + "a,1,1,1\n" * grid.MAX_ROWS)
    with pytest.raises(moko.FileError, match="cells, past the limit"):
        read("sep=,\n" + CLEAN + "," * grid.MAX_CELLS)


def test_a_small_workbook_cannot_take_all_memory(read, monkeypatch):
    monkeypatch.setattr(workbook, "_BASE_MEMORY", 2**27)
    far = xlsx({"a": [HEADER]}, lambda book: book.worksheets()[0].write(2**20 - 1, 2**14 - 1, 1))
    for data in far, ods({"a": [[1]]}, rows_repeated=10**6, columns_repeated=90):
        with pytest.raises(moko.FileError, match=r"too large|more than the limit"):
            read(data)
    with zipfile.ZipFile(file := io.BytesIO(xlsx({"a": [HEADER]})), "a", zipfile.ZIP_DEFLATED) as z:
        z.writestr("padding", bytes(2**21))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(moko.FileError, match="unpacks to 2 MB, past the limit"):
        read(file.getvalue())
