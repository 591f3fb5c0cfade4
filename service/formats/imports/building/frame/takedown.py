"""The load take-down: every load is followed to the ground, and what reaches the chosen frame is kept.

The load path, `ChosenFrame.path`, says which member carries each joint and to which joints it passes the
load. A "panel" is a wall, a floor or a roof. A "segment" is the part of a member between two neighbouring
joints.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array

from service.formats.imports.building.frame.floors import WALL, Floors
from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.frame.structure import Diaphragm
from service.formats.imports.building.loading import warn_of_upward_weight
from service.formats.imports.building.loads import (
    JointForce,
    JointMovement,
    LateralRule,
    LoadCase,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    MemberWeight,
    PanelPressure,
    SpaceLoad,
    StoreyForce,
    weight_load,
)
from service.formats.imports.building.model import ALIGNED, SpaceMember, Vector
from service.formats.imports.building.network import Network
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import ranges
from solver.space.tributary import summed

ALONG, UP, ACROSS = range(3)  # the components of every force here: the frame's x, its y and its normal
_NO_LEVER = "These beams overhang a span. Their root gets their load P, not P·(1 + overhang / span)"
_ADD_LEVER = "Where the difference matters, give it as a load in the overlay."


class Takedown:
    """The loads of a building, sorted by how they reach the chosen frame.

    `loads` lists the loads on the frame. Self weight is not among them if one factor on all members can
    express it; `weight_factors` then has that factor for each case.

    Every load is also lumped at joints, as the reactions of a simple span, in arrays by joint, case and
    component. `own` has the forces that act directly on the frame, `from_floors` those that floors put on it,
    and `moving` the rest, which `hand_down` moves along the load path. `moments` has, by joint and case, the
    moments about the frame's normal that cantilevers put on their roots.

    `loose` has the forces that belong to no joint, by case and component. It is keyed by a cause and a
    height. The cause is "floor" for a lateral load on a whole floor, "wall" for a load that a wall carries,
    and "unplaced" for a floor load that nothing carries.

    An extra last case holds the mass of the members and panels as a downward force.
    """

    def __init__(self, chosen: ChosenFrame, diaphragms: list[Diaphragm]) -> None:
        self.chosen, self._network, model = chosen, chosen.network, chosen.model
        self.mass = LoadCase("mass", "the mass")
        self.cases = {case: number for number, case in enumerate([*model.cases, self.mass])}
        self.basis = np.vstack([chosen.plane.axes, chosen.plane.normal])
        self.own, self.from_floors, self.moving = np.zeros((3, len(self._network.joints), len(self.cases), 3))
        self.loose: dict[tuple[str, float], Floats] = defaultdict(lambda: np.zeros((len(self.cases), 3)))
        self.moments = np.zeros(self.moving.shape[:2])
        self.loads: list[SpaceLoad] = []
        self.weight_factors: dict[LoadCase, float] = {}
        self._floor_of = {joint: floor for floor in diaphragms for joint in floor.joints}
        self._panels = {panel: row for row, panel in enumerate(model.panels)}
        self._pressures = np.zeros((len(model.panels), len(self.cases), 3))  # along X, Y and Z
        self._lines: list[MemberLineLoad] = []  # these are lumped together
        for load in model.loads:
            self._add(load)
        self._add_weights()
        self._lump_lines()
        self._add_panels()

    def hand_down(self) -> None:
        """Move the forces in `moving` along the load path, until they reach the frame or the ground.

        A column passes on only vertical force. A beam passes on lateral force too, unless its loaded joint is
        in a diaphragm, because the diaphragm then takes that force.
        """
        chosen, moving = self.chosen, self.moving
        for joint, carrier in reversed(chosen.path.carriers.items()) if chosen.path else ():
            if not chosen.takes[joint]:
                handed = moving[joint] * ([0, 1, 0] if carrier.is_column or joint in self._floor_of else 1)
                moving[joint] -= handed
                if carrier.near == carrier.far and not carrier.is_column:
                    x, y, _ = self.basis @ (self._network.xyz[joint] - self._network.xyz[carrier.near])
                    if max(abs(x), abs(y)) <= chosen.tolerance:  # a beam across the plane, in torsion
                        self.moments[carrier.near] += self.moments[joint]
                    elif carrier.hands_moment:
                        own = x * handed[:, UP] - y * handed[:, ALONG]
                        self.moments[carrier.near] += self.moments[joint] + own
                    if not carrier.hands_moment and chosen.reaches[joint] and handed[:-1, UP].any():
                        name = chosen.model.members[carrier.member].name
                        chosen.warnings.add("load_simplified", _NO_LEVER, about=name, advice=_ADD_LEVER)
                moving[carrier.near] += handed * (1 - carrier.far_share)
                moving[carrier.far] += handed * carrier.far_share

    def _add(self, load: SpaceLoad) -> None:
        chosen, case = self.chosen, self.cases[load.case]
        match load:
            case MemberLineLoad():
                self._lines.append(load)
                self.loads += [load] if chosen.has(load.member) else []
            case JointForce() if chosen.has(load.joint):
                joint = self._network.number[load.joint]
                floor = self._floor_of.get(joint)
                if floor and floor.is_shared and (along := float(self.basis[ALONG] @ load.force)):
                    self.moving[joint, case, ALONG] += along
                    load = replace(load, force=load.force - along * self.basis[ALONG])
                self.loads.append(load)
                self._lump(load, self.own)
            case MemberForce() if chosen.has(load.member):
                self.loads.append(load)
                self._lump(load, self.own)
            case JointForce() | MemberForce():
                self._lump(load, self.moving)
                if self._loses_moment(load):
                    detail = "Left out moments on beams that rest on the frame, or on their joints"
                    chosen.warnings.add("load_left_out", detail, about=load.source)
            case JointMovement() | MemberStrain():
                if chosen.has(load.joint if isinstance(load, JointMovement) else load.member):
                    self.loads.append(load)
            case MemberWeight():
                self.loads += self._weigh(load.case, load.member, load.factors, load.source)
            case PanelPressure():
                self._pressures[self._panels[load.panel], case] += load.force
            case StoreyForce():
                self.loose["floor", load.level][case] += self.basis @ load.force
            case LateralRule():
                pass  # a rule needs the building's weights, so `add_lateral_rules` applies it later
            case _:
                raise TypeError(f"{type(load).__name__} is an unknown kind of load")

    def _loses_moment(self, load: JointForce | MemberForce) -> bool:
        """Return whether a load outside the frame has a moment that the take-down fails to bring to it.

        The take-down drops a moment on a joint, and a moment about a member's own axis.
        """
        if isinstance(load, JointForce):
            return any(load.moment) and self.chosen.loads(load.joint)
        twist = self._network.direction[self._network.number[load.member]] @ load.moment
        return abs(twist) > ALIGNED * np.linalg.norm(load.moment) and self.chosen.loads(load.member)

    def _lump(self, load: JointForce | MemberForce, forces: Floats) -> None:
        """Add a concentrated load to `forces`, at its joint or at the ends of the segment that it is on."""
        network, force, forces = self._network, np.asarray(load.force), forces[:, self.cases[load.case]]
        if isinstance(load, JointForce):
            forces[network.number[load.joint]] += self.basis @ force
            return
        member = network.number[load.member]
        spans = [(one, other) for one, other in pairwise(network.stations[member]) if other[0] - one[0] > 0]
        (start, near), (end, far) = next((span for span in spans if load.at <= span[1][0]), spans[-1])
        # A moment M across the axis e is the couple ± M × e / L.
        moment = force * (load.at - start) + np.cross(load.moment, network.direction[member])
        forces[near] += self.basis @ (force - moment / (end - start))
        forces[far] += self.basis @ (moment / (end - start))

    def _lump_lines(self) -> None:
        network, loads = self._network, self._lines
        members = np.array([network.number[load.member] for load in loads], dtype=np.intp)
        forces = np.array([load.forces for load in loads], dtype=float).reshape(-1, 2, 3)
        projected = np.array([load.is_projected for load in loads], dtype=bool)
        forces[projected] *= network.shadows(members[projected])[:, None]
        cases = np.array([self.cases[load.case] for load in loads], dtype=np.intp)
        self._lump_spans(members, cases, np.reshape([load.span for load in loads], (-1, 2)), forces)

    def _lump_spans(self, members: Ints, cases: Ints, spans: Floats, forces: Floats) -> None:
        load, joints, reactions = _line_reactions(members, spans, forces, self._network)
        is_own = self.chosen.inside[members[load]]
        for rows, target in (is_own, self.own), (~is_own, self.moving):
            np.add.at(target, (joints[rows], cases[load[rows]]), reactions[rows] @ self.basis.T)

    def _add_weights(self) -> None:
        """Add each case's self weight, and put the mass of the members and panels in the extra last case."""
        chosen, model, down = self.chosen, self.chosen.model, -self.basis[UP]
        own = [model.members[number] for number in np.flatnonzero(chosen.inside)]
        others, is_plain = np.flatnonzero(~chosen.inside), all(map(_is_plain, own))
        start, end = np.array([member.weightless_ends for member in model.members]).T
        spans = np.column_stack([start, np.maximum(self._network.length - end, start)])

        def lump(members: Ints, case: LoadCase, sizes: list[float], direction: Vector) -> None:
            forces = np.outer(np.repeat(np.array(sizes)[members], 2), direction).reshape(-1, 2, 3)
            self._lump_spans(members, np.full(len(members), self.cases[case]), spans[members], forces)

        unknown = [one for one in model.members if one.section.area is None and not chosen.has(one)]
        for case in (case for case in model.cases if any(case.self_weight)):
            source, factors = f"the self weight in {case.name}", case.self_weight
            weights = [one for member in own + unknown for one in self._weigh(case, member, factors, source)]
            lump(others, case, [member.weight for member in model.members], factors)
            if not is_plain:
                self.loads += weights
            elif factor := float(down @ factors):
                self.weight_factors[case] = factor
            warn_of_upward_weight(case, -down, model.warnings)
            self._pressures[:, self.cases[case]] += np.outer([one.weight for one in model.panels], factors)
        if model.mass_source and model.mass_source.elements:
            lump(np.arange(len(spans)), self.mass, [member.mass for member in model.members], down)
            self._pressures[:, -1] += np.outer([panel.mass for panel in model.panels], down)

    def _weigh(self, case: LoadCase, member: SpaceMember, factors: Vector, source: str) -> list[MemberWeight]:
        """Add a member's weight times `factors`, along X, Y and Z, to the take-down.

        If the member is in the frame and the job can write the vertical component as a `self_weight` load on
        it, return that component as a list of one load. Otherwise return an empty list. The rest of the
        weight is added as a line load.
        """
        section, is_own = member.section, self.chosen.has(member)
        if section.area is None and not is_own and member.modifiers.weight:
            what = "The weight of members whose section neither the catalogue nor the overlay has"
            self.chosen.model.omit("loads", what, f"{section.name} ({section.source})", [member])
        weight = member.weight
        pull, kept = np.array(factors, dtype=float), list[MemberWeight]()
        if is_own and not (weight and any(member.weightless_ends)):
            vertical = (self.basis[UP] @ pull) * self.basis[UP]
            self._lines.append(weight_load(case, source, member, weight * vertical))
            pull = pull - vertical
            kept = [MemberWeight(case, source, member, vertical)] if section.material.unit_weight != 0 else []
        if weight and np.abs(pull).max() > 1e-12:
            self._add(weight_load(case, source, member, weight * pull))
        return kept

    def _add_panels(self) -> None:
        chosen, network, floors = self.chosen, self._network, self.chosen.floors
        self._pressures = self._pressures @ self.basis.T
        for panel, pressure in zip(self._panels, self._pressures, strict=True):
            if panel in chosen.panels.walls:
                for height in (panel.corners @ network.up).tolist():
                    self.loose["wall", height] += pressure * chosen.panels.walls[panel] / len(panel.corners)
            elif not (floors and panel in floors.number) and pressure.any():
                what = "openings" if panel.is_opening else "panels"
                chosen.warnings.add("load_left_out", f"Left out the loads on these {what}", about=panel.name)
        if floors and floors.number:
            self._add_floors(floors, self._pressures[[self._panels[panel] for panel in floors.number]])

    def _add_floors(self, floors: Floors, pressures: Floats) -> None:
        """Pass the floors' `pressures` to the beams, joints and walls that carry them, by tributary area.

        `pressures` is an array by panel, load case and force component.
        """
        chosen, network = self.chosen, self._network
        heights = np.vstack([panel.corners for panel in floors.number]) @ network.up
        counts = [len(panel.corners) for panel in floors.number]
        starts = np.cumsum([0, *counts[:-1]])
        low, high, total = (way.reduceat(heights, starts) for way in (np.minimum, np.maximum, np.add))
        levels, level_of = np.unique(total / counts, return_inverse=True)

        def add_loose(cause: str, panels: Ints, forces: Floats) -> None:
            sums = np.zeros((len(levels), *forces.shape[1:]))
            np.add.at(sums, level_of[panels], forces)
            for level in np.flatnonzero(sums.any(axis=(1, 2))):
                self.loose[cause, float(levels[level])] += sums[level]

        every = np.arange(len(pressures))
        lateral = pressures * [1, 0, 1] * (high - low <= chosen.tolerance)[:, None, None]
        add_loose("floor", every, lateral * floors.areas[:, None, None])
        pressures = pressures - lateral
        add_loose("unplaced", every, pressures * floors.unplaced[:, None, None])
        forces = pressures[floors.spot_panel] * floors.spots[:, None, None]
        on_wall = floors.spot_joint == WALL
        add_loose("wall", floors.spot_panel[on_wall], forces[on_wall])
        np.add.at(self.moving, floors.spot_joint[~on_wall], forces[~on_wall])

        (area, moment), on_wall = _trapezoid(*floors.profiles.T), floors.profile_segment == WALL
        panel, segment = floors.profile_panel, floors.profile_segment
        add_loose("wall", panel[on_wall], pressures[panel[on_wall]] * area[on_wall, None, None])
        is_own = chosen.inside[network.segment_member[segment]] & ~on_wall
        for rows, target in (is_own, self.from_floors), (~is_own & ~on_wall, self.moving):
            places = network.segment_joints[segment[rows]].T.ravel(), np.tile(panel[rows], 2)
            areas = np.append((area - moment)[rows], moment[rows])
            shares = coo_array((areas, places), (len(target), len(every)))
            target += (shares @ pressures.reshape(len(every), -1)).reshape(target.shape)
        profiles: dict[tuple[int, int, int], list[Floats]] = defaultdict(list)
        for row in np.flatnonzero(is_own).tolist():
            (start, end), pressure = network.segment_span[segment[row]], pressures[panel[row]]
            for case, component in np.argwhere(pressure[:-1, :ACROSS]).tolist() if end > start else ():
                size = pressure[case, component] / (end - start)
                along = floors.profiles[row] * [end - start, end - start, size, size] + [start, start, 0, 0]
                profiles[int(network.segment_member[segment[row]]), case, component].append(along)
        for (member, case, component), pieces in sorted(profiles.items()):
            profile = summed(np.vstack(pieces))
            self._add_profile(member, chosen.model.cases[case], self.basis[component], profile)

    def _add_profile(self, number: int, case: LoadCase, direction: Floats, profile: Floats) -> None:
        """Add a floor's load to the member of index `number`. Any part beyond its ends goes to its joints.

        Each row of `profile` has two positions along the member, and then the force per length at each, which
        acts along `direction`.
        """
        member, length = self.chosen.model.members[number], float(self._network.length[number])
        source = f"the floors on {member.name}"
        for first, last, a, b in profile.tolist():
            stretches = (first, 0.0, member.start), (0.0, length, None), (length, last, member.end)
            for low, high, joint in stretches:
                low, high = max(low, first), min(high, last)
                if high - low > 1e-9 * length:
                    near, far = (size * direction for size in np.interp([low, high], [first, last], [a, b]))
                    if joint is None:
                        self.loads.append(MemberLineLoad(case, source, member, (low, high), (near, far)))
                    else:
                        self.loads.append(JointForce(case, source, joint, (near + far) * (high - low) / 2))


def _is_plain(member: SpaceMember) -> bool:
    """Return whether one `self_weight` load on the whole frame would give this member its correct weight."""
    is_whole = member.modifiers.weight == 1 and not any(member.weightless_ends)
    return is_whole and member.section.material.unit_weight != 0


def _line_reactions(
    members: Ints, spans: Floats, forces: Floats, network: Network
) -> tuple[Ints, Ints, Floats]:
    """Return the reactions of line loads, taking each segment as simply supported.

    Each load lies on one of `members` between the two positions in `spans`, where it has the two `forces` per
    length. The result is three arrays with an entry for each reaction: the index of its load, the index of
    its joint, and its force, in the direction of the load.
    """
    segments = np.flatnonzero(np.diff(network.segment_span)[:, 0] > 0)
    owners = network.segment_member[segments]
    firsts, lasts = owners.searchsorted(members), owners.searchsorted(members, "right")
    load, place = np.repeat(np.arange(len(members)), lasts - firsts), ranges(firsts, lasts - firsts)
    (start, end), (first, last) = network.segment_span[segments[place]].T, spans[load].T
    # Where a member's axis reaches beyond its end joints, its first and last segments take the load there.
    low = np.where(place == firsts[load], first, np.maximum(first, start))
    high = np.maximum(np.where(place == lasts[load] - 1, last, np.minimum(last, end)), low)
    slope = np.diff(forces[load], axis=1)[:, 0] / np.where(last > first, last - first, 1.0)[:, None]
    a, b = (forces[load, 0] + slope * (at - first)[:, None] for at in (low, high))
    total, moment = _trapezoid((low - start)[:, None], (high - start)[:, None], a, b)
    beyond = moment / (end - start)[:, None]
    joints = network.segment_joints[segments[place]].T.ravel()
    return np.tile(load, 2), joints, np.vstack([total - beyond, beyond])


def _trapezoid(low: Floats | float, high: Floats | float, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return ∫ w dx and ∫ w x dx for a load w that goes linearly from a at `low` to b at `high`."""
    length = high - low
    return (a + b) * (length / 2), (a * (2 * low + high) + b * (low + 2 * high)) * (length / 6)
