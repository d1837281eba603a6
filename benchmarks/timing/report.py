"""How quickly large fronts are saved and the report answers, and the manual's pictures."""

import logging
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

import moko
from benchmarks import harness
from moko.base.bit_packing import pack

POINTS, ITEMS, REPEATS, ROUNDS = 50_000, 100, 8, 5
ROOT = Path(__file__).parents[2]
_DRAWN = "new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)))"


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    found = shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])


def made_up_front(objectives, count=POINTS):
    """All items' profits have one sum, and all solutions one size, so no point beats another."""
    draw = np.random.default_rng(objectives)
    profits = draw.multinomial(10**6, draw.dirichlet([1] * objectives, ITEMS)).T
    problem = moko.Problem.from_pyomo(moko.knapsack(profits, [1] * ITEMS, ITEMS // 2))
    weights = draw.normal(size=(2 * count, objectives))
    scores = weights @ profits / 10**6 + draw.normal(0, 0.3, (2 * count, ITEMS))
    solutions = (scores > np.median(scores, axis=1, keepdims=True)).astype(np.int64)
    points, rows = np.unique(solutions @ profits.T, axis=0, return_index=True)
    kept = np.sort(draw.choice(len(points), count, replace=False))
    return moko.Front(
        points=points[kept],
        proven=np.ones(count, bool),
        complete=False,
        status=moko.Status.FINISHED,
        notes=(),
        objectives=problem.objectives,
        senses=problem.senses,
        variables=problem.variables,
        method="made up",
        settings={},
        seconds=0.0,
        stats={},
        resolution={},
        _stored=pack(solutions[rows[kept]]),
        _problem=problem,
    )


def written(front, checkout, path):
    """Return the path of the front's report, as the moko in `checkout` writes it."""
    front.save(saved := path.with_suffix(".json"))
    script = "import moko, sys; moko.load_front(sys.argv[1]).save(sys.argv[2])"
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run([sys.executable, "-P", "-c", script, saved, path], env=environment, check=True)
    return path


def browser_seconds():
    """Return the processor time of all the browser's processes so far."""
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(child.cpu_times()[:4]) if "chrom" in child.name() else 0
    return total


def answers(page, path, front):
    """Return the mean milliseconds of processor time from each action to the next frame."""
    bounds = np.quantile(front.points[:, 0], np.linspace(0.02, 0.2, REPEATS)).astype(int)

    def open_page(n):
        page.goto(f"{path.as_uri()}?{n}")
        page.wait_for_selector("#items tr")

    def at_point(act):
        def action(n):
            x, y = page.evaluate(f"chart.place({(n + 1) * POINTS // (REPEATS + 1)})")
            box = page.locator("#chart").bounding_box()
            act(box["x"] + x, box["y"] + y)

        return action

    def press(selector):
        return lambda n: page.locator(selector).nth(n % 4).click()

    actions = {
        "Open": open_page,
        "Hover": at_point(page.mouse.move),
        "Click": at_point(page.mouse.click),
        "Narrow": lambda n: page.locator("#ranges input").first.fill(str(bounds[n])),
        "Sort": press("#points th:not(:first-child) button"),
        "Pin": press("#frequency .pins button"),
    }
    times = {}
    for name, action in actions.items():
        if name == "Sort" and not page.locator("#points").count():
            break
        started = browser_seconds()
        for n in range(REPEATS):
            action(n)
            page.evaluate(_DRAWN)
        times[name] = 1000 * (browser_seconds() - started) / REPEATS
    return times


def speed(folder, arguments):
    """The reports take turns, and each figure is the median of the rounds."""
    two, four = made_up_front(2), made_up_front(4)
    reports = {"2 objectives": (two, ROOT), "4 objectives": (four, ROOT)}
    if arguments.release:
        reports = {"Release, 2 objectives": (two, arguments.release)} | reports
    paths = {n: written(*made, folder / f"{n}.html") for n, made in reports.items()}
    rounds = {name: [] for name in reports}
    with browser() as chromium:
        page = chromium.new_page(viewport={"width": 1366, "height": 900})
        for name in [*reports] * ROUNDS:
            rounds[name].append(answers(page, paths[name], reports[name][0]))
    actions = list(rounds["4 objectives"][0])
    medians = {
        name: {a: statistics.median(run[a] for run in runs) for a in runs[0]}
        for name, runs in rounds.items()
    }
    rows = [
        [name, paths[name].stat().st_size / 1e6, *(times.get(a, "") for a in actions)]
        for name, times in medians.items()
    ]
    first, last = next(iter(medians.values())), medians["4 objectives"]
    ratios = (last[a] / first[a] if a in first else "" for a in actions)
    rows.append(["Last row over the first", "", *ratios])
    header = "Report", "File (MB)", *(f"{action} (ms)" for action in actions)
    harness.show(header, rows)


def saving(folder, arguments):
    """Processor time to save fronts of growing size, in the formats that hold every solution."""
    rows, whole = [], made_up_front(4, 200_000)
    for count in 2_000, 20_000, 200_000:
        front, seconds = whole.take(range(0, len(whole), len(whole) // count)), []
        for suffix in "csv", "json", "xlsx":
            save = partial(front.save, folder / f"front.{suffix}")
            seconds.append(min(timeit.repeat(save, timer=time.process_time, number=1, repeat=3)))
        rows.append([count, *seconds, seconds[2] / seconds[1]])
    header = "Points", "CSV (s)", "JSON (s)", "xlsx (s)", "xlsx over JSON"
    harness.show(header, rows)


def pictures(folder, arguments):
    """Draw the manual's pictures of the example table."""

    def model(*minimised):
        rules = {"required": "required", "conflicts": "conflicts", "needs": "needs"}
        goals = {"maximize": "value", "minimize": minimised, "at_most": {"cost": 500_000}}
        table = ROOT / "examples" / "projects.csv"
        return moko.read_table(table, at_most_one="site", **goals, **rules)

    target = harness.PICTURES if arguments.write else folder
    moko.solve(model("risk")).save(target / "staircase.svg")
    budgets = range(300_000, 700_001, 100_000)
    moko.sweep(model("risk"), "cost", budgets).save(target / "decisions-sweep.png")
    moko.solve(model("risk", "cost")).save(folder / "report.html")
    with browser() as chromium:
        page = chromium.new_page(viewport={"width": 1280, "height": 1110})
        page.goto((folder / "report.html").as_uri())
        page.get_by_text("Add to short list").click()
        page.get_by_label("Most cost").fill("400000")
        page.get_by_label("Pin Web shop in").click()
        page.locator("#chart").press("End")
        page.locator("#chart").blur()
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=target / "report.png")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    parts = {"saving": saving, "speed": speed, "pictures": pictures}
    parser = harness.options(__doc__, parts, writes=True)
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in given.parts:
            parts[part](Path(scratch), given)
