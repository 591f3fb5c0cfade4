"""Load cases and combinations from an IFC file's load groups, and their loads from its actions.

An "action" is an IfcStructuralAction: one load applied to a connection, a member or a surface.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from service.formats.imports.building.loads import (
    JointForce,
    JointMovement,
    LoadCase,
    LoadCombination,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    PanelPressure,
    SpaceLoad,
)
from service.formats.imports.building.model import Part, SpaceJoint, SpacePanel, UniqueNames
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large
from service.formats.imports.ifc.loading import Entity, label
from service.formats.imports.ifc.structure import CurveMember, IfcStructure
from solver.numerics.arrays import Floats
from solver.numerics.proximity import nearest_on_lines

Factors = dict[Entity, float]
# The attributes that hold the vectors of each kind of IfcStructuralLoad, and their measures.
_VECTORS = {
    "SingleForce": (("Force", "FORCE"), ("Moment", "TORQUE")),
    "SingleDisplacement": (("Displacement", "LENGTH"), ("RotationalDisplacementR", "PLANEANGLE")),
    "LinearForce": (("LinearForce", "LINEARFORCE"), ("LinearMoment", "LINEARMOMENT")),
    "PlanarForce": (("PlanarForce", "PLANARFORCE"),),
}
_CURVED = {"SINUS": lambda at: np.sin(np.pi * at), "PARABOLA": lambda at: 4 * at * (1 - at)}
_CHORDS = 40  # straight segments that replace a curved load


class IfcLoadCases:
    """The reader that adds the load cases, their loads and the combinations to `structure.model`."""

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
        """Return the factor on each case of a combination, or on each action of any other load group.

        The result for an IfcStructuralLoadCase also has that case itself as a key, to stand for its self
        weight.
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


class _Unreadable(Exception):
    """Raised for an action that cannot be imported. Its message completes the phrase "Loads that …"."""


class Action:
    """The converter of one IfcStructuralAction, times `factor`, into the model's loads in `case`."""

    def __init__(self, entity: Entity, factor: float, case: LoadCase, structure: IfcStructure) -> None:
        self._entity, self._factor, self._structure = entity, factor, structure
        self._origin = case, label(entity)
        self._is_local = entity.GlobalOrLocal == "LOCAL_COORDS"
        is_projected = getattr(entity, "ProjectedOrTrue", "") == "PROJECTED_LENGTH"
        self._is_projected = is_projected and not self._is_local

    def loads(self) -> list[SpaceLoad]:
        item = next((one.RelatingElement for one in self._entity.AssignedToStructuralItem), None)
        part = self._structure.parts.get(item)
        try:
            if isinstance(part, SpaceJoint):
                return [self._on_joint(item, part)]
            if isinstance(part, CurveMember):
                return list(self._on_member(part))
            if isinstance(part, SpacePanel):
                return [self._on_panel(item, part)]
            raise _Unreadable("act on nothing that was read")
        except _Unreadable as reason:
            self._leave_out(f"Loads that {reason}", part.member if isinstance(part, CurveMember) else part)
            return []

    def _on_joint(self, connection: Entity, joint: SpaceJoint) -> SpaceLoad:
        load, axes = self._entity.AppliedLoad, self._structure.space.connection_axes(connection)
        if load.is_a() == "IfcStructuralLoadSingleDisplacement":
            return JointMovement(*self._origin, joint, *self._vectors(load, axes))
        if load.is_a("IfcStructuralLoadSingleForce"):
            return JointForce(*self._origin, joint, *self._vectors(load, axes))
        raise _Unreadable(f"are an {load.is_a()} on a node")

    def _on_panel(self, surface: Entity, panel: SpacePanel) -> SpaceLoad:
        load, structure = self._entity.AppliedLoad, self._structure
        if not load.is_a("IfcStructuralLoadPlanarForce"):
            raise _Unreadable(f"are an {load.is_a()} on a surface")
        axes = structure.space.face_axes(surface)
        (force,) = self._vectors(load, axes)
        if self._entity.Representation and (part := structure.add_panel(self._entity)):
            panel, part.is_cladding = part, True
        return PanelPressure(*self._origin, panel, force * np.abs(axes[2]) if self._is_projected else force)

    def _on_member(self, curve: CurveMember) -> Iterator[SpaceLoad]:
        length = float(np.linalg.norm(curve.edge[1] - curve.edge[0]))
        samples = self._samples(curve.edge, length)
        first, member = samples[0][1], curve.member
        if first.is_a("IfcStructuralLoadTemperature"):
            states = {(load.DeltaTConstant or 0, load.DeltaTY or 0, load.DeltaTZ or 0) for _, load in samples}
            if len(states) > 1 or samples[-1][0] - samples[0][0] < length - self._structure.tolerance:
                raise _Unreadable("are a temperature that is not the same along the whole member")
            degrees = self._structure.measures.factor("THERMODYNAMICTEMPERATURE") * self._factor
            uniform, *sides = np.array(states.pop()) * degrees
            yield MemberStrain(*self._origin, member, uniform, np.array(sides) @ curve.axes[1:])
        elif first.is_a("IfcStructuralLoadSingleForce"):
            if len(samples) > 1 and self._entity.PredefinedType not in ("DISCRETE", "EQUIDISTANT"):
                raise _Unreadable("spread a single force along a member")
            for at, load in samples:
                yield MemberForce(*self._origin, member, curve.lead + at, *self._vectors(load, curve.axes))
        elif first.is_a("IfcStructuralLoadLinearForce") and len(samples) > 1:
            places = curve.lead + np.array([at for at, _ in samples])
            vectors = np.array([self._vectors(load, curve.axes) for _, load in samples])
            forces, moments = vectors.swapaxes(0, 1)
            if moments.any():
                self._leave_out("Distributed moments", member)
            if shape := _CURVED.get(self._entity.PredefinedType):
                detail = f"Curved loads were read as {_CHORDS} straight pieces"
                self._structure.model.remark(member, "load_simplified", detail, self._origin[1])
                steps = np.linspace(0, 1, _CHORDS + 1)
                places = places[0] + steps * np.ptp(places)
                forces = shape(steps).round(15)[:, None] * forces[0]
            for span, pair in zip(pairwise(places.tolist()), pairwise(forces), strict=True):
                yield MemberLineLoad(*self._origin, member, span, pair, self._is_projected)
        else:
            raise _Unreadable(f"are such an {first.is_a()} as a member cannot take")

    def _samples(self, edge: Floats, length: float) -> list[tuple[float, Entity]]:
        """Return the action's load values, each with its distance along the member's `edge`.

        A point load gives one pair, and a distributed load gives two or more, in order of distance.
        """
        entity, structure, load = self._entity, self._structure, self._entity.AppliedLoad

        def along(point: Floats) -> float:
            fraction, gap = nearest_on_lines(point, edge)
            if gap > structure.tolerance:
                raise _Unreadable("do not lie on their member")
            return float(fraction) * length

        if entity.is_a("IfcStructuralPointAction"):
            if not (entity.Representation or entity.ObjectPlacement):
                raise _Unreadable("have no position")
            return [(along(structure.space.vertex(entity)), load)]
        start, end = 0.0, length
        if entity.Representation and (own := structure.space.edge(entity)) is not None:
            start, end = map(along, own)
        if not load.is_a("IfcStructuralLoadConfiguration"):
            return [(min(start, end), load), (max(start, end), load)]
        if load.Locations:
            distances = np.array([place[0] for place in load.Locations]) * structure.measures.factor("LENGTH")
            places = start + np.sign(end - start) * distances
        else:
            places = np.linspace(start, end, len(load.Values))
        if places.min() < -structure.tolerance or places.max() > length + structure.tolerance:
            raise _Unreadable("reach beyond their member's ends")
        samples = list(zip(places.clip(0, length).tolist(), load.Values, strict=True))
        return sorted(samples if start <= end else samples[::-1], key=lambda sample: sample[0])

    def _vectors(self, load: Entity, local_axes: Floats) -> list[Floats]:
        vectors = []
        kind = next(kind for kind in _VECTORS if load.is_a(f"IfcStructuralLoad{kind}"))
        for prefix, measure in _VECTORS[kind]:
            vector = np.array([getattr(load, prefix + axis) or 0.0 for axis in "XYZ"])
            if vector.any():
                vector *= self._structure.measures.factor(measure) * self._factor
            vectors.append(vector @ local_axes if self._is_local else vector)
        return vectors

    def _leave_out(self, what: str, part: Part | None) -> None:
        self._structure.model.omit("loads", what, self._origin[1], [part] if part else [])
