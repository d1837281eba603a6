"""Each reduction alone, and all of them together, keep the front that brute force finds."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moko.presolve import presolve
from moko.presolve.forms import TooLarge
from moko.presolve.loading import to_model
from moko.presolve.model import Infeasible
from moko.presolve.pipeline import LAST, ROUND
from moko.presolve.postsolve import Postsolve
from moko.presolve.reductions.implied_integers import imply_integers
from tests.generators.small_models import small_model
from tests.generators.structured_models import structured_model
from tests.presolve.support import assert_same_front, feasible_solutions

#: Continuous variables have tests of their own, since they cannot be enumerated.
REDUCTIONS = [
    reduction for reduction in dict.fromkeys([*ROUND, *LAST]) if reduction is not imply_integers
]
seeds = st.integers(0, 2**32)


def hold(reductions, problem, all_solutions):
    """Check the front after these reductions, if they change anything; return whether they did."""
    try:
        model = start = to_model(problem, all_solutions)
        for reduction in reductions:
            with suppress(TooLarge):
                model = reduction(model)
    except Infeasible:
        assert not len(feasible_solutions(problem))
        return False
    if model is not start and len(model.lower):
        assert_same_front(problem, Postsolve(problem, model), all_solutions)
    return model is not start


@pytest.fixture(scope="module")
def problems():
    return [structured_model(seed, 9).problem() for seed in range(250)]


@pytest.mark.parametrize("reduction", REDUCTIONS, ids=lambda reduction: reduction.__name__)
def test_a_reduction_alone_keeps_the_front(reduction, problems):
    changes = [hold([reduction], problem, i % 3 == 0) for i, problem in enumerate(problems)]
    assert sum(changes) >= 2


@settings(max_examples=150)
@given(seeds, st.lists(st.sampled_from(REDUCTIONS), min_size=3, max_size=12), st.booleans())
def test_reductions_in_any_order_keep_the_front(seed, reductions, all_solutions):
    hold(reductions, structured_model(seed, 9).problem(), all_solutions)


@settings(max_examples=250)
@given(seeds, st.sampled_from([structured_model, structured_model, small_model]), st.booleans())
def test_the_whole_stack_keeps_the_front(seed, make, all_solutions):
    problem = make(seed, 10).problem()
    if (postsolve := presolve(problem, all_solutions)) is not None:
        assert_same_front(problem, postsolve, all_solutions)
        assert np.isfinite([postsolve.problem.lower, postsolve.problem.upper]).all()
