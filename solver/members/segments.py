"""Members cut at their breakpoints, so that everything along them is one polynomial on each segment.

A breakpoint is a place where a load or the section changes abruptly. Within a segment the coordinate s runs
from −1 to 1, and the distance from the member's start is x = middle + s × half, where `half` is half the
segment's length. A quantity along the members is an array (terms, ..., segments) of coefficients in s, as in
numerics/polynomials.py.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import ranges

_ROUNDING = 1e-9  # places closer than this fraction of the member's length count as one


def _keys(member: Ints, at: Floats) -> NDArray[Any]:
    """Return keys that sort places by member, and then by position."""
    # Complex numbers sort by one part and then the other, without rounding either.
    return member + 1j * at


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments of all members, in order of member and then of position."""

    member: Ints  # the member that each segment belongs to
    start: Floats  # distances from the start of that member
    end: Floats
    first: Ints  # each member's first segment, and at the end the number of segments

    @classmethod
    def cut(cls, lengths: Floats, member: Ints, at: Floats, coordinate_error: float = 0.0) -> Self:
        """Cut members of these lengths at the places (`member`, `at`).

        Places that differ only by rounding, as 4.2 − 0.3 and 3.9 do, make one cut, at the one listed first.
        A place that close to an end makes none. So no segment is a sliver, on which a slope would be noise.
        `coordinate_error` is the extra rounding error in a length that is measured far from the origin.
        """
        every, rounding = np.arange(len(lengths)), _ROUNDING * lengths + coordinate_error
        inside = (at > rounding[member]) & (at < (lengths - rounding)[member])
        if not inside.any():
            return cls(every, np.zeros(len(lengths)), lengths, np.arange(len(lengths) + 1))
        keys = np.concatenate([every, _keys(member[inside], at[inside])])
        order = keys.argsort()
        owner, start = keys.real.astype(np.intp), keys.imag
        apart = (np.diff(owner[order]) > 0) | (np.diff(start[order]) > rounding[owner[order[1:]]])
        kept = np.minimum.reduceat(order, np.flatnonzero(np.append(True, apart)))
        owner, start = owner[kept], start[kept]
        first = np.searchsorted(owner, np.arange(len(lengths) + 1))
        end = np.roll(start, -1)
        end[first[1:] - 1] = lengths
        return cls(owner, start, end, first)

    def cut_again(self, member: Ints, at: Floats) -> Self:
        """Cut the segments at further places."""
        return self.cut(self.end[self.last], np.append(self.member, member), np.append(self.start, at))

    def __len__(self) -> int:
        return len(self.member)

    @cached_property
    def uncut(self) -> bool:
        """Whether every member is a single segment."""
        return len(self.member) == len(self.first) - 1

    @cached_property
    def last(self) -> Ints:
        """Each member's last segment."""
        return self.first[1:] - 1

    @cached_property
    def half(self) -> Floats:
        """Half the length of each segment, which is dx/ds."""
        return (self.end - self.start) / 2

    @cached_property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2

    def position(self, segment: Ints, s: Floats) -> Floats:
        """Return the distance x from the member's start, in a form that is exact at s = ±1."""
        return (self.start[segment] * (1 - s) + self.end[segment] * (1 + s)) / 2

    def containing(self, member: Ints, at: Floats) -> Ints:
        """Return the segment that contains each place. Exactly at a breakpoint, it is the later segment."""
        if self.uncut:
            return member
        segment = np.searchsorted(_keys(self.member, self.start), _keys(member, at), side="right") - 1
        return np.maximum(segment, self.first[member])

    def starting_at(self, member: Ints, at: Floats) -> tuple[Ints, Flags]:
        """Find the breakpoint nearest to each place, since `cut` may have merged the place with a neighbour.

        Returns the index of the segment that starts at each breakpoint, and a flag that is true where the
        breakpoint is the member's far end, so that no segment starts there.
        """
        segment = self.containing(member, at)
        segment = segment + (at > self.middle[segment])
        return segment, segment > self.last[member]

    def values(self, poly: Floats, member: Ints, at: Floats, before: Flags | bool = False) -> Floats:
        """Return the polynomials' values at the distances `at` along the members `member`.

        At a jump, or within rounding of one, the value is taken just after it, or just before if `before`.
        """
        rounding = _ROUNDING * self.end[self.last[member]]
        segment = self.containing(member, at + np.where(before, -rounding, rounding))
        s = (at - self.middle[segment]) / self.half[segment]
        return polynomials.evaluate(poly.take(segment, axis=-1), s)

    def of_members(self, values: NDArray[Any]) -> NDArray[Any]:
        """Repeat each member's value for its segments: (..., members) to (..., segments)."""
        return values if self.uncut else values.take(self.member, axis=-1)

    def line(self, at_start: Floats, slope: Floats) -> Floats:
        """Return the straight lines at_start + slope × x as polynomials, from two arrays (..., members)."""
        slope = self.of_members(slope)
        return np.array([self.of_members(at_start) + slope * self.middle, slope * self.half])

    @cached_property
    def _prefix_sum_steps(self) -> list[tuple[Ints, Ints]]:
        """List the segments that receive a sum, and those that give it, at each step of `running`.

        The distance between them doubles at each step (the Hillis-Steele scan).
        """
        place_in_member = np.arange(len(self)) - self.first[self.member]
        steps: list[tuple[Ints, Ints]] = []
        for stride in 2 ** np.arange(int(place_in_member.max()).bit_length()):
            later = np.flatnonzero(place_in_member >= stride)
            steps.append((later, later - stride))
        return steps

    def running(self, values: Floats) -> Floats:
        """Return the running totals of `values` over each member's segments, restarting on each member."""
        if self.uncut:
            return values
        totals = values.copy()
        for later, earlier in self._prefix_sum_steps:
            totals[..., later] += totals[..., earlier]
        return totals

    def total(self, values: Floats, axis: int = -1) -> Floats:
        """Add up values over each member's segments."""
        return values if self.uncut else np.add.reduceat(values, self.first[:-1], axis=axis)

    def integral(self, poly: Floats) -> Floats:
        """Return ∫ poly dx over each whole member, which turns (terms, ..., segments) into (..., members)."""
        return self.total(polynomials.integral(poly) * self.half)

    def accumulate(self, poly: Floats, jumps: Floats | None = None) -> Floats:
        """Return the integral from the member's start to x, adding `jumps` at the start of each segment."""
        result = polynomials.antiderivative(poly * self.half)
        if not self.uncut:
            over_segment = polynomials.last_value(result)
            result[0] += self.running(over_segment) - over_segment
        if jumps is not None:
            result[0] += self.running(jumps)
        return polynomials.trim(result)

    def at_end(self, poly: Floats) -> Floats:
        """Return the polynomials' values at the end of each member: (..., members)."""
        values = polynomials.last_value(poly)
        return values if self.uncut else values.take(self.last, axis=-1)

    def select(self, members: Ints) -> tuple[Self, Ints]:
        """Return the segments of some members, renumbered, and the indices that they have in `self`."""
        counts = np.diff(self.first)[members]
        chosen = ranges(self.first[members], counts)
        owner, first = np.arange(len(members)).repeat(counts), np.append(0, np.cumsum(counts))
        return type(self)(owner, self.start[chosen], self.end[chosen], first), chosen

    def adopt(self, poly: Floats, coarser: Self) -> Floats:
        """Rewrite polynomials that are given on `coarser` segments for these ones, which subdivide them.

        In results that older releases saved (formats 1 and 2), some `coarser` segments are only a rounding
        error long. Their polynomials are dropped.
        """
        if np.array_equal(coarser.start, self.start):
            return poly
        source = coarser.containing(self.member, self.middle)
        low, high = ((at - coarser.middle[source]) / coarser.half[source] for at in (self.start, self.end))
        return polynomials.restrict(poly.take(source, axis=-1), low, high)
