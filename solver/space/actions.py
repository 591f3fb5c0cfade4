"""The loads and imposed deformations of a building, in the form that its equations start from.

The mesh divides a member into one or more *pieces*. Each piece is treated as two *plane members*, one for
each plane of bending (members.py). A *simple span* is a plane member on simple supports, and its *basic
deformations* are its elongation and its two end rotations from the chord.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.errors import AnalysisError, listing
from solver.members.statics import ForceDiagrams, SimpleSpans, solve_simple_spans
from solver.model.loads import LineLoads, Loads, PointLoads, Strains, Temperatures
from solver.model.space import MOVES, MX, PER_NODE, TURNS, SpaceFrame, SpaceLoads
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import apply, combine, ranges, sum_by_case
from solver.space.members import COMPONENT_SIGNS, COMPONENTS, Elements
from solver.space.mesh import Mesh
from solver.space.placing import PlacedLoads

_NO_TORQUE = 1e-6  # a torque below this share of the applied moment is only rounding


@dataclass(frozen=True, eq=False)
class Actions:
    """The actions on a building, with one array row for each load case or combination in `names`."""

    names: list[str]
    on_nodes: Floats  # rows × degrees of freedom
    settlements: Floats  # rows × degrees of freedom
    span_forces: Floats  # rows × plane members × 6: the end forces of the simple spans
    by_loads: Floats  # rows × plane members × 3: the basic deformations of the simple spans
    imposed: Floats  # rows × plane members × 3: the basic deformations from temperature and lack of fit
    on_feet: Floats  # the part of each wall's own load that went to the nodes of its foot
    at_tops: Floats  # the forces for storey shears, with those on an element put at its highest node
    along_members: ForceDiagrams  # as if no force acted at the start of a plane member
    thermal_curvature: Floats  # coefficients × rows × segments

    def combined(self, names: list[str], factors: Floats) -> "Actions":
        """Return the actions of the combinations `names`. `factors` is combinations × `self.names`."""
        arrays = "on_nodes", "settlements", "span_forces", "by_loads", "imposed", "on_feet", "at_tops"
        return Actions(
            names,
            **{name: combine(factors, getattr(self, name)) for name in arrays},
            along_members=self.along_members.combined(factors),
            thermal_curvature=polynomials.combine(factors, self.thermal_curvature),
        )

    def of_node_loads(self, names: list[str], forces: Floats) -> "Actions":
        """Return actions that consist only of these forces on the nodes, given as `names` × nodes × 6."""
        nothing = self.combined(names, np.zeros((len(names), len(self.names))))
        diagrams = ForceDiagrams(*(poly[:1] for poly in vars(nothing.along_members).values()))
        return replace(nothing, along_members=diagrams).plus_node_loads(forces)

    def plus_node_loads(self, forces: Floats) -> "Actions":
        """Return these actions with further forces on the nodes, given as load cases × nodes × 6."""
        on_nodes = self.on_nodes + forces.reshape(self.on_nodes.shape)
        return replace(self, on_nodes=on_nodes, at_tops=self.at_tops + forces[..., MOVES])


def prepare(
    frame: SpaceFrame, mesh: Mesh, elements: Elements, loads: SpaceLoads, placed: PlacedLoads
) -> Actions:
    """Return the actions of the load cases, with every plane member solved as a simply supported span.

    Loads along truss members are moved to their nodes.
    """
    cases, elasticity, variation = len(loads.cases), elements.elasticity, elements.variation
    in_planes = _in_planes(loads, placed, elements)
    spans = solve_simple_spans(variation, in_planes)
    diagrams, span_forces, on_nodes = spans.loads_alone, spans.end_forces, placed.on_nodes.reshape(cases, -1)
    _refuse_spinning(frame, elements, placed.points, loads.cases)

    if (truss := variation.frame.members.truss).any():
        of_bars = spans.by_lever_rule(variation) * truss[:, None]
        on_nodes, span_forces = on_nodes - apply(elements.to_local.T, of_bars), span_forces * ~truss[:, None]
        bends = variation.segments.of_members(~truss)
        diagrams = ForceDiagrams(*(poly * bends for poly in vars(diagrams).values()))

    by_loads, imposed = elasticity.free_deformations(in_planes, SimpleSpans(diagrams, span_forces))
    case, piece = np.nonzero(imposed[:, : elements.count, 0] * elements.kept_by_floor)
    if len(case):
        raise AnalysisError(
            "incompatible",
            f"In {loads.cases[case[0]]}, a temperature or a lack of fit would change the length of "
            f"{listing('member', frame.members.ids, np.unique(elements.member[piece[case == case[0]]]))}, "
            "but a rigid floor keeps it. Let the member stretch, or take it out of the diaphragm.",
        )
    return Actions(
        loads.cases,
        on_nodes,
        _settlements(mesh, loads).reshape(cases, -1),
        span_forces,
        by_loads,
        imposed,
        placed.on_feet,
        placed.at_tops,
        diagrams,
        elasticity.thermal_curvature(in_planes.temperatures, cases),
    )


def _in_planes(loads: SpaceLoads, placed: PlacedLoads, elements: Elements) -> Loads:
    """Return the loads along the pieces as loads on their plane members."""
    points, lines, heat, strains = placed.points, placed.lines, loads.temperatures, loads.strains

    def both(case: Ints, piece: Ints) -> tuple[Ints, Ints]:
        return np.tile(case, 2), np.append(piece, piece + elements.count)

    def pieces_of(members: Ints) -> tuple[Ints, Ints]:
        """Return, for each piece of these members, its member's position in `members` and its index."""
        counts = np.diff(elements.first)[members]
        return np.arange(len(members)).repeat(counts), ranges(elements.first[members], counts)

    values = (points.values[:, COMPONENTS] * COMPONENT_SIGNS).swapaxes(0, 1).reshape(-1, 3)
    along, across = np.vstack([lines.wx, 0 * lines.wx]), np.vstack([lines.wy, lines.wz])
    spread = LineLoads(*both(lines.case, lines.member), np.tile(lines.span, (2, 1)), along, across)
    row, piece = pieces_of(heat.member)
    gradients = np.append(heat.gradient[row], heat.gradient_minor[row])
    uniform = np.pad(heat.uniform[row], (0, len(row)))
    temperatures = Temperatures(*both(heat.case[row], piece), uniform, gradients)
    row, piece = pieces_of(strains.member)
    clear = elements.plane_frame.clear_length[piece]
    elongation = strains.elongation[row] * clear / np.bincount(row, clear)[row]  # shared by length
    return Loads(
        loads.cases,
        points=PointLoads(*both(points.case, points.member), np.tile(points.at, 2), values),
        lines=spread.select(np.flatnonzero(along.any(axis=1) | across.any(axis=1))),
        temperatures=temperatures,
        strains=Strains(strains.case[row], piece, elongation),
    )


def _refuse_spinning(frame: SpaceFrame, elements: Elements, points: PointLoads, cases: list[str]) -> None:
    """Raise the error `unstable` for a torque on a member whose torsion is released at both ends."""
    members, member = frame.members, elements.member[points.member]
    # A bending moment that was given in global axes leaves a torque of the size of its rounding.
    twists = np.abs(points.values[:, MX]) > _NO_TORQUE * np.linalg.norm(points.values[:, TURNS], axis=1)
    spins = members.releases[member, MX::PER_NODE].all(axis=1) & twists
    if spins.any():
        raise AnalysisError(
            "unstable",
            f"Case {cases[points.case[spins][0]]} twists "
            f"{listing('member', members.ids, np.unique(member[spins]))}, which nothing holds against "
            "spinning about its own axis. Give it a J, and hold one end in mx.",
        )


def _settlements(mesh: Mesh, loads: SpaceLoads) -> Floats:
    """Return the support settlements as cases × nodes × 6.

    A supported edge of a shell follows its two ends, along the parabola that matches their rotations θ₁ and
    θ₂. At the fraction t of its length, it leaves its chord by t (1 − t) (θ₁ − θ₂) × chord / 2.
    """
    table = loads.settlements
    given = sum_by_case(table.case, table.node, table.values, (len(loads.cases), len(mesh.xyz)))
    if len(table) and mesh.on_edge.any():
        (start, end), t = mesh.between[mesh.on_edge].T, mesh.fraction[mesh.on_edge, None]
        between = (1 - t) * given[:, start] + t * given[:, end]
        turn = given[:, start, TURNS] - given[:, end, TURNS]
        between[..., MOVES] += t * (1 - t) * np.cross(turn, mesh.xyz[end] - mesh.xyz[start]) / 2
        given[:, mesh.on_edge] = between
    return given
