"""Tables of an analysis's results, which have the same headings as loads and supports."""

from service.formats.imports.common.draft import Warnings
from service.formats.imports.tables.entries import Entry
from service.formats.imports.tables.headers import bare
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.vocabulary import meaning


def set_results_aside(found: dict[str, list[Entry]], warnings: Warnings) -> None:
    """Remove the tables that are titled as results from `found`, and warn of them.

    Forces on nodes without a support are kept as loads, since they may be another structure's reactions.
    """
    titled: dict[SheetTable, list[Entry]] = {}
    for entry in found["supports"] + found["loads"]:
        titled.setdefault(entry.table, []).append(entry)
    titled = {table: entries for table, entries in titled.items() if _is_titled_as_results(table)}
    kept = (one for one in found["nodes"] + found["supports"] if one.table not in titled)
    held = {one.values.get("id") for one in kept if "support" in one.values} - {None}
    for table, entries in titled.items():
        kind, place = table.kind.name, table.place(table.header)
        if kind == "supports":  # a column of nodes with ux and uy; a named support is no result
            is_result = not table.has("support")
        else:
            is_result = all(one.values.get("node") in held for one in entries)
        if is_result:
            found[kind] = [one for one in found[kind] if one.table is not table]
            advice = f"If they are {kind}, give them that title."
            warnings.add("sheet_ignored", "Left out tables that are titled as results", place, advice)
        elif kind == "loads":
            advice = "If they are results, remove them or hide the sheet."
            warnings.add(
                "load_doubtful", "Tables that are titled as results were read as loads", place, advice
            )


def _is_titled_as_results(table: SheetTable) -> bool:
    """Return whether the table's nearest title or its sheet's name is just a word such as "Reactions"."""
    return any(meaning("title", bare(title)) for title in [*table.titles[:1], table.sheet.label])
