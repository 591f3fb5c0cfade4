"""The search for a drawing's joints. Line ends that almost meet are merged into one joint.

A joint takes its x and its y from among those of the merged ends, as `_coordinate_ranks` prefers them. The
"tolerance" is the distance within which points are merged.
"""

from dataclasses import dataclass

import numpy as np

from service.formats.imports.common.draft import Context, Warnings
from service.formats.imports.common.errors import unusable
from service.formats.imports.common.proximity import clusters, crossings, lengths, points_near_lines
from service.formats.imports.dxf.drawing import matches
from service.formats.imports.dxf.sketch import Scale, Sketch, describe_point
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components

_NOISE = 1e-6  # a move below this fraction of the tolerance is rounding, and gets no warning
_MAX_ACCIDENTAL_SLOPE = 0.01  # a steeper line is inclined on purpose, however short it is


@dataclass(frozen=True, eq=False)
class DxfJoints:
    """The joints of a drawing, and the lines and supports that meet at each."""

    xy: Floats  # (joints, 2)
    ends: Ints  # (lines, 2): the joint at each end
    of_supports: Ints  # the joint of each support
    # One row for each joint that lies on a line between its ends.
    inner_joint: Ints
    inner_line: Ints
    inner_along: Floats  # 0 at the line's start, 1 at its end


def find_joints(sketch: Sketch, context: Context) -> DxfJoints:
    """Return the drawing's joints, moved so that nearly plumb columns and nearly level floors are exact."""
    tolerance = sketch.scale.tolerance * (1 + _NOISE)
    line_ends = sketch.lines.reshape(-1, 2)
    points = np.concatenate([line_ends, sketch.supports, _joined_crossings(sketch, context)])
    joint = clusters(points, tolerance)
    ends = joint[: len(line_ends)].reshape(-1, 2)
    real = np.flatnonzero(ends[:, 0] != ends[:, 1])  # the lines that do not shrink to a point
    if not len(real):
        raise unusable(f"Every line is shorter than the tolerance of {sketch.scale.amount(tolerance)}.")
    rank = _coordinate_ranks(points, sketch.lines, tolerance * _NOISE)
    xy = np.column_stack([_best_ranked(points[:, axis], rank[:, axis], joint) for axis in (0, 1)])
    _refuse_chains(points, xy[joint], sketch.scale)

    inner, line, along, _ = points_near_lines(xy, xy[ends[real]], tolerance)
    line = real[line]
    between = (ends[line] != inner[:, None]).all(axis=1) & (along > 0) & (along < 1)
    of_supports = joint[len(line_ends) :][: len(sketch.supports)]
    joints = DxfJoints(xy, ends, of_supports, inner[between], line[between], along[between])

    parallel = _axis_parallel(xy[ends], tolerance)
    for axis in 0, 1:
        _align(joints, axis, parallel[:, axis], points[:, axis], rank[:, axis], joint, tolerance)
    _snap_to_inclined_lines(joints, parallel, tolerance)
    drawn = len(line_ends) + len(sketch.supports)  # the points after these are crossings
    _report_moves(points[:drawn], joints.xy[joint[:drawn]], sketch, context.warnings)
    return joints


def _joined_crossings(sketch: Sketch, context: Context) -> Floats:
    """Return the points where lines cross on the layers that the option `join_crossings` names."""
    patterns = context.options.join_crossings
    joined = np.array([matches(one.name, patterns) or matches(one.label, patterns) for one in sketch.layers])
    lines = sketch.lines[joined[sketch.line_layer] & (lengths(sketch.lines) > sketch.scale.tolerance)]
    return crossings(lines, sketch.scale.tolerance)[1]


def _coordinate_ranks(points: Floats, lines: Floats, noise: float) -> Floats:
    """Rank each x and each y, (points, 2), by how likely it is to be the value that was meant.

    A value ranks higher if more exactly vertical or horizontal lines have it; then if more line ends share
    it; then if it is rounder; then if it is smaller.
    """
    rank = np.zeros_like(points)
    for axis in 0, 1:
        values = points[:, axis]
        same = np.unique(np.rint(values / noise), return_inverse=True)[1]
        of_ends = same[: 2 * len(lines)].reshape(-1, 2)
        parallel = (of_ends[:, 0] == of_ends[:, 1]) & (np.ptp(lines[..., 1 - axis], axis=1) > noise)
        parallel_count = np.bincount(of_ends[parallel, 0], minlength=len(points))
        sharing = np.bincount(of_ends.ravel(), minlength=len(points))
        roundness = np.sum([np.round(values, digits) == values for digits in range(-3, 10)], axis=0)
        order = np.lexsort((-values, roundness, sharing[same], parallel_count[same]))
        rank[order, axis] = np.arange(len(points))
    return rank


def _best_ranked(values: Floats, rank: Floats, group: Ints) -> Floats:
    """Return the highest-ranked value of each group. `group` has the group number of each value."""
    order = np.lexsort((-rank, group))
    return values[order[np.diff(group[order], prepend=-1) > 0]]


def _refuse_chains(points: Floats, moved: Floats, scale: Scale) -> None:
    """Refuse a chain of points, each close to the next, that merging would move far beyond the tolerance."""
    distance = np.linalg.norm(moved - points, axis=1)
    if distance.max() > 5 * scale.tolerance:
        raise unusable(
            f"Near {describe_point(points[distance.argmax()])}, line ends follow each other more closely "
            f"than the tolerance of {scale.amount(scale.tolerance)}, so joints cannot be told apart. "
            "Set a smaller `tolerance`, or leave that layer out."
        )


def _axis_parallel(lines: Floats, tolerance: float) -> Flags:
    """Return flags (lines, 2) on the lines meant to be vertical (column 0) and horizontal (column 1)."""
    extent = np.ptp(lines, axis=1)
    return (extent <= tolerance) & (extent < _MAX_ACCIDENTAL_SLOPE * extent[:, ::-1])


def _align(
    joints: DxfJoints, axis: int, parallel: Flags, values: Floats, rank: Floats, joint: Ints, tolerance: float
) -> None:
    """Give every joint of a column line the same x (axis 0), or of a floor the same y (axis 1).

    `parallel` flags the vertical lines (axis 0) or the horizontal ones (axis 1). For each drawn point,
    `values` has its coordinate, `rank` that coordinate's rank from `_coordinate_ranks`, and `joint` its
    joint.
    """
    on_parallel = parallel[joints.inner_line]
    inner_links = np.column_stack([joints.inner_joint, joints.ends[joints.inner_line, 0]])[on_parallel]
    # No line joins the bases of the columns, yet they are meant to be level.
    bases = joints.of_supports[np.argsort(joints.xy[joints.of_supports, axis])]
    nearly_level = (np.diff(joints.xy[bases, axis]) <= tolerance) & (axis == 1)
    level = np.column_stack([bases[:-1], bases[1:]])[nearly_level]
    row = components(len(joints.xy), *np.concatenate([joints.ends[parallel], inner_links, level]).T)
    target = _best_ranked(values, rank, row[joint])[row]
    # A `row` is a set of joints to be aligned. If one would move beyond the tolerance, the row is taken to be
    # inclined on purpose.
    inclined = np.isin(row, row[np.abs(target - joints.xy[:, axis]) > tolerance])
    joints.xy[~inclined, axis] = target[~inclined]


def _snap_to_inclined_lines(joints: DxfJoints, parallel: Flags, tolerance: float) -> None:
    """Move a joint onto the rafter or brace that it touches, along its own column or beam if it has one.

    With n the inclined line's unit normal and d the part of n along the axes that the joint may move on, a
    move of d × gap / (d · n) closes the gap.
    """
    locked = np.zeros(joints.xy.shape, dtype=bool)
    for axis in 0, 1:
        locked[joints.ends[parallel[:, axis]], axis] = True
        locked[joints.inner_joint[parallel[joints.inner_line, axis]], axis] = True
    free = ~parallel[joints.inner_line].any(axis=1) & ~locked[joints.inner_joint].all(axis=1)
    joint, host = joints.inner_joint[free], joints.xy[joints.ends[joints.inner_line[free]]]
    normal = (host[:, 1] - host[:, 0])[:, ::-1] * [-1, 1] / lengths(host)[:, None]
    gap = ((host[:, 0] - joints.xy[joint]) * normal).sum(axis=1)
    direction = normal * ~locked[joint]
    cos_squared = (direction * normal).sum(axis=1)
    # The move is gap / cos long. At a glancing angle that is too far, and the joint stays.
    near = np.abs(gap) < 4 * tolerance * np.sqrt(cos_squared)
    joints.xy[joint[near]] += direction[near] * (gap[near] / cos_squared[near])[:, None]


def _report_moves(points: Floats, moved: Floats, sketch: Sketch, warnings: Warnings) -> None:
    """Warn of each point that was moved to its joint. `points` has all line ends, and then the supports."""
    distance = np.linalg.norm(moved - points, axis=1)
    index = np.flatnonzero(distance > sketch.scale.tolerance * _NOISE)
    line_ends = 2 * len(sketch.lines)

    def describe(at: int) -> str:
        what = f"line end on layer {sketch.layer_name(at // 2)}" if at < line_ends else "support"
        before, after = describe_point(points[at]), describe_point(moved[at])
        return f"Moved a {what} by {sketch.scale.amount(distance[at])} from {before} to {after}."

    warnings.add_each("end_snapped", index[index < line_ends], describe)
    warnings.add_each("support_snapped", index[index >= line_ends], describe)
