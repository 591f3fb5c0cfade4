"""A building's modes of vibration, and its response to spectra.

A *one-way member*, or *rod*, carries only tension or only compression, and otherwise goes slack.
"""

from dataclasses import replace

import numpy as np

from solver.analyses.envelopes import EnvelopeSearch
from solver.analyses.ranging import RangingActions
from solver.analyses.spectra import ModalPeaks
from solver.methods.log import Log, plain
from solver.model.job import Modal, Spectrum
from solver.model.space import FX, MOVES, PER_NODE, SpaceFrame
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.matrices import diagonal, flags_at, sum_by_case
from solver.response.stations import Stations
from solver.space.actions import Actions
from solver.space.equations import Equations, Prestress
from solver.space.members import MembersBuckle
from solver.space.modes import SpaceVibration, find_modes
from solver.space.responses import SpaceLayout, SpaceResponses, responses_of
from solver.space.statics import Statics, StaticSolver

_STATIONS = 11  # along each member, with three more between them where a load bends it
_SAME_PLACE = 1e-3  # points within this share of a typical length count as one


def crossed_rods(frame: SpaceFrame) -> Flags:
    """Flag the one-way members that have a partner, which tightens in the sway that makes them slack.

    A partner carries force of the same sign. It crosses the member at its middle, or else it joins the same
    two levels in the same or a parallel plane and slopes the other way.
    """
    members, grain = frame.members, _SAME_PLACE * frame.typical_length
    (rods,), crossed = np.nonzero(members.one_way), np.zeros(len(members), dtype=bool)
    ends, sense = frame.points[members.ends[rods]], members.one_way[rods, None]

    def groups(*keys: Floats) -> np.ndarray:
        return np.unique(np.round(np.hstack([sense, *keys])), axis=0, return_inverse=True)[1].ravel()

    at_middle = groups(ends.mean(axis=1) / grain)
    upward = frame.chord[rods] * np.sign(frame.direction[rods, 1:])
    angle = np.arctan2(*upward[:, frame.plan_axes].T[::-1]) + 0.01  # turned a little, off the axes
    plane = groups(np.sort(ends[..., frame.up]) / grain, (angle % np.pi)[:, None] * 10)
    forward = angle % (2 * np.pi) < np.pi
    one_way, other_way = np.isin(plane, plane[forward]), np.isin(plane, plane[~forward])
    crossed[rods] = (np.bincount(at_middle)[at_middle] > 1) | (one_way & other_way)
    return crossed


class ModalAnalysis:
    """A building's modes of vibration, and the equations that they were found with.

    Crossed rods act at half their stiffness, since one of each pair is slack at any time. If
    `modal.stiffness_from` gives factors on the load cases, the geometric stiffness under those loads is used.
    """

    def __init__(self, solver: StaticSolver, modal: Modal) -> None:
        self.building = building = solver.building
        self._solver, self.rods, links = solver, crossed_rods(building.frame), solver.links
        self._shares = links.by_row(
            np.where(np.pad(self.rods[links.members], (0, len(links.dofs))), 0.5, 1.0)
        )
        self.prestress: Prestress | None = None
        if modal.stiffness_from is not None:
            first = solver.first_order("modal.stiffness_from", modal.stiffness_from)
            self.prestress = first.equations.prestress(first.state)
        self.mass = building.masses(modal)
        self._factors: tuple[Prestress | None, Solve] | None = None
        unloaded = building.actions.of_node_loads(["modal.stiffness_from"], np.zeros((1, *self.mass.shape)))
        equations, solve = self._equations(unloaded, self.prestress)
        self.modes = find_modes(building.structure, equations.force_matrix, solve, self.mass, modal.modes)
        solver.log.write("", "modal", periods=plain(self.modes.periods))

    def _equations(self, actions: Actions, prestress: Prestress | None) -> tuple[Equations, Solve]:
        """Return the equations for the loads `actions`, and a function that solves their stiffness matrix.

        The equations include the geometric stiffness of the axial forces `prestress`, if it is given.
        """
        structure, solver = self.building.structure, self._solver
        try:
            equations = (
                solver.equations_under(actions, prestress) if prestress else Equations(structure, actions)
            )
            if prestress is None and not self.rods.any():
                return equations, structure.solve
            equations.force_matrix = diagonal(self._shares) @ equations.force_matrix
            if self._factors is None or self._factors[0] is not prestress:
                self._factors = prestress, structure.factorize(equations.force_matrix)
        except (MembersBuckle, NotPositiveDefinite) as error:
            name = "modal.stiffness_from" if prestress is self.prestress else "a combination with a spectrum"
            raise solver.beyond_critical_load(name, error) from None
        return equations, self._factors[1]

    def respond(self, layout: SpaceLayout, forces: Floats, prestress: Prestress | None) -> SpaceResponses:
        """Return the static responses to forces on the nodes, given as modes × nodes × 6.

        The axial forces `prestress`, if they are given, add their geometric stiffness.
        """
        names = [f"mode {row + 1}" for row in range(len(forces))]
        equations, solve = self._equations(self.building.actions.of_node_loads(names, forces), prestress)
        return responses_of(self.building, layout, equations, equations.solve(solve))


class _SpaceModalPeaks(ModalPeaks[SpaceResponses, Prestress]):
    """Finds a building's peak response to a spectrum, for ground motion in any horizontal direction."""

    def __init__(self, analysis: ModalAnalysis, layout: SpaceLayout, stations: Stations) -> None:
        modes = analysis.modes
        super().__init__(layout.frame, modes.periods, modes.total_mass[MOVES].max(), stations)
        self._analysis, self._layout, self.rods = analysis, layout, analysis.rods

    def _effective_mass(self, spectrum: Spectrum) -> Floats:
        return effective_mass_along(self._analysis.modes, self._layout.frame.in_plan(spectrum.direction))

    def _responses(self, spectrum: Spectrum, state: Prestress | None) -> SpaceResponses:
        """Return each mode's response to its inertia forces, with the torsion of any eccentricity.

        The forces are Γ M φ: the participation factor × the masses × the mode shape (Chopra, Dynamics of
        Structures, on response spectrum analysis). `state` holds the axial forces for the geometric
        stiffness. If it is None, those of the modal analysis are used.
        """
        analysis, building, modes = self._analysis, self._analysis.building, self._analysis.modes
        direction = building.frame.in_plan(spectrum.direction)
        participation = modes.participation_factors[:, MOVES] @ direction
        forces = modes.shapes * analysis.mass * participation[:, None, None]
        forces += building.torsion(forces[..., MOVES] @ direction, spectrum.direction, spectrum.eccentricity)
        return analysis.respond(self._layout, forces, state or analysis.prestress)

    def _storey_shears(self, modes: SpaceResponses) -> Floats:
        return modes.solution.storey_shears

    def _pulled(self, pull: Floats) -> SpaceResponses:
        frame, count = self._layout.frame, len(self._analysis.mass)
        forces = np.pad(pull[:, None] * frame.axes[:, 0], [(0, 0), (0, 3)])
        nodes = frame.members.ends.T.ravel()
        on_nodes = sum_by_case(0 * nodes, nodes, np.vstack([forces, -forces]), (1, count))
        return self._analysis.respond(self._layout, on_nodes, None)

    def _with_rod_forces(self, pulled: SpaceResponses, tension: Floats) -> SpaceResponses:
        end_forces, spread = pulled.end_forces.copy(), self._layout.segments.of_members
        end_forces[0, self.rods, FX::PER_NODE] = np.outer(tension[self.rods], [-1, 1])
        axial = polynomials.add(pulled.diagrams.axial * ~spread(self.rods), spread(tension)[None, None])
        diagrams = replace(pulled.diagrams, axial=axial)
        return SpaceResponses(self._layout, replace(pulled.solution, end_forces=end_forces), lambda: diagrams)


def effective_mass_along(modes: SpaceVibration, direction: Floats) -> Floats:
    """Return each mode's effective mass along the unit vector `direction`.

    It is (Σ d_i L_i)², where d_i is a component of the direction and L_i is the square root of the effective
    mass along that axis, with the sign of the participation factor.
    """
    excitation = np.sign(modes.participation_factors[:, MOVES]) * np.sqrt(modes.effective_mass[:, MOVES])
    return (excitation @ direction) ** 2


class SpaceRangingActions(RangingActions):
    """Finds the least and greatest results of a building under spectra, whose effects take either sign."""

    def __init__(self, statics: Statics, analysis: ModalAnalysis, log: Log) -> None:
        super().__init__(statics.responses, log)
        self._statics, layout, building = statics, statics.responses.problem, analysis.building
        # The modes load only the nodes, so an unloaded member's forces peak at the ends of its pieces.
        loaded = np.append(building.loads.lines.member, building.loads.points.member)
        bent = flags_at(loaded, len(layout.frame.members))
        stations = Stations.along(layout.segments, layout.frame.length, bent, bent & False, _STATIONS)
        self._add_spectra(_SpaceModalPeaks(analysis, layout, stations))
        self.search = EnvelopeSearch(statics.responses, stations, None, self._bounds)
        if layout.job.one_way:
            self._check_links(analysis.rods)

    def _case_forces(self) -> Floats:
        return self._statics.linear.solution.totals[:, 0, MOVES]

    def _state(self, loading: int) -> Prestress:
        return self._statics.prestress[loading]
