"""The benchmark page's command runs, and counts no time for a wrong front."""

import shutil
import sys
from functools import partial
from pathlib import Path

import pytest

import moko
from benchmarks import __main__ as command
from benchmarks import pages
from benchmarks.harness import PICTURES, ROOT
from benchmarks.peers import Run
from benchmarks.timing import page
from benchmarks.timing.page import cases, growth, limits
from benchmarks.timing.page.cases import Case
from benchmarks.timing.page.headline import headline

SMALL = Case("small", partial(moko.generate, items=12, seed=1))
LARGER = Case("larger", partial(moko.generate, items=17, seed=1))  # too large to be enumerated


def runs_on(case):
    points = moko.solve(case.problem()).points
    return Run(1.0, points), Run(1.0, points[1:])


@pytest.fixture
def copies(tmp_path, monkeypatch):
    """The page and the README are written in a folder of the test's."""
    for name in "PAGE", "README":
        monkeypatch.setattr(page, name, Path(shutil.copy(getattr(page, name), tmp_path)))


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_the_quick_form_makes_the_tables_of_the_page_with_no_peer(monkeypatch):
    made = {}
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "pymoo", None)
    monkeypatch.setattr(sys, "argv", ["benchmarks", "--quick"])
    monkeypatch.setattr(page.Settings, "publish", lambda _, key, *table: made.update({key: table}))
    for module in growth, limits:
        monkeypatch.setattr(module, "in_child", lambda call, given, **_: (call(given), 0))

    assert command.main() == 0
    assert {name.partition(":")[0] for name in made} == command.PARTS.keys()
    assert made.keys() == pages.blocks(page.PAGE).keys()
    (row,) = pages.rows_of(pages.markdown(*made["exact"]))
    assert (row["mobkp"], row["Checked against"]) == ("not run", "enumeration")


def test_a_part_that_fails_does_not_stop_the_others(monkeypatch, capsys):
    parts = {"first": lambda _: 1 / 0, "second": lambda s: s.publish("second", ["Ran"], [["yes"]])}
    monkeypatch.setattr(command, "PARTS", parts)
    monkeypatch.setattr(sys, "argv", ["benchmarks"])
    assert command.main() == 1
    output, errors = capsys.readouterr()
    assert pages.rows_of(output) == [{"Ran": "yes"}]
    assert "These parts failed: first" in errors


@pytest.mark.usefixtures("copies")
def test_a_table_replaces_its_own_block_and_reaches_the_readme():
    before = pages.blocks(page.PAGE)
    rows = [row | {"Points": 12_345} for row in pages.rows_of(before["real"])]
    page.Settings(write=True).publish("real", [*rows[0]], [row.values() for row in rows])
    after = pages.blocks(page.PAGE)
    assert [name for name in before if before[name] != after[name]] == ["real"]
    assert "All 12,345 points" in pages.blocks(page.README)["headline"]
    with pytest.raises(LookupError, match="has no line <!-- table: absent -->"):
        page.Settings(write=True).publish("absent", ["Model"], [])


def test_the_readme_has_the_figures_of_the_page():
    assert pages.blocks(page.README)["headline"] == headline(pages.blocks(page.PAGE))


def test_a_peer_with_a_wrong_front_gets_no_time():
    right, wrong = runs_on(SMALL)
    runs, source = cases.check(SMALL, SMALL.problem(), {"moko": right, "mobkp": wrong})
    assert (runs["moko"].seconds, runs["mobkp"].seconds, source) == (1.0, None, "enumeration")


@pytest.mark.parametrize("case", [SMALL, LARGER], ids=lambda case: case.name)
def test_a_wrong_front_of_ours_ends_the_part(case):
    right, wrong = runs_on(case)
    with pytest.raises(cases.WrongFront, match="differ"):
        cases.check(case, case.problem(), {"moko": wrong, "mobkp": right})


def test_samples_find_a_missing_point():
    right, _ = runs_on(LARGER)
    zones = len(right.points) + 1
    assert cases.check(LARGER, LARGER.problem(), {"moko": right})[1] == f"HiGHS: {zones} zones"
    with pytest.raises(cases.WrongFront, match="HiGHS finds other points"):
        cases.check(LARGER, LARGER.problem(), {"moko": Run(1.0, right.points[::2])})


def test_a_count_that_differs_from_the_only_front_ends_the_part():
    right, _ = runs_on(LARGER)
    runs = {"moko": right, "Published": Run(1.0, count=len(right.points))}
    assert cases.check(LARGER, LARGER.problem(), runs)[1] == "Published: count"
    with pytest.raises(cases.WrongFront, match="counts of moko and Published differ"):
        cases.check(LARGER, LARGER.problem(), runs | {"Published": Run(1.0, count=99)})


def test_each_picture_stands_on_a_page():
    text = "".join(path.read_text("utf-8") for path in [page.README, *ROOT.glob("docs/**/*.md")])
    assert [path.name for path in PICTURES.iterdir() if f"results/{path.name}" not in text] == []
