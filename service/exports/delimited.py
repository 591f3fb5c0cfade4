"""result.csv: one table of the result."""

import csv
import io
import re
from typing import Any

from service.exports.names import plain
from service.exports.source import Names, Source, not_available
from service.exports.tables.sheets import Sheets

MOST_ROWS = 1_000_000

# A spreadsheet starts a formula at these, also in full width, and may split a line at a semicolon.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[-=+@－＝＋＠])")
_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?")


def render(source: Source, table: str = "members", case: Names = None) -> bytes:
    flat = Sheets(source, case, MOST_ROWS, (table,)).table(table)
    if flat is None and table != "warnings":
        raise not_available(f"This job's result has no {table.replace('_', ' ')}.")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, flat.header if flat else ("code", "detail")))
    writer.writerows(map(_inert, row) for row in (flat.rows() if flat else ()))
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")


def _inert(value: Any) -> Any:
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub(r"\1'", plain(value))
