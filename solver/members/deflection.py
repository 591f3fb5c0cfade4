"""The deflected shape of members: the movement of the chord, plus the deflection from the chord.

The chord is the straight line between the faces of the rigid ends. Quantities along a member are polynomials
on *segments*, the lengths between load points, in a coordinate s that runs from −1 to 1 on each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.members.elasticity import Elasticity
from solver.members.statics import ForceDiagrams
from solver.members.variation import SectionVariation
from solver.model.dofs import RZ, UX, UY
from solver.numerics import polynomials
from solver.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Deflection:
    """The deflected shape of every member, with one row for each case, combination or mode."""

    curve: Floats  # (terms, rows, segments): the displacement along local y
    rotations: Floats  # (rows, members, 2): the rotation of the section at each face

    def __add__(self, other: "Deflection") -> "Deflection":
        return Deflection(polynomials.add(self.curve, other.curve), self.rotations + other.rotations)


def stacked(rows: Sequence[Deflection]) -> Deflection:
    """Return one `Deflection` that holds the rows of all the given ones, in order."""
    curve = np.concatenate(polynomials.same_degree([row.curve for row in rows]), axis=1)
    return Deflection(curve, np.concatenate([row.rotations for row in rows]))


def from_chord(variation: SectionVariation, curvature: Floats, shear_strain: Floats) -> Deflection:
    """Return the deflection w from the chord, by double integration of θ′ = κ and w′ = θ − γ.

    θ is the rotation of the section, κ the curvature and γ the shear strain (Timoshenko beam theory; see Gere
    and Timoshenko, Mechanics of Materials). The two constants of integration make w zero at both faces.
    """
    frame, segments = variation.frame, variation.segments
    start_offset, end_offset = frame.members.rigid_ends.T
    # First as a cantilever that is fixed at the start.
    rotation = segments.accumulate(curvature)
    curve = segments.accumulate(polynomials.add(rotation, -shear_strain))
    tip_rotation = segments.at_end(rotation)
    # Then rotate it about the start face until the end face is back on the chord.
    start_rotation = (tip_rotation * end_offset - segments.at_end(curve)) / frame.clear_length
    correction = segments.line(-start_rotation * start_offset, start_rotation)
    curve = polynomials.add(curve, correction) * variation.flexible
    return Deflection(curve, np.array([start_rotation, start_rotation + tip_rotation]).transpose(1, 2, 0))


def under_forces(
    elasticity: Elasticity, forces: ForceDiagrams, thermal_curvature: Floats | None
) -> Deflection:
    """Return the deflection from the chord that internal forces and temperature gradients cause."""
    variation = elasticity.variation
    bends = variation.segments.of_members(~variation.frame.members.rigid)
    curvature, shear_strain = (strain * bends for strain in elasticity.strains(forces))
    if thermal_curvature is not None:
        curvature = polynomials.add(curvature, thermal_curvature)
    return from_chord(variation, curvature, shear_strain)


def local_movement(variation: SectionVariation, displacements: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the movement of the members' nodes along local x, along local y, and their rotation.

    `displacements` is (rows, nodes, 3) in global axes. Each result is (rows, members, 2).
    """
    frame = variation.frame
    ux, uy, rz = (displacements[..., axis].take(frame.members.ends, axis=1) for axis in (UX, UY, RZ))
    cosine, sine = frame.direction[:, :1], frame.direction[:, 1:]
    return cosine * ux + sine * uy, cosine * uy - sine * ux, rz


def chord(variation: SectionVariation, displacements: Floats) -> Deflection:
    """Return the movement of the chords, and of the rigid ends, which rotate with their nodes."""
    frame, segments = variation.frame, variation.segments
    _, across, rotation = local_movement(variation, displacements)
    start_offset, end_offset = frame.members.rigid_ends.T
    at_start_face = across[..., 0] + rotation[..., 0] * start_offset
    at_end_face = across[..., 1] - rotation[..., 1] * end_offset
    chord_rotation = (at_end_face - at_start_face) / frame.clear_length
    curve = segments.line(at_start_face - chord_rotation * start_offset, chord_rotation)
    if not variation.flexible.all():
        in_rigid_start, in_rigid_end = variation.arms
        rigid_start = segments.line(across[..., 0], rotation[..., 0])
        rigid_end = segments.line(across[..., 1] - rotation[..., 1] * frame.length, rotation[..., 1])
        curve = np.where(in_rigid_start, rigid_start, curve)
        curve = np.where(in_rigid_end, rigid_end, curve)
    return Deflection(curve, chord_rotation[..., None].repeat(2, axis=-1))


def slope(variation: SectionVariation, curve: Floats) -> Floats:
    """Return d/dx of polynomials along the members, which is d/ds over half the segment's length."""
    return polynomials.derivative(curve) / variation.segments.half
