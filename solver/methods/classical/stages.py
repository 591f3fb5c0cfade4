"""One stage of moment distribution: balancing the joints while every sway is held.

A stage keeps two numbers for each joint: its unbalanced moment, and the total moment released there so
far. The rows of the hand table follow from these: releasing U distributes −d U to each end at the joint,
and carries −C d U over to the far ends. The joint has then rotated by −U / Σk. Here d is an end's
distribution factor, C its carry-over factor and k its stiffness.

With the symmetry shortcut, the symmetric and the antisymmetric part of the load each have a stage. A span
across the axis then carries nothing over, and has the stiffness 2EI/L or 6EI/L.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from solver.errors import AnalysisError, listing
from solver.methods.classical.equations import JointFactors, far_ends
from solver.methods.classical.iteration import (
    DIVERGED,
    GaussSeidel,
    distribution_relaxation,
    most_iterations,
    visiting_order,
)
from solver.methods.classical.set_up import joint_tables, order_table
from solver.methods.log import Entry, Log
from solver.model.frame import Frame
from solver.model.job import Options
from solver.numerics.arrays import Floats, Ints

_SAME = 1e-9  # the relative difference within which mirrored stiffnesses and positions are equal


class Balancer:
    """Releases the joints in the order that the job asks for. All stages of a frame share one balancer.

    The order `simultaneous` releases all joints and then carries over (Jacobi iteration). `in_order` carries
    over after each joint (Gauss-Seidel). `largest_first` releases the joint that is most out of balance
    (Southwell's relaxation).

    With `by_kani`, each visit works out the joint's total released moment afresh, as Kani's method does.
    `visits` is the sequence of the joints for `in_order`, or None for that of the nodes.
    """

    def __init__(self, joints: JointFactors, options: Options, by_kani: bool, visits: Ints | None) -> None:
        self.joints, self.by_kani, self.visits = joints, by_kani, visits
        self.order = "in_order" if by_kani or options.joint_order else options.order
        if self.order == "in_order":
            self.relaxation = distribution_relaxation(options, joints.matrix)
        else:
            self.relaxation = 1.0 if options.relaxation == "auto" else options.relaxation
        # A step of `largest_first` releases one joint; a step of the others is a whole cycle.
        self.steps_per_cycle = max(len(joints.joint_stiffness), 1) if self.order == "largest_first" else 1
        self.max_steps = most_iterations(options, self.steps_per_cycle)

    @cached_property
    def _gauss_seidel(self) -> GaussSeidel:
        return GaussSeidel(self.joints.transfer, self.relaxation, self.visits)

    @cached_property
    def _neighbours(self) -> list[tuple[Ints, Floats]]:
        """The joints that each joint's release affects, itself included, and their share of the moment."""
        columns = self.joints.transfer.tocsc()
        cuts = columns.indptr[1:-1]
        return list(zip(np.split(columns.indices, cuts), np.split(columns.data, cuts), strict=True))

    def step(self, initial: Floats, unbalance: Floats, released: Floats) -> None:
        """Release one joint (`largest_first`) or every joint once, updating `unbalance` and `released`.

        All three arrays are by joint. `initial` is the unbalance before any release.
        """
        if self.order == "largest_first":
            joint = np.abs(unbalance).argmax()
            moment = self.relaxation * unbalance[joint]
            neighbours, transfer = self._neighbours[joint]
            unbalance[neighbours] -= moment * transfer
            released[joint] += moment
            return
        moments: Floats  # released in this cycle, by joint
        if self.by_kani:
            moments = self._gauss_seidel.sweep(initial, released) - released
        elif self.order == "in_order":
            moments = self._gauss_seidel.first_sweep(unbalance)
        else:
            moments = self.relaxation * unbalance
        unbalance -= self.joints.transfer @ moments  # distribute and carry over
        released += moments

    def set_up_tables(self, log: Log) -> Entry:
        """Tabulate the carry-over factors and the distribution factors d, or Kani's factors μ = −d/2."""
        factors = self.joints.printed_factors * (-0.5 if self.by_kani else 1.0)
        tables = {"factors": log.ends(factors), **joint_tables(log, self.joints), "order": self.order}
        return tables | (order_table(log, self.joints, self.visits) if self.order == "in_order" else {})

    def step_tables(self, log: Log, before: Floats, after: Floats) -> Entry:
        """Return the rows that one step adds to the table of a hand calculation.

        `before` and `after` are the total moment released at each joint, before and after the step.
        """
        joints = self.joints
        if self.by_kani:
            contributions = -0.5 * joints.distribution_factors * joints.at_ends(after)  # M′ = μ × bracket
            return {
                "rotation_contributions": log.end_moments(contributions),
                "joint_sums": log.joint_moments(joints.equations.joints, after),
            }
        distributed = -joints.distribution_factors * joints.at_ends(after - before)
        carried = far_ends(joints.carry_over * distributed)
        touched, tables = None, {}
        if self.order == "largest_first":
            touched = np.unique(np.flatnonzero(distributed) // 2)
            changed = np.flatnonzero(after != before)
            released = (after - before)[changed]
            tables["released"] = log.joint_moments(joints.equations.joints[changed], released)
        tables["distributed"] = log.end_moments(distributed, touched)
        return tables | {"carried": log.end_moments(carried, touched)}


class Stage:
    """One distribution of the fixed-end moments `fixed` (by end) and the `applied` moments (by joint).

    `run` can be called again with a smaller residual, and then carries on from where it stopped.
    """

    def __init__(self, case: str, name: str, balancer: Balancer, fixed: Floats, applied: Floats) -> None:
        self.case, self.name, self.balancer = case, name, balancer
        self.iterations = 0
        self._initial = balancer.joints.equations.incidence.T @ fixed - applied  # ΣF less the applied moment
        self._unbalance, self._released = self._initial.copy(), np.zeros_like(self._initial)
        self._size = max(np.abs(fixed).max(), np.abs(applied).max(initial=0.0), np.finfo(float).tiny)

    @property
    def rotations(self) -> Floats:
        """The rotation of each joint so far: θ = −(moment released) / Σk."""
        return -self._released / self.balancer.joints.joint_stiffness

    @property
    def residual(self) -> float:
        """The largest unbalanced moment, divided by the largest moment that the stage started with."""
        return float(np.abs(self._unbalance).max(initial=0.0) / self._size)

    def run(self, allowed_residual: float, log: Log) -> bool:
        """Release joints until the residual is small enough. Return False if that could not be done."""
        balancer, residual = self.balancer, self.residual
        while residual > allowed_residual:
            if self.iterations >= balancer.max_steps or not residual < DIVERGED:
                return False
            # The step changes `_released` in place, so its rows come from a copy that is taken before it.
            tables = None
            if log.full:
                tables = partial(balancer.step_tables, log, self._released.copy(), self._released)
            balancer.step(self._initial, self._unbalance, self._released)
            self.iterations += 1
            residual = self.residual
            if tables or self.iterations % balancer.steps_per_cycle == 0 or residual <= allowed_residual:
                log.write(self.case, self.name, self.iterations, tables, residual=residual)
        return True


@dataclass(frozen=True, eq=False)
class SymmetryPart:
    """The symmetric or the antisymmetric part of the loads, or all of them if symmetry is not used."""

    name: str | None
    joints: JointFactors
    sign: float = 0.0  # a moment's mirror image is this times the moment: −1 symmetric, +1 antisymmetric
    mirror_end: Ints | None = None  # the mirror image of each member end
    mirror_joint: Ints | None = None  # the mirror image of each joint

    def visits(self, options: Options) -> Ints | None:
        """Return the order in which to visit the joints, or None for the order of the nodes.

        If the job sets `joint_order` or `cycles`, each joint is followed at once by its mirror image. The
        figures then match a hand calculation of one half of the frame.
        """
        joints = self.joints.equations.joints
        order = visiting_order(joints, options.joint_order)
        if self.mirror_joint is None or not (options.joint_order or options.cycles):
            return order
        order = np.arange(len(joints)) if order is None else order
        with_images = np.column_stack([order, self.mirror_joint[order]]).ravel()
        return visiting_order(joints, joints[with_images].tolist())

    def of(self, fixed: Floats, applied: Floats) -> tuple[Floats, Floats]:
        """Return this part of the fixed-end moments and of the applied joint moments: (M ± M_mirror) / 2."""
        if self.mirror_end is None:
            return fixed, applied
        mirrored_fixed, mirrored_applied = fixed[self.mirror_end], applied[self.mirror_joint]
        return (fixed + self.sign * mirrored_fixed) / 2, (applied + self.sign * mirrored_applied) / 2


def symmetric_parts(frame: Frame, joints: JointFactors) -> list[SymmetryPart]:
    """Return the symmetric and antisymmetric parts, or raise `not_applicable` if the frame is unsymmetric.

    A span across the axis has θ_far = ∓θ_near, so its stiffness is k (1 ∓ C), with no carry-over. The upper
    sign is for the symmetric part.
    """
    equations = joints.equations
    mirror_node = _mirror_nodes(frame)
    mirror_end = _mirror_ends(frame, mirror_node)
    rotates = equations.joint_of_end >= 0
    unlike = rotates != rotates[mirror_end]
    for values in (joints.end_stiffness, joints.carry_over, joints.distribution_factors):
        unlike |= np.abs(values - values[mirror_end]) > _SAME * np.abs(values)
    if unlike.any():
        members = listing("member", frame.members.ids, np.unique(np.flatnonzero(unlike) // 2))
        raise _not_symmetric(f"stiffness or restraint differs across the axis at {members}")
    mirror_joint = np.searchsorted(equations.joints, mirror_node[equations.joints])
    crossing = mirror_end[::2] == np.arange(1, len(mirror_end), 2)  # its start mirrors its own end

    parts = []
    for name, sign in (("symmetric", -1.0), ("antisymmetric", 1.0)):
        stiffness = joints.member_stiffness.copy()
        modified = stiffness[crossing, 0, 0] + sign * stiffness[crossing, 0, 1]
        if (modified > 0).sum() == (stiffness[crossing, 0, 0] > 0).sum():
            stiffness[crossing] = modified[:, None, None] * np.eye(2)
        parts.append(SymmetryPart(name, JointFactors(equations, stiffness), sign, mirror_end, mirror_joint))
    return parts


def _mirror_nodes(frame: Frame) -> Ints:
    """Return the mirror image of each node about the vertical line through the middle of the frame."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    xy = frame.nodes.xy
    image = np.column_stack([xy[:, 0].min() + xy[:, 0].max() - xy[:, 0], xy[:, 1]])
    distance, mirror = KDTree(xy).query(image)
    unmatched = np.flatnonzero(distance > _SAME * frame.typical_length)
    if len(unmatched):
        raise _not_symmetric(f"there is no mirror image of {listing('node', frame.nodes.ids, unmatched)}")
    return mirror


def _mirror_ends(frame: Frame, mirror_node: Ints) -> Ints:
    """Return the mirror image of each member end, matched by its near node and its far node."""
    near, far = frame.members.ends.ravel(), frame.members.ends[:, ::-1].ravel()
    keys, images = near * len(mirror_node) + far, mirror_node[near] * len(mirror_node) + mirror_node[far]
    order = np.argsort(keys)
    mirror = order[np.minimum(np.searchsorted(keys[order], images), len(keys) - 1)]
    unmatched = np.flatnonzero((keys[mirror] != images) | (mirror[mirror] != np.arange(len(keys))))
    if len(unmatched):
        members = listing("member", frame.members.ids, np.unique(unmatched // 2))
        raise _not_symmetric(f"there is no single mirror image of {members}")
    return mirror


def _not_symmetric(reason: str) -> AnalysisError:
    detail = f"The symmetry shortcut needs a frame symmetric about a vertical axis, but {reason}."
    return AnalysisError("not_applicable", detail)
