"""Subelements: the parts of a member that each have polynomial shape functions of their own.

One polynomial converges slowly across a jump in load, mass or section, so a member is divided at its largest
jumps. This adds no nodes. A subelement consists of one or more whole *segments*. A segment runs between
neighbouring load points or changes of section, so each force diagram is one polynomial on it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.members import deflection
from solver.members.variation import SectionVariation, decay_rate
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints

_MAX_BOUNDARIES = 5  # between the subelements of one member
_DECAY_LENGTHS = 3.0  # the length of a subelement on an elastic foundation, in decay lengths 1/β
_NEGLIGIBLE_JUMP = 1e-6  # relative to the size of what jumps
_KINK_WEIGHT = 0.01  # a jump in slope × the member's length counts for this much of a jump in value


@dataclass(frozen=True, eq=False)
class Subelements:
    """The division of each member's clear length (that between its rigid end zones) into subelements."""

    variation: SectionVariation
    boundaries: Flags  # for each segment, whether it starts a subelement other than its member's first

    @cached_property
    def number(self) -> Ints:
        """The number of the subelement that each segment lies in, counted from 0 in each member."""
        return self.variation.segments.running(self.boundaries.astype(float)).astype(np.intp)

    @cached_property
    def count(self) -> Ints:
        """The number of subelements in each member."""
        return self.number[self.variation.segments.last] + 1

    @cached_property
    def _extent(self) -> tuple[Floats, Floats]:
        """The start and the end of each segment's subelement, measured from the member's start."""
        frame, segments = self.variation.frame, self.variation.segments
        starts_one = self.boundaries.copy()
        # `first` lists each member's first segment, and then the number of segments as an end marker.
        starts_one[segments.first[:-1]] = True
        first_segment = np.flatnonzero(starts_one)
        last_segment = np.append(first_segment[1:], len(segments)) - 1
        subelement = np.cumsum(starts_one) - 1  # of each segment, counted through all the members
        start, end = segments.start[first_segment][subelement], segments.end[last_segment][subelement]
        rigid_start, rigid_end = segments.of_members(frame.members.rigid_ends.T)
        return np.maximum(start, rigid_start), np.minimum(end, segments.of_members(frame.length) - rigid_end)

    @cached_property
    def length(self) -> Floats:
        """The length of each segment's subelement."""
        start, end = self._extent
        return end - start

    @property
    def natural_coordinate(self) -> Floats:
        """The coordinate η = (2x − start − end) / length, which runs from −1 to 1 over each subelement.

        It is a polynomial in each segment's own coordinate s, as 2 coefficients × segments, where x = middle
        + half × s.
        """
        segments = self.variation.segments
        start, end = self._extent
        return np.stack([2 * segments.middle - (start + end), 2 * segments.half]) / self.length


def discontinuities(variation: SectionVariation, diagrams: Floats) -> Floats:
    """Return the largest jump of any diagram at each segment's start, relative to the diagram's size.

    A jump in slope counts too, with a small weight. `diagrams` is coefficients × segments, or coefficients ×
    cases × segments. The figure for a member's first segment means nothing: `find_subelements` ignores it.
    """
    segments = variation.segments
    if segments.uncut:  # every member is one segment
        return np.zeros(len(segments))

    def jumps(curve: Floats) -> Floats:
        end_of_previous = np.roll(polynomials.last_value(curve), 1, axis=-1)
        return np.abs(polynomials.first_value(curve) - end_of_previous)

    member_length = segments.of_members(variation.frame.length)
    jump = jumps(diagrams) + _KINK_WEIGHT * jumps(deflection.slope(variation, diagrams)) * member_length
    bound = np.abs(diagrams).sum(axis=0)  # no polynomial exceeds this for |s| ≤ 1
    size = segments.of_members(np.maximum.reduceat(bound, segments.first[:-1], axis=-1))
    relative = np.divide(jump, size, out=np.zeros_like(jump), where=size > 0)
    return relative.reshape(-1, len(segments)).max(axis=0)


def find_subelements(
    variation: SectionVariation, jumps: Floats, wanted: Flags | None
) -> tuple[Subelements, Flags]:
    """Divide the members at the ends of their haunches and at the largest `jumps` (see `discontinuities`).

    The segments that are `wanted` always start a subelement. On an elastic foundation of modulus k, one also
    starts every few decay lengths 1/β, where β⁴ = k / 4EI. Returns the subelements and, for each member,
    whether some jumps got no boundary because it has more than `_MAX_BOUNDARIES` of them.
    """
    members, segments = variation.frame.members, variation.segments
    start_haunch, end_haunch = segments.of_members(members.haunch_length.T)
    member_length = segments.of_members(variation.frame.length)
    # The segments were cut at these very numbers, so it is safe to compare them exactly.
    at_haunch = (segments.start == start_haunch) | (segments.start == member_length - end_haunch)
    # A boundary must lie between two flexible segments of the same member.
    inside = variation.flexible & np.roll(variation.flexible, 1) & (segments.start > 0)
    priority = (jumps + at_haunch) * (inside & ~segments.of_members(members.rigid))

    # Sort the candidates by member and then by falling priority, and keep the first few of each member.
    candidates = np.flatnonzero(priority > _NEGLIGIBLE_JUMP)
    candidates = candidates[np.lexsort((-priority[candidates], segments.member[candidates]))]
    member = segments.member[candidates]
    rank_in_member = np.arange(len(candidates)) - np.searchsorted(member, member)
    kept = rank_in_member < _MAX_BOUNDARIES
    boundaries = np.bincount(candidates[kept], minlength=len(segments)) > 0
    if wanted is not None:
        boundaries |= wanted & inside
    if members.foundation.any():
        steps = np.floor(segments.middle * segments.of_members(decay_rate(variation.frame)) / _DECAY_LENGTHS)
        boundaries |= (steps > np.roll(steps, 1)) & inside
    has_more_jumps = np.bincount(member[~kept], minlength=len(members)) > 0
    return Subelements(variation, boundaries), has_more_jumps
