"""The storeys of any frame that has some, for reporting shears and drifts. No method depends on them."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.model import Frame
from solver.numerics.matrices import ranges
from solver.structure.overhangs import find_overhangs

_STEEP = 0.72  # the sine above which a member is a column: a little over 45°
_FLAT = 0.26  # the sine below which it is a girder: 15°
_SAME_FLOOR = 0.2  # of the usual column's height


@dataclass(frozen=True, eq=False)
class Storeys:
    """From the bottom up. Each is cut just above its foot."""

    level: Floats
    height: Floats
    column_storey: Ints  # rising
    column_ends: Ints  # the nodes at the foot and at the top, passing any between them
    cut_storey: Ints
    cut_member: Ints
    cut_at: Floats
    raised_storey: Ints  # the storeys that have supports above their foot, and those nodes
    raised_node: Ints


def find_storeys(frame: Frame) -> Storeys | None:
    y, ends, sine = frame.nodes.xy[:, 1], frame.members.ends, frame.direction[:, 1]
    columns = np.flatnonzero(np.abs(sine) > _STEEP)
    if not len(columns):
        return None
    columns = columns[np.argsort(np.abs(sine[columns]), kind="stable")]
    foot, top = np.where(sine[columns, None] > 0, ends[columns], ends[columns, ::-1]).T
    below = np.arange(len(y))
    below[top] = foot  # the steepest comes last, and stays
    on_floor = _floor_nodes(frame, foot, top)
    tops = np.flatnonzero(on_floor)
    feet = _follow_down(below, on_floor | frame.nodes.restrained.any(axis=1))[below[tops]]

    order = np.argsort(y[tops], kind="stable")
    tops, feet = tops[order], feet[order]
    new = np.diff(y[tops], prepend=-np.inf) > _SAME_FLOOR * np.median(y[tops] - y[feet])
    level, base = y[tops[new]], y[feet].min()
    cuts = np.append(base, y[tops[np.roll(new, -1)]][:-1])
    supports = frame.nodes.supported
    storey = np.searchsorted(cuts, y[supports]) - 1
    raised = (storey >= 0) & (y[supports] < level[storey])
    return Storeys(
        level,
        np.diff(level, prepend=base),
        np.cumsum(new) - 1,
        np.column_stack([feet, tops]),
        *_crossings(frame, cuts),
        storey[raised],
        supports[raised],
    )


def _floor_nodes(frame: Frame, foot: Ints, top: Ints) -> Flags:
    """The tops of columns that carry a girder or a roof. In a stick model, all of them."""
    ends, slope = frame.members.ends, np.abs(frame.direction[:, 1])

    def touched(nodes: Ints) -> Flags:
        return np.bincount(nodes.ravel(), minlength=len(frame.nodes)) > 0

    spanning = ~find_overhangs(frame, frame.nodes.restrained)[0]
    roofs = touched(ends[spanning & (slope <= _STEEP)]) & ~touched(foot)
    on_floor = touched(top) & (touched(ends[spanning & (slope < _FLAT)]) | roofs)
    return on_floor if on_floor.any() else touched(top)


def _follow_down(below: Ints, stops: Flags) -> Ints:
    reached = np.where(stops, np.arange(len(below)), below)
    while ((further := reached[reached]) != reached).any():
        reached = further
    return reached


def _crossings(frame: Frame, cuts: Floats) -> tuple[Ints, Ints, Floats]:
    start, end = frame.nodes.xy[frame.members.ends, 1].T
    first = np.searchsorted(cuts, np.minimum(start, end))
    counts = np.searchsorted(cuts, np.maximum(start, end)) - first
    storey, member = ranges(first, counts), np.arange(len(start)).repeat(counts)
    return storey, member, (cuts[storey] - start[member]) / (end - start)[member] * frame.length[member]
