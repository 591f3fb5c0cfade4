"""The stiffness method as a worked calculation: its end moments, and the steps of a nonlinear analysis."""

from service.formats.exports.names import counted, listed
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block
from service.formats.exports.working import schemes
from service.formats.exports.working.ends import NO_BENDING, Ends, EndsRow, Stages, until_settled
from service.formats.exports.working.listing import listing, writer

_ACTIVE_SETS = {
    "active_set": "One-way members and supports",
    "second_order_active_set": "The same in second order",
}


def set_up(_ends: Ends) -> list[Block]:
    return []


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    found: list[Block] = []
    # With one-way members, these two stages are only the start, in which everything is active.
    if "assembly" in stages and not ends.job.one_way:
        found += _first_order(ends, stages["assembly"][0], stages["solution"][0])
    for stage, title in _ACTIVE_SETS.items():
        found += _active_sets(title, stages.get(stage, []))
    return found + _second_order(ends, stages.get("second_order", []))


def _first_order(ends: Ends, assembly: Json, solution: Json) -> list[Block]:
    fixed, final = ends.array(assembly["fixed_end_moments"]), ends.array(solution["end_moments"])
    rows = [
        EndsRow("fixed-end moment", fixed),
        EndsRow("from displacements", final - fixed),
        EndsRow("end moment", final, "total"),
    ]
    unknowns = counted(assembly["unknown_count"], "unknown")
    found = schemes.sums(ends, "First-order end moments", rows) if ends.bends(fixed, final) else [NO_BENDING]
    return [f"The joints are locked, and then released together: K u = P, in {unknowns}.", *found]


def _active_sets(title: str, steps: list[Json]) -> list[Block]:
    """Return the table of the iteration that finds which members go slack and which supports lift off."""
    rows = [
        {
            "step": str(step["iteration"]),
            "slack or lifted": listed(step["slack_members"] + step["lifted_supports"], 6) or "none",
            "switched next": listed(step["switched_members"] + step["switched_supports"], 6) or "none",
        }
        for step in steps
    ]
    note = "Each step solves one state. The answer is the state in which nothing needs to be switched."
    return listing(title, rows, note, ("slack or lifted", "switched next"))


def _second_order(ends: Ends, entries: list[Json]) -> list[Block]:
    """Return the table or drawing of the end moments in each cycle of second-order analysis.

    The cycles start again whenever a tension-only or compression-only member or support is switched on or
    off. Only the cycles since the last such start are shown.
    """
    start = max((index for index, entry in enumerate(entries) if not entry["iteration"]), default=0)
    entries = [entry for entry in entries[start:] if "end_moments" in entry]
    moments = [ends.array(entry["end_moments"]) for entry in entries]
    if not moments or not ends.bends(*moments):
        return []
    write = writer(*moments)
    chosen, left_out = until_settled(ends, entries, lambda index: map(write, moments[index].ravel().tolist()))
    rows = []
    for index in chosen:
        label = f"cycle {entries[index]['iteration']}" if entries[index]["iteration"] else "first order"
        rows.append(EndsRow(label, moments[index], "total" if index == chosen[-1] else "moment"))
    note = f"Each cycle takes the axial forces of the one before. {left_out}"
    return schemes.sums(ends, "Second-order end moments by cycle", rows, note.strip())
