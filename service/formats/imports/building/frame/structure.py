"""The nodes, members, sections and diaphragms of the job for one plane frame of a building.

The building has joints and members. The job has a node for each joint that it needs, and divides each member
into one or more "pieces". A member's local axis 1 runs along it, and axis 2 along its depth.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise, product
from operator import itemgetter

import numpy as np

from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.loads import JointMovement
from service.formats.imports.building.model import (
    ALIGNED,
    RIGID,
    XYZ,
    Fixity,
    Modifiers,
    SpaceJoint,
    SpaceMember,
    named_place,
)
from service.formats.imports.building.structure import TAPER_PIECES, Structure, scale_factors
from service.formats.imports.common.draft import Json
from service.formats.imports.common.errors import unusable
from service.formats.imports.common.proximity import points_near_lines
from solver.document.schemas.nodes import NAMED_SUPPORTS
from solver.model.dofs import DISPLACEMENTS
from solver.numerics.arrays import Floats
from solver.numerics.graphs import components


class PlaneFrame(Structure):
    """The structure of a plane job.

    `node_at` has the node of each joint, by the joint's index in the building. A joint that lies along a
    member but needs no node, as where only a crossing beam arrives, is in `passing` instead. That maps the
    joint's index to the member's index and the joint's distance along it.
    """

    displacements, named_supports = DISPLACEMENTS, NAMED_SUPPORTS

    def __init__(self, chosen: ChosenFrame) -> None:
        super().__init__(network := chosen.network)
        self.chosen, self.plane = chosen, chosen.plane
        self.passing: dict[int, tuple[int, float]] = {}
        self.in_diaphragm: set[SpaceMember] = set()  # the members that a diaphragm keeps from stretching
        self._inner_releases: list[tuple[SpaceMember, Json, float]] = []

        numbers = np.flatnonzero(chosen.inside).tolist()
        stations = self._stations(numbers)
        used = {joint for own in stations for _, joint in own}
        for joint in self.model.joints:
            if joint in used:
                self.node(joint)
        for number, own in zip(numbers, stations, strict=True):
            self._add_member(self.model.members[number], own)
        self.node_at = {network.number[joint]: node for joint, node in self.node_of.items() if joint in used}
        self._move_inner_releases()
        self._report_touching(numbers)
        self.diaphragms = self._find_diaphragms()
        self._tie_floors()

    def _stations(self, numbers: list[int]) -> list[list[tuple[float, SpaceJoint]]]:
        """Return (distance, joint) for each point that needs a node, for each member index in `numbers`.

        Each member's list has its two ends first, and then the joints between them.
        """
        model, network = self.model, self.network
        uses = Counter(joint for number in numbers for _, joint in network.stations[number])
        moved = {load.joint for load in model.loads if isinstance(load, JointMovement)}
        found = []
        for number in numbers:
            member, length = model.members[number], float(network.length[number])
            inner, named = [], dict(member.through)
            for at, joint in network.stations[number][1:-1]:
                one = network.joints[joint]
                is_busy = uses[joint] > 1 or one in moved or one.support or any(one.mass)
                if (one in named or (member.is_meshed and is_busy)) and self._can_join(member):
                    inner.append((min(max(at, 0.0), length), one))
                else:
                    self.passing[joint] = number, at
            found.append([(0.0, member.start), (length, member.end), *inner])
        return found

    def _node_keys(self, joint: SpaceJoint) -> Json:
        position, active = np.asarray(joint.position), self.model.active
        x, y = (round(value, 11) for value in self.plane.flatten(position).tolist())
        if joint not in self.network.number:  # the joint was added for an offset or a taper
            return {"x": x, "y": y}
        if not self.plane.contains(position, self.tolerance):
            self.warnings.add("eccentricity", "Joints were moved into the plane", about=joint.name)
        stiffness, angle = [0.0, 0.0, 0.0], 0.0
        if joint.support is not None:
            stiffness, angle = self._in_plane(joint.support, XYZ, 0.0, f"the support at {joint.where}")
        if not all(active):
            moves, turns = np.logical_not(active[:3]), np.logical_not(active[3:])
            is_held = np.append(np.abs(self.plane.axes) @ moves, np.abs(self.plane.normal) @ turns)
            stiffness = np.where(is_held > 1 - ALIGNED, RIGID, stiffness).tolist()
        return {"x": x, "y": y} | self._support_keys(joint, stiffness, angle)

    def _in_plane(
        self, fixity: Fixity, axes: Floats, default: float, where: str
    ) -> tuple[list[float], float]:
        """Return the three in-plane stiffnesses of a support or an end connection, and their axes' angle.

        The stiffnesses are along two axes in the plane and about its normal. The angle is that from the
        frame's x to the first axis, in degrees. `axes` is used if the fixity has no axes of its own, and
        `default` is the stiffness in any direction that the file leaves unset. `where` names the support or
        the member in messages.
        """
        axes = axes if fixity.axes is None else fixity.axes
        translational, rotational = fixity.stiffness[:3], fixity.stiffness[3:]
        alignment = np.abs(axes @ self.plane.normal)
        normal = int(alignment.argmax())
        # If several axes have a component along the normal, their stiffnesses must be equal.
        mixed = np.flatnonzero(alignment > ALIGNED).tolist()
        if any(len({values[axis] for axis in mixed}) > 1 for values in (translational, rotational)):
            raise unusable(f"{self.model.file}: The axes of {where} are skew to the frame's plane.")
        # The axis nearer to the frame's x comes first, which keeps the angle within 45°.
        flat = self.plane.flatten(axes)
        first, second = sorted({0, 1, 2} - {normal}, key=lambda axis: -abs(flat[axis, 0]))
        given = translational[first], translational[second], rotational[normal]
        values = self._with_default(given, default, where)
        if min(values) < 0:
            raise unusable(f"{self.model.file}: The stiffness {min(values):g} of {where} is negative.")
        angle = 0.0 if values[0] == values[1] else math.degrees(math.atan(flat[first, 1] / flat[first, 0]))
        return values, round(angle, 10)

    def _end_stiffness(self, release: Fixity | None, axes: Floats, where: str) -> float:
        """Return the rotational stiffness between a member and its node: 0 for a hinge, or up to RIGID."""
        if release is None:
            return RIGID
        (along, across, rotational), _ = self._in_plane(release, axes, RIGID, where)
        if min(along, across) < RIGID:
            self.model.omit("releases", "Each connection that releases axial force or shear", where)
        return rotational

    def _add_member(self, member: SpaceMember, stations: list[tuple[float, SpaceJoint]]) -> None:
        """Add the pieces of a member. `stations` is its list of (distance, joint) from `_stations`."""
        name = member.name or f"M{len(self.members) + 1}"
        axes, where, releases = self._axes(member), named_place(name, member.source), dict(member.through)
        joints = {at: self._on_axis(member, name, at, joint) for at, joint in stations[:2]}
        for at, joint in stations[2:]:
            at = next((known for known in joints if abs(known - at) <= self.tolerance), at)
            if at not in joints:
                joints[at] = self._on_axis(member, name, at, joint)
            elif joints[at] is not joint:
                self._add_link(f"{name} link", joints[at], joint, member.source)
            if (stiffness := self._end_stiffness(releases.get(joint), axes, where)) < RIGID:
                self._inner_releases.append((member, self.node(joints[at]), stiffness))
        if member.offsets and np.abs(np.array(member.offsets) @ self.plane.across).max() > self.tolerance:
            self.warnings.add("eccentricity", "Offsets across the plane were left out", about=name)

        length = max(joints)
        for count in range(1, TAPER_PIECES) if member.taper and member.action == "frame" else ():
            share = count / TAPER_PIECES
            point = np.array([1 - share, share]) @ [joints[0.0].position, joints[length].position]
            joints[share * length] = SpaceJoint(f"{name}/{count}", point, member.source)
        pieces = self._add_pieces(member, name, joints, self._member_keys(member))
        if member.taper:
            self._taper(member, member.taper)
        if member.action == "frame":
            start, end = (self._end_stiffness(one, axes, where) for one in member.releases)
            _release(pieces[0].row, "start", start)
            _release(pieces[-1].row, "end", end)
            self._add_rigid_ends(member, [start < RIGID, end < RIGID])

    def _on_axis(self, member: SpaceMember, name: str, at: float, joint: SpaceJoint) -> SpaceJoint:
        """Return the joint at which a piece ends, at the distance `at` along the member's axis.

        That is `joint` itself if it lies on the axis, and otherwise a joint on the axis that a rigid link
        ties to it.
        """
        node = self.node(joint)
        if not member.offsets and joint not in dict(member.through):
            return joint
        point = member.point_at(at)

        def add() -> SpaceJoint:
            offset = SpaceJoint("", point, member.source)
            self._add_link(f"{name} link", offset, joint, member.source)
            return offset

        return self._offset_joint(name, joint, self.plane.flatten(point) - (node["x"], node["y"]), add)

    def _axes(self, member: SpaceMember) -> Floats:
        if member.is_oriented:
            return member.axes
        detail = "Members with no usable orientation were taken with their depth in the plane"
        self.warnings.add("axis_assumed", detail, about=member.name or member.source)
        along, normal = self.network.direction[self.network.number[member]], self.plane.normal
        return np.array([along, np.cross(normal, along), normal])

    def _depthwise(self, member: SpaceMember) -> Floats:
        """Return the unit vector, in local axes 2 and 3, that lies across the member in the frame's plane."""
        normal = self._axes(member)[1:] @ self.plane.normal
        depthwise = np.where(np.abs(normal) < ALIGNED, 0.0, normal)[::-1] * [1, -1]
        return depthwise * np.sign(depthwise[0] or -depthwise[1]) / np.linalg.norm(depthwise)

    def _factors(self, member: SpaceMember, modifiers: Modifiers) -> dict[str, float]:
        section, depthwise = member.section, self._depthwise(member)
        return {
            "I": _blend(modifiers.inertias, section.inertias, depthwise),
            "A": modifiers.area,
            "shear_area": _blend(modifiers.shear_areas, section.shear_areas, depthwise),
        }

    def _member_keys(self, member: SpaceMember) -> Json:
        """Return a member's job entries: `section`, `group`, `stiffness_factors` and perhaps `density`."""
        depthwise, factors = self._depthwise(member), self._factors(member, member.modifiers)
        name, skew = member.section.name_for(depthwise), depthwise.round(6) if depthwise.all() else ()
        section = self._section(member, name, (name, factors["shear_area"] > 0, *skew))
        if "shear_area" not in section:
            del factors["shear_area"]
        keys: Json = {"section": section["id"], "group": section["id"]}
        keys["stiffness_factors"] = {key: factor for key, factor in factors.items() if factor != 1}
        if member.modifiers.mass != 1 and "density" in section:
            keys["density"] = section["density"] * member.modifiers.mass
        return keys

    def _section_keys(self, member: SpaceMember, name: str) -> Json:
        depthwise, mass_source = self._depthwise(member), self.model.mass_source
        values = member.section.material.known("E", "G", "alpha", "density", "unit_weight")
        values |= member.section.in_plane(depthwise, name, self.warnings)
        shears = self._factors(member, member.modifiers)["shear_area"] > 0
        if not (shears and "shear_area" in values and "G" in values):
            values = {key: value for key, value in values.items() if key not in ("G", "shear_area")}
        if mass_source and not mass_source.elements:
            values.pop("density", None)
        if depthwise.all():
            detail = "Sections that are skew to the plane were taken as braced sideways"
            self.warnings.add("axis_assumed", detail, about=name)
            self.chosen.needs_space |= self.chosen.moves_across
        return values

    def _stiffen_ends(self, row: Json, length: float, zones: dict[str, float]) -> None:
        if (rigid := sum(zones.values())) >= length - self.tolerance:
            row["rigid"] = True
            return
        row["rigid_ends"] = zones
        if self.model.csi_end_zones:  # the flexible part gets the whole length's EA / L
            scale_factors(row, ["A"], 1 - rigid / length)

    def _move_inner_releases(self) -> None:
        """Move each release between a continuous member and a joint along it to the other member there.

        A job has releases only at the ends of members, so the member that ends at that joint takes it. The
        file is refused if that would not be equivalent, as when two members are rigidly joined there.
        """
        arriving: dict[str, list[tuple[Json, str]]] = defaultdict(list)
        for row, side in product(self.members, ("start", "end")) if self._inner_releases else ():
            arriving[row[side]].append((row, side))
        for member, node, stiffness in self._inner_releases:
            own = {piece.row["id"] for piece in self.pieces[member]}
            others = [(row, side) for row, side in arriving[node["id"]] if row["id"] not in own]
            others = [(row, side) for row, side in others if side not in row.get("hinges", ())]
            held = node.get("support")
            turns = held in (None, "pinned", "roller") or (isinstance(held, dict) and "rz" not in held)
            has_spring = any(side in row.get("end_springs", ()) for row, side in others)
            if len(others) > 1 or has_spring or not turns:
                raise unusable(
                    f"Member {member.source} runs through node {node['id']} and "
                    "is released from it there, which a plane frame's joint cannot express."
                )
            for row, side in others:
                _release(row, side, stiffness)

    def _report_touching(self, numbers: list[int]) -> None:
        xy = np.array([[node["x"], node["y"]] for node in self.nodes])
        lines, pieces = self.plane.flatten(self.network.axis_lines[numbers]), list(self.pieces.values())
        ends = [{piece.row[side] for piece in own for side in ("start", "end")} for own in pieces]
        # The end of an offset can lie on another member of its own joint, as a dropped beam's on the column.
        linked = {self.node(one)["id"]: self.node(key[0])["id"] for key, one in self._offset_joints.items()}
        for node, line in zip(*points_near_lines(xy, lines, self.tolerance)[:2], strict=True):
            if not ends[line] & {name := self.nodes[node]["id"], linked.get(name)}:
                detail = "Nodes lie on members that the file does not join them to"
                self.warnings.add("near_miss", detail, f"{name} on {pieces[line][0].row['id']}")

    def _find_diaphragms(self) -> list["Diaphragm"]:
        network, found, last = self.network, [], None
        outside = set(network.ends[~self.chosen.inside].ravel().tolist())
        tied = [
            (one.diaphragm, network.height[n], n) for n, one in enumerate(network.joints) if one.diaphragm
        ]
        for name, height, joint in sorted(tied) if self.chosen.is_upright else ():
            if last is None or last[0] != name or height - last[1] > self.tolerance:
                found.append(Diaphragm(name))
            last = name, height
            found[-1].joints.append(joint)
            found[-1].nodes += [joint] if joint in self.node_at else []
            found[-1].is_shared |= joint in outside or bool(self.chosen.panels.walls)
        return found

    def _tie_floors(self) -> None:
        """Make each diaphragm rigid along the frame.

        Its beams in the frame become inextensible, and a rigid bar ties any neighbouring nodes that no beam
        connects.
        """
        network, node_at, links = self.network, self.node_at, []
        floor_of = {joint: floor for floor in self.diaphragms for joint in floor.nodes}
        index = {node["id"]: place for place, node in enumerate(self.nodes)}
        for member, pieces in self.pieces.items():
            start, end = network.ends[number := network.number[member]].tolist()
            if start not in floor_of or floor_of[start] is not floor_of.get(end):
                continue
            ends = node_at[start]["id"], node_at[end]["id"]
            is_direct = ends == (pieces[0].row["start"], pieces[-1].row["end"])
            rise = network.axis_lines[number, 0] @ network.up - network.height[start]
            if (is_direct or abs(rise) <= self.tolerance) and member.action in ("frame", "truss"):
                links.append([index[node] for node in ends])
                self.in_diaphragm.add(member)
                for row, _, _ in pieces:
                    links.append([index[row["start"]], index[row["end"]]])
                    row["inextensible"] = True
                    row["stiffness_factors"].pop("A", None)
        group = components(len(self.nodes), *np.array(links, dtype=np.intp).reshape(-1, 2).T).tolist()
        for floor in self.diaphragms:
            nodes = sorted((node_at[joint] for joint in floor.nodes), key=itemgetter("x"))
            tied = {group[index[node["id"]]] for node in nodes[:1]}
            for left, right in pairwise(nodes):
                is_new = group[index[right["id"]]] not in tied and right["x"] - left["x"] > self.tolerance
                if is_new and not (holds_x(left) and holds_x(right)):
                    bar = {"start": left["id"], "end": right["id"], "rigid": True, "hinges": ["start", "end"]}
                    self.members.add(f"{floor.name} tie", f"diaphragm {floor.name}", bar)
                tied.add(group[index[right["id"]]])
            if len(nodes) > 1 and not all(map(holds_x, nodes)):
                detail = "Beams in these rigid diaphragms do not stretch, and take the slab's axial force too"
                self.warnings.add("member_simplified", detail, about=floor.name)


@dataclass(eq=False)
class Diaphragm:
    """The joints of one diaphragm at one level. `is_shared` is true if walls or other frames hold it too."""

    name: str
    joints: list[int] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)  # those of the joints that are nodes of the frame
    is_shared: bool = False


def holds_x(node: Json) -> bool:
    held = node.get("support")
    return held.get("ux") is True if isinstance(held, dict) else held in ("fixed", "pinned", "guided")


def _release(row: Json, side: str, stiffness: float) -> None:
    if stiffness == 0:
        row.setdefault("hinges", []).append(side)
    elif stiffness < RIGID:
        row.setdefault("end_springs", {})[side] = stiffness


def _blend(factors: tuple[float, float], values: tuple[float, float] | None, depthwise: Floats) -> float:
    """Return the factor on a section property, such as I, for deflection along the unit vector `depthwise`.

    `values` has the property for the local axes 2 and 3, and `factors` has the modifier of each. The property
    is Σ value × cos², with the cosines in `depthwise`, so the result is the mean of the factors weighted by
    those terms.
    """
    weights = depthwise**2 * (values if values and all(values) else 1.0)
    return factors[0] if factors[0] == factors[1] else float(weights @ factors / weights.sum())
