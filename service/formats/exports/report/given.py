"""The chapters on what was solved: the assumptions, the model and its loads.

An `excerpt` holds the finished job, and the user's choice of which cases and how many table rows to show.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from service.formats.exports.drawing.model import model
from service.formats.exports.names import listed
from service.formats.exports.report.illustrator import Illustrator
from service.formats.exports.source import LOAD_ACCOUNT, Source
from service.formats.exports.tables import inputs
from service.formats.exports.tables.blocks import Block, OutputColumn, OutputTable
from service.formats.exports.tables.building import grouped, lateral_forces, panel_table
from service.formats.exports.tables.combinations import combination_table, rule_tables, totals_table
from service.formats.exports.tables.excerpt import MAX_RESPONSES, ROWS_BEYOND, WHOLE_IN_3D, Excerpt
from service.formats.exports.tables.facts import assumptions, signs
from service.formats.exports.tables.sections import named_sections, section_table

_MAX_KINDS = 10  # the most kinds of support, member detail or section that a 3D job lists
_MAX_VALUES = 20  # a longer list among the settings, such as a spectrum's periods, is shortened


def assumed(excerpt: Excerpt, _draw: Illustrator) -> Iterator[Block]:
    yield " ".join(assumptions(excerpt.source))
    yield " ".join([*signs(excerpt.source), "Moments are drawn on the tension side."])


def frame(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    """Yield the chapter on the model: a drawing of the frame, and its tables."""
    source, given = excerpt.source, excerpt.source.model
    starts = " Columns start at the foot, and girders at the left." if "building" in given else ""
    yield f"Distances along a member are measured from its start.{starts}"
    yield draw.figure(model(source.view, []))
    yield from cut_short(excerpt, *model_tables(excerpt))


def model_tables(excerpt: Excerpt) -> list[OutputTable]:
    """Return the tables of the nodes, members, sections, `building` input and analysis settings.

    `building` is the shorthand that describes a regular frame by its bays and storeys. A model that uses it,
    or is large, lists only the nodes with a support or a mass, and the members with details such as hinges.
    In a large 3D model, those that are alike also share a row.
    """
    source, given = excerpt.source, excerpt.source.model
    nodes, members = inputs.node_table(source), _members(source)
    size = max(len(members), len(nodes)) if source.is_3d else len(members)
    if large := "building" in given or size > _room(excerpt):
        title = "Supports and masses" if source.job.frame.nodes.mass.any() else "Supports"
        nodes = _special(nodes, title, ("support", "mass"))
        members = _special(members, "Members with details", ("details",))
    sections = section_table(source)
    if source.is_3d and not excerpt.rows:
        nodes = grouped(nodes, "support", _MAX_KINDS) if large and len(nodes) > _MAX_KINDS else nodes
        members = grouped(members, "details", _MAX_KINDS) if len(members) > WHOLE_IN_3D else members
        sections = named_sections(source) if len(sections) > _MAX_KINDS else sections
    elsewhere, analysis = ("method", "moving_loads", "influence_lines"), source.document.get("analysis", {})
    settings = _shortened({key: value for key, value in analysis.items() if key not in elsewhere})
    shorthand = _building(source, loads=False)
    return [nodes, members, sections, shorthand, inputs.settings_table("Analysis", "setting", settings)]


def _members(source: Source) -> OutputTable:
    """Return the table of members, with its column "properties" in place of its column "section"."""
    table = inputs.member_table(source)
    own = [column for column in table.columns if column.heading != "section"]
    own = [replace(column, heading="section") if column.heading == "properties" else column for column in own]
    return replace(table, columns=own)


def _special(table: OutputTable, title: str, headings: tuple[str, ...]) -> OutputTable:
    """Return a table of only the rows that have something under one of these headings."""
    telling = [column.values for column in table.columns if column.heading.startswith(headings)]
    rows = [row for row in range(len(table)) if any(values[row] for values in telling)]
    return inputs.without_blanks(title, table.rows(rows, "").columns)


def _building(source: Source, loads: bool) -> OutputTable:
    """Return a table of the input's shorthand for a regular `building` or a continuous `beam`.

    If `loads` is true, the table has the keys of either shorthand that end in "loads". Otherwise it has the
    remaining keys of `building`.
    """
    given = source.model
    shorthand = given.get("building", {}) | (given.get("beam", {}) if loads else {})
    own = {key: value for key, value in shorthand.items() if key.endswith("loads") == loads}
    title = ("Loads by floor" if "building" in given else "Loads by span") if loads else "Building"
    return inputs.settings_table(title, "key", own)


def _shortened(value: Any) -> Any:
    """Return a part of the input with each long list of numbers reduced to its first three and its last."""
    if isinstance(value, dict):
        return {key: _shortened(part) for key, part in value.items()}
    if isinstance(value, list) and len(value) > _MAX_VALUES and isinstance(value[0], int | float):
        return [*value[:3], f"… {len(value) - 4:,} more in the chapter input …", value[-1]]
    return value


def _room(excerpt: Excerpt) -> int:
    return excerpt.rows or (WHOLE_IN_3D if excerpt.source.is_3d else ROWS_BEYOND)


def cut_short(excerpt: Excerpt, *tables: OutputTable) -> Iterator[Block]:
    """Yield the tables that have rows. A long one is cut to its first rows, with a note that says so."""
    for table in filter(None, tables):
        if len(table) > _room(excerpt):
            table = table.first(_room(excerpt))
            table = replace(table, note=f"{table.note} The chapter input has the rest.")
        yield table


def loads(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    """Yield the chapter on the loads: a drawing of each case, and then the tables."""
    source, job = excerpt.source, excerpt.source.job
    cases, listing = _cases_shown(excerpt), inputs.load_table(source)
    drawn = np.setdiff1d(cases, _only_notional(source)).tolist()
    if len(cases) < len(job.loads.cases):
        names = {job.loads.cases[case] for case in cases}
        rows = [row for row, name in enumerate(listing.columns[0].values) if name in names]
        listing = listing.rows(rows, "")
        yield f"Of {len(job.loads.cases):,} cases, only those in what was asked for are set out."
    yield "Each case is drawn on its own, without factors."
    for case in drawn[:MAX_RESPONSES]:
        yield draw.figure(model(source.view, [case], names=False), sparse=True)
    if rest := [job.loads.cases[case] for case in drawn[MAX_RESPONSES:]]:
        yield f"Not drawn here: {listed(rest)}. A diagram of the kind model shows any case."
    yield from load_tables(excerpt, listing)


def _cases_shown(excerpt: Excerpt) -> list[int]:
    """Return the indices of the load cases that the chapter on the loads shows, usually all of them.

    A plane frame that was taken out of a 3D building may have hundreds of cases. For such a frame, the option
    `case` narrows them to the cases that it names and those in the combinations that it names.
    """
    job = excerpt.source.job
    if job.cut_from and excerpt.case:
        return np.flatnonzero(job.case_factors[excerpt.responses].any(axis=0)).tolist()
    return list(range(len(job.loads.cases)))


def _only_notional(source: Source) -> list[int]:
    """Return the cases that have notional loads and no others."""
    loads = source.job.loads
    others = [table.case for table in loads.tables if table is not loads.notional]
    return np.setdiff1d(loads.notional.case, np.concatenate([loads.notional.case[:0], *others])).tolist()


def load_tables(excerpt: Excerpt, listing: OutputTable) -> Iterator[Block]:
    """Yield `listing`, the table of loads, and then those of the cases, combinations and sums of loads."""
    source = excerpt.source
    yield from cut_short(excerpt, listing, _building(source, loads=True), _cases(source))
    if account := [one["detail"] for one in source.view.warnings if one["code"] == LOAD_ACCOUNT]:
        column = OutputColumn("what the import took and left", account)
        yield OutputTable("Account of the imported loads", [column])
    if source.is_3d:
        yield from filter(None, [excerpt.bounded(lateral_forces(source))])
    else:
        yield from excerpt.analyses().get("equivalent_lateral", [])
    yield from rule_tables(source)
    yield from [combination_table(source)] if source.combinations else []
    solved = np.intersect1d(_cases_shown(excerpt), source.view.solved).tolist()
    yield excerpt.bounded(totals_table(source, sorted({*solved, *excerpt.responses})))


def _cases(source: Source) -> OutputTable:
    """Return the table of load cases, with each one's settings or, if it is notional, how it is derived."""
    loads, names = source.job.loads.notional, source.job.loads.cases
    said = {str(name): inputs.as_given(settings) for name, settings in source.model.get("cases", {}).items()}
    for row in np.flatnonzero(np.isin(loads.case, _only_notional(source))).tolist():
        weight = source.sum_of_cases(loads.weight_from[row]).removeprefix("1 × ")
        angle = np.degrees(loads.direction[row])
        way = f"at {angle:g}° in plan" if angle else "along +x"
        said[names[loads.case[row]]] = f"{loads.ratio[row]:g} of the downward load of {weight}, {way}"
    columns = [OutputColumn("case", list(said)), OutputColumn("what it is", list(said.values()))]
    return OutputTable("Cases", columns)


def combinations(excerpt: Excerpt, _draw: Illustrator) -> Iterator[Block]:
    if excerpt.source.combinations:
        yield combination_table(excerpt.source)


def in_full(excerpt: Excerpt, _draw: Illustrator) -> Iterator[Block]:
    """Yield the chapter that lists all of the input."""
    source, given = excerpt.source, excerpt.source.model
    headings = {"sections": "section", "materials": "material", "cases": "case", "envelopes": "envelope"}
    tables = [inputs.settings_table("Analysis", "setting", source.document.get("analysis", {}))]
    for key in ("building", "beam", *headings, "combination_rules"):
        title = key.replace("_", " ").capitalize()
        tables.append(inputs.settings_table(title, headings.get(key, "key"), given.get(key, {})))
    tables += [inputs.node_table(source), _members(source), section_table(source)]
    tables += [panel_table(source)] if source.is_3d else []
    tables += [inputs.load_table(source), inputs.combination_table(source)]
    yield from (excerpt.bounded(table) for table in tables if table and len(table.columns) > 1)
