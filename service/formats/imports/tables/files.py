"""The reading of CSV files and of .xlsx and .xls workbooks into sheets of cells."""

import csv
import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import Any
from warnings import catch_warnings

import openpyxl
import xlrd

# Only the parser yields cells sparsely and, in the same pass, tells of formulas and merged ranges.
from openpyxl.worksheet._reader import WorkSheetParser

from service.formats.imports.common import limits, text
from service.formats.imports.common.draft import Context, Upload, Warnings
from service.formats.imports.common.errors import damaged, reading, too_large, unsupported
from service.formats.imports.kinds import OLE, ZIP
from service.formats.imports.tables.cells import Cell, Unusable
from service.formats.imports.tables.clues import names_loads
from service.formats.imports.tables.headers import best_kind
from service.formats.imports.tables.sheet import Sheet, SheetRow

_DELIMITERS = (",", ";", "\t", "|", "،", "؛")
_LINES_SEARCHED = 200  # for a header that shows the separator
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (.xlsb). Save it as .xlsx.",
    "content.xml": "an OpenDocument file. Save it as .xlsx or CSV.",
    "word/document.xml": "a Word document, not a workbook.",
}
_FORMULA = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}f"
_DATE = "The cell holds a date or a time. A spreadsheet may have turned a number or a name into one."
_UNCALCULATED = "The formula has no saved value. Recalculate the workbook in Excel and save it again."


def read_sheets(file: Upload, context: Context) -> list[Sheet]:
    """Return the visible sheets of a workbook, or the one sheet that a CSV file is."""
    builder = _SheetBuilder(file.name, context.warnings)
    if file.data.startswith((ZIP, OLE)):
        with reading(file.name, "workbook"):
            (_read_xlsx if file.data.startswith(ZIP) else _read_xls)(file, builder)
    else:
        _read_csv(file, builder, context)
    return builder.sheets


class _SheetBuilder:
    """A collector of one file's rows into sheets, which refuses the file once it passes a limit of size."""

    def __init__(self, file: str, warnings: Warnings) -> None:
        self.sheets: list[Sheet] = []
        self._file, self._warnings, self._cells = file, warnings, 0

    def skip_hidden(self, title: str) -> None:
        loads = " Its name speaks of loads: the job has none of them." if names_loads(title) else ""
        self._warnings.add("sheet_ignored", f"{self._file}, sheet {title} is hidden and was left out.{loads}")

    def begin_sheet(self, title: str | None, delimiter: str | None = None) -> None:
        self.sheets.append(Sheet(self._file, title, [], delimiter))

    def add_row(self, number: int, values: dict[int, Any]) -> None:
        """Add a row, given as its values by column, to the last sheet, unless the row is empty."""
        cells = _filled(values)
        self.count(len(values), number, max(len(values), max(cells, default=0)))
        if cells:
            self.sheets[-1].rows.append(SheetRow(number, cells, len(values)))

    def fill_down(self, merged: Iterable[tuple[int, int, int]]) -> None:
        """Copy the value of each merged range (first row, last row, first column) into all of its rows."""
        rows = self.sheets[-1].rows
        rows.sort(key=lambda row: row.number)
        numbers = [row.number for row in rows]
        for first, last, column in merged:
            covered = rows[bisect_left(numbers, first) : bisect_right(numbers, last)]
            self.count(len(covered))
            if covered and covered[0].number == first and column in covered[0].cells:
                for row in covered[1:]:
                    row.cells[column] = covered[0].cells[column]

    def count(self, cells: int, row: int = 0, width: int = 0) -> None:
        """Add `cells` to the count of the file's cells, and refuse the file if it is too large.

        `row` is the number of the current row and `width` its number of columns. Both have limits too.
        """
        self._cells += cells
        for count, limit, what in (
            (self._cells, limits.CELLS, "cells"),
            (row, limits.ROWS, "rows"),
            (width, limits.COLUMNS, "columns"),
        ):
            if count > limit:
                raise too_large(f"{self._file} passes the limit of {limit:,} {what}.")


def _filled(values: dict[int, Any]) -> dict[int, Cell]:
    """Return the values that are not empty, with blanks and invisible marks stripped from their ends."""
    cells = {}
    for column, value in values.items():
        if isinstance(value, str):
            value = value.strip().strip("\u200b\u200c\u200e\u200f\u061c\u202a\u202b\u202c\ufeff").strip()
        if value is not None and value != "":
            cells[column] = value
    return cells


def _read_csv(file: Upload, builder: _SheetBuilder, context: Context) -> None:
    content = text.decode(file, context).replace("\r\r\n", "\n").rstrip("\x1a")
    builder.count(0, content.count("\n"))
    hint = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', content, re.IGNORECASE)
    content = content[hint.end() :] if hint else content
    delimiter = context.options.delimiter or (hint[1] if hint else _find_delimiter(content))
    # The strict parser, which notices an unclosed quote, would also refuse blanks after a closing one.
    lines = io.StringIO(re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|\Z)', '"', content), newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    builder.begin_sheet(None, delimiter)
    number = 0
    try:
        for number, fields in enumerate(reader, 1):
            builder.add_row(number, dict(enumerate(fields)))
    except csv.Error as error:
        cause = "a quotation mark is not closed, or has text after it" if "limit" not in str(error) else error
        raise damaged(f"{file.name}, row {number + 1}: {cause}.") from None


def _find_delimiter(content: str) -> str:
    """Return the separator that splits one of the first lines into the header of a known kind of table.

    If none does, return the most frequent separator. That is only a fallback, because titles and decimal
    commas distort the count.
    """
    lines = list(islice(io.StringIO(content[:1_000_000], newline=None), _LINES_SEARCHED))
    for line in lines:
        scores = dict.fromkeys(_DELIMITERS, 0)
        for delimiter in (mark for mark in _DELIMITERS if mark in line):
            with suppress(csv.Error):
                fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                scores[delimiter] = best_kind(_filled(dict(enumerate(fields))), None)[1]
        if any(scores.values()):
            return max(scores, key=scores.__getitem__)
    return max(_DELIMITERS, key="".join(lines).count)


def _read_xlsx(file: Upload, builder: _SheetBuilder) -> None:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        _check_archive(file.name, archive)
        # Libraries that cannot calculate save 0 for every formula, and ask Excel to calculate on opening.
        is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    with catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                builder.skip_hidden(sheet.title)
                continue
            builder.begin_sheet(sheet.title)
            with sheet._get_source() as xml:
                parser = _Parser(xml, sheet._shared_strings, data_only=True, date_formats=book._date_formats)
                parser.is_stale = is_stale
                for number, cells in parser.parse():
                    builder.add_row(number, {cell["column"] - 1: cell["value"] for cell in cells})
            merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
            builder.fill_down((one.min_row, one.max_row, one.min_col - 1) for one in merged)


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a zip archive that is no workbook, or that would unpack past the limits."""
    parts = archive.infolist()
    if len(parts) > limits.ARCHIVE_PARTS:
        raise too_large(f"{name} has {len(parts):,} parts, more than the limit of {limits.ARCHIVE_PARTS:,}.")
    # zipfile never yields more of a part than its stated size, so the statement can be trusted.
    if (size := sum(part.file_size for part in parts)) > limits.UNPACKED_BYTES:
        max_mib = limits.UNPACKED_BYTES // 2**20
        raise too_large(f"{name} unpacks to {size / 2**20:,.0f} MiB, more than the limit of {max_mib} MiB.")
    names = set(archive.namelist())
    if "xl/workbook.xml" not in names:
        found = (what for part, what in _OTHER_ARCHIVES.items() if part in names)
        raise unsupported(f"{name} is {next(found, 'a zip archive, not a workbook. Unpack it first.')}")
    for part in parts:
        if part.file_size > max(limits.LARGE_PART_BYTES, limits.COMPRESSION * part.compress_size):
            raise too_large(
                f"{name} has a part that unpacks to {part.file_size / 2**20:,.0f} MiB, "
                f"more than the limit of {limits.COMPRESSION} times its packed size."
            )
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise unsupported(
                f"{name} is compressed in a way that workbooks are not. Save it again in Excel."
            )


class _Parser(WorkSheetParser):
    """A worksheet parser that marks dates, errors and formulas with no saved value as unusable."""

    is_stale = False  # the workbook asks to be calculated, so a formula's 0 is no result

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        value = cell["value"]
        if cell["data_type"] == "d":
            cell["value"] = Unusable(_DATE)
        elif cell["data_type"] == "e":
            cell["value"] = Unusable(f"The cell holds the error {value}.")
        elif not value and element.find(_FORMULA) is not None:
            is_blank_text = value is None and element.get("t") == "str"
            if (value is None and not is_blank_text) or (value == 0 and self.is_stale):
                cell["value"] = Unusable(_UNCALCULATED)
        return cell


def _read_xls(file: Upload, builder: _SheetBuilder) -> None:
    """Read a workbook in the format of Excel 97 to 2003."""
    locked = unsupported(f"{file.name} is protected by a password. Save it without one.")
    if "EncryptedPackage".encode("utf-16-le") in file.data:
        raise locked
    try:
        book = xlrd.open_workbook(
            file_contents=file.data,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise locked from None
        if "find workbook" in str(error):
            raise unsupported(f"{file.name} is an Office or Revit file, but not a workbook.") from None
        raise
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        if sheet.visibility:
            builder.skip_hidden(sheet.name)
            continue
        builder.begin_sheet(sheet.name)
        for number, cells in enumerate(sheet.get_rows(), 1):
            builder.add_row(number, dict(enumerate(map(_xls_value, cells))))
        builder.fill_down((top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells)


def _xls_value(cell: Any) -> Any:
    match cell.ctype:
        case xlrd.XL_CELL_DATE:
            return Unusable(_DATE)
        case xlrd.XL_CELL_ERROR:
            return Unusable(f"The cell holds the error {xlrd.error_text_from_code.get(cell.value, '')}.")
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
    return cell.value
