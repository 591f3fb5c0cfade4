"""Floors, walls and openings. An area becomes a panel on each storey that an AREAASSIGN puts it on."""

from collections import defaultdict
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import shapely

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import SpaceJoint, SpacePanel
from service.formats.imports.building.panels import polygons
from service.formats.imports.csi.records import Keys, Record
from service.formats.imports.etabs.joints import EtabsJoints
from service.formats.imports.etabs.records import Records
from service.formats.imports.etabs.sections import EtabsSections

# These keys bear only on a panel's mesh or its design.
_HARMLESS = (
    r"PIER|SPANDREL|\w*MESH\w*|ADDRESTRAINT|\w*CONSTRAINT|CARDINALPOINT|TRANSFORM\w*|PROPMODV\d\d|N(UMBER)?[12]"
    r"|CONSIDERFLOORCRACKING|\w*HINGE\w*|\w*REBAR\w*|\w*DESIGN\w*|RIB\w*|GUID|NOTES"
)
_MODIFIERS = "PROPMODF11 PROPMODF22 PROPMODF12 PROPMODM11 PROPMODM22 PROPMODM12"

Areas = dict[tuple[str, ...], SpacePanel]  # by the lower-case label and storey


def read_areas(records: Records, model: BuildingModel, joints: EtabsJoints, sections: EtabsSections) -> Areas:
    in_plan, areas = records.once_each("AREA"), {}
    records.take("AREASPRING")  # an area that names one is refused
    # An area repeats from storey to storey. If it is level and has the same keys, its panel is copied.
    firsts: Areas = {}
    for key, keys in records.things("AREAASSIGN", 2).items():
        record = keys.first
        outline, storey = record.find("area", record.word(0), in_plan), joints.storey(record, record.word(1))
        corners = _corners(outline, record.word(1), joints)
        name, points = joints.name(outline.word(0), storey), np.array([one.position for one in corners])
        if first := firsts.get(likeness := (key[0], *keys.words)):
            panel = replace(first, name=name, corners=points, joints=corners, source=record.source)
        else:
            said = len(model.unmodelled) + len(model.remarks)
            panel = SpacePanel(name, points, record.source, corners)
            _assign(panel, keys, model, joints, sections)
            if said == len(model.unmodelled) + len(model.remarks) and not np.ptp(points[:, 2]):
                firsts[likeness] = panel
        areas[key] = panel
        model.panels.append(panel)
    return areas


def _assign(
    panel: SpacePanel, keys: Keys, model: BuildingModel, joints: EtabsJoints, sections: EtabsSections
) -> None:
    if keys.is_set("DIAPH"):
        panel.diaphragm = keys.find("diaphragm", "DIAPH", joints.diaphragms)
    normal = panel.area_vector
    is_level = np.hypot(*normal[:2]) <= 1e-3 * abs(
        normal[2]
    )  # then axis 3 points up, however the corners run
    panel.axes = csi.area_axes((0, 0, 1) if is_level else normal, keys.number("ANG", 0.0))
    panel.is_opening = keys.says_yes("OPENING")
    panel.is_cladding = not keys.is_set("SECTION")
    factors, (weight, mass) = keys.numbers(_MODIFIERS, 1.0, 0), keys.numbers("PROPMODW PROPMODM", 1.0, 0)
    if not (panel.is_opening or panel.is_cladding):
        section = sections.of_floor(keys)
        panel.weight, panel.mass = (section.weight or 0.0) * weight, section.mass * mass
        panel.span = panel.axes[0] if section.spans_one_way else None
        if section.shell:
            factors = np.multiply(factors, section.modifiers).tolist()
            panel.shell = csi.modified_shell(section.shell, factors, panel, model)
        if section.weight is None:
            model.omit_at("loads", "The weight of panels whose section gives no thickness", panel)
    panel.mass += sum(keys.numbers("AREAMASS ADDEDMASS", least=0))
    if keys.is_set("SPRINGPROP"):
        model.omit_at("supports", "Springs under areas", panel)
    model.unmodelled += keys.unread(panel.name, [panel], _HARMLESS)


def _corners(outline: Record, storey: str, joints: EtabsJoints) -> list[SpaceJoint]:
    """Return the joints at an area's corners on a storey.

    The AREA line has the number of corners, then their points, and then how many storeys down each lies.
    """
    count = outline.number(outline.word(2))
    if count < 3 or len(outline.words) not in (3 + count, 3 + 2 * count):
        raise outline.fault(
            f"An area of {count:g} corners needs as many points and storey offsets, 3 or more."
        )
    points, drops = outline.words[3 : 3 + int(count)], outline.words[3 + int(count) :]
    return [
        joints.at(outline, point, joints.storey(outline, storey, drop))
        for point, drop in zip_longest(points, drops, fillvalue="0")
    ]


def tie_joints(model: BuildingModel, joints: EtabsJoints) -> None:
    """Put each joint in or on a floor into that floor's diaphragm, unless it has one of its own."""

    def level_of(joint: SpaceJoint) -> int:
        return round(joint.position[2] / model.tolerance)

    floors: dict[int, list[SpacePanel]] = defaultdict(list)
    for panel in model.panels:
        for level in set(map(level_of, panel.joints)) if panel.diaphragm else ():
            floors[level].append(panel)
    free: dict[int, list[SpaceJoint]] = defaultdict(list)
    for joint in model.joints if floors else ():
        if joint not in joints.own_diaphragm:
            free[level_of(joint)].append(joint)
    for level in floors.keys() & free.keys():
        outlines = polygons([panel.corners[:, :2] for panel in floors[level]])
        tree = shapely.STRtree(shapely.points([joint.position for joint in free[level]]))
        for floor, number in tree.query(outlines, "dwithin", model.tolerance).T.tolist():
            free[level][number].diaphragm = floors[level][floor].diaphragm
