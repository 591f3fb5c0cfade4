"""The first tables of a displacement method's hand calculation: members, joints and fixed-end moments.

k is an end's stiffness and C its carry-over factor. The end's relative stiffness K is k / 4E, which is I/L
for a prismatic member. If the members differ in E, K is k / 4 instead.

The values come from the solver's log, which `ends` holds along with the frame. A log that the first release
saved lacks the stiffnesses, and so gets no tables of members or joints.
"""

from itertools import zip_longest

import numpy as np

from service.formats.exports.names import named
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block
from service.formats.exports.working.ends import SIDES, Ends
from service.formats.exports.working.listing import (
    Row,
    Writer,
    cleaned,
    factor,
    figure,
    gathered,
    listing,
    run_on,
    visible,
    writer,
)
from solver.numerics.arrays import Flags, Floats

# The symbols of a family share a unit, so a value that is tiny beside the others is only rounding error.
_FAMILIES = ("θφψ", "MUF", "abL", "wd")
_MEANINGS = {
    "wP": "w and P act towards the member's local −y side",
    "ab": "a and b run from its start and its end to the load",
    "k": "k = r EI/L",
    "φ": "φ are its end rotations as a simple span, integrated along it",
    "ψ": "ψ is the imposed rotation of its chord",
    "θ": "θ is that of an end",
    "κ": "κ = α ΔT/depth",
    "U": "U is the moment at the released end so far",
    "R": "R is a simple span's reaction at the tip",
    "V": "V is the shear left at the guided end, and e the end moments under a unit shear",
}


def _four_e(ends: Ends) -> str:
    return "4 E" if ends.modulus else "4"


def member_tables(ends: Ends, with_k: bool) -> list[Block]:
    """Return the tables of the members, and of the ends whose K differs from their member's.

    `with_k` adds a column for the end stiffness k itself.
    """
    if not ends.constants:
        return []
    frame, stiffnesses = ends.frame, ends.constants["stiffnesses"]  # EI/L of the members that have an EI
    # The stiffness ratio r = k L / EI, and C, before any modified stiffness. r is NaN without an EI.
    unmodified = ends.array(ends.constants["unmodified_stiffnesses"])
    r = unmodified / np.array([stiffnesses.get(name, np.nan) for name in frame.members.ids])[:, None]
    C = ends.array(ends.constants["unmodified_carry_over_factors"])
    special = ~np.isnan(r[:, 0]) & ~(np.isclose(r, 4, 1e-9) & np.isclose(C, 0.5, 1e-9)).all(axis=1)

    items = []
    for name, stiffness in stiffnesses.items():
        member = ends.position[name]
        row = {"L": figure(frame.length[member]), "I": figure(frame.members.I[member])}
        if ends.modulus:
            row["K = I/L"] = figure(stiffness / ends.modulus)
        else:
            row |= {"E": figure(frame.members.E[member]), "K = E I/L": figure(stiffness)}
        if with_k:
            row[f"k = {_four_e(ends)} K"] = "" if special[member] else figure(4 * stiffness)
        if special[member]:
            (r1, r2), (C1, C2) = r[member], C[member]
            row |= {"r1": figure(r1), "r2": figure(r2), "C1": factor(C1), "C2": factor(C2)}
        items.append((name, [row]))
    note = f"E = {figure(ends.modulus)}. " if ends.modulus and with_k else ""
    if special.any():
        note += (
            "r is an end's stiffness over EI/L, and C its carry-over factor; 1 is the start and 2 the end. "
            "They come from the integrals of 1/EI along the member. Where none is given, r = 4 and C = ½."
        )
    else:
        note += "Each is prismatic, with the carry-over factor C = ½."
    members = listing("Members", gathered("members", items, across=36 if special.any() else 64), note)
    return members + _own_ends(ends, unmodified, special, np.isnan(r), with_k)


def _own_ends(ends: Ends, unmodified: Floats, special: Flags, without_EI: Flags, with_k: bool) -> list[Block]:
    """Return the table of the ends whose K is not simply that of their member.

    `unmodified` has each end's k before any allowance for a pinned or guided far end. `special` flags the
    members that are not prismatic, and `without_EI` the ends of members that have no EI.
    """
    rows, modified = [], ~np.isclose(ends.k, unmodified, 1e-9, 0)
    at_joints = ends.by_node(ends.constants["joint_stiffness"])[ends.nodes] > 0
    counts = (ends.k > 0) | (at_joints & (unmodified > 0))
    for member, side in np.argwhere((modified | special[:, None] | without_EI) & counts).tolist():
        k = ends.k[member, side]
        if without_EI[member, side]:
            far, formula = "", "from its springs"
        elif not k:
            far, formula = "free to move", "0"
        elif not modified[member, side]:
            far, formula = "", f"K0 r{side + 1}/4"
        elif not ends.k[member, 1 - side]:
            far, formula = "pinned", f"K0 r{side + 1} (1 − C1 C2)/4" if special[member] else "¾ K0"
        else:
            guided = "K0 r1 r2 (1 − C1 C2)/(4 (r1 + r2 + 2 r1 C1))"
            far, formula = "guided", guided if special[member] else "¼ K0"
        row = {"member": ends.frame.members.ids[member], "at joint": ends.node(member, side)}
        row |= {"far end": far, "formula": formula, "K": figure(ends.relative(k))}
        row[f"k = {_four_e(ends)} K"] = figure(k) if with_k else ""
        rows.append(row | {"C": factor(ends.carry_over[member, side])})
    note = "K0 is the member's K above. This K takes its place at this end. A released end counts with 0."
    return listing("Ends with a K of their own", rows, note, ("at joint", "far end", "formula"))


def joint_table(ends: Ends, note: str = "", with_k: bool = False, part: Json | None = None) -> list[Block]:
    """Return the table of ΣK at each joint, term by term. `with_k` adds a column for Σk.

    If a symmetric frame is solved as a symmetric and an antisymmetric part, each part has stiffnesses of its
    own. `part` is then the log's dict with the stiffnesses of the part to tabulate.
    """
    if not ends.constants:
        return []
    title = f"Joints of the left half, {part['stage'].partition(', ')[2]} part" if part else "Joints"
    tables, springs, shown = part or ends.constants, ends.constants["joint_springs"], left_half(ends)
    relative, items = ends.relative(ends.array(tables["end_stiffnesses"])), []
    for joint, total in tables["joint_stiffness"].items():
        if part and not shown[ends.node_position[joint]]:
            continue
        own = np.sort(relative[ends.nodes == ends.node_position[joint]])[::-1]
        terms = [figure(value) for value in own[own > 0]]
        terms += [f"{figure(springs[joint])}/({_four_e(ends)})"] if springs[joint] else []
        row = {"K of its ends": " + ".join(terms), "ΣK": figure(ends.relative(total))}
        items.append((joint, [row | {f"Σk = {_four_e(ends)} ΣK": figure(total) if with_k else ""}]))
    if any(springs.values()):
        note += " The last term at a joint on a rotational spring is that spring's stiffness."
        note += f" E = {figure(ends.modulus)}." if ends.modulus else ""
    return listing(title, gathered("joints", items), note.strip())


def left_half(ends: Ends) -> Flags:
    """Flag the nodes that lie on the frame's axis of symmetry or to its left."""
    x = ends.frame.nodes.xy[:, 0]
    return x <= (x.min() + x.max()) / 2 + 1e-9 * ends.frame.typical_length


def order_and_relaxation(ends: Ends, set_up: Json) -> str:
    """Return sentences on the order in which the joints are balanced, and on any relaxation factor.

    `set_up` is the log's dict of the values that the iteration starts with.
    """
    joints, omega, text = set_up.get("joint_order", ()), set_up["relaxation"], ""
    if len(joints) > 12 and joints == sorted(joints, key=ends.node_position.__getitem__):
        first, last = named(joints[0]), named(joints[-1])
        text = f"The joints go in the order of the model's nodes, from {first} to {last}. "
    elif len(joints) > 1:
        text = f"The joints go in the order {', '.join(named(joint, 20) for joint in joints)}. "
    if omega != 1:
        text += f"Each change that the formulas give is multiplied by ω = {figure(omega)}. "
    return text


def term_table(title: str, terms: Json, total: str, noise: float) -> list[Block]:
    """Return a table of end values, such as fixed-end moments, split into a term for each load or cause.

    `terms` lists each member's terms, each with its cause, its formulas and its values at both ends. `total`
    labels the row of a member's sum. Members with identical terms share their rows. The table comes in a
    list, which is empty if no value is above `noise`.
    """
    values = [term[side] for own in terms.values() for term in own for side in SIDES]
    write = writer(values, noise=noise)
    terms = {name: [t for t in own if visible(write, [t["start"], t["end"]])] for name, own in terms.items()}

    def rows(own: list[Json]) -> list[Row]:
        found = [row for term in own for row in _term_rows(term, write)]
        sums = {side: write(sum(term[side] for term in own)) for side in SIDES}
        return [*found, {"from": total, **sums}] if len(own) > 1 else found

    used = {symbol for own in terms.values() for term in own for symbol in term["symbols"]}
    meanings = [text for letters, text in _MEANINGS.items() if any(symbol[0] in letters for symbol in used)]
    meanings += ["c is the loaded length"] if "c" in used else []
    meanings += ["c1 and c2 are its coefficients, integrated along it"] if "c1" in used else []
    made = gathered("members", ((name, rows(own)) for name, own in terms.items() if own), across=30)
    note = "; ".join(meanings) + "." if meanings else ""
    return listing(title, made, note, ("from", "formula: start; end", "with"))


def _term_rows(term: Json, write: Writer) -> list[Row]:
    """Return the row of one term, or several rows if its formulas or their numbers are long."""
    formulas = run_on(list(term["formulas"].values()), 30, ";")
    rows = [
        {"from": "", "formula: start; end": formula, "with": numbers}
        for formula, numbers in zip_longest(formulas, run_on(_numbers(term["symbols"]), 28), fillvalue="")
    ]
    rows[0] |= {"from": term["cause"], **{side: write(term[side]) for side in SIDES}}
    return rows


def _numbers(symbols: dict[str, float]) -> list[str]:
    """Return each symbol of a formula with its value, such as "w = 12"."""
    written = []
    for symbol, value in symbols.items():
        family = next((letters for letters in _FAMILIES if symbol[0] in letters), symbol[0])
        scale = max(abs(own) for other, own in symbols.items() if other[0] in family)
        written.append(f"{symbol} = {figure(cleaned(value, scale))}")
    return written


def loading(ends: Ends, set_up: Json, applied: Json) -> list[Block]:
    """Return the tables of a case's fixed-end moments and of the moments `applied` to its joints.

    `set_up` is the log's dict with the case's fixed-end moments, term by term.
    """
    noise, unit, terms = ends.noise["moment"], ends.unit("moment"), set_up.get("fixed_end_terms", {})
    write = writer(list(applied.values()), noise=noise)
    rows = [{"joint": joint, "moment": write(own)} for joint, own in applied.items() if visible(write, own)]
    fixed = term_table(f"Fixed-end moments F{unit}", terms, "F, their sum", noise)
    return fixed + listing(f"Moments applied to joints{unit}", rows)
