"""The reader of .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

# Only the parser yields cells sparsely and, in the same pass, tells of formulas and merged ranges.
from openpyxl.worksheet._reader import WorkSheetParser

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Upload
from service.formats.imports.common.errors import too_large, unsupported
from service.formats.imports.tables.sheet import DATE, UNCALCULATED, CellBudget, SheetRow, Unusable, filled
from service.formats.imports.tables.workbook import Tab

_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (.xlsb). Save it as .xlsx.",
    "content.xml": "an OpenDocument file. Save it as .xlsx or CSV.",
    "word/document.xml": "a Word document, not a workbook.",
}
_FORMULA = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}f"


def read_tabs(file: Upload, budget: CellBudget) -> list[Tab]:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        _check_archive(file.name, archive)
        # Libraries that cannot calculate save 0 for every formula, and ask Excel to calculate on opening.
        is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
        return [_tab(sheet, book, is_stale, budget) for sheet in book.worksheets]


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

    is_stale = False

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        value = cell["value"]
        if cell["data_type"] == "d":
            cell["value"] = DATE
        elif cell["data_type"] == "e":
            cell["value"] = Unusable(f"The cell holds the error {value}.")
        elif not value and element.find(_FORMULA) is not None:
            is_blank_text = value is None and element.get("t") == "str"
            if (value is None and not is_blank_text) or (value == 0 and self.is_stale):
                cell["value"] = UNCALCULATED
        return cell


def _tab(sheet: Any, book: Any, is_stale: bool, budget: CellBudget) -> Tab:
    if sheet.sheet_state != "visible":
        return Tab(sheet.title, is_hidden=True)
    rows = []
    with sheet._get_source() as source:
        parser = _Parser(source, sheet._shared_strings, data_only=True, date_formats=book._date_formats)
        parser.is_stale = is_stale
        for number, found in parser.parse():
            cells = dict(filled((cell["column"] - 1, cell["value"]) for cell in found))
            budget.spend(len(found), number, max(cells, default=0))
            if cells:
                rows.append(SheetRow(number, cells))
    merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
    return Tab(sheet.title, rows, [(one.min_row, one.max_row, one.min_col - 1) for one in merged])
