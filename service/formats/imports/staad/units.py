"""UNIT statements, which may stand anywhere and hold until the next."""

from collections.abc import Iterable, Iterator
from functools import cache

from service.formats.imports.common import units
from service.formats.imports.staad.statements import Statement

_LENGTHS = {"IN": "in", "FT": "ft", "FE": "ft", "FO": "ft"}
_LENGTHS |= {"ME": "m", "CM": "cm", "MM": "mm", "DM": "dm", "KM": "km"}
_FORCES = {"KI": "kip", "PO": "lbf", "KG": "kgf", "MT": "tf", "NE": "N", "KN": "kN", "MN": "MN", "DN": "daN"}


def _units_of(line: Statement) -> dict[str, str]:
    """Return the units that a UNIT statement sets, or {} for any other statement."""
    if line.words[0] not in ("UNI", "UNIT", "UNITS"):
        return {}
    found: dict[str, str] = {}
    for word in line.words[1:] or [""]:
        if word[:2] not in _LENGTHS | _FORCES:
            raise line.fault(f"“{word[:40]}” is no unit of STAAD's.")
        found |= {"length": _LENGTHS[word[:2]]} if word[:2] in _LENGTHS else {"force": _FORCES[word[:2]]}
    return found


def units_after(lines: Iterable[Statement]) -> dict[str, str]:
    """Return the units in force after these statements.

    STAAD starts in kips and feet, and names no unit of temperature.
    """
    found = {"force": "kip", "length": "ft"}
    for line in lines:
        found |= _units_of(line)
    return found | ({"temperature": "degF"} if found["force"] in ("kip", "lbf") else {})


def with_units(lines: list[Statement], base: dict[str, str]) -> Iterator[Statement]:
    """Yield the statements other than UNIT, each with the units that hold at it."""

    @cache
    def size(key: str, name: str) -> float:
        return units.base_size(key, name) / units.base_size(key, base[key])

    current = {"force": "kip", "length": "ft"}
    for line in lines:
        if found := _units_of(line):
            current |= found
        else:
            line.force, line.length = size("force", current["force"]), size("length", current["length"])
            yield line
