"""The walls and floors of a 3D job."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from service.formats.imports.building.contents import Unmodelled
from service.formats.imports.building.loads import PanelPressure
from service.formats.imports.building.model import SpaceJoint, SpacePanel
from service.formats.imports.building.names import UniqueNames, named_place
from service.formats.imports.building.panels import (
    STEEPEST_ROOF,
    PanelPlane,
    cut_holes,
    measure,
    spread_loose_forces,
)
from service.formats.imports.building.whole.structure import SpaceFrame
from service.formats.imports.common.draft import Json
from solver.numerics.arrays import Floats

_MEMBRANE_WALL = 1e-2  # the factor on bending that keeps the inside of a membrane wall from flapping


class Surfaces:
    """The job's panels, in `rows`. For each panel of the file, `parts` has its rows and `areas` its area."""

    def __init__(self, frame: SpaceFrame) -> None:
        self.rows: list[Json] = []
        self.origins: list[str] = []
        self.parts: dict[SpacePanel, list[Json]] = {}
        self.areas: dict[SpacePanel, float] = {}
        self._frame, self._names = frame, UniqueNames()
        model, network = frame.model, frame.network
        self._tree, self._corners = KDTree(network.xyz), dict[tuple[float, ...], SpaceJoint]()
        if model.panels:
            is_held = np.array(
                [joint in frame.node_of or joint.support is not None for joint in network.joints]
            )
            bearing = (
                panel
                for panel in model.panels
                if panel.shell and (panel.shell.bending or _is_wall(panel, network.up))
            )
            is_held[
                [
                    network.number[joint]
                    for panel in bearing
                    for joint in self._joints_of(panel)
                    if joint in network.number
                ]
            ] = True
            spread_loose_forces(model, network, is_held)
        loaded = {load.panel for load in model.loads if isinstance(load, PanelPressure)}
        planes: dict[tuple[float, ...], PanelPlane] = {}
        for panel, area, normal, offset, _ in zip(model.panels, *measure(model.panels), strict=True):
            if area > frame.tolerance**2 and (
                panel.shell or panel.weight or panel.is_opening or panel in loaded
            ):
                key = (*normal.round(4).tolist(), round(offset / frame.tolerance))
                if key not in planes:
                    planes[key] = PanelPlane(
                        normal, offset, bool(abs(normal @ network.up) < STEEPEST_ROOF), None
                    )
                planes[key].panels.append(panel)
                self.areas[panel] = area
        for plane in planes.values():
            cut_holes(plane)
            for panel, shape in plane.shapes.items():
                self._add(panel, shape, plane)
        if any(row.get("thickness") for row in self.rows):  # a support may lie on a shell, and on no member
            for joint in model.joints:
                if (
                    joint.support
                    and joint not in frame.node_of
                    and self._is_on_shell(joint, list(planes.values()))
                ):
                    frame.node(joint)

    def _add(self, panel: SpacePanel, shape: shapely.Geometry, plane: PanelPlane) -> None:
        """Add the panel, or the parts that its openings leave of it."""
        outlines = [[self._joints_of(panel)]]
        if shape.area < self.areas[panel] * (1 - 1e-6):
            parts = [
                part for part in shapely.get_parts(shape) if part.area > self._frame.tolerance * part.length
            ]
            points = [
                [plane.lift(shapely.get_coordinates(ring)[:-1]) for ring in shapely.get_rings(part)]
                for part in parts
            ]
            outlines = [[self._joints_at(ring, panel) for ring in part] for part in points]
            self.areas[panel] = sum(part.area for part in parts)
        keys, self.parts[panel] = self._keys(panel, plane), []
        for rings in outlines:
            corners, *openings = (
                [self._frame.node(joint)["id"] for joint in dict.fromkeys(ring)] for ring in rings
            )
            row = {"id": self._names.take(panel.name), "nodes": corners, **keys}
            self.rows.append(row | ({"openings": openings} if openings else {}))
            self.parts[panel].append(self.rows[-1])
            self.origins.append(panel.source)

    def _keys(self, panel: SpacePanel, plane: PanelPlane) -> Json:
        shell, warnings = panel.shell, self._frame.warnings
        span = {} if panel.span is None else {"span": (np.round(panel.span, 12) + 0.0).tolist()}
        is_tied = (
            not plane.is_steep
            and len({joint.diaphragm for joint in panel.joints}) == 1
            and panel.joints[0].diaphragm
        )
        if panel.beams is not None:
            detail = "Floor loads on a group of members also go to any other beam within its bays"
            warnings.add("load_simplified", detail, about=panel.source)
        if shell is None and not panel.is_cladding:
            what = "The stiffness of walls whose thickness or modulus is not known"
            where = named_place(panel.name, panel.source)
            if plane.is_steep:
                self._frame.unmodelled.append(Unmodelled("walls", what, where))
            elif not is_tied:
                warnings.add(
                    "left_out",
                    "These floors only hand on their loads, as their stiffness is not known",
                    where,
                )
        # A rigid diaphragm takes the place of a membrane.
        if shell is None or not (shell.material.E and (shell.bending or (shell.membrane and not is_tied))):
            return span
        modulus, shear = shell.material.E, shell.material.G
        keys: Json = {"thickness": shell.thickness, "E": modulus}
        keys["poisson"] = round(min(max(modulus / shear / 2 - 1, 0.0), 0.49), 9) if shear else 0.2
        keys |= {"unit_weight": panel.weight / shell.thickness} if panel.weight else {}
        bending = shell.bending or _MEMBRANE_WALL * plane.is_steep
        factors = {"membrane": max(shell.membrane, 1e-6), "bending": bending}
        if factors := {key: factor for key, factor in factors.items() if factor != 1}:
            keys["stiffness_factors"] = factors
        if shell.is_element:
            detail = "Each plate is one thin shell element, a little unlike that of the file's program"
        else:
            detail = (
                "Walls and slabs are thin shells on Sidesway's own mesh, so their bending and their share of "
                "the load differ a little from those in the file's program"
            )
        warnings.add("member_simplified", detail, about=panel.name)
        return keys | ({"divide": False} if shell.is_element else {}) | ({} if bending else span)

    def _joints_of(self, panel: SpacePanel) -> list[SpaceJoint]:
        return list(panel.joints) or self._joints_at(panel.corners, panel)

    def _joints_at(self, points: Floats, panel: SpacePanel) -> list[SpaceJoint]:
        """Return the file's joint at each point, or a new one where there is none."""
        joints, tolerance = self._frame.network.joints, self._frame.tolerance
        return [
            joints[nearest]
            if gap <= tolerance
            else self._corners.setdefault(
                tuple(np.round(point / tolerance)), SpaceJoint("", point, panel.source)
            )
            for point, gap, nearest in zip(points, *self._tree.query(points), strict=True)
        ]

    def _is_on_shell(self, joint: SpaceJoint, planes: list[PanelPlane]) -> bool:
        point, tolerance = np.array(joint.position), self._frame.tolerance
        return any(
            panel.shell and shape.distance(shapely.Point(plane.flatten(point))) <= tolerance
            for plane in planes
            if plane.contains(point, tolerance)
            for panel, shape in plane.shapes.items()
        )


def _is_wall(panel: SpacePanel, up: Floats) -> bool:
    return bool(abs(panel.area_vector @ up) < STEEPEST_ROOF * np.linalg.norm(panel.area_vector))
