"""Everything that the analysis of a whole building found, as arrays."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from solver.errors import listing
from solver.model.space import AXES, FORCES, MOVES, PER_NODE
from solver.numerics.arrays import Flags, Floats
from solver.numerics.deferred import spatial
from solver.numerics.matrices import first_largest, totals
from solver.response.checks import relative
from solver.response.drifts import NEGLIGIBLE_DRIFT, storey_names
from solver.response.rows import WALL_FORCES
from solver.results.findings import Findings, Review
from solver.results.version import VERSION
from solver.results.warnings import caveats
from solver.results.warnings.building import euler_loads, space_warnings
from solver.space.building import Building, count_space_unknowns
from solver.space.cut import plane_job
from solver.space.equations import Equations
from solver.space.frames import PlaneFrame, find_frames
from solver.space.modes import SpaceVibration
from solver.space.responses import SpaceLayout, SpaceResponses
from solver.space.solution import solution_of
from solver.space.spectra import effective_mass_along
from solver.space.statics import Statics
from solver.space.storeys import column_heights, direction_names, drift_ratios

_NO_SWAY = 1e-6  # a floor whose mean drift is below this share of the largest only twists or stands still
_NODES_AT_ONCE = 50_000  # the limit on nodes × the strips of load that are solved together, to bound memory


class SpaceOutcome(Findings):
    """A building's forces and displacements in each case and combination, and its modes of vibration.

    `_solved` holds the meshed building and its static solution. Only the constructor `of` sets it, straight
    after an analysis. It is not saved with the result, so an outcome that is loaded from saved bytes cannot
    run the methods that use it.
    """

    problem: SpaceLayout
    responses: SpaceResponses
    first_order: SpaceResponses
    _solved: tuple[Building, Statics]

    def __init__(
        self,
        responses: SpaceResponses,
        convergence: list[tuple[int, float]] | None,
        first_order_displacements: Floats | None,
        vibration: SpaceVibration | None,
        lateral_forces: dict[str, Floats],
    ) -> None:
        self.problem, self.responses, self.convergence = responses.problem, responses, convergence
        super().__init__()
        self.first_order_displacements, self.vibration = first_order_displacements, vibration
        self.lateral_forces, self.idle = lateral_forces, self.problem.idle
        job, frame, storeys = self.problem.job, self.problem.frame, self.problem.storeys
        stretches = (
            (frame.members.A > 0) & ~frame.members.rigid & (job.options.axial_for("stiffness") == "elastic")
        )
        self.axial = "elastic" if stretches.any() or not len(frame.members) else "rigid"
        self.wall_ids = [frame.panels.ids[wall] for wall in self.problem.walls.tolist()]
        if storeys is not None:
            self.drift_directions = direction_names(frame, storeys)

    @classmethod
    def of(cls, building: Building, statics: Statics, modes: SpaceVibration | None) -> Self:
        """Return the outcome of a solved building, leaving out the nodes that meshing added to the model."""
        frame, mesh = building.frame, building.mesh
        own, nearest = len(frame.nodes), np.zeros(0, dtype=np.intp)
        if building.lateral_forces:  # a force inside a wall is reported at the nearest of the user's nodes
            nearest = np.append(np.arange(own), spatial.KDTree(frame.points).query(mesh.xyz[own:])[1])
        pushing = {case: forces for case, forces in building.lateral_forces.items() if forces.any()}
        lateral = {case: totals(nearest, forces, own) for case, forces in pushing.items()}
        vibration = modes and replace(modes, shapes=modes.shapes[:, :own])
        outcome = cls(
            statics.responses, statics.convergence, statics.first_order_displacements, vibration, lateral
        )
        outcome._solved, outcome.first_order = (building, statics), statics.linear
        return outcome

    @property
    def load_scale(self) -> Floats:
        return np.abs(self.responses.row_factors) @ self.responses.solution.balance[:, 1]

    @property
    def periods(self) -> Floats:
        return np.zeros(0) if self.vibration is None else self.vibration.periods

    @cached_property
    def frames(self) -> list[PlaneFrame]:
        """The plane frames that stand in the building."""
        storeys = self.problem.storeys
        return find_frames(self.problem.frame, np.zeros(0) if storeys is None else storeys.level)

    def wall_columns(self, response: int) -> dict[str, Floats]:
        """Return the forces on the foot of each wall under one case or combination, as {name: values}.

        They are given twice: in global axes, and as the axial force, shears, moments and torsion that the
        wall would have as a column. `response` is the index of the case or combination.
        """
        both = np.concatenate([self.responses.solution.wall_forces, self.responses.wall_sections], axis=2)
        return dict(zip((*FORCES, *WALL_FORCES), self.responses.of(response, both).T, strict=True))

    def plane_job(self, frame: str, method: str) -> dict[str, Any]:
        frames = {each.name: each for each in self.frames}
        if frame not in frames:
            known = listing("frame", list(frames), range(len(frames)), 100) if frames else "no plane frames"
            raise KeyError(f"There is no frame called {frame[:200]!r}. The building has {known}.")
        return plane_job(self.responses, frames[frame], method, self.review.warnings)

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
        columns = self.storey_peaks(responses.of(response, responses.solution.storey_shears), ratios)
        if self.first_order_displacements is not None:
            worst = first_largest(storeys.column_storey, np.abs(ratios))
            before = drift_ratios(frame, storeys, self.first_order_displacements[response, None])[0, worst]
            pairs = zip(ratios[worst].tolist(), before.tolist(), strict=True)
            columns["amplification"] = [
                new / old if abs(old) > NEGLIGIBLE_DRIFT / 10 else None for new, old in pairs
            ]
        return columns

    def storey_peaks(self, shears: Floats, ratios: Floats) -> dict[str, Any]:
        """Return a table {heading: a value per storey} of the shears, largest drifts and torsion ratios.

        `shears` is storeys × the two horizontal axes. `ratios` has the drift ratio of each column in each
        direction in plan. Along one axis, the torsion ratio is the largest absolute drift ratio of a storey's
        columns, divided by the mean of the greatest and the least. It is None if the storey does not sway
        that way.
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
        return storey_names(storeys) | {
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
            state = equations.solve(structure.solve)
            found.append(solution_of(building, equations, state).reactions[..., frame.up])
        return np.vstack(found)

    def over_euler_load(self, compression: Floats) -> Floats:
        return compression / euler_loads(self.problem.frame)[0]
