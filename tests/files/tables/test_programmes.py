"""Options, quantities, carry-over and measures give the front of a direct reading of the table."""

import itertools
import logging
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.files.tables.model import table_problem
from moko.files.tables.options import TableOptions
from tests.files.tables.sheets import as_csv

PROJECTS = {"Bridge": [0, 1], "Depot": [2], "Road": [3, 4]}
TEAMS = [0, 3], [1, 2], [4]
NAMES = ["Bridge: Patch", "Bridge: Maximum", "Depot", "Road: Patch", "Road: Widen"]
TABLE = {
    "Project": ["Bridge", "bridge", "Depot", "Road", "Road"],
    "Option": ["Patch", "Maximum", "-", "Patch", "Widen"],
    "Code": ["P1", "P1", "P2", "P3", "P3"],
    "team": ["a", "b", "b", "a", "c"],
    "value": [4, 9, 5, 3, 8],
    "risk": [1, 4, 2, 1, 3],
    "2026": [2, 5, 1, 1, 4],
    "2027": [0, 3, 4, 2, 3],
    "2028": [1, 2, 0, 3, 5],
}
USUAL = {"maximize": "value", "minimize": "risk", "project": "Project"}
TARGETS = PROJECTS | {"Bridge:patch": [0], "Widen": [4]}


def total(column, x, members=range(5)):
    return sum(column[j] * x[j] for j in members)


def chosen(x, members):
    return any(x[j] for j in members)


def efficient(points):
    """The first objective is maximised, and the second minimised."""
    beaten = {p for p in points for q in points if q != p and q[0] >= p[0] and q[1] <= p[1]}
    return sorted(map(list, set(points) - beaten))


MEASURES = {
    "value": lambda t, x: total(t["value"], x),
    "count": lambda t, x: sum(x),
    "0.5 * risk + 2026": lambda t, x: total(t["risk"], x) / 2 + total(t["2026"], x),
    "distinct team": lambda t, x: sum(chosen(x, team) for team in TEAMS),
    "least value per team": lambda t, x: min(total(t["value"], x, team) for team in TEAMS),
    "most risk + count per team - 2 * distinct Project": lambda t, x: (
        max(total([r + 1 for r in t["risk"]], x, team) for team in TEAMS)
        - 2 * sum(chosen(x, options) for options in PROJECTS.values())
    ),
}
RELATIONS = {"<=": float.__le__, ">=": float.__ge__, "=": float.__eq__}
five = lambda values: st.lists(values, min_size=5, max_size=5)  # noqa: E731
targets = st.sampled_from(sorted(TARGETS))


@settings(max_examples=40)
@given(
    values=five(st.integers(0, 9)),
    stock=st.just([1] * 5) | five(st.integers(0, 2)),
    needs=five(st.just([]) | st.lists(targets, max_size=2, unique=True)),
    conflict=st.tuples(st.integers(0, 4), targets),
    marks=st.sampled_from([[], [], [0, 1], [3]]),
    included=st.sampled_from([[], [], ["Road"], ["Depot", "Widen"]]),
    budgets=st.lists(st.integers(4, 24).map(lambda n: n / 2), min_size=3, max_size=3),
    goals=st.permutations(sorted(MEASURES)),
    rule=st.tuples(st.sampled_from(sorted(RELATIONS)), st.integers(0, 3)),
    through_pyomo=st.booleans(),
)
def test_the_front_is_that_of_brute_force(
    values, stock, needs, conflict, marks, included, budgets, goals, rule, through_pyomo
):
    needs = [[name for name in names if j not in TARGETS[name]] for j, names in enumerate(needs)]
    conflicts = [
        [conflict[1]] * (j == conflict[0] and j not in TARGETS[conflict[1]]) for j in range(5)
    ]
    table = TABLE | {
        "value": values,
        "stock": stock,
        "needs": [" or ".join(names) for names in needs],
        "not with": ["".join(names) for names in conflicts],
        "must": ["x" * (j in marks) for j in range(5)],
    }
    years = ["2026", "2027", "2028"]
    options = USUAL | {
        "maximize": goals[0],
        "minimize": goals[1],
        "rules": f"{goals[2]} {rule[0]} {rule[1]}",
        "at_most": dict(zip(years, budgets, strict=True)),
        "carry_over": years,
        "quantity": "stock",
        "needs": "needs",
        "conflicts": "not with",
        "required": "must",
        "include": [" or ".join(included)] if included else [],
    }

    def fits(x):
        left = itertools.accumulate(
            b - total(table[y], x) for y, b in zip(years, budgets, strict=True)
        )
        any_of = lambda names: any(chosen(x, TARGETS[name]) for name in names)  # noqa: E731
        return (
            min(left) >= 0
            and all(sum(x[j] > 0 for j in members) <= 1 for members in PROJECTS.values())
            and all(any_of(needs[j]) for j in range(5) if x[j] and needs[j])
            and not any(any_of(conflicts[j]) for j in range(5) if x[j])
            and (not marks or chosen(x, marks))
            and (not included or any_of(included))
            and RELATIONS[rule[0]](float(MEASURES[goals[2]](table, x)), float(rule[1]))
        )

    plans = list(filter(fits, itertools.product(*(range(most + 1) for most in stock))))
    logging.getLogger("moko").addHandler(said := Said())
    try:
        if through_pyomo:
            model = moko.read_table(table, **options)
        else:
            model = table_problem(table, TableOptions.from_arguments(**options))
    finally:
        logging.getLogger("moko").removeHandler(said)
    front = moko.solve(model, workers=1)
    points = {tuple(MEASURES[goal](table, x) for goal in goals[:2]) for x in plans}
    assert front.complete
    assert front.points.tolist() == efficient(points)
    assert len(front.variables) == 5
    assert {*map(tuple, front.solutions.tolist())} <= {*plans}
    for name in said.barred:
        members = PROJECTS.get(name) or [NAMES.index(name)]
        assert not any(chosen(x, members) for x in plans)


class Said(logging.Handler):
    barred = ()

    def emit(self, record):
        if found := re.search(r"Barred .*? rules: (.*)\. `", record.getMessage()):
            self.barred = re.split(", | and ", found[1])


def test_the_account_speaks_of_projects(caplog):
    caplog.set_level(logging.INFO, "moko")
    table = TABLE | {"needs": ["", "", "P3", "P1", "P1"], "not with": ["", "", "Bridge", "", ""]}
    limits = {"at_most": {"2026": 6, "2027": 2.5}, "carry_over": [2026, 2027]}
    model = moko.read_table(table, **USUAL, **limits, needs="needs", conflicts="not with")
    assert list(model.x) == NAMES
    assert list(model.project) == list(PROJECTS)
    assert list(model.needs) == [("Depot", "Road"), ("Road", "Bridge")]
    assert "Read 5 options of 3 projects" in caplog.text
    assert "what is left carries over: at most 8.5 up to 2027" in caplog.text
    assert (
        "Barred from every solution by the limits and rules: Depot and Road: Widen." in caplog.text
    )
    uses = moko.solve(model).usage(0)
    assert [(use.name, use.upper) for use in uses] == [
        ("2026", 6),
        ("2026 to 2027 (carry-over)", 8),
    ]


def test_a_column_wins_over_a_sum_in_an_objective():
    table = {"name": ["a", "b"], "count": [3, 4], "x": [1, 1], "y": [1, 1], "x + y": [5, 7]}
    front = moko.solve(moko.read_table(table, maximize="count", minimize="x + y"))
    assert front.points.tolist() == [[0, 0], [3, 5], [4, 7], [7, 12]]


def test_a_table_may_have_no_numbers():
    table = {"name": ["Ann", "Bo", "Cy", "Total"], "team": ["a", "a", "b", ""]}
    front = moko.solve(moko.read_table(table, maximize="distinct team", minimize="count"))
    assert front.points.tolist() == [[0, 0], [1, 1], [2, 2]]


def test_any_part_conflicts_and_only_a_whole_unit_meets_a_need():
    table = {
        "name": ["Oil", "Pump", "Gas"],
        "value": [1, 10, 4],
        "cost": [2, 1, 2],
        "stock": [2.5, 1, 1],
        "part": ["yes", "no", "yes"],
        "needs": ["", "Oil", ""],
        "not with": ["", "", "Oil"],
    }
    options = {"quantity": "stock", "divisible": "part", "needs": "needs", "conflicts": "not with"}
    front = moko.solve(moko.read_table(table, maximize="value", minimize="cost", **options))
    assert front.complete
    assert len(front.variables) == 3
    assert front.segments.round(6).tolist() == [[[0, 0], [4, 2]], [[11, 3], [12.5, 6]]]


def test_a_sweep_moves_every_row_that_a_limit_carries_into(command, tmp_path):
    budgets, years = {"2026": 3.5, "2027": 1.5, "2028": 1}, ["2026", "2027", "2028"]
    (path := tmp_path / "t.csv").write_bytes(as_csv([[*TABLE], *zip(*TABLE.values(), strict=True)]))

    def read(**changed):
        return moko.read_table(path, **USUAL, at_most=budgets | changed, carry_over=years)

    for year in years:
        for value, front in moko.sweep(read(), year, [1.5, 4, 9]):
            assert front.points.tolist() == moko.solve(read(**{year: value})).points.tolist()
    with pytest.raises(moko.OptionError, match="adds up several limits"):
        moko.sweep(read(), "2026 to 2027 (carry-over)", [1])
    flags = "--max=value --min=risk --project=Project --carry-over=2026,2027 --limit=2026=3"
    plan = tmp_path / "plan.toml"
    code, out, _ = command("sweep", path, *flags.split(), "--limit=2027=0:4:4", "--save-plan", plan)
    assert code == 0
    assert [line.split()[2] for line in out.splitlines()[1:3]] == ["4", "9"]
    command("solve", plan, "--limit=2027=4", "--save-plan", plan)
    with pytest.raises(moko.OptionError, match="2026 carries over"):
        moko.sweep(moko.read(plan), "2026", [1])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"project": None, "name": "Project"}, "repeated .* pass --project"),
        ({"Option": [*"abaab"]}, {"project": None}, "pass --project 'Project' --name 'Option'"),
        ({"Project": ["Bridge", "", "Depot", "Road", ""], "Option": [*"abcab"]}, {}, "every row"),
        ({}, {"include": "Patch"}, "several projects have an option 'Patch'"),
        ({}, {"include": "Brige"}, "no item or project 'Brige'. Did you mean 'Bridge'"),
        ({}, {"include": "Widen", "exclude": "Road"}, "both included and excluded"),
        ({"needs": ["Bridge", *[""] * 4]}, {"needs": "needs"}, "'Bridge' lists itself"),
        ({}, {"quantity": "stock"}, "neither a column nor a whole number"),
        ({"stock": [1, 2.5, 1, 1, 1]}, {"quantity": "stock"}, "'2.5' is no number of units"),
        ({}, {"at_most": {"2026": 5}, "carry_over": "2026,2027"}, "'2027' has no upper limit"),
        ({}, {"at_most": {"2026": 5}, "carry_over": ["2026"]}, "two columns or more"),
        ({}, {"minimize": "2026-2027"}, "could be a span or a minus"),
        ({}, {"minimize": "(risk + value) / 2"}, "a sum has no brackets"),
        ({}, {"rules": "risk <= value"}, "columns go on the left"),
        ({}, {"rules": "value >= 2 * risk"}, "columns go on the left"),
        ({}, {"rules": "1 <= count <= 3"}, "Two limits take two rules"),
        ({"risk": ["2 days", *[1] * 4]}, {}, "Move a unit to the header"),
        ({}, {"minimize": "average risk"}, "an average is no sum"),
        ({}, {"minimize": "2 * risk + vaule"}, "no column 'vaule'. Did you mean 'value'"),
    ],
)
def test_a_mistake_is_pointed_out(columns, options, message):
    with pytest.raises(moko.MokoError, match=message):
        moko.read_table(TABLE | columns, **USUAL | options)


@pytest.mark.parametrize(
    ("columns", "options", "warning"),
    [
        ({"must": ["x", *[""] * 4]}, {"required": "must"}, "Only some options of Bridge"),
        ({"n": ["", "", "Widen, Maximum or Road", "", ""]}, {"needs": "n"}, "a comma means 'and'"),
        ({"n": ["", "", "Bridge | Road", "", ""]}, {"needs": "n"}, "a bar means 'and'"),
        ({"stock": [2, "", 1, 1, 1]}, {"quantity": "stock"}, "'stock' is empty, so 1"),
        ({}, {"at_most": {"2026": 3}}, "rules: Bridge: Maximum and Road: Widen."),
    ],
)
def test_a_doubt_is_pointed_out(caplog, columns, options, warning):
    moko.read_table(TABLE | columns, **USUAL | options)
    assert warning in caplog.text
