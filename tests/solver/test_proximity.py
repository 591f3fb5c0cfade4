"""The search for points near lines, against trying every pair."""

import numpy as np
import pytest

from solver.numerics.proximity import candidate_pairs, nearest_on_lines


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("radius", [1e-9, 0.3, 4.0])
@pytest.mark.parametrize("on_grid", [True, False])
def test_every_near_pair_is_a_candidate_once(axes, radius, on_grid):
    draw = np.random.default_rng(axes)
    starts, chords = draw.integers(-6, 6, (150, axes)), draw.integers(-2, 3, (150, axes))
    lines = np.stack([starts, starts + chords], axis=1)[chords.any(axis=1)].astype(float)
    lines += 0 if on_grid else draw.normal(size=lines.shape)
    points = np.vstack([lines[:, 0], lines.mean(axis=1), draw.normal(scale=30, size=(50, axes))])

    point, line, is_complete = candidate_pairs(points, lines, radius, 10**6)

    found = set(zip(point.tolist(), line.tolist(), strict=True))
    near = np.argwhere(nearest_on_lines(points[:, None], lines)[1] <= radius)
    assert is_complete and len(found) == len(point) < len(points) * len(lines)
    assert len(near) >= 2 * len(lines) and set(map(tuple, near.tolist())) <= found


def test_a_heap_of_points_gives_no_more_pairs_than_the_limit():
    lines = np.tile([[0.0, 0.0], [1.0, 0.0]], (100, 1, 1))
    point, _, is_complete = candidate_pairs(np.zeros((100, 2)), lines, 0.01, 1000)
    assert not is_complete and 0 < len(point) <= 1000
