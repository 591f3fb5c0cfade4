"""Reads the table of members, with their hinges, releases, springs, rigid parts, haunches and foundations."""

from functools import reduce

import numpy as np

from solver.document import limits
from solver.document.catalogue.lookup import NamedProperties
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.schemas.common import ENDS
from solver.document.sections import Arrays, inherit, read_properties
from solver.document.table import Column, Entry, Table
from solver.model.frame import COMPRESSION_ONLY, HAUNCH_SHAPES, TENSION_ONLY, Members
from solver.model.space import FORCES, FX, FY, FZ, MX, MY, MZ, PER_NODE, SpaceMembers
from solver.numerics.arrays import Flags, Floats, Ints

_FLAGS = ("rigid", "truss", "tension_only", "compression_only")
# The arrays that each key of the document decides.
_ARRAYS = {
    **{key: (key,) for key in (*_FLAGS, "foundation", "hinges", "releases", "end_springs", "rigid_ends")},
    "haunches": ("haunch_length", "haunch_ratio", "haunch_shape"),
}


def read_members(
    model: Entry, nodes: Index, named: NamedProperties, points: Floats, faults: Faults
) -> Members:
    """Return the members, each with its own properties or else those of its section.

    `points` are the nodes' coordinates. If they have three columns, the result is a `SpaceMembers`.
    """
    table, sections, space = model["members"], model["sections"], points.shape[1] == 3
    ends = np.empty((table.size, 2), dtype=np.intp)
    ends[:, 0], ends[:, 1] = nodes.find_column(table, "start"), nodes.find_column(table, "end")
    complete = sections.size > 0 or not faults.in_model("sections")
    section = Index("section", sections.labels, faults, complete).find_column(table, "section")
    if "group" in sections and table.size:  # all jobs share the one table that has no rows
        inherited = inherit(np.array(sections.names("group"), object), section, "")
        groups = np.where(table.given("group"), table.names("group"), inherited)
        table.columns["group"] = Column(table.rows, groups.tolist())

    def lengths() -> Floats:
        """Return the lengths L that turn a stiffness K = I/L into I. An unknown length is taken as 1."""
        return np.nan_to_num(np.hypot(*(points[ends[:, 1]] - points[ends[:, 0]]).T), nan=1.0)

    found = _read_details(table, sections, section, faults, space)
    _complete_trusses(found, table, faults)
    found |= read_properties(table, sections, section, named, lengths, faults, space=space)
    if space:
        _complete_releases(found, table, faults)
    return (SpaceMembers if space else Members)(table.names("id"), ends, **found)


def _read_details(members: Table, sections: Table, section: Ints, faults: Faults, space: bool) -> Arrays:
    """Return the members' flags, foundations, hinges, releases, end springs, rigid ends and haunches.

    `section` is each member's row in `sections`. A key on a member replaces the section's key as a whole. A
    spring of zero stiffness becomes a hinge.
    """
    found = _stated(members, faults, space)
    if keys := [key for key in _ARRAYS if key in sections]:
        own_springs = np.isfinite(found["end_springs"])
        shared = _stated(sections, faults, space)
        for key in keys:
            inheriting = np.flatnonzero(~members.given(key) & (section != UNKNOWN))
            for name in _ARRAYS[key]:
                found[name][inheriting] = shared[name][section[inheriting]]
        found["hinges"] &= ~own_springs  # a member's own spring replaces its section's hinge
    found["hinges"] |= found["end_springs"] == 0
    found["end_springs"][found["hinges"]] = np.inf
    return found


def _stated(table: Table, faults: Faults, space: bool) -> Arrays:
    """Return the arrays named in `_ARRAYS`, from only what each member or section states itself."""
    by_end = (table.size, len(ENDS))
    found: Arrays = {
        **{key: table.flags(key) for key in _FLAGS},
        "foundation": table.numbers("foundation", 0.0),
        "hinges": _hinges(table, faults),
        "end_springs": np.full(by_end, np.inf),
        "rigid_ends": np.zeros(by_end),
        "haunch_length": np.zeros(by_end),
        "haunch_ratio": np.ones(by_end),
        "haunch_shape": np.zeros(by_end, dtype=np.intp),
    }
    if space:
        found["releases"] = np.zeros((*by_end, PER_NODE), dtype=bool)
    for side, end in enumerate(ENDS):
        if springs := table.subtables.get("end_springs"):
            found["end_springs"][springs.owners, side] = springs.numbers(end, np.inf)
            clash = found["hinges"][springs.owners, side] & (springs.numbers(end) > 0)
            faults.add_rows(springs, clash, end, "This end is hinged, so it cannot have a spring.")
        if rigid := table.subtables.get("rigid_ends"):
            found["rigid_ends"][rigid.owners, side] = rigid.numbers(end, 0.0)
        if releases := table.subtables.get("releases"):
            released = [[key in (keys or ()) for key in FORCES] for keys in releases.cells(end)]
            found["releases"][releases.owners, side] = released
        if "haunches" in table and (haunch := table.subtables["haunches"].subtables.get(end)):
            where = haunch.owners, side
            found["haunch_length"][where] = haunch.numbers("length")
            found["haunch_ratio"][where] = haunch.numbers("depth_ratio")
            found["haunch_shape"][where] = [HAUNCH_SHAPES.index(name) for name in haunch.cells("shape")]
    return found


def _hinges(table: Table, faults: Faults) -> Flags:
    """Flag the hinged ends, as (rows, 2)."""
    hinges = np.zeros((table.size, 2), dtype=bool)
    if "hinges" in table:
        rows, named = table.columns["hinges"]
        for side, end in enumerate(ENDS):
            hinges[rows, side] = [end in each for each in named]
        twice = np.zeros(table.size, dtype=bool)
        twice[rows] = hinges[rows].sum(axis=1) < np.array(list(map(len, named)))
        faults.add_rows(table, twice, "hinges", "Names the same end twice.")
    return hinges


def _complete_trusses(found: Arrays, members: Table, faults: Faults) -> None:
    """Hinge both ends of each truss member in `found`, and add a fault for keys that it cannot have.

    Tension-only and compression-only members count as truss members.
    """
    ties, struts = found.pop("tension_only"), found.pop("compression_only")
    found["one_way"] = np.where(ties, TENSION_ONLY, COMPRESSION_ONLY * struts)
    one_way = ties | struts
    truss = found["truss"] | one_way
    if not truss.any():
        return
    denied = one_way & members.given("truss") & ~found["truss"]
    found["truss"] = truss
    ids = members.names("id")

    def kind(row: int) -> str:
        return "tension_only" if ties[row] else "compression_only" if struts[row] else "a truss member"

    def forbid(key: str, faulty: Flags, what: str) -> None:
        faults.add_members(members, faulty, key, lambda row: f"Member {ids[row]} is {kind(row)}, so {what}.")

    forbid("truss", denied, "truss cannot be false")
    forbid("compression_only", ties & struts, "it cannot also be compression_only")
    for key, present in (
        ("end_springs", np.isfinite(found["end_springs"]).any(axis=1)),
        ("rigid_ends", found["rigid_ends"].any(axis=1)),
        ("haunches", found["haunch_length"].any(axis=1)),
        ("foundation", found["foundation"] > 0),
    ):
        forbid(key, truss & present, f"it carries only axial force and cannot have {key}")
    found["hinges"][truss] = True


def _complete_releases(found: Arrays, members: Table, faults: Faults) -> None:
    """Add to `found` the end releases that follow from hinges, or from a J or an I_minor of zero.

    Add a fault for each member whose releases let it move freely as a rigid body.
    """
    released, flexible = found["releases"], ~found["rigid"]
    released[..., [MY, MZ]] |= found["hinges"][..., None]
    released[found["truss"] | ((found["J"] == 0) & flexible), :, MX] = True
    released[(found["I_minor"] == 0) & flexible, :, MY] = True
    found["releases"] = released.reshape(-1, 2 * PER_NODE)

    both, either = released.all(axis=1), released.any(axis=1)
    loose = {
        "fx at both ends, so it can slide along itself": both[:, FX],
        "fy at both ends, so it can slide across itself": both[:, FY],
        "fz at both ends, so it can slide across itself": both[:, FZ],
        "fy at one end and mz at both, so it can swing": either[:, FY] & both[:, MZ],
        "fz at one end and my at both, so it can swing": either[:, FZ] & both[:, MY],
    }
    faulty, causes = np.array(list(loose.values())), list(loose)

    def detail(row: int) -> str:
        return f"Member {members.names('id')[row]} is released in {causes[faulty[:, row].argmax()]}."

    faults.add_members(members, np.any(faulty, axis=0), "releases", detail)


def check_stiffness(members: Members, table: Table, method: str, faults: Faults) -> None:
    """Add a fault for each property, such as E or I, that a member lacks but needs.

    In a plane frame, the needs depend on the `method` of analysis. In a 3D model they do not.
    """
    if faults.in_model("sections", "materials"):
        return
    bends, stretches = ~members.truss & ~members.rigid, ~np.isnan(members.A) & ~members.rigid
    needed = {"E": bends | stretches, "I": bends}
    user, advice, most_rows = f"the {method} method", "", None
    if isinstance(members, SpaceMembers):
        one_way, twists = members.one_way != 0, bends & ~members.releases[:, MX::PER_NODE].any(axis=1)
        needed |= {"E": needed["E"] | one_way, "I_minor": bends, "J": twists, "A": one_way}
        user, advice, most_rows = "a 3D model", ", or give a `shape` or a `profile`", limits.FAULTS + 1
    elif method in ("portal", "cantilever", "bowman"):
        return
    elif method == "factor" and (np.isnan(members.E) | members.rigid).all():
        del needed["E"]  # it needs only relative stiffness, in which one E for all cancels
    lacking = {key: flags & np.isnan(getattr(members, key)) for key, flags in needed.items()}
    incomplete = faults.without_faults(table, reduce(np.logical_or, lacking.values()))
    for row in np.flatnonzero(incomplete)[:most_rows].tolist():
        for key in (key for key, flags in lacking.items() if flags[row]):
            faults.add(
                table.path(row, key),
                f"Member {members.ids[row]} has no {key}, which {user} needs. "
                f"Give it on the member or in its section{'' if key == 'E' else advice}.",
            )
