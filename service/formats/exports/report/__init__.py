"""report.html: a calculation report in one file. This module chooses its chapters and fills in the page.

A chapter is a list of blocks: paragraphs, tables, equations, drawings and sections.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import ceil
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from service.formats.exports.names import isolated
from service.formats.exports.options import CHAPTERS
from service.formats.exports.report import given, results
from service.formats.exports.report.illustrator import Illustrator
from service.formats.exports.source import LOAD_ACCOUNT, Names, Source
from service.formats.exports.tables import frame_check, seismic
from service.formats.exports.tables.blocks import (
    Block,
    OutputSection,
    OutputTable,
    WrittenColumn,
    across,
    groups,
)
from service.formats.exports.tables.combinations import LISTED_WHOLE, TITLE, cited_in
from service.formats.exports.tables.excerpt import Excerpt
from service.formats.exports.tables.facts import facts

# The characters of a table that fit across a printed page: 178 mm, or 673 px, of digits 5.87 px wide.
# report.css makes the digits that wide in every font.
_ACROSS = 114
_ROWS_DOWN = 26  # half the rows that fit down a page
# These chapters are in every report, unless the option `chapters` says otherwise.
_USUAL = {
    *("summary", "assumptions", "model", "loads", "earthquake"),
    *("cut", "frame_check", "envelopes", "analyses"),
}


def _working(excerpt: Excerpt, _draw: Illustrator) -> list[Block]:
    from service.formats.exports.working import working_blocks  # it takes long to load

    return working_blocks(excerpt, drawn=True)


_CHAPTERS: dict[str, tuple[str, Callable[[Excerpt, Any], Iterable[Block]]]] = {
    "summary": ("Summary", results.summary),
    "assumptions": ("Assumptions and signs", given.assumed),
    "model": ("Model", given.frame),
    "loads": ("Loads", given.loads),
    "earthquake": ("Earthquake", lambda excerpt, _: seismic.earthquake(excerpt.source)),
    "input": ("Input in full", given.in_full),
    "cut": (frame_check.FORCES_TITLE, lambda excerpt, _: frame_check.forces_from_the_building(excerpt)),
    "working": ("Working", _working),
    "frame_check": (frame_check.CHECK_TITLE, lambda excerpt, _: frame_check.side_by_side(excerpt)),
    "envelopes": ("Results", results.envelopes),
    "cases": ("Each case and combination", results.cases),
    "comparison": ("Comparison of methods", results.comparison),
    "analyses": ("Further analyses", results.further_analyses),
    "shapes": ("Buckling shapes and modes", results.shapes),
    "checks": ("Checks", results.checks),
    "combinations": ("Every combination", given.combinations),
}


def render(
    source: Source, case: Names = None, rows: int | None = None, chapters: Sequence[str] = ()
) -> bytes:
    excerpt = Excerpt(source, case, rows)
    source.responses(case)  # refuses an unknown name, whichever chapters are asked for
    keys = _chosen(excerpt, chapters or ["default"])
    page = _template().render(
        source=source,
        project=source.job.project,
        facts=facts(source),
        warnings=[one for one in source.view.warnings if one["code"] != LOAD_ACCOUNT or "loads" not in keys],
        chapters=list(_chapters(excerpt, keys)),
        left_out=_left_out(excerpt, keys),
    )
    return page.encode()


def _chosen(excerpt: Excerpt, asked: Iterable[str]) -> list[str]:
    """Return the keys of the chapters that are asked for, in the report's order."""
    wanted = set(asked)
    if "default" in wanted:
        wanted |= _USUAL | ({"cases", "comparison", "shapes"} if excerpt.case else set())
        wanted |= {"working"} if excerpt.source.job.options.method != "stiffness" else set()
    if "all" in wanted:  # the chapter on the loads already lists the combinations, if they are few
        many = len(excerpt.source.combinations) > LISTED_WHOLE
        wanted |= {key for key in CHAPTERS if many or key != "combinations"}
    return [key for key in CHAPTERS if key in wanted]


def _left_out(excerpt: Excerpt, keys: list[str]) -> list[str]:
    """Return the keys of the chapters that were not chosen, but in which this job has something to show."""
    source, job, options = excerpt.source, excerpt.source.job, excerpt.source.job.options
    shapes = source.view.buckling or options.modal
    has = {
        "working": not source.is_3d,
        "comparison": options.compare,
        "earthquake": job.seismic,
        "cut": job.cut_from,
        "frame_check": job.cut_from,
        "shapes": shapes,
        "analyses": shapes or options.influence_lines or options.moving_loads,
        "combinations": len(source.combinations) > LISTED_WHOLE,
    }
    return [key for key in CHAPTERS if key not in keys and has.get(key, True)]


def _chapters(excerpt: Excerpt, keys: list[str]) -> Iterator[OutputSection]:
    """Yield the chapters that have anything in them.

    Displacements are converted to millimetres or inches, except in the chapters "working" (the hand
    calculation), "input" and "combinations".
    """
    source, makers, illustrator = excerpt.source, _CHAPTERS, Illustrator
    if source.is_3d:
        from service.formats.exports.report import building  # a plane job need not load it

        makers, illustrator = _CHAPTERS | building.CHAPTERS, building.BuildingIllustrator
    draw = illustrator(source)
    written = {key: list(makers[key][1](excerpt, draw)) for key in keys}
    if "envelopes" in keys and not {"loads", "combinations"} & set(keys):
        # The results cite the combinations by number, so the list of them must stand somewhere.
        written["envelopes"][:0] = given.combinations(excerpt, draw)
    others = [table for blocks in written.values() for table in _tables(blocks) if table.title != TITLE]

    def printed(block: Block) -> Block:
        """Return the block with its displacements in millimetres or inches.

        A long table of combinations is also shortened to those that the other tables cite.
        """
        if isinstance(block, OutputSection):
            return replace(block, blocks=list(map(printed, block.blocks)))
        if not isinstance(block, OutputTable):
            return block
        table = cited_in(others, source, block) if block.title == TITLE else block
        return table.in_small_units(source.small_scale)

    for key, blocks in written.items():
        if key not in ("working", "input", "combinations"):  # the working's formulas need the job's own units
            blocks = list(map(printed, blocks))
        if blocks:
            yield OutputSection(makers[key][0], blocks)


def _tables(blocks: list[Block]) -> Iterator[OutputTable]:
    for block in blocks:
        if isinstance(block, OutputSection):
            yield from _tables(block.blocks)
        elif isinstance(block, OutputTable):
            yield block


def _printed_parts(table: OutputTable, units: dict[str, str]) -> Iterator[tuple[list[WrittenColumn], range]]:
    """Yield the columns and the range of rows of each part in which a table is printed.

    A wide table is split between columns. A long, narrow one is split into ranges of rows, which are printed
    side by side.
    """
    for part in table.laid_out(units, _ACROSS):
        narrow = across(part) < 0.46 * _ACROSS and len(table) > _ROWS_DOWN and not table.totals
        step = ceil(len(table) / (2 * ceil(len(table) / (2 * _ROWS_DOWN)))) if narrow else len(table) or 1
        yield from ((part, range(len(table))[first : first + step]) for first in range(0, len(table), step))


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__name__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # the template has no constants to fold, and the search for them takes time
    )
    environment.filters |= {
        "isolated": isolated,
        "groups": groups,
        "printed_parts": _printed_parts,
        "kind": lambda b: type(b).__name__,
    }
    return environment.get_template("report.html")
