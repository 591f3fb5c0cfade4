"""The joints where a beam frames into the edge of a wall, in the wall's plane.

A moment on a single point of a wall meets less stiffness the finer the mesh is. A real beam hands its
moment over across its depth. So the wall gets nodes at the beam's top and bottom, finer elements around
them, and ties that keep this part of its edge plane, as the beam's own section is.
"""

from typing import NamedTuple

import numpy as np

from solver.model.space import MY, MZ, PER_NODE
from solver.numerics.arrays import Floats, Ints
from solver.numerics.deferred import shapely
from solver.space.planes import Plane, tolerance_of

_DEPTH_IN_LENGTHS = 0.1  # the depth that is assumed for a member with no depth and no area
_ACROSS = 0.7  # the least sine of the angle between a member and the edge that it frames into
# A joint needs nodes at these steps (into the wall, along its edge), in units of its `reach`.
ON_THE_EDGE = np.array([(0, j) for j in (-3, -2, -1, 1, 2, 3)])
IN_THE_WALL = np.array([(i, j) for i in (1, 2) for j in range(-3, 4)] + [(4, j) for j in (-4, -2, 0, 2, 4)])


class Joints(NamedTuple):
    """The joints between beams and the edges of walls, with one row for each joint."""

    node: Ints
    panel: Ints  # any panel in the plane of its wall
    along: Floats  # the unit vector along the wall's edge
    normal: Floats  # the unit normal of the wall
    inward: Floats  # the unit vector into the wall, at right angles to both
    reach: Floats  # how far to either side of the node the edge stays plane

    def points(self, xyz: Floats, steps: Ints) -> Floats:
        """Return the points at which to mesh the wall around each joint, as rows of (x, y, z, node spacing).

        `steps` are their offsets (into the wall, along its edge) in units of `reach`, and `xyz` holds the
        coordinates of the building's nodes.
        """
        spacing = self.reach[:, None, None]
        offsets = (steps[:, :1] * self.inward[:, None] + steps[:, 1:] * self.along[:, None]) * spacing
        return np.dstack([xyz[self.node, None] + offsets, spacing.repeat(len(steps), axis=1)]).reshape(-1, 4)


def find_joints(walls: list[Plane]) -> Joints:
    """Return the beam-to-wall joints of the building. Each of `walls` holds the walls in one plane."""
    numbers, vectors = np.zeros(0, dtype=np.intp), np.zeros((0, 3))
    none = Joints(numbers, numbers, vectors, vectors, vectors, np.zeros(0))
    found = [none, *(_joints_in(plane) for plane in walls)]
    return Joints(*(np.concatenate(column) for column in zip(*found, strict=True)))


def _joints_in(plane: Plane) -> Joints:
    """Return the joints of the members that end, without a hinge, on the edge of the walls in one plane."""
    frame, members, tolerance = plane.frame, plane.frame.members, tolerance_of(plane.frame)
    xyz, normal = frame.nodes.xyz, plane.axes[2]
    wall = shapely.union_all(plane.outlines[frame.panels.divided[plane.panels]]).buffer(tolerance)
    shapely.prepare(wall)

    def in_wall(points: Floats) -> np.ndarray:
        return shapely.contains_xy(wall, *plane.flatten(points).T)

    member, end = np.nonzero(plane.holds(xyz)[members.ends].all(axis=1, keepdims=True).repeat(2, axis=1))
    major = np.abs(frame.axes[member, 2] @ normal) > _ACROSS
    hinged = members.releases[member, PER_NODE * end + np.where(major, MZ, MY)]
    node, away = members.ends[member, end], frame.axes[member, 0] * (1 - 2 * end)[:, None]
    chosen = ~hinged & in_wall(xyz[node]) & ~in_wall(xyz[node] + 10 * tolerance * away)
    member, node, away, major = member[chosen], node[chosen], away[chosen], major[chosen]

    depth = np.where(major, members.depth[member], members.width[member])
    inertia = np.where(major, members.I[member], members.I_minor[member])
    depth = np.where(np.isnan(depth), np.sqrt(12 * inertia / members.gross_area[member]), depth)
    depth = np.where(depth > 0, depth, _DEPTH_IN_LENGTHS * frame.length[member])

    # The edge is upright or level, whichever lies more nearly across the member.
    is_beam = np.abs(away @ plane.axes[0]) > _ACROSS
    along, inward = plane.axes[is_beam.astype(np.intp)], plane.axes[1 - is_beam]
    inward = -inward * np.sign((inward * away).sum(axis=1))[:, None]
    sides = sum(in_wall(xyz[node] + sign * along * depth[:, None] / 2) for sign in (1, -1))
    reach = depth / np.maximum(sides, 1)  # at a corner of the wall, the whole depth lies to one side
    panel, normals = np.full(len(node), plane.panels[0]), np.tile(normal, (len(node), 1))
    return Joints(node, panel, along, normals, inward, reach)
