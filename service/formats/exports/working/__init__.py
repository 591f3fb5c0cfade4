"""The working of each method: its hand calculation, laid out as in a textbook from the solver's log.

The log is a list of dicts, called entries. Each belongs to one stage (a named step of the method) of one load
case. A full log has tables of values by member or joint in its entries, and a summary log has none.

Each of the `LAYOUTS` is a module with `set_up(ends)` for what all load cases share, and `blocks(ends,
stages)` for one case. Both return blocks: paragraphs, tables, equations and drawings. `stages` holds the
case's entries by the name of their stage. A method that has no layout, or whose log has no tables, gets a
list of its stages instead.
"""

from collections.abc import Iterator, Sequence
from types import ModuleType

import numpy as np

from service.formats.exports.names import named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import (
    Block,
    EquationList,
    Figure,
    OutputColumn,
    OutputSection,
    OutputTable,
)
from service.formats.exports.tables.excerpt import Excerpt
from service.formats.exports.working import (
    approximate,
    cross,
    force,
    kani,
    slope_deflection,
    stiffness,
    takabeya,
)
from service.formats.exports.working.ends import Ends, Stages, method_entries
from solver.results.view import FULL_LOG_MEMBERS, METHOD_TITLES

MAX_CELLS = 25_000

LAYOUTS: dict[str, ModuleType] = {
    "stiffness": stiffness,
    "cross": cross,
    "kani": kani,
    "takabeya": takabeya,
    "slope_deflection": slope_deflection,
    "force": force,
    **dict.fromkeys(approximate.STEPS, approximate),
}


def working_blocks(excerpt: Excerpt, drawn: bool = False) -> list[Block]:
    """Return the working: for each method, a section on the frame and then one for each load case.

    What would take the count of printed numbers past a limit is left out, with a note. With `drawn`, a
    rectangular frame has its working drawn on it, and the force method has its sketches.
    """
    source = excerpt.source
    job, room = source.job, MAX_CELLS * (10 if excerpt.rows else 1)
    wanted = set(excerpt.responses if excerpt.case else range(len(job.static_factors)))
    wanted |= {int(case) for response in wanted for case in job.static_factors[response].nonzero()[0]}
    sections, bare, cut = list[Block](), False, 0
    begun: dict[str, Ends] = {}
    for method, response, stages in logged_cases(source, wanted):
        if room <= 0:
            cut += 1
            continue
        layout, title = LAYOUTS.get(method), METHOD_TITLES[method]
        if layout is None:
            blocks = _course(stages)
        elif has_tables(stages):
            if method not in begun:
                begun[method] = Ends(source, method, excerpt.rows, drawn)
                shared, room = _within(layout.set_up(begun[method]), room)
                sections += [OutputSection(f"{title}: the frame", shared)] if shared else []
            blocks = layout.blocks(begun[method], stages)
        else:
            blocks, bare = _course(stages), True
        if failure := source.view.failure(method):
            blocks = [f"This method failed, so the figures below are no answer. {failure['detail']}", *blocks]
        blocks, room = _within(blocks, room)
        sections += [OutputSection(f"{title}: {source.response_title(response)}", blocks)] if blocks else []
    notes: list[Block] = [why_bare(source.log)] if bare else []
    if cut:
        notes.append(f"The working of {cut:,} more cases or methods is left out for length. The log has it.")
    return notes + sections


def logged_cases(source: Source, wanted: set[int]) -> Iterator[tuple[str, int, Stages]]:
    """Yield the log in groups, as (method, index of the case or combination, entries by stage).

    Only the cases and combinations whose indices are in `wanted` are yielded.
    """
    position = {name: index for index, name in enumerate(source.job.loadings)}
    found: dict[tuple[str, str], Stages] = {}
    for method, entry in method_entries(source):
        if entry["case"] in position:
            found.setdefault((method, entry["case"]), {}).setdefault(entry["stage"], []).append(entry)
    # Cross's sway stages are logged under the first case. If that is left out, the next case gets them.
    owed: dict[str, Stages] = {}
    for (method, case), stages in found.items():
        if position[case] in wanted:
            yield method, position[case], stages | owed.get(method, {})
            owed[method] = {}
        else:
            owed.setdefault(method, {k: v for k, v in stages.items() if k.startswith("sway")})


def has_tables(stages: Stages) -> bool:
    """Return whether the log has tables for these stages, and none was dropped to keep the log small.

    A working with some of its tables missing would not add up, so it counts as having none.
    """
    entries = [entry for stage in stages.values() for entry in stage]
    tabled = any(isinstance(value, dict | list) for e in entries for key, value in e.items() if key != "sway")
    return tabled and not any("thinned" in entry for entry in entries)


def why_bare(log: list[Json]) -> str:
    """Return the sentence that tells the reader why there are no worked tables."""
    if any("thinned" in entry for entry in log):
        return "The log met its size bound, so the later working has no tables and only its course is given."
    return (
        f"This job has a summary log, the default beyond {FULL_LOG_MEMBERS} members, so only the course "
        'of the calculation is given. Set analysis.log to "full" for the worked tables.'
    )


def _size(block: Block) -> int:
    """Return about how many numbers a block prints."""
    if isinstance(block, OutputTable):
        return len(block) * len(block.columns)
    if isinstance(block, Figure):
        return block.svg.count("<text")
    return sum(map(len, block.lines)) if isinstance(block, EquationList) else 0


def _within(blocks: list[Block], room: int) -> tuple[list[Block], int]:
    """Return the blocks that fit in `room` printed numbers, and the room that is then left.

    A small block is always kept. If any block is dropped, a note at the end says so.
    """
    kept, dropped = list[Block](), list[str]()
    for block in blocks:
        if _size(block) > max(room, 200):
            dropped.append(block.title if isinstance(block, OutputTable | EquationList) else "a drawing")
        else:
            kept.append(block)
            room -= _size(block)
    if dropped:
        more = f", and {len(dropped) - 3} more" if len(dropped) > 3 else ""
        titles = "; ".join(named(title, 90) for title in dropped[:3])
        kept.append(f"Left out for length, but in the log: {titles}{more}.")
    return kept, room


def _convergence_table(entries: Sequence[Json]) -> OutputTable:
    """Return the table of residuals by cycle. Beyond 20 cycles, it has the first five and an even spread."""
    steps = [entry for entry in entries if "residual" in entry]
    chosen = np.unique(np.append(np.arange(5), np.linspace(0, len(steps) - 1, 12).astype(int)))
    rows = steps if len(steps) <= 20 else [steps[index] for index in chosen]
    columns = [OutputColumn("cycle", [row["iteration"] for row in rows], "count")]
    for key, heading in (("residual", "change"), ("error", "true error")):
        if any(key in row for row in rows):
            cells = [f"{row[key]:.1e}" if key in row else "" for row in rows]
            columns.append(OutputColumn(heading, cells, "written"))
    return OutputTable("Convergence", columns, "Figures are shares of the largest end moment.")


def _course(stages: Stages) -> list[Block]:
    """Return what is shown in place of worked tables: the convergence, or one row for each stage."""
    if list(stages) == ["iteration"] and any("residual" in entry for entry in stages["iteration"]):
        return [_convergence_table(stages["iteration"])]
    lasts = [entries[-1] for entries in stages.values()]
    sizes = []
    for last in lasts:
        counts = {key.replace("_", " "): n for key, n in last.items() if key.endswith(("_count", "degree"))}
        sizes.append(", ".join(f"{noun} {n:,}" for noun, n in counts.items()))
    columns = [OutputColumn("stage", [name.replace("_", " ") for name in stages])]
    if any("residual" in last for last in lasts):
        columns.append(OutputColumn("cycles", [last["iteration"] or None for last in lasts], "count"))
        columns.append(OutputColumn("residual", [last.get("residual") for last in lasts], "error"))
    if any(sizes):
        columns.append(OutputColumn("size", sizes))
    return [OutputTable("Stages", columns).first(60)]
