"""Masses at the frame's nodes: its joints' own, and that of the floors and loads that it carries."""

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.diaphragms import Diaphragm
from service.formats.imports.building.frame import PlaneFrame
from service.formats.imports.building.takedown import ALONG, UP, Takedown
from service.formats.imports.common import units
from solver.numerics.arrays import Floats

GRAVITY = 9.80665  # m/s²


def gravity(model: BuildingModel) -> float:
    return GRAVITY / units.metres(model.units["length"])


def building_masses(cutting: Cutting, takedown: Takedown) -> tuple[Floats, Floats]:
    """Return the heights and masses of all that sways along the frame, before the load take-down."""
    factors = _factors(cutting.model, takedown)
    at_joints = (takedown.own + takedown.from_floors + takedown.moving)[..., UP] @ factors
    at_joints += _joint_masses(cutting, takedown)[:, ALONG]
    loose = [(height, forces[:, UP] @ factors) for (_, height), forces in takedown.loose.items()]
    heights, masses = np.array(loose, dtype=float).reshape(-1, 2).T
    return np.concatenate([cutting.network.height, heights]), np.concatenate([at_joints, masses])


def at_levels(heights: Floats, masses: Floats, levels: Floats) -> Floats:
    """Return the masses lumped at rising levels. One between two levels is shared by the lever rule."""
    place = np.interp(heights, levels, np.arange(len(levels)))
    below = place.astype(np.intp)
    parts = np.concatenate([masses * (1 + below - place), masses * (place - below)])
    return np.bincount(np.concatenate([below, below + 1]), parts, len(levels) + 1)[:-1].astype(float)


def add_masses(
    cutting: Cutting,
    frame: PlaneFrame,
    takedown: Takedown,
    diaphragms: list[Diaphragm],
    building: tuple[Floats, Floats],
) -> None:
    """Give the frame's nodes their masses. `building` has the heights and masses of the whole building."""
    model, network = cutting.model, cutting.network
    factors = _factors(model, takedown)
    # The frame's own members have a density in the job.
    carried = (
        takedown.own[:, :-1, UP] @ factors[:-1] + (takedown.from_floors + takedown.moving)[..., UP] @ factors
    )
    given = _joint_masses(cutting, takedown)
    masses = given + np.maximum(carried, 0.0)[:, None]
    share = cutting.context.options.lateral_share
    is_shared = (
        share is not None and not cutting.is_whole and cutting.is_upright and model.mass_source is not None
    )
    if is_shared:  # the members' own mass is a part of the share, so it moves to their nodes
        masses += takedown.own[:, -1:, UP] * factors[-1]
        for part in [*frame.sections.by_name.values(), *frame.members]:
            part.pop("density", None)
    for floor in () if is_shared else diaphragms:
        outside = [joint for joint in floor.joints if not cutting.joined[joint]]
        if floor.nodes and (mass := given[outside, ALONG].sum()):
            if floor.is_shared and share is None:
                detail = "Left out masses on diaphragms outside the frame, for lack of `lateral_share`"
                cutting.warnings.add("left_out", detail, about=floor.name)
            else:
                masses[floor.nodes, ALONG] += mass * (1.0 if share is None else share) / len(floor.nodes)
    for joint, (member, at) in frame.passing.items():
        if joint not in frame.node_of:
            nodes = [(place, one) for place, one in network.stations[member] if one in frame.node_of]
            after = next((row for row, (place, _) in enumerate(nodes) if row and place >= at), len(nodes) - 1)
            (start, near), (end, far) = nodes[after - 1 : after + 1]
            masses[[near, far]] += np.outer([end - at, at - start], masses[joint]) / (end - start)
    if is_shared and share is not None:
        masses[:, ALONG] = _floor_masses(cutting, frame, diaphragms, building) * share
    if model.mass_source and model.mass_source.is_lateral_only:
        masses[:, UP] = 0.0
    for joint, node in frame.node_of.items():
        x, y = masses[joint].tolist()
        if x or y:
            node["mass"] = x if x == y else {key: mass for key, mass in (("x", x), ("y", y)) if mass}


def _floor_masses(
    cutting: Cutting, frame: PlaneFrame, diaphragms: list[Diaphragm], building: tuple[Floats, Floats]
) -> Floats:
    """Return, by joint, the mass of each whole floor of the building spread over the frame's nodes on it."""
    height = cutting.network.height
    tied = {joint for floor in diaphragms for joint in floor.nodes}
    nodes = np.array(
        [joint for joint in frame.node_of if not tied or joint in tied or "support" in frame.node_of[joint]]
    )
    _, firsts, level = np.unique(
        np.round(height[nodes] / cutting.tolerance), return_index=True, return_inverse=True
    )
    masses = np.zeros(len(height))
    masses[nodes] = (at_levels(*building, height[nodes[firsts]]) / np.bincount(level))[level]
    return np.maximum(masses, 0.0)


def _factors(model: BuildingModel, takedown: Takedown) -> Floats:
    """Return, for each case, the factor that turns its upward force into mass."""
    factors = np.zeros(len(takedown.cases))
    factors[-1] = -1.0
    for case, factor in model.mass_source.cases.items() if model.mass_source else ():
        factors[takedown.cases[case]] = -factor / gravity(model)
    return factors


def _joint_masses(cutting: Cutting, takedown: Takedown) -> Floats:
    return (
        np.array([joint.mass for joint in cutting.network.joints], dtype=float) @ (takedown.basis[:2] ** 2).T
    )
