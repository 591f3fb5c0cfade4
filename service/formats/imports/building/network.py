"""The building's geometry as arrays, with each member divided into segments at the joints along it."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import ALIGNED, XYZ, SpaceJoint
from service.formats.imports.common import limits
from service.formats.imports.common.errors import ImportRefused, too_large, unusable
from service.formats.imports.common.proximity import clusters, lengths, points_near_lines
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import ranges
from solver.numerics.proximity import nearest_on_lines

_STEEP = 2.0  # rise over run, from which a member counts as a column


class Network:
    """The building's joints and members as arrays, with each member divided into segments.

    `stations[m]` lists the joints along member m as (position, joint index), from its start to its end. A
    position is the joint's projection onto the member's axis, so it lies outside 0..length where an end
    offset makes the axis stop short of the joint. A segment runs from one station to the next.
    """

    def __init__(self, model: BuildingModel) -> None:
        members, tolerance = model.members, model.tolerance
        self.model, self.tolerance, self.up = model, tolerance, XYZ["XYZ".index(model.up)]
        used = [one for member in members for one in (member.start, member.end)]
        used += [joint for member in members for joint, _ in member.through]
        self.joints = list(dict.fromkeys([*model.joints, *used]))
        self.number = {part: number for parts in (self.joints, members) for number, part in enumerate(parts)}
        self.xyz = np.array([joint.position for joint in self.joints], dtype=float)
        ends = [self.number[joint] for one in members for joint in (one.start, one.end)]
        self.ends = np.array(ends, dtype=np.intp).reshape(-1, 2)
        self.lines = self.xyz[self.ends]  # from joint to joint
        self.axis_lines = self.lines.copy()
        for number, member in enumerate(members):
            if member.offsets:
                self.axis_lines[number] += member.offsets
        self.length = lengths(self.axis_lines)
        for short in np.flatnonzero(np.minimum(self.length, lengths(self.lines)) == 0)[:1]:
            raise unusable(f"{model.file}, {members[short].source}: {members[short].name} has no length.")
        self.direction = (self.axis_lines[:, 1] - self.axis_lines[:, 0]) / self.length[:, None]
        rise = np.abs(self.direction @ self.up)
        self.is_column: Flags = rise**2 > _STEEP**2 * (1 - rise**2)

        along: dict[int, dict[int, None]] = defaultdict(dict)
        for number, member in enumerate(members):
            if member.through:
                along[number] = dict.fromkeys(self.number[joint] for joint, _ in member.through)
        meshed = np.flatnonzero([one.is_meshed and one.action == "frame" for one in members])
        if crossing := [number for number in meshed.tolist() if members[number].joins_crossings]:
            self._add_crossings(np.array(crossing))
        if model.rests_on_touch:
            meshed = np.flatnonzero([one.action == "frame" for one in members])
        if meshed.size:
            joint, line, fraction = points_on_lines(self.xyz, self.lines[meshed], tolerance)
            inner = np.minimum(fraction, 1 - fraction) * lengths(self.lines[meshed[line]]) > tolerance
            for one, number in zip(joint[inner].tolist(), meshed[line[inner]].tolist(), strict=True):
                along[number][one] = None
        places = ((self.lines - self.axis_lines[:, :1]) * self.direction[:, None]).sum(axis=2)
        self.stations = [
            list(zip(*pair, strict=True)) for pair in zip(places.tolist(), self.ends.tolist(), strict=True)
        ]
        for number, joints in along.items():
            feet = (self.xyz[list(joints)] - self.axis_lines[number, 0]) @ self.direction[number]
            self.stations[number][1:1] = sorted(zip(feet.tolist(), joints, strict=True))

        counts = np.array([len(stations) - 1 for stations in self.stations], dtype=np.intp)
        self.segment_member = np.repeat(np.arange(len(members)), counts)
        flat = np.reshape([value for one in self.stations for station in one for value in station], (-1, 2))
        pairs = flat[(np.arange(len(self.segment_member)) + self.segment_member)[:, None] + [0, 1]]
        self.segment_span, self.segment_joints = pairs[..., 0], pairs[..., 1].astype(np.intp)
        self.height = self.xyz @ self.up
        self.supported = np.flatnonzero([joint.support is not None for joint in self.joints])

    def shadows(self, members: Ints | int) -> Floats:
        """Return the ratio of projected to true length of each member, for loads along X, Y and Z.

        The member is projected onto the plane at right angles to the load.
        """
        return np.sqrt(np.maximum(1 - self.direction[members] ** 2, 0))

    def connected_by(self, members: Flags) -> Ints:
        """Return an integer label for each joint. Joints that the flagged members connect share a label."""
        return components(len(self.joints), *self.segment_joints[members[self.segment_member]].T)

    def _add_crossings(self, meshed: Ints) -> None:
        """Add a joint wherever two members cross without one, among those whose indices are in `meshed`."""
        members, (pairs, points) = self.model.members, _crossings(self.lines[meshed], self.tolerance)
        new = KDTree(self.xyz).query(points)[0] > self.tolerance
        if new.any():
            pairs, points = meshed[pairs[new]], points[new]
            firsts = np.unique(clusters(points, self.tolerance), return_index=True)[1]
            for (one, other), point in zip(pairs[firsts], points[firsts], strict=True):
                name = f"{members[one].name} × {members[other].name}"
                self.joints.append(SpaceJoint(name, point, members[one].source))
                self.number[self.joints[-1]] = len(self.joints) - 1
            self.xyz = np.vstack([self.xyz, points[firsts]])


def points_on_lines(points: Floats, lines: Floats, tolerance: float) -> tuple[Ints, Ints, Floats]:
    """Find each point that lies within `tolerance` of a line segment in space.

    Return three arrays, with an entry for each such pair: the point's index, the line's index, and the
    fraction of the line's length at which the point lies.
    """
    return points_near_lines(points, lines, tolerance, _too_close)[:3]


def _crossings(lines: Floats, tolerance: float) -> tuple[Ints, Floats]:
    """Return the index pairs of the line segments that meet in space, and the points where they do.

    The line a + s u is nearest to the line b + t v at s = ((b − a) × v) · n / |n|², where n = u × v.
    """
    # The lines are divided into pieces no longer than `size`. Only those whose midpoints are near can meet.
    length = lengths(lines)
    size = 1.001 * max(float(np.median(length)), float(length.mean()) / 4) / 2
    counts = np.maximum(np.ceil(length / size), 1).astype(np.intp)
    owner = np.repeat(np.arange(len(lines)), counts)
    middles = (ranges(np.zeros_like(counts), counts) + 0.5) / counts[owner]
    tree = KDTree(lines[owner, 0] + middles[:, None] * (lines[owner, 1] - lines[owner, 0]))
    if tree.count_neighbors(tree, size) // 2 > limits.CLOSE_PAIRS:
        raise _too_close()
    pairs = owner[tree.query_pairs(size, output_type="ndarray")]
    (a, u), (b, v) = ((lines[side, 0], lines[side, 1] - lines[side, 0]) for side in pairs.T)
    normal = np.cross(u, v)
    squared = (normal**2).sum(axis=1)
    skew = squared > ALIGNED**2 * (u**2).sum(axis=1) * (v**2).sum(axis=1)
    fraction = (np.cross(b - a, v) * normal).sum(axis=1) / np.where(skew, squared, 1.0)
    points = a + fraction[:, None] * u
    meet = skew & (fraction > 0) & (fraction < 1)
    meet[meet] = nearest_on_lines(points[meet], lines[pairs[meet, 1]])[1] <= tolerance
    return pairs[meet], points[meet]


def _too_close() -> ImportRefused:
    return too_large(f"More than {limits.CLOSE_PAIRS:,} pairs of the model's members and joints lie close.")
