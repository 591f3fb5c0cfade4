"""What the outcomes of a plane frame and of a whole building have in common: envelopes, limits and review."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from solver.analyses.design_forces import SectionActions, needed_stations, spectra_at
from solver.analyses.envelopes import EnvelopeSearch
from solver.analyses.limits import Measure, Names, earthquake_left_out, judge, limit_warnings
from solver.analyses.ranging import RangingActions
from solver.analyses.spectra import SpectrumPeaks
from solver.numerics.arrays import Flags, Floats
from solver.response.envelope import Envelope, enveloped
from solver.response.rows import Layout, Rows


@dataclass(frozen=True, eq=False)
class Review:
    """The checks and warnings of a result. They are stored, so later versions repeat them word for word."""

    solver_version: str
    structure: dict[str, int]
    checks: dict[str, Floats | None]
    warnings: list[dict[str, str]]


@dataclass(eq=False)
class Findings(ABC):
    """A job's responses, with the envelopes and limit checks that are derived from them on demand.

    A response is the answer to one load case or combination. A row is a response that was solved for: in a
    linear job each case is a row and the combinations are superposed, and otherwise every response is a row.
    """

    problem: Layout
    spectra: dict[str, SpectrumPeaks] = field(default_factory=dict, kw_only=True)
    seismic: dict[str, Any] = field(default_factory=dict, kw_only=True)  # as the result document has it
    # The fields below are not stored, because the limits and the review that follow from them are.
    measures: list[list[Measure]] = field(default_factory=list, kw_only=True)  # of each limit
    ranging_warnings: list[dict[str, str]] = field(default_factory=list, kw_only=True)
    seismic_warnings: list[dict[str, str]] = field(default_factory=list, kw_only=True)
    design_drift_row: dict[str, Any] | None = field(default=None, kw_only=True)  # of the job's last limit
    left_out: Floats | None = field(default=None, kw_only=True)  # by loading: the amplification that it lacks

    @property
    @abstractmethod
    def responses(self) -> Rows:
        """The responses that the result reports."""

    @property
    @abstractmethod
    def first_order(self) -> Rows:
        """The responses without second-order (P-delta) effects."""

    @property
    @abstractmethod
    def review(self) -> Review:
        """The checks and the warnings."""

    @property
    @abstractmethod
    def axial(self) -> str:
        """`elastic` if any member stretches in this result, otherwise `rigid`."""

    @property
    @abstractmethod
    def face_forces(self) -> Floats:
        """The end forces on each member's clear length between its rigid ends, for each row."""

    @property
    @abstractmethod
    def totals(self) -> dict[str, Floats]:
        """The resultants of the `applied` loads and of the `reactions` about the origin, by row."""

    @property
    @abstractmethod
    def idle(self) -> Flags:
        """Flags (nodes × components) on the movements that nothing resists or drives, which have no value."""

    @property
    @abstractmethod
    def convergence(self) -> list[tuple[int, float]] | None:
        """The number of iterations and the error of each row, where the analysis iterated."""

    @property
    @abstractmethod
    def lateral_forces(self) -> dict[str, Floats]:
        """The equivalent lateral loads, by case and node."""

    @property
    @abstractmethod
    def periods(self) -> Floats:
        """The periods of vibration, of which there are none without a modal analysis."""

    @abstractmethod
    def effective_mass(self, angle: float) -> Floats:
        """Return each mode's effective mass along the direction at this angle in plan."""

    @abstractmethod
    def storey_columns(self, response: int) -> dict[str, Any] | None:
        """Return the columns of one response's table of storeys; None for a frame without storeys."""

    # Only the warnings need the next three methods, so a stored result never calls them.

    @abstractmethod
    def linear_cases(self) -> tuple[Floats, Floats]:
        """Return each case's total force along each axis, and its reactions in a linear analysis."""

    @abstractmethod
    def reactions_by_strip(self, cases: Flags, strips: int) -> Floats:
        """Divide the sum of these cases in plan, and return each part's vertical reaction at each node."""

    @abstractmethod
    def over_euler_load(self, compression: Floats) -> Floats:
        """Return each member's compression divided by its Euler load in its local x-y plane."""

    def add_bounds(self, found: RangingActions) -> None:
        """Keep the bounds that were found for the job's patterned cases, spectra and moving loads."""
        self.spectra, self.search = found.spectra, found.search
        self.ranging_warnings, self.left_out = found.warnings, found.left_out

    @property
    def unsolved(self) -> Flags:
        """A flag for each response: it is a case with no answer on its own, which the result leaves out."""
        count, unsolved = len(self.problem.job.responses), self.responses.unsolved
        return np.zeros(count, dtype=bool) if unsolved is None else unsolved[:count]

    @cached_property
    def search(self) -> EnvelopeSearch:
        """The search for envelopes.

        `add_bounds` replaces it in a job with patterns, spectra or moving loads.
        """
        if self.problem.job.patterned.any():  # it would give the fully loaded envelope
            raise ValueError("The envelope of a patterned job needs its patterns, which are not stored.")
        return EnvelopeSearch(self.responses)

    @cached_property
    def envelope(self) -> Envelope:
        return self.search.over(enveloped(self.problem.job))

    def envelope_without(self, curve: str) -> Envelope:
        """Return the job's envelope, possibly without the quantity `curve`, whose search is then saved."""
        known = "envelope" in vars(self)  # as in a stored result
        return self.envelope if known else self.search.over(enveloped(self.problem.job), curve)

    @cached_property
    def envelopes(self) -> dict[str, Envelope]:
        """The named envelopes."""
        return {name: self.search.over(among) for name, among in self.problem.job.envelopes.items()}

    @cached_property
    def summarised(self) -> list[str]:
        """The named envelopes that cover something which the job's own envelope does not."""
        job = self.problem.job
        return [name for name, among in job.envelopes.items() if not np.isin(among, enveloped(job)).all()]

    @cached_property
    def governing(self) -> Envelope:
        """The worst of the job's own envelope and the named ones, which the summary reports."""
        return reduce(Envelope.worst, [self.envelopes[name] for name in self.summarised], self.envelope)

    @cached_property
    def peak_envelopes(self) -> dict[str, Envelope]:
        """The envelope of each spectrum and each moving load on its own."""
        job = self.problem.job
        first = len(job.loadings) - len(job.peak_loads)
        return {name: self.search.over(np.array([first + k])) for k, name in enumerate(job.peak_loads)}

    @cached_property
    def section_actions(self) -> SectionActions:
        """What the patterns, spectra and trains add to the design forces of any of the job's envelopes."""
        if not (self.problem.job.patterned.any() or self.problem.job.peak_loads) or not len(
            self.responses.segments
        ):
            return SectionActions()
        return self._section_actions([self.envelope, *self.envelopes.values()])

    def _section_actions(self, envelopes: list[Envelope]) -> SectionActions:
        """Return the forces of the spectra at the sections that the `envelopes` need, from their bounds."""
        assert self.search.stations is not None
        sections, chosen = needed_stations(self.responses, self.search.stations, envelopes)
        return SectionActions(sections, spectra_at(self.problem.frame, self.search.peak_ranges, chosen))

    @cached_property
    def limits(self) -> list[dict[str, Any]]:
        """The verdict on each of the job's limits, as a row of the result's `limits`."""
        job, rows = self.problem.job, list[dict[str, Any]]()
        for limit, measures in zip(job.limits, self.measures, strict=True):
            if self.design_drift_row and limit is job.limits[-1]:
                return [*rows, self.design_drift_row]
            nodes, storeys = job.frame.nodes, self.problem.storeys
            levels = np.zeros(0) if storeys is None else storeys.level
            names = Names(nodes.ids, job.frame.members.ids, job.loadings, nodes.xy[:, 1], levels)
            left_out = 1.0 if self.left_out is None else float(self.left_out[limit.among].max())
            rows.append(judge(limit, measures, self.search.gauged(limit.among).peaks, names, left_out))
        return rows

    def _verdict_warnings(self) -> Iterator[dict[str, str]]:
        yield from self.ranging_warnings
        yield from self.seismic_warnings
        yield from limit_warnings(self.limits)
        if self.design_drift_row is None:
            yield from earthquake_left_out(self.problem.job)
