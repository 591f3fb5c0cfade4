"""Quantities such as "200 GPa", converted to the units of the model.

The text is taken apart here and pint is asked only about single unit names, so it never evaluates
an expression that a user wrote.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import Any

from solver.document import dimensions, limits
from solver.document.dimensions import Dimension
from solver.document.numerals import plain, split_numeral
from solver.document.rules import reading_stored
from solver.document.wording import shown

_model_units: ContextVar[Any] = ContextVar("model_units", default=None)

# Common spellings, and pint's names for them. Temperatures are always differences.
_SPELLINGS = {
    **{"KN": "kN", "kn": "kN", "Mpa": "MPa", "mpa": "MPa", "Gpa": "GPa", "gpa": "GPa", "KPa": "kPa"},
    **{"Kg": "kg", "Kgf": "kgf", "kips": "kip", "lbs": "lb", "k": "kip", "°": "deg", "mt": "tonne"},
    **dict.fromkeys(("degC", "°C", "C", "celsius"), "delta_degC"),
    **dict.fromkeys(("degF", "°F", "F", "fahrenheit"), "delta_degF"),
}
# Units that are written as one word, but are products or quotients.
_COMPOUNDS = {
    **{force + length: f"{force}*{length}" for force in ("N", "kN", "MN") for length in ("m", "cm", "mm")},
    **{"tfm": "tf*m", "plf": "lbf/ft", "klf": "kip/ft", "psf": "lbf/ft2", "ksf": "kip/ft2"},
    **{"pcf": "lbf/ft3", "kcf": "kip/ft3"},
}
_TONS = {"ton", "tons", "tonf", "ton_force", "force_ton", "T"}  # metric, short or long: never guessed
# Masses, as the forces that they stand for where only a force fits.
_AS_FORCE = {
    **dict.fromkeys(("kg", "Kg"), "kgf"),
    **dict.fromkeys(("t", "tonne", "tonnes"), "tf"),
    **dict.fromkeys(("lb", "lbs"), "lbf"),
    **{"tm": "tf*m", "kgm": "kgf*m", "kgcm": "kgf*cm"},
}
_ROOTS = ("gram", "meter", "second", "kelvin", "radian")  # the base units of pint

_FACTOR = re.compile(r"(°?[^\W\d]+|°)(?:\^?(-?\d))?")  # a unit's name, and its power
_BETWEEN_FACTORS = re.compile(r"\s*\*\s*|\s+|[.-](?=[^\W\d])")

# Bounds that keep every conversion far from overflow; no real unit comes near them.
_MAX_POWER = 6
_MAX_DECADES = 60

Scale = tuple[float, tuple[int, ...]]  # a unit's size in `_ROOTS`, and its `Dimension.powers`

# Pint takes most of a second to load, so it is asked only about other units than these.
_NEWTON, _KGF, _LBF, _INCH = 1e3, 9806.65, 4448.2216152605, 0.0254  # a force is in gram × metre / second²
_USUAL_UNITS: dict[str, Scale] = {
    name: (size, dimension.powers)
    for dimension, sizes in (
        (dimensions.LENGTH, {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": _INCH, "ft": 0.3048}),
        (dimensions.FORCE, {"N": _NEWTON, "kN": 1e6, "MN": 1e9, "kgf": _KGF, "tf": 1e3 * _KGF}),
        (dimensions.FORCE, {"lbf": _LBF, "kip": 1e3 * _LBF}),
        (dimensions.STRESS, {"Pa": _NEWTON, "kPa": 1e6, "MPa": 1e9, "GPa": 1e12}),
        (dimensions.STRESS, {"psi": _LBF / _INCH**2, "ksi": 1e3 * _LBF / _INCH**2}),
        (dimensions.MASS, {"kg": 1e3, "t": 1e6}),
        (dimensions.TEMPERATURE, {"K": 1.0, "delta_degC": 1.0, "delta_degF": 5 / 9}),
        (dimensions.ROTATION, {"rad": 1.0, "deg": math.radians(1)}),
        (Dimension("a time", "1 s", time=1), {"s": 1.0}),
    )
    for name, size in sizes.items()
}


class QuantityError(ValueError):
    """Raised for a quantity that cannot be converted. The message says what is wrong with it."""


@contextmanager
def units_of(model: Any) -> Iterator[None]:
    """Make `convert` use the `units` of `model` inside this block. The model need not be validated yet."""
    token = _model_units.set(model.get("units") if isinstance(model, Mapping) else None)
    try:
        yield
    finally:
        _model_units.reset(token)


def convert(text: str, dimension: Dimension) -> float:
    """Return the quantity `text` as a plain number in the units of the model being read."""
    if len(text) > limits.QUANTITY_LENGTH and not reading_stored():
        raise QuantityError(f"A quantity may have at most {limits.QUANTITY_LENGTH} characters.")
    number, unit = _number_and_unit(text, dimension)
    if not unit:
        raise QuantityError(f"{shown(text)} is text with no unit: write it without quotes, or add its unit.")
    units = _model_units.get()
    if not isinstance(units, Mapping):
        raise QuantityError(f"{shown(text)} has a unit, so model.units must say what to convert it to.")

    size, powers = _parse_for(unit, dimension)
    # A rotational stiffness may be written as a moment, with "per radian" left out.
    per_radian = dimension is dimensions.ROTATIONAL_STIFFNESS and powers == dimensions.MOMENT.powers
    if powers != dimension.powers and not per_radian:
        raise QuantityError(f'{shown(text)} is not {dimension.noun}, such as "{dimension.example}".')
    # Fifteen digits drop the rounding of the conversion, so "350 mm" is exactly the number 0.35.
    return float(f"{number * size / _model_unit_size(units, dimension):.15g}")


def _number_and_unit(text: str, dimension: Dimension) -> tuple[float, str]:
    """Split a quantity into its number and its unit.

    A point is read as the decimal mark wherever that gives a valid number, and otherwise a comma is. A number
    such as 1,234, whose comma could also group thousands, is refused as ambiguous.
    """
    numeral = split_numeral(text)
    if numeral is None:
        raise QuantityError(
            f'Must be a number or a quantity such as "{dimension.example}", not {shown(text)}.'
        )
    digits = numeral.digits
    if numeral.ambiguous_mark == ",":
        raise QuantityError(
            f"{digits} is ambiguous: write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    if (number := numeral.value()) is None:
        advice = " The mark ٬ groups thousands, so three digits must follow it; the decimal mark is ٫."
        advice = advice if "٬" in digits else ""
        raise QuantityError(f"{shown(digits)} is not a number; write it like 1234.5.{advice}")
    return number, numeral.unit


def _parse_for(unit: str, dimension: Dimension) -> Scale:
    """Return the `Scale` of a unit that the user wrote for a value of this `dimension`.

    If the unit does not fit as written and a force is expected, masses in it are read as their weights. So
    for a line load "t/m" means "tf/m", while "kg/s^2", which fits as written, is a newton per metre.
    """
    with suppress(QuantityError):
        if (as_written := _parse_unit(unit))[1] == dimension.powers:
            return as_written
    if dimension.force and not dimension.time:
        unit = re.sub(r"[^\W\d]+", lambda name: _AS_FORCE.get(name[0], name[0]), unit)
    return _parse_unit(unit)


def _model_unit_size(units: Mapping[str, Any], dimension: Dimension) -> float:
    """Return the size of the model's unit for `dimension`, such as kN/m² for stress, in pint's base units."""
    size = math.radians(1) if dimension is dimensions.DEGREES else 1.0
    for key, base, power in (
        ("force", dimensions.FORCE, dimension.force),
        ("length", dimensions.LENGTH, dimension.length),
        ("temperature", dimensions.TEMPERATURE, dimension.temperature),
    ):
        if not power:
            continue
        name = units.get(key, "K" if key == "temperature" else None)
        try:
            if not isinstance(name, str) or (len(name) > limits.QUANTITY_LENGTH and not reading_stored()):
                raise QuantityError(f"It must name the unit of {base.noun}.")
            base_size, powers = _parse_for(plain(name), base)
            if powers != base.powers:
                raise QuantityError(f"It is not the unit of {base.noun}.")
        except QuantityError as error:
            raise QuantityError(f"Cannot convert to model.units.{key}, {shown(name)}. {error}") from None
        size *= base_size**power
    return size


@lru_cache(maxsize=512)
def _parse_unit(unit: str) -> Scale:
    """Return the size and dimension of a unit such as "kN*m" or "N/mm^2".

    One cache serves all documents, so this function must not call `reading_stored`, which varies among them.
    """
    size, powers = 1.0, (0,) * len(_ROOTS)
    for position, part in enumerate(part.strip() for part in unit.replace("**", "^").split("/")):
        if position == 0 and part in ("", "1") and "/" in unit:
            continue
        bracketed = part.startswith("(") and part.endswith(")")
        factors = _BETWEEN_FACTORS.split(part[1:-1].strip() if bracketed else part)
        if position and len(factors) > 1 and not bracketed:
            raise QuantityError(f"The unit {shown(unit)} is ambiguous: put brackets around its divisor.")
        for factor in factors:
            match = _FACTOR.fullmatch(factor)
            if match is None or (match[2] and match[1] in _COMPOUNDS):
                raise QuantityError(f'Cannot read the unit {shown(unit)}; write it like "kN*m" or "N/mm^2".')
            power = int(match[2] or 1) * (-1 if position else 1)
            named_size, named_powers = _unit_by_name(match[1])
            decades = math.log10(size) + power * math.log10(named_size)
            if abs(decades) > _MAX_DECADES or abs(power) > _MAX_POWER:
                raise QuantityError(f"The unit {shown(unit)} is too large or too small.")
            size *= named_size**power
            powers = tuple(total + power * own for total, own in zip(powers, named_powers, strict=True))
    return size, powers


def _unit_by_name(name: str) -> Scale:
    """Return the size and dimension of a single unit name, such as "kN"."""
    if name in _COMPOUNDS:
        return _parse_unit(_COMPOUNDS[name])
    if name in _TONS:
        raise QuantityError(f'"{name}" is ambiguous: write "tf" (1000 kgf), "t" (1000 kg), "kip" or "lb".')
    return _USUAL_UNITS.get(_SPELLINGS.get(name, name)) or _unit_from_pint(name)


def _unit_from_pint(name: str) -> Scale:
    registry = _registry()
    try:
        size, root = registry.get_root_units(registry.UnitsContainer({_SPELLINGS.get(name, name): 1}))
        roots = dict(registry.Quantity(1, root).unit_items())
    except (AttributeError, TypeError, ValueError):  # pint's errors derive from these
        roots = {}
    if not roots or not roots.keys() <= set(_ROOTS) or size is None or not 1e-40 < size < 1e40:
        raise QuantityError(f"{shown(name)} is not a known unit; letter case matters, as in kN and MPa.")
    gram, metre, second, kelvin, radian = (roots.get(root, 0) for root in _ROOTS)
    # Mass is force × time² / length.
    return float(size), (gram, metre - gram, second + 2 * gram, kelvin, radian)


@cache
def _registry() -> Any:
    import pint  # slow to import, and most jobs have no quantities

    return pint.UnitRegistry()
