"""Read the table of members into the arrays of the model."""

from typing import Any

import numpy as np

from solver.document.catalogue.lookup import NamedProperties
from solver.document.details import inherit_groups, read_details
from solver.document.faults import Faults
from solver.document.index import Index
from solver.document.lengths import MemberLengths
from solver.document.schemas.common import ENDS
from solver.document.sections import read_properties
from solver.document.table import Table
from solver.model import shapes
from solver.model.frame import Members
from solver.numerics.arrays import Floats, Ints


def member_fields(
    table: Table, sections: Table, nodes: Index, named: NamedProperties, points: Floats, faults: Faults
) -> tuple[dict[str, Any], Ints]:
    """Return the fields of `Members`, and each member's row in `sections`.

    Each member has its own properties, or else those of its section. `points` are the nodes' coordinates.
    """
    ends = np.empty((table.size, 2), dtype=np.intp)
    ends[:, 0] = nodes.find_column(table, "start")
    ends[:, 1] = nodes.find_column(table, "end")
    complete = sections.size > 0 or not faults.in_model("sections")
    section = Index("section", sections.labels, faults, complete).find_column(table, "section")
    inherit_groups(table, sections, section)
    details = read_details(table, sections, section, faults)

    def lengths() -> Floats:
        """Return the lengths for I = K L. At a faulty node they are 1, so no missing I is reported too."""
        return np.nan_to_num(np.hypot(*(points[ends[:, 1]] - points[ends[:, 0]]).T), nan=1.0)

    properties = read_properties(table, sections, section, named, lengths, faults, space=points.shape[1] > 2)
    return {"ids": table.names("id"), "ends": ends, **details, **properties}, section


def check_end_zones(members: Members, table: Table, lengths: MemberLengths, faults: Faults) -> None:
    """Check that rigid ends and haunches fit their members, and trim the rounding off haunches."""
    length = lengths.length
    if members.rigid_ends.any():
        rigid = members.rigid_ends.sum(axis=1)
        faults.add_members(
            table,
            (rigid > 0) & (rigid >= length - lengths.tolerance(length)),
            "rigid_ends",
            lambda row: (
                f"Rigid ends of {rigid[row]:.12g} in all leave no clear length in member "
                f"{members.ids[row]}, which is {length[row]:.12g} long."
            ),
        )
    haunches = members.haunch_length
    if not haunches.any():
        return
    total = haunches.sum(axis=1)

    def too_long(row: int) -> str:
        what = "The haunches overlap: together they are" if haunches[row].all() else "The haunch is"
        return f"{what} {total[row]:.12g} long, and member {members.ids[row]} is {length[row]:.12g} long."

    faults.add_members(table, total > length + lengths.tolerance(length), "haunches", too_long)
    haunches[:, 0] = np.minimum(haunches[:, 0], length)
    haunches[:, 1] = np.minimum(haunches[:, 1], length - haunches[:, 0])
    _check_haunch_depths(members, table, faults)


def _check_haunch_depths(members: Members, table: Table, faults: Faults) -> None:
    """Check that a haunch which tapers a shaped section leaves room for its flanges or walls."""
    depth = members.shape_sizes[:, shapes.SIZES.index("depth")]
    min_ratio = shapes.least_depth(members.shape, members.shape_sizes) / depth
    shallow = members.haunch_ratio < np.minimum(min_ratio, 1)[:, None]
    cause = "the section shallower than its own flanges or walls."
    if "haunches" in table.subtables:
        for end, haunch in table.subtables["haunches"].subtables.items():
            faulty = shallow[haunch.owners, ENDS.index(end)]
            faults.add_rows(haunch, faulty, "depth_ratio", f"Makes {cause}")
    inherited = shallow.any(axis=1) & ~table.given("haunches")
    faults.add_rows(table, inherited, "section", f"Its haunch makes {cause}")


def check_stiffness(members: Members, table: Table, method: str, faults: Faults) -> None:
    """Check that every member has the properties that `method` works with."""
    if method in ("portal", "cantilever", "bowman"):
        return
    if faults.in_model("sections", "materials"):
        return
    no_modulus = np.isnan(members.E)
    inextensible_bar = members.truss & np.isnan(members.A)
    lacking = {"E": no_modulus & ~inextensible_bar, "I": np.isnan(members.I) & ~members.truss}
    if method == "factor" and (no_modulus | members.rigid).all():
        lacking["E"][:] = False  # it needs only relative stiffness, in which one E for all cancels
    incomplete = faults.without_faults(table, (lacking["E"] | lacking["I"]) & ~members.rigid)
    for row in np.flatnonzero(incomplete).tolist():
        for key in (key for key, flags in lacking.items() if flags[row]):
            faults.add(
                table.path(row, key),
                f"Member {members.ids[row]} has no {key}, which the {method} method needs. "
                "Give it on the member or in its section.",
            )
