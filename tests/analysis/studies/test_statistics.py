import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moko.analysis import StudyRow
from moko.analysis.studies.statistics import attainment, paired_tests


def rows(**scores):
    return [
        StudyRow("a", method, seed, 1, 1, value, value, value, value, False, "finished")
        for method, values in scores.items()
        for seed, value in enumerate(values)
    ]


def test_the_p_values_are_those_of_all_signs_times_holms_factor():
    base, seeded = np.arange(8.0) ** 2, dict.fromkeys("abc", True)
    table = rows(a=base + np.arange(1, 9), b=base, c=base)
    ahead, _, tied = paired_tests(table, seeded, "hypervolume")
    # Two of the 2**8 choices of signs are as one-sided as eight wins.
    assert ahead[2:] == (8, 8, 0, pytest.approx(2 / 256), pytest.approx(3 * 2 / 256), "a")
    assert tied[2:] == (8, 0, 0, 1, 1, "")
    assert paired_tests(table, seeded, "epsilon")[0].better == "b"


def test_repeats_of_methods_that_take_no_seed_are_no_evidence():
    [test] = paired_tests(rows(a=[1] * 9, b=[0] * 9), dict.fromkeys("ab", False), "share")
    assert (test.pairs, test.better) == (1, "")


@settings(max_examples=40)
@given(
    st.lists(st.lists(st.tuples(*[st.integers(0, 3)] * 2), max_size=4), min_size=1, max_size=5),
    st.sampled_from([0, 50, 100]),
    st.sampled_from([(1, 1), (1, -1)]),
)
def test_attainment_against_counting(runs, percent, signs):
    runs = [np.reshape(run, (-1, 2)) for run in runs]
    corners = attainment(runs, np.array(signs), percent)

    def reaches(points, goal):
        return np.all((points - goal) * signs >= 0, axis=1).any()

    for goal in itertools.product(range(4), repeat=2):
        count = sum(reaches(run, goal) for run in runs)
        assert reaches(corners, goal) == (count >= max(1, len(runs) * percent / 100))
