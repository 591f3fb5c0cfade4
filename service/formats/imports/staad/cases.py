"""The reading of a STAAD file's load cases, combinations and masses.

Each case is named by its number and its title.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from service.formats.imports.building.contents import BuildingModel, MassSource
from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    LateralRule,
    LoadCase,
    LoadCombination,
    MemberForce,
    MemberLineLoad,
    MemberWeight,
    PanelPressure,
    SpaceLoad,
)
from service.formats.imports.building.model import Vector
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large
from service.formats.imports.staad.commands import WEIGHTS, Command, StaadCommands, weights_of
from service.formats.imports.staad.earthquakes import AXES, lateral_rule, read_spectra
from service.formats.imports.staad.geometry import StaadGeometry
from service.formats.imports.staad.loads import StaadLoads
from service.formats.imports.staad.statements import Statement

Loading = LoadCase | LoadCombination
_KINDS: dict[str, Any] = {"DEAD": "dead", "LIVE": "live", "ROOF": "roof_live", "SNOW": "snow", "WIND": "wind"}
_KINDS |= dict.fromkeys(("SEISMIC", "SEISMIC-H", "SEISMIC-V"), "seismic")
# The other kinds of DEFINE block. A load that refers to one of them is not supported.
_NOT_SEISMIC = ("WIN", "MOV", "SNO", "TIM", "DAM", "DIR", "PUS", "IMP")
_TITLE = re.compile(r"\bTITLE\b(.*)", re.IGNORECASE)


def read_cases(commands: StaadCommands, model: BuildingModel, geometry: StaadGeometry) -> None:
    cases = _StaadCases(model, StaadLoads(model, geometry))
    groups: list[list[Command]] = []
    for command in commands.loading:
        if command.name in ("case", "combination", "definition", "generated cases"):
            groups.append([command])
        elif groups and groups[-1][0].name == "case":
            groups[-1].append(command)
        elif command.name != "modal":
            raise command.head.fault("The load is in no load case.")
    for first, *rest in groups:
        if first.name == "case":
            cases.add_case(first.head, rest)
        elif first.name == "combination":
            cases.add_combination(first)
        elif first.name == "generated cases":
            cases.add_generated(first.head)
        elif not first.head.words[1].startswith(_NOT_SEISMIC):
            cases.definitions.append((first, []))
    for definition, rules in cases.definitions:
        cases.weigh_earthquakes(definition, [rule for rule in rules if rule.code])
    if model.mass_source or any(command.name == "modal" for command in commands.loading):
        model.modes = commands.modes


class _StaadCases:
    def __init__(self, model: BuildingModel, loads: StaadLoads) -> None:
        self._model, self._loads, self._warnings = model, loads, model.warnings
        self._by_number: dict[str, Loading] = {}
        # The seismic definitions, each with the lateral loads that follow it and so refer to it.
        self.definitions: list[tuple[Command, list[LateralRule]]] = []

    def weigh_earthquakes(self, definition: Command, rules: list[LateralRule]) -> None:
        """Set the weights from which the earthquake loads `rules` are worked out.

        The weights are those that the seismic `definition` (such as DEFINE 1893 LOAD) lists. If it lists
        none, each rule's `weight_from` stays None, which means that the building's masses are used.
        """
        if not rules:
            return
        case, first = LoadCase("seismic weights", definition.head.source), len(self._model.loads)
        case.is_seismic_weight = True
        weights: dict[LoadCase, float] = {}
        for command in weights_of(definition):
            if command.name == "repeat":
                for term, factor in self._terms(command.lines):
                    parts = term.terms if isinstance(term, LoadCombination) else [(term, 1.0)]
                    weights |= {one: abs(factor * own) for one, own in parts if isinstance(one, LoadCase)}
            elif command.name in WEIGHTS:
                self._add_loads(command, case)
        if len(self._model.loads) > first or any(case.self_weight):
            self._make_weights(case, first, 1)
            self._model.cases.append(case)
            weights[case] = 1.0
        for rule in rules:
            rule.weight_from = weights or None

    def add_generated(self, head: Statement) -> None:
        """Add a placeholder for each moving-load case of LOAD GENERATION, to be reported as left out."""
        head.place = 2
        last = max((int(number) for number in self._by_number if number.isdigit()), default=0)
        for number in range(last + 1, last + 1 + min(head.integer(), limits.COMBINATIONS)):
            self._keep(str(number), LoadCombination(str(number), head.source, rule="a moving load"))

    def add_case(self, head: Statement, commands: list[Command]) -> None:
        """Add a load case. One with REPEAT LOAD becomes a combination of other cases and its own loads."""
        head.word()
        number = self._new_number(head)
        kind = head.word() if head.accept("LOADT") else ""
        title = _TITLE.search(head.text)
        name = _name(number, title[1].split() if title else [] if kind else head.text.split()[2:])
        case, combination = LoadCase(name, head.source, _KINDS.get(kind)), LoadCombination(name, head.source)
        names, first = {command.name for command in commands}, len(self._model.loads)
        for command in commands:
            if command.name == "repeat":
                combination.terms += self._terms(command.lines)
            elif command.name == "lateral":
                definition, rules = self.definitions[-1] if self.definitions else (None, [])
                rules.append(lateral_rule(command.head, case, definition, self._model))
                self._model.loads.append(rules[-1])
            elif command.name == "notional":
                self._add_notional(command, case)
            elif command.name == "dynamic":
                combination.spectra = read_spectra(command, self._model)
            elif command.name == "other load":
                self._loads.refuse(command.head, "Loads of these kinds", (), case)
            elif command.name in self._loads.readers:
                self._add_loads(command, case)
        if "REDUCIBLE" in head.words and "floor load" in names:
            self._warnings.add("case_assumed", "Reducible floor loads were taken at their full value", name)
        has_own = len(self._model.loads) > first or any(case.self_weight) or "other load" in names
        if has_own or not (combination.terms or "dynamic" in names):
            self._model.cases.append(case)
        if is_mass := has_own and (kind == "MASS" or bool(names & {"modal", "dynamic"})):
            self._make_mass(case, first)
        if is_mass or "dynamic" in names:
            combination.rule = "a dynamic case, or one of masses"
        if combination.terms or combination.rule != "sum":
            combination.terms += [(case, 1.0)] if has_own else []
            self._keep(number, combination)
        else:
            self._by_number[number] = case

    def add_combination(self, command: Command) -> None:
        head = command.head
        head.place = 2
        rule = head.accept("SRSS", "ABS")
        number = self._new_number(head)
        combination = LoadCombination(_name(number, head.text.split()[head.place :]), head.source)
        if rule:
            combination.rule = f"a combination of the type {rule}"
        elif not command.lines:
            raise head.fault("The combination has no load cases.")
        else:
            combination.terms = self._terms(command.lines)
        self._keep(number, combination)

    def _keep(self, number: str, combination: LoadCombination) -> None:
        self._model.combinations.append(combination)
        self._by_number[number] = combination

    def _new_number(self, head: Statement) -> str:
        if not re.fullmatch("R?[0-9]{1,9}", number := head.word()):
            raise head.fault(f"“{number[:40]}” is not the number of a load case.")
        if number in self._by_number:
            raise head.fault(f"Load {number} is also defined on {self._by_number[number].source}.")
        if len(self._by_number) >= limits.COMBINATIONS:
            raise head.fault(f"There are more than {limits.COMBINATIONS:,} load cases.", too_large)
        return number

    def _terms(self, lines: list[Statement]) -> list[tuple[Loading, float]]:
        terms = []
        for line in lines:
            while line.next:
                if (number := line.word()) not in self._by_number:
                    raise line.fault(f"No load {number[:40]} is defined above.")
                terms.append((self._by_number[number], line.number()))
        return terms

    def _add_notional(self, command: Command, case: LoadCase) -> None:
        """Add notional loads. An entry such as `1 X 0.002` is a case, an axis and a share of its weight."""
        for line in command.lines:
            while line.next:
                weights, axis = self._by_number.get(line.word()), AXES.get(line.word())
                ratio = line.number() if line.at_number else 0.002
                self._model.loads.append(rule := LateralRule(case, line.source, "NOTIONAL LOAD", axis))
                if isinstance(weights, LoadCase):
                    rule.notional, rule.weight_from = ratio, {weights: 1.0}

    def _add_loads(self, command: Command, case: LoadCase) -> None:
        for line in [command.head] if command.name == "self weight" else command.lines:
            self._model.loads += self._loads.readers[command.name](line, case)
            line.finish()
            if len(self._model.loads) > limits.MODEL_LOADS:
                raise line.fault(f"There are more than {limits.MODEL_LOADS:,} loads.", too_large)

    def _make_mass(self, case: LoadCase, first: int) -> None:
        """Turn a case that lists masses into downward weights. The first such case gives the model's mass.

        The case's loads are those of the model from index `first` on. STAAD lists masses as weights, once for
        each direction in which they move, and with any sign. Only one direction is kept: X, or else Z, or
        else Y.
        """
        model = self._model
        vectors = [case.self_weight, *(vector for load in model.loads[first:] for vector in _vectors(load))]
        is_listed = [any(along) for along in zip(*vectors, strict=True)]
        axis = next((axis for axis in (0, 2) if is_listed[axis]), 1)
        case.name, case.kind = f"{case.name} (weights)", None
        self._make_weights(case, first, axis)
        if model.mass_source is None:
            model.mass_source = MassSource(elements=False, cases={case: 1.0})
            model.mass_source.is_lateral_only = not is_listed[1]
            detail = f"The masses in all directions are the weights that this case lists along {'XYZ'[axis]}"
            self._warnings.add("case_assumed", detail, case.name)

    def _make_weights(self, case: LoadCase, first: int, axis: int) -> None:
        """Turn the case's self weight, and the model's loads from index `first` on, into downward loads.

        Each gets the size of its component along `axis`, and a load without such a component is removed.
        """

        def downward(force: Vector) -> Vector:
            return np.array([0.0, -abs(force[axis]), 0.0])

        loads, case.self_weight = self._model.loads, downward(case.self_weight)
        loads[first:] = [load for load in loads[first:] if any(vector[axis] for vector in _vectors(load))]
        for load in loads[first:]:
            if isinstance(load, JointForce | MemberForce):
                load.force, load.moment = downward(load.force), NOTHING
            elif isinstance(load, PanelPressure):
                load.force = downward(load.force)
            elif isinstance(load, MemberLineLoad):
                load.forces = downward(load.forces[0]), downward(load.forces[1])
            elif isinstance(load, MemberWeight):
                load.factors = downward(load.factors)


def _name(number: str, title: list[str]) -> str:
    return " ".join([number, *title])[:70].strip()


def _vectors(load: SpaceLoad) -> Sequence[Vector]:
    """Return a load's force vectors, or [] for a kind of load that cannot stand for a weight."""
    if isinstance(load, MemberLineLoad):
        return load.forces
    if isinstance(load, MemberWeight):
        return [load.factors]
    return [load.force] if isinstance(load, JointForce | MemberForce | PanelPressure) else []
