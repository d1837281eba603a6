"""Rules, in words or in columns, allow just the portfolios that a direct reading of them does."""

import itertools
import logging
import zipfile

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from tests.files.tables.sheets import HEADER, ITEMS, as_csv, with_columns

NAMES, VALUE, RISK, COST = zip(*ITEMS, strict=True)
UNIT = ["R & D", "r & d", "Sales and Service", "IT", "IT", "Sales and Service"]
COLUMNS = {
    "Business unit": UNIT,
    "region": ["N", "S", "N", "S", "N", "S"],
    "Cost per head (€)": [4, 1, 3, 2, 5, 1],
    "count": [2, 2, 1, 1, 3, 3],
    "kind": ["pay per use", "<5 y", "<5 y", "a = b", "Owner's", "Owner's"],
    "green": ["x", "", "TRUE", "no", "", ""],
    "ID": ["P1", "P2", "P3", "P4", "P5", "P6"],
    "tags": ["pilot", "green, pilot", "", "green/old", "NULL", "pilot phase"],
    "value - risk": [1, 0, 0, 1, 0, 1],
    "Health and Safety": [1, 2, 3, "", 5, 6],
    "2026": [1, 2, 3, 4, 5, 6],
}
ROWS = with_columns(COLUMNS)
UNITS, REGIONS = [{0, 1}, {2, 5}, {3, 4}], [{0, 2, 4}, {1, 3, 5}]
PORTFOLIOS = [set(c) for size in range(7) for c in itertools.combinations(range(6), size)]


def total(values, chosen):
    return sum(values[j] for j in chosen)


def allowed(model):
    """Return the portfolios that meet every constraint and bound of a Pyomo model."""
    found = []
    for chosen in PORTFOLIOS:
        for j, name in enumerate(NAMES):
            model.x[name].set_value(int(j in chosen), skip_validation=True)
        rows = model.component_data_objects(pyo.Constraint)
        if all(row.slack() > -1e-9 for row in rows) and all(x() >= x.lb for x in model.x.values()):
            found.append(chosen)
    return found


MEANINGS = {
    "cost <= 110 per business unit": lambda c: all(total(COST, c & g) <= 110 for g in UNITS),
    "count >= 1 per region": lambda c: all(c & g for g in REGIONS),
    "COUNT=2": lambda c: len(c) == 2,
    "count ≤ 50%": lambda c: len(c) <= 3,
    '"count" <= 4': lambda c: total(COLUMNS["count"], c) <= 4,
    "cost >= 50 where Business unit = R & D": lambda c: total(COST, c & {0, 1}) >= 50,
    "count = 1 where Business unit=Sales and Service": lambda c: len(c & {2, 5}) == 1,
    "count >= 2 where Business unit != IT and region = N": lambda c: {0, 2} <= c,
    "cost <= 30% per region": lambda c: all(total(COST, c & g) <= 104.7 for g in REGIONS),
    "count <= 1 per region where green = no": lambda c: len(c & {1, 3, 5}) <= 1,
    "count >= 1 where green = yes per region": lambda c: bool(c & {0, 2}),
    "Cost per head (€) <= 6 where count = 3.0": lambda c: True,
    "Cost per head (€) <= 6": lambda c: total(COLUMNS["Cost per head (€)"], c) <= 6,
    "count = 0 where kind = 'pay per use'": lambda c: 0 not in c,
    "count = 2 where kind = <5 y": lambda c: {1, 2} <= c,
    "count = 1 where kind = a = b": lambda c: 3 in c,
    "count = 0 where kind = Owner's": lambda c: not c & {4, 5},
    "average risk <= 3": lambda c: not c or total(RISK, c) / len(c) <= 3,
    "average risk = 2.5": lambda c: not c or total(RISK, c) / len(c) == 2.5,
    "average value >= 100 per region": lambda c: all(
        total(VALUE, c & g) / len(c & g) >= 100 for g in REGIONS if c & g
    ),
    "average risk <= 2 where ID = P2": lambda c: True,
    "cost + 10*risk <= 150": lambda c: total(COST, c) + 10 * total(RISK, c) <= 150,
    "value - risk <= 1": lambda c: len(c & {0, 3, 5}) <= 1,
    "2 * value - risk + count <= 4": lambda c: 2 * len(c & {0, 3, 5}) + len(c) <= 4,
    '"value" - cost / 2 >= 200': lambda c: total(VALUE, c) - total(COST, c) / 2 >= 200,
    "2026 * 0.5 - count <= 1": lambda c: sum(j + 1 for j in c) / 2 - len(c) <= 1,
    "average risk + 2026 <= 7": lambda c: total(RISK, c) + sum(j + 1 for j in c) <= 7 * len(c),
    "least count per region >= 2": lambda c: all(len(c & g) >= 2 for g in REGIONS),
    "count <= 1 where tags has pilot": lambda c: len(c & {0, 1}) <= 1,
    "count = 1 where tags has not green": lambda c: len(c - {1, 3}) == 1,
    "count = 1 where tags is empty": lambda c: len(c & {2, 4}) == 1,
    'count = 1 where tags != ""': lambda c: len(c - {2, 4}) == 1,
    "count = 1 where tags = empty or 2026 > 5": lambda c: len(c & {2, 4, 5}) == 1,
    "count = 2 where region = N and 2026 < 3 or tags has old": lambda c: {0, 3} <= c,
    "count = 1 where Health and Safety >= 3 and region = S": lambda c: 5 in c,
    "count <= 1 where Cost per head (€) <= 3 per region": lambda c: len(c & {1, 3, 5}) <= 1,
}


@pytest.mark.parametrize("rule", MEANINGS)
def test_a_rule_means_what_it_says(sheet, rule):
    model = sheet(ROWS, at_most=None, rules=rule)
    assert allowed(model) == [*filter(MEANINGS[rule], PORTFOLIOS)]


@settings(max_examples=12)
@given(st.lists(st.sampled_from(sorted(MEANINGS)), max_size=3), st.sets(st.sampled_from([0, 4])))
def test_the_front_is_that_of_brute_force(rules, included):
    table = dict(zip(ROWS[0], zip(*ROWS[1:], strict=True), strict=True))
    model = moko.read_table(
        table,
        maximize="value",
        minimize="risk",
        at_most={"cost": 250},
        rules=rules,
        include=[NAMES[j] for j in included],
        exclude="P2",
    )
    points = {
        (total(VALUE, c), total(RISK, c))
        for c in PORTFOLIOS
        if total(COST, c) <= 250 and included <= c and 1 not in c
        if all(MEANINGS[rule](c) for rule in rules)
    }
    best = [p for p in points if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in points)]
    assert moko.solve(model).points.tolist() == sorted(map(list, best))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("cots <= 5", "'cots' is no column .* Did you mean 'cost'"),
        ("cuont <= 5", "Did you mean 'count'"),
        ("avrage risk <= 3", "Did you mean 'average risk'"),
        ("cost <= 5 per regoin", "'regoin' is no column .* Did you mean 'region'"),
        ("cost <= 5 pre region", "'pre' cannot follow the amount. Did you mean 'per'"),
        ("cost <= 5 wher region = N", "'wher' cannot follow the amount. Did you mean 'where'"),
        ("cost per region <= 5", "'per' and 'where' come after the amount"),
        ("cost < 5 where region = N", "'<' is not a relation"),
        ("cost 5", "there is no <=, >= or ="),
        ("cost <= lots", "'lots' is neither a number nor a share"),
        ("cost <=", "an amount must follow '<='"),
        ("<= 5", "nothing comes before '<='"),
        ("average <= 5", "a column must follow 'average'"),
        ("count <= 2.5", "'2.5' is neither a number of items nor a share"),
        ("average risk <= 30%", "an average is limited by an amount"),
        ("cost <= 5 per", "'per' must be followed by a column"),
        ("cost <= 5 per region per kind", "'per' comes twice"),
        ("cost <= 5 where region", "'region' must be written as COLUMN = VALUE"),
        ("cost <= 5 where risk >= high", "'>=' compares numbers, but 'high' is none"),
        ("cost <= 5 where region = N or S", "After 'or', name the column again"),
        ("cost <= 5 where (region = N or risk < 3)", "A rule has no brackets"),
        ("cost + rsik <= 5", "'rsik' is no column .* Did you mean 'risk'"),
        ("cost * risk <= 5", "is not a number times a column"),
        ("2 / risk <= 5", "is not a number times a column"),
        ("cost + 3 <= 5", "'3' is a number, and no column"),
        ("cost + <= 5", "a column must follow '\\+'"),
        ("least cost >= 5", "'least' needs groups"),
        ("count <= 5 where tags has plot", "no item has 'plot' in its tags. Did you mean 'pilot'"),
        ("cost <= 5 where Business unit = R&D", "no item has 'R&D' .* Did you mean 'r & d'"),
        ("cost <= 5 where ID = P1 and region = S", "no item meets all"),
        ("cost <= 5 where kind = pay per use", "'use' is no column .* Put quotes around"),
        ('cost <= 5 where kind = "pay', "the quote before 'pay' is not closed"),
        ("__import__('os').getcwd() <= 1", "is no column"),
        (5, "a rule is a text"),
    ],
)
def test_a_mistake_in_a_rule_is_pointed_out(sheet, rule, message):
    with pytest.raises(moko.OptionError, match=message):
        sheet(ROWS, rules=[rule])


def test_a_column_may_be_named_like_an_average(sheet):
    model = sheet(with_columns({"Average age": [1] * 6}), at_most=None, rules="average age <= 2")
    assert allowed(model) == [c for c in PORTFOLIOS if len(c) <= 2]


def test_included_and_excluded_items(sheet):
    model = sheet(ROWS, at_most=None, include=["roof", "P3"], exclude="Lift, Servers")
    assert allowed(model) == [c for c in PORTFOLIOS if {0, 2} <= c and not c & {1, 3}]
    with pytest.raises(moko.OptionError, match=r"no item 'Rof'. Did you mean 'Roof'"):
        sheet(ROWS, include="Rof")
    with pytest.raises(moko.OptionError, match="'Roof' is both included and excluded"):
        sheet(ROWS, include="Roof", exclude="P1")
    with pytest.raises(moko.OptionError, match="Row 8 is left out as totals"):
        sheet([HEADER, *ITEMS, ["Sum", 636, 23, 349]], include="Sum")


def test_each_option_may_name_several_columns(sheet):
    columns = {
        "must": ["Optional", "Mandatory", "optional", "", "", ""],
        "Pflicht": ["nein", "nein", "", "", "", "Ja"],
        "site": ["a", "", "a", "", "", ""],
        "crew": ["", "", "a", "a", "", ""],
        "needs": ["", "", "", "Roof", "", ""],
        "also needs": ["", "", "", "Roof", "Servers", ""],
    }
    options = {"required": ["must", "Pflicht"], "at_most_one": ["site", "crew"]}
    model = sheet(with_columns(columns), at_most=None, needs=["needs", "also needs"], **options)
    extras = [set(), {0}, {2}, {0, 3}, {0, 3, 4}]
    assert allowed(model) == [{1, 5} | extra for extra in extras]


@pytest.mark.parametrize(
    ("title", "ids", "listed"),
    [
        ("ID", ["P1", "P2", "P3", "P4", "P5", "P6"], "p1; P2"),
        ("Nr.", [10, 20, 30, 40, 50, 60], "10,20"),
        ("#", ["001", "002", "003", "004", "005", "006"], "1 2"),
        ("Kennung", ["A-1", "A-2", "A-3", "B-1", "B-2", "B-3"], "A-1 & Lift"),
    ],
)
def test_needs_may_list_ids(sheet, title, ids, listed):
    rows = with_columns({title: ids, "needs": ["", "none", listed, "", "", ""]})
    assert list(sheet(rows, needs="needs").needs) == [(NAMES[2], "Roof"), (NAMES[2], "Lift")]


def test_ids_of_two_columns_are_not_guessed_between(sheet):
    rows = with_columns({"ID": range(1, 7), "Old ID": range(6, 0, -1), "needs": [2] + [""] * 5})
    with pytest.raises(moko.FileError, match="could list items by 'ID' or by 'Old ID'"):
        sheet(rows, needs="needs")


def test_columns_that_look_like_rules_are_pointed_out(sheet, caplog):
    columns = {"Depends on": "Roof", "Mandatory?": "x", "status": "Mandatory", "Konflikte": "Lift"}
    columns |= {"Staff required": 3, "needs": ""}
    sheet(with_columns({title: [""] * 5 + [cell] for title, cell in columns.items()}))
    assert [record.getMessage().split("add ")[1] for record in caplog.records] == [
        "--needs 'Depends on'.",
        "--required 'Mandatory?'.",
        "--required 'status'.",
        "--conflicts 'Konflikte'.",
    ]


def test_items_in_no_group_are_pointed_out(sheet, caplog):
    sheet(with_columns({"site": ["a", "", "a", "b", "b", "b"]}), rules="count <= 1 per site")
    assert "outside 'count <= 1 per site': row 3 (Lift)" in caplog.text
    assert {record.levelno for record in caplog.records} == {logging.WARNING}


def test_the_command_says_what_it_read_and_shows_the_rules(command, sheet, tmp_path):
    rows = with_columns({title: COLUMNS[title] for title in ("region", "kind")})
    rows.append(["Total", 636, 23, 349])
    (path := tmp_path / "plan.csv").write_bytes(as_csv(rows))
    rules = ["count>=1 per region", "cost <= 30% where kind = Owner's", "average risk <= 3"]
    flags = [f"--rule={rule}" for rule in rules] + ["--include=Roof", "--exclude=Lift"]
    flags += [f"--output={tmp_path}/front.{kind}" for kind in ("json", "xlsx", "html")]
    code, _, said = command("solve", path, "--max=value", "--min=risk", "--limit=cost=200", *flags)
    assert code == 0
    assert said.splitlines()[:8] == [
        f"Read 6 items from {path}, to maximise value and minimise risk.",
        "  Left out as totals of other rows: row 8 (Total).",
        "  The total cost is at most 200.",
        "  The number of items chosen is at least 1 for each region (2 groups).",
        "  The total cost is at most 104.7 (30% of 349) among the 2 items whose kind is Owner's.",
        "  The average risk is at most 3.",
        "  Always chosen: Roof.",
        "  Never chosen: Lift.",
    ]
    uses = [
        ("cost", 69),
        ("count >= 1 per region: N", 1),
        ("count >= 1 per region: S", 1),
        ("cost <= 30% where kind = Owner's", 24),
        ("average risk <= 3, summed excess", -3),
        ("include Roof", 1),
        ("exclude Lift", 0),
    ]
    own = moko.solve(sheet(rows, rules=rules, include="Roof", exclude="Lift"))
    for front in own, moko.load_front(tmp_path / "front.json"):
        assert [(use.name, use.used) for use in front.usage(0)] == uses
    assert "1 per region: S" in (tmp_path / "front.html").read_text("utf-8")
    with zipfile.ZipFile(tmp_path / "front.xlsx") as book:
        assert any(b"1 per region: S used" in book.read(name) for name in book.namelist())
