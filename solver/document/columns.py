"""Loads the document's long lists, such as its members, column by column, which is faster than row by row.

A row is one object of a list, and a column is the values of one key in all rows. The loaded values and the
faults are the same as marshmallow would give. Each field first tries a quick check of its whole column. If
that cannot confirm the values, each goes through the field's `deserialize`, which writes the messages. A
schema with hooks or validators needs whole rows, so marshmallow loads its list row by row after all.
"""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any, cast

import numpy as np
from marshmallow import ValidationError, missing

from solver.document import limits
from solver.document.containers import Items, Named, Object, Strict, Variants, not_an_object
from solver.document.rules import ABSENT, DocumentField, reading_stored
from solver.document.table import Column, Entry, Path, Subtable, Table, all_of_type
from solver.document.wording import printable
from solver.numerics.arrays import Ints


class ListTable(Items):
    """One of the model's long lists of objects, loaded as a `Table`."""

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        self.check_size(value)
        return _TableReader(self).read(range(len(value)), list(value))


class NamedTable(Named):
    """The model's sections or materials, loaded as a `Table` with one row for each name."""

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Table:
        return _TableReader(self).read(self.names(value), list(value.values()))


class _TableReader:
    """Reads one list into a `Table`, and collects its faults as marshmallow's nested messages."""

    def __init__(self, field: ListTable | NamedTable) -> None:
        self._row_field = cast(DocumentField, field.inner)
        self._prefix: Path = ("model", str(field.data_key or field.name))
        self._messages: dict[Any, Any] = {}
        self._count = 0
        self._rows_are_loaded = False  # then they only have to be sorted into columns

    def read(self, labels: Any, rows: list[Any]) -> Table:
        table, field = Table(self._prefix, labels), self._row_field
        if field.has_hooks:
            rows = [self._load_row(table.path(position), row, field) for position, row in enumerate(rows)]
            self._rows_are_loaded = True
        self._objects(table, rows, field)
        if self._messages:
            raise ValidationError(self._messages, valid_data=table)  # type: ignore[arg-type]
        return table

    def _load_row(self, path: Path, row: Any, field: DocumentField) -> dict[str, Any]:
        """Load one row with marshmallow, record its faults, and return those of its values that are valid."""
        try:
            loaded = field.deserialize(row)
        except ValidationError as error:
            self._fault(path, error.messages)
            loaded = error.valid_data or {}
        return _keyed_as_written(field, loaded, row)

    def _fault(self, path: Path, messages: Any) -> None:
        *outer, last = path[len(self._prefix) :]
        level = self._messages
        for part in outer:
            level = level.setdefault(part, {})
            if not isinstance(level, dict):  # the row is not an object, and that fault is enough
                return
        level[last] = messages
        self._count += 1
        if self._count > limits.FAULTS:
            raise ValidationError(self._messages)

    def _objects(self, table: Table, rows: list[Any], field: DocumentField) -> None:
        """Fill `table` from rows that should each be an object."""
        if not rows:
            return
        if not all_of_type(rows, dict):
            for position, row in enumerate(rows):
                if not isinstance(row, Mapping):
                    self._fault(table.path(position), [ABSENT["null"] if row is None else not_an_object(row)])
            rows = [dict(row) if isinstance(row, Mapping) else {} for row in rows]
        if isinstance(field, Variants):
            self._variants(table, rows, field)
        elif isinstance(field, Object):
            self._columns(table, rows, field.strict)

    def _variants(self, table: Table, rows: list[Entry], field: Variants) -> None:
        """Load the rows of each `type`, by that type's schema, into one of `table.subtables`."""
        self._column(table, "type", field.kind, *_cells(table, rows, "type"))
        if "type" not in table:
            return
        typed_rows, kinds = table.columns["type"]
        numbers = {kind: number for number, kind in enumerate(field.schemas)}
        # One byte a row is the quickest way from a list of words to an array.
        numbered = np.frombuffer(bytes(map(numbers.__getitem__, kinds)), np.uint8)
        for kind in dict.fromkeys(kinds):
            chosen = typed_rows[numbered == numbers[kind]]
            subtable = table.subtables[kind] = Subtable(table, chosen)
            self._columns(subtable, [rows[row] for row in chosen.tolist()], field.schemas[kind])

    def _columns(self, table: Table, rows: list[Entry], schema: Strict) -> None:
        """Fill `table` from rows that all follow one schema."""
        table.defaults = schema.defaults
        # Most lists use no key that their first row lacks, and counting cells shows that cheaply.
        keys = [key for key in schema.by_key if key in rows[0] or key in schema.required_keys]
        found = {key: _cells(table, rows, key) for key in keys}
        if sum(len(values) for _, values in found.values()) < sum(map(len, rows)):
            others = set().union(*rows).difference(keys)
            found |= {key: _cells(table, rows, key) for key in schema.by_key if key in others}
            if not others <= schema.by_key.keys():
                self._unknown_keys(table, rows, schema)
        for key, (where, values) in found.items():
            self._column(table, key, schema.by_key[key], where, values)

    def _unknown_keys(self, table: Table, rows: list[Entry], schema: Strict) -> None:
        for position, row in enumerate(rows):
            for key in row:
                if key not in schema.by_key:
                    self._fault((*table.path(position), printable(key)), [schema.unknown_key(key)])

    def _column(self, table: Table, key: str, field: DocumentField, where: Ints, values: list[Any]) -> None:
        """Load one column into `table`. `where` lists the rows that have `key`, and `values` their values."""
        if field.required and len(values) < table.size and not (self._rows_are_loaded or reading_stored()):
            for row in np.setdiff1d(table.rows, where).tolist():
                self._fault(table.path(row, key), [ABSENT["required"]])
        if not values:
            return
        if isinstance(field, Object | Variants):
            table.subtables[key] = Subtable(table, where, key)
            self._objects(table.subtables[key], values, field)
            return
        loaded = values if self._rows_are_loaded else field.column(values)
        column = (
            self._one_by_one(table, key, field, where, values) if loaded is None else Column(where, loaded)
        )
        if len(column.rows):
            table.columns[key] = column

    def _one_by_one(
        self, table: Table, key: str, field: DocumentField, where: Ints, values: list[Any]
    ) -> Column:
        """Load a column value by value, leaving out the faulty ones."""
        valid_rows, loaded = [], []
        seen: dict[Any, Any] = {}
        for row, value in zip(where.tolist(), values, strict=True):
            text = _cache_key(value)
            try:
                cell = seen[text] if text in seen else field.deserialize(value)
            except ValidationError as error:
                self._fault(table.path(row, key), error.messages)
                continue
            if text is not None:
                seen[text] = cell
            valid_rows.append(row)
            loaded.append(cell)
        return Column(np.array(valid_rows, dtype=np.intp), loaded)


def _keyed_as_written(field: DocumentField, loaded: Any, written: Any) -> Any:
    """Return a loaded object under the document's keys, without the defaults that marshmallow filled in.

    `written` is the same object before loading. The defaults are dropped because a member inherits from its
    section every key that the user left out, and a default would hide that it was left out.
    """
    if not isinstance(field, Object | Variants):
        return loaded
    schema = field.strict if isinstance(field, Object) else field.schemas.get(loaded.get("type"))
    if schema is None:
        return {}
    written = written if isinstance(written, Mapping) else {}
    row = {}
    for key, inner in schema.by_key.items():
        value = loaded.get(inner.attribute or inner.name, missing)
        if value is not missing and (key in written or value != inner.load_default):
            row[key] = _keyed_as_written(inner, value, written.get(key))
    return row


def _cache_key(value: Any) -> str | tuple[str, ...] | None:
    """Return a cache key for a value made only of text, so that a repeated quantity is converted once."""
    if type(value) is list and all(type(each) is str for each in value):
        return tuple(value)
    return value if type(value) is str else None


def _cells(table: Table, rows: list[Entry], key: str) -> tuple[Ints, list[Any]]:
    """Return the positions of the rows that have `key`, and their values under it."""
    try:
        return table.rows, list(map(itemgetter(key), rows))
    except KeyError:
        where = [position for position, row in enumerate(rows) if key in row]
        return np.array(where, dtype=np.intp), [rows[position][key] for position in where]
