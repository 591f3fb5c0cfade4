"""Find a frame's storeys and columns from its geometry, for reporting shears and drifts.

No method of analysis depends on them. A member is *steep* if it slopes at more than about 45°. A *line of
columns* is a set of columns that stand one on another.
"""

from dataclasses import dataclass

import numpy as np

from solver.model.frame import FLAT, STEEP, Frame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import flags_at, greatest, least, median, ranges
from solver.structure.overhangs import carrying_members, find_overhangs

_PLUMB = 0.1  # the cosine below which a member is vertical: about 6° from plumb
_SAME_LEVEL = 0.2  # heights that differ by less than this fraction of the median column are one level
_STOREY_HIGH = 2 / 3  # end posts with this share of the height of the columns below are a storey's columns
_ROUNDING = 1e-6  # as a share of a typical length


@dataclass(frozen=True, eq=False)
class Storeys:
    """The storeys from the bottom up. A storey's shear is taken on a horizontal cut just above its foot."""

    # One row for each storey.
    level: Floats  # y of the floor at its top
    height: Floats
    # One row for each column, from floor to floor, in order of storey.
    column_storey: Ints
    column_ends: Ints  # (columns, 2): the nodes at its foot and at its top, passing any between them
    # One row for each place where a cut crosses a member.
    cut_storey: Ints
    cut_member: Ints
    cut_at: Floats  # from the member's start
    # One row for each support that lies above a storey's cut and below its top, as on a slope.
    raised_storey: Ints
    raised_node: Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns on which a drift limit is checked. Each is given as two nodes: its foot, then its top."""

    ends: Ints  # every column from level to level, those above the last girder included
    truss_posts: Ints  # of what was taken for a roof truss: its plumb members, or else its steep ones
    truss: Ints  # the number of the truss of each of `truss_posts`


def find_columns(frame: Frame, marked: Flags) -> Columns:
    """Return every column of a frame.

    The caller must first merge members that meet in line at an unmarked node with nothing else attached.
    `marked` flags the nodes that may be at a floor although no girder meets them, such as those with a mass.

    A column runs from one level to the next. Floors and supports are levels. So is each `marked` node that is
    above the highest girder on its line of columns, or on a line with no girder.
    """
    y, anchored = frame.nodes.xy[:, 1], _anchored(frame)
    steep = _columns(frame, False)
    truss = _roof_trusses(frame, steep, anchored, False)
    columns, posts = steep[truss < 0], (truss >= 0) & (np.abs(frame.direction[steep, 0]) < _PLUMB)
    posts |= (truss >= 0) & ~np.isin(truss, truss[posts])
    foot, top = _foot_and_top(frame, columns)
    on_floor = _floor_nodes(frame, columns, foot, top)
    line = components(len(y), foot, top)
    highest_floor = greatest(line[on_floor], y[on_floor], len(y))
    levels = on_floor | anchored | (marked & (y > highest_floor[line])) | ~flags_at(foot, len(y))
    ending = levels[top] & (on_floor[top] | (frame.members.foundation[columns] == 0))  # a pile is no column
    feet = _follow_down(_nodes_below(frame, foot, top), levels)[foot[ending]]
    return Columns(np.column_stack([feet, top[ending]]), _foot_and_top(frame, steep[posts]).T, truss[posts])


def _anchored(frame: Frame) -> Flags:
    """Flag the nodes that are on a support or on an elastic foundation."""
    on_foundations = frame.members.ends[frame.members.foundation > 0]
    return frame.nodes.is_supported | flags_at(on_foundations, len(frame.nodes))


def find_storeys(frame: Frame, as_in_format_2: bool = False) -> Storeys | None:
    """Return the storeys, whose floors are found from the tops of the columns, or None if there are none.

    `as_in_format_2` finds the storeys as earlier releases did, for results that they saved in format versions
    1 and 2. Their rules count hangers as columns, and more often take a braced storey for a roof truss.
    """
    y, anchored = frame.nodes.xy[:, 1], _anchored(frame)
    columns = _columns(frame, as_in_format_2)
    columns = columns[_roof_trusses(frame, columns, anchored, as_in_format_2) < 0]
    if not len(columns):
        return None
    foot, top = _foot_and_top(frame, columns)
    below = _nodes_below(frame, foot, top)
    on_floor = _floor_nodes(frame, columns, foot, top)
    if not on_floor.any():
        on_floor = flags_at(top, len(y))
    tops = np.flatnonzero(on_floor)
    tops = tops[np.argsort(y[tops], kind="stable")]
    feet = _follow_down(below, on_floor | anchored)[below[tops]]

    starts_floor = _floor_starts(y[tops], y[feet])
    level, base = y[tops[starts_floor]], y[feet].min()
    highest_of_floor = y[tops[:-1][starts_floor[1:]]]  # of all but the top one
    cuts = np.concatenate([[base], highest_of_floor])
    supports = frame.nodes.supported
    storey = np.searchsorted(cuts, y[supports]) - 1
    raised = (storey >= 0) & (y[supports] < level[storey])
    return Storeys(
        level,
        level - np.concatenate([[base], level[:-1]]),
        np.cumsum(starts_floor) - 1,
        np.array([feet, tops]).T,
        *_crossings(frame, cuts),
        storey[raised],
        supports[raised],
    )


def _foot_and_top(frame: Frame, members: Ints) -> Ints:
    """Return the lower node (row 0) and the upper node (row 1) of each of these members."""
    ends = frame.members.ends[members]
    return np.where(frame.direction[members, 1:] > 0, ends, ends[:, ::-1]).T


def _columns(frame: Frame, with_hangers: bool) -> Ints:
    """Return the members that are columns, the least steep first.

    Steep members that meet from both sides at a ridge, where no other member ends, are rafters instead.

    A steep member is a hanger if nothing else holds up its lower node, and counts only `with_hangers`.
    """
    cosine, sine = frame.direction.T
    steep = np.flatnonzero(np.abs(sine) > STEEP)
    if not with_hangers:
        carrier = carrying_members(frame, frame.nodes.restrained)
        steep = steep[carrier[_foot_and_top(frame, steep)[0]] != steep]
    top = _foot_and_top(frame, steep)[1]
    tilt = (cosine * np.sign(sine))[steep]  # positive where the top is to the right of the foot
    from_left, from_right, all_members = (
        np.bincount(nodes, minlength=len(frame.nodes))
        for nodes in (top[tilt > _PLUMB], top[tilt < -_PLUMB], frame.members.ends.ravel())
    )
    ridge = (from_left * from_right > 0) & (from_left + from_right == all_members)
    columns = steep[~ridge[top]]
    return columns[np.argsort(np.abs(sine[columns]), kind="stable")]


def _nodes_below(frame: Frame, foot: Ints, top: Ints) -> Ints:
    """Return the foot of the column under each node, or the node itself if it has none."""
    below = np.arange(len(frame.nodes))
    below[top] = foot  # of several columns under a node, the steepest is assigned last and so is kept
    return below


def _roof_trusses(frame: Frame, columns: Ints, anchored: Flags, by_shape_alone: bool) -> Ints:
    """Return the index of the roof truss whose web each of the `columns` is in, or −1 if it is in none.

    A steep member *hangs* if no line of steep members leads from it down to a support. A roof truss is a
    triangulated part that is wider than it is deep, carries no column, and has at least as many nodes where
    members hang as it has plumb posts that do not. A bay with V-braces has more such posts, so it is not a
    truss.

    Unless `by_shape_alone` is set, two more kinds of part are braced storeys and not trusses: one that stands
    on a girder, and one whose posts are nearly as high as the columns under it.
    """
    foot, top = _foot_and_top(frame, columns)
    hanging = ~anchored[_follow_down(_nodes_below(frame, foot, top), anchored)[foot]]
    if not hanging.any():
        return np.full(len(columns), -1)
    (x, y), count = frame.nodes.xy.T, len(frame.nodes)
    part = components(count, *_triangle_sides(frame))
    own, inside = part[foot], part[foot] == part[top]
    standing = ~hanging & (np.abs(frame.direction[columns, 0]) < _PLUMB)

    hung = np.unique(foot[inside & hanging])
    soffit = least(part[hung], y[hung], count)  # infinite for a part in which nothing hangs
    web = inside & (y[top] > soffit[own] + _ROUNDING * frame.typical_length)
    posts, under = web & standing, ~web & standing
    is_truss = np.bincount(part[hung], minlength=count) >= np.bincount(own[posts], minlength=count).clip(1)
    is_truss &= greatest(part, x, count) - least(part, x, count) > greatest(part, y, count) - soffit
    is_truss[own[~inside & (y[foot] > soffit[own])]] = False
    if not by_shape_alone:
        height = y[top] - y[foot]
        lowest_post, below = (
            least(own[posts], height[posts], count),
            greatest(part[top[under]], height[under], count),
        )
        is_truss &= ~(np.isfinite(lowest_post + np.abs(below)) & (lowest_post >= _STOREY_HIGH * below))
        ends = frame.members.ends[~find_overhangs(frame, frame.nodes.restrained)[0]]
        joined = ends[part[ends[:, 0]] != part[ends[:, 1]]]  # the ends of the members between parts
        goes_on = greatest(part[joined], y[joined], count) > soffit + _ROUNDING * frame.typical_length
        girder = np.intersect1d(hung, joined[np.isclose(*y[joined.T])])
        is_truss[part[girder]] &= goes_on[part[girder]]  # past an open panel, a truss has both its chords
    return np.where(web & is_truss[own], own, -1)


def _triangle_sides(frame: Frame) -> Ints:
    """Return the end nodes, as 2 × sides, of two sides of each triangle of members.

    Two sides are enough to connect a triangle's nodes. Triangles are sought among the paths a → b → c along
    two members. A member is followed only towards its node with more members, which keeps those paths few.
    """
    ends, count = frame.members.ends, len(frame.nodes)
    rank = np.bincount(ends.ravel(), minlength=count) * count + np.arange(count)
    tail, head = np.where(rank[ends[:, :1]] < rank[ends[:, 1:]], ends, ends[:, ::-1]).T
    keys = np.unique(tail * count + head)
    tail, head = np.divmod(keys, count)
    first = np.searchsorted(tail, np.arange(count + 1))
    onward = np.diff(first)[head]
    a, b, c = tail.repeat(onward), head.repeat(onward), head[ranges(first[head], onward)]
    closed = np.isin(a * count + c, keys)
    return np.hstack([[a[closed], b[closed]], [b[closed], c[closed]]])


def _floor_nodes(frame: Frame, columns: Ints, foot: Ints, top: Ints) -> Flags:
    """Flag the nodes that top a column and carry a girder or a roof."""
    ends, count = frame.members.ends, len(frame.nodes)
    is_top, is_foot = flags_at(top, count), flags_at(foot, count)
    spanning = ~find_overhangs(frame, frame.nodes.restrained)[0]
    spanning[columns] = False
    flat = spanning & (np.abs(frame.direction[:, 1]) < FLAT)
    # A sloping run counts if it joins two columns; a knee brace joins only one.
    run = components(count, *ends[spanning & ~flat].T)
    joins_columns = np.bincount(run, is_top | is_foot)[run] > 1
    roofs = flags_at(ends[spanning], count) & ~is_foot
    return is_top & (flags_at(ends[flat], count) | joins_columns | roofs)


def _floor_starts(tops: Floats, feet: Floats) -> Flags:
    """Flag the columns that begin a new floor, from the y of their `tops` (ascending) and `feet`.

    Tops at about the same height form a level. A level is a new floor if one of its columns stands on or
    above the previous floor, and then its first column is flagged. Otherwise it is a step in the previous
    floor.
    """
    same = _SAME_LEVEL * median(tops - feet)
    levels = np.flatnonzero(tops - np.concatenate([[-np.inf], tops[:-1]]) > same)
    starts, floor = np.zeros(len(tops), dtype=bool), -np.inf
    for first, highest_foot in zip(levels.tolist(), np.maximum.reduceat(feet, levels).tolist(), strict=True):
        if highest_foot >= floor - same:
            starts[first], floor = True, tops[first]
    return starts


def _follow_down(below: Ints, stops: Flags) -> Ints:
    """Return the first of the `stops` at or under each node, or else the foot of its line of columns.

    `below` gives the next node down from each node, as `_nodes_below` returns it.
    """
    reached = np.where(stops, np.arange(len(below)), below)
    while ((further := reached[reached]) != reached).any():
        reached = further
    return reached


def _crossings(frame: Frame, cuts: Floats) -> tuple[Ints, Ints, Floats]:
    """Find where horizontal cuts at the heights `cuts`, one for each storey, cross members.

    Return the storey, the member and the distance from the member's start, for each crossing.
    """
    start, end = frame.nodes.xy[frame.members.ends, 1].T
    first = np.searchsorted(cuts, np.minimum(start, end))
    counts = np.searchsorted(cuts, np.maximum(start, end)) - first
    storey, member = ranges(first, counts), np.arange(len(start)).repeat(counts)
    return storey, member, (cuts[storey] - start[member]) / (end - start)[member] * frame.length[member]
