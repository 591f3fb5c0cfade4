"""A member's three basic (or natural) forces, and the basic deformations that do work with them.

A member has six end forces and three equations of equilibrium, so three forces are independent. They are
those of a simply supported beam over the clear length L, between the faces of the rigid ends:

    position   basic force q                      basic deformation v
    AXIAL      N, the tension at the start        the elongation
    M_START    M₁, the moment at the start face   θ₁, the rotation there, measured from the chord
    M_END      M₂, the moment at the end face     θ₂, the rotation there, measured from the chord

Moments and rotations are counterclockwise. With ξ rising from 0 to 1 over L, the sagging moment is M = −M₁ (1
− ξ) + M₂ ξ and the shear is V = (M₁ + M₂) / L. An array "by basic force" has N, M₁ and M₂ on its last axis.

Each basic force is hinged (always zero), locked (its deformation is given whatever the force, as in an
inextensible or a rigid member) or elastic.

See Filippou and Fenves, "Methods of Analysis for Earthquake-Resistant Structures" (2004).
"""

BASIC_FORCES = 3
AXIAL, M_START, M_END = range(BASIC_FORCES)

# This mask picks the axial force out of the three basic forces.
AXIAL_ONLY = (True, False, False)
