"""design_forces.csv, and the same table as a sheet of the workbook.

Each row has the maximum or minimum of one force in a member, and the other forces that act together with it.
"""

from collections.abc import Iterator

import numpy as np

from service.formats.exports.delimited import MAX_ROWS, written
from service.formats.exports.figures import KINDS
from service.formats.exports.names import plain
from service.formats.exports.source import Source, not_available
from service.formats.exports.tables.blocks import OutputColumn, OutputTable
from service.formats.exports.tables.sheets import FlatTable, flatten
from service.formats.refusals import Refusal
from solver import AnalysisError
from solver.numerics.arrays import Ints
from solver.results.view import DesignRows

_ROWS_AT_ONCE = 50_000
_KINDS = KINDS | {"at": "length"}


def render(source: Source, envelope: str = "strength", members: str = "all", decimal: str = "point") -> bytes:
    try:
        view = source.view.design_rows(envelope)
    except KeyError as error:
        raise Refusal("unknown_name", plain(error.args[0])) from None
    if not (count := len(source.job.frame.members)):  # a building may be all walls and slabs
        return written([FlatTable(["member"], [])], decimal)
    ends = [1, count] if members.startswith("all") else [int(end) for end in members.split("-")]
    chosen = np.arange(max(min(ends), 1) - 1, min(max(ends), count))
    return written(_tables(source, view, chosen, MAX_ROWS, _ROWS_AT_ONCE), decimal)


def sheet(source: Source, most_rows: int) -> FlatTable | None:
    """Return the workbook's sheet of design forces for the envelope named `strength`.

    If they need over `most_rows` rows or cannot be worked out, the sheet has only a sentence that says why.
    The result is None if the job has no members.
    """
    view, members = source.view.design_rows("strength"), np.arange(len(source.job.frame.members))
    try:
        return next(_tables(source, view, members, most_rows, most_rows)) if len(members) else None
    except Refusal as refusal:
        return flatten([({}, OutputTable("", [OutputColumn("not in this workbook", [refusal.detail])]))], {})


def _tables(source: Source, view: DesignRows, members: Ints, limit: int, step: int) -> Iterator[FlatTable]:
    """Yield the design forces of the members with these indices, in tables of at most `step` rows.

    Raises `Refusal` if there are over `limit` rows in all, or if the forces cannot be worked out.
    """
    count = len(source.job.frame.members)
    if not len(members):
        raise not_available(f"There are no design forces for these members. The job has {count:,} members.")
    rows = view.counts(members)
    if rows.sum() > limit:
        most = min(MAX_ROWS // rows.max(), count)
        detail = (
            f"The design forces have {rows.sum():,} rows, over this format's limit of {limit:,}. Ask for "
            f"design_forces.csv, with at most {most:,} members at a time, such as members=1-{most}."
        )
        raise Refusal("too_much_work", detail)
    try:
        found = view.of(members)
    except AnalysisError as error:  # an earlier release may have solved what this one refuses
        raise not_available(plain(f"The design forces cannot be worked out. {error.detail}")) from None
    for first in range(0, len(found.at), step):
        part = view.columns(found, slice(first, first + step))
        table = OutputTable("", [OutputColumn(key, part[key], _KINDS.get(key, "text")) for key in part])
        yield from filter(None, [flatten([({}, table)], source.units)])
