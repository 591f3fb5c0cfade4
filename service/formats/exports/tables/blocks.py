"""The blocks that a written result is made of: paragraphs, tables, equations, figures and sections.

A column's kind is the type of its values, such as "text", "force" or "movement" (a displacement).
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Self

from service.formats.exports import figures
from service.formats.exports.names import cells, printable

# Kinds of column that are written value by value. All others line up on the largest figure of their kind.
_ONE_BY_ONE: dict[str, Callable[[Any], str]] = {
    "text": printable,
    "written": str,
    "count": str,
    "error": figures.error,
    "share": lambda value: f"{value:z.1%}",
    "factor": lambda value: f"{value:z.4f}",
    "utilisation": lambda value: f"{value:.3f}",
}


@dataclass(frozen=True)
class OutputColumn:
    """A column of values. Its `kind` decides its unit and how many digits are written."""

    heading: str
    values: Sequence[Any]
    kind: str = "text"
    group: str = ""  # a heading that it shares with its neighbours
    given: bool = False  # whether each value is written on its own to six digits, as input is
    flat: str = ""  # its heading in a spreadsheet, if `group` and `heading` would be ambiguous there
    unit: str = ""  # its unit, if that is not the job's unit for its kind

    @cached_property
    def largest(self) -> float:
        return figures.largest(self.values)


@dataclass(frozen=True)
class OutputTable:
    """A table of any export. `noise` gives, for each kind of column, the size of mere rounding error."""

    title: str
    columns: list[OutputColumn]
    note: str = ""
    keys: int = 1  # the number of leading columns that name the row
    totals: frozenset[int] = frozenset()  # the rows of totals, which get a line above and are emphasised
    rules: frozenset[int] = frozenset()  # other rows that get a line above them
    noise: dict[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def scale(self, kind: str) -> float:
        """Return the largest magnitude in all columns of this kind, or 0 if that is only rounding noise."""
        scale = max(column.largest for column in self.columns if column.kind == kind)
        return scale if scale > self.noise.get(kind, 0.0) else 0.0

    def precision(self, column: OutputColumn) -> float:
        """Return the magnitude that sets a column's decimal places.

        It is usually the `scale` of the column's kind, so that such columns match. A column of much smaller
        values gets a smaller magnitude, and so more places, unless those values are only rounding noise.
        """
        own, scale = column.largest, self.scale(column.kind)
        return max(10 * own, scale / 1000) if 1e-5 * scale < own < scale / 30 else scale

    def written(self, column: OutputColumn) -> list[str]:
        """Return the column's values as text."""
        if column.given:
            return ["" if value is None else figures.brief(value, 6) for value in column.values]
        if column.kind == figures.SMALL:  # four digits of the largest are all that a checker reads
            write = figures.aligned(self.scale(column.kind), 4)
        else:
            write = _ONE_BY_ONE.get(column.kind) or figures.aligned(self.precision(column))
        return [figures.NOTHING if value is None else write(value) for value in column.values]

    def noted(self, more: str) -> Self:
        """Return the table with `more` added to its note."""
        return replace(self, note=f"{self.note} {more}".strip())

    def rows(self, chosen: Sequence[int], why: str = "") -> Self:
        """Return the table with only the chosen rows, and with `why` added to its note."""
        columns = [replace(c, values=[c.values[row] for row in chosen]) for c in self.columns]
        return replace(self, columns=columns).noted(why)

    def first(self, count: int) -> Self:
        """Return the table cut to its first rows, with a note that says so."""
        if len(self) <= count:
            return self
        return self.rows(range(count), f"The first {count:,} of {len(self):,} rows are listed.")

    def in_small_units(self, scale: float) -> Self:
        """Return the table with its movements multiplied by `scale`, into millimetres or inches."""
        columns = [
            replace(c, kind=figures.SMALL, values=[v and v * scale for v in c.values])
            if c.kind == "movement"
            else c
            for c in self.columns
        ]
        noise = self.noise | {figures.SMALL: scale * self.noise.get("movement", 0.0)}
        return replace(self, columns=columns, noise=noise)

    def laid_out(self, units: dict[str, str], room: int) -> Iterator[list["WrittenColumn"]]:
        """Yield the table in parts of at most `room` characters across, as columns of text.

        Each part repeats the first `keys` columns, which name the rows. Columns that share a `group` heading
        stay in one part if they fit.
        """
        written = [WrittenColumn(c, c.unit or units.get(c.kind, ""), self.written(c)) for c in self.columns]
        keys, part = written[: self.keys], list[WrittenColumn]()
        for name, members in groupby(written[self.keys :], lambda one: one.column.group):
            group = list(members)
            for unit in [group] if name and across(keys + group) <= room else [[one] for one in group]:
                if part and across(keys + part + unit) > room:
                    yield keys + part
                    part = []
                part = part + unit
        yield keys + part


def record_columns(rows: Collection[Any], kinds: dict[str, str], group: str = "") -> list[OutputColumn]:
    """Return a column for each key of `kinds`, with that key's value in each of the dicts `rows`.

    `kinds` gives each column's kind, and `group` is a heading that they all share.
    """
    return [OutputColumn(k.replace("_", " "), [row.get(k) for row in rows], kinds[k], group) for k in kinds]


def text_columns(texts: Mapping[str, Iterable[str]]) -> list[OutputColumn]:
    """Return a column of text for each heading."""
    return [OutputColumn(heading, list(values)) for heading, values in texts.items()]


def numbering(heading: str, count: int) -> OutputColumn:
    """Return a column that numbers the rows from 1."""
    return OutputColumn(heading, range(1, count + 1), "count")


@dataclass(frozen=True)
class WrittenColumn:
    """A column whose values have been turned into text."""

    column: OutputColumn
    unit: str
    cells: list[str]

    @cached_property
    def width(self) -> int:
        return max(map(cells, [printable(self.column.heading), self.unit, *self.cells]))


def across(part: list[WrittenColumn]) -> int:
    """Return the printed width of these columns in characters.

    Long text wraps onto further lines, so no column counts as more than 24 characters and its gap.
    """
    widths = ((cells(name) + 2, sum(min(one.width, 24) + 2 for one in own)) for name, own in groups(part))
    return sum(max(min(heading, 26), columns) for heading, columns in widths)


def groups(part: list[WrittenColumn]) -> list[tuple[str, list[WrittenColumn]]]:
    """Return each group heading in turn, with the neighbouring columns that share it."""
    return [(name, list(members)) for name, members in groupby(part, lambda one: one.column.group)]


Subscripted = tuple[str, str]
"""Text, and the subscript that follows it."""


@dataclass(frozen=True)
class EquationList:
    """Lines of text with subscripts, under a title."""

    title: str
    lines: list[list[Subscripted]]


@dataclass(frozen=True)
class Figure:
    svg: str
    narrow: bool = False  # whether it is half a page wide, so that two can stand side by side
    page: str = ""  # the page's orientation, "upright" or "sideways", if the figure may fill a printed page


@dataclass(frozen=True)
class OutputSection:
    """A heading and the blocks under it. Sections can be nested."""

    title: str
    blocks: list["Block"]


Block = str | OutputTable | EquationList | Figure | OutputSection
