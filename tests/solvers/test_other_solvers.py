"""The solvers that Pyomo drives. Each is skipped, with the reason, where it is not installed."""

import importlib.util
import shutil

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from pyomo.opt import SolverResults

import moko
from moko.solvers import pyomo_solver
from tests.linear_models import integer_models, linear_model
from tests.truth import brute_front

GLPK = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK's glpsol is not installed")
SCIP = pytest.mark.skipif(not importlib.util.find_spec("pyscipopt"), reason="PySCIPOpt is missing")
BOTH = pytest.mark.parametrize(
    "solver", [pytest.param("glpk", marks=GLPK), pytest.param("scip", marks=SCIP)]
)
PROFITS, WEIGHTS = [[9, 7, 5, 3, 1, 4], [1, 4, 6, 8, 9, 2]], [3, 4, 2, 5, 3, 4]
MODEL, TRUE = moko.knapsack(PROFITS, WEIGHTS, 8), brute_front(PROFITS, WEIGHTS, 8)


def solve(model, method, **options):
    return moko.solve(model, method, workers=1, **options)


@BOTH
@settings(max_examples=6)
@given(case=integer_models(objectives=(1, 3)) | integer_models(10**14, objectives=(2, 2)))
def test_against_brute_force(solver, case):
    front = solve(case[0], moko.EpsilonConstraint(solver=solver))
    assert (front.points.tolist(), front.complete) == (case[1], True)


@BOTH
def test_every_method_and_the_check_take_a_solver(solver):
    assert solve(MODEL, moko.Lexicographic(solver=solver)).points.tolist() == TRUE[-1:]
    assert solve(MODEL, moko.WeightedSum([0, 1], solver=solver)).points.tolist() == TRUE[:1]
    report = moko.validate(MODEL, TRUE[1:], solver=solver, workers=1)
    assert report.missing.tolist() == TRUE[:1]
    assert report.reference.stats["milp_solves"] > 0
    assert f"epsilon-constraint on {solver}" in str(report)


@BOTH
def test_infeasible_and_unbounded_models(solver):
    method = moko.EpsilonConstraint(solver=solver)
    odd = linear_model([[1, 1]], [(None, [1, 1], 9), (1, [6, -4], 1)], [(0, None, True)] * 2)
    assert solve(odd, method).status == "infeasible"
    with pytest.raises(moko.ModelError, match="unbounded"):
        solve(linear_model([[1, 1]], [(None, [1, -1], 1)], [(0, None, True)] * 2), method)


@GLPK
def test_options_are_passed_on_and_can_void_the_proof():
    with pytest.raises(moko.MethodError, match="nonsense"):
        solve(MODEL, moko.EpsilonConstraint(solver="glpk", options={"nonsense": 1}))
    front = solve(MODEL, moko.EpsilonConstraint(solver="glpk", options={"mipgap": 0.5}))
    assert not front.complete
    assert "mipgap=0.5" in " ".join(front.notes)


@SCIP
def test_a_solver_that_dies_or_is_stopped_proves_nothing(monkeypatch):
    assert solve(MODEL, moko.EpsilonConstraint(solver="scip"), time_limit=0).status == "time_limit"
    ask, calls = pyomo_solver._Process.solve, []

    def dies(process, request, halt):
        calls.append(request)
        if len(calls) == 3:
            process._child.kill()
        return ask(process, request, halt)

    monkeypatch.setattr(pyomo_solver._Process, "solve", dies)
    front = solve(MODEL, moko.EpsilonConstraint(solver="scip"))
    assert (front.status, front.complete) == ("solver_failure", False)
    assert "scip ended a subproblem with the end of its process" in front.notes[-1]


@pytest.mark.parametrize(
    ("available", "ending", "message"),
    [(False, "optimal", "no installed and licensed"), (True, "optimal", "gap that is still open")]
    + [(True, ending, ending) for ending in ("licensingProblems", "maxIterations", "infeasible")],
)
def test_a_solver_that_cannot_be_trusted_is_refused(available, ending, message):
    class Fake:
        def __init__(self, **_):
            pass

        def available(self, exception_flag):
            return available

        def solve(self, model, **_):
            results = SolverResults()
            results.solver.termination_condition = ending
            return results

    pyo.SolverFactory.register("fake")(Fake)
    try:
        with pytest.raises(moko.MethodError, match=message):
            solve(MODEL, moko.EpsilonConstraint(solver="fake"))
    finally:
        pyo.SolverFactory.unregister("fake")


def test_names():
    with pytest.raises(moko.OptionError, match=r"no solver 'gplk'\. Did you mean 'glpk'"):
        moko.WeightedSum(solver="gplk")
    assert solve(MODEL, moko.EpsilonConstraint(solver="highs")).points.tolist() == TRUE
