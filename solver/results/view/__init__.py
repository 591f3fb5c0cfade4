"""The one way in which reports, diagrams and exports read a result.

A response is a case or a combination, given by its position in `job.responses`. A loading is a response, a
spectrum, a moving load or a combination with one of those, given by its position in `job.loadings`.
Moments and rotations in arrays are counterclockwise, unless they are said to be in the job's signs, which
follow its choice of clockwise or counterclockwise.
In a 3D job a node has six components where a docstring here names three.
Arrays of extremes hold the maxima in row 0 and the minima in row 1.
"""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from solver.analyses.design_forces import PLACES, DesignForces
from solver.analyses.eigen import Modes
from solver.analyses.influence import Ordinates
from solver.members.segments import Segments
from solver.methods import METHOD_TITLES, solved_unknowns
from solver.methods.log import FULL_LOG_MEMBERS
from solver.model.dofs import EVERY_MZ, node_of
from solver.model.space import SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.envelope import Peaks, enveloped
from solver.response.rows import WALL_FORCES
from solver.results.design_rows import DesignRows
from solver.results.outcome import Outcome
from solver.results.rendering import render
from solver.results.rendering.selection import Json, Selection, Tabulate, as_dict
from solver.results.result import Result, outcome_of
from solver.results.view.curves import MemberCurve, ModeShapes
from solver.results.view.envelope import EnvelopeView, fully_loaded_envelope, kept_envelope
from solver.results.view.model import ModelView, read_only, read_only_columns, rules_in_force
from solver.results.view.space import SpaceView
from solver.space.frames import PlaneFrame
from solver.structure.indeterminacy import redundant_terms

if TYPE_CHECKING:  # a plane job does not wait for the 3D solver to load
    from solver.results.space_outcome import SpaceOutcome

__all__ = [
    "FULL_LOG_MEMBERS",
    "METHOD_TITLES",
    "PLACES",
    "WALL_FORCES",
    "DesignForces",
    "DesignRows",
    "EnvelopeView",
    "MemberCurve",
    "ModeShapes",
    "ModelView",
    "Ordinates",
    "Peaks",
    "PlaneFrame",
    "ResultView",
    "SpaceView",
    "rules_in_force",
]

_FORCE_NOISE = 1e-9  # as a fraction of the gross load
_MOVEMENT_NOISE = 1e-6  # as a fraction of the largest movement


class ResultView(ModelView):
    """A result as plain, read-only data. A caller cannot change the result through this view."""

    def __init__(self, result: Result) -> None:
        self._outcome = outcome_of(result)
        self._problem = self._outcome.problem

    @cached_property
    def space(self) -> SpaceView | None:
        """The part of the result that only a 3D job has; None for a plane job."""
        frame = self.job.frame
        return (
            SpaceView(cast("SpaceOutcome", self._outcome), frame) if isinstance(frame, SpaceFrame) else None
        )

    @property
    def _plane(self) -> Outcome:
        """The arrays that a plane frame's analysis found. Using this on a 3D job is a programming error."""
        assert isinstance(self._outcome, Outcome)
        return self._outcome

    # What was solved

    @property
    def axial(self) -> str:
        """What the method assumed of the members' lengths: "rigid" or "elastic"."""
        return self._outcome.axial

    @property
    def sway_restraint_nodes(self) -> Ints:
        """The nodes at which `sway: false` restrains the frame."""
        held = np.zeros(0, dtype=bool) if self.job.options.sway else self._plane.problem.sway_restraints
        return read_only(np.unique(node_of(np.flatnonzero(held))))

    # What the solver says of its answer

    @property
    def solver_version(self) -> str:
        """The version that made the result, which may be older than the one that reads it."""
        return self._outcome.review.solver_version

    @property
    def structure(self) -> dict[str, int]:
        """The numbers of joint rotations and of sways, and the degree of static indeterminacy."""
        return read_only(self._outcome.review.structure)

    @cached_property
    def solved_unknowns(self) -> dict[str, int]:
        """What the job's method solves for, counted by kind; empty for an approximate method."""
        return solved_unknowns(self._plane.problem)

    @property
    def redundant_terms(self) -> tuple[int, int, int]:
        """The numbers of member forces, reactions and equations, which give the degree of indeterminacy."""
        return redundant_terms(self._plane.problem)

    @property
    def checks(self) -> dict[str, Floats | None]:
        """Each self-check's relative error by response, such as equilibrium; None if it does not apply."""
        return read_only(self._outcome.review.checks)

    @property
    def warnings(self) -> list[dict[str, str]]:
        """The result's warnings, each with a `code` and a `detail`."""
        return read_only(self._outcome.review.warnings)

    @property
    def iterated(self) -> bool:
        """Whether the analysis, or a method that it was compared with, iterated towards its answer.

        The steps that find which members go slack do not count, since each of them is an exact solution.
        """
        if self.space:
            return self.job.options.second_order
        outcome = self._plane
        counts = [count for count, _ in outcome.convergence or ()]
        if self.job.one_way and not self.job.options.second_order:
            counts = []  # the search for what goes slack takes steps, but each is exact
        counts += [count for compared in outcome.comparison.values() for count in compared.iterations or ()]
        return any(counts)

    def noise(self, response: int | None = None) -> dict[str, float]:
        """Return the size below which a figure is only rounding noise, in one `response` or (if None) in all.

        The keys are "force", "moment" and "line load". A result that has displacements adds "movement",
        "rotation" and "ratio", which is for drift ratios and the like.
        """
        responses, frame = self._outcome.responses, self._outcome.problem.job.frame
        gross_load, length = self._outcome.load_scale, frame.typical_length
        load = float(gross_load.max() if response is None else gross_load[response])
        if response is None:
            load = max([load, *(peaks.base_shear for peaks in self._outcome.spectra.values())])
            load = max([load, *(float(train.axles.sum()) for train in self.job.options.moving_loads)])
        force = _FORCE_NOISE * load
        noise = {"force": force, "moment": force * length, "line load": force / length}
        if (solved := responses.displacements) is not None:
            arms = [length if key.startswith("r") else 1.0 for key in frame.displacements]
            movements = (solved if response is None else responses.of(response, solved)) * arms
            stiffest = np.nan_to_num(frame.members.E * frame.members.I).max(initial=0.0) or np.inf
            # Where nothing moves, the measure is a beam's deflection under the noise in force: F L³ / 100 EI.
            under_noise = 0.01 * force * length**3 / stiffest
            movement = float(max(_MOVEMENT_NOISE * np.abs(movements).max(), under_noise))
            noise |= {"movement": movement, "rotation": movement / length, "ratio": movement / length}
        return noise

    # One case or combination

    @cached_property
    def solved(self) -> Ints:
        """The responses that have an answer: all but the cases that are unstable on their own."""
        return read_only(np.flatnonzero(~self._outcome.unsolved))

    @property
    def has_displacements(self) -> bool:
        """Whether the result has displacements. The approximate methods give forces only."""
        return self._outcome.responses.displacements is not None

    def displacements(self, response: int) -> Floats | None:
        """Return the displacements as nodes × (ux, uy, rz) in global axes, or None if there are none."""
        responses = self._outcome.responses
        solved = responses.displacements
        return None if solved is None else read_only(responses.of(response, solved))

    def reactions(self, response: int) -> Floats:
        """Return the reactions as nodes × (fx, fy, mz) in global axes. Unsupported nodes have zeros."""
        responses = self._outcome.responses
        return read_only(responses.of(response, responses.reactions))

    def curves(self, response: int) -> dict[str, MemberCurve]:
        """Return the moment, shear, axial force and any deflection or soil pressure along the members."""
        curves = self._outcome.responses.curves_of(response)
        return {name: MemberCurve(self._segments, poly) for name, poly in curves.items()}

    def extremes(self, response: int) -> dict[str, Floats]:
        """Return the extreme values of each of the `curves`, as 2 × members."""
        found = self._outcome.responses.extremes_of(response, np.arange(len(self.job.frame.members)))
        return {name: read_only(values) for name, (values, _) in found.items()}

    def face_forces(self, response: int) -> Floats:
        """Return the end forces on each member's clear length, as members × 6 in the job's signs."""
        responses = self._outcome.responses
        return read_only(self.job.signed(responses.of(response, responses.face_forces)))

    def slack(self, response: int) -> Flags:
        """Return a flag for each member, set if it is tension-only or compression-only and is slack."""
        rows = self._outcome.responses.slack
        return read_only(np.zeros(len(self.job.frame.members), bool) if rows is None else rows[response])

    def lifted(self, response: int) -> Flags:
        """Return a flag for each node, set on the supports that have lifted off."""
        rows = self._outcome.responses.lifted
        return read_only(np.zeros(len(self.job.frame.nodes), bool) if rows is None else rows[response])

    # Envelopes

    @cached_property
    def envelope(self) -> EnvelopeView:
        """The job's overall envelope: over its combinations or, if there are none, over all its loadings."""
        return EnvelopeView(self._outcome, "", enveloped(self.job), self._outcome.envelope)

    @cached_property
    def envelopes(self) -> dict[str, EnvelopeView]:
        """The named envelopes, and the envelope of each spectrum and each moving load on its own."""
        outcome, job = self._outcome, self.job
        among = job.envelopes | {name: np.array([job.loadings.index(name)]) for name in job.peak_loads}
        found = outcome.envelopes | outcome.peak_envelopes
        return {name: EnvelopeView(outcome, name, among[name], one) for name, one in found.items()}

    def design_rows(self, envelope: str) -> DesignRows:
        """Return the design forces under a named envelope, or under the overall one if the name is empty."""
        return DesignRows(self._outcome, envelope)

    def bounds_of(self, loading: int) -> EnvelopeView | None:
        """Return the envelope of one loading alone, or None if the result holds too little to make it.

        None is returned only if the loading includes a patterned case, a spectrum or a moving load, and its
        envelope was not worked out during the analysis.
        """
        among = np.array([loading])
        found = kept_envelope(self._outcome, among)
        return EnvelopeView(self._outcome, self.job.loadings[loading], among, found) if found else None

    def fully_loaded(self, responses: Ints) -> EnvelopeView:
        """Return the envelope over some responses, with any patterned load acting on every span at once."""
        return EnvelopeView(self._outcome, "", responses, fully_loaded_envelope(self._outcome, responses))

    # The methods side by side

    def end_moments(self, method: str) -> Floats | None:
        """Return the first-order end moments, as cases × members × 2, as found by `method`.

        `method` is the job's own method, or one that the job ran for comparison. The result is None if it
        failed.
        """
        if method == self.job.options.method:
            return read_only(self._plane.solution.end_forces[..., EVERY_MZ])
        return read_only(self._plane.comparison[method].end_moments)

    def failure(self, method: str) -> dict[str, str] | None:
        """Return the error's `code` and `detail` if `method` was run for comparison and failed, or None."""
        compared = None if self.space else self._plane.comparison.get(method)
        return None if compared is None else read_only(compared.error)

    def moments_to_the_building(self, response: int) -> Floats:
        """Return five sets of end moments that lead from this frame's answer to the whole building's.

        The job must be a frame that was cut from a building. The array is 5 × members × 2, in the job's
        signs. It holds the moments by the job's method, by the stiffness method, with shear deformation
        added, with axial deformation added too, and in the building.
        """
        assert self._plane.frame_check is not None
        return self.job.moment_sign * self._plane.frame_check.moments(response)

    # Further analyses

    @cached_property
    def buckling(self) -> list[ModeShapes]:
        """The buckling shapes of each response; an empty list without a buckling analysis."""
        return [] if self.space else [self._shapes(modes) for modes in self._plane.buckling]

    @property
    def periods(self) -> Floats:
        """The periods of vibration, of which there are none without a modal analysis."""
        return read_only(self._outcome.periods)

    @cached_property
    def vibration(self) -> ModeShapes | None:
        """The modes of a plane job; None without a modal analysis. A 3D job's modes are in `space`."""
        vibration = None if self.space else self._plane.vibration
        return None if vibration is None else self._shapes(vibration.modes)

    @cached_property
    def influence_lines(self) -> dict[str, Ordinates]:
        """The ordinates of each influence line, by its name."""
        return {} if self.space else read_only(self._plane.influence_lines)

    # The result document

    def render(
        self,
        tabulate: Tabulate = as_dict,
        *,
        cases: Iterable[str] | None = None,
        members: Iterable[str] | None = None,
        nodes: Iterable[str] | None = None,
        stations: int | None = None,
        include: Collection[str] | None = None,
    ) -> Json:
        """Return the result as `Result.to_dict` gives it.

        `tabulate(names, columns)` makes each table from its rows' names and a nested dict of its columns.
        With `include`, only those top-level keys are worked out.
        """

        def guarded(names: list[str], columns: Json) -> Any:
            return tabulate(list(names), read_only_columns(columns))

        chosen = Selection.of(self._outcome, cases, members, nodes, stations, guarded)
        return render(self._outcome, chosen, include)

    @property
    def _segments(self) -> Segments:
        return self._outcome.responses.segments

    def _shapes(self, modes: Modes) -> ModeShapes:
        deflections = [MemberCurve(self._segments, modes.curve[:, mode]) for mode in range(len(modes.values))]
        return ModeShapes(read_only(modes.values), read_only(modes.nodes), deflections)
