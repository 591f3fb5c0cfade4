"""A result's tables as JSON, written column by column, so that no dict is made for each row."""

from typing import Any

import numpy as np
import orjson


def table_as_text(names: list[str], layout: dict[str, Any]) -> Any:
    """Return one table of members or nodes as ready-made JSON, with a row under each of the `names`.

    `layout` is nested like a single row, but holds a whole column wherever a row would hold one value.
    """
    if not names:
        return {}
    columns = [_each(names)]
    row = b"%b:" + _template(layout, columns)
    return orjson.Fragment(b"{%b}" % b",".join([row % cells for cells in zip(*columns, strict=True)]))


def _each(values: list[Any]) -> list[bytes]:
    """Return the JSON text of each value.

    Each result of `orjson.dumps` holds on to kilobytes of spare memory. To avoid that, scalars are written in
    one call and then split apart, and the text of each list is copied into bytes of its exact size.
    """
    if isinstance(values[0], list):
        return [bytes(memoryview(orjson.dumps(value))) for value in values]
    return orjson.dumps(values, option=orjson.OPT_INDENT_2)[4:-2].split(b",\n  ")


def _template(part: Any, columns: list[list[bytes]]) -> bytes:
    """Return the JSON of one row, with the placeholder %b for each value.

    `part` is the `layout` of `table_as_text`, or something nested in it. For each placeholder, the list of
    its JSON texts in all rows is appended to `columns`.
    """
    if isinstance(part, dict):
        keys = (orjson.dumps(key).replace(b"%", b"%%") for key in part)
        values = (_template(value, columns) for value in part.values())
        return b"{%b}" % b",".join(map(b":".join, zip(keys, values, strict=True)))
    if not isinstance(part, np.ndarray):
        columns.append(_each(part))
        return b"%b"
    # A list is passed, because orjson 3.13 overruns its buffer on an array of numbers that print long.
    text = orjson.dumps((part + 0.0).tolist())
    columns.append(text[1:-1].split(b",") if part.ndim == 1 else text[2:-2].split(b"],["))
    return b"%b" if part.ndim == 1 else b"[%b]"
