"""Takabeya's method as a hand calculation: the joint rotations θ and the sways Δ, cycle by cycle."""

from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block
from service.formats.exports.working import schemes
from service.formats.exports.working.ends import NO_BENDING, Ends, EndsRow, Stages, reached, until_settled
from service.formats.exports.working.listing import Row, figure, largest, tabulated, visible, writer
from service.formats.exports.working.members import joint_table, loading, member_tables, order_and_relaxation
from service.formats.exports.working.sways import movement_table, sway_loads, unit_sway_tables
from solver.numerics.arrays import Floats

_MOST_ACROSS = 8  # with more unknowns, each has a row and each cycle a column


def set_up(ends: Ends) -> list[Block]:
    first, sways = ends.log[0], ends.sways
    terms = "ΣF + Σ k C θ far + Σ s Δ" if first["sways"] else "ΣF + Σ k C θ far"
    rule = f"Joint by joint, with the newest values: θ = −({terms})/Σk. k C is the same at both ends of a "
    rule += "member. ΣF is the sum at the joint, less any moment applied to it. "
    if sways.coupled:
        rule += "Then the sways together, from Σ S Δ = −(V + Σ s θ) for each. "
    elif first["sways"]:
        rule += "Then each sway: Δ = −V/S − Σ t θ, over the ends of its members, "
        rule += "with the sway factor t = s/S. "
    if first["sways"] and "rotations" in first:
        rule += "Δ starts from its value with every θ at zero. "

    def sway_factor(sway: str, end: tuple[int, int], _: int) -> Row:
        stiffness = sways.stiffness.diagonal()[sways.names.index(sway)]
        return {"S": "", "t = s/S": figure(sways.moments[sway][end] / stiffness)}

    found = member_tables(ends, with_k=True) + joint_table(ends, with_k=True) + movement_table(ends)
    found += unit_sway_tables(ends, None if sways.coupled else sway_factor)
    return [*found, (rule + order_and_relaxation(ends, first)).strip()]


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    (first, *steps), last = stages["iteration"], stages["iteration"][-1]
    fixed = ends.array(first["fixed_end_moments"])
    swayed = ends.array(last.get("displacement_contributions", {}))
    found = loading(ends, first, first["joint_moments"]) + sway_loads(ends, first, fixed)
    found += _cycles(ends, first, steps, fixed) if steps else []
    if (solved := ends.source.view.end_moments(ends.method)) is None:  # the method failed
        return found
    final = ends.job.moment_sign * solved[ends.job.loads.cases.index(first["case"])]
    if not ends.bends(fixed, swayed, final):
        return [NO_BENDING]
    if ends.constants:
        near = ends.k * ends.by_node(last.get("rotations", {}))[ends.nodes]
        turned = [EndsRow("k θ", near), EndsRow("k C θ far", (ends.carry_over * near)[:, ::-1])]
    else:
        turned = [EndsRow("from rotations", final - fixed - swayed)]
    rows = [EndsRow("F", fixed), *turned, EndsRow("s Δ", swayed), EndsRow("end moment", final, "total")]
    return found + schemes.sums(ends, "End moments", rows)


def _cycles(ends: Ends, first: Json, steps: list[Json], fixed: Floats) -> list[Block]:
    """Return the table of the rotations and sways by cycle, headed by each joint's fixed-end moment sum.

    `first` has the values that the solver logged before the first cycle, and `steps` those after each cycle.
    `fixed` has the fixed-end moments.
    """
    rotations, sways = (list(steps[-1][key].values()) for key in ("rotations", "sway_displacements"))
    # A sway that is only rounding beside the rotations reads as 0, and the other way about.
    length = ends.frame.typical_length
    as_rotation = writer(rotations, 1e-3 * largest(sways) / length)
    as_sway = writer(sways, 1e-3 * largest(rotations) * length)

    def written(step: Json) -> Row:
        row = {f"θ of {joint}": as_rotation(value) for joint, value in step["rotations"].items()}
        return row | {f"Δ of {sway}": as_sway(value) for sway, value in step["sway_displacements"].items()}

    chosen, note = until_settled(ends, steps, lambda index: written(steps[index]).values())
    unknowns = list(written(steps[0]))
    rows, restraint = dict[str, Row](), first.get("restraint_moments", {})
    as_moment = writer(fixed, list(restraint.values()), noise=ends.noise["moment"])
    if visible(as_moment, list(restraint.values())):
        rows["ΣF"] = {f"θ of {joint}": as_moment(value) for joint, value in restraint.items()}
    rows |= {"start": written(first)} if first.get("sway_displacements") else {}
    rows |= {f"cycle {steps[index]['iteration']}": written(steps[index]) for index in chosen}
    if len(unknowns) <= _MOST_ACROSS:
        columns = {"after": list(rows)}
        columns |= {key: [row.get(key, "") for row in rows.values()] for key in unknowns}
    else:
        columns = {"unknown": unknowns}
        columns |= {label: [row.get(key, "") for key in unknowns] for label, row in rows.items()}
    return tabulated("Rotations and sways by cycle", columns, note + reached(steps))
