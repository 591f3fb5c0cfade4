"""Kani's method: the slope-deflection equations, solved by iterating on parts of the end moments.

The moment at end i of member ij is its fixed-end moment F plus three contributions:

    M_ij = F_ij + 2 M′_ij + 2 C_ji M′_ji + M″_ij

M′_ij = k_ij θ_i / 2 is the rotation contribution of joint i, and M″_ij is the displacement contribution of
the sways. k is the stiffness of a member end and C its carry-over factor. A prismatic member has
k = 4EI/L and C = ½, which gives the familiar F_ij + 2 M′_ij + M′_ji + M″_ij.

Each cycle has two steps, and both use the newest values:

    1. joint by joint     M′_ij = μ_ij (ΣF + Σ 2 C_ji M′_ji + ΣM″_ij)    from the joint's equilibrium
    2. storey by storey   M″_ij = ν_ij (V h/3 + Σ γ M′)                  from the storey's equilibrium

The sums in parentheses are called the joint's bracket and the storey's bracket below. A "storey" is any
independent sway of the frame, h is its height, and V is the force that holds it while all joints are locked.

Moments are counterclockwise. An array "by end" holds the start and the end of member 0, then those of
member 1, and so on. Arrays "by joint" and "by sway" follow `equations.joints` and `equations.sways`.

See Kani, Analysis of Multistory Frames.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from solver.methods.classical.equations import JointFactors, far_ends
from solver.methods.classical.iteration import (
    GaussSeidel,
    Sweep,
    sweep_relaxation,
    sweep_until_converged,
    visiting_order,
)
from solver.methods.classical.reduction import Reduction, reduce
from solver.methods.classical.set_up import StoreyTerms, case_tables, joint_tables, order_table, sway_tables
from solver.methods.log import Entry, Log, named
from solver.numerics import matrices
from solver.numerics.arrays import Floats
from solver.structure.problem import Problem
from solver.structure.solution import Solution


def solve(problem: Problem, log: Log, first_guess: Floats | None = None) -> Solution:
    """Run Kani's cycles on each load case until its end moments are within the tolerance.

    `first_guess` holds starting values of M′, by end. Any values reach the same answer.
    """
    reduction = reduce(problem)  # finds the joints, the sways, and k, C and F of every member
    iteration = _KaniIteration(reduction, log)
    return sweep_until_converged(reduction, log, partial(iteration.cycles, first_guess=first_guess))


class _KaniIteration:
    """The factors of a frame, which serve all its load cases, and the cycles that use them."""

    def __init__(self, reduction: Reduction, log: Log) -> None:
        equations, options = reduction.equations, reduction.problem.job.options
        self.reduction, self.equations, self.log = reduction, equations, log
        self.starts_with_sway = options.start_with == "sway"
        self.visits = visiting_order(equations.joints, options.joint_order)
        # `equations.stiffness` is each member's 2 × 2 matrix [[k_ij, k_ij C_ij], [k_ji C_ji, k_ji]]. From it,
        # JointFactors gives k (`end_stiffness`), C, Σk and k / Σk.
        self.joints = JointFactors(equations, equations.stiffness)
        self.storeys = StoreyTerms(equations)
        # Multiplying values by end with this matrix sums them at each joint: the Σ of step 1.
        self.sum_at_joints = equations.incidence.T
        # The rotation factors, by end: μ_ij = −½ k_ij / Σk. Those at one joint add up to −½.
        self.mu = -0.5 * self.joints.distribution_factors
        self.gamma = self._reduction_factors()
        # ω scales every correction (successive over-relaxation). It is 1 in the method as taught.
        self.omega = sweep_relaxation(options, equations)
        # The far-end term of joint i's bracket is 2 C_ji M′_ji = 2 C_ji μ_ji × (joint j's bracket).
        # `transfer[i, j]` is −2 C_ji μ_ji, so visiting the joints in order is a Gauss-Seidel sweep.
        self.gauss_seidel = GaussSeidel(self.joints.transfer, self.omega, self.visits)

    def _reduction_factors(self) -> sparse.csc_array:
        """Return the reduction factors γ, as (sways, ends): the weight of each M′ in each storey's bracket.

        γ = s (2 / k) (h / 3), where s is the moment at that end under a unit sway with the joints locked.
        A prismatic column of height h_ij has s = 6EI/h_ij², so γ = h / h_ij. With a pin at its foot it
        has s = 3EI/h_ij² and k = 3EI/h_ij, so γ = h / (1.5 h_ij).
        """
        s, k = self.equations.sway_moments, self.joints.end_stiffness
        end, sway = matrices.row_numbers(s), s.indices  # where each nonzero of s stands
        two_over_k = np.divide(2.0, k, out=np.zeros_like(k), where=k > 0)  # a hinged end has k = 0
        gamma = s.data * two_over_k[end] * self.storeys.height[sway] / 3
        return matrices.with_values(s, gamma).T

    def cycles(self, case: int, first_guess: Floats | None) -> Iterator[Sweep]:
        """Yield the starting state of one load case, then its state after each cycle, without end.

        A state is a `Sweep`: the unknowns (θ, then Δ), the end moments, and a function that makes the log's
        tables. The caller stops when the end moments are accurate enough, and gets the frame's
        displacements from the last θ and Δ.
        """
        equations, joints = self.equations, self.joints
        fixed_end_moments = equations.fixed_end_moments[case]  # F, by end
        restraint_moments = equations.joint_unbalance[case]  # ΣF less any applied moment, by joint
        storey_moments = self.storeys.moments(case)  # V h/3, by sway

        joint_brackets = np.zeros_like(restraint_moments)
        if first_guess is not None:
            joint_brackets = -2 * (self.sum_at_joints @ first_guess)  # since ΣM′ = Σμ × bracket = −½ bracket
        drifts = np.zeros_like(storey_moments)  # Δ, by sway
        if self.starts_with_sway:  # step 2 with every M′ at zero: M″ = ν V h/3
            drifts = equations.solve_sways(-3 / self.storeys.height * storey_moments)
        displacement_contributions = equations.sway_moments @ drifts  # M″, by end
        # Before the first cycle all joints are locked, so θ = 0. A guess enters in step 1.
        rotations = np.zeros_like(restraint_moments)  # θ, by joint
        tables = partial(self._set_up_tables, case, displacement_contributions)
        yield Sweep(
            np.concatenate([rotations, drifts]), fixed_end_moments + displacement_contributions, tables
        )

        while True:
            # Step 1: M′ = μ (ΣF + ΣM″ + Σ 2C M′_far). The sweep adds the far-end terms, joint by joint.
            known_terms = restraint_moments + self.sum_at_joints @ displacement_contributions
            joint_brackets = self.gauss_seidel.sweep(known_terms, joint_brackets)
            rotation_contributions = self.mu * joints.at_ends(joint_brackets)

            # Step 2: M″ = ν (V h/3 + Σ γ M′), with ν = −3 s / (h S), where S is the storey's stiffness
            # with the joints locked. For prismatic columns, ν = −(3/2) γK / Σ m γ²K, with K = I/L
            # and m = 1; a column on a pin counts with ¾K and m = ¾.
            # ν is applied in two parts, S Δ = −(3/h) × bracket and then M″ = s Δ, so that sways which
            # share a member, as in a gable, are solved together.
            storey_brackets = storey_moments + self.gamma @ rotation_contributions
            balancing_drifts = equations.solve_sways(-3 / self.storeys.height * storey_brackets)
            drifts = drifts + self.omega * (balancing_drifts - drifts)
            displacement_contributions = equations.sway_moments @ drifts

            # The end moments so far: M = F + 2 (M′ + C M′_far) + M″.
            carried_over = far_ends(joints.carry_over * rotation_contributions)
            end_moments = (
                fixed_end_moments + 2 * (rotation_contributions + carried_over) + displacement_contributions
            )
            rotations = -joint_brackets / joints.joint_stiffness  # θ = 2 M′ / k = −bracket / Σk
            tables = partial(
                self._cycle_tables,
                rotation_contributions,
                displacement_contributions,
                joint_brackets,
                storey_brackets,
            )
            yield Sweep(np.concatenate([rotations, drifts]), end_moments, tables)

    def _set_up_tables(self, case: int, displacement: Floats) -> Entry:
        """Return what the log shows before the first cycle: μ, C, ν, F, the storeys' h and V h/3, and ω."""
        log = self.log
        # The μ printed is the μ used, except at a pinned end that modified stiffness has already released.
        # That end takes no part in the cycles (μ = 0), but hand tables show −½ there, and so does the log.
        tables = {
            "factors": log.ends(-0.5 * self.joints.printed_factors),
            **joint_tables(log, self.joints),
            **order_table(log, self.joints, self.visits),
            **case_tables(log, self.reduction, case),
            **self.storeys.displacement_factors(log),
            **self.storeys.set_up_tables(log, case),
            "relaxation": self.omega,
        }
        if case == 0:
            tables["reduction_factors"] = sway_tables(log, self.equations, self.gamma.T)
        if self.starts_with_sway:
            tables["displacement_contributions"] = log.end_moments(displacement, self.storeys.swaying_members)
        return tables

    def _cycle_tables(
        self, rotation: Floats, displacement: Floats, at_joints: Floats, in_storeys: Floats
    ) -> Entry:
        """Return the log of one cycle: the brackets, M′ of all members, and M″ of those that sway."""
        return {
            "joint_sums": self.log.joint_moments(self.equations.joints, at_joints),
            "storey_sums": named(list(self.equations.sways), self.log.sign * in_storeys),
            "rotation_contributions": self.log.end_moments(rotation),
            "displacement_contributions": self.log.end_moments(displacement, self.storeys.swaying_members),
        }
