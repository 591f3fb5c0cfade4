"""Reads the document's loads into arrays. Moments become positive counterclockwise, and member loads are
resolved into the member's local axes.

A load on a group acts on many members. So an argument `on` lists *entries*, each a pair of a load's row in
its table and one member that the load acts on.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.document import limits
from solver.document.faults import Detail, Faults
from solver.document.frame import MemberLengths
from solver.document.index import UNKNOWN, Index
from solver.document.schemas.common import DEFAULT_CASE, ENDS
from solver.document.table import Path, Table
from solver.document.targets import TargetFinder, Targets
from solver.errors import listing
from solver.model.dofs import MZ, UX, UY
from solver.model.frame import Frame
from solver.model.loads import (
    BaseShears,
    FixedEndMoments,
    LineLoads,
    Loads,
    LoadTable,
    NodeLoads,
    NotionalLoads,
    PointLoads,
    SelfWeights,
    Settlements,
    Strains,
    Temperatures,
)
from solver.model.space import AXES, AreaLoads, SpaceFrame, SpaceLineLoads, SpaceLoads, SpaceTemperatures
from solver.numerics.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12  # a component below this fraction of a settlement comes only from rotating the axes


def case_names(loads: Table) -> list[str]:
    """Return the names of the load cases, in the order of their first loads in the document."""
    first_row: dict[str, int] = {}
    for of_kind in loads.subtables.values():
        names = of_kind.names("case") if "case" in of_kind else [DEFAULT_CASE]
        row = 0
        for name in dict.fromkeys(names):
            row = names.index(name, row)
            first_row[name] = min(first_row.get(name, loads.size), int(of_kind.owners[row]))
    return sorted(first_row, key=first_row.__getitem__) or [DEFAULT_CASE]


def read_direction(value: Any, up: int, path: Path, faults: Faults) -> float:
    """Return a direction in plan in radians, given the name of a horizontal axis or an angle in degrees."""
    if value == AXES[up]:
        faults.add(path, f"{value} points up here. Give x, {AXES[3 - up]} or an angle in plan.")
    if isinstance(value, str):
        return 0.0 if value == "x" else math.pi / 2
    return math.radians(value or 0.0)


@dataclass(frozen=True)
class LoadReader:
    """Converts and checks the loads of a plane or a 3D model, with one method for each kind of load."""

    frame: Frame
    lengths: MemberLengths
    nodes: Index
    panels: Index
    targets: TargetFinder
    cases: Index
    moment_sign: float  # −1 where the document's moments are clockwise
    gravity: Callable[[], float | None]  # asked only when needed, because reading units is slow
    faults: Faults

    def read(self, table: Table, names: list[str]) -> Loads:
        """Return all loads of the document. `names` are the load cases."""
        readers: dict[str, Callable[[Table], LoadTable]] = {
            "node": self._node_loads,
            "settlement": self._settlements,
            "point": self._points,
            "distributed": self._lines,
            "temperature": self._temperatures,
            "self_weight": self._self_weights,
            "strain": self._strains,
            "fixed_end_moments": self._fixed_end_moments,
            "notional": self._notional,
            "equivalent_lateral": self._base_shears,
            "area": self._areas,
        }
        tables = [read(table.subtables[kind]) for kind, read in readers.items() if kind in table.subtables]
        assert len(tables) == len(table.subtables), "A kind of load has a schema but no reader."
        if not isinstance(self.frame, SpaceFrame):
            return Loads.of(names, tables)
        loads = SpaceLoads.of(names, tables)
        if weights := table.subtables.get("self_weight"):
            loads = replace(loads, areas=loads.areas.joined(self._weight_of_shells(self.frame, weights)))
        return loads

    def _case(self, table: Table) -> Ints:
        """Return the index of each load's case."""
        if self.cases.size == 1:
            return np.zeros(table.size, dtype=np.intp)
        return self.cases.positions(table.names("case"))

    def _needs_one(self, table: Table, keys: tuple[str, ...]) -> None:
        """Add a fault for each load that gives none of `keys`."""
        if any(map(table.all_have, keys)):
            return
        empty = self.faults.without_faults(table, ~table.given(*keys))
        self.faults.add_rows(table, empty, "", f"The load has no size: give {' or '.join(keys)}.")

    def _needs_either(self, table: Table, key: str, other: str) -> None:
        """Add a fault for each load that gives neither of the two keys, or both."""
        has_key, has_other = table.given(key), table.given(other)
        neither = self.faults.without_faults(table, ~has_key & ~has_other)
        self.faults.add_rows(table, neither, key, f"The load needs `{key}` or `{other}`.")
        self.faults.add_rows(table, has_key & has_other, other, f"Give `{key}` or `{other}`, not both.")

    def _refuse(self, table: Table, on: Targets, faulty: Flags, key: str, detail: Detail) -> None:
        """Add one fault at `key` for each load that has an entry flagged in `faulty`.

        `detail` is the message, or a function that makes it from the position of the first such entry.
        """
        for row, entry in on.first_flagged(faulty):
            self.faults.add(table.path(row, key), detail if isinstance(detail, str) else detail(entry))

    def _components(self, table: Table, keys: tuple[str, ...]) -> Floats:
        """Return the forces or movements under `keys` as (loads, keys), with moments counterclockwise."""
        self._needs_one(table, keys)
        values = table.vectors(*keys)
        if keys[MZ] in table:
            values[:, MZ] *= self.moment_sign
        return values

    def _at_nodes(self, table: Table, keys: tuple[str, ...]) -> tuple[Ints, Ints, Floats]:
        """Return the case, the node and the components of each load."""
        return self._case(table), self.nodes.find_column(table, "node"), self._components(table, keys)

    def _node_loads(self, table: Table) -> NodeLoads:
        return NodeLoads(*self._at_nodes(table, self.frame.forces))

    def _settlements(self, table: Table) -> Settlements:
        """Read the movements of supports. Each must be in a direction that its support holds."""
        settlements = Settlements(*self._at_nodes(table, self.frame.displacements))
        nodes = self.frame.nodes
        if self.faults.in_model("nodes"):
            return settlements
        held, angle = nodes.held[settlements.node], nodes.angle[settlements.node]
        ux, uy = settlements.values[:, UX], settlements.values[:, UY]
        # An inclined support may settle by any global ux and uy that move it in a direction it holds.
        translations = slice(UX, UY + 1)
        in_support_axes = np.column_stack(_rotated(ux, uy, np.cos(angle), np.sin(angle)))
        moved = np.abs(in_support_axes) > _ROUNDING * np.hypot(ux, uy)[:, None]
        moves_held_direction = (held[:, translations] & moved).any(axis=1)
        inclined = angle != 0
        held[inclined, translations] = moves_held_direction[inclined, None]
        free = (settlements.values != 0) & ~held & (settlements.node != UNKNOWN)[:, None]
        detail = (
            "Node {} is not held in this direction, so it cannot settle in it. "
            "A spring does not count as holding."
        )
        for key, faulty in zip(self.frame.displacements, free.T, strict=True):
            self.faults.add_rows(
                table, faulty, key, lambda row: detail.format(nodes.ids[settlements.node[row]])
            )
        return settlements

    def _distances(self, table: Table, on: Targets, key: str, absent: Floats | float) -> Floats:
        """Return for each entry of `on` the distance under `key`, or `absent` if its load lacks that key.

        A distance that lies off the member adds a fault.
        """
        given = table.numbers(key)[on.row]
        placed, off = self.lengths.place(on.member, np.where(table.given(key)[on.row], given, absent))
        self._refuse(table, on, off, key, lambda at: self.lengths.off_member(on.member[at], given[at]))
        return placed

    def _local(self, table: Table, on: Targets, components: Sequence[Floats]) -> Sequence[Floats]:
        """Return the x, y and (in 3D) z components of the loads in the local axes of each member.

        Each of `components` has one row for each entry of `on`, in the axes that the load's key `axes` names.
        If those are "projected", a component along an axis at the angle θ to the member is first multiplied
        by sin θ, which makes it a load per length of the member.
        """
        given = np.array(table.cells("axes"))[on.row, None] if "axes" in table else None
        if isinstance(self.frame, SpaceFrame):
            axes, vectors = self.frame.axes[on.member], np.stack(components, axis=1)
            if given is not None:
                sines = np.sqrt(np.maximum(1 - axes[:, 0] ** 2, 0))
                vectors *= np.where(given == "projected", sines, 1.0)[..., None]
                axes = np.where(given[..., None] == "local", np.eye(3), axes)
            return list((axes @ vectors).swapaxes(0, 1))
        direction = self.frame.direction.take(on.member, axis=0)
        (x, y), cos, sin = components, direction[:, :1], direction[:, 1:]
        if given is not None:
            projected, local = given == "projected", given == "local"
            x = np.where(projected, x * np.abs(sin), x)
            y = np.where(projected, y * np.abs(cos), y)
            cos, sin = np.where(local, 1.0, cos), np.where(local, 0.0, sin)
        return _rotated(x, y, cos, sin)

    def _points(self, table: Table) -> PointLoads:
        on = self.targets.find(table)
        values = self._components(table, self.frame.forces)[on.row]
        # The columns that belong to each axis: its force and, in 3D, its moment.
        by_axis = [[0, 3], [1, 4], [2, 5]] if isinstance(self.frame, SpaceFrame) else [[0], [1]]
        local = self._local(table, on, [values[:, columns] for columns in by_axis])
        values[:, by_axis] = np.stack(local, axis=1)
        return PointLoads(self._case(table)[on.row], on.member, self._distances(table, on, "at", 0.0), values)

    def _lines(self, table: Table) -> LineLoads:
        on, in_space = self.targets.find(table), isinstance(self.frame, SpaceFrame)
        keys = ("wx", "wy", "wz") if in_space else ("wx", "wy")
        self._needs_one(table, keys)
        given = [table.numbers(key, 0.0, width=2).take(on.row, axis=0) for key in keys]
        kind = SpaceLineLoads if in_space else LineLoads
        return kind(
            self._case(table)[on.row], on.member, self._spans(table, on), *self._local(table, on, given)
        )

    def _spans(self, table: Table, on: Targets) -> Floats:
        """Return where each distributed load begins and ends along its member, for each entry of `on`."""
        span = np.zeros((len(on.row), 2))
        span[:, 1] = self.lengths.length[on.member]
        if "from" in table or "to" in table:
            span[:, 0] = self._distances(table, on, "from", 0.0)
            span[:, 1] = self._distances(table, on, "to", span[:, 1])
            to = table.cells("to")
            for row, entry in on.first_flagged(span[:, 0] >= span[:, 1]):
                if not self.faults.within(*table.path(row)):
                    self.faults.add(
                        table.path(row, "from" if to[row] is None else "to"),
                        f"`from` ({span[entry, 0]:.12g}) must be less than `to` ({span[entry, 1]:.12g}).",
                    )
        return span

    def _temperatures(self, table: Table) -> Temperatures:
        """Read the changes of temperature. A member needs alpha and, for a gradient, its depth or width."""
        on, members, in_space = (
            self.targets.find(table),
            self.frame.members,
            isinstance(self.frame, SpaceFrame),
        )
        keys = ("uniform", "gradient", "gradient_minor") if in_space else ("uniform", "gradient")
        self._needs_one(table, keys)
        changes = table.vectors(*keys)[on.row].T
        if not self.faults.in_model("sections", "members"):
            gradients = zip(("depth", "width"), changes[1:] != 0, keys[1:], strict=False)
            for name, needed, key in (("alpha", changes.any(axis=0), ""), *gradients):
                for row, entry in on.first_flagged(needed & np.isnan(getattr(members, name)[on.member])):
                    detail = f"Member {members.ids[on.member[entry]]} has no {name}, which this load needs."
                    self.faults.add(table.path(row, key), detail)
        return (SpaceTemperatures if in_space else Temperatures)(
            self._case(table)[on.row], on.member, *changes
        )

    def _self_weights(self, table: Table) -> SelfWeights:
        """Read the self weights, which act only on members that have both a unit weight and an area."""
        on, members = self.targets.find(table, all_by_default=True), self.frame.members
        weight = (members.unit_weight * members.gross_area)[on.member]
        if not self.faults.in_model("sections", "members"):
            weightless = np.bincount(on.row, weight > 0, table.size)[on.row] == 0
            if isinstance(self.frame, SpaceFrame) and (self.frame.panels.weight_per_area > 0).any():
                weightless &= table.given("member", "group")[on.row]  # other loads include the shells
            nothing = "Self weight would be nothing: none of its members has both unit_weight and A."
            self._refuse(table, on, weightless, "", nothing)
        is_link = members.rigid & np.isnan(members.unit_weight) & np.isnan(members.gross_area)
        if (lacking := np.unique(on.member[np.isnan(weight) & ~is_link[on.member]])).size:
            names = listing("member", members.ids, lacking)
            self.faults.warn(
                "no_self_weight", f"Self weight leaves out {names}, for lack of unit_weight or A."
            )
        row, member = on.row[weight > 0], on.member[weight > 0]
        return SelfWeights(self._case(table)[row], member, table.numbers("factor")[row])

    def _weight_of_shells(self, frame: SpaceFrame, table: Table) -> AreaLoads:
        """Return the shells' weight as area loads, for each `self_weight` load on the whole model."""
        panels, weight, whole = frame.panels, frame.panels.weight_per_area, ~table.given("member", "group")
        if whole.any() and (lacking := np.flatnonzero(panels.is_shell & np.isnan(weight))).size:
            names = listing("panel", panels.ids, lacking)
            self.faults.warn("no_self_weight", f"Self weight leaves out {names}, for lack of unit_weight.")
        factors = np.bincount(self._case(table)[whole], table.numbers("factor")[whole], self.cases.size)
        case, panel = np.nonzero(np.outer(factors, weight > 0))
        values = np.outer(factors[case] * weight[panel], -np.eye(3)[frame.up])
        return AreaLoads(case, panel, values, np.ones(len(case), dtype=bool))

    def _areas(self, table: Table) -> AreaLoads:
        panel, keys = self.panels.find_column(table, "panel"), ("qx", "qy", "qz")
        self._needs_one(table, keys)
        loads = AreaLoads(self._case(table), panel, table.vectors(*keys), np.zeros(table.size, dtype=bool))
        return loads.select(panel != UNKNOWN)

    def _strains(self, table: Table) -> Strains:
        """Read the imposed strains as elongations. A strain acts on the length between any rigid ends."""
        on = self.targets.find(table)
        self._needs_either(table, "strain", "elongation")
        strain, elongation = (table.numbers(key, 0.0)[on.row] for key in ("strain", "elongation"))
        elongation += strain * self.frame.clear_length[on.member]
        return Strains(self._case(table)[on.row], on.member, elongation)

    def _fixed_end_moments(self, table: Table) -> FixedEndMoments:
        on, members = self.targets.find(table), self.frame.members
        self._needs_one(table, ENDS)
        in_truss = "Member {} is a truss member, which takes no moments."
        self._refuse(
            table, on, members.truss[on.member], "", lambda at: in_truss.format(members.ids[on.member[at]])
        )
        self.faults.warn(
            "span_load_unknown",
            f"Fixed-end moments are given for {listing('member', members.ids, np.unique(on.member))}, "
            "without the loads that cause them. The end moments count them in full, but shears, "
            "reactions, sway and all values between the ends leave those loads out.",
        )
        values = self.moment_sign * table.vectors(*ENDS)[on.row]
        return FixedEndMoments(self._case(table)[on.row], on.member, values)

    def _weight_from(self, table: Table) -> Floats:
        """Return the factor on each case whose downward loads count as weight, as (loads, cases)."""
        factors = np.zeros((table.size, self.cases.size))
        for row, by_name in table.items("weight_from"):
            factors[row] = self.cases.to_array(by_name or {}, table.path(row, "weight_from"))
        return factors

    def _directions(self, table: Table) -> Floats:
        """Return the angle in plan along which each load acts. It is 0 in a plane model."""
        angles = np.zeros(table.size)
        for row, given in table.items("direction"):
            angles[row] = read_direction(
                given, self.frame.vertical, table.path(row, "direction"), self.faults
            )
        return angles

    def _notional(self, table: Table) -> NotionalLoads:
        self.faults.check_limit(("model", "loads"), table.size, "notional loads", limits.NOTIONAL_LOADS)
        return NotionalLoads(
            self._case(table), table.numbers("ratio"), self._weight_from(table), self._directions(table)
        )

    def _base_shears(self, table: Table) -> BaseShears:
        """Read the equivalent lateral loads, each a base shear that is later spread over the floors."""
        self.faults.check_limit(
            ("model", "loads"), table.size, "equivalent lateral loads", limits.BASE_SHEARS
        )
        self._needs_either(table, "base_shear", "coefficient")
        coefficient, by_mass = table.numbers("coefficient", 0.0), ~table.given("weight_from")
        if (on_mass := by_mass & (coefficient != 0)).any():  # V = coefficient × g × mass
            if (gravity := self.gravity()) is None:
                detail = "Turning masses into weight needs gravity: give model.units, or use `weight_from`."
                self.faults.add_rows(table, on_mass, "coefficient", detail)
            coefficient = np.where(on_mass, coefficient * (gravity or np.nan), coefficient)
        return BaseShears(
            self._case(table),
            table.numbers("base_shear", 0.0) + coefficient,
            table.given("coefficient"),
            table.numbers("exponent"),
            by_mass,
            self._weight_from(table),
            table.numbers("base_level"),
            self._directions(table),
            table.numbers("eccentricity", 0.0),
            table.numbers("top_level"),
        )


def _rotated(x: Floats, y: Floats, cos: Floats, sin: Floats) -> tuple[Floats, Floats]:
    """Return the components in axes rotated counterclockwise by θ: x cos θ + y sin θ, y cos θ − x sin θ."""
    return x * cos + y * sin, y * cos - x * sin
