"""The static responses of a plane frame to the inertia forces of its modes, for a spectrum along x."""

import numpy as np

from solver.analyses.modal import Vibration, mass_of, node_masses, stiffening_axial
from solver.analyses.spectra import ModalPeaks
from solver.analyses.tangents import Tangents
from solver.members import deflection
from solver.model.dofs import END_FX, UX
from solver.model.job import Spectrum
from solver.model.loads import Loads, NodeLoads, PointLoads, PolynomialLoads
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.response.drifts import StoreyTable
from solver.response.responses import Responses
from solver.response.stations import Stations
from solver.structure.active import crossed_rods
from solver.structure.problem import Problem

_GAUSS_POINTS = 10  # on each segment; a polynomial through so many follows the axial movement to about 1e-8
_NEGLIGIBLE_TERM = 1e-10  # of that polynomial, in a mode whose largest movement is 1
_LEAST_PHASE = 1e-20  # in place of k L = 0, where sin kx / sin kL becomes x / L
_MAX_AXIAL_PHASE = 3.0  # k L stays short of π, where the ends no longer decide the motion between them


class PlaneModalPeaks(ModalPeaks[Responses, Floats]):
    """Solves a plane frame for its modes' inertia forces.

    The `state` argument of `_responses` holds the axial forces under a combination's static loads, as
    polynomials. In a second-order analysis, their geometric stiffness is added to the frame's.
    """

    def __init__(self, problem: Problem, vibration: Vibration, stations: Stations) -> None:
        super().__init__(problem.frame, vibration.modes.values, vibration.total_mass.max(), stations)
        self._problem, self._vibration, self.rods = problem, vibration, crossed_rods(problem.frame)
        # One of two crossed rods is slack at any moment, so each counts at half its stiffness.
        self._shares = np.where(self.rods, 0.5, 1.0)
        self._by_mode = Tangents(problem.with_loads(inertia_loads(problem, vibration)), problem)
        self._modes = self._by_mode.responses(stiffening_axial(problem), self._shares)

    def _effective_mass(self, spectrum: Spectrum) -> Floats:
        return self._vibration.effective_mass[:, UX]

    def _responses(self, spectrum: Spectrum, state: Floats | None) -> Responses:
        return self._modes if state is None else self._by_mode.responses(state, self._shares)

    def _storey_shears(self, modes: Responses) -> Floats:
        storeys = modes.problem.storeys
        return (
            np.zeros((len(modes.end_forces), 0))
            if storeys is None
            else StoreyTable(storeys, modes, modes).shears
        )

    def _pulled(self, pull: Floats) -> Responses:
        frame = self._problem.frame
        forces = np.pad(pull[:, None] * frame.direction, [(0, 0), (0, 1)])
        nodes, values = frame.members.ends.T.ravel(), np.vstack([forces, -forces])
        loads = Loads.of(["slack rods"], [NodeLoads(0 * nodes, nodes, values)])
        return Tangents(self._problem.with_loads(loads), self._problem).responses(None, self._shares)

    def _with_rod_forces(self, pulled: Responses, tension: Floats) -> Responses:
        end_forces = pulled.end_forces.copy()
        end_forces[0, self.rods] = np.outer(tension[self.rods], np.eye(6)[END_FX] - np.eye(6)[0])
        unloaded = self._problem.with_loads(Loads.of(["slack rods"], []))
        return Responses(unloaded, end_forces, pulled.displacements)


def inertia_loads(problem: Problem, vibration: Vibration) -> Loads:
    """Return one load case for each mode: the inertia forces of a unit spectral acceleration along x.

    The forces are Γ m φ, where Γ is the participation factor, m the mass and φ the mode shape. The static
    response to them, times the spectral acceleration, is the mode's peak (Chopra, Dynamics of Structures).
    """
    segments, mass = problem.variation.segments, mass_of(problem)
    count, participation = len(vibration.modes.values), vibration.participation_factors[:, UX]

    def by_mode(places: Ints) -> tuple[Ints, Ints]:
        return np.arange(count).repeat(len(places)), np.tile(places, count)

    along = _axial_movement(problem, vibration, mass.by_member)
    accelerations = [movement * participation[:, None] for movement in (along, vibration.modes.curve)]  # Γ φ

    nodal = np.pad(node_masses(problem, mass), [(0, 0), (0, 1)])
    heavy = np.flatnonzero(nodal.any(axis=1))
    forces = nodal[heavy] * vibration.modes.nodes[:, heavy] * participation[:, None, None]
    on_nodes = NodeLoads(*by_mode(heavy), forces.reshape(-1, nodal.shape[1]))

    heavy = np.flatnonzero(mass.points)
    fx, fy = (polynomials.first_value(each[..., heavy]) * mass.points[heavy] for each in accelerations)
    forces = np.stack([fx, fy, 0 * fx], axis=-1).reshape(-1, 3)
    at_points = PointLoads(*by_mode(segments.member[heavy]), np.tile(segments.start[heavy], count), forces)

    heavy = np.flatnonzero(mass.line.any(axis=0))
    per_length = polynomials.trim(mass.line[:, None, heavy])
    wx, wy = (polynomials.multiply(each[..., heavy], per_length) for each in accelerations)
    coefficients = (w.reshape(len(w), -1).T for w in (wx, wy))
    along_members = PolynomialLoads(*by_mode(segments.member[heavy]), np.tile(heavy, count), *coefficients)

    return Loads.of([f"mode {mode + 1}" for mode in range(count)], [on_nodes, at_points, along_members])


def phases(problem: Problem, vibration: Vibration, mass: Floats) -> Floats:
    """Return each member's phase kL in the highest mode, or NaN where it has no EI.

    L is its length, and k the wave number of bending: k⁴ = ω² m / EI, for the circular frequency ω.
    `mass` is that of each whole member, which is m L.
    """
    omega = 2 * np.pi / vibration.modes.values.min()
    return (omega**2 * mass * problem.frame.length**3 / problem.elasticity.bending_rigidity) ** 0.25


def _axial_movement(problem: Problem, vibration: Vibration, mass: Floats) -> Floats:
    """Return the movement u along the members, as piecewise polynomials: coefficients × modes × pieces.

    A uniform bar whose ends move by u₁ and u₂ has u = [u₁ sin k(L − x) + u₂ sin kx] / sin kL, with k² = ω² m
    / EA for the mass per length m. `mass` is that of each whole member.
    """
    length, stretches = problem.frame.length, problem.structure_for("stiffness").stretches
    segments = problem.variation.segments
    slowness = np.sqrt(mass * length / problem.elasticity.axial_rigidity) * stretches  # L √(m / EA)
    phase = np.outer(2 * np.pi / vibration.modes.values, slowness).clip(_LEAST_PHASE, _MAX_AXIAL_PHASE)
    at_ends = deflection.local_movement(problem.variation, vibration.modes.nodes)[0]
    first, second = segments.of_members(np.moveaxis(at_ends, -1, 0) / np.sin(phase))
    points = polynomials.gauss(_GAUSS_POINTS)[0][:, None, None]
    phase = segments.of_members(phase)
    kx = phase * (segments.middle + segments.half * points) / segments.of_members(length)
    movement = first * np.sin(phase - kx) + second * np.sin(kx)
    return polynomials.shorten(polynomials.interpolate(movement), _NEGLIGIBLE_TERM)
