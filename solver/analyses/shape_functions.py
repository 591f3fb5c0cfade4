"""Hierarchical shape functions for the deflection between a member's nodes, so that it needs no splitting.

The deflection is v(x) = Σ q_i φ_i(x), as in the Rayleigh-Ritz method. The generalized coordinates q are

    0       the rotation of the chord                         } external: they follow from
    1, 2    the rotations of the two nodes, from the chord    } the nodes' displacements
    3 ...   the amplitudes of internal shapes, which leave the nodes still

The chord is the straight line over the clear length, between the faces of any rigid end zones.

Each φ after the first is the member's exact deflection under a piecewise polynomial bending moment, found
by the flexibility method, so haunches, shear deformation and end releases are built in. For a prismatic
member φ₁ and φ₂ are the cubic Hermite functions. The internal shapes are orthonormal in strain energy: their
elastic stiffness matrix is the identity, and they have no elastic coupling to the external ones.

Functions of x are arrays of coefficients × functions × segments. A segment is a stretch of a member between
load points or changes of section, on which each function is one polynomial in s, from −1 to 1.

A *subelement* is one or more neighbouring segments that share one set of polynomial moment diagrams. A member
is divided into subelements where its load or section changes most abruptly.

This is the p-version of the finite element method; see Szabó and Babuška, Finite Element Analysis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.analyses.copies import Copies
from solver.analyses.subelements import Subelements
from solver.members import deflection
from solver.members.deflection import Deflection
from solver.members.elasticity import Elasticity
from solver.members.statics import ForceDiagrams
from solver.members.variation import SectionVariation
from solver.model.frame import Members
from solver.numerics import polynomials, small_matrices
from solver.numerics.arrays import Flags, Floats, Ints
from solver.structure.system import Structure

EXTERNAL = 3  # the number of external coordinates
VALUES_AT_ONCE = 300_000  # about as many as stay in the processor's cache
_ENDS = 2  # the first two moment fields are those of the end moments


@dataclass(frozen=True, eq=False)
class ShapeFunctions:
    """The shape functions of a group of members that have the same order and number of subelements.

    The functions are built in three steps: `moment_fields`, then `deflections`, then `slopes`.

    Identical members share their functions, which are computed for only one of them. `members` lists those
    representatives, and arrays cover only them unless a docstring says otherwise. `copies` lists every member
    that uses the functions, with its representative.
    """

    structure: Structure
    members: Ints  # the group's members, as numbered in the whole frame
    segments: Ints  # their segments, likewise
    subelements: Subelements
    order: int  # the number of bubble functions in each subelement
    straight: Flags  # by member of the group: it only moves with its chord
    copies: Copies

    @property
    def variation(self) -> SectionVariation:
        """How the section varies along `members`. Its segment indices count only those members' segments."""
        return self.subelements.variation

    @cached_property
    def elasticity(self) -> Elasticity:
        return Elasticity(self.variation)

    @property
    def internal_count(self) -> int:
        return self.deflections.curve.shape[1] - _ENDS

    @property
    def moment_fields(self) -> Floats:
        """The bending moment diagrams m_i(x), or *fields*, that the shapes are made from, in this order:

        - ξ − 1 and ξ, of a unit counterclockwise moment at each end; ξ goes from 0 to 1 over the clear length
        - a hat function at each boundary between subelements: 1 there, and 0 at the next boundaries
        - in each subelement, `order` bubble functions P_(n+2) − P_n, which are 0 at both its ends
        """
        subelement, count = self.subelements.number, int(self.subelements.count[0])
        legendre = _legendre_polynomials(self.subelements.natural_coordinate, self.order + 2)
        one, eta = legendre[:, :1], legendre[:, 1:2]  # P₀ = 1, and P₁ = η, from −1 to 1 over a subelement
        xi = polynomials.add(0 * one, self.variation.progress[:, None])  # padded to the same degree
        hats = [
            ((one + eta) * (subelement == k) + (one - eta) * (subelement == k + 1)) / 2
            for k in range(count - 1)
        ]
        bubbles = [(legendre[:, 2:] - legendre[:, :-2]) * (subelement == k) for k in range(count)]
        return np.concatenate([xi - one, xi, *hats, *bubbles], axis=1)

    @cached_property
    def deflections(self) -> Deflection:
        """The shape functions φ₁, φ₂, ..., measured from the chord; zero for `straight` members."""
        moment = self.moment_fields
        shear = deflection.slope(self.variation, moment)  # V = dM/dx
        no_axial = shear[:0]
        curvature, shear_strain = self.elasticity.strains(ForceDiagrams(no_axial, shear, moment))
        # By virtual work, f[i, j] = ∫ m_i m_j / EI dx + ∫ V_i V_j / GA_s dx.
        flexibility = self.integrate_products(moment, curvature)
        if shear_strain.any():
            flexibility += self.integrate_products(shear, shear_strain)
        amplitudes = self._field_amplitudes(flexibility) * ~self.straight[:, None, None]
        shear_strain = self.superpose(shear_strain, amplitudes) if shear_strain.any() else shear_strain[:, :1]
        return deflection.from_chord(self.variation, self.superpose(curvature, amplitudes), shear_strain)

    def _field_amplitudes(self, flexibility: Floats) -> Floats:
        """Return the amplitude of each moment field in each shape function, as members × fields × shapes."""
        members = self.variation.frame.members
        internal = fixed_end_shapes(flexibility, _ENDS)
        if members.released.any():
            internal = np.concatenate([_release_shapes(flexibility, members), internal], axis=2)
        # A unit rotation of a node causes end moments only: the bending terms of the member's stiffness
        # (4EI/L and 2EI/L if it is prismatic). Row and column 0 of that matrix are the axial term.
        external = np.zeros((*flexibility.shape[:2], _ENDS))
        external[:, :_ENDS] = self.structure.stiffness[self.members, 1:, 1:]
        return np.concatenate([external, internal], axis=2)

    @cached_property
    def slopes(self) -> Floats:
        """The slopes φ_i′(x) for all coordinates, the chord rotation included."""
        from_chord = deflection.slope(self.variation, self.deflections.curve)
        coefficients, shapes, segments = from_chord.shape
        slopes = np.zeros((coefficients, 1 + shapes, segments))
        slopes[:, 1:] = from_chord
        # Coefficient 0 is the constant term. A unit chord rotation gives a slope of 1 everywhere, and a
        # unit node rotation gives a slope of 1 in the rigid end zone at that node. `arms` is 2 × segments,
        # and is true in the zone at the start (row 0) or at the end (row 1).
        slopes[0, 0] = 1.0
        slopes[0, 1:EXTERNAL] += self.variation.arms
        return slopes

    @property
    def movements(self) -> Floats:
        """The displacements across the member: a unit translation, then each φ_i(x) from the start node."""
        return with_translation(self.variation.segments.accumulate(self.slopes))

    @cached_property
    def foundation_modulus(self) -> Floats | None:
        """The elastic foundation's modulus k as a polynomial on each segment; None if the group has none."""
        modulus = self.variation.frame.members.foundation
        return self.variation.segments.of_members(modulus)[None] if modulus.any() else None

    @cached_property
    def foundation_stiffness(self) -> Floats:
        """The elastic foundation's stiffness matrix ∫ k φ_i φ_j dx, where the φ are the `movements`."""
        movements = self.movements
        return self.integrate_products(movements, movements, self.foundation_modulus)

    def add_deflection(self, total: Deflection, coordinates: Floats) -> None:
        """Add the deflection Σ q_i φ_i from each member's chord to `total`, that of the whole frame.

        `coordinates` are the q of all the members that share these shapes, as members × coordinates × sets of
        loads or modes.
        """
        copies, amplitudes = self.copies, coordinates[:, 1:]  # all but the chord rotation
        shapes = np.ascontiguousarray(
            self.deflections.curve.transpose(2, 0, 1)
        )  # segments × coefficients × i
        for part in _batches(len(copies.segments), shapes[0].size):
            sums = shapes[copies.original_segment[part]] @ amplitudes[copies.division.member[part]]
            total.curve[: shapes.shape[1], :, copies.segments[part]] += sums.transpose(1, 2, 0)
        # k: shape, m: member, e: end, r: solution
        rotations = self.deflections.rotations[:, copies.original]
        total.rotations[:, copies.members] += np.einsum("kme,mkr->rme", rotations, amplitudes)

    def integrate_products(self, first: Floats, second: Floats, weight: Floats | None = None) -> Floats:
        """Return ∫ weight(x) first_i(x) second_j(x) dx over each member, as members × i × j.

        `weight` is coefficients × segments. To integrate for several load cases at once, all three arrays may
        have an axis of cases before that of the segments. The result is then members × cases × i × j.
        """
        left, right = self._at_gauss_points(first, second, weight)
        return self.variation.segments.total(left @ right, axis=0)

    def integrate_over_copies(self, first: Floats, second: Floats, weight: Floats | None = None) -> Floats:
        """Return the integrals of `integrate_products` for every member that shares these shape functions.

        `second` is given on the segments of all those members. `first` and `weight` are given only on the
        segments of their representatives, `self.members`.
        """
        left, right = self._at_gauss_points(first, second, weight)
        like = self.copies.original_segment
        parts = [left[like[part]] @ right[part] for part in _batches(len(like), left[0].size)]
        return self.copies.division.total(np.concatenate(parts), axis=0)

    def _at_gauss_points(self, first: Floats, second: Floats, weight: Floats | None) -> tuple[Floats, Floats]:
        """Return the two factors whose matrix product is ∫ weight first_i second_j dx on each segment.

        The first is weight × first × dx as segments × i × points, and the other is second as segments ×
        points × j. The Gauss-Legendre quadrature has enough points to be exact.
        """
        weight = np.ones([1] * (first.ndim - 1)) if weight is None else weight
        points, gauss_weights = polynomials.gauss((len(first) + len(second) + len(weight) - 1) // 2)
        weighted = (polynomials.sample(weight, points).T * gauss_weights).T * self.variation.segments.half
        left = polynomials.sample(first, points) * weighted[:, None]  # dx = half ds
        right = polynomials.sample(second, points)
        return np.ascontiguousarray(left.T), np.ascontiguousarray(right.T.swapaxes(-1, -2))

    def superpose(self, functions: Floats, amplitudes: Floats) -> Floats:
        """Return g_j(x) = Σ_i functions_i(x) amplitudes[i, j], where `amplitudes` is members × i × j."""
        by_segment = np.ascontiguousarray(functions.transpose(2, 0, 1))  # segments × coefficients × i
        sums = by_segment @ amplitudes[self.variation.segments.member]
        return np.ascontiguousarray(sums.transpose(1, 2, 0))


def _batches(count: int, values_each: int) -> list[slice]:
    step = VALUES_AT_ONCE // values_each + 1
    return [slice(first, first + step) for first in range(0, count, step)]


def with_translation(shapes: Floats) -> Floats:
    """Put the rigid-body translation φ = 1 before these shapes, which are 0 at the member's start."""
    translation = np.zeros_like(shapes[:, :1])
    translation[0] = 1.0
    return np.concatenate([translation, shapes], axis=1)


def _legendre_polynomials(eta: Floats, count: int) -> Floats:
    """Return the first `count` Legendre polynomials of η.

    They follow from Bonnet's recursion, n P_n = (2n − 1) η P_(n−1) − (n − 1) P_(n−2).
    """
    legendre = np.zeros((count, count, eta.shape[1]))
    legendre[0, 0] = 1.0
    legendre[:2, 1] = eta
    for n in range(2, count):
        legendre[: n + 1, n] = (2 * n - 1) / n * polynomials.multiply(legendre[:n, n - 1], eta)
        legendre[:, n] -= (n - 1) / n * legendre[:, n - 2]
    return legendre


def fixed_end_shapes(flexibility: Floats, ends: int) -> Floats:
    """Return how to combine force diagrams into shapes that leave the ends still: members × fields × shapes.

    A *field* is one assumed diagram of moment or axial force, and `flexibility` is members × fields × fields.
    The first `ends` fields (e) are those of the end forces. As in the force method, each other field (i) gets
    the redundants X = −f_ee⁻¹ f_ei that undo its end movements. Gram-Schmidt orthonormalization then turns
    the energy matrix of these shapes, f_ii + f_ie X, into the identity.
    """
    f_ee, f_ei = flexibility[:, :ends, :ends], flexibility[:, :ends, ends:]
    f_ie, f_ii = flexibility[:, ends:, :ends], flexibility[:, ends:, ends:]
    redundants, _ = small_matrices.solve_definite(f_ee, -f_ei)
    energy = f_ii + f_ie @ redundants
    identity = np.broadcast_to(np.eye(energy.shape[1]), energy.shape)
    return small_matrices.orthonormal(np.concatenate([redundants, identity], axis=1), energy)


def _release_shapes(flexibility: Floats, members: Members) -> Floats:
    """Return the moment fields' amplitudes in two shapes, in which a released end turns but not its node.

    The end moments are f_ee⁻¹ times the unit rotation, where f_ee is the flexibility of the ends. The energy
    is the member's plus the end spring's. An end with no release gets a shape of zero, with a dummy spring of
    1 that keeps the energy positive.
    """
    released = members.released  # members × 2
    unit_rotations = np.eye(_ENDS) * released[:, None]
    amplitudes = np.zeros((*flexibility.shape[:2], _ENDS))
    amplitudes[:, :_ENDS], _ = small_matrices.solve_definite(flexibility[:, :_ENDS, :_ENDS], unit_rotations)
    springs = np.where(released, np.where(members.hinges, 0.0, members.end_springs), 1.0)
    energy = amplitudes[:, :_ENDS] * released[:, :, None] + springs[:, :, None] * np.eye(_ENDS)
    return small_matrices.orthonormal(amplitudes, energy)


def with_shapes(base: Deflection, groups: list[ShapeFunctions], coordinates: list[Floats]) -> Deflection:
    """Return the whole frame's deflection: `base`, plus each group's shapes at its `coordinates`."""
    terms = max(len(base.curve), *(len(group.deflections.curve) for group in groups))
    total = Deflection(np.zeros((terms, *base.curve.shape[1:])), base.rotations.copy())
    total.curve[: len(base.curve)] = base.curve
    for group, values in zip(groups, coordinates, strict=True):
        group.add_deflection(total, values)
    return total
