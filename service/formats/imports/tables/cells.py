"""The reading of a cell as the type of value that its column takes."""

import math
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

from service.formats.imports.common.units import tidy
from service.formats.imports.tables.cell_units import is_unit, size_of
from service.formats.imports.tables.layout import ColumnSpec
from service.formats.imports.tables.numerals import BadCell, NumberReader, looks_numeric
from service.formats.imports.tables.sheet import Cell, Unusable
from service.formats.imports.tables.spelling import ascii_digits, folded, squeezed
from service.formats.imports.tables.systems import UnitSystems
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.vocabulary import meaning, words
from solver.document.dimensions import Dimension
from solver.document.quantities import QuantityError
from solver.document.schemas.common import ENDS
from solver.document.wording import hint, one_of

_TERM = re.compile(r"(?:(\d*\.?\d+)\s*[*× ]\s*)?(\S.*)", re.DOTALL)  # a factor, and a case


class CellReader:
    """A reader of one table's cells, which converts numbers to the job's units."""

    def __init__(self, table: SheetTable, numbers: NumberReader, systems: UnitSystems) -> None:
        self._table, self._numbers, self._systems = table, numbers, systems

    def read(self, position: int, cell: Cell, row_units: str = "") -> Any:
        """Return the cell's value, or None for a word such as "none". Raises BadCell.

        `row_units` is the text in this row's `unit` column, if the table has one.
        """
        if isinstance(cell, Unusable):
            raise BadCell(cell.why)
        column = self._table.columns[position]
        if column.value_type == "number":
            return self._number(position, cell, "" if column.is_position else row_units)
        if column.value_type == "restraint":
            return self._restraint(position, cell)
        return _WORDS[column.value_type](as_text(cell), column)

    def _number(self, position: int, cell: Cell, row_units: str = "") -> float:
        if isinstance(cell, bool | Unusable):
            raise BadCell("Must be a number, not true or false.")
        value, unit = self._numbers.read(cell) if isinstance(cell, str) else (cell, "")
        if not abs(value) < 1e300:
            raise BadCell("The number is too large.")
        dimension = self._table.columns[position].dimension
        if dimension is None:
            if unit:
                raise BadCell(f"“{cell}” must be a plain number.")
            return float(value)
        has_own, unit = bool(unit), unit or self._table.units.get(position, "")
        try:
            if row_units and value:
                unit = _unit_of_row(row_units, unit, dimension)
            factor = self._systems.factor(unit or None, dimension)
        except QuantityError as error:
            raise BadCell(f"Cannot read “{str(cell)[:60]}”. {error}" if has_own else str(error)) from None
        return float(value) if math.isclose(factor, 1, rel_tol=1e-13) else tidy(value * factor)

    def _restraint(self, position: int, cell: Cell) -> bool | float:
        """Return True for a restrained direction, False for a free one, or the stiffness of a spring."""
        word = folded(as_text(cell))
        if word == "1" and position in self._table.units:
            return self._number(position, cell)
        if word == "1" and self._has_springs:
            raise BadCell(
                "Beside springs, 1 could hold the node or be a stiffness. Write yes, or give a unit."
            )
        truth = _truth("restraint", word)
        return self._number(position, cell) if truth is None else truth

    @cached_property
    def _has_springs(self) -> bool:
        positions = [
            position for position, one in self._table.columns.items() if one.value_type == "restraint"
        ]
        cells = (row.cells.get(position, "") for row in self._table.rows for position in positions)
        return any(looks_numeric(cell) and _truth("flag", as_text(cell)) is None for cell in cells)


def _unit_of_row(row_units: str, own: str, dimension: Dimension) -> str:
    """Pick the unit of this dimension from a row's list, such as "kN, kN*m".

    Raises QuantityError if it differs from `own`, the unit in the cell or its heading.
    """
    listed = [unit.strip("[] ") for unit in re.split("[,;]", row_units[:100])]
    unit = next((unit for unit in listed if is_unit(unit, dimension)), listed[0])
    if not math.isclose(size_of(unit, dimension), size_of(own or unit, dimension)):
        raise QuantityError(f"It is in {own}, but the row's unit is {unit}.")
    return unit


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _name(text: str, column: ColumnSpec) -> str:
    return ascii_digits(text) if text.isdecimal() else text


def _truth(where: str, text: str) -> bool | None:
    # Not squeezed, or -1 and 0.1 would pass as words.
    word = words(where).get(folded(text))
    return None if word is None else word == "yes"


def keyword_of(text: str, column: ColumnSpec) -> str | None:
    word, meant = squeezed(text[:100]), meaning("keyword", text)
    return next((one for one in column.keywords if word == squeezed(one) or meant == one), None)


def _keyword(text: str, column: ColumnSpec) -> str | None:
    keyword = keyword_of(text, column)
    if keyword or (meaning("keyword", text) == "none" and column.name in ("support", "shape")):
        return keyword
    raise BadCell(f"Must be {one_of(column.keywords)}, not “{text[:60]}”.{hint(text, column.keywords)}")


def _flag(text: str, column: ColumnSpec) -> bool:
    if (truth := _truth("flag", text)) is None:
        raise BadCell(f"Must be yes or no, not “{text[:60]}”.")
    return truth


def _release(text: str, column: ColumnSpec) -> bool:
    if (truth := _truth("release", text)) is None:
        raise BadCell(f"Must be yes or no, not “{text[:60]}”. Only the moment can be released.")
    return truth


def _hinges(text: str, column: ColumnSpec) -> list[str]:
    if meaning("keyword", text) == "none":
        return []
    parts = [text] if meaning("hinges", text) else re.findall(r"\w+", text)
    meant = [meaning("hinges", part) for part in parts]
    if not meant or None in meant:
        raise BadCell(f'Must be "start", "end" or "both", not “{text[:60]}”.')
    return [end for end in ENDS if any(end in str(one) for one in meant)]


def _factors(text: str, column: ColumnSpec) -> dict[str, float]:
    """Return the factor on each case in a sum such as "dead + 0.3 live"."""
    factors: dict[str, float] = {}
    for term in text[:1000].split("+"):
        match = _TERM.fullmatch(term.strip())
        if match is None or match[2] in factors:
            raise BadCell(f"Must be a sum of cases, such as dead + 0.3 live, not “{text[:60]}”.")
        factors[match[2]] = float(match[1] or 1)
    return factors


_WORDS: dict[str, Callable[[str, ColumnSpec], Any]] = {
    "name": _name,
    "keyword": _keyword,
    "flag": _flag,
    "hinges": _hinges,
    "release": _release,
    "factors": _factors,
    "direction": lambda text, column: text,
}
