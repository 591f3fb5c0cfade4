"""The recognition of a table's header row, and the splitting of each heading into a name and a unit.

A "key" is the standard name of a column, such as "fx". The import option `columns` is the user's own map from
headings to keys. A "position" is the index of a column in the sheet.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from service.formats.imports.common.draft import some
from service.formats.imports.tables import layout
from service.formats.imports.tables.cells import DASHES, Cell, as_text, looks_numeric
from service.formats.imports.tables.layout import KINDS, ColumnSpec, TableKind
from service.formats.imports.tables.units import is_unit, named_units
from service.formats.imports.tables.vocabulary import meaning, squeezed, words
from solver.document.wording import normalised

_MAX_HEADING_LENGTH = 80
_HEADINGS = {heading for kind in KINDS for heading in kind.by_heading}
_BRACKETED = re.compile(r"([^(\[]+)[(\[](.*)[)\]]\W*", re.DOTALL)


@lru_cache(maxsize=4096)
def read_heading(kind: TableKind, heading: str) -> tuple[ColumnSpec | None, str]:
    """Return the column and the unit of a heading such as "E (GPa)", "E [GPa]", "E, GPa" or "E_GPa".

    The column is None if this kind of table has no such heading, and the unit is "" if there is none.
    """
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
            # In "wy_kN_m" the second underscore divides; in "mz_kN_m" it multiplies.
            unit = unit.replace("_per_", "/").replace("_", "/" if column.dimension.length < 0 else "*")
            if is_unit(unit, column.dimension):
                return column, unit
    return None, ""


def column_of(kind: TableKind, heading: str) -> ColumnSpec | None:
    return read_heading(kind, heading)[0]


def bare(heading: str) -> str:
    """Return a heading without its unit, reduced to its letters and digits."""
    return squeezed(re.split(r"[(\[,]", heading[:_MAX_HEADING_LENGTH])[0])


def is_word_of(heading: str, where: str) -> bool:
    """Return whether the heading, less any unit, is in the word list named `where`, such as "upward_z"."""
    first = re.split(r"[\s_/]", heading)[0]
    is_with_unit = bool(named_units(heading[len(first) :].replace("_", " (", 1)))
    return bare(heading) in words(where) or (is_with_unit and squeezed(first) in words(where))


def mapped_headings(cells: dict[int, Cell], columns: dict[str, str]) -> dict[int, str]:
    """Return the keys that the option `columns` puts in place of a row's headings, by position.

    The keys of the argument `columns` are headings that `squeezed` has reduced to their letters and digits.
    If a heading has a unit in brackets and its replacement has none, the unit is carried over.
    """
    keys = {}
    for position, cell in cells.items() if columns else ():
        heading = as_text(cell)[:200]
        key = columns.get(squeezed(heading) or heading, columns.get(bare(heading)))
        if key is not None:
            own = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading))
            keys[position] = f"{key} ({own[2]})" if key and own and not _BRACKETED.fullmatch(key) else key
    return keys


def unknown_headings(headings: Iterable[str], kind: TableKind | None) -> str:
    """Return text for an error message that lists the unknown headings and those that are accepted."""
    named = (heading for heading in headings if heading and meaning("heading", heading) != "note")
    kinds = [kind] if kind else KINDS
    unknown = [f"“{heading[:40]}”" for heading in named if not any(column_of(one, heading) for one in kinds)]
    listed = f"Unknown headings: {some(unknown, 20)}. " if unknown else ""
    if kind:
        wanted = f"The keys of {kind.name} are: {', '.join(column.name for column in kind.columns)}."
    else:
        wanted = f"Headers are like these. For {'; '.join(f'{one.name}: {one.usual}' for one in KINDS)}."
    return (
        f"{listed}{wanted} The import option `columns` maps a heading to a key, "
        'as in {"Bar": "member"}, or to "" to leave it out.'
    )


def titled_kind(title: str) -> TableKind | None:
    """Return the kind of table that a title names last (loads, for "node loads"), or None."""
    for word in reversed(re.findall(r"[a-z]+", normalised(title[:200]))):
        for kind in KINDS:
            if {word, word.removesuffix("s")} & set(kind.titles.split()):
                return kind
    return None


def best_kind(cells: dict[int, Cell], hint: TableKind | None) -> tuple[TableKind | None, int]:
    """Return the kind of table that this row would head (or None), and how many of its columns it names.

    `hint` is the kind that a title above the row names. It decides between kinds that fit equally well.
    """
    headings = {cell for cell in (cells | lettered_ends(cells, hint)).values() if isinstance(cell, str)}
    kinds = list(KINDS)
    if any(map(looks_numeric, cells.values())):
        # Short headers are too like data: "node, W, B, 12" is a load, and "Material, E, 210" a remark.
        headings = {heading for heading in headings if not is_word_of(heading, "loads?")}
        kinds = [kind for kind in KINDS if kind not in (layout.MATERIALS, layout.CASES)]
    best, best_score, count = None, -1.0, 0
    for kind in kinds:
        found = {column.name for heading in headings if (column := column_of(kind, heading))}
        score = len(found) + (0.5 if kind is hint else 0)
        if kind is layout.LOADS and "direction" not in found:
            # These are no sign of loads: "member, start, end, type" and "member, from, to, W" head members.
            score -= len(found & {"start", "end", "value"})
        if score > best_score and any(found.issuperset(signature.split()) for signature in kind.signatures):
            best, best_score, count = kind, score, len(found)
    # A case called E or A would make combinations look like sections.
    is_open = best in (None, layout.SECTIONS) and len(cells) > 1
    if is_open and any(_heads_combinations(heading, hint) for heading in headings):
        return layout.COMBINATIONS, len(cells)
    return best, count


def lettered_ends(cells: dict[int, Cell], hint: TableKind | None) -> dict[int, str]:
    """Return {position of i: "start", position of j: "end"} if the headings i and j are a member's ends.

    Return {} if the row lacks either heading, or if they seem to mean a section's I and J.
    """
    texts = {position: cell for position, cell in cells.items() if isinstance(cell, str)}
    spelt = {position: squeezed(text.partition("(")[0]) for position, text in texts.items()}
    at_i, at_j = ([position for position in spelt if spelt[position] == letter] for letter in "ij")
    if not (at_i and at_j):
        return {}
    end = at_j[0]
    start = min(at_i, key=lambda position: abs(end - position))
    others = (column_of(layout.MEMBERS, text) for position, text in texts.items() if position != start)
    names = {column.name for column in others if column}
    is_members = (
        hint is layout.MEMBERS
        or {"id", "section"} <= names
        or "I" in names
        or not {"member", "element"}.isdisjoint(spelt.values())
        or (hint is not layout.SECTIONS and not {"E", "A", "section"} & names)
    )
    return {start: "start", end: "end"} if is_members and not {"start", "end"} & names else {}


def is_heading(text: str) -> bool:
    """Return whether the text is a known heading, as a quick test of whether its row may be a header."""
    return squeezed(text[:_MAX_HEADING_LENGTH].partition("(")[0]) in _HEADINGS


def _heads_combinations(heading: str, hint: TableKind | None) -> bool:
    """Return whether this heading alone marks a table of combinations whose other headings are cases."""
    column = column_of(layout.COMBINATIONS, heading)
    is_plain = squeezed(heading) in ("name", "id")
    return column is not None and column.name == "name" and (hint is layout.COMBINATIONS or not is_plain)
