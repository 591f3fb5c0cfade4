"""Searches for the points and straight lines that lie near each other, in time close to linear.

Throughout, `points` is (points, axes), and `lines` is (lines, 2, axes): the two ends of each line.
"""

from collections.abc import Callable

import numpy as np

from service.formats.imports.common import limits
from service.formats.imports.common.errors import ImportRefused, too_large
from solver.numerics.arrays import Floats, Ints
from solver.numerics.deferred import shapely, spatial
from solver.numerics.graphs import components
from solver.numerics.proximity import candidate_pairs, nearest_on_lines

_BATCH = 64  # shapes looked up between two checks of the limit on pairs


def _too_dense() -> ImportRefused:
    return too_large(
        f"More than {limits.CLOSE_PAIRS:,} pairs of lines or points touch or overlap. "
        "Leave out the layers that hold no members, or set a smaller `tolerance`."
    )


def clusters(points: Floats, tolerance: float) -> Ints:
    """Return a label for each point. Points within the tolerance, directly or in a chain, share a label."""
    distinct, index = np.unique(points, axis=0, return_inverse=True)
    tree = spatial.KDTree(distinct)
    if tree.count_neighbors(tree, tolerance) > limits.CLOSE_PAIRS:
        raise _too_dense()
    return components(len(distinct), *tree.query_pairs(tolerance, output_type="ndarray").T)[index.ravel()]


def points_near_lines(
    points: Floats, lines: Floats, radius: float, refusal: Callable[[], ImportRefused] = _too_dense
) -> tuple[Ints, Ints, Floats, Floats]:
    """Find each pair of a point and a line that are within `radius` of each other, in the points' order.

    Returns, by pair: the point's index, the line's index, the nearest position on the line (0 at its start, 1
    at its end) and the distance. `refusal` makes the error for a file with too many pairs to try.
    """
    point, line, is_complete = candidate_pairs(points, lines, radius, limits.CLOSE_PAIRS)
    if not is_complete:
        raise refusal()
    along, distance = nearest_on_lines(points[point], lines[line])
    close = np.flatnonzero(distance <= radius)
    close = close[point[close].argsort(kind="stable")]
    return point[close], line[close], along[close], distance[close]


def crossings(lines: Floats, clearance: float) -> tuple[Ints, Floats]:
    """Find the pairs of 2D lines that cross, where each end is more than `clearance` from the other line.

    Returns the indices of the two lines, (crossings, 2), and the points where they cross, (crossings, 2).
    """
    pairs = _overlapping_boxes(shapely.linestrings(lines)).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    first, second = lines[pairs[:, 0]], lines[pairs[:, 1]]
    sides, other_sides = _sides(first, second), _sides(second, first)
    cross = np.ones(len(pairs), dtype=bool)
    for side in sides, other_sides:
        cross &= (side.min(axis=1) < -clearance) & (side.max(axis=1) > clearance)
    sides, first = sides[cross], first[cross]
    along = sides[:, :1] / (sides[:, :1] - sides[:, 1:])
    return pairs[cross], first[:, 0] + along * (first[:, 1] - first[:, 0])


def lengths(lines: Floats) -> Floats:
    return np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)


def _sides(lines: Floats, others: Floats) -> Floats:
    """Return the signed distances of each line's two ends from the matching line in `others`."""
    chord, arm = others[:, 1:] - others[:, :1], lines - others[:, :1]
    return (chord[..., 0] * arm[..., 1] - chord[..., 1] * arm[..., 0]) / lengths(others)[:, None]


def _overlapping_boxes(shapes: np.ndarray) -> Ints:
    """Return the indices (2, pairs) of the shapes whose bounding boxes meet, each pair in both orders."""
    # The shapes are queried in batches, so that a dense hatch is refused before it fills the memory.
    tree = shapely.STRtree(shapes)
    found, count = [np.empty((2, 0), dtype=np.intp)], 0
    for start in range(0, len(shapes), _BATCH):
        pairs = tree.query(shapes[start : start + _BATCH])
        pairs[0] += start
        found.append(pairs)
        count += pairs.shape[1]
        if count > limits.CLOSE_PAIRS:
            raise _too_dense()
    return np.concatenate(found, axis=1)
