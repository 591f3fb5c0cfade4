"""What the outcomes of a plane frame and of a whole building have in common: envelopes, limits and review."""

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
        # The rest is not stored, because the limits and the review that follow from it are.
        self.measures: list[list[Measure]] = []  # of each limit
        self.action_warnings: list[Warning_] = []  # about patterns, spectra, trains and the earthquake
        self.design_drift_row: dict[str, Any] | None = None  # of the job's last limit
        self.left_out = np.ones(len(self.problem.job.loadings))  # the amplification that each loading lacks

    @property
    @abstractmethod
    def review(self) -> Review:
        """The checks and the warnings."""

    @property
    @abstractmethod
    def load_scale(self) -> Floats:
        """The size of each response's loading as a force, before any load cancels another."""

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

    @abstractmethod
    def storey_peaks(self, shears: Floats, ratios: Floats) -> dict[str, Any]:
        """Return the columns of a table of storeys, from their `shears` and each column's drift ratio."""

    def wall_columns(self, response: int) -> dict[str, Floats]:
        """Return the columns of one response's table of the forces on the foot of each wall."""
        return {}

    @abstractmethod
    def plane_job(self, frame: str, method: str) -> dict[str, Any]:
        """Return one frame of a building as a plane job, as `Result.frame` describes it."""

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
        self.action_warnings, self.left_out = found.warnings, found.left_out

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
            left_out = float(self.left_out[limit.among].max(initial=1.0))
            rows.append(judge(limit, measures, self.search.gauged(limit.among).peaks, names, left_out))
        return rows

    def _verdict_warnings(self) -> Iterator[Warning_]:
        """Yield the warnings about the ranging actions, the earthquake and the limits."""
        yield from self.action_warnings
        yield from limit_warnings(self.limits)
        if self.design_drift_row is None:
            yield from earthquake_left_out(self.problem.job)
