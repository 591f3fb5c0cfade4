"""Searches for the points and straight lines that lie near each other, in time close to linear.

Throughout, `points` is (points, 2) and `lines` is (lines, 2, 2): the x and y of both ends of each line.
"""

import numpy as np

from service.formats.imports.common import limits
from service.formats.imports.common.errors import ImportRefused, too_large
from solver.numerics.arrays import Floats, Ints
from solver.numerics.deferred import shapely, spatial
from solver.numerics.graphs import components

_BATCH = 64  # shapes looked up between two checks of the limit on pairs


def clusters(points: Floats, tolerance: float) -> Ints:
    """Label the points so that those within the tolerance of each other share a label."""
    distinct, index = np.unique(points, axis=0, return_inverse=True)
    tree = spatial.KDTree(distinct)
    if tree.count_neighbors(tree, tolerance) > limits.CLOSE_PAIRS:
        raise _too_dense()
    return components(len(distinct), *tree.query_pairs(tolerance, output_type="ndarray").T)[index.ravel()]


def points_near_lines(points: Floats, lines: Floats, radius: float) -> tuple[Ints, Ints, Floats, Floats]:
    """Find each pair of a point and a line that are within `radius` of each other.

    Returns, by pair: the point's index, the line's index, the nearest position on the line (0 at its start, 1
    at its end) and the distance.
    """
    boxes = shapely.box(*(points - radius).T, *(points + radius).T)
    point, line = _overlapping_boxes(boxes, shapely.linestrings(lines))
    along, distance = nearest_on_lines(points[point], lines[line])
    close = distance <= radius
    return point[close], line[close], along[close], distance[close]


def nearest_on_lines(points: Floats, lines: Floats) -> tuple[Floats, Floats]:
    """Project each point p onto its line a-b: t = (p − a) · (b − a) / |b − a|², clipped to 0..1.

    Returns t, and the distance from p to a + t (b − a).
    """
    chord, arm = lines[..., 1, :] - lines[..., 0, :], points - lines[..., 0, :]
    along = np.clip((arm * chord).sum(axis=-1) / (chord * chord).sum(axis=-1), 0, 1)
    return along, np.linalg.norm(arm - along[..., None] * chord, axis=-1)


def crossings(lines: Floats, clearance: float) -> tuple[Ints, Floats]:
    """Find the lines that cross with every end more than `clearance` from the other line.

    Returns the indices of the two lines, (crossings, 2), and the points where they cross, (crossings, 2).
    """
    shapes = shapely.linestrings(lines)
    pairs = _overlapping_boxes(shapes, shapes).T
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


def _overlapping_boxes(shapes: np.ndarray, others: np.ndarray) -> Ints:
    """Return the indices (2, pairs) of each shape and each of `others` whose bounding boxes meet."""
    # In batches, so that a dense hatch is refused before its pairs fill the memory.
    tree = shapely.STRtree(others)
    found, count = [np.empty((2, 0), dtype=np.intp)], 0
    for start in range(0, len(shapes), _BATCH):
        pairs = tree.query(shapes[start : start + _BATCH])
        pairs[0] += start
        found.append(pairs)
        count += pairs.shape[1]
        if count > limits.CLOSE_PAIRS:
            raise _too_dense()
    return np.concatenate(found, axis=1)


def _too_dense() -> ImportRefused:
    return too_large(
        f"More than {limits.CLOSE_PAIRS:,} pairs of lines or points touch or overlap. "
        "Leave out the layers that hold no members, or set a smaller `tolerance`."
    )
