"""ASCE/SEI 7-22, chapter 12, with the two-period spectrum of section 11.4.5.2."""

from dataclasses import dataclass

import numpy as np

from solver.model.seismic.code import Building, SeismicCode, Working
from solver.numerics.arrays import Floats

# Ct and x of table 12.8-2, for a height in metres.
_PERIOD = {
    "steel_moment_frame": (0.0724, 0.8),
    "concrete_moment_frame": (0.0466, 0.9),
    "eccentric_braced_frame": (0.0731, 0.75),
    "other": (0.0488, 0.75),
}


@dataclass(frozen=True)
class Asce7(SeismicCode):
    SDS: float
    SD1: float
    S1: float
    TL: float
    R: float
    Cd: float
    Ie: float
    rho: float = 1.0

    name = "ASCE 7-22"
    combination_rules = "ASCE 7-22 LRFD"
    spectrum_scaling = ("12.9.1.4.1", 1)
    exponent_clause = "12.8.3"
    stability_clause = "Eq. 12.8-18"
    kinds_in_full = ("dead", "live")
    not_covered = (
        "The multi-period spectrum is not used, and the seismic design category is not worked out.",
        "Irregularities, limits on the system and its height, and amplified torsion (Ax) are not checked.",
        "Combinations with overstrength (Ω0) are not generated.",
        "The drift limit is not divided by ρ, as 12.12.1.1 asks for moment frames in categories D to F.",
        "Drifts come from the design forces, though 12.8.6 allows lower ones. θmax takes β as 1.",
    )

    def approximate_period(self, building: Building) -> Working:
        factor, power = _PERIOD[building.system]
        value = factor * building.height**power
        return self._line("12.8.2.1", "Ta = {Ct} × {hn}^{x}", value, Ct=factor, hn=building.height, x=power)

    def period_cap(self, building: Building) -> Working:
        estimate = self.approximate_period(building)
        upper = float(np.interp(self.SD1, (0.1, 0.15, 0.2, 0.3), (1.7, 1.6, 1.5, 1.4)))  # table 12.8-1
        value = upper * estimate.value
        return estimate + self._line("12.8.2", "T_max = {Cu} × {Ta}", value, Cu=upper, Ta=estimate.value)

    def coefficient(self, building: Building, period: float) -> Working:
        reduction = self.R / self.Ie
        plateau = self._line("Eq. 12.8-3", "Cs_short = {SDS} / ({R} / {Ie})", self.SDS / reduction)
        if period <= self.TL:
            clause, falling, design = "Eq. 12.8-4", "{SD1} / {T}", self.SD1 / period
        else:
            clause, falling, design = "Eq. 12.8-5", "{SD1} × {TL} / {T}^2", self.SD1 * self.TL / period**2
        most = self._line(clause, "Cs_max = " + falling + " / ({R} / {Ie})", design / reduction, T=period)
        floor = max(0.044 * self.SDS * self.Ie, 0.01)
        least = self._line("Eq. 12.8-6", "Cs_min = max(0.044 × {SDS} × {Ie}, 0.01)", floor)
        if self.S1 >= 0.6:
            near_fault = max(floor, 0.5 * self.S1 / reduction)
            formula = "Cs_min = max({Cs_min}, 0.5 × {S1} / ({R} / {Ie}))"
            least += self._line("Eq. 12.8-7", formula, near_fault, Cs_min=floor)
        value = max(min(plateau.value, most.value), least.value)
        bounds = {"Cs_short": plateau.value, "Cs_max": most.value, "Cs_min": least.value}
        chosen = self._line("12.8.1.1", "Cs = max(min({Cs_short}, {Cs_max}), {Cs_min})", value, **bounds)
        return plateau + most + least + chosen

    @property
    def corner_periods(self) -> tuple[float, ...]:
        return 0.2 * self.SD1 / self.SDS, self.SD1 / self.SDS, self.TL

    def spectrum(self, periods: Floats) -> Floats:
        start, end, long = self.corner_periods
        rising = self.SDS * np.minimum(0.4 + 0.6 * periods / start, 1)
        falling = self.SD1 / np.maximum(periods, end) * long / np.maximum(periods, long)
        return np.minimum(rising, falling) * self.Ie / self.R

    def vertical(self) -> Working:
        return self._line("Eq. 12.4-4a", "Ev / D = 0.2 × {SDS}", 0.2 * self.SDS)

    def drift_factor(self) -> Working:
        return self._line("Eq. 12.8-16", "Δ / Δe = {Cd} / {Ie}", self.Cd / self.Ie)

    def drift_limit_divisor(self, system: str) -> float:
        return self.rho if system.endswith("moment_frame") else 1.0  # 12.12.1.1

    def stability_limit(self) -> Working:
        value = min(max(0.5 / self.Cd, 0.1), 0.25)
        return self._line("Eq. 12.8-19", "θ_max = min(max(0.5 / {Cd}, 0.1), 0.25)", value)
