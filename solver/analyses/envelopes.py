"""The envelope over any set of loadings, with or without patterned cases, spectra and moving loads.

Those three are *ranging* actions: each gives an upper and a lower bound at every place, where an ordinary
case gives one value. Under a factor f, a loading's maximum takes f × the upper bound if f is positive, and
f × the lower bound if not:

    max = Σ f r + Σ max(f, 0) upper + Σ min(f, 0) lower,     and the reverse for the minimum.

Here r is the value of an ordinary case. Extremes along members are exact, except under a spectrum or a moving
load, where they are those of the stations.

A *loading* is a case, a combination or a peak load, as listed in `Job.loadings`. A *peak load* is a spectrum
or a moving load. A *curve* is a quantity along the members, which *stations* sample at set places. A *point
value* is any other quantity, such as a reaction. A *row* is a set of loads that was solved: a case or, in a
nonlinear job, a case or a combination. *Peaks* are a quantity's maxima and minima, with the loadings that
cause them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, reduce

import numpy as np

from solver.analyses.patterns import PatternLoading
from solver.numerics.arrays import Floats, Ints
from solver.response.envelope import Envelope, Peaks, curve_peaks, pointwise_peaks, with_patterns
from solver.response.rows import POINT_VALUES, Rows
from solver.response.stations import Ranges, Stations


class EnvelopeSearch:
    """The search for the envelope of any set of loadings. Any ranging action needs `stations`.

    `peak_ranges` are bounds of the peak loads at those stations, each with its factor in every loading.
    """

    def __init__(
        self,
        responses: Rows,
        stations: Stations | None = None,
        patterns: PatternLoading | None = None,
        peak_ranges: Sequence[tuple[Ranges, Floats]] = (),
    ) -> None:
        self._responses, self._job = responses, responses.problem.job
        self.stations, self._patterns, self.peak_ranges = stations, patterns, peak_ranges
        self._found: dict[tuple[bytes, tuple[str, ...]], Envelope] = {}

    def over(self, among: Ints, without: str = "") -> Envelope:
        """Return the envelope of the loadings `among`, which are positions in `Job.loadings`.

        `without` names a curve that the caller does not need, and that may be left out to save time.
        """
        whole = among.tobytes(), tuple(self._responses.curves)
        curves = whole[1] if whole in self._found else tuple(name for name in whole[1] if name != without)
        return self._envelope(among, curves).reported()

    def gauged(self, among: Ints) -> Envelope:
        """Return an envelope of these loadings that has every quantity needed to check deflection limits."""
        spans = [name for name in self._responses.curves if name.startswith("span_deflection")]
        return self._envelope(among, (*spans, *self._responses.gauged))

    def at_points(self, among: Ints) -> dict[str, Peaks]:
        """Return the peaks of the point values over these loadings, such as the reactions."""
        return self._envelope(among, ()).peaks

    def _envelope(self, among: Ints, curves: tuple[str, ...]) -> Envelope:
        """Return the envelope of these loadings, with the point values and at least the named `curves`."""
        if self._patterns is not None or among.min() >= len(self._job.responses):
            curves = ()  # the stations give every curve, whichever are asked for
        if (key := (among.tobytes(), curves)) not in self._found:
            self._found[key] = self._search(among, curves)
        return self._found[key]

    def _search(self, among: Ints, curves: tuple[str, ...]) -> Envelope:
        """Compute an envelope: at the stations for ranging actions, and from the exact curves otherwise."""
        single, bounded = among[among < len(self._job.responses)], among[among >= len(self._job.responses)]
        if self._patterns is not None or not len(single):
            return self._at_stations(among)
        factors, at_points = self._responses.row_factors[single], self._responses.point_values().items()
        peaks = {name: pointwise_peaks(values, (factors, factors), single) for name, values in at_points}
        plain = Envelope(peaks | curve_peaks(self._responses, single, curves))
        return plain.worst(self._envelope(bounded, curves)) if len(bounded) else plain

    def _at_stations(self, among: Ints) -> Envelope:
        """Return the envelope of these loadings from their values at the stations.

        A loading whose only ranging actions are patterned cases gets its exact extremes along the members.
        """
        stations, patterns = self.stations, self._patterns
        assert stations is not None
        rows, ranges, factors = self._terms(among)

        def bounds(name: str, part: slice, by_row: Floats) -> Floats:
            """Return the values and the governing loadings: 2 × (maximum, minimum) × values."""
            terms = [by_row, *(own[name][side, :, part] for side in (0, 1) for own in ranges)]
            peaks = pointwise_peaks(np.concatenate(terms), factors, among)
            return np.stack([peaks.value, peaks.response])

        single = among[among < len(self._job.responses)]
        peaks, ordinates, loaded = {}, {}, {}
        for name, (value, loading) in stations.reduce(self._responses, bounds, len(among), rows).items():
            if name in POINT_VALUES:
                peaks[name] = Peaks(value, np.zeros_like(value), loading.astype(np.intp))
                effects = patterns.at_points(name) if patterns else None
            else:
                ordinates[name] = value[:, stations.regular]
                chosen = stations.governing(value)
                value, loading = (np.take_along_axis(array, chosen, 1) for array in (value, loading))
                peaks[name] = Peaks(value, stations.at[chosen], loading.astype(np.intp))
                effects = patterns.at_stations(name, stations, chosen) if patterns else None
                if patterns is not None and effects is not None and len(single):
                    # The stations may miss a peak that lies between them, so they stand for the rest only.
                    exact, its_effects = patterns.along_members(name, single)
                    wins = (peaks[name].response < len(self._job.responses)) | exact.exceeds(peaks[name])
                    peaks[name] = exact.where(wins, peaks[name])
                    effects = np.where(wins[:, None], its_effects, effects)
            if patterns is not None and effects is not None:
                loaded[name] = patterns.switched_on(self._job.action_factors, peaks[name], effects)
        # A bound may overshoot where a member goes slack.
        if (sense := self._job.frame.members.one_way).any():
            low, high = np.where(sense > 0, 0.0, -np.inf), np.where(sense < 0, 0.0, np.inf)
            peaks["axial"] = replace(peaks["axial"], value=peaks["axial"].value.clip(low, high))
            ordinates["axial"] = ordinates["axial"].clip(low[:, None], high[:, None])
        return Envelope(peaks, ordinates, loaded or None)

    @cached_property
    def _row_factors(self) -> Floats:
        """The factor of each solved row in each loading. A peak load on its own has no static part."""
        job = self._job
        if self._responses.superposed:
            return job.action_factors[:, : len(job.loads.cases)]
        return np.eye(len(job.loadings), len(job.static_factors))

    @cached_property
    def _pattern_ranges(self) -> Ranges:
        assert self._patterns is not None and self.stations is not None
        return self._patterns.ranges(self.stations)

    def _terms(self, among: Ints) -> tuple[Ints, list[Ranges], tuple[Floats, Floats]]:
        """Return the solved rows and the bounds that these loadings use, and the factors on them.

        There is one matrix of factors for the maxima and one for the minima. Each has a row for each loading,
        and columns for the solved rows, then the upper bounds, then the lower bounds.
        """
        fixed, used = self._row_factors[among], [each for each in self.peak_ranges if each[1][among].any()]
        ranges = [own for own, _ in used]
        ranging = np.reshape([factors[among] for _, factors in used], (-1, len(among))).T
        if self._patterns is not None:
            fixed, on_patterns = self._patterns.factors(fixed, among)
            ranges, ranging = [self._pattern_ranges, *ranges], np.hstack([on_patterns, ranging])
        rows = np.flatnonzero(fixed.any(axis=0))
        fixed = fixed[:, rows]
        positive, negative = np.maximum(ranging, 0), np.minimum(ranging, 0)
        return rows, ranges, (np.hstack([fixed, positive, negative]), np.hstack([fixed, negative, positive]))


class SearchByState(EnvelopeSearch):
    """The envelope search for patterned cases in a nonlinear job, where each loading has its own stiffness.

    `on_state` returns the search for one patterned loading, and `plain` serves the loadings without patterns.
    Their envelopes are then merged. `switches` is the number of loads that a pattern can turn on and off.
    """

    def __init__(
        self, plain: EnvelopeSearch, on_state: Callable[[int], EnvelopeSearch], switches: int
    ) -> None:
        super().__init__(plain._responses, plain.stations, None, plain.peak_ranges)
        self._unpatterned = plain
        self._bytes = -(-switches // 8)  # enough for one bit for each switch
        self._own = cache(lambda loading: on_state(loading).gauged(np.array([loading])))

    def _search(self, among: Ints, curves: tuple[str, ...]) -> Envelope:
        patterned = with_patterns(self._job, among)
        parts = [self._own(loading) for loading in among[patterned].tolist()]
        if not patterned.all():
            rest = self._unpatterned._envelope(among[~patterned], curves)
            shapes = {name: (*peaks.value.shape, self._bytes) for name, peaks in rest.peaks.items()}
            parts.append(replace(rest, loaded={name: np.zeros(shapes[name], np.uint8) for name in shapes}))
        return reduce(Envelope.worst, parts)
