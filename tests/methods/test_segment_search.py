"""Fronts with segments, against enumeration of the integers and against published fronts."""

import shutil
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.front.spots import outline
from moko.methods.segment_search import jobs
from moko.pareto.ceiling import gap_below
from moko.solvers import Solver
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem
from tests import plans
from tests.generators.mixed_models import mixed_model
from tests.instances import distance_to_published, published_spots
from tests.runtime.support import STORED, solve_until
from tests.truth import instance


def linear(variables, first, second, *rows):
    objectives = [Objective(n, dict(enumerate(z))) for n, z in (("a", first), ("b", second))]
    rows = [Constraint(f"c{i}", dict(enumerate(r[:-1])), upper=r[-1]) for i, r in enumerate(rows)]
    return to_problem(LinearModel(variables, objectives, rows))


def real(name, upper=1):
    return Variable(name, 0, upper, integer=False)


def assert_plans(front):
    assert front.complete
    assert front.proven.all()
    assert front.proven_segments.all()
    np.testing.assert_allclose(front.points, plans.POINTS, atol=1e-9)
    np.testing.assert_allclose(front.segments, plans.SEGMENTS, atol=1e-9)
    assert front.open_ends.tolist() == plans.OPEN_ENDS


def test_the_default_finds_crossings_open_ends_and_isolated_points():
    front = plans.front()
    assert_plans(front)
    assert (front.method, front.gap) == ("segment-search", 0)
    assert np.all(front.tolerance <= 1e-6 * np.array([9, 6]))
    assert front.spot(0, 1).chosen(0) == pytest.approx({"lease": 1, "leased": 0.75})
    assert front.spot(1, 0).chosen(0) == pytest.approx({"build": 1, "built": 0.25})


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_front_is_that_of_enumerating_the_integers(seed):
    model = mixed_model(seed, most_integers=4)
    front = moko.solve(model.problem(), moko.SegmentSearch(), workers=1 + seed % 2)
    assert model.faults(front) == []
    assert front.complete or "The front is not proven" in front.notes[-1]


@pytest.mark.parametrize("size", [20, 40])
def test_published_fronts(size):
    front = moko.solve(instance(f"field/mixed-{size}.mop"), workers=1)
    assert front.complete
    assert distance_to_published(front, f"mixed-{size}") < 1e-3
    assert front.stats["milp_solves"] < 1.5 * len(front.segments)


def test_a_linear_program_needs_no_milp_for_its_segments():
    gains = np.arange(1, 101)  # each item trades one of b for more of a than the last
    front = moko.solve(linear([real(f"x{j}") for j in gains], gains.tolist(), [-1] * 100))
    assert front.complete
    assert front.stats["milp_solves"] == 2
    vertices = np.column_stack([np.append(0, gains[::-1].cumsum()), -np.arange(101)])
    np.testing.assert_allclose(front.points, vertices)
    np.testing.assert_allclose(front.segments, np.stack([vertices[:-1], vertices[1:]], axis=1))


def test_items_of_one_slope_make_one_segment():
    front = moko.solve(linear([real(n) for n in "wxyz"], [9, 1, 2, 1], [-1, -1, -2, -9]))
    assert front.points.tolist() == [[0, 0], [9, -1], [12, -4], [13, -13]]
    assert len(front.segments) == 3


def test_objectives_that_agree_give_one_point():
    problem = linear([Variable("n"), real("x")], [1, 2], [3, 1], [1, 2, 2])
    front = moko.solve(problem, moko.SegmentSearch())
    assert (front.points.tolist(), front.segments.shape) == ([[2, 3.5]], (0, 2, 2))
    assert front.complete


def test_a_large_item_does_not_hide_a_small_divisible_one():
    front = moko.solve(linear([Variable("n"), real("x")], [10**6, 1], [-(10**6), -2]))
    assert front.complete
    assert front.segments.tolist() == [[[0, 0], [1, -2]], [[1e6, -1e6], [1e6 + 1, -1e6 - 2]]]


def test_a_dominated_extreme_does_not_widen_the_tolerance():
    variables = [real("x"), real("free", 10**6), Variable("n")]
    front = moko.solve(linear(variables, [1, 0, 0], [-1, 1, 0], [0, 1, -(10**6), 0]))
    assert front.segments.tolist() == [[[0, 1e6], [1, 1e6 - 1]]]
    assert front.complete
    assert front.tolerance[0] < 1e-6


def test_a_range_that_highs_cannot_resolve_is_not_called_complete():
    front = moko.solve(linear([real("x", Fraction(1, 10**6))], [1], [-1]))
    assert not front.complete
    assert not front.proven_segments.any()
    assert "the range of a is too small" in front.notes[-1]


def test_unbounded_integers_with_bounded_objectives():
    variables = [Variable("n", 0, None), Variable("x", None, None, integer=False)]
    rows = [1, 1, 3], [1, -1, 2], [-2, 2, -3]  # x is from n - 2 to n - 1.5, and n at most 2
    front = moko.solve(linear(variables, [0, 1], [0, -1], *rows))
    assert front.complete
    assert front.segments[:, :, 0].tolist() == [[-2, -1.5], [-1, -0.5], [0, 0.5]]


def test_infeasible_and_unbounded_models():
    variables = [Variable("n"), real("x")]
    front = moko.solve(linear(variables, [1, 1], [1, -1], [-4, -1, -2], [4, 1, 3]))
    assert (front.status, front.complete, len(front.segments)) == ("infeasible", True, 0)
    with pytest.raises(moko.ModelError, match="objective a is unbounded"):
        moko.solve(linear([Variable("n"), real("x", None)], [1, 1], [1, -1]))


def test_one_whole_objective_gives_a_finite_front():
    problem = linear([Variable("n", 0, 2), real("x", 9)], [1, 0], [0, 1], [3, 2, 7])
    front = moko.solve(problem)
    assert (front.points.tolist(), front.complete) == ([[0, 3.5], [1, 2], [2, 0.5]], True)
    assert front.segments.shape == (0, 2, 2)
    assert front.tolerance is None
    with pytest.raises(moko.MethodError, match="both count a continuous variable"):
        moko.solve(problem, moko.SegmentSearch())


def test_epsilon_constraint_keeps_its_sample():
    front = moko.solve(plans.model(), moko.EpsilonConstraint(sample=5))
    assert (len(front), len(front.segments), front.complete) == (5, 0, False)


def test_a_choice_that_fits_only_after_rounding_is_left_out():
    m = pyo.ConcreteModel()
    m.a, m.b, m.x = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, 1))
    m.fits = pyo.Constraint(expr=1e9 * m.a + 1e-11 * m.b <= 1e9)
    m.first = pyo.Objective(expr=4 * m.a + 2 * m.b + m.x, sense=pyo.maximize)
    m.second = pyo.Objective(expr=m.x)
    assert moko.solve(m).segments.tolist() == [[[4, 0], [5, 1]]]


def test_a_point_that_exists_only_within_tolerances_is_split_away(monkeypatch):
    """HiGHS is made to overstate the depth whenever an integer is still free."""
    optimum, bounds = jobs._optimum, {}
    set_bounds = Solver.set_bounds

    def remembering(solver, lower, upper):
        bounds[solver] = lower[:3] < upper[:3]
        set_bounds(solver, lower, upper)

    def overstated(solver, *arguments):
        raw = optimum(solver, *arguments)
        return raw if raw is None else np.append(raw[:-1], raw[-1] + bounds[solver].any())

    monkeypatch.setattr(Solver, "set_bounds", remembering)
    monkeypatch.setattr(jobs, "_optimum", overstated)
    assert_plans(moko.solve(plans.model(), workers=1))


def test_a_failure_of_highs_is_not_taken_for_a_proof():
    front = moko.solve(mixed_model(3).problem(), moko.SegmentSearch(options={"time_limit": 0}))
    assert (front.status, front.complete) == ("solver_failure", False)


@pytest.mark.parametrize("seed", [3, 5])
def test_ctrl_c_at_any_point_is_honest_and_resumes(seed, tmp_path, monkeypatch):
    model, method, path = mixed_model(seed), moko.SegmentSearch(), tmp_path / "run.checkpoint"
    partial = 0
    for calls in 1, 2, 3, 5, 6, 7, 8, 9:
        options = {"checkpoint": path, "workers": calls % 3 + 1}
        front = solve_until(monkeypatch, calls, model.problem(), method, **options)
        assert model.faults(front) == []
        partial += front.status == "interrupted" and len(front.segments) > 0
    assert partial
    for _ in range(2):  # the second call finds the front complete in the file
        front = moko.solve(model.problem(), checkpoint=path)
        assert front.complete
        assert model.faults(front) == []
    assert "milp_solves" not in front.stats


def test_a_resumed_run_does_not_prove_a_segment_again(tmp_path):
    front = moko.solve(
        plans.model(), checkpoint=shutil.copy(STORED / "segment-search-2.checkpoint", tmp_path)
    )
    assert_plans(front)
    assert front.stats["milp_solves"] < plans.front().stats["milp_solves"] - 2


def test_a_checkpoint_from_before_segments_goes_on_with_its_sample(tmp_path):
    path = shutil.copy(STORED / "epsilon-constraint-mixed.checkpoint", tmp_path)
    front = moko.solve(plans.model(), checkpoint=path)
    assert (front.method, front.status, len(front)) == ("epsilon-constraint", "finished", 50)
    assert front.stats["resumed_points"] > 1


def test_a_stopped_run_and_its_ceiling_enclose_the_published_front(monkeypatch):
    """The whole of this front takes too long for a test; `benchmarks.timing.segments` checks it."""
    problem, published = instance("field/mixed-80.mop"), published_spots("mixed-80")
    front = solve_until(monkeypatch, 32, problem, moko.SegmentSearch(), workers=1)
    assert (front.status, front.proven_segments.any()) == ("interrupted", True)
    found = outline(front).points
    assert gap_below(-found, -published) < 2e-3
    bounds = np.vstack([found, front.ceiling]) - 2e-3 * np.ptp(published, axis=0)
    assert np.all(bounds <= published[::499, None], axis=2).any(axis=1).all()
    assert gap_below(-published, -found) <= front.gap < 0.3


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"memory_limit": 2000}])
def test_a_tiny_limit_gives_an_honest_front(limit):
    model = mixed_model(3)
    front = moko.solve(model.problem(), **limit)
    assert front.status in (*limit, "finished")
    assert model.faults(front) == []
