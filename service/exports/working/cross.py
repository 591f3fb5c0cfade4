"""Cross's distribution table for each stage, and the sum that frees the sways."""

import numpy as np

from service.exports.figures import brief
from service.exports.names import named
from service.exports.source import Json
from service.exports.tables.blocks import Block, Equations, Table
from service.exports.working.algebra import expression
from service.exports.working.ends import Ends, Row, Stages, by_name, describe_sway, joint_moments
from service.exports.working.sweeps import contribution_rows
from solver.arrays import Floats

_MOST_WRITTEN_SWAYS = 10
_UNSEEN = 2e-5  # of the largest fixed-end moment: below the last printed digit


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    found: list[Block] = []
    for name, entries in stages.items():
        if name == "multipliers":
            found += _superposition(ends, entries[0], stages)
        else:
            found += [*joint_moments(entries[0]), _stage(ends, name, entries)]
    return found


def _stage(ends: Ends, name: str, entries: list[Json]) -> Table:
    set_up, *steps = entries
    stage, _, part = name.partition(", ")
    title = {"distribution": "Distribution table", "held": "Distribution with every sway held"}.get(stage)
    if title is None:
        size = ends.source.quantity(set_up["sway"]["displacement"], "movement")
        title = f"Distribution of {stage}: {describe_sway(set_up['sway'])} = {size}"
    title += f", {part} part" * bool(part)
    if steps and "rotation_contributions" in steps[0]:
        return ends.table(f"{title}, by Kani's iteration", *contribution_rows(ends, entries))
    return ends.table(title, *_distribution(ends, set_up, steps))


def _distribution(ends: Ends, set_up: Json, steps: list[Json]) -> tuple[list[Row], str]:
    fixed = ends.array(set_up["fixed_end_moments"])
    rows = [
        Row("distribution factor", ends.array(set_up["factors"]), "factor"),
        Row("carry-over factor", ends.array(set_up["carry_over_factors"]), "factor"),
        Row("fixed-end moment", fixed, "step"),
    ]
    most = ends.cycles * (2 if steps and "released" in steps[0] else 1)
    scale, rest = np.abs(fixed).max(), np.zeros_like(fixed)
    shown = 0
    for step in steps:
        distributed, carried = ends.array(step["distributed"]), ends.array(step["carried"])
        size = np.abs(distributed).max()
        scale = max(scale, size)
        if step["iteration"] == shown + 1 <= most and size > _UNSEEN * scale:
            shown += 1
            joint = "".join(f" joint {named(name, 16)}" for name in step.get("released", ()))
            rows += [Row(f"{shown}  balance{joint}", distributed, "step"), Row("   carry over", carried)]
        else:
            rest += distributed + carried
    total: Floats = rest + np.sum([row.values for row in rows[2:]], axis=0)
    if shown < len(steps):
        rows.append(
            Row(f"{shown + 1} to {len(steps)}, summed" if shown + 1 < len(steps) else "last", rest, "step")
        )
    relaxed = f"Each balance is relaxed by {brief(set_up['relaxation'])}." * (set_up["relaxation"] != 1)
    return [*rows, Row("end moment", total, "total")], relaxed


def _superposition(ends: Ends, entry: Json, stages: Stages) -> list[Block]:
    forces, multipliers = entry["holding_forces"], entry["multipliers"]
    found: list[Block] = []
    if not any(name.startswith("sway") for name in stages):
        found.append("The sway stages do not depend on the load: they are those of the first case.")
    if len(multipliers) <= _MOST_WRITTEN_SWAYS:
        noise, lines = ends.source.noise()["force"], []
        for sway in multipliers:
            terms = [(forces[stage][sway], "c", stage.split()[-1]) for stage in multipliers]
            lines.append([(f"{sway}:  ", ""), *expression(terms, forces["held"][sway], noise), (" = 0", "")])
        found.append(Equations("Each sway stage is scaled by c, so that no holding force is left", lines))
    columns = {
        "holding force when held": (forces["held"], "force"),
        "multiplier c": (multipliers, "multiplier"),
    }
    total = Row("held + Σ c × sway", ends.array(entry["end_moments"]), "total")
    return [*found, by_name("Multipliers", "stage", columns), ends.table("Final end moments", [total])]
