"""Quantities along the members.

Each member is divided into segments, within which a quantity is smooth. Arrays of extremes hold the maxima in
row 0 and the minima in row 1.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.members.segments import Segments
from solver.numerics import polynomials, roots
from solver.numerics.arrays import Floats, Ints
from solver.response.extremes import member_extremes
from solver.results.view.model import read_only


class MemberCurve:
    """One quantity along every member, such as the bending moment: a polynomial on each segment."""

    def __init__(self, segments: Segments, coefficients: Floats) -> None:
        self._segments = segments
        self._coefficients = coefficients  # terms × segments, in s from −1 to 1 along each segment

    def exceeds(self, noise: float) -> bool:
        """Return whether any coefficient exceeds `noise`, as a quick test that the curve is not zero."""
        return bool(np.abs(self._coefficients).max() > noise)

    def extremes(self) -> tuple[Floats, Floats]:
        """Return the exact extremes, and their distances from each member's start. Both are 2 × members."""
        return read_only(member_extremes(self._segments, self._coefficients))

    def sample(self, members: Ints, points: int) -> list[tuple[Floats, Floats]]:
        """Return, for each of `members`, rising distances from its start and the curve's values there.

        Each segment gets `points` evenly spaced samples, or two if the curve is straight on them all. Both
        sides of each jump and every turning point are among the samples.
        """
        segments, chosen = self._segments.select(members)
        poly = polynomials.trim(self._coefficients.take(chosen, axis=1))
        even = np.linspace(-1, 1, points if len(poly) > 2 else 2)
        turning_segment, turning_s = roots.sign_changes(polynomials.derivative(poly))
        segment = np.append(np.arange(len(segments)).repeat(len(even)), turning_segment)
        s = np.append(np.tile(even, len(segments)), turning_s)
        order = np.lexsort((s, segment))
        segment, s = segment[order], s[order]
        at = read_only(segments.position(segment, s))
        values = read_only(polynomials.evaluate(poly.take(segment, axis=1), s))
        cuts = pairwise(np.searchsorted(segment, segments.first).tolist())
        return [(at[first:last], values[first:last]) for first, last in cuts]


@dataclass(frozen=True, eq=False)
class ModeShapes:
    """Buckling shapes or modes of vibration, each scaled so that its largest movement is 1."""

    values: Floats  # the critical load factors, or the periods
    displacements: Floats  # modes × nodes × (ux, uy, rz), in global axes
    deflections: list[MemberCurve]  # one for each mode
