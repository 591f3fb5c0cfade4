"""Supplies a 3D building's weights, modes and displacements to the derivation of a code's seismic loads."""

import numpy as np

from solver.analyses.seismic import Shaking
from solver.model.job import Job, Modal, SeismicDirection
from solver.numerics.arrays import Floats
from solver.space.spectra import ModalAnalysis
from solver.space.statics import StaticSolver


class SpaceShaking(Shaking[ModalAnalysis]):
    """Derives a building's seismic loads, reusing the mesh and the factorised stiffness of `solver`."""

    def __init__(self, solver: StaticSolver) -> None:
        self._solver, self.building = solver, solver.building
        xyz, frame = self.building.mesh.xyz, self.building.frame
        super().__init__(self.building.job, self.building.storeys, xyz[:, frame.up], xyz[:, frame.plan_axes])

    def _weight(self, direction: SeismicDirection) -> Floats:
        return self.building.shaken_weight(self.job.seismic_row(direction))

    def _downward(self, factors: Floats) -> Floats:
        return self.building.at_joints(self.building.downward(factors))

    def _forces(self, direction: SeismicDirection) -> Floats:
        return self.building.lateral_forces[direction.case]

    def _masses(self, settings: Modal) -> Floats:
        return self.building.masses(settings)[:, self.building.frame.plan_axes]

    def _vibrate(self, settings: Modal) -> tuple[ModalAnalysis, Floats, Floats]:
        analysis, axes = ModalAnalysis(self._solver, settings), self.building.frame.plan_axes
        effective, total = analysis.modes.effective_mass[:, axes], analysis.modes.total_mass[axes]
        # An axis along which the supports hold all the mass counts as having all of its mass in the modes.
        shares = np.divide(effective, total, out=np.ones_like(effective), where=total > 0)
        return analysis, analysis.modes.periods, shares

    def _take(self, job: Job) -> None:
        self.building.take_base_shears(job)

    def sway(self, names: list[str], factors: Floats) -> Floats:
        answers = map(self._solver.first_order, names, factors)
        moves = np.concatenate([answer.equations.displacements(answer.state) for answer in answers])
        return moves[:, : len(self.job.frame.nodes)]
