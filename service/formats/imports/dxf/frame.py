"""The cutting of a drawing's lines into members at their joints, with warnings of drafting mistakes."""

from dataclasses import dataclass

import numpy as np

from service.formats.imports.common.draft import Warnings, some
from service.formats.imports.common.errors import ambiguous
from service.formats.imports.common.proximity import crossings, lengths, nearest_on_lines, points_near_lines
from service.formats.imports.dxf.joints import DxfJoints
from service.formats.imports.dxf.sketch import Scale, Sketch, describe_line, describe_point
from solver.numerics.arrays import Floats, Ints
from solver.numerics.graphs import components

_SUSPICIOUS_FRACTION = 0.02  # a gap or member below this share of the median length is probably a mistake


@dataclass(frozen=True, eq=False)
class DxfFrame:
    """The nodes and members that a drawing gives, in the drawing's unit."""

    xy: Floats  # (nodes, 2)
    ends: Ints  # (members, 2): the start and end node
    layer: Ints  # by member
    supports: dict[int, str]  # the kind of support, by node


def build_frame(sketch: Sketch, joints: DxfJoints, warnings: Warnings) -> DxfFrame:
    """Return the frame that the drawn lines give when they are cut at their joints.

    Each member runs to the right or, if vertical, upward. Nodes and members are numbered from the bottom up,
    and then from left to right.
    """
    ends, line = _cut(sketch, joints, warnings)
    kept = _distinct(ends, line, sketch, joints.xy, warnings)
    ends, line = ends[kept], line[kept]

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
    _warn_of_slips(xy, ends, sketch.scale, warnings)
    return DxfFrame(xy, ends, sketch.line_layer[line[order]], supports)


def _reading_order(points: Floats, tolerance: float, *tie_breakers: Ints) -> Ints:
    """Return the indices that sort points upward, then rightward. Values within the tolerance are equal."""
    ranks = np.empty(points.shape, dtype=np.intp)
    for axis, order in enumerate(np.argsort(points, axis=0).T):
        ranks[order, axis] = np.cumsum(np.diff(points[order, axis], prepend=-np.inf) > tolerance)
    return np.lexsort((*tie_breakers, *ranks.T))


def _cut(sketch: Sketch, joints: DxfJoints, warnings: Warnings) -> tuple[Ints, Ints]:
    """Cut each line at the joints on it, and return each piece's two joint indices and its line's index."""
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


def _distinct(ends: Ints, line: Ints, sketch: Sketch, xy: Floats, warnings: Warnings) -> Ints:
    """Return the indices of the pieces of line to keep as members, and warn of the duplicates.

    `ends` has each piece's two joints, and `line` the drawn line that it was cut from. Where several pieces
    join the same two joints, the one from the shortest line is kept.
    """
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
        dropped, retained = map(sketch.layer_name, line[pair])
        where = describe_line(xy[ends[pair[1]]])
        return f"Lines overlap {where}: kept one on layer {retained} and removed one on layer {dropped}."

    warnings.add_each("duplicate_removed", repeats[alike], describe)
    warnings.add_each("layer_conflict", repeats[~alike], describe, "Check the section there.")
    return kept


def _supports(sketch: Sketch, nodes: Ints, members: Floats, warnings: Warnings) -> dict[int, str]:
    """Return the kind of support at each supported node.

    `nodes` has the node of each drawn support, or -1 if it is on none. `members` has the coordinates of both
    ends of each member, and is used to say how far such a support is from the frame.
    """
    supports: dict[int, str] = {}
    for node, kind, point in zip(nodes.tolist(), sketch.support_kinds, sketch.supports, strict=True):
        if node < 0:
            continue
        if node in supports:
            at = describe_point(point)
            if supports[node] != kind:
                raise ambiguous(f"The joint at {at} has both a {supports[node]} and a {kind} support.")
            warnings.add("duplicate_removed", "Removed second supports", about=f"{kind} at {at}")
        supports[node] = kind

    def describe(index: int) -> str:
        point, kind = sketch.supports[index], sketch.support_kinds[index]
        gap = sketch.scale.amount(nearest_on_lines(point, members)[1].min())
        return f"Left out the {kind} support at {describe_point(point)}: it is {gap} from any member."

    warnings.add_each("support_off_frame", np.flatnonzero(nodes < 0), describe)
    return supports


def _warn_of_slips(xy: Floats, ends: Ints, scale: Scale, warnings: Warnings) -> None:
    """Warn of unjoined crossings, very short members, near misses and disconnected parts.

    They look like drafting slips, but cannot be repaired without guessing.
    """
    members = xy[ends]
    length = lengths(members)
    radius = max(_SUSPICIOUS_FRACTION * float(np.median(length)), 2 * scale.tolerance)

    def node_name(node: int) -> str:
        return f"N{node + 1} at {describe_point(xy[node])}"

    pairs, points = crossings(members, scale.tolerance)
    warnings.add_each(
        "lines_cross",
        range(len(pairs)),
        lambda index: (
            f"Members M{pairs[index, 0] + 1} and M{pairs[index, 1] + 1} cross at "
            f"{describe_point(points[index])} and are not joined."
        ),
        "To join them, end a line there or name their layers in the option `join_crossings`.",
    )
    short = length <= radius
    warnings.add_each(
        "short_member",
        np.flatnonzero(short),
        lambda at: f"Member M{at + 1} {describe_line(members[at])} is only {scale.amount(length[at])} long.",
    )

    node, member, _, gap = points_near_lines(xy, members, radius)
    cluster = components(len(xy), *ends[short].T)  # nodes that short members already join
    missed = np.flatnonzero((cluster[ends[member]] != cluster[node, None]).all(axis=1))
    missed = missed[np.argsort(gap[missed], kind="stable")]
    warnings.add_each(
        "near_miss",
        missed[np.unique(node[missed], return_index=True)[1]],
        lambda index: (
            f"Node {node_name(node[index])} is {scale.amount(gap[index])} from member M{member[index] + 1} "
            "and is not joined to it."
        ),
        "A larger `tolerance` would join them.",
    )

    component = components(len(xy), *ends.T)
    sizes = np.bincount(component[ends[:, 0]])
    first = np.unique(component, return_index=True)[1]
    warnings.add_each(
        "disconnected",
        np.delete(np.arange(len(sizes)), sizes.argmax()),
        lambda index: (
            f"The part with node {node_name(first[index])} ({sizes[index]:,} of the members) "
            "is not connected to the rest of the frame."
        ),
    )
