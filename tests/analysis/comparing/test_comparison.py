import math
from dataclasses import astuple

import numpy as np
import pytest

import moko
from moko.analysis.comparing import indicators
from tests.toy_methods import Enumerate, Scripted
from tests.truth import brute_front

POINTS = [[0, 10], [4, 7], [6, 2], [10, 0]]  # only (6, 2) is not supported


def pick(*items):
    return Scripted(lambda _, search: search.report(np.eye(4)[list(items)]))


def model(sign=1):
    profits = np.array(POINTS).T * [[1], [sign]]
    return moko.knapsack(profits, [1] * 4, 1, senses=["max", "max" if sign > 0 else "min"])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_indicators_by_hand(sign):
    table = moko.compare(model(sign), {"ends": pick(0, 3), "all": Enumerate(), "none": pick()})
    assert (table.exact, table.notes) == (
        True,
        ("Reference: the complete front, by all (4 points).",),
    )
    # From (-1, -1), the front covers 11 + 4 * 8 + 2 * 3 + 4 = 53, and its ends 11 + 10.
    assert astuple(table["ends"])[2:7] == pytest.approx((2, 0.5, 21 / 53, 0.4, (0.4 + 0.2) / 4))
    assert astuple(table["all"])[2:] == (4, 1, 1, 0, 0, True, "finished")
    assert astuple(table["none"])[2:7] == (0, 0, 0, math.inf, math.inf)


def test_without_an_exact_front_it_says_what_the_reference_is():
    table = moko.compare(model(), [pick(0, 1), pick(1, 2, 3)])
    assert (table.exact, table.reference.tolist()) == (False, POINTS)
    assert [(row.method, row.share) for row in table] == [("Scripted", 0.5), ("Scripted #2", 0.75)]
    assert "the best points of all these methods together" in str(table)


def test_a_given_reference():
    table = moko.compare(model(), "weighted-sum", reference=POINTS)
    assert (len(table), table[0].share, table.exact) == (1, 0.75, False)
    assert moko.compare(model(), [pick(0)], reference=moko.solve(model(), Enumerate())).exact


def test_a_false_claim_of_completeness_is_pointed_out():
    liar = Scripted(lambda _, search: search.report([1, 0, 0, 0]) is not None)
    assert "calls its front complete, but" in str(moko.compare(model(), [Enumerate(), liar]))
    refuted = moko.compare(model(), [liar, pick(1)])
    assert (refuted.exact, refuted.reference.tolist()) == (False, POINTS[:2])
    assert "calls its front complete, but" in str(refuted)
    assert moko.compare(model(), [liar, Enumerate()]).exact
    assert "the reference lacks" in str(moko.compare(model(), [pick(1)], reference=POINTS[:1]))


def test_the_table_as_text_html_and_frame():
    table = moko.compare(model(), {"<mine>": Enumerate(), "sums": "weighted-sum"})
    header, first, second, _ = (line.split() for line in str(table).splitlines())
    assert header[2:] == ["points", "share", "hypervolume", "epsilon", "IGD+", "status"]
    assert first[2:] == ["4", "100.0%", "1.000000", "0", "0", "complete"]
    assert second[2:] == ["3", "75.0%", "0.924528", "0.2", "0.05", "finished"]
    assert "<td>&lt;mine&gt;</td>" in table._repr_html_()
    assert table.to_frame().loc["sums", "share"] == 0.75


def test_settings_tell_runs_of_one_method_apart():
    table = moko.compare(model(), [moko.EpsilonConstraint(), moko.EpsilonConstraint(sample=2)])
    assert list(table.fronts) == ["epsilon-constraint", "epsilon-constraint sample=2"]


@pytest.mark.parametrize("objectives", [1, 8])
def test_any_number_of_objectives(objectives):
    profits = np.random.default_rng(0).integers(1, 99, (objectives, 9))
    methods = [Enumerate(), Scripted(lambda _, search: search.report(np.eye(9)))]
    exact, poor = moko.compare(moko.knapsack(profits, [1] * 9, 4), methods)
    assert (exact.hypervolume, poor.share) == (1, 0)
    assert poor.hypervolume < 1
    assert min(poor.epsilon, poor.igd_plus) > 0


def test_an_infeasible_model():
    table = moko.compare(moko.knapsack([[1], [1]], [1], -1), [Enumerate()])
    assert str(table).splitlines()[1].split()[2:] == ["0", "-", "-", "-", "-", "infeasible"]


def test_every_method_is_checked_before_any_runs():
    ran = []
    with pytest.raises(moko.OptionError, match="there is no method"):
        moko.compare(model(), [Scripted(lambda *_: ran.append(1)), "best"])
    assert not ran
    with pytest.raises(moko.OptionError, match="at least one method"):
        moko.compare(model(), [])


@pytest.mark.parametrize("copies", [16, 128])
def test_more_objectives_than_moocore_takes(copies):
    profits = [[3, 2, 1], [1, 2, 4]]

    class FirstTwo:
        def run(self, problem, search):
            search.report([1, 1, 0])

    table = moko.compare(moko.knapsack(profits * copies, [1, 1, 1], 2), [Enumerate(), FirstTwo()])
    assert table.reference.tolist() == [p * copies for p in brute_front(profits, [1, 1, 1], 2)]
    assert (table[1].share, table[1].epsilon) == (1 / 3, 1)
    assert "No hypervolume is measured" in str(table)


def test_points_in_any_form_stand_beside_methods(tmp_path):
    front = moko.solve(model(), Enumerate())
    front.save(saved := tmp_path / "front.json")
    (text := tmp_path / "ends.txt").write_text("0 10\n10 0\n")
    table = moko.compare(
        model(), [np.array(POINTS[:1], float), text, front.to_frame()[:3], str(saved)]
    )
    assert [(row.method, row.share) for row in table] == [
        ("points", 0.25),
        ("ends.txt", 0.5),
        ("points #2", 0.75),
        ("front.json", 1),
    ]
    assert table.exact
    assert moko.compare(model(), POINTS[:2], reference=table.fronts["ends.txt"])[0].share == 0.5


def test_points_as_numpy_and_pandas_save_them(tmp_path, caplog):
    np.save(array := tmp_path / "points.npy", np.array(POINTS, "f4"))
    (frame := tmp_path / "frame.csv").write_text("0,1\n4.0,7.0\n6.0,2.0\n")
    (plain := tmp_path / "plain.csv").write_text("0,1\n1,0\n")
    table = moko.compare(model(), [array, frame, plain])
    assert [(row.points, row.share) for row in table] == [(4, 1), (2, 0.5), (2, 0)]
    assert caplog.text.count("left out as a data frame's header") == 1
    array.write_bytes(array.read_bytes()[:-1])
    with pytest.raises(moko.FileError, match="NumPy array cannot be read"):
        moko.compare(model(), [array])


def test_points_that_cannot_be_right_are_named_and_earn_nothing():
    frame = moko.solve(model(), Enumerate()).to_frame()
    frame.iloc[0, 2:] = 1
    other = moko.solve(moko.knapsack(np.transpose(POINTS), [1, 1, 1, 2], 1), Enumerate())
    given = {"a": -np.array(POINTS), "b": [[5, 8], [10, 0]], "c": frame, "d": other}
    table = moko.compare(model(), given | {"all": Enumerate()})
    assert [row.share for row in table] == [0, 0.25, 0.75, 0.75, 1]
    assert table["b"].hypervolume == pytest.approx(11 / 53)
    for words in (
        "a looks negated in profit[0] and profit[1]",
        "Left out of b: 1 point better than the complete front, such as (5, 8)",
        "its solution is infeasible",
        "d was made for another model",
    ):
        assert words in str(table)
    with pytest.raises(moko.OptionError, match="The reference looks negated"):
        moko.compare(model(), [pick(0)], reference=given["a"])


def test_a_published_front_is_the_reference_of_its_own_model_only(tmp_path, command):
    moko.write(model(), path := tmp_path / "a.in")
    path.write_text(path.read_text() + "4\n0 10\n4 7\n6 2\n10 0\n")
    assert moko.compare(path, [pick(0)], reference=path)[0].share == 0.25
    assert moko.compare(path, [pick(0)])[0].share == 0.25
    with pytest.raises(moko.FileError, match="holds another model"):
        moko.compare(model(-1), [pick(0)], reference=path)
    (text := tmp_path / "ends.txt").write_text("0 10\n10 0\n")
    out = command("compare", path, "--front", text, "--reference", path, "--reference-point=-1,-1")[
        1
    ]
    assert out.splitlines()[1].split()[:5] == ["ends.txt", "-", "2", "50.0%", "0.396226"]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_reference_point_is_in_the_models_own_terms(sign):
    table = moko.compare(model(sign), [pick(1), Enumerate()], reference_point=[0, sign])
    assert table[0].hypervolume == pytest.approx(4 * 6 / (4 * 6 + 2 * 1))
    assert "the reference's 26, to which 2 of its points add nothing" in str(table)
    with pytest.raises(moko.OptionError, match="no point of the reference front is better"):
        moko.compare(model(sign), [pick(1)], reference_point=[20, 0])


@pytest.mark.parametrize("objectives", [3, 6])
def test_costly_indicators_are_estimated_and_called_so(monkeypatch, objectives):
    draws = np.abs(np.random.default_rng(0).normal(size=(2, 300, objectives)))
    reference, points = (1e4 * draws / np.linalg.norm(draws, axis=2, keepdims=True)).astype(int)
    problem = moko.knapsack(20_000 * np.eye(objectives, dtype=int), [1] * objectives, 9)
    exact = moko.compare(problem, points * 9 // 10, reference=reference)
    monkeypatch.setattr(indicators, "_WORK", 1000)
    monkeypatch.setitem(indicators._EXACT_POINTS, objectives, 100)
    rough = moko.compare(problem, points * 9 // 10, reference=reference)
    assert ("estimate" in str(exact), "IGD+ are estimates" in str(rough)) == (False, True)
    assert astuple(rough[0])[4:7] == pytest.approx(astuple(exact[0])[4:7], rel=0.15)
    assert "epsilon" in rough.notes[1] or rough[0].epsilon == exact[0].epsilon


def test_few_points_in_many_objectives_are_not_measured_exactly():
    profits = np.random.default_rng(0).integers(1, 100, (24, 13))
    table = moko.compare(moko.knapsack(profits, [1] * 13, 1), profits.T[:9], reference=profits.T)
    assert "the hypervolume is an estimate" in str(table)
