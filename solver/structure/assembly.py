"""Assemble the stiffness matrix K from the members' matrices, and factorise it.

This is the direct stiffness method (McGuire, Gallagher and Ziemian, Matrix Structural Analysis). A member's
stiffness matrix (6 × 6) in global axes is k_e = bᵀ k b, where b turns its end displacements into its
elongation and two end rotations, and k is its 3 × 3 stiffness against those. With e[i] for the equation of
its end displacement i, assembly is

    K[e[i], e[j]] += k_e[i, j]      for every member, and for i, j = 0 … 5
    K[n, n] += k_s                  for a support spring k_s on equation n

Degrees of freedom that move as one share an equation (see constraints.py), and those that cannot move have
none. Since k_e is symmetric, only the 21 entries of its lower triangle are formed, for all members at once.
`Band` (numerics/factorization.py) then adds them up, and is the only code that knows how K is stored.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from solver.model.dofs import PER_MEMBER, PER_NODE
from solver.model.frame import Frame
from solver.numerics import factorization, matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import Band, Solve, inverse_permutation
from solver.structure.constraints import Constraints
from solver.structure.kinematics import Kinematics

# The 21 entries in the lower triangle of a member's 6 × 6 matrix, row by row; and which belong to each row.
_ROW, _COLUMN = np.tril_indices(PER_MEMBER)
_OF_ROW = [slice(row * (row + 1) // 2, (row + 1) * (row + 2) // 2) for row in range(PER_MEMBER)]

# The penalty stiffness of a constraint, over the mean diagonal of K. It serves only the yes-or-no test of
# whether K is positive definite under the constraints; no displacement depends on it.
_PENALTY = 1e7

_NARROW_ENOUGH = 16  # a band of this width is not worth improving

# A band is also accepted if it is as good as that of a regular grid, numbered row by row. There, half of the
# members span the whole band, so it is about twice their mean. And a square grid of n equations has a width
# of about √(3 n). Both figures have a margin here.
_GRID_WIDTH_OVER_MEAN = 2.3
_GRID_WIDTH_SQUARED_OVER_SIZE = 3.3


def member_entries(deformations: Floats, forces: Floats) -> Floats:
    """Return the lower triangle of each member's matrix bᵀ (k b), as (..., 21, members).

    `deformations` is b and `forces` is k b, per unit of each end displacement. Both are (members, 3, 6), and
    `forces` may have an extra first axis, to give each member several stiffnesses (as under different axial
    loads).
    """
    deformations, forces = matrices.members_last(deformations), matrices.members_last(forces)
    entries = np.empty((*forces.shape[:-3], len(_ROW), forces.shape[-1]))
    for row, part in enumerate(_OF_ROW):
        np.einsum(
            "km,...kjm->...jm", deformations[:, row], forces[..., : row + 1, :], out=entries[..., part, :]
        )
    return entries


def entries_among(entries: Floats, equation: Ints) -> matrices.Entries:
    """Return one triangle of K from the `entries` that `member_entries` gives.

    `equation` is (6, members): the equation of each end displacement, or −1 if it has none.
    """
    position, member = np.divmod(np.flatnonzero(entries != 0), entries.shape[1])
    rows, columns = equation[_ROW[position], member], equation[_COLUMN[position], member]
    return matrices.Entries(rows, columns, entries[position, member]).where((rows >= 0) & (columns >= 0))


class Assembly:
    """The place in K of each member's entries. It is worked out once, for any number of factorisations."""

    def __init__(self, kinematics: Kinematics, constraints: Constraints) -> None:
        self._constraints = constraints
        self._equation_of_group, width = _number_equations(kinematics.frame, constraints.group)
        self._band = Band(len(self._equation_of_group), width)
        # A degree of freedom that cannot move gets a spare equation, one past the last, which is dropped.
        self._equation_of_dof = np.append(self._equation_of_group, self._band.size).take(constraints.group)
        equation = self._equation_of_dof.take(kinematics.dofs.T)  # e, as (6, members)
        rows, columns = equation[_ROW], equation[_COLUMN]  # e[i] and e[j], as (21, members)
        self._slots = self._band.slots(rows, columns).ravel()
        # If a member's degrees of freedom i and j share an equation, both k_ij and k_ji go on the diagonal.
        self._doubled = np.empty(0, dtype=np.intp)
        if not constraints.ungrouped:
            self._doubled = np.flatnonzero((rows == columns) & (_ROW != _COLUMN)[:, None])

    def factorize(self, entries: Floats, springs: Floats, check_definite: bool = False) -> Solve:
        """Return the function that solves K u = P, where u and P are (cases, degrees of freedom).

        `entries` comes from `member_entries`, and is overwritten. `springs` is by degree of freedom. Raises
        NotPositiveDefinite. Under constraints that need Lagrange multipliers, an indefinite K is noticed only
        with `check_definite`, which costs a second factorisation.

        `entries` may have an extra first axis, which gives several matrices K for the same frame. They are
        factorised as one block-diagonal matrix. The cases of P are then split into equal consecutive sets,
        and each set is solved with its own K.
        """
        band, size, equation = self._band, self._band.size, self._equation_of_dof
        slots, values = self._slots, entries.reshape(-1, len(self._slots))
        values[:, self._doubled] *= 2
        states = len(values)
        if len(sprung := np.flatnonzero(springs)):  # K[n, n] += k_s
            slots = np.append(slots, band.slots(equation[sprung], equation[sprung]))
            values = np.hstack([values, np.tile(springs[sprung], (states, 1))])
        if states > 1:
            band, slots = band.repeated(slots, states)
        if len(self._constraints.dependent):
            solve = self._with_multipliers(band.matrix(slots, values.ravel()), states, check_definite)
        else:
            solve = band.factorize(slots, values.ravel())

        def displace(loads: Floats) -> Floats:
            each = len(loads) // states
            vectors = matrices.totals_by_row(equation, loads, size + 1)
            by_state = vectors.reshape(states, each, size + 1)[..., :size].swapaxes(1, 2)
            by_state[...] = solve(by_state.reshape(states * size, each)).reshape(states, size, each)
            vectors[:, size] = 0.0  # the spare equation
            return vectors.take(equation, axis=1)

        return displace

    def _with_multipliers(self, stiffness: sparse.csc_array, states: int, check_definite: bool) -> Solve:
        """Solve K u = P under the constraints C u = 0, with Lagrange multipliers λ. Return the solver.

            [ K  Cᵀ ] [ u ]   [ P ]
            [ C  0  ] [ λ ] = [ 0 ]

        `stiffness` has `states` matrices K on its diagonal. Eliminating the constraints instead would fill
        the matrix. K and C are scaled to entries of about 1. See Cook, Malkus, Plesha and Witt, Concepts and
        Applications of Finite Element Analysis.
        """
        size, constraints = states * self._band.size, self._constraints
        dof_scale = constraints.dof_scale[inverse_permutation(self._equation_of_group)]
        scale = matrices.diagonal(np.tile(1 / dof_scale, states))
        stiffness = scale @ stiffness @ scale
        mean_diagonal = float(np.abs(stiffness.diagonal()).mean()) or 1.0
        stiffness = stiffness / mean_diagonal
        equations = constraints.equations @ matrices.selection_matrix(
            self._equation_of_group, self._band.size
        )
        equations = sparse.block_diag([equations] * states, format="csr") @ scale
        if check_definite:
            factorization.factorize(stiffness + _PENALTY * (equations.T @ equations))
        saddle = sparse.block_array([[stiffness, equations.T], [equations, None]], format="csc")
        try:
            factors = splu(saddle)
        except RuntimeError as error:
            raise factorization.NotPositiveDefinite from error

        def solve(loads: Floats) -> Floats:
            padded = np.zeros((saddle.shape[0], *loads.shape[1:]))
            padded[:size] = scale @ loads / mean_diagonal
            answer = factors.solve(padded)
            answer += factors.solve(padded - saddle @ answer)  # one step of iterative refinement
            return scale @ answer[:size]

        return solve


def _number_equations(frame: Frame, group: Ints) -> tuple[Ints, int]:
    """Return the equation of each group of degrees of freedom, and the half-bandwidth with the diagonal.

    Degrees of freedom in a group move as one. `group` gives the group of each, or −1 if it cannot move.
    Orders of the nodes are tried until one gives a narrow band (George and Liu, Computer Solution of Large
    Sparse Positive Definite Systems).
    """
    tried = []
    for order in _node_orders(frame):
        equation_of_group = _numbering(group, order)
        bandwidths = _member_bandwidths(frame, group, equation_of_group)
        width = int(bandwidths.max(initial=0)) + 1
        tried.append((equation_of_group, width))
        of_square_grid = np.sqrt(_GRID_WIDTH_SQUARED_OVER_SIZE * len(equation_of_group)) + PER_MEMBER
        if width <= _NARROW_ENOUGH or width <= min(_GRID_WIDTH_OVER_MEAN * bandwidths.mean(), of_square_grid):
            break
    return min(tried, key=lambda numbering: numbering[1])


def _node_orders(frame: Frame) -> Iterator[Ints]:
    """Yield node orders, the cheapest first: as given, by floor, by column line, reverse Cuthill-McKee."""
    count, ends = len(frame.nodes), frame.members.ends
    yield np.arange(count)
    x, y = frame.nodes.xy.T
    yield np.argsort(y + 1j * x)  # complex numbers sort by their real part first
    yield np.argsort(x + 1j * y)
    both_ways = (np.ones(ends.size, dtype=np.int8), (ends.ravel(), ends[:, ::-1].ravel()))
    yield reverse_cuthill_mckee(sparse.csr_array(both_ways, shape=(count, count)), symmetric_mode=True)


def _numbering(group: Ints, node_order: Ints) -> Ints:
    """Return the equation of each group of degrees of freedom when the nodes are taken in this order.

    A group with several degrees of freedom is numbered at their mean position.
    """
    in_order = group.reshape(-1, PER_NODE).take(node_order, axis=0).ravel()
    in_order = in_order[in_order >= 0]
    if len(in_order) == in_order.max(initial=-1) + 1:
        return inverse_permutation(in_order)
    middle = np.bincount(in_order, np.arange(len(in_order))) / np.bincount(in_order)
    return inverse_permutation(np.argsort(middle, kind="stable"))


def _member_bandwidths(frame: Frame, group: Ints, equation_of_group: Ints) -> Ints:
    """Return the difference between each member's highest and lowest equation."""
    equation = np.concatenate([equation_of_group, [-1]]).take(group.reshape(-1, PER_NODE).T)
    highest = equation.max(axis=0)  # by node
    lowest = np.where(equation < 0, len(equation_of_group), equation).min(axis=0)
    start, end = frame.members.ends.T
    return np.maximum(np.maximum(highest[start], highest[end]) - np.minimum(lowest[start], lowest[end]), 0)
