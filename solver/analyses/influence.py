"""Influence lines by the Müller-Breslau principle, with one solution for each line.

Give the structure a unit dislocation that does work on the force in question: move the support, or open a gap
at the section. By the reciprocal theorem, the deflected shape is that force's influence line.

See Hibbeler, Structural Analysis.

The *path* is the chain of members along which the unit load travels. A *segment* is a length of a member over
which the line is one polynomial.
"""

from dataclasses import dataclass

import numpy as np

from solver.members import deflection
from solver.members.statics import ForceDiagrams
from solver.members.variation import SectionVariation
from solver.methods.log import Log
from solver.methods.stiffness import equilibrium
from solver.model.dofs import FORCES, PER_MEMBER, PER_NODE, START_FX, START_FY, START_MZ
from solver.model.job import InfluenceLine
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import apply_blocks
from solver.response.extremes import member_extremes
from solver.structure.problem import Problem
from solver.structure.system import Loading, Structure

_BASIC_FORCES = 3  # a member's tension and its two end moments
_SAME_PLACE = 1e-9  # as a fraction of the member's length


@dataclass(frozen=True, eq=False)
class Ordinates:
    """An influence line for a downward unit load: its points along the path, then its maximum and minimum."""

    member: Ints  # that the load is on
    at: Floats  # from that member's start
    distance: Floats  # along the path
    value: Floats


def solve(problem: Problem, log: Log) -> dict[str, Ordinates]:
    """Return every influence line that the job asks for, by name."""
    job = problem.job
    at_sections = [line for line in job.options.influence_lines if line.member is not None]
    if at_sections:  # a line has a jump or a kink at its section, so a segment must end there
        members = np.array([line.member for line in at_sections], dtype=np.intp)
        problem = Problem(job, (members, np.array([line.at for line in at_sections])))
    structure, lines = problem.structure_for("stiffness"), {}
    for line in job.options.influence_lines:
        log.write("", "influence_line", 0, line=line.name)
        curve = _curve(structure, line) * (job.moment_sign if line.component == "mz" else 1.0)
        lines[line.name] = _ordinates(problem.variation, line, curve)
    return lines


def _curve(structure: Structure, line: InfluenceLine) -> Floats:
    """Return the line's ordinates along every member, as polynomials: coefficients × segments."""
    upward = _upward_movement(structure, _unit_dislocation(structure, line))
    if line.member is None:
        return upward
    return polynomials.add(-upward, _simple_span_line(structure.elasticity.variation, line))


def _unit_dislocation(structure: Structure, line: InfluenceLine) -> Loading:
    """Return, as a load case, a unit movement of the line's support or a unit gap at its section."""
    kinematics, frame = structure.kinematics, structure.kinematics.frame
    gap = np.zeros((1, len(frame.members), _BASIC_FORCES))
    support_movement = np.zeros((1, len(frame.nodes), PER_NODE))
    if line.member is None:
        support_movement[0, line.node, FORCES.index(line.component)] = 1.0
    else:
        # By virtual work, each basic deformation equals the force at the section per unit basic force.
        unit_forces = np.eye(_BASIC_FORCES)[:, None].repeat(len(frame.members), axis=1)
        end_forces = kinematics.end_forces(unit_forces)[:, line.member]
        fx, fy, mz = end_forces[:, START_FX], end_forces[:, START_FY], end_forces[:, START_MZ]
        gap[0, line.member] = {"axial": -fx, "shear": fy, "moment": fy * line.at - mz}[line.component]
    movement = kinematics.from_global(support_movement)
    return Loading(
        [line.name],
        nodal=movement * structure.springs * structure.free,  # moving a spring's base loads its node
        settlements=movement * frame.nodes.held.ravel(),
        by_loads=0 * gap,
        imposed=gap,
        span_forces=np.zeros((1, len(frame.members), PER_MEMBER)),
    )


def _upward_movement(structure: Structure, loading: Loading) -> Floats:
    """Return the members' movement in global y under the dislocation `loading`: coefficients × segments."""
    kinematics, variation = structure.kinematics, structure.elasticity.variation
    frame, segments = variation.frame, variation.segments
    prescribed = structure.locked_members.closest_fit(loading.settlements, loading.imposed)
    basic_forces, displacements = equilibrium(structure, loading, prescribed)

    # A misfit strains members that are taken as rigid, in the way that very stiff ones would be strained.
    deformations = kinematics.deformations(displacements) - loading.imposed
    nominal_forces = apply_blocks(structure.locked_members.nominal, deformations)
    basic_forces = np.where(frame.members.rigid[:, None], nominal_forces, basic_forces)

    zero = np.zeros((1, 1, len(segments)))
    diagrams = ForceDiagrams(zero, zero, zero).with_start_forces(
        segments, kinematics.end_forces(basic_forces)
    )
    displacements = kinematics.to_global(displacements)
    from_chord = deflection.from_chord(variation, *structure.elasticity.strains(diagrams))
    transverse = (from_chord + deflection.chord(variation, displacements)).curve[:, 0]

    # The elongation is spread along a member in proportion to ∫ dx / A, and measured back from its end node.
    elongation = deformations[0, :, 0]
    spread = segments.accumulate(variation.stretching)
    axial = spread * segments.of_members(elongation / segments.at_end(spread))
    at_end_node = deflection.local_movement(variation, displacements)[0][0, :, 1]
    axial[0] += segments.of_members(at_end_node - elongation)

    cosine, sine = segments.of_members(frame.direction.T)
    return polynomials.add(axial * sine, transverse * cosine)


def _simple_span_line(variation: SectionVariation, line: InfluenceLine) -> Floats:
    """Return the influence line of the section's member as a simple span; it is zero on other members."""
    frame, segments, member = variation.frame, variation.segments, line.member
    near_face = frame.members.rigid_ends[member][0]
    far_face = frame.length[member] - frame.members.rigid_ends[member][1]

    def lever_arm(point: float) -> Floats:
        """Return the Macaulay bracket ⟨point − x⟩, for a load at x."""
        return np.stack([point - segments.middle, -segments.half]) * (segments.middle < point)

    # These are for a unit load along local +y. The downward load is −cosine times that.
    before_section = np.stack([segments.middle < line.at, 0 * segments.middle])  # 1 before it, 0 after
    start_shear = (lever_arm(near_face) - lever_arm(far_face)) / frame.clear_length[member]
    moment = start_shear * (line.at - near_face) - lever_arm(near_face) + lever_arm(line.at)
    cosine, sine = frame.direction[member]
    forces = {
        "axial": sine * before_section,
        "shear": -cosine * (start_shear + before_section),
        "moment": -cosine * moment,
    }
    return forces[line.component] * (segments.member == member)


def _stations(line: InfluenceLine, length: Floats) -> tuple[Ints, Floats, Flags]:
    """Return the places at which the line is reported, in the order in which the load reaches them.

    `length` is that of each leg, which is one member of the path. Returns each place's leg, its distance from
    that member's start, and whether it is just before a jump.
    """
    leg = np.arange(len(line.path)).repeat(line.stations)
    at = np.outer(length, np.linspace(0, 1, line.stations)).ravel()
    before = np.zeros(len(at), dtype=bool)
    for own in np.flatnonzero((line.path == line.member) & (line.at > 0) & (line.at < length)):
        # The section itself comes twice, since the line may jump there.
        others = (leg != own) | (np.abs(at - line.at) > _SAME_PLACE * length[own])
        leg = np.append(leg[others], [own, own])
        at = np.append(at[others], [line.at, line.at])
        before = np.append(before[others], [True, False])
    sense = np.where(line.backward[leg], -1, 1)
    order = np.lexsort((sense * ~before, sense * at, leg))
    return leg[order], at[order], before[order]


def _ordinates(variation: SectionVariation, line: InfluenceLine, curve: Floats) -> Ordinates:
    """Return the polynomials `curve` sampled along the path, followed by their exact maximum and minimum."""
    segments, length = variation.segments, variation.frame.length[line.path]
    leg, at, before = _stations(line, length)
    value = segments.values(curve, line.path[leg], at, before)

    peaks, places = (array[:, line.path] for array in member_extremes(segments, curve))  # 2 × legs
    governing = np.array([peaks[0].argmax(), peaks[1].argmin()])
    leg = np.append(leg, governing)
    at = np.append(at, places[[0, 1], governing])
    value = np.append(value, peaks[[0, 1], governing])

    leg_start = np.cumsum(length) - length
    distance = leg_start[leg] + np.where(line.backward[leg], length[leg] - at, at)
    return Ordinates(line.path[leg], at, distance, value)
