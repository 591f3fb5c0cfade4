"""The code that plane jobs and 3D jobs share for writing their nodes, members and sections.

The building has joints and members. The job has a node for each joint that it uses, and divides each member
into one or more "pieces". A "row" is the dictionary for one node, piece or section in the job document.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from service.formats.imports.building.model import RIGID, Modifiers, SpaceJoint, SpaceMember, UniqueNames
from service.formats.imports.building.network import Network
from service.formats.imports.common.draft import Json
from solver.numerics.arrays import Floats

_BUILDING_MODULI = (1e8, 1.2e12)  # pascals
TAPER_PIECES = 8


class Rows(list[Json]):
    """The nodes, members, sections, panels or loads of a job. `sources` has the place of each in the file."""

    def __init__(self) -> None:
        self.sources: list[str] = []
        self.by_id: dict[str, Json] = {}
        self._names = UniqueNames()

    def add(self, name: str, source: str, keys: Json) -> Json:
        """Add and return a row, whose id is `name` unless an earlier row has that id."""
        row = {"id": self._names.take(name), **keys}
        self.append(row)
        self.sources.append(source)
        self.by_id[row["id"]] = row
        return row


class Piece(NamedTuple):
    """One of the job's members, which runs between two positions along a member of the building."""

    row: Json
    start: float
    end: float


class Structure(ABC):
    """The `nodes`, `members` and `sections` of a job.

    `node_of` has the node of each joint that has one, and `pieces` has the job's members into which each
    member of the building was divided.
    """

    displacements: Sequence[str]  # the job's names for the directions of a node
    named_supports: Mapping[str, Sequence[bool]]  # the directions that each holds

    def __init__(self, network: Network) -> None:
        self.network, self.model = network, network.model
        self.tolerance, self.warnings = network.tolerance, network.model.warnings
        self.nodes, self.members, self.sections = Rows(), Rows(), Rows()
        self.node_of: dict[SpaceJoint, Json] = {}
        self.pieces: dict[SpaceMember, list[Piece]] = {}
        self._offset_joints: dict[tuple[Any, ...], SpaceJoint] = {}
        self._known_sections: dict[tuple[object, ...], Json] = {}

    @abstractmethod
    def _node_keys(self, joint: SpaceJoint) -> Json:
        """Return the coordinates and the support of a joint's node."""

    @abstractmethod
    def _section_keys(self, member: SpaceMember, name: str) -> Json:
        """Return the properties of a member's section, which the job calls `name`."""

    @abstractmethod
    def _factors(self, member: SpaceMember, modifiers: Modifiers) -> dict[str, float]:
        """Return the modifiers as factors, by the job's name for the property that each multiplies."""

    @abstractmethod
    def _stiffen_ends(self, row: Json, length: float, zones: dict[str, float]) -> None:
        """Add rigid ends to the row of a piece that is `length` long.

        `zones` has the lengths of those ends, under "start" and "end".
        """

    def node(self, joint: SpaceJoint) -> Json:
        """Return the joint's node, which is added the first time that it is asked for."""
        if joint not in self.node_of:
            name = joint.name or f"N{len(self.nodes) + 1}"
            self.node_of[joint] = self.nodes.add(name, joint.source, self._node_keys(joint))
        return self.node_of[joint]

    def _support_keys(self, joint: SpaceJoint, stiffness: list[float], angle: float = 0.0) -> Json:
        """Return {"support": …} for a node with this stiffness in each direction, or {} if it is free.

        `angle` is the inclination of the support's axes, in degrees.
        """
        for name, held in self.named_supports.items() if not (angle or joint.lifts_off) else ():
            if stiffness == [RIGID if one else 0.0 for one in held]:
                return {"support": name}
        directions = zip(self.displacements, stiffness, strict=True)
        support: Json = {key: one == RIGID or one for key, one in directions if one}
        support |= {"angle": angle} if angle else {}
        support |= {"compression_only": True} if joint.lifts_off else {}
        return {"support": support} if any(stiffness) else {}

    def _with_default(self, stiffness: Sequence[float | None], default: float, where: str) -> list[float]:
        """Return the stiffnesses with `default` for each that the file leaves unset, and warn of those."""
        if None in stiffness:
            detail = f"Directions that the file leaves unset were taken as {'rigid' if default else 'free'}"
            self.warnings.add("condition_assumed", detail, about=where)
        return [default if one is None else float(one) for one in stiffness]

    def _can_join(self, member: SpaceMember) -> bool:
        """Return whether a member takes bending, and so can be joined between its ends. Warn if it cannot."""
        if member.action != "frame":
            detail = "Members that take only axial force were not joined to the joints along them"
            self.warnings.add("member_simplified", detail, about=member.name)
        return member.action == "frame"

    def _add_link(self, name: str, start: SpaceJoint, end: SpaceJoint, source: str) -> Json:
        ends = {"start": self.node(start)["id"], "end": self.node(end)["id"]}
        return self.members.add(name, source, ends | {"rigid": True})

    def _offset_joint(
        self, name: str, joint: SpaceJoint, arm: Floats, add: Callable[[], SpaceJoint]
    ) -> SpaceJoint:
        """Return a joint at the vector `arm` from `joint`, where the axis of the offset member `name` lies.

        An arm within the tolerance gives `joint` itself. Otherwise `add` is called to make the new joint and
        its rigid link, which all members with the same offset from `joint` then share.
        """
        if np.linalg.norm(arm) <= self.tolerance:
            return joint
        if (key := (joint, *np.round(arm / self.tolerance).tolist())) not in self._offset_joints:
            self._offset_joints[key] = add()
        self.warnings.add("eccentricity", "Rigid links join these members to joints off their ends", name)
        return self._offset_joints[key]

    def _section(self, member: SpaceMember, name: str, variant: Sequence[object]) -> Json:
        """Return the row of a member's section, which is added under `name` on its first use.

        One section gets a separate row for each `variant`, such as each axis that it bends about.
        """
        model, section = self.model, member.section
        if (key := (section, *variant)) not in self._known_sections:
            row = self._known_sections[key] = self.sections.add(name, section.source, {})
            row |= self._section_keys(member, row["id"])
            pascals = model.pascals(row.get("E", 0.0))
            if pascals and not _BUILDING_MODULI[0] <= pascals <= _BUILDING_MODULI[1]:
                detail = f"By the file's units, E is {pascals / 1e9:.4g} GPa in these sections"
                self.warnings.add("units_doubtful", detail, row["id"])
        row = self._known_sections[key]
        is_in_overlay = row["id"] in (model.context.model.get("sections") or {})
        if not is_in_overlay and ("I" if member.action == "frame" else "A") not in row:
            what = "Sections that are not in the catalogue, whose properties the overlay must give"
            model.omit("sections", what, f"{row['id']} ({section.source})")
        return row

    def _add_pieces(
        self, member: SpaceMember, name: str, joints: dict[float, SpaceJoint], keys: Json
    ) -> list[Piece]:
        """Add and return a member's pieces, copying the entries of `keys` into the row of each.

        `joints` has the joints at which the pieces end, by their distance from the member's start.
        """
        keys = keys if member.action == "frame" else keys | {member.action: True}
        pieces = self.pieces[member] = []
        for count, (start, end) in enumerate(pairwise(sorted(joints)), 1):
            ends = {"start": self.node(joints[start])["id"], "end": self.node(joints[end])["id"]}
            row = self.members.add(f"{name}.{count}" if len(joints) > 2 else name, member.source, ends | keys)
            pieces.append(Piece(row, start, end))
        return pieces

    def _taper(self, member: SpaceMember, taper: Callable[[float], Modifiers]) -> None:
        """Give each piece of a tapered member its mean flexibility, by two-point Gauss quadrature.

        `taper` returns the factors on the section's properties at a fraction of the member's length.
        """
        if member.action == "frame":
            detail = f"Tapered members became {TAPER_PIECES} prismatic pieces each, with an even self weight"
            self.warnings.add("member_simplified", detail, about=member.name)
        for row, start, end in self.pieces[member]:
            places = ((start + end + side * (end - start) / 3**0.5) / 2 for side in (-1, 1))
            near, far = (self._factors(member, taper(at / member.length)) for at in places)
            own, section = row.get("stiffness_factors", {}), self.sections.by_id[row["section"]]
            row["stiffness_factors"] = own | {
                key: own.get(key, 1.0) * 2 / (1 / near[key] + 1 / far[key]) for key in near if key in section
            }

    def _add_rigid_ends(self, member: SpaceMember, is_released: list[bool]) -> None:
        """Give rigid ends to the pieces that lie in the rigid part of a member's end zones.

        An end zone is the length of a member that lies within a beam-column joint. `is_released` tells
        whether the member has a release at its start and at its end.
        """
        # In SAP2000 and ETABS a release lies at the face of its end zone.
        shares = [1.0 if one and self.model.csi_end_zones else member.rigid_zone for one in is_released]
        if (chosen := self.model.options.rigid_zone) is not None:
            shares = [chosen, chosen]
        first, last = member.end_zones[0] * shares[0], member.end_zones[1] * shares[1]
        pieces = self.pieces[member]
        for row, start, end in pieces if first or last else ():
            zones = {"start": first - start, "end": last - (pieces[-1].end - end)}
            if zones := {side: size for side, size in zones.items() if size > 0}:
                self._stiffen_ends(row, end - start, zones)


def scale_factors(row: Json, keys: Sequence[str], scale: float) -> None:
    """Multiply the stiffness factors that `keys` names, in a piece's row, by `scale`.

    The row gets a new dictionary of factors, because other pieces may share the old one.
    """
    factors = row.get("stiffness_factors", {})
    row["stiffness_factors"] = factors | {key: factors.get(key, 1.0) * scale for key in keys}
