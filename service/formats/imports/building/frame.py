"""The nodes and members of the job for one plane frame of a building."""

from collections import Counter
from itertools import pairwise

import numpy as np

from service.formats.imports.building.conditions import end_stiffness, support
from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.loads import JointMovement
from service.formats.imports.building.model import RIGID, SpaceMember
from service.formats.imports.building.names import UniqueNames, named_place
from service.formats.imports.building.sections import FrameSections
from service.formats.imports.common.draft import Json
from service.formats.imports.common.errors import unusable
from service.formats.imports.common.proximity import points_near_lines
from solver.numerics.arrays import Floats

_TAPER_PIECES = 8


class PlaneFrame:
    """The frame's `nodes` and `members`, with the place of each in the file in `origins`.

    The other tables are keyed by the numbers of the building's joints and members. `node_of` has a joint's
    node. A joint at which only a crossing beam arrives gets no node, and `passing` has the member and the
    position at which it lies. `pieces` has the job's members into which a member was divided, each with its
    start and end position.
    """

    def __init__(self, cutting: Cutting) -> None:
        self.nodes: list[Json] = []
        self.members: list[Json] = []
        self.origins: dict[str, list[str]] = {"nodes": [], "members": []}
        self.node_of: dict[int, Json] = {}
        self.passing: dict[int, tuple[int, float]] = {}
        self.pieces: dict[int, list[tuple[Json, float, float]]] = {}
        self.in_diaphragm: set[int] = set()  # the members that a diaphragm keeps from stretching
        self.sections = FrameSections(cutting)
        self._cutting = cutting
        self._node_names, self._member_names = UniqueNames(), UniqueNames()
        self._offset_nodes: dict[tuple[int, ...], Json] = {}
        self._inner_releases: list[tuple[int, Json, float]] = []

        numbers = np.flatnonzero(cutting.inside).tolist()
        stations = self._stations(numbers)
        listed = len(cutting.model.joints)
        for joint in sorted({joint for one in stations for _, joint in one if joint < listed}):
            self._node(joint)
        for number, own in zip(numbers, stations, strict=True):
            self._add_member(number, own)
        self._move_inner_releases()
        self._report_touching(numbers)

    def add_link(self, name: str, start: Json, end: Json, source: str, **keys: object) -> None:
        link = {"id": self._member_names.take(name), "start": start["id"], "end": end["id"], "rigid": True}
        self.members.append(link | keys)
        self.origins["members"].append(source)

    def _stations(self, numbers: list[int]) -> list[list[tuple[float, int]]]:
        """Return, for each member, the position and the joint of each point along it that needs a node."""
        model, network = self._cutting.model, self._cutting.network
        uses = Counter(joint for number in numbers for _, joint in network.stations[number])
        moved = {load.joint for load in model.loads if isinstance(load, JointMovement)}
        found = []
        for number in numbers:
            member, (first, *inner, last) = model.members[number], network.stations[number]
            kept, named = [], dict(member.through)
            for at, joint in inner:
                one = network.joints[joint]
                is_busy = uses[joint] > 1 or one in moved or one.support or any(one.mass)
                is_needed = one in named or (member.is_meshed and is_busy)
                if is_needed and member.action == "frame":
                    kept.append((at, joint))
                else:
                    self.passing[joint] = number, at
                    if is_needed:
                        detail = "Members that take only axial force were not joined to the joints along them"
                        self._cutting.warnings.add("member_simplified", detail, about=member.name)
            found.append([first, *kept, last])
        return found

    def _node(self, number: int) -> Json:
        if number not in self.node_of:
            cutting, joint = self._cutting, self._cutting.network.joints[number]
            position = cutting.network.xyz[number]
            if not cutting.plane.contains(position, cutting.tolerance):
                cutting.warnings.add("eccentricity", "Joints were moved into the plane", about=joint.name)
            self.node_of[number] = self._add_node(joint.name, cutting.plane.flatten(position), joint.source)
            if held := support(joint, cutting):
                self.node_of[number]["support"] = held
        return self.node_of[number]

    def _add_node(self, name: str, position: Floats, source: str) -> Json:
        x, y = (round(value, 11) for value in position.tolist())
        self.nodes.append({"id": self._node_names.take(name or f"N{len(self.nodes) + 1}"), "x": x, "y": y})
        self.origins["nodes"].append(source)
        return self.nodes[-1]

    def _on_axis(self, number: int, name: str, at: float, joint: int) -> Json:
        """Return the node on a member's axis at a joint, adding a rigid link if the joint is off the axis."""
        cutting, network, node = self._cutting, self._cutting.network, self._node(joint)
        point = cutting.plane.flatten(network.axis_lines[number, 0] + at * network.direction[number])
        arm = point - (node["x"], node["y"])
        if np.hypot(*arm) <= cutting.tolerance:
            return node
        key = joint, *np.round(arm / cutting.tolerance).astype(int).tolist()
        if key not in self._offset_nodes:
            source = cutting.model.members[number].source
            self._offset_nodes[key] = self._add_node("", point, source)
            self.add_link(f"{name} link", self._offset_nodes[key], node, source)
        cutting.warnings.add("eccentricity", "Rigid links join these members to joints off their ends", name)
        return self._offset_nodes[key]

    def _add_member(self, number: int, stations: list[tuple[float, int]]) -> None:
        cutting, network, member = self._cutting, self._cutting.network, self._cutting.model.members[number]
        name, length = member.name or f"M{len(self.members) + 1}", float(network.length[number])
        axes, where = self._axes(member, number), named_place(name, member.source)
        (_, start), *inner, (_, end) = stations
        nodes = {at: self._on_axis(number, name, at, joint) for at, joint in ((0.0, start), (length, end))}
        releases = dict(member.through)
        for at, joint in inner:
            at = min(max(at, 0.0), length)
            at = next(
                (
                    known
                    for known in (0.0, length, next(reversed(nodes)))
                    if abs(known - at) <= cutting.tolerance
                ),
                at,
            )
            if at not in nodes:
                nodes[at] = self._on_axis(number, name, at, joint)
            elif nodes[at] is not (node := self._node(joint)):
                self.add_link(f"{name} link", nodes[at], node, member.source)
            if (
                stiffness := end_stiffness(releases.get(network.joints[joint]), axes, where, cutting)
            ) < RIGID:
                self._inner_releases.append((number, nodes[at], stiffness))
        if (
            np.abs((network.axis_lines[number] - network.lines[number]) @ cutting.plane.across).max()
            > cutting.tolerance
        ):
            cutting.warnings.add("eccentricity", "Offsets across the plane were left out", about=name)

        keys = self.sections.of(member, axes)
        is_bar = member.action != "frame"
        if member.taper and not is_bar:
            self._divide(member, name, length, nodes)
        springs = [RIGID if is_bar else end_stiffness(one, axes, where, cutting) for one in member.releases]
        zones = [0.0, 0.0] if is_bar else self._rigid_lengths(member, springs)
        self.pieces[number] = []
        for count, (low, high) in enumerate(pairwise(sorted(nodes)), 1):
            piece_name = self._member_names.take(name if len(nodes) == 2 else f"{name}.{count}")
            piece = {"id": piece_name, "start": nodes[low]["id"], "end": nodes[high]["id"], **keys}
            piece["stiffness_factors"] = dict(keys["stiffness_factors"])
            if member.taper:
                self.sections.taper(piece, member, axes, (low / length, high / length))
            if is_bar:
                piece[member.action] = True
            _release(piece, "start", springs[0] if low == 0 else RIGID)
            _release(piece, "end", springs[1] if high == length else RIGID)
            self._stiffen_ends(piece, high - low, max(zones[0] - low, 0), max(zones[1] - (length - high), 0))
            self.members.append(piece)
            self.origins["members"].append(member.source)
            self.pieces[number].append((piece, low, high))

    def _divide(self, member: SpaceMember, name: str, length: float, nodes: dict[float, Json]) -> None:
        """Add the nodes between the prismatic pieces that stand for a tapered member."""
        detail = f"Tapered members became {_TAPER_PIECES} prismatic pieces each, with an even self weight"
        self._cutting.warnings.add("member_simplified", detail, about=name)
        start, end = (np.array([nodes[at]["x"], nodes[at]["y"]]) for at in (0.0, length))
        for count in range(1, _TAPER_PIECES):
            share = count / _TAPER_PIECES
            nodes[share * length] = self._add_node(
                f"{name}/{count}", start + share * (end - start), member.source
            )

    def _axes(self, member: SpaceMember, number: int) -> Floats:
        if member.axes is not None:
            return member.axes
        detail = "Members with no usable orientation were taken with their depth in the plane"
        self._cutting.warnings.add("axis_assumed", detail, about=member.name or member.source)
        along, normal = self._cutting.network.direction[number], self._cutting.plane.normal
        return np.array([along, np.cross(normal, along), normal])

    def _rigid_lengths(self, member: SpaceMember, springs: list[float]) -> list[float]:
        if (chosen := self._cutting.context.options.rigid_zone) is not None:
            return [zone * chosen for zone in member.end_zones]
        at_face = [self._cutting.model.csi_end_zones and spring < RIGID for spring in springs]
        return [
            zone * (face or member.rigid_zone) for zone, face in zip(member.end_zones, at_face, strict=True)
        ]

    def _stiffen_ends(self, piece: Json, length: float, start: float, end: float) -> None:
        if start + end >= length - self._cutting.tolerance and start + end:
            piece["rigid"] = True
        elif start + end:
            piece["rigid_ends"] = {side: size for side, size in (("start", start), ("end", end)) if size}
            if self._cutting.model.csi_end_zones:  # the flexible part gets the whole length's EA / L
                factors = piece["stiffness_factors"]
                factors["A"] = factors.get("A", 1.0) * (1 - (start + end) / length)

    def _move_inner_releases(self) -> None:
        """Move each release along a continuous member to the end of the member that meets it there."""
        arriving: dict[str, list[tuple[Json, str]]] = {}
        for piece in self.members if self._inner_releases else ():
            for side in "start", "end":
                arriving.setdefault(piece[side], []).append((piece, side))
        for number, node, stiffness in self._inner_releases:
            own = {piece["id"] for piece, _, _ in self.pieces[number]}
            others = [(piece, side) for piece, side in arriving[node["id"]] if piece["id"] not in own]
            others = [(piece, side) for piece, side in others if side not in piece.get("hinges", ())]
            held = node.get("support")
            turns = held in (None, "pinned", "roller") or (isinstance(held, dict) and "rz" not in held)
            if (
                len(others) > 1
                or not turns
                or any(side in one.get("end_springs", ()) for one, side in others)
            ):
                raise unusable(
                    f"Member {self._cutting.model.members[number].source} runs through node {node['id']} and "
                    "is released from it there, which a plane frame's joint cannot express."
                )
            for piece, side in others:
                _release(piece, side, stiffness)

    def _report_touching(self, numbers: list[int]) -> None:
        cutting = self._cutting
        xy = np.array([[node["x"], node["y"]] for node in self.nodes])
        lines = cutting.plane.flatten(cutting.network.axis_lines[numbers])
        nodes, near, _, _ = points_near_lines(xy, lines, cutting.tolerance)
        ends = {
            (number, piece[side])
            for number in numbers
            for piece, _, _ in self.pieces[number]
            for side in ("start", "end")
        }
        # The end of an offset can lie on another member of its own joint, as a dropped beam's on the column.
        joint_of = {node["id"]: self.node_of[key[0]]["id"] for key, node in self._offset_nodes.items()}
        for node, number in zip(nodes.tolist(), (numbers[one] for one in near), strict=True):
            name = self.nodes[node]["id"]
            if (number, name) not in ends and (number, joint_of.get(name)) not in ends:
                about = f"{name} on {self.pieces[number][0][0]['id']}"
                cutting.warnings.add(
                    "near_miss", "Nodes lie on members that the file does not join them to", about
                )


def _release(piece: Json, side: str, stiffness: float) -> None:
    if stiffness == 0:
        piece.setdefault("hinges", []).append(side)
    elif stiffness < RIGID:
        piece.setdefault("end_springs", {})[side] = stiffness
