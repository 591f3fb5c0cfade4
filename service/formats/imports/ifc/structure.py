"""The reading of an IFC file's point connections, curve members and surface members.

These become the building's joints, its members and its panels (walls and floors).
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from service.formats.imports.building.contents import BuildingModel, Remark
from service.formats.imports.building.frame.choice import plane_of
from service.formats.imports.building.model import RIGID, Fixity, SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.common.errors import ambiguous, unusable
from service.formats.imports.common.plane import Plane
from service.formats.imports.common.proximity import clusters
from service.formats.imports.ifc.geometry import Space, axes_of
from service.formats.imports.ifc.loading import Entity, label
from service.formats.imports.ifc.measures import Measures
from service.formats.imports.ifc.sections import IfcSections
from solver.numerics.arrays import Floats
from solver.numerics.proximity import nearest_on_lines

_ONE_WAY: dict[str, Any] = {
    "CABLE": "tension_only",
    "TENSION_MEMBER": "tension_only",
    "COMPRESSION_MEMBER": "compression_only",
}
_HINGE = Fixity((RIGID,) * 4 + (0.0, 0.0))
# A member's connection: the end that it belongs to (0, 1 or None), its joint, and the IFC relation.
Relation = tuple[int | None, SpaceJoint, Entity]


class CurveMember(NamedTuple):
    """A member, with the IFC geometry from which the positions and directions of its loads are measured.

    `edge` has the two ends of its line in the file. `lead` is the distance from the member's start to the
    start of that edge, which is not 0 if the member was lengthened to include the part that lies within its
    joint.
    """

    member: SpaceMember
    edge: Floats
    axes: Floats  # the file's local x, y and z as rows
    lead: float


class IfcStructure:
    """The reader of the file's joints, members and panels. `parts` has what each IFC item became."""

    def __init__(self, model: BuildingModel, space: Space, measures: Measures) -> None:
        self.model, self.space, self.measures, self.tolerance = model, space, measures, model.tolerance
        self.parts: dict[Entity, SpaceJoint | CurveMember | SpacePanel] = {}
        self._sections = IfcSections(model, measures)
        self._joints: dict[Entity, SpaceJoint] = {}

    def read(self, items: list[Entity]) -> None:
        edges, warnings = {}, self.model.warnings
        for item in (item for item in items if not item.is_a("IfcStructuralPointConnection")):
            if item.is_a("IfcStructuralSurfaceMember") and (panel := self.add_panel(item)):
                self._sections.assign_to_panel(item, panel)
            elif not item.is_a("IfcStructuralCurveMember") or (ends := self.space.edge(item)) is None:
                warnings.add("left_out", "Left out what is no straight member or flat panel", label(item))
            elif np.linalg.norm(ends[1] - ends[0]) <= self.tolerance:
                detail = "Removed members no longer than the tolerance"
                warnings.add("zero_length_removed", detail, label(item))
            else:
                edges[item] = ends
        if not edges:
            raise unusable("None of the IFC file's members has a straight edge as its topology.")
        named = {one.RelatedStructuralConnection for member in edges for one in member.ConnectedBy}
        connections = {item for item in [*items, *named] if item.is_a("IfcStructuralPointConnection")}
        positions = {one: self.space.vertex(one) for one in sorted(connections, key=lambda item: item.id())}
        lines = np.array(list(edges.values()))
        spots = clusters(np.vstack([*positions.values(), lines.reshape(-1, 3)]), self.tolerance).tolist()
        at_spot: dict[int, SpaceJoint] = {}
        at_ends = set(spots[len(positions) :])
        for (connection, position), spot in zip(positions.items(), spots, strict=False):
            at_spot[spot] = self._add_connection(connection, position, at_spot.get(spot))
            if connection.AppliedCondition and connection not in named and spot not in at_ends:
                detail = "Left out supports that no member is connected to"
                warnings.add("left_out", detail, label(connection))
        end_spots = np.reshape(spots[len(positions) :], (-1, 2)).tolist()
        self._add_members(edges, end_spots, at_spot)

    def add_panel(self, item: Entity) -> SpacePanel | None:
        """Add and return the panel of a surface member, or of a load that covers only a part of one.

        Return None if the item has no single face with straight edges.
        """
        if not (rings := self.space.face(item)):
            return None
        panel = self.parts[item] = SpacePanel(item.Name or label(item), rings[0], label(item))
        panel.holes = rings[1:]
        self.model.panels.append(panel)
        return panel

    def _add_connection(self, connection: Entity, position: Floats, joint: SpaceJoint | None) -> SpaceJoint:
        if joint is None:
            self.model.joints.append(joint := SpaceJoint(connection.Name or "", position, label(connection)))
        else:
            detail = "Merged connections into others at their place"
            self.model.remark(joint, "end_snapped", detail, label(connection))
        self.parts[connection] = self._joints[connection] = joint
        held = self._fixity(connection.AppliedCondition, self.space.connection_axes(connection), connection)
        if held and (any(held.stiffness) or None in held.stiffness):
            if joint.support and joint.support.stiffness != held.stiffness:
                raise ambiguous(
                    f"{label(connection)} and {joint.source} give one point two different supports."
                )
            joint.support = held
        return joint

    def _add_members(
        self, edges: dict[Entity, Floats], end_spots: list[list[int]], at_spot: dict[int, SpaceJoint]
    ) -> None:
        """Add a member for each IFC curve member in `edges`, which has the two end points of each.

        Points that coincide share a number, their "spot". `end_spots` has the spots of each member's two
        ends, and `at_spot` has the joint at each spot, to which any missing joints are added.
        """
        # Local loads on a member that has no usable Axis are taken in the plane of the frame.
        chosen, lines = self.model.options.plane, np.array(list(edges.values()))
        plane = (None if chosen else plane_of(lines, self.model)) or Plane.named(chosen or "XZ", 0.0)
        relations = {entity: self._relations(entity, edge) for entity, edge in edges.items()}
        # An end that has no connection at its place belongs to the one that it is tied to, if that is clear.
        tied_to: dict[int, set[SpaceJoint | None]] = defaultdict(set)
        for entity, spots in zip(edges, end_spots, strict=True):
            for end, spot in enumerate(spots):
                tied_to[spot] |= {joint for at, joint, _ in relations[entity] if at == end} or {None}
        for (entity, edge), spots in zip(edges.items(), end_spots, strict=True):
            for spot, position in zip(spots, edge, strict=True):
                if spot not in at_spot:
                    tied = tied_to[spot].pop() if len(tied_to[spot]) == 1 else None
                    at_spot[spot] = tied or SpaceJoint("", position, label(entity))
            self._add_member(entity, edge, [at_spot[spot] for spot in spots], relations[entity], plane.normal)

    def _relations(self, entity: Entity, edge: Floats) -> list[Relation]:
        found = []
        for relation in entity.ConnectedBy:
            if joint := self._joints.get(relation.RelatedStructuralConnection):
                along, _ = nearest_on_lines(np.asarray(joint.position), edge)
                near = np.array([along, 1 - along]) * np.linalg.norm(edge[1] - edge[0]) <= self.tolerance
                found.append((int(near.argmax()) if near.any() else None, joint, relation))
        return found

    def _add_member(
        self,
        entity: Entity,
        edge: Floats,
        joints: list[SpaceJoint],
        relations: list[Relation],
        normal: Floats,
    ) -> None:
        x = (edge[1] - edge[0]) / np.linalg.norm(edge[1] - edge[0])
        axes = self.space.member_axes(entity, edge)
        is_oriented = axes is not None
        if axes is None:
            z = np.cross(normal if abs(normal @ x) < 0.99 else np.roll(normal, 1), x)
            z /= np.linalg.norm(z)
            axes = np.array([x, np.cross(z, x), z])
        own_axes, section = axes[[0, 2, 1]] * [[1], [1], [-1]], self._sections.of(entity)
        member = SpaceMember(entity.Name or "", joints[0], joints[1], section, own_axes, label(entity))
        member.is_oriented = is_oriented
        member.action = _ONE_WAY.get(entity.PredefinedType, "frame")
        releases, through = [_HINGE if entity.PredefinedType == "PIN_JOINED_MEMBER" else None] * 2, {}
        for end, joint, relation in relations:
            turned = axes_of(relation.ConditionCoordinateSystem) @ axes
            release = self._fixity(relation.AppliedCondition, turned, entity)
            if end is not None:
                releases[end] = release or releases[end]
            if joint not in joints:
                through[joint] = release if end is None else None
            if relation.AdditionalConditions or relation.SupportedLength:
                detail = "Left out slippage, failure conditions and supported lengths"
                self.model.remark(member, "left_out", detail, member.source)
            gap = nearest_on_lines(np.asarray(joint.position), edge)[1]
            if relation.is_a("IfcRelConnectsWithEccentricity") and gap <= self.tolerance:
                detail = "Left out the eccentricity of members whose axis runs through the node"
                self.model.remark(member, "eccentricity", detail, member.source)
        member.releases, member.through = (releases[0], releases[1]), list(through.items())

        offsets = edge - [joint.position for joint in joints]
        offsets[np.linalg.norm(offsets, axis=1) <= self.tolerance] = 0.0
        zones = np.maximum(offsets @ x * [1, -1], 0.0)
        if zones.any() and self.model.options.rigid_zone is None:
            advice = "The option `rigid_zone` gives their rigid share, from 0 to 1; ETABS's default is 0."
            detail = "End offsets were taken as wholly rigid"
            self.model.remarks.append(Remark([member], "condition_assumed", detail, member.source, advice))
        elif zones.any():
            offsets -= np.outer(zones * [1, -1], x)
            member.end_zones, member.weighs_clear_length = tuple(zones.tolist()), True
        member.offsets = (offsets[0], offsets[1]) if offsets.any() else None
        self.model.members.append(member)
        self.parts[entity] = CurveMember(member, edge, axes, member.end_zones[0])

    def _fixity(self, condition: Entity | None, axes: Floats, owner: Entity) -> Fixity | None:
        if condition is None:
            return None
        if not condition.is_a("IfcBoundaryNodeCondition"):
            raise unusable(
                f"{label(owner)} has an {condition.is_a()}, where a point needs an IfcBoundaryNodeCondition."
            )
        stiffness = []
        for attribute, measure in ("Translational", "LINEARSTIFFNESS"), ("Rotational", "ROTATIONALSTIFFNESS"):
            for given in (getattr(condition, f"{attribute}Stiffness{axis}") for axis in "XYZ"):
                value = None if given is None else given.wrappedValue
                stiffness.append(RIGID if value is True else value and value * self.measures.factor(measure))
        return Fixity(stiffness, axes)
