"""The bounds that spectra add to a job's combinations, in a plane frame or a building.

In second order, the static part of each combination is solved first. That is its *state*, and the inertia
forces of the modes are solved again on the state's tangent stiffness, K + K_g of its axial forces.

A *loading* is anything that an envelope can cover, as listed in `Job.loadings`. A *peak load* is a spectrum
or a moving load. An action's *bounds* are its largest and least value of every quantity. An *action* is a
case or a peak load. K is the elastic stiffness, and K_g the geometric stiffness.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from solver.analyses.envelopes import EnvelopeSearch
from solver.analyses.spectra import ModalPeaks, SpectrumPeaks
from solver.errors import AnalysisError, listing, warning
from solver.methods.log import Log
from solver.model.job import Spectrum
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.rows import Rows
from solver.response.stations import Ranges

MATTERS = 1.05  # a result that leaves out a larger amplification than this gets a warning
_ROUNDING = 1e-9


def only_for(loadings: Ints, factors: Floats) -> Floats:
    """Return an action's `factors` in every loading, with zeros for all but these `loadings`."""
    kept = np.zeros_like(factors)
    kept[loadings] = factors[loadings]
    return kept


class RangingActions(ABC):
    """Gathers the bounds of a job's ranging actions: the loads that give a range of values, not one value.

    Those are spectra, patterned cases and moving loads. A subclass solves them, and then sets `search`, the
    object that computes envelopes from the bounds.
    """

    search: EnvelopeSearch

    def __init__(self, responses: Rows, log: Log) -> None:
        job = responses.problem.job
        self._responses, self._job, self._log = responses, job, log
        self._factors = job.action_factors[:, len(job.loads.cases) :]  # loadings × peak loads
        # The bounds of the peak loads, each with the factor that every loading puts on it.
        self._bounds: list[tuple[Ranges, Floats]] = []
        self.spectra: dict[str, SpectrumPeaks] = {}
        self.warnings: list[dict[str, str]] = []
        self.left_out = np.ones(len(job.loadings))  # by loading: the amplification that its bounds lack

    @abstractmethod
    def _state(self, loading: int) -> Any:
        """Return the axial forces of a loading's static part, in the form that `ModalPeaks` takes them.

        They are divided by the loading's stiffness reduction factor φ, since φ K + K_g(N) = φ (K + K_g(N /
        φ)).
        """

    def _states(self, factors: Floats, by_factor: bool = False) -> list[Ints]:
        """Return the loadings whose entry in `factors` is not zero, grouped by equal static loads.

        The loadings of a group also have the same stiffness reduction and, with `by_factor`, the same factors
        on the peak loads.
        """
        users, cases = np.flatnonzero(factors), len(self._job.loads.cases)
        keys = self._job.action_factors[users] if by_factor else self._job.action_factors[users, :cases]
        keys = np.column_stack([keys, self._job.stiffness_shares[users]])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return [users[group == number] for number in range(group.max() + 1)]

    def _warn(self, code: str, detail: str) -> None:
        self.warnings.append(warning(code, detail))

    @abstractmethod
    def _case_forces(self) -> Floats:
        """Return each case's total force along each axis."""

    def _with_least_shear(self, spectrum: Spectrum) -> Spectrum:
        """Return the spectrum, with `min_base_shear` set to the shear of its `min_from` cases, if any."""
        if spectrum.min_from is None:
            return spectrum
        forces = self._case_forces()
        along = np.delete(forces, self._job.frame.vertical, axis=1)
        along = along @ [np.cos(spectrum.direction), np.sin(spectrum.direction)][: along.shape[1]]
        if (least := abs(spectrum.min_from @ along)) <= _ROUNDING * np.abs(
            forces[spectrum.min_from != 0]
        ).sum():
            raise AnalysisError(
                "not_applicable",
                f"The cases in min_base_shear have no force along the direction of spectrum {spectrum.name}.",
            )
        return replace(spectrum, min_base_shear=float(least))

    def _add_spectra(self, modes: ModalPeaks[Any, Any]) -> None:
        job = self._job
        for number, spectrum in enumerate(map(self._with_least_shear, job.options.spectra)):
            factors = np.abs(self._factors[:, number])  # a spectrum acts both ways, whatever its sign
            self.spectra[spectrum.name], bounds, alone = modes.respond(spectrum, self._log)
            users = np.flatnonzero(factors)
            if bounds is not alone:
                self._bounds.append((alone, only_for(users[-1:], factors)))
                factors[users[-1]] = 0.0
            if job.options.second_order:
                self._amplify(modes, spectrum, bounds, factors)
            else:
                self._bounds.append((bounds, factors))

    def _check_links(self, crossed: Flags) -> None:
        """Warn if a spectrum would lift a support or slacken a one-way member.

        The members flagged as `crossed` are pairs of crossed rods, whose slackening the bounds already
        include.
        """
        job, frame, responses = self._job, self._job.frame, self._responses
        shaken = np.flatnonzero(self._factors[:, : len(job.options.spectra)].any(axis=1))
        rows = shaken[shaken < len(job.static_factors)]
        peaks = self.search.over(rows if len(rows) else shaken).peaks
        assert responses.lifted is not None
        least = (peaks["axial"].value * frame.members.one_way).min(axis=0) if len(frame.members) else 0.0
        members = (frame.members.one_way != 0) & ~crossed & (least <= 0)
        least_reactions = peaks["reactions"].value[1, frame.vertical :: len(frame.forces)]
        nodes, supports = responses.lifted[rows].sum(axis=0) > 0, frame.nodes.supported
        nodes[supports] |= frame.nodes.lifts_off[supports] & (least_reactions < 0)
        for noun, ids, flags, change in (
            ("member", frame.members.ids, members, "go slack"),
            ("support", frame.nodes.ids, nodes, "lift off"),
        ):
            if flags.any():
                self.left_out[shaken] = np.inf
                self._warn(
                    "one_way_superposed",
                    f"Under a spectrum, {listing(noun, ids, np.flatnonzero(flags))} would {change}, but the "
                    "peaks do not allow for that. Check the frame under an equivalent_lateral load, both "
                    "ways.",
                )

    def _amplify(
        self, modes: ModalPeaks[Any, Any], spectrum: Spectrum, bounds: Ranges, factors: Floats
    ) -> None:
        """Record a spectrum's second-order bounds for each state, never narrower than the given `bounds`.

        Also warn if static loads amplify the sway by more than `MATTERS` while the modes ignore those loads.
        """
        job, modal = self._job, self._job.options.modal
        loaded = job.action_factors[:, : len(job.loads.cases)].any(axis=1)
        self._bounds.append((bounds, only_for(np.flatnonzero(~loaded), factors)))
        amplification = {}
        for users in (
            self._states(factors * loaded, bool(job.options.moving_loads)) if (factors * loaded).any() else []
        ):
            state, share = self._state(users[0]), job.stiffness_shares[users[0]]
            wider, amplification[users[0]] = modes.amplified(spectrum, bounds, state, share)
            self._bounds.append((wider, only_for(users, factors)))
        if modal is None or modal.stiffness_from is not None:
            return
        if not amplification:  # no combination says what acts with the spectrum, so take the heaviest load
            heaviest = int(self._responses.reactions[..., job.frame.vertical].sum(axis=1).argmax())
            amplification[heaviest] = modes.amplified(spectrum, bounds, self._state(heaviest))[1]
        worst = max(amplification, key=amplification.__getitem__)
        if amplification[worst] > MATTERS:
            bare = ~loaded & (self._factors[:, job.peak_loads.index(spectrum.name)] != 0)
            self.left_out[bare] = np.maximum(self.left_out[bare], amplification[worst])
            self._warn(
                "second_order_incomplete",
                f"The loads of {job.loadings[worst]} amplify the sway under spectrum {spectrum.name} by "
                f"about {amplification[worst] - 1:.0%}. Combinations of the spectrum with static loads "
                "include that, but the periods and the spectrum's own peaks do not. Name the gravity loads "
                "in modal.stiffness_from.",
            )
