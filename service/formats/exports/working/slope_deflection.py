"""The slope-deflection equations and their solution."""

import numpy as np

from service.formats.exports.names import listed, named
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block, EquationList, Subscripted
from service.formats.exports.working import schemes
from service.formats.exports.working.ends import NO_BENDING, SIDES, Ends, EndsRow, Stages, describe_sway
from service.formats.exports.working.listing import cleaned, expression, figure, largest, tabulated
from service.formats.exports.working.members import joint_table, loading, member_tables
from service.formats.exports.working.sways import movement_table, sway_loads, unit_sway_tables


def set_up(ends: Ends) -> list[Block]:
    first = ends.log[0]
    joints = f"the rotations θ of {listed(first['joints'], 30)}" if first["joints"] else "no rotations"
    unknowns = f"The unknowns are {joints}{', and the sways Δ' if first['sways'] else ''}."
    tables = member_tables(ends, with_k=True) + joint_table(ends, with_k=True)
    return [unknowns, *tables, *movement_table(ends), *unit_sway_tables(ends)]


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    entry = {key: value for entries in stages.values() for key, value in entries[0].items()}
    final = ends.array(entry["end_moments"])
    if not ends.bends(final, ends.array(entry.get("fixed_end_moments", {}))):
        return [NO_BENDING]

    def side(row: Json, kind: str = "moment") -> list[Subscripted]:
        terms = [(value, "θ", named(joint)) for joint, value in row["rotations"].items()]
        terms += [(value, "Δ", sway.split()[-1]) for sway, value in row["sways"].items()]
        return expression(terms, row["constant"], ends.noise[kind])

    members = [
        [("M", ends.subscript(member, k)), (" = ", ""), *written]
        for member, pair in entry["member_equations"].items()
        for k, written in enumerate(side(pair[end]) for end in SIDES)
        if written != [("0", "")]
    ]
    balances = [
        [(f"{label}{named(name)}:  ", ""), *side(row, kind), (" = 0", "")]
        for key, label, kind in (("joint_equations", "joint ", "moment"), ("sway_equations", "", "force"))
        for name, row in entry[key].items()
    ]
    found = loading(ends, entry, entry.get("joint_moments", {})) + sway_loads(ends, entry)
    title = "Member equations: M = k θ + k C θ far" + (" + s Δ + F" if entry["sways"] else " + F")
    found.append(EquationList(title, members))
    if balances:
        title = "Equilibrium: ΣM − any applied moment = 0 at each joint"
        title += f", and {ends.minus}ΣM/h − H = 0 in each sway" if entry["sways"] else ""
        found.append(EquationList(title, balances))
    found += _solution(ends, entry)
    rows = [EndsRow("end moment", final, "total")]
    return found + schemes.sums(ends, "End moments", rows, "From the member equations.")


def _solution(ends: Ends, entry: Json) -> list[Block]:
    """Return the tables of the solved joint rotations θ and sways Δ (independent joint translations)."""
    rotations, sways = (np.array(list(entry[key].values())) for key in ("rotations", "sway_displacements"))
    length = ends.frame.typical_length
    scale = largest(rotations, sways / length)
    by_joint = {"joint": entry["rotations"], "θ": map(figure, cleaned(rotations, scale))}
    by_sway = {"sway": entry["sways"], "movement": map(describe_sway, entry["sways"].values())}
    by_sway["Δ"] = map(figure, cleaned(sways, scale * length))
    found = tabulated("Solution: rotations, in rad", by_joint)
    return found + tabulated(f"Solution: sways{ends.unit('movement')}", by_sway, texts=["movement"])
