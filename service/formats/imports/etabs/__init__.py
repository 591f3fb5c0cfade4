"""The reader of ETABS models that are saved as text (.e2k or .$et), from version 9 on."""

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import damaged
from service.formats.imports.etabs.cases import read_cases
from service.formats.imports.etabs.elements import read_areas, read_lines, tie_joints
from service.formats.imports.etabs.joints import EtabsJoints
from service.formats.imports.etabs.loads import read_lateral_loads, read_loads
from service.formats.imports.etabs.records import Records
from service.formats.imports.etabs.sections import EtabsSections


def read_model(file: Upload, context: Context) -> BuildingModel:
    records = Records(file.name, text.decode(file, context), context.options.decimal)
    model = BuildingModel(file.name, _units(records), context, csi_end_zones=True, lumps_members=True)
    titles = (" ".join(record.words).strip() for record in records.take("TITLE2"))
    model.title = next(filter(None, titles), None)
    joints, sections = EtabsJoints(records, model), EtabsSections(records, model)
    lines = read_lines(records, model, joints, sections)
    areas = read_areas(records, model, joints, sections)
    patterns = read_cases(records, model)
    read_lateral_loads(records, model, joints, patterns)
    read_loads(records, model, joints, lines, areas, patterns)
    tie_joints(model, joints)  # after the loads, which can add joints
    model.unmodelled += records.unread()
    return model


def _units(records: Records) -> dict[str, str]:
    """Return the file's units.

    Version 9 names no unit of temperature, so °F is assumed with pounds and kips, and °C otherwise.
    """
    found = records.take("UNITS")
    if not found:
        raise damaged(f"{records.file} has no UNITS line.")
    if len({tuple(one.words) for one in found}) > 1:
        raise found[-1].fault(f"The units differ from those on line {found[0].line}.")
    line = found[0]
    usual = "F" if line.word(0).upper() in ("LB", "KIP") else "C"
    return csi.read_units(line, line.word(0), line.word(1), line.word(2) if len(line.words) > 2 else usual)
