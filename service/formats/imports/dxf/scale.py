"""The drawing's unit of length, its ratio to the job's unit, and the tolerance in it."""

from dataclasses import dataclass

import numpy as np

from service.formats.imports.common import units
from service.formats.imports.common.draft import Context
from service.formats.imports.common.errors import ambiguous
from service.formats.imports.common.options import invalid_options
from service.formats.imports.common.proximity import lengths
from solver.numerics.arrays import Floats

_UNITLESS_TOLERANCE = 2e-4  # of a typical line: 1 mm in 5 m


@dataclass(frozen=True)
class Scale:
    """The drawing's unit, with the tolerance and the option `offset` in that unit."""

    unit: str | None
    per_job_unit: float  # drawing units in the job's unit of length
    tolerance: float
    offset: float | None

    def amount(self, length: float) -> str:
        """Return a length with its unit, as text for a message."""
        return f"{length:.3g} {self.unit or 'drawing units'}"


def find_scale(lines: Floats, stated_unit: str | None, context: Context) -> Scale:
    """Take the unit from the options, else the drawing, else the job, and warn if it is doubtful."""
    drawn = lengths(lines)
    typical = float(np.median(drawn[drawn > 0]))
    job_units = units.overlay_units(context)
    job_unit = job_units["length"] if job_units else None
    unit = context.options.drawing_unit or stated_unit
    if unit is None and job_unit is None:
        tolerance = units.tolerance(context.options, None, typical * _UNITLESS_TOLERANCE)
        context.warnings.add(
            "units_assumed",
            "Neither the drawing nor the job states units, so coordinates are as drawn and gaps up to "
            f"{tolerance:.3g} were closed. Give the option `drawing_unit` and the job's `model.units`.",
        )
        return Scale(None, 1.0, tolerance, units.option_length(context.options, "offset", None))
    try:
        metres = units.metres(str(unit or job_unit))
    except ValueError as error:
        raise invalid_options({"drawing_unit": str(error)}) from None
    plausible = units.is_building_size(typical * metres)
    size = f"a typical line is {typical:.6g} {unit or job_unit} long"
    advice = 'Give the option `drawing_unit`, such as "mm".'
    if unit is None:
        if not plausible:
            raise ambiguous(f"The drawing does not state its unit, and in the job's unit {size}. {advice}")
        context.warnings.add(
            "units_assumed",
            f"The drawing does not state its unit and was read in the job's: {size}. {advice}",
        )
    elif not plausible and not context.options.drawing_unit:
        context.warnings.add("units_doubtful", f"By the drawing's $INSUNITS {size}. Is that right? {advice}")
    if job_unit is None:
        context.warnings.add(
            "units_assumed",
            f"The job has no `model.units`, so coordinates stay in the drawing's unit, {unit}. "
            "Sections and loads must be in that unit too.",
        )
    return Scale(
        unit=unit or job_unit,
        per_job_unit=units.tidy(units.metres(job_unit) / metres) if job_unit else 1.0,
        tolerance=units.tolerance(context.options, metres, units.DEFAULT_TOLERANCE_METRES / metres),
        offset=units.option_length(context.options, "offset", metres),
    )
