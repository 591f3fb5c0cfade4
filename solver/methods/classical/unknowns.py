"""The joint rotations and the sways of a frame whose members do not stretch, found from its geometry.

A sway is an independent translation of the joints. As in a hand calculation, each floor's sway is measured
from the floor that carries it, which is called its parent.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import SuperLU, splu

from solver.model.dofs import DISPLACEMENTS, EVERY_RZ, EVERY_UX, PER_NODE, RZ, UX, direction_of, node_of
from solver.model.frame import Frame
from solver.numerics import matrices
from solver.numerics.arrays import Flags, Floats, Ints
from solver.structure.kinematics import Kinematics
from solver.structure.locked_members import LockedMembers

GROUND, NO_SWAY = -1, -2

_MAX_DENSE_ENTRIES = 2_000_000  # the largest dense block that `per_drift` may form
_NOISE = 1e-12  # an entry this small beside the rest of its row is rounding

_NO_ROTATION = 1e-13  # an end rotation per unknown below this, over the longest member, is rounding


@dataclass(frozen=True, eq=False)
class Drifts:
    """The change of variables from floor displacements u to storey drifts: Δ_i = u_i − u_parent(i)."""

    parent: Ints  # for each sway, the sway that it is measured from, or GROUND

    @cached_property
    def _difference(self) -> sparse.csr_array:
        """The matrix D in Δ = D u."""
        count = len(self.parent)
        return sparse.eye_array(count, format="csr") - matrices.selection_matrix(self.parent, count)

    @cached_property
    def _factors(self) -> SuperLU | None:
        return splu(self._difference.tocsc()) if (self.parent >= 0).any() else None

    def displacements(self, drifts: Floats) -> Floats:
        """Return u = D⁻¹ Δ, each floor's drift plus those of the floors under it. Both are (cases, sways)."""
        return drifts if self._factors is None else self._factors.solve(drifts.T).T

    def shears(self, forces: Floats) -> Floats:
        """Return the storey shears D⁻ᵀ f: each floor's force f plus those of the floors that it carries."""
        return forces if self._factors is None else self._factors.solve(forces.T, "T").T

    def per_drift(self, per_displacement: sparse.csr_array) -> sparse.csr_array | None:
        """Turn a matrix Q of quantities per unit floor displacement into Q D⁻¹, per unit drift (Δ = D u).

        Returns None if the result would be too dense.
        """
        if not per_displacement.nnz:
            return per_displacement
        entries = per_displacement.tocoo()
        row, sway = entries.coords
        below = self.parent[sway]
        # Most rows are c (u_i − u_parent), which is simply c Δ_i. Only the rest need a solve.
        one_storey = (below >= 0) & (per_displacement[row, np.maximum(below, 0)] == -entries.data)
        direct = sparse.csr_array((entries.data * one_storey, (row, sway)), shape=entries.shape)
        rest = per_displacement - direct @ self._difference
        grounded = rest @ matrices.diagonal((self.parent < 0).astype(float))
        rest = matrices.without_noise(rest - grounded, 0.0)
        rows = np.flatnonzero(np.diff(rest.indptr))
        if len(rows) * len(self.parent) > _MAX_DENSE_ENTRIES:
            return None
        result = direct + grounded
        if len(rows):
            place = matrices.selection_matrix(rows, entries.shape[0]).T
            result = result + place @ sparse.csr_array(self.shears(rest[rows].toarray()))
        result = result.tocsr()
        size = abs(per_displacement).sum(axis=1)
        result.data[np.abs(result.data) < _NOISE * size[matrices.row_numbers(result)]] = 0.0
        result.eliminate_zeros()
        return result if result.nnz <= 2 * per_displacement.nnz else None


def find_drifts(frame: Frame, active: Flags, sway_of_node: Ints, count: int) -> Drifts:
    """Return the `Drifts` of `count` sways, by choosing the floor that each is measured from.

    Floors and the ground are the vertices of a graph, and the `active` columns between them are its edges.
    The minimum spanning tree by column height gives each floor its parent. `sway_of_node` is the sway that
    moves each node sideways, or GROUND, or NO_SWAY.
    """
    pairs = sway_of_node[frame.members.ends]
    columns = active & (pairs[:, 0] != pairs[:, 1]) & (np.minimum(pairs[:, 0], pairs[:, 1]) != NO_SWAY)
    if count < 2 or not columns.any():
        return Drifts(np.full(count, GROUND))
    pairs = np.sort(pairs[columns] % (count + 1), axis=1)  # GROUND becomes vertex `count`
    keys, link = np.unique(pairs[:, 0] * (count + 1) + pairs[:, 1], return_inverse=True)
    one, other = np.divmod(keys, count + 1)
    height = np.bincount(link, frame.length[columns]) / np.bincount(link)
    # A node part-way up one column is no floor, so it is the last choice to measure from.
    lone = np.append(np.bincount(sway_of_node[sway_of_node >= 0], minlength=count) == 1, False)
    cost = height / height.max() + 2.0 * (lone[one] | lone[other])
    # A spring is measured from the ground that it stands on, or a stiff one would swamp the equations.
    sprung = np.unique(sway_of_node[frame.nodes.springs[:, UX] > 0])
    sprung = sprung[sprung >= 0]
    unsprung = (other != count) | ~np.isin(one, sprung)
    one, other = np.append(one[unsprung], sprung), np.append(other[unsprung], np.full(len(sprung), count))
    cost = np.append(cost[unsprung], np.full(len(sprung), cost.min() / 2))
    tree = minimum_spanning_tree(sparse.csr_array((cost, (one, other)), shape=(count + 1, count + 1)))
    parent = breadth_first_order(tree, count, directed=False)[1][:count]
    return Drifts(np.where((parent < 0) | (parent == count), GROUND, parent))


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The unknowns: the joint rotations, and then the sways.

    The rotation of a joint on a rigid member counts among the sways, because it moves that member's far end.
    """

    joints: Ints  # nodes
    sways: Ints  # the degree of freedom that measures each
    drifts: Drifts
    end_rotations: sparse.csr_array  # (ends, unknowns): θ − ψ per unit of each unknown
    springs: sparse.csr_array  # the support springs' stiffness against the unknowns
    basis: sparse.csr_array  # (dofs, unknowns): displacements, with each sway measured from the ground

    def displacements(self, values: Floats) -> Floats:
        """Return the node displacements (cases, dofs) for values of the unknowns (cases, unknowns)."""
        rotations, drifts = values[:, : len(self.joints)], values[:, len(self.joints) :]
        return matrices.apply(self.basis, np.hstack([rotations, self.drifts.displacements(drifts)]))

    def work(self, nodal: Floats) -> Floats:
        """Return the virtual work of node loads per unit of each unknown: joint moments and storey shears."""
        work = matrices.apply(self.basis.T, nodal)
        moments, forces = work[:, : len(self.joints)], work[:, len(self.joints) :]
        return np.hstack([moments, self.drifts.shears(forces)])

    def describe(self, sway: int, node_ids: list[str]) -> dict[str, Any]:
        """Return a dict of a sway's node and direction, and of the node that it is measured from."""
        node, direction = divmod(int(self.sways[sway]), PER_NODE)
        parent = self.drifts.parent[sway]
        base = None if parent == GROUND else node_ids[node_of(self.sways[parent])]
        return {"node": node_ids[node], "direction": DISPLACEMENTS[direction], "relative_to": base}


def find_unknowns(locked_members: LockedMembers, active: Flags) -> Unknowns:
    """Return the unknowns: the degrees of freedom that stay independent when members keep their lengths.

    `locked_members` holds the constraints that inextensible and rigid members impose. `active` flags the
    members to use, which are all but overhangs.
    """
    kinematics, constraints = locked_members.kinematics, locked_members.constraints
    frame, masters = kinematics.frame, constraints.masters
    on_rigid_member = np.zeros(kinematics.size, dtype=bool)
    if frame.members.rigid.any():
        on_rigid_member[kinematics.matrix[locked_members.locked.ravel()].indices] = True
    is_joint = (direction_of(masters) == RZ) & ~on_rigid_member[masters]
    x, y = frame.nodes.xy[node_of(masters)].T
    # The joints come first, in node order. The sways follow by direction, from the bottom up.
    order = np.lexsort((masters, x * ~is_joint, y * ~is_joint, direction_of(masters), ~is_joint))
    joint_count = int(is_joint.sum())
    basis = constraints.basis()[:, order]

    sway_of_group = np.append(np.full(len(constraints.leader), NO_SWAY), GROUND)
    sway_of_group[constraints.independent[order[joint_count:]]] = np.arange(len(order) - joint_count)
    drifts = find_drifts(frame, active, sway_of_group[constraints.group[EVERY_UX]], len(order) - joint_count)

    # End rotations and spring extensions per unknown, with the sways as storey drifts where possible.
    stiffness = frame.nodes.springs.ravel()
    sprung = np.flatnonzero(stiffness)
    noise = _NO_ROTATION / frame.length.max()
    rotations = matrices.without_noise(_end_rotations(kinematics, active) @ basis, noise)
    deformations = sparse.vstack([rotations, basis[sprung]], format="csr") if len(sprung) else rotations
    stacked = (drifts.parent != GROUND).any()
    by_drift = drifts.per_drift(deformations[:, joint_count:]) if stacked else None
    if by_drift is None:
        drifts = Drifts(np.full(len(drifts.parent), GROUND))
    else:
        deformations = sparse.hstack([deformations[:, :joint_count], by_drift], format="csr")
    springs = sparse.csr_array((len(order), len(order)))
    if len(sprung):
        deformations, extensions = deformations[: rotations.shape[0]], deformations[rotations.shape[0] :]
        springs = (extensions.T @ (matrices.diagonal(stiffness[sprung]) @ extensions)).tocsr()
    joints, sways = masters[order[:joint_count]], masters[order[joint_count:]]
    return Unknowns(node_of(joints), sways, drifts, deformations, springs, basis)


def _end_rotations(kinematics: Kinematics, active: Flags) -> sparse.csr_array:
    """Return θ − ψ at each member end per unit displacement, as (ends, dofs).

    θ is the rotation of the joint, and ψ that of the chord from node to node.
    """
    frame = kinematics.frame
    chord = kinematics.chord_rotation * (active * frame.clear_length / frame.length)[:, None]
    blocks = np.stack([-chord, -chord], axis=1)
    blocks[:, :, EVERY_RZ] = np.eye(2)
    return matrices.block_rows(blocks, kinematics.dofs, kinematics.size)
