"""The matching of each column of a table to the key of the job that it holds.

A "position" is the index of a column in the sheet. To "bind" a position is to record its ColumnSpec in the
table's `columns`. The "option `columns`" is another thing: the user's own map from headings to keys.
"""

import re
from dataclasses import replace
from itertools import pairwise

from service.formats.imports.common.draft import Warnings, some
from service.formats.imports.common.errors import ambiguous, not_plane, unusable
from service.formats.imports.tables.cells import DASHES, looks_numeric
from service.formats.imports.tables.clues import leave_out_unknown
from service.formats.imports.tables.headers import column_of, is_word_of, lettered_ends, read_heading
from service.formats.imports.tables.layout import CASES, COMBINATIONS, LOADS, MEMBERS, NODES, ColumnSpec
from service.formats.imports.tables.loads import spread_values
from service.formats.imports.tables.sheet import SheetRow, SheetTable
from service.formats.imports.tables.units import is_unit, named_units, respelt, size_of
from service.formats.imports.tables.vocabulary import meaning, squeezed
from solver.document.quantities import QuantityError
from solver.document.wording import ascii_digits

# The loads that the option `columns` can find in a table of nodes or members.
_OWN_LOADS = {NODES: ("case", "fx", "fy", "mz"), MEMBERS: ("case", "wx", "wy")}


def is_z_upward(tables: list[SheetTable], warnings: Warnings) -> bool:
    """Return whether a table of nodes has z and no y, and if so, warn that z is taken as upward."""
    for table in (table for table in tables if table.kind is NODES):
        keys = map(table.key, table.header.cells)
        heights = [key for key in keys if column_of(NODES, key) is NODES.column("y")]
        if heights and all(is_word_of(key, "upward_z") for key in heights):
            warnings.add(
                "plane_assumed",
                f"{table.place()}: The nodes have z and no y, so z was read as the job's y, upward, "
                "and fz, wz and uz as fy, wy and uy.",
            )
            return True
    return False


def bind_columns(table: SheetTable, is_z_up: bool, warnings: Warnings) -> list[SheetTable]:
    """Fill in the table's `columns` and `units` from its header.

    Return a list that begins with the table. If it is a table of nodes or members that also has columns of
    loads, each of those is moved to a table of its own, which follows in the list. `is_z_up` says that the
    nodes have z in place of y.
    """
    _refuse_split_numbers(table)
    _settle_kind(table)
    _bind_headings(table, is_z_up, warnings)
    if table.kind is COMBINATIONS and len(table.columns) < len(table.kind.columns):
        _bind_cases(table)
    own_loads = _bind_own_loads(table)
    units_row = _read_units_row(table)
    leave_out_unknown(table, units_row, warnings)
    if table.kind is LOADS:
        spread_values(table, is_z_up, warnings)
    for position, unit in table.units.items():
        try:
            size_of(unit, table.columns[position].dimension)
        except QuantityError as error:
            raise unusable(f"{table.place(position)}: {error}") from None
    return [table, *_split_off(table, own_loads)]


def _bind_headings(table: SheetTable, is_z_up: bool, warnings: Warnings) -> None:
    """Bind the headings with one meaning, and then vague ones such as "Ix" if no other gives their key."""
    ends = lettered_ends(table.header.cells | table.keys, MEMBERS) if table.kind is MEMBERS else {}
    vague: dict[str, list[tuple[int, ColumnSpec, str]]] = {}
    for position in table.header.cells:
        key = ends.get(position) or table.key(position)
        column, unit = read_heading(table.kind, key)
        is_along_z = is_word_of(key, "upward_z")
        if column is None or (is_along_z and not is_z_up) or _is_label(table, position, column):
            continue
        if is_word_of(key, f"{table.kind.name}?") or is_along_z:
            vague.setdefault(column.name, []).append((position, column, unit))
        else:
            _bind(table, position, column, unit)
    for name, found in vague.items():
        if table.has(name) and is_word_of(table.key(found[0][0]), "upward_z"):
            raise not_plane(
                f"{table.place(found[0][0])}: The nodes have x and z, so only one of this "
                f"column and {name} lies in the plane. Leave the other out with the import option `columns`, "
                f'as in {{"{name}": ""}}.'
            )
        if table.has(name) or _is_given_otherwise(table, name):
            continue
        if len(found) > 1:
            headings = [table.heading(position) for position, _, _ in found]
            raise ambiguous(
                f"{table.place()}: Any of {some(headings)} could be {name}. "
                f'Say which with the import option `columns`, as in {{"{headings[0]}": "{name}"}}.'
            )
        _bind(table, *found[0])
    if not table.has("value") and (direction := table.position("direction")) is not None:
        # Beside fx or wy, a direction can only name their axes.
        del table.columns[direction]
        _bind(table, direction, LOADS.column("axes"))


def _is_label(table: SheetTable, position: int, column: ColumnSpec) -> bool:
    """Return whether a column such as `axis` or `foundation` holds mere labels (grid line C, footing F1)."""
    cells = (row.cells.get(position, "") for row in table.rows)
    if column.name == "axis":
        return not any(column.keyword(str(cell)) for cell in cells)
    is_shared = column.name in ("foundation", "start", "end") and column.value_type == "number"
    return is_shared and all(isinstance(cell, str) and not looks_numeric(cell) for cell in cells)


def _is_given_otherwise(table: SheetTable, name: str) -> bool:
    """Return whether other columns make the column `name` needless, as a shape does for I."""
    if name == "value":
        return any(column.dimension and not column.is_position for column in table.columns.values())
    if name == "on":
        return table.has("node") or table.has("member")
    # Beside a member's section, Iy may be about the other axis, and must not replace the section's I.
    sources = ("shape", "section", "profile") if table.kind is MEMBERS else ("shape",)
    return name == "I" and any(map(table.has, sources))


def _settle_kind(table: SheetTable) -> None:
    """Correct the table's kind if the words in its column `type` show that its header misled.

    A supposed table of loads may list load cases, and one of members may list fixed-end moments.
    """
    columns = {position: column_of(LOADS, table.key(position)) for position in table.header.cells}
    names = {column.name: position for position, column in columns.items() if column}
    types = {str(row.cells.get(names["type"])) for row in table.rows} if "type" in names else ()
    has_case_and_type = table.kind is LOADS and names.keys() == {"case", "type"}
    if has_case_and_type and any(map(CASES.column("kind").keyword, types)):
        table.kind = CASES
    elif table.kind is MEMBERS and "fixed_end_moments" in map(LOADS.column("type").keyword, types):
        table.kind = LOADS


def _bind_own_loads(table: SheetTable) -> list[int]:
    """Bind each column that the option `columns` maps to loads, if the table lists nodes or members.

    Return their positions. The option is required because a heading such as fy in these tables may as well be
    a reaction or a yield stress.
    """
    positions = []
    for position, key in table.keys.items():
        column, unit = read_heading(LOADS, key)
        if column and column.name in _OWN_LOADS.get(table.kind, ()):
            table.columns[position] = column
            table.units |= {position: unit} if unit else {}
            positions.append(position)
    return positions


def _split_off(table: SheetTable, positions: list[int]) -> list[SheetTable]:
    """Remove the load columns at `positions` from a table of nodes or members, and return a table for each.

    Each new table also has the column of ids, and the column of load cases if there is one.
    """
    moved = {position: table.columns.pop(position) for position in positions}
    shared = {position: column for position, column in moved.items() if column.name == "case"}
    if moved and (position := table.position("id")) is not None:
        shared[position] = LOADS.column("node" if table.kind is NODES else "member")
    return [
        replace(
            table,
            kind=LOADS,
            rows=[row for row in table.rows if not row.is_blank_or_zero(position)],
            columns=shared | {position: column},
            units={position: table.units.pop(position)} if position in table.units else {},
        )
        for position, column in moved.items()
        if position not in shared
    ]


def _bind(table: SheetTable, position: int, column: ColumnSpec, unit: str = "") -> None:
    """Record that a position holds this column, or refuse the table if another position already does."""
    for other, bound in table.columns.items():
        if bound.path == column.path:
            raise ambiguous(
                f"{table.place(position)}: Column “{table.heading(other)}” already gives "
                f"{column.name} in this table of {table.kind.name}. "
                "Tables may stand below each other, but not side by side."
            )
    table.columns[position] = column
    if unit:
        table.units[position] = unit


def _bind_cases(table: SheetTable) -> None:
    """Bind each column of a table of combinations, except the name and any notes, as one case's factors."""
    for position in table.header.cells:
        heading, column = ascii_digits(table.key(position)), table.columns.get(position)
        is_name = column is not None and column.name == "name"
        if squeezed(heading) and meaning("heading", heading) != "note" and not is_name:
            table.columns.pop(position, None)
            name = heading if heading.isdecimal() else table.key(position)
            _bind(table, position, ColumnSpec(name, ("factors", name), "number"))


def _read_units_row(table: SheetTable) -> SheetRow | None:
    """If the first row below the header has only units, move them to `table.units` and return that row.

    The row is removed from the table. Return None if there is no such row.
    """
    if not table.rows:
        return None
    row, units = table.rows[0], {}
    for position, cell in row.cells.items():
        text, column = str(cell).strip("()[] "), table.columns.get(position)
        # A heading may be merged down over the row of units.
        if column is None or cell == table.header.cells.get(position):
            continue
        is_load_unit = column.name == "value" and named_units(f"({respelt(text)})")
        if is_load_unit or (column.dimension and is_unit(text, column.dimension)):
            units[position] = text
        elif text not in DASHES and squeezed(text) not in ("unit", "units", "text", "unitless"):
            return None
    for position, unit in units.items():
        dimension, stated = table.columns[position].dimension, table.units.setdefault(position, unit)
        is_valid = dimension and is_unit(stated, dimension)
        if stated != unit and (not is_valid or size_of(stated, dimension) != size_of(unit, dimension)):
            raise ambiguous(f"{table.place(position, row)}: The heading has another unit than {unit}.")
    return table.rows.pop(0)


def _refuse_split_numbers(table: SheetTable) -> None:
    """Refuse a CSV row in which an unquoted decimal comma, as in 12,5, has split a number into two cells."""
    if table.sheet.delimiter != ",":
        return
    for row in (row for row in table.rows if row.width > table.header.width):
        for (position, whole), (after, rest) in pairwise(row.cells.items()):
            if after == position + 1 and re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", f"{whole},{rest}"):
                raise ambiguous(
                    f"{table.place(row=row)} has {row.width} fields under a header of {table.header.width}. "
                    "If a number has a decimal comma, put it in quotes, or separate fields with semicolons."
                )
