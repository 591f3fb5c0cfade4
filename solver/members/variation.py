"""How each member's section varies along it: haunches and rigid ends, as polynomials on segments.

A *segment* is a length of a member between load points or changes of section.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.members.segments import Segments
from solver.model import shapes
from solver.model.frame import HAUNCH_POWERS, Frame
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import ranges

_GAUSS_POINTS = 10  # on each segment of a haunch, so the fitted polynomials are of degree 9
# The size allowed to the last Legendre terms of a fit, relative to the first. Those left out are far smaller.
_FIT_TOLERANCE = 1e-9
_MAX_HALVINGS = 20
_COORDINATE_ROUNDING = 1e-14  # the rounding error of a position, as a fraction of the largest coordinate
_RATIOS = 5  # the polynomial fields of SectionVariation, of which `area` is the last

MAX_DECAY_LENGTHS = 500  # the largest βL on an elastic foundation; beyond it, rounding shows in deflections
_DECAY_LENGTHS_PER_SEGMENT = 1.5


@dataclass(frozen=True, eq=False)
class SectionVariation:
    """The section along the members, as ratios to the section outside the haunches (I₀, A₀ and so on).

    Each ratio is an array of polynomials (terms, segments). All but `area` multiply a flexibility, and are
    0 in a rigid end.
    """

    frame: Frame
    segments: Segments
    flexible: Flags  # by segment: whether it lies outside the rigid ends
    bending: Floats  # I₀ / I(x)
    stretching: Floats  # A₀ / A(x)
    shearing: Floats  # A_s₀ / A_s(x), of the shear area
    inverse_depth: Floats  # d₀ / d(x), which scales the curvature under a temperature gradient
    area: Floats  # A(x) / A₀, which scales weight and mass

    @cached_property
    def progress(self) -> Floats:
        """The coordinate ξ, which rises from 0 to 1 over the clear length, as polynomials (2, segments)."""
        clear = self.frame.clear_length
        return self.segments.line(-self.frame.members.rigid_ends[:, 0] / clear, 1 / clear)

    @cached_property
    def haunched(self) -> Flags:
        """Flag the members that have a haunch at either end."""
        return np.logical_or(*(self.frame.members.haunch_length > 0).T)

    @cached_property
    def arms(self) -> Flags:
        """Flag the segments that lie in a member's rigid start (row 0) or in its rigid end (row 1)."""
        return ~self.flexible & np.stack([self.progress[0] < 0.5, self.progress[0] >= 0.5])

    def select(self, members: Ints) -> tuple["SectionVariation", Ints]:
        """Return the variation of some members only, and the indices that their segments have in `self`."""
        if np.array_equal(members, np.arange(len(self.frame.members))):
            return self, np.arange(len(self.segments))
        segments, chosen = self.segments.select(members)
        frame = Frame(self.frame.nodes, self.frame.members.select(members))
        ratios = (self.bending, self.stretching, self.shearing, self.inverse_depth, self.area)
        parts = (polynomials.trim(ratio[:, chosen]) for ratio in ratios)
        return SectionVariation(frame, segments, self.flexible[chosen], *parts), chosen


def build_variation(frame: Frame, member: Ints, at: Floats) -> SectionVariation:
    """Cut the members into segments, and describe the section on each.

    The members are cut where the section changes, and also at the distances `at` along the members `member`,
    such as load points.
    """
    members, length = frame.members, frame.length
    # Faces come first in the list and haunch ends next, so a load that nearly meets one is moved onto it.
    for zones in (members.haunch_length, members.rigid_ends):
        if zones.any():
            every = np.arange(len(members))
            member = np.concatenate([every, every, member])
            at = np.concatenate([zones[:, 0], length - zones[:, 1], at])
    segments = Segments.cut(length, member, at, _COORDINATE_ROUNDING * np.abs(frame.nodes.xy).max(initial=0))
    if members.foundation.any():
        segments = _cut_on_foundations(frame, segments)
    ratios: Floats = np.ones((_RATIOS, 1, len(segments)))
    if members.haunch_length.any():
        segments, ratios = _fit_haunches(frame, segments)
    offsets = members.rigid_ends
    start_face = segments.of_members(offsets[:, 0])
    end_face = segments.of_members(length - offsets[:, 1])
    flexible = (segments.middle > start_face) & (segments.middle < end_face)
    ratios[:-1] *= flexible  # all but the area
    return SectionVariation(frame, segments, flexible, *ratios)


def decay_rate(frame: Frame) -> Floats:
    """Return β = (k / 4EI)^¼ for each member on an elastic foundation of modulus k, at its weakest section.

    A disturbance dies away along the member as e^(−βx), so 1/β is called the decay length. Shear deformation
    can raise the rate to √(k / GA_s). It is 0 for a rigid member, and for one with no foundation.
    """
    members = frame.members
    thinnest = np.minimum(members.haunch_ratio.min(axis=1), 1.0)
    bending = (members.foundation / (4 * members.E * members.I * thinnest**3)) ** 0.25
    shear = np.sqrt(members.foundation / (members.G * members.shear_area * thinnest))
    return np.nan_to_num(np.fmax(bending, shear)) * ~members.rigid


def _cut_on_foundations(frame: Frame, segments: Segments) -> Segments:
    """Divide each segment on an elastic foundation into equal parts of at most 1.5 decay lengths."""
    rate = segments.of_members(np.minimum(decay_rate(frame), MAX_DECAY_LENGTHS / frame.length))
    cuts = (2 * segments.half * rate / _DECAY_LENGTHS_PER_SEGMENT).astype(np.intp)
    segment = np.arange(len(segments)).repeat(cuts)
    s = 2 * ranges(np.ones_like(cuts), cuts) / (cuts[segment] + 1) - 1
    return segments.cut_again(segments.member[segment], segments.position(segment, s))


def _fit_haunches(frame: Frame, segments: Segments) -> tuple[Segments, Floats]:
    """Halve the segments of haunches until polynomials fit the section's ratios to rounding error.

    Returns the finer segments, and the ratios on them: (ratios, terms, segments).
    """
    for halvings in range(_MAX_HALVINGS + 1):
        inside, values = _haunch_values(frame, segments)
        terms = np.abs(polynomials.legendre_coefficients(values))
        poorly_fitted = inside[(terms[-2:].max(axis=0) > _FIT_TOLERANCE * terms[0]).any(axis=0)]
        if not len(poorly_fitted) or halvings == _MAX_HALVINGS:
            break
        segments = segments.cut_again(segments.member[poorly_fitted], segments.middle[poorly_fitted])
    ratios = np.zeros((_GAUSS_POINTS, _RATIOS, len(segments)))
    ratios[0] = 1.0
    # Fitting the change from the first point keeps a stepped haunch exactly constant.
    ratios[:, :, inside] = polynomials.interpolate(values - values[0])
    ratios[0][:, inside] += values[0]
    return segments, polynomials.trim(ratios).transpose(1, 0, 2).copy()


def _haunch_values(frame: Frame, segments: Segments) -> tuple[Ints, Floats]:
    """Return the segments within haunches, and the ratios at their Gauss points: (points, ratios, segments).

    The depth d follows d / d₀ = 1 + (r − 1) t^p, where r is the haunch's depth ratio and t rises from 0 at
    its inner end to 1 at the node. p is 1 for a straight haunch, 2 for a parabolic one and 0 for a stepped
    one.
    """
    members, owner = frame.members, segments.member
    at_start = segments.middle < members.haunch_length[owner, 0]
    at_end = segments.middle > frame.length[owner] - members.haunch_length[owner, 1]
    inside = np.flatnonzero(at_start | at_end)
    owner, side = owner[inside], at_end[inside].astype(np.intp)
    x = segments.position(inside[:, None], polynomials.gauss(_GAUSS_POINTS)[0])
    from_node = np.where(side[:, None] == 1, frame.length[owner, None] - x, x)
    into_haunch = 1 - from_node / members.haunch_length[owner, side, None]
    power = HAUNCH_POWERS[members.haunch_shape[owner, side], None]
    depth = 1 + (members.haunch_ratio[owner, side, None] - 1) * into_haunch**power
    inertia, area, shear_area = shapes.growth(members.shape[owner], members.shape_sizes[owner], depth)
    return inside, np.stack([1 / inertia, 1 / area, 1 / shear_area, 1 / depth, area]).transpose(2, 0, 1)
