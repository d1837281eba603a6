import pyomo.environ as pyo
import pytest

import moko
from tests.generators.decisions import CHECKS

TABLE = "examples/projects.csv", "--max", "value", "--min", "risk", "--needs", "needs"


def test_answers_agree_with_brute_force():
    shares = {CHECKS["why"](seed) for seed in range(30)}
    assert {0, 1} < shares


def test_a_tie_counts_for_both_items():
    model = moko.knapsack([[5, 5, 1], [1, 1, 5]], [1, 1, 1], 1)
    assert [moko.why(model, model.x[j]).share for j in range(3)] == [0.5, 0.5, 0.5]


def test_only_the_users_variables_are_named():
    m = moko.knapsack([[4, 3, 3]], [2, 1, 1], 2)
    m.profit[0].expr += 2 * m.x[1] * m.x[2]
    m.r = pyo.Var(bounds=(0, 1))
    answer = moko.why(m, "x[0]")
    assert (answer.displaces, answer.brings) == (("x[1]", "x[2]"), ())
    assert answer.cost_in == {"profit[0]": 4}
    with pytest.raises(moko.OptionError, match="r is continuous"):
        moko.why(m, "r")
    with pytest.raises(moko.OptionError, match="no item"):
        moko.why(m, "_moko_helper[0]")


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        (
            ("--item", "solar PANELS"),
            0,
            "The rules bar it. They say: Solar panels needs Roof repair; "
            "with it, cost is at least 115,000; the limit on cost is 100,000.",
        ),
        (("--item", "Packing robots"), 0, "bar it. With it, cost is at least 150,000; the limit"),
        (("--item", "Web shop", "--include", "Web shop"), 0, "need it. Web shop is required."),
        (("--item", "Web shop", "--include", "Packing robots"), 1, "costs 150,000"),
        (("--item", "Web shop", "--time-limit", 0), 3, ""),
        (("--item", "Webshop"), 2, "Did you mean 'Web shop'?"),
    ],
)
def test_the_command(command, options, code, said):
    result = command("why", *TABLE, "--limit", "cost=100000", *options)
    assert (result[0], said in result[1] + result[2]) == (code, True), result
