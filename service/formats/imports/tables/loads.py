"""The reading of a row of loads, which has either components such as fx and wy, or a value and direction."""

import re
from typing import NamedTuple

from service.formats.imports.common.draft import Json, Warnings
from service.formats.imports.tables.cells import BadCell, Unusable, as_text, unit_after
from service.formats.imports.tables.layout import LOADS
from service.formats.imports.tables.sheet import COPY, SheetRow, SheetTable
from service.formats.imports.tables.units import is_unit
from service.formats.imports.tables.vocabulary import meaning
from solver.document.dimensions import FORCE, FORCE_PER_LENGTH, MOMENT
from solver.document.schemas.loads import LOAD

_SIZES = ("fx", "fy", "mz", "wx", "wy")
_PREFIXES = {"node": "f", "point": "f", "distributed": "w"}  # by type of load: fx and fy, or wx and wy
_DIRECTIONS = "x or y (the value's sign counts), down, up, left, right, local x, local y or mz"


class Direction(NamedTuple):
    """The meaning of a cell in the column `direction`."""

    along: str  # x, y, z or mz
    sense: str  # "+" or "-", or "" where the value's sign gives it
    axes: str  # "local", "projected", or "" if the cell does not say
    is_word: bool  # the cell has a word such as "down" or "left", which implies global axes


def read_direction(text: str) -> Direction:
    sign = "-" if text.startswith(("-", "−", "–")) or text.endswith(("-", "−", "–")) else ""
    match = re.fullmatch(r"([-+]?)(\w+) ?(\w*)", meaning("direction", text) or "")
    if match is None or (sign and match[1]):
        raise BadCell(f"The direction must be {_DIRECTIONS}, not “{text[:60]}”.")
    return Direction(match[2], sign or match[1], match[3], bool(match[1]))


def spread_values(table: SheetTable, is_z_up: bool, warnings: Warnings) -> None:
    """Rewrite a table's general columns `value` and `on` as specific ones.

    Each cell of `value` (a load's size) moves to fx, fy, mz, wx or wy, as its row's direction, type and unit
    require. Each cell of `on` (what the load acts on) moves to `node` or `member`. The moved cells are later
    read like any others. `is_z_up` says that the nodes have z in place of y.
    """
    value, on = table.position("value"), table.position("on")
    if value is None and on is None:
        return
    unit = table.units.pop(value, "") if value is not None else ""
    positions = {column.name: position for position, column in table.columns.items()}
    on_nodes = []
    for row in table.rows:
        filled = row.without_dashes()
        texts = {
            name: as_text(filled[position]) for name, position in positions.items() if position in filled
        }
        kind, key = LOADS.column("type").keyword(texts.get("type", "")), ""
        if value is not None and "value" in texts and not isinstance(row.cells[value], Unusable):
            try:
                key = _size_key(texts, kind, unit, is_z_up)
                _move(table, row, value, key, unit)
            except BadCell as error:
                row.cells[value] = Unusable(str(error))
        if on is not None and "on" in texts:
            is_force = kind == "point" or (kind is None and {"wx", "wy"}.isdisjoint([key, *texts]))
            is_node = kind in ("node", "settlement") or (is_force and "at" not in texts)
            _move(table, row, on, "node" if is_node else "member")
            on_nodes += [(row, texts["on"])] if is_node and is_force else []
    warnings.add_each(
        "place_assumed",
        on_nodes,
        lambda one: f"{table.place(row=one[0])}: The load has no `at`, so it was put on node {one[1]}.",
        "For a load on the member of that name, give `at`, its distance from the member's start.",
    )


def _size_key(texts: dict[str, str], kind: str | None, heading_unit: str, is_z_up: bool) -> str:
    """Return the key under which a row's `value` belongs: fx, fy, mz, wx or wy.

    `texts` has the row's filled cells by the names of their columns, and `kind` is its type of load.
    """
    if kind is not None and kind not in _PREFIXES:
        raise BadCell(f"A {kind} load has its own columns, and takes no value.")
    unit = unit_after(texts["value"]) or heading_unit or texts.get("unit", "")
    fits = [one for one in (FORCE, FORCE_PER_LENGTH, MOMENT) if unit and is_unit(unit, one)]
    if "direction" not in texts:
        raise BadCell(f"Which way does the load act? Give it a column `direction`: {_DIRECTIONS}.")
    along = read_direction(texts["direction"]).along
    if along in ("y", "z") and (along == "z") != is_z_up:
        up = "z" if is_z_up else "y"
        raise BadCell(f"The direction {along} is across the plane of the frame, whose nodes have x and {up}.")
    if along == "mz":
        return "mz"
    if kind:
        prefix = _PREFIXES[kind]
    elif fits or "node" in texts or "at" in texts:
        prefix = "w" if fits == [FORCE_PER_LENGTH] else "f"
    else:
        raise BadCell("Is it a force, or a force per length? Give the load a type or a unit.")
    return prefix + along.replace("z", "y")


def _move(table: SheetTable, row: SheetRow, source: int, key: str, unit: str = "") -> None:
    """Move a row's cell from the column at `source` to an added column that is read as `key`, in `unit`.

    If the row already has a value for `key`, the cell is marked as unusable instead.
    """
    own = table.position(key)
    if own is not None and own < COPY and not row.is_blank_or_zero(own):
        row.cells[source] = Unusable(f"The row also has a column {key}; give it once.")
        return
    target = source + COPY * (1 + (*_SIZES, "node", "member").index(key))
    table.columns[target] = LOADS.column(key)
    if unit:
        table.units[target] = unit
    row.cells[target] = row.cells.pop(source)


def finished_load(values: Json) -> Json:
    """Return a row's values as a load of the job document, or raise BadCell if they do not fit its type.

    The direction becomes a sign, and wx_end and wy_end make the load vary linearly.
    """
    if "direction" in values:
        _apply_direction(values)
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
    """Return the type of load that has a key for each non-zero value. Raise BadCell unless just one does."""
    given = {key for key, value in values.items() if value != 0}
    fitting = [kind for kind, schema in LOAD.schemas.items() if given <= schema.by_key.keys()]
    if len(fitting) > 1:  # every size is zero
        fitting = [kind for kind in fitting if values.keys() <= LOAD.schemas[kind].by_key.keys()]
    if len(fitting) != 1:
        raise BadCell("The row has no type of load, and its values do not tell it.")
    return fitting[0]


def _apply_direction(values: Json) -> None:
    """Remove a row's `direction`, and give the row's loads the sign and the axes that it stands for."""
    direction = read_direction(text := values.pop("direction"))
    if direction.axes and values.setdefault("axes", direction.axes) != direction.axes:
        raise BadCell(f"The direction “{text}” and the axes “{values['axes']}” disagree.")
    if direction.is_word and values.get("axes") == "local":
        raise BadCell(f"“{text}” is no direction in local axes.")
    # A plain x or y leaves the row's other components alone. A word such as "down" could be meant for them
    # too, so they are checked against it.
    if not direction.sense:
        return
    axis = direction.along.replace("z", "y")
    fitting = ("mz",) if direction.along == "mz" else (f"f{axis}", f"w{axis}")
    sizes = [key for key in values if key.removesuffix("_end") in _SIZES and values[key]]
    if others := [key for key in sizes if key.removesuffix("_end") not in fitting]:
        raise BadCell(f"The direction “{text}” does not fit {' and '.join(others)}.")
    if any(values[key] < 0 for key in sizes):
        raise BadCell(
            f"The direction “{text}” and a minus sign could cancel or agree. Give only one of them."
        )
    if direction.sense == "-":
        values |= {key: -values[key] for key in sizes}
