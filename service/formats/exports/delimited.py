"""result.csv: one table of the result."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import chain
from typing import Any

from service.formats.exports.names import plain
from service.formats.exports.source import Names, Source, not_available
from service.formats.exports.tables.sheets import (
    LONG_TABLES,
    FlatTable,
    Sheets,
    refuse_beyond,
    size_of_a_case,
)

MAX_ROWS = 1_000_000
_ROWS_AT_ONCE = 50_000
# These tables may rightly have no rows, and are then written as just this header.
_MAY_BE_EMPTY = {
    "warnings": ("code", "detail"),
    "slack_members": ("case", "member"),
    "lifted_supports": ("case", "node"),
}

# A spreadsheet starts a formula at - = + @ or their full-width forms, and may split a line at a semicolon.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[-=+@－＝＋＠])")
_FORMULA_AFTER_COMMA = re.compile(r"(,)(?=[\s\"]*[-=+@－＝＋＠])")
_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?")


def render(source: Source, table: str = "members", case: Names = None, decimal: str = "point") -> bytes:
    parts = (Sheets(source, names, (table,)).table(table) for names in _batches(source, table, case))
    if content := written(filter(None, parts), decimal):
        return content
    if table not in _MAY_BE_EMPTY:
        raise not_available(f"This job's result has no {table.replace('_', ' ')}.")
    return written([FlatTable(list(_MAY_BE_EMPTY[table]), [])], decimal)


def written(parts: Iterable[FlatTable], decimal: str) -> bytes:
    """Return one CSV file with the rows of all these tables, under the header of the first.

    If there is no table, the result is empty. `decimal` is the decimal mark, "point" or "comma".
    """
    rows = (flat.rows() if number else chain([flat.header], flat.rows()) for number, flat in enumerate(parts))
    return as_csv(chain.from_iterable(rows), decimal)


def as_csv(rows: Iterable[Iterable[Any]], decimal: str = "point") -> bytes:
    """Return rows as a CSV file, in which a spreadsheet will take no text for a formula."""
    file = io.BytesIO()
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    text = io.TextIOWrapper(file, "utf-8-sig", newline="")
    delimiter, cell = (";", _with_decimal_comma) if decimal == "comma" else (",", inert)
    csv.writer(text, delimiter=delimiter).writerows(map(cell, row) for row in rows)
    text.flush()
    return file.getvalue()


def _batches(source: Source, table: str, case: Names) -> list[Names]:
    """Return the names of the cases and combinations to export, in groups that are written in turn.

    Rows take far less memory as CSV text than as tables, so only one group's table is built at a time. A
    table that is not among the `LONG_TABLES` is written as one group.
    """
    if table not in LONG_TABLES:
        return [case]
    refuse_beyond(MAX_ROWS, source, case)
    names = [source.job.responses[response] for response in source.responses(case)]
    step = max(_ROWS_AT_ONCE // size_of_a_case(source), 1)
    return [names[first : first + step] for first in range(0, len(names), step)]


def _with_decimal_comma(value: Any) -> Any:
    """Return a value as a cell of a file that has decimal commas, and semicolons between its cells.

    A spreadsheet that expects commas between cells would split text at each comma. So a formula that follows
    a comma gets an apostrophe before it too.
    """
    if isinstance(value, float):
        return str(value).replace(".", ",")
    return _FORMULA_AFTER_COMMA.sub(r"\1'", inert(value)) if isinstance(value, str) else value


def inert(value: Any) -> Any:
    """Return the value, with an apostrophe before any text that a spreadsheet would run as a formula."""
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub(r"\1'", plain(value))
