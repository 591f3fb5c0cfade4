"""What each limit measures: which spans, which columns, or which movement, in a plane frame or a building.

A *measure* is a set of values that a limit is checked against (see limits.py), and a limit *binds* the
members that it applies to. A *reading* of the spans is one choice of the nodes that count as their ends (see
structure/spans.py). One reading is taken as most likely, and the measures of the others are *doubtful*.

A *run* is a straight chain of members, and an *idle* member is one that carries no force. An *attachment* is
a member or a chain of them with a free end, such as a stub. A *loading* is a case, combination, spectrum or
moving load. `gauges` lists the extra deflections that the envelopes must include so that the limits can be
checked.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.analyses.limits import Measure
from solver.model.frame import FLAT, Frame
from solver.model.job import Limit
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import block_rows, combine, selection_matrix
from solver.response.responses import Responses
from solver.response.rows import GAUGE, Rows
from solver.structure.overhangs import find_overhangs
from solver.structure.runs import straight_pairs
from solver.structure.skeleton import skeleton_of
from solver.structure.spans import BRACED, IN_LINE, LIKELY, SURE, TOUCHED, Spans, SpanSearch
from solver.structure.storeys import Columns, find_columns

_NO_FORCE = 1e-7  # of the largest force in the same case
_YIELD_STRAIN = 0.0025  # no column of steel, concrete or timber shortens so much in service


@dataclass(frozen=True, eq=False)
class Activity:
    """What a solution shows about the members. Each field has a flag for each member."""

    carries: Flags  # the member has a force under some loading
    bends: Flags
    present: Flags  # the member is not an attachment that carries nothing
    firm: Flags  # the member stretches and shortens no more than a real column
    overhang: Flags


def activity_of(responses: Rows, anchored: Flags, runs: Callable[[], Ints]) -> Activity:
    """Return which members carry force, bend, and are stiff enough to support others.

    `anchored` flags the nodes that a support, a shell or a diaphragm holds. `runs` returns the index of each
    member's straight run.
    """
    job, frame = responses.problem.job, responses.problem.frame
    members, names = frame.members, np.array(frame.forces * 2)
    forces = np.abs(responses.end_forces) / np.where(np.char.startswith(names, "m"), frame.typical_length, 1)
    acts = (forces > _NO_FORCE * forces.max(axis=(1, 2), keepdims=True)).any(axis=0)
    carries, bends = acts.any(axis=1) | (members.foundation > 0), acts[:, names != "fx"].any(axis=1)
    for table in job.loads.tables:
        if table.acts_on == "member":
            carries[table.place] = True
            bends[table.place] |= table.imposed  # which moves a member that has no force
    loaded = anchored.copy()
    if job.options.spectra:
        loaded |= frame.nodes.mass.any(axis=1)
        loaded[members.ends[carries | (members.density > 0)]] = True
    for train in job.options.moving_loads:
        loaded[members.ends[train.path]] = True
    present = carries if carries.all() else _without_extras(frame, carries, loaded, runs())
    if job.peak_loads:  # the static cases do not show what a spectrum or a train loads
        bends |= present & ~find_overhangs(frame, loaded, present)[0]
        carries = carries | bends
    elif not carries.any():  # as in a determinate frame whose supports settle
        carries = bends = present = ~carries
    else:
        present = present & (carries | (members.one_way == 0))

    assert responses.displacements is not None
    moves = np.diff(responses.displacements[..., : frame.points.shape[1]][:, members.ends], axis=2)[:, :, 0]
    firm = np.abs((moves * frame.chord).sum(axis=2)).max(axis=0) <= _YIELD_STRAIN * frame.length**2
    return Activity(carries, bends, present, firm, find_overhangs(frame, anchored, present)[0])


def _without_extras(frame: Frame, carries: Flags, loaded: Flags, run: Ints) -> Flags:
    """Flag the members that remain when idle attachments are removed, from their loose ends inward.

    A loose end is a node that is not `loaded` and has only one or two members, all idle. An idle beam in the
    same `run` as a member that `carries` force remains, since it may be the outer part of a cantilever. An
    idle stub that juts out from a truss or a frame is removed, even in line with a chord or a column.
    """
    ends, count, present = frame.members.ends, len(frame.nodes), np.ones(len(carries), dtype=bool)
    kept = loaded | (np.bincount(ends[carries].ravel(), minlength=count) > 0)
    overhang = find_overhangs(frame, frame.nodes.is_supported)[0]
    goes_on = np.where(overhang, np.isin(run, run[carries & overhang]), np.isin(run, run[carries]))
    kept[ends[goes_on & ~frame.members.truss]] = True
    while (
        loose := present
        & ((np.bincount(ends[present].ravel(), minlength=count) <= 2) & ~kept)[ends].any(axis=1)
    ).any():
        present &= ~loose
    return present


class Survey(ABC):
    """Finds the measures of the limits. A subclass knows the spans and the columns of its kind of frame."""

    _planes: tuple[str, ...] = ("",)  # how the name of a span's deflection ends, in each plane of bending

    def __init__(self, responses: Rows, anchored: Flags) -> None:
        self._responses, self._layout, self._frame = responses, responses.problem, responses.problem.frame
        self._anchored, lifted = anchored, responses.lifted
        self._lifted = np.zeros_like(anchored) if lifted is None else lifted.sum(axis=0) > 0

    def measures(self) -> list[list[Measure]]:
        """Return the measures of each limit, and add the deflections that they need to `gauges`."""
        kinds = {"span_deflection": self._spans, "drift": self._drifts, "movement": self._movement}
        return [kinds[limit.quantity](limit) for limit in self._layout.job.limits]

    @property
    @abstractmethod
    def _searches(self) -> list[SpanSearch]:
        """The objects that find the readings of the spans. The first gives the most likely reading."""

    @abstractmethod
    def _runs(self) -> Ints:
        """Return the index of the straight run that each member is in."""

    @property
    @abstractmethod
    def _columns(self) -> Columns:
        """The columns that a drift limit checks."""

    def _drift_directions(self) -> dict[str, Floats]:
        """Return the unit vectors along which drift is measured, by name. A plane frame's name is empty."""
        return {"": np.array([1.0, 0.0])}

    @cached_property
    def _activity(self) -> Activity:
        return activity_of(self._responses, self._anchored, self._runs)

    def _loaded(self, spans: Spans) -> Flags:
        """Flag the members that a limit binds if it names none: those of the spans that carry force.

        An overhang counts only if it bends, which leaves out hangers. One-way members are left out too. If
        that leaves no member, all are flagged.
        """
        found, frame = self._activity, self._frame
        span = np.unique(spans.ends @ [len(frame.nodes), 1], return_inverse=True)[1]
        loaded = np.bincount(span, np.where(found.overhang, found.bends, found.carries))[span] > 0
        loaded &= (frame.members.one_way == 0) & (found.carries | found.overhang)
        return loaded if loaded.any() else ~loaded

    def _standing(self) -> Flags:
        """Flag the members to consider when looking for columns: all but idle attachments and overhangs.

        An overhang is kept if it carries force and either bends or stands upright on a support.
        """
        found, frame = self._activity, self._frame
        plumb = np.abs(frame.direction[:, 0]) < FLAT
        line = components(len(frame.nodes), *frame.members.ends[plumb].T)
        supported = np.bincount(line, frame.nodes.is_supported)[line] > 0
        on_a_support = plumb & supported[frame.members.ends[:, 0]]
        # An overhang that does not bend, such as a post that only carries weight, just turns with its joint.
        idle = ~found.present | (found.overhang & ~(found.carries & (found.bends | on_a_support)))
        return idle if idle.all() else ~idle

    def _static_moves(self, limit: Limit) -> Floats:
        """Return the movements under the static loads of the limit's loadings, as loadings × nodes × axes."""
        job, rows = self._layout.job, self._responses.displacements
        assert rows is not None
        factors = job.action_factors if self._responses.superposed else np.eye(len(job.loadings))
        factors = factors[limit.among, : len(rows)] if len(limit.among) else np.zeros((1, len(rows)))
        return combine(factors, rows[..., : self._frame.points.shape[1]])

    def _spans(self, limit: Limit) -> list[Measure]:
        """Return the measures of the span in the limit's `between`, or else of every reading of the spans."""
        frame, members = self._frame, limit.members
        if limit.between:
            ends = np.tile([frame.nodes.ids.index(name) for name in limit.between], (len(frame.members), 1))
            spans = Spans.between(frame.points, frame.members.ends, ends)
            return self._span_measures(spans, self._along(spans) if members is None else members, False)

        likely, moves = self._searches[0].spans(), self._static_moves(limit)
        if not moves.any():  # a train or a spectrum alone, so the static cases must show what holds
            moves = np.asarray(self._responses.displacements)[..., : moves.shape[2]]
        measures = self._span_measures(likely, np.flatnonzero(self._bound(limit, likely)), False)
        for search in self._searches:
            readings = [search.spans(grade) for grade in (LIKELY, SURE, BRACED, TOUCHED)]
            for number, spans in enumerate([*readings, search.spans_as_moved(moves)]):
                # The last part of a cantilever is no cantilever of its own.
                measures += self._further(limit, likely, spans, ~spans.cantilever | (number < 2))
        return measures + self._soft_ends(limit)

    def _bound(self, limit: Limit, spans: Spans) -> Flags:
        """Flag the members that a span limit binds."""
        every = np.arange(len(spans.length))
        return self._loaded(spans) if limit.members is None else np.isin(every, limit.members)

    def _further(self, limit: Limit, likely: Spans, spans: Spans, eligible: Flags) -> list[Measure]:
        """Return doubtful measures for the `eligible` members whose `spans` differ from the `likely` ones."""
        differs = (spans.ends != likely.ends).any(axis=1) | (spans.cantilever != likely.cantilever)
        chosen = np.flatnonzero(differs & eligible & self._bound(limit, spans))
        return self._span_measures(spans, chosen, True) if len(chosen) else []

    def _soft_ends(self, limit: Limit) -> list[Measure]:
        """Return a doubtful measure of the vertical movement of one end of a span relative to the other.

        It covers the spans with an end that rests on a tie, a strut or a beam. If such an end moves by more
        than the span may deflect, it is doubtful whether it counts as a support.
        """
        frame, spans = self._frame, self._searches[0].spans(SURE)
        limits = [each for each in self._layout.job.limits if each.quantity == limit.quantity]
        checked = np.any([self._bound(each, spans) for each in limits if not each.between], axis=0)
        length = self._searches[0].yielding(spans, ~checked) * self._bound(limit, spans)[:, None]
        member, end = np.nonzero(length)
        if not len(member):
            return []
        up = np.eye(frame.points.shape[1])[frame.vertical]
        rows = self._moves(spans.ends[member, 1], up) - self._moves(spans.ends[member, 0], up)
        measure = self._point_measure(rows, length[member, end], spans.ends[member])
        at = np.abs(spans.along[member] - end[:, None]).argmin(axis=1) * frame.length[member]
        return [replace(measure, doubtful=True, place=(member, at))]

    def _along(self, spans: Spans) -> Ints:
        """Return the members that lie along the one span that a limit names in `between`.

        Columns, hangers and the members of parallel frames are left out. If that leaves none, all are
        returned.
        """
        frame, axis = self._frame, spans.axis[0]
        along = np.abs(frame.chord @ axis) > FLAT * frame.length
        within = along & (np.abs(spans.along.mean(axis=1) - 0.5) < 0.5)
        if len(axis) > 2:
            arms = frame.points[frame.members.ends] - frame.points[spans.ends[0, 0]]
            normal = np.cross(axis, np.eye(3)[frame.vertical])
            is_plumb = np.linalg.norm(normal) < FLAT
            aside = np.linalg.norm(np.cross(arms, axis), axis=2) if is_plumb else np.abs(arms @ normal)
            in_plane = aside.max(axis=1) <= IN_LINE * spans.length
            within &= in_plane | ~(within & in_plane).any()
        return np.flatnonzero(within if within.any() else ~within)

    def _span_measures(self, spans: Spans, members: Ints, doubtful: bool) -> list[Measure]:
        """Return the measures of these members' span deflections, one for each plane of bending.

        If the envelopes already include a span deflection with the same span ends for these members, it is
        reused. Otherwise a new one is added to `gauges`.
        """
        known = {"span_deflection": self._layout.spans} | self._layout.gauges.spans

        def agrees(other: Spans) -> bool:
            same = (other.ends == spans.ends) & (other.chord_nodes == spans.chord_nodes)
            return bool(same[members].all())

        name = next((name for name, other in known.items() if agrees(other)), f"{GAUGE} {len(known)}")
        if name not in known:
            self._layout.gauges.spans[name] = spans
        length, ends = spans.length[members], spans.ends[members]
        return [Measure(name + plane, members, length, ends, doubtful) for plane in self._planes]

    def _drifts(self, limit: Limit) -> list[Measure]:
        """Return the measures of the drift of each column, and of the posts of each roof truss.

        Those posts lean as the truss sags, so their mean drift is taken, which is about zero in a truss that
        only sags. A post that drifts by more than the truss sags is a column, and is also taken by itself.
        """
        found, height, moves = self._columns, self._frame.nodes.xy[:, 1], self._static_moves(limit)
        posts, up = found.truss_posts, self._frame.vertical
        sag = np.zeros(found.truss.max(initial=0) + 1)
        np.maximum.at(sag, found.truss, np.abs(moves[:, posts, up]).max(axis=(0, 2)))
        leans = np.linalg.norm(np.delete(moves[:, posts[:, 1]] - moves[:, posts[:, 0]], up, 2), axis=2)
        columns = np.vstack([found.ends, posts[leans.max(axis=0) >= sag[found.truss]]])
        if not len(columns) + len(posts):  # the only columns carry nothing
            assert self._layout.storeys is not None
            columns = self._layout.storeys.column_ends
        ends, group = np.vstack([columns, posts]), np.append(np.arange(-len(columns), 0), found.truss)
        _, first, group, count = np.unique(group, return_index=True, return_inverse=True, return_counts=True)
        mean = selection_matrix(group, len(count), 1 / count[group]).T
        measures = []
        for name, direction in self._drift_directions().items():
            rows = mean @ (self._moves(ends[:, 1], direction) - self._moves(ends[:, 0], direction))
            measure = self._point_measure(rows, mean @ np.diff(height[ends])[:, 0], ends[first])
            measures.append(replace(measure, direction=name))
        return measures

    def _movement(self, limit: Limit) -> list[Measure]:
        node = np.array([self._frame.nodes.ids.index(limit.node)])
        row = self._moves(node, np.eye(self._frame.points.shape[1])["xyz".index(limit.direction)])
        return [self._point_measure(row, np.ones(1), np.column_stack([node, node]))]

    def _moves(self, nodes: Ints, direction: Floats) -> sparse.csr_array:
        """Return the matrix that takes all displacements to those of these nodes along a unit vector."""
        per_node = len(self._frame.displacements)
        dofs = per_node * nodes[:, None] + np.arange(len(direction))
        return block_rows(np.tile(direction, (len(nodes), 1, 1)), dofs, per_node * len(self._frame.nodes))

    def _point_measure(self, rows: sparse.sparray, length: Floats, ends: Ints) -> Measure:
        gauges = self._layout.gauges
        gauges.points = sparse.vstack(
            [rows] if gauges.points is None else [gauges.points, rows], format="csr"
        )
        return Measure(GAUGE, np.arange(gauges.points.shape[0])[-len(ends) :], length, ends)


class PlaneSurvey(Survey):
    """The survey that finds the spans and the columns of a plane frame for its limits."""

    def __init__(self, responses: Responses) -> None:
        super().__init__(responses, responses.problem.frame.nodes.is_supported)
        self._node_loads = responses.problem.loads.forces

    def _runs(self) -> Ints:
        return SpanSearch(skeleton_of(self._frame)).run

    @cached_property
    def _searches(self) -> list[SpanSearch]:
        found = self._activity
        return [SpanSearch(skeleton_of(self._frame, found.carries, found.firm, found.present, self._lifted))]

    @cached_property
    def _columns(self) -> Columns:
        return find_columns(*self._bare_frame())

    def _bare_frame(self) -> tuple[Frame, Flags]:
        """Return a simplified frame in which to find columns, and flags for the nodes that may mark a floor.

        A node may mark a floor if it has a mass or a load, or if EI changes there along a straight run. The
        frame has no idle attachments, and members in line are merged across the nodes that are not flagged.
        """
        frame = self._frame
        marked = frame.nodes.mass.sum(axis=1) > 0
        marked[self._node_loads.node] = True
        members = frame.members.select(np.flatnonzero(self._standing()))
        pairs = straight_pairs(Frame(frame.nodes, members))
        nodes = members.ends.ravel()[pairs[:, 0]]
        marked[nodes] |= np.diff(np.nan_to_num(members.E * members.I)[pairs // 2])[:, 0] != 0
        pairs = pairs[~marked[nodes]]
        run = components(len(members), *(pairs // 2).T)
        outer = np.setdiff1d(np.arange(members.ends.size), pairs)
        outer = outer[np.argsort(run[outer // 2], kind="stable")].reshape(-1, 2)
        joined = replace(members.select(outer[:, 0] // 2), ends=members.ends.ravel()[outer])
        return Frame(frame.nodes, joined), marked
