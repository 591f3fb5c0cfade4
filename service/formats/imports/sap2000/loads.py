"""The reading of a SAP2000 file's loads on joints, frames (members) and areas (panels: walls and floors).

A "row" is one row of a table in the file. A "joint pattern" is a named set of values at joints, by which
SAP2000 scales a load.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import (
    NOTHING,
    UNEVEN_PRESSURE,
    JointForce,
    JointMovement,
    LoadCase,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    MemberWeight,
    Origin,
    PanelPressure,
    SpaceLoad,
)
from service.formats.imports.building.model import RIGID, XYZ, Part, SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.csi.records import Keys
from service.formats.imports.sap2000.elements import NO_SECTION
from service.formats.imports.sap2000.joints import DIRECTIONS, SapJoints
from service.formats.imports.sap2000.rows import SapTables
from solver.numerics.arrays import Floats

Loaded = Iterator[SpaceLoad | str]  # loads, or a phrase for one that cannot be modelled
_MULTIPLIERS = "MULTIPLIERX MULTIPLIERY MULTIPLIERZ"
_IDLE_KEYS = "(REL|ABS)DIST[AB]?|[FM]OVERL[AB]|FORCE|MOMENT|TEMP(GRAD[23])?|STRAIN|CURVATURE"


class SapLoads:
    """The reader of the tables of loads. For each table, a method yields the loads of one row.

    In place of a load that cannot be modelled, the method yields a phrase that describes it.
    """

    def __init__(self, tables: SapTables, model: BuildingModel, joints: SapJoints) -> None:
        self._tables, self._model, self._joints = tables, model, joints
        self._to_frames: dict[tuple[SpacePanel, bool], SpacePanel] = {}
        rows = tables.assigned("JOINT PATTERN ASSIGNMENTS", once=False)
        self._joint_values = {
            (row.text("PATTERN").casefold(), joint): row.number("VALUE") for row, joint in rows
        }

    def read(self, patterns: Mapping[str, LoadCase]) -> None:
        readers: dict[str, Any] = {
            "JOINT LOADS - FORCE": self._joint_force,
            "JOINT LOADS - GROUND DISPLACEMENT": self._ground_movement,
            "FRAME LOADS - DISTRIBUTED": self._distributed,
            "FRAME LOADS - POINT": self._point,
            "FRAME LOADS - GRAVITY": self._member_weight,
            "FRAME LOADS - TEMPERATURE": self._temperature,
            "FRAME LOADS - STRAIN": self._strain,
            "AREA LOADS - UNIFORM": self._pressure,
            "AREA LOADS - UNIFORM TO FRAME": self._pressure,
            "AREA LOADS - SURFACE PRESSURE": self._surface_pressure,
            "AREA LOADS - GRAVITY": self._area_weight,
        }
        for title, reader in readers.items():
            for row, part in self._tables.assigned(title, _IDLE_KEYS, once=False):
                case = row.find("load pattern", "LOADPAT", patterns)
                self._add(list(reader(row, (case, row.source), part)), part, row, case)
        for row, member in self._tables.assigned("FRAME LOAD TRANSFER OPTIONS"):
            if (
                not row.says_yes("TRANSFER")
                and self._tables.parts["AREA"]
                and member.section is not NO_SECTION
            ):
                detail = "These members take load from the floors, though the file says that they take none"
                self._model.remark(member, "condition_assumed", detail)

    def _add(self, loads: list[SpaceLoad | str], part: Part, row: Keys, case: LoadCase) -> None:
        parts = [part]
        if isinstance(part, SpaceMember) and part.section is NO_SECTION:
            loads, parts = ["Loads on frames without a section"], []
        for load in loads:
            if isinstance(load, str):
                self._model.omit("loads", load, f"{part.name} ({row.source})", parts, case)
            else:
                self._model.loads.append(load)

    def _joint_force(self, row: Keys, origin: Origin, joint: SpaceJoint) -> Loaded:
        yield JointForce(*origin, joint, *self._at_joint(row, "F1 F2 F3 M1 M2 M3", joint))

    def _ground_movement(self, row: Keys, origin: Origin, joint: SpaceJoint) -> Loaded:
        """Yield the loads of a ground displacement, which moves a restraint or the far end of a spring.

        A restrained direction gets a settlement δ, and a spring of stiffness k gets the joint force kδ.
        """
        movement = self._at_joint(row, DIRECTIONS, joint)
        if joint.support is None or joint.support.axes is None:
            return
        axes, stiffness = joint.support.axes, np.array(joint.support.stiffness, dtype=float).reshape(2, 3)
        movement, is_held = movement @ axes.T, stiffness == RIGID
        yield JointMovement(*origin, joint, *(movement * is_held) @ axes)
        if (forces := movement * np.where(is_held, 0.0, stiffness)).any():
            detail = "Springs whose ground moves by δ got a joint load kδ, which their reactions leave out"
            self._model.remark(joint, "condition_assumed", detail)
            yield JointForce(*origin, joint, *forces @ axes)

    def _at_joint(self, row: Keys, keys: str, joint: SpaceJoint) -> Floats:
        return np.reshape(row.numbers(keys), (2, 3)) @ self._joints.axes(row, self._joints.local_axes(joint))

    def _distributed(self, row: Keys, origin: Origin, member: SpaceMember) -> Loaded:
        (direction, is_projected), span = self._direction(row, member.axes), _places(row, "AB", member)
        if _is_moment(row):
            yield "Distributed moments"
            return
        if is_projected and np.count_nonzero(direction) > 1:
            direction, is_projected = direction * np.linalg.norm(np.cross(direction, member.axes[0])), False
        (start, first), (end, last) = sorted(zip(span, row.numbers("FOVERLA FOVERLB", None), strict=True))
        forces = first * direction, last * direction
        yield MemberLineLoad(*origin, member, (start, end), forces, is_projected)

    def _point(self, row: Keys, origin: Origin, member: SpaceMember) -> Loaded:
        (direction, _), (at,) = self._direction(row, member.axes), _places(row, [""], member)
        if _is_moment(row):
            yield MemberForce(*origin, member, at, NOTHING, row.number("MOMENT") * direction)
        else:
            yield MemberForce(*origin, member, at, row.number("FORCE") * direction)

    def _member_weight(self, row: Keys, origin: Origin, member: SpaceMember) -> Loaded:
        yield MemberWeight(*origin, member, row.numbers(_MULTIPLIERS) @ self._joints.axes(row, XYZ))

    def _temperature(self, row: Keys, origin: Origin, member: SpaceMember) -> Loaded:
        """Yield a temperature load. A gradient is the rise in degrees per length along local axis 2 or 3."""
        axis = row.choice("TYPE", {"TEMPERATURE": 0, "GRADIENT2": 1, "GRADIENT3": 2})
        start, end = self._at_ends(row, member)
        if not axis:
            yield MemberStrain(*origin, member, row.number("TEMP") * (start + end) / 2)
        elif start != end or not member.section.sizes:
            yield "Temperature gradients that vary along a member, or in a section without a depth"
        else:
            difference = row.number(f"TEMPGRAD{axis + 1}") * start * member.section.sizes[axis - 1]
            yield MemberStrain(*origin, member, gradient=difference * member.axes[axis])

    def _strain(self, row: Keys, origin: Origin, member: SpaceMember) -> Loaded:
        mean = sum(self._at_ends(row, member)) / 2
        if row.upper("COMPONENT") == "STRAIN11":
            yield MemberStrain(*origin, member, elongation=row.number("STRAIN") * mean * member.length)
        else:
            yield "Shear strains and curvatures"

    def _pattern_values(self, row: Keys, joints: Sequence[SpaceJoint]) -> list[float]:
        """Return the value of the row's joint pattern at each joint, or 1 if it names no pattern."""
        name = row.text("JTPATTERN", "None").casefold()
        return [1.0 if name == "none" else self._joint_values.get((name, joint), 0.0) for joint in joints]

    def _at_ends(self, row: Keys, member: SpaceMember) -> list[float]:
        values = self._pattern_values(row, [member.start, member.end])
        if values[0] != values[1]:
            detail = "Temperatures and strains that vary along these members were taken at their mean"
            self._model.remark(member, "member_simplified", detail)
        return values

    def _pressure(self, row: Keys, origin: Origin, panel: SpacePanel) -> Loaded:
        """Yield a uniform load on an area.

        A "uniform to frame" load goes straight to the beams, and if it is one-way it spans along local axis
        1. If the area has stiffness or the load is one-way, such a load is put on a new panel of the same
        outline, which has no stiffness and so only passes the load to the beams.
        """
        direction, is_projected = self._direction(row, panel.axes)
        force = csi.pressure(row.number("UNIFLOAD"), direction, is_projected, panel)
        if "DISTTYPE" not in row:
            detail = "Loads on shells went to the beams by 45° lines; in SAP2000 they go through the mesh"
            self._model.remark(panel, "condition_assumed", detail, only="frame")
        else:
            is_one_way = row.choice("DISTTYPE", {"ONE WAY": True, "TWO WAY": False})
            if (is_one_way or panel.shell) and (key := (panel, is_one_way)) not in self._to_frames:
                cladding = replace(panel, weight=0.0, mass=0.0, is_cladding=True, shell=None)
                cladding.span, self._to_frames[key] = panel.axes[0] if is_one_way else None, cladding
                self._model.panels.append(cladding)
            panel = self._to_frames.get((panel, is_one_way), panel)
        yield PanelPressure(*origin, panel, force)

    def _surface_pressure(self, row: Keys, origin: Origin, panel: SpacePanel) -> Loaded:
        """Yield a pressure on the top or bottom face of an area. A positive one pushes on that face.

        If a joint pattern makes the pressure vary, its mean over the corners is taken, but only on an area
        that is a single finite element. On any other area it is left out, as is a pressure on an edge.
        """
        sign = {"TOP": -1, "BOTTOM": 1}.get(row.upper("FACE"))
        values = self._pattern_values(row, panel.joints)
        pressure = row.number("PRESSURE") * sum(values) / len(values)
        if sign is None or (len(set(values)) > 1 and not (panel.shell and panel.shell.is_element)):
            yield "Pressures on the edge of an area, or that vary over an area that is to be meshed"
            return
        if len(set(values)) > 1:
            self._model.remark(panel, "load_simplified", UNEVEN_PRESSURE)
        yield PanelPressure(*origin, panel, sign * pressure * panel.axes[2])

    def _area_weight(self, row: Keys, origin: Origin, panel: SpacePanel) -> Loaded:
        factors = row.numbers(_MULTIPLIERS) @ self._joints.axes(row, XYZ)
        yield PanelPressure(*origin, panel, panel.weight * factors)

    def _direction(self, row: Keys, local: Floats) -> tuple[Floats, bool]:
        """Return the load's unit vector, and whether the load is given per projected length or area."""
        name, axes = row.upper("DIR"), self._joints.axes(row, local)
        plain = name.removesuffix(" PROJ").removesuffix(" PROJECTED")
        known = {"GRAVITY": -XYZ[2], **dict(zip("XYZ123", [*axes, *local], strict=True))}
        return row.first.choice(plain, known), plain != name


def _is_moment(row: Keys) -> bool:
    return row.choice("TYPE", {"FORCE": False, "MOMENT": True}, "FORCE")


def _places(row: Keys, suffixes: Sequence[str], member: SpaceMember) -> list[float]:
    """Return a load's distances from the member's start, one for each of `suffixes`.

    A suffix ends the name of a key, as A does in RelDistA. The row's DistType says whether it gives the
    distances as lengths or as fractions of the member's length.
    """
    kind = row.upper("DISTTYPE", "RELDIST")
    scale = row.first.choice(kind, {"RELDIST": member.length, "ABSDIST": 1.0})
    places = [scale * row.number(kind + suffix, least=0) for suffix in suffixes]
    if max(places) > 1.001 * member.length:
        raise row.fault(f"The load lies beyond the end of frame {member.name}.")
    return [min(place, member.length) for place in places]
