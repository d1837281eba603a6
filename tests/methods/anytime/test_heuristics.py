"""Every point, ceiling and gap of the heuristics, against true fronts, after any amount of work."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.base.halt import Stop
from moko.methods.anytime import highs
from moko.methods.anytime import interleaving as pacing
from moko.methods.anytime.choice import assisted, subproblems_for
from moko.methods.exact_core.anytime import heuristic_scheduler
from moko.methods.exact_core.engines import Engines
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import HEURISTICS, Settings
from moko.problem.items import to_items
from tests.generators import families, programmes
from tests.generators.engine_models import banded_model
from tests.generators.mixed_models import mixed_model
from tests.generators.small_models import gap_fault, small_model, true_gap, with_objectives
from tests.generators.structured_models import structured_model

SEEDS = st.integers(0, 10**6)
CAVEAT = "holds to the tolerances of HiGHS"


@dataclass(frozen=True)
class NativeHeuristics:
    """Runs some heuristics of the exact search alone, for a set amount of work."""

    names: tuple
    work: float

    def run(self, problem, search):
        chosen = Settings(forced=self.names, turn=self.work / 4)
        scheduler = heuristic_scheduler(Engines(to_items(problem), search, chosen).state)
        scheduler.step(self.work)
        scheduler.bound_sets.offer_ceiling()
        raise Stop


class HighsHeuristics:
    """Runs the heuristics of a method on HiGHS alone."""

    options = None

    def __init__(self, work):
        self.work = work

    def run(self, problem, search):
        subproblems = subproblems_for(assisted(self), problem, search)
        if subproblems.upper_bounds() is not None:
            subproblems._scheduler.step(self.work)
            subproblems._scheduler.bound_sets.offer_ceiling()
        raise Stop


def work_of(front, name):
    return front.stats.get("engines", {}).get(name, {}).get("work", 0)


@pytest.fixture
def eager(monkeypatch):
    """Cut every subproblem of a method on HiGHS short at first, and let the heuristics in."""
    monkeypatch.setattr(pacing, "_HEAD_START", 2e-4)
    monkeypatch.setattr(pacing, "_TURN", 1e6)


@pytest.mark.parametrize("name", HEURISTICS)
@settings(max_examples=25)
@given(st.sampled_from([small_model, structured_model]), SEEDS, st.integers(2, 4), st.floats(6, 8))
def test_each_heuristic_is_honest_about_a_model_of_items(name, make, seed, objectives, digits):
    model = with_objectives(make(seed, 11), seed, objectives)
    if not len(to_items(model.problem()).variable):
        return
    front = moko.solve(model.problem(), NativeHeuristics((name,), 10**digits), workers=1)
    assert work_of(front, name) > 0
    assert gap_fault(front, model.front(), 0) is None
    assert not any(CAVEAT in note for note in front.notes) or name == "milps"


@pytest.mark.parametrize("name", ["walks", "chains", "neighbourhoods", "milps"])
def test_each_heuristic_comes_near_a_true_front_alone(name):
    model = banded_model(4, most_items=50)
    front = moko.solve(model.problem(), NativeHeuristics((name,), 1e9 if name == "milps" else 3e8))
    assert true_gap(front, model.front()) < 0.05
    assert gap_fault(front, model.front(), 0) is None


def test_one_objective_has_heuristics_too():
    model = banded_model(2, objectives=1, most_items=40)
    front = moko.solve(model.problem(), NativeHeuristics(HEURISTICS, 1e8))
    assert front.points.tolist() == model.front()


@settings(max_examples=60)
@given(SEEDS, st.floats(6, 8.3))
def test_a_ceiling_holds_for_a_mixed_model(seed, digits):
    model = mixed_model(seed)
    front = moko.solve(model.problem(), HighsHeuristics(10**digits), workers=1)
    assert model.faults(front) == []
    assert not len(model.edges()) or work_of(front, "relaxations") > 0


def test_a_mixed_model_is_covered_and_says_what_its_gap_rests_on():
    model = programmes.cvar_of_cost(programmes.Data.of(0, 40))
    front = moko.solve(model, HighsHeuristics(1e9))
    assert front.gap < 0.05
    assert front.stats["engines"]["walks"]["points"] > 0
    assert any(CAVEAT in note for note in front.notes)


def test_lp_dives_come_near_a_front_with_fixed_charges(monkeypatch):
    problem = families.flows(20, 1)
    truth = moko.solve(problem).points
    for name in "SmallMilps", "MilpTurns":
        monkeypatch.setattr(pacing, name, highs.HighsHeuristic)
    front = moko.solve(problem, HighsHeuristics(5e8), workers=1)
    assert front.stats["engines"]["lp dives"]["points"] > 0
    assert true_gap(front, truth) < 0.05


def test_heuristics_work_on_what_presolve_leaves_of_a_mixed_model():
    problem = moko.Problem.from_pyomo(programmes.diminishing_returns(programmes.Data.of(1, 40)))
    model = problem.to_pyomo()
    model.idle = pyo.Var(domain=pyo.Binary)
    model.pin = pyo.Constraint(expr=model.idle == 1)
    front = moko.solve(model, HighsHeuristics(2e8))
    assert front.stats["presolved_variables"] < len(front.variables)
    assert (front.solutions[:, front.variables.index("idle")] == 1).all()


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("seed", range(12))
def test_heuristics_leave_segments_as_they_are(seed):
    model = mixed_model(seed)
    front = moko.solve(model.problem(), moko.SegmentSearch(), time_limit=1000, workers=1 + seed % 2)
    assert front.complete == moko.solve(model.problem(), moko.SegmentSearch()).complete
    assert model.faults(front) == []
    assert not any(CAVEAT in note for note in front.notes)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("seed", range(4))
def test_heuristics_leave_the_front_of_epsilon_constraint_as_it_is(seed):
    model = banded_model(seed, most_items=26)
    front = moko.solve(model.problem(), moko.EpsilonConstraint(), time_limit=1000)
    assert (front.complete, front.points.tolist()) == (True, model.front())
    assert set(front.stats["engines"]) <= {"relaxations", "lp dives", "small milps", "milps"}


@pytest.mark.usefixtures("eager")
def test_a_finished_sample_has_no_point_of_the_heuristics():
    model = banded_model(4, most_items=50)
    front = moko.solve(model.problem(), moko.EpsilonConstraint(sample=4), time_limit=1000)
    assert work_of(front, "relaxations") > 0
    assert len(front) == 4
    assert all(point in model.front() for point in front.points.tolist())


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("method", [moko.EpsilonConstraint(), moko.SegmentSearch()])
@pytest.mark.parametrize("steps", [1, 6])
def test_a_stopped_run_on_highs_keeps_the_heuristics_points(method, steps, monkeypatch, tmp_path):
    problem, step, calls = families.fixed_charges(12, 0), pacing.HeuristicScheduler.step, []
    truth = moko.solve(problem, moko.SegmentSearch()).spread(200).points

    def stopping(scheduler, work):
        calls.append(step(scheduler, 3e7))
        if len(calls) == steps:
            raise Stop

    monkeypatch.setattr(pacing.HeuristicScheduler, "step", stopping)
    monkeypatch.setattr(pacing.InterleavedSubproblems, "_odds", lambda self: 1e9)
    front = moko.solve(problem, method, time_limit=1000, checkpoint=tmp_path / "run")
    assert front.status == "time_limit"
    assert len(front) > 1
    assert true_gap(front, truth) <= front.gap + 1e-6
    assert front.closed is None or front.closed <= 1 - front.gap
    monkeypatch.undo()
    assert moko.solve(problem, method, checkpoint=tmp_path / "run").status == "finished"


def test_a_bound_that_a_point_breaks_is_dropped(monkeypatch):
    model, bound = banded_model(4, most_items=50), highs._bound
    monkeypatch.setattr(highs, "_bound", lambda w, value, floors: bound(w, value - 0.3, floors))
    front = moko.solve(model.problem(), NativeHeuristics(("walks", "milps"), 2e9))
    assert work_of(front, "milps") > 0
    assert gap_fault(front, model.front(), 0) is None
    assert not any(CAVEAT in note for note in front.notes)


@pytest.mark.parametrize("seed", [4, 5, 7])
def test_heuristics_leave_the_exact_search_sound(seed):
    model = banded_model(seed, most_items=50)
    chosen = Settings(forced=(*HEURISTICS, "tree"), turn=1e4, task=1e4, setup=0)
    front = moko.solve(model.problem(), tuned(chosen))
    assert (front.complete, front.points.tolist()) == (True, model.front())
    assert work_of(front, "relaxations") > 0
    assert not any(CAVEAT in note for note in front.notes)


def test_heuristics_do_the_same_with_any_workers():
    problem = banded_model(4, most_items=50).problem()
    heuristics = NativeHeuristics(HEURISTICS, 6e8)
    one, three = (moko.solve(problem, heuristics, workers=count) for count in (1, 3))
    assert (one.solutions.tolist(), one.gap) == (three.solutions.tolist(), three.gap)


def test_closed_is_no_more_than_the_share_of_the_range_that_is_settled(monkeypatch):
    """Hundreds of zones at one end are closed here, and nothing is known of the rest."""

    class OneEnd:
        _settles_zones = True

        def run(self, problem, search):
            search.report(np.arange(10)[:, None])
            search.closed = 0.98
            search.bound_missing(lambda: [[100, -10]])
            raise Stop

    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 100))
    model.goal = pyo.Objective([1, -1], rule=lambda m, sign: sign * m.x, sense=pyo.maximize)
    assert moko.solve(model, OneEnd()).closed == pytest.approx(0.09)
