"""Units in headings and cells, which are often typed in capitals or in small letters."""

import re
from functools import lru_cache

from service.formats.imports.common.units import SI, in_units
from service.formats.imports.tables.spelling import ascii_digits, persian_letters
from service.formats.imports.tables.vocabulary import meaning, words
from solver.document.dimensions import Dimension
from solver.document.quantities import QuantityError

# No building is measured in megametres or millipascals, so these have one meaning in any letter case.
USUAL = {
    name.lower(): name
    for name in (
        *("mm", "cm", "m", "in", "ft", "N", "kN", "MN", "daN", "kgf", "tf", "lbf", "kip", "kips", "kg", "lb"),
        *("Nmm", "Nm", "kNm", "kNcm", "kNmm", "MNm", "tfm", "plf", "klf", "pcf", "kcf", "psf", "ksf"),
        *("Pa", "kPa", "MPa", "GPa", "psi", "ksi", "rad", "mrad", "deg", "degC", "degF", "°C", "°F"),
    )
}


# Longer names first, and with any spacing inside a name.
_PERSIAN = re.compile(
    "|".join(r"[ \u200c]*".join(word) for word in sorted(words("unit"), key=len, reverse=True))
)


def _in_symbols(unit: str) -> str:
    text, count = _PERSIAN.subn(lambda word: f" {meaning('unit', word[0])} ", persian_letters(unit))
    if not count:
        return unit
    text = re.sub(r" ?([/*^-]) ?", r"\1", " ".join(ascii_digits(text).replace("\u200c", "").split()))
    return re.sub(r" (?=\d)", "^", text)


def respelt(unit: str) -> str:
    """Return a unit in standard spelling: "KN/M" becomes "kN/m", and Persian words become symbols."""
    if not unit.isascii():
        unit = _in_symbols(unit)
    return re.sub(r"°?[A-Za-z]+", lambda word: USUAL.get(word[0].lower(), word[0]), unit)


@lru_cache(maxsize=1024)
def size_of(unit: str, dimension: Dimension) -> float:
    """Return the size of a unit in SI, or that of an angle in the job's unit. Raises QuantityError."""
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
