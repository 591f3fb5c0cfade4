"""The reader of SAP2000 models that are exported as tables, in a .s2k or .$2k file or a workbook."""

import re

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import damaged, unsupported
from service.formats.imports.sap2000.cases import SapCases
from service.formats.imports.sap2000.elements import read_areas, read_frames
from service.formats.imports.sap2000.joints import SapJoints
from service.formats.imports.sap2000.loads import SapLoads
from service.formats.imports.sap2000.rows import SapTables
from service.formats.imports.sap2000.sections import SapSections

_OLDEST = 12  # before it, load patterns were called load cases


def read_model(file: Upload, context: Context) -> BuildingModel:
    tables = SapTables(file, context)
    model = BuildingModel(file.name, _units(tables), context, csi_end_zones=True)
    model.unmodelled = tables.unmodelled
    items = {row.upper("ITEM", ""): row.text("DATA", "") for row in tables.take("PROJECT INFORMATION")}
    model.title = items.get("MODEL NAME") or items.get("PROJECT NAME") or None
    joints, sections = SapJoints(tables, model), SapSections(tables, model)
    cases = SapCases(tables, model)
    read_frames(tables, model, joints, sections, cases.has_nonlinear)
    read_areas(tables, model, sections)
    joints.add_springs()
    if cases.has_added_mass:
        joints.add_masses()
    SapLoads(tables, model, joints).read(cases.patterns)
    model.unmodelled += tables.unread(cases.patterns)
    return model


def _units(tables: SapTables) -> dict[str, str]:
    found = tables.take("PROGRAM CONTROL")
    if not found:
        raise damaged(
            f"{tables.file} has no table PROGRAM CONTROL, which gives the units. Export all tables."
        )
    row, program = found[0].first, found[0].text("PROGRAMNAME", "SAP2000")
    if not program.upper().startswith("SAP"):
        raise unsupported(
            f"{tables.file} has the tables of {program[:40]}. Only those of SAP2000 are read, "
            "and an ETABS model as an .e2k text file."
        )
    if (version := re.match(r"[0-9]{1,3}", found[0].text("VERSION", ""))) and int(version[0]) < _OLDEST:
        raise unsupported(
            f"{tables.file} is from SAP2000 {version[0]}. Export it again from version {_OLDEST} or later."
        )
    names = [name.strip() for name in found[0].text("CURRUNITS").split(",")]
    if len(names) != 3:
        raise row.fault("CurrUnits must name a force, a length and a temperature, such as “KN, m, C”.")
    tables.expect_units(names)
    return csi.read_units(row, *names)
