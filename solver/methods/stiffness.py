"""The direct stiffness method."""

from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.log import Entry, Log
from solver.numerics.definite import NotDefinite
from solver.numerics.matrices import apply_blocks
from solver.problem import Problem
from solver.solution import Solution
from solver.structure.system import Loading, Structure

_CORRECTIONS = 30
_BALANCED = 1e-11
_UNUSABLE = 1e-8
_ROUNDING = 1e-15


def check(problem: Problem) -> None:
    structure, loading = problem.structure(problem.job.options.axial or "elastic"), problem.loading
    structure.constraints.fit(loading.settlements, loading.imposed, loading.names)


def solve(problem: Problem, log: Log) -> Solution:
    axial = problem.job.options.axial or "elastic"
    solution = solve_as(problem, axial)
    structure = problem.structure(axial)
    unknowns = len(structure.constraints.ties.independent)
    for case, name in enumerate(problem.loads.cases):
        fixed = partial(_fixed_end_moments, log, structure, problem.loading, case)
        log.write(name, "assembly", 0, fixed, unknown_count=unknowns)
        log.write(name, "solution", 0, partial(_end_moments, log, solution.end_forces[case]))
    return solution


def solve_as(problem: Problem, axial: str) -> Solution:
    structure, loading = problem.structure(axial), problem.loading
    start = structure.constraints.fit(loading.settlements, loading.imposed, loading.names)
    return problem.solution(loading, *equilibrium(structure, loading, start))


def equilibrium(structure: Structure, loading: Loading, displacements: Floats) -> tuple[Floats, Floats]:
    """The basic forces and the displacements, from any displacements that satisfy the constraints.

    Corrections add to the forces instead of working them out afresh, so that a very stiff member
    keeps its force even though its deformation is lost in the rounding of the displacements.
    """
    kinematics, ties = structure.kinematics, structure.constraints.ties
    forces = structure.elastic_forces(loading, displacements)
    unbalance = structure.unbalance(loading, forces, displacements)
    restraint = np.abs(forces / kinematics.basic_reach).max(axis=(1, 2))
    noise = _ROUNDING * np.maximum(restraint, np.abs(unbalance / kinematics.reach).max(axis=1))
    for _ in range(_CORRECTIONS):
        step = structure.displace(unbalance)
        change = apply_blocks(structure.stiffness, kinematics.deformations(step))
        displacements, forces = displacements + step, forces + change
        unbalance = structure.unbalance(loading, forces, displacements)
        if len(ties.dependent):
            left = np.abs(change / kinematics.basic_reach).max(axis=(1, 2))
        else:
            left = np.abs(ties.gathered(unbalance) / ties.reach).max(axis=1, initial=0.0)
        size = np.abs(forces / kinematics.basic_reach).max(axis=(1, 2))
        if (left <= _BALANCED * size + noise).all():
            break
    if not (left <= _UNUSABLE * size + 1e3 * noise).all():
        raise NotDefinite
    return structure.with_locked_forces(loading, forces, displacements), displacements


def _fixed_end_moments(log: Log, structure: Structure, loading: Loading, case: int) -> Entry:
    strain = structure.kinematics.deformations(loading.settlements[[case]])[0]
    strain -= loading.imposed[case] + loading.by_loads[case] * structure.deforms
    fixed = structure.kinematics.end_forces(apply_blocks(structure.stiffness, strain))
    return {"fixed_end_moments": log.end_moments((fixed + loading.span_forces[case])[:, 2::3])}


def _end_moments(log: Log, end_forces: Floats) -> Entry:
    return {"end_moments": log.end_moments(end_forces[:, 2::3])}
