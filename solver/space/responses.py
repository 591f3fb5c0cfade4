"""The forces and displacements of a building, in the form that envelopes, limit checks and output read.

Each *row* of an array is the result of one set of loads. A *segment* is a length of a member on which every
diagram is a single polynomial, and a *curve* is one such diagram, such as the moment, on all segments. A
*span* is a line of members between two points of support, from whose chord deflection is measured.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from solver.members.segments import Segments
from solver.model.job import Job
from solver.model.space import MOVES, PER_NODE, TURNS, SpaceFrame
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.rows import Curves, Rows
from solver.space.building import Building
from solver.space.equations import Equations
from solver.space.solution import SpaceDiagrams, SpaceSolution, diagrams_of, solution_of
from solver.space.spans import span_deflections, span_searches
from solver.space.storeys import SpaceStoreys, drift_ratios
from solver.space.structure import State
from solver.structure.problem import Gauges
from solver.structure.spans import Spans

MINOR = "_minor"  # the suffix of a curve's name in the minor plane of bending
_AS_DIAGRAMS = np.array([-1, 1, 1, -1, 1, -1])  # the signs that turn start forces into diagram values


@dataclass(frozen=True, eq=False)
class SpaceLayout:
    """The geometry that is needed to read the results. It omits the nodes that meshing has added."""

    job: Job
    segments: Segments
    storeys: SpaceStoreys | None
    walls: Ints  # the panels that are walls
    wall_axes: Floats  # walls × 3 × 3: x up the wall, y along its foot, and z across it
    idle: Flags  # nodes × 6: the rotations that nothing resists, which have no value
    find_spans: Callable[[], Spans]  # it is called only when a span deflection is wanted
    gauges: Gauges = field(default_factory=Gauges)

    @property
    def frame(self) -> SpaceFrame:
        assert isinstance(self.job.frame, SpaceFrame)
        return self.job.frame

    @cached_property
    def spans(self) -> Spans:
        return self.find_spans()


def layout_of(building: Building) -> SpaceLayout:
    """Return the `SpaceLayout` of a building.

    Even where the mesh divides a member, its segments are measured from the start of the whole member.
    """
    frame, mesh, structure, surfaces = building.frame, building.mesh, building.structure, building.surfaces
    segments = building.elements.segments  # those of the second plane members repeat the first ones
    piece = segments.member[: len(segments) // 2]
    start = segments.start[: len(piece)] + mesh.piece_span[piece, 0]
    first, end = segments.first[building.elements.first], np.roll(start, -1)
    end[first[1:] - 1] = frame.length
    idle = np.zeros(PER_NODE * len(mesh.xyz), dtype=bool)
    idle[structure.freedoms.own] = structure.idle.diagonal()[: len(structure.freedoms.own)] > 1 - 1e-9
    return SpaceLayout(
        building.job,
        Segments(mesh.piece_member[piece], start, end, first),
        building.storeys,
        np.flatnonzero(mesh.is_wall),
        np.zeros((0, 3, 3)) if surfaces is None else surfaces.wall_axes,
        idle.reshape(-1, PER_NODE)[: len(frame.nodes)] & (np.arange(PER_NODE) >= 3),
        lambda: span_searches(frame, mesh, building.elevation)[0].spans(),
    )


class SpaceResponses(Rows):
    """The results of a building, with one row for each set of loads that was solved.

    `find_diagrams` is called only when a force or a deflection along the members is wanted. `superposed`
    says that the analysis is linear, so that combinations can be found by adding up factored rows.
    """

    problem: SpaceLayout
    displacements: Floats
    superposed: bool = True

    def __init__(
        self,
        layout: SpaceLayout,
        solution: SpaceSolution,
        find_diagrams: Callable[[], SpaceDiagrams],
        superposed: bool = True,
    ) -> None:
        self.problem, self.solution = layout, solution
        self._find_diagrams, self.superposed = find_diagrams, superposed
        self.end_forces, self.displacements = solution.end_forces, solution.displacements
        self.unsolved = self.slack = self.lifted = None

    @property
    def segments(self) -> Segments:
        return self.problem.segments

    @property
    def reactions(self) -> Floats:
        return self.solution.reactions

    @property
    def totals(self) -> dict[str, Floats]:
        return {"applied": self.solution.totals[:, 0], "reactions": self.solution.totals[:, 1]}

    @cached_property
    def diagrams(self) -> SpaceDiagrams:
        return self._find_diagrams()

    @cached_property
    def curves(self) -> Curves:
        if not len(self.segments):
            return {}
        diagrams, half = self.diagrams, self.segments.half
        return {
            "moment": diagrams.moment,
            "shear": polynomials.derivative(diagrams.moment) / half,
            "axial": diagrams.axial,
            "moment_minor": diagrams.moment_minor,
            "shear_minor": polynomials.derivative(diagrams.moment_minor) / half,
            "torsion": diagrams.torsion,
            "deflection": diagrams.deflection,
            "deflection_minor": diagrams.deflection_minor,
        } | self._across("span_deflection", self.problem.spans)

    @cached_property
    def gauged(self) -> Curves:
        readings = self.problem.gauges.spans.items()
        return {name: curve for each in readings for name, curve in self._across(*each).items()}

    def _across(self, name: str, spans: Spans) -> Curves:
        """Return the deflection across these spans in both planes, keyed by `name` and by `name` + MINOR."""
        bent = self.diagrams.deflection, self.diagrams.deflection_minor
        first, second = span_deflections(self.problem.frame, self.segments, spans, self.displacements, bent)
        return {name: first, name + MINOR: second}

    @cached_property
    def wall_sections(self) -> Floats:
        """The three forces and three moments on the foot of each wall, in its own axes: rows × walls × 6.

        They have the signs that the force diagrams of a column in the wall's place would have.
        """
        forces, axes = self.solution.wall_forces, self.problem.wall_axes
        local = [np.einsum("wij,rwj->rwi", axes, forces[..., part]) for part in (MOVES, TURNS)]
        return np.concatenate(local, axis=2) * _AS_DIAGRAMS

    @property
    def face_forces(self) -> Floats:
        """The end forces on each member's length between its rigid ends: rows × members × 12."""
        has_faces = self.problem.frame.members.rigid_ends.any() and self.diagrams.faces is not None
        return self.diagrams.faces[0] if has_faces else self.end_forces  # type: ignore[index]

    def _own_point_values(self) -> dict[str, Floats]:
        layout, found = self.problem, {}
        if layout.storeys is not None:
            found["drift_ratio"] = drift_ratios(layout.frame, layout.storeys, self.displacements)
        if layout.frame.members.rigid_ends.any():
            found["faces"] = self.face_forces
        if len(layout.walls):
            found["walls"] = self.wall_sections
        return found


def responses_of(
    building: Building, layout: SpaceLayout, equations: Equations, state: State
) -> SpaceResponses:
    """Return the forces and displacements for `state`, which is the solution of the linear `equations`."""
    solution = solution_of(building, equations, state)
    return SpaceResponses(layout, solution, partial(diagrams_of, building, equations, state))
