"""From the table of members to the arrays of the model."""

import numpy as np

from solver import shapes
from solver.arrays import Flags, Floats
from solver.document.faults import Faults
from solver.document.index import Index
from solver.document.schemas.common import ENDS
from solver.document.sections import read_properties
from solver.document.spans import Spans
from solver.document.table import Table
from solver.model import HAUNCH_SHAPES, Members


def read_members(table: Table, sections: Table, nodes: Index, faults: Faults) -> Members:
    both = (table.size, 2)
    ends = np.empty(both, dtype=np.intp)
    ends[:, 0], ends[:, 1] = nodes.find_column(table, "start"), nodes.find_column(table, "end")
    hinges, springs = _connections(table, faults)
    length, ratio, shape = np.zeros(both), np.ones(both), np.zeros(both, dtype=np.intp)
    if "haunches" in table.parts:
        for end, haunch in table.parts["haunches"].parts.items():
            where = haunch.owners, ENDS.index(end)
            length[where], ratio[where] = haunch.numbers("length"), haunch.numbers("depth_ratio")
            shape[where] = [HAUNCH_SHAPES.index(name) for name in haunch.cells("shape")]
    return Members(
        ids=table.names("id"),
        ends=ends,
        rigid=table.numbers("rigid") > 0,
        hinges=hinges,
        end_springs=springs,
        rigid_ends=_at_ends(table, "rigid_ends", 0.0),
        haunch_length=length,
        haunch_ratio=ratio,
        haunch_shape=shape,
        **read_properties(table, sections, faults),
    )


def _at_ends(table: Table, key: str, absent: float) -> Floats:
    values = np.full((table.size, 2), absent)
    if (part := table.parts.get(key)) is not None:
        for side, end in enumerate(ENDS):
            values[part.owners, side] = part.numbers(end, absent)
    return values


def _connections(table: Table, faults: Faults) -> tuple[Flags, Floats]:
    hinges = np.zeros((table.size, 2), dtype=bool)
    if "hinges" in table:
        rows, named = table.columns["hinges"]
        for side, end in enumerate(ENDS):
            hinges[rows, side] = [end in each for each in named]
        twice = np.zeros(table.size, dtype=bool)
        twice[rows] = hinges[rows].sum(axis=1) < np.array(list(map(len, named)))
        faults.add_rows(table, twice, "hinges", lambda _: "Names the same end twice.")
    springs = _at_ends(table, "end_springs", np.inf)
    if (part := table.parts.get("end_springs")) is not None:
        clash = (hinges & (springs > 0) & np.isfinite(springs))[part.owners]
        for side, end in enumerate(ENDS):
            faults.add_rows(
                part, clash[:, side], end, lambda _: "This end is hinged, so it cannot have a spring."
            )
        hinges |= springs == 0
        springs[hinges] = np.inf
    return hinges, springs


def fit_ends(members: Members, table: Table, spans: Spans, faults: Faults) -> None:
    """Check that rigid ends and haunches fit their members, and trim the rounding off haunches."""
    length = spans.length
    if "rigid_ends" in table.parts:
        rigid = members.rigid_ends.sum(axis=1)
        faults.add_rows(
            table,
            rigid >= length - spans.allowance(length),
            "rigid_ends",
            lambda row: (
                f"Rigid ends of {rigid[row]:.12g} in all leave no clear length in member "
                f"{members.ids[row]}, which is {length[row]:.12g} long."
            ),
        )
    if "haunches" not in table.parts:
        return
    haunches = members.haunch_length
    total = haunches.sum(axis=1)

    def too_long(row: int) -> str:
        what = "The haunches overlap: together they are" if haunches[row].all() else "The haunch is"
        return f"{what} {total[row]:.12g} long, and member {members.ids[row]} is {length[row]:.12g} long."

    faults.add_rows(table, total > length + spans.allowance(length), "haunches", too_long)
    haunches[:, 0] = np.minimum(haunches[:, 0], length)
    haunches[:, 1] = np.minimum(haunches[:, 1], length - haunches[:, 0])

    least = shapes.least_depth(members.shape, members.shape_sizes) / members.shape_sizes[:, 0]
    for end, haunch in table.parts["haunches"].parts.items():
        ratio = members.haunch_ratio[:, ENDS.index(end)]
        faults.add_rows(
            haunch,
            ((ratio < least) & (ratio < 1))[haunch.owners],
            "depth_ratio",
            lambda _: "Makes the section shallower than its own flanges or walls.",
        )


def check_stiffness(members: Members, table: Table, method: str, faults: Faults) -> None:
    """Every member needs the properties that `method` works with."""
    if method in ("portal", "cantilever", "bowman") or faults.within("model", "sections"):
        return
    lacking = {"E": np.isnan(members.E), "I": np.isnan(members.I)}
    if method == "factor" and (lacking["E"] | members.rigid).all():
        lacking["E"][:] = False  # it needs only relative stiffness, in which one E for all cancels
    incomplete = faults.sound(table, (lacking["E"] | lacking["I"]) & ~members.rigid)
    for row in np.flatnonzero(incomplete).tolist():
        for key in (key for key, flags in lacking.items() if flags[row]):
            faults.add(
                table.path(row, key),
                f"Member {members.ids[row]} has no {key}, which the {method} method needs. "
                "Give it on the member or in its section.",
            )
