"""The reader of a CSV file, whatever its encoding and its separator."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice

from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import damaged
from service.formats.imports.tables.headers import best_kind
from service.formats.imports.tables.sheet import CellBudget, Sheet, SheetRow, filled

_DELIMITERS = (",", ";", "\t", "|", "،", "؛")
_LINES_SEARCHED = 200


def read_csv(file: Upload, context: Context) -> Sheet:
    content = text.decode(file, context).replace("\r\r\n", "\n").rstrip("\x1a")
    budget = CellBudget(file.name)
    budget.spend(0, content.count("\n"))
    hint = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', content, re.IGNORECASE)
    content = content[hint.end() :] if hint else content
    delimiter = context.options.delimiter or (hint[1] if hint else _find_delimiter(content))
    # The strict parser, which notices an unclosed quote, would also refuse blanks after a closing one.
    content = re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|\Z)', '"', content)
    reader = csv.reader(
        io.StringIO(content, newline=None),
        delimiter=delimiter,
        skipinitialspace=delimiter != " ",
        strict=True,
    )
    rows, number = [], 0
    try:
        for number, fields in enumerate(reader, 1):
            budget.spend(len(fields), number, len(fields))
            if cells := dict(filled(enumerate(fields))):
                rows.append(SheetRow(number, cells, len(fields)))
    except csv.Error as error:
        cause = "a quotation mark is not closed, or has text after it" if "limit" not in str(error) else error
        raise damaged(f"{file.name}, row {number + 1}: {cause}.") from None
    return Sheet(file.name, None, rows, delimiter)


def _find_delimiter(content: str) -> str:
    """Find the separator that splits some line into a known header.

    The most frequent one is only the fallback, because titles and decimal commas mislead a count.
    """
    lines = list(islice(io.StringIO(content[:1_000_000], newline=None), _LINES_SEARCHED))
    for line in lines:
        scores = dict.fromkeys(_DELIMITERS, 0)
        for delimiter in (mark for mark in _DELIMITERS if mark in line):
            with suppress(csv.Error):
                fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                scores[delimiter] = best_kind(dict(filled(enumerate(fields))), None)[1]
        if any(scores.values()):
            return max(scores, key=scores.__getitem__)
    return max(_DELIMITERS, key="".join(lines).count)
