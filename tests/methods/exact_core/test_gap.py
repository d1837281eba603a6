"""A claimed gap is a proof, and each engine for many objectives gives the front by itself."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from benchmarks.differential import many_objectives
from benchmarks.small_models import gap_fault, true_gap
from moko.methods import auto
from moko.methods.auto import assistant
from moko.methods.exact_core import passes, rivals
from moko.methods.exact_core.core.tables import zone_search
from moko.methods.exact_core.core.tree import zone_branching
from moko.methods.exact_core.labels import engine, halves, network, order
from moko.pareto.thinning import thinned
from tests.fronts import PROJECTS
from tests.methods.exact_core.test_diagrams import WAYS as TWO_OBJECTIVES
from tests.runtime.support import solve_until
from tests.truth import instance, published_front

_NO_LABELS = [(halves.Halves, "expected_work", math.inf)]
_SMALL_TREES = [(zone_branching, "_FIRST_NODES", 2), (zone_branching, "_TASK_WORK", 1)]
_SMALL_PAIRS = [(engine, "_LEAST_QUOTA", 500), (engine, "_QUOTA_PER_POINT", 30)]
#: What to set so that even a small model takes each way.
WAYS = {
    "labels": [(auto, "_ZONE_SHARES", (0, 0, 0)), (order, "_NARROW", 0), *_SMALL_PAIRS],
    "resources": [
        (auto, "_ZONE_SHARES", (0, 0, 0)),
        (network, "SHORT", 0),
        (halves, "_FIRST_LABELS", 3),
    ],
    "tables": [*_NO_LABELS, *TWO_OBJECTIVES["race"]],
    "trees": [*_NO_LABELS, (zone_search, "_MOST_ROWS", -1), *TWO_OBJECTIVES["trees"]],
    "all at once": [
        *_SMALL_TREES,
        *_SMALL_PAIRS,
        *TWO_OBJECTIVES["narrow windows"],
        (zone_search, "_FEW_ROWS", -1),
        (rivals, "_LEAST_TURN", 1e3),
        (passes, "_HEAD_START", 1),
        (passes, "_LEAST_TURN", 1e3),
    ],
    "highs": [
        *_NO_LABELS,
        (assistant, "_HEAD_START", -1e-9),
        (assistant, "_LEAST_TRIAL", -1),
        (assistant.Assistant, "_seconds_per_zone", lambda _: 100.0),
    ],
}
GAPS = st.sampled_from([0, 0.01, 0.05, 0.2, 0.5])
SEEDS = st.integers(0, 10**6)


def check_way(way, seed, gap, calls, folder):
    """Stop a run, resume it to the gap, and then to the complete front."""
    model = many_objectives(seed, 7 if way in ("highs", "epsilon-constraint") else 11)
    problem, truth = model.problem(), model.front()
    method = moko.ExactCore(assisted=way == "highs") if way in WAYS else moko.EpsilonConstraint()
    options = {"checkpoint": folder / f"{seed}-{gap}-{calls}", "workers": 1 + seed % 2}
    with pytest.MonkeyPatch.context() as patch:
        for setting in WAYS.get(way, ()):
            patch.setattr(*setting)
        stopped = solve_until(patch, calls, problem, method, gap=gap, **options)
        assert gap_fault(stopped, truth, gap) is None
        for wanted in gap, gap / 4, 0:
            front = moko.solve(problem, method, gap=wanted, time_limit=100, **options)
            assert gap_fault(front, truth, wanted) is None
            if not any("not proven" in note for note in front.notes):
                assert front.complete or (wanted and front.status == "gap_reached")


@pytest.mark.parametrize("way", [*WAYS, "epsilon-constraint"])
@settings(max_examples=10)
@given(seed=SEEDS, gap=GAPS, calls=st.integers(1, 60))
def test_each_way_proves_only_what_is_true(way, tmp_path_factory, seed, gap, calls):
    check_way(way, seed, gap, calls, tmp_path_factory.mktemp("runs"))


@pytest.mark.parametrize("name", ["knapsack-3x100", "dams-ucayali-ghg-river", "dams-amazon-ghg"])
def test_a_known_front_is_thinned_within_its_gap(name):
    problem, truth = instance(f"field/{name}.mop"), published_front(f"field/{name}.mop")
    front = moko.solve(problem, gap=0.01)
    assert (front.status, front.complete) == ("gap_reached", False)
    assert true_gap(front, truth) - 1e-12 <= front.gap <= 0.01
    assert len(front) < len(truth) / 4


@pytest.mark.parametrize("name", ["knapsack-3x100", "dams-ucayali-ghg-river"])
def test_three_objectives_give_their_known_fronts(name):
    front = moko.solve(instance(f"field/{name}.mop"))
    assert front.complete
    assert front.points.tolist() == published_front(f"field/{name}.mop")


def test_a_tree_that_runs_out_of_work_leaves_its_zones_open(monkeypatch):
    name = "mobkp/random/3D/20_1.in"
    for setting in *WAYS["trees"], *_SMALL_TREES:
        monkeypatch.setattr(*setting)
    assert moko.solve(instance(name), moko.ExactCore()).points.tolist() == published_front(name)


def test_points_found_before_the_ranges_were_known_are_thinned_too():
    model = moko.read_table(PROJECTS, maximize="value", minimize=["risk", "cost"])
    whole, front = moko.solve(model).points * [1, -1, -1], moko.solve(model, gap=0.05)
    assert len(front) < 3 * len(thinned(whole, whole[:0], 0.05))


def test_the_result_does_not_depend_on_the_workers():
    problem = moko.generate(items=24, objectives=4)
    one, two = (moko.solve(problem, moko.ExactCore(), gap=0.05, workers=n) for n in (1, 2))
    assert np.array_equal(one.solutions, two.solutions)


def test_continuous_objectives_reach_a_gap():
    model = moko.knapsack([[9, 1, 6], [1, 9, 6]], [1, 1, 1], 1)
    for variable in model.x.values():
        variable.domain = pyo.UnitInterval
    front = moko.solve(model, gap=0.05)
    shares = np.linspace(0, 1, 101)[:, None]
    truth = np.vstack([shares * end + (1 - shares) * np.array([6, 6]) for end in ([9, 1], [1, 9])])
    assert (front.status, front.method) == ("gap_reached", "epsilon-constraint")
    assert true_gap(front, truth) <= front.gap <= 0.05


@pytest.mark.parametrize(
    ("method", "gap", "message"),
    [
        (moko.ScatterSearch(), 0.1, "ScatterSearch cannot prove a gap. ExactCore can"),
        (moko.WeightedSum(), 0.1, "WeightedSum cannot prove a gap"),
        (moko.ExactCore(all_solutions=True), 0.1, "cannot go with all_solutions"),
        (moko.EpsilonConstraint(sample=3), 0.1, "cannot go with sample"),
        *((None, gap, "a share from 0 to 1") for gap in (-0.1, 5, math.nan, "1%", True)),
    ],
)
def test_a_gap_that_cannot_be_proven_is_refused(method, gap, message):
    with pytest.raises(moko.OptionError, match=message):
        moko.solve(moko.generate(items=8), method, gap=gap)


def test_the_command_says_the_gap_and_succeeds(command, tmp_path):
    moko.write(moko.generate(items=40, objectives=3), model := tmp_path / "model.mop")
    outputs = [tmp_path / f"front.{kind}" for kind in ("json", "xlsx", "html")]
    code, said, _ = command("solve", model, "--gap", "10%", *(f"--output={o}" for o in outputs))
    assert code == 0
    assert "proven to be within" in said
    assert "proven to be within" in outputs[2].read_text(encoding="utf-8")
    assert moko.load_front(outputs[0]).status == "gap_reached"


def test_a_stopped_run_keeps_the_gap_of_its_last_pass(monkeypatch):
    monkeypatch.setattr(passes, "_HEAD_START", 1)

    def stop_at_a_fair_gap(progress):
        if progress.gap is not None and progress.gap < 0.15:
            raise KeyboardInterrupt

    with pytest.raises(moko.Interrupted) as stop:
        moko.solve(moko.generate(items=400, objectives=3), progress=stop_at_a_fair_gap)
    assert stop.value.front.gap < 0.15
