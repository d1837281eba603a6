"""The animation of a trace: what it draws, and the files that it writes."""

import base64
import io
import re
from functools import cache

import numpy as np
import pytest
from matplotlib.animation import Animation
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from PIL import Image

import moko
from moko.plots.step_pictures import StepPictures
from tests.linear_models import textbook_lp
from tests.toy_methods import Scripted

#: Its front is (0, 0), (3, 1), (5, 4), (6, 7), with the second objective minimised.
MODEL = moko.knapsack([[3, 5, 6], [1, 4, 7]], [1, 1, 1], 1, senses=["max", "min"])


def _script(problem, search):
    middle = problem.profits[:, 1]
    search.report([1, 0, 0])
    search.step(
        "A $5 <b> step.", at=middle, weights=[1, 1], zone=[-np.inf, middle[1]], closed=middle
    )
    search.report([0, 1, 0])


@cache
def _front():
    return moko.solve(MODEL, Scripted(_script), trace=True)


def _drawn(front, number, kind):
    artists = StepPictures(front, front.trace).draw(number)
    return [artist for artist in artists if type(artist) is kind]


def test_a_step_is_drawn_in_the_models_senses():
    zone, closed, beaten = (polygon.get_path() for polygon in _drawn(_front(), 1, Polygon))
    places = [3.5, 3.9], [3.5, 4.2], [5.1, 3.9], [4.9, 4.1], [2.9, 1.1]
    assert zone.contains_points(places).tolist() == [True, False, True, False, True]
    assert closed.contains_points(places).tolist()[::2] == [False, True, False]
    assert beaten.contains_points(places).tolist() == [False, True, False, True, True]
    _, line, old, new, ring = (line.get_xydata() for line in _drawn(_front(), 1, Line2D))
    assert line @ [1, -1] == pytest.approx([1, 1])
    assert (old.tolist(), new.tolist(), ring.tolist()) == ([[3, 1]], [[5, 4]], [[5, 4]])


def test_the_last_frame_is_the_front_that_was_returned():
    front = moko.solve(moko.generate("random", 40, seed=1), gap=0.2, trace=True)
    assert sum(len(step.found) for step in front.trace) > len(front)
    [points] = _drawn(front, len(front.trace) - 1, Line2D)
    assert points.get_xydata().tolist() == front.points.tolist()


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (moko.knapsack([[3, 2, 1], [1, 2, 3], [2, 3, 1]], [1, 1, 1], 1), "lexicographic"),
        (moko.knapsack([[3, 2, 1]], [1, 1, 1], 1), None),
        (moko.knapsack([[3, 2], [2, 3]], [1, 1], -1), None),
        (moko.knapsack([[3, 2], [2, 3]], [1, 1], 1), "murty-ranking"),
        (textbook_lp(), None),
    ],
    ids=["three objectives", "one", "infeasible", "items", "segments"],
)
def test_a_gif_has_a_frame_for_each_step(model, method, tmp_path):
    front = moko.solve(model, method, trace=True)
    moko.plots.steps(front).save(tmp_path / "run.gif", fps=4, dpi=30)
    with Image.open(tmp_path / "run.gif") as gif:
        assert (gif.format, gif.n_frames, gif.width) == ("GIF", len(front.trace), 240)
        assert gif.info["duration"] == (250 if len(front.trace) > 1 else 750)


def test_a_notebook_gets_a_picture_and_the_sentence_of_each_step():
    animation = moko.plots.steps(_front())
    assert isinstance(animation, Animation)
    html = animation._repr_html_()
    pictures = re.findall(r'src="data:image/png;base64,([^"]+)"', html)
    assert len(set(pictures)) == len(_front().trace) == 3
    assert Image.open(io.BytesIO(base64.b64decode(pictures[1]))).width == 720
    assert 'alt="A $5 &lt;b&gt; step. This finds 1 new point."' in html


def test_the_page_plays_with_no_other_file(tab, tmp_path):
    moko.plots.steps(_front()).save(path := tmp_path / "run.html", fps=50, dpi=30)
    assert not re.search(r"https?:|<link|src=\"(?!data:)", path.read_text("utf-8"))
    tab.goto(path.as_uri())
    shown, sentences = tab.locator("img:visible"), [step.sentence for step in _front().trace]
    for button, number in ("Back", 0), ("Next", 1), ("Back", 0):
        tab.get_by_text(button).click()
        assert shown.get_attribute("alt") == sentences[number]
    tab.get_by_text("Play").click()
    tab.get_by_role("button", name="Play").wait_for()
    assert shown.get_attribute("alt") == sentences[-1]


def test_matplotlib_can_play_it_too(tmp_path):
    moko.plots.steps(_front()).save(tmp_path / "run.gif", writer="pillow", dpi=20)
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 3


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "run.gif").write_text("old")
    animation = moko.plots.steps(_front())
    monkeypatch.setattr(StepPictures, "draw", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        animation.save(path)
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("run.mp4", {}, "saved as .html or .gif"),
        ("absent/run.gif", {}, "does not exist"),
        ("run.gif", {"fps": 0}, "fps must be a number from"),
        ("run.html", {"bitrate": 9}, "bitrate can be given only with a writer"),
    ],
)
def test_a_file_that_cannot_be_written_is_refused(name, options, message, tmp_path):
    with pytest.raises(moko.MokoError, match=message):
        moko.plots.steps(_front()).save(tmp_path / name, **options)
    assert not [*tmp_path.iterdir()]


def test_a_front_with_no_trace_names_the_remedy(tmp_path):
    _front().save(tmp_path / "front.json")
    for front in moko.solve(MODEL), moko.load_front(tmp_path / "front.json"):
        with pytest.raises(moko.OptionError, match=r"moko.solve\(model, method, trace=True\)"):
            moko.plots.steps(front)
    with pytest.raises(moko.OptionError, match="takes a Front"):
        moko.plots.steps(MODEL)
