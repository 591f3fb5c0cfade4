"""Answers an HTTP request for a job's result, or for a part of it.

The JSON is written a few members or nodes at a time, so that a result's numbers are never all in memory as
text. `filters` holds the query's parameters, which select keys, load cases, members and nodes. Its `stations`
is the number of points along each member at which diagram ordinates are wanted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from flask import Response

from service.api.backend import Store, backend
from service.api.problems import HttpError
from service.api.responses import from_helper
from service.api.stored import open_result, solved
from service.formats.exports.result_json import table_as_text
from solver.results.view import ResultView
from workers.runtime.footprint import footprint
from workers.store.records import JobRecord

# A result has at least this many numbers for each member in one load case, and for each station along it.
PER_MEMBER, PER_STATION = 28, 6
# A number takes 8 bytes until it is written. The rest of job_memory_mb is left for the opened result.
NUMBERS_PER_MIB = 40_000
# A result of up to this many numbers and stored bytes is first tried in the pool for short work.
SHORT_NUMBERS, SHORT_BYTES = 50_000, 300_000
# Up to this many numbers and packed bytes, writing a result takes a fraction of a second.
BRIEF_NUMBERS, BRIEF_BYTES = 1_000_000, 10_000_000
NUMBERS_AT_ONCE = 200_000  # the numbers of a table that are turned into text in one step
_GAP = b"\0"  # marks the place of a table; JSON text cannot hold this byte

Filters = dict[str, Any]  # as ResultQuerySchema loads them


def result_response(record: JobRecord, filters: Filters, status: dict[str, Any] | None = None) -> Response:
    """Return the response with the parts of the job's result that `filters` selects.

    If the job's `status` document is given, the response is that document, with the result as its `result`.
    """
    solved(record)
    store, limit = backend().store, backend().settings.job_memory_mb * NUMBERS_PER_MIB
    # The record tells only the size of the whole. What a filter leaves is counted once the result is open.
    whole = record.size * (PER_MEMBER + PER_STATION * filters.get("stations", 0))
    if filters.keys() <= {"stations"}:
        _refuse_beyond(limit, whole)
    packed = sum(store.part_sizes(record.id, "input", "result"))
    return from_helper(
        _look_up,
        *(store, record.id, filters, limit, status),
        heavy=whole > BRIEF_NUMBERS or packed > BRIEF_BYTES,
        may_be_short=whole <= SHORT_NUMBERS and packed <= SHORT_BYTES,
        job_id=record.id,
    )


def _look_up(
    store: Store, job_id: str, filters: Filters, limit: int, status: dict[str, Any] | None
) -> Iterator[bytes]:
    """Return the JSON text for `result_response` in pieces. This runs in a separate, helper process.

    Raises HttpError 413 if the JSON would hold more than `limit` numbers.
    """
    view, numbers = ResultView(open_result(store, job_id)[1]), 0
    if filters.get("stations") and {"cases", "combinations"} & set(filters.get("include", ["cases"])):
        # The diagrams of one load case could exhaust the memory before their table is counted.
        members = len(filters["members"]) if "members" in filters else footprint(view.job).members
        _refuse_beyond(limit, members * PER_STATION * filters["stations"])

    def counted_table(names: list[str], layout: dict[str, Any]) -> Table:
        nonlocal numbers
        table = Table(names, layout)
        _refuse_beyond(limit, numbers := numbers + table.numbers)
        return table

    try:
        result = view.render(counted_table, **filters)
    except KeyError as error:
        if not filters.keys() & {"cases", "members", "nodes"}:
            raise
        raise HttpError(422, "unknown_name", str(error.args[0])) from None
    return _json_parts(result if status is None else status | {"result": result})


def _refuse_beyond(limit: int, numbers: int) -> None:
    """Refuse with 413 an answer that would hold more than `limit` numbers."""
    if numbers > limit:
        raise HttpError(
            413,
            "too_much_work",
            f"The answer would have {numbers:,} numbers or more, and the limit is {limit:,} (job_memory_mb). "
            "Ask for less at a time, with `include`, `case`, `member`, `node` or fewer `stations`.",
        )


@dataclass(slots=True)
class Table:
    """The results for members or nodes, before they are written as JSON.

    `names` lists the members or nodes. `layout` is a nested dictionary with the keys that each of them has in
    the JSON. Its leaves are arrays or lists, with one item for each name.
    """

    names: list[str]
    layout: dict[str, Any]

    @property
    def numbers(self) -> int:
        return _count(self.layout)

    def parts(self) -> Iterator[bytes]:
        step = max(NUMBERS_AT_ONCE * len(self.names) // max(self.numbers, 1), 1)
        yield b"{"
        for first in range(0, len(self.names), step):
            rows = slice(first, first + step)
            text = orjson.dumps(table_as_text(self.names[rows], _cut(self.layout, rows)))
            yield (b"," if first else b"") + text[1:-1]
        yield b"}"


def _json_parts(document: Any) -> Iterator[bytes]:
    """Yield the JSON text of a document in parts. Any of its values may be a `Table`."""
    tables: list[Table] = []

    def leave_gap(table: Table) -> orjson.Fragment:
        tables.append(table)
        return orjson.Fragment(_GAP)

    *before, rest = orjson.dumps(document, leave_gap, orjson.OPT_PASSTHROUGH_DATACLASS).split(_GAP)
    for text, table in zip(before, tables, strict=True):
        yield text
        yield from table.parts()
    yield rest


def _count(part: Any) -> int:
    if isinstance(part, dict):
        return sum(map(_count, part.values()))
    return part.size if isinstance(part, np.ndarray) else len(part)


def _cut(part: Any, rows: slice) -> Any:
    return {key: _cut(value, rows) for key, value in part.items()} if isinstance(part, dict) else part[rows]
