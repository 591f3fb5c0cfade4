"""The reading of the loads in a STAAD load case."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from service.formats.imports.building.contents import BuildingModel, Remark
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
    PanelPressure,
    SpaceLoad,
)
from service.formats.imports.building.model import RIGID, XYZ, Part, SpaceMember, SpacePanel
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large
from service.formats.imports.staad.geometry import StaadGeometry, read_ranges
from service.formats.imports.staad.statements import Statement
from service.formats.imports.staad.supports import FREEDOMS
from solver.numerics.arrays import Floats

Loaded = Iterator[SpaceLoad]
_DIRECTIONS = ("X", "Y", "Z", "GX", "GY", "GZ", "PX", "PY", "PZ")  # local, global and projected
_COST = 10  # finding the bays counts as this many list entries for each member, in the ListBudget


class StaadLoads:
    """The reader of STAAD's loads. `readers` has the method for each load command."""

    def __init__(self, model: BuildingModel, geometry: StaadGeometry) -> None:
        self._model, self._geometry, self._floors = model, geometry, StaadFloors(model, geometry)
        self.readers: dict[str, Callable[[Statement, LoadCase], Loaded]] = {
            "self weight": self._self_weight,
            "joint load": self._on_joints,
            "member load": self._on_members,
            "plate load": self._on_plates,
            "floor load": self._on_floors,
            "temperature": self._temperature,
            "settlement": self._settlement,
        }

    def _self_weight(self, line: Statement, case: LoadCase) -> Loaded:
        line.word()
        line.accept("WEI")
        axis = "XYZ".index(line.accept("X", "Y", "Z") or "Y")
        factors = XYZ[axis] * (line.number() if line.at_number else -1)
        line.accept("LIS")
        if not line.next or line.accept("ALL"):
            case.self_weight = case.self_weight + factors
            return
        for part in self._geometry.elements.listed(line):
            if isinstance(part, SpaceMember):
                yield MemberWeight(case, line.source, part, factors)
            else:
                yield PanelPressure(case, line.source, part, part.weight * factors)

    def _on_joints(self, line: Statement, case: LoadCase) -> Loaded:
        joints = self._geometry.joints.listed(line)
        if line.accept("INC"):
            self.refuse(line, "Inclined joint loads", joints, case)
            return
        is_weight = line.accept("WEI")
        force, moment = (line.number(1) * XYZ[1], NOTHING) if is_weight else _components(line, (1, 0), (1, 1))
        yield from (JointForce(case, line.source, joint, force, moment) for joint in joints)

    def _settlement(self, line: Statement, case: LoadCase) -> Loaded:
        """Yield support displacements, whose rotations STAAD gives in degrees.

        At a spring STAAD imposes the movement on the joint itself, which this solver cannot do. A movement in
        any direction that is not rigidly held is therefore recorded as not modelled.
        """
        joints, movement = self._geometry.joints.listed(line), _components(line, (0, 1), (0, 0))
        for joint in joints:
            if joint.support is None:
                raise line.fault(f"Joint {joint.name} has no support to move.")
            axes = XYZ if joint.support.axes is None else joint.support.axes
            is_held = np.equal(joint.support.stiffness, RIGID).reshape(2, 3)  # type: ignore[arg-type]
            if np.abs(movement @ axes.T * ~is_held).max() > 1e-9 * np.abs(movement).max():
                self.refuse(line, "Support displacements in directions that are not held", [joint], case)
            else:
                yield JointMovement(case, line.source, joint, movement[0], np.radians(movement[1]))

    def _on_members(self, line: Statement, case: LoadCase) -> Loaded:
        """Yield the loads of a line such as `1 TO 4 UNI GY -5 1 3`.

        The line gives the members, the kind of load, its direction, its sizes and its distances along a
        member.
        """
        members = self._geometry.members.listed(line)
        kind = line.expect("UNI", "CON", "CMO", "LIN", "TRA", "UMO")
        if kind == "UMO":
            self.refuse(line, "Distributed moments", members, case)
            return
        name = "GY" if case.is_seismic_weight and line.at_number else line.expect(*_DIRECTIONS)
        count = {"LIN": 2, "TRA": 2}.get(kind, 1)
        values = [line.number(1, {"CON": 0, "CMO": 1}.get(kind, -1)) for _ in range(count)]
        peak = line.optional(1, -1) if kind == "LIN" else 0.0
        given = line.lengths(min(len(line.rest), {"LIN": 0, "TRA": 2, "UNI": 4}.get(kind, 3)))
        is_point = kind in ("CON", "CMO")
        places, eccentricities = given[: 2 - is_point], given[2 - is_point :]
        if peak and any(values):
            raise line.fault("A LIN load has either values at its ends or a peak at its middle.")
        if not is_point and any(places) and not (len(places) == 2 and places[0] < places[1]):
            raise line.fault("The load must end beyond where it starts.")
        if any(eccentricities):
            detail = "Left out the torsion from loads that lie beside a member's shear centre"
            self._model.remarks.append(Remark(members, "load_left_out", detail, line.source))
        for member in members:
            direction, length = (XYZ if name[1:] else member.axes)["XYZ".index(name[-1])], member.length
            within = [min(max(place, 0.0), length) for place in places]  # as STAAD does
            if is_point:
                vectors = (values[0] * direction, NOTHING)[:: 1 if kind == "CON" else -1]
                yield MemberForce(case, line.source, member, within[0] if within else length / 2, *vectors)
                continue
            start, end = within if any(places) else (0.0, length)
            halves = [(0.0, end / 2, 0.0, peak), (end / 2, end, peak, 0.0)]
            pieces = halves if peak else [(start, end, values[0], values[-1])]
            for start, end, first, last in pieces:
                if start < end:
                    forces = first * direction, last * direction
                    yield MemberLineLoad(case, line.source, member, (start, end), forces, name[0] == "P")

    def _on_plates(self, line: Statement, case: LoadCase) -> Loaded:
        """Yield pressures on whole plates, along local z unless the line gives a direction.

        A trapezoidal pressure is taken at its mean.
        """
        plates, kind = self._geometry.plates.listed(line), line.accept("PR", "TRA")
        name = line.accept("GX", "GY", "GZ") or ("GY" if case.is_seismic_weight else None)
        count = {"X": 2, "Y": 2, "JT": 4}.get(line.word(), 0) if kind == "TRA" else 1
        if not kind or not 0 < len(line.rest) <= count:
            self.refuse(line, "Plate loads that are not a pressure on the whole plate", plates, case)
            return
        values = [line.number(1, -2) for _ in line.rest]
        if len(set(values)) > 1:
            self._model.remarks.append(Remark(plates, "load_simplified", UNEVEN_PRESSURE, line.source))
        for plate in plates:
            first, second, third = plate.corners[:3]
            normal = np.cross(second - first, third - first)
            direction = XYZ["XYZ".index(name[1])] if name else normal / (np.linalg.norm(normal) or 1.0)
            yield PanelPressure(case, line.source, plate, np.mean(values[: len(plate.corners)]) * direction)

    def _on_floors(self, line: Statement, case: LoadCase) -> Loaded:
        yield from (PanelPressure(case, line.source, *found) for found in self._floors.pressures(line, case))

    def _temperature(self, line: Statement, case: LoadCase) -> Loaded:
        """Yield temperature and strain loads.

        TEMP gives the temperature rise at the member's axis, and then the temperature differences across
        local y and z. STRAIN is a change of length.
        """
        parts, kind = self._geometry.elements.listed(line), line.expect("TEM", "STRAINR", "STR")
        first = line.number(length=int(kind == "STR"))
        across = np.array([line.optional() if kind == "TEM" else 0.0 for _ in "yz"])
        for part in parts:
            if not isinstance(part, SpaceMember):
                self.refuse(line, "Temperature loads on plates", [part], case)
            elif kind == "TEM":
                yield MemberStrain(case, line.source, part, first, across @ part.axes[1:])
            else:
                elongation = first if kind == "STR" else first * part.length
                yield MemberStrain(case, line.source, part, elongation=elongation)

    def refuse(self, line: Statement, what: str, parts: Sequence[Part], case: LoadCase) -> None:
        """Record a load that cannot be modelled, and skip the rest of its line. Nothing is raised here.

        `what` names the kind of load for a message, and `parts` are the joints, members or plates under it.
        """
        self._model.unmodelled.append(line.unmodelled("loads", what, parts, case))
        line.skip_rest()


def _components(line: Statement, linear: tuple[int, int], angular: tuple[int, int]) -> Floats:
    """Read the values of FX to MZ, and return them as two rows: FX, FY and FZ, and then MX, MY and MZ.

    `linear` has the powers of force and length in the unit of the first row, and `angular` those of the
    second.
    """
    if not (given := line.values({name: linear if name[0] == "F" else angular for name in FREEDOMS})):
        raise line.fault("The statement stops short.")
    return np.reshape([given.get(name, 0.0) for name in FREEDOMS], (2, 3))


class Bay(NamedTuple):
    """An area enclosed by beams. It lies at `level` on the axis `normal`: 0, 1 or 2 for X, Y or Z."""

    outline: shapely.Polygon
    normal: int
    level: float


class StaadFloors:
    """The reader of floor loads. Each loaded bay becomes a panel that has no stiffness."""

    def __init__(self, model: BuildingModel, geometry: StaadGeometry) -> None:
        self._model, self._geometry, self._warnings = model, geometry, model.warnings
        self._bays: dict[tuple[object, ...], list[Bay]] = {}
        self._panels: dict[tuple[object, ...], SpacePanel] = {}

    def pressures(self, line: Statement, case: LoadCase) -> Iterator[tuple[SpacePanel, Floats]]:
        """Yield the panel and the pressure for each bay that a floor load covers.

        The floors lie at right angles to the axis of the line's first range, such as YRANGE, or to Y if the
        line lists members instead. The load acts along that axis unless the line gives a direction.
        """
        ranges = read_ranges(line)
        members = None if ranges else self._geometry.members.listed(line)
        normal = next(iter(ranges), 1)
        is_one_way, pressure = line.expect("FLO", "ONE") == "ONE", line.number(1, -2)
        ranges |= read_ranges(line)
        direction, toward = np.zeros(3), None
        while line.next:
            match line.expect("GX", "GY", "GZ", "TOW", "INC", "PRI"):
                case "TOW":
                    toward = np.delete(np.diff(self._geometry.members.one(line).ends, axis=0)[0], normal)
                case "PRI":
                    line.accept("MEM", "LOA")
                case "GX" | "GY" | "GZ" as stem:
                    direction["XYZ".index(stem[1])] = 1.0
        beams = None if members is None else frozenset(members)
        if members is None:
            members = self._geometry.members.within(ranges, line)
        elif any(self._slopes(member, normal) for member in members):
            what = "Floor loads on sloping groups"
            self._model.unmodelled.append(line.unmodelled("loads", what, members, case))
            return
        if not (bays := self._find_bays(members, normal, line)):
            self._warnings.add("load_doubtful", "These floor loads find no bay that beams close", line.source)
        for bay in bays:
            span = self._span(bay.outline, toward) if is_one_way else None
            panel = self._panel(bay, span, beams, line)
            if is_one_way and span is None:
                what = "One-way loads on square bays, which STAAD does not apply"
                self._model.unmodelled.append(line.unmodelled("loads", what, [panel], case))
            else:
                yield panel, pressure * (direction if direction.any() else XYZ[normal])

    def _slopes(self, member: SpaceMember, normal: int) -> bool:
        return abs(member.start.position[normal] - member.end.position[normal]) > self._model.tolerance

    def _find_bays(self, members: list[SpaceMember], normal: int, line: Statement) -> list[Bay]:
        if (key := (normal, *members)) not in self._bays:
            self._geometry.budget.spend(_COST * len(members), line)
            floors: dict[float, list[SpaceMember]] = defaultdict(list)
            level = -np.inf
            for member in sorted(members, key=lambda one: one.start.position[normal]):
                if not self._slopes(member, normal):
                    height = member.start.position[normal]
                    level = level if height - level <= self._model.tolerance else height
                    floors[level].append(member)
            self._bays[key] = [
                bay for level, beams in floors.items() for bay in _closed(beams, normal, level)
            ]
        return self._bays[key]

    def _span(self, bay: shapely.Polygon, toward: Floats | None) -> Floats | None:
        """Return the unit vector along which a one-way bay spans.

        It is at right angles to `toward`, the direction of the member that the line names after TOWARDS.
        Without one the bay spans its shorter way, and a square bay gives None.
        """
        if toward is not None and toward.any():
            return toward[::-1] * [1, -1] / np.hypot(*toward)
        sides = np.diff(shapely.get_coordinates(bay.minimum_rotated_rectangle)[:3], axis=0)
        sizes = np.hypot(*sides.T)
        return None if np.ptp(sizes) <= self._model.tolerance else sides[sizes.argmin()] / sizes.min()

    def _panel(
        self, bay: Bay, span: Floats | None, beams: frozenset[SpaceMember] | None, line: Statement
    ) -> SpacePanel:
        shape, normal, level = bay
        if (
            key := (normal, level, shape.wkb, None if span is None else tuple(span), beams)
        ) not in self._panels:
            if len(self._model.panels) >= limits.MODEL_PARTS:
                raise line.fault(f"There are more than {limits.MODEL_PARTS:,} bays.", too_large)
            outline, *holes = (
                np.insert(shapely.get_coordinates(ring)[:-1], normal, level, axis=1)
                for ring in shapely.get_rings(shape)
            )
            name = f"the bay at ({', '.join(f'{value:g}' for value in outline.mean(axis=0))})"
            panel = SpacePanel(name, outline, line.source, holes=holes, is_cladding=True, beams=beams)
            panel.span = None if span is None else np.insert(span, normal, 0.0)
            self._panels[key] = panel
            self._model.panels.append(panel)
        return self._panels[key]


def _closed(beams: list[SpaceMember], normal: int, level: float) -> list[Bay]:
    ends = np.array([[beam.start.position, beam.end.position] for beam in beams])
    lines = shapely.union_all(shapely.linestrings(np.delete(ends, normal, axis=2)))
    shapes = shapely.normalize(shapely.get_parts(shapely.polygonize(shapely.get_parts(lines))))
    return [Bay(shape, normal, level) for shape in shapes]
