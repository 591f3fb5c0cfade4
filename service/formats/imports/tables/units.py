"""The reading of units as people spell them, and the choice of units for the job and plain numbers.

A plain number is one with no unit in its cell, its row or its heading. A title, which is text above or beside
a table or the name of its sheet, may give it one.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from service.formats.imports.common.draft import Context, Json, Warnings, some
from service.formats.imports.common.errors import ambiguous
from service.formats.imports.common.units import SI, base_size, in_units, overlay_units, system_size
from service.formats.imports.tables.cells import looks_nonzero, unit_after
from service.formats.imports.tables.sheet import SheetTable
from service.formats.imports.tables.vocabulary import meaning, words
from solver.document.dimensions import DENSITY, FORCE, LENGTH, MASS, Dimension
from solver.document.quantities import QuantityError
from solver.document.wording import ascii_digits, persian_letters

# No building is measured in megametres or millipascals, so these have one meaning in any letter case.
_SYMBOLS = {
    name.lower(): name
    for name in (
        *("mm", "cm", "m", "in", "ft", "N", "kN", "MN", "daN", "kgf", "tf", "lbf", "kip", "kips", "kg", "lb"),
        *("Nmm", "Nm", "kNm", "kNcm", "kNmm", "MNm", "tfm", "plf", "klf", "pcf", "kcf", "psf", "ksf"),
        *("Pa", "kPa", "MPa", "GPa", "psi", "ksi", "rad", "mrad", "deg", "degC", "degF", "°C", "°F"),
    )
}
_IN_FULL = {
    **{
        prefix + ending: symbol
        for prefix, symbol in (("", "m"), ("centi", "cm"), ("milli", "mm"))
        for ending in ("metre", "metres", "meter", "meters")
    },
    **{"inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "newtons": "N", "kilonewtons": "kN"},
    **{"pounds": "lb", "lbs": "lb", "tonne": "t", "tonnes": "t", "tons": "ton", "tonf": "ton"},
    **{word: unit for word, unit in words("unit").items() if unit in ("m", "cm", "mm", "kg", "t")},
}
_IN_TITLES = _SYMBOLS | _IN_FULL | {"t": "t", "ton": "ton", "k": "kip"}
# The Persian words for units, the longer ones first, and with any spacing inside a word.
_PERSIAN = re.compile(
    "|".join(r"[ \u200c]*".join(word) for word in sorted(words("unit"), key=len, reverse=True))
)

_WORD = re.compile(r"°?[^\W\d_]+")
_FACTOR = rf"{_WORD.pattern}(?:\^?\d+)?"
_TERM = re.compile(rf"{_FACTOR}(?:[/*·.-]{_FACTOR})*")  # has the form of a unit, such as kN/m^2
_ANNOUNCED = re.compile(r"(?:[(\[]|\bin |\bunits?\b|\bبه |حسب )\W*$", re.IGNORECASE)  # before a unit
_LISTED = re.compile(r"\s*(?:[,;&]|and)?\s*", re.IGNORECASE)  # between two units
_CLOSED = re.compile(r"\s*(?:[)\],;&]|\.?$|and\b)", re.IGNORECASE)  # after a unit

_BASES = {"force": FORCE, "length": LENGTH}
_WEIGHTS = {"kg": "kgf", "t": "tf", "ton": "tf", "lb": "lbf"}  # the force that a unit of mass may stand for
_ADVICE = "Put the unit in the column's heading, or take it out of the title."


def respelt(unit: str) -> str:
    """Return a unit in standard spelling: "KN/M" becomes "kN/m", and Persian words become symbols."""
    if not unit.isascii() and _PERSIAN.search(persian := persian_letters(unit)):
        unit = _PERSIAN.sub(lambda word: f" {meaning('unit', word[0])} ", persian)
        unit = re.sub(r" ?([/*^-]) ?", r"\1", " ".join(ascii_digits(unit).replace("\u200c", "").split()))
        unit = re.sub(r" (?=\d)", "^", unit)
    return re.sub(r"°?[A-Za-z]+", lambda word: _SYMBOLS.get(word[0].lower(), word[0]), unit)


@lru_cache(maxsize=1024)
def size_of(unit: str, dimension: Dimension) -> float:
    """Return the size of a unit in SI, or in degrees for an angle kept in degrees. Raises QuantityError."""
    if re.match(r"(?!1\s*/)[\d.,+-]", unit):
        raise QuantityError(f"Cannot read the unit “{unit[:60]}”; write it like kN*m or N/mm^2.")
    unit = respelt(unit)
    if dimension.temperature:
        unit = re.sub(r"\b[kcf]\b", lambda letter: letter[0].upper(), unit)
    return in_units(f"1 {unit}", dimension, SI)


def is_unit(unit: str, dimension: Dimension) -> bool:
    try:
        size_of(unit, dimension)
    except QuantityError:
        return False
    return True


@lru_cache(maxsize=1024)
def named_units(title: str) -> tuple[str, ...]:
    """Return the units that a title names, in their standard spelling and in order.

    "Node coordinates (mm)" names one. "A 6 m span" names none, since its unit belongs to a number.
    """
    text = unicodedata.normalize("NFKC", title[:300]).replace("\u200c", "").replace("ي", "ی")
    text = re.sub(r"(?i)[ _]per[ _]| ?/ ?", "/", text).replace("ی متر", "یمتر")
    text = re.sub(r"(?i)(?<![a-z])(kn|n|tf|kgf|kips?|lbf)_(?=(?:[cm]?m|ft|in)\b)", r"\1/", text)
    text = re.sub(r" - |_", ", ", text)
    found: list[str] = []
    last_end = 0
    for term in _TERM.finditer(text):
        before, names = text[: term.start()], _WORD.findall(term[0])
        is_listed = bool(found and _LISTED.fullmatch(text[last_end : term.start()]))
        if not all(name.lower() in _IN_TITLES for name in names):
            continue
        if re.search(r"\d ?$", before) and not is_listed:
            continue
        if len(names) > 1 or _is_meant(names[0], term, is_listed or bool(_ANNOUNCED.search(before))):
            found.append(_WORD.sub(lambda word: _IN_TITLES[word[0].lower()], term[0]))
            last_end = term.end()
    return tuple(dict.fromkeys(found))


def _is_meant(word: str, term: re.Match[str], is_announced: bool) -> bool:
    """Return whether a single word is meant as a unit, and not as a name, initials or the English "in".

    `term` is the word's match in the title, with any exponent. `is_announced` says that the word follows an
    opening bracket, a word such as "in" or "units", or another unit.
    """
    before, after = term.string[: term.start()], term.string[term.end() :]
    is_set_off, is_closed = before.rstrip().endswith((",", ":")), bool(_CLOSED.match(after))
    if len(word) > 1 and word.lower() != "in":
        is_symbol = word in _SYMBOLS.values() or word in ("kn", "KN", "Kg", "Kgf")
        return is_announced or is_symbol or (is_set_off and is_closed and word.islower())
    if term[0] != word:  # m2 is a unit, and M2 a member
        return word in ("m", "in") and term[0][-1] in "234"
    is_likely = word in ("m", "in") or (word == "N" and after.startswith(","))
    return is_closed and (is_announced or (is_set_off and is_likely))


class UnitSystems:
    """A converter of the tables' numbers to the job's units, which it holds as `job`.

    The job's units are `model.units` of the partial job that will be merged over the tables. Failing that,
    they are those `stated` in the settings table, or else those in the headings. A plain number is in the
    `stated` units if there are any, and otherwise in the job's.
    """

    def __init__(self, tables: list[SheetTable], stated: Json | None, context: Context) -> None:
        titles = [_TitleUnits(table) for table in tables]
        for title in titles:
            title.apply()
        given = overlay_units(context) or stated
        self.job = given or _units_from_headings(tables, context.warnings)
        self._plain = stated or self.job or {}
        for title in titles:
            title.report(self._plain, given is not None, context.warnings)
        self._factors: dict[tuple[str, Dimension], float] = {}

    def factor(self, unit: str, dimension: Dimension) -> float:
        """Return the factor from a unit ("" for a plain number) to the job's. Raises QuantityError."""
        if (unit, dimension) not in self._factors:
            size = size_of(unit, dimension) if unit else system_size(self._plain, dimension)
            if unit and self.job is None and _needs_units(dimension):
                raise QuantityError(
                    "To use units in cells, give the job's: in a settings table or `model.units`."
                )
            self._factors[unit, dimension] = size / system_size(self.job or {}, dimension)
        return self._factors[unit, dimension]


def _needs_units(dimension: Dimension | None) -> bool:
    """Return whether a number of this dimension depends on the job's units of force and length."""
    return bool(dimension and (dimension.force or dimension.length))


def _units_from_headings(tables: list[SheetTable], warnings: Warnings) -> Json | None:
    """Return units for the job: the length in the coordinates' headings and the force in the loads'.

    They default to m and kN. Return None if no heading at all has a unit that involves force or length.
    """
    headed = [
        (column.name, table.units[position])
        for table in tables
        for position, column in table.columns.items()
        if position in table.units and _needs_units(column.dimension)
    ]
    if not headed:
        return None

    def first_unit(key: str, names: tuple[str, ...], default: str) -> str:
        """Return the first unit of `key` ("force" or "length") in the headings of the columns `names`.

        For example, kN/m gives the force kN. `default` is returned if no heading has such a unit.
        """
        for unit in (unit for name, unit in headed if name in names):
            base = re.split(r"[/*·.\s-]", respelt(unit))[0]
            base = {"t": "tf", "kg": "kgf"}.get(base, base)
            with suppress(QuantityError):
                base_size(key, base)
                return base
        return default

    force = first_unit("force", ("fx", "fy", "wx", "wy", "mz"), "kN")
    length = first_unit("length", ("x", "y"), "m")
    plain = [
        table.columns[position].name
        for table in tables
        for position, dimension in _plain_columns(table)
        if table.columns[position].value_type == "number" and _needs_units(dimension)
    ]
    if plain:
        warnings.add(
            "units_assumed",
            f"Some headings have a unit and others have none: {some(dict.fromkeys(plain), 20)}. "
            f"Their plain numbers were read in {force} and {length}. "
            "Give their units in the headings, as in E (GPa), or in a settings table.",
        )
    return {"force": force, "length": length}


class _TitleUnits:
    """The units that a table's titles give to its plain numbers. The nearest title with a unit counts."""

    def __init__(self, table: SheetTable) -> None:
        self._table = table
        self._title = next(filter(named_units, table.titles + table.shared_titles), "")
        self._named = named_units(self._title)
        self._masses = {column.dimension for column in table.columns.values()} & {MASS, DENSITY}
        self._plain = dict(_plain_columns(table)) if self._named else {}

    def apply(self) -> None:
        """Give each column of plain numbers the title's unit of its dimension, if the title has one."""
        for position, dimension in self._plain.items():
            fitting = [unit for unit in self._named if is_unit(unit, dimension)] or self._composed(dimension)
            if len({size_of(unit, dimension) for unit in fitting}) > 1:
                raise ambiguous(f"{self._about(position)} names both {' and '.join(fitting)}. {_ADVICE}")
            # A unit on a support's column would turn its 1 for "held" into a spring.
            if fitting and self._table.columns[position].value_type == "number":
                self._table.units[position] = fitting[0]

    def report(self, system: Json, is_stated: bool, warnings: Warnings) -> None:
        """Warn of the units taken from the title, and refuse a column whose unit the title leaves unclear.

        `system` has the units that plain numbers would have without the title. `is_stated` says that the user
        gave the job's units outright; a title's unit that agrees with `system` then needs no warning.
        """
        changed = []
        for position, dimension in self._plain.items():
            if unit := self._table.units.get(position):
                if not is_stated or _differs(unit, dimension, system):
                    changed.append(f"{self._table.heading(position)} in {unit}")
            elif system and (other := self._conflicting_unit(dimension, system)):
                raise ambiguous(
                    f"{self._about(position)} names {other}, but plain numbers are in {system['force']} and "
                    f"{system['length']}, so the unit of this column is unclear. {_ADVICE}"
                )
        if changed:
            warnings.add(
                "units_assumed",
                f"{self._table.place()}: By the title “{self._title[:80]}”, plain numbers "
                f"were read with {some(changed, 20)}. A unit in a column's heading wins over the title.",
            )

    def _about(self, position: int) -> str:
        return f"{self._table.place(position)}: The title “{self._title[:80]}”"

    def _composed(self, dimension: Dimension) -> list[str]:
        """Return a unit of this dimension built from the title's, as ["kN/m"] from "(kN, m)", or else []."""
        unit = ""
        for key, base in _BASES.items():
            names = [name for name in self._named if is_unit(name, base)]
            if self._masses:  # in a table with masses, kg and t are no forces
                names = [name for name in names if not is_unit(name, MASS)]
            if power := getattr(dimension, key):
                if len(names) != 1:
                    return []
                unit += ("*" if power > 0 else "/") + names[0] + (f"^{abs(power)}" if abs(power) > 1 else "")
        return [unit[1:]] if unit and is_unit(unit[1:], dimension) else []

    def _conflicting_unit(self, dimension: Dimension, system: Json) -> str | None:
        """Return a unit in the title that contradicts `system` for a column of this dimension, or None.

        For example, "mm" contradicts a system in metres for a column of moments.
        """
        for unit in self._named:
            if is_unit(unit, dimension):
                if _differs(unit, dimension, system):
                    return unit
            elif not any(mass and is_unit(unit, mass) for mass in self._masses):
                for word in (_WEIGHTS.get(word, word) for word in re.findall(r"[A-Za-z]+", unit)):
                    for key, base in _BASES.items():
                        if getattr(dimension, key) and is_unit(word, base) and _differs(word, base, system):
                            return unit
        return None


def _differs(unit: str, dimension: Dimension, system: Json) -> bool:
    """Return whether a unit has another size than a system of units gives to its dimension."""
    return not math.isclose(size_of(unit, dimension), system_size(system, dimension))


def _plain_columns(table: SheetTable) -> Iterator[tuple[int, Dimension]]:
    """Yield the position and dimension of each column that has plain numbers other than zero."""
    unit_at = table.position("unit")
    for position, column in table.columns.items():
        rows = (row for row in table.rows if column.is_position or unit_at not in row.cells)
        cells = (row.cells.get(position, "") for row in rows)
        # In a support's column, 1 means "held" and is no size.
        sizes = (cell for cell in cells if column.value_type == "number" or cell not in (1, "1"))
        plain = (cell for cell in sizes if looks_nonzero(cell) and not unit_after(str(cell)))
        if column.dimension and position not in table.units and any(plain):
            yield position, column.dimension
