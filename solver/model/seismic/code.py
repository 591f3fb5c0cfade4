"""The interface that every earthquake code provides, and the step-by-step derivations that it returns.

A method that says "derive" returns a `Working`: a value with the formulas that lead to it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from solver.numerics.arrays import Floats

SYSTEMS = ("steel_moment_frame", "concrete_moment_frame", "eccentric_braced_frame", "other")


class Building(NamedTuple):
    """The facts about a building that the codes' formulas need, for one direction of the earthquake."""

    system: str  # one of SYSTEMS
    height: float  # from the base to the highest floor, in metres
    width: float  # of the base along the earthquake, in metres
    storeys: int


class Line(NamedTuple):
    """One step of a derivation, such as ("12.8.6.3", "Δ / Δe = Cd / Ie", "5.5 / 1.25", 4.4)."""

    clause: str
    formula: str
    numbers: str  # the right side of the formula, with a number in place of each symbol
    value: float


@dataclass(frozen=True)
class Working:
    """The lines of a derivation. Its result is the value of the last one."""

    lines: tuple[Line, ...]

    @property
    def value(self) -> float:
        return self.lines[-1].value

    def __add__(self, later: "Working") -> "Working":
        return Working(self.lines + later.lines)


class SeismicCode(ABC):
    """An earthquake code, with the values of one site and one structural system."""

    name: ClassVar[str]
    combination_rules: ClassVar[str]  # the built-in rules that go with the code
    not_covered: ClassVar[tuple[str, ...]]  # sentences for the result on the provisions left out
    # The clause that scales a spectrum's forces, and the share of the static base shear that it asks for.
    spectrum_scaling: ClassVar[tuple[str, float]]
    exponent_clause: ClassVar[str]  # the clause that spreads the base shear over the height
    fixed_exponent: ClassVar[int | None] = None  # None if the exponent rises with the period
    stability_clause: ClassVar[str] = ""  # the clause that defines the stability index θ
    eccentricity: ClassVar[float] = 0.05  # accidental, as a share of the floor's width across the earthquake
    other_direction: ClassVar[float] = 0.3  # the share of the earthquake at right angles that acts with it
    negligible_stability_index: ClassVar[float] = 0.1  # up to this θ, P-delta effects may be left out
    kinds_in_full: ClassVar[tuple[str, ...]] = (
        "dead",
    )  # cases of these kinds count in full in θ's vertical load
    rho: float = 1.0  # the redundancy factor, on the earthquake in strength combinations

    @abstractmethod
    def approximate_period(self, building: Building) -> Working:
        """Estimate the fundamental period from the size of the building."""

    def period_cap(self, building: Building) -> Working | None:
        """Derive the longest period that the base shear may use, or return None if there is no cap."""
        return None

    def period(self, building: Building, own_period: float) -> Working:
        """Choose the period for the base shear: the frame's computed `own_period`, but at most the cap."""
        cap = self.period_cap(building)
        if cap is None:
            return self._line("", "T = {T_frame}", own_period, T_frame=own_period)
        formula, value = "T = min({T_frame}, {T_max})", min(own_period, cap.value)
        return cap + self._line(cap.lines[-1].clause, formula, value, T_frame=own_period, T_max=cap.value)

    def against_static_procedure(self, building: Building, period: float) -> str | None:
        """Return None if the code allows the equivalent static procedure for this building.

        Otherwise return the condition that the building fails, as a phrase such as "below a height of 50 m".
        """
        return None

    @abstractmethod
    def coefficient(self, building: Building, period: float) -> Working:
        """Derive the base shear as a share of the seismic weight, within the code's limits on it."""

    def exponent(self, period: float) -> Working:
        """Derive the exponent k that spreads the base shear over the floors, as weight × height^k."""
        if self.fixed_exponent:
            return self._line(self.exponent_clause, f"k = {self.fixed_exponent}", self.fixed_exponent)
        value = min(max(0.5 * period + 0.75, 1), 2)  # it rises from 1 at a period of 0.5 s to 2 at 2.5 s
        return self._line(self.exponent_clause, "k = min(max(0.5 × {T} + 0.75, 1), 2)", value, T=period)

    @abstractmethod
    def spectrum(self, periods: Floats) -> Floats:
        """Return the design spectrum in g, for 5% damping, already reduced for ductility."""

    @property
    @abstractmethod
    def corner_periods(self) -> tuple[float, ...]:
        """The periods at which the spectrum changes its formula. A table of the spectrum needs them."""

    def spectrum_share(self) -> Working:
        """Derive the least base shear of a spectrum analysis, as a share of the static base shear."""
        clause, share = self.spectrum_scaling
        return self._line(clause, f"V_spectrum / V = {share}", share)

    def vertical(self) -> Working | None:
        """Derive the vertical earthquake as a share of the dead load, or return None if none is applied."""
        return None

    @abstractmethod
    def drift_factor(self) -> Working:
        """Derive the ratio of the design drift Δ to the elastic drift Δe.

        Δe is the drift under the design forces, taken without the redundancy factor ρ.
        """

    def drift_limit_divisor(self, system: str) -> float:
        """Return the divisor that the code puts on this system's allowed drift in some cases, or else 1."""
        return 1.0

    def stability_index(self, load: float, shear: float, drift: float, height: float) -> Working:
        """Derive the stability index θ of one storey: its P-delta moment over its first-order moment.

        `load` is the vertical load that the storey carries, and `drift` its elastic drift under `shear`.
        """
        formula, value = "θ = {P} × {Δe} / ({V} × {h})", load * drift / (shear * height)
        return self._line(self.stability_clause, formula, value, P=load, Δe=drift, V=shear, h=height)

    def stability_limit(self) -> Working | None:
        """Derive the largest stability index θ that the code allows, or return None if it sets no limit."""
        return None

    def _line(self, clause: str, formula: str, value: float, **symbols: float) -> Working:
        """Return a `Working` of one line. Each {symbol} in `formula` is replaced by its number.

        The number comes from `symbols`, or else from this object's field of that name.
        """
        known = vars(self) | symbols
        figures = {symbol: f"{each:.5g}" for symbol, each in known.items() if not isinstance(each, str)}
        numbers = formula.partition(" = ")[2].format_map(figures)
        return Working((Line(clause, formula.replace("{", "").replace("}", ""), numbers, float(value)),))
