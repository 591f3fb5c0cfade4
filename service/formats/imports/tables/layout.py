"""The kinds of table, and the columns that each may have, which follow the job document's schemas.

Each row of a table is read into an "entry": one object of the job document, such as a node or a load.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from service.formats.imports.tables.vocabulary import meaning, squeezed, words
from solver.document.containers import Either, Object, Strict, Variants
from solver.document.dimensions import FORCE_PER_LENGTH, Dimension
from solver.document.scalars import Choice, Flag, Number, Text
from solver.document.schemas.analysis import AnalysisSchema
from solver.document.schemas.design import CaseSchema
from solver.document.schemas.job import JobSchema, ModelSchema, UnitsSchema
from solver.document.schemas.loads import LOAD
from solver.document.schemas.members import MaterialSchema, MemberSchema, SectionSchema
from solver.document.schemas.nodes import NodeSchema

# A support or a mass is one value, such as "fixed", or an object with a value for each direction. A row may
# give both, so the object's values are first kept under the key with this ending.
BY_PARTS = " by parts"


class ColumnSpec(NamedTuple):
    """A column that a table may have, and where in the row's entry its value goes."""

    name: str
    path: tuple[str, ...]  # within the row's entry
    value_type: str  # name, number, keyword, flag, restraint, hinges, release, direction or factors
    dimension: Dimension | None = None
    keywords: tuple[str, ...] = ()

    @property
    def takes_unit(self) -> bool:
        """Whether the column may have a unit. A load's `value` may, though its dimension varies by row."""
        return self.dimension is not None or self.name == "value"

    @property
    def is_position(self) -> bool:
        """Whether the column says where a load acts, as opposed to how large it is."""
        return self.name in ("at", "from", "to", "base_level")

    def keyword(self, text: str) -> str | None:
        """Return the keyword of this column that a cell's text stands for, or None."""
        word, meant = squeezed(text[:100]), meaning("keyword", text)
        return next((one for one in self.keywords if word == squeezed(one) or meant == one), None)


@dataclass(frozen=True, eq=False)
class TableKind:
    """A kind of table, such as nodes or loads, with its columns and the words that identify it."""

    name: str
    usual: str  # a typical header, to show in messages
    titles: str  # the words, separated by spaces, that name this kind in a title
    signatures: tuple[str, ...]  # a header is of this kind if it has all the columns that one of these lists
    columns: tuple[ColumnSpec, ...]

    @cached_property
    def by_heading(self) -> dict[str, ColumnSpec]:
        """The column for each accepted heading. The keys have only lower-case letters and digits."""
        named = {column.name: column for column in self.columns}
        others = words("upward_z") | words(f"{self.name}?") | words(self.name)
        known = {heading: named[name] for heading, name in others.items() if name in named}
        return known | {squeezed(name): column for name, column in named.items()}

    @property
    def pointer(self) -> str:
        """The JSON Pointer to the part of the job that tables of this kind give."""
        return {"settings": "", "supports": "/model/nodes"}.get(self.name, f"/model/{self.name}")

    def column(self, name: str) -> ColumnSpec:
        return self.by_heading[squeezed(name)]


def _columns(schema: Strict, *above: str) -> Iterator[ColumnSpec]:
    """Yield a column for each scalar field of a schema, at any depth. `above` is the path to the schema."""
    for key, field in schema.by_key.items():
        if isinstance(field, Object):
            yield from _columns(field.strict, *above, key)
        elif isinstance(field, Variants):
            yield ColumnSpec(key, (*above, key, "type"), "keyword", keywords=tuple(field.schemas))
            for variant in field.schemas.values():
                parts = _columns(variant, *above, key)
                yield from (part._replace(name=part.path[-1]) for part in parts if part.path[-1] != "type")
        elif isinstance(field, Either) and isinstance(field.special, Flag):
            yield _column((*above, key), field.usual)._replace(value_type="restraint")
        elif isinstance(field, Either):
            yield _column((*above, key), field.usual)
            if isinstance(field.special, Object):
                yield from _columns(field.special.strict, *above, f"{key}{BY_PARTS}")
        elif key == "psi":
            yield from (ColumnSpec(f"psi{index}", ("psi", str(index)), "number") for index in range(3))
        else:
            yield _column((*above, key), field)


def _column(path: tuple[str, ...], field: Any) -> ColumnSpec:
    """Return the column for a schema's field, with the value type "" if no cell can give such a value."""
    name = "_".join(path).replace(BY_PARTS, "").replace("haunches", "haunch").removeprefix("support_")
    if isinstance(field, Number):
        return ColumnSpec(name, path, "number", field.dimension)
    if isinstance(field, Choice):
        return ColumnSpec(name, path, "keyword", keywords=field.choices)
    if isinstance(field, Flag | Text):
        return ColumnSpec(name, path, "flag" if isinstance(field, Flag) else "name")
    return ColumnSpec(name, path, {"hinges": "hinges", "weight_from": "factors"}.get(name, ""))


def _distinct(*columns: ColumnSpec) -> tuple[ColumnSpec, ...]:
    """Return the first column of each name, with the keywords of all the columns of that name."""
    found: dict[str, ColumnSpec] = {}
    for column in (one for one in columns if one.value_type):
        first = found.setdefault(column.name, column)
        found[column.name] = first._replace(keywords=tuple(dict.fromkeys(first.keywords + column.keywords)))
    return tuple(found.values())


_NAME = ColumnSpec("name", ("name",), "name")
_UNIT = ColumnSpec("unit", ("unit",), "name")
_RELEASES = tuple(ColumnSpec(name, (name,), "release") for name in ("hinge_start", "hinge_end"))
_NODE = _distinct(*_columns(NodeSchema()))
_LOAD = _distinct(*(column for schema in LOAD.schemas.values() for column in _columns(schema)))
_END_INTENSITIES = [ColumnSpec(name, (name,), "number", FORCE_PER_LENGTH) for name in ("wx_end", "wy_end")]
# A load may also be typed as a value, with its direction, on a node or member.
_BY_VALUE = (
    ColumnSpec("value", ("value",), "number"),
    ColumnSpec("direction", ("direction",), "direction"),
    ColumnSpec("on", ("on",), "name"),
)
_SETTINGS = tuple(
    column._replace(name=column.path[-1])
    for column in (
        _column(("name",), JobSchema().by_key["name"]),
        *_columns(UnitsSchema(), "model", "units"),
        _column(("model", "positive_moments"), ModelSchema().by_key["positive_moments"]),
        _column(("analysis", "method"), AnalysisSchema().by_key["method"]),
    )
)

NODES = TableKind("nodes", "id, x, y, support", "node joint coordinates", ("id x", "id y", "x y"), _NODE)
SUPPORTS = TableKind(
    "supports",
    "node, support",
    "support restraint",
    ("id support", "id ux uy", "id uy rz"),
    tuple(column for column in _NODE if column.path[0].startswith(("id", "support"))),
)
MEMBERS = TableKind(
    "members",
    "id, start, end, section",
    "member element",
    ("start end", "id start", "id end"),
    _distinct(*_columns(MemberSchema()), *_RELEASES),
)
SECTIONS = TableKind(
    "sections",
    "name, E, I, A",
    "section profile properties",
    (
        *(f"{name} {size}" for name in ("name", "profile") for size in ("E", "I", "A", "shape")),
        "name profile",
        "name K",
    ),
    _distinct(_NAME, *_columns(SectionSchema()), *_RELEASES),
)
MATERIALS = TableKind(
    "materials",
    "material, E, unit_weight",
    "",
    ("material E",),
    _distinct(_NAME._replace(name="material"), *_columns(MaterialSchema())),
)
LOADS = TableKind(
    "loads",
    "type, case, node, member, fx, fy, wy",
    "load",
    (
        *(f"{on} {size}" for on in ("node", "type", "on") for size in ("fx", "fy", "mz", "value")),
        *(
            f"{on} {size}"
            for on in ("member", "group", "on")
            for size in ("fx", "fy", "mz", "wx", "wy", "value", "uniform", "gradient", "strain", "elongation")
        ),
        *(f"type {other}" for other in ("case", "node", "member", "group", "factor")),
        "ratio weight_from",
    ),
    (*_LOAD, *_END_INTENSITIES, *_BY_VALUE, _UNIT),
)
CASES = TableKind(
    "cases",
    "case, kind",
    "",
    ("case kind", "case patterned", "case reversible"),
    _distinct(_NAME._replace(name="case"), *_columns(CaseSchema())),
)
COMBINATIONS = TableKind(
    "combinations",
    "combination, case, factor",
    "combination combo loadcombination",
    ("name case factor",),
    (_NAME, ColumnSpec("case", ("case",), "name"), ColumnSpec("factor", ("factor",), "number")),
)
SETTINGS = TableKind("settings", "force, length", "setting unit", ("force length",), _SETTINGS)
KINDS = (SETTINGS, NODES, SUPPORTS, MEMBERS, MATERIALS, SECTIONS, LOADS, CASES, COMBINATIONS)
