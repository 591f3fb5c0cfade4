"""The private reader of the text form of an ETABS model, .e2k or .$et, from version 9 on."""

from service.formats.imports.building import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import damaged
from service.formats.imports.etabs.cases import EtabsCases
from service.formats.imports.etabs.floors import read_areas, tie_joints
from service.formats.imports.etabs.joints import EtabsJoints
from service.formats.imports.etabs.lateral import read_lateral_loads
from service.formats.imports.etabs.lines import read_lines
from service.formats.imports.etabs.loads import read_loads
from service.formats.imports.etabs.records import Records
from service.formats.imports.etabs.sections import EtabsSections


def read_model(file: Upload, context: Context) -> BuildingModel:
    records = Records(file.name, text.decode(file, context), context.options.decimal)
    model = BuildingModel(file.name, _units(records), csi_end_zones=True, lumps_members=True)
    model.title = next(
        (title for one in records.take("TITLE2") if (title := " ".join(one.words).strip())), None
    )
    joints, sections = EtabsJoints(records, model, context), EtabsSections(records, model)
    members = read_lines(records, model, joints, sections, context.options.rigid_zone is not None)
    panels = read_areas(records, model, joints, sections)
    cases = EtabsCases(records, model, context.warnings)
    read_lateral_loads(records, model, joints, cases.patterns)
    read_loads(records, model, joints, members, panels, cases)
    tie_joints(panels, model, joints)  # after the loads, which can add joints
    model.unmodelled += records.unread()
    return model


def _units(records: Records) -> dict[str, str]:
    """Return the file's units.

    Version 9 names none for temperature: it is °F with pounds and kips, and °C otherwise.
    """
    found = records.take("UNITS")
    if not found:
        raise damaged(f"{records.file} has no UNITS line.")
    if len({tuple(one.words) for one in found}) > 1:
        raise found[-1].fault(f"The units differ from those on line {found[0].line}.")
    line = found[0]
    force, length = line.choice(line.word(0), csi.FORCE_UNITS), line.choice(line.word(1), csi.LENGTH_UNITS)
    degrees = line.word(2) if len(line.words) > 2 else "F" if force in ("lbf", "kip") else "C"
    return {"force": force, "length": length} | line.choice(degrees, csi.TEMPERATURE_UNITS)
