"""Spans: the lengths over which deflection is measured, between the points that hold the members.

Members are first joined into *lines*: beams that go on through posts, hangers and kinks, and columns that go
on from storey to storey. A node *holds* a line if it supports it against deflection, and each node is graded
by how surely it does so. Where that is in doubt, the lines can be divided into spans in several ways, called
*readings*, and a deflection limit is checked in each. A *mast* is a slender lattice tower, whose web members
do not hold its legs as floors would.

`SpanSearch` serves plane frames and buildings. It follows no textbook method, but an engineer's judgement.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solver.model.frame import FLAT, STEEP
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import flags_at, greatest, least
from solver.structure.skeleton import DOUBTFUL, IN_LINE, Skeleton

# The grades of a node on a line. A reading ends its spans at the nodes of one grade and above.
SURE = 4  # a support, a column that stands on one, or the last point on which the line can rest
LIKELY = 3  # a spring, a sloping leg, a tie or strut at the tip of the line, or the web of a mast
BRACED = 2  # a hinge, a sharp kink, or a brace that comes straight from a sure point
TOUCHED = 1  # any other member that carries force, such as a post or the web of a truss

UPRIGHT = 0.97  # the sine from which a member is a column: 76°
_SHARP_KINK, _CRANK = np.radians(10), np.radians(35)
_STILL = 0.2  # a point seems to hold if it moves by less than this share of the most in its span
_NEAR_END = 0.15  # of a span: so near to a clamped end, a point moves that little without holding
_SLENDER = 4, 10  # height over width: less than the first is never a mast, and more than the second always is
_PANEL = 1.2  # between those, a mast's panels are at most so many times as wide as they are high
_NEIGHBOURS = 16  # at a node with more members, only so many are tried as the continuation of each


@dataclass(frozen=True, eq=False)
class Spans:
    """The span that each member is a part of. Every array has a row for each member."""

    length: Floats  # of the whole span
    chord_nodes: Ints  # members × 2: the nodes at the span's ends; a cantilever has its root twice
    along: Floats  # members × 2: where the member starts and ends, from 0 at the first such node to 1
    axis: Floats  # the span's direction. Deflection is measured across it
    ends: Ints  # as `chord_nodes`, but a cantilever has its root and its tip

    @classmethod
    def between(cls, points: Floats, members: Ints, ends: Ints, cantilever: Flags | bool = False) -> Self:
        """Return the spans that run between the nodes `ends`, for the members between the nodes `members`.

        Both arrays are members × 2, and index the coordinates `points`. A `cantilever` has its root first.
        """
        first = points[ends[:, 0]]
        chord = points[ends[:, 1]] - first
        length = np.linalg.norm(chord, axis=1)
        axis = chord / length[:, None]
        along = np.einsum("mek,mk->me", points[members] - first[:, None], axis) / length[:, None]
        return cls(length, np.where(np.reshape(cantilever, (-1, 1)), ends[:, :1], ends), along, axis, ends)

    @property
    def cantilever(self) -> Flags:
        """The members whose span has a free end."""
        return self.chord_nodes[:, 0] == self.chord_nodes[:, 1]


class SpanSearch:
    """A search that finds a frame's lines and grades their nodes. Arrays by member end are members × 2."""

    def __init__(self, skeleton: Skeleton, settled: "tuple[Flags, SpanSearch] | None" = None) -> None:
        """Prepare the search.

        `settled` is a pair of flags by member and an earlier search. The flagged members keep the grades that
        the earlier search gave them.
        """
        self.skeleton, self._settled, frame, chord = skeleton, settled, skeleton.frame, skeleton.frame.chord
        self._points, self._ends, self._up = frame.points, frame.members.ends, frame.vertical
        self._direction = chord / np.linalg.norm(chord, axis=1)[:, None]
        self._rise = np.abs(self._direction[:, self._up])
        self._overhang = flags_at(skeleton.carrier[skeleton.carrier >= 0], len(chord))
        self._acting = skeleton.carries & ~self._overhang  # only these can hold another member

        self._upright = self._rise >= UPRIGHT
        posts = self._ends[self._upright & skeleton.firm & ~skeleton.alone]
        self._stack = components(len(self._points), *posts.T)  # nodes that columns join, one over another
        self._on_column = np.bincount(self._stack, skeleton.on_ground)[self._stack] > skeleton.on_ground
        # A column hands on the stiffness of the ground under it. A hanger may stretch too much to hold.
        height = self._points[:, self._up]
        footing = greatest(self._stack, skeleton.footing, len(height))
        base = least(self._stack[skeleton.on_ground], height[skeleton.on_ground], len(height))
        handed_on = np.where(height >= base[self._stack], footing[self._stack], DOUBTFUL)
        on_columns = np.where(self._on_column, handed_on, 0.0)[self._ends]
        self._support = np.maximum(skeleton.support, np.where(self._upright[:, None], 0.0, on_columns))
        self._held = np.isinf(self._support)

    def spans(self, grade: int = LIKELY) -> Spans:
        """Return the reading whose spans end at the nodes of this grade and above."""
        if grade != SURE and self._plain:
            return Spans.between(self._points, self._ends, self._ends)
        spans = self._held_at(self._grades >= grade)
        return self._within_carriers(spans) if grade == SURE else spans

    def spans_as_moved(self, moves: Floats) -> Spans:
        """Return the spans when a doubtful point (one below SURE) is a support only if it hardly moves.

        The point must move far less than another doubtful point of the same span. This tells a taut stay from
        a soft one on the same beam. `moves` holds the nodes' translations, as load cases × nodes × axes. If
        it is all zero, as in a job with only moving loads, the flexibility of each spring is used in place of
        its movement.
        """
        sure, touched = self._grades == SURE, self._met_by(self._acting) | (self._support > 0)
        spans, (member, end) = self._held_at(sure), np.nonzero(touched & ~sure)
        first, last = (moves[:, nodes[member]] for nodes in spans.chord_nodes.T)
        apart = moves[:, self._ends[member, end]] - first - (last - first) * spans.along[member, end, None]
        apart -= spans.axis[member] * (apart * spans.axis[member]).sum(axis=2, keepdims=True)
        flexibility = 1 / np.maximum(self._support[member, end], DOUBTFUL)
        moved = np.linalg.norm(apart, axis=2).max(axis=0) if moves.any() else flexibility
        span = np.unique(spans.ends[member] @ [len(self._points), 1], return_inverse=True)[1]
        inner = np.abs(spans.along[member, end] - 0.5) < 0.5 - _NEAR_END
        sure[member, end] = inner & (moved < _STILL * greatest(span, moved, len(span))[span])
        return self._held_at(sure)

    def yielding(self, spans: Spans, unchecked: Flags) -> Floats:
        """Return the length L for a limit such as L/360 on the drop of each end of a beam's span.

        The result is members × 2. L is the span's own length, or that of a longer span which carries the end.
        It is 0, for no check, in a cantilever, on a support, and on a column that stands on a rigid support.
        It is also 0 where the end is carried by a span that is checked already; `unchecked` flags the members
        of all other spans.
        """
        stack, beams = self._stack, self._rise < STEEP
        steady = self._at_nodes((self._held | (self.skeleton.support > DOUBTFUL)) & beams[:, None])
        within = (self._ends[..., None] != spans.chord_nodes[:, None]).all(axis=2)
        member, end = np.nonzero(within & (beams & self._acting)[:, None])
        bound = np.where(unchecked, spans.length, np.inf)
        carrier = greatest(stack[self._ends[member, end]], bound[member], len(stack))
        length = np.maximum(carrier[stack[spans.ends]], spans.length[:, None])
        soft = (beams & ~spans.cantilever)[:, None] & ~steady[spans.ends] & (length < np.inf)
        return np.where(soft, length, 0.0)

    def _held_at(self, holds: Flags) -> Spans:
        """Return the reading whose spans end at the flagged member ends."""
        points, ends = self._points, self._ends
        # Take the member ends in order along each line, and find the nearest held one on either side.
        order = np.lexsort((self._position.sum(axis=1), self._line))
        stations = (2 * order[:, None] + self._position[order].argsort(axis=1)).ravel()
        line, index = self._line[order], np.arange(len(stations))
        first, last = 2 * np.searchsorted(line, line), 2 * np.searchsorted(line, line, side="right") - 1
        holds = holds.ravel()[stations]
        before = np.maximum.accumulate(np.where(holds, index, -1))[::2]
        after = np.minimum.accumulate(np.where(holds, index, len(index))[::-1])[::-1][1::2]
        nodes = ends.ravel()[stations][np.column_stack([np.maximum(before, first), np.minimum(after, last)])]
        free_start, free_end = before < first, after > last
        nodes = np.where(free_start[:, None], nodes[:, ::-1], nodes)
        back = order.argsort()
        nodes, cantilever = nodes[back], (free_start ^ free_end)[back]
        own = (nodes == ends[:, ::-1]).all(axis=1) & ~cantilever  # a span of one member runs as that does
        return Spans.between(points, ends, np.where(own[:, None], ends, nodes), cantilever)

    def _within_carriers(self, spans: Spans) -> Spans:
        """Return the spans, but replace a span by a longer one if it lies within that one and ends on it.

        For example, a collar and the bottom chords of a scissor truss end on rafters, and sag with them.
        """
        points, ends = self._points, self._ends
        beams = (self._rise < STEEP) & ~spans.cantilever & self._acting
        member, end = np.nonzero(beams[:, None] & (ends[..., None] != spans.ends[:, None]).all(axis=2))
        passing = np.full(len(points), -1)  # by node: a member whose span runs on through it
        passing[ends[member, end]] = member
        carrier = passing[spans.ends].max(axis=1)
        longer = Spans.between(points, spans.ends, spans.ends[carrier])
        within = beams & (carrier >= 0) & (np.abs(longer.along - 0.5) <= 0.5 + IN_LINE).all(axis=1)
        if points.shape[1] > 2:  # a joist is no part of the girder that it crosses in plan
            own, other = (
                np.delete(np.diff(points[each], axis=1)[:, 0], self._up, axis=1) @ [1, 1j]
                for each in (spans.ends, longer.ends)
            )
            within &= np.abs((own * other.conj()).imag) <= IN_LINE * np.abs(own * other)
        return Spans.between(
            points, ends, np.where(within[:, None], longer.ends, spans.ends), spans.cantilever
        )

    @cached_property
    def _plain(self) -> bool:
        """Whether every member is a span of its own, as in a regular frame."""
        girders = (self._rise < FLAT) & self._acting & ~self.skeleton.alone
        return bool((self._held | (self._upright[:, None] & self._at_nodes(girders)[self._ends])).all())

    def _at_nodes(self, flags: Flags) -> Flags:
        """Flag the nodes that have one of the flagged members, or one of the flagged member ends."""
        return flags_at(self._ends[flags], len(self._points))

    # Lines

    def _pair(self, partner: Ints, eligible: Flags, joint: Ints, heading: Floats, kink: float) -> None:
        """Pair each eligible member end that has no `partner` with its straightest continuation, in place.

        Ends are numbered 2 × member + (0 or 1). `partner` holds the end that each is paired with, or −1. Two
        ends can pair if they have the same value in `joint`, their members are within the angle `kink` of a
        straight line, and their `heading`s lead away from each other.
        """
        free = np.flatnonzero(np.broadcast_to(eligible, self._ends.shape).ravel() & (partner < 0))
        free, joint = free[np.argsort(joint.ravel()[free], kind="stable")], joint.ravel()
        steps = range(1, min(np.bincount(joint[free], minlength=1).max(), _NEIGHBOURS))
        pairs = np.hstack([np.empty((2, 0), np.intp), *([free[:-k], free[k:]] for k in steps)])
        pairs = pairs[:, joint[pairs[0]] == joint[pairs[1]]]
        straightness = self._straightness(self._direction, *pairs)
        fits = (straightness >= np.cos(kink)) & (self._straightness(heading, *pairs) > np.cos(_CRANK))
        pairs = pairs[:, fits][:, np.argsort(-straightness[fits], kind="stable")]
        while pairs.size:  # each round takes the pairs that are the first choice of both their ends
            rank = np.arange(pairs.shape[1])
            best = least(pairs.ravel(), np.tile(rank, 2), len(partner))
            chosen = pairs[:, (best[pairs] == rank).all(axis=0)]
            partner[chosen] = chosen[::-1]
            pairs = pairs[:, (partner[pairs] < 0).all(axis=0)]

    @staticmethod
    def _straightness(direction: Floats, one: Ints, other: Ints) -> Floats:
        """Return the cosine of the kink between two member ends."""
        return (direction[one // 2] * direction[other // 2]).sum(axis=1) * np.where((one + other) % 2, 1, -1)

    def _joined(self, partner: Ints) -> Ints:
        """Return, for each member, the index of its chain: the members that `partner` joins end to end."""
        paired = np.flatnonzero(partner >= 0)
        return components(len(self._ends), paired // 2, partner[paired] // 2)

    @cached_property
    def run(self) -> Ints:
        """The index of each member's run: a straight chain of members, which may pass supports and joints."""
        partner = np.full(self._ends.size, -1)
        self._pair(partner, ~self.skeleton.alone[:, None], self._ends, self._direction, IN_LINE)
        return self._joined(partner)

    def _run_reaches(self, nodes: Flags) -> Flags:
        """Flag the members whose straight chain (`run`) has one of the flagged nodes."""
        return np.bincount(self.run, nodes[self._ends].any(axis=1))[self.run] > 0

    @cached_property
    def _heading(self) -> Floats:
        """Each member's heading: a beam's direction in plan, or up or down for a column."""
        vertical = np.arange(self._direction.shape[1]) == self._up
        heading = self._direction * (vertical == self._upright[:, None])
        return heading / np.linalg.norm(heading, axis=1)[:, None]

    @cached_property
    def _partner(self) -> Ints:
        """The next member's end that continues the line from each member end, or −1 if the line stops."""
        partner, goes_on = np.full(self._ends.size, -1), ~self._held & ~self.skeleton.alone[:, None]
        for members, joint, kink in (
            (self._acting, self._ends, np.pi),
            (np.ones_like(self._acting), self._ends, IN_LINE),
            (self.skeleton.carries, self._ends, _CRANK),
            (self._acting & ~self._upright, self._stack[self._ends], np.pi),  # a step in a beam
        ):
            self._pair(partner, goes_on & members[:, None], joint, self._heading, kink)
        return partner

    @cached_property
    def _line(self) -> Ints:
        """The index of the line that each member is in."""
        return self._joined(self._partner)

    @cached_property
    def _position(self) -> Floats:
        """The position of each member end: its coordinate on the global axis that its line follows most."""
        extent = np.zeros_like(self._heading)
        np.add.at(extent, self._line, np.abs(self._heading))
        return self._points[self._ends, extent.argmax(axis=1)[self._line, None]]

    def _count(self, flags: Flags) -> Ints:
        """Count the flagged member ends on each member's line, as members × 1."""
        return np.bincount(self._line, flags.sum(axis=1))[self._line, None]

    def _bounds(self, flags: Flags) -> tuple[Floats, Floats]:
        """Find the least and the greatest position of a flagged end on each member's line, as members × 1."""
        on_lines = self._line[np.nonzero(flags)[0]], self._position[flags], len(self._ends)
        return least(*on_lines)[self._line, None], greatest(*on_lines)[self._line, None]

    def _outermost(self, flags: Flags) -> Flags:
        """Keep only the first and the last of the flagged member ends on each line."""
        low, high = self._bounds(flags)
        return flags & ((self._position == low) | (self._position == high))

    def _met_by(self, members: Flags) -> Flags:
        """Flag the member ends at whose node one of the flagged members, of another line, also ends."""
        nodes, partner, own = self._ends.ravel(), self._partner, members.repeat(2)
        next_on_line = (partner >= 0) & own[partner] & (nodes[partner] == nodes)
        return (np.bincount(nodes, own)[nodes] - own - next_on_line > 0).reshape(-1, 2)

    # Grades

    @cached_property
    def _grades(self) -> Ints:
        """The grade of each member end, which says how surely its node holds the member's line."""
        members = self.skeleton.frame.members
        skeleton, acting, every = self.skeleton, self._acting, np.ones(self._ends.shape, dtype=bool)
        beam, sprung, touched = ~self._upright[:, None], self._support > 0, self._met_by(acting)
        paired = self._partner >= 0
        straightness = self._straightness(self._direction, np.arange(len(paired)), self._partner)
        from_sure_point = self._run_reaches(self._on_column | self._at_nodes(self._held & beam))
        kinked, braces = straightness < np.cos(_SHARP_KINK), acting & ~self._upright & from_sure_point
        braced = (paired & kinked).reshape(-1, 2) | self._met_by(braces)
        hinged = paired.reshape(-1, 2) & ~skeleton.clamped & ~touched & ~self._overhang[:, None]
        legs = acting & ~self._upright & (self._rise > STEEP) & self._run_reaches(skeleton.on_ground)
        on_legs = beam & ~members.truss[:, None] & self._at_nodes(legs)[self._ends] & (touched | braced)
        # A beam that merely ends on a leg rests there like any other, and is dealt with below.
        likely = sprung | (on_legs & ~(self._outermost(every) & (self._count(every & legs[:, None]) == 0)))
        sure = self._held | (touched & (members.foundation[:, None] > 0))

        borne = self._borne(self._on_column | self._at_nodes((sure | likely | on_legs) & beam))

        # A line that is all overhang is held where it joins the rest.
        carrier = skeleton.carrier[self._ends]
        root = (carrier < 0) | (self._line[carrier] != self._line[:, None])
        sure |= root & (self._count(every & ~self._overhang[:, None]) == 0)

        # A beam rests on the outermost points that something else carries. Beyond them it may be propped.
        sure |= self._outermost((borne[self._ends] | sure) & beam) & ~likely
        tip = self._outermost(every & ~self._overhang[:, None]) & ~borne[self._ends]
        likely |= beam & tip & self._met_by(acting & self._run_reaches(borne))

        # A column is held by the floors, and by whatever spans from its two ends.
        low, high = self._bounds(sure | sprung)
        spanning = acting & ~self._upright & ~skeleton.alone & (low < high)[:, 0]
        last = ~beam & self._outermost(touched | sure)
        flat = spanning & (self._rise < FLAT)
        floors, mast = ~beam & self._met_by(flat), last & self._is_narrow(acting & ~self._upright, touched)
        sure |= last & self._met_by(spanning) & ~mast
        sure |= floors & ~last & ~self._is_narrow(flat, touched) & self._is_held_both_ways(flat)
        sure |= (
            ~beam & sprung & skeleton.on_ground[self._ends]
        )  # the sliding of its foot is drift, not bending
        likely |= last | floors

        # Unless a line can stand as a cantilever, it needs its outermost supports, however soft they are.
        stands = self._count(sure & (skeleton.clamped | (self._count(mast) > 0))) > 0
        sure |= self._outermost(sure | likely) & (~stands | (beam & self._on_column[self._ends]))
        sure |= self._outermost(every) & (self._count(sure) == 0)
        grades = np.select([sure, likely, braced | hinged, touched], [SURE, LIKELY, BRACED, TOUCHED], 0)
        if self._settled is not None:
            grades[self._settled[0]] = self._settled[1]._grades[self._settled[0]]
        return grades

    def _is_narrow(self, members: Flags, touched: Flags) -> Flags:
        """Flag the ends of columns where the flagged `members` form the web of a mast, and not a floor."""
        part = components(len(self._points), *self._ends[members].T)
        plan = np.delete(self._points, self._up, axis=1).T
        width = np.max([greatest(part, axis, len(part)) - least(part, axis, len(part)) for axis in plan], 0)
        low, high = self._bounds(np.ones_like(touched))
        slender = np.clip(self._count(touched) / 2 / _PANEL, *_SLENDER)
        return width[part[self._ends]] * slender < high - low

    def _is_held_both_ways(self, beams: Flags) -> Flags:
        """Flag the member ends at whose node the `beams` run in two directions in plan.

        In a plane frame, every member end is flagged.
        """
        if self._points.shape[1] == 2:
            return np.ones(self._ends.shape, dtype=bool)
        # Squaring a complex heading doubles its angle, so that opposite headings become equal.
        doubled = (np.delete(self._heading[beams], self._up, axis=1) @ [1, 1j]) ** 2
        total, nodes = np.zeros(len(self._points), dtype=complex), self._ends[beams].ravel()
        np.add.at(total, nodes, doubled.repeat(2))
        return (np.abs(total) < np.cos(_SHARP_KINK) * np.bincount(nodes, minlength=len(total)))[self._ends]

    def _borne(self, nodes: Flags) -> Flags:
        """Flag the `nodes` and all nodes that they carry: on beams between them, on posts on those, etc."""
        beam = ~self._upright[:, None]
        while True:
            low, high = self._bounds(nodes[self._ends] & beam)
            more = nodes | self._at_nodes((self._position >= low) & (self._position <= high))
            more = np.bincount(self._stack, more)[self._stack] > 0
            if (more == nodes).all():
                return nodes
            nodes = more
