"""The naming of load cases by a title such as "Dead load", for tables without a column of cases."""

import re

from service.formats.imports.common.draft import Context, some
from service.formats.imports.tables.clues import is_usual_case
from service.formats.imports.tables.entries import Entry
from service.formats.imports.tables.spelling import folded
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.unit_words import named_units

_FILLERS = re.compile(
    r"\b(?:loads?|loading|cases?|nodes?|nodal|joints?|members?|point|distributed|بار|بارهای)\b", re.IGNORECASE
)
_ANNOUNCED = re.compile(r"\W*(?:load ?)?case\b\W*\w", re.IGNORECASE)


def name_cases(loads: list[Entry], combinations: list[Entry], context: Context) -> None:
    """Give the loads of a table with no `case` column the case that its title names.

    Not every title counts: "Roof loads" and "Floor loads" name parts of one case.
    """
    tables = list(dict.fromkeys(entry.table for entry in loads))
    caseless = [table for table in tables if not table.has("case")]
    if not caseless:
        return
    known = _known_cases(loads, combinations, context)
    common = set.intersection(*(set(_titles(table)) for table in tables))
    cases = {}
    for table in caseless:
        for title in _titles(table):
            name = _bare(title)
            is_case = title not in common and (is_usual_case(name) or _ANNOUNCED.match(title))
            if case := known.get(folded(title)) or known.get(folded(name)) or (is_case and name):
                cases[table] = case
                context.warnings.add(
                    "case_assumed",
                    f"{table.place(table.rows[0])}: With no column `case`, the loads under “{title[:80]}” "
                    f"were read as the case “{case}”.",
                )
                break
    for entry in loads:
        if entry.table in cases:
            entry.values["case"] = cases[entry.table]
    if len(caseless) > 1 and not cases:
        context.warnings.add(
            "case_assumed",
            "These tables have no column `case`, so their loads act together in the case “default”: "
            f"{some(f'{table.sheet.name} (from row {table.rows[0].number})' for table in caseless)}.",
        )


def _titles(table: SheetTable) -> list[str]:
    return [*table.titles, table.sheet.label]


def _bare(title: str) -> str:
    """Strip a title of units and filler words: "Wind loads, left (kN)" becomes "Wind left"."""
    text = title[:200].replace("_", " ")
    if named_units(title):
        text = re.sub(r"(?i)[(\[].*| in .*", "", text)
        text = " ".join(word for word in text.split() if not named_units(word))
    return " ".join(re.findall(r"[^\s,:;#()\[\]]+", _FILLERS.sub(" ", text))).strip("-–. ")


def _known_cases(loads: list[Entry], combinations: list[Entry], context: Context) -> dict[str, str]:
    """Return the cases that any load or combination names, in the tables or the overlay, by folded name."""
    names = [entry.values.get("case") for entry in loads + combinations]
    names += [load.get("case") for load in context.model.get("loads") or ()]
    sets = [entry.values.get("factors") for entry in combinations]
    if isinstance(overlaid := context.model.get("combinations"), dict):
        sets += overlaid.values()
    names += [name for factors in sets if isinstance(factors, dict) for name in factors]
    return {folded(name): name for name in dict.fromkeys(one for one in names if isinstance(one, str))}
