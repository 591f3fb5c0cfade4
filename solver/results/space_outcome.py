"""Everything that the analysis of a whole building found, as arrays."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from solver.methods.log import plain
from solver.model.space import AXES, MOVES, PER_NODE
from solver.numerics.arrays import Flags, Floats
from solver.numerics.deferred import spatial
from solver.numerics.matrices import first_largest, totals
from solver.response.checks import relative
from solver.response.drifts import NEGLIGIBLE_DRIFT
from solver.results.caveats import caveats
from solver.results.findings import Findings, Review
from solver.results.space_warnings import euler_loads, space_warnings
from solver.results.version import VERSION
from solver.space.building import Building, count_space_unknowns
from solver.space.frames import PlaneFrame, find_frames
from solver.space.modes import SpaceVibration
from solver.space.responses import SpaceLayout, SpaceResponses
from solver.space.solution import solution_of
from solver.space.spectra import effective_mass_along
from solver.space.statics import Statics
from solver.space.stiffened import Equations
from solver.space.storeys import column_heights, drift_ratios

_NO_SWAY = 1e-6  # a floor whose mean drift is below this share of the largest only twists or stands still
_NODES_AT_ONCE = 50_000  # the limit on nodes × the strips of load that are solved together, to bound memory


class SpaceOutcome(Findings):
    """The responses and the modes of a building. The mesh is not kept when the result is stored."""

    problem: SpaceLayout
    _solved: tuple[Building, Statics]

    def __init__(
        self,
        layout: SpaceLayout,
        responses: SpaceResponses,
        convergence: list[tuple[int, float]] | None,
        first_order_displacements: Floats | None,
        vibration: SpaceVibration | None,
        lateral_forces: dict[str, Floats],
    ) -> None:
        super().__init__(layout)
        self._responses, self._convergence, self._lateral_forces = responses, convergence, lateral_forces
        self.first_order_displacements, self.vibration = first_order_displacements, vibration

    @classmethod
    def of(cls, building: Building, statics: Statics, modes: SpaceVibration | None) -> Self:
        """Return the outcome of a solved building, with values at the user's own nodes only."""
        frame, mesh = building.frame, building.mesh
        own, nearest = len(frame.nodes), np.zeros(0, dtype=np.intp)
        if building.lateral_forces:  # a force inside a wall is reported at the nearest of the user's nodes
            nearest = np.append(np.arange(own), spatial.KDTree(frame.points).query(mesh.xyz[own:])[1])
        pushing = {case: forces for case, forces in building.lateral_forces.items() if forces.any()}
        lateral = {case: totals(nearest, forces, own) for case, forces in pushing.items()}
        vibration = modes and replace(modes, shapes=modes.shapes[:, :own])
        responses = statics.responses
        outcome = cls(
            responses.problem,
            responses,
            statics.convergence,
            statics.first_order_displacements,
            vibration,
            lateral,
        )
        outcome._solved = building, statics
        return outcome

    @property
    def responses(self) -> SpaceResponses:
        return self._responses

    @property
    def first_order(self) -> SpaceResponses:
        return self._solved[1].linear

    @property
    def convergence(self) -> list[tuple[int, float]] | None:
        return self._convergence

    @property
    def lateral_forces(self) -> dict[str, Floats]:
        return self._lateral_forces

    @property
    def axial(self) -> str:
        job, members = self.problem.job, self.problem.frame.members
        stretches = (members.A > 0) & ~members.rigid & (job.options.axial_for("stiffness") == "elastic")
        return "elastic" if stretches.any() or not len(members) else "rigid"

    @property
    def face_forces(self) -> Floats:
        return self.responses.face_forces

    @property
    def totals(self) -> dict[str, Floats]:
        applied, reactions = self.responses.solution.totals.swapaxes(0, 1)
        return {"applied": applied, "reactions": reactions}

    @property
    def idle(self) -> Flags:
        return self.problem.idle

    @property
    def periods(self) -> Floats:
        return np.zeros(0) if self.vibration is None else self.vibration.periods

    @cached_property
    def wall_ids(self) -> list[str]:
        return [self.problem.frame.panels.ids[wall] for wall in self.problem.walls.tolist()]

    @cached_property
    def frames(self) -> list[PlaneFrame]:
        """The plane frames that stand in the building."""
        storeys = self.problem.storeys
        return find_frames(self.problem.frame, np.zeros(0) if storeys is None else storeys.level)

    @cached_property
    def review(self) -> Review:
        building, statics = self._solved
        error, size = (np.abs(self.responses.row_factors) @ self.responses.solution.balance).T
        checks = {"equilibrium": relative(error, size, size), "against_stiffness": None, "axial_effect": None}
        warnings = [
            *space_warnings(self, building, checks),
            *statics.warnings,
            *caveats(self),
            *self._verdict_warnings(),
        ]
        return Review(VERSION, count_space_unknowns(building), checks, warnings)

    def effective_mass(self, angle: float) -> Floats:
        assert self.vibration is not None
        return effective_mass_along(self.vibration, self.problem.frame.in_plan(angle))

    def storey_columns(self, response: int) -> dict[str, Any] | None:
        frame, storeys, responses = self.problem.frame, self.problem.storeys, self.responses
        if storeys is None:
            return None
        ratios = drift_ratios(frame, storeys, responses.of(response, responses.displacements)[None])[0]
        columns = self.storey_layout(responses.of(response, responses.solution.storey_shears), ratios)
        if self.first_order_displacements is not None:
            worst = first_largest(storeys.column_storey, np.abs(ratios))
            before = drift_ratios(frame, storeys, self.first_order_displacements[response, None])[0, worst]
            pairs = zip(ratios[worst].tolist(), before.tolist(), strict=True)
            columns["amplification"] = [
                new / old if abs(old) > NEGLIGIBLE_DRIFT / 10 else None for new, old in pairs
            ]
        return columns

    def storey_layout(self, shears: Floats, ratios: Floats) -> dict[str, Any]:
        """Return the table of storeys by key, from the storey `shears` and the columns' drift `ratios`.

        The torsion ratio is the largest drift over the mean of the two extreme ones, as the codes define it.
        """
        frame, storeys = self.problem.frame, self.problem.storeys
        assert storeys is not None
        drifts, count = ratios * column_heights(frame, storeys.column_ends), len(storeys.angles)
        storey, by_axis = storeys.column_storey[::count], {}
        first = np.searchsorted(storey, np.arange(len(storeys.level)))
        for number, axis in enumerate(frame.plan_axes):
            own = ratios[number::count]
            worst = first_largest(storey, np.abs(own))
            mean = np.abs(np.maximum.reduceat(own, first) + np.minimum.reduceat(own, first)) / 2
            # Without a shear, the drifts are only what the sag of the beams or a twist happens to leave.
            sways = (mean > _NO_SWAY * np.abs(ratios).max()) & (
                np.abs(shears[:, number]) > _NO_SWAY * np.abs(shears).max()
            )
            sways &= np.abs(shears[:, number]) > 1e-9 * self.responses.solution.balance[:, 1].max()
            torsion = (np.abs(own[worst]) / np.where(sways, mean, 1.0)).tolist()
            by_axis[AXES[axis]] = {
                "shear": shears[:, number],
                "drift": drifts[number::count][worst],
                "drift_ratio": own[worst],
                "torsion_ratio": [
                    ratio if counts else None for ratio, counts in zip(torsion, sways, strict=True)
                ],
            }
        worst = first_largest(storeys.column_storey, np.abs(ratios))
        return {
            "storey": list(range(1, len(storeys.level) + 1)),
            "level": plain(storeys.level),
            "height": plain(storeys.height),
            "shear": np.where(np.abs(shears[:, 0]) >= np.abs(shears[:, 1]), *shears.T),
            "drift": drifts[worst],
            "drift_ratio": ratios[worst],
            **by_axis,
        }

    def linear_cases(self) -> tuple[Floats, Floats]:
        return self.first_order.solution.totals[:, 0, MOVES], self.first_order.reactions

    def reactions_by_strip(self, cases: Flags, strips: int) -> Floats:
        building, frame, structure = self._solved[0], self.problem.frame, self._solved[0].structure
        across, cell = int(np.sqrt(strips)), np.zeros(len(building.mesh.xyz), dtype=np.intp)
        for along in building.mesh.xyz[:, frame.plan_axes].T:
            places, place = np.unique(along, return_inverse=True)
            cell = across * cell + place * across // len(places)
        cells, cell = np.unique(cell, return_inverse=True)
        weight = building.placed.lumped[cases, :, frame.up].sum(axis=0)
        found, step = [], max(_NODES_AT_ONCE // len(cell), 1)
        for first in range(0, len(cells), step):
            own = np.arange(len(cells))[first : first + step]
            forces = (weight * (cell == own[:, None]))[..., None] * np.eye(PER_NODE)[frame.up]
            equations = Equations(structure, building.actions.of_node_loads(["dead load"] * len(own), forces))
            loads, held = structure.freedoms.to_dofs.T @ equations.actions.on_nodes.T, equations.held_forces()
            state = structure.balance(structure.elastic, structure.solve, loads, held, None)[0]
            found.append(solution_of(building, equations, state).reactions[..., frame.up])
        return np.vstack(found)

    def over_euler_load(self, compression: Floats) -> Floats:
        return compression / euler_loads(self.problem.frame)[0]
