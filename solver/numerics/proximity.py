"""The search for the points that lie on or near straight lines, in a plane or in space.

Throughout, `points` is (points, axes), and `lines` is (lines, 2, axes): the two ends of each line.
"""

import numpy as np

from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import ranges

_TRY_ALL_PAIRS = 2_000  # up to this many pairs of a point and a line, trying all is quicker than sorting


def nearest_on_lines(points: Floats, lines: Floats) -> tuple[Floats, Floats]:
    """Project each point p onto its line a-b: t = (p − a) · (b − a) / |b − a|², clipped to 0..1.

    Return t, and the distance from p to a + t (b − a).
    """
    chord, arm = lines[..., 1, :] - lines[..., 0, :], points - lines[..., 0, :]
    along = (_dot(arm, chord) / _dot(chord, chord)).clip(0, 1)
    beside = arm - along[..., None] * chord
    return along, np.sqrt(_dot(beside, beside))


def candidate_pairs(points: Floats, lines: Floats, radius: float, limit: int) -> tuple[Ints, Ints, bool]:
    """Return the point and the line of each pair that may lie within `radius`, as two arrays of indices.

    The pairs are in the order of the lines. A large search returns at most `limit` of them, and the third
    result is false if some were left out.

    The plane, or space, is divided into strips along x that are one mean line length wide, so that a line
    crosses only a few. With the points sorted by strip and then by x, those beside a line are consecutive in
    each strip that it crosses.
    """
    if len(points) * len(lines) <= _TRY_ALL_PAIRS:
        line, point = np.indices((len(lines), len(points))).reshape(2, -1)
        return point, line, True
    points, (start, end) = points.T.copy(), lines.transpose(1, 2, 0).copy()  # one row for each axis
    size = max(np.sqrt(((end - start) ** 2).sum(axis=0)).mean(), radius)
    corner = np.minimum(start, end).min(axis=1, keepdims=True)
    points, start, end = ((one - corner) / size for one in (points, start, end))
    radius /= size
    width = np.ceil(np.maximum(start, end).max()) + 5
    points = points.clip(-2, width - 3)  # far points must stay within their strip's range of keys

    line = np.arange(len(lines))
    point_strip, line_strip = np.zeros(points.shape[1]), np.zeros(len(lines))
    for axis in range(1, len(points)):
        first = np.floor(np.minimum(start[axis], end[axis]) - radius)
        crossed = (np.floor(np.maximum(start[axis], end[axis]) + radius) - first).astype(np.intp) + 1
        level = ranges(first, crossed)
        line, start, chord = (one.repeat(crossed, axis=-1) for one in (line, start, end - start))
        point_strip = (point_strip + np.floor(points[axis])) * width
        line_strip = (line_strip.repeat(crossed) + level) * width
        # Each line is clipped to the strip. One that runs along the strip lies wholly in it.
        rise = np.where(chord[axis] == 0, 1e-100, chord[axis])
        edges = level - 2 * radius, level + 1 + 2 * radius
        start, end = [start + chord * ((edge - start[axis]) / rise).clip(0, 1) for edge in edges]

    keys = point_strip + points[0]
    order = keys.argsort()
    begin = keys[order].searchsorted(line_strip + (np.minimum(start[0], end[0]) - radius))
    count = keys[order].searchsorted(line_strip + (np.maximum(start[0], end[0]) + radius), "right") - begin
    is_complete = bool(count.sum() <= limit)
    if not is_complete:
        count = np.minimum(count, limit // len(count))
    return order[ranges(begin, count)], line.repeat(count), is_complete


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("...i,...i", one, other)
