"""What a user is told about the parts of a model that do not count, or cannot."""

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest

import moko

LONG = "amount[0] + 2*amount[1] + ..."


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (lambda m, long: 2 * m.on * (long + pyo.sqrt(m.amount[7])), "sqrt(amount[7]);"),
        (lambda m, long: (long + pyo.log(m.amount[7])) ** 2, "log(amount[7]);"),
        (lambda m, long: pyo.exp(long), f"exp({LONG});"),
        (lambda m, long: long / (long + 1), f"({LONG})/({LONG});"),
        (lambda m, long: long * m.amount[3], f"({LONG})*amount[3]; in a product, every variable"),
        (lambda m, long: long * m.amount[3], "unlike amount[3] and amount["),
    ],
)
def test_a_refusal_shows_the_part_at_fault_in_whole_words(term, text):
    m = pyo.ConcreteModel()
    m.on, m.amount = pyo.Var(domain=pyo.Binary), pyo.Var(range(40), bounds=(0, 9))
    m.goal = pyo.Objective(expr=term(m, sum((j + 1) * m.amount[j] for j in m.amount)))
    with pytest.raises(moko.ModelError) as error:
        moko.solve(m)
    assert text in str(error.value)


@pytest.mark.parametrize("kernel", [False, True])
def test_a_deactivated_objective_gets_a_note_unless_the_user_chose(kernel):
    m = pmo.block() if kernel else pyo.ConcreteModel()
    m.x = (pmo.variable if kernel else pyo.Var)(domain=pyo.Binary)
    m.gain, m.smoke = (pmo.objective(m.x) if kernel else pyo.Objective(expr=m.x) for _ in "ab")

    def notes(**options):
        return moko.Problem.from_pyomo(m, **options)._notes

    assert not notes()
    m.smoke.deactivate()
    assert "left out: smoke." in " ".join(moko.solve(m, workers=1).notes)
    assert not notes(objectives=["gain"])
    m.gain.deactivate()
    assert not notes()
