"""The reader of workbooks in the format of Excel 97 to 2003."""

import io
from typing import Any

import xlrd

from service.formats.imports.common.draft import Upload
from service.formats.imports.common.errors import unsupported
from service.formats.imports.tables.sheet import DATE, CellBudget, SheetRow, Unusable, filled
from service.formats.imports.tables.workbook import Tab


def read_tabs(file: Upload, budget: CellBudget) -> list[Tab]:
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
    return [_tab(book.sheet_by_index(number), budget) for number in range(book.nsheets)]


def _tab(sheet: Any, budget: CellBudget) -> Tab:
    if sheet.visibility:
        return Tab(sheet.name, is_hidden=True)
    rows = []
    for index in range(sheet.nrows):
        budget.spend(sheet.row_len(index))
        if cells := dict(filled(enumerate(map(_value, sheet.row(index))))):
            rows.append(SheetRow(index + 1, cells))
    return Tab(sheet.name, rows, [(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells])


def _value(cell: Any) -> Any:
    match cell.ctype:
        case xlrd.XL_CELL_DATE:
            return DATE
        case xlrd.XL_CELL_ERROR:
            return Unusable(f"The cell holds the error {xlrd.error_text_from_code.get(cell.value, '')}.")
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
    return cell.value
