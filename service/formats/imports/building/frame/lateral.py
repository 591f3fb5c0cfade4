"""Lateral loads on whole floors. Frames share them by their stiffness, which one frame cannot know."""

import numpy as np

from service.formats.imports.building.frame.masses import at_levels, building_masses
from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.frame.structure import PlaneFrame, holds_x
from service.formats.imports.building.frame.takedown import ALONG, Takedown
from service.formats.imports.building.loads import LateralRule
from service.formats.imports.building.model import ALIGNED
from solver.numerics.arrays import Floats

_ADVICE = "The option `lateral_share` gives this frame's share of them, from 0 to 1."


def add_lateral_rules(takedown: Takedown) -> None:
    """Turn each seismic coefficient into forces on the floors, by the equivalent lateral force method.

    Floor i takes F_i = C W w_i h_i^k / Σ w h^k, where C is the coefficient, w a floor's weight, W their sum,
    h the height above the base and k the exponent (ASCE 7, vertical distribution of seismic forces).
    """
    model, along = takedown.chosen.model, takedown.basis[ALONG]
    rules = [load for load in model.loads if isinstance(load, LateralRule)]
    levels, weights, done = np.sort(model.storeys), None, set()
    # Of the rules that a program applies each on its own, the frame takes the one most nearly along it.
    for rule in sorted(rules, key=lambda one: one.direction is not None and -abs(along @ one.direction)):
        if rule.is_alternative and rule.case in done:
            continue
        done.add(rule.case)
        if rule.coefficient is None or rule.direction is None or not len(levels):
            if rule.direction is None or abs(along @ rule.direction) > ALIGNED:
                _report_code_rule(rule, takedown.chosen)
            continue
        if weights is None:
            weights = at_levels(*building_masses(takedown), levels) * model.gravity
        base, top = rule.levels or (levels[0], levels[-1])
        within = (levels > base + model.tolerance) & (levels <= top + model.tolerance)
        moments = weights[within] * (levels[within] - base) ** rule.exponent
        if not moments.sum() > 0:
            detail = (
                "Seismic coefficients give no load, because the file's mass source gives the floors no mass"
            )
            model.warnings.add("load_doubtful", detail, about=rule.case.name)
            continue
        case, forces = (
            takedown.cases[rule.case],
            rule.coefficient * weights[within].sum() * moments / moments.sum(),
        )
        for level, force in zip(levels[within].tolist(), forces.tolist(), strict=True):
            takedown.loose["floor", level][case] += force * takedown.basis @ rule.direction


class FloorShares:
    """The frame's share of the lateral loads on floors.

    `taken` is the force that the frame gets, by joint and case, and `left` is the rest, by case.
    """

    def __init__(self, frame: PlaneFrame, takedown: Takedown) -> None:
        self.taken = np.zeros(takedown.moving.shape[:2])
        self.left = np.zeros(len(takedown.cases))
        self._chosen = chosen = frame.chosen
        self.share = frame.model.context.options.lateral_share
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
        """Spread the frame's share of a floor's force, by case, evenly over its nodes on that floor."""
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
    where = f"{rule.case.name} by {rule.title} ({rule.source})"
    what = "lateral loads that the file's program works out by a design code"
    chosen.needs_space |= any(one is not None for one in (rule.code, rule.notional, rule.coefficient))
    if chosen.model.context.options.lateral_share is None:
        chosen.incomplete[rule.case] = f"the loads by {rule.title}"
        advice = "Give this frame's part of them in the overlay."
        chosen.warnings.add("load_left_out", f"Left out {what}", about=where, advice=advice)
    else:
        chosen.model.omit("loads", what.capitalize(), where, case=rule.case)
