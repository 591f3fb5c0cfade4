"""The reading of numbers by the job document's grammar, with the decimal mark that their file uses."""

import re
from collections.abc import Iterable

from service.formats.imports.common.draft import Context
from service.formats.imports.tables.sheet import Cell, Sheet
from solver.document.numerals import split_numeral

_MAX_LENGTH = 100
# The usual, unambiguous number, which float() can read as it is.
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?")


class BadCell(ValueError):
    """A cell that cannot be read. The message says what is wrong with it."""


def looks_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.lstrip("-+−.,")[:1].isdecimal()
    return type(cell) in (int, float)


def unit_after(text: str) -> str:
    """Return the text that follows the number in a cell, or "" if there is no number."""
    numeral = split_numeral(text[:_MAX_LENGTH])
    return numeral.unit if numeral else ""


class NumberReader:
    """A reader of one file's numbers. The unambiguous ones, such as 12,5, decide how 1,234 is read."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell], context: Context) -> None:
        self._sheet, self._cells = sheet, cells
        self._given, self._warnings = context.options.decimal, context.warnings
        self._marks: set[str] | None = None

    def read(self, text: str) -> tuple[float, str]:
        """Return the number in a cell and the unit after it. Raises BadCell."""
        if self._given in (None, ".") and _PLAIN.fullmatch(text):
            return float(text), ""
        numeral = split_numeral(text[:_MAX_LENGTH])
        if numeral is None:
            raise BadCell(f"“{text[:60]}” is not a number.")
        mark = self._given or ""
        if not mark and (used := numeral.ambiguous_mark):
            mark = used if numeral.exponent else self._mark_of(numeral.digits, used)
        if (value := numeral.value(mark)) is not None:
            return value, numeral.unit
        rule = f"with the decimal mark “{self._given}”" if self._given else "like 1234.5 or 1234,5"
        raise BadCell(f"“{text[:60]}” is not a number {rule}.")

    def _mark_of(self, digits: str, used: str) -> str:
        """Return the decimal mark to assume for an ambiguous number such as 1,234, which contains `used`."""
        if self._marks is None:
            self._marks = {
                mark for cell in self._cells if isinstance(cell, str) and (mark := _sure_mark(cell))
            }
        usual = "," if self._sheet.delimiter == ";" else "."
        whole, decimal = digits.replace(used, ""), digits.replace(used, ".")
        advice = 'Give the option `decimal`: "." or ",".'
        if len(self._marks) > 1 or (not self._marks and used != usual):
            raise BadCell(
                f"{digits} could be {decimal} or {whole}, and the file does not tell which. {advice}"
            )
        mark = next(iter(self._marks), usual)
        is_sure = mark == used and (self._marks or self._sheet.delimiter == ",")
        if not is_sure:
            self._warnings.add(
                "decimal_assumed",
                f"{self._sheet.file}: Numbers like 1{used}234 were read as "
                f"{'1.234' if mark == used else 1234}. "
                f"Is that right? {advice}",
            )
        return mark


def _sure_mark(text: str) -> str | None:
    """Return the decimal mark, "." or ",", if this number can be read with only one of them."""
    numeral = split_numeral(text[:_MAX_LENGTH])
    if numeral is None or numeral.ambiguous_mark:
        return None
    fitting = [mark for mark in ".," if numeral.value(mark) is not None]
    return fitting[0] if len(fitting) == 1 else None
