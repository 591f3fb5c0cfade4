"""Floors, roofs and walls, which SAP2000 calls areas."""

from collections import defaultdict
from itertools import count, takewhile

import numpy as np

from service.formats.imports.building import csi
from service.formats.imports.building.contents import BuildingModel, Unmodelled
from service.formats.imports.building.model import SpaceJoint, SpacePanel
from service.formats.imports.common.errors import damaged
from service.formats.imports.etabs.records import Keys
from service.formats.imports.sap2000.joints import SapJoints
from service.formats.imports.sap2000.rows import SapTables
from service.formats.imports.sap2000.sections import SHELL_MODIFIERS, SapSections
from solver.numerics.arrays import Floats


def read_areas(
    tables: SapTables, model: BuildingModel, joints: SapJoints, sections: SapSections
) -> dict[str, tuple[SpacePanel, Floats]]:
    """Return each area and its local axes by lower-case name. One without a section only passes on loads."""
    rows: dict[str, list[Keys]] = defaultdict(list)
    for row in tables.take("CONNECTIVITY - AREA"):
        rows[row.text("AREA").casefold()].append(row)
    panels = {name: _panel(own, joints) for name, own in rows.items()}
    model.panels = list(panels.values())
    unassigned = dict.fromkeys(model.panels)
    for row, panel in tables.assigned("AREA SECTION ASSIGNMENTS", "AREA", panels, "MATPROP"):
        del unassigned[panel]
        panel.is_cladding = row.text("SECTION").upper() == "NONE"
        if not (panel.is_cladding or sections.assign_to_area(row, panel)):
            where = f"{panel.name} ({row.first.source})"
            model.unmodelled.append(Unmodelled("loads", "The weight of layered areas", where, [panel]))
    for panel in unassigned:
        raise damaged(
            f"{tables.file}, {panel.source}: Area {panel.name} has no row in AREA SECTION ASSIGNMENTS."
        )
    for row, panel in tables.assigned("AREA STIFFNESS MODIFIERS", "AREA", panels, r"V\d\d(MOD)?"):
        plain = row.numbers("F11 F22 F12 M11 M22 M12", 1.0, 0)  # as older versions name them
        factors = np.multiply(row.numbers(SHELL_MODIFIERS, 1.0, 0), plain)
        panel.shell = panel.shell and csi.modified_shell(panel.shell, factors.tolist(), panel, model)
        panel.weight *= row.number("WEIGHTMOD", 1.0, 0) * row.number("WMOD", 1.0, 0)
        panel.mass *= row.number("MASSMOD", 1.0, 0) * row.number("MMOD", 1.0, 0)
    for row, panel in tables.assigned("AREA AUTO MESH ASSIGNMENTS", "AREA", panels, ".*"):
        if panel.shell and row.text("MESHTYPE", "").upper() not in ("NONE", "NO AUTO MESH"):
            panel.shell = panel.shell._replace(is_element=False)
    angles = {}
    for row, panel in tables.assigned("AREA LOCAL AXES ASSIGNMENTS 1 - TYPICAL", "AREA", panels):
        angles[panel] = row.number("ANGLE")
        if row.says_yes("ADVANCEAXES"):
            where = f"{panel.name} ({row.first.source})"
            model.unmodelled.append(Unmodelled("loads", "Advanced local axes of areas", where, [panel]))
    areas = {}
    for name, panel in panels.items():
        normal = panel.area_vector
        if np.linalg.norm(normal) <= joints.tolerance**2:
            raise rows[name][0].first.fault(f"The joints of area {panel.name} enclose nothing.")
        areas[name] = (panel, csi.area_axes(normal, angles.get(panel, 0.0)))
    return areas


def _panel(rows: list[Keys], joints: SapJoints) -> SpacePanel:
    """Return the panel of one area from its rows, each of which lists up to four of its joints."""
    corners: list[SpaceJoint] = []
    for row in rows:
        keys = takewhile(row.__contains__, (f"JOINT{number}" for number in count(1)))
        corners += [row.find("joint", key, joints.by_name) for key in keys]
    first = rows[0]
    if len(corners) < 3 or len(corners) != first.number("NUMJOINTS", len(corners)):
        raise first.first.fault(f"Area {first.text('AREA')} lacks some of its joints.")
    points = np.array([joint.position for joint in corners])
    return SpacePanel(first.text("AREA"), points, first.first.source, corners)
