"""A hand calculation's tables of the sways: the members that each rotates, its stiffness and its loads.

A sway is one independent translation of the joints, such as a storey's drift. h is a column's height, s the
end moment under a unit sway, and S the force that holds a unit sway. k is an end's stiffness and C its
carry-over factor. `ends` holds the frame and the values that the solver logged.
"""

from collections.abc import Callable, Iterable

import numpy as np

from service.formats.exports.names import listed, named
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block
from service.formats.exports.working.ends import SIDES, Ends, describe_sway
from service.formats.exports.working.listing import (
    Row,
    factor,
    figure,
    gathered,
    listing,
    tabulated,
    visible,
    writer,
)
from solver.numerics.arrays import Floats

# The further cells of a row, from the sway, the member end, and the number of ends that the row stands for.
MoreCells = Callable[[str, tuple[int, int], int], Row]

_MOST_CHECKED_SWAYS = 4


def member_rows(ends: Ends, sway: str, more: MoreCells) -> list[Row]:
    """Return the table rows of the members whose chords a sway rotates, with further cells from `more`.

    Identical members share their rows, and one row serves both ends of a member if they are alike.
    """
    a, s, items = ends.sways.per_height[sway], ends.sways.moments[sway], []
    for name in ends.constants["sway_rotations"][sway]:
        member = ends.position[name]
        constants = np.array([a[member], ends.k[member], ends.carry_over[member]])
        if np.allclose(constants[:, 0], constants[:, 1], 1e-9, 0):
            chosen = [(0, "both", 2)]
        else:
            same_height = np.isclose(a[member, 0], a[member, 1], 1e-9, 0) and s[member].any()
            sides = [side for side in (0, 1) if s[member, side] or not same_height]
            chosen = [(side, _end_name(ends, member, side), 1) for side in sides]
        rows = []
        for side, which, count in chosen:
            h, far = (figure(1 / value if value else np.inf) for value in a[member, [side, 1 - side]])
            row = {"ends": which, "h": h, "h far": far if ends.sways.uneven else ""}
            rows.append(row | more(sway, (member, side), count))
        items.append((name, rows))
    return [{"sway": sway, **row} for row in gathered("members", items, "n", across=30) or [{}]]


def _end_name(ends: Ends, member: int, side: int) -> str:
    """Return "start" or "end" with where that end of the member lies, as in "end (top)"."""
    across, up = ends.frame.direction[member] * (1 if side else -1)
    if abs(up) > abs(across):
        return f"{SIDES[side]} ({'top' if up > 0 else 'foot'})"
    return f"{SIDES[side]} ({'right' if across > 0 else 'left'})"


def about_heights(ends: Ends) -> str:
    """Return the sentences that explain two columns of the `member_rows`: n, a count of members, and h."""
    per_length = np.array([1 / ends.frame.length] * 2).T
    if all(np.allclose(a[a != 0], per_length[a != 0]) for a in ends.sways.per_height.values()):
        return "There are n such members, each of height h. "
    meaning = "A unit sway turns the chord clockwise by 1/h, so h is a column's height."
    return f"There are n such members. {meaning} "


def movement_table(ends: Ends, heights: Json | None = None) -> list[Block]:
    """Return the table that says what each sway moves.

    `heights` adds a column of each sway's reference height hr, the storey height that Kani's formulas use.
    """
    sways = ends.sways.logged
    below = {sway["node"]: sway["relative_to"] for sway in sways.values() if sway["direction"] == "ux"}
    moved: dict[str, list[str]] = {node: [] for node in below}
    for node in below:
        floor = node
        while floor in moved:
            moved[floor].append(node)
            floor = below[floor]
    stacked, rows = any(len(nodes) > 1 for nodes in moved.values()), []
    for name, sway in sways.items():
        floors = listed(moved[sway["node"]], 6) if stacked and sway["direction"] == "ux" else ""
        row = {"sway": name, "movement Δ": describe_sway(sway), "moves the floors at nodes": floors}
        rows.append(row | {"reference height hr": figure(heights[name]) if heights else ""})
    note = (
        "A sway carries the floors above it along. So a load or a holding force in a sway is the total "
        "for a storey: the sum of the forces at all the floors that move."
    )
    return listing("Sways", rows, note if stacked else "", ["movement Δ", "moves the floors at nodes"])


def unit_sway_tables(
    ends: Ends, more: MoreCells | None = None, note: str = "", with_stiffness: bool = True
) -> list[Block]:
    """Return the tables of the end moments s under a unit value of each sway.

    `with_stiffness` adds the sway stiffness S. `more` adds cells to each member's row, and `note` explains
    them.
    """
    sways, rows = ends.sways, []

    def cells(sway: str, end: tuple[int, int], count: int) -> Row:
        row = {"k": figure(ends.k[end]), "C": factor(ends.carry_over[end])}
        return row | {"s": figure(sways.moments[sway][end])} | (more(sway, end, count) if more else {})

    def matrix_table(title: str, matrix: Floats, note: str = "") -> list[Block]:
        used = np.flatnonzero(matrix.diagonal()).tolist()
        columns = {sways.names[column]: map(figure, matrix[used, column]) for column in used}
        return tabulated(title, {"force in": list(columns), **columns}, note)

    stiffness_in_rows = with_stiffness and not sways.coupled
    for index, sway in enumerate(sways.names):
        own, spring = member_rows(ends, sway, cells), sways.springs[index, index]
        if stiffness_in_rows:
            own[0] |= {"spring": figure(spring) if spring else "", "S": figure(sways.stiffness[index, index])}
        rows += own
    formula = "k (1/h + C/h far)" if sways.uneven else "k (1 + C)/h"
    about = f"{about_heights(ends)}s = {ends.minus}{formula} is the end moment under a unit sway. "
    total = f"S = {ends.minus}Σ s/h over all their ends{', plus the springs' if sways.springs.any() else ''}"
    about += f"{total}: the force that holds a unit sway. " if stiffness_in_rows else ""
    found = listing("Members under a unit sway", rows, (about + note).strip(), ("members", "ends"), keys=2)
    if not stiffness_in_rows:
        found += matrix_table("Forces in the springs under a unit sway", sways.springs)
    if with_stiffness and sways.coupled:
        note = f"{total}, with h of the row's sway and s of the column's."
        found += matrix_table("Sway stiffness S", sways.stiffness, note)
    return found


def sway_loads(
    ends: Ends, set_up: Json, fixed: Floats | None = None, heights: Json | None = None
) -> list[Block]:
    """Return the table of a case's load H in each sway.

    H is the work that the loads do in a unit sway, and is read from `set_up["sway_loads"]`. Given the
    fixed-end moments in `fixed`, the table adds the force V that holds the sway while the joints are locked.
    Given each storey's reference height hr in `heights` too, it adds Kani's storey moment, V hr/3.
    """
    sways, sign = ends.sways, ends.job.moment_sign
    if not sways.names:
        return []
    H = np.array([set_up["sway_loads"][name] for name in sways.names])
    level = {sway["node"]: n for n, sway in enumerate(sways.logged.values()) if sway["direction"] == "ux"}
    floors = H.copy()
    for index, sway in enumerate(sways.logged.values()):
        if sway["relative_to"] in level:
            floors[level[sway["relative_to"]]] -= H[index]
    Q = np.array([0.0 if fixed is None else (a * fixed).sum() for a in sways.per_height.values()])
    V, write = sign * Q - H, writer(H, Q, floors, noise=ends.noise["force"])
    if not visible(write, [H, Q]):
        return ["No load acts in any sway" + (": H = 0." if fixed is None else ": V = 0.")]
    columns: dict[str, Iterable[str]] = {
        "sway": sways.names,
        "load at its floor": map(write, floors) if (floors != H).any() else (),
        "H": map(write, H),
        "Q": map(write, Q) if visible(write, Q) else (),
    }
    note = (
        "H is the work of the loads in a unit sway. For a storey, it is the load at its floor plus H of the "
        "storeys on it. Loads along a member reach its ends as on a simple span. "
    )
    if fixed is not None:
        columns["V"] = map(write, V)
        note += "Q is the sum of F/h over the ends of the members that the sway turns"
        note += ". " if visible(write, Q) else ", which is 0 here. "
        note += f"V = {ends.minus}Q − H holds the sway while the joints are locked. "
    if heights:
        moments = sign * V * [heights[name] / 3 for name in sways.names]
        columns["storey moment"] = map(writer(moments), moments)
        note += f"The storey moment is {ends.minus}V hr/3."
    return tabulated("Loads in the sways", columns, note.strip())


def equilibrium(ends: Ends, set_up: Json, applied: Json, moments: Floats) -> list[Block]:
    """Return a paragraph that checks the final end `moments` against the loads.

    It makes two checks. At the joint with the most nonzero end moments, it compares their sum with the moment
    in `applied`, which is by joint. For each of the first few sways, it compares the storey shear Σ M/h with
    the load in `set_up["sway_loads"]`. A frame with spring supports or rigid members gets no such paragraph,
    since those carry forces that the end moments do not show.
    """
    hidden_forces, parts = ends.frame.nodes.springs.any() or ends.frame.members.rigid.any(), []
    if not ends.constants or hidden_forces or not ends.bends(moments):
        return []
    if applied:
        at_joints = {joint: moments[ends.nodes == ends.node_position[joint]] for joint in applied}
        joint, write = max(at_joints, key=lambda name: np.count_nonzero(at_joints[name])), writer(moments)
        terms = " + ".join(map(write, at_joints[joint].tolist())).replace("+ -", "− ")
        total, load = write(at_joints[joint].sum()), write(applied[joint])
        parts.append(f"At joint {named(joint)}, ΣM = {terms} = {total}, and {load} is applied.")
    for name in ends.sways.names[:_MOST_CHECKED_SWAYS]:
        shears, H = ends.job.moment_sign * ends.sways.per_height[name] * moments, set_up["sway_loads"][name]
        write = writer(shears, H, noise=ends.noise["force"])
        parts.append(f"In {name}, {ends.minus}Σ M/h = {write(shears.sum())}, and H = {write(H)}.")
    return ["Equilibrium of the final moments. " + " ".join(parts)] if parts else []
