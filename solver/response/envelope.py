"""The envelope: the worst value of each quantity over some cases or combinations.

A *curve* is a quantity along the members, and a *point value* is any other, such as a reaction. A *response*
is a case or a combination, and is a factored sum of the *rows* that were solved. A *loading* is a response, a
*peak load* (a spectrum or a moving load), or a combination that includes a peak load. A *segment* is a length
of a member on which a curve is one polynomial in s, from −1 to 1. *Stations* are the sections at which a
curve is sampled.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.members.segments import Segments
from solver.model.job import Job
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import combine
from solver.response.extremes import SIGNS, largest_of_sums
from solver.response.rows import GAUGE, Rows

_SPARSE, _SMALL_TABLE = 0.1, 50_000  # sparse sums pay below this density and above this many values
_VALUES_AT_ONCE = 2_000_000  # bounds the memory that many combinations take
SAME_PLACE = 1e-9  # of a member's length


@dataclass(frozen=True, eq=False)
class Peaks:
    """The extremes of one quantity. In each array, row 0 holds the maxima and row 1 the minima."""

    value: Floats
    at: Floats  # distance from the member's start; 0 for a point value
    response: Ints  # the governing case or combination, as a position in `Job.loadings`

    def exceeds(self, other: "Peaks") -> Flags:
        """Flag the maxima that are at least as high as `other`'s, and the minima that are at least as low."""
        return np.array(SIGNS)[:, None] * (self.value - other.value) >= 0

    def where(self, chosen: Flags, other: "Peaks") -> "Peaks":
        """Return this object's peaks where `chosen` is true, and the peaks of `other` elsewhere."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Peaks(*(np.where(chosen, own, others) for own, others in pairs))


@dataclass(frozen=True, eq=False)
class Envelope:
    """The worst values over some cases or combinations. Each dict is keyed by a curve or a point value."""

    peaks: dict[str, Peaks]
    # The bounds of the loadings that have patterns, spectra or trains, as 2 × members × stations. Those of
    # the other loadings follow from their curves, and `envelope_ordinates` adds them when they are wanted.
    ordinates: dict[str, Floats] | None = None
    loaded: dict[str, NDArray[np.uint8]] | None = None  # under pattern loading: each peak's switches, as bits

    def reported(self) -> "Envelope":
        """Return this envelope without the quantities that are measured only to check limits."""

        def kept(parts: dict[str, Any]) -> dict[str, Any]:
            return {name: part for name, part in parts.items() if not name.startswith(GAUGE)}

        return Envelope(
            kept(self.peaks), self.ordinates and kept(self.ordinates), self.loaded and kept(self.loaded)
        )

    def worst(self, other: "Envelope") -> "Envelope":
        """Return the envelope over the loadings of this envelope and of `other`.

        It has the quantities that both envelopes have. It has `loaded`, the governing arrangements of pattern
        loads, only if both have it.
        """
        own = {
            name: each.exceeds(other.peaks[name]) for name, each in self.peaks.items() if name in other.peaks
        }
        peaks = {name: self.peaks[name].where(own[name], other.peaks[name]) for name in own}
        ordinates, loaded = self.ordinates or other.ordinates, None
        if self.ordinates and other.ordinates:
            ordinates = {
                name: widest(each, other.ordinates[name])
                for name, each in self.ordinates.items()
                if name in other.ordinates
            }
        if self.loaded and other.loaded:
            loaded = {
                name: np.where(own[name][..., None], self.loaded[name], other.loaded[name]) for name in own
            }
        return Envelope(peaks, ordinates, loaded)


def enveloped(job: Job) -> Ints:
    """Return the positions in `Job.loadings` of the loadings that the default envelope covers.

    They are all the combinations or, if there are none, all the cases and peak loads.
    """
    first, count = len(job.loads.cases), len(job.combinations) + len(job.bounded)
    return np.arange(first, first + count) if count else np.arange(len(job.loadings))


def with_patterns(job: Job, among: Ints) -> Flags:
    """Flag those of the loadings `among` that include a patterned case."""
    return np.count_nonzero(job.action_factors[among][:, np.flatnonzero(job.patterned)], axis=1) > 0


def reported(job: Job) -> Ints:
    """Return the positions in `Job.loadings` of all the loadings that some envelope or limit covers."""
    return np.unique(np.hstack([enveloped(job), *job.envelopes.values(), *(one.among for one in job.limits)]))


def reported_rows(job: Job) -> Ints:
    """Return `reported(job)` without the loadings that include a spectrum or a moving load."""
    loadings = reported(job)
    return loadings[loadings < len(job.static_factors)]


def curve_peaks(responses: Rows, among: Ints, names: Collection[str]) -> dict[str, Peaks]:
    """Return the exact extremes of the named curves in each member, over the responses `among`."""
    if not names:
        return {}
    segments, found = responses.segments, {}
    if responses.few:
        for name, (value, at) in responses.all_extremes.items():
            worst = among[np.array([value[0, among].argmax(axis=0), value[1, among].argmin(axis=0)])]
            chosen = np.arange(2)[:, None], worst, np.arange(worst.shape[1])
            found[name] = Peaks(value[chosen], at[chosen], worst)
    curves, factors = responses.curves | responses.gauged, responses.row_factors[among]
    if names := [name for name in names if name not in found]:
        searches = [(curves[name], sign * factors) for name in names for sign in SIGNS]
        largest = largest_of_sums(searches, segments.member)
        at, signs = segments.position(largest.column, largest.s), np.array(SIGNS)[:, None]
        for number, name in enumerate(names):
            pair = slice(2 * number, 2 * number + 2)
            found[name] = Peaks(signs * largest.value[pair], at[pair], among[largest.row[pair]])
    return found


def pointwise_peaks(values: Floats, factors: tuple[Floats, Floats], among: Ints) -> Peaks:
    """Return the extremes of each column of `values` over the responses `among`.

    Each response is a factored sum of the rows. `factors` holds one matrix of responses × rows for the maxima
    and one for the minima; the two differ only where some rows of `values` are upper or lower bounds, such as
    those of a spectrum.
    """
    peak, row = np.zeros((2, values.shape[1])), np.zeros((2, values.shape[1]), dtype=np.intp)
    step = max(_VALUES_AT_ONCE // len(among), 1)
    for side, sign in enumerate(SIGNS):
        weights = sign * factors[side]
        # In a job that is not linear, each response takes only a few of the many rows.
        few = values.size > _SMALL_TABLE and np.count_nonzero(weights) < _SPARSE * weights.size
        sums_of = sparse.csr_array(weights).dot if few else partial(combine, weights)
        for first in range(0, values.shape[1], step):
            part = slice(first, first + step)
            sums = sums_of(values[:, part])
            peak[side, part] = largest = sums.max(axis=0)
            if len(among) > 1:
                row[side, part] = (sums == largest).argmax(axis=0)
        peak[side] *= sign
    return Peaks(peak, np.zeros_like(peak), among[row])


def stations_along(length: Floats, count: int) -> Floats:
    """Return equally spaced distances from each member's start to its end, as members × stations."""
    return length[:, None] * np.linspace(0.0, 1.0, count)


def values_at(segments: Segments, poly: Floats, member: Ints, at: Floats, beside: Floats) -> Floats:
    """Return a curve's values at the distances `at` along the members `member`.

    `beside` is a distance just before or after each, which says on which side of a jump to take the value.
    """
    segment, s = on_segments(segments, member, at, beside)
    return polynomials.evaluate(poly.take(segment, axis=-1), s)


def on_segments(segments: Segments, member: Ints, at: Floats, beside: Floats) -> tuple[Ints, Floats]:
    """Return the segment that holds each distance `beside`, and the coordinate s of `at` on that segment."""
    segment = segments.containing(member, beside)
    return segment, (at - segments.middle[segment]) / segments.half[segment]


def ordinates(segments: Segments, poly: Floats, members: Ints, at: Floats) -> Floats:
    """Return a curve's values at `at`, which is members × stations. At a jump, take the value after it."""
    # A station that rounding has put a hair before a jump counts as on it.
    beside = at + SAME_PLACE * segments.end[segments.last[members], None]
    values = values_at(segments, poly, members.repeat(at.shape[1]), at.ravel(), beside.ravel())
    return values.reshape(*values.shape[:-1], *at.shape)


def envelope_ordinates(
    responses: Rows, envelope: Envelope, among: Ints, curve: str, members: Ints, at: Floats
) -> Floats:
    """Return a curve's upper and lower bound over the loadings `among`, as 2 × members × stations.

    `envelope` is that of the same loadings. If it has `ordinates`, `at` must be the places at which
    they were taken.
    """
    found = [] if envelope.ordinates is None else [envelope.ordinates[curve][:, members]]
    job, single = responses.problem.job, among[among < len(responses.row_factors)]
    if found:  # which covers the patterned loadings
        single = single[~with_patterns(job, single)]
    if len(single):
        poly, factors = responses.curves[curve], responses.row_factors[single]
        values = ordinates(responses.segments, poly, members, at).reshape(poly.shape[1], at.size)
        found.append(pointwise_peaks(values, (factors, factors), single).value.reshape(2, *at.shape))
    return reduce(widest, found)


def widest(bounds: Floats, others: Floats) -> Floats:
    """Return the higher of two upper bounds, and the lower of two lower bounds. Each array is 2 × …."""
    return np.stack([np.maximum(bounds[0], others[0]), np.minimum(bounds[1], others[1])])
