"""Free vibration of a building, K φ = ω² M φ, with its masses lumped at the nodes.

K is the stiffness matrix, M the mass matrix, φ a mode shape and ω its circular frequency. With M = R Rᵀ, the
eigenvalues of Rᵀ K⁻¹ R are 1/ω². That matrix has one row for each unknown that has mass, so all others are
condensed out (Chopra, Dynamics of Structures, chapter 9). A rigid floor has three unknowns in its plane.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError
from solver.model.space import MOVES, PER_NODE, TURNS
from solver.numerics.arrays import Floats
from solver.numerics.eigenvalues import NoConvergence, largest_eigenpairs
from solver.numerics.factorization import Solve
from solver.numerics.matrices import diagonal
from solver.space.structure import Structure

_NO_MODE = 1e-10  # an eigenvalue below this share of the largest belongs to a mass that cannot move
_SAME_PERIOD = 1e-6


@dataclass(frozen=True, eq=False)
class SpaceVibration:
    """The modes, and how strongly each is excited along x, y and z and about the vertical axis."""

    periods: Floats
    shapes: Floats  # modes × nodes × 6, scaled so that the largest movement is 1
    participation_factors: Floats  # modes × 4
    effective_mass: Floats  # modes × 4
    total_mass: Floats  # 4 values, without the masses on supports that hold them


def find_modes(
    structure: Structure, matrix: sparse.csr_array, solve: Solve, mass: Floats, count: int
) -> SpaceVibration:
    """Return the lowest `count` modes for the lumped `mass`, which is nodes × 6.

    `matrix` × the nodes' displacements gives the internal forces, and `solve` applies K⁻¹ to loads.
    """
    freedoms = structure.freedoms
    mass = mass * ~(freedoms.held & ~freedoms.in_floor)
    root = _square_root(freedoms.to_dofs.T @ diagonal(mass.ravel()) @ freedoms.to_dofs, len(freedoms.own))

    def movements(loads: Floats) -> Floats:
        return structure.balance(matrix, solve, loads)[0].unknowns if structure.locked.any() else solve(loads)

    try:  # one more is found, in case the last mode shares its period with the next and must be aligned
        values, vectors, _ = largest_eigenpairs(
            lambda rows: (root.T @ movements(root @ rows.T)).T, root.shape[1], count + 1
        )
    except NoConvergence:
        detail = "The modes of vibration were not found. Ask for fewer."
        raise AnalysisError("not_converged", detail) from None
    on_locks = mass[:, MOVES].sum() / structure.elements.nominal_stiffness  # 1/ω² of all mass on a rigid part
    moving = values > _NO_MODE * max(values.max(initial=0), 1e3 * on_locks * structure.locked.any())
    if not moving.any():
        raise AnalysisError(
            "not_applicable",
            "A modal analysis needs mass that can move: give nodes a mass, members a density and A, or name "
            "gravity cases in modal.mass_from.",
        )
    values = values[moving]
    unknowns = movements(root @ vectors[moving].T) / values
    shapes = (freedoms.to_dofs @ unknowns).T  # with φᵀ M φ = 1
    # A true mode has φᵀ K φ = ω². One that only spins members rests on the small diagonal that K was given.
    if values[0] * unknowns[:, 0] @ (structure.to_unknowns @ (matrix @ shapes[0])) < 0.5:
        raise AnalysisError(
            "unstable",
            f"The building has no first mode, because {structure.moving_nodes(unknowns[:, 0])} can spin "
            "with a rotary mass. Hold one end of those members in mx, or take the rotary mass away.",
        )

    influence = _rigid_movements(structure, mass)
    inertia = (influence * mass).reshape(len(influence), -1)  # M r
    shapes = _aligned(values, shapes, inertia[[*structure.frame.plan_axes, 3, structure.frame.up]])
    values, shapes = values[:count], shapes[:count]
    by_node = shapes.reshape(len(values), -1, PER_NODE)
    sizes = (by_node * [1, 1, 1, *[1e-6 * structure.frame.typical_length] * 3]).reshape(len(values), -1)
    largest = np.take_along_axis(sizes, np.abs(sizes).argmax(axis=1)[:, None], 1)
    excitation = shapes @ inertia.T  # L = φᵀ M r
    total = (inertia * influence.reshape(inertia.shape)).sum(axis=1)
    periods = 2 * np.pi * np.sqrt(values)
    return SpaceVibration(periods, by_node / largest[..., None], excitation * largest, excitation**2, total)


def _square_root(mass: sparse.csr_array, own: int) -> sparse.csc_array:
    """Return the factor R of the mass matrix, such that M = R Rᵀ.

    M is diagonal in its first `own` rows, and then has a 3 × 3 block for each rigid floor.
    """
    floors = own + np.arange(mass.shape[0] - own).reshape(-1, 3)
    blocks = [mass[np.ix_(unknowns, unknowns)].toarray() for unknowns in floors]
    values, vectors = np.linalg.eigh(np.reshape(blocks, (-1, 3, 3)))
    values[values <= 1e-12 * values[:, -1:]] = 0.0
    parts = [diagonal(np.sqrt(np.maximum(mass.diagonal()[:own], 0))), *(vectors * np.sqrt(values)[:, None])]
    root = sparse.csc_array(sparse.block_diag(parts))
    root.eliminate_zeros()
    return root[:, np.flatnonzero(np.diff(root.indptr))]


def _rigid_movements(structure: Structure, mass: Floats) -> Floats:
    """Return the influence vectors r: a unit shift along each axis, and a unit turn in plan.

    The turn is about the centre of mass. The result is 4 × nodes × 6.
    """
    xyz, vertical = structure.mesh.xyz, np.eye(3)[structure.frame.up]
    influence = np.zeros((4, len(xyz), PER_NODE))
    influence[:3, :, MOVES] = np.eye(3)[:, None]
    swing, total = np.cross(vertical, xyz), np.maximum(mass[:, MOVES].sum(axis=0), np.finfo(float).tiny)
    centre = (swing * mass[:, MOVES]).sum(axis=0) / total
    influence[3, :, MOVES], influence[3, :, TURNS] = swing - centre, vertical
    return influence


def _aligned(values: Floats, shapes: Floats, inertia: Floats) -> Floats:
    """Return the shapes, with modes of equal period recombined to sway along one horizontal axis each.

    Any combination of such modes is a mode, as in a building with a square plan. An arbitrary one would make
    the effective masses confusing, and the square root of the sum of squares (SRSS) wrong. `values` holds
    1/ω² of each mode, and `inertia` holds M r for each influence vector r, the horizontal ones first.
    """
    starts = np.flatnonzero(-np.diff(values) > _SAME_PERIOD * values[1:]) + 1
    for first, stop in pairwise([0, *starts.tolist(), len(values)]):
        if stop > first + 1:
            turning = np.linalg.qr(shapes[first:stop] @ inertia.T, mode="complete")[0]
            shapes[first:stop] = turning.T @ shapes[first:stop]
    return shapes
