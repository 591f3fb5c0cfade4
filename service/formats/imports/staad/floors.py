"""FLOOR LOAD and ONEWAY LOAD: a pressure on each bay that the chosen members close on all sides."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.building.model import SpaceMember, SpacePanel
from service.formats.imports.common import limits
from service.formats.imports.common.draft import Warnings
from service.formats.imports.common.errors import too_large
from service.formats.imports.staad.geometry import StaadGeometry
from service.formats.imports.staad.lists import read_ranges
from service.formats.imports.staad.statements import Statement
from solver.numerics.arrays import Floats

_COST = 10  # finding the bays counts as this many list entries for each member, in the ListBudget


class StaadFloors:
    """The reader of floor loads, whose bays become panels without stiffness, shared by all their loads."""

    def __init__(self, model: BuildingModel, geometry: StaadGeometry, warnings: Warnings) -> None:
        self._model, self._geometry, self._warnings = model, geometry, warnings
        self._bays: dict[tuple[object, ...], list[tuple[float, shapely.Polygon]]] = {}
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
            self._model.unmodelled.append(
                line.unmodelled("loads", "Floor loads on sloping groups", members, case)
            )
            return
        if not (bays := self._find_bays(members, normal, line)):
            self._warnings.add("load_doubtful", "These floor loads find no bay that beams close", line.source)
        for level, bay in bays:
            span = self._span(bay, toward) if is_one_way else None
            panel = self._panel(bay, level, normal, span, beams, line)
            if is_one_way and span is None:
                what = "One-way loads on square bays, which STAAD does not apply"
                self._model.unmodelled.append(line.unmodelled("loads", what, [panel], case))
            else:
                yield panel, pressure * (direction if direction.any() else np.eye(3)[normal])

    def _slopes(self, member: SpaceMember, normal: int) -> bool:
        return abs(member.start.position[normal] - member.end.position[normal]) > self._geometry.tolerance

    def _find_bays(
        self, members: list[SpaceMember], normal: int, line: Statement
    ) -> list[tuple[float, shapely.Polygon]]:
        if (key := (normal, *members)) not in self._bays:
            self._geometry.budget.spend(_COST * len(members), line)
            floors: dict[float, list[SpaceMember]] = defaultdict(list)
            level = -np.inf
            for member in sorted(members, key=lambda one: one.start.position[normal]):
                if not self._slopes(member, normal):
                    height = member.start.position[normal]
                    floors[level := level if height - level <= self._geometry.tolerance else height].append(
                        member
                    )
            self._bays[key] = [
                (level, bay) for level, beams in floors.items() for bay in _closed(beams, normal)
            ]
        return self._bays[key]

    def _span(self, bay: shapely.Polygon, toward: Floats | None) -> Floats | None:
        """Return the span: square to the member that the load goes toward, or else the shorter way."""
        if toward is not None and toward.any():
            return toward[::-1] * [1, -1] / np.hypot(*toward)
        sides = np.diff(shapely.get_coordinates(bay.minimum_rotated_rectangle)[:3], axis=0)
        sizes = np.hypot(*sides.T)
        return None if np.ptp(sizes) <= self._geometry.tolerance else sides[sizes.argmin()] / sizes.min()

    def _panel(
        self,
        bay: shapely.Polygon,
        level: float,
        normal: int,
        span: Floats | None,
        beams: frozenset[SpaceMember] | None,
        line: Statement,
    ) -> SpacePanel:
        key = normal, level, bay.wkb, None if span is None else tuple(span), beams
        if key not in self._panels:
            if len(self._model.panels) >= limits.MODEL_PARTS:
                raise too_large(
                    f"{line.file}, {line.source}: There are more than {limits.MODEL_PARTS:,} bays."
                )
            outline, *holes = (
                np.insert(shapely.get_coordinates(ring)[:-1], normal, level, axis=1)
                for ring in shapely.get_rings(bay)
            )
            name = f"the bay at ({', '.join(f'{value:g}' for value in outline.mean(axis=0))})"
            panel = SpacePanel(name, outline, line.source, holes=holes, is_cladding=True)
            panel.beams = beams
            panel.span = None if span is None else np.insert(span, normal, 0.0)
            self._panels[key] = panel
            self._model.panels.append(panel)
        return self._panels[key]


def _closed(beams: list[SpaceMember], normal: int) -> list[shapely.Polygon]:
    ends = np.array([[beam.start.position, beam.end.position] for beam in beams])
    lines = shapely.union_all(shapely.linestrings(np.delete(ends, normal, axis=2)))
    return list(shapely.normalize(shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))))
