"""A job made ready for the methods: its geometry, its members and its loads, as the equations need them.

The parts build on each other in the order of this file. Each is worked out when it is first needed, and is
then shared by every method and analysis of the job.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError, listing
from solver.members import deflection
from solver.members.elasticity import Elasticity
from solver.members.lateral import with_lateral_loads_at_nodes
from solver.members.statics import SimpleSpans, breakpoints, solve_simple_spans
from solver.members.truss import with_truss_loads_at_nodes
from solver.members.variation import SectionVariation, build_variation
from solver.model.dofs import (
    EVERY_MZ,
    FX,
)
from solver.model.frame import Frame
from solver.model.job import Job
from solver.model.loads import (
    AtNodes,
    FixedEndMoments,
    LineLoads,
    Loads,
    NodeLoads,
    PointLoads,
    SelfWeights,
    Settlements,
    Strains,
    Temperatures,
)
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import sum_by_case
from solver.structure.foundation import Foundation
from solver.structure.kinematics import Kinematics
from solver.structure.runs import find_runs
from solver.structure.skeleton import skeleton_of
from solver.structure.solution import Solution
from solver.structure.spans import Spans, SpanSearch
from solver.structure.stability import check_stable, lengthwise_dof, sliding_beams
from solver.structure.storeys import Storeys, find_storeys
from solver.structure.sway_restraints import find_sway_restraints
from solver.structure.system import Loading, Structure

_NEGLIGIBLE = 1e-9  # a load below this fraction of its case's largest load counts as zero

# The kinds of load that `Problem.loading` turns into node loads, span loads and imposed deformations.
_KNOWN_LOADS = (
    NodeLoads,
    Settlements,
    PointLoads,
    LineLoads,
    Temperatures,
    SelfWeights,
    Strains,
    FixedEndMoments,
)


@dataclass(eq=False)
class Gauges:
    """The extra deflections and movements that limits need. Envelopes cover but do not report them."""

    spans: dict[str, Spans] = field(default_factory=dict)  # further readings, by the name of their curve
    points: sparse.csr_array | None = None  # values × degrees of freedom: sums of global node movements


@dataclass(frozen=True, eq=False)
class Problem:
    """A job with the geometry, member properties and loads that every method starts from."""

    job: Job
    extra_breakpoints: tuple[Ints, Floats] | None = None  # members and distances at which to cut segments
    _structures: dict[bool, Structure] = field(default_factory=dict)  # by whether any member stretches
    gauges: Gauges = field(default_factory=Gauges)

    @property
    def frame(self) -> Frame:
        return self.job.frame

    def with_loads(self, loads: Loads, new_breakpoints: bool = False) -> "Problem":
        """Return the same frame under other loads. It keeps its factorisations unless `new_breakpoints`."""
        count = len(loads.cases)
        job = replace(
            self.job,
            loads=loads,
            combinations=[],
            factors=np.empty((0, count)),
            patterned=np.zeros(count, dtype=bool),
            bounded=(),
        )
        if new_breakpoints:
            return Problem(job, gauges=self.gauges)
        other = Problem(job, None, self._structures, self.gauges)
        vars(other).update(kinematics=self.kinematics, variation=self.variation, elasticity=self.elasticity)
        vars(other).update(foundation=self.foundation)
        return other

    # The frame

    @cached_property
    def kinematics(self) -> Kinematics:
        return Kinematics(self.frame)

    @cached_property
    def variation(self) -> SectionVariation:
        """The members, cut into segments wherever a load or the section changes."""
        member, at = breakpoints(self.job.loads)
        if self.extra_breakpoints is not None:
            extra_member, extra_at = self.extra_breakpoints
            member, at = np.append(member, extra_member), np.append(at, extra_at)
        return build_variation(self.frame, member, at)

    @cached_property
    def elasticity(self) -> Elasticity:
        return Elasticity(self.variation)

    @cached_property
    def foundation(self) -> Foundation | None:
        """The elastic foundations under the members, or None if no member has one."""
        if not self.frame.members.foundation.any():
            return None
        return Foundation(self.kinematics, self.elasticity, self._without_foundations.stiffness)

    @cached_property
    def _without_foundations(self) -> Structure:
        return Structure(self.kinematics, self.elasticity, self.free, self.has_areas)

    @cached_property
    def spans(self) -> Spans:
        return SpanSearch(skeleton_of(self.frame)).spans()

    @cached_property
    def runs(self) -> Spans:
        return find_runs(self.frame)

    @cached_property
    def storeys(self) -> Storeys | None:
        return find_storeys(self.frame)

    @cached_property
    def has_areas(self) -> Flags:
        """Flags for the members that can stretch: those that have an area and are not rigid."""
        return ~np.isnan(self.frame.members.A) & ~self.frame.members.rigid

    @cached_property
    def without_sections(self) -> Ints:
        """The members that bend but lack E or I. Only the approximate methods can do without them."""
        return np.flatnonzero(self.frame.members.lack_sections)

    # The loads

    @cached_property
    def loads(self) -> Loads:
        """The job's loads, with equivalent lateral, notional and truss members' loads put on the nodes."""
        loads = with_lateral_loads_at_nodes(self.variation, self.job.loads)
        loads = with_truss_loads_at_nodes(self.variation, loads)
        loads.refuse_others(_KNOWN_LOADS, "The solver")
        return loads

    @cached_property
    def simple_spans(self) -> SimpleSpans:
        """What the member loads do to each member on its own, simply supported."""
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
        """Everything that acts on the structure, in the form that every exact method starts from."""
        if self.foundation is None:
            return self._loading_without_foundations
        on_foundations = self.foundation.fixed_end_forces(self.fixed_end_movement)
        return replace(self._loading_without_foundations, foundation_forces=on_foundations)

    @cached_property
    def fixed_end_movement(self) -> Floats:
        """The deflection on elastic foundations with every node held: (cases, segments, Gauss points)."""
        assert self.foundation is not None
        loading, beams = self._loading_without_foundations, self.foundation.beams
        end_forces = self._without_foundations.fixed_end_forces(loading, 0 * loading.nodal)
        diagrams = self.simple_spans.loads_alone.with_start_forces(self.variation.segments, end_forces)
        without_foundation = deflection.under_forces(self.elasticity, diagrams, self.thermal_curvature)
        return beams.deflection(beams.values(without_foundation.curve))

    @cached_property
    def _loading_without_foundations(self) -> Loading:
        loads, spans, elasticity = self.loads, self.simple_spans, self.elasticity
        span_diagrams = spans.loads_alone.with_start_forces(self.variation.segments, spans.end_forces)
        by_loads = elasticity.deformation(span_diagrams)
        imposed = elasticity.thermal_deformation(loads.temperatures, len(loads.cases))
        if loads.fixed_end_moments:
            by_loads += elasticity.fixed_end_deformation(loads.fixed_end_moments, len(loads.cases))
        if loads.strains:
            imposed += elasticity.strain_deformation(loads.strains, len(loads.cases))
        return Loading(
            loads.cases,
            self.nodal,
            self._by_dof(loads.settlements) * self.frame.nodes.held.ravel(),
            by_loads,
            imposed,
            spans.end_forces,
        )

    @cached_property
    def thermal_curvature(self) -> Floats | None:
        """The curvature that temperature gradients give a free member; None where there are none."""
        heat = self.loads.temperatures
        return self.elasticity.thermal_curvature(heat, len(self.loads.cases)) if heat.gradient.any() else None

    def _by_dof(self, table: AtNodes) -> Floats:
        shape = len(self.loads.cases), len(self.frame.nodes)
        return self.kinematics.from_global(sum_by_case(table.case, table.node, table.values, shape))

    # The restraints, each as one flag for each degree of freedom

    @cached_property
    def sliding(self) -> list[Ints]:
        """The nodes of each beam that stands on rollers alone."""
        return sliding_beams(self.kinematics)

    @cached_property
    def roller_restraints(self) -> Flags:
        """The restraints added to keep beams on rollers in place. They must carry no load."""
        held = np.zeros(self.kinematics.size, dtype=bool)
        held[[lengthwise_dof(self.kinematics, beam[0]) for beam in self.sliding]] = True
        return held

    @cached_property
    def restrained(self) -> Flags:
        """The degrees of freedom that a support holds or has a spring on, and the `roller_restraints`."""
        return self.frame.nodes.restrained.ravel() | self.roller_restraints

    @cached_property
    def sway_restraints(self) -> Flags:
        """The degrees of freedom that are held because the job says `sway: false`."""
        if self.job.options.sway:
            return np.zeros(self.kinematics.size, dtype=bool)
        movable = self.kinematics.movable & ~self.roller_restraints
        return find_sway_restraints(self.frame, movable, self.restrained)

    @cached_property
    def free(self) -> Flags:
        """The degrees of freedom whose displacements are unknown."""
        return self.kinematics.movable & ~self.roller_restraints & ~self.sway_restraints

    # The structure and its solution

    def structure(self, axial: str) -> Structure:
        """Return the structure whose members stretch if they have an area (`elastic`), or never (`rigid`)."""
        stretching = axial == "elastic" and bool(self.has_areas.any())
        if stretching not in self._structures:
            stretches = self.has_areas & stretching
            self._structures[stretching] = Structure(
                self.kinematics, self.elasticity, self.free, stretches, self.foundation
            )
        return self._structures[stretching]

    def structure_for(self, method: str) -> Structure:
        return self.structure(self.job.options.axial_for(method))

    def solution(self, basic_forces: Floats, displacements: Floats) -> Solution:
        """Return the solution, whose end forces add up the basic forces, simple spans and foundations."""
        kinematics = self.kinematics
        end_forces: Floats = kinematics.end_forces(basic_forces) + self.loading.span_forces
        if self.foundation is not None:
            end_forces = self.structure("elastic").end_forces(self.loading, basic_forces, displacements)
        return Solution(end_forces, kinematics.to_global(displacements))

    def check_stable(self) -> None:
        """Raise `unstable` for a mechanism."""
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
