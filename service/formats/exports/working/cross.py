"""Cross's moment distribution as a hand calculation: its factors, its stages and the sway correction.

A sway is one independent translation of the joints, such as a storey's drift. The held stage distributes the
loads with every sway prevented, and a sway stage distributes one imposed sway. Each sway stage is scaled by a
multiplier c, so that the holding forces R vanish: R_held + Σ c R_sway = 0. The end moments are then M =
M_held + Σ c M_sway. solver/methods/cross.py has the method.

The values come from the solver's log, which is a list of dicts called entries. `ends` holds that log and the
frame, and `stages` holds one case's entries by the name of their stage.
"""

import numpy as np

from service.formats.exports.names import named
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block, EquationList
from service.formats.exports.working import kani, schemes
from service.formats.exports.working.ends import NO_BENDING, Ends, EndsRow, Stages, describe_sway
from service.formats.exports.working.listing import (
    Row,
    Writer,
    expression,
    figure,
    largest,
    listing,
    tabulated,
    visible,
    writer,
)
from service.formats.exports.working.members import (
    joint_table,
    left_half,
    loading,
    member_tables,
    order_and_relaxation,
)
from service.formats.exports.working.schemes import SchemeSheet
from service.formats.exports.working.sways import equilibrium, movement_table, sway_loads, unit_sway_tables

_SCHEME_KEY = (
    "On the frame, a joint's box holds ΣK and its ring each d. A line marked Σ is the sum of the later "
    "cycles, after which the moments M at each joint balance."
)
_ORDERS = {
    "simultaneous": "All joints are balanced, and then all carry over. ",
    "in_order": "Each joint carries over at once, so U includes what joints before it carried in "
    "that cycle. ",
    "largest_first": "Each step balances the joint with the largest U. ",
}
_MOST_DRAWN = 16  # cycles: with more, the lists over and under one joint are taller than a page
_MAX_WRITTEN_SWAYS = 10  # with more, no equations are written, and the sway stages share one row of the sum


def rule(ends: Ends) -> str:
    """Return the text that gives the rules of the distribution and says how to read its drawings."""
    first, options = ends.log[0], ends.job.options
    sooner = f", or for {options.cycles} at most" if options.cycles else ""
    error = f"{options.tolerance:g} of the largest"
    stopping = f"The cycles go on until no final end moment is out by more than {error}{sooner}."
    if by_kani(ends):
        return f"{kani.rule(ends)} {stopping}"
    text = (
        "A joint's unbalance U is the sum of the moments at its ends so far, less any moment applied to it. "
        "Each end there gets the balance −d U, and C times that is carried over to its far end. "
    )
    if any(ends.constants.get("joint_springs", {}).values()):
        text += "A spring takes the rest of −U, which counts in that joint's later sums. "
    text += _ORDERS[first.get("order", options.order)] + order_and_relaxation(ends, first)
    return f"{text}{stopping} {schemes.key(ends, _SCHEME_KEY)}".strip()


def set_up(ends: Ends) -> list[Block]:
    note = kani.ROTATION_FACTORS if by_kani(ends) else "Each end's distribution factor is d = K/ΣK."
    found = member_tables(ends, with_k=bool(ends.sways.names))
    parts = {entry["stage"].partition(", ")[2]: entry for entry in ends.log if "end_stiffnesses" in entry}
    for part, entry in parts.items():
        times = "1 − C, or ½" if part == "symmetric" else "1 + C, or 1.5"
        across = f"The K of a span across the axis is multiplied by {times} if it is prismatic"
        own_note = f"{across}, and it carries nothing over. {note}"
        found += joint_table(ends, own_note, part=entry) if part else joint_table(ends, note)
    return [*found, *movement_table(ends), *unit_sway_tables(ends, with_stiffness=False), rule(ends)]


def blocks(ends: Ends, stages: Stages) -> list[Block]:
    distributions = [CrossStage(ends, entries) for name, entries in stages.items() if name != "multipliers"]
    held = [stage for stage in distributions if not stage.is_sway]
    first = held[0].first
    applied = {j: sum(stage.first["joint_moments"][j] for stage in held) for j in first["joint_moments"]}
    found = loading(ends, first, applied)
    for stage in distributions:
        found += stage.blocks() if stage.bends else []
    loaded = any(stage.bends for stage in held)
    if "multipliers" in stages:
        rows = _summed_stages(ends, stages["multipliers"][0], distributions)
        found += [] if loaded else ["With every sway held, no member bends."]
        found += _sway_correction(ends, stages["multipliers"][0], distributions, rows)
    elif loaded:
        rows = [EndsRow(stage.part + " part", stage.end_moments) for stage in held]
        rows.append(EndsRow("end moment", np.sum([stage.end_moments for stage in held], axis=0), "total"))
        found += schemes.sums(ends, "Final end moments", rows) if len(held) > 1 else []
    else:
        return [NO_BENDING]
    return found + equilibrium(ends, first, applied, rows[-1].values)


def sheets(ends: Ends, stages: Stages) -> list[SchemeSheet]:
    """Return one case's calculation, written on drawings of the frame.

    Each stage that bends a member is drawn. If the frame sways, a last drawing adds up the stages.
    """
    distributions = [CrossStage(ends, entries) for name, entries in stages.items() if name != "multipliers"]
    found = [sheet for stage in distributions if stage.bends for sheet in stage.sheets()]
    if "multipliers" in stages:
        rows = _summed_stages(ends, stages["multipliers"][0], distributions)
        found.append(schemes.sum_sheet(ends, "Final end moments", rows, ""))
    return found


def by_kani(ends: Ends) -> bool:
    """Return whether the joints in each stage are balanced by Kani's iteration instead of by Cross's."""
    return ends.job.options.sway_stages == "kani" and ends.log[0]["stage"].startswith("held")


class CrossStage:
    """One distribution: of the loads or of a sway, or of the symmetric or antisymmetric part of either."""

    def __init__(self, ends: Ends, entries: list[Json]) -> None:
        self.ends, self.entries, self.first = ends, entries, entries[0]  # the set-up, and then the cycles
        self.name, _, self.part = self.first["stage"].partition(", ")
        self.is_sway = "sway" in self.first
        self._fixed = ends.array(self.first["fixed_end_moments"])
        moments = self._fixed, np.array(list(self.first["joint_moments"].values()))
        self.bends = largest(*moments) > 1e-6 if self.is_sway else ends.bends(*moments)
        self._shown = left_half(ends) if self.part else None
        self._title, self._remark = self._caption()
        self._kani = kani.KaniCycles(ends, entries, self._shown, self._remark) if by_kani(ends) else None
        # The moments that each cycle adds, as cycles × (distributed, carried) × members × 2.
        steps = [ends.array(step.get(key, {})) for step in entries[1:] for key in ("distributed", "carried")]
        self._steps = np.reshape(steps, (-1, 2, *self._fixed.shape))
        distributed = self._fixed + self._steps.sum(axis=(0, 1))
        self.end_moments = self._kani.end_moments if self._kani else distributed
        self._write = writer(self._fixed, self._steps[:1], self.end_moments)

    def _caption(self) -> tuple[str, str]:
        """Return the stage's title, and the remark on where its fixed-end moments come from."""
        ends, remark = self.ends, ""
        title = "Distribution with every sway held" if self.name == "held" else "Distribution table"
        if self.is_sway:
            trial = f"{figure(self.first['sway']['displacement'])} {ends.units.get('movement', '')}".strip()
            title = f"Distribution of {self.name}: {describe_sway(self.first['sway'])}"
            title += f" = {trial}" if ends.sides is None else ""
            remark = f"The fixed-end moments of {self.name} are s Δ, "
            remark += f"where Δ = {trial} is chosen to make the largest 100. "
        if self.part:
            sign, mirrored = ("−", "equal and opposite") if self.part == "symmetric" else ("+", "equal")
            title += f", {self.part} part"
            remark += f"This part takes (F {sign} F of the mirrored end)/2, and likewise of applied moments. "
            remark += f"The right half's moments are {mirrored}. "
        return f"{title}, by Kani's iteration" if by_kani(ends) else title, remark

    def _rows(self) -> list[EndsRow]:
        """Return the rows of the distribution table.

        Cycles are written out until they add nothing to the printed digits, or there is no more room. The
        remaining cycles are summed in one row.
        """
        steps, entries = self._steps, self.entries[1:]
        most = self.ends.most_cycles(lines_each=2) * (2 if entries and "released" in entries[0] else 1)
        if self.ends.sides is not None and not self.ends.rows:
            most = min(most, _MOST_DRAWN)
        changing = [cycle for cycle, step in enumerate(steps, 1) if visible(self._write, step)]
        count = min(max(changing, default=0), most)
        rows = [EndsRow("fixed-end moment", self._fixed, "step")]
        for cycle, (entry, (distributed, carried)) in enumerate(zip(entries[:count], steps, strict=False), 1):
            joint = "".join(f" joint {named(name, 16)}" for name in entry.get("released", ()))
            rows.append(EndsRow(f"{cycle}  balance{joint}", distributed, "step", cycle))
            rows.append(EndsRow("   carry over", carried, cycle=cycle))
        last = len(entries)
        label = f"{count + 1} to {last}, summed" if count + 1 < last else "last"
        rest = EndsRow(label, steps[count:].sum(axis=(0, 1)), "step", last)
        return [*rows, rest, EndsRow("end moment", self.end_moments, "total", last)]

    def blocks(self) -> list[Block]:
        ends = self.ends
        if self._kani:
            return self._kani.blocks(self._title)
        if ends.sides is not None:
            return schemes.figures(ends, self.sheets()[0])
        heads = [
            EndsRow("distribution factor", ends.array(self.first["factors"]), "factor"),
            EndsRow("carry-over factor", ends.array(self.first["carry_over_factors"]), "factor"),
        ]
        return [ends.table(self._title, heads + self._rows(), self._remark.strip(), self._shown, self._write)]

    def sheets(self) -> list[SchemeSheet]:
        if self._kani:
            return self._kani.sheets(self._title)
        ends, first = self.ends, self.first
        title, rows = self._title + ends.of_case(first), self._rows()
        sheet = schemes.sum_sheet(ends, title, rows, self._remark, self._shown, self._write, first["stage"])
        totals = {joint: figure(ends.relative(k)) for joint, k in first.get("joint_stiffness", {}).items()}
        inner = dict.fromkeys(first["joint_moments"], "") | totals
        schemes.add_boxes(ends, sheet.scheme, ends.array(first["factors"]), inner)
        return [sheet]


def _summed_stages(ends: Ends, entry: Json, distributions: list[CrossStage]) -> list[EndsRow]:
    """Return the table rows of M = M_held + Σ c M_sway. `entry` is the log entry with the multipliers c."""
    held = np.sum([stage.end_moments for stage in distributions if not stage.is_sway], axis=0)
    final, multipliers = ends.array(entry["end_moments"]), entry["multipliers"]
    last = max(stage.entries[-1]["iteration"] for stage in distributions)
    parts = {"Σ c × sway stage": final - held}
    if len(multipliers) <= _MAX_WRITTEN_SWAYS:
        # The sway stages serve all cases, and are logged under the first.
        logged: Stages = {}
        for own in (own for own in ends.log if own["stage"].startswith("sway")):
            logged.setdefault(own["stage"], []).append(own)
        sways = [CrossStage(ends, entries) for entries in logged.values()]
        parts = {
            f"c × {name}": c * np.sum([stage.end_moments for stage in sways if stage.name == name], axis=0)
            for name, c in multipliers.items()
        }
    rows = [EndsRow(label, values, cycle=last) for label, values in {"held stage": held, **parts}.items()]
    return [*rows, EndsRow("end moment", final, "total", last)]


def _sway_correction(
    ends: Ends, entry: Json, distributions: list[CrossStage], rows: list[EndsRow]
) -> list[Block]:
    """Return the holding forces, the equations for the multipliers, and the table or drawing of `rows`.

    `entry` is the log entry with the case's multipliers, and `rows` is the result of `_summed_stages`.
    """
    if not ends.bends(*(row.values for row in rows)):
        return [NO_BENDING]
    forces, multipliers, first = entry["holding_forces"], entry["multipliers"], distributions[0].first
    shears = entry.get("column_shears", {})
    writers = {
        stage: writer(list(own.values()), *(list(v.values()) for v in shears.get(stage, {}).values()))
        for stage, own in forces.items()
    }
    found = sway_loads(ends, first)
    if shears:
        # The sway stages' columns are printed under the first case only.
        shown = writers if any(stage.is_sway for stage in distributions) else {"held": writers["held"]}
        found += _holding_forces(ends, entry, first["sway_loads"], shown)
    if not visible(writer(*(row.values for row in rows)), rows[-1].values - rows[0].values):
        found.append("No holding force is left, so the frame does not sway.")
        return found + schemes.sums(ends, "Final end moments", rows[-1:])
    if len(multipliers) <= _MAX_WRITTEN_SWAYS:
        lines = []
        for sway in multipliers:
            printed = {stage: float(write(forces[stage][sway])) for stage, write in writers.items()}
            terms = [(printed[stage], "c", stage.split()[-1]) for stage in multipliers]
            lines.append([(f"{sway}:  ", ""), *expression(terms, printed["held"]), (" = 0", "")])
        title = "Each sway stage above is scaled by c, so that no holding force R is left"
        found.append(EquationList(title, lines))
    values = list(multipliers.values())
    found += tabulated("Multipliers", {"stage": multipliers, "multiplier c": map(writer(values), values)})
    return found + schemes.sums(ends, "Final end moments", rows)


def _holding_forces(ends: Ends, entry: Json, loads: Json, writers: dict[str, Writer]) -> list[Block]:
    """Return the table that adds up each holding force from column shears, springs and load.

    `entry` is the log entry with the case's multipliers, and `loads` has the load in each sway. `writers` has
    the function that formats each stage's forces. Each of those stages gets a column, and the first of them
    is the held stage.
    """
    sways, shears, stages = ends.sways, entry["column_shears"], list(writers)
    trial = {e["stage"].partition(", ")[0]: e["sway"]["displacement"] for e in ends.log if "sway" in e}
    rows, totals = list[Row](), []
    for index, sway in enumerate(sways.names):
        parts = {
            f"shear of {named(name, 30)}": {s: shears[s][sway][name] for s in stages}
            for name in shears["held"][sway]
        }
        parts["springs"] = {s: sways.springs[index, sways.names.index(s)] * trial[s] for s in stages[1:]}
        parts["load, −H"] = {"held": -loads[sway]}
        parts = {label: own for label, own in parts.items() if any(visible(writers[s], own[s]) for s in own)}
        parts["R"] = {stage: entry["holding_forces"][stage][sway] for stage in stages}
        for place, (label, own) in enumerate(parts.items()):
            cells = {s: writers[s](own[s]) if s in own else "" for s in stages}
            rows.append({"holding": "" if place else sway, "from": label, **cells})
        totals.append(len(rows) - 1)
    title = f"Holding forces by stage{ends.unit('force')}"
    note = (
        f"A member's shear is {ends.minus}(M start + M end)/h, from that stage's end moments. R is the sum."
    )
    return listing(title, rows, note, ["from"], totals=frozenset(totals))
