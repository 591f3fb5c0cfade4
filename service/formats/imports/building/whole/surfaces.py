"""The "panels" of a 3D job: its walls and floors. A panel that has stiffness is a "shell"."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from service.formats.imports.building.loads import PanelPressure
from service.formats.imports.building.model import SpaceJoint, SpacePanel
from service.formats.imports.building.panels import PanelPlane, group_by_plane, is_steep, spread_loose_forces
from service.formats.imports.building.structure import Rows
from service.formats.imports.building.whole.structure import SpaceFrame
from service.formats.imports.common.draft import Json
from solver.numerics.arrays import Floats

_MEMBRANE_WALL = 1e-2  # the factor on bending that keeps the inside of a membrane wall from flapping


class Surfaces:
    """The job's panels. `rows` has their entries in the job document.

    Openings can cut a panel of the file into several. For each panel of the file, `parts` has its entries and
    `areas` its area without the openings.
    """

    def __init__(self, frame: SpaceFrame) -> None:
        self.rows = Rows()
        self.parts: dict[SpacePanel, list[Json]] = {}
        self.areas: dict[SpacePanel, float] = {}
        self._frame, model, network = frame, frame.model, frame.network
        self._tree, self._corners = KDTree(network.xyz), dict[tuple[float, ...], SpaceJoint]()
        held = {*frame.node_of, *(joint for joint in network.joints if joint.support)}
        for panel in model.panels:
            if panel.shell and (panel.shell.bending or is_steep(panel.area_vector, network.up)):
                held.update(self._joints_of(panel))
        spread_loose_forces(network, np.array([joint in held for joint in network.joints]))
        loaded = {load.panel for load in model.loads if isinstance(load, PanelPressure)}
        used = [one for one in model.panels if one.shell or one.weight or one.is_opening or one in loaded]
        planes = group_by_plane(network, used, is_strict=False)
        for plane in planes:
            for panel, shape in plane.shapes.items():
                self._add(panel, shape, plane)
        if any(row.get("thickness") for row in self.rows):  # a support may lie on a shell, and on no member
            for joint in model.joints:
                if joint.support and joint not in frame.node_of and self._is_on_shell(joint, planes):
                    frame.node(joint)

    def _add(self, panel: SpacePanel, shape: shapely.Geometry, plane: PanelPlane) -> None:
        """Add a panel, in parts if need be. `shape` is its polygon in the plane, less its openings."""
        frame, outlines = self._frame, [[self._joints_of(panel)]]
        self.areas[panel] = panel.area
        if shape.area < self.areas[panel] * (1 - 1e-6):
            parts = [part for part in shapely.get_parts(shape) if part.area > frame.tolerance * part.length]
            self.areas[panel], outlines = sum(part.area for part in parts), []
            for part in parts:
                points = (plane.lift(shapely.get_coordinates(ring)[:-1]) for ring in shapely.get_rings(part))
                outlines.append([self._joints_at(ring, panel) for ring in points])
        keys, self.parts[panel] = self._keys(panel, plane), []
        for rings in outlines:
            corners, *openings = ([frame.node(one)["id"] for one in dict.fromkeys(ring)] for ring in rings)
            row = {"nodes": corners, **keys} | ({"openings": openings} if openings else {})
            self.parts[panel].append(self.rows.add(panel.name, panel.source, row))

    def _keys(self, panel: SpacePanel, plane: PanelPlane) -> Json:
        """Return a panel's properties in the job: those of a shell, or else at most its span direction."""
        shell, warnings = panel.shell, self._frame.warnings
        span = {} if panel.span is None else {"span": (np.round(panel.span, 12) + 0.0).tolist()}
        diaphragms = {joint.diaphragm for joint in panel.joints}
        is_tied = not plane.is_steep and len(diaphragms) == 1 and all(diaphragms)
        if panel.beams is not None:
            detail = "Floor loads on a group of members also go to any other beam within its bays"
            warnings.add("load_simplified", detail, about=panel.source)
        if shell is None and not panel.is_cladding:
            if plane.is_steep:
                what = "The stiffness of walls whose thickness or modulus is not known"
                self._frame.model.omit_at("walls", what, panel)
            elif not is_tied:
                detail = "These floors only hand on their loads, as their stiffness is not known"
                warnings.add("left_out", detail, panel.where)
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
        joints, tolerance = [], self._frame.tolerance
        for point, gap, nearest in zip(points, *self._tree.query(points), strict=True):
            if gap <= tolerance:
                joints.append(self._frame.network.joints[nearest])
            else:
                place = tuple(np.round(point / tolerance))
                joints.append(self._corners.setdefault(place, SpaceJoint("", point, panel.source)))
        return joints

    def _is_on_shell(self, joint: SpaceJoint, planes: list[PanelPlane]) -> bool:
        point, tolerance = np.array(joint.position), self._frame.tolerance
        return any(
            panel.shell and shape.distance(shapely.Point(plane.flatten(point))) <= tolerance
            for plane in planes
            if plane.contains(point, tolerance)
            for panel, shape in plane.shapes.items()
        )
