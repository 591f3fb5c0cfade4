"""The slope-deflection method: write the equations, and solve them all at once.

    M_ij = F_ij + k_ij (θ_i + C_ij θ_j − (1 + C_ij) ψ)      for each member end
    ΣM = the applied moment                                 for each joint
    −Σ (M_ij + M_ji) ψ = the work of the loads              for a unit value of each sway

F is the fixed-end moment, k the stiffness of the end, C its carry-over factor, θ a joint's rotation and ψ the
chord's. classical/equations.py forms and solves the equations. This file writes them out for the log.
"""

from functools import partial

import numpy as np
from scipy import sparse

from solver.methods.classical.equations import JointFactors
from solver.methods.classical.reduction import reduce
from solver.methods.classical.set_up import case_tables, joint_tables, load_tables
from solver.methods.log import Entry, Log, named, plain
from solver.numerics import matrices
from solver.numerics.arrays import Floats
from solver.structure.problem import Problem
from solver.structure.solution import Solution


def solve(problem: Problem, log: Log) -> Solution:
    reduction = reduce(problem)
    equations = reduction.equations
    values, moments = equations.direct_solution
    joints, sways = log.node_ids(equations.joints), list(equations.sways)
    # By unknown. Rotations follow the job's sign convention for moments, and sways do not.
    signs = np.append(np.full(len(joints), log.sign), np.ones(len(sways)))

    def expressions(matrix: sparse.csr_array, constants: Floats) -> list[Entry]:
        """Return each row of `matrix` (rows, unknowns) and its constant as {rotations, sways, constant}."""
        matrix = matrix @ matrices.diagonal(signs)
        matrix.sort_indices()
        rows: list[Entry] = [{"rotations": {}, "sways": {}, "constant": value} for value in plain(constants)]
        names, entries = joints + sways, matrices.Entries.of(matrix)
        for row, column, value in zip(*(part.tolist() for part in entries), strict=True):
            rows[row]["rotations" if column < len(joints) else "sways"][names[column]] = value + 0.0
        return rows

    def unknowns(case: int) -> Entry:
        """Tabulate the unknowns, and the stiffnesses and fixed-end moments that the equations use."""
        return {
            "joints": joints,
            "sways": equations.sways,
            **joint_tables(log, JointFactors(equations, equations.stiffness)),
            **case_tables(log, reduction, case),
            **load_tables(log, equations, equations.fixed_end_moments[case], equations.joint_loads[case]),
        }

    def member_equations(case: int) -> Entry:
        """Tabulate each end moment as an expression in the unknowns."""
        fixed_end_moments = log.sign * equations.fixed_end_moments[case]
        ends = expressions(log.sign * equations.moments_per_unknown, fixed_end_moments)
        pairs = zip(problem.frame.members.ids, ends[::2], ends[1::2], strict=True)
        return {"member_equations": {member: {"start": start, "end": end} for member, start, end in pairs}}

    def equilibrium_equations(case: int) -> Entry:
        """Tabulate the equation of each joint and of each sway, as an expression that equals zero."""
        rows = expressions(matrices.diagonal(signs) @ equations.matrix, signs * equations.unbalance[case])
        return {
            "joint_equations": dict(zip(joints, rows, strict=False)),
            "sway_equations": dict(zip(sways, rows[len(joints) :], strict=True)),
        }

    def solution(case: int) -> Entry:
        rotations, drifts = np.split(signs * values[case], [len(joints)])
        return {
            "rotations": named(joints, rotations),
            "sway_displacements": named(sways, drifts),
            "end_moments": log.end_moments(moments[case]),
        }

    for case, name in enumerate(problem.loads.cases):
        counts = {"rotation_count": len(joints), "sway_count": len(sways)}
        log.write(name, "unknowns", 0, partial(unknowns, case), **counts)
        log.write(name, "member_equations", 0, partial(member_equations, case))
        log.write(name, "equilibrium_equations", 0, partial(equilibrium_equations, case))
        log.write(name, "solution", 0, partial(solution, case))
    return reduction.solution(values, moments)
