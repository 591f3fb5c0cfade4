"""FLOOR LOAD and ONEWAY LOAD: a pressure on each bay that the chosen members close on all sides."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.building.model import XYZ, SpaceMember, SpacePanel
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large
from service.formats.imports.staad.geometry import StaadGeometry
from service.formats.imports.staad.lists import read_ranges
from service.formats.imports.staad.statements import Statement
from solver.numerics.arrays import Floats

_COST = 10  # finding the bays counts as this many list entries for each member, in the ListBudget


class Bay(NamedTuple):
    """An area that beams close. It lies at `level` along the axis with the index `normal`."""

    outline: shapely.Polygon
    normal: int
    level: float


class StaadFloors:
    """The reader of floor loads, whose bays become panels without stiffness, shared by all their loads."""

    def __init__(self, model: BuildingModel, geometry: StaadGeometry) -> None:
        self._model, self._geometry, self._warnings = model, geometry, model.warnings
        self._bays: dict[tuple[object, ...], list[Bay]] = {}
        self._panels: dict[tuple[object, ...], SpacePanel] = {}

    def pressures(self, line: Statement, case: LoadCase) -> Iterator[tuple[SpacePanel, Floats]]:
        """Yield the panel and the pressure for each bay that a floor load covers.

        The first range in the line is at right angles to the floors, and the load acts along that axis unless
        the line gives a direction.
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
        """Return the span: square to the member that the load goes toward, or else the shorter way."""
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
