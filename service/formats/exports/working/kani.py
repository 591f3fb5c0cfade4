"""Kani's method as a hand calculation: its factors, and each load case's cycles as a table or a drawing.

M′ and M″ are the rotation and displacement contributions, and μ and ν their factors. F is a fixed-end moment
and C a carry-over factor. A sway is one independent translation of the joints, such as a storey's drift. A
bracket is the sum that μ or ν multiplies. The scheme is the traditional drawing, with a box at each joint and
a list of the cycles' values at each member end. solver/methods/kani.py has the method.

The values come from the solver's log, which has an entry (a dict) for the start and one for each cycle.
`ends` holds that log and the frame.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from service.formats.exports.drawing.canvas import GREY, INK, TEAL, Pen
from service.formats.exports.drawing.scheme import ABOVE, BELOW, LEFT, Scheme, SchemeLine
from service.formats.exports.drawing.subject import Swatch
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block
from service.formats.exports.working import schemes
from service.formats.exports.working.ends import NO_BENDING, Ends, EndsRow, Stages, reached, until_settled
from service.formats.exports.working.listing import Row, cleaned, factor, figure, listing, visible, writer
from service.formats.exports.working.members import joint_table, loading, member_tables, order_and_relaxation
from service.formats.exports.working.schemes import FIXED_END, SWAY, SchemeSheet
from service.formats.exports.working.sways import (
    about_heights,
    equilibrium,
    member_rows,
    movement_table,
    sway_loads,
    unit_sway_tables,
)
from solver.numerics.arrays import Flags, Floats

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
        nu = _displacement_factors(ends, heights)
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
    """Return the table of the displacement factors ν and their check sum, if each sway is a storey's drift.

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


def _displacement_factors(ends: Ends, heights: Json) -> dict[str, Floats]:
    """Return the displacement factors ν = −3 s S⁻¹ / hr, by the sway whose bracket they multiply.

    s is the end moment and S the holding force under a unit sway. hr is the reference height in `heights`.
    """
    sways, sign = ends.sways, ends.job.moment_sign
    weights = np.linalg.inv(sways.stiffness) * [-3 * sign / heights[name] for name in sways.names]
    factors = np.einsum("mes,mn->nes", list(sways.moments.values()), weights)
    return dict(zip(sways.names, cleaned(factors), strict=True))


class KaniCycles:
    """The cycles of Kani's iteration for one load case, or for one distribution within Cross's method.

    In the latter, the joints only rotate, since every sway is held.
    """

    def __init__(self, ends: Ends, entries: list[Json], shown: Flags | None = None, remark: str = "") -> None:
        self.ends, self.entries, self.first = ends, entries, entries[0]  # the set-up, and then the cycles
        self.shown = shown  # the nodes to set out, if not all
        self.remark = remark  # a sentence to add to the note under the table or scheme
        self.fixed = ends.array(self.first["fixed_end_moments"])
        self.carry_over = ends.array(self.first["carry_over_factors"])
        # M′ and M″, each as entries × members × 2.
        self.rotation = np.array([ends.array(e.get("rotation_contributions", {})) for e in entries])
        self.displacement = np.array([ends.array(e.get("displacement_contributions", {})) for e in entries])
        self.bends = ends.bends(self.fixed, self.rotation, self.displacement)
        # The sum of the fixed-end moments at each joint, less any moment applied to it.
        totals = np.bincount(ends.nodes.ravel(), self.fixed.ravel(), len(ends.node_position))
        applied = self.first["joint_moments"].items()
        self._restraint_moments = {joint: totals[ends.node_position[joint]] - own for joint, own in applied}
        self.nu = self._logged_nu() if self.first.get("sways") else {}
        # The sways are apart if no end takes part in more than one sway's bracket.
        self._apart = bool((np.sum([nu != 0 for nu in self.nu.values()], axis=0) <= 1).all())

        # The far end's term is 2 C M′. Its label omits 2 C if that is 1, as for prismatic members.
        self._far = "M' far" if np.isin(self.carry_over.round(9), (0.0, 0.5)).all() else "2 C M' far"
        near, last = 2 * self.rotation[-1], entries[-1]["iteration"]
        far = (self.carry_over * near)[:, ::-1]
        self.end_moments = self.fixed + near + far + self.displacement[-1]
        self._sum_rows = [
            EndsRow("F", self.fixed, "step"),
            EndsRow("2 M' near", near, cycle=last),
            EndsRow(self._far, far, cycle=last),
            EndsRow("M''", self.displacement[-1], cycle=last),
            EndsRow("end moment", self.end_moments, "total", last),
        ]
        self.write = writer(*(row.values for row in self._sum_rows), list(self._restraint_moments.values()))

    def _logged_nu(self) -> dict[str, Floats]:
        """Return the displacement factors ν by sway.

        A log that the first release saved has one table of ν for all uncoupled sways. Its key here is "".
        """
        if self.ends.sways.names:
            return _displacement_factors(self.ends, self.first["storey_heights"])
        tables = self.first.get("coupled_displacement_factors", {"": self.first["displacement_factors"]})
        return {name: self.ends.array(table) for name, table in tables.items()}

    @cached_property
    def _chosen(self) -> tuple[list[int], str]:
        """The positions of the log entries whose cycles are written out, and a note on the other cycles."""
        cycles = np.concatenate([self.rotation, self.displacement], axis=1)[1:]

        def written(index: int) -> Iterable[str]:
            return map(self.write, cycles[index].flat)

        chosen, note = until_settled(self.ends, self.entries[1:], written, "any contribution")
        note += "A bracket's last digits may still change. " if "digit" in note else ""
        return [index + 1 for index in chosen], note

    def rule(self) -> str:
        """Return the sentences that give the formulas of the iteration."""
        sways, far = bool(self.nu), self._far
        gamma = [self.ends.array(table) for table in self.ends.logged_once("reduction_factors").values()]
        weighted = not gamma or not np.isin(np.round(gamma, 9), (0, 1)).all()
        text = "Each member end has a rotation contribution M'"
        text += ", and a displacement contribution M'' from the sways. " if sways else ". "
        if "displacement_contributions" in self.first:
            text += "M' starts from zero, and M'' from ν × storey moment. "
        else:
            text += "Both start from zero. " if sways else "It starts from zero. "
        text += f"Joint by joint, with the newest values: M' = μ (ΣF + Σ {far}"
        text += " + ΣM''). " if sways else "). "
        text += "C is that of the far end. " if "C" in far else ""
        applied = any(any(entry.get("joint_moments", {}).values()) for entry in self.ends.log)
        text += "ΣF is the sum of the fixed-end moments at the joint"
        text += ", less any moment applied to it. " if applied else ". "
        if sways:
            formula = f"{'' if self._apart else 'Σ '}ν (storey moment + Σ {'γ ' if weighted else ''}M')"
            text += f"Then storey by storey: M'' = {formula}, with the M' of its columns. "
        return (text + order_and_relaxation(self.ends, self.first)).strip()

    def blocks(self, title: str) -> list[Block]:
        """Return the cycles as drawings on the frame or, if `ends` does not allow those, as tables."""
        if self.ends.sides is not None:
            return schemes.figures(self.ends, *self.sheets(title))
        chosen, note = self._chosen
        note = f"A joint's ΣF and bracket stand under its first end. {note}{self.remark}"
        note = (note + reached(self.entries[1:])).strip()
        # If some member end takes part in several sways, the storey brackets need a table of their own.
        brackets = []
        for entry in (self.entries[index] for index in chosen):
            if "storey_sums" in entry and not self._apart:
                sums = {sway: self.write(own) for sway, own in entry["storey_sums"].items()}
                brackets.append({"cycle": str(entry["iteration"]), **sums})
        table = self.ends.table(title, self._rows(), note, self.shown, self.write)
        return [table, *listing("Storey brackets by cycle", brackets)]

    def _rows(self) -> list[EndsRow]:
        """Return the rows of the table: the factors, the starting moments, each cycle, and the final sum."""
        ends = self.ends

        def by_storey(label: str, values: Json) -> list[EndsRow]:
            """Return a row with each storey's value under the ends whose ν multiplies it.

            The row comes in a list, which is empty if any end takes part in more than one sway.
            """
            rows = [values[sway] * (nu != 0) for sway, nu in self.nu.items() if sway in values]
            return [EndsRow(label, np.sum(rows, axis=0))] if rows and self._apart else []

        rows = [EndsRow("rotation factor μ", ends.array(self.first["factors"]), "factor")]
        if self.nu and self._apart:
            rows.append(EndsRow("displacement factor ν", np.sum(list(self.nu.values()), axis=0), "factor"))
        elif not ends.sways.names:
            rows += [EndsRow(f"ν of {sway}", nu, "factor") for sway, nu in self.nu.items()]
        if "C" in self._far:
            rows.append(EndsRow("carry-over factor C", self.carry_over, "factor"))
        rows += [
            EndsRow("fixed-end moment F", self.fixed, "step"),
            EndsRow("ΣF", ends.once_a_joint(self._restraint_moments)),
            *by_storey("storey moment", self.first.get("storey_moments", {})),
            EndsRow("start  M''", self.displacement[0]),
        ]
        for index in self._chosen[0]:
            entry, label = self.entries[index], f"cycle {self.entries[index]['iteration']}  "
            rows.append(EndsRow(label + "bracket", ends.once_a_joint(entry.get("joint_sums", {})), "step"))
            rows.append(EndsRow(label + "M'", self.rotation[index]))
            rows += by_storey(label + "storey bracket", entry.get("storey_sums", {}))
            rows.append(EndsRow(label + "M''", self.displacement[index]))
        return rows + self._sum_rows

    def sheets(self, title: str) -> list[SchemeSheet]:
        """Return the drawings: the scheme if any cycle was run, and then one that adds up the end moments."""
        ends, stage = self.ends, self.first["stage"]
        scheme = schemes.empty_scheme(ends, stage, self.shown)
        inner = {joint: self.write(total) for joint, total in self._restraint_moments.items()}
        schemes.add_boxes(ends, scheme, ends.array(self.first["factors"]), inner)
        starts_with_sway = visible(self.write, self.displacement[0])
        self._add_rotations(scheme, starts_with_sway)
        self._add_displacements(scheme, starts_with_sway)
        meanings = {FIXED_END: "F", INK: "M'", GREY: "the joint's bracket", SWAY: "ν, then M''"}
        meanings[TEAL] = "the storey moment, then the storey's bracket"
        lists = (*scheme.under.values(), *scheme.over.values(), scheme.on_girders.values())
        used = {line.colour for lines in lists for line in lines if line.text}
        legend = [Swatch(Pen(colour, 3), text) for colour, text in meanings.items() if colour in used]
        note = self._chosen[1] + self.remark + reached(self.entries[1:])
        terms = " + ".join(row.label.removesuffix(" near") for row in self._sum_rows[: 4 if self.nu else 3])
        second = "sum" if stage == "iteration" else f"{stage}, sum"
        case = ends.of_case(self.first)
        cycles = SchemeSheet(title + case + ends.unit("moment"), note, scheme, legend)
        formula = f"M = {terms}{case}"
        sums = schemes.sum_sheet(ends, formula, self._sum_rows, "", self.shown, self.write, second)
        return [cycles, sums] if self.entries[1:] else [sums]

    def _cycle_lines(
        self, values: Floats, colour: str, name: SchemeLine, heads: list[SchemeLine], start: bool = False
    ) -> list[SchemeLine]:
        """Return one list of the scheme: the line `name`, the lines `heads`, and one for each cycle shown.

        `values` has a number for each log entry. `start` adds a line for the value before the first cycle. If
        all the values print as zero, the lines of the cycles are left out.
        """
        chosen, lines = self._chosen[0], []
        if not visible(self.write, values):
            return [name, *heads] if colour in (INK, TEAL) and any(head.text for head in heads) else []
        for place, index in enumerate([0, *chosen] if start else chosen):
            cycle = self.entries[index]["iteration"]
            text = self.write(values[index]) if index or colour == SWAY else ""
            ruled, gap = not place, place > 0 and index - 1 not in (0, *chosen)
            label, last = str(cycle or "start"), index == chosen[-1]
            lines.append(SchemeLine(text, cycle, colour, label, last, ruled, gap))
        return [name, *heads, *lines]

    def _add_rotations(self, scheme: Scheme, start: bool) -> None:
        """Add to the scheme each end's F and list of M′, and each joint's list of brackets.

        A list with no F at its head may get a blank line there, so that each cycle stands at the same height
        in neighbouring lists. `start` says that the lists of M″ have a line for their starting values, which
        the lists beside them must match.
        """
        ends = self.ends
        on_columns = np.isin(ends.sides, (ABOVE, BELOW))  # type: ignore[arg-type]
        blank = [SchemeLine("")] if visible(self.write, self.fixed[on_columns]) else []
        for end, node, side in schemes.places(ends):
            values, name = self.rotation[:, end[0], end[1]], schemes.heading(ends, end, "M'")
            fixed = self.write(self.fixed[end]) if visible(self.write, self.fixed[end]) else ""
            head = SchemeLine(fixed, 0, FIXED_END)
            if side == ABOVE:
                scheme.over[node, -1] = self._cycle_lines(values, INK, name, [head] if blank else [], start)
            elif side == BELOW:
                scheme.under[node, -1] = self._cycle_lines(values, INK, name, [head] if blank else [])
            else:
                scheme.under[node, -2 if side == LEFT else 2] = self._cycle_lines(values, INK, name, blank)
                scheme.on_girders |= {(node, side): head} if head.text else {}
        for joint in self._restraint_moments:
            values = np.array([entry.get("joint_sums", {}).get(joint, 0.0) for entry in self.entries])
            name = SchemeLine("bracket", 0, GREY, bold=True)
            scheme.under[ends.node_position[joint], 1] = self._cycle_lines(values, GREY, name, blank)

    def _add_displacements(self, scheme: Scheme, start: bool) -> None:
        """Add ν and M″ beside each column, and each storey's moment and brackets at its left.

        `start` adds a line for the values before the first cycle.
        """
        ends, displacement = self.ends, self.displacement
        for end, node, side in schemes.places(ends):
            member, far = end[0], (end[0], 1 - end[1])
            alike = np.allclose(displacement[:, member, 0], displacement[:, member, 1], 1e-9, 0)
            if side == BELOW and alike:
                continue
            own = {sway: nu[end] for sway, nu in self.nu.items() if nu[end]}
            labels = [f"ν{'' if self._apart else sway[5:]} {factor(nu)}" for sway, nu in own.items()]
            heads = [SchemeLine(label, 0, SWAY) for label in labels]
            name = schemes.heading(ends, end, "M''", SWAY)
            lines = self._cycle_lines(displacement[:, member, end[1]], SWAY, name, heads, start)
            if lines and side in (ABOVE, BELOW):
                caption = [] if alike else [SchemeLine("foot" if side == ABOVE else "top", 0, SWAY)]
                foot = node if side == ABOVE else int(ends.nodes[far])
                slot = 2 if side == BELOW and visible(self.write, displacement[:, member, far[1]]) else 1
                scheme.over[foot, slot] = caption + lines
            elif lines:  # a girder that sways: its M″ go on under its M′
                scheme.under[node, -2 if side == LEFT else 2] += [replace(line, label="") for line in lines]
        for sway, nu in self.nu.items():
            values = np.array([entry.get("storey_sums", {}).get(sway, 0.0) for entry in self.entries])
            if sway not in self.first["storey_moments"] or not visible(self.write, values):
                continue
            nodes = ends.nodes[ends.sways.moments.get(sway, nu).any(axis=1)].ravel()
            nodes = nodes if len(nodes) else np.array([ends.node_position[self.first["sways"][sway]["node"]]])
            corner = int(nodes[np.lexsort(ends.frame.nodes.xy[nodes].T[::-1])[0]])
            name = SchemeLine(sway, 0, TEAL, bold=True)
            heads = [SchemeLine(self.write(self.first["storey_moments"][sway]), 0, TEAL)]
            lines = self._cycle_lines(values, TEAL, name, heads, start)
            scheme.over.setdefault((corner, -2), []).extend(lines)
