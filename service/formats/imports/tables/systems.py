"""The units of the job, and those in which the tables' plain numbers are meant."""

import re
from collections.abc import Iterator
from contextlib import suppress

from service.formats.imports.common import units
from service.formats.imports.common.draft import Context, Json, some
from service.formats.imports.tables.cell_units import respelt, size_of
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.title_units import TitleUnits, plain_columns
from solver.document.dimensions import Dimension
from solver.document.quantities import QuantityError

_AS_FORCE = {"t": "tf", "kg": "kgf"}
_USUAL = {"force": "kN", "length": "m"}


class UnitSystems:
    """A converter of the tables' numbers to the job's units, which it holds as `job`.

    The job's units are the overlay's, or else those `stated` in the settings table, or else the headings'. A
    number without a unit is in the `stated` units if there are any, and otherwise in the job's.
    """

    def __init__(self, tables: list[SheetTable], stated: Json | None, context: Context) -> None:
        titles = [TitleUnits(table) for table in tables]
        for title in titles:
            title.apply()
        given = units.overlay_units(context) or stated
        self.job = given or _units_from_headings(tables, context)
        self._plain = stated or self.job
        for title in titles:
            title.report(self._plain, given is not None, context.warnings)
        self._factors: dict[tuple[str | None, Dimension], float] = {}

    def factor(self, unit: str | None, dimension: Dimension) -> float:
        """Return the factor from a unit (None for a plain number) to the job's. Raises QuantityError."""
        if (unit, dimension) not in self._factors:
            size = size_of(unit, dimension) if unit else units.system_size(self._plain or {}, dimension)
            if unit and self.job is None and (dimension.force or dimension.length):
                raise QuantityError(
                    "To use units in cells, give the job's: in a settings table or `model.units`."
                )
            self._factors[unit, dimension] = size / units.system_size(self.job or {}, dimension)
        return self._factors[unit, dimension]


def _units_from_headings(tables: list[SheetTable], context: Context) -> Json | None:
    """Take the job's length from the coordinates and its force from the loads, if headings have units."""
    measured = [
        (table, position, column)
        for table in tables
        for position, column in table.columns.items()
        if column.dimension and (column.dimension.force or column.dimension.length)
    ]
    if not any(position in table.units for table, position, _ in measured):
        return None

    def candidates(key: str, names: tuple[str, ...]) -> Iterator[str]:
        for table, position, column in measured:
            if column.name in names and position in table.units:
                with suppress(QuantityError):
                    name = re.split(r"[/*·.\s-]", respelt(table.units[position]))[0]
                    name = _AS_FORCE.get(name, name)
                    units.base_size(key, name)
                    yield name

    job = {
        key: next(candidates(key, names), _USUAL[key])
        for key, names in (("force", ("fx", "fy", "wx", "wy", "mz")), ("length", ("x", "y")))
    }
    plain = [
        table.columns[position].name
        for table in tables
        for position, dimension in plain_columns(table)
        if table.columns[position].value_type == "number" and (dimension.force or dimension.length)
    ]
    if plain:
        context.warnings.add(
            "units_assumed",
            "Some headings have a unit and others have none: "
            f"{some(dict.fromkeys(plain), 20)}. Their plain numbers "
            f"were read in {job['force']} and {job['length']}. Give their units in the headings, "
            "as in E (GPa), or in a settings table.",
        )
    return job
