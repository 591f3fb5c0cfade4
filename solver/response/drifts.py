"""Storey shears and drifts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver.methods.log import plain
from solver.model.dofs import FX, FY, UX
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import combine, first_largest
from solver.response.responses import Responses
from solver.structure.storeys import Storeys

NEGLIGIBLE_DRIFT = 1 / 5000  # a drift ratio that no limit comes near

_ROUNDING = 1e-9  # of the largest movement
_PUSH = 1e-6  # a storey shear below this share of the largest force is none
_SMALL_SHARE = 1e-3  # of the largest movement


def storey_names(storeys: Storeys) -> dict[str, Any]:
    """Return the columns with which every table of storeys begins: their numbers, levels and heights."""
    numbers = list(range(1, len(storeys.level) + 1))
    return {"storey": numbers, "level": plain(storeys.level), "height": plain(storeys.height)}


@dataclass(frozen=True, eq=False)
class StoreyTable:
    """The shear and the drift of each storey, for one case or combination (a *response*) at a time."""

    storeys: Storeys
    responses: Responses
    first_order: Responses

    @cached_property
    def shears(self) -> Floats:
        """The horizontal force that each storey carries down, as load sets × storeys, positive to the right.

        It is Σ (N cos α + V sin α) over the members that a level cut through the storey's foot crosses, less
        the reactions of supports that stand above the cut and below the next floor. N is a member's axial
        force, V its shear and α its slope.
        """
        storeys, responses = self.storeys, self.responses
        member, segments = storeys.cut_member, responses.problem.variation.segments
        cosine, sine = responses.problem.frame.direction[member].T
        axial, shear = (
            segments.values(poly, member, storeys.cut_at, before=sine < 0)
            for poly in (responses.undeflected_forces.axial, responses.undeflected_forces.shear)
        )
        shears = np.zeros((len(storeys.level), len(axial)))
        np.add.at(shears, storeys.cut_storey, (np.sign(sine) * (axial * cosine + shear * sine)).T)
        np.add.at(shears, storeys.raised_storey, -responses.reactions[:, storeys.raised_node, FX].T)
        return shears.T

    def columns(self, response: int) -> dict[str, list[Any]]:
        """Return the table's columns by their keys in the result, each from the bottom storey up."""
        shears = plain(self.responses.of(response, self.shears))
        return storey_names(self.storeys) | {"shear": shears} | self._drifts(response)

    def _drifts(self, response: int) -> dict[str, list[Any]]:
        """Return the table's entries on drift by key, with a value for each storey.

        Each storey's drift is that of its column that leans most: ux at the top less ux at the foot. In
        second order, `amplification` is that drift over the first-order one.
        """
        if self.responses.displacements is None or self.first_order.displacements is None:
            return {}
        foot, top = self.storeys.column_ends.T
        y = self.responses.problem.frame.nodes.xy[:, 1]
        ux = self.responses.of(response, self.responses.displacements)[:, UX]
        ratio = (ux[top] - ux[foot]) / (y[top] - y[foot])
        worst = first_largest(self.storeys.column_storey, np.abs(ratio))
        drift = ux[top[worst]] - ux[foot[worst]]
        columns = {"drift": plain(drift), "drift_ratio": plain(ratio[worst])}
        if self.responses.second_order:
            moves = self.first_order.of(response, self.first_order.displacements)
            if self.first_order.superposed:  # the cases were solved on the whole stiffness
                factors = self.responses.problem.job.solved_factors[response, None]
                moves = combine(factors, self.first_order.displacements)[0]
            linear = moves[top[worst], UX] - moves[foot[worst], UX]
            triples = zip(drift.tolist(), linear.tolist(), self._sways(response, moves, worst), strict=True)
            columns["amplification"] = [after / before if sways else None for after, before, sways in triples]
        return columns

    def _sways(self, response: int, moves: Floats, worst: Ints) -> Flags:
        """Flag the storeys whose first-order drift is large enough for its amplification to be reported.

        `moves` are the first-order displacements, and `worst` is the column that leans most in each storey. A
        drift ratio below `NEGLIGIBLE_DRIFT` counts only if a shear pushes the whole storey one way. Otherwise
        it comes only from the shortening of girders, or from two sways that nearly cancel.
        """
        frame, storey = self.responses.problem.frame, self.storeys.column_storey
        foot, top = self.storeys.column_ends.T
        drifts = moves[top, UX] - moves[foot, UX]
        drift, height = np.abs(drifts[worst]), (frame.nodes.xy[top, 1] - frame.nodes.xy[foot, 1])[worst]
        movement = np.abs(moves * [1, 1, frame.typical_length]).max()
        force = np.abs(self.responses.of(response, self.responses.end_forces)[:, [FX, FY]]).max()
        pushed = np.abs(self.responses.of(response, self.shears)) > _PUSH * force
        together = np.abs(np.bincount(storey, drifts) / np.bincount(storey)) > drift / 2
        as_a_whole = pushed & together & (drift > _SMALL_SHARE * movement)
        return (drift > _ROUNDING * movement) & ((drift > NEGLIGIBLE_DRIFT * height) | as_a_whole)
