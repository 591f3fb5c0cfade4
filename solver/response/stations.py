"""Stations: the places along members at which quantities that are no polynomials are evaluated.

Such quantities are the *bounds*, or largest and least values, under a patterned case, a spectrum or a moving
load. A *curve* is a quantity along the members, a *point value* is any other, such as a reaction, and a *row*
is a set of loads that was solved. A *breakpoint* is a place where a load or the section changes abruptly, and
a *segment* runs from one to the next.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.members.segments import Segments
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.factorization import inverse_permutation
from solver.numerics.matrices import block_rows, first_largest, ranges
from solver.response.envelope import SAME_PLACE, on_segments, stations_along, values_at
from solver.response.extremes import SIGNS
from solver.response.rows import Rows

REGULAR = 41  # equally spaced stations on each member; these make up a diagram
_FINE = 4  # a fine member has so many intervals for each regular one
_SHORT, _IN_A_SHORT_SEGMENT = 0.1, 3  # a segment under this share of its member gets so many stations
_NEAR_THE_ENDS = (1e-6, 1 - 1e-6)  # on a foundation, the shear peaks just inside a wheel on a free end
_ON_A_FOUNDATION = 24  # in each segment, which is at most 1.5/β long: a peak is then missed by 0.1% at most
_VALUES_AT_ONCE = 500_000  # small enough to stay in the processor's cache

Ranges = dict[str, Floats]
"""The upper and lower bounds under some loads, as 2 × loads × values, for each curve and point value."""


@dataclass(frozen=True, eq=False)
class Stations:
    """The stations, in order of member and distance. Each breakpoint has one on either side of it."""

    member: Ints
    at: Floats
    beside: Floats  # a hair before or after `at`: it says which side of a jump is meant
    regular: Ints  # members × their number: which stations are the equally spaced ones

    @classmethod
    def along(
        cls, segments: Segments, length: Floats, fine: Flags, on_foundations: Flags, count: int = REGULAR
    ) -> Self:
        """Return `count` equally spaced stations on each member, and one on each side of every breakpoint.

        Extra stations go on the members flagged as `fine`, inside each short segment, and inside each segment
        on an elastic foundation, where the curves are waves.
        """
        short = 2 * segments.half < _SHORT * segments.of_members(length)
        counts = np.where(segments.of_members(on_foundations), _ON_A_FOUNDATION, _IN_A_SHORT_SEGMENT * short)
        segment = np.arange(len(segments)).repeat(counts)
        within = segments.position(
            segment, 2 * ranges(np.ones_like(counts), counts) / (counts[segment] + 1) - 1
        )
        between = np.flatnonzero(np.arange(_FINE * (count - 1)) % _FINE) / (_FINE * (count - 1))
        inner = np.flatnonzero(segments.start > 0)
        coarse = np.flatnonzero(~fine & ((count - 1) % 4 > 0))  # design forces need their quarter points
        parts = [  # member, distance and side
            (np.arange(len(length)).repeat(count), stations_along(length, count).ravel(), 1.0),
            (np.flatnonzero(fine).repeat(len(between)), np.outer(length[fine], between).ravel(), 1.0),
            (coarse.repeat(2), np.outer(length[coarse], (0.25, 0.75)).ravel(), 1.0),
            (segments.member[segment], within, 1.0),
            (
                np.flatnonzero(on_foundations).repeat(2),
                np.outer(length[on_foundations], _NEAR_THE_ENDS).ravel(),
                1.0,
            ),
            (segments.member[inner], segments.start[inner], -1.0),
            (segments.member[inner], segments.start[inner], 1.0),
        ]
        member, at = (np.concatenate([part[column] for part in parts]) for column in (0, 1))
        beside = np.concatenate([place + side * SAME_PLACE * length[owner] for owner, place, side in parts])
        order = np.lexsort((beside, member))
        regular = inverse_permutation(order)[: len(length) * count].reshape(-1, count)
        return cls(member[order], at[order], beside[order], regular)

    def __len__(self) -> int:
        return len(self.member)

    def values(self, segments: Segments, poly: Floats, chosen: Ints | slice) -> Floats:
        """Return a curve (coefficients × rows × segments) at the chosen stations, as rows × stations."""
        return values_at(segments, poly, self.member[chosen], self.at[chosen], self.beside[chosen])

    def reduce(
        self,
        responses: Rows,
        over_rows: Callable[[str, slice, Floats], Floats],
        width: int = 0,
        rows: Ints | slice = slice(None),
    ) -> dict[str, Floats]:
        """Apply `over_rows` to each curve at the stations, and to each point value, in parts to save memory.

        `over_rows` takes the quantity's name, the part's slice, and an array of rows × values. It returns an
        array whose last axis is those values. The parts are joined along that axis, and returned by name.
        `width` is how many numbers `over_rows` holds in memory for each value, which limits the size of a
        part. `rows` selects the rows to pass to it.
        """
        segments, count = responses.segments, len(np.arange(len(responses.end_forces))[rows])
        curves = responses.curves | responses.gauged
        step = max(_VALUES_AT_ONCE // max(count * len(curves), count, width, 1), 1)

        def parts(count: int) -> list[slice]:
            return [slice(first, first + step) for first in range(0, max(count, 1), step)]

        found = {
            name: [over_rows(name, part, values[rows, part]) for part in parts(values.shape[1])]
            for name, values in responses.point_values().items()
        }
        found |= {name: [] for name in curves}
        terms = max(map(len, curves.values()), default=1)
        by_term = np.zeros((len(segments), terms, len(curves), count))
        for number, poly in enumerate(curves.values()):
            by_term[:, : len(poly), number] = poly[:, rows].transpose(2, 0, 1)
        # A curve is Σ c_k sᵏ, so a sparse matrix of the powers of each station's s gives its values.
        segment, s = on_segments(segments, self.member, self.at, self.beside)
        for part in parts(len(self)) if curves else []:
            columns = terms * segment[part, None] + np.arange(terms)
            powers = block_rows(polynomials.powers(s[part], terms)[:, None], columns, len(segments) * terms)
            values = powers @ by_term.reshape(len(segments) * terms, len(curves) * count)
            for number, name in enumerate(curves):
                found[name].append(over_rows(name, part, values[:, number * count : (number + 1) * count].T))
        return {name: np.concatenate(pieces, axis=-1) for name, pieces in found.items()}

    def governing(self, bounds: Floats) -> Ints:
        """Return the stations of each member's maximum and minimum, from `bounds`, which is 2 × stations."""
        return np.stack(
            [first_largest(self.member, sign * row) for sign, row in zip(SIGNS, bounds, strict=True)]
        )
