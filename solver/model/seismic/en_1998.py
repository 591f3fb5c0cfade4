"""Eurocode 8, EN 1998-1:2004, with the values that it recommends."""

from dataclasses import dataclass

import numpy as np

from solver.model.seismic.code import Building, SeismicCode, Working
from solver.numerics.arrays import Floats

# S, TB, TC and TD by the type of spectrum and the ground type: tables 3.2 and 3.3.
GROUNDS = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
_CT = {
    "steel_moment_frame": 0.085,
    "concrete_moment_frame": 0.075,
    "eccentric_braced_frame": 0.075,
    "other": 0.05,
}


@dataclass(frozen=True)
class En1998(SeismicCode):
    ag: float  # with the importance factor
    ground: str
    type: int
    q: float

    name = "EN 1998-1"
    combination_rules = "EN 1990"
    spectrum_scaling = ("4.3.3.3", 0)  # the code does not scale a spectrum
    exponent_clause, fixed_exponent = "4.3.3.2.3", 1
    not_covered = (
        "National annexes and ground types S1 and S2 are not covered.",
        "Regularity is not checked, though the static procedure needs a building regular in elevation.",
        "The vertical earthquake is not applied.",
        "The 30% of the other direction is added without its own accidental torsion.",
        "A plane frame's forces are not raised for accidental torsion (the factor δ of 4.3.3.2.4).",
        "The design drift is not multiplied by ν, so divide the limit of 4.4.3.2 by ν to get `drift_limit`.",
        "Forces are not amplified by 1 / (1 − θ). Above θ = 0.2 the code asks for a second-order analysis.",
    )

    def approximate_period(self, building: Building) -> Working:
        factor, height = _CT[building.system], building.height
        return self._line("4.3.3.2.2(3)", "T1 = {Ct} × {H}^0.75", factor * height**0.75, Ct=factor, H=height)

    def against_static_procedure(self, building: Building, period: float) -> str | None:
        longest = min(4 * self.corner_periods[1], 2.0)  # 4.3.3.2.1
        return f"up to a period of {longest:g} s" if period > longest else None

    def coefficient(self, building: Building, period: float) -> Working:
        soil, start, end, long = GROUNDS[self.type][self.ground]
        if period < start:
            formula = "Sd = {ag} × {S} × (2/3 + {T} / {TB} × (2.5 / {q} − 2/3))"
        elif period <= end:
            formula = "Sd = {ag} × {S} × 2.5 / {q}"
        elif period <= long:
            formula = "Sd = max({ag} × {S} × 2.5 / {q} × {TC} / {T}, 0.2 × {ag})"
        else:
            formula = "Sd = max({ag} × {S} × 2.5 / {q} × {TC} × {TD} / {T}^2, 0.2 × {ag})"
        design = self.spectrum(np.array([period]))[0]
        ordinate = self._line("3.2.2.5", formula, design, S=soil, T=period, TB=start, TC=end, TD=long)
        # The first mode of a building with more than two storeys moves only about 85% of its mass.
        share = 0.85 if period <= 2 * end and building.storeys > 2 else 1.0
        return ordinate + self._line("4.3.3.2.2", "Fb / W = {Sd} × {λ}", design * share, Sd=design, λ=share)

    @property
    def corner_periods(self) -> tuple[float, ...]:
        return GROUNDS[self.type][self.ground][1:]

    def spectrum(self, periods: Floats) -> Floats:
        soil, start, end, long = GROUNDS[self.type][self.ground]
        plateau = 2.5 / self.q
        early = soil * np.interp(periods, (0, start), (2 / 3, plateau))
        falling = soil * plateau * end / np.maximum(periods, end) * long / np.maximum(periods, long)
        return self.ag * np.where(periods <= end, early, np.maximum(falling, 0.2))

    def drift_factor(self) -> Working:
        return self._line("4.3.4", "Δ / Δe = {q}", self.q)

    def stability_index(self, load: float, shear: float, drift: float, height: float) -> Working:
        """Derive θ from the design drift, q times the elastic one. The other codes use the elastic drift."""
        formula, value = "θ = {P} × {q} × {Δe} / ({V} × {h})", load * self.q * drift / (shear * height)
        return self._line("4.4.2.2", formula, value, P=load, Δe=drift, V=shear, h=height)

    def stability_limit(self) -> Working:
        return self._line("4.4.2.2", "θ_max = 0.3", 0.3)
