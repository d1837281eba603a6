"""What the driver promises holds for each method in the registry."""

import dataclasses
import shutil
import threading
from functools import cache

import numpy as np
import pytest

import moko
from moko.methods.registry import EXACT, METHODS, named_method
from tests import plans
from tests.generators.small_models import Row, SmallModel
from tests.presolve.support import named_totals
from tests.runtime.support import STORED, assert_honest, solve_until
from tests.truth import instance, published_front

#: The kind of instance for methods that do not take every kind.
KINDS = {"murty-ranking": "model1", "iso-item": "model3", "core-heuristic": "random"}
#: SegmentSearch takes no knapsack, so its own tests hold it to the same promises.
CASES = [(name, 2) for name in METHODS if name != "segment-search"]
CASES += [("exact-core", 3), ("epsilon-constraint", 3)]
every_case = pytest.mark.parametrize(("name", "objectives"), CASES)


@cache
def _small(name, objectives):
    """Return a problem, its true front, and the front of an undisturbed run."""
    items = 7 if objectives == 3 and name != "exact-core" else 13
    problem = moko.generate(KINDS.get(name, "random"), items, objectives=objectives, seed=2)
    rows = [
        Row(row, None, limit) for row, limit in zip(problem.weights, problem.capacity, strict=True)
    ]
    ones = np.ones(objectives, int)
    model = SmallModel(problem.profits, ones, 0 * ones, rows, [(0, 1)] * items)
    return model.problem(), model.front(), moko.solve(model.problem(), name, workers=1)


@cache
def _large(name, objectives):
    _small(name, objectives)  # compiles
    kind = KINDS.get(name, "multidimensional")
    return moko.generate(kind, 3000 if name in KINDS else 250, objectives=objectives, high=10**5)


def _assert_as_good(name, front, truth, undisturbed):
    assert front.status == "finished"
    assert_honest(front, truth)
    assert front.complete or name not in EXACT
    assert front.points.tolist() == undisturbed.points.tolist()


@every_case
def test_ctrl_c_at_any_point_is_honest_and_resumes(name, objectives, tmp_path, monkeypatch):
    problem, truth, undisturbed = _small(name, objectives)
    method, path = named_method(name), tmp_path / "run.checkpoint"
    for calls in 1, 2, 3, 5, 8, 13:
        front = solve_until(
            monkeypatch, calls, problem, method, checkpoint=path, workers=calls % 3 + 1
        )
        assert front.status in ("interrupted", "finished")
        assert_honest(front, truth)
        assert not [thread for thread in threading.enumerate() if thread.name.startswith("moko")]
    _assert_as_good(name, moko.solve(problem, method, checkpoint=path), truth, undisturbed)


@every_case
def test_a_stored_checkpoint_resumes(name, objectives, tmp_path):
    problem, truth, _ = _small(name, objectives)
    path = shutil.copy(STORED / f"{name}-{objectives}.checkpoint", tmp_path)
    front = moko.solve(problem, name, checkpoint=path)
    assert front.status == "finished"
    assert front.stats["resumed_points"] > 0
    assert front.complete or name not in EXACT
    assert_honest(front, truth)


@every_case
@pytest.mark.parametrize("executor", ["processes", "dask"])
def test_an_executor_gives_the_same_front(name, objectives, executor, request):
    problem, truth, undisturbed = _small(name, objectives)
    front = moko.solve(problem, name, executor=request.getfixturevalue(executor))
    _assert_as_good(name, front, truth, undisturbed)


@pytest.mark.parametrize("name", ["exact-core", "epsilon-constraint"])
@pytest.mark.parametrize("executor", ["processes", "dask"])
def test_an_executor_solves_a_presolved_model(name, executor, request):
    problem, truth = named_totals()
    front = moko.solve(problem, name, executor=request.getfixturevalue(executor))
    assert front.complete
    assert front.points.tolist() == truth


@pytest.mark.parametrize("executor", ["processes", "dask"])
def test_an_executor_searches_diagrams_and_trees(executor, request):
    problem = instance("field/packing-2mis100_300A.mop")
    front = moko.solve(problem, moko.ExactCore(), executor=request.getfixturevalue(executor))
    assert front.complete
    assert front.points.tolist() == published_front("field/packing-2mis100_300A.mop")


@pytest.mark.parametrize("executor", ["processes", "dask"])
def test_an_executor_searches_for_segments(executor, request):
    front = moko.solve(plans.model(), executor=request.getfixturevalue(executor))
    assert front.complete
    np.testing.assert_allclose(front.segments, plans.SEGMENTS)


@every_case
def test_the_time_limit_ends_a_large_run(name, objectives):
    front = moko.solve(_large(name, objectives), name, time_limit=0.1)
    assert (front.status, front.complete) == ("time_limit", False)
    assert front.ceiling is not None


@every_case
def test_a_tiny_memory_limit_gives_an_honest_front(name, objectives):
    problem, truth, _ = _small(name, objectives)
    front = moko.solve(problem, name, memory_limit=2000)
    assert front.status in ("memory_limit", "finished")
    assert_honest(front, truth)


@pytest.mark.parametrize("name", sorted(set(EXACT) - {"epsilon-constraint", "segment-search"}))
def test_all_solutions_resume(name, tmp_path, monkeypatch):
    problem = moko.generate("model3", 10, high=4)
    method, path = dataclasses.replace(named_method(name), all_solutions=True), tmp_path / "run"
    for calls in range(1, 6):
        solve_until(monkeypatch, calls, problem, method, checkpoint=path)
    # Profits with one sum never dominate each other, so every full packing is efficient.
    assert len(np.unique(moko.solve(problem, method, checkpoint=path).solutions, axis=0)) == 252
