"""The recognition of a header row, and the splitting of each heading into its column and its unit."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from service.formats.imports.common.draft import some
from service.formats.imports.tables.cell_units import is_unit
from service.formats.imports.tables.layout import (
    CASES,
    COMBINATIONS,
    KINDS,
    LOADS,
    MATERIALS,
    MEMBERS,
    SECTIONS,
    ColumnSpec,
    TableKind,
)
from service.formats.imports.tables.numerals import looks_numeric
from service.formats.imports.tables.sheet import DASHES, Cell
from service.formats.imports.tables.spelling import folded, squeezed
from service.formats.imports.tables.unit_words import named_units
from service.formats.imports.tables.vocabulary import meaning
from service.formats.imports.tables.vocabulary import words as vocabulary

_MAX_HEADING_LENGTH = 80
_HEADINGS = {heading for kind in KINDS for heading in kind.by_heading}
_BRACKETED = re.compile(r"([^(\[]+)[(\[](.*)[)\]]\W*", re.DOTALL)


@lru_cache(maxsize=4096)
def read_heading(kind: TableKind, heading: str) -> tuple[ColumnSpec | None, str]:
    """Return the column and the unit of a heading such as "E (GPa)", "E [GPa]", "E, GPa" or "E_GPa"."""
    text = unicodedata.normalize("NFKC", heading[:_MAX_HEADING_LENGTH])
    if bracketed := _BRACKETED.fullmatch(text):
        column = kind.by_heading.get(squeezed(bracketed[1]))
        unit = bracketed[2].strip()
        return column, unit if column and column.takes_unit and unit not in DASHES else ""
    if column := kind.by_heading.get(squeezed(text)):
        return column, ""
    for gap in re.finditer(r"[\s,_/]+", text):
        column, unit = kind.by_heading.get(squeezed(text[: gap.start()])), text[gap.end() :]
        if column and column.name == "value" and named_units(unit):
            return column, unit
        if column and column.dimension:
            # In "wy_kN_m" the second bar divides; in "mz_kN_m" it multiplies.
            unit = unit.replace("_per_", "/").replace("_", "/" if column.dimension.length < 0 else "*")
            if is_unit(unit, column.dimension):
                return column, unit
    return None, ""


def bare(heading: str) -> str:
    """Return a heading without its unit, reduced to its letters and digits."""
    return squeezed(re.split(r"[(\[,]", heading[:_MAX_HEADING_LENGTH])[0])


def is_word_of(heading: str, where: str) -> bool:
    """Return whether the heading is one of the vocabulary's words for `where`, with or without a unit."""
    first = re.split(r"[\s_/]", heading)[0]
    is_with_unit = bool(named_units(heading[len(first) :].replace("_", " (", 1)))
    return bare(heading) in vocabulary(where) or (is_with_unit and squeezed(first) in vocabulary(where))


def mapped_headings(cells: dict[int, Cell], columns: dict[str, str]) -> dict[int, str]:
    """Return the keys that the option `columns` puts in place of a row's headings, by position.

    A key without a unit of its own takes the unit of the heading that it replaces.
    """
    keys = {}
    for position, cell in cells.items() if columns else ():
        heading = f"{cell:.15g}" if isinstance(cell, float) else str(cell)[:200]
        key = columns.get(squeezed(heading) or heading, columns.get(bare(heading)))
        if key is not None:
            own = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading))
            keys[position] = f"{key} ({own[2]})" if key and own and not _BRACKETED.fullmatch(key) else key
    return keys


def unknown_headings(headings: Iterable[str], kind: TableKind | None) -> str:
    """Return the text for a refusal that lists the unknown headings and the keys that are known."""
    kinds = [kind] if kind else KINDS
    unknown = [
        f"“{heading[:40]}”"
        for heading in headings
        if heading
        and meaning("heading", heading) != "note"
        and not any(read_heading(one, heading)[0] for one in kinds)
    ]
    if kind:
        wanted = f"The keys of {kind.name} are: {', '.join(column.name for column in kind.columns)}."
    else:
        wanted = f"Headers are like these. For {'; '.join(f'{one.name}: {one.usual}' for one in KINDS)}."
    return (
        f"{f'Unknown headings: {some(unknown, 20)}. ' if unknown else ''}{wanted} "
        'The import option `columns` maps a heading to a key, as in {"Bar": "member"}, '
        'or to "" to leave it out.'
    )


def titled_kind(title: str) -> TableKind | None:
    """Return the kind of table that a title names, or None. In "node loads" the last word decides."""
    words = re.findall(r"[a-z]+", folded(title[:200]))
    named = (kind for word in reversed(words) for kind in KINDS if _is_title(word, kind))
    return next(named, None)


def best_kind(cells: dict[int, Cell], hint: TableKind | None) -> tuple[TableKind | None, int]:
    """Return the kind of table that this row would head, and how many of its columns the row names."""
    headings = {cell for cell in (cells | lettered_ends(cells, hint)).values() if isinstance(cell, str)}
    scores: dict[TableKind, float] = {}
    counts: dict[TableKind, int] = {}
    kinds = list(KINDS)
    if any(map(looks_numeric, cells.values())):
        # Short headers are too like data: "node, W, B, 12" is a load, and "Material, E, 210" a remark.
        headings = {heading for heading in headings if not is_word_of(heading, "loads?")}
        kinds = [kind for kind in KINDS if kind not in (MATERIALS, CASES)]
    for kind in kinds:
        found = {column.name for heading in headings if (column := read_heading(kind, heading)[0])}
        if any(found.issuperset(signature.split()) for signature in kind.signatures):
            # These are no sign of loads: "member, start, end, type" and "member, from, to, W" head members.
            shared = found & {"start", "end", "value"} if kind is LOADS and "direction" not in found else ()
            scores[kind] = len(found) - len(shared) + (kind is hint) / 2
            counts[kind] = len(found)
    best = max(scores, key=scores.__getitem__, default=None)
    # A case called E or A would make combinations look like sections.
    if (
        best in (None, SECTIONS)
        and len(cells) > 1
        and any(_heads_combinations(one, hint) for one in headings)
    ):
        return COMBINATIONS, len(cells)
    return best, counts[best] if best else 0


def lettered_ends(cells: dict[int, Cell], hint: TableKind | None) -> dict[int, str]:
    """Return "start" and "end" for the headings i and j, unless those mean a section's I and J."""
    words = {
        position: squeezed(cell.partition("(")[0])
        for position, cell in cells.items()
        if isinstance(cell, str)
    }
    letters = [[position for position, word in words.items() if word == letter] for letter in "ij"]
    if not all(letters):
        return {}
    end = letters[1][0]
    start = min(letters[0], key=lambda position: abs(end - position))
    names = {
        position: column.name
        for position in words
        if position != start and (column := read_heading(MEMBERS, str(cells[position]))[0])
    }
    is_members = (
        hint is MEMBERS
        or {"id", "section"} <= set(names.values())
        or "I" in names.values()
        or not {"member", "element"}.isdisjoint(words.values())
        or (hint is not SECTIONS and not {"E", "A", "section"} & set(names.values()))
    )
    return {start: "start", end: "end"} if is_members and {"start", "end"}.isdisjoint(names.values()) else {}


def is_heading(cell: Cell) -> bool:
    """Return whether the cell is a known heading, as a quick test of whether its row may be a header."""
    return isinstance(cell, str) and squeezed(cell[:_MAX_HEADING_LENGTH].partition("(")[0]) in _HEADINGS


def _heads_combinations(heading: str, hint: TableKind | None) -> bool:
    """Return whether this heading alone marks a table of combinations whose other headings are cases."""
    column = read_heading(COMBINATIONS, heading)[0]
    is_plain = squeezed(heading) in ("name", "id")
    return column is not None and column.name == "name" and (hint is COMBINATIONS or not is_plain)


def _is_title(word: str, kind: TableKind) -> bool:
    return not {word, word.removesuffix("s")}.isdisjoint(kind.titles.split())
