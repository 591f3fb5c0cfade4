"""The reader of tables of nodes, members, sections and loads in workbooks and CSV files.

The modules run in this order: `files` reads the cells, `finding` finds the tables among them, `columns`
matches headings to keys of the job, `units` settles the units, `entries` makes a node, member or load of each
row, and `assembly` joins those into the job.
"""

import math
from statistics import median

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Draft, Json, Upload, Warnings, some
from service.formats.imports.common.errors import FaultsByCause, unusable
from service.formats.imports.common.units import base_size, is_building_size
from service.formats.imports.tables.assembly import DraftBuilder
from service.formats.imports.tables.cells import NumberReader
from service.formats.imports.tables.columns import bind_columns, is_z_upward
from service.formats.imports.tables.entries import Entry, TableReader
from service.formats.imports.tables.files import read_sheets
from service.formats.imports.tables.finding import find_tables
from service.formats.imports.tables.headers import bare, unknown_headings
from service.formats.imports.tables.layout import KINDS, SETTINGS, TableKind
from service.formats.imports.tables.sheet import SheetTable
from service.formats.imports.tables.units import UnitSystems, respelt
from service.formats.imports.tables.vocabulary import meaning
from solver.document.quantities import QuantityError


def read(files: list[Upload], context: Context) -> list[Draft]:
    """Return the partial jobs that the files' tables give. The settings are read first, for their units."""
    warnings, faults = context.warnings, FaultsByCause(limits.ERRORS)
    by_file = [_tables(file, context) for file in files]
    is_z_up = is_z_upward([table for tables in by_file for table in tables], warnings)
    numbers: dict[SheetTable, NumberReader] = {}  # the tables of one file share a reader of numbers
    for file, tables in zip(files, by_file, strict=True):
        bound = [one for table in tables for one in bind_columns(table, is_z_up, warnings)]
        if not any(table.rows for table in bound):
            warnings.add("left_out", f"{file.name} has no rows below its headers.")
        parts = [part for table in bound for part in table.parts()]
        cells = (cell for table in parts for cell in table.cells_of_type("number"))
        numbers |= dict.fromkeys(parts, NumberReader(file.name, parts[0].sheet.delimiter, cells, context))

    def entries(kind: TableKind, systems: UnitSystems) -> list[Entry]:
        readers = (TableReader(table, numbers[table], systems) for table in numbers if table.kind is kind)
        return [entry for reader in readers for entry in reader.entries(faults)]

    # The settings have no numbers, so they can be read before the units are known.
    job = _settings(entries(SETTINGS, UnitSystems([], None, context)), faults)
    systems = UnitSystems(list(numbers), job["model"].get("units"), context)
    found = {kind.name: entries(kind, systems) for kind in KINDS if kind is not SETTINGS}
    _set_results_aside(found, warnings)
    if systems.job:
        job["model"]["units"] = systems.job
        _warn_of_unlikely_sizes(found, systems.job["length"], warnings)
    faults.refuse_if_any()
    return DraftBuilder(found, some(file.name for file in files), faults, context).drafts(job)


def _tables(file: Upload, context: Context) -> list[SheetTable]:
    tables = [table for sheet in read_sheets(file, context) for table in find_tables(sheet, context)]
    if not tables:
        advice = unknown_headings((), None)
        raise unusable(f"No visible sheet of {file.name} has the header of a known table. {advice}")
    return tables


def _settings(entries: list[Entry], faults: FaultsByCause) -> Json:
    """Return the job's name, units and so on from the settings tables, all of whose rows must agree."""
    job: Json = {"model": {}} | (entries[0].values if entries else {})
    for entry in entries[1:]:
        if entry.values != entries[0].values:
            entry.report(faults, f"Other settings are given in {entries[0].place()}.")
    units = job["model"].get("units", {})
    for key in dict.fromkeys(["force", "length", *units]) if units else ():
        units[key] = respelt(units.get(key, ""))
        try:
            base_size(key, units[key] or None)
        except QuantityError as error:
            entries[0].report(faults, error, (key,))
    faults.refuse_if_any()
    return job


def _set_results_aside(found: dict[str, list[Entry]], warnings: Warnings) -> None:
    """Remove from `found` the tables of results, such as "Reactions", that were read as loads or supports.

    `found` has the rows that were read, by kind of table. A table of results is known by its title or its
    sheet's name. It is kept if it has a column `support`. It is also kept, with a warning, if it has forces
    anywhere but on supported nodes, since they may be another structure's reactions.
    """
    tables = dict.fromkeys(entry.table for entry in found["supports"] + found["loads"])
    nearest = {table: [*table.titles[:1], table.sheet.label] for table in tables}
    titled = {table: None for table in tables if any(meaning("title", bare(one)) for one in nearest[table])}
    kept = (one for one in found["nodes"] + found["supports"] if one.table not in titled)
    held = {one.values.get("id") for one in kept if "support" in one.values} - {None}
    for table in titled:
        kind, place = table.kind.name, table.place()
        if kind == "supports":  # a column of nodes with ux and uy; a named support is no result
            is_result = not table.has("support")
        else:
            is_result = all(one.values.get("node") in held for one in found[kind] if one.table is table)
        if is_result:
            found[kind] = [one for one in found[kind] if one.table is not table]
            advice = f"If they are {kind}, give them that title."
            warnings.add("sheet_ignored", "Left out tables that are titled as results", place, advice)
        elif kind == "loads":
            advice = "If they are results, remove them or hide the sheet."
            detail = "Tables that are titled as results were read as loads"
            warnings.add("load_doubtful", detail, place, advice)


def _warn_of_unlikely_sizes(found: dict[str, list[Entry]], unit: str, warnings: Warnings) -> None:
    """Warn if the members' lengths or I suggest that the tables use another unit of length than `unit`."""
    nodes, members = found["nodes"], found["members"]
    rows = (node.values for node in nodes)
    points = {row["id"]: (row["x"], row["y"]) for row in rows if row.keys() >= {"id", "x", "y"}}
    ends = ((points.get(one.values.get("start")), points.get(one.values.get("end"))) for one in members)
    lengths = [math.dist(start, end) for start, end in ends if start and end and start != end]
    if not lengths:
        return
    typical = median(lengths)
    if not is_building_size(typical * base_size("length", unit)):
        warnings.add(
            "units_doubtful",
            f"{nodes[0].table.sheet.name}: A typical member is {typical:.6g} {unit} long. Is that right? "
            "Coordinates in another unit need it in their headings, as in x (mm).",
        )
    # No section is deeper than a member is long. Where E is 1 or absent, I is only relative.
    sections = [
        one for one in members + found["sections"] if "I" in one.values and one.values.get("E", 1) != 1
    ]
    lightest = min(sections, key=lambda one: one.values["I"], default=None)
    if lightest and lightest.values["I"] > 0 and lightest.values["I"] ** 0.25 > typical:
        warnings.add(
            "units_doubtful",
            f"{lightest.place(('I',))}: I is {lightest.values['I']:.6g} {unit}^4, and a typical member is "
            f"{typical:.6g} {unit} long. Is that right? What are the units of E and I? "
            "Put them in the headings, as in E (kg/cm2) and I (cm4).",
        )
