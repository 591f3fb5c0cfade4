"""India's IS 1893 (Part 1):2016."""

from dataclasses import dataclass

import numpy as np

from solver.model.seismic.code import Building, SeismicCode, Working
from solver.numerics.arrays import Floats

# The period at which the plateau of Sa/g ends, and Sa/g × T beyond it: 6.4.2.
SOILS = {"hard": (0.4, 1.0), "medium": (0.55, 1.36), "soft": (0.67, 1.67)}
_ZONES, _LEAST_SHEAR = (0.1, 0.16, 0.24, 0.36), (0.007, 0.011, 0.016, 0.024)  # tables 3 and 7
_BARE_FRAMES = {"steel_moment_frame": 0.085, "concrete_moment_frame": 0.075}


@dataclass(frozen=True)
class Is1893(SeismicCode):
    Z: float
    soil: str
    I: float
    R: float

    name = "IS 1893"
    combination_rules = "IS 456"
    spectrum_scaling = ("7.7.3", 1)
    exponent_clause, fixed_exponent = "7.6.3", 2
    other_direction = 0.0  # 6.3.2.1: a building with orthogonal frames is shaken one way at a time
    not_covered = (
        "Irregularities are not checked, though the static procedure needs a regular building.",
        "The vertical earthquake is not applied. 6.3.3 asks for it in zones IV and V and on soft soil, "
        "among other cases.",
        "The static eccentricity is not amplified by 1.5, as 7.8.2 asks.",
        "The 30% of the other direction, which frames that are not orthogonal need, is not added.",
        "The period formula for buildings with structural walls is not used.",
        "No limit on the stability index θ is checked.",
    )

    def approximate_period(self, building: Building) -> Working:
        height, width = building.height, building.width
        if factor := _BARE_FRAMES.get(building.system):
            return self._line("7.6.2(a)", f"Ta = {factor} × {{h}}^0.75", factor * height**0.75, h=height)
        value = 0.09 * height / width**0.5
        return self._line("7.6.2(c)", "Ta = 0.09 × {h} / {d}^0.5", value, h=height, d=width)

    def period_cap(self, building: Building) -> Working:
        """Cap the period at the approximate period Ta, since the base shear may not be less than at Ta."""
        estimate = self.approximate_period(building)
        return estimate + self._line("7.7.3", "T_max = {Ta}", estimate.value, Ta=estimate.value)

    def against_static_procedure(self, building: Building, period: float) -> str | None:
        return "below a height of 15 m in zone II" if building.height >= 15 or _ZONES[0] < self.Z else None

    def coefficient(self, building: Building, period: float) -> Working:
        end, decay = SOILS[self.soil]
        # For the static procedure the plateau reaches back to a period of 0.
        shape = 2.5 if period <= end else decay / min(period, 4)
        formula = "2.5" if period <= end else f"{decay} / min({{T}}, 4)"
        design = self.Z / 2 * shape * self.I / self.R
        least = float(np.interp(self.Z, _ZONES, _LEAST_SHEAR))
        return (
            self._line("6.4.2", "Sa = " + formula, shape, T=period)
            + self._line("6.4.2", "Ah = {Z} / 2 × {Sa} / ({R} / {I})", design, Sa=shape)
            + self._line("7.2.2", "VB / W = max({Ah}, {Ah_min})", max(design, least), Ah=design, Ah_min=least)
        )

    @property
    def corner_periods(self) -> tuple[float, ...]:
        return 0.1, SOILS[self.soil][0], 4.0

    def spectrum(self, periods: Floats) -> Floats:
        end, decay = SOILS[self.soil]
        shape = np.where(periods <= end, np.minimum(1 + 15 * periods, 2.5), decay / np.clip(periods, end, 4))
        return self.Z / 2 * shape * self.I / self.R

    def drift_factor(self) -> Working:
        return self._line("7.11.1", "Δ / Δe = 1", 1)  # the limit of 0.004 applies to the elastic drift
