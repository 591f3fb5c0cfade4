"""Members. A line lies in plan, and becomes a member on each storey that a LINEASSIGN puts it on."""

from dataclasses import replace

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import RIGID, Fixity, SpaceJoint, SpaceMember
from service.formats.imports.csi.records import Keys
from service.formats.imports.etabs.joints import EtabsJoints
from service.formats.imports.etabs.records import Records
from service.formats.imports.etabs.sections import EtabsSections

# By the lower-case label and storey. A line without a section is only its two joints.
Lines = dict[tuple[str, ...], SpaceMember | tuple[SpaceJoint, SpaceJoint]]

_ADDED_MASS = "LINEMASS ADDEDMASS"  # per length
_MODIFIERS = "PROPMODA PROPMODI33 PROPMODI22 PROPMODA2 PROPMODA3 PROPMODW PROPMODM PROPMODT"
_RELEASES = {force + end: [force + end] for force in csi.END_FORCES for end in "IJ"}
_RELEASES["PINNED"] = ["M2I", "M3I", "M2J", "M3J", "TI"]
_HARMLESS = (
    r"\w*DESIGN\w*|PIER|SPANDREL|MAXSTASPC|MINNUMSTA|\w*STATION\w*|\w*MESH\w*|COLSPLICE\w*|NP(CLEARLENGTH|STARTRD)"
    r"|REBARRATIO\w*|CONSIDERFLOORCRACKING|MIRROR[23]|LIMIT(TENSION|COMPRESSION)|\w*HINGE\w*|\w*CONNECTION\w*"
    r"|GUID|NOTES|\w*SPLICE\w*"
)


def read_lines(records: Records, model: BuildingModel, joints: EtabsJoints, sections: EtabsSections) -> Lines:
    """Add the members to the model, and return each line by its label and storey."""
    in_plan = records.once_each("LINE")
    has_option = model.context.options.rigid_zone is not None  # it makes the end offsets rigid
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
            model.unmodelled += keys.unread(name, [member], _HARMLESS)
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
    first, last = (
        Fixity([keys.number(f"{one}SPRING", 0.0, 0) if one in released else RIGID for one in names])
        for names in ([force + side for force in csi.END_FORCES] for side in "IJ")
    )
    member.releases = (first, last) if released else (None, None)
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
    """Add a line spring to a member. One in compression only pushes it along its positive local axis."""
    for axis, direction in enumerate(member.axes, 1):
        behaviour = spring.text(f"NONLINEAROPT{axis}", "None").casefold()
        sense = {"compression only": 1, "tension only": -1}.get(behaviour, 0)
        if stiffness := spring.number(f"U{axis}", 0.0, 0):
            csi.add_springs(member, stiffness, direction, sense, member.source, model)
    harmless = "R1" if spring.as_dict().get("R1") == "0" else ""
    model.unmodelled += spring.unread(spring.name, [member], harmless, "supports")
