"""Takabeya's method: Gauss-Seidel iteration on the joint rotations θ and the sways Δ themselves.

Each cycle has two steps, and both use the newest values:

    1. joint by joint     θ_i = −(ΣF + Σ k_ji C_ji θ_j + ΣM″) / Σk
    2. storey by storey   Δ = −(V + Σ s θ) / S

F is a fixed-end moment, k the stiffness of a member end and C its carry-over factor. s is the end moment
under a unit sway, so M″ = s Δ. With all joints locked, V is the force that holds the sway against the
loads, and S is the sway's stiffness. Arrays are laid out as in classical/equations.py.
See Takabeya, Multi-Story Frames.
"""

from collections.abc import Iterator

import numpy as np

from solver.methods.classical.equations import JointFactors
from solver.methods.classical.iteration import (
    GaussSeidel,
    Sweep,
    sweep_relaxation,
    sweep_until_converged,
    visiting_order,
)
from solver.methods.classical.reduction import reduce
from solver.methods.classical.set_up import StoreyTerms, case_tables, joint_tables, order_table
from solver.methods.log import Entry, Log, named
from solver.structure.problem import Problem
from solver.structure.solution import Solution


def solve(problem: Problem, log: Log) -> Solution:
    reduction = reduce(problem)
    equations = reduction.equations
    joints, storeys = JointFactors(equations, equations.stiffness), StoreyTerms(equations)
    omega = sweep_relaxation(problem.job.options, equations)  # 1 in the method as taught
    visits = visiting_order(equations.joints, problem.job.options.joint_order)
    starts_with_sway = problem.job.options.start_with == "sway"
    gauss_seidel = GaussSeidel(joints.transfer.T.tocsr(), omega, visits)  # its weights are k C / Σk
    force_per_rotation = equations.coupling.T  # Σ s, as (sways, joints)

    def cycles(case: int) -> Iterator[Sweep]:
        """Yield the starting state of one load case, then its state after each cycle, without end."""
        fixed_end_moments = equations.fixed_end_moments[case]
        restraint_moments = equations.joint_unbalance[case]  # ΣF less any applied moment
        holding_forces = equations.sway_unbalance[case]  # V
        rotations, drifts = np.zeros_like(restraint_moments), np.zeros_like(holding_forces)
        if starts_with_sway:  # step 2 with every θ at zero
            drifts = equations.solve_sways(-holding_forces)

        def set_up_tables() -> Entry:
            return {
                "factors": log.ends(joints.distribution_factors * joints.carry_over),
                **joint_tables(log, joints),
                **order_table(log, joints, visits),
                **case_tables(log, reduction, case),
                **(cycle_tables() if starts_with_sway else {}),
                **storeys.set_up_tables(log, case),
                "relaxation": omega,
            }

        def cycle_tables() -> Entry:
            sway_moments = equations.sway_moments @ drifts
            return {
                "rotations": log.at_nodes(equations.joints, log.sign * rotations),
                "sway_displacements": named(list(equations.sways), drifts),
                "displacement_contributions": log.end_moments(sway_moments, storeys.swaying_members),
            }

        with_joints_locked = fixed_end_moments + equations.sway_moments @ drifts
        yield Sweep(np.append(rotations, drifts), with_joints_locked, set_up_tables)
        while True:
            # Step 1. The sweep adds the terms in the far joints' rotations.
            known_terms = -(restraint_moments + equations.coupling @ drifts) / joints.joint_stiffness
            rotations = gauss_seidel.sweep(known_terms, rotations)
            # Step 2.
            balancing_drifts = equations.solve_sways(-(holding_forces + force_per_rotation @ rotations))
            drifts = drifts + omega * (balancing_drifts - drifts)

            unknowns = np.append(rotations, drifts)
            yield Sweep(unknowns, fixed_end_moments + equations.moments_per_unknown @ unknowns, cycle_tables)

    return sweep_until_converged(reduction, log, cycles)
