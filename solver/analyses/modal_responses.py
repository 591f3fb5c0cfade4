"""The static responses of a plane frame to the inertia forces of its modes, for a spectrum along x."""

from dataclasses import replace

import numpy as np

from solver.analyses.modal import Vibration, mass_of, node_masses, stiffening_axial
from solver.analyses.spectra import ModalPeaks
from solver.analyses.tangents import Tangents
from solver.members import deflection
from solver.model.dofs import END_FX, UX
from solver.model.job import Spectrum
from solver.model.loads import LineLoads, Loads, NodeLoads, PointLoads
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import ranges
from solver.response.drifts import StoreyTable
from solver.response.responses import Responses
from solver.response.stations import Stations
from solver.structure.active import crossed_rods
from solver.structure.problem import Problem

# The inertia load is taken as linear on each piece of a member. That leaves an error of about (kL)⁴ / 200 in
# the moments, where k is the wave number of bending and L the length of the piece.
_MOST_PIECES, _PHASE_OF_A_PIECE = 12, 0.1
_GAUSS_POINTS = 4
_LEAST_PHASE = 1e-20  # in place of k L = 0, where sin kx / sin kL becomes x / L
_MAX_AXIAL_PHASE = 3.0  # k L stays short of π, where the ends no longer decide the motion between them


class PlaneModalPeaks(ModalPeaks[Responses, Floats]):
    """Solves a plane frame for its modes' inertia forces. A state is its axial forces, as polynomials."""

    def __init__(self, problem: Problem, vibration: Vibration, stations: Stations) -> None:
        super().__init__(problem.frame, vibration.modes.values, vibration.total_mass.max(), stations)
        self._problem, self._vibration, self.rods = problem, vibration, crossed_rods(problem.frame)
        # One of two crossed rods is slack at any moment, so each counts at half its stiffness.
        self._shares = np.where(self.rods, 0.5, 1.0)
        by_mode = problem.with_loads(inertia_loads(problem, vibration), new_breakpoints=True)
        axial = stiffening_axial(problem)
        if axial is not None or problem.job.options.second_order:  # axial forces need their own segments
            segments = problem.variation.segments
            by_mode = replace(by_mode, extra_breakpoints=(segments.member, segments.start))
        self._by_mode = Tangents(by_mode, problem)
        self._modes = self._by_mode.responses(axial, self._shares)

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

    def accelerations(member: Ints, at: Floats) -> Floats:
        """Return the accelerations Γ φ along and across the members, as modes × places × 2."""
        along = _axial_movement(problem, vibration, mass.by_member, member, at)
        across = segments.values(vibration.modes.curve, member, at)
        return np.stack([along, across], axis=-1) * participation[:, None, None]

    nodal = np.pad(node_masses(problem, mass), [(0, 0), (0, 1)])
    heavy = np.flatnonzero(nodal.any(axis=1))
    forces = nodal[heavy] * vibration.modes.nodes[:, heavy] * participation[:, None, None]
    on_nodes = NodeLoads(*by_mode(heavy), forces.reshape(-1, nodal.shape[1]))

    heavy = np.flatnonzero(mass.points)
    member, at = segments.member[heavy], segments.start[heavy]
    forces = (accelerations(member, at) * mass.points[heavy, None]).reshape(-1, 2)
    at_points = PointLoads(*by_mode(member), np.tile(at, count), np.pad(forces, [(0, 0), (0, 1)]))

    # On each piece, the straight line with the same resultant and the same moment as the true load.
    member, span = _pieces(
        problem, np.flatnonzero(segments.integral(mass.line) > 0), phases(problem, vibration, mass.by_member)
    )
    points, weights = polynomials.gauss(_GAUSS_POINTS)
    at = (span.mean(axis=1)[:, None] + np.diff(span) / 2 * points).ravel()
    owner = member.repeat(_GAUSS_POINTS)
    intensity = accelerations(owner, at) * segments.values(mass.line, owner, at)[:, None]
    to_ends = weights * (1 + 3 * np.outer([-1, 1], points)) / 2
    wx, wy = np.einsum("eg,pgk->kpe", to_ends, intensity.reshape(-1, _GAUSS_POINTS, 2))
    along_members = LineLoads(*by_mode(member), np.tile(span, (count, 1)), wx, wy)

    return Loads.of([f"mode {mode + 1}" for mode in range(count)], [on_nodes, at_points, along_members])


def phases(problem: Problem, vibration: Vibration, mass: Floats) -> Floats:
    """Return each member's phase kL in the highest mode, or NaN where it has no EI.

    L is its length, and k the wave number of bending: k⁴ = ω² m / EI, for the circular frequency ω.
    `mass` is that of each whole member, which is m L.
    """
    omega = 2 * np.pi / vibration.modes.values.min()
    return (omega**2 * mass * problem.frame.length**3 / problem.elasticity.bending_rigidity) ** 0.25


def _pieces(problem: Problem, members: Ints, phase: Floats) -> tuple[Ints, Floats]:
    """Cut the segments of some members further. Return each piece's member, and its start and end."""
    segments, length = problem.variation.segments, problem.frame.length
    counts = np.ceil(np.fmin(phase[members] / _PHASE_OF_A_PIECE, _MOST_PIECES)).astype(np.intp).clip(2)
    owner = members.repeat(counts - 1)
    at = ranges(np.ones_like(counts), counts - 1) * (length[members] / counts).repeat(counts - 1)
    # A cut that rounding alone parts from a breakpoint would leave a sliver.
    within = segments.containing(owner, at)
    clear = np.abs(at - segments.middle[within]) < 0.99 * segments.half[within]
    finer = segments.cut_again(owner[clear], at[clear])
    chosen = np.isin(finer.member, members)
    return finer.member[chosen], np.column_stack([finer.start, finer.end])[chosen]


def _axial_movement(problem: Problem, vibration: Vibration, mass: Floats, member: Ints, at: Floats) -> Floats:
    """Return the axial movement u at places along the members, as modes × places.

    A uniform bar whose ends move by u₁ and u₂ has u = [u₁ sin k(L − x) + u₂ sin kx] / sin kL, with k² = ω² m
    / EA for the mass per length m. `mass` is that of each whole member.
    """
    length, stretches = problem.frame.length, problem.structure_for("stiffness").stretches
    slowness = np.sqrt(mass * length / problem.elasticity.axial_rigidity) * stretches  # L √(m / EA)
    phase = np.outer(2 * np.pi / vibration.modes.values, slowness).clip(_LEAST_PHASE, _MAX_AXIAL_PHASE)
    at_ends = deflection.local_movement(problem.variation, vibration.modes.nodes)[0]
    first, second = (np.moveaxis(at_ends, -1, 0) / np.sin(phase)).take(member, axis=-1)
    phase, fraction = phase.take(member, axis=-1), at / length[member]
    return first * np.sin(phase * (1 - fraction)) + second * np.sin(phase * fraction)
