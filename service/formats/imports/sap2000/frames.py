"""Members, which SAP2000 calls frames, and what is assigned to them."""

import math
import re

import numpy as np

from service.formats.imports.building import csi
from service.formats.imports.building.axes import csi_axes
from service.formats.imports.building.contents import BuildingModel, Remark, Unmodelled
from service.formats.imports.building.model import RIGID, Fixity, SpaceMaterial, SpaceMember, SpaceSection
from service.formats.imports.common.errors import damaged
from service.formats.imports.etabs.records import Keys
from service.formats.imports.sap2000.joints import SapJoints, flags
from service.formats.imports.sap2000.rows import SapTables
from service.formats.imports.sap2000.sections import SapSections

Frames = dict[str, SpaceMember]  # by the folded name
NO_SECTION = SpaceSection("None", "", SpaceMaterial())


def read_frames(
    tables: SapTables, model: BuildingModel, joints: SapJoints, sections: SapSections, has_nonlinear: bool
) -> Frames:
    """Add the members to the model, and return every frame by its lower-case name.

    A frame whose section is None gets `NO_SECTION`, and is not a member of the model.
    """
    frames = {
        name: _frame(row, joints, model)
        for name, row in tables.named("CONNECTIVITY - FRAME", "FRAME").items()
    }
    is_centred = _assign_sections(tables, frames, sections, model)
    model.members = [member for member in frames.values() if member.section is not NO_SECTION]
    angles = {}
    for row, member in tables.assigned(
        "FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL", "FRAME", frames, "MIRROR[23]"
    ):
        angles[member] = row.number("ANGLE")
        member.axes = csi_axes(member.start.position, member.end.position, angles[member])
        if row.says_yes("ADVANCEAXES"):
            _refuse("Advanced local axes of members", row, member, model)
    for row, member in tables.assigned("FRAME INSERTION POINT ASSIGNMENTS", "FRAME", frames, "MIRROR[23]"):
        _insert(row, member, is_centred[member], joints, model)
        if member.offsets is not None:
            member.axes = csi_axes(member.ends[0], member.ends[1], angles.get(member, 0.0))
    automatic = []
    for row, member in tables.assigned("FRAME OFFSET ALONG LENGTH ASSIGNMENTS", "FRAME", frames, "TYPE"):
        member.rigid_zone = row.number("RIGIDFACTOR", 0.0, 0)
        member.end_zones = row.number("LENGTHI", 0.0, 0), row.number("LENGTHJ", 0.0, 0)
        if member.rigid_zone > 0 and "LENGTHI" not in row and "LENGTHJ" not in row:
            automatic.append(member)
        if member.rigid_zone > 1:
            raise row.first.fault("RigidFactor must not be more than 1.")
    csi.find_end_zones(automatic, model.members)
    for row, member in tables.assigned("FRAME PROPERTY MODIFIERS", "FRAME", frames):
        _modify(row, member, model)
    for row, member in tables.assigned("FRAME AUTO MESH ASSIGNMENTS", "FRAME", frames, "NUMSEGMENTS|MAX.*"):
        is_on, at_joints, member.joins_crossings = map(row.says_yes, ("AUTOMESH", "ATJOINTS", "ATFRAMES"))
        member.is_meshed = is_on and (at_joints or member.joins_crossings)
    _release(tables, frames)
    for row, member in tables.assigned(
        "FRAME TENSION AND COMPRESSION LIMITS", "FRAME", frames, "TENSION|COMPRESSION"
    ):
        _limit(row, member, has_nonlinear, model)
    return frames


def _frame(row: Keys, joints: SapJoints, model: BuildingModel) -> SpaceMember:
    name, (start, end) = (
        row.text("FRAME"),
        (row.find("joint", key, joints.by_name) for key in ("JOINTI", "JOINTJ")),
    )
    if not math.dist(start.position, end.position):
        raise row.first.fault(f"Frame {name} has no length.")
    member = SpaceMember(
        name, start, end, NO_SECTION, csi_axes(start.position, end.position), row.first.source
    )
    member.is_meshed, member.joins_crossings = True, False
    if row.says_yes("ISCURVED"):
        _refuse("Curved members", row, member, model)
    return member


def _assign_sections(
    tables: SapTables, frames: Frames, sections: SapSections, model: BuildingModel
) -> dict[SpaceMember, bool]:
    """Give the members their sections, and return whether each centroid is known to lie at half depth."""
    is_centred = {}
    harmless = "SECTIONTYPE|AUTOSELECT|DESIGNSECT|MATPROP|NPSECT.*"
    for row, member in tables.assigned("FRAME SECTION ASSIGNMENTS", "FRAME", frames, harmless):
        is_centred[member] = False
        if row.text("ANALSECT").upper() != "NONE":
            member.section, member.modifiers, is_centred[member], shape = sections.of_member(row)
            if shape == "sd section":
                detail = "Sections from the Section Designer were weighed as if all of their base material"
                model.remarks.append(Remark([member], "member_simplified", detail, member.section.name))
    for member in frames.values():
        if member not in is_centred:
            raise damaged(
                f"{tables.file}, {member.source}: FRAME SECTION ASSIGNMENTS lacks frame {member.name}."
            )
    return is_centred


def _insert(
    row: Keys, member: SpaceMember, is_centred: bool, joints: SapJoints, model: BuildingModel
) -> None:
    if not (point := re.match(r"(1[01]|[1-9])\b", row.text("CARDINALPT", "10"))):
        raise row.first.fault("CardinalPt must be a number from 1 to 11.")
    assert member.axes is not None
    offsets = np.array([row.numbers(f"JTOFFSETX{end} JTOFFSETY{end} JTOFFSETZ{end}") for end in "IJ"])
    offsets = offsets @ joints.axes(row, member.axes, "LOCAL")
    csi.insert(member, int(point[0]), offsets, row.says_yes("TRANSFORM", "YES"), is_centred, model)
    if not member.length:
        raise row.first.fault(f"The offsets leave frame {member.name} no length.")


def _modify(row: Keys, member: SpaceMember, model: BuildingModel) -> None:
    factors = row.numbers("AMOD I33MOD I22MOD AS2MOD AS3MOD WEIGHTMOD MASSMOD JMOD", 1.0, 0)
    axial, bending = row.numbers("EAMODIFIER EIMODIFIER", 1.0, 0)
    member.modifiers = csi.modified(
        csi.modified(member.modifiers, factors), [axial, bending, bending, 1, 1, 1, 1, 1]
    )
    if (axial, bending) != (1, 1):
        detail = "These members keep the reductions of EA and EI that the file has from steel design"
        model.remarks.append(Remark([member], "condition_assumed", detail, member.name))


def _release(tables: SapTables, frames: Frames) -> None:
    keys = " ".join(force + end for end in "IJ" for force in csi.END_FORCES)
    stiffness = {
        member: np.where(flags(row, keys), 0.0, RIGID)
        for row, member in tables.assigned(
            "FRAME RELEASE ASSIGNMENTS 1 - GENERAL", "FRAME", frames, "PARTIALFIX"
        )
    }
    for row, member in tables.assigned("FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY", "FRAME", frames):
        stiffness[member] = stiffness.get(member, RIGID) + np.array(row.numbers(keys, least=0))
    for member, values in stiffness.items():
        member.releases = Fixity(values[:6].tolist()), Fixity(values[6:].tolist())


def _limit(row: Keys, member: SpaceMember, has_nonlinear: bool, model: BuildingModel) -> None:
    """Apply a member's limit on tension or compression, which SAP2000 heeds only in nonlinear cases."""
    in_tension, in_compression = flags(row, "TENSLIMIT COMPLIMIT")
    if not (in_tension or in_compression):
        return
    is_hinged = all(end and end.stiffness[5] == 0 for end in member.releases)
    if not has_nonlinear:
        detail = "Left out limits on tension and compression, as SAP2000 does in the file's linear cases"
        model.remarks.append(Remark([member], "left_out", detail, member.name))
    elif (
        in_tension != in_compression
        and is_hinged
        and not row.number("TENSION" if in_tension else "COMPRESSION")
    ):
        member.action = "compression_only" if in_tension else "tension_only"
        detail = "These members act one way in every case; in SAP2000 they do so only in nonlinear ones"
        model.remarks.append(Remark([member], "condition_assumed", detail, member.name))
    else:
        _refuse("Limits on axial force that are not zero, or in members without hinges", row, member, model)


def _refuse(what: str, row: Keys, member: SpaceMember, model: BuildingModel) -> None:
    model.unmodelled.append(Unmodelled("members", what, f"{member.name} ({row.first.source})", [member]))
