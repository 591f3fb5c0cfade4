"""Joints, members and panels, from the file's connections and its curve and surface members."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from service.formats.imports.building.contents import BuildingModel, Remark
from service.formats.imports.building.cutting import tolerance_of
from service.formats.imports.building.model import RIGID, Fixity, SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.common.draft import Context
from service.formats.imports.common.errors import ambiguous, unusable
from service.formats.imports.common.plane import Plane, common_plane, upright_plane
from service.formats.imports.common.proximity import clusters, nearest_on_lines
from service.formats.imports.ifc.geometry import Space, axes_of
from service.formats.imports.ifc.loading import Entity, label
from service.formats.imports.ifc.measures import Measures
from service.formats.imports.ifc.sections import IfcSections
from solver.numerics.arrays import Floats

_ONE_WAY = {
    "CABLE": "tension_only",
    "TENSION_MEMBER": "tension_only",
    "COMPRESSION_MEMBER": "compression_only",
}
_HINGE = Fixity((RIGID,) * 4 + (0.0, 0.0))


class CurveMember(NamedTuple):
    """A member as its loads see it. Its axis starts `lead` before its edge."""

    member: SpaceMember
    edge: Floats
    axes: Floats  # the file's local x, y and z as rows
    lead: float


class IfcStructure:
    """The reader of the file's joints, members and panels. `parts` has what each IFC item became."""

    def __init__(self, model: BuildingModel, space: Space, measures: Measures, context: Context) -> None:
        self.model, self.space, self.measures, self.context = model, space, measures, context
        self.tolerance = tolerance_of(model, context)
        self.parts: dict[Entity, SpaceJoint | CurveMember | SpacePanel] = {}
        self._sections = IfcSections(model, measures)
        self._joints: dict[Entity, SpaceJoint] = {}

    def read(self, items: list[Entity]) -> None:
        edges, warnings = {}, self.context.warnings
        for item in (item for item in items if not item.is_a("IfcStructuralPointConnection")):
            if item.is_a("IfcStructuralSurfaceMember") and (panel := self.add_panel(item)):
                self._sections.assign_to_panel(item, panel)
            elif not item.is_a("IfcStructuralCurveMember") or (ends := self.space.edge(item)) is None:
                warnings.add("left_out", "Left out what is no straight member or flat panel", label(item))
            elif np.linalg.norm(ends[1] - ends[0]) <= self.tolerance:
                warnings.add(
                    "zero_length_removed", "Removed members no longer than the tolerance", label(item)
                )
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
                warnings.add(
                    "left_out", "Left out supports that no member is connected to", label(connection)
                )
        end_spots = np.reshape(spots[len(positions) :], (-1, 2)).tolist()
        self._add_members(edges, end_spots, at_spot, self._likely_normal(lines))

    def add_panel(self, item: Entity) -> SpacePanel | None:
        """Add and return the panel of a surface member, or of an action that covers only a part of one."""
        if not (rings := self.space.face(item)):
            return None
        self.parts[item] = panel = SpacePanel(
            item.Name or label(item), rings[0], label(item), holes=rings[1:]
        )
        self.model.panels.append(panel)
        return panel

    def _add_connection(self, connection: Entity, position: Floats, joint: SpaceJoint | None) -> SpaceJoint:
        if joint is None:
            self.model.joints.append(joint := SpaceJoint(connection.Name or "", position, label(connection)))
        else:
            self._remark(joint, "end_snapped", "Merged connections into others at their place", connection)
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
        self,
        edges: dict[Entity, Floats],
        end_spots: list[list[int]],
        at_spot: dict[int, SpaceJoint],
        normal: Floats,
    ) -> None:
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
            self._add_member(entity, edge, [at_spot[spot] for spot in spots], relations[entity], normal)

    def _relations(self, entity: Entity, edge: Floats) -> list[tuple[int | None, SpaceJoint, Entity]]:
        """Return a member's connections, each with the end that it belongs to: 0, 1 or None."""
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
        relations: list[tuple[int | None, SpaceJoint, Entity]],
        normal: Floats,
    ) -> None:
        x = (edge[1] - edge[0]) / np.linalg.norm(edge[1] - edge[0])
        given = self.space.member_axes(entity, edge)
        z = np.cross(normal, x) if abs(normal @ x) < 0.99 else np.cross(np.roll(normal, 1), x)
        axes = (
            np.array([x, np.cross(z, x), z]) / [[1], *[[np.linalg.norm(z)]] * 2] if given is None else given
        )
        own_axes = None if given is None else given[[0, 2, 1]] * [[1], [1], [-1]]
        member = SpaceMember(entity.Name or "", *joints, self._sections.of(entity), own_axes, label(entity))  # type: ignore[call-arg,arg-type]
        member.action = _ONE_WAY.get(entity.PredefinedType, "frame")  # type: ignore[assignment]
        releases, through = [_HINGE if entity.PredefinedType == "PIN_JOINED_MEMBER" else None] * 2, {}
        for end, joint, relation in relations:
            release = self._fixity(
                relation.AppliedCondition, axes_of(relation.ConditionCoordinateSystem) @ axes, entity
            )
            if end is not None:
                releases[end] = release or releases[end]
            if joint not in joints:
                through[joint] = release if end is None else None
            if relation.AdditionalConditions or relation.SupportedLength:
                self._remark(
                    member, "left_out", "Left out slippage, failure conditions and supported lengths", entity
                )
            gap = nearest_on_lines(np.asarray(joint.position), edge)[1]
            if relation.is_a("IfcRelConnectsWithEccentricity") and gap <= self.tolerance:
                detail = "Left out the eccentricity of members whose axis runs through the node"
                self._remark(member, "eccentricity", detail, entity)
        member.releases, member.through = (releases[0], releases[1]), list(through.items())

        offsets = edge - [joint.position for joint in joints]
        offsets[np.linalg.norm(offsets, axis=1) <= self.tolerance] = 0.0
        zones = np.maximum(offsets @ x * [1, -1], 0.0)
        if zones.any() and self.context.options.rigid_zone is None:
            advice = "The option `rigid_zone` gives their rigid share, from 0 to 1; ETABS's default is 0."
            self._remark(
                member, "condition_assumed", "End offsets were taken as wholly rigid", entity, advice
            )
        elif zones.any():
            offsets -= np.outer(zones * [1, -1], x)
            member.end_zones, member.weighs_clear_length = tuple(zones.tolist()), True
        member.offsets = (offsets[0], offsets[1]) if offsets.any() else None
        self.model.members.append(member)
        self.parts[entity] = CurveMember(member, edge, axes, member.end_zones[0])

    def _likely_normal(self, lines: Floats) -> Floats:
        """Return the normal of the frame's plane, for local loads on a member that has no usable Axis."""
        chosen, planes = self.context.options.plane, [*self.model.planes, "XZ", "YZ"]
        plane = Plane.named(chosen, 0.0) if chosen else common_plane(lines, self.tolerance, planes)
        plane = (
            plane or upright_plane(lines, self.tolerance, "Z") or common_plane(lines, self.tolerance, ["XY"])
        )
        return (plane or Plane.named("XZ", 0.0)).normal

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

    def _remark(
        self, part: SpaceJoint | SpaceMember, code: str, detail: str, about: Entity, advice: str = ""
    ) -> None:
        self.model.remarks.append(Remark([part], code, detail, label(about), advice))
