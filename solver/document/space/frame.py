"""The nodes, rigid floors and members of a 3D model."""

from typing import Any

import numpy as np

from solver.document import limits
from solver.document.catalogue.lookup import NamedProperties
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.members import member_fields
from solver.document.nodes import read_masses, read_supports
from solver.document.schemas.common import ENDS
from solver.document.schemas.space import SPACE_SUPPORTS
from solver.document.space.panels import poisson_of, read_panels
from solver.document.table import NO_ROWS, Table
from solver.model import shapes
from solver.model.space import (
    AXES,
    DISPLACEMENTS,
    FORCES,
    FX,
    FY,
    FZ,
    MX,
    MY,
    MZ,
    NO_DIAPHRAGM,
    PER_NODE,
    SpaceFrame,
    SpaceMembers,
    SpaceNodes,
)
from solver.numerics.arrays import Flags, Floats, Ints


def read_space_frame(model: dict[str, Any], nodes: Index, faults: Faults) -> SpaceFrame:
    """Return the building that a parsed `model_3d` describes. `nodes` looks up its nodes by id."""
    up, table = AXES.index(model["up"]), model["nodes"]
    xyz = np.column_stack([table.numbers(axis) for axis in AXES])
    held, springs, angle, lifts_off = read_supports(table, SPACE_SUPPORTS, DISPLACEMENTS, up, faults)
    mass = read_masses(table, (*AXES, *DISPLACEMENTS[3:]), len(AXES))
    floors = model.get("diaphragms", NO_ROWS)
    Index.of_ids("diaphragm", floors, faults)
    in_floor = _read_diaphragms(floors, nodes, faults)
    # A diaphragm whose nodes are all fixed in plan adds nothing, and would only blur their reactions.
    in_plan = held[:, [0, 3 - up, 3 + up]].all(axis=1)
    kept = np.setdiff1d(in_floor[~in_plan], NO_DIAPHRAGM)
    in_floor = np.where(np.isin(in_floor, kept), kept.searchsorted(in_floor), NO_DIAPHRAGM)
    points = SpaceNodes(
        table.names("id"), xyz[:, [0, up]], held, springs, angle, mass, lifts_off, xyz, in_floor
    )

    materials = model.get("materials", NO_ROWS)
    named = NamedProperties(materials, model.get("units"), faults)
    members = _read_members(model, nodes, named, xyz, faults)
    panels = read_panels(model.get("panels", NO_ROWS), nodes, materials, named, xyz, up, faults)
    grids = {name: np.array(points) for name, points in model.get("grids", {}).items()}
    for name in (name for name, line in grids.items() if np.array_equal(*line)):
        faults.add(("model", "grids", name), "The two points are the same, so they make no line.")
    return SpaceFrame(points, members, panels, np.array(floors.names("id"), object)[kept].tolist(), grids, up)


def _read_diaphragms(table: Table, nodes: Index, faults: Faults) -> Ints:
    """Return the diaphragm of each node."""
    floor, ids = np.full(nodes.size, NO_DIAPHRAGM), table.names("id")
    for row, names in enumerate(table.cells("nodes")):
        found = nodes.find_all(names or [], table.path(row, "nodes"))
        for place in np.flatnonzero((floor[found] != NO_DIAPHRAGM) & (found != UNKNOWN))[:1].tolist():
            detail = f"Node {names[place]} is in diaphragm {ids[floor[found[place]]]} already. Join the two."
            faults.add((*table.path(row, "nodes"), place), detail)
        floor[found[found != UNKNOWN]] = row
    return floor


def _read_members(
    model: dict[str, Any], nodes: Index, named: NamedProperties, xyz: Floats, faults: Faults
) -> SpaceMembers:
    table, sections = model.get("members", NO_ROWS), model.get("sections", NO_ROWS)
    fields, section = member_fields(table, sections, nodes, named, xyz, faults)

    def inherited(own: Floats, of_sections: Floats) -> Floats:
        """Return each member's own value or, where that is NaN, its section's."""
        # A member without a section has the index −1, which picks the appended NaN.
        return np.where(np.isnan(own), np.append(of_sections, np.nan)[section], own)

    materials = model.get("materials", NO_ROWS)
    poisson = inherited(*(poisson_of(each, materials) for each in (table, sections)))
    fields["G"] = np.where(
        np.isnan(fields["G"]), fields["E"] / (2 + 2 * np.nan_to_num(poisson, nan=0.3)), fields["G"]
    )
    width = inherited(table.numbers("width"), sections.numbers("width"))
    fields["width"] = np.where(np.isnan(width), fields["shape_sizes"][:, shapes.SIZES.index("width")], width)
    fields["roll"] = np.radians(np.nan_to_num(inherited(table.numbers("roll"), sections.numbers("roll"))))

    releases = np.append(_releases(sections), np.zeros((1, 2, PER_NODE), dtype=bool), axis=0)[section]
    releases = np.where(table.given("releases")[:, None, None], _releases(table), releases)
    releases[..., [MY, MZ]] |= fields["hinges"][..., None]
    releases[fields["truss"] | ((fields["J"] == 0) & ~fields["rigid"]), :, MX] = True
    releases[(fields["I_minor"] == 0) & ~fields["rigid"], :, MY] = True
    members = SpaceMembers(**fields, releases=releases.reshape(-1, 2 * PER_NODE))
    _check_releases(members, releases, table, faults)
    _check_stiffness(members, table, faults)
    return members


def _releases(table: Table) -> Flags:
    """Return the releases that the rows of one table state themselves, as rows × ends × 6."""
    released = np.zeros((table.size, len(ENDS), PER_NODE), dtype=bool)
    if (part := table.subtables.get("releases")) is not None:
        for side, end in enumerate(ENDS):
            released[part.owners, side] = [
                [key in (keys or ()) for key in FORCES] for keys in part.cells(end)
            ]
    return released


def _check_releases(members: SpaceMembers, released: Flags, table: Table, faults: Faults) -> None:
    """Refuse releases that let a member slide or swing away from its own nodes."""
    both, either = np.all(released, axis=1), np.any(released, axis=1)
    loose = {
        "fx at both ends, so it can slide along itself": both[:, FX],
        "fy at both ends, so it can slide across itself": both[:, FY],
        "fz at both ends, so it can slide across itself": both[:, FZ],
        "fy at one end and mz at both, so it can swing": either[:, FY] & both[:, MZ],
        "fz at one end and my at both, so it can swing": either[:, FZ] & both[:, MY],
    }
    faulty, causes = np.array(list(loose.values())), list(loose)
    faults.add_members(
        table,
        np.any(faulty, axis=0),
        "releases",
        lambda row: f"Member {members.ids[row]} is released in {causes[faulty[:, row].argmax()]}.",
    )


def _check_stiffness(members: SpaceMembers, table: Table, faults: Faults) -> None:
    """Record a fault for each property that a member's stiffness needs and that is not given."""
    if faults.in_model("sections", "materials"):
        return
    bends, one_way = ~members.truss & ~members.rigid, members.one_way != 0
    needed = {
        "E": bends | one_way | (~np.isnan(members.A) & ~members.rigid),
        "I": bends,
        "I_minor": bends,
        "J": bends & ~members.releases[:, MX::PER_NODE].any(axis=1),
        "A": one_way,
    }
    lacking = {key: flags & np.isnan(getattr(members, key)) for key, flags in needed.items()}
    incomplete = faults.without_faults(table, np.any(list(lacking.values()), axis=0))
    for row in np.flatnonzero(incomplete)[: limits.FAULTS + 1].tolist():
        for key in (key for key, flags in lacking.items() if flags[row]):
            faults.add(
                table.path(row, key),
                f"Member {members.ids[row]} has no {key}, which a 3D model needs. Give it on the member or "
                "in its section" + ("." if key == "E" else ", or give a `shape` or a `profile`."),
            )
