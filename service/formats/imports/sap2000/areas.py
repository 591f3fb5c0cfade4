"""Floors, roofs and walls, which SAP2000 calls areas."""

from collections import defaultdict
from itertools import count, takewhile

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import SpaceJoint, SpacePanel
from service.formats.imports.common.errors import damaged
from service.formats.imports.csi.records import Keys
from service.formats.imports.sap2000.rows import SapTables
from service.formats.imports.sap2000.sections import SapSections


def read_areas(tables: SapTables, model: BuildingModel, sections: SapSections) -> None:
    """Add the areas to the model. One without a section only passes on loads."""
    rows: dict[str, list[Keys]] = defaultdict(list)
    for row in tables.take("CONNECTIVITY - AREA"):
        rows[row.text("AREA").casefold()].append(row)
    panels = tables.parts["AREA"] = {name: _panel(own, tables) for name, own in rows.items()}
    model.panels = list(panels.values())
    unassigned = dict.fromkeys(model.panels)
    for row, panel in tables.assigned("AREA SECTION ASSIGNMENTS", "MATPROP"):
        del unassigned[panel]
        panel.is_cladding = row.upper("SECTION") == "NONE"
        if not (panel.is_cladding or sections.assign_to_area(row, panel)):
            model.omit_at("loads", "The weight of layered areas", panel, row.source)
    for panel in unassigned:
        raise damaged(
            f"{tables.file}, {panel.source}: Area {panel.name} has no row in AREA SECTION ASSIGNMENTS."
        )
    for row, panel in tables.assigned("AREA STIFFNESS MODIFIERS", r"V\d\d(MOD)?"):
        plain = row.numbers("F11 F22 F12 M11 M22 M12", 1.0, 0)  # as older versions name them
        factors = np.multiply(row.numbers(csi.SHELL_MODIFIERS, 1.0, 0), plain)
        panel.shell = panel.shell and csi.modified_shell(panel.shell, factors.tolist(), panel, model)
        panel.weight *= row.number("WEIGHTMOD", 1.0, 0) * row.number("WMOD", 1.0, 0)
        panel.mass *= row.number("MASSMOD", 1.0, 0) * row.number("MMOD", 1.0, 0)
    for row, panel in tables.assigned("AREA AUTO MESH ASSIGNMENTS", ".*"):
        if panel.shell and row.upper("MESHTYPE", "") not in ("NONE", "NO AUTO MESH"):
            panel.shell = panel.shell._replace(is_element=False)
    angles = {}
    for row, panel in tables.assigned("AREA LOCAL AXES ASSIGNMENTS 1 - TYPICAL"):
        angles[panel] = row.number("ANGLE")
        if row.says_yes("ADVANCEAXES"):
            model.omit_at("loads", "Advanced local axes of areas", panel, row.source)
    for name, panel in panels.items():
        normal = panel.area_vector
        if np.linalg.norm(normal) <= model.tolerance**2:
            raise rows[name][0].fault(f"The joints of area {panel.name} enclose nothing.")
        panel.axes = csi.area_axes(normal, angles.get(panel, 0.0))


def _panel(rows: list[Keys], tables: SapTables) -> SpacePanel:
    """Return the panel of one area from its rows, each of which lists up to four of its joints."""
    corners: list[SpaceJoint] = []
    for row in rows:
        keys = takewhile(row.__contains__, (f"JOINT{number}" for number in count(1)))
        corners += [tables.find("JOINT", row, key) for key in keys]
    first = rows[0]
    if len(corners) < 3 or len(corners) != first.number("NUMJOINTS", len(corners)):
        raise first.fault(f"Area {first.text('AREA')} lacks some of its joints.")
    points = np.array([joint.position for joint in corners])
    return SpacePanel(first.text("AREA"), points, first.source, corners)
