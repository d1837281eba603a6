import csv
import dataclasses
import json
import math
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import moko
from moko.files.fronts import csv_format, xlsx_format
from moko.files.fronts.writing import check_output
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem
from tests import fronts, plans
from tests.workbooks import sheet_rows

SAMPLES = Path(__file__).parent / "samples"


def mixed():
    variables = [Variable("n", -5, None), Variable("y", None, 2, integer=False)]
    rows = [Constraint("sum", {0: 1, 1: 1}, 0, 3)]
    problem = to_problem(LinearModel(variables, [Objective("a", {0: 2**55})], rows))
    return fronts.front_of(problem, [[3, 0]], _stored=np.array([[3, -0.1]]))


FRONTS = {
    "complete": fronts.portfolio,
    "partial": fronts.partial,
    "empty": lambda: fronts.portfolio().take([]),
    "wide": lambda: fronts.with_points([[Fraction(i, 10), -i] for i in range(70)]),
    "mixed": mixed,
    "hostile": lambda: fronts.portfolio(fronts.HOSTILE, fronts.HOSTILE[:2]),
    "no problem": lambda: fronts.portfolio(_problem=None),
    "counters": lambda: fronts.portfolio(
        settings={"seed": 3, "range": (1, math.inf), "options": {"a": None}},
        stats={"nodes": np.int64(5), "history": [np.eye(2), np.zeros((0, 2), int)]},
        resolution={"value": 1e-9},
        notes=("A note.",),
    ),
}


@pytest.mark.parametrize("name", FRONTS)
def test_json_keeps_the_whole_front(tmp_path, name):
    front = FRONTS[name]()
    front.save(tmp_path / "front.json")
    json.loads((tmp_path / "front.json").read_text(), parse_constant=pytest.fail)
    loaded = moko.load_front(tmp_path / "front.json")
    for field in dataclasses.fields(front):
        if field.name != "_problem":
            np.testing.assert_equal(getattr(loaded, field.name), getattr(front, field.name))
    assert loaded.settings == front.settings
    assert (loaded.points.dtype, loaded.solutions.dtype) == (
        front.points.dtype,
        front.solutions.dtype,
    )
    assert loaded.fingerprint == front.fingerprint
    assert [loaded.usage(i) for i in range(len(front))] == [
        front.usage(i) for i in range(len(front))
    ]


@pytest.mark.parametrize("name", FRONTS)
def test_csv_and_xlsx_hold_the_objectives_then_the_variables(tmp_path, name):
    front = FRONTS[name]()
    front.save(tmp_path / "front.csv")
    front.save(tmp_path / "front.XLSX")
    with (tmp_path / "front.csv").open(encoding="utf-8", newline="") as file:
        text = list(csv.reader(file))
    sheet = sheet_rows(tmp_path / "front.XLSX", 0)
    for header, *rows in text, sheet:
        assert name == "hostile" or header == [*front.objectives, *front.variables]
        values = np.array(rows, float).reshape(len(front), len(header))
        assert np.array_equal(values, np.hstack([front.points, front.solutions]))


def test_the_workbook_shows_limits_and_status(tmp_path):
    front = fronts.partial()
    front.save(tmp_path / "front.xlsx")
    rows = sheet_rows(tmp_path / "front.xlsx", "Limits")
    assert rows[:3] == [
        ["point", "proven", "value (max)", "risk (min)", "cost used"],
        [0, True, 0, 0, 0],
        [1, False, 60, 1, 45],
    ]
    assert "may be incomplete" in sheet_rows(tmp_path / "front.xlsx", "About")[0][0]


def test_version_1_is_still_read():
    front, truth = moko.load_front(SAMPLES / "front-v1.json"), fronts.partial()
    assert np.array_equal(front.points, truth.points)
    assert np.array_equal(front.solutions, truth.solutions)
    assert np.array_equal(front.proven, truth.proven)
    assert (front.status, front.gap, front.fingerprint) == ("time_limit", 0.04, truth.fingerprint)
    assert front.usage(1) == [moko.Usage("cost", 45, None, 200)]


def test_a_sample_of_a_mixed_model_in_version_1_is_still_read():
    front = moko.load_front(SAMPLES / "sample-v1.json")
    np.testing.assert_allclose(front.points, [[0, 0], [2.4, 2.4], [7, 4], [9, 6]])
    assert (front.segments.shape, front.tolerance, front.complete) == ((0, 2, 2), None, False)
    assert front.fingerprint == plans.front().fingerprint
    report = moko.validate(plans.model(), SAMPLES / "sample-v1.xlsx")
    assert (report.faults, report.confirmed) == (0, 4)


def test_version_2_holds_segments(tmp_path):
    plans.front().save(tmp_path / "front.json")
    assert json.loads((tmp_path / "front.json").read_text())["version"] == 2
    for front in map(moko.load_front, (tmp_path / "front.json", SAMPLES / "front-v2.json")):
        np.testing.assert_allclose(front.segments, plans.SEGMENTS)
        assert front.open_ends.tolist() == plans.OPEN_ENDS
        assert front.proven_segments.all()
        assert front.tolerance.max() < 1e-5
        assert front.spot(2, 0.5).chosen(0) == pytest.approx({"build": 1, "built": 0.875})


def test_version_2_holds_the_status_gap_reached(tmp_path):
    dataclasses.replace(fronts.partial(), status=moko.Status.GAP_REACHED).save(tmp_path / "f.json")
    assert json.loads((tmp_path / "f.json").read_text())["version"] == 2
    assert moko.load_front(tmp_path / "f.json").status == "gap_reached"


@pytest.mark.parametrize(
    ("member", "value", "message"),
    [
        ("segments", [[0, 0], [3, 3], [5, 4]], "segments must be 3 by 2 by 2"),
        ("segments", [[[3, 3], [0, 0]]] * 3, "ascending order"),
        ("segment_solutions", [], "segment_solutions must be 3 by 2 by 5"),
        ("tolerance", [0, 1], "a positive tolerance"),
    ],
)
def test_damaged_segments_are_refused(tmp_path, member, value, message):
    members = json.loads((SAMPLES / "front-v2.json").read_text()) | {member: value}
    (tmp_path / "front.json").write_text(json.dumps(members))
    with pytest.raises(moko.FileError, match=message):
        moko.load_front(tmp_path / "front.json")


def test_a_workbook_lists_the_ends_of_segments_and_csv_warns(tmp_path, caplog):
    plans.front().save(tmp_path / "front.xlsx")
    rows = sheet_rows(tmp_path / "front.xlsx", "Segments")
    assert rows[0][:5] == ["segment", "attained", "proven", "value (max)", "risk (min)"]
    assert rows[4] == pytest.approx([1, False, True, 5, 4, 0, 1, 0, 0, 0.5])
    plans.front().save(tmp_path / "front.csv")
    assert "To keep the segments" in caplog.text


def test_a_workbook_of_a_later_version_is_refused(tmp_path, monkeypatch):
    front = plans.front()
    with monkeypatch.context() as later:
        later.setattr(xlsx_format, "VERSION", 3)
        front.save(tmp_path / "front.xlsx")
    with pytest.raises(moko.FileError, match=r"version 3 of the front format.*upgrade"):
        moko.validate(front._problem, tmp_path / "front.xlsx")


def test_the_layout_of_csv_stays(tmp_path):
    fronts.partial().save(tmp_path / "front.csv")
    assert (tmp_path / "front.csv").read_text() == (SAMPLES / "front.csv").read_text()


def test_names_are_no_formulas(tmp_path):
    names = ["=1+1", "+1", " -1", "@x", "{=1+1}", "<r><t>a</t></r>"]
    front = fronts.portfolio(names, ["http://localhost/", "a\r=b"])
    front.save(tmp_path / "front.csv")
    front.save(tmp_path / "front.xlsx")
    with (tmp_path / "front.csv").open(newline="") as file:
        assert next(csv.reader(file))[1:6] == ["a\r'=b", "'=1+1", "'+1", "' -1", "'@x"]
    with zipfile.ZipFile(tmp_path / "front.xlsx") as book:
        sheets = b"".join(book.read(name) for name in book.namelist() if "worksheets" in name)
    assert not any(tag in sheets for tag in (b"<f>", b"<f ", b"<hyperlink", b"<r>"))
    header = sheet_rows(tmp_path / "front.xlsx", 0)[0]
    assert [cell.rstrip() for cell in header[2:]] == names


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "version 3 of the front format.*upgrade"),
        ('"moko-front"', '"other"', "not a front that moko saved as JSON"),
        ('"complete": false', '"complete": "no"', "complete must be"),
        ('"method"', '"way"', "lacks 'method'"),
        ("[60, 1]", "[60.5, 1]", "points must be 13 by 2"),
        ('"upper": [200]', '"upper": [300]', "does not match its fingerprint"),
        ("]\n}", "", "damaged"),
    ],
)
def test_a_damaged_front_is_refused(tmp_path, old, new, message):
    (tmp_path / "front.json").write_text((SAMPLES / "front-v1.json").read_text().replace(old, new))
    with pytest.raises(moko.FileError, match=message):
        moko.load_front(tmp_path / "front.json")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(front, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(csv_format, "write", fill_the_disk)
    (tmp_path / "front.csv").write_text("old")
    with pytest.raises(moko.FileError, match="No space left"):
        fronts.portfolio().save(tmp_path / "front.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_problem_too_wide_for_a_sheet_is_refused_beforehand(tmp_path):
    ones = [1] * 2**14
    problem = fronts.problem_of(list(map(str, range(2**14))), {"a": ("max", ones)}, ones, 1)
    with pytest.raises(moko.FileError, match="16,384 columns"):
        check_output(tmp_path / "front.xlsx", problem)
