"""Members that a first-order analysis compresses beyond their own Euler load, P_e = π² EI / (K L)².

K is the effective length factor, estimated here from how freely the member's ends can rotate. See Timoshenko
and Gere, Theory of Elastic Stability.
"""

from collections.abc import Callable

import numpy as np

from solver.members.basic_forces import M_END, M_START
from solver.model.dofs import RZ
from solver.model.frame import Frame
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import median
from solver.response.responses import Responses
from solver.structure.problem import Problem

# K is a parabola in η₁ + η₂, where η is an end's freedom to rotate. It passes through the values for two
# fixed ends, one fixed end and none: 0.5, 0.699 and 1.
_LENGTH_FACTOR = (0.0508, 0.1484, 0.5)
_SPLIT = 1.001  # a span so many times as long as a member has others in it
_RIGID = 100  # a rigid member counts as so many times the stiffest
# No real frame strains or rotates this much. Its E and I are relative values, which say nothing of buckling.
_ABSURD_STRAIN, _ABSURD_ROTATION = 0.1, 0.2


def euler_ratios(responses: Responses) -> Callable[[Floats], Floats]:
    """Return a function that takes each member's compression and divides it by the Euler load P_e.

    A strut that is split into several members also buckles as a whole. The strut's ratio is the least, among
    its members, of compression over the Euler load at the strut's full length. Taking the least keeps a
    stepped or unevenly loaded strut from being reported wrongly. Each member gets the greater of its own
    ratio and its strut's.
    """
    frame, spans = responses.problem.frame, responses.problem.runs
    own = _euler_loads(responses)
    if not (spans.length > _SPLIT * frame.length).any():
        return lambda compression: compression / own
    keys = np.column_stack([spans.chord_nodes, spans.length])
    span = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    whole = _euler_loads(responses, span)

    def ratios(compression: Floats) -> Floats:
        least = np.full(span.max() + 1, np.inf)
        np.minimum.at(least, span, compression / whole)
        return np.maximum(compression / own, least[span])

    return ratios


def _euler_loads(responses: Responses, span: Ints | None = None) -> Floats:
    """Return each member's Euler load, at its own length or, given `span`, at that of its whole strut.

    The load is infinite where the member cannot buckle, or where its E and I are missing or seem to be
    relative values. A strut is a straight chain of members, and `span` holds the index of the strut that each
    member is in.
    """
    problem = responses.problem
    frame, members = problem.frame, problem.frame.members
    if responses.displacements is not None:
        rotations = np.abs(responses.displacements[..., RZ]).max(axis=0)
        if rotations.any() and median(rotations[rotations > 0]) > _ABSURD_ROTATION:
            return np.full(len(members), np.inf)
    rigidity = _mean_rigidity(problem)
    if span is None:
        length, freedom = frame.clear_length, _freedom_to_rotate(frame, rigidity).sum(axis=1)
    else:
        length = problem.runs.length - np.bincount(span, frame.length - frame.clear_length)[span]
        length = np.maximum(length, frame.clear_length)
        outer = (members.ends[..., None] == problem.runs.chord_nodes[:, None]).any(axis=2)
        fixity = outer * (1 - _freedom_to_rotate(frame, rigidity * frame.clear_length / length))
        freedom = np.maximum(2 - np.bincount(span, fixity.sum(axis=1))[span], 0)
    euler = np.pi**2 * rigidity / (np.polyval(_LENGTH_FACTOR, freedom) * length) ** 2
    euler = np.maximum(euler, 2 * np.sqrt(members.foundation * rigidity))  # a long beam on a foundation
    relative = (members.E == 1) | ((members.I == 1) & np.isnan(members.A))
    stocky = euler > _ABSURD_STRAIN * members.E * members.A
    return np.where(np.isnan(members.E * members.I) | members.rigid | relative | stocky, np.inf, euler)


def _freedom_to_rotate(frame: Frame, rigidity: Floats) -> Floats:
    """Return each member end's freedom to rotate, η, from 0 if it is fixed to 1 if it is pinned.

    η is the member's EI/L over the sum of EI/L of the other members at the node, and at most 1. Neighbours
    that are no stiffer than the member thus count for nothing, since they may be near buckling too.
    """
    members = frame.members
    own = (
        np.where(members.rigid, _RIGID * np.fmax.reduce(rigidity, initial=0.0), rigidity) / frame.clear_length
    )
    joined = ~members.released
    own = np.where(np.isnan(own), 0.0, own)[:, None] * joined
    others = np.bincount(members.ends.ravel(), own.ravel(), len(frame.nodes))[members.ends] - own
    freedom = np.divide(own, others, out=np.ones(own.shape), where=(others > own) & joined)
    return np.where(frame.nodes.held[members.ends, RZ] & joined, 0.0, freedom)


def _mean_rigidity(problem: Problem) -> Floats:
    """Return each member's mean flexural rigidity, L / ∫ dx / EI, which allows for haunches."""
    f = problem.elasticity.flexibility
    return problem.frame.clear_length / (
        f[:, M_START, M_START] + f[:, M_END, M_END] - 2 * f[:, M_START, M_END]
    )


def mean_compression(responses: Responses) -> Floats:
    """Return the mean compression along each member, as solved load sets × members.

    The mean is close to what decides a member's buckling, even under self-weight.
    """
    problem = responses.problem
    return -problem.variation.segments.integral(responses.undeflected_forces.axial) / problem.frame.length
