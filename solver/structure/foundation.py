"""What elastic (Winkler) foundations add to the members' stiffness and fixed-end forces.

Four coordinates q describe how a member moves across its axis (`Kinematics.transverse_blocks`). Without its
foundation, a unit of coordinate i gives the member the shape φ_i. A foundation of modulus k resists the
deflection v with the pressure p = −k v. By Betti's reciprocal theorem, that pressure causes the fixed-end
forces Q_i = ∫ k v φ_i dx. The true deflection v comes from members/winkler.py. See Hetényi, Beams on Elastic
Foundation.
"""

import numpy as np

from solver.members import deflection
from solver.members.basic_forces import M_START
from solver.members.elasticity import Elasticity
from solver.members.statics import ForceDiagrams
from solver.members.winkler import WEIGHTS, WinklerBeams
from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.numerics.matrices import apply_blocks
from solver.structure.kinematics import TRANSVERSE, Kinematics


class Foundation:
    """The elastic foundations of one frame.

    A deflection is an array (cases, segments, points): its values at the Gauss points of each segment, or
    piece of a member, that lies on a foundation.

    `basic_stiffness` (members, 3, 3) is that of every member without its foundation.
    """

    def __init__(self, kinematics: Kinematics, elasticity: Elasticity, basic_stiffness: Floats) -> None:
        self.kinematics, self.beams = kinematics, WinklerBeams(elasticity)
        variation, segments = elasticity.variation, elasticity.variation.segments
        self._member = segments.member[self.beams.segments]  # of each segment on a foundation

        # The shapes φ_i are a translation, a rotation about the start, and each node's turn from the chord.
        end_forces = kinematics.end_forces(basic_stiffness[:, M_START:].swapaxes(0, 1))
        unloaded = np.zeros((1, 2, len(segments)))
        diagrams = ForceDiagrams(unloaded, unloaded, unloaded).with_start_forces(segments, end_forces)
        slopes = deflection.slope(variation, deflection.under_forces(elasticity, diagrams, None).curve)
        bent = self.beams.values(segments.accumulate(polynomials.add(slopes, 1.0 * variation.arms[None])))
        x = self.beams.values(np.stack([segments.middle, segments.half]))
        shapes = np.stack([np.ones_like(x), x, *bent])
        modulus, half = kinematics.frame.members.foundation[self._member], segments.half[self.beams.segments]
        self._weighted_shapes = shapes * ((modulus * half)[:, None] * WEIGHTS)  # k φ_i dx

        self._deflections = self.beams.deflection(shapes)  # the true v under a unit of each coordinate
        self.stiffness = self._restraint(self._deflections).swapaxes(0, 1)  # Q per unit of q: (members, 4, 4)

    def _restraint(self, movement: Floats) -> Floats:
        """Return the forces Q_i = ∫ k v φ_i dx for the deflection v = `movement`, as (cases, members, 4)."""
        forces = np.zeros((len(self.kinematics.frame.members), len(movement), TRANSVERSE))
        np.add.at(forces, self._member, np.einsum("rsp,isp->sri", movement, self._weighted_shapes))
        return forces.swapaxes(0, 1)

    def fixed_end_forces(self, movement: Floats) -> Floats:
        """Return the local end forces that the pressure −k × `movement` adds: (cases, members, 6)."""
        return self.kinematics.transverse_forces(self._restraint(movement))

    def end_forces(self, moves: Floats) -> Floats:
        """Return the local end forces that the foundations add under the nodes' `moves` (cases, dofs)."""
        return self.kinematics.transverse_forces(apply_blocks(self.stiffness, self._coordinates(moves)))

    def movement(self, displacements: Floats) -> Floats:
        """Return the deflection on the foundations that node `displacements` cause in unloaded members."""
        return np.einsum("rsi,isp->rsp", self._coordinates(displacements)[:, self._member], self._deflections)

    def _coordinates(self, displacements: Floats) -> Floats:
        return apply_blocks(self.kinematics.transverse_blocks, displacements[:, self.kinematics.dofs])
