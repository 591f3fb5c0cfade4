"""Unknown columns, which are left out if that is harmless and refused if they could change the answer."""

import re
from difflib import get_close_matches

from service.formats.imports.common.draft import Warnings
from service.formats.imports.common.errors import ImportRefused, unusable
from service.formats.imports.tables.clues import could_be_loads, suspected_meaning
from service.formats.imports.tables.headers import bare, unknown_headings
from service.formats.imports.tables.layout import LOADS, MEMBERS, NODES, SUPPORTS
from service.formats.imports.tables.numerals import looks_numeric
from service.formats.imports.tables.sheet import DASHES, Cell, SheetRow
from service.formats.imports.tables.spelling import ascii_digits, squeezed
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.vocabulary import meaning

_OUT_OF_PLANE = {"z", "fz", "wz", "mx", "my"}
_NEEDED = {NODES: ("id", "x", "y"), MEMBERS: ("id", "start", "end")}


def leave_out_unknown(table: SheetTable, units: SheetRow | None, warnings: Warnings) -> None:
    """Leave out the table's unknown columns, or refuse one that could change the answer.

    `units` is the row of units below the header, if there is one.
    """
    stray: dict[int, list[Cell]] = {}
    for row in table.rows:
        for position in row.cells.keys() - table.columns.keys():
            stray.setdefault(position, []).append(row.cells[position])
    for position, cells in sorted(stray.items()):
        heading, place = table.heading(position), table.place(table.header, position)
        if table.keys.get(position) == "":
            warnings.add("column_ignored", f"{place} was left out, as the option `columns` says.")
            continue
        if meaning("heading", heading) == "note" or (not heading and _counts_rows(table, position, cells)):
            continue
        if _is_flat(heading, cells, place):
            continue
        if units and position in units.cells:
            heading += f" ({str(units.cells[position]).strip('()[] ')})"
        if objection := _objection(table, heading, cells, position in table.keys):
            others = (table.heading(position) for position in sorted(stray) if table.keys.get(position) != "")
            raise unusable(f"{place}: {objection} {unknown_headings(others, table.kind)}")
        warnings.add("column_ignored", f"{place} is no column of {table.kind.name} and was left out.")


def _has_numbers(cells: list[Cell]) -> bool:
    return any(looks_numeric(cell) and re.search("[1-9]", ascii_digits(str(cell))) for cell in cells)


def _is_flat(heading: str, cells: list[Cell], place: str) -> bool:
    """Return whether this is an out-of-plane column, such as z or fz. Refuse it if its values matter."""
    word = re.sub(r"^z(coord|pos)\w*", "z", bare(heading))
    if word in _OUT_OF_PLANE and _has_numbers(cells) and not (word == "z" and len(set(cells)) <= 1):
        raise ImportRefused(
            "not_plane",
            f"{place}: Frames lie in the plane of x and y, with y upward and mz counterclockwise. "
            "If the column belongs to that plane, the import option `columns` gives it its key.",
        )
    return word in _OUT_OF_PLANE


def _objection(table: SheetTable, heading: str, cells: list[Cell], is_mapped: bool) -> str | None:
    """Return why the column cannot be left out, or None."""
    kind, word, has_numbers = table.kind, bare(heading), _has_numbers(cells)
    texts = [str(cell)[:60] for cell in dict.fromkeys(cells) if cell not in DASHES][:200]
    if has_numbers and not heading:
        return "The column has numbers but no heading."
    if is_mapped:
        return f"The option `columns` gives it a key that a table of {kind.name} does not have."
    unused = {squeezed(one.name): one.name for one in kind.columns if not table.has(one.name)}
    if word not in unused and (nearest := get_close_matches(word, unused, 1, 0.8)):
        return f"No such column in a table of {kind.name}. Did you mean {unused[nearest[0]]}?"
    is_label = word in ("id", "name", "loadid") or (squeezed(heading) == "load" and counts_up(cells))
    if has_numbers and kind is LOADS and not is_label:
        return "No such column of loads, and leaving out its numbers could lose a load."
    if texts and (meant := suspected_meaning(kind, heading, texts, table.has("case"))):
        return f"No such column of {kind.name}, but it seems to give {meant}."
    # A number within words counts if a unit follows it, as in "UDL 10 kN/m".
    has_sizes = has_numbers or any(
        re.search(r"\d ?(?:kN|kg|kip|lb|tf?\b|تن|کیلو)", text, re.IGNORECASE) for text in texts
    )
    if (
        has_sizes
        and not (is_label and kind is LOADS)
        and could_be_loads(MEMBERS if kind is LOADS else kind, heading, texts)
    ):
        return (
            f"The column seems to hold loads. Loads go in a table of their own, like: {LOADS.usual}. "
            "Or map the heading to fx, fy or mz for nodes, or to wx or wy for members; down is negative."
        )
    if has_numbers and kind is SUPPORTS:
        return "No such column. Coordinates are headed x and y, and springs ux, uy and rz."
    if lacking := [name for name in _NEEDED.get(kind, ()) if not table.has(name)]:
        return f"No such column of {kind.name}, and none is headed {' or '.join(lacking)}."
    return None


def counts_up(cells: list[Cell], first: int = 1) -> bool:
    return all(cell in (number, str(number)) for number, cell in enumerate(cells, first))


def _counts_rows(table: SheetTable, position: int, cells: list[Cell]) -> bool:
    """Return whether the column is the index 0, 1, 2, ... that pandas writes to the left of a table."""
    return position < min(table.columns, default=0) and counts_up(cells, 0)
