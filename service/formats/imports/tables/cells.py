"""The values that a spreadsheet cell can hold, and the reading of numbers with either decimal mark."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from service.formats.imports.common.draft import Context
from solver.document.numerals import split_numeral

DASHES = ("-", "–", "—")  # typed where there is no value
_NUMBER_LENGTH = 100  # the characters of a cell that are read as a number and its unit
# The usual, unambiguous number, which float() can read as it is.
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?")


@dataclass(frozen=True)
class Unusable:
    """A cell that is filled but cannot be used, because it holds a date or an error, for example."""

    why: str


class BadCell(ValueError):
    """Raised for a cell or a row that cannot be read. The message says what is wrong with it."""


Cell = str | float | bool | Unusable


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def looks_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.lstrip("-+−.,")[:1].isdecimal()
    return type(cell) in (int, float)


def looks_nonzero(cell: Cell) -> bool:
    return looks_numeric(cell) and any(sign.isdecimal() and int(sign) for sign in str(cell))


def unit_after(text: str) -> str:
    """Return the text that follows the number in a cell, or "" if there is no number."""
    numeral = split_numeral(text[:_NUMBER_LENGTH])
    return numeral.unit if numeral else ""


@dataclass
class NumberReader:
    """A reader of the numbers in one file.

    A number such as 1,234 could have a decimal mark or a thousands separator. The file's other numbers
    decide: a 12,5 among them shows that the comma is the decimal mark.
    """

    file: str
    delimiter: str | None  # the separator, if it is a CSV file
    cells: Iterable[Cell]  # all the file's cells in columns of numbers
    context: Context

    def read(self, text: str) -> tuple[float, str]:
        """Return the number in a cell and the unit after it. Raises BadCell."""
        mark = given = self.context.options.decimal
        if given in (None, ".") and _PLAIN.fullmatch(text):
            return float(text), ""
        numeral = split_numeral(text[:_NUMBER_LENGTH])
        if numeral is None:
            raise BadCell(f"“{text[:60]}” is not a number.")
        if not given and (used := numeral.ambiguous_mark):
            mark = used if numeral.exponent else self._assumed_mark(numeral.digits, used)
        if (value := numeral.value(mark or "")) is not None:
            return value, numeral.unit
        rule = f"with the decimal mark “{given}”" if given else "like 1234.5 or 1234,5"
        raise BadCell(f"“{text[:60]}” is not a number {rule}.")

    def _assumed_mark(self, digits: str, used: str) -> str:
        """Return the decimal mark to assume for an ambiguous number such as 1,234, or raise BadCell.

        `used` is the mark, "." or ",", that stands in its `digits`.
        """
        marks, usual = self._sure_marks, "," if self.delimiter == ";" else "."
        advice = 'Give the option `decimal`: "." or ",".'
        if len(marks) > 1 or (not marks and used != usual):
            readings = f"{digits.replace(used, '.')} or {digits.replace(used, '')}"
            raise BadCell(f"{digits} could be {readings}, and the file does not tell which. {advice}")
        mark = next(iter(marks), usual)
        if mark != used or not (marks or self.delimiter == ","):
            detail = f"{self.file}: Numbers like 1{used}234 were read as {1.234 if mark == used else 1234}."
            self.context.warnings.add("decimal_assumed", f"{detail} Is that right? {advice}")
        return mark

    @cached_property
    def _sure_marks(self) -> set[str]:
        """The decimal marks that the file's unambiguous numbers use: "," for 12,5 and "." for 0.25."""
        marks = set()
        for cell in self.cells:
            numeral = split_numeral(cell[:_NUMBER_LENGTH]) if isinstance(cell, str) else None
            if numeral and not numeral.ambiguous_mark:
                fitting = [mark for mark in ".," if numeral.value(mark) is not None]
                if len(fitting) == 1:
                    marks.add(fitting[0])
        return marks
