"""The lateral loads and the masses of whole floors, and the share of each that one imported frame takes.

The frames of a building share these in proportion to their stiffness. That cannot be found from one frame
alone, so the user gives the frame's share in the option `lateral_share`.

The load take-down (`Takedown`) follows the building's loads to the ground, in arrays by joint and load case.
These have an extra last case, which holds the mass of the members and panels as a downward force.
"""

import numpy as np

from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.frame.structure import PlaneFrame, holds_x
from service.formats.imports.building.frame.takedown import ALONG, UP, Takedown
from service.formats.imports.building.loads import LateralRule
from service.formats.imports.building.model import ALIGNED
from solver.numerics.arrays import Floats

_ADVICE = "The option `lateral_share` gives this frame's share of them, from 0 to 1."


def add_lateral_rules(takedown: Takedown) -> None:
    """Add floor forces to `takedown` for each seismic coefficient, by the equivalent lateral force method.

    Floor i takes F_i = C W w_i h_i^k / Σ w h^k, where C is the coefficient, w a floor's weight, W their sum,
    h the height above the base and k the exponent (ASCE 7, vertical distribution of seismic forces). Any
    other `LateralRule`, such as a design code's wind, is reported as left out if it may act along the frame.
    """
    model, along = takedown.chosen.model, takedown.basis[ALONG]
    rules = [load for load in model.loads if isinstance(load, LateralRule)]
    levels, weights, done = np.sort(model.storeys), None, set()
    # Where a case's rules are alternatives, the frame takes the one that acts most nearly along it.
    for rule in sorted(rules, key=lambda one: one.direction is not None and -abs(along @ one.direction)):
        if rule.is_alternative and rule.case in done:
            continue
        done.add(rule.case)
        if rule.coefficient is None or rule.direction is None or not len(levels):
            if rule.direction is None or abs(along @ rule.direction) > ALIGNED:
                _report_code_rule(rule, takedown.chosen)
            continue
        if weights is None:
            weights = _at_levels(*building_masses(takedown), levels) * model.gravity
        base, top = rule.levels or (levels[0], levels[-1])
        within = (levels > base + model.tolerance) & (levels <= top + model.tolerance)
        moments = weights[within] * (levels[within] - base) ** rule.exponent
        if not moments.sum() > 0:
            detail = (
                "Seismic coefficients give no load, because the file's mass source gives the floors no mass"
            )
            model.warnings.add("load_doubtful", detail, about=rule.case.name)
            continue
        case = takedown.cases[rule.case]
        forces = rule.coefficient * weights[within].sum() * moments / moments.sum()
        for level, force in zip(levels[within].tolist(), forces.tolist(), strict=True):
            takedown.loose["floor", level][case] += force * takedown.basis @ rule.direction


class FloorShares:
    """The frame's share of the lateral loads on floors.

    `taken` is the force along x that the frame gets, by joint and case. `left` is the force that it does not
    get, by case.
    """

    def __init__(self, frame: PlaneFrame, takedown: Takedown) -> None:
        self.taken = np.zeros(takedown.moving.shape[:2])
        self.left = np.zeros(len(takedown.cases))
        self._chosen = chosen = frame.chosen
        self.share = frame.model.options.lateral_share
        is_free = np.ones(len(chosen.network.joints), dtype=bool)
        is_free[[joint for joint, node in frame.node_at.items() if holds_x(node)]] = False
        for floor in frame.diaphragms:
            if nodes := [joint for joint in floor.nodes if is_free[joint]]:
                joints = [joint for joint in floor.joints if is_free[joint]]
                force = takedown.moving[joints, :, ALONG].sum(axis=0)
                takedown.moving[joints, :, ALONG] = 0.0
                if floor.is_shared and self.share is not None:
                    # The diaphragm also holds the frame's own members, and shares what they put on it.
                    held = takedown.own[nodes, :, ALONG] + takedown.from_floors[nodes, :, ALONG]
                    self.taken[nodes] -= held
                    force += held.sum(axis=0)
                self._spread(force, nodes, floor.is_shared)
        nodes = sorted(frame.node_at)
        heights = chosen.network.height[nodes]
        is_shared = not chosen.inside.all() or bool(chosen.panels.walls)
        for (cause, level), forces in takedown.loose.items():
            if cause == "floor" and forces[:, ALONG].any():
                at_level = np.flatnonzero(np.abs(heights - level) <= chosen.tolerance)
                self._spread(forces[:, ALONG], [nodes[one] for one in at_level], is_shared, level)

    def _spread(self, force: Floats, nodes: list[int], is_shared: bool, level: float = 0.0) -> None:
        """Spread the frame's share of a floor's force, by case, evenly over its `nodes` on that floor.

        `is_shared` tells whether other frames or walls hold the floor too. If they do and `lateral_share` is
        not given, or if there are no nodes, the force is left out with a warning. `level` is the floor's
        height, for that warning.
        """
        chosen, share = self._chosen, self.share if is_shared or self.share is not None else 1.0
        if share is not None and nodes:
            self.taken[nodes] += share * force / len(nodes)
            self.left += (1 - share) * force
            return
        self.left += force
        for case in np.flatnonzero(np.abs(force[:-1]) > 1e-9 * np.abs(force).max()):
            name = chosen.model.cases[case].name
            chosen.incomplete[chosen.model.cases[case]] = "the lateral loads on floors"
            if share is None:
                detail = "Left out the lateral loads on floors and diaphragms in these cases"
                chosen.warnings.add("load_left_out", detail, about=name, advice=_ADVICE)
            else:
                detail = "Left out lateral loads on floors at which the frame has no joint"
                chosen.warnings.add("load_left_out", detail, about=f"{name} at {level:g}")


def _report_code_rule(rule: LateralRule, chosen: ChosenFrame) -> None:
    what = "lateral loads that the file's program works out by a design code"
    chosen.needs_space |= rule.has_size
    if chosen.model.options.lateral_share is None:
        chosen.incomplete[rule.case] = f"the loads by {rule.title}"
        advice = "Give this frame's part of them in the overlay."
        chosen.warnings.add("load_left_out", f"Left out {what}", about=rule.where, advice=advice)
    else:
        chosen.model.omit("loads", what.capitalize(), rule.where, case=rule.case)


def building_masses(takedown: Takedown) -> tuple[Floats, Floats]:
    """Return two arrays: the height and the magnitude of each mass in the building, for motion along x.

    Call this before `Takedown.hand_down`, which moves the weights from their own floors to the ground.
    """
    factors = _factors(takedown)
    at_joints = (takedown.own + takedown.from_floors + takedown.moving)[..., UP] @ factors
    at_joints += _joint_masses(takedown)[:, ALONG]
    loose = [(height, forces[:, UP] @ factors) for (_, height), forces in takedown.loose.items()]
    heights, masses = np.array(loose, dtype=float).reshape(-1, 2).T
    return np.concatenate([takedown.chosen.network.height, heights]), np.concatenate([at_joints, masses])


def _at_levels(heights: Floats, masses: Floats, levels: Floats) -> Floats:
    """Return the total mass at each of the ascending `levels`, from `masses` that lie at `heights`.

    A mass between two levels is shared between them in inverse proportion to its distance from each.
    """
    place = np.interp(heights, levels, np.arange(len(levels)))
    below = place.astype(np.intp)
    parts = np.concatenate([masses * (1 + below - place), masses * (place - below)])
    return np.bincount(np.concatenate([below, below + 1]), parts, len(levels) + 1)[:-1].astype(float)


def add_masses(frame: PlaneFrame, takedown: Takedown, building: tuple[Floats, Floats]) -> None:
    """Give the frame's nodes their masses. `building` is the result of `building_masses`."""
    chosen, model, network, factors = frame.chosen, frame.model, frame.network, _factors(takedown)
    # The frame's own members have a density in the job.
    carried = takedown.own[:, :-1, UP] @ factors[:-1]
    carried += (takedown.from_floors + takedown.moving)[..., UP] @ factors
    given = _joint_masses(takedown)
    masses = given + np.maximum(carried, 0.0)[:, None]
    share = model.options.lateral_share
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
    held = {joint for joint, node in frame.node_at.items() if "support" in node}
    nodes = np.array([joint for joint in frame.node_at if not tied or joint in tied or joint in held])
    heights = np.round(height[nodes] / frame.tolerance)
    _, firsts, level = np.unique(heights, return_index=True, return_inverse=True)
    masses = np.zeros(len(height))
    masses[nodes] = (_at_levels(*building, height[nodes[firsts]]) / np.bincount(level))[level]
    return np.maximum(masses, 0.0)


def _factors(takedown: Takedown) -> Floats:
    """Return each case's factor from upward force to mass: negative, or 0 if it does not count as mass."""
    model, factors = takedown.chosen.model, np.zeros(len(takedown.cases))
    factors[-1] = -1.0
    for case, factor in model.mass_source.cases.items() if model.mass_source else ():
        factors[takedown.cases[case]] = -factor / model.gravity
    return factors


def _joint_masses(takedown: Takedown) -> Floats:
    """Return the mass that the file puts on each joint, along the frame's x and y."""
    return np.array([joint.mass for joint in takedown.chosen.network.joints]) @ (takedown.basis[:2] ** 2).T
