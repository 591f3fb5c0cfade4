"""Warnings about duplicate or slightly misaligned members, sloping diaphragms, and unused properties."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.document.faults import Faults
from solver.errors import listing
from solver.model.dofs import FY, UX, UY
from solver.model.frame import STEEP, Frame
from solver.model.job import Job
from solver.model.space import NO_DIAPHRAGM, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components

_NEARLY_ALIGNED = 1e-4  # a slope that is more than rounding, yet too small to be drawn on purpose

_NEARLY_STRAIGHT = 0.1  # the sine of the angle between two members
_RISES = (1e-9, 0.02)  # over the span: more than rounding, and flatter than any arch that is meant
# Stretching relieves an arch. With a rise f and a radius of gyration r, it still takes the share
# 1 / (1 + 15 r² / 8 f²) of the moment: 5% at r = 3 f.
_RADIUS_OVER_RISE = 3.0

_NOT_LEVEL = 0.1  # a diaphragm may vary in height by this fraction of a typical length: a step, not a storey


def warn_about_members(job: Job, faults: Faults) -> None:
    frame, members = job.frame, job.frame.members

    def warn(code: str, chosen: Flags, detail: str) -> None:
        if np.count_nonzero(chosen):
            faults.warn(code, detail.format(listing("member", members.ids, np.flatnonzero(chosen))))

    start, end = members.ends[:, 0], members.ends[:, 1]
    node_pair = np.minimum(start, end) * len(frame.nodes) + np.maximum(start, end)
    if (doubled := _repeated(node_pair)).size:
        names = listing("member", members.ids, doubled)
        faults.warn("duplicate_members", f"Members between the same two nodes all carry load: {names}.")

    # |cos θ · sin θ| is close to the slope against the nearer axis, when that slope is small.
    slope = np.abs(frame.direction[:, 0] * frame.direction[:, 1])
    warn(
        "nearly_aligned",
        (slope > 0) & (slope < _NEARLY_ALIGNED),
        "Almost, but not exactly, level or plumb, and analysed as drawn: {}. Check the coordinates.",
    )
    if np.count_nonzero(slope) and not isinstance(frame, SpaceFrame):
        _warn_of_kinks(job, faults)
    warn(
        "shear_area_unused",
        (members.shear_area > 0) & np.isnan(members.G),
        "Shear deformation is left out of {}, for lack of G beside shear_area.",
    )
    if members.truss.any():
        lines, points, across = job.loads.lines, job.loads.points, np.zeros(len(members), dtype=bool)
        between_nodes = (points.at > 0) & (points.at < frame.length[points.member])
        across[lines.member[np.hstack([lines.wy, getattr(lines, "wz", lines.wy)]).any(axis=1)]] = True
        sideways = points.values[:, FY : frame.points.shape[1]].any(axis=1)
        across[points.member[between_nodes & sideways]] = True
        warn(
            "truss_bending_left_out",
            across & members.truss & (members.I > 0) & (members.one_way == 0),
            "Loads across a truss member go to its nodes, so the result shows no bending in {}. To get that "
            'bending, replace `truss` with "hinges": ["start", "end"].',
        )
    if job.options.modal or job.loads.base_shears.by_mass.any():
        warn(
            "density_unused",
            (members.density > 0) & np.isnan(members.gross_area),
            "The mass of {} is left out, for lack of A beside density.",
        )


def _repeated(keys: np.ndarray) -> Ints:
    """Return the positions of keys that occur more than once, with equal keys side by side."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    same = ordered[1:] == ordered[:-1]
    if not np.count_nonzero(same):
        return order[:0]
    return order[np.append(same, False) | np.append(False, same)]


def _warn_of_kinks(job: Job, faults: Faults) -> None:
    """Warn of runs (chains of members, end to end) that are so nearly straight that they act as flat arches.

    There is no warning where axial strain relieves the arch, or its ends can spread, because little thrust
    then builds up.
    """
    frame, members = job.frame, job.frame.members
    inner, pair, sine = _nearly_straight_joints(frame)
    if not np.count_nonzero(sine > _RISES[0]):
        return
    run = components(len(members), *pair.T)  # of each member; most are runs of one
    # A run's two ends are its nodes that are not inner ones. A closed ring has none.
    outer = ~np.isin(members.ends.ravel(), inner)
    owner = run.repeat(2)[outer]
    ends = np.zeros((run.max() + 1, 2), dtype=np.intp)
    ends[np.unique(owner)] = members.ends.ravel()[outer][owner.argsort(kind="stable")].reshape(-1, 2)

    point = frame.nodes.xy @ [1, 1j]
    chord = point[ends[:, 1]] - point[ends[:, 0]]
    span = np.where(chord == 0, np.inf, np.abs(chord))
    of_inner = run[pair[:, 0]]
    offset = np.abs(((point[inner] - point[ends[of_inner, 0]]) * (chord / span).conj()[of_inner]).imag)
    rise, radius = np.zeros((2, len(ends)))
    np.maximum.at(rise, of_inner, offset)
    if job.options.axial_for(job.options.method) == "elastic":
        np.maximum.at(radius, run, np.where(members.rigid, 0, np.nan_to_num(np.sqrt(members.I / members.A))))
    kinked = (_RISES[0] * span < rise) & (rise < _RISES[1] * span) & (radius < _RADIUS_OVER_RISE * rise)
    if not kinked.any():
        return
    stiff = np.flatnonzero(radius < _RADIUS_OVER_RISE * rise[kinked].max())
    arches = stiff[_cannot_spread(frame, ends[stiff], (chord / span)[stiff], kinked[stiff])]
    if arches.size:
        peaks = inner[np.isin(of_inner, arches) & (offset == rise[of_inner])]
        faults.warn(
            "kinked_run",
            f"The line of {listing('member', members.ids, np.flatnonzero(np.isin(run, arches)))} is out of "
            f"straight by up to {rise[arches].max():.3g}, at {listing('node', frame.nodes.ids, peaks)}. "
            "Its ends cannot spread, so it acts as a flat arch, with a large thrust and too small a moment. "
            "If it is meant to be straight, give the coordinates more digits.",
        )


def _nearly_straight_joints(frame: Frame) -> tuple[Ints, Ints, Floats]:
    """Find the nodes, held in neither x nor y, at which exactly two members meet almost in line.

    Return those nodes, the two members at each, and the sine of the angle between the two.
    """
    ends = frame.members.ends.ravel()
    joins_two = (np.bincount(ends) == 2) & ~frame.nodes.held[:, UX] & ~frame.nodes.held[:, UY]
    at = np.flatnonzero(joins_two[ends])
    paired = at[ends[at].argsort(kind="stable")].reshape(-1, 2)
    member, is_end = np.divmod(paired, 2)
    outward = (frame.direction[member] @ [1, 1j]) * (1 - 2 * is_end)
    turn = outward[:, 0] * outward[:, 1].conj()
    straight = (turn.real < 0) & (np.abs(turn.imag) < _NEARLY_STRAIGHT)
    return ends[paired[straight, 0]], member[straight], np.abs(turn.imag[straight])


def _cannot_spread(frame: Frame, ends: Ints, direction: np.ndarray, tried: Flags) -> Flags:
    """Flag those of the bars marked in `tried` that cannot lengthen without straining a bar or a support.

    Each bar is pin-jointed, and has its two nodes in `ends` and its unit vector, as a complex number, in
    `direction`. The elongations are C u, where C is the compatibility matrix and u holds the movements of the
    nodes. Each tried bar is given an elongation e, and u is found by least squares. A residual e − C u
    remains only in the bars that the rest of the frame holds.
    """
    nodes = frame.nodes
    node, axis = np.nonzero(nodes.held[:, [UX, UY]])
    bar = np.arange(len(ends))
    row = np.concatenate([bar, bar, len(bar) + np.arange(len(node))])
    moved = np.concatenate([ends[:, 1], ends[:, 0], node])
    along = np.concatenate([direction, -direction, np.exp(1j * (nodes.angle[node] + axis * np.pi / 2))])
    places = np.tile(row, 2), np.concatenate([2 * moved, 2 * moved + 1])
    C = sparse.csc_array((np.append(along.real, along.imag), places), shape=(row[-1] + 1, 2 * len(nodes)))
    asked = np.zeros(C.shape[0])
    asked[bar] = tried * (2 + np.sin(bar))  # unequal, so that those of two bars cannot cancel
    normal = C.T @ C + 1e-12 * sparse.eye_array(C.shape[1])  # the small term holds the mechanisms
    residual = asked - C @ splu(sparse.csc_array(normal)).solve(C.T @ asked)
    return tried & (np.abs(residual[bar]) > 1e-4)


def warn_of_sloping_diaphragms(frame: SpaceFrame, faults: Faults) -> None:
    """Warn of diaphragms that are not level.

    Such a diaphragm passes horizontal force from one height to another, and the analysis misses the
    overturning moment of that force over the difference in height.
    """
    inside = frame.nodes.diaphragm != NO_DIAPHRAGM
    extents = np.full((2, len(frame.diaphragms)), -np.inf)
    for extent, sign in zip(extents, (1, -1), strict=True):
        np.maximum.at(extent, frame.nodes.diaphragm[inside], sign * frame.nodes.xy[inside, 1])
    if len(sloping := np.flatnonzero(extents.sum(axis=0) > _NOT_LEVEL * frame.typical_length)):
        faults.warn(
            "diaphragm_not_level",
            f"The nodes of {listing('diaphragm', frame.diaphragms, sloping)} are not at one height. They "
            "move together in plan all the same, so the members between their levels show no drift and too "
            "little shear. Give each level a diaphragm of its own.",
        )


def warn_of_one_reduced_axis(frame: SpaceFrame, sections: Mapping[Any, Any], faults: Faults) -> None:
    """Warn of columns whose section reduces `I` by a stiffness factor, but has no factor on `I_minor`.

    That suits a beam, but a column bends about both axes, and usually cracks about both.
    """
    members = frame.members
    columns = set(members.section_names[(np.abs(frame.direction[:, 1]) > STEEP) & ~members.truss].tolist())
    factors = {str(name): section.get("stiffness_factors", {}) for name, section in sections.items()}
    names = [
        name
        for name, own in factors.items()
        if name in columns and own.get("I", 1) < 1 and "I_minor" not in own
    ]
    if names:
        faults.warn(
            "minor_axis_not_reduced",
            f"The columns of {listing('section', names)} have a stiffness factor on I but "
            "none on I_minor, so they keep their full stiffness in the other direction. Give I_minor a "
            "factor too.",
        )
