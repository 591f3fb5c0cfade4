"""The reading of a SAP2000 file's coordinate systems, grids, joints, supports, constraints and masses."""

import math
from collections import defaultdict

import numpy as np
from scipy.spatial.transform import Rotation

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import RIGID, XYZ, Fixity, GridLine, SpaceJoint
from service.formats.imports.csi.records import Keys
from service.formats.imports.sap2000.rows import SapTables
from solver.numerics.arrays import Floats

DIRECTIONS = "U1 U2 U3 R1 R2 R3"


class SapJoints:
    """The reader of the joints with their assignments, and of springs and masses on frames and areas."""

    def __init__(self, tables: SapTables, model: BuildingModel) -> None:
        self._tables, self._model = tables, model
        self._systems = {"global": (np.zeros(3), XYZ)} | {
            name: (np.array(row.numbers("X Y Z")), _turned(row.numbers("ABOUTZ ABOUTY ABOUTX")))
            for name, row in tables.named("COORDINATE SYSTEMS", "NAME").items()
        }
        tables.parts["JOINT"] = {
            name: SpaceJoint(row.text("JOINT"), self._position(row), row.source)
            for name, row in tables.named("JOINT COORDINATES", "JOINT").items()
        }
        model.joints = list(tables.parts["JOINT"].values())
        self._axes: dict[SpaceJoint, Floats] = {}
        for row, joint in tables.assigned("JOINT LOCAL AXES ASSIGNMENTS 1 - TYPICAL"):
            self._axes[joint] = _turned(row.numbers("ANGLEA ANGLEB ANGLEC", None))
            if row.says_yes("ADVANCEAXES"):
                self._model.omit_at("supports", "Advanced local axes of joints", joint, row.source)
        for row in tables.take("ACTIVE DEGREES OF FREEDOM"):
            model.active = flags(row, "UX UY UZ RX RY RZ")
        self._read_supports()
        self._read_constraints()
        self._read_grids()

    def axes(self, row: Keys, local: Floats, default: str = "GLOBAL") -> Floats:
        """Return the axes of the coordinate system that a row names, or `local` if it names the local one.

        `default` is the coordinate system of a row that names none.
        """
        name = row.text("COORDSYS", default)
        if name.upper() in ("LOCAL", "JOINT LOCAL"):
            return local
        return row.first.find("coordinate system", name, self._systems)[1]

    def local_axes(self, joint: SpaceJoint) -> Floats:
        return self._axes.get(joint, XYZ)

    def add_springs(self) -> None:
        """Read the springs along frames and under areas.

        A compression-only spring pushes the frame or the area in the direction that its row gives.
        """
        senses = {"TENSION AND COMPRESSION": 0, "COMPRESSION ONLY": 1, "TENSION ONLY": -1}
        for key in "FRAME", "AREA":
            for row, part in self._tables.assigned(f"{key} SPRING ASSIGNMENTS", ".*", once=False):
                kind, face = row.upper("DIR1TYPE", "Object Axes"), row.upper("FACE", "Bottom")
                if row.upper("TYPE", "Simple") != "SIMPLE" or face not in ("TOP", "BOTTOM"):
                    what = "Springs that are links, or lie along the edge of an area"
                    self._model.omit_at("supports", what, part, row.source)
                    continue
                if kind.startswith("OBJECT"):
                    axis = row.first.choice(row.text("DIR").lstrip("+-"), {"1": 0, "2": 1, "3": 2})
                    along = part.axes[axis] * (-1 if row.text("DIR").startswith("-") else 1)
                elif kind.startswith("NORMAL"):
                    is_positive = (face == "TOP") == (row.upper("NORMALDIR") == "OUTWARD")
                    along = part.axes[2] * (1 if is_positive else -1)
                else:
                    along = row.numbers("VECX VECY VECZ") @ self.axes(row, part.axes)
                    along = along / np.linalg.norm(along)
                sense = row.choice("SIMPLETYPE", senses, "Tension and Compression")
                csi.add_springs(part, row.number("STIFFNESS", least=0), along, sense, row.source, self._model)

    def add_masses(self) -> None:
        """Read the masses that the file adds to joints, frames and areas."""
        tables, model = self._tables, self._model
        for title, mass, inertia, scale in (
            ("JOINT ADDED MASS ASSIGNMENTS", "MASS", "MMI", 1.0),
            ("JOINT ADDED MASS BY WEIGHT ASSIGNMENTS", "WEIGHT", "WMI", 1 / model.gravity),
        ):
            for row, joint in tables.assigned(title):
                masses = row.numbers(f"{mass}1 {mass}2 {mass}3", least=0)
                shares = self.axes(row, self.local_axes(joint)) ** 2
                inertias = row.numbers(f"{inertia}1 {inertia}2 {inertia}3", least=0)
                joint.mass = joint.mass + scale * (masses @ shares)
                joint.rotary_mass = joint.rotary_mass + scale * (inertias @ shares)
                if any(inertias[:2]):
                    model.remark(joint, "left_out", "Left out rotary inertia", only="frame")
        for row, member in tables.assigned("FRAME ADDED MASS ASSIGNMENTS"):
            csi.add_mass(member, row.number("MASSPERLEN", least=0))
        for row, panel in tables.assigned("AREA ADDED MASS ASSIGNMENTS"):
            panel.mass += row.number("MASSPERAREA", least=0)
        for row in tables.take(title := "JOINT ADDED MASS BY VOLUME ASSIGNMENTS"):
            model.omit("commands", f"Masses in {title}", row.source)

    def _position(self, row: Keys) -> Floats:
        if row.upper("COORDTYPE", "CARTESIAN") == "CARTESIAN":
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
        for row, joint in self._tables.assigned("JOINT RESTRAINT ASSIGNMENTS"):
            if any(held := flags(row, DIRECTIONS)):
                joint.support = Fixity([RIGID if one else 0.0 for one in held], self.local_axes(joint))
        for row, joint in self._tables.assigned("JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED"):
            springs, axes = row.numbers(DIRECTIONS, least=0), self.axes(row, self.local_axes(joint), "LOCAL")
            if joint.support is None:
                joint.support = Fixity(springs, axes) if any(springs) else None
            elif np.allclose(axes, self.local_axes(joint)):
                joint.support = Fixity(np.add(springs, joint.support.stiffness).tolist(), axes)  # type: ignore[arg-type]
            else:
                what = "Springs in other axes than the joint's restraints"
                self._model.omit_at("supports", what, joint, row.source)

    def _read_constraints(self) -> None:
        defined = self._tables.named("CONSTRAINT DEFINITIONS - DIAPHRAGM", "NAME")
        tied: dict[str, list[tuple[Keys, SpaceJoint]]] = defaultdict(list)
        assigned = self._tables.assigned("JOINT CONSTRAINT ASSIGNMENTS", "TYPE", once=False)
        for row, joint in assigned:
            tied[row.text("CONSTRAINT").casefold()].append((row, joint))
        bodies = self._tables.named("CONSTRAINT DEFINITIONS - BODY", "NAME")
        for name, rows in tied.items():
            joints, body = [joint for _, joint in rows], bodies.get(name)
            if body and all(body.says_yes(key, "YES") for key in ("UX", "UY", "UZ", "RX", "RY", "RZ")):
                where = f"{body.text('NAME')} ({rows[0][0].source})"
                self._model.rigid_bodies.append((where, joints))
                continue
            is_floor = name in defined and self._is_floor(defined[name], joints)
            for row, joint in rows:
                if is_floor and joint.diaphragm is None:
                    joint.diaphragm = defined[name].text("NAME")
                else:
                    what = "Constraints other than one level diaphragm at a joint"
                    where = f"{row.text('CONSTRAINT')} at {joint.name} ({row.source})"
                    self._model.omit("links", what, where, [joint])

    def _is_floor(self, diaphragm: Keys, joints: list[SpaceJoint]) -> bool:
        axis = diaphragm.upper("AXIS", "Z")
        is_level = np.ptp([joint.position[2] for joint in joints]) <= self._model.tolerance
        if axis == "Z" and abs(self.axes(diaphragm, XYZ)[2, 2]) == 1:
            return bool(is_level) or diaphragm.says_yes("MULTILEVEL")
        return axis.startswith("AUTO") and bool(is_level)

    def _read_grids(self) -> None:
        for row in self._tables.take("GRID LINES"):
            if "GRIDID" in row and (axis := row.upper("AXISDIR")) in ("X", "Y"):
                ends = np.array([[row.number("XRYZCOORD"), along, 0.0] for along in (0.0, 1.0)])
                ends = ends if axis == "X" else ends[:, [1, 0, 2]]
                self._model.grids.append(GridLine(row.text("GRIDID"), *self._placed(row, ends)))
        for row in self._tables.take("GENERAL GRIDS"):
            if all(key in row for key in ("GRIDID", "X1", "Y1", "X2", "Y2")):
                ends = np.array([[*row.numbers(keys), 0.0] for keys in ("X1 Y1", "X2 Y2")])
                self._model.grids.append(GridLine(row.text("GRIDID"), *self._placed(row, ends)))


def flags(row: Keys, keys: str) -> list[bool]:
    """Return the row's Yes or No for each of the keys, all of which must be given."""
    return [row.says_yes(key, row.text(key)) for key in keys.split()]


def _turned(degrees: list[float]) -> Floats:
    """Return X, Y and Z as rows, turned by three angles: about Z, then the new Y, and then the new X."""
    return Rotation.from_euler("ZYX", degrees, degrees=True).as_matrix().T.round(15)
