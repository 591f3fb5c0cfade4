"""Each member's flexibility f, and its deformation v₀ under loads and temperature: v = f q + v₀.

The *basic forces* q are the tension and the two end moments, and the *basic deformations* v are the
elongation and the end rotations θ₁ and θ₂ from the chord. L is the clear length between the rigid ends, and ξ
runs from 0 to 1 along it. Arrays (terms, cases, segments) hold piecewise polynomials along the members.
Everything here follows from the unit-load (virtual work) method, so one set of integrals serves prismatic and
haunched members, with or without shear deformation. See Ghali, Neville and Brown, Structural Analysis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.members.basic_forces import AXIAL, AXIAL_ONLY, BASIC_FORCES, M_END, M_START
from solver.members.statics import ForceDiagrams, SimpleSpans
from solver.members.variation import SectionVariation
from solver.model.loads import Loads, Strains, Temperatures
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import apply_blocks, sum_by_case, zero_blocks

# The largest nominal 12 EI / L³ of a rigid member, over the smallest EA / L of any member. It is small so
# that, where statics cannot give the forces in rigid members, they bend long before any member stretches.
_NOMINAL_STIFFNESS_RATIO = 1e-6

# The nominal area of a member that has none, over the largest that is given. Beside rigid members it is
# smaller, because the two ratios together must stay well within floating point.
_MISSING_AREA_RATIO, _MISSING_AREA_RATIO_BESIDE_RIGID = 1e6, 1e3


@dataclass(frozen=True, eq=False)
class Elasticity:
    """The rigidities and the flexibility of every member.

    An inextensible or rigid member gets nominal rigidities. They cause no displacement, and serve only to
    divide statically indeterminate forces among such members (see structure/locked_members.py).
    """

    variation: SectionVariation

    @cached_property
    def axial_rigidity(self) -> Floats:
        """The axial rigidity EA of each member. A missing E is taken as the largest that is given, or as 1.

        A member without an area is made far stiffer than any that has one, whatever the units. If no member
        has an area, every area is taken as 1.
        """
        members = self.variation.frame.members
        modulus = np.where(np.isnan(members.E), np.fmax.reduce(members.E, initial=np.nan), members.E)
        ratio = _MISSING_AREA_RATIO_BESIDE_RIGID if members.rigid.any() else _MISSING_AREA_RATIO
        area = np.where(np.isnan(members.A), ratio * np.fmax.reduce(members.A, initial=np.nan), members.A)
        return np.where(np.isnan(modulus), 1.0, modulus) * np.where(np.isnan(area), 1.0, area)

    @cached_property
    def bending_rigidity(self) -> Floats:
        """The EI of each member outside its haunches.

        Rigid members get nominal values. If every rigid member has an E and an I, the nominal values are in
        proportion to EI. Otherwise they are all equal.
        """
        frame = self.variation.frame
        rigidity, rigid = frame.members.E * frame.members.I, frame.members.rigid
        if frame.members.truss.any():
            # Nothing bends a truss member. Without an I, this value keeps it from buckling as well.
            straight = frame.members.truss & np.isnan(rigidity)
            rigidity[straight] = (self.axial_rigidity * frame.length**2)[straight]
        if rigid.any():
            relative = 1.0 if np.isnan(rigidity[rigid]).any() else rigidity[rigid]
            stiffest = (12 * relative / frame.clear_length[rigid] ** 3).max()
            softest = (self.axial_rigidity / frame.clear_length).min()
            rigidity[rigid] = relative * _NOMINAL_STIFFNESS_RATIO * softest / stiffest
        return rigidity

    @cached_property
    def shear_compliance(self) -> Floats:
        """The shear compliance 1 / (G A_s) of each member, for shear area A_s; 0 if G or A_s is missing."""
        members = self.variation.frame.members
        rigidity = members.G * members.shear_area
        return np.where(np.isnan(rigidity) | members.rigid, 0.0, 1 / rigidity)

    @cached_property
    def flexibility(self) -> Floats:
        """The flexibility matrix f of the clear length, without end springs: (members, 3, 3).

            [ ∫ dx / EA     0        0    ]      a = ∫ (1 − ξ)² / EI dx      L / 3EI if prismatic
        f = [     0       a + s    s − b  ]      b = ∫ ξ (1 − ξ) / EI dx     L / 6EI
            [     0       s − b    c + s  ]      c = ∫ ξ² / EI dx            L / 3EI
                                                 s = ∫ dx / (G A_s L²)       1 / (G A_s L)
        """
        variation, clear = self.variation, self.variation.frame.clear_length
        # The five integrals without their rigidities, in the order: axial, a, b, c, s.
        integrals = np.array([1, 1 / 3, 1 / 6, 1 / 3, 1])[:, None] * clear
        if variation.haunched.any():
            rising = variation.progress  # ξ
            falling = polynomials.add(-rising, np.ones((1, 1)))  # 1 − ξ
            pairs = ((falling, falling), (falling, rising), (rising, rising))
            bending = [polynomials.multiply(polynomials.multiply(*pair), variation.bending) for pair in pairs]
            integrands = (variation.stretching, *bending, variation.shearing)
            of_haunched = [variation.segments.integral(integrand) for integrand in integrands]
            integrals = np.where(variation.haunched, of_haunched, integrals)
        a, b, c = integrals[1:4] / self.bending_rigidity
        s = integrals[4] * self.shear_compliance / clear**2
        matrix = zero_blocks(len(clear), BASIC_FORCES, BASIC_FORCES)
        matrix[:, AXIAL, AXIAL] = integrals[0] / self.axial_rigidity
        matrix[:, M_START, M_START] = a + s
        matrix[:, M_END, M_END] = c + s
        matrix[:, M_START, M_END] = matrix[:, M_END, M_START] = s - b
        return matrix

    def strains(self, forces: ForceDiagrams) -> tuple[Floats, Floats]:
        """Return the curvature κ = M / EI and shear strain γ = V / (G A_s), each (terms, cases, segments)."""
        variation, by_segment = self.variation, self.variation.segments.of_members
        bending = variation.bending / by_segment(self.bending_rigidity)
        curvature = polynomials.multiply(forces.moment, bending[:, None])
        if not self.shear_compliance.any():
            return curvature, np.zeros((1, *curvature.shape[1:]))
        shearing = variation.shearing * by_segment(self.shear_compliance)
        return curvature, polynomials.multiply(forces.shear, shearing[:, None])

    def deformation(self, forces: ForceDiagrams) -> Floats:
        """Return the basic deformations that these internal forces cause, as (cases, members, 3).

        elongation = ∫ N / EA dx,   θ₁ = −∫ κ (1 − ξ) dx + ∫ γ dx / L,   θ₂ = ∫ κ ξ dx + ∫ γ dx / L
        """
        variation, segments = self.variation, self.variation.segments
        curvature, shear_strain = self.strains(forces)
        stretching = polynomials.multiply(forces.axial, variation.stretching[:, None])
        elongation = segments.integral(stretching) / self.axial_rigidity
        by_shear = segments.integral(shear_strain) / variation.frame.clear_length
        start, end = self._end_rotations(curvature)
        return np.array([elongation, start + by_shear, end + by_shear]).transpose(1, 2, 0)

    def thermal_curvature(self, temperatures: Temperatures, cases: int) -> Floats:
        """Return the free curvature κ = −α ΔT / depth of temperature gradients: (terms, cases, segments)."""
        members, loaded = self.variation.frame.members, temperatures.member
        by_load = np.nan_to_num(-members.alpha[loaded] * temperatures.gradient / members.depth[loaded])
        by_member = sum_by_case(temperatures.case, loaded, by_load, (cases, len(members)))
        return self.variation.inverse_depth[:, None] * self.variation.segments.of_members(by_member)

    def free_deformations(self, loads: Loads, spans: SimpleSpans) -> tuple[Floats, Floats]:
        """Return two parts of v₀, each (cases, members, 3): that of the loads, and the imposed deformation.

        The first is the deformation of the simple `spans`, less f F for any given fixed-end moments F. The
        second comes from a lack of fit and from temperature, whose elongation is α T L.
        """
        frame, segments = self.variation.frame, self.variation.segments
        shape = len(loads.cases), len(frame.members)
        by_loads = self.deformation(spans.loads_alone.with_start_forces(segments, spans.end_forces))
        if given := loads.fixed_end_moments:
            forces = np.column_stack([np.zeros(len(given)), given.values])
            by_loads -= apply_blocks(self.flexibility, sum_by_case(given.case, given.member, forces, shape))
        imposed = np.zeros_like(by_loads)
        if heat := loads.temperatures:
            elongation = (frame.members.alpha * frame.clear_length)[heat.member] * heat.uniform
            imposed[..., AXIAL] = sum_by_case(heat.case, heat.member, elongation, shape)
            curvature = self.thermal_curvature(heat, len(loads.cases))
            imposed[..., M_START], imposed[..., M_END] = self._end_rotations(curvature)
        if loads.strains:
            imposed += self.strain_deformation(loads.strains, len(loads.cases))
        return by_loads, imposed

    def strain_deformation(self, strains: Strains, cases: int) -> Floats:
        """Return the free elongation of a lack of fit, as basic deformations: (cases, members, 3)."""
        deformation = np.outer(strains.elongation, AXIAL_ONLY)
        return sum_by_case(strains.case, strains.member, deformation, (cases, len(self.flexibility)))

    def _end_rotations(self, curvature: Floats) -> tuple[Floats, Floats]:
        """Return the end rotations θ₁ = θ₂ − ∫ κ dx and θ₂ = ∫ κ ξ dx, by the moment-area theorems."""
        segments = self.variation.segments
        end = segments.integral(polynomials.multiply(curvature, self.variation.progress[:, None]))
        return end - segments.integral(curvature), end


def inverse_on(flexibility: Floats, active: Flags) -> Floats:
    """Return the basic stiffness k = f⁻¹, taken over the `active` basic forces only: (members, 3, 3).

    The other rows and columns are zero. Leaving out one end moment gives the modified stiffness of a member
    that is hinged there: 3EI / L in place of 4EI / L, if it is prismatic.
    """
    axial, start, end = (np.where(active[:, k], flexibility[:, k, k], 1.0) for k in (AXIAL, M_START, M_END))
    coupling = flexibility[:, M_START, M_END] * (active[:, M_START] & active[:, M_END])
    carry_over_to_end = -coupling / end
    carry_over_to_start = -coupling / start
    stiffness = zero_blocks(*flexibility.shape)
    stiffness[:, AXIAL, AXIAL] = active[:, AXIAL] / axial
    stiffness[:, M_START, M_START] = active[:, M_START] / (start + coupling * carry_over_to_end)
    stiffness[:, M_END, M_END] = active[:, M_END] / (end + coupling * carry_over_to_start)
    carried_over = carry_over_to_end * stiffness[:, M_START, M_START]
    stiffness[:, M_START, M_END] = stiffness[:, M_END, M_START] = carried_over
    return stiffness
