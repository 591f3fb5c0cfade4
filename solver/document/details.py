"""Read each member's hinges, springs, rigid parts, haunches, truss flags and elastic foundation."""

from typing import Any

import numpy as np

from solver.document.faults import Faults
from solver.document.index import UNKNOWN
from solver.document.schemas.common import ENDS
from solver.document.table import Column, Table
from solver.model.frame import COMPRESSION_ONLY, HAUNCH_SHAPES, TENSION_ONLY
from solver.numerics.arrays import Flags, Floats, Ints

_FLAGS = ("rigid", "truss", "tension_only", "compression_only")
# The arrays that each key of the document decides.
_FIELDS = {
    **{key: (key,) for key in (*_FLAGS, "foundation", "hinges", "end_springs", "rigid_ends")},
    "haunches": ("haunch_length", "haunch_ratio", "haunch_shape"),
}


def read_details(members: Table, sections: Table, section: Ints, faults: Faults) -> dict[str, Any]:
    """Return everything about the members but their material and cross-section, as fields of `Members`.

    `section` is each member's row in `sections`. A key on a member replaces the section's key as a whole.
    A spring of zero stiffness becomes a hinge.
    """
    found = _stated(members, faults)
    if keys := [key for key in _FIELDS if key in sections or key in sections.subtables]:
        own_springs = np.isfinite(found["end_springs"])
        shared = _stated(sections, faults)
        for key in keys:
            inheriting = np.flatnonzero(~members.given(key) & (section != UNKNOWN))
            for name in _FIELDS[key]:
                found[name][inheriting] = shared[name][section[inheriting]]
        found["hinges"] &= ~own_springs  # a member's own spring replaces its section's hinge
    found["hinges"] |= found["end_springs"] == 0
    found["end_springs"][found["hinges"]] = np.inf
    _settle_trusses(found, members, faults)
    return found


def _settle_trusses(found: dict[str, Any], members: Table, faults: Faults) -> None:
    """Make one-way members truss members, hinge all of those, and refuse what a truss member cannot have."""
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


def inherit_groups(members: Table, sections: Table, section: Ints) -> None:
    """Give each member without a group that of its section, in the table itself."""
    if "group" in sections and members.size:  # all jobs share the one table that has no rows
        # UNKNOWN is -1, so a member without a section takes the empty name at the end.
        inherited = np.array([*sections.names("group"), ""], dtype=object)[section]
        groups = np.where(members.given("group"), members.names("group"), inherited)
        members.columns["group"] = Column(members.rows, groups.tolist())


def _stated(table: Table, faults: Faults) -> dict[str, Any]:
    """Return the details that the rows of one table, of members or of sections, state themselves."""
    hinges = _hinges(table, faults)
    springs = _at_ends(table, "end_springs", np.inf)
    if (part := table.subtables.get("end_springs")) is not None:
        clash = (hinges & (springs > 0) & np.isfinite(springs))[part.owners]
        for side, end in enumerate(ENDS):
            faults.add_rows(part, clash[:, side], end, "This end is hinged, so it cannot have a spring.")
    by_end = (table.size, len(ENDS))
    length = np.zeros(by_end)
    ratio = np.ones(by_end)
    shape = np.zeros(by_end, dtype=np.intp)
    if "haunches" in table.subtables:
        for end, haunch in table.subtables["haunches"].subtables.items():
            where = haunch.owners, ENDS.index(end)
            length[where] = haunch.numbers("length")
            ratio[where] = haunch.numbers("depth_ratio")
            shape[where] = [HAUNCH_SHAPES.index(name) for name in haunch.cells("shape")]
    return {
        **{key: table.numbers(key, 0.0) > 0 for key in _FLAGS},
        "foundation": table.numbers("foundation", 0.0),
        "hinges": hinges,
        "end_springs": springs,
        "rigid_ends": _at_ends(table, "rigid_ends", 0.0),
        "haunch_length": length,
        "haunch_ratio": ratio,
        "haunch_shape": shape,
    }


def _at_ends(table: Table, key: str, absent: float) -> Floats:
    """Return the numbers of `{"start": a, "end": b}` under `key` as (rows, 2); `absent` fills the gaps."""
    values = np.full((table.size, 2), absent)
    if (part := table.subtables.get(key)) is not None:
        for side, end in enumerate(ENDS):
            values[part.owners, side] = part.numbers(end, absent)
    return values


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
