"""One case or combination as plain data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.analyses.eigen import Modes
from solver.arrays import Floats, Ints
from solver.log import plain
from solver.results.drifts import StoreyTable
from solver.results.envelope import enveloped, ordinates
from solver.results.extremes import member_extremes
from solver.results.outcome import Outcome
from solver.results.rendering.selection import Json, Selection, records
from solver.structure.storeys import find_storeys

# Up to here a filter saves no time worth having, and leaving it out keeps even the last digits the same.
_FEW_SEGMENTS = 2_000


@dataclass(frozen=True, eq=False)
class ResponseWriter:
    outcome: Outcome
    chosen: Selection

    @cached_property
    def _storeys(self) -> StoreyTable | None:
        storeys = find_storeys(self.outcome.problem.frame)
        return StoreyTable(storeys, self.outcome.responses, self.outcome.first_order) if storeys else None

    @cached_property
    def _idle(self) -> Ints:
        return np.flatnonzero(self.outcome.problem.kinematics.idle_rotations)

    def write(self, index: int) -> Json:
        outcome, chosen, responses = self.outcome, self.chosen, self.outcome.responses
        response: Json = {}
        if responses.displacements is not None:
            response["nodes"] = chosen.movements(responses.of(index, responses.displacements), self._idle)
        response["reactions"] = chosen.forces(chosen.supports, responses.of(index, responses.reactions))
        if not chosen.job.options.sway:
            held = np.intersect1d(chosen.nodes, np.flatnonzero(outcome.problem.holds) // 3)
            response["holding_forces"] = chosen.forces(held, responses.of(index, responses.holding_forces))
        response["members"] = self._members(index)
        if self._storeys is not None:
            response["storeys"] = records(self._storeys.columns(index))
        checks = {
            name: None if row is None else float(row[index]) for name, row in outcome.review.checks.items()
        }
        if convergence := self._convergence(index, checks["against_stiffness"]):
            response["convergence"] = dict(zip(("iterations", "error"), convergence, strict=True))
        response["check"] = checks
        if outcome.buckling:
            modes = outcome.buckling[index]
            response["buckling"] = {"factors": plain(modes.values), "shapes": self.shapes(modes)}
        return response

    def _convergence(self, index: int, difference: float | None) -> tuple[int, float] | None:
        """A first-order combination takes no iterations of its own: it reports those of its slowest case."""
        second_order = self.outcome.second_order
        rows = (second_order.solution if second_order else self.outcome.solution).convergence
        if rows is None:
            return None
        if index < len(rows):
            return rows[index]
        used = np.flatnonzero(self.chosen.job.weights[index])
        return max((rows[case][0] for case in used), default=0), difference or 0.0

    def _members(self, index: int) -> Json:
        chosen, responses = self.chosen, self.outcome.responses
        curves = responses.curves_of(index)
        forces = plain(chosen.signed(responses.of(index, responses.end_forces)[chosen.members]).T)
        extremes = records({name: self._extremes(index, name, poly) for name, poly in curves.items()})
        members = [
            {"start": {"fx": a, "fy": b, "mz": c}, "end": {"fx": d, "fy": e, "mz": f}, "extremes": peaks}
            for a, b, c, d, e, f, peaks in zip(*forces, extremes, strict=True)
        ]
        if responses.end_rotations is not None:
            turns = chosen.job.moment_sign * responses.of(index, responses.end_rotations)[chosen.members]
            for member, start, end in zip(members, *plain(turns.T), strict=True):
                member["end_rotations"] = {"start": start, "end": end}
        if chosen.stations:
            for member, diagram in zip(members, self._diagrams(curves), strict=True):
                member["diagram"] = diagram
        return dict(zip(chosen.member_ids, members, strict=True))

    def _extremes(self, index: int, name: str, poly: Floats) -> list[Json]:
        outcome, members = self.outcome, self.chosen.members
        if outcome.patterned is None and enveloped(self.chosen.job).tolist() == [index]:
            peaks = outcome.envelope[name]
            value, at = peaks.value[:, members], peaks.at[:, members]
        else:
            segments = outcome.problem.profile.segments
            if len(segments) > _FEW_SEGMENTS:
                segments, pieces = segments.select(members)
                poly, members = poly.take(pieces, axis=1), np.arange(len(members))
            value, at = (array[:, members] for array in member_extremes(segments, poly))
        return [
            {"max": {"value": high, "at": at_high}, "min": {"value": low, "at": at_low}}
            for high, low, at_high, at_low in zip(*plain(value), *plain(at), strict=True)
        ]

    def _diagrams(self, curves: dict[str, Floats]) -> list[Json]:
        chosen, segments = self.chosen, self.outcome.problem.profile.segments
        columns = {
            name: plain(ordinates(segments, poly, chosen.members, chosen.at)) for name, poly in curves.items()
        }
        return records({"at": plain(chosen.at), **columns})

    def shapes(self, modes: Modes) -> list[Json]:
        shapes = [{"nodes": self.chosen.movements(nodes, self._idle)} for nodes in modes.nodes]
        for mode, shape in enumerate(shapes if self.chosen.stations else []):
            diagrams = self._diagrams({"deflection": modes.curve[:, mode]})
            shape["members"] = dict(zip(self.chosen.member_ids, diagrams, strict=True))
        return shapes
