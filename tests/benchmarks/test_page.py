"""The benchmark page's command runs, and counts no time for a wrong front."""

import re
import sys
from functools import partial

import pytest

import moko
from benchmarks.harness import RESULTS
from benchmarks.peers import Run
from benchmarks.timing.page import cases
from benchmarks.timing.page.cases import Case

SMALL = Case("small", partial(moko.generate, items=12, seed=1))
LARGER = Case("larger", partial(moko.generate, items=17, seed=1))  # too large to be enumerated


def runs_on(case):
    points = moko.solve(case.problem()).points
    return Run(1.0, points), Run(1.0, points[1:])


@pytest.mark.skipif(sys.platform == "win32", reason="peak memory is read with `resource`")
def test_the_quick_form_reports_missing_peers(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "argv", ["__main__.py", "--quick"])
    from benchmarks.__main__ import PARTS, main

    main()
    output = capsys.readouterr().out
    assert output.count("From `python -m benchmarks` on") == len(PARTS)
    assert "| mobkp | not run |" in output
    assert re.search(r"\| 8 items \| 3 \| [\d.]+ \| not run \| .* \| enumeration \|", output)


def test_a_peer_with_a_wrong_front_gets_no_time():
    right, wrong = runs_on(SMALL)
    runs, source = cases.check(SMALL, SMALL.problem(), {"moko": right, "mobkp": wrong})
    assert (runs["moko"].seconds, runs["mobkp"].seconds, source) == (1.0, None, "enumeration")


@pytest.mark.parametrize("case", [SMALL, LARGER], ids=lambda case: case.name)
def test_a_wrong_front_of_ours_ends_the_command(case):
    right, wrong = runs_on(case)
    with pytest.raises(SystemExit, match="differ"):
        cases.check(case, case.problem(), {"moko": wrong, "mobkp": right})


def test_samples_find_a_missing_point():
    right, _ = runs_on(LARGER)
    assert cases.check(LARGER, LARGER.problem(), {"moko": right})[1] == "HiGHS: 5 sums, 5 regions"
    with pytest.raises(SystemExit, match="HiGHS finds other points"):
        cases.check(LARGER, LARGER.problem(), {"moko": Run(1.0, right.points[::2])})


def test_each_result_stands_on_one_page():
    text = "".join(page.read_text("utf-8") for page in RESULTS.parent.rglob("*.md"))
    for result in RESULTS.iterdir():
        uses = text.count(f"results/{result.name}")
        assert uses == 1 if result.suffix == ".md" else uses, result.name
