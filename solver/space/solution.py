"""Turns the solution on the mesh into results for the user's own members, nodes and walls.

A `State` holds the solved unknowns and internal forces of the mesh. Each *row* of a result belongs to one set
of loads. A *segment* is a length of a member on which every diagram is a single polynomial.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from solver.model.space import MOVES, PER_NODE, TURNS
from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.numerics.matrices import apply
from solver.space.building import Building
from solver.space.equations import Equations
from solver.space.storeys import storey_shears
from solver.space.structure import State

_NEGLIGIBLE = 1e-11  # a polynomial term below this share of the curve's largest value is dropped


@dataclass(frozen=True, eq=False)
class SpaceSolution:
    """The forces and displacements at the nodes, the members' ends, the walls' feet and the storeys."""

    end_forces: Floats  # rows × members × 12, local, acting on the member
    displacements: Floats  # rows × nodes × 6, global
    reactions: Floats  # rows × nodes × 6, global, acting on the structure
    wall_forces: Floats  # rows × walls × 6, global, acting on the foot of the wall
    storey_shears: Floats  # rows × storeys × the two horizontal axes
    totals: Floats  # rows × (loads, reactions) × 6, about the origin
    balance: Floats  # rows × (the largest force that is out of balance, the largest force)


@dataclass(frozen=True, eq=False)
class SpaceDiagrams:
    """The internal forces and deflections along the members.

    Each diagram is an array of polynomial coefficients × rows × segments. The shears are not kept, since they
    are the slopes of the moments.
    """

    moment: Floats
    moment_minor: Floats
    axial: Floats
    torsion: Floats
    deflection: Floats  # along local y
    deflection_minor: Floats  # along local z
    faces: Floats | None  # 1 × rows × members × 12: the end forces between the rigid ends, if there are any


Part = TypeVar("Part", SpaceSolution, SpaceDiagrams)


def stacked(parts: Sequence[Part]) -> Part:
    """Return one solution, or one set of diagrams, with the rows of all of these."""
    columns = ([getattr(part, field.name) for part in parts] for field in fields(parts[0]))
    if isinstance(parts[0], SpaceSolution):
        return type(parts[0])(*map(np.concatenate, columns))
    curves: list[Any] = [
        None if one[0] is None else np.concatenate(polynomials.same_degree(one), axis=1) for one in columns
    ]
    return type(parts[0])(*curves)


def with_forces_times(factor: float, part: Part) -> Part:
    """Return `part` with every force and moment multiplied by `factor`, and its displacements unchanged."""
    movements = ("displacements", "deflection", "deflection_minor")
    forces = {key: own for key, own in vars(part).items() if own is not None and key not in movements}
    return part if factor == 1 else replace(part, **{key: factor * own for key, own in forces.items()})


def solution_of(building: Building, equations: Equations, state: State) -> SpaceSolution:
    """Return the end forces, displacements, reactions and sums of forces for the solution `state`."""
    frame, mesh, structure, actions = building.frame, building.mesh, building.structure, equations.actions
    rows, count, freedoms = len(actions.names), len(frame.nodes), structure.freedoms

    reactions = ((structure.gathering @ state.forces).T - actions.on_nodes) * freedoms.fixed.ravel()
    reactions[:, structure.sprung] = -state.forces[structure.of_springs].T
    reactions = reactions.reshape(rows, -1, PER_NODE)
    # What holds the edge of a shell goes to the supports at its two ends.
    to_supports = mesh.lever_rule()[:count]

    applied = actions.on_nodes - apply(structure.elements.to_local.T, actions.span_forces)
    totals = _about_origin(mesh.xyz, np.stack([applied.reshape(reactions.shape), reactions], axis=1))
    shears: Floats = np.zeros((rows, 0, 2))
    if building.storeys is not None:
        horizontal = (forces[..., frame.plan_axes] for forces in (actions.at_tops, reactions))
        shears = storey_shears(building.storeys, mesh.xyz[:, frame.up], *horizontal)

    left_over = structure.left_over(equations.loads, state.forces)
    errors = np.vstack([left_over, totals.sum(axis=1)[:, MOVES].T])
    largest = np.maximum(*map(structure.largest_force, (state.forces, 1e-3 * equations.held_forces())))
    return SpaceSolution(
        structure.elements.end_forces(equations.end_forces(state)),
        equations.displacements(state)[:, :count].copy(),
        np.array([to_supports @ row for row in reactions]),
        (state.forces[structure.of_feet].T - actions.on_feet).reshape(rows, -1, PER_NODE),
        shears,
        totals,
        np.column_stack([np.abs(errors).max(axis=0), largest]),
    )


def _about_origin(xyz: Floats, forces: Floats) -> Floats:
    """Return each row's resultant force and moment about the origin, from forces as ... × nodes × 6."""
    moments = forces[..., TURNS] + np.cross(xyz, forces[..., MOVES])
    return np.concatenate([forces[..., MOVES].sum(axis=-2), moments.sum(axis=-2)], axis=-1)


def diagrams_of(building: Building, equations: Equations, state: State) -> SpaceDiagrams:
    """Return the force and deflection diagrams of the members for the solution `state`."""
    (forces, deflection), elements = equations.diagrams(state), building.elements
    faces = None
    if building.frame.members.rigid_ends.any():
        arms = elements.plane_frame.members.rigid_ends
        at_faces = forces.between(elements.segments, equations.end_forces(state), arms)
        faces = elements.end_forces(at_faces)[None]

    def in_both_planes(curve: Floats) -> list[Floats]:
        """Split a diagram into its major-plane and minor-plane halves, and drop negligible high powers."""
        negligible = _NEGLIGIBLE * np.abs(curve).max(initial=0.0)
        parts = (polynomials.trim(part) for part in np.split(curve, 2, axis=-1))
        return [polynomials.shorten(part, negligible) if len(part) > 6 else part.copy() for part in parts]

    (moment, minor), (axial, torsion) = in_both_planes(forces.moment), in_both_planes(forces.axial)
    along_y, along_z = in_both_planes(deflection)
    return SpaceDiagrams(moment, minor, axial, torsion, along_y, along_z, faces)
