"""The reading of each row of a table, cell by cell, into an entry of the job document.

A "position" is the index of a column in the sheet.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from service.formats.imports.common.draft import Json, Path
from service.formats.imports.common.errors import FaultsByCause
from service.formats.imports.common.units import tidy
from service.formats.imports.tables.cells import BadCell, Cell, NumberReader, Unusable, as_text, looks_numeric
from service.formats.imports.tables.layout import BY_PARTS, ColumnSpec
from service.formats.imports.tables.loads import finished_load
from service.formats.imports.tables.sheet import SheetRow, SheetTable
from service.formats.imports.tables.units import UnitSystems, is_unit, size_of
from service.formats.imports.tables.vocabulary import meaning, words
from solver.document.dimensions import Dimension
from solver.document.quantities import QuantityError
from solver.document.schemas.common import ENDS
from solver.document.schemas.nodes import NAMED_SUPPORTS
from solver.document.wording import ascii_digits, hint, normalised, one_of
from solver.model.dofs import DISPLACEMENTS

_TERM = re.compile(r"(?:(\d*\.?\d+)\s*[*× ]\s*)?(\S.*)", re.DOTALL)  # a factor, and a case


class Entry(NamedTuple):
    """One object of the job document, such as a node or a load, with the row that it came from."""

    values: Json
    table: SheetTable
    row: SheetRow

    def place(self, path: Path = ()) -> str:
        """Return the location of the cell for this path within the entry, or else of its row, as text."""
        # Filled cells are tried first, because one `value` column may be read as several (fx, wy and so on).
        for position in sorted(self.table.columns, key=lambda position: position not in self.row.cells):
            column = self.table.columns[position]
            if path and (column.path == path[: len(column.path)] or column.name == path[-1]):
                return self.table.place(position, self.row)
        return self.table.place(row=self.row)

    def report(self, faults: FaultsByCause, detail: object, path: Path = ()) -> None:
        """Add a fault of this entry, or of the value at a path within it, to `faults`."""
        faults.add(self.table.kind.pointer, self.place(path), str(detail))


@dataclass
class TableReader:
    """A reader of one table's rows, which converts their numbers to the job's units."""

    table: SheetTable
    numbers: NumberReader
    systems: UnitSystems

    def entries(self, faults: FaultsByCause) -> list[Entry]:
        """Return one entry for each filled row. A row with a fault is reported to `faults` instead."""
        table, entries = self.table, []
        finish, unit_at = _FINISH.get(table.kind.name, dict), table.position("unit")
        for row in table.rows:
            filled = row.without_dashes()
            row_units = "" if unit_at is None else str(filled.get(unit_at, ""))
            values: Json = {}
            is_valid = True
            for position, column in table.columns.items():
                try:
                    value = self._value(position, filled[position], row_units) if position in filled else None
                except BadCell as error:
                    faults.add(table.kind.pointer, table.place(position, row), str(error))
                    value, is_valid = None, False
                if value is not None and position != unit_at:
                    _put(values, column.path, value)
            try:
                if values and is_valid:
                    entries.append(Entry(finish(values), table, row))
            except BadCell as error:
                faults.add(table.kind.pointer, table.place(row=row), str(error))
        return entries

    def _value(self, position: int, cell: Cell, row_units: str) -> Any:
        """Return a cell's value, or None if a cell for a support or a shape says "none" or the like.

        `row_units` is the text in the row's column `unit`, or "" if there is none.
        """
        if isinstance(cell, Unusable):
            raise BadCell(cell.why)
        column = self.table.columns[position]
        if column.value_type == "number":
            return self._number(position, cell, "" if column.is_position else row_units)
        if column.value_type == "restraint":
            return self._restraint(position, cell)
        return _read_words(as_text(cell), column)

    def _number(self, position: int, cell: Cell, row_units: str = "") -> float:
        """Return a cell's number in the job's units. A unit in the cell overrides the one in its heading."""
        if isinstance(cell, bool | Unusable):
            raise BadCell("Must be a number, not true or false.")
        value, unit = self.numbers.read(cell) if isinstance(cell, str) else (cell, "")
        if not abs(value) < 1e300:
            raise BadCell("The number is too large.")
        dimension = self.table.columns[position].dimension
        if dimension is None:
            if unit:
                raise BadCell(f"“{cell}” must be a plain number.")
            return float(value)
        has_own, unit = bool(unit), unit or self.table.units.get(position, "")
        try:
            if row_units and value:
                unit = _unit_of_row(row_units, unit, dimension)
            factor = self.systems.factor(unit, dimension)
        except QuantityError as error:
            raise BadCell(f"Cannot read “{str(cell)[:60]}”. {error}" if has_own else str(error)) from None
        return float(value) if math.isclose(factor, 1, rel_tol=1e-13) else tidy(value * factor)

    def _restraint(self, position: int, cell: Cell) -> bool | float:
        """Return True for a restrained direction, False for a free one, or the stiffness of a spring."""
        word = normalised(as_text(cell))
        if word == "1" and position in self.table.units:
            return self._number(position, cell)
        if word == "1" and self._has_springs:
            raise BadCell(
                "Beside springs, 1 could hold the node or be a stiffness. Write yes, or give a unit."
            )
        truth = _truth("restraint", word)
        return self._number(position, cell) if truth is None else truth

    @cached_property
    def _has_springs(self) -> bool:
        """Whether a restraint column holds a spring's stiffness: a number other than 0 and 1."""
        numbers = filter(looks_numeric, self.table.cells_of_type("restraint"))
        return any(_truth("flag", as_text(cell)) is None for cell in numbers)


def _unit_of_row(row_units: str, own: str, dimension: Dimension) -> str:
    """Pick the unit of this dimension from a row's list, such as "kN, kN*m".

    Raises QuantityError if it differs from `own`, the unit in the cell or its heading.
    """
    listed = [unit.strip("[] ") for unit in re.split("[,;]", row_units[:100])]
    unit = next((unit for unit in listed if is_unit(unit, dimension)), listed[0])
    if not math.isclose(size_of(unit, dimension), size_of(own or unit, dimension)):
        raise QuantityError(f"It is in {own}, but the row's unit is {unit}.")
    return unit


def _read_words(text: str, column: ColumnSpec) -> Any:
    """Return the value of a cell that holds text, such as a name, a keyword, or yes or no."""
    match column.value_type:
        case "name":
            return ascii_digits(text) if text.isdecimal() else text
        case "keyword":
            keyword = column.keyword(text)
            if keyword or (meaning("keyword", text) == "none" and column.name in ("support", "shape")):
                return keyword
            advice = hint(text, column.keywords)
            raise BadCell(f"Must be {one_of(column.keywords)}, not “{text[:60]}”.{advice}")
        case "flag" | "release":
            if (truth := _truth(column.value_type, text)) is not None:
                return truth
            advice = " Only the moment can be released." if column.value_type == "release" else ""
            raise BadCell(f"Must be yes or no, not “{text[:60]}”.{advice}")
        case "hinges":
            return _hinges(text)
        case "factors":
            return _factors(text)
    return text  # a direction, which is read together with the rest of its row


def _truth(where: str, text: str) -> bool | None:
    """Return True if the text means yes, False if it means no, and None if it means neither.

    `where` picks the list of accepted words: "flag", "restraint" or "release".
    """
    word = words(where).get(normalised(text))  # punctuation is kept, so -1 is not read as 1
    return None if word is None else word == "yes"


def _hinges(text: str) -> list[str]:
    if meaning("keyword", text) == "none":
        return []
    parts = [text] if meaning("hinges", text) else re.findall(r"\w+", text)
    meant = [meaning("hinges", part) for part in parts]
    if not meant or None in meant:
        raise BadCell(f'Must be "start", "end" or "both", not “{text[:60]}”.')
    return [end for end in ENDS if any(end in str(one) for one in meant)]


def _factors(text: str) -> dict[str, float]:
    """Return the factor on each case in a sum such as "dead + 0.3 live"."""
    factors: dict[str, float] = {}
    for term in text[:1000].split("+"):
        match = _TERM.fullmatch(term.strip())
        if match is None or match[2] in factors:
            raise BadCell(f"Must be a sum of cases, such as dead + 0.3 live, not “{text[:60]}”.")
        factors[match[2]] = float(match[1] or 1)
    return factors


def _put(values: Json, path: tuple[str, ...], value: object) -> None:
    for key in path[:-1]:
        values = values.setdefault(key, {})
    values[path[-1]] = value


def _node(values: Json) -> Json:
    """Return a row's values as a node, with the columns for each direction put into `support` and `mass`.

    A named support, such as "roller", gives the restraints, and columns such as ux or angle override them.
    """
    if masses := values.pop(f"mass{BY_PARTS}", None):
        values["mass"] = (dict.fromkeys("xy", values["mass"]) if "mass" in values else {}) | masses
    held, name = values.pop(f"support{BY_PARTS}", {}), values.get("support")
    for key in "angle", "compression_only":
        if not held.get(key):
            held.pop(key, None)
    if name and held:
        held = dict(zip(DISPLACEMENTS, NAMED_SUPPORTS[name], strict=True)) | held
    if any(held.values()):
        values["support"] = held
    elif held:
        values.pop("support", None)
    return values


def _section(values: Json) -> Json:
    """Return a member's or section's values with hinge_start and hinge_end turned into `hinges`.

    `depth` is moved into the shape, if the row has a shape with a depth.
    """
    released = {end: values.pop(f"hinge_{end}") for end in ENDS if f"hinge_{end}" in values}
    if released:
        hinges = values.setdefault("hinges", [end for end, is_hinged in released.items() if is_hinged])
        if any((end in hinges) != is_hinged for end, is_hinged in released.items()):
            raise BadCell("The column of hinges and those of the single ends disagree.")
    shape = values.get("shape")
    if shape is not None:
        if "type" not in shape:
            raise BadCell(f"The row gives {' and '.join(shape)}, but no shape such as rectangle or I.")
        if "depth" in values and shape["type"] not in ("pipe", "circle"):
            shape["depth"] = values.pop("depth")
    return values


def _case(values: Json) -> Json:
    """Turn the columns psi0, psi1 and psi2 into the list `psi`."""
    if psi := values.get("psi"):
        if len(psi) < 3:
            raise BadCell("Give all of psi0, psi1 and psi2, or none.")
        values["psi"] = [psi[index] for index in sorted(psi)]
    return values


# By kind of table, the step that turns a row's values into the form that the job document has.
_FINISH: dict[str, Callable[[Json], Json]] = {
    "nodes": _node,
    "supports": _node,
    "members": _section,
    "sections": _section,
    "loads": finished_load,
    "cases": _case,
}
