"""Response spectrum analysis: the peak response to horizontal ground motion, from the peaks of the modes.

Mode n has the period T_n, the shape φ_n and the participation factor Γ_n. Its peak response r_n is the
spectral acceleration S_a(T_n) times the static response to the inertia forces Γ_n m φ_n, where m is the mass.
The modes do not peak together, so each quantity is combined with the correlation coefficients ρ_ij:

    r = √(Σ Σ ρ_ij r_i r_j)

A combined peak has no sign, and the peaks of different quantities are not in equilibrium with each other.

See Chopra, Dynamics of Structures.

A spectrum's *bounds* are the largest and least value of every quantity, usually ± its peak. *Crossed rods*
are a pair of one-way braces, of which one is slack at any moment.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from solver.errors import AnalysisError
from solver.methods.log import Log, plain
from solver.model.dofs import START_FX
from solver.model.frame import Frame
from solver.model.job import Spectrum
from solver.numerics.arrays import Flags, Floats
from solver.response.extremes import SIGNS
from solver.response.rows import Rows, is_movement
from solver.response.stations import Ranges, Stations

Solved = TypeVar("Solved", bound=Rows)
State = TypeVar("State")

_NOT_EXCITED = 1e-12  # a share of the mass that is only rounding
_LARGE = 0.2  # amplification is measured on the movements above this share of the largest
_LEAST_KEPT = 0.05  # the least share of a pull on a rod's nodes that the rest of the frame is taken to carry
_BOTH_WAYS = np.array(SIGNS)[:, None, None]


@dataclass(frozen=True, eq=False)
class SpectrumPeaks:
    """The peak response to one spectrum. All but the values by mode include the `scale_factor`."""

    base_shear: float
    scale_factor: float  # above 1 where the base shear was raised to `min_base_shear`
    accelerations: Floats  # S_a of each mode
    modal_base_shears: Floats
    displacements: Floats  # nodes × components
    end_forces: Floats  # members × components
    reactions: Floats  # nodes × components
    storey_shears: Floats


def correlation(periods: Floats, spectrum: Spectrum) -> Floats:
    """Return the correlation coefficients ρ_ij between the modes.

    The square root of the sum of squares (SRSS) takes the modes as independent. The complete quadratic
    combination (CQC) uses Der Kiureghian's formula (1981) for the damping ratio ζ,

        ρ = 8 ζ² (1 + r) r^(3/2) / [(1 − r²)² + 4 ζ² r (1 + r)²],     r = T_i / T_j,

    which nears 1 for close periods, so that such modes add up with their signs.
    """
    if spectrum.combine == "srss":
        return np.eye(len(periods))
    r, damping = periods[:, None] / periods, spectrum.damping
    denominator = (1 - r**2) ** 2 + 4 * damping**2 * r * (1 + r) ** 2
    return np.divide(
        8 * damping**2 * (1 + r) * r**1.5, denominator, out=np.ones_like(r), where=denominator > 0
    )


def combined(weights: Floats, by_mode: Floats) -> Floats:
    """Return the combined peak √(Σ Σ w_ij r_i r_j) of the values r `by_mode`, with the `weights` w."""
    rows = by_mode.reshape(len(by_mode), -1)
    return np.sqrt(np.maximum(np.einsum("iv,iv->v", weights @ rows, rows), 0.0)).reshape(by_mode.shape[1:])


class ModalPeaks(ABC, Generic[Solved, State]):
    """Combines the responses of the modes into the peak response to a spectrum.

    A subclass solves its kind of frame for the modes' inertia forces. A *state* holds the axial forces of a
    combination's static loads, which change the stiffness in second order.
    """

    rods: Flags  # the one-way members that have a partner, and act at half their stiffness

    def __init__(self, frame: Frame, periods: Floats, total_mass: float, stations: Stations) -> None:
        self._frame, self._periods, self._total_mass, self._stations = frame, periods, total_mass, stations

    @abstractmethod
    def _effective_mass(self, spectrum: Spectrum) -> Floats:
        """Return each mode's effective mass along the spectrum's direction."""

    @abstractmethod
    def _responses(self, spectrum: Spectrum, state: State | None) -> Solved:
        """Return the response to each mode's inertia forces.

        It is found on the tangent stiffness of `state` or, if that is None, on the stiffness that gave the
        modes.
        """

    @abstractmethod
    def _storey_shears(self, modes: Solved) -> Floats:
        """Return the shear in each storey, for each mode."""

    @abstractmethod
    def _pulled(self, pull: Floats) -> Solved:
        """Return the response to the forces that a tension of `pull` in each member exerts on its nodes."""

    @abstractmethod
    def _with_rod_forces(self, pulled: Solved, tension: Floats) -> Solved:
        """Return `pulled`, a result of `_pulled`, with its node loads replaced by `tension` in the rods."""

    def _weights(self, spectrum: Spectrum) -> tuple[Floats, Floats, float]:
        """Return each mode's S_a, the weights for `combined`, and the scale that reaches `min_base_shear`.

        The weights are ρ_ij S_a,i S_a,j times the square of that scale.
        """
        effective_mass = self._effective_mass(spectrum)
        accelerations = np.interp(self._periods, spectrum.periods, spectrum.accelerations)
        weights = correlation(self._periods, spectrum) * np.outer(accelerations, accelerations)
        # A mode's base shear is its effective mass × S_a.
        base_shear, scale = float(combined(weights, effective_mass)), 1.0
        if base_shear < spectrum.min_base_shear:
            if not base_shear or effective_mass.sum() <= _NOT_EXCITED * self._total_mass:
                raise AnalysisError(
                    "not_applicable",
                    f"Spectrum {spectrum.name} gives no base shear in the modes found, so it cannot be "
                    "scaled up to min_base_shear. Ask for more modes, and check that the masses act in its "
                    "direction.",
                )
            scale = spectrum.min_base_shear / base_shear
        return accelerations, weights * scale**2, scale

    def respond(self, spectrum: Spectrum, log: Log) -> tuple[SpectrumPeaks, Ranges, Ranges]:
        """Return a spectrum's peaks, its bounds within combinations, and its bounds when it acts alone.

        The two sets of bounds differ only if the frame has crossed rods. The bounds for acting alone are then
        widened to be symmetric about zero.
        """
        modes, effective_mass = self._responses(spectrum, None), self._effective_mass(spectrum)
        accelerations, weights, scale = self._weights(spectrum)
        modal_shears = effective_mass * accelerations
        log.write(
            spectrum.name, "spectrum", accelerations=plain(accelerations), base_shears=plain(modal_shears)
        )

        bounds, slackening = self._bounds(modes, weights)
        at_nodes, alone = [combined(weights, rows) for rows in _at_nodes(modes)], bounds
        if slackening is not None:
            pairs = zip(at_nodes, _at_nodes(slackening), strict=True)
            at_nodes = [peak + np.abs(rows[0]) for peak, rows in pairs]
            alone = {name: _BOTH_WAYS * np.abs(pair).max(axis=0) for name, pair in bounds.items()}
        displacements, end_forces, reactions = at_nodes
        peaks = SpectrumPeaks(
            float(combined(weights, effective_mass)),
            scale,
            accelerations,
            modal_shears,
            displacements,
            end_forces,
            reactions,
            combined(weights, self._storey_shears(modes)),
        )
        return peaks, bounds, alone

    def amplified(
        self, spectrum: Spectrum, bounds: Ranges, state: State, share: float = 1.0
    ) -> tuple[Ranges, float]:
        """Widen a spectrum's `bounds` to cover its response on the tangent stiffness of a `state`.

        `share` is the factor on the frame's stiffness. Returns the wider bounds, and the factor by which the
        state's axial forces amplify the sway.
        """
        found = self._bounds(self._responses(spectrum, state), self._weights(spectrum)[1])[0]
        amplification = 1.0
        for name in {"deflection", "drift_ratio"} & bounds.keys():
            before, after = (np.ptp(each[name], axis=0) for each in (bounds, found))
            large = before > _LARGE * before.max()
            amplification = float(np.max(after[large] / before[large], initial=amplification))
        found |= {name: sizes / share for name, sizes in found.items() if is_movement(name)}
        wider = {name: np.maximum(_BOTH_WAYS * bounds[name], _BOTH_WAYS * found[name]) for name in found}
        return {name: _BOTH_WAYS * sizes for name, sizes in wider.items()}, amplification

    def _bounds(self, modes: Solved, weights: Floats) -> tuple[Ranges, Solved | None]:
        """Return the upper and lower bounds of the combined modal responses.

        Also returns the correction for crossed rods that both bounds include, or None if there are no such
        rods.
        """
        bounds = self._stations.reduce(modes, lambda _name, _part, rows: _BOTH_WAYS * combined(weights, rows))
        if not self.rods.any():
            return bounds, None
        slackening = self._slackening(combined(weights, modes.end_forces[..., START_FX]))
        added = self._stations.reduce(slackening, lambda _name, _part, rows: rows)
        return {name: bounds[name] + added[name] for name in bounds}, slackening

    def _slackening(self, peak_axial: Floats) -> Solved:
        """Return the correction for crossed rods: one goes slack, and the other takes twice the force.

        Adding a tension of |N| to each rod turns its peak force ±N into 2N or nothing. That tension acts on
        the frame as loads on the rod's two nodes. The rods themselves take up a little of those loads, so a
        second solution has the loads raised by that share.
        """
        wanted = pull = peak_axial * self._frame.members.one_way * self.rods
        for _ in range(2):
            found = self._pulled(pull)
            left = pull - found.end_forces[0, :, START_FX]
            kept = np.divide(left, pull, out=np.ones_like(pull), where=pull != 0)
            pull = wanted / kept.clip(_LEAST_KEPT, 1)
        return self._with_rod_forces(found, wanted)


def _at_nodes(responses: Rows) -> tuple[Floats, Floats, Floats]:
    """Return the displacements, the end forces and the reactions, each with a row for each set of loads."""
    assert responses.displacements is not None
    return responses.displacements, responses.end_forces, responses.reactions
