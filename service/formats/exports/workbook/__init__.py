"""result.xlsx: a sheet for each table of the result and of the input. Cells hold unrounded numbers."""

import io
from collections.abc import Iterator
from itertools import islice

import xlsxwriter

from service.formats.exports import design_forces, figures
from service.formats.exports.names import cells, listed, plain
from service.formats.exports.options import TABLES
from service.formats.exports.source import Names, Source
from service.formats.exports.tables import inputs
from service.formats.exports.tables.blocks import OutputColumn, OutputTable
from service.formats.exports.tables.building import panel_table
from service.formats.exports.tables.facts import assumptions, facts, signs
from service.formats.exports.tables.findings import basis, findings, limits_of
from service.formats.exports.tables.sheets import FlatTable, Sheets, flatten, refuse_beyond, size_of_a_case
from service.formats.exports.workbook.rows import TEXT, SheetRows, cell_text, filled
from service.formats.refusals import Refusal

MAX_ROWS = 150_000

_EXCEL_ROWS = 1_048_576
_FORMATS = {"text": TEXT, "count": "0", "error": "0.0E+00", "share": "0.0%", "factor": "0.0000"}
_HEADER = {"bold": True, "bg_color": "#E8EDF3", "bottom": 1, "text_wrap": True, "valign": "top"}


def render(source: Source, case: Names = None) -> bytes:
    left_out = ""
    if source.is_3d and not case and len(source.view.solved) * size_of_a_case(source) > MAX_ROWS:
        # A building often has a hundred combinations. Their envelopes matter more than a refusal would help.
        case = [source.job.responses[r] for r in source.responses(None) if r < len(source.job.loads.cases)]
        case = case[: MAX_ROWS // size_of_a_case(source)] or case
        left_out = (
            f"For size, the sheets by case have only {listed(case)}. The envelopes cover every combination. "
            "The option case picks others."
        )
    refuse_beyond(MAX_ROWS, source, case)
    file, sheets = io.BytesIO(), Sheets(source, case)
    tables = {name: flat for name in TABLES if (flat := sheets.table(name))}
    tables |= {"design_forces": flat} if (flat := design_forces.sheet(source, MAX_ROWS)) else {}
    given = {f"input_{t.title.lower()}": flatten([({}, t)], source.units) for t in _inputs(source)}
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        book.set_properties({"title": plain(source.title), "comments": f"Input SHA-256 {source.input_hash}"})
        _write_summary(book, source, left_out)
        rows = [_add_sheet(book, name, flat) for name, flat in (tables | given).items() if flat]
    return filled(file, dict(enumerate(rows, 2)))


def _inputs(source: Source) -> Iterator[OutputTable]:
    yield inputs.node_table(source)
    yield inputs.member_table(source)
    yield inputs.property_table(source)
    if source.is_3d:
        yield panel_table(source)
    yield inputs.load_table(source)
    for shorthand in ("building", "beam"):
        yield inputs.settings_table(shorthand, "key", source.model.get(shorthand, {}))
    yield inputs.combination_table(source)


def _write_summary(book: xlsxwriter.Workbook, source: Source, left_out: str) -> None:
    """Write the first sheet: what was solved, warnings, governing values, limits and assumptions.

    `left_out` is a note on any cases that the workbook omits, or "".
    """
    sheet = book.add_worksheet("summary")
    wrapped = book.add_format({"text_wrap": True, "valign": "top", "align": "left"})
    sheet.set_column(0, 0, 34, book.add_format({"bold": True, "text_wrap": True, "valign": "top"}))
    for column, width in enumerate((14, 11, 30, 45), 1):
        sheet.set_column(column, column, width, wrapped)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    limits = limits_of(source)
    rules, where, under, *_, utilisation, verdict = (column.values for column in limits.columns)
    rows: list[tuple[str | float, ...]] = [
        ("Job", source.job.name or ""),
        *facts(source).items(),
        *(("Warning", warning["detail"]) for warning in source.view.warnings),
        *([("Left out", left_out)] if left_out else []),
        ("Governing values", basis(source)),
        *((f.what, f.value, source.units.get(f.kind, ""), f.where, f.under) for f in findings(source)),
        *zip([f"Utilisation of {rule}" for rule in rules], utilisation, verdict, where, under, strict=True),
        *(("Assumption", line) for line in assumptions(source)),
        *(("Signs", line) for line in signs(source)),
        *((f"Project {key.replace('_', ' ')}", value) for key, value in source.job.project.items()),
    ]
    for index, row in enumerate(rows):
        if len(row) == 2:  # a sentence, which runs across the columns of the figures
            sheet.set_row(index, 15 * (1 + len(str(row[1])) // 100))
            sheet.merge_range(index, 1, index, 4, "", wrapped)
        for column, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(index, column, cell_text(value))
            else:
                sheet.write_number(index, column, value)


def _style(table: OutputTable, column: OutputColumn) -> str:
    """Return Excel's number format for a column, which shows the same digits as the report."""
    if column.kind in _FORMATS:
        return _FORMATS[column.kind]
    if column.given:
        return "General"
    places = figures.decimals(table.precision(column) or 1.0)
    return "0.000E+00" if places is None else f"0.{'0' * places}".rstrip(".")


def _add_sheet(book: xlsxwriter.Workbook, name: str, flat: FlatTable) -> SheetRows:
    """Add a sheet that has only its header and one blank cell in each number format that it needs.

    Return the rows of the table `flat`, which `filled` later writes in place of those blank cells.
    """
    count = flat.count
    if count >= _EXCEL_ROWS:
        detail = f"The sheet {name} would have {count:,} rows, more than Excel holds. Use result.csv."
        raise Refusal("too_much_work", detail)
    sheet, sample = book.add_worksheet(name), list(islice(flat.rows(), 0, None, 1 + count // 500))
    sheet.set_row(0, 32)
    for index, heading in enumerate(flat.header):
        texts = [cells(row[index]) for row in sample if isinstance(row[index], str)]
        sheet.set_column(index, index, min(max(*texts, len(heading) / 2 + 4, 10) + 3, 80))
        look = _HEADER | {"align": "left" if texts else "center", "indent": int(bool(texts))}
        sheet.write_string(0, index, cell_text(heading), book.add_format(look))
    sheet.freeze_panes(1, len(flat.parts[0][0]) + 1)
    sheet.autofilter(0, 0, count, len(flat.header) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)

    formats = [
        [TEXT if isinstance(value, str) else "General" for value in common.values()]
        + [_style(table, c) for c in table.columns]
        for common, table in flat.parts
    ]
    rows = SheetRows(flat, formats)
    for index, style in enumerate(rows.samples):
        look = {"align": "left", "indent": 1} if style == TEXT else {"num_format": style}
        sheet.write_blank(1, index, None, book.add_format(look))
    return rows
