"""What an engineer should know before signing the analysis of a whole building."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from solver.errors import Warning_, listing, warning
from solver.model.space import AXES, MOVES, MY, MZ, PER_NODE, SpaceFrame
from solver.numerics.arrays import Floats
from solver.numerics.deferred import shapely
from solver.numerics.graphs import components
from solver.numerics.matrices import incidence
from solver.results.findings import Findings
from solver.results.warnings.earthquakes import participation_warnings
from solver.results.warnings.general import failed_checks, option_warnings
from solver.results.warnings.stability import beyond_euler_load, large_movements
from solver.space.building import Building
from solver.space.mesh import MOST_SHELL_NODES
from solver.space.planes import NEAR

_LENGTH_FACTORS = np.array([0.5, 0.699, 1.0])  # the effective length factor K for 0, 1 or 2 hinged ends
_ABSURD_STRAIN = 0.1  # an Euler load that needs more strain than this shows that E and I are only relative
_NO_MASS = 1e-9


def space_warnings(
    outcome: Findings, building: Building, checks: dict[str, Floats | None]
) -> Iterator[Warning_]:
    """Yield the warnings about a building's model, options, mesh, accuracy, movements, buckling and modes.

    The warnings that plane frames share, such as those about uplift and deflection limits, are added by the
    caller.
    """
    job, frame = building.job, building.frame
    yield from job.warnings
    yield from option_warnings(job)
    yield from mesh_warnings(building)
    yield from failed_checks(job, checks)
    if not (len(frame.members) and frame.members.has_relative_stiffness):
        ends = np.vstack([frame.members.ends, building.mesh.shell_edges])
        if job.linear and len(ends):  # `caveats` checks the jobs that are not linear
            yield from large_movements(outcome.responses, np.arange(len(job.loads.cases)), ends)
        if len(frame.members) and not job.options.second_order:  # second order refuses a buckled member
            axial = outcome.governing.peaks["axial"]
            compression = -axial.value[1] * (frame.members.one_way <= 0)
            yield from beyond_euler_load(job, compression / euler_loads(frame).min(axis=0), axial.response[1])
    if job.options.modal:
        yield from participation_warnings(job, len(outcome.periods), _mass_shares(outcome, building))


def mesh_warnings(building: Building) -> Iterator[Warning_]:
    """Yield the warnings that need only the meshed building, and so can be given before it is solved."""
    job, frame, structure = building.job, building.frame, building.structure
    if building.mesh.coarsening > 1.5:
        yield warning(
            "coarse_mesh",
            f"To stay within {MOST_SHELL_NODES:,} nodes, the elements of the shells are "
            f"{building.mesh.coarsening:.1f} times their usual size, so slabs and the beams under them are "
            "rough. Let the slabs hand their load to the beams, with a `bending` factor of 0 or without a "
            "thickness.",
        )
    if len(overhanging := np.flatnonzero(building.tributaries.overhangs)):
        yield warning(
            "floor_overhang",
            f"The load on {listing('panel', frame.panels.ids, overhanging)} reaches out beyond the beams. It "
            "goes to the nearest ones without its lever arm, so their torsion and the overturning of the "
            "overhang are left out. Add cantilever beams, or give the panel a thickness.",
        )
    if len(moved := np.flatnonzero(building.tributaries.moved & ~building.tributaries.overhangs)):
        yield warning(
            "floor_load_moved",
            f"The load on {listing('panel', frame.panels.ids, moved)} goes to the nearest beams, walls and "
            "columns, which moves its centre by more than a tenth of the loaded width. Supports farther away "
            "get too little. Add the beams that carry it, or give the panel a thickness.",
        )
    yield from _misplaced_shells(building)
    freedoms = structure.freedoms
    restraints = (freedoms.held & freedoms.in_floor).sum(axis=1)
    in_floors = np.bincount(building.mesh.diaphragm[restraints > 0], restraints[restraints > 0])
    if len(overheld := np.flatnonzero(in_floors > 3)):
        yield warning(
            "diaphragm_reactions_indeterminate",
            f"Supports hold {listing('diaphragm', frame.diaphragms, overheld)} in more ways than a rigid "
            "floor needs, so statics gives only the sum of their horizontal reactions. They are shared out "
            "as by equal springs. To get each one's own reaction, take the supports out of the diaphragm.",
        )
    idle = freedoms.own[
        (structure.idle.diagonal() > 1e-6)[: len(freedoms.own)] & (freedoms.own % PER_NODE < 3)
    ]
    unheld = np.intersect1d(idle // PER_NODE, frame.members.ends)
    if len(unheld) and (job.options.second_order or job.options.modal):
        yield warning(
            "unbraced_nodes",
            f"Nothing holds {listing('node', frame.nodes.ids, unheld)} across the plane of its members. The "
            "analysis takes that direction as held, so it finds no buckling and no mode of vibration there. "
            "Add the bracing.",
        )
    if _has_rigid_loop(frame):
        yield warning(
            "rigid_members_indeterminate",
            "Rigid members form a closed loop, or join two supports, so statics leaves the forces in them "
            "open. They are shared out as by very stiff members. The forces in all other members are not "
            "affected.",
        )


def _misplaced_shells(building: Building) -> Iterator[Warning_]:
    """Yield warnings of shells that overlap, and of nodes very near a shell that are not joined to it."""
    frame, mesh, reach = building.frame, building.mesh, NEAR * building.frame.typical_length
    if not mesh.planes:
        return
    own, count = len(frame.nodes), len(frame.panels)
    used = np.isin(np.arange(own), np.append(frame.members.ends, mesh.shell_edges))
    # A node counts as joined to a panel if it is a corner of one of its triangles, or a member leads to one.
    joined = sparse.csr_array(
        (np.ones(mesh.triangles.size), (mesh.triangles.ravel(), mesh.triangle_panel.repeat(3))),
        shape=(len(mesh.xyz), count),
    )[:own]
    short = frame.members.ends[frame.length <= 2 * reach]
    joined += incidence(short.ravel(), own) @ joined[short[:, ::-1].ravel()]
    missed, overlapping = [], []
    for plane in mesh.planes:
        (near,) = np.nonzero(used & replace(plane, warp=plane.warp + reach).holds(frame.points))
        tree = shapely.STRtree(plane.outlines)
        node, panel = tree.query(shapely.points(plane.flatten(frame.points[near])), "dwithin", reach)
        pairs = np.column_stack([near[node], plane.panels[panel]])
        missed.append(pairs[joined[pairs[:, 0], pairs[:, 1]] == 0])
        inner, other = tree.query(shapely.buffer(plane.outlines, -reach), "intersects")
        overlapping.append(plane.panels[inner[inner != other]])
    nodes, panels = (np.unique(column) for column in np.vstack(missed).T)
    if len(nodes):
        yield warning(
            "node_beside_panel",
            f"No joint is made between {listing('node', frame.nodes.ids, nodes)} and "
            f"{listing('panel', frame.panels.ids, panels)}, though they are within about {reach:.2g} of each "
            "other. To join them, put the node in the panel, and let panels that meet share their corners.",
        )
    if len(panels := np.unique(np.concatenate(overlapping))):
        yield warning(
            "overlapping_panels",
            f"There is an overlap between shells at {listing('panel', frame.panels.ids, panels)}, so their "
            "stiffness and weight count twice there. Cut an opening in one of them for the other.",
        )


def _has_rigid_loop(frame: SpaceFrame) -> bool:
    """Return whether rigid members join up in a ring. Fully fixed supports count as one node, the ground.

    Members with an end release are ignored.
    """
    ends = frame.members.ends[frame.members.rigid & ~frame.members.releases.any(axis=1)]
    grounded = np.where(frame.nodes.held[ends].all(axis=2), -1, ends)
    nodes, ends = np.unique(grounded, return_inverse=True)
    ends = ends.reshape(-1, 2)
    return len(ends) > 0 and len(ends) > len(nodes) - components(len(nodes), *ends.T).max() - 1


def euler_loads(frame: SpaceFrame) -> Floats:
    """Return the Euler loads π² EI / (K L)² as 2 × members, for I and then I_minor; infinity where unknown.

    Every end without a hinge is taken as fixed, so the load is the most that the member could carry, whatever
    restrains it (Timoshenko and Gere, Theory of Elastic Stability).
    """
    members = frame.members
    hinged = np.array([members.releases[:, moment::PER_NODE].sum(axis=1) for moment in (MZ, MY)])
    loads = (
        np.pi**2
        * members.E
        * [members.I, members.I_minor]
        / (_LENGTH_FACTORS[hinged] * frame.clear_length) ** 2
    )
    known = (loads > 0) & ~members.rigid & ~(loads > _ABSURD_STRAIN * members.E * members.A)
    return np.where(known, loads, np.inf)


def _mass_shares(outcome: Findings, building: Building) -> dict[str, float]:
    """Return the share of the mass that the modes carry in each direction, by the direction's name.

    The directions are those of the job's spectra or, without spectra, the two horizontal axes.
    """
    frame, modal, shares = building.frame, building.job.options.modal, {}
    assert modal is not None
    shaken = [each.direction for each in building.job.options.spectra]
    free_mass = (building.masses(modal) * ~building.structure.freedoms.fixed)[:, MOVES].sum(axis=0)
    for angle in shaken or (0.0, np.pi / 2):
        direction = frame.in_plan(angle)
        name = AXES[direction.argmax()] if direction.max() == 1 else f"the direction {np.degrees(angle):.4g}°"
        if (total := free_mass @ direction**2) > _NO_MASS * free_mass.max() and (shaken or building.storeys):
            shares[name] = float(outcome.effective_mass(angle).sum() / total)
    return shares
