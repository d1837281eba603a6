"""A plan keeps a table's options, and a limit may name a cell."""

import io
import shutil
from pathlib import Path

import odf.opendocument
import odf.table
import pytest
import xlsxwriter
import xlwt

import moko
from moko.files.tables.options import TableOptions
from moko.files.tables.plans import save_plan, with_plan
from tests.files.tables.sheets import HEADER, ITEMS, as_csv, as_ods

STORED = Path(__file__).parent / "stored"


def test_a_stored_plan_of_version_1_opens():
    model = moko.read_table(
        STORED / "options.csv",
        project="Project",
        name="Option",
        quantity="Stock",
        maximize=["0.3 * Safety + 0.7 * Growth"],
        minimize="count",
        at_most={"2026": 6, "2027": 2.5, "Cost (€)": "80%"},
        at_least={"Safety": 1},
        carry_over=["2026", "2027"],
        needs="Needs",
        rules=["distinct Team >= 2"],
        exclude="Widen",
    )
    stored = moko.solve(moko.read(STORED / "plan-1.toml"))
    assert stored.points.tolist() == moko.solve(model).points.tolist() == [[7.1, 2], [11.5, 3]]


def test_every_option_comes_back(tmp_path):
    odd = 'a "b" \\ # ü\x7f = [c]'
    texts = dict.fromkeys(["name", "project", "quantity", "divisible", "sheet", "encoding"], odd)
    lists = ["required", "choose_one", "at_most_one", "conflicts", "needs", "rules", "include"]
    options = TableOptions.from_arguments(
        ["x.y", odd], "z", {odd: "1.250", "a.b": 7}, {"z": "Sheet!B2"}, [["a", "b"], ["c", odd]],
        decimal=",", exclude=[odd] * 9, **texts, **dict.fromkeys(lists, odd),
    )  # fmt: skip
    (table := tmp_path / "t.csv").touch()
    (tmp_path / "plans").mkdir()
    save_plan(tmp_path / "plans/p.toml", table, options)
    found, loaded = with_plan(tmp_path / "plans/p.toml", TableOptions())
    assert found.samefile(table)
    assert vars(loaded) | {"locate": None} == vars(options)


def test_the_commands_save_a_plan_and_add_to_it(command, tmp_path):
    (table := tmp_path / "t.csv").write_bytes(as_csv([HEADER, *ITEMS]))
    flags = [table, "--max=value", "--min=risk", "--save-plan", plan := tmp_path / "plan.toml"]
    assert command("solve", *flags, "--limit=cots=200")[0] == 2
    assert not plan.exists()
    assert command("solve", *flags, "--limit=cost=200")[0] == 0
    said = command("why", plan, "--item=Roof", "--limit=COST=150", "--rule=count <= 2")[2]
    assert "at most 150" in said
    assert "at most 2." in said
    assert "200" not in said
    assert moko.read_table(plan, at_least={"cost": 9}).limit["cost"].lb == 9
    assert "would overwrite the table" in command("solve", *flags[:-1], table)[2]
    assert "would overwrite the model" in command("solve", plan, "--output", table)[2]
    assert "would overwrite a table" in command("study", plan, "--method=x", "-o", table)[2]
    assert "would overwrite the plan" in command("convert", plan, plan, "--format=mps")[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "line 2: this plan has version 2"),
        ("version = 1", "", "a plan needs a line such as version = 1"),
        ("options.csv", "option.csv", "line 3: there is no table .* Did you mean 'options.csv'"),
        ("options.csv", ".", "line 3: there is no table"),
        ("2027 = 2.5", '2027 = "1:5:1"', "line 14: .* Only a sweep takes a range"),
        ("most.2027", "most.2027.28", "line 14: .* quotes around a name with a dot"),
        ("minimize", "minimise", "line 8: a plan has no key 'minimise'. Did you mean 'minimize'"),
        ('"Project"', "Project", "line 4: 'project = Project' is not valid TOML"),
        ('"Project"', "[1]", "line 4: project cannot be"),
        ('"Option"', '"Opton"', "line 5: .* no column 'Opton'. Did you mean 'Option'"),
        ("* Growth", "* Growht", "line 7: .* Did you mean 'Growth'"),
        ("Team >= 2", "Taem≥2", "line 11: in the rule .* Did you mean 'Team'"),
        ("Team >= 2", "Team >= 2.5", "line 11: in the rule"),
        ('"Widen"', '"Wide"', "line 12: cannot exclude 'Wide'"),
        ("2027 = 2.5", '2027 = "2,5,"', "line 14: the limit '2,5,' on '2027'"),
        ("at_least.Safety", "at_least.Safty", "line 16: .* Did you mean 'Safety'"),
        ("at_least.Safety = 1", "[at_least]\nsheet = 'a'", "line 17: sheet must come before"),
    ],
)
def test_a_mistake_gets_its_line(tmp_path, old, new, message):
    shutil.copy(STORED / "options.csv", tmp_path)
    text = (STORED / "plan-1.toml").read_text("utf-8").replace(old, new)
    (plan := tmp_path / "plan.toml").write_text(text, "utf-8")
    with pytest.raises(moko.MokoError, match=message):
        moko.read(plan)


def xlsx_with_limits(*_):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        items, limits = book.add_worksheet("Items"), book.add_worksheet("Our limits")
        for i, row in enumerate([HEADER, *ITEMS, ["Purse", None, None, 120]]):
            items.write_row(i, 0, row)
        limits.write_row(1, 1, [150, "tbd"])
        limits.write(2, 1, 0.5, book.add_format({"num_format": "0%"}))
        limits.hide()
        book.define_name("Cap", "='Our limits'!$B$2")
        book.define_name("Items!Few", "=2")
    return file.getvalue()


def ods_with_limits(*_):
    book = odf.opendocument.load(io.BytesIO(as_ods([HEADER, *ITEMS])))
    other = odf.opendocument.load(io.BytesIO(as_ods([[], ["", 150]]))).spreadsheet.firstChild
    other.setAttribute("name", "Our limits")
    book.spreadsheet.addElement(other)
    book.spreadsheet.addElement(names := odf.table.NamedExpressions())
    names.addElement(odf.table.NamedRange(name="Cap", cellrangeaddress="$'Our limits'.$B$2"))
    book.write(file := io.BytesIO())
    return file.getvalue()


def xls_with_limits(*_):
    items = (book := xlwt.Workbook()).add_sheet("Items")
    for i, row in enumerate([HEADER, *ITEMS]):
        for j, cell in enumerate(row):
            items.write(i, j, cell)
    book.add_sheet("Our limits").write(1, 1, 150)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "name"),
    [(xlsx_with_limits, "cap"), (ods_with_limits, "Cap"), (xls_with_limits, "Our limits!b2")],
)
def test_a_limit_may_name_a_cell_or_a_range(sheet, make, name):
    rules = ["value >= 'Our limits'!$B$2", *["cost >= D8"] * (make is xlsx_with_limits)]
    model = sheet([], make, at_most={"cost": name}, rules=rules)
    assert model.limit["cost"].ub == model.rule[rules[0]].lb == 150
    assert len(model.x) == 6


def test_a_cell_may_hold_a_share_and_a_name_a_constant(sheet):
    limits = {"at_most": {"cost": "Our limits!B3"}, "at_least": {"cost": "D8"}}
    model = sheet([], xlsx_with_limits, **limits, rules="count <= Few")
    assert (model.limit["cost"].ub, model.rule["count <= Few"].ub) == (349 / 2, 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Capp", "Did you mean 'Cap'"),
        ("Our limts!B2", "no sheet 'Our limts'. Did you mean 'Our limits'"),
        ("Items!Z9", "Z9 is empty"),
        ("Items!B2:B3", "holds 2 values"),
        ("Our limits!C2", "holds 'tbd'"),
    ],
)
def test_a_reference_must_give_one_number(sheet, name, message):
    with pytest.raises(moko.MokoError, match=message):
        sheet([], xlsx_with_limits, at_most={"cost": name})
