"""The member ends and the sways of one method's working, and the table with a column for each member end.

The working is the hand calculation, rebuilt from the solver's log. The log is a list of dicts, called
entries. A figure is a printed number. A sway is one independent translation of the joints, such as a storey's
drift.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import eq
from typing import Any

import numpy as np

from service.formats.exports.drawing.scheme import grid_of, sides_of
from service.formats.exports.names import named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable
from service.formats.exports.working.listing import Writer, cleaned, factor, figure, largest, visible, writer
from solver.numerics.arrays import Flags, Floats

Stages = dict[str, list[Json]]
SIDES = ("start", "end")

NO_BENDING = "No member bends in this case: every end moment is zero."
_FURTHER_STAGES = ("buckling", "modal", "influence_line", "patterns", "spectrum", "moving_load")


def method_entries(source: Source) -> Iterator[tuple[str, Json]]:
    """Yield (name of the method, entry) for each log entry, except those of the `_FURTHER_STAGES`."""
    for entry in source.log:
        if entry["stage"] not in _FURTHER_STAGES:
            yield entry.get("method", source.job.options.method), entry


@dataclass(frozen=True)
class EndsRow:
    """One row of a hand calculation's table, with a value at each end of each member."""

    label: str
    values: Floats  # members × 2
    style: str = "moment"  # or "factor", "figure", "total", or "step" for a moment row that starts a cycle
    cycle: int = 0

    @property
    def is_moment(self) -> bool:
        return self.style not in ("factor", "figure")

    def is_listed(self, write: Writer) -> bool:
        """Return whether the row is a total, or has a figure that does not print as zero.

        `write` is the function that formats the table's moments.
        """
        nonzero = visible(write, self.values) if self.is_moment else bool(self.values.any())
        return nonzero or self.style == "total"


class Ends:
    """The frame and one method's log, with helpers that name the member ends and tabulate values at them."""

    def __init__(self, source: Source, method: str, rows: int | None = None, drawn: bool = False) -> None:
        self.source, self.job, self.frame, self.method = source, source.job, source.job.frame, method
        self.rows = rows  # the most cycles to write out, if the caller sets that
        self.drawn = drawn  # whether the output can hold drawings
        frame, self.noise = self.frame, source.view.noise()
        self.position = {name: index for index, name in enumerate(frame.members.ids)}
        self.node_position = {name: index for index, name in enumerate(frame.nodes.ids)}
        self.nodes = frame.members.ends  # the node at each end, as members × 2
        # The side of its joint on which each end lies, or None if the working is not drawn on the frame.
        self.sides = sides_of(frame) if drawn else None
        # "BA" can name an end, as it does in books, if each node has one letter and no two members coincide.
        single = all(len(name) == 1 and name.isascii() and name.isalnum() for name in frame.nodes.ids)
        self._lettered = single and len(np.unique(np.sort(self.nodes), axis=0)) == len(frame.members)
        # Movements have no unit if the stiffnesses are only relative.
        without = ("movement", "rotation") if source.relative_stiffness else ()
        self.units = {kind: unit for kind, unit in source.units.items() if kind not in without}
        # The sign that turns end moments into a force along a sway, as it is written in formulas.
        self.minus = "−" if self.job.clockwise else ""

        self.log = [entry for own, entry in method_entries(source) if own == method]
        # The constants of the members, joints and sways. A log that the first release saved has none.
        self.constants = self.logged_once("frame")
        self.k = self.array(self.constants.get("end_stiffnesses", {}))
        self.carry_over = self.array(self.constants.get("carry_over_factors", {}))
        moduli = np.unique(frame.members.E[[self.position[m] for m in self.constants.get("stiffnesses", ())]])
        self.modulus = float(moduli[0]) if len(moduli) == 1 else None  # the E of all members that bend
        self.sways = Sways(self)

    def relative(self, k: Floats) -> Floats:
        """Return the relative stiffness K = k / 4E of an end stiffness k, or k / 4 if E varies."""
        return k / (4 * (self.modulus or 1.0))

    def logged_once(self, key: str) -> Json:
        """Return the value of `key` in the first log entry that has it, or {}. It holds for all cases."""
        return next((entry[key] for entry in self.log if key in entry), {})

    def most_cycles(self, lines_each: int = 1) -> int:
        """Return the most cycles that are written out one by one. A larger frame gets fewer.

        `lines_each` is the number of lines that one cycle takes in a drawing: 2 for Cross and 1 for Kani.
        """
        if self.sides is None:
            room = np.clip(600 // len(self.position), 5, 60)
        elif not (storeys := int(grid_of(self.frame)[1].max())):
            room = 40 // lines_each
        elif lines_each > 1:  # Cross's lists for one storey fill a sideways page, and for two an upright one
            room = 8 if storeys == 1 else np.clip(24 // storeys, 4, 6)
        elif storeys <= 2 and grid_of(self.frame)[0].max() > 2:  # Kani's lists for over two bays lie sideways
            room = 14 // storeys
        else:  # and those for up to three storeys fill an upright page
            room = min(21 // storeys, 17) if storeys <= 3 else max(32 // storeys, 4)
        return self.rows or max(int(room), min(self.job.options.cycles or 0, 20))

    def unit(self, kind: str) -> str:
        """Return the unit of a quantity such as "moment" as a title's ending, like ", in kN·m", or ""."""
        return f", in {self.units[kind]}" if kind in self.units else ""

    def of_case(self, entry: Json) -> str:
        """Return the words that name a log entry's case in a drawing's title, such as ", case wind".

        A drawing needs them because it may be printed on a page of its own. The result is "" if the working
        is not drawn, if the job has one case, or if the entry belongs to Cross's distribution of an imposed
        sway, which serves all cases.
        """
        several = self.sides is not None and len(self.job.loads.cases) > 1
        return f", case {named(entry['case'], 30)}" if several and "sway" not in entry else ""

    def node(self, member: int, side: int) -> str:
        return self.frame.nodes.ids[self.nodes[member, side]]

    def name(self, member: int, side: int) -> str:
        """Return the column heading of a member end: "BA" if nodes have letters, or else the member's name.

        `side` is 0 for the member's start and 1 for its end.
        """
        if self._lettered:
            return self.node(member, side) + self.node(member, 1 - side)
        return self.frame.members.ids[member]

    def subscript(self, member: str, side: int) -> str:
        """Return the subscript that names a member end in an equation, as in M_BA."""
        index = self.position[member]
        if self._lettered:
            return self.name(index, side)
        return f"{named(member)},{named(self.node(index, side))}"

    def array(self, by_member: Json) -> Floats:
        """Convert a table of the log, {member: {start, end}}, to members × 2. Missing members are zero."""
        values = np.zeros((len(self.position), 2))
        for member, pair in by_member.items():
            values[self.position[member]] = pair["start"], pair["end"]
        return values

    def by_node(self, by_joint: Json) -> Floats:
        """Convert a table of the log, {node: value}, to an array by node. Missing nodes are zero."""
        values = np.zeros(len(self.node_position))
        values[[self.node_position[name] for name in by_joint]] = list(by_joint.values())
        return values

    def once_a_joint(self, by_joint: Json) -> Floats:
        """Return a table row, members × 2, that has each joint's figure at only one of its member ends.

        It goes to the first member that meets the joint. A member that is hinged at both ends is chosen only
        if no other meets it.
        """
        order = np.argsort(self.frame.members.hinges.all(axis=1).repeat(2), kind="stable")
        nodes, first = np.unique(self.nodes.ravel()[order], return_index=True)
        values = np.zeros(self.nodes.size)
        values[order[first]] = self.by_node(by_joint)[nodes]
        return values.reshape(-1, 2)

    def bends(self, *moments: Floats) -> bool:
        """Return whether any of these moments of a load case is larger than rounding error."""
        return visible(writer(*moments, noise=self.noise["moment"]), np.concatenate(moments, axis=None))

    def table(
        self,
        title: str,
        rows: Sequence[EndsRow],
        note: str = "",
        shown: Flags | None = None,
        write: Writer | None = None,
    ) -> OutputTable:
        """Return the rows as a table with one column for each end at the `shown` nodes, grouped by joint.

        Rows of zeros are left out, and so are pin-ended members that have nothing but zeros. `write` formats
        the moments, and by default suits the largest of them.
        """
        moment = write or writer(*(row.values for row in rows if row.is_moment))
        rows = [row for row in rows if row.is_listed(moment)]

        def cell(row: EndsRow, value: float) -> str:
            if row.style == "factor":
                return factor(value)
            if row.style == "figure":
                return figure(value) if value else ""
            text = moment(value)
            return text if float(text) or row.style == "total" else ""

        used = np.any([row.values.any(axis=1) for row in rows], axis=0)
        used |= ~self.frame.members.hinges.all(axis=1)
        columns = []
        for index in np.argsort(self.nodes.ravel(), kind="stable").tolist():
            end = divmod(index, 2)
            if used[end[0]] and (shown is None or shown[self.nodes[end]]):
                cells = [cell(row, row.values[end]) for row in rows]
                columns.append(OutputColumn(self.name(*end), cells, "written", f"joint {self.node(*end)}"))
        totals = frozenset(index for index, row in enumerate(rows) if row.style == "total")
        rules = frozenset(index for index, row in enumerate(rows) if row.style == "step")
        unit = self.unit("moment") if any(row.is_moment for row in rows) else ""
        labels = OutputColumn("end" if self._lettered else "member", [row.label for row in rows])
        return OutputTable(title + unit, [labels, *columns], note, 1, totals, rules)


class Sways:
    """The stiffnesses and other load-independent values of a frame's sways.

    `per_height` and `moments` map each sway's name to an array of members × 2.
    """

    def __init__(self, ends: Ends) -> None:
        self.logged: Json = ends.constants.get("sways", {})  # the node and direction that measure each
        self.names = list(self.logged)
        self.per_height: dict[str, Floats] = {}  # a unit sway turns a chord clockwise by 1/h from each end
        self.moments: dict[str, Floats] = {}  # s, the end moments under a unit sway with the joints locked
        for name in self.names:
            turns, moments = (ends.array(ends.constants[f"sway_{k}"][name]) for k in ("rotations", "moments"))
            self.per_height[name] = cleaned(ends.job.moment_sign * turns)
            self.moments[name] = cleaned(moments, largest(ends.k * self.per_height[name]))
        # S, the force in each sway under a unit value of each, and the springs' part of it: sways × sways.
        self.stiffness = square_matrix(ends.constants.get("sway_stiffness", {}), 1e-12)
        self.springs = square_matrix(ends.constants.get("sway_springs", {}), 1e-12)
        self.coupled = np.count_nonzero(self.stiffness) > len(self.names)  # whether one sway loads another
        # Beside a rigid member, a sway turns the two ends of a member differently.
        self.uneven = not all(np.allclose(a[:, 0], a[:, 1], 1e-9, 0) for a in self.per_height.values())


def square_matrix(rows: Json, noise: float) -> Floats:
    """Convert a table of the log, {row: {column: value}}, to a square matrix.

    An element a_ij no larger in size than `noise` × √(a_ii a_jj) is rounding error, and becomes 0.
    """
    matrix = np.reshape([[row.get(column, 0.0) for column in rows] for row in rows.values()], [len(rows)] * 2)
    size = np.sqrt(np.abs(matrix.diagonal()))
    return np.where(np.abs(matrix) > noise * np.outer(size, size), matrix, 0.0)


def until_settled(
    ends: Ends, steps: Sequence[Json], written: Callable[[int], Iterable[str]], of: str = ""
) -> tuple[list[int], str]:
    """Return the positions of the cycles in `steps` to write out, and a note on the others.

    `steps` has a log entry for each cycle of an iteration, and `written` gives the printed figures of the
    cycle at a position. The list ends with the cycle after which those figures stop changing. If that makes
    too many cycles, it has only the first few and that last one. `of` names the compared figures in the note,
    as in "No printed digit of any contribution changes".
    """
    count, most = len(steps), ends.most_cycles()
    settled, final = count, list(written(count - 1)) if count else []
    while settled > 1 and not ends.job.options.cycles and all(map(eq, written(settled - 2), final)):
        settled -= 1
    last = steps[settled - 1]["iteration"] if steps else 0
    first, said = max(most - 1, 1), f"No printed digit{of and f' of {of}'} changes after cycle {last}"
    if settled <= first + 1:
        return list(range(settled)), f"{said}. " if settled < count else ""
    note = f"Cycles {steps[first]['iteration']} to {last - 1} are left out for room; the log has them. "
    if settled < count:
        note += f"{said}, so it can be checked against itself. "
    return [*range(first), settled - 1], note


def reached(steps: Sequence[Json]) -> str:
    """Return a sentence on an iteration's last cycle and its error, or "" if the log gives no error."""
    if not steps or "error" not in steps[-1]:
        return ""
    error, cycle = steps[-1]["error"], steps[-1]["iteration"]
    size = f"{error:.1e} of the largest end moment" if error > 1e-12 else "only rounding"
    return f"The iteration ends with cycle {cycle}, where the true error is {size}."


def describe_sway(sway: dict[str, Any]) -> str:
    """Return a sway in words, such as "ux of node C relative to node B"."""
    base = f" relative to node {named(sway['relative_to'])}" if sway["relative_to"] is not None else ""
    return f"{sway['direction']} of node {named(sway['node'])}{base}"
