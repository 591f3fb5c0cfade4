"""The nodes, members, sections and diaphragms of a 3D job."""

import math
from collections import defaultdict
from itertools import pairwise
from operator import itemgetter

import numpy as np

from service.formats.imports.building.contents import BuildingModel, Unmodelled
from service.formats.imports.building.cutting import tolerance_of
from service.formats.imports.building.loads import JointForce, JointMovement
from service.formats.imports.building.model import ALIGNED, RIGID, Fixity, Modifiers, SpaceJoint, SpaceMember
from service.formats.imports.building.names import UniqueNames, named_place
from service.formats.imports.building.network import Network
from service.formats.imports.building.sections import UNKNOWN_SECTIONS, check_modulus
from service.formats.imports.building.springs import spring_joint
from service.formats.imports.common.draft import Context, Json
from solver.numerics.arrays import Floats

MOVEMENTS, FORCES = ("ux", "uy", "uz", "rx", "ry", "rz"), ("fx", "fy", "fz", "mx", "my", "mz")
_NAMED_SUPPORTS: dict[tuple[float, ...], str] = {(RIGID,) * 6: "fixed", (RIGID,) * 3 + (0.0,) * 3: "pinned"}
_FACTORS = ("A", "I", "I_minor", "shear_area", "shear_area_minor", "J")
_LEAST_FACTOR = 1e-9  # stands for a modifier of 0, which a job does not take
_PLUMB = 1e-3  # the lean below which a job takes a member as plumb
_TAPER_PIECES = 8
_SPRING_PIECE = 0.01  # the share of a member that takes the flexibility of a spring at its end
# Springs at the spacing h give the sag of an elastic foundation of stiffness k within 0.1% at this βh, where
# β = (k / 4EI)^¼ (Hetényi, Beams on Elastic Foundation).
_SPRING_SPACING = 0.2


class SpaceFrame:
    """The job's `nodes`, `members` and `sections`, with their places in `origins` and `section_origins`.

    `pieces` has the job's members into which each member was divided, each with its start and end position.
    """

    def __init__(self, model: BuildingModel, context: Context) -> None:
        self.model, self.context, self.warnings = model, context, context.warnings
        self.tolerance = tolerance_of(model, context)
        self.network = network = Network(model, self.tolerance)
        self.unmodelled = list(model.unmodelled)
        self.nodes: list[Json] = []
        self.members: list[Json] = []
        self.sections: Json = {}
        self.origins: dict[str, list[str]] = {"nodes": [], "members": []}
        self.section_origins: dict[str, str] = {}
        self.node_of: dict[SpaceJoint, Json] = {}
        self.by_id: dict[str, Json] = {}  # the nodes
        self.pieces: dict[SpaceMember, list[tuple[Json, float, float]]] = {}
        self._node_names, self._member_names, self._section_names = (
            UniqueNames(),
            UniqueNames(),
            UniqueNames(),
        )
        self._offset_joints: dict[tuple[object, ...], SpaceJoint] = {}
        self._known: dict[tuple[object, ...], Json] = {}

        if held := [name for name, is_active in zip(MOVEMENTS, model.active, strict=True) if not is_active]:
            detail = f"The file switches off {', '.join(held)}, so every node has a support against those."
            detail += " The insides of walls and slabs are not held." if model.panels else ""
            self.warnings.add("condition_assumed", detail)

        # A member is divided only at the joints where something else meets it.
        uses = np.bincount(
            [joint for one in network.stations for _, joint in one], minlength=len(network.joints)
        )
        busy = {load.joint for load in model.loads if isinstance(load, JointForce | JointMovement)}
        busy |= {joint for _, joints in model.rigid_bodies for joint in joints}
        busy |= {
            one
            for one, count in zip(network.joints, uses, strict=True)
            if count > 1 or one.support or any(one.mass)
        }
        stations = [
            self._stations(member, own, busy)
            for member, own in zip(model.members, network.stations, strict=True)
        ]
        for member, own in zip(model.members, stations, strict=True):
            if member.foundation is not None:
                self._add_line_springs(member, own)
        self.on_members = {joint for own in stations for _, joint in own}
        for joint in network.joints:
            if joint in self.on_members:
                self.node(joint)
        for member, own, axes in zip(model.members, stations, self._orient(), strict=True):
            self._add_member(member, own, *axes, member.length)
        for where, (first, *others) in model.rigid_bodies:
            for joint in (joint for joint in others if joint is not first):
                self._add_link(f"{joint.name} link", first, joint, where)

    def node(self, joint: SpaceJoint) -> Json:
        """Return the joint's node, which is added the first time that it is asked for."""
        if joint not in self.node_of:
            node: Json = {"id": self._node_names.take(joint.name or f"N{len(self.nodes) + 1}")}
            node |= {
                axis: round(float(value), 11) + 0.0 for axis, value in zip("xyz", joint.position, strict=True)
            }
            if support := self._support(joint):
                node["support"] = support
            self.node_of[joint] = self.by_id[node["id"]] = node
            self.nodes.append(node)
            self.origins["nodes"].append(joint.source)
        return self.node_of[joint]

    def diaphragms(self) -> list[Json]:
        """Return a diaphragm for each of the file's on each level."""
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

    def _stations(
        self, member: SpaceMember, stations: list[tuple[float, int]], busy: set[SpaceJoint]
    ) -> list[tuple[float, SpaceJoint]]:
        """Return the joints at which the member is to be divided, with its two ends, each at its position."""
        length, named = member.length, dict(member.through)
        found = [(0.0, member.start)]
        for at, number in stations[1:-1]:
            if (joint := self.network.joints[number]) in busy or joint in named:
                if member.action != "frame":
                    detail = "Members that take only axial force were not joined to the joints along them"
                    self.warnings.add("member_simplified", detail, about=member.name)
                    continue
                found.append((min(max(at, 0.0), length), joint))
                if (release := named.get(joint)) and any(
                    one not in (None, RIGID) for one in release.stiffness
                ):
                    self._leave("releases", "Releases between a member and a joint along it", member)
                elif joint not in named and not member.is_meshed:
                    self.warnings.add(
                        "condition_assumed", "Members were joined to the joints that lie on them", member.name
                    )
        found.append((length, member.end))
        count = _TAPER_PIECES if member.taper and member.action == "frame" else 1
        if member.foundation is not None and member.section.inertias:
            rigidity = (member.section.material.E or 1.0) * min(filter(None, member.section.inertias))
            count = max(
                count,
                min(
                    math.ceil(length * (max(member.foundation) / 4 / rigidity) ** 0.25 / _SPRING_SPACING), 100
                ),
                4,
            )
        if count == 1 and not any(member.releases):
            return found
        start, end = member.ends
        for share, release in zip((_SPRING_PIECE, 1 - _SPRING_PIECE), member.releases, strict=True):
            if release and any(one and one < RIGID for one in release.stiffness[:4]):
                found.append(
                    (
                        length * share,
                        SpaceJoint(f"{member.name} spring", start + (end - start) * share, member.source),
                    )
                )
        if count > 1:
            for number in range(1, count):
                if all(abs(number / count - at / length) > 0.2 / count for at, _ in found):
                    point = start + (end - start) * number / count
                    found.append(
                        (length * number / count, SpaceJoint(f"{member.name}/{number}", point, member.source))
                    )
        return sorted(found, key=itemgetter(0))

    def _add_line_springs(self, member: SpaceMember, stations: list[tuple[float, SpaceJoint]]) -> None:
        self.warnings.add(
            "member_simplified", "Line springs became springs at nodes along these members", member.name
        )
        for (start, near), (end, far) in pairwise(stations):
            for joint in near, far:
                spring_joint(joint, np.multiply(member.foundation, (end - start) / 2), member.lifts_off)  # type: ignore[arg-type]

    def _support(self, joint: SpaceJoint) -> str | Json | None:
        if joint.support is None and all(self.model.active):
            return None
        stiffness = (
            self._in_axes(joint.support, np.eye(3), np.eye(3), 0.0, joint) if joint.support else [0.0] * 6
        )
        stiffness = [
            one if is_active else RIGID for one, is_active in zip(stiffness, self.model.active, strict=True)
        ]
        if not joint.lifts_off and tuple(stiffness) in _NAMED_SUPPORTS:
            return _NAMED_SUPPORTS[tuple(stiffness)]
        given: Json = {key: one == RIGID or one for key, one in zip(MOVEMENTS, stiffness, strict=True) if one}
        return given | {"compression_only": True} if given and joint.lifts_off else given

    def _in_axes(
        self, fixity: Fixity, usual: Floats, wanted: Floats, default: float, part: SpaceJoint | SpaceMember
    ) -> list[float]:
        """Return the six stiffnesses in the `wanted` axes. Axes that are skew to those must be alike."""
        if None in fixity.stiffness:
            detail = f"Directions that the file leaves unset were taken as {'rigid' if default else 'free'}"
            self.warnings.add("condition_assumed", detail, about=named_place(part.name, part.source))
        given = [default if one is None else float(one) for one in fixity.stiffness]
        if (axes := usual if fixity.axes is None else fixity.axes) is wanted:
            return given
        shares = np.abs(wanted @ axes.T)
        if any(
            len({given[first + axis] for axis in np.flatnonzero(row > ALIGNED)}) > 1
            for row in shares
            for first in (0, 3)
        ):
            kind = "supports" if isinstance(part, SpaceJoint) else "releases"
            self._leave(kind, f"The inclination of {kind} whose axes are skew", part)
        return [given[first + axis] for first in (0, 3) for axis in shares.argmax(axis=1)]

    def _orient(self) -> list[tuple[Floats, float]]:
        """Return each member's local axes and its roll, the angle from the job's usual y to its own."""
        members, along, up = self.model.members, self.network.direction, self.network.up
        is_plumb = np.linalg.norm(along * (1 - up), axis=1) < _PLUMB * np.abs(along @ up)
        across = np.cross(along, np.where(is_plumb[:, None], np.eye(3)[0], up))
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        usual = np.stack([along, np.cross(across, along), across], axis=1)
        for member in members:
            if member.axes is None:
                detail = "Members with no usable orientation were taken with their depth upright, or along x"
                self.warnings.add("axis_assumed", detail, about=member.name or member.source)
        axes = [
            own if member.axes is None else member.axes for member, own in zip(members, usual, strict=True)
        ]
        cosine, sine = np.einsum("mij,mj->im", usual[:, 1:], np.reshape([one[1] for one in axes], (-1, 3)))
        return list(zip(axes, np.degrees(np.arctan2(sine, cosine)).round(9).tolist(), strict=True))

    def _add_member(
        self,
        member: SpaceMember,
        stations: list[tuple[float, SpaceJoint]],
        axes: Floats,
        roll: float,
        length: float,
    ) -> None:
        name, is_bar = member.name or f"M{len(self.members) + 1}", member.action != "frame"
        places: dict[float, SpaceJoint] = {}
        for at, joint in [stations[0], stations[-1], *stations[1:-1]]:
            own = (
                self._on_axis(member, name, at, joint)
                if member.offsets or joint in dict(member.through)
                else joint
            )
            known = (
                next((one for one in places if abs(one - at) <= self.tolerance), None)
                if len(places) > 1
                else None
            )
            if known is None:
                places[at] = own
            elif places[known] is not own:
                self._add_link(f"{name} link", places[known], joint, member.source)
        keys = (
            self._keys(member) | ({"roll": roll} if roll else {}) | ({member.action: True} if is_bar else {})
        )
        ends = [{} if is_bar or one is None else self._release(member, one, axes) for one in member.releases]
        if all("releases" in end for end in ends):
            self._hold_in_place(member, *(end["releases"] for end in ends))
        chosen = self.context.options.rigid_zone
        # In SAP2000 and ETABS a release lies at the face of its end offset.
        shares = [1.0 if end and self.model.csi_end_zones else member.rigid_zone for end in ends]
        zones = [
            0.0 if is_bar else zone * (share if chosen is None else chosen)
            for zone, share in zip(member.end_zones, shares, strict=True)
        ]
        self.pieces[member] = []
        for count, (low, high) in enumerate(pairwise(sorted(places)), 1):
            piece: Json = {"id": self._member_names.take(name if len(places) == 2 else f"{name}.{count}")}
            piece |= {"start": self.node(places[low])["id"], "end": self.node(places[high])["id"], **keys}
            for side, end, is_outer in zip(("start", "end"), ends, (low == 0, high == length), strict=True):
                for key, value in end.items() if is_outer else ():
                    piece[key] = piece.get(key, {}) | {side: value}
            if member.taper and not is_bar:
                self._taper(piece, member, low / length, high / length)
            if any(zones):
                self._stiffen_ends(
                    piece, high - low, max(zones[0] - low, 0), max(zones[1] - (length - high), 0)
                )
            for release, is_outer in zip(member.releases, (low == 0, high == length), strict=True):
                if release and is_outer and not is_bar:
                    self._soften(piece, member, self._in_axes(release, axes, axes, RIGID, member), high - low)
            self.members.append(piece)
            self.origins["members"].append(member.source)
            self.pieces[member].append((piece, low, high))

    def _on_axis(self, member: SpaceMember, name: str, at: float, joint: SpaceJoint) -> SpaceJoint:
        """Return the joint on a member's axis at a position. A joint off the axis gets a rigid link."""
        start, end = member.ends
        point = start + (end - start) * at / member.length
        if math.dist(point, joint.position) <= self.tolerance:
            return joint
        if (
            key := (joint, *np.round((point - joint.position) / self.tolerance).tolist())
        ) not in self._offset_joints:
            self._offset_joints[key] = SpaceJoint(f"{joint.name or name} offset", point, member.source)
            self._add_link(f"{name} link", joint, self._offset_joints[key], member.source)
        self.warnings.add("eccentricity", "Rigid links join these members to joints off their ends", name)
        return self._offset_joints[key]

    def _add_link(self, name: str, start: SpaceJoint, end: SpaceJoint, source: str) -> None:
        ends = {"start": self.node(start)["id"], "end": self.node(end)["id"]}
        self.members.append({"id": self._member_names.take(name), **ends, "rigid": True})
        self.origins["members"].append(source)

    def _keys(self, member: SpaceMember) -> Json:
        """Return the member's section, its group, and what its modifiers make of its stiffness and weight."""
        section, modifiers = member.section, member.modifiers
        if (likeness := (section, modifiers, member.action)) not in self._known:
            name = self._section(member)["section"]
            values, overlaid = self.sections[name], name in (self.context.model.get("sections") or {})
            if not overlaid and ("A" if member.action != "frame" else "I") not in values:
                self.unmodelled.append(Unmodelled("sections", UNKNOWN_SECTIONS, f"{name} ({section.source})"))
            factors = {
                key: max(factor, _LEAST_FACTOR)
                for key, factor in _factors(modifiers).items()
                if factor != 1 and (key in values or not key.startswith("shear"))
            }
            keys = {"section": name, "group": name} | ({"stiffness_factors": factors} if factors else {})
            if modifiers.weight not in (0, 1) and "unit_weight" in values:
                keys["unit_weight"] = values["unit_weight"] * modifiers.weight
            self._known[likeness] = keys
        return self._known[likeness]

    def _section(self, member: SpaceMember) -> Json:
        """Return the key that names a member's section, adding the section to the job if it is new.

        A modifier of 0 on a shear area turns shear deformation off, and so needs a section of its own.
        """
        section, material = member.section, member.section.material
        shears = [bool(factor and material.G) for factor in member.modifiers.shear_areas]
        if (likeness := (section, *shears, None)) not in self._known:
            name = self._section_names.take(section.name)
            values = {
                key: value for key in ("E", "G", "alpha", "unit_weight") if (value := getattr(material, key))
            }
            values |= section.in_space(name, self.warnings)
            values |= {"width": section.sizes[1]} if section.sizes and section.sizes[1] else {}
            if "I" in values or "I_minor" in values:  # a plane model need not give the others
                values = values | {key: 0.0 for key in ("I_minor", "J") if key not in values}
            for key, is_on in zip(("shear_area", "shear_area_minor"), shears, strict=True):
                if not is_on:
                    values.pop(key, None)
            check_modulus(values, name, self.model, self.warnings)
            self.sections[name], self.section_origins[name] = values, section.source
            self._known[likeness] = {"section": name}
        return self._known[likeness]

    def _release(self, member: SpaceMember, fixity: Fixity, axes: Floats) -> Json:
        """Return the `releases` and the `end_springs` of one end. A job's spring acts in both planes."""
        stiffness = self._in_axes(fixity, axes, axes, RIGID, member)
        springs = [one for one in stiffness[4:] if 0 < one < RIGID]
        if springs and max(stiffness[4:]) != min(springs):
            detail = "These members' end springs for minor bending became those for major bending, if any"
            self.warnings.add("member_simplified", detail, about=member.name)
        released = [name for name, one in zip(FORCES, stiffness, strict=True) if one == 0]
        has_spring = springs and stiffness[5] < RIGID
        return ({"releases": released} if released else {}) | (
            {"end_springs": springs[-1]} if has_spring else {}
        )

    def _hold_in_place(self, member: SpaceMember, start: list[str], end: list[str]) -> None:
        """Take back the releases that would let the member slide or swing, which the programs put up with.

        The other releases already keep that force at zero, unless a load on the member itself acts that way.
        """
        for force, moment in ("fx", None), ("fy", "mz"), ("fz", "my"):
            for own, other in (end, start), (start, end):
                if force in own and (force in other or (moment in own and moment in other)):
                    own.remove(force)
                    detail = "These members were so released that they could slide, and were held at one end"
                    self.warnings.add("condition_assumed", detail, about=member.name)

    def _soften(self, piece: Json, member: SpaceMember, stiffness: list[float], length: float) -> None:
        """Put the end springs for axial force, shear and torsion into the short piece at that end.

        A spring of stiffness k in series with a piece of length l gives the area A′ by l / (E A′) = l / (E A)
        + 1 / k. The shear areas and J follow in the same way, with G in place of E.
        """
        section, flexible = (
            self.sections[piece["section"]],
            length - sum(piece.get("rigid_ends", {}).values()),
        )
        for key, spring in zip(("A", "shear_area", "shear_area_minor", "J"), stiffness, strict=False):
            if 0 < spring < RIGID and (modulus := section.get("E" if key == "A" else "G")):
                factors = piece["stiffness_factors"] = dict(piece.get("stiffness_factors", {}))
                own = section.get(key) or math.inf
                softened = 1 / (1 / (own * factors.pop(key, 1.0)) + modulus / (spring * flexible))
                # The area also gives the weight, so it keeps its value and takes a factor.
                (factors if key == "A" else piece)[key] = softened / own if key == "A" else softened
                detail = (
                    "End springs for axial force, shear or torsion became the flexibility of a short piece"
                )
                self.warnings.add("member_simplified", detail, about=member.name)

    def _taper(self, piece: Json, member: SpaceMember, first: float, last: float) -> None:
        """Give a piece of a tapered member its mean flexibility, by two-point Gauss quadrature.

        `first` and `last` are the fractions of the member's length at which the piece starts and ends.
        """
        assert member.taper is not None
        detail = f"Tapered members became {_TAPER_PIECES} prismatic pieces each, with an even self weight"
        self.warnings.add("member_simplified", detail, about=member.name)
        at_gauss = [
            _factors(member.taper((first + last + side * (last - first) / 3**0.5) / 2)) for side in (-1, 1)
        ]
        own = piece.get("stiffness_factors", {})
        piece["stiffness_factors"] = {
            key: own.get(key, 1.0) * 2 / sum(1 / one[key] for one in at_gauss)
            for key in _FACTORS
            if key in self.sections[piece["section"]]
        }

    def _stiffen_ends(self, piece: Json, length: float, start: float, end: float) -> None:
        # A piece that lies within a joint keeps a sliver that bends, so that its releases still act.
        scale = min(1.0, 0.95 * length / (start + end)) if start + end else 0.0
        if zones := {side: size * scale for side, size in (("start", start), ("end", end)) if size}:
            piece["rigid_ends"] = zones
            if self.model.csi_end_zones:  # there a rigid end still stretches and twists
                factors, flexible = piece.get("stiffness_factors", {}), 1 - sum(zones.values()) / length
                piece["stiffness_factors"] = factors | {
                    key: factors.get(key, 1.0) * flexible for key in ("A", "J")
                }

    def _leave(self, kind: str, what: str, part: SpaceJoint | SpaceMember) -> None:
        self.unmodelled.append(Unmodelled(kind, what, named_place(part.name, part.source)))  # type: ignore[arg-type]


def _factors(modifiers: Modifiers) -> dict[str, float]:
    return dict(
        zip(
            _FACTORS,
            (modifiers.area, *modifiers.inertias, *modifiers.shear_areas, modifiers.torsion),
            strict=True,
        )
    )
