"""Masses at the frame's nodes: its joints' own, and that of the floors and loads that it carries."""

import numpy as np

from service.formats.imports.building.frame.structure import PlaneFrame
from service.formats.imports.building.frame.takedown import ALONG, UP, Takedown
from solver.numerics.arrays import Floats


def building_masses(takedown: Takedown) -> tuple[Floats, Floats]:
    """Return the heights and masses of all that sways along the frame, before the load take-down."""
    factors = _factors(takedown)
    at_joints = (takedown.own + takedown.from_floors + takedown.moving)[..., UP] @ factors
    at_joints += _joint_masses(takedown)[:, ALONG]
    loose = [(height, forces[:, UP] @ factors) for (_, height), forces in takedown.loose.items()]
    heights, masses = np.array(loose, dtype=float).reshape(-1, 2).T
    return np.concatenate([takedown.chosen.network.height, heights]), np.concatenate([at_joints, masses])


def at_levels(heights: Floats, masses: Floats, levels: Floats) -> Floats:
    """Return the masses lumped at rising levels. One between two levels is shared by the lever rule."""
    place = np.interp(heights, levels, np.arange(len(levels)))
    below = place.astype(np.intp)
    parts = np.concatenate([masses * (1 + below - place), masses * (place - below)])
    return np.bincount(np.concatenate([below, below + 1]), parts, len(levels) + 1)[:-1].astype(float)


def add_masses(frame: PlaneFrame, takedown: Takedown, building: tuple[Floats, Floats]) -> None:
    """Give the frame's nodes their masses. `building` has the heights and masses of the whole building."""
    chosen, model, network, factors = frame.chosen, frame.model, frame.network, _factors(takedown)
    # The frame's own members have a density in the job.
    carried = takedown.own[:, :-1, UP] @ factors[:-1]
    carried += (takedown.from_floors + takedown.moving)[..., UP] @ factors
    given = _joint_masses(takedown)
    masses = given + np.maximum(carried, 0.0)[:, None]
    share = model.context.options.lateral_share
    is_shared = share is not None and chosen.is_upright and model.mass_source and not chosen.is_whole
    if is_shared:  # the members' own mass is a part of the share, so it moves to their nodes
        masses += takedown.own[:, -1:, UP] * factors[-1]
        for part in [*frame.sections, *frame.members]:
            part.pop("density", None)
    for floor in () if is_shared else frame.diaphragms:
        outside = [joint for joint in floor.joints if not chosen.joined[joint]]
        if floor.nodes and (mass := given[outside, ALONG].sum()):
            if floor.is_shared and share is None:
                detail = "Left out masses on diaphragms outside the frame, for lack of `lateral_share`"
                chosen.warnings.add("left_out", detail, about=floor.name)
            else:
                masses[floor.nodes, ALONG] += mass * (1.0 if share is None else share) / len(floor.nodes)
    for joint, (member, at) in frame.passing.items():
        if joint not in frame.node_at:
            nodes = [(place, one) for place, one in network.stations[member] if one in frame.node_at]
            after = next((row for row, (place, _) in enumerate(nodes) if row and place >= at), len(nodes) - 1)
            (start, near), (end, far) = nodes[after - 1 : after + 1]
            masses[[near, far]] += np.outer([end - at, at - start], masses[joint]) / (end - start)
    if is_shared and share is not None:
        masses[:, ALONG] = _floor_masses(frame, building) * share
    if model.mass_source and model.mass_source.is_lateral_only:
        masses[:, UP] = 0.0
    for joint, node in frame.node_at.items():
        x, y = masses[joint].tolist()
        if x or y:
            node["mass"] = x if x == y else {key: mass for key, mass in (("x", x), ("y", y)) if mass}


def _floor_masses(frame: PlaneFrame, building: tuple[Floats, Floats]) -> Floats:
    """Return, by joint, the mass of each whole floor of the building spread over the frame's nodes on it."""
    height, tied = frame.network.height, {joint for floor in frame.diaphragms for joint in floor.nodes}
    nodes = np.array(
        [one for one, node in frame.node_at.items() if not tied or one in tied or "support" in node]
    )
    heights = np.round(height[nodes] / frame.tolerance)
    _, firsts, level = np.unique(heights, return_index=True, return_inverse=True)
    masses = np.zeros(len(height))
    masses[nodes] = (at_levels(*building, height[nodes[firsts]]) / np.bincount(level))[level]
    return np.maximum(masses, 0.0)


def _factors(takedown: Takedown) -> Floats:
    """Return, for each case, the factor that turns its upward force into mass."""
    model, factors = takedown.chosen.model, np.zeros(len(takedown.cases))
    factors[-1] = -1.0
    for case, factor in model.mass_source.cases.items() if model.mass_source else ():
        factors[takedown.cases[case]] = -factor / model.gravity
    return factors


def _joint_masses(takedown: Takedown) -> Floats:
    """Return the mass that the file puts on each joint, along the frame's x and y."""
    return np.array([joint.mass for joint in takedown.chosen.network.joints]) @ (takedown.basis[:2] ** 2).T
