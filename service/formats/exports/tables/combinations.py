"""Tables of the loading as a whole: the combinations, and the sums of loads and of reactions."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from service.formats.exports.figures import KINDS, brief, one_in
from service.formats.exports.names import listed, named, plain
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable
from service.formats.exports.tables.inputs import as_given
from service.formats.exports.tables.response import totals_columns
from service.formats.exports.tables.seismic import rules_note
from solver.results.view import rules_in_force

TITLE = "Combinations"
LISTED_WHOLE = 24  # with more combinations than this, the chapter on loads lists only those that govern
_SHORT = 7  # characters: a longer name does not fit beside every figure of a wide table
_MAX_FACTOR_COLUMNS = 10
_OWN_PEAKS = {"moment": "moment", "moment_minor": "minor", "axial": "axial", "span_deflection": "span defl."}
_MAX_SEARCHED = 200_000  # members × combinations, for the peaks of each combination


def _numbered(source: Source) -> bool:
    """Return whether the combinations' names are so long that wide tables cite them by number."""
    return len(source.combinations) > 1 and max(map(len, source.combinations)) > _SHORT


def short_names(source: Source) -> list[str]:
    """Return a short label for each case, combination, spectrum and moving load, in that order.

    The label is the name, shortened if need be. If the combinations are `_numbered`, theirs is like "#3".
    """
    first, count = len(source.job.loads.cases), len(source.combinations) if _numbered(source) else 0
    names = enumerate(source.job.loadings, 1 - first)
    return [f"#{number}" if 0 < number <= count else named(name, 12) for number, name in names]


def combination_table(source: Source) -> OutputTable:
    """Return the table of all combinations, each with its factors and the envelopes that it is in.

    If the job names no envelopes and is not too large, each combination's greatest values are given instead.
    """
    job, factors, names = source.job, source.combination_factors, source.combinations
    actions, first = job.loads.cases + job.peak_loads, len(job.loads.cases)
    numbers = OutputColumn("no.", short_names(source)[first : first + len(names)])
    columns, notes = [numbers] if _numbered(source) else [], []
    written = source.model.get("combinations", {})
    size = len(job.frame.members) * (10 if source.is_3d else 1) or 1
    if written or not columns:  # the name of a generated combination only repeats its factors
        shown = [name if name in written or not columns else "" for name in names]
        columns.append(OutputColumn("combination", shown))
    used = np.flatnonzero(factors.any(axis=0)).tolist()
    if len(used) > _MAX_FACTOR_COLUMNS:
        sums = [  # a generated name is the shorter formula, unless it was too long and became a number
            named(name, 100) if name not in written and name[0] in "-0123456789" else source.sum_of_cases(row)
            for name, row in zip(names, factors, strict=True)
        ]
        columns.append(OutputColumn("loads", sums))
        if any(name.endswith(" notional") and name not in written for name in names):
            notes.append("± notional adds each notional case with the factor of the case that it comes from.")
    else:
        for k in used:
            cells = [brief(factor, 6) if factor else "" for factor in factors[:, k].tolist()]
            columns.append(OutputColumn(named(actions[k], 16), cells, "written", "factor on"))
    if job.envelopes:
        covers = {name: set(among.tolist()) for name, among in job.envelopes.items()}
        within = [[name for name in covers if first + row in covers[name]] for row in range(len(names))]
        columns.append(OutputColumn("envelope", list(map(listed, within))))
    elif 1 < len(names) <= _MAX_SEARCHED / size:
        columns += _own_peaks(source)
        if job.patterned.any() or job.bounded:
            notes.append(
                "These greatest values have patterned cases on every span, and no spectrum or moving load. "
                "An envelope named in model.envelopes gives the bounds of any combinations."
            )
    return OutputTable(TITLE, columns, " ".join(notes), noise=source.view.noise())


def cited_in(tables: list[OutputTable], source: Source, table: OutputTable) -> OutputTable:
    """Return `table`, which is the `combination_table`, with only the combinations that `tables` cite.

    A table of up to `LISTED_WHOLE` rows stays whole. A combination that governs a deflection or drift limit
    counts as cited. Combinations that the user wrote, as opposed to those generated from rules, are kept even
    if nothing cites them, unless there are more than `LISTED_WHOLE` of them.
    """
    names, first = source.combinations, len(source.job.loads.cases)
    if len(names) <= LISTED_WHOLE:
        return table
    texts = [column for one in tables for column in one.columns if column.kind in ("text", "written")]
    cells = {value for column in texts for value in column.values}
    cited = {word for cell in filter(None, cells) for word in (cell, plain(cell), *re.split("[, ]+", cell))}
    cited |= {limit["combination"] for limit in source.overview.get("limits", ())}
    written, short = source.model.get("combinations", {}), short_names(source)[first:]
    cited |= set(written) if len(written) <= LISTED_WHOLE else set()
    rows = [row for row, name in enumerate(names) if name in cited or short[row] in cited]
    why = (
        f"Of {len(names):,} combinations, {len(rows):,} are listed: those that govern, or that another table "
        "cites. The chapter combinations has them all."
    )
    return table.rows(rows, why) if len(rows) < len(names) else table


def rule_tables(source: Source) -> Iterator[OutputTable]:
    """Yield tables of the rules that generated combinations, and of the combination factors ψ they use."""
    if not (given := source.model.get("combination_rules")):
        return
    rule_set, kinds = rules_in_force(given), set(source.job.case_kinds.values())

    def terms(factors: Json, psi: int | None) -> str:
        times = "" if psi is None else f" ψ{psi}"
        words = " or ".join(f"{factor:g}{times} {kind}" for kind, factor in factors.items() if kind in kinds)
        return words.replace("_", " ")

    def accompanying(rule: Json) -> str:
        groups = [terms(one, rule.get("accompanying_psi")) for one in rule.get("accompanying", ())]
        return "; ".join(filter(None, groups))

    rules = rule_set["rules"]
    cells = {
        "clause": [rule.get("clause", "") for rule in rules],
        "envelope": [listed(rule["envelopes"]).replace("_", " ") for rule in rules],
        "dead": [" or ".join(map(brief, rule["dead"])) for rule in rules],
        "leading": [terms(rule.get("leading", {}), rule.get("leading_psi")) for rule in rules],
        "accompanying": list(map(accompanying, rules)),
    }
    # A rule gives nothing if the job has none of the kinds that could lead it.
    rows = [row for row, rule in enumerate(rules) if cells["leading"][row] or not rule.get("leading")]
    printed = ("code", "rules", "psi", "alternatives")
    rest = {key: value for key, value in rule_set.items() if value and key not in printed}
    note = "Each leading kind leads in turn, and each accompanying term may be absent." + rules_note(source)
    if alternatives := [kind for kind in rule_set["alternatives"] if kind in kinds]:
        note += f" The cases of {' and of '.join(alternatives)} act one at a time."
    columns = [OutputColumn(heading, values) for heading, values in cells.items() if any(values)]
    table = OutputTable(f"Combination rules of {named(rule_set.get('code') or 'the job')}", columns, note)
    yield table.rows(rows, f"The rules also have {as_given(rest)}." if rest else "")
    if psi := {kind: factors for kind, factors in rule_set["psi"].items() if kind in kinds}:
        columns = [OutputColumn(f"ψ{k}", [str(own[k]) for own in psi.values()], "written") for k in range(3)]
        note = "A case's own psi, in the table of cases, takes the place of these."
        yield OutputTable("Combination factors ψ", [OutputColumn("kind", list(psi)), *columns], note)


def _own_peaks(source: Source) -> list[OutputColumn]:
    """Return columns of the greatest forces, deflection and drift under each combination alone.

    In a single envelope over all combinations, the factored ones would hide the values under service loads.
    """
    job, columns = source.job, list[OutputColumn]()
    combinations, noise = range(len(job.loads.cases), len(job.responses)), source.view.noise()
    envelopes = [source.view.fully_loaded(np.array([k])) for k in combinations]
    for name, heading in _OWN_PEAKS.items():
        sizes = [float(np.abs(one.peaks[name].value).max()) for one in envelopes if name in one.peaks]
        meaningless = KINDS[name] == "movement" and source.relative_stiffness
        if sizes and max(sizes) > noise[KINDS[name]] and not meaningless:
            columns.append(OutputColumn(heading, sizes, KINDS[name], "greatest"))
    ratios = [one_in(float(one.drifts[0].max())) for one in envelopes if one.drifts]
    if ratios and not source.relative_stiffness:
        columns.append(OutputColumn("drift", ratios, "written", "greatest"))
    return [replace(column, values=[*column.values, *[None] * len(job.bounded)]) for column in columns]


def factor_rows(source: Source) -> OutputTable:
    """Return the combinations as a table with one row for each factor that is not zero."""
    factors, names = source.combination_factors, source.combinations
    actions = source.job.loads.cases + source.job.peak_loads
    row, action = np.nonzero(factors)
    columns = [
        OutputColumn("combination", [names[k] for k in row.tolist()]),
        OutputColumn("case", [actions[k] for k in action.tolist()]),
        OutputColumn("factor", factors[row, action].tolist(), "", given=True),
    ]
    return OutputTable("Combination factors", columns)


def totals_table(source: Source, responses: list[int]) -> OutputTable:
    """Return the table of the sums of the loads and of the reactions, by case or combination."""
    job = source.job
    rows = [source.response_in(source.overview, response) for response in responses]
    note = "The two sums are equal and opposite. Moments are about the origin."
    if job.options.second_order:
        note = "The forces are equal and opposite. The moments, about the origin, differ by the P-Δ moment."
    if job.frame.members.foundation.any():
        note += " Reactions include the foundation pressure."
    if not job.options.sway:
        note += " Reactions include the forces that hold the sways."
    short, cases = short_names(source), len(job.loads.cases)
    names = [short[r] if r >= cases and _numbered(source) else job.responses[r] for r in responses]
    columns = [OutputColumn("load", names), *totals_columns(rows)]
    return OutputTable("Applied loads against reactions", columns, note, noise=source.view.noise())
