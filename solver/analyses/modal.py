"""Free vibration, K x = ω² M x: natural periods, mode shapes and mass participation.

M holds the nodes' lumped masses and the members' consistent mass matrices. There is no rotary inertia.
If the job's option `modal.stiffness_from` names loads, K includes their geometric stiffness.

K is the stiffness, x a mode shape and ω its circular frequency. See Chopra, Dynamics of Structures. A *group*
is a set of members whose shape functions are held in one array.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.analyses.eigen import Eigenproblem, GroupMatrices, Modes
from solver.analyses.refinement import MAX_PHASE, Refinement, positive_peak
from solver.analyses.shape_functions import ShapeFunctions, fixed_end_shapes, with_translation
from solver.analyses.shifted_eigen import BucklingEigenproblem
from solver.analyses.subelements import discontinuities
from solver.errors import AnalysisError
from solver.members import deflection
from solver.members.weights import Weights, downward, masses
from solver.methods import stiffness
from solver.methods.log import Log, plain
from solver.model.dofs import PER_MEMBER, PER_NODE, UX, UY
from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.matrices import selection_matrix
from solver.structure.active import with_half_stiffness
from solver.structure.problem import Problem

_TRANSLATIONS = np.eye(PER_NODE)[[UX, UY]]  # a node's unit movement in x, and in y
_PHASE_MARGIN = 2.0  # on the kL of the axial forces, which shape the modes together with the inertia


@dataclass(frozen=True, eq=False)
class Vibration:
    """The modes of vibration, and how strongly ground motion in x and in y excites each."""

    modes: Modes
    participation_factors: Floats  # modes × (x, y)
    effective_mass: Floats  # modes × (x, y)
    total_mass: Floats  # x, y; without masses lumped at supports that hold them


def mass_of(problem: Problem) -> Weights:
    """Return the model's own mass, plus the downward loads of the cases in `mass_from` divided by gravity.

    With `modal.loads_only`, the model's own mass is left out. Raises AnalysisError if there is no mass.
    """
    # A density that comes only from the material is left out where self weight supplies the same mass.
    counted = problem.job.mass_from_self_weight & problem.frame.members.density_is_the_materials
    modal, mass = problem.job.options.modal, masses(problem.variation, counted)
    if modal is not None and modal.mass_from is not None and modal.gravity is not None:
        weight = downward(problem.variation, problem.loads, modal.mass_from)
        mass = (mass.plus(mass, -1.0) if modal.loads_only else mass).plus(weight, 1 / modal.gravity)
    if not (node_masses(problem, mass) > 0).any() and not (mass.by_member > 0).any():
        raise AnalysisError(
            "not_applicable",
            "A modal analysis needs mass: give nodes a mass, members a density and A, or name gravity cases "
            "in modal.mass_from.",
        )
    return mass


def node_masses(problem: Problem, mass: Weights) -> Floats:
    """Return the lumped masses, as nodes × (x, y).

    `mass.nodal` holds each node's own mass in x plus its mass from loads, which acts in both directions.
    """
    modal = problem.job.options.modal
    own = np.nan_to_num(problem.frame.nodes.mass) * (not (modal and modal.loads_only))
    return own + (mass.nodal - own[:, UX])[:, None]


def stiffening_axial(problem: Problem) -> Floats | None:
    """Return the first-order axial forces under `stiffness_from` as polynomials, or None if it is not set."""
    modal = problem.job.options.modal
    if modal is None or modal.stiffness_from is None:
        return None
    solution, segments = stiffness.solve(problem, Log(problem.job)), problem.variation.segments
    by_case = problem.simple_spans.loads_alone.with_start_forces(segments, solution.end_forces).axial
    axial = polynomials.combine(modal.stiffness_from[None], by_case)[:, 0]
    # A one-way member that is loaded the wrong way is slack, and has no axial force.
    return axial * (axial[0] * segments.of_members(problem.frame.members.one_way) >= 0)


def solve(problem: Problem, count: int, log: Log) -> Vibration:
    """Return the `count` lowest modes, adding shape functions until the highest of them is accurate."""
    structure, variation = problem.structure_for("stiffness"), problem.variation
    if problem.frame.members.one_way.any():  # of two crossed rods, one is taut at any moment
        structure = with_half_stiffness(structure, problem.frame.members.one_way != 0)
    mass = mass_of(problem)
    cumulative_mass = variation.segments.accumulate(mass.line, mass.points)  # it jumps at a point mass
    jumps, weights = discontinuities(variation, cumulative_mass), np.vstack([mass.line, mass.points])
    if (axial := stiffening_axial(problem)) is not None:
        jumps, weights = jumps + discontinuities(variation, axial[:, None]), np.vstack([weights, axial])
    refinement = Refinement(structure, jumps, problem.frame.members.truss, weights=weights)
    lumped = node_masses(problem, mass)
    per_length = positive_peak(mass.line)

    phase: Floats = np.zeros(len(problem.frame.members))
    passes = 0
    loaded = (
        phase if axial is None else _PHASE_MARGIN * refinement.phase_under_force(np.abs(axial).sum(axis=0))
    )
    while refinement.refine(np.maximum(phase, loaded)):
        parts = [_transverse_mass(group, mass) for group in refinement.groups]
        parts += [_axial_mass(group, mass) for group in refinement.groups]
        eigenproblem = Eigenproblem(structure, parts, lumped)
        release = _release(problem, eigenproblem)
        if axial is None:
            eigenvalues, vectors = eigenproblem.solve(count, release)  # each is 1 / ω²
        else:
            flexibility = _tangent_flexibility(eigenproblem, refinement.groups, axial)
            eigenvalues, vectors = eigenproblem.solve_with(flexibility, count, release)
        log.write("", "modal", passes, periods=plain(_periods(eigenvalues)))
        passes += 1
        if len(eigenvalues) == count:
            phase = refinement.phase_in_vibration(per_length / eigenvalues[-1])
        else:  # too few modes, so give the highest order to every member that has distributed mass
            phase = MAX_PHASE * (variation.segments.total(per_length) > 0) * ~refinement.straight

    # Leave out the modes whose waves are too short for the shape functions.
    resolved = [refinement.phase_in_vibration(per_length / value).max() <= MAX_PHASE for value in eigenvalues]
    if not any(resolved):
        raise AnalysisError(
            "not_applicable", "No mass can move: supports and inextensible members hold it all."
        )
    return _participation(
        problem, eigenproblem, refinement.groups, lumped, eigenvalues[resolved], vectors[resolved]
    )


def _tangent_flexibility(masses: Eigenproblem, groups: list[ShapeFunctions], axial: Floats) -> Solve:
    """Return a function that applies (K + K_g)⁻¹, where K_g is the geometric stiffness of `axial`.

    The function takes and returns vectors laid out as in the eigenproblem `masses`. `masses.parts` must begin
    with one entry for each of `groups`, in order.
    """
    parts = [
        GroupMatrices.across(
            group, group.integrate_products(group.slopes, group.slopes, -axial[:, group.segments])
        )
        for group in groups
    ]
    parts += [replace(part, matrix=0 * part.matrix) for part in masses.parts[len(groups) :]]
    try:
        return BucklingEigenproblem(masses.structure, parts).shifted_flexibility(1.0)
    except NotPositiveDefinite:
        detail = "The loads in modal.stiffness_from are beyond the critical load, so the frame has no modes."
        raise AnalysisError("unstable", detail) from None


def _influence_vectors(problem: Problem, eigenproblem: Eigenproblem) -> Floats:
    """Return the two influence vectors r, in which the whole frame moves by 1 in x and in y."""
    translations = _TRANSLATIONS[:, None].repeat(len(problem.frame.nodes), axis=1)
    return eigenproblem.vectors_of(problem.kinematics.from_global(translations))


def _release(problem: Problem, eigenproblem: Eigenproblem) -> Callable[[Floats], Floats]:
    """Return a function that turns the mode shapes of beams on rollers into those of the free beams.

    Such a beam can slide along x, so it is restrained at one node for the solution. The free shape is the
    held shape x less the slide of its centre of mass: x − r (rᵀ M x) / (rᵀ M r), where r is a unit slide. The
    slide alone has no period, and is not a mode.
    """
    if not problem.sliding:
        return np.asarray
    beam_of_node = np.full(len(problem.frame.nodes), -1)
    for number, nodes in enumerate(problem.sliding):
        beam_of_node[nodes] = number
    slide = _influence_vectors(problem, eigenproblem)[:1]
    beam, count = beam_of_node[eigenproblem.nodes], len(problem.sliding)
    slides = selection_matrix(beam, count, slide[0])
    momenta = selection_matrix(beam, count, eigenproblem.times(slide)[0]).T
    beam_masses = momenta @ slide[0]
    beam_masses[beam_masses <= 0] = np.inf
    return lambda vectors: vectors - (slides @ (momenta @ vectors.T / beam_masses[:, None])).T


def _periods(eigenvalues: Floats) -> Floats:
    """Return the periods T = 2π / ω, from the eigenvalues 1 / ω²."""
    return 2 * np.pi * np.sqrt(eigenvalues)


def _participation(
    problem: Problem,
    eigenproblem: Eigenproblem,
    groups: list[ShapeFunctions],
    lumped: Floats,
    eigenvalues: Floats,
    vectors: Floats,
) -> Vibration:
    """Return the modes x with their participation factors L / M_n and effective masses L² / M_n.

    L = xᵀ M r and M_n = xᵀ M x, where the influence vector r moves the whole frame by 1 in that direction.
    """
    nodes = problem.frame.nodes
    modes, scale = eigenproblem.modes(_periods(eigenvalues), vectors, groups)
    influence = _influence_vectors(problem, eigenproblem)
    inertia = eigenproblem.times(influence)  # M r
    excitation = (vectors * scale[:, None]) @ inertia.T  # L
    # Before it was scaled, each vector had xᵀ K x = 1, and so xᵀ M x = 1 / ω², its eigenvalue.
    modal_mass = (eigenvalues * scale**2)[:, None]
    held = influence[:, : nodes.held.size] ** 2 * nodes.held.ravel()
    on_supports = (held.reshape(2, -1, PER_NODE).sum(axis=2) * lumped.T).sum(axis=1)
    total_mass = (influence * inertia).sum(axis=1) - on_supports
    return Vibration(modes, excitation / modal_mass, excitation**2 / modal_mass, total_mass)


def _transverse_mass(group: ShapeFunctions, mass: Weights) -> GroupMatrices:
    """Return the group's mass matrices for movement across the members.

    The coordinates are the start node's movement across the member, then those of the shape functions.
    """
    return GroupMatrices.across(group, _consistent_mass(group, group.movements, mass))


def _axial_mass(group: ShapeFunctions, mass: Weights) -> GroupMatrices:
    """Return the group's mass matrices for movement along the members.

    The coordinates are the start node's movement along the member, the elongation and, if the member can
    stretch, the amplitudes of shapes with fixed ends. As in bending, each shape is the exact displacement u =
    ∫ N / EA dx under an assumed distribution N(x) of axial force.
    """
    segments, stretches = group.variation.segments, group.structure.stretches[group.members] & ~group.straight
    copies = group.copies
    elongation = group.structure.kinematics.blocks[copies.members, :1]  # per unit of each end displacement
    start_movement = -elongation * np.isin(np.arange(PER_MEMBER), [UX, UY])
    transformation = np.concatenate([start_movement, elongation], axis=1)

    # The slopes of the moment fields serve as fields of axial force. That of field 1 is a constant.
    fields = group.moment_fields[:, 1:] if stretches.any() else group.moment_fields[:, 1:2]
    tension = deflection.slope(group.variation, fields)
    compliance = group.variation.stretching / segments.of_members(group.elasticity.axial_rigidity)
    strain = polynomials.multiply(tension, compliance[:, None])
    # The shape of a unit elongation takes the constant field alone.
    amplitudes = np.eye(strain.shape[1], 1) / segments.integral(strain[:, 0])[:, None, None]
    if stretches.any():
        flexibility = group.integrate_products(tension, strain)
        internal = fixed_end_shapes(flexibility, ends=1) * stretches[:, None, None]
        amplitudes = np.concatenate([amplitudes, internal], axis=2)
    shapes = with_translation(segments.accumulate(group.superpose(strain, amplitudes)))
    return GroupMatrices(
        copies.members, transformation, _consistent_mass(group, shapes, mass)[copies.original]
    )


def _consistent_mass(group: ShapeFunctions, shapes: Floats, mass: Weights) -> Floats:
    """Return the consistent mass matrices of the `shapes` φ, as members × shapes × shapes.

    Entry i, j is ∫ m φ_i φ_j dx for the mass per length m, plus Σ M φ_i φ_j over the point masses M.
    """
    matrix = group.integrate_products(shapes, shapes, polynomials.trim(mass.line[:, group.segments]))
    point_masses = mass.points[group.segments]  # at the start of each segment
    if point_masses.any():
        movements = polynomials.first_value(shapes).T  # segments × shapes
        products = point_masses[:, None, None] * movements[:, :, None] * movements[:, None]
        matrix += group.variation.segments.total(products, axis=0)
    return matrix
