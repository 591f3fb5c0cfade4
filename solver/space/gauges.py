"""Chooses the spans and the columns on which a building's deflection and drift limits are measured.

A *span limit* allows a deflection of a fraction of the span, such as L/360. A `SpanSearch` works out between
which supports each member spans. Since it may be unclear what counts as a support, a limit can be checked on
several choices of spans, each of which is a `Measure`.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.analyses.limits import Measure
from solver.analyses.survey import Survey
from solver.model.frame import STEEP
from solver.model.job import Limit
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import spatial
from solver.numerics.matrices import flags_at, greatest
from solver.space.building import Building
from solver.space.responses import MINOR, SpaceResponses
from solver.space.spans import skeleton_of, span_searches
from solver.space.storeys import direction_names, elevation_of, plumb_pairs
from solver.structure.skeleton import DOUBTFUL
from solver.structure.spans import SURE, Spans, SpanSearch
from solver.structure.storeys import Columns, find_columns


class SpaceSurvey(Survey):
    """What a building's limits are checked on: spans in both planes of bending, and drifts in plan."""

    _planes = ("", MINOR)

    def __init__(self, building: Building, responses: SpaceResponses) -> None:
        self._building, nodes = building, building.frame.nodes
        self._parts = building.frame, building.mesh, building.elevation
        in_shell = building.mesh.in_shell[: len(nodes)]
        super().__init__(responses, nodes.is_supported | in_shell | (nodes.diaphragm >= 0))

    def _runs(self) -> Ints:
        return SpanSearch(skeleton_of(*self._parts, self._lifted)).run

    @cached_property
    def _searches(self) -> list[SpanSearch]:
        found = self._activity
        return span_searches(*self._parts, self._lifted, (found.carries, found.firm, found.present))

    @cached_property
    def _sideways(self) -> SpanSearch:
        """The `SpanSearch` for horizontal deflection. Only a floor or a wall is a certain support for it.

        A prop or a roller carries a beam, but may let it move sideways.
        """
        (frame, mesh, _), skeleton = self._parts, self._searches[-1].skeleton
        held = (mesh.in_shell | (mesh.diaphragm >= 0))[frame.members.ends]
        support, footing = np.minimum(skeleton.support, DOUBTFUL), np.minimum(skeleton.footing, DOUBTFUL)
        return SpanSearch(replace(skeleton, support=np.where(held, np.inf, support), footing=footing))

    def _loaded(self, spans: Spans) -> Flags:
        """Flag the members to check if a limit names none: those of the spans that carry force.

        A rigid member that is a whole span is only an offset, and is left out. If no member is left, all
        members are flagged.
        """
        is_offset = self._frame.members.rigid & np.isclose(spans.length, self._frame.length)
        chosen = super()._loaded(spans) & ~is_offset
        return chosen if chosen.any() else ~chosen

    def _spans(self, limit: Limit) -> list[Measure]:
        """Return the choices of spans on which a span limit is checked.

        Unless the limit gives the two ends of its span, they include spans for the beams' horizontal
        deflection. If it names no members either, the first also names the slabs that may exceed the limit.
        """
        measures, beams = super()._spans(limit), np.abs(self._frame.direction[:, 1]) < STEEP
        if limit.between:
            return measures
        likely, moves = self._searches[0].spans(), self._static_moves(limit)
        moves[..., self._frame.vertical] = 0.0
        for spans in (self._sideways.spans(SURE), self._sideways.spans_as_moved(moves)):
            measures += self._further(limit, likely, spans, beams & ~spans.cantilever)[1:]
        slabs = self._sagging_slabs(limit) if limit.members is None else ()
        return [replace(measures[0], slabs=slabs), *measures[1:]]

    def _sagging_slabs(self, limit: Limit) -> tuple[str, ...]:
        """Name the slabs that may exceed a span limit, judged by a linear analysis of the load cases.

        Each local maximum of deflection is measured from the nearest point on a member, a wall or a support.
        The span is taken as the distance to that point. If the slab is also held on the opposite side of the
        maximum, the span is taken as 1.5 times that distance, which is cautious since the true span is about
        twice it.
        """
        building, (frame, mesh, _) = self._building, self._parts
        slabs = [plane for plane in mesh.planes if not plane.is_wall and frame.carrying[plane.panels].any()]
        if not slabs:
            return ()
        equations, state = building.linear
        by_case = equations.displacements(state)[..., frame.up]
        sag = by_case.T @ (limit.factor * building.job.action_factors[limit.among, : len(by_case)]).T
        holds = building.structure.freedoms.fixed[:, frame.up].copy()
        holds[mesh.piece_ends] = holds[frame.nodes.supported] = True
        holds[mesh.triangles[mesh.is_wall[mesh.triangle_panel]]] = True
        moved, span = np.zeros((2, len(holds)))
        for plane in slabs:
            nodes = np.unique(mesh.triangles[np.isin(mesh.triangle_panel, plane.panels)])
            if len(held := nodes[holds[nodes]]):
                tree = spatial.KDTree(mesh.xyz[held])
                distance, nearest = tree.query(mesh.xyz[nodes])
                opposite = tree.query(2 * mesh.xyz[nodes] - mesh.xyz[held[nearest]])[0] < distance / 2
                moved[nodes] = np.abs(sag[nodes] - sag[held[nearest]]).max(axis=1)
                span[nodes] = np.where(opposite, 1.5, 1.0) * distance
        around = greatest(mesh.triangles, moved[mesh.triangles].max(axis=1, keepdims=True), len(holds), 0.0)
        failing = (moved >= around) & (moved * limit.divisor > span)
        panels = np.unique(mesh.triangle_panel[failing[mesh.triangles].any(axis=1)])
        return tuple(frame.panels.ids[panel] for panel in panels[frame.carrying[panels]].tolist())

    @cached_property
    def _columns(self) -> Columns:
        """The columns that a drift limit checks, plus pairs of floor or wall nodes one above the other."""
        building, (frame, mesh, _) = self._building, self._parts
        elevation = elevation_of(frame, mesh, self._standing()) if len(frame.members) else building.elevation
        marked = flags_at(building.loads.forces.node, len(elevation.nodes))
        marked[: len(frame.nodes)] |= frame.nodes.mass.any(axis=1)
        assert building.storeys is not None
        found, pairs = find_columns(elevation, marked), plumb_pairs(frame, mesh, building.storeys)
        return replace(found, ends=np.vstack([found.ends, pairs[~np.isin(pairs[:, 1], found.ends[:, 1])]]))

    def _drift_directions(self) -> dict[str, Floats]:
        frame, storeys = self._building.frame, self._building.storeys
        assert storeys is not None
        return dict(zip(direction_names(frame, storeys), frame.in_plan(storeys.angles), strict=True))
