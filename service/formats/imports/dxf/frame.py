"""The cutting of lines into members at their joints, with nodes and members in a predictable order."""

from dataclasses import dataclass

import numpy as np

from service.formats.imports.common.draft import Warnings, some
from service.formats.imports.common.errors import ambiguous
from service.formats.imports.common.proximity import lengths, nearest_on_lines
from service.formats.imports.dxf.joints import DxfJoints
from service.formats.imports.dxf.sketch import Sketch, describe_line, describe_point
from solver.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class DxfFrame:
    """The nodes and members that a drawing gives, in the drawing's unit."""

    xy: Floats  # (nodes, 2)
    ends: Ints  # (members, 2): the start and end node
    layer: Ints  # by member
    supports: dict[int, str]  # the kind of support, by node


def build_frame(sketch: Sketch, joints: DxfJoints, warnings: Warnings) -> DxfFrame:
    """Make the members, running to the right or upward, and number them and their nodes."""
    ends, line = _cut(sketch, joints, warnings)
    ends, line = _drop_repeats(ends, line, sketch, joints.xy, warnings)

    used = np.unique(ends)
    used = used[_reading_order(joints.xy[used], sketch.scale.tolerance)]
    node = np.full(len(joints.xy), -1)
    node[used] = np.arange(len(used))

    dx, dy = (joints.xy[ends[:, 1]] - joints.xy[ends[:, 0]]).T
    backward = np.where(np.abs(dx) <= sketch.scale.tolerance, dy, dx) < 0
    ends = np.where(backward[:, None], ends[:, ::-1], ends)
    order = _reading_order(joints.xy[ends].mean(axis=1), sketch.scale.tolerance, node[ends[:, 0]])
    xy, ends = joints.xy[used], node[ends[order]]
    supports = _supports(sketch, node[joints.of_supports], xy[ends], warnings)
    return DxfFrame(xy, ends, sketch.line_layer[line[order]], supports)


def _reading_order(points: Floats, tolerance: float, *tie_breakers: Ints) -> Ints:
    """Return the order from bottom to top, then left to right, ignoring differences within the tolerance."""
    ranks = np.empty(points.shape, dtype=np.intp)
    for axis, order in enumerate(np.argsort(points, axis=0).T):
        ranks[order, axis] = np.cumsum(np.diff(points[order, axis], prepend=-np.inf) > tolerance)
    return np.lexsort((*tie_breakers, *ranks.T))


def _cut(sketch: Sketch, joints: DxfJoints, warnings: Warnings) -> tuple[Ints, Ints]:
    """Cut each line at the joints on it, and return each segment's two joints and its line."""
    collapsed = joints.ends[:, 0] == joints.ends[:, 1]
    warnings.add_each(
        "zero_length_removed",
        np.flatnonzero(collapsed),
        lambda index: f"Removed the {sketch.line(index)}: it is no longer than the tolerance.",
    )
    real = np.flatnonzero(~collapsed)
    line = np.concatenate([real, joints.inner_line, real])
    joint = np.concatenate([joints.ends[real, 0], joints.inner_joint, joints.ends[real, 1]])
    order = np.lexsort((np.concatenate([np.zeros(len(real)), joints.inner_along, np.ones(len(real))]), line))
    line, joint = line[order], joint[order]

    def describe(index: int) -> str:
        first, last = np.searchsorted(line, [index, index + 1])
        places = some(map(describe_point, joints.xy[joint[first + 1 : last - 1]]), max_listed=60)
        return f"Split the {sketch.line(index)} where a line or support meets it: {places}."

    warnings.add_each("line_split", np.unique(joints.inner_line), describe)
    same_line = line[:-1] == line[1:]
    return np.column_stack([joint[:-1], joint[1:]])[same_line], line[:-1][same_line]


def _drop_repeats(
    ends: Ints, line: Ints, sketch: Sketch, xy: Floats, warnings: Warnings
) -> tuple[Ints, Ints]:
    """Return the segments without repeats: between two joints, only that of the shortest line is kept."""
    key = ends.min(axis=1) * len(xy) + ends.max(axis=1)
    # Lengths are compared in coarse steps, so that between near-equal lines the first drawn wins.
    size = np.rint(lengths(sketch.lines) / (4 * sketch.scale.tolerance))
    order = np.lexsort((line, size[line], key))
    first = np.diff(key[order], prepend=-1) > 0
    kept = order[first]
    # Each row is a dropped segment and the one kept in its place.
    repeats = np.column_stack([order, kept[np.cumsum(first) - 1]])[~first]
    labels = np.array([layer.label.casefold() for layer in sketch.layers])[sketch.line_layer[line[repeats]]]
    alike = labels[:, 0] == labels[:, 1]

    def describe(pair: Ints) -> str:
        dropped, retained = (sketch.layers[number].name for number in sketch.line_layer[line[pair]])
        return (
            f"Lines overlap {describe_line(xy[ends[pair[1]]])}: kept one on layer {retained} "
            f"and removed one on layer {dropped}."
        )

    warnings.add_each("duplicate_removed", repeats[alike], describe)
    warnings.add_each("layer_conflict", repeats[~alike], describe, "Check the section there.")
    return ends[kept], line[kept]


def _supports(sketch: Sketch, nodes: Ints, members: Floats, warnings: Warnings) -> dict[int, str]:
    """Return the kind of support at each supported node.

    `nodes` has the node of each drawn support, or -1 if it is on none.
    """
    supports: dict[int, str] = {}
    for node, kind, point in zip(nodes.tolist(), sketch.support_kinds, sketch.supports, strict=True):
        if node < 0:
            continue
        if supports.get(node, kind) != kind:
            raise ambiguous(
                f"The joint at {describe_point(point)} has both a {supports[node]} and a {kind} support."
            )
        if node in supports:
            warnings.add(
                "duplicate_removed", "Removed second supports", about=f"{kind} at {describe_point(point)}"
            )
        supports[node] = kind

    def describe(index: int) -> str:
        point = sketch.supports[index]
        gap = sketch.scale.amount(nearest_on_lines(point, members)[1].min())
        kind = sketch.support_kinds[index]
        return f"Left out the {kind} support at {describe_point(point)}: it is {gap} from any member."

    warnings.add_each("support_off_frame", np.flatnonzero(nodes < 0), describe)
    return supports
