"""The geometry, members and loads of a job (one request for analysis), as the equations need them.

Each part is computed on first use, since a drawing or an approximate method needs only some of them. It is
then shared by every method of analysis that the job asks for.

A segment is a piece of a member between two breakpoints, where a load or the section changes. A member's
simple span is that member alone, simply supported.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError, listing
from solver.members import deflection
from solver.members.elasticity import Elasticity
from solver.members.statics import SimpleSpans, breakpoints, solve_simple_spans, with_truss_loads_at_nodes
from solver.members.variation import SectionVariation, build_variation
from solver.members.weights import with_lateral_loads_at_nodes
from solver.model.dofs import EVERY_MZ, FX
from solver.model.frame import Frame
from solver.model.job import Job
from solver.model.loads import (
    AtNodes,
    FixedEndMoments,
    LineLoads,
    Loads,
    NodeLoads,
    PointLoads,
    PolynomialLoads,
    SelfWeights,
    Settlements,
    Strains,
    Temperatures,
)
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import sum_by_case
from solver.structure.foundation import Foundation
from solver.structure.frame_model import FrameModel
from solver.structure.kinematics import Kinematics
from solver.structure.runs import find_runs
from solver.structure.skeleton import skeleton_of
from solver.structure.solution import Solution
from solver.structure.spans import Spans, SpanSearch
from solver.structure.stability import check_stable
from solver.structure.storeys import Storeys, find_storeys
from solver.structure.system import Loading, Structure

_NEGLIGIBLE = 1e-9  # a load below this fraction of its case's largest load counts as zero

# The kinds of load that `Problem.loading` turns into node loads, span loads and imposed deformations.
_KNOWN_LOADS = (
    NodeLoads,
    Settlements,
    PointLoads,
    PolynomialLoads,
    LineLoads,
    Temperatures,
    SelfWeights,
    Strains,
    FixedEndMoments,
)


@dataclass(eq=False)
class Gauges:
    """The extra deflections and movements on which deflection and drift limits are checked.

    Their envelopes are computed with the others, but are not reported.
    """

    spans: dict[str, Spans] = field(default_factory=dict)  # other divisions into spans, by name
    points: sparse.csr_array | None = None  # values × degrees of freedom: sums of global node movements


@dataclass(eq=False)
class Problem:
    """A job with the geometry, member properties and loads that every method starts from."""

    job: Job
    extra_breakpoints: tuple[Ints, Floats] | None = None  # members and distances at which to cut segments
    gauges: Gauges = field(default_factory=Gauges)
    _model: FrameModel | None = None  # once it is built, copies of the problem share it

    @property
    def frame(self) -> Frame:
        return self.job.frame

    def with_loads(self, loads: Loads, new_breakpoints: bool = False) -> "Problem":
        """Return the same frame under other loads, with no combinations.

        The new problem shares this one's segments and factorisations. Pass `new_breakpoints` if the loads act
        at other places along the members, so that both are made anew.
        """
        count = len(loads.cases)
        job = replace(
            self.job,
            loads=loads,
            combinations=[],
            factors=np.empty((0, count)),
            patterned=np.zeros(count, dtype=bool),
            bounded=(),
        )
        return Problem(job, None, self.gauges, None if new_breakpoints else self.model)

    # The frame

    @property
    def model(self) -> FrameModel:
        """The frame, with its members cut into segments wherever a load or the section changes."""
        if self._model is None:
            member, at = breakpoints(self.job.loads)
            if (extra := self.extra_breakpoints) is not None:
                member, at = np.append(member, extra[0]), np.append(at, extra[1])
            self._model = FrameModel(build_variation(self.frame, member, at), self.job.options.sway)
        return self._model

    @property
    def kinematics(self) -> Kinematics:
        return self.model.kinematics

    @property
    def elasticity(self) -> Elasticity:
        return self.model.elasticity

    @property
    def variation(self) -> SectionVariation:
        return self.model.elasticity.variation

    @property
    def foundation(self) -> Foundation | None:
        return self.model.foundation

    @property
    def has_areas(self) -> Flags:
        """Flags for the members that can stretch: those that have an area and are not rigid."""
        return self.model.has_areas

    @property
    def sliding(self) -> list[Ints]:
        """The nodes of each beam that stands on rollers alone."""
        return self.model.sliding

    @property
    def restrained(self) -> Flags:
        """The degrees of freedom that have a support or a spring, or that keep a beam on rollers in place."""
        return self.model.restrained

    @property
    def sway_restraints(self) -> Flags:
        """The degrees of freedom that are held because the job says `sway: false`."""
        return self.model.sway_restraints

    @cached_property
    def spans(self) -> Spans:
        """The spans over which the members' deflections are measured."""
        return SpanSearch(skeleton_of(self.frame)).spans()

    @cached_property
    def runs(self) -> Spans:
        """The straight lines of members that buckle as one strut."""
        return find_runs(self.frame)

    @cached_property
    def storeys(self) -> Storeys | None:
        return find_storeys(self.frame)

    @cached_property
    def without_sections(self) -> Ints:
        """The members that bend but lack E or I. Only the approximate methods can do without them."""
        return np.flatnonzero(self.frame.members.lack_sections)

    # The loads

    @cached_property
    def loads(self) -> Loads:
        """The job's loads, with three kinds turned into node loads.

        They are equivalent lateral forces, notional loads, and the loads along truss members.
        """
        loads = with_lateral_loads_at_nodes(self.variation, self.job.loads)
        loads = with_truss_loads_at_nodes(self.variation, loads)
        loads.refuse_others(_KNOWN_LOADS, "The solver")
        return loads

    @cached_property
    def simple_spans(self) -> SimpleSpans:
        """The forces that the loads along each member cause in its simple span."""
        return solve_simple_spans(self.variation, self.loads)

    @cached_property
    def applied(self) -> Floats:
        """The loads that act on the nodes themselves, as (cases, dofs)."""
        return self._by_dof(self.loads.forces)

    @cached_property
    def nodal(self) -> Floats:
        """The `applied` loads plus those that the simple spans pass on to the nodes, as (cases, dofs)."""
        return self.applied - self.kinematics.gather(self.simple_spans.end_forces)

    @cached_property
    def loading(self) -> Loading:
        """The loads, settlements and imposed deformations of each case, as the equations take them."""
        if self.foundation is None:
            return self._loading_without_foundations
        forces = self.foundation.fixed_end_forces(self.fixed_end_movement)
        return replace(self._loading_without_foundations, foundation_forces=forces)

    @cached_property
    def _loading_without_foundations(self) -> Loading:
        loads, spans = self.loads, self.simple_spans
        by_loads, imposed = self.elasticity.free_deformations(loads, spans)
        settlements = self._by_dof(loads.settlements) * self.frame.nodes.held.ravel()
        return Loading(loads.cases, self.nodal, settlements, by_loads, imposed, spans.end_forces)

    @cached_property
    def fixed_end_movement(self) -> Floats:
        """The deflection on elastic foundations with every node held: (cases, segments, Gauss points)."""
        assert self.foundation is not None
        loading, beams = self._loading_without_foundations, self.foundation.beams
        bare = replace(self.structure("elastic"), foundation=None)
        end_forces = bare.fixed_end_forces(loading, 0 * loading.nodal)
        diagrams = self.simple_spans.loads_alone.with_start_forces(self.variation.segments, end_forces)
        without_foundation = deflection.under_forces(self.elasticity, diagrams, self.thermal_curvature)
        return beams.deflection(beams.values(without_foundation.curve))

    @cached_property
    def thermal_curvature(self) -> Floats | None:
        """The curvature that temperature gradients give a free member; None where there are none."""
        heat = self.loads.temperatures
        return self.elasticity.thermal_curvature(heat, len(self.loads.cases)) if heat.gradient.any() else None

    def _by_dof(self, table: AtNodes) -> Floats:
        shape = len(self.loads.cases), len(self.frame.nodes)
        return self.kinematics.from_global(sum_by_case(table.case, table.node, table.values, shape))

    # The structure and its solution

    def structure(self, axial: str) -> Structure:
        """Return the structure whose members stretch if they have an area (`elastic`), or never (`rigid`)."""
        return self.model.structure(axial)

    def structure_for(self, method: str) -> Structure:
        """Return the structure whose members stretch or not, as the job's options say for this method."""
        return self.structure(self.job.options.axial_for(method))

    def solution(self, basic_forces: Floats, displacements: Floats) -> Solution:
        """Return the solution for these displacements and basic forces (tensions and end moments).

        Its end forces also include those of the simple spans and of any elastic foundations.
        """
        kinematics = self.kinematics
        end_forces: Floats = kinematics.end_forces(basic_forces) + self.loading.span_forces
        if self.foundation is not None:
            end_forces = self.structure("elastic").end_forces(self.loading, basic_forces, displacements)
        return Solution(end_forces, kinematics.to_global(displacements))

    def check_stable(self) -> None:
        """Raise the AnalysisError `unstable` for a mechanism, or for a load that `check_carried` rejects."""
        check_stable(self.kinematics, self.restrained)
        self.check_carried()

    def check_carried(self) -> None:
        """Raise `unstable` if a load spins a fully pinned joint or pushes a beam along its rollers."""
        idle, ids = self.kinematics.idle_rotations, self.frame.nodes.ids
        if not idle.any() and not self.sliding:
            return
        nodal, cases = self.nodal, self.loads.cases
        small = _NEGLIGIBLE * np.abs(nodal / self.kinematics.dof_scale).max(axis=1)
        spun = (np.abs(nodal[:, EVERY_MZ]) > small[:, None] * self.frame.typical_length) & idle
        for case in np.flatnonzero(spun.any(axis=1)):
            raise AnalysisError(
                "unstable",
                f"Case {cases[case]} puts a moment on {listing('node', ids, np.flatnonzero(spun[case]))}, "
                "where every member is hinged, so the joint spins. Put the moment on a member.",
            )
        along = self.kinematics.to_global(nodal)[..., FX]
        for beam in self.sliding:
            for case in np.flatnonzero(np.abs(along[:, beam].sum(axis=1)) > small):
                raise AnalysisError(
                    "unstable",
                    f"Case {cases[case]} pushes the beam along its rollers: {listing('node', ids, beam)} "
                    "can move sideways. Pin one support.",
                )
