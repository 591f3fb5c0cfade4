"""What does not change with the size of a frame's loads: its geometry, members and restraints."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.members.basic_forces import AXIAL_ONLY
from solver.members.elasticity import Elasticity
from solver.members.variation import SectionVariation
from solver.model.dofs import PER_NODE, RZ, UX, UY, direction_of, dof_of, node_of
from solver.model.frame import Frame
from solver.numerics.arrays import Flags, Ints
from solver.numerics.factorization import inverse_permutation
from solver.numerics.graphs import components
from solver.numerics.matrices import flags_at
from solver.structure.constraints import STRAIGHT
from solver.structure.foundation import Foundation
from solver.structure.kinematics import Kinematics
from solver.structure.locked_members import constraints_of
from solver.structure.overhangs import find_overhangs
from solver.structure.system import Structure


class FrameModel:
    """A frame's geometry, member properties and restraints. Restraints are flags by degree of freedom."""

    def __init__(self, variation: SectionVariation, may_sway: bool) -> None:
        frame = variation.frame
        self.kinematics, self.elasticity = Kinematics(frame), Elasticity(variation)
        self.has_areas = ~np.isnan(frame.members.A) & ~frame.members.rigid
        self._structures: dict[bool, Structure] = {}  # by whether any member stretches

        # A beam on rollers alone is held lengthwise at its first node. That restraint must carry no load.
        self.sliding = _sliding_beams(frame)
        self.roller_restraints = np.zeros(self.kinematics.size, dtype=bool)
        for node, *_ in self.sliding:
            angle = frame.nodes.angle[node]  # of the support's axes, of which the more horizontal is held
            self.roller_restraints[dof_of(node, UY if abs(np.sin(angle)) > abs(np.cos(angle)) else UX)] = True
        self.restrained = frame.nodes.restrained.ravel() | self.roller_restraints

        movable = self.kinematics.movable & ~self.roller_restraints
        self.sway_restraints = np.zeros_like(movable)
        if not may_sway:
            self.sway_restraints = _sway_restraints(frame, movable, self.restrained)
        self.free = movable & ~self.sway_restraints  # the displacements of these are unknown

    @cached_property
    def foundation(self) -> Foundation | None:
        """The elastic foundations under the members, or None if no member has one."""
        if not self.kinematics.frame.members.foundation.any():
            return None
        bare = Structure(self.kinematics, self.elasticity, self.free, self.has_areas)
        return Foundation(self.kinematics, self.elasticity, bare.stiffness)

    def structure(self, axial: str) -> Structure:
        """Return the structure whose members stretch if they have an area (`elastic`), or never (`rigid`)."""
        stretching = axial == "elastic" and bool(self.has_areas.any())
        if stretching not in self._structures:
            parts = self.kinematics, self.elasticity, self.free, self.has_areas & stretching, self.foundation
            self._structures[stretching] = Structure(*parts)
        return self._structures[stretching]


def _sliding_beams(frame: Frame) -> list[Ints]:
    """Return the nodes, from the left, of each straight horizontal beam that can slide lengthwise."""
    nodes, ends = frame.nodes, frame.members.ends
    supports = nodes.supported
    # A support holds lengthwise if it restrains an axis of its own that has a horizontal component.
    angle, restrained = nodes.angle[supports], nodes.restrained[supports]
    along_x, along_y = np.abs(np.cos(angle)) > STRAIGHT, np.abs(np.sin(angle)) > STRAIGHT
    holding = supports[restrained[:, UX] & along_x | restrained[:, UY] & along_y]
    sloping = np.abs(frame.direction[:, 1]) > STRAIGHT
    ruled_out = flags_at(np.append(holding, ends[sloping]), len(nodes))
    on_foundations = ends[frame.members.foundation > 0].ravel()  # a foundation acts as rollers do
    resting = np.concatenate([supports, on_foundations])
    if ruled_out[resting].all():
        return []
    part = components(len(nodes), ends[:, 0], ends[:, 1])
    sliding = np.flatnonzero(np.isin(part, np.setdiff1d(part[resting], part[ruled_out])))
    sliding = sliding[np.lexsort((nodes.xy[sliding, 0], part[sliding]))]
    return np.split(sliding, np.flatnonzero(np.diff(part[sliding])) + 1) if len(sliding) else []


def _sway_restraints(frame: Frame, free: Flags, restrained: Flags) -> Flags:
    """Flag the degrees of freedom that are held when the user forbids sway (`sway: false`).

    One translation is held for each way in which the frame could move if every joint were a pin. Overhangs
    are left free. The forces depend on which node of a floor is held, so it is chosen with the nodes sorted
    from left to right. The choice then depends on the geometry, and not on the order of the input.
    """
    hanging_members, hanging_nodes = find_overhangs(frame, restrained)
    order = np.lexsort(frame.nodes.xy.T[::-1])
    ends = np.sort(inverse_permutation(order)[frame.members.ends], axis=1)
    kept = np.flatnonzero(~hanging_members)
    kept = kept[np.lexsort(ends[kept].T)]
    held = np.zeros((len(order), PER_NODE), dtype=bool)
    if len(kept):
        copy = Frame(frame.nodes.select(order), replace(frame.members.select(kept), ends=ends[kept]))
        translations = free.reshape(-1, PER_NODE) & ~hanging_nodes[:, None]
        translations[:, RZ] = False
        pin_jointed = np.tile(AXIAL_ONLY, (len(kept), 1))
        sways = constraints_of(Kinematics(copy), pin_jointed, translations[order].ravel()).masters
        held[order[node_of(sways)], direction_of(sways)] = True
    return held.ravel()
