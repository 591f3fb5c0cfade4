"""result.txt: the result, and on request the working (the hand calculation), as tables for a terminal.

The text is made of blocks, each of which is a paragraph, a table, a list of equations or a section.
"""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace

from service.formats.exports.figures import small_scale, units_by_kind
from service.formats.exports.names import anchored, capitalised, cells, counted, listed, named
from service.formats.exports.source import LOAD_ACCOUNT, Json, Names, Source
from service.formats.exports.tables import analyses, findings, frame_check, seismic
from service.formats.exports.tables.blocks import (
    Block,
    EquationList,
    OutputSection,
    OutputTable,
    WrittenColumn,
    groups,
)
from service.formats.exports.tables.building import NO_WORKING
from service.formats.exports.tables.combinations import combination_table
from service.formats.exports.tables.design import DesignTables
from service.formats.exports.tables.excerpt import ANALYSIS_TITLES, Excerpt
from service.formats.exports.tables.facts import facts, signs
from solver.results.view import METHOD_TITLES

WIDTH = 110
SUMMARY_KEYS = ("method", "second_order", "units", "summary", "limits", "frame_check", "warnings")
_SUMMARY_LINES, _SUMMARY_LIMITS = 39, 5
_UNCUT = 1_000  # the summary's tables may be this wide, since one that is cut into parts takes more lines
_GAP = "  "
_UNDERLINES = "=-."


def render(
    source: Source, working: bool = False, case: Names = None, rows: int | None = None, summary: bool = False
) -> bytes:
    if summary:
        result = source.view.render(include=SUMMARY_KEYS)
        result["summary"] = findings.summary_for_design(source, result["summary"])
        return summary_text(result, findings.basis(source), source.relative_stiffness).encode()
    excerpt = Excerpt(source, case, rows)
    blocks = [OutputSection("Working", _working(excerpt))] if working else []
    if source.job.cut_from:
        forces = OutputSection(frame_check.FORCES_TITLE, list(frame_check.forces_from_the_building(excerpt)))
        compared = OutputSection(frame_check.CHECK_TITLE, list(frame_check.side_by_side(excerpt)))
        blocks = [forces, *blocks, compared]
    return _write(source, [_heading(source), *blocks, *_results(excerpt)]).encode()


def _working(excerpt: Excerpt) -> list[Block]:
    from service.formats.exports.working import working_blocks  # its drawings take long to load

    return [NO_WORKING] if excerpt.source.is_3d else working_blocks(excerpt)


def _heading(source: Source) -> OutputSection:
    lines = [[(f"{key + ':':<15}{value}", "")] for key, value in facts(source).items()]
    return OutputSection(source.title, [EquationList("", lines), " ".join(signs(source))])


def _results(excerpt: Excerpt) -> Iterator[Block]:
    """Yield the sections on each case and combination, the envelopes, the analyses and the summary."""
    source, job = excerpt.source, excerpt.source.job
    yield from excerpt.left_out
    for response in excerpt.responses:
        own, compared = excerpt.of_response(response)
        title = capitalised(source.response_title(response))
        if response >= len(job.loads.cases):
            title += f" = {source.sum_of_cases(job.case_factors[response])}"
        yield OutputSection(title, own + compared)
    if source.has_envelope and (tables := list(excerpt.envelope(source.view.envelope))):
        yield OutputSection("Envelope", [*tables])
    if source.combinations and (job.envelopes or job.bounded or (excerpt.left_out and not excerpt.case)):
        yield combination_table(source)
    for envelope in (source.view.envelopes[name] for name in job.envelopes):
        title = capitalised(source.envelope_title(envelope))
        tables = [one.in_small_units(source.small_scale) for one in DesignTables(excerpt, envelope).tables()]
        yield OutputSection(title, [*tables])
    if job.seismic:
        yield OutputSection("Earthquake", list(seismic.earthquake(source)))
    for key, blocks in excerpt.analyses().items():
        yield OutputSection(ANALYSIS_TITLES[key], blocks)
    for spectrum in job.options.spectra:
        blocks = list(excerpt.spectrum(spectrum, in_full=True))
        yield OutputSection(f"Spectrum {named(spectrum.name)}", blocks)
    for train in job.options.moving_loads:
        yield OutputSection(f"Moving load {named(train.name)}", list(excerpt.moving_load(train)))
    # The summary and the warnings come last, where a terminal leaves them in sight.
    checks = excerpt.bounded(analyses.checks(source.overview))
    limits = findings.limits_of(source).in_small_units(source.small_scale)
    yield OutputSection("Summary", [*filter(None, [findings.governing_values(source), limits]), checks])
    yield from map(_warning, source.overview["warnings"])


def _warning(warning: Json) -> str:
    return f"warning: {warning['code']}: {warning['detail']}"


def summary_text(result: Json, note: str = "", relative: bool = False) -> str:
    """Return the governing values, limits and warnings as text of under 40 lines.

    `result` is a job's result as JSON, which has at least the `SUMMARY_KEYS`. `note` goes under the governing
    values. `relative` says that the stiffnesses are only ratios, so that no limit on movement can be judged.
    """
    summary, units = result["summary"], result["units"]
    rows = result.get("limits", [])
    worst = sorted(rows, key=lambda row: (row.get("status") == "met", -row["utilisation"]))
    limits = findings.limits_table(worst, units, relative)
    limits = limits if relative else limits.in_small_units(small_scale(units))
    governing = [*findings.of_summary(summary, units), findings.of_check(summary["check"])]
    blocks: list[Block] = [
        METHOD_TITLES[result["method"]] + (", second order" if result["second_order"] else ""),
        replace(findings.findings_table(governing, units), note=note),
        *([frame_check.verdict(result["frame_check"])] if "frame_check" in result else []),
        *([limits.first(_SUMMARY_LIMITS)] if limits else []),
    ]
    lines = [line.rstrip() for line in _lines(blocks, units_by_kind(units), 0, _UNCUT)]
    # One warning of each code comes first, so that many of one kind cannot hide another. The warnings that
    # only account for imported loads come last.
    first = {warning["code"]: warning for warning in reversed(result["warnings"])}
    warnings = sorted(
        result["warnings"], key=lambda one: (one["code"] == LOAD_ACCOUNT, first[one["code"]] is not one)
    )
    for count, warning in enumerate(warnings):
        own = _paragraph(_warning(warning))
        own = own if len(own) <= 4 else [*own[:3], own[3][: WIDTH - 2] + " …"]
        if len(lines) + len(own) > _SUMMARY_LINES - 3:
            codes = listed(list(dict.fromkeys(one["code"] for one in warnings[count:])), 10)
            more = counted(len(warnings) - count, "more warning")
            lines += _paragraph(f"--tables gives {more}: {codes}.")[:3]
            break
        lines += own
    return "\n".join(lines + ([] if warnings else ["No warnings."])) + "\n"


def _write(source: Source, blocks: Iterable[Block]) -> str:
    return "\n".join(line.rstrip() for line in _lines(blocks, source.units, 0)).strip("\n") + "\n"


def _lines(blocks: Iterable[Block], units: dict[str, str], depth: int, room: int = WIDTH) -> Iterator[str]:
    """Yield the lines of these blocks, which are nested in `depth` sections.

    A table is split if it is more than `room` characters wide.
    """
    for block in blocks:
        if isinstance(block, OutputSection):
            title = anchored(block.title)
            yield from (title, _UNDERLINES[min(depth, 2)] * min(cells(title), WIDTH), "")
            yield from _lines(block.blocks, units, depth + 1)
            continue
        if isinstance(block, OutputTable):
            yield from _table(block, units, room)
        elif isinstance(block, EquationList):
            yield from _paragraph(block.title)
            for line in block.lines:
                terms = (f"{text}_{under}" if under else text for text, under in line)
                yield _GAP + anchored("".join(terms)).replace("−", "-")
        elif isinstance(block, str):
            yield from _paragraph(block)
        yield ""


def _paragraph(text: str) -> list[str]:
    return textwrap.wrap(anchored(text), WIDTH, break_on_hyphens=False)


def _table(table: OutputTable, units: dict[str, str], room: int) -> Iterator[str]:
    """Yield the lines of a table, in several parts if it is more than `room` characters wide."""
    for index, part in enumerate(table.laid_out(units, room)):
        yield from ["", f"{anchored(table.title)} (continued)"] if index else _paragraph(table.title)
        yield from (_GAP + line for line in _part(table, part))
    yield from _paragraph(table.note)


def _part(table: OutputTable, part: list[WrittenColumn]) -> Iterator[str]:
    """Yield the lines of the columns that fit side by side: group headings, headings, units and rows."""
    widths, spans = list[int](), list[str]()
    for name, members in groups(part):
        own, name = [member.width for member in members], anchored(name)
        across = max(sum(own) + len(_GAP) * (len(own) - 1), cells(name))
        own[0] = across - sum(width + len(_GAP) for width in own[1:])
        widths += own
        spare = across - cells(name) - 2
        ruled = f"{'-' * (spare // 2)} {name} {'-' * (spare - spare // 2)}"
        spans.append(ruled if name and spare > 1 else _pad(name, across, left=False))
    lefts = [one.column.kind == "text" for one in part]

    def row(texts: Iterable[str]) -> str:
        return _GAP.join(map(_pad, map(anchored, texts), widths, lefts))

    rule = row("-" * min(width, WIDTH // 2) for width in widths)
    if any(one.column.group for one in part):
        yield _GAP.join(spans)
    yield row(one.column.heading for one in part)
    if any(one.unit for one in part):
        yield row(one.unit for one in part)
    for index, texts in enumerate(zip(*(one.cells for one in part), strict=True)):
        if index == 0 or index in table.totals:
            yield rule
        yield row(texts)


def _pad(text: str, width: int, left: bool) -> str:
    spaces = " " * (width - cells(text))
    return text + spaces if left else spaces + text
