"""The units that a table's title gives to its plain numbers, which are those without a unit."""

import math
import re
from collections.abc import Iterator

from service.formats.imports.common import units
from service.formats.imports.common.draft import Json, Warnings, some
from service.formats.imports.common.errors import ambiguous
from service.formats.imports.tables.cell_units import is_unit, size_of
from service.formats.imports.tables.numerals import looks_numeric, unit_after
from service.formats.imports.tables.sheet import Cell
from service.formats.imports.tables.spelling import ascii_digits
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.unit_words import named_units
from solver.document.dimensions import DENSITY, FORCE, LENGTH, MASS, Dimension

_BASES = {"force": FORCE, "length": LENGTH}
_WEIGHTS = {"kg": "kgf", "t": "tf", "ton": "tf", "lb": "lbf"}
_ADVICE = "Put the unit in the column's heading, or take it out of the title."


class TitleUnits:
    """The units of the nearest title that names any. Units in headings and cells win over them."""

    def __init__(self, table: SheetTable) -> None:
        self._table = table
        self._title = next(filter(named_units, table.titles + table.shared_titles), "")
        self._named = named_units(self._title)
        self._masses = {column.dimension for column in table.columns.values()} & {MASS, DENSITY}
        self._plain = dict(plain_columns(table)) if self._named else {}

    def apply(self) -> None:
        """Give each column of plain numbers the title's unit of its dimension, if the title has one."""
        for position, dimension in self._plain.items():
            fitting = [unit for unit in self._named if is_unit(unit, dimension)] or self._composed(dimension)
            if len({size_of(unit, dimension) for unit in fitting}) > 1:
                raise ambiguous(f"{self._about(position)} names both {' and '.join(fitting)}. {_ADVICE}")
            # A unit on a support's column would turn its 1 for "held" into a spring.
            if fitting and self._table.columns[position].value_type == "number":
                self._table.units[position] = fitting[0]

    def report(self, system: Json | None, is_stated: bool, warnings: Warnings) -> None:
        """Warn of the units taken from the title, and refuse a column whose unit it leaves unclear.

        `system` has the units of plain numbers. Unless `is_stated`, they may themselves come from a title.
        """
        changed = []
        for position, dimension in self._plain.items():
            if unit := self._table.units.get(position):
                usual = units.system_size(system or {}, dimension)
                if not is_stated or not math.isclose(size_of(unit, dimension), usual):
                    changed.append(f"{self._table.heading(position)} in {unit}")
            elif system and (other := self._conflicting_unit(dimension, system)):
                raise ambiguous(
                    f"{self._about(position)} names {other}, but plain numbers are in {system['force']} and "
                    f"{system['length']}, so the unit of this column is unclear. {_ADVICE}"
                )
        if changed:
            warnings.add(
                "units_assumed",
                f"{self._table.place(self._table.header)}: By the title “{self._title[:80]}”, plain numbers "
                f"were read with {some(changed, 20)}. A unit in a column's heading wins over the title.",
            )

    def _about(self, position: int) -> str:
        return f"{self._table.place(self._table.header, position)}: The title “{self._title[:80]}”"

    def _composed(self, dimension: Dimension) -> list[str]:
        """Build a unit such as kN/m from a force and a length named on their own, as in "(kN, m)"."""
        unit = ""
        for key, base in _BASES.items():
            names = [name for name in self._named if is_unit(name, base)]
            if self._masses:  # then kg and t speak of them, and are no forces
                names = [name for name in names if not is_unit(name, MASS)]
            if power := getattr(dimension, key):
                if len(names) != 1:
                    return []
                unit += ("*" if power > 0 else "/") + names[0] + (f"^{abs(power)}" if abs(power) > 1 else "")
        return [unit[1:]] if unit and is_unit(unit[1:], dimension) else []

    def _conflicting_unit(self, dimension: Dimension, system: Json) -> str | None:
        """Return a unit in the title whose force or length differs from this column's, or None."""
        for unit in self._named:
            if is_unit(unit, dimension):
                if not math.isclose(size_of(unit, dimension), units.system_size(system, dimension)):
                    return unit
            elif not any(mass and is_unit(unit, mass) for mass in self._masses):
                for word in (_WEIGHTS.get(word, word) for word in re.findall(r"[A-Za-z]+", unit)):
                    for key, base in _BASES.items():
                        is_used = getattr(dimension, key) and is_unit(word, base)
                        if is_used and not math.isclose(size_of(word, base), units.system_size(system, base)):
                            return unit
        return None


def plain_columns(table: SheetTable) -> Iterator[tuple[int, Dimension]]:
    """Yield the position and dimension of each column that has numbers with no unit from elsewhere."""
    own = [position for position, column in table.columns.items() if column.name == "unit"]
    for position, column in table.columns.items():
        rows = (row for row in table.rows if column.is_position or row.cells.keys().isdisjoint(own))
        cells = (row.cells.get(position, "") for row in rows)
        sizes = (cell for cell in cells if column.value_type == "number" or cell not in (1, "1"))
        if column.dimension and position not in table.units and any(map(_is_plain, sizes)):
            yield position, column.dimension


def _is_plain(cell: Cell) -> bool:
    """Return whether the cell is a number other than zero, with no unit of its own."""
    text = ascii_digits(str(cell))
    return looks_numeric(cell) and bool(re.search("[1-9]", text)) and not unit_after(text)
