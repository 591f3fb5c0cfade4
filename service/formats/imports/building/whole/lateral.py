"""The lateral loads of a whole building: earthquakes, notional loads, and forces on whole floors."""

from collections import defaultdict
from itertools import cycle
from operator import attrgetter

import numpy as np

from service.formats.imports.building.combinations import Substitutes
from service.formats.imports.building.earthquakes import make_code
from service.formats.imports.building.job import plan_direction
from service.formats.imports.building.loads import JointForce, LateralRule, LoadCase, StoreyForce
from service.formats.imports.building.whole.loading import BuildingLoads
from service.formats.imports.building.whole.masses import BuildingMasses
from service.formats.imports.building.whole.structure import SpaceFrame
from service.formats.imports.common import units
from service.formats.imports.common.draft import Json
from solver.document.schemas.design import SpaceSeismicSchema
from solver.model.seismic import Building


class LateralLoads:
    """The building's lateral loads, which are added to `loads` or expressed by the job's key `seismic`.

    `seismic` has the value of that key, and `generated` has the load cases that the solver makes from it,
    such as EX for the earthquake along X. `substitutes` maps each case of the file that is replaced to a list
    of factored sums of the job's cases. The envelope of those sums takes its place.

    A "rule" is a `LateralRule`: the file's recipe for lateral forces, by a seismic coefficient, a design code
    or a notional load ratio.
    """

    def __init__(self, frame: SpaceFrame, loads: BuildingLoads, masses: BuildingMasses) -> None:
        self.seismic: Json = {}
        self.generated: list[LoadCase] = []
        self.levels: Json = {}  # the keys of `seismic` that are heights, in the building's units
        self.substitutes: Substitutes = {}
        self._frame, self._loads, self._masses, self._model = frame, loads, masses, frame.model
        rules: dict[LoadCase, list[LateralRule]] = defaultdict(list)
        for load in self._model.loads:
            if isinstance(load, StoreyForce):
                self._add_storey_force(load)
            elif isinstance(load, LateralRule):
                rules[load.case].append(load)
                if load.code and load.code.get("period", 0) is None:
                    load.code["period"] = make_code(load.code).approximate_period(self._building(load)).value
        coded = [case for case, own in rules.items() if all(one.code and self._can_make(one) for one in own)]
        if coded and self._add_seismic({case: rules[case] for case in coded}):
            rules = {case: own for case, own in rules.items() if case not in coded}
        for case, own in rules.items():
            if own[0].is_alternative and all(map(self._can_make, own)):
                self._add_alternatives(case, own)
                continue
            for rule in own:
                if self._can_make(rule):
                    self._add_rule(rule, case)
                else:
                    what = "Lateral loads that the file's program works out by a rule that is not supported"
                    if rule.direction is not None and (rule.coefficient or rule.notional or rule.code):
                        what = "Lateral loads for which the file gives no weight"
                    self._model.omit("loads", what, rule.where, case=case)

    def _can_make(self, rule: LateralRule) -> bool:
        weights = self._masses.has_any if rule.weight_from is None else self._loads.loaded(rule.weight_from)
        return rule.direction is not None and rule.has_size and bool(weights)

    def _weight_from(self, rule: LateralRule) -> dict[LoadCase, float]:
        own = rule.weight_from
        return self._masses.weight_from() if own is None else self._loads.loaded(own)

    def _add_seismic(self, rules: dict[LoadCase, list[LateralRule]]) -> bool:
        """Express rules that name a seismic code by the job's `seismic`, and return whether that worked.

        It works if all the rules describe the same earthquake, each along a horizontal axis, and their cases
        have no other loads. The names of the cases that `seismic` generates, such as EX, must also not be in
        use for anything else, and the user must not have sent a `seismic` of their own.
        """
        model, every = self._model, [rule for own in rules.values() for rule in own]
        first, sizes = every[0], {abs(rule.eccentricity) for rule in every} - {0.0}
        keys = {**(first.code or {}), "eccentricity": max(sizes, default=0.0)}
        names = {axis: f"E{axis.upper()}" for axis in "xyz" if axis != model.up.lower()}
        made = {axis: LoadCase(name, first.source) for axis, name in names.items()}
        twists = {axis: LoadCase(f"{name} torsion", first.source) for axis, name in names.items() if sizes}
        substitutes: Substitutes = {}
        for case, own in rules.items():
            sums = substitutes[case] = [{} for _ in (own if own[0].is_alternative else own[:1])]
            for rule, factors in zip(own, cycle(sums)):
                if (axis := str(plan_direction(rule.direction, model.up))) not in made:
                    return False
                factors[made[axis]] = factors.get(made[axis], 0.0) + rule.factor
                if rule.eccentricity:
                    turn = rule.factor * float(np.sign(rule.eccentricity))
                    factors[twists[axis]] = factors.get(twists[axis], 0.0) + turn
        generated = [*made.values(), *twists.values()]
        # A case of the file may have such a name only if it is exactly that generated case.
        taken = {case.name: substitutes.get(case) for case in model.cases}
        for one in model.combinations:
            if [(term.name, factor) for term, factor in one.terms] != [(one.name, 1.0)]:
                taken[one.name] = None
        settings = attrgetter("code", "levels", "weight_from")
        if (
            len(sizes) > 1
            or "seismic" in model.context.model
            or any(settings(rule) != settings(first) for rule in every)
            or rules.keys() & {*self._loads.rows, *(one.case for one in model.unmodelled)}
            or any(taken.get(one.name, [{one: 1.0}]) != [{one: 1.0}] for one in generated)
            or SpaceSeismicSchema().validate(keys)
        ):
            return False
        self.seismic, self.levels = keys | {"weight_from": self._weight_from(first)}, _levels(first)
        self.generated, self.substitutes = generated, substitutes
        detail = f"These cases are made from {' and '.join(names.values())}, the earthquake by {keys['code']}"
        advice = "Check the job's `seismic`."
        advice += " Where the file gives no Cd, it is R." if "Cd" in keys else ""
        for case in rules:
            self._frame.warnings.add("case_assumed", detail, case.name, advice)
        return True

    def _add_alternatives(self, case: LoadCase, rules: list[LateralRule]) -> None:
        """Make each rule a case of its own, and the file's case the envelope of those."""
        self.substitutes[case] = []
        for rule in rules:
            turn = "" if not rule.eccentricity else f" {rule.eccentricity:+.3g}"
            name = f"{case.name} {plan_direction(rule.direction, self._model.up)}{turn}"
            one = LoadCase(name, case.source, case.kind)
            self._add_rule(rule, one)
            self.substitutes[case].append({one: 1.0} | ({case: 1.0} if case in self._loads.rows else {}))

    def _add_rule(self, rule: LateralRule, case: LoadCase) -> None:
        if rule.code:
            rule.coefficient, rule.exponent = self._by_code(rule, rule.code)
        size = rule.factor * ((rule.coefficient if rule.notional is None else rule.notional) or 0.0)
        direction = plan_direction(np.sign(size) * np.array(rule.direction) + 0.0, self._model.up)
        row: Json = {"type": "notional", "ratio": abs(size)}
        if rule.notional is None:
            row = {"type": "equivalent_lateral", "coefficient": abs(size), "exponent": rule.exponent}
            row |= {"eccentricity": rule.eccentricity * float(np.sign(size))} if rule.eccentricity else {}
            row |= _levels(rule)
        if size:
            row |= {"direction": direction, "weight_from": self._weight_from(rule)}
            self._loads.add_row(case, rule.source, row)

    def _building(self, rule: LateralRule) -> Building:
        """Return the building's structural system, height, width and storeys, for a seismic code."""
        assert rule.code is not None
        network, metres = self._frame.network, units.metres(self._model.units["length"])
        base, top = rule.levels or (network.height.min(), network.height.max())
        storeys = len(np.unique(network.height[(network.height > base) & (network.height <= top)].round(6)))
        width = float(np.ptp(network.xyz @ np.array(rule.direction))) * metres
        return Building(rule.code["system"], float(top - base) * metres, width or 1.0, storeys)

    def _by_code(self, rule: LateralRule, keys: Json) -> tuple[float, float]:
        """Return the base shear coefficient and the height exponent by the seismic code that `keys` names.

        They are for the period that the file gives, or else for the code's approximate period.
        """
        code, building = make_code(keys), self._building(rule)
        period = keys.get("period") or code.approximate_period(building).value
        coefficient = code.coefficient(building, period).value
        whose = "the file's period" if "period" in keys else "the code's approximate period"
        detail = f"By {code.name}, {whose} of {period:.5g} s gives the coefficient {coefficient:.5g}"
        advice = "The file's program may take the building's own period, and so a lower load."
        self._model.warnings.add("case_assumed", detail, rule.case.name, "" if "period" in keys else advice)
        return coefficient, code.exponent(period).value

    def _add_storey_force(self, load: StoreyForce) -> None:
        """Apply a floor's lateral force and torque as forces on its nodes.

        The nodes share the force equally, and the torque in proportion to their distances from their
        centroid.
        """
        frame, up = self._frame, self._frame.network.up
        level = [joint for joint in frame.node_of if abs(up @ joint.position - load.level) <= frame.tolerance]
        tied = [joint for joint in level if joint.diaphragm and load.diaphragm in (None, joint.diaphragm)]
        joints = tied or [joint for joint in level if joint in frame.on_members]
        if not joints:
            where = f"{load.case.name} ({load.source})"
            self._model.omit("loads", "Lateral loads on floors with no joint", where, case=load.case)
            return
        arms = np.array([joint.position for joint in joints], dtype=float)
        arms -= (centre := arms.mean(axis=0))
        if load.point is None:
            detail = "Forces on floors were put at the centre of each floor's nodes, for its centre of mass"
            frame.warnings.add("load_simplified", detail, about=load.case.name)
        torque = load.torque + (0.0 if load.point is None else np.cross(load.point - centre, load.force) @ up)
        turning = np.cross(up, arms) * torque / ((arms**2).sum() or np.inf)
        moment = up * torque * (len(joints) == 1)
        for joint, force in zip(joints, np.divide(load.force, len(joints)) + turning, strict=True):
            self._loads.add(JointForce(load.case, load.source, joint, force, moment))


def _levels(rule: LateralRule) -> Json:
    return dict(zip(("base_level", "top_level"), rule.levels or (), strict=False))
