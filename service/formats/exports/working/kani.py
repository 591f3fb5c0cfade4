"""Kani's working: his factors, and the cycles of each load case. kani_cycles.py defines the symbols."""

import numpy as np

from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block
from service.formats.exports.working import schemes
from service.formats.exports.working.ends import NO_BENDING, Ends, EndsRow, Stages
from service.formats.exports.working.kani_cycles import KaniCycles, displacement_factors
from service.formats.exports.working.listing import Row, factor, figure, listing
from service.formats.exports.working.members import joint_table, loading, member_tables
from service.formats.exports.working.schemes import SchemeSheet
from service.formats.exports.working.sways import (
    about_heights,
    equilibrium,
    member_rows,
    movement_table,
    sway_loads,
    unit_sway_tables,
)
from solver.numerics.arrays import Floats

ROTATION_FACTORS = "Each end's rotation factor is μ = −½ K/ΣK."
_SCHEME_KEY = (
    "In the scheme, a joint's inner box holds ΣF and its ring each μ. Each list has a line for each cycle. "
    "A bracket is the sum that μ or ν multiplies. A column's ν and M'' stand beside it, and hold for both "
    "its ends unless they are marked top or foot."
)
_UNLIKE_COLUMNS = (
    "h' = 1.5 h/(1 + C): that is h for a prismatic column, and 1.5 h on a pin. γ = hr/h'. m is ¾/(1 + C), "
    "added over the ends that the row stands for: ½ + ½ = 1 for a prismatic column, and ¾ for the one end of "
    "a column on a pin. ν = −(3/2) γ K/Σ m γ² K, and the check is Σ m γ ν = −3/2."
)


def set_up(ends: Ends) -> list[Block]:
    sways, heights = ends.sways, ends.log[0]["storey_heights"]
    logged = ends.logged_once("reduction_factors")
    gamma = {name: np.where(s != 0, ends.array(logged[name]), 0.0) for name, s in sways.moments.items()}
    # The displacement factor has its usual form only if each sway is a storey of its own.
    shared = (np.sum([s.any(axis=1) for s in sways.moments.values()], axis=0) > 1).any()
    general = bool(sways.coupled or sways.springs.any() or sways.uneven or shared)
    found = member_tables(ends, with_k=general) + joint_table(ends, ROTATION_FACTORS)
    found += movement_table(ends, heights if general else None)
    if sways.names:
        nu = displacement_factors(ends, heights)
        found += _general_factors(ends, gamma, nu) if general else _storey_factors(ends, gamma, nu, heights)
    return [*found, rule(ends)]


def _general_factors(ends: Ends, gamma: dict[str, Floats], nu: dict[str, Floats]) -> list[Block]:
    """Return the tables of the reduction factors γ and the displacement factors ν, for sways of any shape."""
    note = f"γ = {ends.minus}2 hr s/(3 k) weighs this end's M' in the sway's bracket."
    found = unit_sway_tables(ends, lambda sway, end, _: {"γ": factor(gamma[sway][end])}, note)
    rows = [EndsRow(f"ν of {sway}", own, "factor") for sway, own in nu.items() if own.any()]
    formula = "3 Σ s S⁻¹/hr, summed over the sways of s" if ends.sways.coupled else "3 s/(S hr)"
    note = f"ν = {'' if ends.minus else '−'}{formula}, where hr is that of the bracket's sway."
    return [*found, ends.table("Displacement factors", rows, note)] if rows else found


def _storey_factors(
    ends: Ends, gamma: dict[str, Floats], nu: dict[str, Floats], heights: Json
) -> list[Block]:
    """Return the table of the displacement factors ν of ordinary storeys, with the check on their sum.

    `heights` are the storeys' reference heights hr. The table's note defines the other symbols.
    """
    K, m = ends.relative(ends.k), 0.75 / np.where(ends.carry_over > -1, 1 + ends.carry_over, np.inf)
    regular = all(np.allclose([g[g != 0], 2 * m[g != 0]], 1) for g in gamma.values())
    total, check = ("ΣK", "Σν") if regular else ("Σ m γ² K", "Σ m γ ν")

    def cells(sway: str, end: tuple[int, int], count: int) -> Row:
        g, row = gamma[sway][end], {"K": figure(K[end])}
        if not regular and g:
            row |= {"C": factor(ends.carry_over[end]), "h'": figure(heights[sway] / g)}
            row |= {"γ": factor(g), "m": factor(count * m[end])}
        return row | {total: "", "ν": factor(nu[sway][end])}

    rows = []
    for sway, g in gamma.items():
        first, *others = member_rows(ends, sway, cells)
        sums = {total: figure((m * g**2 * K).sum()), check: factor((m * g * nu[sway]).sum())}
        rows += [{"sway": sway, "members": "", "hr": figure(heights[sway])} | first | sums, *others]
    note = about_heights(ends) + "The storey's reference height is hr. "
    note += "ν = −(3/2) K/ΣK, and the check is Σν = −3/2." if regular else _UNLIKE_COLUMNS
    note += " Each sum is over the rows of a sway, and takes each row n times."
    return listing("Displacement factors", rows, note, ("members", "ends"), keys=2)


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    first, cycles = stages["iteration"][0], KaniCycles(ends, stages["iteration"])
    if not cycles.bends:
        return [NO_BENDING]
    found = loading(ends, first, first["joint_moments"])
    found += sway_loads(ends, first, cycles.fixed, first["storey_heights"])
    found += cycles.blocks("Contributions by cycle")
    return found + equilibrium(ends, first, first["joint_moments"], cycles.end_moments)


def rule(ends: Ends) -> str:
    """Return the text that gives Kani's formulas and says how to read their scheme."""
    return f"{KaniCycles(ends, ends.log[:1]).rule()} {schemes.key(ends, _SCHEME_KEY)}".strip()


def sheets(ends: Ends, stages: Stages) -> list[SchemeSheet]:
    cycles = KaniCycles(ends, stages["iteration"])
    return cycles.sheets("Kani's scheme") if cycles.bends else []
