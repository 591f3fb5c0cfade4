"""Find mechanisms from the geometry alone, so that loads, stiffnesses and units cannot hide one."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError, listing
from solver.model.dofs import PER_NODE, RZ, UX, UY, dof_of
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.graphs import components
from solver.numerics.matrices import Entries, block_rows, flags_at, greatest
from solver.structure.constraints import STRAIGHT, reduce_constraints
from solver.structure.kinematics import Kinematics

# A node takes part in a mechanism if it moves by this fraction of the largest movement.
_VISIBLE = 10 * STRAIGHT
_MAX_NODES_NAMED = 24


def find_mechanism(kinematics: Kinematics, restrained: Flags, slack: Flags | None = None) -> Floats | None:
    """Return a movement that deforms no member except the `slack` ones, or None if there is none.

    The movement is nodes × 3, with each rotation scaled to a length. Nodes that are joined by members without
    hinges form one rigid body, with three degrees of freedom like a node. The hinged members, the supports
    and the elastic foundations constrain the bodies. The frame is stable if they leave no independent
    movement.
    """
    frame = kinematics.frame
    nodes, members = frame.nodes, frame.members
    continuous = ~(members.hinges[:, 0] | members.hinges[:, 1])
    body = components(len(nodes), members.ends[continuous, 0], members.ends[continuous, 1])  # by node
    by_node = restrained.reshape(-1, PER_NODE)
    fully_fixed = by_node[:, UX] & by_node[:, UY] & by_node[:, RZ]
    may_move = ~flags_at(body[fully_fixed], body.max() + 1)
    if not may_move.any():
        return None

    motion, radius = _body_motion(kinematics, body)
    left_out = continuous if slack is None else continuous | slack
    links = np.flatnonzero(~kinematics.hinged & ~left_out[:, None])  # the basic forces of hinged members
    by_members = sparse.diags_array(kinematics.basic_scale.ravel()[links]) @ kinematics.matrix[links] @ motion
    dof_scale = np.column_stack([np.ones((len(nodes), 2)), radius[body]]).ravel()
    by_supports = sparse.diags_array(dof_scale[restrained]) @ motion[restrained]
    free = np.repeat(may_move, PER_NODE)
    free[dof_of(body[kinematics.idle_rotations], RZ)] = False
    rows = sparse.vstack([by_members, by_supports, _foundation_restraints(kinematics) @ motion], format="csr")
    constraints = reduce_constraints(Entries.of(rows), free, np.ones(len(free)))
    if not len(constraints.independent):
        return None
    return (motion @ constraints.some_movement() * dof_scale).reshape(-1, PER_NODE)


def _foundation_restraints(kinematics: Kinematics) -> sparse.csr_array:
    """Return the constraints that elastic foundations put on the node displacements.

    A foundation resists its member's movement across its axis, and rotation of its chord and rigid ends.
    """
    frame = kinematics.frame
    resting = np.flatnonzero(frame.members.foundation)
    if not len(resting):
        return sparse.csr_array((0, kinematics.size))
    lengths = np.column_stack(
        [np.ones(len(resting)), frame.length[resting], frame.members.rigid_ends[resting]]
    )
    blocks = kinematics.transverse_blocks[resting] * lengths[..., None]
    return block_rows(blocks, kinematics.dofs[resting], kinematics.size)


def _body_motion(kinematics: Kinematics, body: Ints) -> tuple[sparse.csr_array, Floats]:
    """Return the node displacements per unit of each rigid body's movements, and the bodies' radii.

    `body` is the index of each node's rigid body. The matrix is (degrees of freedom, 3 × bodies).

    A body moves by ux, uy and θ × radius, all lengths. Its rotation θ moves a node at (x, y) from its centre
    by (−θ y, θ x).
    """
    frame = kinematics.frame
    count = np.bincount(body)
    centre = np.stack([np.bincount(body, axis) / count for axis in frame.nodes.xy.T], axis=1)
    arm = frame.nodes.xy - centre[body]
    radius = greatest(body, np.hypot(*arm.T), len(count))
    np.maximum.at(radius, body[frame.members.ends].ravel(), frame.length.repeat(2))
    unit = np.zeros((PER_NODE, len(body), PER_NODE))  # (the body's movement, nodes, the node's movement)
    unit[UX, :, UX] = unit[UY, :, UY] = 1.0
    unit[RZ] = np.column_stack([-arm[:, 1], arm[:, 0], np.ones(len(body))]) / radius[body, None]
    values = kinematics.from_global(unit)
    columns = dof_of(body.repeat(PER_NODE), np.arange(PER_NODE)[:, None])
    rows = np.broadcast_to(np.arange(kinematics.size), columns.shape)
    shape = (kinematics.size, PER_NODE * len(count))
    return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape), radius


def check_stable(kinematics: Kinematics, restrained: Flags) -> None:
    """Raise the AnalysisError `unstable` if the frame is a mechanism.

    `restrained` flags the degrees of freedom that have a support or a spring.
    """
    if (movement := find_mechanism(kinematics, restrained)) is None:
        return
    nodes, members = kinematics.frame.nodes, kinematics.frame.members
    translation, rotation = np.hypot(movement[:, UX], movement[:, UY]), np.abs(movement[:, RZ])
    visible = _VISIBLE * max(translation.max(), rotation.max())
    moving = translation > visible
    verb = "move" if moving.any() else "turn"
    if not moving.any():
        moving = rotation > visible
    hinges = np.flatnonzero(moving & flags_at(members.ends[members.hinges], len(nodes)))
    named = listing("node", nodes.ids, np.flatnonzero(moving), _MAX_NODES_NAMED)
    raise AnalysisError(
        "unstable",
        f"The structure is a mechanism: {named} can {verb} without deforming any member"
        + (f", with hinges at {listing('node', nodes.ids, hinges)}" if len(hinges) else "")
        + ". Add a support or a brace, or remove a hinge.",
    )


@contextmanager
def singular_as_unstable() -> Iterator[None]:
    """Report a matrix that cannot be factorised as an unstable structure."""
    try:
        yield
    except (NotPositiveDefinite, np.linalg.LinAlgError):
        raise AnalysisError(
            "unstable",
            "The structure is so nearly a mechanism that rounding would swamp the answer. Look for members "
            "or springs many million times stiffer or softer than the rest; use `rigid` for the stiff ones.",
        ) from None
