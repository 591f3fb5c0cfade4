"""Helpers that write the numbers, tables and equations of a method's working (its hand calculation).

The cells are already text, so every export shows the same digits to someone who checks the arithmetic. A
block is one item of the output, such as a paragraph or a table.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from service.formats.exports import figures
from service.formats.exports.names import cells, named
from service.formats.exports.tables.blocks import Block, OutputColumn, OutputTable, Subscripted

Writer = Callable[[float], str]
Row = dict[str, str]  # the cells by heading

_NOISE = 1e-9

_NO_COEFFICIENT = 1e-12  # a coefficient below this share of the largest one is left out


def figure(value: SupportsFloat) -> str:
    """Return a number written to five significant digits."""
    return figures.brief(float(value), figures.DIGITS) if math.isfinite(value) else "∞"


def factor(value: float) -> str:
    """Return a factor, such as a distribution factor, written to four decimal places."""
    return f"{value:z.4f}"


def largest(*arrays: ArrayLike) -> float:
    return max((float(np.abs(array).max(initial=0.0)) for array in arrays), default=0.0)


def writer(*arrays: ArrayLike, noise: float = 0.0) -> Writer:
    """Return a function that writes all numbers to the same number of decimal places.

    The largest value in `arrays` gets five significant digits. If that value is no larger than `noise`, the
    function writes every number as 0.
    """
    scale = largest(*arrays)
    return figures.aligned(scale if scale > noise else 0.0)


def visible(write: Writer, values: ArrayLike) -> bool:
    """Return whether `write` prints any of these values as other than zero."""
    return bool(float(write(largest(values))))


def cleaned(values: ArrayLike, scale: float | None = None) -> np.ndarray:
    """Return the values, with 0 for any that is only rounding error compared with `scale`.

    By default, `scale` is the largest of the values.
    """
    return np.where(np.abs(values) > _NOISE * (largest(values) if scale is None else scale), values, 0.0)


def tabulated(
    title: str, columns: Mapping[str, Iterable[str]], note: str = "", texts: Iterable[str] = (), **look: Any
) -> list[Block]:
    """Return a list with the table of these `columns`, except blank ones. It is empty if all are blank.

    The first column and those named in `texts` hold words, and the others hold numbers. `look` has any
    further fields of the `OutputTable`.
    """
    words = {*list(columns)[:1], *texts}
    filled = [
        OutputColumn(heading, values, "text" if heading in words else "written")
        for heading, own in columns.items()
        if any(values := list(own))
    ]
    return [OutputTable(title, filled, note, **look)] if filled else []


def listing(
    title: str, rows: Sequence[Row], note: str = "", texts: Iterable[str] = (), **look: Any
) -> list[Block]:
    """Return what `tabulated` does, but from rows instead of columns. A row need not have every heading."""
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = {heading: [row.get(heading, "") for row in rows] for heading in headings}
    return tabulated(title, columns, note, texts, **look)


def gathered(
    heading: str, items: Iterable[tuple[str, Sequence[Row]]], count: str = "", across: int = 40
) -> list[Row]:
    """Return table rows for `items`, each a name with its rows. Items with identical rows share those rows.

    The names stand under `heading`, in lines of at most `across` characters. If `count` is given, it is the
    heading of a further column, which has the number of items that share the rows.
    """
    groups: dict[tuple[tuple[tuple[str, str], ...], ...], list[str]] = {}
    for name, rows in items:
        groups.setdefault(tuple(tuple(row.items()) for row in rows), []).append(named(name, 30))
    found = []
    for same, names in groups.items():
        lines = run_on(names, across)
        for index in range(max(len(lines), len(same))):
            own = dict(same[index]) if index < len(same) else {}
            number = {count: str(len(names))} if count and own else {}
            found.append({heading: lines[index] if index < len(lines) else "", **number, **own})
    return found


def run_on(items: list[str], across: int, mark: str = ",") -> list[str]:
    """Join items into lines of at most `across` characters. Each line but the last ends in the `mark`."""
    lines = items[:1]
    for item in items[1:]:
        if cells(lines[-1]) + cells(item) + 3 > across:
            lines[-1] += mark
            lines.append(item)
        else:
            lines[-1] += f"{mark} {item}"
    return lines


def expression(
    terms: Iterable[tuple[float, str, str]], constant: float, noise: float = 0.0
) -> list[Subscripted]:
    """Return a sum written out as text. Each of the `terms` is a coefficient, a symbol and its subscript.

    The sum ends with the `constant`, unless that is no larger in size than `noise`. It is returned as pairs
    of a text and the subscript that follows it.
    """
    kept = list(terms)
    least = _NO_COEFFICIENT * max((abs(term[0]) for term in kept), default=0.0)
    kept = [term for term in kept if abs(term[0]) > least]
    if abs(constant) > noise or not kept:
        kept.append((constant * (abs(constant) > noise), "", ""))
    written = []
    for index, (coefficient, symbol, subscript) in enumerate(kept):
        sign = (" − " if coefficient < 0 else " + ") if index else ("−" if coefficient < 0 else "")
        written.append((f"{sign}{figures.brief(abs(coefficient), 5)} {symbol}".rstrip(), subscript))
    return written
