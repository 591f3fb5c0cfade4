"""Links: the one-way (tension-only or compression-only) members, and the supports that can lift off.

Arrays of links list the members first. Each link has a force and a gap: the tension and the slack of a tie,
or the push and the lift of a support. In a valid answer neither is negative. An *inactive* link is one that
is slack or has lifted. A `loading` argument holds the loads, settlements and imposed strains of one case or
combination.
"""

import numpy as np

from solver.analyses.factored import FrameState
from solver.errors import listing
from solver.members.basic_forces import AXIAL
from solver.model.dofs import END_FX, UY, dof_of
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import apply_blocks
from solver.response.responses import Responses
from solver.structure.constraints import STRAIGHT
from solver.structure.system import Loading, Structure

_NO_FORCE = 1e-10  # of the largest force
_NO_GAP_FORCE = 1e-8  # an overlap that would cause less than this share of the largest force is none
_NO_GAP = 1e-12  # of the largest movement
_LEADING = 0.1  # a movement closes the links that close at this share of the fastest rate, or more


class Links:
    """Measures each link's force and gap, and finds the links that are wrongly active or inactive."""

    def __init__(self, whole: Structure) -> None:
        self._kinematics, self._frame = whole.kinematics, whole.kinematics.frame
        self._members = np.flatnonzero(self._frame.members.one_way)
        self._nodes = np.flatnonzero(self._frame.nodes.lifts_off)
        self._sense, self._dofs = self._frame.members.one_way[self._members], dof_of(self._nodes, UY)
        members, supports = whole.own_stiffness
        self._stiffness = np.append(members[self._members], supports[self._dofs])

    @property
    def none(self) -> Flags:
        return np.zeros(len(self._stiffness), dtype=bool)

    def gather(self, members: Flags, nodes: Flags) -> Flags:
        """Return a flag for each link, taken from flags by member and by node."""
        return np.append(members[self._members], nodes[self._nodes])

    def spread(self, links: Flags) -> tuple[Flags, Flags]:
        """Return flags by member and by node, from a flag for each link."""
        members, nodes = np.zeros(len(self._frame.members), bool), np.zeros(len(self._frame.nodes), bool)
        members[self._members], nodes[self._nodes] = np.split(links, [len(self._members)])
        return members, nodes

    def ids(self, links: Flags) -> tuple[list[str], list[str]]:
        """Return the ids of the members, and of the supported nodes, among the flagged links."""
        members, nodes = (np.flatnonzero(flags).tolist() for flags in self.spread(links))
        return [self._frame.members.ids[k] for k in members], [self._frame.nodes.ids[k] for k in nodes]

    def describe(self, inactive: Flags) -> str:
        """Describe the inactive links, as in "member AC went slack and support A lifted off"."""
        slack, lifted = (np.flatnonzero(flags) for flags in self.spread(inactive))
        parts = [f"{listing('member', self._frame.members.ids, slack)} went slack"] if len(slack) else []
        parts += [f"{listing('support', self._frame.nodes.ids, lifted)} lifted off"] if len(lifted) else []
        return " and ".join(parts)

    def wrong(
        self, structure: Structure, loading: Loading, state: FrameState, inactive: Flags, force: float
    ) -> Flags:
        """Flag the active links whose force is negative, and the inactive ones whose gap is negative.

        `force` is roughly the largest force in the frame, and sets the tolerances.
        """
        reactions = 0 * loading.nodal
        if len(self._nodes):
            reactions = self._kinematics.gather(state.end_forces - loading.span_forces) - loading.nodal
        gaps, movement = self._gaps(state.displacements, loading)[0], np.abs(state.displacements).max()
        under_force = force / self._stiffness
        closed = gaps < -(_NO_GAP_FORCE * under_force + _NO_GAP * movement)
        touching = inactive & (np.abs(gaps) <= _NO_GAP * (under_force + movement))
        if touching.any() and structure.locked.any():
            # Inextensible members keep these gaps at zero. Decide as for members that stretch ever so little.
            strains = loading.by_loads + apply_blocks(structure.elasticity.flexibility, state.basic_forces)
            nominal = structure.locked_members.closest_fit(0 * reactions, strains)
            closed |= touching & (self._gaps(nominal)[0] < -_NO_FORCE * np.abs(nominal).max())
        return np.where(inactive, closed, self._forces(state.basic_forces, reactions)[0] < -_NO_FORCE * force)

    def overshoot(
        self, state: Responses, row: int, loading: Loading, changes: Responses, factors: Floats
    ) -> Floats:
        """Return how far each link's force could fall below zero if further loads were applied.

        `state` holds solved cases and combinations, and `row` is the index of the one whose loads are
        `loading`. `changes` holds the response to each further load, which is multiplied by its entry in
        `factors`. For each link, only the loads that reduce its force are applied. For an inactive link, its
        gap times its stiffness stands for the force. A negative result means that the link is safe.
        """
        assert state.slack is not None
        assert state.lifted is not None
        inactive = self.gather(state.slack[row], state.lifted[row])

        def margins(responses: Responses, rows: slice, loading: Loading | None) -> Floats:
            """Return each link's force or, if it is inactive, its gap times its stiffness: rows × links."""
            assert responses.displacements is not None
            moves, tension = (
                self._kinematics.from_global(responses.displacements[rows]),
                responses.end_forces[rows, :, END_FX:],
            )
            forces = self._forces(tension, responses.external_forces[rows])
            return np.where(inactive, self._stiffness * self._gaps(moves, loading), forces)

        lost = np.minimum(margins(changes, slice(None), None) * factors[:, None], 0).sum(axis=0)
        return -(margins(state, slice(row, row + 1), loading)[0] + lost)

    def freed_by_misfit(self, structure: Structure, loading: Loading) -> Flags:
        """Flag the links that must go slack or lift because of a movement imposed on inextensible members.

        Settlements or imposed strains that such members cannot follow would cause infinite forces. The
        flagged links are those in which that force would be negative.
        """
        locked, kinematics = structure.locked_members, self._kinematics
        closest = locked.closest_fit(loading.settlements, loading.imposed)
        forces = apply_blocks(locked.nominal, kinematics.deformations(closest) - loading.imposed)
        noise = STRAIGHT * np.abs(forces / kinematics.basic_scale).max()
        return self._forces(forces, kinematics.resistance(forces))[0] < -noise

    def closed_by(self, movement: Floats, inactive: Flags) -> Flags:
        """Flag the inactive links whose gaps this movement (1 × degrees of freedom) closes fastest."""
        closing = -self._gaps(movement)[0] * inactive
        return closing > max(_LEADING * closing.max(), STRAIGHT * np.abs(movement).max())

    def _forces(self, basic_forces: Floats, reactions: Floats) -> Floats:
        return np.hstack([self._sense * basic_forces[:, self._members, AXIAL], reactions[:, self._dofs]])

    def _gaps(self, displacements: Floats, loading: Loading | None = None) -> Floats:
        """Return each link's gap under these displacements or, with no `loading`, the change in its gap."""
        elongation = self._kinematics.deformations(displacements)
        if loading is not None:
            elongation, displacements = elongation - loading.imposed, displacements - loading.settlements
        return np.hstack([-self._sense * elongation[:, self._members, AXIAL], displacements[:, self._dofs]])
