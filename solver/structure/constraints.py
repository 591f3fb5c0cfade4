"""The movements that remain possible under linear constraints C u = 0 (master-slave elimination).

Most constraints in a building say that two degrees of freedom move as one, or that one cannot move. Those are
met by putting degrees of freedom into groups, which is exact and cheap. The general constraints that remain,
as from inclined members, make some groups dependent on the others. Each independent group is represented by
one degree of freedom, its master. In the formulas, u is the vector of displacements and C the matrix of the
constraints' coefficients. See Cook, Malkus, Plesha and Witt, Concepts and Applications of Finite Element
Analysis, on constraints.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.errors import AnalysisError
from solver.model.dofs import direction_of
from solver.numerics import matrices
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import Entries
from solver.numerics.rank import independent_columns, spanning_rows

# Members that meet at less than this angle, in radians, are in line: coordinates are seldom finer.
STRAIGHT = 1e-6

_ROUNDING = 1e-13  # a dimensionless coefficient below this is rounding error
_MIN_GROUPING_COEFFICIENT = 1e3 * STRAIGHT  # a smaller one is left for the rank test to judge
_GROUPING_ROUNDS = 4  # each round of grouping can make further constraints simple
# Weights on ux, uy and rz. The heavier become dependent first, so the masters are sways, as chosen by hand.
_ELIMINATION_PREFERENCE = np.array([0.3, 0.6, 1.0])
# These two bound the memory of `basis`: its non-zero entries, and the dense block that is solved at once.
_MAX_BASIS_ENTRIES = 20_000_000
_ENTRIES_PER_BATCH = 2_000_000
_NO_CONSTRAINTS = sparse.csr_array((0, 0))


@dataclass(eq=False)
class Constraints:
    """The groups of degrees of freedom that move as one, and the general constraints between groups."""

    group: Ints  # by degree of freedom: its group, or −1 where it cannot move
    leader: Ints  # by group: its last degree of freedom, which stands for it
    general: sparse.csr_array  # (constraints, groups): dimensionless, acting on displacement × dof_scale
    dof_scale: Floats  # by group: the factor that turns its displacement into a length

    def __post_init__(self) -> None:
        # This says whether every group is a single degree of freedom.
        self.ungrouped = len(self.leader) == np.count_nonzero(self.group >= 0)
        # The movement of a dependent group follows from the others'. The rest are the unknowns of a method.
        self.dependent = self.leader[:0]
        if self.general.shape[0]:
            weighted = self.general @ matrices.diagonal(_ELIMINATION_PREFERENCE[direction_of(self.leader)])
            self.dependent = independent_columns(weighted, STRAIGHT * _ELIMINATION_PREFERENCE.min())
        self.independent = np.flatnonzero(~matrices.flags_at(self.dependent, len(self.leader)))
        self.masters = self.leader[self.independent]

    def gathered(self, loads: Floats) -> Floats:
        """Add up the loads on each group: from (cases, degrees of freedom) to (cases, groups)."""
        if self.ungrouped:
            return loads.take(self.leader, axis=1)
        return matrices.totals_by_row(self.group + 1, loads, len(self.leader) + 1)[:, 1:]

    @cached_property
    def expansion(self) -> sparse.csr_array:
        """The matrix that gives each degree of freedom the displacement of its group: (dofs, groups)."""
        return matrices.selection_matrix(self.group, len(self.leader))

    @cached_property
    def equations(self) -> sparse.csr_array:
        """The matrix C of the general constraints on the groups' displacements, without redundant rows."""
        rows = self.general
        if rows.shape[0] > len(self.dependent):
            rows = rows[spanning_rows(rows[:, self.dependent], 1e-3 * STRAIGHT)]
        return rows @ matrices.diagonal(self.dof_scale)

    def basis(self) -> sparse.csr_array:
        """Return the matrix T in u = T u_masters, as (degrees of freedom, masters).

        Each column is the displacement in which one master moves by 1 and the other masters are held.
        """
        if not len(self.dependent):
            return self.expansion
        of_masters, of_others = (
            matrices.incidence(each, len(self.leader)) for each in (self.independent, self.dependent)
        )
        return self.expansion @ (of_masters + of_others @ self._dependent_movements())

    def _dependent_movements(self) -> sparse.csr_array:
        """Return the movement of each dependent group (row) per unit of each independent group (column).

        This is −C_d⁻¹ C_i, from C_d u_d + C_i u_i = 0, where d marks the dependent groups and i the others.
        """
        equations = self.equations.tocsc()
        solve = splu(equations[:, self.dependent]).solve
        of_independent = equations[:, self.independent]
        involved = np.flatnonzero(np.diff(of_independent.indptr))
        parts, entries = [], 0
        batches = 1 + len(involved) * len(self.dependent) // _ENTRIES_PER_BATCH
        for batch in np.array_split(involved, batches):
            moves = -solve(of_independent[:, batch].toarray())
            sizes = (
                np.abs(moves) * self.dof_scale[self.dependent, None] / self.dof_scale[self.independent[batch]]
            )
            moves[sizes < _ROUNDING * np.maximum(sizes.max(axis=0), 1.0)] = 0.0
            parts.append(sparse.csc_array(moves))
            entries += parts[-1].nnz
            if entries > _MAX_BASIS_ENTRIES:
                raise AnalysisError(
                    "not_applicable",
                    f"Each sway moves so many joints that together they pass the limit of "
                    f"{_MAX_BASIS_ENTRIES:,} joint movements. Use the stiffness method.",
                )
        return sparse.hstack(parts, format="csr") @ matrices.selection_matrix(involved, len(self.independent))

    def some_movement(self) -> Floats:
        """Return a possible displacement in which every master moves, by arbitrary but repeatable amounts."""
        moves = np.zeros(len(self.leader))
        amounts = np.random.default_rng(0).uniform(0.5, 1.0, len(self.independent))
        moves[self.independent] = amounts / self.dof_scale[self.independent]
        if len(self.dependent):
            equations = self.equations.tocsc()
            moves[self.dependent] = -splu(equations[:, self.dependent]).solve(equations @ moves)
        return self.expansion @ moves


def reduce_constraints(terms: Entries | None, free: Flags, dof_scale: Floats) -> Constraints:
    """Group the `free` degrees of freedom under the constraints C (u × dof_scale) = 0.

    `dof_scale` turns each displacement into a length. C is (constraints, degrees of freedom), and `terms`
    holds its entries, whose magnitude is about 1, or is None if there are no constraints.
    """
    leader = np.flatnonzero(free)
    group = np.where(free, free.cumsum() - 1, -1)
    if terms is None:
        return Constraints(group, leader, _NO_CONSTRAINTS, dof_scale[leader])
    terms = _on_groups(terms, group)
    for _ in range(_GROUPING_ROUNDS):
        merged = _merge(terms, direction_of(leader), dof_scale[leader])
        if merged is None:
            break
        kept = merged >= 0
        group = np.append(merged, -1)[group]
        leader = matrices.greatest(merged[kept], leader[kept], merged.max() + 1, 0)
        terms = _on_groups(terms, merged)
    if not len(terms.row):
        return Constraints(group, leader, _NO_CONSTRAINTS, dof_scale[leader])
    starts = np.append(matrices.run_starts(terms.row), len(terms.row))
    general = sparse.csr_array((terms.value, terms.column, starts), shape=(len(starts) - 1, len(leader)))
    return Constraints(group, leader, general, dof_scale[leader])


def _on_groups(terms: Entries, group: Ints) -> Entries:
    """Rewrite constraints for groups by adding up the terms of each, and drop the terms that vanish."""
    terms = Entries(terms.row, group[terms.column], terms.value)
    terms = terms.where(terms.column >= 0).summed()
    return terms.where(np.abs(terms.value) > _ROUNDING)


def _merge(terms: Entries, direction: Ints, dof_scale: Floats) -> Ints | None:
    """Return each group's new index, or None if no constraint has the form u_a = 0 or u_a = u_b.

    Each such constraint is an edge of a graph, to the ground or between two groups. The graph's connected
    parts are the new groups, and the part that holds the ground gets −1.
    """
    row, column, value = terms
    if not len(row):
        return None
    starts, ground = matrices.run_starts(row), len(direction)
    term_counts = np.bincount(row)[row[starts]]
    significant = np.abs(value[starts]) > _MIN_GROUPING_COEFFICIENT
    single = starts[significant & (term_counts == 1)]
    pair = starts[significant & (term_counts == 2)]
    one, other = column[pair], column[pair + 1]
    equal = (direction[one] == direction[other]) & (dof_scale[one] == dof_scale[other])
    equal &= np.abs(value[pair] + value[pair + 1]) <= _ROUNDING * np.abs(value[pair])
    if not len(single) and not equal.any():
        return None
    tails = np.concatenate([column[single], one[equal]])
    heads = np.concatenate([np.full(len(single), ground), other[equal]])
    label = components(ground + 1, tails, heads)
    renumbered = label - (label > label[ground])
    return np.where(label == label[ground], -1, renumbered)[:-1]
