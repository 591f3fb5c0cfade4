"""The reading of members and panels (walls and floors), which ETABS calls lines and areas.

The file defines each once, in plan. It becomes a member or a panel on every storey that a LINEASSIGN or an
AREAASSIGN puts it on.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import shapely

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import RIGID, Fixity, SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.building.panels import polygons
from service.formats.imports.csi.records import Keys, Record
from service.formats.imports.etabs.joints import EtabsJoints
from service.formats.imports.etabs.records import Records
from service.formats.imports.etabs.sections import EtabsSections

# By the lower-case label and storey. A line without a section is only its two joints.
Lines = dict[tuple[str, ...], SpaceMember | tuple[SpaceJoint, SpaceJoint]]

_ADDED_MASS = "LINEMASS ADDEDMASS"  # per length
_MODIFIERS = "PROPMODA PROPMODI33 PROPMODI22 PROPMODA2 PROPMODA3 PROPMODW PROPMODM PROPMODT"
_RELEASES = {force + end: [force + end] for force in csi.END_FORCES for end in "IJ"}
_RELEASES["PINNED"] = ["M2I", "M3I", "M2J", "M3J", "TI"]
_HARMLESS_OF_LINES = (
    r"\w*DESIGN\w*|PIER|SPANDREL|MAXSTASPC|MINNUMSTA|\w*STATION\w*|\w*MESH\w*|COLSPLICE\w*|NP(CLEARLENGTH|STARTRD)"
    r"|REBARRATIO\w*|CONSIDERFLOORCRACKING|MIRROR[23]|LIMIT(TENSION|COMPRESSION)|\w*HINGE\w*|\w*CONNECTION\w*"
    r"|GUID|NOTES|\w*SPLICE\w*"
)
# These keys bear only on a panel's mesh or its design.
_HARMLESS_OF_AREAS = (
    r"PIER|SPANDREL|\w*MESH\w*|ADDRESTRAINT|\w*CONSTRAINT|CARDINALPOINT|TRANSFORM\w*|PROPMODV\d\d|N(UMBER)?[12]"
    r"|CONSIDERFLOORCRACKING|\w*HINGE\w*|\w*REBAR\w*|\w*DESIGN\w*|RIB\w*|GUID|NOTES"
)
_SHELL_MODIFIERS = "PROPMODF11 PROPMODF22 PROPMODF12 PROPMODM11 PROPMODM22 PROPMODM12"

Areas = dict[tuple[str, ...], SpacePanel]  # by the lower-case label and storey


def read_lines(records: Records, model: BuildingModel, joints: EtabsJoints, sections: EtabsSections) -> Lines:
    """Add the members to the model, and return them by their lower-case label and storey.

    A line that has no section or no length is not a member, and is returned as its two joints.
    """
    in_plan = records.once_each("LINE")
    has_option = model.options.rigid_zone is not None  # it makes the end offsets rigid
    lines: Lines = {}
    automatic, springs = [], records.named("LINESPRING")
    # A line repeats from storey to storey. Where its keys and its chord do too, its first member is copied.
    firsts: dict[tuple[object, ...], SpaceMember] = {}
    for key, keys in records.things("LINEASSIGN", 2).items():
        record = keys.first
        line, storey = record.find("line", record.word(0), in_plan), joints.storey(record, record.word(1))
        start = joints.at(line, line.word(2), joints.storey(line, record.word(1), line.word(4)))
        end, name = joints.at(line, line.word(3), storey), joints.name(line.word(0), storey)
        chord = (round(far - near, 12) for near, far in zip(start.position, end.position, strict=True))
        if first := firsts.get(likeness := (*chord, *keys.words)):
            member = replace(first, name=name, start=start, end=end, source=record.source)
        elif "SECTION" not in keys and ("LINK" in keys or "LINKPROP" in keys):
            model.omit("links", "Links", f"{name} ({record.source})", [start, end])
            continue
        elif not keys.is_set("SECTION") or start is end:  # ETABS merges such a line away
            lines[key] = start, end
            model.unmodelled += keys.unread(name, [start, end], r"(?!.*(LINK|SPRING|MASS)).*")
            continue
        else:
            said = len(model.unmodelled) + len(model.remarks)
            member = _member(name, start, end, keys, sections, model)
            if keys.is_set("SPRINGPROP"):
                _add_line_spring(member, keys.find("line spring", "SPRINGPROP", springs), model)
            model.unmodelled += keys.unread(name, [member], _HARMLESS_OF_LINES)
            if said == len(model.unmodelled) + len(model.remarks) and not any(keys.numbers(_ADDED_MASS)):
                firsts[likeness] = member
        lines[key] = member
        model.members.append(member)
        is_used = has_option or member.rigid_zone or member.weighs_clear_length
        if is_used and "LENGTHOFFI" not in keys and "LENGTHOFFJ" not in keys:
            automatic.append(member)
    csi.find_end_zones(automatic, model.members)
    links = in_plan | records.once_each("LINK")
    for record in records.take("LINKASSIGN"):
        link, storey = record.find("link", record.word(0), links), joints.storey(record, record.word(1))
        where = f"{joints.name(link.word(0), storey)} ({record.source})"
        model.omit("links", "Links", where, joints.around(link.words[1:], storey))
    return lines


def _member(
    name: str, start: SpaceJoint, end: SpaceJoint, keys: Keys, sections: EtabsSections, model: BuildingModel
) -> SpaceMember:
    section, doubts = sections.of_member(keys)
    axes = csi.member_axes(start.position, end.position, keys.number("ANG", 0.0))
    member = SpaceMember(name, start, end, section, axes, keys.source)
    member.modifiers = csi.modified(section.modifiers, keys.numbers(_MODIFIERS, 1.0, 0))
    words = keys.text("RELEASE", "").split()
    released = {one for word in words for one in keys.record("RELEASE").choice(word, _RELEASES)}
    forces = [force + side for side in "IJ" for force in csi.END_FORCES]
    springs = [keys.number(f"{one}SPRING", 0.0, 0) if one in released else RIGID for one in forces]
    member.releases = (Fixity(springs[:6]), Fixity(springs[6:])) if released else (None, None)
    member.is_meshed = keys.upper("AUTOMESH", "YES") != "NO" and keys.upper("MESH", "") != "NONE"
    member.joins_crossings = keys.says_yes("MESHATINTERSECTIONS", "YES")
    if keys.upper("FLOORMESH", "") == "NO":
        detail = "These members take load from the floors, though the file keeps them out of the floors' mesh"
        model.remark(member, "condition_assumed", detail)
    member.end_zones = keys.number("LENGTHOFFI", 0.0, 0), keys.number("LENGTHOFFJ", 0.0, 0)
    member.rigid_zone = keys.number("RIGIDZONE", 0.0, 0)
    if member.rigid_zone > 1:
        raise keys.record("RIGIDZONE").fault("RIGIDZONE must not be more than 1.")
    member.weighs_clear_length = keys.upper("SELFWEIGHTOPTION", "") == "CLEAR LENGTH"
    for key, action in ("LIMITCOMPRESSION", "tension_only"), ("LIMITTENSION", "compression_only"):
        if key in keys and member.action == "frame" and not keys.number(key):
            member.action = action  # type: ignore[assignment]
            detail = "These members act one way in every case; in ETABS they do so only in nonlinear ones"
            model.remark(member, "condition_assumed", detail)
        elif key in keys:
            model.omit_at("members", "Limits on a member's axial force", member, keys.record(key).source)
    offsets = np.reshape(keys.numbers("OFFSETXI OFFSETYI OFFSETZI OFFSETXJ OFFSETYJ OFFSETZJ"), (2, 3))
    if keys.upper("OFFSETSYS", "GLOBAL") == "LOCAL":
        offsets = offsets @ axes
    if added := sum(keys.numbers(_ADDED_MASS, least=0)):
        csi.add_mass(member, added)
    point, transforms = keys.number("CARDINALPT", 10.0, 1), keys.says_yes("TRANSFORMSTIFF")
    csi.insert(member, point, offsets, transforms, model)
    model.unmodelled += [one._replace(parts=[member]) for one in doubts]
    return member


def _add_line_spring(member: SpaceMember, spring: Keys, model: BuildingModel) -> None:
    """Add a line spring to a member, along each local axis for which it has a stiffness.

    A compression-only spring pushes the member in the positive direction of that axis.
    """
    for axis, direction in enumerate(member.axes, 1):
        behaviour = spring.text(f"NONLINEAROPT{axis}", "None").casefold()
        sense = {"compression only": 1, "tension only": -1}.get(behaviour, 0)
        if stiffness := spring.number(f"U{axis}", 0.0, 0):
            csi.add_springs(member, stiffness, direction, sense, member.source, model)
    harmless = "R1" if spring.as_dict().get("R1") == "0" else ""
    model.unmodelled += spring.unread(spring.name, [member], harmless, "supports")


def read_areas(records: Records, model: BuildingModel, joints: EtabsJoints, sections: EtabsSections) -> Areas:
    """Add the floors, walls and openings to the model, and return each by its label and storey."""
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
    # Axis 3 of a level panel points up, whichever way its corners run.
    is_level = np.hypot(*normal[:2]) <= 1e-3 * abs(normal[2])
    panel.axes = csi.area_axes((0, 0, 1) if is_level else normal, keys.number("ANG", 0.0))
    panel.is_opening = keys.says_yes("OPENING")
    panel.is_cladding = not keys.is_set("SECTION")
    factors = keys.numbers(_SHELL_MODIFIERS, 1.0, 0)
    weight, mass = keys.numbers("PROPMODW PROPMODM", 1.0, 0)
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
    model.unmodelled += keys.unread(panel.name, [panel], _HARMLESS_OF_AREAS)


def _corners(outline: Record, storey: str, joints: EtabsJoints) -> list[SpaceJoint]:
    """Return the joints at an area's corners on a storey.

    `outline` is the file's AREA line. It has the number of corners, then their points, and then how many
    storeys down each lies.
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
    """Assign each joint within a floor's outline to that floor's diaphragm, if the floor has one.

    A joint that the file itself assigns to a diaphragm, or disconnects from all, is left as it is.
    """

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
