import numpy as np
import pytest
from hypothesis import given, settings

import moko
from tests.linear_models import fail_after, integer_models, linear_model, textbook_lp
from tests.truth import instance, published_front


def sample(model, size, **options):
    return moko.solve(model, moko.EpsilonConstraint(sample=size), **options)


def distances(points, others):
    spans = np.ptp(others, axis=0)
    return np.linalg.norm((points[:, None] - others) / spans, axis=2)


@pytest.mark.parametrize("size", [1, 2, 4, 7])
def test_a_segment_is_sampled_evenly(size):
    front = sample(textbook_lp(), size)
    expected = np.linspace([20, 160], [8, 184], size)[::-1]
    assert np.allclose(front.points, expected, atol=1e-5)
    assert (front.complete, front.status, front.proven.all()) == (False, "finished", True)


def test_an_infinite_front_is_sampled_unasked():
    front = moko.solve(textbook_lp(), moko.EpsilonConstraint())
    assert (len(front), front.complete) == (50, False)
    assert "may be infinite. This is a sample of up to 50 points" in front.notes[-1]


def test_a_triangle_is_covered():
    model = linear_model(np.eye(3, dtype=int).tolist(), [(None, [1, 1, 1], 1)], [(0, 1, False)] * 3)
    points = sample(model, 21).points
    assert len(points) == 21
    assert np.allclose(points.sum(axis=1), 1)
    # The best 21 points are a grid with steps of 0.28, which leaves holes of radius 0.16.
    assert distances(np.random.default_rng(0).dirichlet([1] * 3, 500), points).min(1).max() < 0.25
    assert np.sort(distances(points, points))[:, 1].min() > 0.14


def test_a_front_in_pieces():
    # Without the bonus the front is a + b = 10. It gives 3 to each objective, but only from a = 8.
    rows = [(None, [1, 1, 0], 10), (0, [1, 0, -8], None)]
    model = linear_model([[1, 0, 3], [0, 1, 3]], rows, [(0, 10, False)] * 2 + [(0, 1, True)])
    a, b = sample(model, 12).points.T
    assert len(a) == 12
    assert np.all(np.where(a > 10, np.isclose(a + b, 16), np.isclose(a + b, 10) & (b > 5)))
    assert min(np.sum(a > 10), np.sum(a < 10)) >= 3


@pytest.mark.parametrize(("name", "size"), [("2D/50_1.in", 6), ("3D/20_1.in", 12)])
def test_a_sample_of_a_published_front(name, size):
    name = f"mobkp/random/{name}"
    front, true = sample(instance(name), size), np.array(published_front(name))
    assert (len(front), front.complete, front.proven.all()) == (size, False, True)
    assert distances(front.points, true).min(axis=1).max() == 0
    assert front.points.max(axis=0).tolist() == true.max(axis=0).tolist()
    # As a yardstick, pick from the whole front whichever point is farthest from those picked.
    apart, picked = distances(true, true), list(true.argmax(axis=0))
    while len(picked) < size:
        picked.append(apart[picked].min(axis=0).argmax())
    assert distances(front.points, true).min(axis=0).max() < 1.5 * apart[picked].min(axis=0).max()


@settings(max_examples=30)
@given(integer_models() | integer_models(10**9, objectives=(2, 3)))
def test_a_sample_is_part_of_the_front_or_all_of_it(case):
    model, true = case
    front = sample(model, 4, workers=2)
    assert len(front) == min(4, len(true))
    assert all(point in true for point in front.points.tolist())
    assert front.complete == (len(true) < 4) or len(true) == 4


def test_a_sample_resumes(monkeypatch, tmp_path):
    problem, true = instance("mobkp/random/3D/20_1.in"), published_front("mobkp/random/3D/20_1.in")
    with monkeypatch.context() as patch:
        fail_after(patch, 12)
        first = sample(problem, 10, checkpoint=tmp_path / "run").points.tolist()
    points = sample(problem, 10, checkpoint=tmp_path / "run").points.tolist()
    assert 3 <= len(first) < len(points) == 10
    assert all(point in points for point in first)
    assert all(point in true for point in points)


@pytest.mark.parametrize("size", [0, 2.5, "3", True])
def test_bad_sizes(size):
    with pytest.raises(moko.OptionError, match="sample must be a whole number"):
        moko.EpsilonConstraint(sample=size)
