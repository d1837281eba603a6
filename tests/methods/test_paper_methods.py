"""What CoreHeuristic, MurtyRanking and IsoItem have in common."""

import pyomo.environ as pyo
import pytest

import moko
from moko.methods.core_heuristic import method as core_method
from moko.methods.registry import named_method, refusal
from tests.truth import case_model, trap_cases

NAMES = ["core-heuristic", "murty-ranking", "iso-item"]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        (name, kind)
        for name, kinds in [("murty-ranking", "13"), ("iso-item", "23")]
        for kind in kinds
    ],
)
def test_highs_confirms_the_front(name, kind):
    problem = moko.generate(f"model{kind}", 14, seed=5, high=12)
    front = moko.solve(problem, name)
    assert front.points.tolist() == moko.solve(problem, "epsilon-constraint").points.tolist()
    assert moko.validate(problem, front).ok


@pytest.mark.parametrize("case", trap_cases())
def test_trap_cases(case):
    model = case_model(case)
    if "a clear refusal" in case["trap"]:
        with pytest.raises(moko.ModelError, match="too large"):
            moko.Problem.from_pyomo(model)
        return
    problem = moko.Problem.from_pyomo(model)
    for name in NAMES:
        if not refusal(named_method(name), problem):
            front = moko.solve(model, name)
            assert not front.complete or front.points.tolist() == sorted(case["front"])
            assert front.complete or name == "core-heuristic"


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fixed", [2, 8])
def test_fixed_variables_and_constants(name, fixed):
    model = moko.knapsack(moko.generate("model3", 8).profits, [2] * 8, 11, constants=[0.5, -3])
    for j in range(fixed):
        model.x[j].fix(j % 2)
    assert moko.solve(model, name).points.tolist() == moko.solve(model).points.tolist()


def test_the_core_heuristic_takes_bounded_integers():
    model = moko.knapsack([[4, 1, 3], [1, 5, 3]], [2, 2, 3], 17)
    for variable in model.x.values():
        variable.domain, variable.bounds = pyo.Integers, (1, 5)
    assert moko.solve(model, "core-heuristic").points.tolist() == moko.solve(model).points.tolist()


@pytest.mark.parametrize("stop_at", [1, 3, 6])
@pytest.mark.parametrize(
    ("name", "kind"),
    [("core-heuristic", "random"), ("murty-ranking", "model1"), ("iso-item", "model2")],
)
def test_an_interrupted_run_is_honest_and_resumes(name, kind, stop_at, tmp_path, monkeypatch):
    monkeypatch.setattr(core_method, "_CORES_PER_TASK", 4)
    problem, records, record = moko.generate(kind, 90), [], moko.Search.record
    whole = moko.solve(problem, name)

    def counting(search, *entry):
        record(search, *entry)
        records.append(repr(entry))
        if len(records) == stop_at:
            raise KeyboardInterrupt

    monkeypatch.setattr(moko.Search, "record", counting)
    with pytest.raises(moko.Interrupted) as stop:
        moko.solve(problem, name, checkpoint=tmp_path / "run", workers=1)
    part, truth = stop.value.front, whole.points.tolist()
    assert not part.complete
    assert all(point in truth for point in part.points[part.proven].tolist())
    if whole.complete:
        missing = [point for point in truth if point not in part.points.tolist()]
        assert all((part.ceiling >= point).all(axis=1).any() for point in missing)
    resumed = moko.solve(problem, name, checkpoint=tmp_path / "run", workers=2)
    assert (resumed.points.tolist(), resumed.complete) == (truth, whole.complete)
    assert len(records) == len(set(records))
