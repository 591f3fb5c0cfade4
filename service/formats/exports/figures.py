"""The formatting of numbers and their units for people to read.

A figure is a number. Its kind, such as "force" or "movement" (a displacement), decides its unit.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache

NOTHING = "–"
DIGITS = 5
SMALL = "small length"  # the kind of a movement that has been put into millimetres or inches

# The common units of length are listed here, since looking one up takes longer than a small export does.
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_KSI = 4448.2216152605 / 0.0254**2  # in pascals
_UNITS = {
    "force": "{force}",
    "moment": "{force}·{length}",
    "length": "{length}",
    "movement": "{length}",
    "rotation": "rad",
    "line load": "{force}/{length}",
    "stress": "{force}/{length}²",
    "area": "{length}²",
    "inertia": "{length}⁴",
    "mass": "{force}·s²/{length}",
    "rotary mass": "{force}·s²·{length}",
    "unit weight": "{force}/{length}³",
    "density": "{force}·s²/{length}⁴",
    "period": "s",
    "frequency": "Hz",
    "acceleration": "{length}/s²",
}
# The kind of figure that each quantity of a result is.
KINDS = {
    **dict.fromkeys(("fx", "fy", "fz", "shear", "shear_minor", "axial"), "force"),
    **dict.fromkeys(("mx", "my", "mz", "moment", "moment_minor", "torsion"), "moment"),
    **dict.fromkeys(("ux", "uy", "uz", "deflection", "span_deflection"), "movement"),
    **dict.fromkeys(("deflection_minor", "span_deflection_minor"), "movement"),
    "foundation_pressure": "line load",
    **dict.fromkeys(("rx", "ry", "rz"), "rotation"),
}


def units_by_kind(units: dict[str, str] | None) -> dict[str, str]:
    """Return the unit of each kind of figure, made from the job's units of force and length."""
    if not units:
        return {"rotation": "rad"}
    return {kind: unit.format(**units) for kind, unit in _UNITS.items()} | {SMALL: _small(units["length"])[0]}


@cache
def _small(length: str) -> tuple[str, float]:
    """Return "mm" or "in", whichever goes with this unit of length, and how many of those the unit holds."""
    if (size := _METRES.get(length)) is None:
        from service.formats.imports.common.units import metres

        size = metres(length)
    inches = size / _METRES["in"]
    imperial = inches > 0.99 and abs(inches - round(inches)) < 1e-4
    return ("in", inches) if imperial else ("mm", 1000 * size)


def small_scale(units: dict[str, str] | None) -> float:
    """Return the factor that converts a movement from the job's unit of length to millimetres or inches."""
    return _small(units["length"])[1] if units else 1.0


def handbook_units(units: dict[str, str] | None) -> dict[str, tuple[str, float]]:
    """Return the units that section handbooks use, such as mm, cm⁴ and MPa, by kind of figure.

    Each unit is paired with the factor that converts a value from the job's units.
    """
    if not units:
        return {}
    from service.formats.imports.common.units import base_size

    small, scale = _small(units["length"])
    pascals = base_size("force", units["force"]) / base_size("length", units["length"]) ** 2
    if small == "in":
        stress, name, across = ("ksi", pascals / _KSI), "in", scale
    else:
        stress, name, across = ("MPa", pascals / 1e6), "cm", scale / 10
    sections = {"area": (f"{name}²", across**2), "inertia": (f"{name}⁴", across**4)}
    return {"length": (small, scale), "stress": stress, **sections}


def with_unit(value: float, kind: str, units: dict[str, str] | None) -> str:
    """Return a figure with its unit, such as "12.5 kN". A movement is given in millimetres or inches."""
    if kind == "movement":
        value, kind = value * small_scale(units), SMALL
    return f"{brief(value)} {units_by_kind(units).get(kind, '')}".rstrip()


def one_in(ratio: float) -> str:
    """Return the ratio of a drift or a deflection to its length as engineers quote it, such as "1/400"."""
    return f"1/{1 / ratio:.0f}" if 1e-5 < ratio < 0.1 else brief(ratio) if ratio >= 0.1 else NOTHING


def largest(values: Iterable[float | None]) -> float:
    """Return the largest magnitude among the values that are not None, or 0 if there is none."""
    return max(map(abs, filter(None, values)), default=0.0)


def decimals(scale: float, digits: int = DIGITS) -> int | None:
    """Return the number of decimal places that shows `scale` to `digits` significant digits.

    The result is None if `scale` is so large or so small that an exponent is better.
    """
    places = digits - 1 - math.floor(math.log10(scale) + 1e-7)
    return max(places, 0) if -7 < places <= digits + 3 else None


def aligned(scale: float, digits: int = DIGITS) -> Callable[[float], str]:
    """Return a function that writes every figure to the same precision, so that rounding noise reads as 0.

    `scale` is the largest magnitude to be written, and it gets `digits` significant digits.
    """
    if scale == 0:
        return lambda _: "0"
    if (places := decimals(scale, digits)) is None:
        return lambda value: f"{value:.{digits - 2}e}" if abs(value) > scale * 10.0**-digits else "0"
    return lambda value: f"{value:z.{places}f}"


def brief(value: float, digits: int = 4) -> str:
    """Return a number as text to `digits` significant digits, without trailing zeros."""
    if 10**digits <= abs(value) + 0.5 < 1e7:
        return f"{value:.0f}"
    return f"{value:z.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def range_in_words(write: Callable[[float], str], high: float, low: float) -> str:
    """Return a range as text, such as "-3.0 to 12.5", or one figure if both ends are written alike."""
    return " to ".join(dict.fromkeys([write(low), write(high)]))


def round_down(value: float) -> float:
    """Return the largest round number, such as 150 or 2,000, that does not exceed the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if step * power <= value * 1.000001)


def error(value: float) -> str:
    """Return a relative difference as text: in per cent from 0.1% up, and with an exponent below that."""
    return f"{value:.1%}" if value >= 0.001 else f"{value:.1e}" if value else "0"
