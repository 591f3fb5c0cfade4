"""The loads of a 3D job, and their "account": a warning for each case that states its total load."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from service.formats.imports.building.job import Conversion
from service.formats.imports.building.loading import LoadWriter, figure, listed_forces, warn_of_upward_weight
from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    JointMovement,
    LoadCase,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    MemberWeight,
    PanelPressure,
    SpaceLoad,
    weight_load,
)
from service.formats.imports.building.model import XYZ, SpaceMember, SpacePanel, Vector
from service.formats.imports.building.structure import Structure
from service.formats.imports.building.whole.surfaces import Surfaces
from solver.model.space import FORCES

_OWN_WEIGHT = "of self weight"


class BuildingLoads(LoadWriter):
    """The loads of a whole building, with the totals that the account of loads reports."""

    forces, line_forces = FORCES, ("wx", "wy", "wz")

    def __init__(self, frame: Structure, surfaces: Surfaces) -> None:
        super().__init__(frame)
        self._model, self._surfaces, self._up = frame.model, surfaces, frame.network.up
        # By case and by what they act on: the file's forces, each as a factor and then X, Y and Z.
        self._totals: dict[LoadCase, dict[str, list[Vector]]] = defaultdict(lambda: defaultdict(list))
        for case in frame.model.cases:
            if any(case.self_weight):
                self.add_weights(case, case.self_weight, attrgetter("weight"))
                warn_of_upward_weight(case, self._up, frame.warnings)
        for load in frame.model.loads:
            self.add(load)

    def add(self, load: SpaceLoad, kind: str = "") -> None:
        """Add a load on a joint, a member or a panel.

        `kind` is the phrase under which the account lists a line load or a pressure, such as "of self
        weight". By default it is listed by what it acts on.
        """
        frame, totals = self._frame, self._totals[load.case]
        match load:
            case MemberLineLoad():
                first, last = load.span
                both = [near + far for near, far in zip(*load.forces, strict=True)]
                if load.is_projected:
                    both = (both * frame.network.shadows(frame.network.number[load.member])).tolist()
                if self.write_distributed(load):
                    totals[kind or "on members"].append(((last - first) / 2, *both))
            case PanelPressure() if load.panel in self._surfaces.parts:
                for row in self._surfaces.parts[load.panel]:
                    self._write(load, {"type": "area", "panel": row["id"]}, ("qx", "qy", "qz"), load.force)
                totals[kind or "on floors and walls"].append((self._surfaces.areas[load.panel], *load.force))
            case PanelPressure() if any(load.force):
                detail = "Left out the loads on openings, and on panels that have no area"
                frame.warnings.add("load_left_out", detail, about=load.panel.name)
            case JointForce() if load.joint in frame.node_of or load.joint.diaphragm:
                self.write(load)
                totals["on joints"].append((1.0, *load.force))
            case JointForce() if any([*load.force, *load.moment]):
                where = f"{load.joint.name} ({load.source})"
                self._model.omit("loads", "Loads on joints that nothing holds", where, case=load.case)
            case JointMovement() if load.joint in frame.node_of:
                self.write(load)
            case MemberForce():
                self.write(load)
                totals["on members"].append((1.0, *load.force))
            case MemberWeight():
                force = np.multiply(load.factors, load.member.weight)
                self.add(weight_load(load.case, load.source, load.member, force), _OWN_WEIGHT)
            case MemberStrain():
                self.write(load)

    def add_weights(
        self, case: LoadCase, factors: Vector, size: Callable[[SpaceMember | SpacePanel], float]
    ) -> None:
        """Load every member and panel with its `size` per length or area, times `factors` along X, Y and Z.

        `size` returns the weight or the mass of a member or a panel (a wall or a floor). A shell is a panel
        that has stiffness. If the load is vertical and is the same multiple of the self weight of every
        member and shell, a single `self_weight` load is written for those. Everything else gets a load of its
        own.
        """
        members, source = self._model.members, f"the self weight in {case.name}"
        shells = {one: None for one, rows in self._surfaces.parts.items() if rows and "thickness" in rows[0]}
        parts: list[SpaceMember | SpacePanel] = [*members, *shells]
        given, own = np.array([size(part) for part in parts]), np.array([part.weight for part in parts])
        is_plain = own.all() and len(own) and not np.cross(factors, self._up).any()
        is_plain = is_plain and not any(any(member.weightless_ends) for member in members)
        if is_plain := is_plain and np.allclose(given / own, given[0] / own[0], 1e-9, 0):
            if factor := round(float(-self._up @ factors * given[0] / own[0]), 12):
                self.add_row(case, source, {"type": "self_weight", "factor": factor})
            sizes = [*self._frame.network.length, *(self._surfaces.areas[panel] for panel in shells)]
            self._totals[case][_OWN_WEIGHT].append((float(given @ sizes), *factors))
        for member, weight in zip(members, given.tolist(), strict=False) if not is_plain else ():
            self.add(weight_load(case, source, member, [one * weight for one in factors]), _OWN_WEIGHT)
        for panel in self._surfaces.parts:
            if not (is_plain and panel in shells):
                pressure = [one * size(panel) for one in factors]
                self.add(PanelPressure(case, source, panel, pressure), _OWN_WEIGHT)

    def loaded(self, factors: dict[LoadCase, float]) -> dict[LoadCase, float]:
        """Return the nonzero `factors` whose case has a load, from the file or added to it by the user."""
        overlaid = {load.get("case") for load in self._model.context.model.get("loads", ())}
        return {
            case: one for case, one in factors.items() if one and (case in self.rows or case.name in overlaid)
        }

    def report_account(self, names: dict[LoadCase, str], convert: Conversion) -> None:
        """Add a warning for each case with its total force in the file, for checking the job's reactions."""
        directions = {"Downward": -self._up}
        directions |= {f"Along {'xyz'[axis]}": XYZ[axis] for axis in np.flatnonzero(self._up == 0)}
        for case, name in names.items():
            tables = {kind: np.array(rows) for kind, rows in self._totals[case].items()}
            parts = {kind: convert.force * table[:, 0] @ table[:, 1:] for kind, table in tables.items()}
            noise, sentences = 1e-7 * np.abs([*parts.values(), (0, 0, 0)]).max(), []
            for words, axis in directions.items():
                if own := {kind: one @ axis for kind, one in parts.items() if abs(one @ axis) > noise}:
                    total = f"{figure(sum(own.values()))} {convert.units['force']}"
                    sentences.append(f"{words}, the building has {total}: {listed_forces(own)}.")
            if sentences:
                self._model.warnings.add("load_account", f"Case {name}. {' '.join(sentences)}")

    def _components(self, load: SpaceLoad, linear: Vector, angular: Vector = NOTHING) -> list[float]:
        return [*np.asarray(linear, dtype=float).tolist(), *map(float, angular)]

    def _strains(self, load: MemberStrain) -> tuple[dict[str, float], float]:
        member = load.member
        major, minor = (member.axes[1:] @ load.gradient).round(10) if member.is_oriented else (0.0, 0.0)
        return {"uniform": load.uniform, "gradient": major, "gradient_minor": minor}, load.elongation
