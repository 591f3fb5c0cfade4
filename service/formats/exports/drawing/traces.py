"""The drawing and labelling of curves along members, such as bending moments.

A "trace" is such a curve on one member, as a series of points that includes its jumps and peaks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from service.formats.exports import figures
from service.formats.exports.drawing.canvas import BLUE, RED, Canvas, CanvasText, Label, Pen, left_of
from service.formats.exports.drawing.labels import around, places_beside
from service.formats.exports.drawing.viewport import Viewport
from solver.numerics.arrays import Flags, Floats, Ints

_SHORT = 45  # a member of fewer pixels is labelled only if no adjoining member has a larger value
_EQUAL = 1e-7  # values that differ by less than this fraction of the largest are taken as equal


def area(colour: str, outlined: bool = True) -> Pen:
    """Return the pen that shades a diagram in this colour."""
    return Pen(colour, 1.1, colour, 0.14) if outlined else Pen(None, 0, colour, 0.14, rank=0, labels="over")


@dataclass(frozen=True, eq=False)
class Traces:
    """The traces of several members, stored one after another in flat arrays.

    Each array has an entry for every point. Within a member `at` ascends, and a jump is two points at the
    same distance.
    """

    member: Ints
    at: Floats  # the distance from the member's start
    values: Floats
    exact: Flags  # False where a true peak may lie between this point and the next, as in an envelope

    @classmethod
    def of(cls, members: Ints, sampled: Sequence[tuple[Floats, Floats]], exact: bool = True) -> Self:
        """Return the traces of `members`, given the distances and the values on each."""
        at, values = (np.concatenate(parts) for parts in zip(*sampled, strict=True))
        return cls(members.repeat([len(own) for own, _ in sampled]), at, values, np.full(len(at), exact))

    @cached_property
    def firsts(self) -> Ints:
        """The index of each member's first point."""
        return np.flatnonzero(np.diff(self.member, prepend=-1))

    @cached_property
    def lasts(self) -> Ints:
        """The index of each member's last point."""
        return np.append(self.firsts[1:], len(self.at)) - 1

    def each_point(self, by_member: np.ndarray) -> np.ndarray:
        """Expand an array that has an entry for each member into one with an entry for each point."""
        return by_member.repeat(self.lasts + 1 - self.firsts)

    def greatest(self, values: Floats) -> Floats:
        """Return, for every point, the greatest of `values` on that point's member."""
        return self.each_point(np.maximum.reduceat(values, self.firsts))

    def split(self, points: Floats) -> list[Floats]:
        """Split an array that has a row for every point into one array for each member."""
        return [points[first : last + 1] for first, last in np.c_[self.firsts, self.lasts].tolist()]

    def select(self, kept: Flags) -> "Traces":
        return Traces(self.member[kept], self.at[kept], self.values[kept], self.exact[kept])

    def inserted(self, before: Ints, member: Ints, at: Floats, values: ArrayLike) -> "Traces":
        """Return the traces with new points, flagged `exact`, inserted before the indices `before`."""
        member, at = np.insert(self.member, before, member), np.insert(self.at, before, at)
        return Traces(member, at, np.insert(self.values, before, values), np.insert(self.exact, before, True))

    def closed(self) -> "Traces":
        """Return the traces with a point of value zero added at both ends, so that each meets its member."""
        ends, before = np.c_[self.firsts, self.lasts].ravel(), np.c_[self.firsts, self.lasts + 1].ravel()
        return self.inserted(before, self.member[ends], self.at[ends], 0)

    def with_zeros(self) -> "Traces":
        """Return the traces with a point added wherever they cross zero."""
        member, at, values = self.member, self.at, self.values
        last = np.flatnonzero((values[:-1] * values[1:] < 0) & (member[:-1] == member[1:]))
        fraction = values[last] / (values[last] - values[last + 1])
        return self.inserted(last + 1, member[last], at[last] + fraction * np.diff(at)[last], 0)

    def marks(self, least: float) -> tuple[Ints, Floats, Ints, Flags]:
        """Find the points that deserve a label: the members' ends, the jumps and the peaks.

        Return four arrays: each point's index, its distance along the member, the way in which its label may
        slide, and whether it is an end or a peak. The way is 1 towards the member's end, −1 towards its
        start, and 0 for either. Consecutive points whose values differ by no more than `least` count as one,
        at their middle.
        """
        at, values = self.at, self.values
        starts = np.diff(self.member, prepend=-1) != 0
        first = np.flatnonzero(starts | (np.abs(np.diff(values, prepend=0)) > least))
        last = np.append(first[1:], len(at)) - 1
        before, after, value = first - 1, np.roll(first, -1), values[first]
        opens, closes = starts[first], starts[after]
        peak = opens | closes | ((value - values[before]) * (value - values[after]) > 0)
        after_jump, before_jump = opens | (at[before] == at[first]), closes | (at[after] == at[last])
        level = at[last] - at[first] > 0.02 * self.each_point(at[self.lasts])[first]
        way = np.where(level, 0, after_jump.astype(int) - before_jump)
        exact = opens | closes | np.logical_or.reduceat(self.exact, first)
        kept = exact & (peak | after_jump | before_jump)
        return first[kept], (at[first] + at[last])[kept] / 2, way[kept], peak[kept]


@dataclass(frozen=True, eq=False)
class TracePainter:
    """A painter that draws traces as ordinates at right angles to their members."""

    canvas: Canvas
    viewport: Viewport
    largest: float  # the value that is drawn at the viewport's max_ordinate
    side: float = 1.0  # 1 if positive values go towards local y, and −1 if they go away from it

    def _across(self, values: Floats) -> Floats:
        return values * (self.side * self.viewport.max_ordinate / self.largest)

    def outline(self, traces: Traces, pen: Pen) -> None:
        """Draw each trace as a line that starts and ends on its member."""
        closed = traces.closed()
        points = self.viewport.along(closed.member, closed.at, self._across(closed.values))
        self.canvas.draw(pen, *closed.split(points))

    def _shade(self, traces: Traces, sign: int, pen: Pen) -> None:
        """Draw the part of each trace whose values have this sign."""
        traces = traces.with_zeros()
        own = traces.select(traces.greatest(sign * traces.values) > _EQUAL * self.largest)
        if len(own.at):
            self.outline(Traces(own.member, own.at, own.values * (sign * own.values > 0), own.exact), pen)

    def paint(self, *sides: Traces) -> None:
        """Draw and label one curve, or else the upper and the lower bound of an envelope.

        Positive values and the upper bound are blue, and negative values and the lower bound are red.
        """
        if len(sides) == 1:
            self._shade(sides[0], 1, area(BLUE))
            self._shade(sides[0], -1, area(RED))
            self.label(sides[0], BLUE, RED)
            return
        for traces, sign, colour in zip(sides, (1, -1), (BLUE, RED), strict=True):
            self._shade(traces, sign, area(colour, outlined=False))
            self.outline(traces, Pen(colour, 1.1))
            self.label(traces, *((colour, "") if sign > 0 else ("", colour)))

    def _worth_a_label(self, traces: Traces) -> Flags:
        """Return flags for the points that there is room to label.

        A short member has room only for its largest value, and only if no member next to it has a larger one.
        """
        viewport, frame, own = self.viewport, self.viewport.frame, np.abs(traces.values)
        sizes, ends = traces.greatest(own), frame.members.ends[traces.member]
        at_nodes = np.zeros(len(frame.nodes))
        np.maximum.at(at_nodes, ends[traces.firsts], sizes[traces.firsts, None])
        leading = (sizes >= at_nodes[ends].max(axis=1) * (1 - _EQUAL)) & (own >= sizes * (1 - _EQUAL))
        roomy = frame.length[traces.member] * viewport.scale >= _SHORT
        return (roomy | leading) & (viewport.labelled | (sizes >= self.largest * (1 - _EQUAL)))

    def label(self, traces: Traces, positive: str, negative: str) -> None:
        """Label the ends, jumps and peaks. `positive` and `negative` are colours; "" leaves that sign out."""
        viewport, frame = self.viewport, self.viewport.frame
        write = figures.aligned(self.largest, 3 if viewport.crowded and viewport.room < 80 else 4)
        point, at, way, peak = traces.marks(_EQUAL * self.largest)
        values = traces.values[point]
        kept = self._worth_a_label(traces)[point] & np.where(values < 0, bool(negative), bool(positive))
        kept[kept] = [float(write(value)) != 0 for value in values[kept].tolist()]
        if not kept.any():
            return
        member, at, values, way = traces.member[point[kept]], at[kept], values[kept], way[kept]
        direction, across = frame.direction[member], self._across(values)
        tips, outs = viewport.along(member, at, across), left_of(direction) * np.sign(across)[:, None]
        priorities = (3 + np.abs(values) / self.largest - ~peak[kept]).tolist()
        # Among many members, a column's figures are told from a girder's by running along it.
        upright, size = viewport.crowded & (np.abs(direction[:, 1]) > 0.99), 10 if viewport.crowded else 11
        texts = []
        for value, turned in zip(values.tolist(), upright.tolist(), strict=True):
            colour, top = negative if value < 0 else positive, abs(value) >= self.largest * (1 - _EQUAL)
            texts.append(CanvasText(write(value), colour=colour, size=size, bold=top, upright=turned))
        half = np.array([text.half for text in texts])
        places = places_beside(half, tips, outs, way[:, None] * direction, np.abs(across))

        # A label that strays past a joint, or to the far half of its member, would be misread.
        length = frame.length[member, None] * viewport.scale
        along = np.vecdot(places - viewport.along(member, 0)[:, None], direction[:, None])
        near = np.abs(along - at[:, None] * viewport.scale) <= np.maximum(0.45 * length, 24)
        allowed = near & ((length < _SHORT) | (np.abs(along - length / 2) <= length / 2 + 1))
        for row, text in enumerate(texts):
            own = places[row][allowed[row]]
            if text.bold:  # the largest value must find a place
                own = np.vstack([own, around(text, tips[row], outs[row], 0).places])
            self.canvas.labels.append(Label(text, own, priorities[row], tips[row]))
