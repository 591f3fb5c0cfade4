"""The direct stiffness method: solve K u = P for the displacements, and find the forces from them.

K is the stiffness matrix and P the node loads (McGuire, Gallagher and Ziemian, Matrix Structural Analysis).
The `structure` package assembles and factorizes K. This file solves with it and writes the log.
"""

from functools import cache, partial

import numpy as np

from solver.methods.log import Entry, Log
from solver.model.dofs import EVERY_MZ
from solver.numerics.arrays import Floats
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.iterative_refinement import Estimate, refine
from solver.structure.problem import Problem
from solver.structure.solution import Solution
from solver.structure.system import Loading, Structure

_MAX_CORRECTIONS = 30
# Residual forces, as fractions of the largest force.
_BALANCED = 1e-11  # small enough to stop correcting
_UNUSABLE = 1e-8  # too large to accept: the stiffness matrix is as good as singular
_ROUNDING = 1e-15  # what rounding leaves of the loads and fixed-end forces


def check(problem: Problem) -> None:
    """Raise `incompatible` if inextensible or rigid members cannot follow a settlement or temperature."""
    structure, loading = problem.structure_for("stiffness"), problem.loading
    if not problem.job.one_way:
        structure.locked_members.fit(loading.settlements, loading.imposed, loading.names)


def solve(problem: Problem, log: Log) -> Solution:
    axial = problem.job.options.axial_for("stiffness")
    structure, loading = problem.structure(axial), problem.loading
    if problem.job.one_way:
        # This solution only starts the search for slack members and lifted supports. A member that does not
        # fit may yet go slack, so it is no error here.
        start = structure.locked_members.closest_fit(loading.settlements, loading.imposed)
        solution = problem.solution(*equilibrium(structure, loading, start))
    else:
        solution = solve_as(problem, axial)
    unknowns = len(structure.locked_members.constraints.independent)
    fixed = cache(partial(structure.fixed_end_forces, loading, loading.settlements))

    def assembled(case: int) -> Entry:
        return {"fixed_end_moments": log.end_moments(fixed()[case, :, EVERY_MZ])}

    def solved(case: int) -> Entry:
        return {"end_moments": log.end_moments(solution.end_forces[case, :, EVERY_MZ])}

    for case, name in enumerate(problem.loads.cases):
        log.write(name, "assembly", 0, partial(assembled, case), unknown_count=unknowns)
        log.write(name, "solution", 0, partial(solved, case))
    return solution


def solve_as(problem: Problem, axial: str) -> Solution:
    """Solve every load case, without a log. `axial` is "elastic" if members stretch, or else "rigid"."""
    structure, loading = problem.structure(axial), problem.loading
    start = structure.locked_members.fit(loading.settlements, loading.imposed, loading.names)
    return problem.solution(*equilibrium(structure, loading, start))


def equilibrium(structure: Structure, loading: Loading, displacements: Floats) -> tuple[Floats, Floats]:
    """Find the basic forces (cases, members, 3) and displacements (cases, dofs) by iterative refinement.

    `displacements` is a first guess, which must fit the supports and any inextensible members. With q the
    basic forces (each member's N, M_start and M_end), k the members' stiffness and B the compatibility
    matrix, each pass solves for the load that is still unbalanced:

        K δu = P − Bᵀ q − springs u        u ← u + δu        q ← q + k B δu
    """
    kinematics, constraints = structure.kinematics, structure.locked_members.constraints
    forces = structure.elastic_forces(loading, displacements)
    start = Estimate(partial(structure.unbalance, loading), forces, displacements)
    largest_load = np.abs(start.unbalance / kinematics.dof_scale).max(axis=1)
    noise = _ROUNDING * np.maximum(kinematics.largest_force(forces), largest_load)

    def is_settled(found: Estimate, change: Floats, _step: Floats) -> bool:
        if len(constraints.dependent):
            # The unbalance includes forces that the constraints carry, so judge by the last correction.
            residual = kinematics.largest_force(change)
        else:
            unbalance = constraints.gathered(found.unbalance) / constraints.dof_scale
            residual = np.abs(unbalance).max(axis=1, initial=0.0)
        largest = kinematics.largest_force(found.forces)
        if found.passes == _MAX_CORRECTIONS and not (residual <= _UNUSABLE * largest + 1e3 * noise).all():
            raise NotPositiveDefinite
        return (residual <= _BALANCED * largest + noise).all()

    found = refine(start, structure.correction, _MAX_CORRECTIONS, is_settled)
    return structure.with_locked_forces(loading, found.forces, found.unknowns), found.unknowns
