"""A list of objects from the document, held column by column."""

import math
import struct
from collections.abc import Iterable, Sequence
from operator import countOf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.numerics.arrays import Flags, Floats, Ints

Path = tuple[str | int, ...]  # a place in the document, such as ("model", "nodes", 3, "x")
Entry = dict[str, Any]  # one object of the document, as its schema has loaded it


def all_of_type(values: Sequence[Any], kind: type) -> bool:
    return countOf(map(type, values), kind) == len(values)


def packed(values: Sequence[Any], c_type: str) -> Any:
    """Return the values as an array, or None if one cannot be stored as that `c_type`.

    `c_type` is "d" for floats or "q" for 64-bit integers. This takes half the time of `np.array`.
    """
    array = np.empty(len(values), c_type)
    try:
        struct.Struct(f"{len(values)}{c_type}").pack_into(array.data, 0, *values)
    except (struct.error, OverflowError):
        return None
    return array


class Column(NamedTuple):
    """The valid values of one key, and the rows that they stand in."""

    rows: Ints
    values: Any


class Table:
    """A list of objects, with one `Column` for each key that some row has.

    `labels` are the rows' positions or names in the document. `subtables` hold nested objects by their key,
    or, where the rows have a `type`, the rows of each type. Invalid values are left out, so that the rest of
    the document can still be checked.
    """

    def __init__(self, prefix: Path, labels: Sequence[str | int]) -> None:
        self.size = len(labels)
        self.rows: Ints = np.arange(self.size)
        self.owners = self.rows  # for each row, the row of the outermost table that it belongs to
        self.labels = labels
        self.defaults: dict[str, Any] = {}
        self.columns: dict[str, Column] = {}
        self.subtables: dict[str, Subtable] = {}
        self._prefix = prefix

    def __contains__(self, key: str) -> bool:
        return key in self.columns or key in self.subtables

    def path(self, row: int, key: str = "") -> Path:
        """Return the place in the document of a row, or of one of its keys."""
        place = (*self._prefix, self.labels[row])
        return (*place, key) if key else place

    def all_have(self, key: str) -> bool:
        """Return whether there are rows, and each has a value under `key`. Nested objects do not count."""
        return key in self.columns and len(self.columns[key].rows) == self.size

    def given(self, *keys: str) -> Flags:
        """Flag the rows that have any of the keys, with a plain value or with an object."""
        flags = np.zeros(self.size, dtype=bool)
        for key in keys:
            if key in self.columns:
                flags[self.columns[key].rows] = True
            elif key in self.subtables:
                flags[self.subtables[key].parent_rows] = True
        return flags

    def flags(self, key: str) -> Flags:
        """Flag the rows in which `key` is true."""
        return self.numbers(key, 0.0) > 0 if key in self.columns else np.zeros(self.size, dtype=bool)

    def numbers(self, key: str, default: float | None = None, width: int | None = None) -> Floats:
        """Return a column as an array, (rows,) or (rows, width).

        A row without the key takes `default`, or else the schema's default, or else NaN.
        """
        column = self.columns.get(key)
        if column is not None and len(column.rows) == self.size:
            return np.asarray(column.values, dtype=float)
        numbers = np.empty(self.size if width is None else (self.size, width))
        numbers.fill(self.defaults.get(key, math.nan) if default is None else default)
        if column is not None:
            numbers[column.rows] = column.values
        return numbers

    def numbers_or(self, key: str, fallback: ArrayLike) -> Floats:
        """Return a column as an array, in which a row without the key takes its own entry of `fallback`."""
        return np.where(self.given(key), self.numbers(key), fallback)

    def nested_numbers(self, key: str, inner_key: str, absent: float) -> Floats:
        """Return `row[key][inner_key]` for each row, or `absent` for a row without the object `key`.

        An object without `inner_key` takes the schema's default, or else `absent`.
        """
        numbers = np.full(self.size, absent)
        if part := self.subtables.get(key):
            numbers[part.parent_rows] = part.numbers(inner_key, part.defaults.get(inner_key, absent))
        return numbers

    def vectors(self, *keys: str) -> Floats:
        """Return several columns side by side, as (rows, keys), with 0 where a row lacks a key."""
        vectors = np.zeros((self.size, len(keys)))
        for position, key in enumerate(keys):
            if key in self.columns:
                vectors[self.columns[key].rows, position] = self.columns[key].values
        return vectors

    def cells(self, key: str) -> list[Any]:
        """Return a column as a list. A row without the key takes the schema's default, or None."""
        if self.all_have(key):
            return self.columns[key].values
        cells = [self.defaults.get(key)] * self.size
        for row, value in self.items(key):
            cells[row] = value
        return cells

    def items(self, key: str) -> Iterable[tuple[int, Any]]:
        """Return (row index, value) for each row that has `key`."""
        column = self.columns.get(key)
        return () if column is None else zip(column.rows.tolist(), column.values, strict=True)

    def names(self, key: str) -> list[str]:
        """Return a column of ids or labels as text. A row without the key takes the default, or ""."""
        cells = self.cells(key)
        if self.all_have(key):
            return cells if isinstance(cells[0], str) else [f"{cell}" for cell in cells]
        return ["" if cell is None else f"{cell}" for cell in cells]


NO_ROWS = Table((), [])


class Subtable(Table):
    """A table inside another: the objects under `key` in some of its rows, or its rows of one `type`."""

    def __init__(self, parent: Table, parent_rows: Ints, key: str = "") -> None:
        super().__init__((), range(len(parent_rows)))
        self._parent, self.parent_rows, self._key = parent, parent_rows, key
        self.owners = parent.owners[parent_rows]

    def path(self, row: int, key: str = "") -> Path:
        place = self._parent.path(int(self.parent_rows[row]), self._key)
        return (*place, key) if key else place
