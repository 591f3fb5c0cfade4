"""The view of an envelope: the greatest and least values over several loadings.

A loading is a case, a combination, a spectrum or a moving load. `among` lists loadings by their positions in
`job.loadings`. The job's own envelope covers all its combinations or, if there are none, all its loadings. A
curve is a quantity along the members, such as the moment.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from solver.analyses.envelopes import EnvelopeSearch
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import first_largest
from solver.response.envelope import (
    Envelope,
    Peaks,
    envelope_ordinates,
    enveloped,
    pointwise_peaks,
    stations_along,
    with_patterns,
)
from solver.response.rows import FACES
from solver.results.findings import Findings
from solver.results.outcome import Outcome
from solver.results.rendering.envelope import EnvelopeWriter
from solver.results.rendering.selection import Json, Selection
from solver.results.summary import governing_peak, largest_drift
from solver.results.view.model import read_only


def kept_envelope(outcome: Findings, among: Ints) -> Envelope | None:
    """Return the envelope over the loadings `among`, or None if the result holds too little to make it.

    A result holds the job's own envelope, the named ones, and that of each spectrum and moving load.
    Any other envelope can be made only if it has no patterned case, spectrum or moving load.
    """
    job = outcome.problem.job
    if np.array_equal(among, enveloped(job)):
        return outcome.envelope
    for name, covered in job.envelopes.items():
        if np.array_equal(among, covered):
            return outcome.envelopes[name]
    if len(among) == 1 and job.loadings[among[0]] in job.peak_loads:
        return outcome.peak_envelopes[job.loadings[among[0]]]
    if among.max() >= len(job.responses) or with_patterns(job, among).any():
        return None
    return fully_loaded_envelope(outcome, among)


def fully_loaded_envelope(outcome: Findings, among: Ints) -> Envelope:
    """Return the envelope over the cases and combinations `among`, with patterned loads on every span."""
    return EnvelopeSearch(outcome.responses).over(among)


class EnvelopeView:
    """A read-only view of the envelope over the loadings `among`. The job's own envelope has the name ""."""

    def __init__(self, outcome: Findings, name: str, among: Ints, envelope: Envelope) -> None:
        self._outcome, self._envelope = outcome, envelope
        self.name, self.among = name, read_only(among)

    @property
    def only_response(self) -> int | None:
        """The position of the envelope's one case or combination; None if it covers more, or has a range.

        Patterned cases, spectra and moving loads have a range of values.
        """
        job, first = self._outcome.problem.job, int(self.among[0])
        single = len(self.among) == 1 and first < len(job.responses)
        return first if single and not job.case_factors[first, job.patterned].any() else None

    @cached_property
    def peaks(self) -> dict[str, Peaks]:
        """The peaks of each curve by member, and of `reactions` by support and component."""
        others = ("drift_ratio", "walls", *FACES)
        return read_only({key: one for key, one in self._envelope.peaks.items() if key not in others})

    @property
    def walls(self) -> Peaks:
        """The peaks of the forces at the feet of the walls: all `WALL_FORCES` of one wall, then the next."""
        return read_only(self._envelope.peaks["walls"])

    def inner_forces(self, place: str) -> Peaks | None:
        """Return the peaks of the members' forces at a `place`, in the job's sign convention.

        `place` is "faces", for the faces of rigid ends, or "haunch_ends". The result is None if the frame has
        no such place, or if the result was saved by an earlier release that did not keep these forces.
        """
        return read_only(self._envelope.peaks.get(place))

    @cached_property
    def drifts(self) -> tuple[Floats, Floats, Ints] | None:
        """Three arrays by storey: the largest absolute drift ratio, its drift, and its governing loading.

        It is None if the result has no storeys or no displacements.
        """
        return self._drifts(slice(None))

    @cached_property
    def drifts_by_direction(self) -> dict[str, tuple[Floats, Floats, Ints]]:
        """The `drifts` along each direction in plan, by its name. A plane frame's one direction is ""."""
        names = self._outcome.drift_directions
        found = {name: self._drifts(slice(k, None, len(names))) for k, name in enumerate(names)}
        return {name: drifts for name, drifts in found.items() if drifts is not None}

    def _drifts(self, columns: slice) -> tuple[Floats, Floats, Ints] | None:
        problem, peaks = self._outcome.problem, self._envelope.peaks.get("drift_ratio")
        if peaks is None or problem.storeys is None:
            return None
        sizes, own = np.abs(peaks.value), np.arange(peaks.value.shape[1])[columns]
        worst = own[first_largest(problem.storeys.column_storey[own], sizes.max(axis=0)[own])]
        side = sizes[:, worst].argmax(axis=0)
        height = np.diff(problem.frame.nodes.xy[problem.storeys.column_ends[worst], 1])[:, 0]
        return read_only((sizes[side, worst], sizes[side, worst] * height, peaks.response[side, worst]))

    def governing(self, quantity: str) -> Json | None:
        """Return a curve's extremes, or the largest `drift_ratio`, as the result's `summary` gives them."""
        if quantity not in self._envelope.peaks:
            return None
        peaks = self._envelope.peaks[quantity]
        return (largest_drift if quantity == "drift_ratio" else governing_peak)(self._outcome, peaks)

    def along(self, quantity: str, members: Ints, points: int) -> list[tuple[Floats, Floats]]:
        """Return, for each of `members`, distances from its start and the extremes of `quantity` there.

        The extremes are 2 × distances, with the maxima first. Each stretch of a member between jumps or kinks
        gets `points` samples. An envelope with patterned loads, spectra or moving loads ignores `points`, and
        gives the stations at which it was worked out.
        """
        problem, responses = self._outcome.problem, self._outcome.responses
        if self._envelope.ordinates is not None:
            at = stations_along(problem.frame.length[members], self._envelope.ordinates[quantity].shape[2])
            bounds = envelope_ordinates(responses, self._envelope, self.among, quantity, members, at)
            return list(zip(read_only(at), read_only(bounds).swapaxes(0, 1), strict=True))
        segments, chosen = responses.segments.select(members)
        s = np.linspace(-1, 1, points)
        poly = responses.curves[quantity].take(chosen, axis=2)
        sampled = np.polynomial.polynomial.polyval(s, poly).reshape(poly.shape[1], -1)
        weights = responses.row_factors[self.among]
        bounds = read_only(pointwise_peaks(sampled, (weights, weights), self.among).value)
        at = read_only(segments.position(np.arange(len(segments))[:, None], s).ravel())
        cuts = segments.first[1:-1] * points
        return list(zip(np.split(at, cuts), np.split(bounds, cuts, axis=1), strict=True))

    def to_dict(self, members: Iterable[str] | None = None, nodes: Iterable[str] | None = None) -> Json:
        """Return the envelope as JSON data, for the named members and nodes or for all."""
        outcome = self._outcome
        chosen = Selection.of(outcome, [], members, nodes)
        train = outcome.trains.get(self.name) if isinstance(outcome, Outcome) else None
        return EnvelopeWriter(outcome, chosen, self._envelope, self.among, train).write()
