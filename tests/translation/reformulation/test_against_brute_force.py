"""Each reformulation keeps the feasible set and the efficient solutions of the model as written."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.generators.written_models import KINDS, check


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32))
def test_a_random_model(kind, seed):
    check(kind, seed, validate=seed % 5 == 0)
