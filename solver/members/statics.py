"""What the loads do to each member on its own, as a simple span between the faces of its rigid ends.

The span has no moment at those faces, and no axial force at its start. A *segment* is a length of a member
between load points or changes of section, on which each diagram is one polynomial.

Along a member, in its local axes, equilibrium gives
N′ = −w_x, V′ = w_y and M′ = V, where N is tension and M is sagging. V is the shear, and w_x and w_y
are the loads per length along and across the member.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.members.segments import Segments
from solver.members.variation import SectionVariation
from solver.model.dofs import (
    AT_END,
    AT_START,
    END_FX,
    END_FY,
    END_MZ,
    FX,
    FY,
    MZ,
    PER_MEMBER,
    PER_NODE,
    START_FX,
    START_FY,
    START_MZ,
)
from solver.model.frame import Frame
from solver.model.loads import LineLoads, Loads, NodeLoads, PointLoads
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import sum_by_case


@dataclass(frozen=True, eq=False)
class ForceDiagrams:
    """The axial force N, the shear V and the moment M, each as polynomials (terms, cases, segments)."""

    axial: Floats
    shear: Floats
    moment: Floats

    def combined(self, weights: Floats) -> "ForceDiagrams":
        """Return the diagrams of load combinations; `weights` is (combinations, cases)."""
        return ForceDiagrams(*(polynomials.combine(weights, poly) for poly in vars(self).values()))

    def with_line_load(self, segments: Segments, across: Floats) -> "ForceDiagrams":
        """Add the effect of a further load per length along local y."""
        shear = segments.accumulate(across)
        moment = polynomials.add(self.moment, segments.accumulate(shear))
        return ForceDiagrams(self.axial, polynomials.add(self.shear, shear), moment)

    def with_start_forces(self, segments: Segments, end_forces: Floats) -> "ForceDiagrams":
        """Add the effect of the forces at each member's start: N − fx, V + fy and M − mz + fy x."""
        fx, fy, mz = end_forces[..., START_FX], end_forces[..., START_FY], end_forces[..., START_MZ]
        return ForceDiagrams(
            polynomials.add(self.axial, segments.of_members(-fx)[None]),
            polynomials.add(self.shear, segments.of_members(fy)[None]),
            polynomials.add(self.moment, segments.line(-mz, fy)),
        )

    def between(self, segments: Segments, end_forces: Floats, offsets: Floats) -> Floats:
        """Return the end forces on what is left of each member when `offsets` are cut off its two ends.

        `end_forces` are those at the nodes. A load exactly at an offset acts on the part that is left.
        """
        every, forces = np.arange(len(offsets)), end_forces.copy()
        for end, offset, at, signs in (
            (AT_START, offsets[:, 0], offsets[:, 0], [-1, 1, -1]),  # fx = −N, fy = V, mz = −M
            (AT_END, offsets[:, 1], segments.end[segments.last] - offsets[:, 1], [1, -1, 1]),
        ):
            section = [
                segments.values(poly, every, at, before=end is AT_START) for poly in vars(self).values()
            ]
            forces[:, offset > 0, end] = np.stack(section, axis=-1)[:, offset > 0] * signs
        return forces


@dataclass(frozen=True, eq=False)
class SimpleSpans:
    """Every member as a simply supported beam under its own loads, held lengthwise at its end node."""

    loads_alone: ForceDiagrams  # the diagrams of the loads, as if no force acted at the member's start
    end_forces: Floats  # (cases, members, 6): the local forces that the nodes put on the simple span

    def by_lever_rule(self, variation: SectionVariation) -> Floats:
        """Return the end forces if the ends share axial loads by the lever rule, so the mean N is zero."""
        mean_axial = variation.segments.integral(self.loads_alone.axial) / variation.frame.length
        end_forces = self.end_forces.copy()
        end_forces[..., START_FX] += mean_axial
        end_forces[..., END_FX] -= mean_axial
        return end_forces


def breakpoints(loads: Loads) -> tuple[Ints, Floats]:
    """Return the members and positions where a point load acts, or a distributed load begins or ends."""
    lines, points = loads.lines, loads.points
    members = np.concatenate([points.member, lines.member.repeat(2)])
    return members, np.concatenate([points.at, lines.span.ravel()])


def solve_simple_spans(variation: SectionVariation, loads: Loads) -> SimpleSpans:
    """Integrate the loads along each member, then find the end forces that make M zero at both faces."""
    frame, segments = variation.frame, variation.segments
    along, across = intensities(variation, loads)
    jumps, on_end = point_loads(frame, segments, loads)
    axial = -segments.accumulate(along, jumps[..., FX])
    shear = segments.accumulate(across, jumps[..., FY])
    moment = segments.accumulate(shear, -jumps[..., MZ])

    # The moment of the loads alone, at the end node and at the two faces.
    at_end_node = segments.at_end(moment) - on_end[..., MZ]
    at_start_face, at_end_face = np.zeros(at_end_node.shape), at_end_node
    start_offset, end_offset = frame.members.rigid_ends.T
    if frame.members.rigid_ends.any():
        # A couple that sits exactly on a face belongs to the span.
        every = np.arange(len(frame.members))
        before_span = segments.values(moment, every, start_offset, before=True)
        after_span = segments.values(moment, every, frame.length - end_offset)
        at_start_face = np.where(start_offset > 0, before_span, 0.0)
        at_end_face = np.where(end_offset > 0, after_span, at_end_node)

    # The start forces add −mz + fy x to that moment. The end forces follow from equilibrium.
    forces = np.zeros((*at_end_node.shape, PER_MEMBER))
    forces[..., START_FY] = fy = (at_start_face - at_end_face) / frame.clear_length
    forces[..., START_MZ] = mz = at_start_face + fy * start_offset
    forces[..., END_FX] = segments.at_end(axial) - on_end[..., FX]
    forces[..., END_FY] = -(fy + segments.at_end(shear) + on_end[..., FY])
    forces[..., END_MZ] = np.where(end_offset > 0, at_end_node - mz + fy * frame.length, 0.0)
    return SimpleSpans(ForceDiagrams(axial, shear, moment), forces)


def intensities(variation: SectionVariation, loads: Loads) -> tuple[Floats, Floats]:
    """Return the distributed loads and self-weight per length, w_x and w_y, each (terms, cases, segments)."""
    frame, segments, lines = variation.frame, variation.segments, loads.lines
    shape = (len(loads.cases), len(segments))
    start, end = lines.span.T
    # Each load is added at the segment where it begins and, if it stops short, taken off where it ends.
    first_segment, _ = segments.starting_at(lines.member, start)
    next_segment, to_the_end = segments.starting_at(lines.member, end)
    (spread,) = (first_segment < next_segment).nonzero()  # `point_loads` takes the others
    stops_short = spread[~to_the_end[spread]]
    case = np.concatenate([lines.case[spread], lines.case[stops_short]])
    place = np.concatenate([first_segment[spread], next_segment[stops_short]])

    def sum_where_acting(values: Floats) -> Floats:
        """Add up one value per load over the loads that act on each segment, giving (cases, segments)."""
        steps = np.concatenate([values[spread], -values[stops_short]])
        return segments.running(sum_by_case(case, place, steps, shape))

    def polynomial(intensity: Floats) -> Floats:
        """Return the sum of linearly varying loads, given their intensities at both ends as (loads, 2)."""
        if not intensity.any():
            return np.zeros((1, *shape))
        rate = (intensity[:, 1] - intensity[:, 0]) / (end - start)
        if not rate.any():
            return sum_where_acting(intensity[:, 0])[None]
        slope = sum_where_acting(rate)
        at_start = sum_where_acting(intensity[:, 0] - rate * start)
        return np.stack([at_start + slope * segments.middle, slope * segments.half])

    along, across = polynomial(lines.wx), polynomial(lines.wy)
    if curved := loads.polynomials:
        wx, wy = (sum_by_case(curved.case, curved.segment, w, shape) for w in (curved.wx, curved.wy))
        along, across = (
            polynomials.add(along, wx.transpose(2, 0, 1)),
            polynomials.add(across, wy.transpose(2, 0, 1)),
        )
    if own := loads.self_weights:
        per_length = np.nan_to_num(frame.members.unit_weight * frame.members.gross_area)
        factor = sum_by_case(own.case, own.member, own.factor, (shape[0], len(per_length)))
        weight = variation.area[:, None] * segments.of_members(factor * per_length)
        cosine, sine = segments.of_members(frame.direction.T)
        along, across = polynomials.add(along, -weight * sine), polynomials.add(across, -weight * cosine)
    return along, across


def point_loads(frame: Frame, segments: Segments, loads: Loads) -> tuple[Floats, Floats]:
    """Return the point loads fx, fy and mz, added up by place, in two arrays.

    The first is (cases, segments, 3), for those at the start of each segment. The second is
    (cases, members, 3), for those at the very end of each member, where no segment starts.
    """
    points, cases = loads.points, len(loads.cases)
    if not segments.uncut and (narrow := _narrow_line_loads(segments, loads.lines)):
        points = points.joined(narrow)
    segment, on_end = segments.starting_at(points.member, points.at)
    inside = points.case[~on_end], segment[~on_end], points.values[~on_end]
    at_ends = points.case[on_end], points.member[on_end], points.values[on_end]
    return sum_by_case(*inside, (cases, len(segments))), sum_by_case(*at_ends, (cases, len(frame.members)))


def _narrow_line_loads(segments: Segments, lines: LineLoads) -> PointLoads | None:
    """Return the resultants of distributed loads too short to cover a segment; None if there are none."""
    first_segment, next_segment = (segments.starting_at(lines.member, at)[0] for at in lines.span.T)
    if (first_segment < next_segment).all():
        return None
    lines = lines.select(first_segment == next_segment)
    forces = np.column_stack([lines.wx.mean(axis=1), lines.wy.mean(axis=1)]) * np.diff(lines.span)
    return PointLoads(lines.case, lines.member, lines.span[:, 0], np.pad(forces, [(0, 0), (0, 1)]))


def with_truss_loads_at_nodes(variation: SectionVariation, loads: Loads) -> Loads:
    """Return the loads with those on truss members shared between their two nodes by the lever rule.

    The component along a member is shared too, so that its axial force is constant, and zero if it is slack.
    """
    frame, truss = variation.frame, variation.frame.members.truss
    along_members = (loads.points, loads.lines, loads.polynomials, loads.self_weights)
    if not truss.any() or not any(truss[table.member].any() for table in along_members):
        return loads
    on_trusses = Loads.of(loads.cases, [table.select(truss[table.member]) for table in along_members])
    end_forces = solve_simple_spans(variation, on_trusses).by_lever_rule(variation)
    on_nodes = -end_forces.reshape(len(loads.cases), -1, 2, PER_NODE)  # cases × members × ends × 3, local
    case, member, end = np.nonzero(on_nodes.any(axis=3))
    local = on_nodes[case, member, end]
    forces = np.einsum("li,lij->lj", local[:, :MZ], frame.axes[member])  # in global axes
    moved = NodeLoads(case, frame.members.ends[member, end], np.column_stack([forces, local[:, MZ]]))
    return replace(
        loads,
        forces=loads.forces.joined(moved),
        points=loads.points.select(~truss[loads.points.member]),
        lines=loads.lines.select(~truss[loads.lines.member]),
        polynomials=loads.polynomials.select(~truss[loads.polynomials.member]),
        self_weights=loads.self_weights.select(~truss[loads.self_weights.member]),
    )
