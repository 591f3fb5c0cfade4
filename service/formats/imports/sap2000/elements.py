"""The reading of members and panels (walls and floors), which SAP2000 calls frames and areas."""

import math
import re
from collections import defaultdict
from itertools import count, takewhile

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import (
    RIGID,
    Fixity,
    SpaceJoint,
    SpaceMaterial,
    SpaceMember,
    SpacePanel,
    SpaceSection,
)
from service.formats.imports.common.errors import damaged
from service.formats.imports.csi.records import Keys
from service.formats.imports.sap2000.joints import SapJoints, flags
from service.formats.imports.sap2000.rows import SapTables
from service.formats.imports.sap2000.sections import SapSections

NO_SECTION = SpaceSection("None", "", SpaceMaterial())


def read_frames(
    tables: SapTables, model: BuildingModel, joints: SapJoints, sections: SapSections, has_nonlinear: bool
) -> None:
    """Add the members to the model. A frame whose section is "None" gets `NO_SECTION`, and is not added.

    `has_nonlinear` tells whether the file has a nonlinear static load case.
    """
    rows = tables.named("CONNECTIVITY - FRAME", "FRAME")
    frames = tables.parts["FRAME"] = {name: _frame(row, tables, model) for name, row in rows.items()}
    _assign_sections(tables, sections, model)
    model.members = [member for member in frames.values() if member.section is not NO_SECTION]
    angles = {}
    for row, member in tables.assigned("FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL", "MIRROR[23]"):
        angles[member] = row.number("ANGLE")
        member.axes = csi.member_axes(member.start.position, member.end.position, angles[member])
        if row.says_yes("ADVANCEAXES"):
            model.omit_at("members", "Advanced local axes of members", member, row.source)
    for row, member in tables.assigned("FRAME INSERTION POINT ASSIGNMENTS", "MIRROR[23]"):
        _insert(row, member, joints, model)
        if member.offsets is not None:
            member.axes = csi.member_axes(member.ends[0], member.ends[1], angles.get(member, 0.0))
    automatic = []
    for row, member in tables.assigned("FRAME OFFSET ALONG LENGTH ASSIGNMENTS", "TYPE"):
        member.rigid_zone = row.number("RIGIDFACTOR", 0.0, 0)
        member.end_zones = row.number("LENGTHI", 0.0, 0), row.number("LENGTHJ", 0.0, 0)
        if member.rigid_zone > 0 and "LENGTHI" not in row and "LENGTHJ" not in row:
            automatic.append(member)
        if member.rigid_zone > 1:
            raise row.fault("RigidFactor must not be more than 1.")
    csi.find_end_zones(automatic, model.members)
    for row, member in tables.assigned("FRAME PROPERTY MODIFIERS"):
        _modify(row, member, model)
    for row, member in tables.assigned("FRAME AUTO MESH ASSIGNMENTS", "NUMSEGMENTS|MAX.*"):
        is_on, at_joints, member.joins_crossings = map(row.says_yes, ("AUTOMESH", "ATJOINTS", "ATFRAMES"))
        member.is_meshed = is_on and (at_joints or member.joins_crossings)
    _release(tables)
    for row, member in tables.assigned("FRAME TENSION AND COMPRESSION LIMITS", "TENSION|COMPRESSION"):
        _limit(row, member, has_nonlinear, model)


def _frame(row: Keys, tables: SapTables, model: BuildingModel) -> SpaceMember:
    name = row.text("FRAME")
    start, end = tables.find("JOINT", row, "JOINTI"), tables.find("JOINT", row, "JOINTJ")
    if not math.dist(start.position, end.position):
        raise row.fault(f"Frame {name} has no length.")
    axes = csi.member_axes(start.position, end.position)
    member = SpaceMember(name, start, end, NO_SECTION, axes, row.source)
    member.is_meshed, member.joins_crossings = True, False
    if row.says_yes("ISCURVED"):
        model.omit_at("members", "Curved members", member, row.source)
    return member


def _assign_sections(tables: SapTables, sections: SapSections, model: BuildingModel) -> None:
    unassigned = dict.fromkeys(tables.parts["FRAME"].values())
    harmless = "SECTIONTYPE|AUTOSELECT|DESIGNSECT|MATPROP|NPSECT.*"
    for row, member in tables.assigned("FRAME SECTION ASSIGNMENTS", harmless):
        del unassigned[member]
        if row.upper("ANALSECT") != "NONE":
            sections.assign_to_member(row, member)
    for member in unassigned:
        raise damaged(f"{tables.file}, {member.source}: FRAME SECTION ASSIGNMENTS lacks frame {member.name}.")


def _insert(row: Keys, member: SpaceMember, joints: SapJoints, model: BuildingModel) -> None:
    if not (point := re.match(r"(1[01]|[1-9])\b", row.text("CARDINALPT", "10"))):
        raise row.fault("CardinalPt must be a number from 1 to 11.")
    offsets = np.array([row.numbers(f"JTOFFSETX{end} JTOFFSETY{end} JTOFFSETZ{end}") for end in "IJ"])
    offsets = offsets @ joints.axes(row, member.axes, "LOCAL")
    csi.insert(member, int(point[0]), offsets, row.says_yes("TRANSFORM", "YES"), model)
    if not member.length:
        raise row.fault(f"The offsets leave frame {member.name} no length.")


def _modify(row: Keys, member: SpaceMember, model: BuildingModel) -> None:
    factors = row.numbers("AMOD I33MOD I22MOD AS2MOD AS3MOD WEIGHTMOD MASSMOD JMOD", 1.0, 0)
    axial, bending = row.numbers("EAMODIFIER EIMODIFIER", 1.0, 0)
    for each in factors, [axial, bending, bending, 1, 1, 1, 1, 1]:
        member.modifiers = csi.modified(member.modifiers, each)
    if (axial, bending) != (1, 1):
        detail = "These members keep the reductions of EA and EI that the file has from steel design"
        model.remark(member, "condition_assumed", detail)


def _release(tables: SapTables) -> None:
    keys = " ".join(force + end for end in "IJ" for force in csi.END_FORCES)
    rows = tables.assigned("FRAME RELEASE ASSIGNMENTS 1 - GENERAL", "PARTIALFIX")
    stiffness = {member: np.where(flags(row, keys), 0.0, RIGID) for row, member in rows}
    for row, member in tables.assigned("FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY"):
        stiffness[member] = stiffness.get(member, RIGID) + np.array(row.numbers(keys, least=0))
    for member, values in stiffness.items():
        member.releases = Fixity(values[:6].tolist()), Fixity(values[6:].tolist())


def _limit(row: Keys, member: SpaceMember, has_nonlinear: bool, model: BuildingModel) -> None:
    """Apply a member's limit on tension or compression, which SAP2000 heeds only in nonlinear cases.

    If the file has no such case, the limit is dropped with a warning. Otherwise a single limit of zero, on a
    member hinged at both ends, makes it tension-only or compression-only. Any other limit is recorded as not
    modelled.
    """
    in_tension, in_compression = flags(row, "TENSLIMIT COMPLIMIT")
    if not (in_tension or in_compression):
        return
    limit = "TENSION" if in_tension else "COMPRESSION"
    is_hinged = all(end and end.stiffness[5] == 0 for end in member.releases)
    if not has_nonlinear:
        detail = "Left out limits on tension and compression, as SAP2000 does in the file's linear cases"
        model.remark(member, "left_out", detail)
    elif in_tension != in_compression and is_hinged and not row.number(limit):
        member.action = "compression_only" if in_tension else "tension_only"
        detail = "These members act one way in every case; in SAP2000 they do so only in nonlinear ones"
        model.remark(member, "condition_assumed", detail)
    else:
        what = "Limits on axial force that are not zero, or in members without hinges"
        model.omit_at("members", what, member, row.source)


def read_areas(tables: SapTables, model: BuildingModel, sections: SapSections) -> None:
    """Add the areas to the model as panels. An area without a section has no stiffness, but carries loads."""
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
