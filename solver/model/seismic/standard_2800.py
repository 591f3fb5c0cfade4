"""Iran's Standard 2800, Code of Practice for Seismic Resistant Design of Buildings, 4th edition."""

from dataclasses import dataclass

import numpy as np

from solver.model.seismic.code import Building, SeismicCode, Working
from solver.numerics.arrays import Floats

# A is 0.2, 0.25, 0.3 or 0.35 in the zones of low, moderate, high and very high hazard.
# T0, Ts, S and S0 of table 2-2, for high and very high hazard. Only soil IV differs in the other zones.
SOILS = {
    "I": (0.1, 0.4, 1.5, 1.0),
    "II": (0.1, 0.5, 1.5, 1.0),
    "III": (0.15, 0.7, 1.75, 1.1),
    "IV": (0.15, 1.0, 1.75, 1.1),
}
_SOIL_IV_IN_LOWER_ZONES = (0.15, 1.0, 2.25, 1.3)
_PERIOD = {
    "steel_moment_frame": (0.08, 0.75),
    "concrete_moment_frame": (0.05, 0.9),
    "eccentric_braced_frame": (0.08, 0.75),
    "other": (0.05, 0.75),
}


@dataclass(frozen=True)
class Standard2800(SeismicCode):
    A: float
    soil: str
    I: float
    Ru: float
    Cd: float
    rho: float = 1.0

    name = "Standard 2800"
    combination_rules = "ACI 318"
    spectrum_scaling = ("3-4-1-4", 0.9)
    exponent_clause = "3-3-6"
    stability_clause = "3-6"
    kinds_in_full = ("dead", "live")
    not_covered = (
        "The period of a moment frame is not shortened for infill walls.",
        "Irregularities, limits on the system and its height, and amplified torsion (Aj) are not checked.",
        "A spectrum is scaled to 90% of the static base shear. A regular building may take 85%, and a "
        "severely irregular one needs more.",
        "The vertical earthquake on cantilevers, long spans and transfer beams is not applied.",
        "Combinations with overstrength (Ω0) are not generated.",
        "Drifts come from the design forces, though the code allows the uncapped period for most buildings.",
    )

    def approximate_period(self, building: Building) -> Working:
        factor, power = _PERIOD[building.system]
        formula = f"Ta = {factor} × {{H}}^{power}"
        return self._line("3-3-3-1", formula, factor * building.height**power, H=building.height)

    def period_cap(self, building: Building) -> Working:
        estimate = self.approximate_period(building)
        value = 1.25 * estimate.value
        return estimate + self._line("3-3-3-1", "T_max = 1.25 × {Ta}", value, Ta=estimate.value)

    def against_static_procedure(self, building: Building, period: float) -> str | None:
        return "below a height of 50 m" if building.height >= 50 and building.storeys > 3 else None

    def coefficient(self, building: Building, period: float) -> Working:
        start, end, soil, at_zero = self._soil
        shape, near_fault = (float(each[0]) for each in self._reflection(np.array([period])))
        if period < start:
            of_shape = "{S0} + ({S} − {S0} + 1) × {T} / {T0}"
        else:
            of_shape = "{S} + 1" if period <= end else "({S} + 1) × {Ts} / {T}"
        of_near_fault = f"1 + {self._rise} × (min({{T}}, 4) − {{Ts}}) / (4 − {{Ts}})" if period > end else "1"
        value = max(self.A * shape * near_fault * self.I / self.Ru, 0.12 * self.A * self.I)
        formula = "C = max({A} × {B} × {I} / {Ru}, 0.12 × {A} × {I})"
        return (
            self._line("2-3-1", "B1 = " + of_shape, shape, S=soil, S0=at_zero, T=period, T0=start, Ts=end)
            + self._line("2-3-2", "N = " + of_near_fault, near_fault, T=period, Ts=end)
            + self._line("2-3", "B = {B1} × {N}", shape * near_fault, B1=shape, N=near_fault)
            + self._line("3-3-1-1", formula, value, B=shape * near_fault)
        )

    @property
    def corner_periods(self) -> tuple[float, ...]:
        return *self._soil[:2], 4.0

    def spectrum(self, periods: Floats) -> Floats:
        shape, near_fault = self._reflection(periods)
        return self.A * shape * near_fault * self.I / self.Ru

    def vertical(self) -> Working | None:
        """Derive the vertical earthquake as a share of the dead load. It applies only at very high hazard."""
        if self.A < 0.35:
            return None
        return self._line("3-3-9", "Fv / D = 0.6 × {A} × {I}", 0.6 * self.A * self.I)

    def drift_factor(self) -> Working:
        return self._line("3-5", "Δ / Δe = {Cd}", self.Cd)

    def stability_limit(self) -> Working:
        return self._line("3-6", "θ_max = min(0.65 / {Cd}, 0.25)", min(0.65 / self.Cd, 0.25))

    @property
    def _soil(self) -> tuple[float, float, float, float]:
        return _SOIL_IV_IN_LOWER_ZONES if self.soil == "IV" and self.A <= 0.25 else SOILS[self.soil]

    @property
    def _rise(self) -> float:
        """How much the near-fault factor N rises between the end of the plateau, Ts, and a period of 4 s."""
        return 0.4 if self.A <= 0.25 else 0.7

    def _reflection(self, periods: Floats) -> tuple[Floats, Floats]:
        """Return B1 and N at each period. Their product is the code's reflection factor B.

        B1 gives the shape of the spectrum, and N raises it to allow for a nearby fault.
        """
        start, end, soil, at_zero = self._soil
        shape = np.interp(periods, (0, start), (at_zero, soil + 1)) * end / np.maximum(periods, end)
        return shape, np.interp(periods, (end, 4), (1, 1 + self._rise))
