"""Load cases and combinations, from the file's load groups."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from service.formats.imports.building.loads import LoadCase, LoadCombination
from service.formats.imports.building.model import UniqueNames
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large
from service.formats.imports.ifc.actions import Action
from service.formats.imports.ifc.loading import Entity, label
from service.formats.imports.ifc.structure import IfcStructure

Factors = dict[Entity, float]


class IfcLoadCases:
    """The reader that adds the cases, their loads and the combinations to the structure's model."""

    def __init__(self, structure: IfcStructure) -> None:
        self._structure, self._model = structure, structure.model
        self._warn = structure.model.warnings.add
        self._names = UniqueNames()
        self._expanded: dict[Entity, Factors] = {}

    def read(self, ifc: Any) -> None:
        groups = sorted(ifc.by_type("IfcStructuralLoadGroup"), key=lambda group: group.id())
        combinations = {group: self._factors(group) for group in groups if _is_combination(group)}
        plain = [group for group in groups if not _is_combination(group)]
        inside_cases = {part for group in plain for part, _ in _grouped(group) if not _is_case(part)}
        # Whatever a combination scales has to be a case, even a plain group or a single action.
        combined = dict.fromkeys(part for parts in combinations.values() for part in parts)
        free = [group for group in plain if group not in inside_cases]
        cases: dict[Entity, LoadCase] = {}
        grouped: set[Entity] = set()
        for case in dict.fromkeys([*free, *combined]):
            parts = {case: 1.0} if case.is_a("IfcStructuralAction") else self._factors(case)
            grouped |= parts.keys()
            cases[case] = self._add_case(case.Name or f"case {len(cases) + 1}", label(case), parts)
        if loose := [action for action in ifc.by_type("IfcStructuralAction") if action not in grouped]:
            name = self._add_case("default", "no load case", dict.fromkeys(loose, 1.0)).name
            self._warn("case_assumed", f"Loads that belong to no load case were put in the case “{name}”.")
        for group, parts in combinations.items():
            name = self._names.take(group.Name or "combination")
            terms: Any = [(cases[case], factor) for case, factor in parts.items()]
            self._model.combinations.append(LoadCombination(name, label(group), terms))

    def _add_case(self, wanted: str, source: str, parts: Factors) -> LoadCase:
        self._model.cases.append(case := LoadCase(self._names.take(wanted), source))
        for part, factor in parts.items():
            if part.is_a("IfcStructuralLoadCase"):
                case.self_weight += factor * np.array(part.SelfWeightCoefficients or (0, 0, 0), dtype=float)
            else:
                self._model.loads += Action(part, factor, case, self._structure).loads()
        return case

    def _factors(self, group: Entity, depth: int = 0) -> Factors:
        """Expand a combination into its cases, or a case into its actions, each with its factor.

        A case is also listed among its own actions, where it stands for its self weight.
        """
        if depth > limits.NESTING:
            raise too_large(
                f"Load group {label(group)} contains itself or nests more than {limits.NESTING} deep."
            )
        if group not in self._expanded:
            parts: Factors = defaultdict(float)
            for part, factor in _grouped(group):
                is_term = _is_combination(group) and not _is_combination(part)
                is_leaf = is_term or part.is_a("IfcStructuralAction")
                for leaf, leaf_factor in ({part: 1.0} if is_leaf else self._factors(part, depth + 1)).items():
                    parts[leaf] += factor * leaf_factor
            coefficient = 1.0 if group.Coefficient is None else group.Coefficient
            if coefficient != 1:
                detail = f"{label(group)} was multiplied by its Coefficient, {coefficient:g}."
                self._warn("case_factored", detail)
            # By the standard, a case's Coefficient does not apply to its self weight.
            own = {group: 1.0} if group.is_a("IfcStructuralLoadCase") and not _is_combination(group) else {}
            self._expanded[group] = own | {leaf: factor * coefficient for leaf, factor in parts.items()}
        return self._expanded[group]


def _grouped(group: Entity) -> Iterator[tuple[Entity, float]]:
    for relation in group.IsGroupedBy:
        for part in relation.RelatedObjects:
            if part.is_a("IfcStructuralAction") or part.is_a("IfcStructuralLoadGroup"):
                yield part, getattr(relation, "Factor", 1.0)


def _is_combination(entity: Entity) -> bool:
    return entity.is_a("IfcStructuralLoadGroup") and entity.PredefinedType == "LOAD_COMBINATION"


def _is_case(entity: Entity) -> bool:
    return entity.is_a("IfcStructuralLoadGroup") and entity.PredefinedType == "LOAD_CASE"
