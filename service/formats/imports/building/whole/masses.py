"""The mass of a whole building. The file's "mass source" says which elements and load cases count as mass."""

from collections import defaultdict

import numpy as np

from service.formats.imports.building.contents import MassSource
from service.formats.imports.building.loads import JointForce, LoadCase
from service.formats.imports.building.model import SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.building.whole.loading import BuildingLoads
from service.formats.imports.building.whole.structure import SpaceFrame
from service.formats.imports.building.whole.surfaces import Surfaces
from service.formats.imports.common.draft import Json
from solver.numerics.arrays import Floats


class BuildingMasses:
    """The building's mass, which is written as masses at nodes and as densities of members and panels.

    A panel is a wall or a floor. Densities are not enough if load cases count as mass too, if a panel has
    mass but no stiffness, or if a member's mass modifier is 0. The weight of the members and panels then
    becomes a load case, "own mass". This is because a lateral load in a job takes its weight either all from
    load cases or all from masses.
    """

    def __init__(self, frame: SpaceFrame, surfaces: Surfaces, loads: BuildingLoads) -> None:
        self._frame, self._loads, model = frame, loads, frame.model
        source, self._down = model.mass_source or MassSource(), -model.gravity * frame.network.up
        self._cases = loads.loaded(source.cases)
        self._at_joints: dict[SpaceJoint, Floats] = defaultdict(lambda: np.zeros(6))
        for joint in (one for one in frame.network.joints if any(one.mass) or any(one.rotary_mass)):
            if joint in frame.node_of or joint.diaphragm:
                self._at_joints[joint] += [*joint.mass, *joint.rotary_mass]
            else:
                frame.warnings.add("left_out", "Left out masses on joints that nothing holds", joint.name)
        parts: list[SpaceMember | SpacePanel] = [*model.members, *surfaces.parts]
        has_elements = source.elements and any(part.mass for part in parts)
        if has_elements:
            self._add_elements(surfaces)
        for joint, masses in self._at_joints.items():
            keys = zip(("x", "y", "z", "rx", "ry", "rz"), masses.tolist(), strict=True)
            frame.node(joint)["mass"] = {key: mass for key, mass in keys if mass}
        self.has_any = bool(has_elements or self._cases or self._at_joints)
        self.modal_keys: Json = {"mass_from": dict(self._cases)}
        self.modal_keys |= {"lateral_only": True} if source.is_lateral_only else {}

    def weight_from(self) -> dict[LoadCase, float]:
        """Return the factored cases that give the weight for a lateral load, or {} to use the job's masses.

        If there are such cases and also masses at joints, the first call adds one more case, "added mass",
        with the weight of those masses.
        """
        if self._cases and self._at_joints:
            case, sideways = LoadCase("added mass", "the mass source"), self._frame.network.up == 0
            while self._at_joints:
                joint, masses = self._at_joints.popitem()
                weight = self._down * masses[:3][sideways].max()
                self._loads.add(JointForce(case, joint.source, joint, weight))
            self._cases = self._loads.loaded(self._cases | {case: 1.0})
        return self._cases

    def _add_elements(self, surfaces: Surfaces) -> None:
        """Add the mass of the members and panels: as densities if possible, or else as a load case."""
        frame, model = self._frame, self._frame.model
        floors = [(panel, row) for panel, rows in surfaces.parts.items() if panel.mass for row in rows]
        # The solver spreads a member's mass over the mesh of a shell beside it, and ETABS does not.
        is_lumped = model.lumps_members and any("thickness" in row for row in surfaces.rows)
        joint_of = {node["id"]: joint for joint, node in frame.node_of.items()}
        lumps: dict[SpaceJoint, float] = defaultdict(float)
        for member in (member for member in model.members if is_lumped and member.mass):
            for piece, start, end in frame.pieces[member]:
                for side in "start", "end":
                    lumps[joint_of[piece[side]]] += member.mass * (end - start) / 2
        is_simple = all("thickness" in row for _, row in floors)
        if self._cases or not (is_simple and all(member.modifiers.mass for member in model.members)):

            def mass_of(part: SpaceMember | SpacePanel) -> float:
                return 0.0 if is_lumped and isinstance(part, SpaceMember) else part.mass

            case = LoadCase("own mass", "the mass source")
            self._loads.add_weights(case, self._down, mass_of)
            for joint, mass in lumps.items():
                self._loads.add(JointForce(case, joint.source, joint, self._down * mass))
            self._cases[case] = 1.0
            return
        for joint, mass in lumps.items():
            self._at_joints[joint][:3] += mass
        for panel, row in floors:
            row["density"] = panel.mass / row["thickness"]
        for member in () if is_lumped else model.members:
            if density := member.section.material.density:
                for piece, _, _ in frame.pieces[member]:
                    frame.sections.by_id[piece["section"]]["density"] = density
                    if member.modifiers.mass != 1:
                        piece["density"] = density * member.modifiers.mass
