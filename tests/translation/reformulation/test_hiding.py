"""Helper variables stay out of sight, wherever a front goes."""

import numpy as np
import pytest

import moko
from moko.problem.helpers import HELPER
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem

POINTS = [[3, 7], [6, 6], [10, 3]]
SOLUTIONS = [[0, 1, 1], [1, 1, 0], [1, 0, 1]]


@pytest.fixture(scope="module")
def problem():
    """Items a and c together earn 3 more and weigh 1 less. The second helper is free."""
    variables = [Variable(name) for name in ("a", "b", "c", f"{HELPER}[0]", f"{HELPER}[1]")]
    goals = [Objective("value", {0: 5, 1: 1, 2: 2, 3: 3}), Objective("fame", {0: 1, 1: 5, 2: 2})]
    rows = [
        Constraint("room", {0: 4, 1: 4, 2: 4, 3: -1}, upper=8),
        Constraint(f"{HELPER}[0]", {3: 2, 0: -1, 2: -1}, -1, 0),
    ]
    return to_problem(LinearModel(variables, goals, rows))


@pytest.fixture(scope="module")
def front(problem):
    return moko.solve(problem, moko.ExactCore(all_solutions=True), workers=1)


def assert_own(front):
    assert front.variables == ("a", "b", "c")
    assert (front.points.tolist(), front.solutions.tolist()) == (POINTS, SOLUTIONS)
    assert front.solutions.dtype == np.int8
    uses = [[(use.name, use.used) for use in front.usage(i)] for i in range(3)]
    assert uses == [[("room", 8)], [("room", 8)], [("room", 7)]]


def test_solutions_that_differ_only_in_helpers_are_one(problem, front):
    assert_own(front)
    assert moko.validate(problem, front, workers=1).ok
    assert moko.analyze(problem, front).efficient == 3


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_front_is_checked_in_the_users_variables(problem, front, suffix, tmp_path):
    front.save(path := tmp_path / f"front.{suffix}")
    assert moko.validate(problem, path, all_solutions=True, workers=1).ok
    if suffix == "json":
        assert_own(moko.load_front(path))
    elif suffix == "csv":
        assert path.read_text("utf-8-sig").splitlines()[0] == "value,fame,a,b,c"


def test_a_wrong_solution_is_named(problem, tmp_path):
    (path := tmp_path / "front.csv").write_text("value,fame,a,b,c\n7,3,1,0,1\n11,8,1,1,1\n")
    reasons = moko.validate(problem, path, workers=1).reasons
    assert reasons[7, 3] == "its solution gives (10, 3)"
    assert "breaks constraint room, whose sum is then 11" in reasons[11, 8]


def test_the_report_has_no_helper(front, tmp_path):
    front.save(path := tmp_path / "report.html")
    assert HELPER not in (page := path.read_text("utf-8"))
    assert '"helped":[0,0,-1]' in page


def test_helpers_stay_helpers_in_mps_and_in_pyomo(problem, tmp_path):
    moko.write(problem, path := tmp_path / "model.mop")
    for again in moko.read(path), problem.to_pyomo():
        assert_own(moko.solve(again, workers=1))
