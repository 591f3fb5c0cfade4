"""p-refinement: choose the order of each member's shape functions.

A member under axial force, or in vibration, deflects in waves such as sin kx (in tension, sinh kx). The order
that it needs depends on the phase kL: the wave number k times the length L of a subelement, in radians.
A pinned column at its Euler load has kL = π. No error is estimated: the order is read from a table of the
largest kL that each order follows to about 1e-4.

The *order* is the number of polynomial shapes in each *subelement*, which is a part of a member with shape
functions of its own. A subelement consists of *segments*, over each of which the loads are one polynomial.
For the method, see Szabó and Babuška, Finite Element Analysis.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver.analyses.copies import Copies, first_alike
from solver.analyses.shape_functions import VALUES_AT_ONCE, ShapeFunctions
from solver.analyses.subelements import Subelements, find_subelements
from solver.members.variation import decay_rate
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.structure.system import Structure

_ORDERS = np.array([2, 4, 8, 16, 24])  # bubble functions in each subelement
_PHASE_LIMITS = np.array([1.5, 4.0, 10.0, 22.0, 34.0])  # the largest kL that each order can follow
MAX_PHASE = float(_PHASE_LIMITS[-1])

_MIN_ORDER_HAUNCHED = 4
_MIN_ORDER_WITH_JUMPS = 8  # for a member with jumps left inside its subelements
_FOUNDATION_MARGIN = (
    2.0  # a factor on an elastic foundation's kL, since it shapes the diagrams as well as the modes
)
_MIN_SHEAR_FACTOR = 1e-3  # keeps k finite where the axial force reaches the shear rigidity
_SAMPLE_POINTS = np.linspace(-1, 1, 5)


def positive_peak(poly: Floats) -> Floats:
    """Return the largest of five samples of each segment's polynomial, or 0 if all are negative."""
    return polynomials.sample(poly, _SAMPLE_POINTS).max(axis=0, initial=0.0)


class Refinement:
    """The current order of every member, which only ever rises, and the shape functions of those orders.

    `jumps` is the relative jump in force or mass at each segment's start. The members are divided into
    subelements at the largest jumps, and at the start of each segment flagged as `wanted`. That division
    never changes. Members that are `straight` only move with their chords, as rigid ones and truss members
    without I always do. `groups` holds the shape functions, for sets of members of equal order. It is empty
    until the first `refine`.

    `weights` holds every function, such as an axial force or a mass, that the analysis will integrate with
    the shape functions, as (..., segments). If it is given, identical members with equal weights share their
    shapes.
    """

    def __init__(
        self,
        structure: Structure,
        jumps: Floats,
        straight: Flags,
        wanted: Flags | None = None,
        weights: Floats | None = None,
    ) -> None:
        self._structure = structure
        self._variation = structure.elasticity.variation
        members = self._variation.frame.members
        self.straight = straight | members.rigid | (members.truss & np.isnan(members.E * members.I))
        self._subelements, has_more_jumps = find_subelements(self._variation, jumps, wanted)
        self._min_orders = np.maximum(
            _MIN_ORDER_HAUNCHED * self._variation.haunched, _MIN_ORDER_WITH_JUMPS * has_more_jumps
        )
        self._orders = np.zeros(len(has_more_jumps), dtype=np.intp)
        self._first_alike: Ints = np.arange(len(members))
        if weights is not None:
            segments = self._variation.segments
            by_segment = [self._subelements.boundaries, segments.of_members(self.straight)]
            self._first_alike = first_alike(
                structure, np.vstack([*by_segment, weights.reshape(-1, len(segments))])
            )
        self.groups: list[ShapeFunctions] = []

    def refine(self, phase: Floats) -> bool:
        """Raise the orders to suit each member's `phase` kL, and say whether any of them rose."""
        frame = self._variation.frame
        if frame.members.foundation.any():  # on an elastic foundation, |k| = √2 times the decay rate β
            on_foundations = self._phase(self._variation.segments.of_members(2 * decay_rate(frame) ** 2))
            phase = np.maximum(phase, _FOUNDATION_MARGIN * on_foundations)
        level = np.minimum(np.searchsorted(_PHASE_LIMITS, phase), len(_ORDERS) - 1)
        needed = np.maximum(_ORDERS[level], self._min_orders)
        if (needed <= self._orders).all():
            return False
        self._orders = np.maximum(self._orders, needed)
        # Members with the same order and number of subelements get the same key. Their matrices are of one
        # size, so they can be worked on as one array.
        keys = self._subelements.count * (_ORDERS[-1] + 1) + self._orders
        keys = 2 * keys + (frame.members.foundation > 0)
        self.groups = [
            group for key in np.unique(keys) for group in self._groups(np.flatnonzero(keys == key))
        ]
        return True

    def _groups(self, members: Ints) -> Iterator[ShapeFunctions]:
        """Yield the shape functions of these members, in groups small enough for the processor's cache."""
        _, first, original = np.unique(self._first_alike[members], return_index=True, return_inverse=True)
        originals, variation = members[first], self._variation
        order, subelements = int(self._orders[members[0]]), int(self._subelements.count[members[0]])
        terms = order + len(variation.bending) * bool(variation.haunched[originals].any())
        segments_each = np.diff(variation.segments.first)[originals].mean()
        step = int(VALUES_AT_ONCE / (terms * (order + 1) * subelements * segments_each)) + 1
        for start in range(0, len(originals), step):
            chosen, served = originals[start : start + step], original // step == start // step
            own, segments = variation.select(chosen)
            copies = Copies.of(variation.segments, members[served], original[served] - start, own.segments)
            parts = Subelements(own, self._subelements.boundaries[segments])
            yield ShapeFunctions(
                self._structure, chosen, segments, parts, order, self.straight[chosen], copies
            )

    def phase_under_force(self, force: Floats) -> Floats:
        """Return each member's phase kL, given the size N of the axial force on each segment.

        k² = N / (EI (1 − N / GA_s)), which is the beam-column's N / EI with Engesser's correction for shear.
        That is for compression. In tension the true k is smaller, so the same formula is on the safe side.
        """
        bending, shear, _ = self._compliances
        return self._phase(force * bending / np.maximum(1 - force * shear, _MIN_SHEAR_FACTOR))

    def phase_in_vibration(self, inertia: Floats) -> Floats:
        """Return each member's phase kL, given each segment's `inertia`: mass per length m times ω².

        Bending waves have k² ≤ √(m ω² / EI) + m ω² / GA_s, and axial waves k² = m ω² / EA. The larger counts.
        """
        bending, shear, axial = self._compliances
        return self._phase(np.maximum(np.sqrt(inertia * bending) + inertia * shear, inertia * axial))

    def _phase(self, squared_wave_number: Floats) -> Floats:
        """Return the largest phase kL in each member, from the squared wave number k² on each segment."""
        by_segment = self._subelements.length * np.sqrt(squared_wave_number)
        return np.maximum.reduceat(by_segment, self._variation.segments.first[:-1])

    @cached_property
    def _compliances(self) -> Floats:
        """The compliances 1/EI, 1/GA_s and 1/EA at each segment's softest point, as 3 × segments.

        A compliance is 0 where the segment is rigid in that way.
        """
        variation, elasticity = self._variation, self._structure.elasticity
        prismatic = [
            ~self.straight / elasticity.bending_rigidity,
            ~self.straight * elasticity.shear_compliance,
            (self._structure.stretches & ~self.straight) / elasticity.axial_rigidity,
        ]
        # Along a haunch, each compliance is that of the prismatic section times one of these ratios.
        ratios = (variation.bending, variation.shearing, variation.stretching)
        return variation.segments.of_members(np.array(prismatic)) * [positive_peak(ratio) for ratio in ratios]
