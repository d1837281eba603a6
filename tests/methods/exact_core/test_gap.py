"""A claimed gap is a proof, and each engine for many objectives gives the front by itself."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import Settings
from moko.pareto.thinning import thinned
from tests.fronts import PROJECTS
from tests.generators.engine_models import WAYS
from tests.generators.small_models import gap_fault, true_gap
from tests.generators.structured_models import many_objectives
from tests.runtime.support import solve_until
from tests.truth import instance, published_front

GAPS = st.sampled_from([0, 0.01, 0.05, 0.2, 0.5])


@pytest.mark.parametrize("way", [*WAYS, "epsilon-constraint"])
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), gap=GAPS, calls=st.integers(1, 60))
def test_each_way_proves_only_what_is_true(way, tmp_path_factory, seed, gap, calls):
    """Stop a run, resume it to the gap, and then to the complete front."""
    model = many_objectives(seed, 7 if way in ("highs", "epsilon-constraint") else 11)
    problem, truth = model.problem(), model.front()
    method = tuned(WAYS[way].settings) if way in WAYS else moko.EpsilonConstraint()
    options = {"checkpoint": tmp_path_factory.mktemp("runs") / "run", "workers": 1 + seed % 2}
    stopped = solve_until(pytest.MonkeyPatch(), calls, problem, method, gap=gap, **options)
    assert gap_fault(stopped, truth, gap) is None
    for wanted in gap, gap / 4, 0:
        front = moko.solve(problem, method, gap=wanted, time_limit=100, **options)
        assert gap_fault(front, truth, wanted) is None
        if not any("not proven" in note for note in front.notes):
            assert front.complete or (wanted and front.status == "gap_reached")


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_run_for_a_gap_keeps_its_work_in_a_checkpoint(monkeypatch, tmp_path, objectives):
    problem = moko.generate(items=120 // objectives, objectives=objectives, constraints=3)
    method = tuned(Settings(forced=("tree", "dives"), turn=2e6))

    def work(front):
        return front.stats["engines"].get("tree", {"work": 0})["work"]

    whole, path = work(moko.solve(problem, method, gap=0.02)), tmp_path / "run"
    works = [work(solve_until(monkeypatch, 40, problem, method, gap=0.02, checkpoint=path))]
    assert 0 < works[0] < whole
    assert moko.solve(problem, method, gap=0.02, checkpoint=path).status == "gap_reached"
    assert work(moko.solve(problem, method, gap=0.02, checkpoint=path)) < whole / 10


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


def test_a_stopped_run_keeps_the_gap_that_it_has_shown():
    def stop_at_a_fair_gap(progress):
        if progress.gap is not None and progress.gap < 0.15:
            raise KeyboardInterrupt

    with pytest.raises(moko.Interrupted) as stop:
        moko.solve(moko.generate(items=400, objectives=3), progress=stop_at_a_fair_gap)
    assert stop.value.front.gap < 0.15
