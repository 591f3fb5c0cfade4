"""The conversion of each row of a table into an entry of the job document."""

from collections.abc import Callable
from typing import NamedTuple

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Json, Path
from service.formats.imports.common.errors import FaultsByCause
from service.formats.imports.tables import layout
from service.formats.imports.tables.cells import CellReader
from service.formats.imports.tables.load_values import apply_direction
from service.formats.imports.tables.numerals import BadCell
from service.formats.imports.tables.sheet import DASHES, SheetRow
from service.formats.imports.tables.table import SheetTable
from service.formats.refusals import pointer
from solver.document.schemas.common import ENDS
from solver.document.schemas.loads import LOAD
from solver.document.schemas.nodes import NAMED_SUPPORTS
from solver.model.dofs import DISPLACEMENTS


class Entry(NamedTuple):
    """One object of the job document, such as a node or a load, with the row that it came from."""

    values: Json
    table: SheetTable
    row: SheetRow

    def place(self, path: Path = ()) -> str:
        """Name the cell that gave, or should have given, the value at this path within the entry."""
        # A filled cell first, since a column of values may be read as several.
        for position in sorted(self.table.columns, key=lambda position: position not in self.row.cells):
            column = self.table.columns[position]
            if path and (column.path == path[: len(column.path)] or column.name == path[-1]):
                return self.table.place(self.row, position)
        return self.table.place(self.row)


class CellFaults:
    """A collection of the faults in rows and cells, so that one refusal can list them all."""

    def __init__(self) -> None:
        self._faults = FaultsByCause()

    def add(self, table: SheetTable, place: str, detail: object) -> None:
        listing = {"supports": ["model", "nodes"], "settings": []}.get(
            table.kind.name, ["model", table.kind.name]
        )
        self._faults.add(pointer(listing), place, str(detail))
        if len(self._faults) == limits.ERRORS:
            self._faults.refuse_if_any(is_complete=False)

    def refuse_if_any(self) -> None:
        self._faults.refuse_if_any()


def read_entries(table: SheetTable, cells: CellReader, faults: CellFaults) -> list[Entry]:
    """Return one entry for each filled row. A row with a fault is reported to `faults` instead."""
    entries, finish = [], _FINISH.get(table.kind, dict)
    unit_at = next((position for position, column in table.columns.items() if column.name == "unit"), -1)
    for row in table.rows:
        values: Json = {}
        units = "" if row.cells.get(unit_at) in DASHES else str(row.cells.get(unit_at, ""))
        is_valid = True
        for position, column in table.columns.items():
            cell = row.cells.get(position)
            try:
                value = None if cell is None or cell in DASHES else cells.read(position, cell, units)
            except BadCell as error:
                faults.add(table, table.place(row, position), error)
                value, is_valid = None, False
            if value is not None and position != unit_at:
                _put(values, column.path, value)
        try:
            if values and is_valid:
                entries.append(Entry(finish(values), table, row))
        except BadCell as error:
            faults.add(table, table.place(row), error)
    return entries


def _put(values: Json, path: tuple[str, ...], value: object) -> None:
    for key in path[:-1]:
        values = values.setdefault(key, {})
    values[path[-1]] = value


def _node(values: Json) -> Json:
    """Combine a named support with the columns for single directions, as for a roller with an angle."""
    if masses := values.pop(f"mass{layout.BY_PARTS}", None):
        values["mass"] = (dict.fromkeys("xy", values["mass"]) if "mass" in values else {}) | masses
    held, name = values.pop(f"support{layout.BY_PARTS}", {}), values.get("support")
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
    """Turn hinge_start and hinge_end into `hinges`, and move `depth` into the shape if there is one."""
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


def _load(values: Json) -> Json:
    """Turn wx_end and wy_end into linearly varying loads, and check the columns against the load's type."""
    if "direction" in values:
        apply_direction(values)
    if values.get("type") == "point" and "node" in values and values.keys().isdisjoint(("member", "group")):
        values["type"] = "node"
    for key in "wx", "wy":
        if (last := values.pop(f"{key}_end", None)) is not None:
            if key not in values:
                raise BadCell(f"The row gives {key}_end, so it needs {key} too, even if that is 0.")
            values[key] = values[key] if values[key] == last else [values[key], last]
    kind = values.get("type") or _load_type(values)
    known = LOAD.schemas[kind].by_key
    if "axes" not in known and values.get("axes") == "global":
        del values["axes"]
    # Sheets are often filled with zeros, also where a column does not apply.
    if foreign := [key for key, value in values.items() if key not in known and value != 0]:
        raise BadCell(f"A {kind} load takes no {' and no '.join(foreign)}.")
    return {"type": kind} | {key: value for key, value in values.items() if key in known}


def _load_type(values: Json) -> str:
    """Return the one type of load that takes all the row's non-zero values."""
    given = {key for key, value in values.items() if value != 0}
    fitting = [kind for kind, schema in LOAD.schemas.items() if given <= schema.by_key.keys()]
    if len(fitting) > 1:  # every size is zero
        fitting = [kind for kind in fitting if values.keys() <= LOAD.schemas[kind].by_key.keys()]
    if len(fitting) != 1:
        raise BadCell("The row has no type of load, and its values do not tell it.")
    return fitting[0]


def _case(values: Json) -> Json:
    if psi := values.get("psi"):
        if len(psi) < 3:
            raise BadCell("Give all of psi0, psi1 and psi2, or none.")
        values["psi"] = [psi[index] for index in sorted(psi)]
    return values


_FINISH: dict[layout.TableKind, Callable[[Json], Json]] = {
    layout.NODES: _node,
    layout.SUPPORTS: _node,
    layout.MEMBERS: _section,
    layout.SECTIONS: _section,
    layout.LOADS: _load,
    layout.CASES: _case,
}
