"""Writes a response, which is the result of one load case or combination, as JSON data."""

from dataclasses import dataclass

import numpy as np

from solver.analyses.eigen import Modes
from solver.methods.log import plain
from solver.model.dofs import node_of
from solver.numerics.arrays import Floats
from solver.response.envelope import ordinates
from solver.response.responses import Responses
from solver.results.findings import Findings
from solver.results.outcome import Outcome
from solver.results.rendering.selection import Json, Selection, records


@dataclass(frozen=True, eq=False)
class ResponseWriter:
    """A writer of one case or combination at a time, for the chosen nodes and members."""

    outcome: Findings
    chosen: Selection

    def write(self, index: int) -> Json:
        outcome, chosen, responses = self.outcome, self.chosen, self.outcome.responses
        response: Json = {}
        if responses.displacements is not None:
            response["nodes"] = chosen.movements(
                responses.of(index, responses.displacements), self.outcome.idle
            )
        response["reactions"] = chosen.forces(chosen.supports, responses.of(index, responses.reactions))
        if isinstance(outcome, Outcome) and not chosen.job.options.sway:
            held = np.intersect1d(chosen.nodes, node_of(np.flatnonzero(outcome.problem.sway_restraints)))
            response["holding_forces"] = chosen.forces(
                held, responses.of(index, outcome.responses.holding_forces)
            )
        response["totals"] = {
            name: dict(
                zip(chosen.job.frame.forces, plain(chosen.job.signed(responses.of(index, rows))), strict=True)
            )
            for name, rows in responses.totals.items()
        }
        frame = chosen.job.frame
        if responses.slack is not None and frame.members.one_way.any():
            slack = chosen.members[responses.slack[index, chosen.members]]
            response["slack_members"] = [frame.members.ids[member] for member in slack.tolist()]
        if responses.lifted is not None and frame.nodes.lifts_off.any():
            response["lifted_supports"] = chosen.node_ids(chosen.nodes[responses.lifted[index, chosen.nodes]])
        response["members"] = self._members(index)
        if outcome.wall_ids:
            response["panels"] = chosen.tabulate(list(outcome.wall_ids), outcome.wall_columns(index))
        if (storeys := outcome.storey_columns(index)) is not None:
            response["storeys"] = records(storeys)
        checks = {
            name: None if row is None else float(row[index]) for name, row in outcome.review.checks.items()
        }
        if convergence := self._convergence(index, checks["against_stiffness"]):
            response["convergence"] = dict(zip(("iterations", "error"), convergence, strict=True))
        response["check"] = checks
        if isinstance(outcome, Outcome) and outcome.buckling:
            modes = outcome.buckling[index]
            response["buckling"] = {"factors": plain(modes.values), "shapes": self.shapes(modes)}
        return response

    def _convergence(self, index: int, difference: float | None) -> tuple[int, float] | None:
        """Return a response's number of iterations and its error, or None if the analysis did not iterate.

        A combination that is superposed from its cases reports the most iterations that any of them took. Its
        error is `difference`, the relative difference from the stiffness method.
        """
        if (rows := self.outcome.convergence) is None:
            return None
        if index < len(rows):
            return rows[index]
        used = np.flatnonzero(self.chosen.job.case_factors[index])
        return max((rows[case][0] for case in used), default=0), difference or 0.0

    def _members(self, index: int) -> Json:
        chosen, responses = self.chosen, self.outcome.responses
        if not len(chosen.members):
            return {}
        layout = {
            **chosen.at_ends(responses.of(index, responses.end_forces)[chosen.members]),
            "extremes": {
                name: {side: {"value": value[row], "at": at[row]} for row, side in enumerate(("max", "min"))}
                for name, (value, at) in responses.extremes_of(index, chosen.members).items()
            },
        }
        if chosen.job.frame.members.rigid_ends.any():
            layout["faces"] = chosen.at_ends(responses.of(index, responses.face_forces)[chosen.members])
        if isinstance(responses, Responses) and responses.end_rotations is not None:
            rotations = chosen.job.moment_sign * responses.of(index, responses.end_rotations)[chosen.members]
            layout["end_rotations"] = {"start": rotations[:, 0], "end": rotations[:, 1]}
        if chosen.stations:
            layout["diagram"] = self._diagrams(responses.curves_of(index))
        return chosen.by_member(layout)

    def _diagrams(self, curves: dict[str, Floats]) -> Json:
        chosen, segments = self.chosen, self.outcome.responses.segments
        columns = {
            name: ordinates(segments, poly, chosen.members, chosen.at) for name, poly in curves.items()
        }
        return {"at": chosen.at, **columns}

    def shapes(self, modes: Modes) -> list[Json]:
        shapes = [{"nodes": self.chosen.movements(nodes, self.outcome.idle)} for nodes in modes.nodes]
        for mode, shape in enumerate(shapes if self.chosen.stations else []):
            shape["members"] = self.chosen.by_member(self._diagrams({"deflection": modes.curve[:, mode]}))
        return shapes
