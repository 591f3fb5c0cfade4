"""The statics of the approximate methods: the frame with hinged joints, and the rule for vertical load.

Under vertical load, girders are taken to inflect at 0.1 L from each end. See Hibbeler, Structural Analysis,
on the approximate analysis of vertical loads on building frames.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import splu

from solver.members.basic_forces import BASIC_FORCES, M_START
from solver.methods.approximate.layout import GROUND, Layout
from solver.model.dofs import END_MZ, EVERY_MZ, PER_NODE, RZ, START_FX, START_MZ, UX, dof_of
from solver.model.frame import Frame
from solver.numerics.arrays import Floats
from solver.structure.kinematics import Kinematics
from solver.structure.problem import Problem

INFLECTION = 0.1  # of the span, from each end


class HingedFrame:
    """The frame made statically determinate by a hinge at every joint and a sideways prop at every floor.

    A method's end moments are applied at the hinges. They are in equilibrium with the loads when the props
    carry nothing and no joint is out of balance.
    """

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._layout = layout
        # The members run from node to node, without rigid ends, and every support is in global axes.
        nodes = replace(problem.frame.nodes, angle=np.zeros_like(problem.frame.nodes.angle))
        members = replace(problem.frame.members, rigid_ends=np.zeros_like(problem.frame.members.rigid_ends))
        self._kinematics = kinematics = Kinematics(Frame(nodes, members))
        # Simple spans from node to node, where the problem's are between the faces of rigid ends.
        spans = problem.simple_spans.end_forces
        end_moments = spans[..., [START_FX, START_MZ, END_MZ]] * [0, 1, 1]  # as basic forces, with N = 0
        self._spans = spans - kinematics.end_forces(end_moments)
        applied = problem.kinematics.to_global(problem.applied)
        self._nodal = applied.reshape(len(spans), -1) - kinematics.gather(self._spans)

        # Equilibrium is written wherever no support, prop or joint hinge takes the load. The unknowns are
        # the basic forces (N, M_start, M_end), less the end moments that the method gives.
        self._props = layout.joints[layout.first[:-1]]
        balanced = ~problem.frame.nodes.held.any(axis=1, keepdims=True).repeat(PER_NODE, axis=1)
        balanced[self._props, UX] = balanced[layout.joints, RZ] = False
        self._balanced = balanced.ravel()
        self._unknown = np.ones((len(problem.frame.members), BASIC_FORCES), dtype=bool)
        for member, side in (layout.columns.ends, layout.girders.ends):
            self._unknown[member, M_START + side] = False
        self._factors = splu(kinematics.matrix[self._unknown.ravel()][:, self._balanced].T.tocsc())

    def solve(self, columns: Floats, girders: Floats) -> tuple[Floats, Floats, Floats]:
        """Solve by statics under the loads and the end moments of the `columns` and `girders`.

        Each argument is (cases, columns or girders, 2). Returns the end forces (cases, members, 6), the load
        left on each floor's prop (cases, storeys) and the couple left on each node (cases, nodes).
        """
        basic = np.zeros((len(self._spans), *self._unknown.shape))
        for runs, moments in ((self._layout.columns, columns), (self._layout.girders, girders)):
            member, side = runs.ends
            basic[:, member, M_START + side] = moments
        unbalanced = self._nodal - self._kinematics.resistance(basic)
        basic[:, self._unknown] = self._factors.solve(unbalanced[:, self._balanced].T).T
        remainder = self._nodal - self._kinematics.resistance(basic)
        end_forces = self._kinematics.end_forces(basic) + self._spans
        return end_forces, remainder[:, dof_of(self._props, UX)], remainder[:, EVERY_MZ]


def gravity_girder_moments(problem: Problem, layout: Layout, simple_forces: Floats) -> Floats:
    """Return the end moments (cases, girders, 2) that put the inflection points at 0.1 L from each end.

    A uniform load w gives 0.045 wL². `simple_forces` are the end forces with every girder a simple span.
    """
    segments = problem.variation.segments
    diagram = problem.simple_spans.loads_alone.with_start_forces(segments, simple_forces).moment

    def sagging(fraction: float) -> Floats:
        member, at = layout.girders.locate(fraction)
        return segments.values(diagram, member, at) * np.sign(problem.frame.chord[member, 0])

    # The straight line through the simple span's moments at those two points is taken off them.
    near, far = sagging(INFLECTION), sagging(1 - INFLECTION)
    beyond = (far - near) * INFLECTION / (1 - 2 * INFLECTION)
    return np.stack([near - beyond, -(far + beyond)], axis=-1)


def gravity_column_moments(layout: Layout, unbalanced: Floats) -> Floats:
    """Return the moments at the foot and top of each column that balance the joints: (cases, columns, 2).

    `unbalanced` is the moment that the columns at each joint must take. They share it as if their sections
    were equal: in proportion to 1/h, where h is the height, or to 0.75/h for a column on a pin. Half of the
    moment at the top is carried over to a fixed base.
    """
    stiffness = np.where(layout.pinned, 0.75, 1.0) / layout.columns.length
    rotation = unbalanced / (stiffness + layout.from_above(stiffness))
    top = rotation * stiffness
    on_floor, on_base = rotation[:, layout.joint_below] * stiffness, top / 2 * ~layout.pinned
    foot = np.where(layout.joint_below == GROUND, on_base, on_floor)
    return np.stack([foot, top], axis=-1)
