"""The nodes, members, sections and diaphragms of a 3D job.

The building has joints and members. The job has a node for each joint that it needs, and divides each member
into one or more "pieces". A member's local axis 1 runs along it, and axis 2 along its depth.
"""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from operator import itemgetter

import numpy as np

from service.formats.imports.building.contents import Kind
from service.formats.imports.building.loads import JointForce, JointMovement
from service.formats.imports.building.model import (
    ALIGNED,
    RIGID,
    XYZ,
    Fixity,
    Modifiers,
    Part,
    SpaceJoint,
    SpaceMember,
    UniqueNames,
)
from service.formats.imports.building.network import Network
from service.formats.imports.building.structure import TAPER_PIECES, Piece, Structure, scale_factors
from service.formats.imports.common.draft import Json
from solver.document.schemas.space import SPACE_SUPPORTS
from solver.model.space import DISPLACEMENTS, FORCES
from solver.numerics.arrays import Floats

Stations = list[tuple[float, SpaceJoint]]  # the joints along a member, each with its position
_FACTORS = ("A", "I", "I_minor", "shear_area", "shear_area_minor", "J")
_LEAST_FACTOR = 1e-9  # replaces a modifier of 0, which a job does not take
_PLUMB = 1e-3  # the lean below which a job takes a member as plumb
_SPRING_PIECE = 0.01  # the share of a member that takes the flexibility of a spring at its end
# Springs at the spacing h give the sag of an elastic foundation of stiffness k within 0.1% at this βh, where
# β = (k / 4EI)^¼ (Hetényi, Beams on Elastic Foundation).
_SPRING_SPACING = 0.2


class SpaceFrame(Structure):
    """The structure of a 3D job. `on_members` has the joints at which members end or are divided."""

    displacements, named_supports = DISPLACEMENTS, SPACE_SUPPORTS

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        model = self.model
        self._known_keys: dict[tuple[object, ...], Json] = {}
        if held := [name for name, is_on in zip(DISPLACEMENTS, model.active, strict=True) if not is_on]:
            detail = f"The file switches off {', '.join(held)}, so every node has a support against those."
            detail += " The insides of walls and slabs are not held." if model.panels else ""
            self.warnings.add("condition_assumed", detail)

        # A member is divided only at the joints where something else meets it.
        uses = Counter(joint for own in network.stations for _, joint in own)
        busy = {one for n, one in enumerate(network.joints) if uses[n] > 1 or one.support or any(one.mass)}
        busy |= {load.joint for load in model.loads if isinstance(load, JointForce | JointMovement)}
        busy |= {joint for _, joints in model.rigid_bodies for joint in joints}
        stations = {
            member: _with_added_joints(member, self._stations(member, busy)) for member in model.members
        }
        for member, own in stations.items():
            if member.foundation is not None:
                self._add_line_springs(member, np.asarray(member.foundation), own)
        self.on_members = {joint for own in stations.values() for _, joint in own}
        for joint in network.joints:
            if joint in self.on_members:
                self.node(joint)
        for member, roll in zip(model.members, self._orient(), strict=True):
            self._add_member(member, stations[member], roll)
        for where, (first, *others) in model.rigid_bodies:
            for joint in (joint for joint in others if joint is not first):
                self._add_link(f"{joint.name} link", first, joint, where)

    def diaphragms(self) -> list[Json]:
        """Return the job's diaphragms: one for each level of each diaphragm in the file."""
        floors: dict[tuple[str, int], list[Json]] = defaultdict(list)
        up, names, level = self.model.up.lower(), UniqueNames(), (-math.inf, 0)
        for joint, node in sorted(self.node_of.items(), key=lambda pair: pair[1][up]):
            if joint.diaphragm:
                level = level if node[up] - level[0] <= self.tolerance else (node[up], level[1] + 1)
                floors[joint.diaphragm, level[1]].append(node)
        return [
            {"id": names.take(f"{name} at {nodes[0][up]:g}"), "nodes": [node["id"] for node in nodes]}
            for (name, _), nodes in floors.items()
            if len(nodes) > 1 and not all(node.get("support") in ("fixed", "pinned") for node in nodes)
        ]

    def _stations(self, member: SpaceMember, busy: set[SpaceJoint]) -> Stations:
        """Return the joints at which a member's pieces end, in order, each with its position.

        Between its ends, these are the joints that the file joins it to, and those in `busy`: the joints at
        which another member, a support, a mass or a load acts.
        """
        network, length, named, inner = self.network, member.length, dict(member.through), []
        for at, number in network.stations[network.number[member]][1:-1]:
            if ((joint := network.joints[number]) in busy or joint in named) and self._can_join(member):
                inner.append((min(max(at, 0.0), length), joint))
                if (release := named.get(joint)) and set(release.stiffness) - {None, RIGID}:
                    self.model.omit_at("releases", "Releases between a member and a joint along it", member)
                elif joint not in named and not member.is_meshed:
                    detail = "Members were joined to the joints that lie on them"
                    self.warnings.add("condition_assumed", detail, member.name)
        return [(0.0, member.start), *inner, (length, member.end)]

    def _add_line_springs(self, member: SpaceMember, stiffness: Floats, stations: Stations) -> None:
        detail = "Line springs became springs at nodes along these members"
        self.warnings.add("member_simplified", detail, member.name)
        for (start, near), (end, far) in pairwise(stations):
            for joint in near, far:
                joint.add_springs(stiffness * (end - start) / 2, member.lifts_off)

    def _node_keys(self, joint: SpaceJoint) -> Json:
        keys = {axis: round(float(one), 11) + 0.0 for axis, one in zip("xyz", joint.position, strict=True)}
        if joint.support is None and all(self.model.active):
            return keys
        given = self._in_axes(joint.support, XYZ, 0.0, joint) if joint.support else [0.0] * 6
        return keys | self._support_keys(joint, np.where(self.model.active, given, RIGID).tolist())

    def _in_axes(self, fixity: Fixity, axes: Floats, default: float, part: Part) -> list[float]:
        """Return the fixity's six stiffnesses along and about `axes`, with `default` for any that is unset.

        The fixity is a support or a member's end connection, and `part` is that joint or member. Where the
        fixity's own axes are skew to `axes` and differ in stiffness, the job cannot express it. Each of
        `axes` then takes the stiffness of the nearest of the fixity's axes, and the inclination is recorded
        as not modelled.
        """
        given = self._with_default(fixity.stiffness, default, part.where)
        if fixity.axes is None:
            return given
        shares = np.abs(axes @ fixity.axes.T)
        if any(len(set(three[row > ALIGNED])) > 1 for row in shares for three in np.reshape(given, (2, 3))):
            kind: Kind = "supports" if isinstance(part, SpaceJoint) else "releases"
            self.model.omit_at(kind, f"The inclination of {kind} whose axes are skew", part)
        return [given[first + axis] for first in (0, 3) for axis in shares.argmax(axis=1)]

    def _orient(self) -> list[float]:
        """Return each member's roll: the angle in degrees from its default local y in a job to its axis 2.

        The default local y points upward or, in a vertical member, along X. A member that the file does not
        orient is given the default axes.
        """
        members, along, up = self.model.members, self.network.direction, self.network.up
        is_plumb = np.linalg.norm(along * (1 - up), axis=1) < _PLUMB * np.abs(along @ up)
        across = np.cross(along, np.where(is_plumb[:, None], XYZ[0], up))
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        usual = np.stack([along, np.cross(across, along), across], axis=1)
        for member, axes in zip(members, usual, strict=True):
            if not member.is_oriented:
                member.axes = axes
                detail = "Members with no usable orientation were taken with their depth upright, or along x"
                self.warnings.add("axis_assumed", detail, about=member.name or member.source)
        depthwise = np.reshape([member.axes[1] for member in members], (-1, 3))
        cosine, sine = np.einsum("mij,mj->im", usual[:, 1:], depthwise)
        return np.degrees(np.arctan2(sine, cosine)).round(9).tolist()

    def _add_member(self, member: SpaceMember, stations: Stations, roll: float) -> None:
        name, (first, *inner, last) = member.name or f"M{len(self.members) + 1}", stations
        joints = {at: self._on_axis(member, name, at, joint) for at, joint in (first, last)}
        for at, joint in inner:
            own = self._on_axis(member, name, at, joint)
            known = next((one for one in joints if abs(one - at) <= self.tolerance), at)
            if joints.setdefault(known, own) is not own:
                self._add_link(f"{name} link", joints[known], joint, member.source)
        keys = self._member_keys(member) | ({"roll": roll} if roll else {})
        pieces = self._add_pieces(member, name, joints, keys)
        if member.action != "frame":
            return
        released = [one and self._in_axes(one, member.axes, RIGID, member) for one in member.releases]
        start, end = (self._release(member, one) if one else {} for one in released)
        if "releases" in start and "releases" in end:
            self._hold_in_place(member, start["releases"], end["releases"])
        for side, row, keys in ("start", pieces[0].row, start), ("end", pieces[-1].row, end):
            row |= {key: row.get(key, {}) | {side: value} for key, value in keys.items()}
        if member.taper:
            self._taper(member, member.taper)
        self._add_rigid_ends(member, [bool(start), bool(end)])
        for piece, stiffness in zip((pieces[0], pieces[-1]), released, strict=True):
            self._soften(piece, member, stiffness or [])

    def _on_axis(self, member: SpaceMember, name: str, at: float, joint: SpaceJoint) -> SpaceJoint:
        """Return the joint at which a piece ends, at the distance `at` along the member's axis.

        That is `joint` itself if it lies on the axis, and otherwise a joint on the axis that a rigid link
        ties to it.
        """
        if not member.offsets and joint not in dict(member.through):
            return joint
        point = member.point_at(at)

        def add() -> SpaceJoint:
            offset = SpaceJoint(f"{joint.name or name} offset", point, member.source)
            self._add_link(f"{name} link", joint, offset, member.source)
            return offset

        return self._offset_joint(name, joint, point - joint.position, add)

    def _factors(self, member: SpaceMember, modifiers: Modifiers) -> dict[str, float]:
        values = modifiers.area, *modifiers.inertias, *modifiers.shear_areas, modifiers.torsion
        return dict(zip(_FACTORS, values, strict=True))

    def _member_keys(self, member: SpaceMember) -> Json:
        """Return the job's `section`, `group`, and any `stiffness_factors` and `unit_weight` for a member."""
        modifiers = member.modifiers
        if (likeness := (member.section, modifiers, member.action)) not in self._known_keys:
            section = self._section(member, member.section.name, _deforms_in_shear(member))
            factors = {
                key: max(factor, _LEAST_FACTOR)
                for key, factor in self._factors(member, modifiers).items()
                if factor != 1 and (key in section or not key.startswith("shear"))
            }
            keys = self._known_keys[likeness] = {"section": section["id"], "group": section["id"]}
            keys |= {"stiffness_factors": factors} if factors else {}
            if modifiers.weight not in (0, 1) and "unit_weight" in section:
                keys["unit_weight"] = section["unit_weight"] * modifiers.weight
        return self._known_keys[likeness]

    def _section_keys(self, member: SpaceMember, name: str) -> Json:
        section = member.section
        values = section.material.known("E", "G", "alpha", "unit_weight")
        values |= section.in_space(name, self.warnings)
        values |= {"width": section.sizes[1]} if section.sizes and section.sizes[1] else {}
        if "I" in values or "I_minor" in values:  # a plane model need not give the others
            values |= {key: 0.0 for key in ("I_minor", "J") if key not in values}
        for key, is_on in zip(("shear_area", "shear_area_minor"), _deforms_in_shear(member), strict=True):
            if not is_on:
                values.pop(key, None)
        return values

    def _release(self, member: SpaceMember, stiffness: list[float]) -> Json:
        """Return the `releases` and the `end_springs` of a member's end, from its six stiffnesses.

        A job has one rotational spring for both planes of bending. If the two stiffnesses differ, there is a
        warning. The spring for major bending is then used; if major bending is rigid there is no spring, and
        if it is hinged the spring for minor bending is used.
        """
        springs = [one for one in stiffness[4:] if 0 < one < RIGID]
        if springs and max(stiffness[4:]) != min(springs):
            detail = "These members' end springs for minor bending became those for major bending, if any"
            self.warnings.add("member_simplified", detail, about=member.name)
        released = [name for name, one in zip(FORCES, stiffness, strict=True) if one == 0]
        keys: Json = {"releases": released} if released else {}
        return keys | ({"end_springs": springs[-1]} if springs and stiffness[5] < RIGID else {})

    def _hold_in_place(self, member: SpaceMember, start: list[str], end: list[str]) -> None:
        """Remove from `start` and `end` any release of a force that would let the member slide or swing.

        The two lists name the forces and moments that are released at each end, such as "fx" and "mz". The
        file's program accepts a member that can slide or swing, but a job does not. Removing the release
        changes nothing unless the member itself is loaded in that direction, as the other releases keep that
        force at zero.
        """
        for force, moment in ("fx", None), ("fy", "mz"), ("fz", "my"):
            for own, other in (end, start), (start, end):
                if force in own and (force in other or (moment in own and moment in other)):
                    own.remove(force)
                    detail = "These members were so released that they could slide, and were held at one end"
                    self.warnings.add("condition_assumed", detail, about=member.name)

    def _soften(self, piece: Piece, member: SpaceMember, stiffness: list[float]) -> None:
        """Model a member's end springs for axial force, shear and torsion by softening its short end `piece`.

        `stiffness` has the six stiffnesses of that end's connection. A spring of stiffness k in series with a
        piece of length l gives the area A′ by l / (E A′) = l / (E A) + 1 / k. The shear areas and J follow in
        the same way, with G in place of E.
        """
        row, section = piece.row, self.sections.by_id[piece.row["section"]]
        for key, spring in zip(("A", "shear_area", "shear_area_minor", "J"), stiffness, strict=False):
            if 0 < spring < RIGID and (modulus := section.get("E" if key == "A" else "G")):
                factors = row["stiffness_factors"] = dict(row.get("stiffness_factors", {}))
                flexible = piece.end - piece.start - sum(row.get("rigid_ends", {}).values())
                own = section.get(key) or math.inf
                softened = 1 / (1 / (own * factors.pop(key, 1.0)) + modulus / (spring * flexible))
                if key == "A":  # the area also gives the weight, so it keeps its value and takes a factor
                    factors[key] = softened / own
                else:
                    row[key] = softened
                detail = (
                    "End springs for axial force, shear or torsion became the flexibility of a short piece"
                )
                self.warnings.add("member_simplified", detail, about=member.name)

    def _stiffen_ends(self, row: Json, length: float, zones: dict[str, float]) -> None:
        # A piece that lies within a joint keeps a sliver that bends, so that its releases still act.
        scale = min(1.0, 0.95 * length / sum(zones.values()))
        row["rigid_ends"] = {side: size * scale for side, size in zones.items()}
        if self.model.csi_end_zones:  # in SAP2000 and ETABS a rigid end still stretches and twists
            scale_factors(row, ["A", "J"], 1 - sum(row["rigid_ends"].values()) / length)


def _deforms_in_shear(member: SpaceMember) -> list[bool]:
    """Return whether a member deforms in shear along its axes 2 and 3. A modifier of 0 turns that off."""
    return [bool(factor and member.section.material.G) for factor in member.modifiers.shear_areas]


def _with_added_joints(member: SpaceMember, stations: Stations) -> Stations:
    """Return a member's (distance, joint) pairs, with new ones for end springs, a taper or a line spring."""
    length, count = stations[-1][0], TAPER_PIECES if member.taper and member.action == "frame" else 1
    if member.foundation is not None and member.section.inertias:
        rigidity = (member.section.material.E or 1.0) * min(filter(None, member.section.inertias))
        beta = (max(member.foundation) / 4 / rigidity) ** 0.25
        count = max(count, min(math.ceil(length * beta / _SPRING_SPACING), 100), 4)

    def add(name: str, at: float) -> None:
        stations.append((at, SpaceJoint(name, member.point_at(at), member.source)))

    for share, release in zip((_SPRING_PIECE, 1 - _SPRING_PIECE), member.releases, strict=True):
        if release and any(one and one < RIGID for one in release.stiffness[:4]):
            add(f"{member.name} spring", length * share)
    for number in range(1, count):
        if all(abs(number / count - at / length) > 0.2 / count for at, _ in stations):
            add(f"{member.name}/{number}", length * number / count)
    return sorted(stations, key=itemgetter(0))
