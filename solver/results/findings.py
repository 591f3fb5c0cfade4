"""What the outcomes of a plane frame and of a whole building have in common: envelopes, limits and review.

An outcome holds the arrays that an analysis found. A limit is a bound that the job sets on a deflection, a
drift or a movement. The review is the checks and the warnings.

Patterned cases, spectra and moving loads (trains) are called ranging actions, because each gives upper and
lower bounds instead of one value. A loading is a case, a combination, a spectrum or a moving load. The job's
own envelope covers all its combinations or, if there are none, all its loadings.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from solver.analyses.design_forces import SectionActions, needed_stations, spectra_at
from solver.analyses.envelopes import EnvelopeSearch
from solver.analyses.limits import Measure, Names, earthquake_left_out, judge, limit_warnings
from solver.analyses.ranging import RangingActions
from solver.analyses.spectra import SpectrumPeaks
from solver.errors import Warning_
from solver.numerics.arrays import Flags, Floats
from solver.response.envelope import Envelope, enveloped
from solver.response.rows import Layout, Rows


@dataclass(frozen=True, eq=False)
class Review:
    """The checks and warnings of a result. They are stored, so later versions repeat them word for word."""

    solver_version: str
    structure: dict[str, int]
    checks: dict[str, Floats | None]
    warnings: list[Warning_]


class Findings(ABC):
    """A job's responses, with the envelopes and limit checks that are derived from them on demand.

    A response is the answer to one load case or combination. A row is a response that was solved for: in a
    linear job each case is a row and the combinations are superposed, and otherwise every response is a row.
    """

    # A subclass sets these.
    problem: Layout
    responses: Rows  # those that the result reports
    first_order: Rows  # the responses without second-order (P-delta) effects
    axial: str  # "elastic" if any member stretches in this result, otherwise "rigid"
    idle: Flags  # nodes × components: the movements that nothing resists or drives, which have no value
    convergence: list[tuple[int, float]] | None  # by row: the iterations and the error, if there were any
    lateral_forces: dict[str, Floats]  # the equivalent lateral loads, by case and node
    wall_ids: Sequence[str] = ()
    drift_directions: Sequence[str] = ("",)  # by name; the one direction of a plane frame has none

    def __init__(self) -> None:
        self.spectra: dict[str, SpectrumPeaks] = {}
        self.seismic: dict[str, Any] = {}  # as the result document has it
        # The attributes below serve only to work out the limits and the review, so they are not stored.
        self.measures: list[list[Measure]] = []  # for each limit, the quantities that it applies to
        self.action_warnings: list[Warning_] = []  # about patterns, spectra, trains and the earthquake
        self.design_drift_row: dict[str, Any] | None = None  # the verdict on the seismic drift limit
        # For each loading, the factor by which effects that were left out could amplify its peaks.
        self.left_out = np.ones(len(self.problem.job.loadings))

    @property
    @abstractmethod
    def review(self) -> Review:
        """The checks and the warnings."""

    @property
    @abstractmethod
    def load_scale(self) -> Floats:
        """The total load in each case and combination, as a force, with no load cancelling another."""

    @property
    @abstractmethod
    def periods(self) -> Floats:
        """The periods of vibration, of which there are none without a modal analysis."""

    @abstractmethod
    def effective_mass(self, angle: float) -> Floats:
        """Return each mode's effective mass along the horizontal direction at `angle`, in radians."""

    @abstractmethod
    def storey_columns(self, response: int) -> dict[str, Any] | None:
        """Return one response's table of storeys, as {heading: values}; None for a frame without storeys."""

    @abstractmethod
    def storey_peaks(self, shears: Floats, ratios: Floats) -> dict[str, Any]:
        """Return a spectrum's table of storey shears and largest drifts, from the columns' drift `ratios`."""

    def wall_columns(self, response: int) -> dict[str, Floats]:
        """Return one response's forces on the foot of each wall, as {name of force: value for each wall}."""
        return {}

    @abstractmethod
    def plane_job(self, frame: str, method: str) -> dict[str, Any]:
        """Return the job document that analyses the building's plane frame called `frame` by `method`."""

    # Only the warnings need the next three methods, so a stored result never calls them.

    @abstractmethod
    def linear_cases(self) -> tuple[Floats, Floats]:
        """Return two arrays by load case: its total force along each axis, and its linear reactions."""

    @abstractmethod
    def reactions_by_strip(self, cases: Flags, strips: int) -> Floats:
        """Return the vertical reactions, as strips × nodes, with the loads applied one strip at a time.

        The loads of the flagged `cases` are added up, and then divided by their position in plan into at most
        `strips` parts. Each part is a strip.
        """

    @abstractmethod
    def over_euler_load(self, compression: Floats) -> Floats:
        """Return each member's `compression` divided by its Euler load for bending in its local x-y plane."""

    def add_bounds(self, found: RangingActions) -> None:
        """Keep the results of the ranging actions: the spectra's peaks, a new `search`, and warnings."""
        self.spectra, self.search = found.spectra, found.search
        self.action_warnings, self.left_out = found.warnings, found.left_out

    @property
    def unsolved(self) -> Flags:
        """Flags, by response, for the load cases that are unstable alone and so are not reported."""
        count, unsolved = len(self.problem.job.responses), self.responses.unsolved
        return np.zeros(count, dtype=bool) if unsolved is None else unsolved[:count]

    @cached_property
    def search(self) -> EnvelopeSearch:
        """The object that works out the envelope of any set of loadings.

        This default knows no ranging actions. In a job that has some, `add_bounds` replaces it.
        """
        if self.problem.job.patterned.any():  # it would give the fully loaded envelope
            raise ValueError("The envelope of a patterned job needs its patterns, which are not stored.")
        return EnvelopeSearch(self.responses)

    @cached_property
    def envelope(self) -> Envelope:
        return self.search.over(enveloped(self.problem.job))

    def envelope_without(self, curve: str) -> Envelope:
        """Return the job's own envelope for a caller that does not need one diagram, such as "moment".

        If the envelope has yet to be worked out, the diagram named in `curve` is skipped to save time.
        """
        known = "envelope" in vars(self)  # as in a stored result
        return self.envelope if known else self.search.over(enveloped(self.problem.job), curve)

    @cached_property
    def envelopes(self) -> dict[str, Envelope]:
        """The named envelopes."""
        return {name: self.search.over(among) for name, among in self.problem.job.envelopes.items()}

    @cached_property
    def summarised(self) -> list[str]:
        """The names of the envelopes that cover a loading which the job's own envelope does not.

        The summary must take these into account as well.
        """
        job = self.problem.job
        return [name for name, among in job.envelopes.items() if not np.isin(among, enveloped(job)).all()]

    @cached_property
    def governing(self) -> Envelope:
        """The envelope that the summary reports: the worst of the job's own envelope and the named ones."""
        return reduce(Envelope.worst, [self.envelopes[name] for name in self.summarised], self.envelope)

    @cached_property
    def peak_envelopes(self) -> dict[str, Envelope]:
        """The envelope of each spectrum and each moving load on its own."""
        job = self.problem.job
        first = len(job.loadings) - len(job.peak_loads)
        return {name: self.search.over(np.array([first + k])) for k, name in enumerate(job.peak_loads)}

    @cached_property
    def section_actions(self) -> SectionActions:
        """The forces that the ranging actions add at the sections where design forces are reported.

        Spectra are handled here. Only a plane frame has patterns and trains, and its subclass adds them.
        """
        if not (self.problem.job.patterned.any() or self.problem.job.peak_loads) or not len(
            self.responses.segments
        ):
            return SectionActions()
        return self._section_actions([self.envelope, *self.envelopes.values()])

    def _section_actions(self, envelopes: list[Envelope]) -> SectionActions:
        """Return the spectra's forces at the member sections where the `envelopes` report design forces.

        They are read from the peak forces that `search` already holds, so nothing is solved again.
        """
        assert self.search.stations is not None
        sections, chosen = needed_stations(self.responses, self.search.stations, envelopes)
        return SectionActions(sections, spectra_at(self.problem.frame, self.search.peak_ranges, chosen))

    @cached_property
    def limits(self) -> list[dict[str, Any]]:
        """The verdict on each of the job's limits, in the form of the result document's `limits`."""
        job, rows = self.problem.job, list[dict[str, Any]]()
        for limit, measures in zip(job.limits, self.measures, strict=True):
            if self.design_drift_row and limit is job.limits[-1]:
                return [*rows, self.design_drift_row]
            nodes, storeys = job.frame.nodes, self.problem.storeys
            levels = np.zeros(0) if storeys is None else storeys.level
            names = Names(nodes.ids, job.frame.members.ids, job.loadings, nodes.xy[:, 1], levels)
            left_out = float(self.left_out[limit.among].max(initial=1.0))
            rows.append(judge(limit, measures, self.search.gauged(limit.among).peaks, names, left_out))
        return rows

    def _verdict_warnings(self) -> Iterator[Warning_]:
        """Yield the warnings about the ranging actions, the earthquake and the limits."""
        yield from self.action_warnings
        yield from limit_warnings(self.limits)
        if self.design_drift_row is None:
            yield from earthquake_left_out(self.problem.job)
