"""The rows of a sheet that belong to no table: titles, subtitles, comments and footnotes."""

import re

from service.formats.imports.common.draft import Warnings
from service.formats.imports.common.errors import unusable
from service.formats.imports.tables.clues import is_usual_case
from service.formats.imports.tables.headers import titled_kind
from service.formats.imports.tables.layout import KINDS, LOADS
from service.formats.imports.tables.numerals import looks_numeric
from service.formats.imports.tables.sheet import Sheet, SheetRow
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.unit_words import named_units

# Two separators within one cell: a row of data that was not split into its columns.
_UNSPLIT = re.compile(r"[,;\t|][^ ,;\t|]*[,;\t|]")


def assign_notes(
    notes: list[SheetRow], above: SheetTable | None, below: SheetTable | None, warnings: Warnings
) -> None:
    """Make the notes between two tables titles of one of them, and report those that are left out.

    A note belongs to the lower table, unless it adjoins only the upper one.
    """
    end = (above.rows or [above.header])[-1].number if above else -1
    touching = sum(row.number == end + 1 + index for index, row in enumerate(notes))
    if below is None:
        touching = len(notes)
    elif end + touching + 1 == below.header.number:
        touching = 0
    touching = next(
        (index for index, row in enumerate(notes[:touching]) if below and _names_kind(row)), touching
    )
    if above:
        above.titles += map(_whole_text, notes[:touching])
    if below:
        below.titles += map(_whole_text, reversed(notes[touching:]))
    for row in notes:
        is_own_title = below is not None and end + 1 < row.number == below.header.number - 1
        if above and (not is_own_title or _UNSPLIT.search(first_text(row))):
            _skip(above.sheet, row, warnings)
        elif below and _could_be_data(row):
            _skip(below.sheet, row, warnings)


def add_subtitles(notes: list[SheetRow], table: SheetTable, below: SheetRow, warnings: Warnings) -> None:
    """Keep the notes within a table that name a unit or a load case, for the rows from `below` on."""
    for row in reversed(notes):
        text = _whole_text(row)
        if named_units(text) or (
            table.kind is LOADS and (_names_kind(row) or is_usual_case(text.lstrip("# ")))
        ):
            table.subtitles.setdefault(below.number, []).append(text)
        else:
            _skip(table.sheet, row, warnings)


def _names_kind(row: SheetRow) -> bool:
    return is_title(row) or (len(row.cells) == 1 and titled_kind(first_text(row)) is not None)


def _whole_text(row: SheetRow) -> str:
    return ", ".join(map(str, row.cells.values()))[:300]


def is_title(row: SheetRow) -> bool:
    """Return whether the row is the name of a kind of table with one remark beside it."""
    is_named = len(row.cells) == 2 and any(first_text(row).casefold() == kind.name for kind in KINDS)
    return is_named and not any(map(looks_numeric, row.cells.values()))


def is_comment(row: SheetRow) -> bool:
    first = first_text(row)
    return first.startswith("# ") or (first.startswith("#") and len(row.cells) == 1)


def _could_be_data(row: SheetRow) -> bool:
    return sum(map(looks_numeric, row.cells.values())) > 1


def first_text(row: SheetRow) -> str:
    return str(next(iter(row.cells.values())))


def _skip(sheet: Sheet, row: SheetRow, warnings: Warnings) -> None:
    """Leave a note out, with a warning unless it is a comment or title. Refuse a row that was not split."""
    if is_comment(row) or _names_kind(row):
        return
    place, text = f"{sheet.name}, row {row.number}", first_text(row)[:60]
    if len(row.cells) > 1:
        warnings.add(
            "row_ignored",
            f"{sheet.name}: Left out numbers that stand above any header",
            about=f"row {row.number}",
        )
    elif _UNSPLIT.search(text):
        raise unusable(f"{place} is all in one cell: “{text}”. Separate its values as in the header.")
    else:
        warnings.add("row_ignored", f"{sheet.name}: Left out as notes", about=f"row {row.number} (“{text}”)")
