"""Private. The force method, also called the flexibility method or the method of consistent deformations.

    1. release the redundants X, which leaves a statically determinate primary structure
    2. find its forces q_0 under the loads, and b under a unit value of each redundant
    3. flexibility coefficients, by virtual work: δ = bᵀ f b, which in bending is δ_ij = ∫ m_i m_j / EI dx
    4. the gaps at the releases: δ_0 = bᵀ (f q_0 + v_0)
    5. compatibility closes the gaps: δ X = −δ_0
    6. superpose: q = q_0 + b X

f is the flexibility of the members and support springs. v_0 is their deformation under span loads,
temperature and settlement. Arrays of forces are (cases, unknown forces), where the unknown forces are each
member's axial force and end moments, and then the reactions. A unit state is one column of b.
See Ghali, Neville and Brown, Structural Analysis.
"""

import numpy as np
from scipy import linalg

from solver.errors import AnalysisError
from solver.methods.force.primary import EquilibriumEquations, PrimaryStructure, choose_primary
from solver.methods.force.working import ForceMethodLog
from solver.methods.log import Log
from solver.numerics import matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.iterative_refinement import Estimate, refine
from solver.structure.problem import Problem
from solver.structure.solution import Solution

MAX_REDUNDANTS = 4_000
MAX_REDUNDANTS_TIMES_FORCES = 40_000_000

_PASSES = 3  # the first closes the gaps, and the others close what rounding left


def primary_structure(problem: Problem) -> PrimaryStructure:
    """Return the primary structure of step 1.

    Raises `AnalysisError` if the frame is too large, or if its inextensible or rigid members cannot follow
    the settlements and temperatures.
    """
    options, loading = problem.job.options, problem.loading
    structure = problem.structure_for("force")
    equilibrium = EquilibriumEquations(structure)
    degree, force_count = equilibrium.degree, len(equilibrium.scale)
    if degree > MAX_REDUNDANTS or degree * force_count > MAX_REDUNDANTS_TIMES_FORCES:
        raise AnalysisError(
            "not_applicable",
            f"The frame has {degree:,} redundants among {force_count:,} unknown forces; the "
            f"force method's limits are {MAX_REDUNDANTS:,} redundants and "
            f"{MAX_REDUNDANTS_TIMES_FORCES:,} redundants × forces. Use slope_deflection or stiffness.",
        )
    structure.locked_members.fit(loading.settlements, loading.imposed, loading.names)
    return choose_primary(equilibrium, options.redundants)


def solve(problem: Problem, log: Log) -> Solution:
    primary, loading = primary_structure(problem), problem.loading
    equilibrium, unit_states = primary.equilibrium, primary.unit_states
    structure = equilibrium.structure

    # Step 3. The primary structure has given b, which is `unit_states`.
    coefficients = unit_states.T @ (equilibrium.flexibility @ unit_states)
    by_compatibility = _straining_redundants(primary)
    decided = np.ix_(by_compatibility, by_compatibility)
    try:
        cholesky = linalg.cho_factor(coefficients[decided], check_finite=False)
    except linalg.LinAlgError as error:
        raise NotPositiveDefinite from error

    initial_deformations = equilibrium.deformations(structure.free_deformation(loading), loading.settlements)

    def gaps(forces: Floats, _redundants: Floats) -> Floats:
        """Return the gaps at the releases under these `forces`, as in step 4."""
        return (matrices.apply(equilibrium.flexibility, forces) + initial_deformations) @ unit_states

    def close(estimate: Estimate) -> tuple[Floats, Floats]:
        """Do step 5. Return the forces b X that step 6 adds, and the redundants X."""
        redundants, open_gaps = np.zeros_like(estimate.unknowns), estimate.unbalance[:, by_compatibility]
        redundants[:, by_compatibility] = -linalg.cho_solve(cholesky, open_gaps.T, check_finite=False).T
        return redundants @ unit_states.T, redundants

    released = primary.under_load(loading.nodal, loading.span_forces)  # q_0
    start = Estimate(gaps, released, np.zeros((len(released), equilibrium.degree)))
    forces = refine(start, close, _PASSES if len(by_compatibility) else 0).forces

    # Displacements, by the unit-load method.
    deformations = matrices.apply(equilibrium.flexibility, forces) + initial_deformations
    displacements = primary.displacements(deformations)
    # Supports' movements are known without the unit loads' rounding, which a stiff spring would magnify.
    displacements[:, equilibrium.reactions] = -(deformations / equilibrium.scale)[:, len(equilibrium.basic) :]
    basic_forces = equilibrium.basic_forces(forces)
    if len(by_compatibility) < equilibrium.degree:
        basic_forces = structure.with_locked_forces(loading, basic_forces, displacements)
    ForceMethodLog(problem, primary, log).write(coefficients, by_compatibility, released, basic_forces)
    return problem.solution(basic_forces, displacements)


def _straining_redundants(primary: PrimaryStructure) -> Ints:
    """Return the positions of the redundants that the compatibility equations can decide.

    The others deform nothing, like the thrust in an inextensible beam between two pins, and are found
    afterwards by least work. Cholesky factorization with pivoting (LAPACK's dpstrf) picks a set of redundants
    whose unit states strain the frame independently.
    """
    equilibrium = primary.equilibrium
    count = equilibrium.degree - equilibrium.structure.locked_members.redundancy
    if count in (0, equilibrium.degree):
        return np.arange(count)
    straining: Floats = primary.unit_states[equilibrium.flexibility.diagonal() > 0]
    pivots = linalg.lapack.dpstrf(straining.T @ straining, tol=0.0)[1]
    return np.sort(pivots[:count] - 1)
