"""A process takes a second to start, so most tests read one study. The data is made up."""

import ctypes
import importlib
import json
import math
import os
import pickle
import shutil
import signal
import sys
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest

import moko
from moko.analysis.studies.identity import digest, pickled

POINTS = [[0, 10], [4, 7], [6, 2], [10, 0]]
MODEL = moko.knapsack(np.transpose(POINTS), [1] * 4, 1)
LIMIT = 0.2


@dataclass(frozen=True)
class One:
    seed: int = 0
    shift: int = 0

    def run(self, problem, search):
        print("this must not reach the study's pipe")
        search.report(np.eye(4)[(self.seed + self.shift) % 4])


class Does:
    def __init__(self, action):
        self.action = action

    def run(self, problem, search):
        return self.action(search)


class Refuses(One):
    def refusal(self, problem):
        return "It needs a ring."


class NoWork(Executor):
    def submit(self, *_):
        raise RuntimeError("a run was made")


def work(seconds, search=None):
    end = time.process_time() + seconds
    while time.process_time() < end:
        search and search.check()


def in_two_steps(search):
    search.report(np.eye(4)[0])
    work(LIMIT / 4)
    search.report(np.eye(4)[3])
    work(math.inf, search)


def too_late(search):
    search.report(np.eye(4)[0])
    work(0.35)
    search.report(np.eye(4))


def leaves_a_thread(_search):
    sys.spoilt = True
    threading.Thread(target=time.sleep, args=[1000], daemon=True).start()


def methods():
    return {
        "one": One(),
        "<made>_&": lambda seed: One(seed, shift=2),
        "steps": Does(in_two_steps),
        "liar": Does(lambda search: search.report(np.eye(4)[1]) is not None),
        "sums": "weighted-sum",
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def study(folder):
    failing = {"raises": Does(lambda _: 1 / 0), "refuses": Refuses()}
    options = {"seeds": 2, "time_limit": LIMIT, "folder": folder, "workers": 1}
    return moko.study({"a": MODEL}, methods() | failing, **options)


def again(folder, chosen=None, model=MODEL, **options):
    options = {"seeds": 2, "time_limit": LIMIT, "executor": NoWork()} | options
    return moko.study({"a": model}, chosen or methods(), folder=folder, **options)


def test_each_method_gets_each_seed_and_is_measured_as_compare_would(study):
    assert (study.exact, study.references["a"].tolist()) == ({"a": True}, POINTS)
    found = [study.front("a", m, s).points.tolist() for m in study.methods[:2] for s in (0, 1)]
    assert found == [[point] for point in POINTS]
    frame, table = study.to_frame(), moko.compare(MODEL, [One(1)], reference=POINTS).to_frame()
    assert list(frame) == ["instance", "method", "seed", *table]
    assert frame.iloc[1, 4:].tolist() == table.iloc[0, 1:].tolist()
    assert "liar calls its front complete, but it differs" in str(study)
    assert study.summary().set_index("method").loc["sums", "share"] == 0.75


def test_what_a_run_had_found_is_known_over_time(study):
    curve = study.curves("share").query("method == 'steps' and seed == 0")
    assert max(curve[curve.seconds < LIMIT / 4].share) <= 0.25
    assert curve.share.is_monotonic_increasing
    assert (0.25 in set(curve.share), curve.share.iloc[-1]) == (True, 0.5)
    assert {row.status for row in study if row.method == "steps"} == {"time_limit"}


def test_weighted_sums_are_timed_when_found_though_they_are_reported_once_settled():
    heard = []

    class Overheard(moko.WeightedSum):
        def run(self, problem, search):
            search._run.listener = lambda sums: heard.append((sums.tolist(), len(search.points())))
            return super().run(problem, search)

    moko.solve(MODEL, Overheard(), workers=1)
    assert heard[0] == ([[4, 7]], 0)


def test_an_error_and_a_refusal_are_told(study):
    assert [row.status for row in study][-4:] == ["crashed"] * 2 + ["refused"] * 2
    assert "raises crashed. ZeroDivisionError: division by zero (in <lambda>, line" in str(study)
    assert "refuses does not apply. It needs a ring." in study._repr_html_()
    assert "raises" not in set(study.tests().other)
    assert study.summary().failed.tolist() == [0] * 5 + [2] * 2


def test_a_crash_a_hang_and_a_late_answer_spoil_only_their_own_runs():
    before = psutil.Process().children()
    chosen = {
        "late": Does(too_late),
        "leaves a thread": Does(leaves_a_thread),
        "crashes": Does(lambda _: hasattr(sys, "spoilt") or ctypes.string_at(0)),
        "hangs": Does(lambda _: time.sleep(1000)),
    }
    with ThreadPoolExecutor(1) as pool:
        options = {"seeds": 1, "time_limit": 0.05, "references": {"a": POINTS}}
        study = again(None, chosen, executor=pool, **options)
    assert [row.status for row in study] == ["time_limit", "finished", "crashed", "hung"]
    assert study.rows[0].share == 0.25
    assert "SIGSEGV" in str(study)
    assert set(psutil.Process().children()) <= set(before)


def test_a_method_from_a_file_is_sent_as_it_stands_here(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "loose.py").write_text("SIZE = 1\ndef size(): return SIZE")
    (tmp_path / "locked.py").write_text("import _thread\nL = _thread.RLock()\ndef lock(): return L")
    loose, locked = map(importlib.import_module, ("loose", "locked"))
    loose.SIZE = 2
    sent = pickled([loose.size], "size"), pickled(locked.lock, "lock")
    del sys.modules["loose"], sys.modules["locked"]
    assert pickle.loads(sent[0])[0]() == 2
    assert b"_thread" not in sent[1]


def test_stored_runs_are_not_made_again(study, folder):
    assert again(folder).rows == study.rows[:10]
    assert again(folder, {"renamed": One(seed=7)}).rows[1].share == 0.25


@pytest.mark.parametrize(
    "change",
    [
        {"chosen": [One(shift=1)]},
        {"chosen": [Does(lambda _: 1 / 0)]},  # a run that failed is tried again
        {"model": moko.knapsack(np.transpose(POINTS), [1] * 4, 2), "reference_time": 0},
        {"time_limit": 2 * LIMIT},
        {"seeds": 3},
    ],
)
def test_a_change_needs_new_runs(study, folder, change):
    with pytest.raises(moko.OptionError, match="a run was made"):
        again(folder, **change)


def test_a_method_is_known_by_its_code_and_by_what_that_uses():
    def defined(factor, helper="x"):
        names = {"__name__": "__main__"}
        code = (
            f"f = lambda x: {helper}\nclass A:\n def run(self): return f({factor}) in {{'a', 'b'}}"
        )
        exec(code, names)
        return digest(names["A"]())

    assert defined(1) == defined(1)
    assert len({defined(1), defined(2), defined(1, "-x")}) == 3
    assert digest(moko.ScatterSearch(seed=1)) != digest(moko.ScatterSearch(seed=2))


def test_without_a_proof_the_reference_is_the_best_known(study, folder, tmp_path):
    pooled = again(folder, reference_time=0)  # the other runs refute the liar
    assert (pooled.exact, pooled.references["a"].tolist()) == ({"a": False}, POINTS)
    moko.write(MODEL, path := tmp_path / "a.in")
    path.write_text(path.read_text() + "2\n6 2\n10 0\n")
    published = again(folder, [One()], path, reference_time=0)
    assert published.references["a"].tolist() == POINTS
    assert "best known points, from all runs and the published front of 2" in str(published)


def test_ctrl_c_keeps_the_finished_runs(study, folder):
    with pytest.raises(moko.Interrupted, match=r"\.study") as stop:
        again(
            folder, seeds=3, executor=None, progress=lambda _: os.kill(os.getpid(), signal.SIGINT)
        )
    assert stop.value.study.rows[:2] == study.rows[:2]
    assert "interrupted after" in str(stop.value.study)


def test_the_stored_sample_of_version_1(tmp_path, caplog):
    folder = shutil.copytree(Path(__file__).with_name("stored-1"), tmp_path / "runs")
    sample = again(folder, "weighted-sum", seeds=1, time_limit=1)
    assert (sample.exact["a"], sample.rows[0].share, sample.setup["moko"]) == (True, 0.75, "0.1.0")
    assert sample.curves("share").share.iloc[-1] == 0.75
    path = next(folder.iterdir())
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(moko.FileError, match="version 2 of its format"):
        again(folder, "weighted-sum", seeds=1, time_limit=1)
    path.write_text(path.read_text()[:99])
    with pytest.raises(moko.OptionError, match="a run was made"):
        again(folder, "weighted-sum", seeds=1, time_limit=1)
    assert "is damaged" in caplog.text


def test_the_files(study, tmp_path):
    for name in "s.csv", "s.tex", "s.html":
        study.save(tmp_path / name)
    table, latex, page = ((tmp_path / n).read_text("utf-8") for n in ("s.csv", "s.tex", "s.html"))
    assert len(table.splitlines()) == 1 + len(study)
    assert r" & $<$made$>$\_\& & " in latex
    assert (page.count("data:image/png"), "<made>" in page, "http:" in page) == (3, False, False)
    assert all(
        "Seeds: 0, 1" in text and f"numpy {np.__version__}" in text for text in (latex, page)
    )
    with pytest.raises(moko.FileError, match=r"saved as \.csv, \.tex or \.html"):
        study.save(tmp_path / "s.png")


def test_the_command_shares_the_folder(study, folder, command, tmp_path):
    moko.write(MODEL, path := tmp_path / "a.mop")
    options = "--seeds", 2, "--time-limit", LIMIT, "--folder", folder, "-o", tmp_path / "s.csv"
    code, out, _ = command("study", path, "--method", "weighted-sum", *options)
    assert (code, out.splitlines()[3].split()[:2]) == (0, ["a.mop", "weighted-sum"])
    assert f",{study.rows[8].seconds},3,0.75," in (tmp_path / "s.csv").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": 0}, "seeds must be"),
        ({"time_limit": 0}, "above 0"),
        ({"chosen": ["best"]}, "there is no method"),
        ({"chosen": [Does]}, "not a class"),
        ({"chosen": [lambda: One()]}, "takes a seed alone"),
        ({"chosen": {"nsga2": POINTS}}, "use compare"),
        ({"references": {"b": POINTS}}, "no instance"),
        ({"reference_point": [0]}, "one number for each objective"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(options, words):
    with pytest.raises(moko.OptionError, match=words):
        again(None, **options)
