"""The three degrees of freedom of a node, and where each stands in the solver's arrays.

A node moves by ux and uy and rotates by rz; the forces that do work on these are fx, fy and mz. An array
"by degree of freedom" holds the three of node 0, then the three of node 1, and so on. A member's end
forces and end movements hold the three at its start, then the three at its end.
"""

from typing import Any

from solver.numerics.arrays import Ints

DISPLACEMENTS = ("ux", "uy", "rz")
FORCES = ("fx", "fy", "mz")

PER_NODE = 3
PER_MEMBER = 2 * PER_NODE

# Positions among the three of one node, or of one member end.
UX, UY, RZ = range(PER_NODE)
FX, FY, MZ = UX, UY, RZ

# One component at every node, or at both ends of a member: end_forces[..., EVERY_MZ] are the end moments.
EVERY_UX = EVERY_FX = slice(UX, None, PER_NODE)
EVERY_UY = EVERY_FY = slice(UY, None, PER_NODE)
EVERY_RZ = EVERY_MZ = slice(RZ, None, PER_NODE)

# Positions among the six of a member.
AT_START, AT_END = slice(0, PER_NODE), slice(PER_NODE, PER_MEMBER)
START_FX, START_FY, START_MZ, END_FX, END_FY, END_MZ = range(PER_MEMBER)


def dof_of(node: Any, direction: Any) -> Any:
    """Return the index of a node's degree of freedom in direction UX, UY or RZ. Either may be an array."""
    return PER_NODE * node + direction


def node_of(dofs: Ints) -> Ints:
    """Return the node that each degree of freedom belongs to."""
    return dofs // PER_NODE


def direction_of(dofs: Ints) -> Ints:
    """Return the direction of each degree of freedom: UX, UY or RZ."""
    return dofs % PER_NODE
