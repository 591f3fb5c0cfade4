"""The conversion of units in imported files and import options, which are spelt as in a job document."""

from functools import lru_cache
from typing import Any

from service.formats.imports.common.draft import Context, Json
from service.formats.imports.common.errors import invalid_job
from service.formats.imports.common.options import ImportOptions, invalid_options
from solver.document import dimensions
from solver.document.dimensions import Dimension
from solver.document.quantities import QuantityError, convert, units_of

DEFAULT_TOLERANCE_METRES = 1e-3
# A typical member outside this range points to the wrong unit: metres read as inches, or millimetres.
_BUILDING_METRES = (0.3, 60.0)
SI = {"force": "N", "length": "m"}

# Converting one SI unit into a named unit both checks the name and gives its size.
_PROBES = {
    "force": ("1 N", dimensions.FORCE),
    "length": ("1 m", dimensions.LENGTH),
    "temperature": ("1 K", dimensions.TEMPERATURE),
}


def tidy(value: Any) -> float:
    """Round to 13 significant digits, which removes the noise of unit conversion, and turn -0.0 into 0.0."""
    return float(f"{value:.13g}") + 0.0


def in_units(quantity: str, dimension: Dimension, units: Json | None) -> float:
    """Convert a quantity such as "2 mm" to a number in the given `model.units`. Raises QuantityError."""
    with units_of({"units": units}):
        return convert(quantity, dimension)


def base_size(key: str, name: Any) -> float:
    """Return the size in SI of a unit of "force", "length" or "temperature". Raises QuantityError."""
    return 1 / in_units(*_PROBES[key], {key: name})


@lru_cache(maxsize=64)
def metres(name: str) -> float:
    """Return the size of a unit of length, in metres."""
    return tidy(in_units(f"1 {name}", dimensions.LENGTH, SI))


def is_building_size(member_metres: float) -> bool:
    return _BUILDING_METRES[0] <= member_metres <= _BUILDING_METRES[1]


def system_size(units: Json, dimension: Dimension) -> float:
    """Return the size, in SI, of the unit that a plain number of this dimension has in these units."""
    size = 1.0
    for key in _PROBES:
        if (power := getattr(dimension, key)) and key in units:
            size *= base_size(key, units[key]) ** power
    return size


def overlay_units(context: Context) -> Json | None:
    """Return `model.units` of the partial job that will be merged over the reader's result, or None.

    The units are validated here, ahead of the rest of the job, because the reader converts its numbers to
    them.
    """
    units = context.model.get("units")
    if units is None:
        return None
    for key in _PROBES:
        if key == "temperature" and key not in units:
            continue
        try:
            base_size(key, units.get(key))
        except QuantityError as error:
            raise invalid_job([{"pointer": f"/model/units/{key}", "detail": str(error)}]) from None
    return units


def option_length(options: ImportOptions, key: str, file_metres: float | None) -> float | None:
    """Return the option `key` as a length in the file's unit, or None if the option is not given.

    A plain number is taken to be in the file's unit already, and text such as "2 mm" is converted.
    `file_metres` is the size of the file's unit in metres, or None if it is not known.
    """
    value = getattr(options, key)
    if not isinstance(value, str):
        return value
    if file_metres is None:
        raise invalid_options({key: "The file's unit is not known: give a number, or `drawing_unit`."})
    try:
        return in_units(value, dimensions.LENGTH, SI) / file_metres
    except QuantityError as error:
        raise invalid_options({key: str(error)}) from None


def tolerance(options: ImportOptions, file_metres: float | None, default: float) -> float:
    """Return the distance within which points are joined, in the file's unit: the option, or `default`."""
    given = option_length(options, "tolerance", file_metres)
    if given is None:
        return default
    if not 0 <= given <= 1e6 * default:
        raise invalid_options({"tolerance": "Must not be negative, nor as large as a building."})
    return max(given, 1e-4 * default)  # even at zero, rounding must not part two ends
