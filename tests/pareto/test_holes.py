import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from moko.pareto.dominance import is_nondominated
from moko.pareto.holes import Bounds, corners_of, representatives


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_no_allowed_point_lies_beyond_the_deepest_hole(seed, count):
    """On a grid, the points that the bounds allow are listed one by one."""
    rng, grid = np.random.default_rng(seed), np.array([*itertools.product(range(7), repeat=count)])
    floors = np.where(rng.random((6, count)) < 0.5, -np.inf, rng.integers(0, 6, (6, count)))
    weights = rng.integers(0, 4, (6, count))
    planes = np.column_stack([weights, weights.sum(axis=1) * rng.uniform(2, 6, 6) - 0.5])
    bounds = Bounds(floors, planes).joined(Bounds.of_floors(np.where(np.eye(count), 6, -np.inf)))
    above = (grid[:, None] > floors).all(axis=2) & (grid @ weights.T > planes[:, -1])
    if not len(allowed := 1.0 * grid[~above.any(axis=1)]):
        return
    points = np.unique(rng.choice(allowed, 4), axis=0)
    points, spans = points[is_nondominated(points)], rng.uniform(1, 3, count)
    depths, _ = bounds.depths(corners_of(points)[0], spans, np.full(count, -1.0))
    assert ((allowed[:, None] - points) / spans).max(axis=2).min(
        axis=1
    ).max() <= depths.max() + 1e-9


def test_the_depth_under_a_plane_is_exact():
    corners, _ = corners_of(np.array([[0.0, 10.0], [10.0, 0.0]]))
    bounds = Bounds.of_planes(np.array([[1.0, 1.0, 12.0], [1.0, 0.0, 11.0], [0.0, 1.0, 10.0]]))
    depths, _ = bounds.depths(corners, np.array([10.0, 10.0]), np.full(2, -np.inf))
    assert np.allclose(sorted(depths), [0, 0.1, 0.6])


def test_representatives_cover_all_points():
    points = np.random.default_rng(0).dirichlet([1, 1, 1], 2000)
    kept = representatives(points, np.ones(3), 0.05)
    assert len(kept) < 400
    assert (points[:, None] - points[kept]).max(axis=2).min(axis=1).max() <= 0.05 + 1e-9
