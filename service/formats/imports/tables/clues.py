"""Guesses at what an unrecognised column or sheet of a spreadsheet holds, from its words and units.

Such a column or sheet is left out if that is harmless. If leaving it out could change the results of the
analysis, the file is refused.
"""

import re
from difflib import get_close_matches

from service.formats.imports.common.draft import Warnings
from service.formats.imports.common.errors import not_plane, unusable
from service.formats.imports.tables.cells import DASHES, Cell, looks_nonzero, looks_numeric
from service.formats.imports.tables.headers import bare, unknown_headings
from service.formats.imports.tables.layout import LOADS, MEMBERS, NODES, SECTIONS, SUPPORTS, TableKind
from service.formats.imports.tables.sheet import SheetRow, SheetTable
from service.formats.imports.tables.units import is_unit, named_units, respelt
from service.formats.imports.tables.vocabulary import meaning, squeezed
from solver.document.dimensions import FORCE, FORCE_PER_LENGTH, MOMENT, TEMPERATURE
from solver.document.wording import normalised

_USUAL_CASE = re.compile(
    r"(?:dead|live|wind|snow|seismic|earthquake|quake|imposed|permanent|variable|superimposed|roof live"
    r"|dl|ll|sdl|wl|eq[xy]?|lc ?\d+|مرده|زنده|باد|برف|زلزله)(?![^\W\d_])"
)
# Each of the next three tuples has the kinds of table that it applies to, a pattern for headings, a pattern
# for cells, and a phrase that says what a matching column seems to give.
_SUPPORT_CLUES = (
    (NODES, SUPPORTS),
    r"\b(?:fix|restr|support|spring|stiffness|settle|constr|boundary|bc\b|dof|k ?[xyzr]|[rtd] ?[xyz]\b)",
    r"fixed|pinned|roller",
    "how nodes are held",
)
_CONNECTION_CLUES = (
    (MEMBERS, SECTIONS),
    r"hinge|releas|\bpin|\bfix|spring|rigid|offset|haunch|taper|truss|connection|\bonly\b|modifier|factor",
    r"truss|pinned|pin|hinged?|cable|tie|(?:tension|compression).only",
    "how members are joined or act",
)
_DIRECTION_CLUES = (
    (LOADS,),
    r"\b(?:dir|axis|axes|coord|system|local|global|project(?:ed|ion)|sign\b|sense|orient|active|enabled)",
    r"(?:local|global)\W?[xyz]?|projected|gravity|(?:down|up)(?:wards?)?|[-+][xyz]",
    "how loads act. They go by their sign, and by the column axes",
)
_LOAD_WORDS = re.compile(
    r"\b(?:load(?:s|ing)?|udl|forces?|moments?(?! of)|pressure|surcharge|weight|settlements?|temperature|"
    r"last(?:en)?|charges?|cargas?|بار|بارها|بارهای|بارگذاری|نیرو|نیروی|لنگر|نشست)\b"
)
_LOAD_SYMBOLS = re.compile(r"[fwqp] ?[xyzhv]?|[gq]k|m ?z?")
# Words for capacities and analysis results, which have the unit of a load but are not loads.
_NO_LOAD = re.compile(
    r"capacit|resist|strength|yield|allowable|plastic|result|reaction|output|check"
    r"|\b[mnv] ?(?:pl?|c|b)? ?rd\b|\bm ?pl?\b"
)
_SECTION_UNITS = re.compile(r"\b(?:[mg]pa|[kp]si|(?:mm|cm|in) ?[234]|m ?[34])\b")
_UP_TO_UNIT = re.compile(r"^.*?\d[^A-Za-z]*")
_LOAD_DIMENSIONS = (FORCE, FORCE_PER_LENGTH, MOMENT, TEMPERATURE)
_AREA_LOADS = ("kPa", "psf", "ksf", "kN/m2", "kN/m^2", "kg/m2", "kgf/m2", "t/m2", "tf/m2")
_NUMBER_WITH_FORCE = re.compile(r"\d ?(?:kN|kg|kip|lb|tf?\b|تن|کیلو)", re.IGNORECASE)  # as in "UDL 10 kN/m"
_MAX_ROWS_SEARCHED = 200
_OUT_OF_PLANE = {"z", "fz", "wz", "mx", "my"}
_NEEDED = {NODES: ("id", "x", "y"), MEMBERS: ("id", "start", "end")}


def leave_out_unknown(table: SheetTable, units: SheetRow | None, warnings: Warnings) -> None:
    """Leave out the table's unknown columns, or refuse the file if one could affect the analysis.

    `units` is the row of units below the header, if there is one.
    """
    stray: dict[int, list[Cell]] = {}
    for row in table.rows:
        for position in row.cells.keys() - table.columns.keys():
            stray.setdefault(position, []).append(row.cells[position])
    for position, cells in sorted(stray.items()):
        heading, place = table.heading(position), table.place(position)
        if table.keys.get(position) == "":
            warnings.add("column_ignored", f"{place} was left out, as the option `columns` says.")
            continue
        # pandas writes an index 0, 1, 2, ... with no heading to the left of a table.
        is_index = not heading and position < min(table.columns, default=0) and _counts_up(cells, 0)
        if is_index or meaning("heading", heading) == "note":
            continue
        if (word := re.sub(r"^z(coord|pos)\w*", "z", bare(heading))) in _OUT_OF_PLANE:
            if any(map(looks_nonzero, cells)) and (word != "z" or len(set(cells)) > 1):
                raise not_plane(
                    f"{place}: Frames lie in the plane of x and y, with y upward and mz counterclockwise. "
                    "If the column belongs to that plane, the import option `columns` gives it its key."
                )
            continue
        if units and position in units.cells:
            heading += f" ({str(units.cells[position]).strip('()[] ')})"
        if objection := _objection(table, heading, cells, position in table.keys):
            others = (table.heading(position) for position in sorted(stray) if table.keys.get(position) != "")
            raise unusable(f"{place}: {objection} {unknown_headings(others, table.kind)}")
        warnings.add("column_ignored", f"{place} is no column of {table.kind.name} and was left out.")


def _objection(table: SheetTable, heading: str, cells: list[Cell], is_mapped: bool) -> str | None:
    """Return a sentence that says why an unknown column cannot be left out, or None if it can.

    `is_mapped` says that the import option `columns` maps the column's heading to a key of the job document,
    such as "fx".
    """
    kind, word, has_numbers = table.kind, bare(heading), any(map(looks_nonzero, cells))
    texts = [str(cell)[:60] for cell in dict.fromkeys(cells) if cell not in DASHES][:200]
    if has_numbers and not heading:
        return "The column has numbers but no heading."
    if is_mapped:
        return f"The option `columns` gives it a key that a table of {kind.name} does not have."
    unused = {squeezed(one.name): one.name for one in kind.columns if not table.has(one.name)}
    if word not in unused and (nearest := get_close_matches(word, unused, 1, 0.8)):
        return f"No such column in a table of {kind.name}. Did you mean {unused[nearest[0]]}?"
    is_label = word in ("id", "name", "loadid") or (squeezed(heading) == "load" and _counts_up(cells, 1))
    if has_numbers and kind is LOADS and not is_label:
        return "No such column of loads, and leaving out its numbers could lose a load."
    if texts and (meant := _suspected_meaning(kind, heading, texts, table.has("case"))):
        return f"No such column of {kind.name}, but it seems to give {meant}."
    has_sizes = has_numbers or any(map(_NUMBER_WITH_FORCE.search, texts))
    if has_sizes and not (is_label and kind is LOADS) and _could_be_loads(kind, heading, texts):
        return (
            f"The column seems to hold loads. Loads go in a table of their own, like: {LOADS.usual}. "
            "Or map the heading to fx, fy or mz for nodes, or to wx or wy for members; down is negative."
        )
    if has_numbers and kind is SUPPORTS:
        return "No such column. Coordinates are headed x and y, and springs ux, uy and rz."
    if lacking := [name for name in _NEEDED.get(kind, ()) if not table.has(name)]:
        return f"No such column of {kind.name}, and none is headed {' or '.join(lacking)}."
    return None


def _counts_up(cells: list[Cell], first: int) -> bool:
    return all(cell in (number, str(number)) for number, cell in enumerate(cells, first))


def _suspected_meaning(kind: TableKind, heading: str, cells: list[str], has_cases: bool) -> str | None:
    """Return a phrase for what an unknown column seems to give, such as "how nodes are held".

    Return None if it seems to give nothing that affects the analysis. `has_cases` says that the table already
    has a column of load cases.
    """
    words = _words(heading)
    for kinds, headings, values, meant in _SUPPORT_CLUES, _CONNECTION_CLUES, _DIRECTION_CLUES:
        is_said = re.search(headings, words) or any(re.fullmatch(values, normalised(cell)) for cell in cells)
        if kind in kinds and is_said:
            return meant
    if re.search(r"\b(?:units?|uom)$", words) or all(named_units(cell) == (cell,) for cell in cells):
        return "units. Put them in the headings, as in x (mm)"
    is_cases = re.search(r"case|pattern|\blc\b", words) or any(map(is_usual_case, cells))
    return "load cases. Head it case" if kind is LOADS and is_cases and not has_cases else None


def _could_be_loads(kind: TableKind, heading: str, cells: list[str]) -> bool:
    """Return whether an unknown column of numbers may be loads. `heading` includes any unit."""
    name = _words(re.split(r"[(\[,]", heading)[0])
    if _NO_LOAD.search(_words(heading)):
        return False
    if kind not in (NODES, SUPPORTS, MEMBERS, LOADS) or _SECTION_UNITS.search(_words(heading)):
        # A section's properties include weights, moments of area, and the forces that it can carry.
        return names_loads(name) and not re.search("weight|moment", name)
    if names_loads(name) or _LOAD_SYMBOLS.fullmatch(name):
        return True
    texts = [heading, *(f"({_UP_TO_UNIT.sub('', cell)})" for cell in cells)]
    units = (unit for text in texts for unit in named_units(respelt(text[:200])))
    return any(unit in _AREA_LOADS or any(is_unit(unit, one) for one in _LOAD_DIMENSIONS) for unit in units)


def header_of_loads(rows: list[SheetRow], title: str) -> SheetRow | None:
    """Return the row that seems to head a list of loads, or None.

    `rows` belong to no known table. `title` is their sheet's name if the whole sheet is unknown, or else "".
    """
    if _NO_LOAD.search(_words(title)):
        return None
    rows = rows[:_MAX_ROWS_SEARCHED]
    numeric = [row.has_number for row in rows]
    if names_loads(title) and any(numeric):
        return rows[max(numeric.index(True) - 1, 0)]
    for index, row in enumerate(rows):
        for position, cell in row.cells.items():
            below = [str(one.cells.get(position, "")) for one in rows[index + 1 : index + 4]]
            numbers = [text for text in below if looks_numeric(text)]
            is_header = len(row.cells) > 1 and not numeric[index]
            # The cell below a heading may be its unit.
            if numbers and is_header and _could_be_loads(MEMBERS, str(cell), [below[0], *numbers]):
                return row
            # A sheet of its own may also list them as a name with a value beside it.
            beside = str(row.cells.get(position + 1, ""))
            if title and looks_numeric(beside) and not looks_numeric(cell) and names_loads(str(cell)):
                return row
    return None


def is_usual_case(name: str) -> bool:
    """Return whether a short name begins as load cases usually do: "Dead", "Wind left", "LC 2"."""
    return bool(_USUAL_CASE.match(normalised(name))) and len(name.split()) <= 4


def names_loads(text: str) -> bool:
    """Return whether a heading or a sheet's name has a word for loads, or begins like the name of a case."""
    words = _words(text)
    return not _NO_LOAD.search(words) and bool(_LOAD_WORDS.search(words) or _USUAL_CASE.match(words))


def _words(text: str) -> str:
    """Return the words of a text in lower case, with one space between them and no punctuation."""
    return re.sub(r"[\W_]+", " ", normalised(text[:200])).strip()
