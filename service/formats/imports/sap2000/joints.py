"""Coordinate systems, grids and joints, with their supports, constraints and masses."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from service.formats.imports.building.contents import BuildingModel, Part, Remark, Unmodelled
from service.formats.imports.building.cutting import tolerance_of
from service.formats.imports.building.masses import gravity
from service.formats.imports.building.model import (
    RIGID,
    Fixity,
    GridLine,
    SpaceJoint,
    SpaceMember,
    SpacePanel,
)
from service.formats.imports.building.springs import add_springs
from service.formats.imports.common.draft import Context
from service.formats.imports.etabs.records import Keys
from service.formats.imports.sap2000.rows import SapTables
from solver.numerics.arrays import Floats

DIRECTIONS = "U1 U2 U3 R1 R2 R3"
XYZ = np.eye(3)


class SapJoints:
    """The reader of the joints and what is assigned to them. `by_name` is keyed by lower-case name."""

    def __init__(self, tables: SapTables, model: BuildingModel, context: Context) -> None:
        self._tables, self._model, self.tolerance = tables, model, tolerance_of(model, context)
        self._systems = {"global": (np.zeros(3), XYZ)} | {
            name: (np.array(row.numbers("X Y Z")), _turned(row.numbers("ABOUTZ ABOUTY ABOUTX")))
            for name, row in tables.named("COORDINATE SYSTEMS", "NAME").items()
        }
        self.by_name = {
            name: SpaceJoint(row.text("JOINT"), self._position(row), row.first.source)
            for name, row in tables.named("JOINT COORDINATES", "JOINT").items()
        }
        model.joints = list(self.by_name.values())
        self._axes: dict[SpaceJoint, Floats] = {}
        for row, joint in tables.assigned("JOINT LOCAL AXES ASSIGNMENTS 1 - TYPICAL", "JOINT", self.by_name):
            self._axes[joint] = _turned(row.numbers("ANGLEA ANGLEB ANGLEC", None))
            if row.says_yes("ADVANCEAXES"):
                self._refuse("Advanced local axes of joints", row, joint)
        for row in tables.take("ACTIVE DEGREES OF FREEDOM"):
            model.active = flags(row, "UX UY UZ RX RY RZ")
        self._read_supports()
        self._read_constraints()
        self._read_grids()

    def axes(self, row: Keys, local: Floats, default: str = "GLOBAL") -> Floats:
        """Return the axes of a row's values: those of its coordinate system, or else the `local` ones."""
        name = row.text("COORDSYS", default)
        if name.upper() in ("LOCAL", "JOINT LOCAL"):
            return local
        return row.first.find("coordinate system", name, self._systems)[1]

    def local_axes(self, joint: SpaceJoint) -> Floats:
        return self._axes.get(joint, XYZ)

    def add_springs(
        self, members: Mapping[str, SpaceMember], areas: Mapping[str, tuple[SpacePanel, Floats]]
    ) -> None:
        """Read the springs along frames and under areas. A compressed one pushes along its direction."""
        axes: dict[Part, Any] = {member: member.axes for member in members.values()} | dict(areas.values())
        panels = {name: panel for name, (panel, _) in areas.items()}
        named: dict[str, Mapping[str, Any]] = {"FRAME": members, "AREA": panels}
        for key, parts in named.items():
            for row, part in self._tables.assigned(f"{key} SPRING ASSIGNMENTS", key, parts, ".*", once=False):
                kind, face = row.text("DIR1TYPE", "Object Axes").upper(), row.text("FACE", "Bottom").upper()
                if row.text("TYPE", "Simple").upper() != "SIMPLE" or face not in ("TOP", "BOTTOM"):
                    self._refuse("Springs that are links, or lie along the edge of an area", row, part)
                    continue
                if kind.startswith("OBJECT"):
                    axis = row.first.choice(row.text("DIR").lstrip("+-"), {"1": 0, "2": 1, "3": 2})
                    direction = axes[part][axis] * (-1 if row.text("DIR").startswith("-") else 1)
                elif kind.startswith("NORMAL"):
                    is_along = (face == "TOP") == (row.text("NORMALDIR").upper() == "OUTWARD")
                    direction = axes[part][2] * (1 if is_along else -1)
                else:
                    direction = row.numbers("VECX VECY VECZ") @ self.axes(row, axes[part])
                    direction = direction / np.linalg.norm(direction)
                senses = {"TENSION AND COMPRESSION": 0, "COMPRESSION ONLY": 1, "TENSION ONLY": -1}
                sense = row.first.choice(row.text("SIMPLETYPE", "Tension and Compression"), senses)
                add_springs(
                    part, row.number("STIFFNESS", least=0), direction, sense, row.first.source, self._model
                )

    def add_masses(self, members: Mapping[str, SpaceMember], panels: Mapping[str, SpacePanel]) -> None:
        """Read the added masses. A member's added mass is lumped at its ends, as in SAP2000."""
        tables, model = self._tables, self._model
        for title, mass, inertia, scale in (
            ("JOINT ADDED MASS ASSIGNMENTS", "MASS", "MMI", 1.0),
            ("JOINT ADDED MASS BY WEIGHT ASSIGNMENTS", "WEIGHT", "WMI", 1 / gravity(model)),
        ):
            for row, joint in tables.assigned(title, "JOINT", self.by_name):
                masses = row.numbers(f"{mass}1 {mass}2 {mass}3", least=0)
                shares = self.axes(row, self.local_axes(joint)) ** 2
                inertias = row.numbers(f"{inertia}1 {inertia}2 {inertia}3", least=0)
                joint.mass = joint.mass + scale * (masses @ shares)
                joint.rotary_mass = joint.rotary_mass + scale * (inertias @ shares)
                if any(inertias[:2]):
                    model.remarks.append(
                        Remark([joint], "left_out", "Left out rotary inertia", joint.name, only="frame")
                    )
        for row, member in tables.assigned("FRAME ADDED MASS ASSIGNMENTS", "FRAME", members):
            for joint in member.start, member.end:
                joint.mass = np.add(joint.mass, row.number("MASSPERLEN", least=0) * member.length / 2)
        for row, panel in tables.assigned("AREA ADDED MASS ASSIGNMENTS", "AREA", panels):
            panel.mass += row.number("MASSPERAREA", least=0)
        for row in tables.take(title := "JOINT ADDED MASS BY VOLUME ASSIGNMENTS"):
            model.unmodelled.append(Unmodelled("commands", f"Masses in {title}", row.first.source))

    def _position(self, row: Keys) -> Floats:
        if row.text("COORDTYPE", "CARTESIAN").upper() == "CARTESIAN":
            local = row.numbers("XORR Y Z" if "XORR" in row or "X" not in row else "X Y Z", None)
        elif "GLOBALX" in row:
            return np.array(row.numbers("GLOBALX GLOBALY GLOBALZ", None))
        else:
            radius, degrees, height = row.numbers("XORR T Z", None)
            local = [radius * math.cos(turn := math.radians(degrees)), radius * math.sin(turn), height]
        return self._placed(row, np.array(local))

    def _placed(self, row: Keys, points: Floats) -> Floats:
        origin, axes = row.first.find("coordinate system", row.text("COORDSYS", "GLOBAL"), self._systems)
        return origin + points @ axes

    def _read_supports(self) -> None:
        """Read the restraints, which are in each joint's local axes, and the joint springs."""
        for row, joint in self._tables.assigned("JOINT RESTRAINT ASSIGNMENTS", "JOINT", self.by_name):
            if any(held := flags(row, DIRECTIONS)):
                joint.support = Fixity([RIGID if one else 0.0 for one in held], self.local_axes(joint))
        for row, joint in self._tables.assigned(
            "JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED", "JOINT", self.by_name
        ):
            springs, axes = row.numbers(DIRECTIONS, least=0), self.axes(row, self.local_axes(joint), "LOCAL")
            if joint.support is None:
                joint.support = Fixity(springs, axes) if any(springs) else None
            elif np.allclose(axes, self.local_axes(joint)):
                joint.support = Fixity(np.add(springs, joint.support.stiffness).tolist(), axes)  # type: ignore[arg-type]
            else:
                self._refuse("Springs in other axes than the joint's restraints", row, joint)

    def _read_constraints(self) -> None:
        defined = self._tables.named("CONSTRAINT DEFINITIONS - DIAPHRAGM", "NAME")
        tied: dict[str, list[tuple[Keys, SpaceJoint]]] = defaultdict(list)
        assigned = self._tables.assigned("JOINT CONSTRAINT ASSIGNMENTS", "JOINT", self.by_name, "TYPE", False)
        for row, joint in assigned:
            tied[row.text("CONSTRAINT").casefold()].append((row, joint))
        bodies = self._tables.named("CONSTRAINT DEFINITIONS - BODY", "NAME")
        for name, rows in tied.items():
            if name in bodies and all(
                bodies[name].says_yes(key, "YES") for key in ["UX", "UY", "UZ", "RX", "RY", "RZ"]
            ):
                where = f"{bodies[name].text('NAME')} ({rows[0][0].first.source})"
                self._model.rigid_bodies.append((where, [joint for _, joint in rows]))
                continue
            is_floor = name in defined and self._is_floor(defined[name], [joint for _, joint in rows])
            for row, joint in rows:
                if is_floor and joint.diaphragm is None:
                    joint.diaphragm = defined[name].text("NAME")
                else:
                    what = "Constraints other than one level diaphragm at a joint"
                    where = f"{row.text('CONSTRAINT')} at {joint.name} ({row.first.source})"
                    self._model.unmodelled.append(Unmodelled("links", what, where, [joint]))

    def _is_floor(self, diaphragm: Keys, joints: list[SpaceJoint]) -> bool:
        axis = diaphragm.text("AXIS", "Z").upper()
        is_level = np.ptp([joint.position[2] for joint in joints]) <= self.tolerance
        if axis == "Z" and abs(self.axes(diaphragm, XYZ)[2, 2]) == 1:
            return bool(is_level) or diaphragm.says_yes("MULTILEVEL")
        return axis.startswith("AUTO") and bool(is_level)

    def _read_grids(self) -> None:
        for row in self._tables.take("GRID LINES"):
            if "GRIDID" in row and (axis := row.text("AXISDIR").upper()) in ("X", "Y"):
                ends = np.array([[row.number("XRYZCOORD"), along, 0.0] for along in (0.0, 1.0)])
                ends = ends if axis == "X" else ends[:, [1, 0, 2]]
                self._model.grids.append(GridLine(row.text("GRIDID"), *self._placed(row, ends)))
        for row in self._tables.take("GENERAL GRIDS"):
            if all(key in row for key in ("GRIDID", "X1", "Y1", "X2", "Y2")):
                ends = np.array([[*row.numbers(keys), 0.0] for keys in ("X1 Y1", "X2 Y2")])
                self._model.grids.append(GridLine(row.text("GRIDID"), *self._placed(row, ends)))

    def _refuse(self, what: str, row: Keys, part: Part) -> None:
        self._model.unmodelled.append(
            Unmodelled("supports", what, f"{part.name} ({row.first.source})", [part])
        )


def flags(row: Keys, keys: str) -> list[bool]:
    """Return the row's Yes or No for each of the keys, all of which must be given."""
    return [row.says_yes(key, row.text(key)) for key in keys.split()]


def _turned(degrees: list[float]) -> Floats:
    """Return the axes X, Y and Z as rows, turned about Z, then the new Y, and then the new X."""
    return Rotation.from_euler("ZYX", degrees, degrees=True).as_matrix().T.round(15)
