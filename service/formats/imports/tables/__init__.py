"""The private reader of tables of nodes, members, sections and loads in workbooks and CSV files."""

from collections.abc import Iterator

from service.formats.imports.common.draft import Context, Draft, Json, Upload, Warnings, some
from service.formats.imports.common.errors import unusable
from service.formats.imports.common.units import base_size
from service.formats.imports.kinds import OLE, ZIP
from service.formats.imports.tables import xls, xlsx
from service.formats.imports.tables.assembly import DraftBuilder
from service.formats.imports.tables.binding import bind_columns, has_upward_z
from service.formats.imports.tables.cell_units import respelt
from service.formats.imports.tables.cells import CellReader
from service.formats.imports.tables.delimited import read_csv
from service.formats.imports.tables.entries import CellFaults, Entry, read_entries
from service.formats.imports.tables.finding import find_tables
from service.formats.imports.tables.headers import unknown_headings
from service.formats.imports.tables.layout import KINDS, SETTINGS
from service.formats.imports.tables.numerals import NumberReader
from service.formats.imports.tables.results import set_results_aside
from service.formats.imports.tables.sheet import Cell
from service.formats.imports.tables.spelling import squeezed
from service.formats.imports.tables.systems import UnitSystems
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.warnings import warn_of_unlikely_sizes
from service.formats.imports.tables.workbook import read_workbook
from solver.document.quantities import QuantityError


def read(files: list[Upload], context: Context) -> list[Draft]:
    """Find the tables in all the files, read the settings for their units, and then read the rest."""
    columns = _columns_option(context)
    by_file = [_tables(file, columns, context) for file in files]
    is_z_up = _is_z_up([table for tables in by_file for table in tables], context.warnings)
    numbers: dict[SheetTable, NumberReader] = {}
    for file, tables in zip(files, by_file, strict=True):
        bound = [one for table in tables for one in bind_columns(table, is_z_up, context.warnings)]
        if not any(table.rows for table in bound):
            context.warnings.add("left_out", f"{file.name} has no rows below its headers.")
        own = [part for table in bound for part in table.parts()]
        numbers |= dict.fromkeys(own, NumberReader(own[0].sheet, _number_cells(own), context))
    faults = CellFaults()

    def entries(kind: object, systems: UnitSystems) -> list[Entry]:
        tables = (table for table in numbers if table.kind is kind)
        return [
            one
            for table in tables
            for one in read_entries(table, CellReader(table, numbers[table], systems), faults)
        ]

    job = _settings(entries(SETTINGS, UnitSystems([], None, context)), faults)
    systems = UnitSystems(list(numbers), job["model"].get("units"), context)
    if systems.job:
        job["model"]["units"] = systems.job
    found = {kind.name: entries(kind, systems) for kind in KINDS if kind is not SETTINGS}
    set_results_aside(found, context.warnings)
    warn_of_unlikely_sizes(found, systems.job, context.warnings)
    faults.refuse_if_any()
    return DraftBuilder(found, some(file.name for file in files), faults, context).drafts(job)


def _columns_option(context: Context) -> dict[str, str]:
    """Return the option `columns` with its headings reduced to their letters and digits."""
    return {squeezed(heading) or heading: key.strip() for heading, key in context.options.columns.items()}


def _is_z_up(tables: list[SheetTable], warnings: Warnings) -> bool:
    table = next(filter(has_upward_z, tables), None)
    if table:
        warnings.add(
            "plane_assumed",
            f"{table.place(table.header)}: The nodes have z and no y, so z was read as the job's y, upward, "
            "and fz, wz and uz as fy, wy and uy.",
        )
    return table is not None


def _tables(file: Upload, columns: dict[str, str], context: Context) -> list[SheetTable]:
    if file.data.startswith((ZIP, OLE)):
        read_tabs = xlsx.read_tabs if file.data.startswith(ZIP) else xls.read_tabs
        sheets = read_workbook(file, read_tabs, context.warnings)
    else:
        sheets = [read_csv(file, context)]
    tables = [table for sheet in sheets for table in find_tables(sheet, columns, context.warnings)]
    if not tables:
        advice = unknown_headings((), None)
        raise unusable(f"No visible sheet of {file.name} has the header of a known table. {advice}")
    return tables


def _number_cells(tables: list[SheetTable]) -> Iterator[Cell]:
    for table in tables:
        for position in (
            position for position, column in table.columns.items() if column.value_type == "number"
        ):
            yield from (row.cells[position] for row in table.rows if position in row.cells)


def _settings(entries: list[Entry], faults: CellFaults) -> Json:
    """Return the part of the job that the settings give. If there are several rows, they must agree."""
    job: Json = {"model": {}} | (entries[0].values if entries else {})
    for entry in entries[1:]:
        if entry.values != entries[0].values:
            faults.add(entry.table, entry.place(), f"Other settings are given in {entries[0].place()}.")
    units = job["model"].get("units", {})
    for key in dict.fromkeys(["force", "length", *units]) if units else ():
        units[key] = respelt(units.get(key, ""))
        try:
            base_size(key, units[key] or None)
        except QuantityError as error:
            faults.add(entries[0].table, entries[0].place((key,)), error)
    faults.refuse_if_any()
    return job
