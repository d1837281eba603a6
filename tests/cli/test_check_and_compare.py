import pytest

import moko
from tests.toy_methods import Enumerate

MODEL = moko.knapsack([[0, 4, 6, 10], [10, 7, 2, 0]], [1] * 4, 1)


@pytest.fixture
def file(tmp_path):
    moko.write(MODEL, tmp_path / "model.dat")
    return tmp_path / "model.dat"


@pytest.mark.parametrize("name", ["front.csv", "front.json", "front.xlsx"])
def test_a_saved_front_passes(command, file, name):
    moko.solve(moko.read(file), Enumerate()).save(file.with_name(name))
    code, out, _ = command("check", file, file.with_name(name))
    assert (code, out.splitlines()[0]) == (0, "The front is correct and complete")


def test_each_fault_is_named(command, file):
    file.with_name("points.txt").write_text("0 10\n4 7\n6 1\n11 0\n")
    code, out, _ = command("check", file, file.with_name("points.txt"))
    assert code == 1
    for line in "invalid (11, 0)", "dominated (6, 1)", "missing (6, 2)", "missing (10, 0)":
        assert line in out


def test_the_solutions_in_a_csv_are_checked(command, file):
    front = file.with_name("front.csv")
    moko.solve(moko.read(file), Enumerate()).save(front)
    front.write_text(front.read_text().replace("4,7,0,1,0,0", "4,7,1,1,0,0"))
    code, out, _ = command("check", file, front)
    assert code == 1
    assert "invalid (4, 7): its solution is infeasible" in out


def test_exit_codes_of_check(command, file):
    points = file.with_name("points.txt")
    assert command("check", file, points)[0] == 2
    points.write_text("0 10\n4 7\n6 2\n10 0\n")
    assert command("check", file, points, "--method", "weighted-sum")[0] == 2
    code, out, _ = command("check", file, points, "--time-limit", 0)
    assert code == 3
    assert "The check is not complete: it ended with the status time_limit" in out


def test_compare_with_settings_and_a_method_of_ones_own(command, file):
    file.with_name("mine.py").write_text(
        "from dataclasses import dataclass\n"
        "@dataclass\n"
        "class One:\n"
        "    item: int = 0\n"
        "    def run(self, problem, search):\n"
        "        search.report([j == self.item for j in range(4)])\n"
    )
    methods = "epsilon-constraint,weighted-sum", "epsilon-constraint sample=2"
    own = f"{file.with_name('mine.py')}:One item=2"
    code, out, _ = command("compare", file, *(f"--method={m}" for m in (*methods, own)))
    assert code == 0
    assert [line.split()[-5] for line in out.splitlines()[1:5]] == [
        "100.0%",
        "75.0%",
        "50.0%",
        "25.0%",
    ]
    assert "Reference: the complete front, by epsilon-constraint" in out


@pytest.mark.parametrize("method", ["best", "absent.py:Mine", "weighted-sum size=3"])
def test_compare_refuses_a_bad_method(command, file, method):
    code, _, error = command("compare", file, "--method", method)
    assert (code, error[:6]) == (2, "error:")


@pytest.mark.parametrize("name", ["solve", "compare"])
def test_a_fault_in_ones_own_method_is_told_with_its_line(command, file, name):
    mine = file.with_name("mine.py")
    mine.write_text("class Boom:\n    def run(self, problem, search):\n        1 / 0\n")
    code, _, error = command(name, file, "--method", f"{mine}:Boom")
    assert code == 2
    assert error.startswith(f"error: {mine}, line 3 raised ZeroDivisionError")
    assert "Did you mean 'Boom'?" in command(name, file, "--method", f"{mine}:Bom")[2]


def test_the_decimal_mark_reaches_the_points_of_a_model_file(command, file):
    (points := file.with_name("points.txt")).write_text("0;10\n4,000;7\n6;2\n10;0\n")
    assert "Pass --decimal" in command("check", file, points)[2]
    assert command("check", file, points, "--decimal", ",")[0] == 0
    out = command("compare", file, "--method=weighted-sum", "--reference", points, "--decimal=,")[1]
    assert "75.0%" in out
