"""A 3D job made ready for its analyses, step by step: the mesh, the loads, the stiffness and the masses."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.errors import AnalysisError, listing
from solver.members.statics import breakpoints
from solver.members.weights import spread_base_shear
from solver.methods.log import Log
from solver.model.job import Job, Modal
from solver.model.space import MOVES, MX, NO_DIAPHRAGM, PER_NODE, AreaLoads, SpaceFrame, SpaceLoads
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import flags_at, greatest, least, totals
from solver.space import actions
from solver.space.equations import Equations
from solver.space.floors import find_tributaries
from solver.space.members import Elements
from solver.space.mesh import build_mesh, common_diaphragm
from solver.space.placing import Placer, as_points, uniform_downward, with_member_loads
from solver.space.planes import edges_of
from solver.space.storeys import elevation_of, find_space_storeys
from solver.space.structure import State, Structure
from solver.space.surfaces import Surfaces

MOST_ELEMENT_ROWS = 12_000_000  # the limit on the number of elements × the sets of loads to solve
# For the modes, a member is divided until no piece has over 1/32 of the whole mass, into 16 pieces at most.
_PIECES_OF_THE_MASS, _MOST_PIECES = 32, 16
_ROUNDING = 1e-9
_NO_WIDTH = 1e-6  # forces that spread over less than this share of a floor's width act in one line


class Building:
    """The mesh, loads and stiffness that all analyses of one job share.

    Creating it raises the error `unstable` if the building is a mechanism.
    """

    def __init__(self, job: Job, log: Log) -> None:
        frame, given = job.frame, job.loads
        modal = job.options.modal or (job.seismic.modal if job.seismic and not job.seismic.period else None)
        assert isinstance(frame, SpaceFrame) and isinstance(given, SpaceLoads)
        self.job, self.frame = job, frame
        own_mass = _density_as_loads(job, frame, given) if modal or given.base_shears.by_mass.any() else None

        loaded_panels = np.append(given.areas.panel, own_mass.areas.panel if own_mass else [])
        self.tributaries = find_tributaries(frame, np.isin(np.arange(len(frame.panels)), loaded_panels))
        self.loads = with_member_loads(frame, given, self.tributaries)
        own_mass = own_mass and with_member_loads(frame, own_mass, self.tributaries)
        loaded_nodes = flags_at(given.forces.node, len(frame.nodes))
        self.mesh = mesh = build_mesh(frame, self._least_pieces(modal, own_mass), loaded_nodes)
        self._check_mesh()
        log.write("", "mesh", node_count=len(mesh.xyz), element_count=mesh.element_count)

        self.surfaces = Surfaces(frame, mesh) if len(mesh.triangles) else None
        placer = Placer(frame, mesh, self.surfaces, self.tributaries)
        self.placed = placer.place(self.loads)
        self._own_mass = None if own_mass is None else placer.place(own_mass)
        self.elevation = elevation_of(frame, mesh)
        self.storeys = find_space_storeys(self.elevation, self._load_directions())
        lateral, self.lateral_forces = self._lateral_loads()

        stretching = job.options.axial_for("stiffness") == "elastic"
        places = breakpoints(replace(self.loads, points=self.placed.points, lines=self.placed.lines))
        self.elements = Elements(frame, mesh, places, stretching)
        self.structure = Structure(frame, mesh, self.elements, self.surfaces)
        log.write("", "factorise", unknown_count=self.structure.freedoms.count)
        self._given_actions = actions.prepare(frame, mesh, self.elements, self.loads, self.placed)
        self.actions = self._given_actions.plus_node_loads(lateral)

    @cached_property
    def linear(self) -> tuple[Equations, State]:
        """The first-order equations of the load cases, and their solution.

        Members and supports that take only tension or only compression are assumed to take both.
        """
        equations = Equations(self.structure, self.actions)
        return equations, equations.solve_or_refuse()

    def take_base_shears(self, job: Job) -> None:
        """Recompute the equivalent lateral loads from the base shears of `job`. Call it before `linear`."""
        assert isinstance(job.loads, SpaceLoads)
        self.job, self.loads = job, replace(self.loads, base_shears=job.loads.base_shears)
        lateral, self.lateral_forces = self._lateral_loads()
        self.actions = self._given_actions.plus_node_loads(lateral)

    def _least_pieces(self, modal: Modal | None, own_mass: SpaceLoads | None) -> Ints:
        """Return the least number of elements into which each member is divided for the modal analysis.

        Mass is lumped at nodes, so a member that carries a large share of it is divided.
        """
        frame, members = self.frame, self.frame.members
        if modal is None or own_mass is None:
            return np.ones(len(members), dtype=np.intp)

        def downward(loads: SpaceLoads, factors: Floats) -> Floats:
            case, member, _, local = as_points(loads.points, loads.lines)
            weights = -(local * frame.axes[member, :, frame.up]).sum(axis=1)
            return totals(member, factors[case] * weights, len(members))

        mass = downward(own_mass, np.array([0.0, 1.0]))
        at_nodes = frame.nodes.mass[:, MOVES].max(axis=1).sum()
        if modal.mass_from is not None and modal.gravity is not None:
            mass = mass + downward(self.loads, modal.mass_from / modal.gravity)
        in_floor = common_diaphragm(frame.nodes.diaphragm[members.ends]) != NO_DIAPHRAGM
        whole = members.truss | members.rigid | in_floor
        share = mass / max(mass.sum() + at_nodes, np.finfo(float).tiny)
        return np.where(whole, 1, np.ceil(_PIECES_OF_THE_MASS * share).clip(1, _MOST_PIECES)).astype(np.intp)

    def _check_mesh(self) -> None:
        """Raise an error if a node is in no member, panel or diaphragm, or if the mesh is too large."""
        frame, mesh, job = self.frame, self.mesh, self.job
        joined: Flags = mesh.diaphragm != NO_DIAPHRAGM
        for nodes in (mesh.piece_ends, mesh.triangles, edges_of(frame, np.ones(len(frame.panels), bool))[0]):
            joined[nodes] = True
        if len(loose := np.flatnonzero(~joined[: len(frame.nodes)])):
            detail = f"No member, panel or diaphragm holds {listing('node', frame.nodes.ids, loose)}."
            raise AnalysisError("unstable", detail)
        elements, rows = mesh.element_count, job.solved_rows
        if elements * rows > MOST_ELEMENT_ROWS:
            raise AnalysisError(
                "not_applicable",
                f"The building has {elements:,} elements once its shells are divided, and {rows:,} sets of "
                f"loads to solve. Their product is more than the limit of {MOST_ELEMENT_ROWS:,}. Split the "
                "loads over several jobs, or let the slabs hand their load to the beams.",
            )

    def _load_directions(self) -> Floats:
        """Return the angles in plan in which the load cases and the response spectra push the building."""
        loads, total = self.loads, self.placed.lumped.sum(axis=1)
        x, y = total[:, self.frame.plan_axes].T
        pushing = np.hypot(x, y) > 1e-3 * np.abs(total).max(axis=1)
        spectra = [each.direction for each in self.job.options.spectra]
        return np.concatenate([loads.base_shears.direction, spectra, np.arctan2(y, x)[pushing]])

    def downward(self, factors: Floats) -> Floats:
        """Return the downward load on each node, with each load case multiplied by its factor."""
        return -factors @ self.placed.lumped[..., self.frame.up]

    def weight(self, factors: Floats) -> Floats:
        """Return `downward(factors)` as the nodes' weights. Raises an error if any node's is negative."""
        weight = self.downward(factors)
        if len(lifted := np.flatnonzero(weight < -_ROUNDING * np.abs(weight).max())):
            nodes = listing("node", self.frame.nodes.ids, np.unique(self.mesh.between[lifted]))
            raise AnalysisError(
                "not_applicable",
                f"The cases that stand for weight act upward at {nodes}, and weight cannot be negative.",
            )
        return weight

    def _node_masses(self, of_density: int) -> Floats:
        """Return the masses given at the nodes plus those of the members and shells, as nodes × 6.

        `of_density` chooses a case of `_density_as_loads`: 0 for all the mass, or 1 for that of the modes.
        """
        assert self._own_mass is not None
        mass = np.pad(self.frame.nodes.mass, [(0, len(self.mesh.xyz) - len(self.frame.nodes)), (0, 0)])
        mass[:, MOVES] -= self._own_mass.lumped[of_density, :, self.frame.up, None]
        return mass

    def shaken_weight(self, row: int) -> Floats:
        """Return the seismic weight or mass of each node, for distributing the base shear of index `row`."""
        shears = self.loads.base_shears
        if not shears.by_mass[row]:
            return self.at_joints(self.weight(shears.weight_from[row]))
        return self.at_joints(self._node_masses(0)[:, MOVES] @ self.frame.in_plan(shears.direction[row]) ** 2)

    def at_joints(self, weight: Floats) -> Floats:
        """Return the nodes' weights, with those inside members moved to the members' ends.

        The lateral loads then do not depend on how finely the members were divided for the modes.
        """
        inside = weight * ((self.mesh.fraction > 0) & ~self.mesh.in_shell)
        return weight - inside + self.mesh.lever_rule() @ inside

    def masses(self, modal: Modal) -> Floats:
        """Return the lumped masses for the modal analysis, as nodes × 6.

        Lumping a floor's mass at its nodes would overstate its polar inertia. The excess is taken off one
        node of each rigid floor, so that node's rotary mass may be negative.
        """
        assert self._own_mass is not None
        up, of_density, counts = self.frame.up, int(modal.mass_from is not None), not modal.loads_only
        mass = self._node_masses(of_density) * counts
        excess = self._own_mass.polar_excess[of_density] * counts
        if modal.mass_from is not None and modal.gravity is not None:
            mass[:, MOVES] += self.weight(modal.mass_from)[:, None] / modal.gravity
            excess = excess + modal.mass_from @ self.placed.polar_excess / modal.gravity
        floors, first = np.unique(self.mesh.diaphragm, return_index=True)
        mass[first[floors != NO_DIAPHRAGM], 3 + up] += excess
        if modal.lateral_only:
            mass[:, [up, *(3 + axis for axis in self.frame.plan_axes)]] = 0.0
        return mass

    def _lateral_loads(self) -> tuple[Floats, dict[str, Floats]]:
        """Return the equivalent lateral loads and the notional loads, as cases × nodes × 6.

        The second result maps the name of each case with base shears to each node's share of those shears.
        """
        frame, loads, shears, notional = self.frame, self.loads, self.loads.base_shears, self.loads.notional
        height, by_case = self.mesh.xyz[:, frame.up], dict[str, Floats]()
        added = np.zeros((len(loads.cases), len(height), PER_NODE))
        for row, case in enumerate(shears.case.tolist()):
            counted = ~(height > shears.top_level[row] + _NO_WIDTH * frame.typical_length)
            forces = spread_base_shear(frame, loads, row, height, self.shaken_weight(row) * counted)
            by_case[loads.cases[case]] = by_case.get(loads.cases[case], 0.0) + forces
            added[case] += self.torsion(forces[None], shears.direction[row], shears.eccentricity[row])[0]
            added[case, :, MOVES] += np.outer(forces, frame.in_plan(shears.direction[row]))
        for row, case in enumerate(notional.case.tolist()):
            forces = notional.ratio[row] * self.downward(notional.weight_from[row])
            added[case, :, MOVES] += np.outer(forces, frame.in_plan(notional.direction[row]))
        return added, by_case

    def torsion(self, forces: Floats, angle: float, eccentricity: float) -> Floats:
        """Return the loads, as load cases × nodes × 6, that add accidental torsion to the lateral `forces`.

        The forces F (load cases × nodes) act along `angle`. They are shifted sideways by e B, where e is the
        `eccentricity` and B is the floor's width across them. A rigid floor takes the moment F e B directly.
        A flexible floor takes it as further forces F_i (s_i − s̄) e B / var s, as if its mass had moved. Here
        s is the coordinate across the forces, and its mean s̄ and variance var s are weighted by the forces.
        """
        frame, mesh = self.frame, self.mesh
        direction, added = frame.in_plan(angle), np.zeros((*forces.shape, PER_NODE))
        if not eccentricity:
            return added
        levels = np.zeros(1) if self.storeys is None else self.storeys.level
        nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, mesh.xyz[:, frame.up])
        rigid = mesh.diaphragm != NO_DIAPHRAGM
        floor = np.where(rigid, len(levels) + mesh.diaphragm, nearest)
        count = len(levels) + len(frame.diaphragms)
        across = mesh.xyz @ np.cross(direction, np.eye(3)[frame.up])

        def width_over(nodes: Flags) -> Floats:
            on_floors = floor[nodes], across[nodes], count
            return np.maximum(greatest(*on_floors) - least(*on_floors), 0)

        # The ground's own nodes, and those of a wider floor below, do not count toward a floor's width. But a
        # floor whose mass is all at one place takes its width from its other nodes.
        counted = rigid | (np.abs(forces).max(axis=0) > 0)
        width = width_over(counted | (width_over(counted)[floor] <= 0))

        for row, own in zip(added, forces, strict=True):
            sizes = np.abs(own)
            total = np.maximum(totals(floor, sizes, count), np.finfo(float).tiny)
            arm = across - (totals(floor, sizes * across, count) / total)[floor]
            inertia = totals(floor, sizes * arm**2, count)
            spread = (inertia > total * (_NO_WIDTH * width) ** 2)[floor] & ~rigid
            moment = totals(floor, own, count) * eccentricity * width
            further = (moment[floor] * sizes * arm)[spread] / inertia[floor[spread]]
            row[spread, MOVES] = np.outer(further, direction)
            row[~spread, 3 + frame.up] = (own * eccentricity * width[floor])[~spread]
        return added


def _density_as_loads(job: Job, frame: SpaceFrame, loads: SpaceLoads) -> SpaceLoads:
    """Return the mass of the members and shells as two cases of downward load, to be lumped as loads are.

    The first case has all of the mass. The second is for the modal analysis, which may already turn self
    weight loads into mass. Where it does, this case leaves out the members and shells whose density is simply
    that of their material, so that their mass is not counted twice.
    """
    members, panels, modal, areas = frame.members, frame.panels, job.options.modal, loads.areas
    weighed = np.zeros(len(panels), dtype=bool)
    if modal is not None and modal.mass_from is not None:
        weighed[areas.panel[areas.is_self_weight & (modal.mass_from[areas.case] != 0)]] = True
    per_length = np.nan_to_num(members.density * members.gross_area)
    twice = job.mass_from_self_weight & members.density_is_the_materials
    per_length = np.array([per_length, per_length * ~twice])
    per_area = np.nan_to_num(panels.density * panels.thickness)
    per_area = np.array([per_area, per_area * ~(weighed & panels.density_is_the_materials)])
    (line_case, member), (area_case, panel) = np.nonzero(per_length), np.nonzero(per_area)
    pressures = np.outer(per_area[area_case, panel], -np.eye(3)[frame.up])
    return SpaceLoads(
        ["all", "for the modes"],
        lines=uniform_downward(frame, line_case, member, per_length[line_case, member]),
        areas=AreaLoads(area_case, panel, pressures, np.ones(len(pressures), dtype=bool)),
    )


def count_space_unknowns(building: Building) -> dict[str, int]:
    """Count the redundants, and the unknown rotations and translations of the meshed building.

    The redundants are the independent forces in the elements and springs, less the unknown movements. A shell
    triangle has twelve independent forces.
    """
    structure, freedoms, members = building.structure, building.structure.freedoms, building.frame.members
    released = members.releases.sum() - members.releases[:, MX::PER_NODE].all(axis=1).sum()
    forces = PER_NODE * building.elements.count - released + len(structure.sprung)
    forces += round(2 * PER_NODE * building.mesh.triangle_weight.sum())
    moving = 1 - structure.idle.diagonal()
    rotations = round(moving[freedoms.is_rotation].sum()) + len(building.frame.diaphragms)
    unknowns = round(moving.sum())
    return {
        "static_indeterminacy": max(int(forces) - unknowns, 0),
        "rotations": rotations,
        "sways": unknowns - rotations,
    }
