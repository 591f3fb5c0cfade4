"""Read the tables of loads into the model's arrays, with moments counterclockwise and member loads local."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solver.document import limits
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.lengths import MemberLengths
from solver.document.schemas.common import ENDS
from solver.document.table import Table
from solver.document.targets import TargetFinder, Targets
from solver.errors import listing
from solver.model.dofs import FORCES, FX, FY, MZ, UX, UY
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
from solver.numerics.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12  # a component below this fraction of a settlement comes only from rotating the axes


@dataclass(frozen=True)
class LoadReader:
    """Converts and checks the loads, with one method for each kind; `readers` lists them."""

    frame: Frame
    lengths: MemberLengths
    nodes: Index
    targets: TargetFinder
    cases: Index
    moment_sign: float  # −1 where the document's moments are clockwise
    gravity: Callable[[], float | None]  # asked only when needed, because reading units is slow
    faults: Faults

    # A 3D model's reader overrides these two.
    gradients: ClassVar[dict[str, str]] = {"gradient": "depth"}  # each with the size that it acts across
    collection: ClassVar[type[Loads]] = Loads

    def readers(self) -> dict[str, Callable[[Table], LoadTable]]:
        """Return the method that reads each `type` of load."""
        return {
            NodeLoads.kind: self._node_loads,
            Settlements.kind: self._settlements,
            PointLoads.kind: self._points,
            LineLoads.kind: self._lines,
            Temperatures.kind: self._temperatures,
            SelfWeights.kind: self._self_weights,
            Strains.kind: self._strains,
            FixedEndMoments.kind: self._fixed_end_moments,
            NotionalLoads.kind: self._notional,
            BaseShears.kind: self._base_shears,
        }

    def read(self, table: Table, names: list[str]) -> Loads:
        """Return all loads of the document. `names` are the load cases."""
        tables = [
            read(table.subtables[kind]) for kind, read in self.readers().items() if kind in table.subtables
        ]
        assert len(tables) == len(table.subtables), "A kind of load has a schema but no reader."
        return self.collection.of(names, tables)

    def _case(self, table: Table) -> Ints:
        """Return the position of each load's case."""
        if self.cases.size == 1:
            return np.zeros(table.size, dtype=np.intp)
        return self.cases.positions(table.names("case"))

    def _needs_one(self, table: Table, keys: tuple[str, ...]) -> None:
        """Add a fault for each load that gives none of `keys`."""
        if any(len(table.columns[key].rows) == table.size for key in keys if key in table):
            return
        empty = self.faults.without_faults(table, ~table.given(*keys))
        self.faults.add_rows(table, empty, "", f"The load has no size: give {' or '.join(keys)}.")

    def _needs_either(self, table: Table, key: str, other: str) -> None:
        """Add a fault for each load that gives neither of the two keys, or both."""
        has_key, has_other = table.given(key), table.given(other)
        neither = self.faults.without_faults(table, ~has_key & ~has_other)
        self.faults.add_rows(table, neither, key, f"The load needs `{key}` or `{other}`.")
        self.faults.add_rows(table, has_key & has_other, other, f"Give `{key}` or `{other}`, not both.")

    def _refuse(
        self, table: Table, on: Targets, faulty: Flags, key: str, detail: Callable[[int], str]
    ) -> None:
        """Add one fault for each load with a faulty entry in `on`; `detail(entry)` words it."""
        for row, entry in on.first_flagged(faulty):
            self.faults.add(table.path(row, key), detail(entry))

    def _components(self, table: Table, keys: tuple[str, ...]) -> Floats:
        """Return the forces or movements under `keys` as (loads, keys), with moments counterclockwise."""
        self._needs_one(table, keys)
        values = table.vectors(*keys)
        if keys[MZ] in table:
            values[:, MZ] *= self.moment_sign
        return values

    def _at_nodes(self, table: Table, keys: tuple[str, ...]) -> tuple[Ints, Ints, Floats]:
        """Return the case, the node and the three components of each load."""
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
        for position, key in enumerate(self.frame.displacements):
            self.faults.add_rows(
                table,
                free[:, position],
                key,
                lambda row: (
                    f"Node {nodes.ids[settlements.node[row]]} is not held in this direction, so it "
                    "cannot settle in it. A spring does not count as holding."
                ),
            )
        return settlements

    def _distances(self, table: Table, on: Targets, key: str, absent: Floats | float) -> Floats:
        """Return the distance under `key`, or `absent`, for each entry of `on`. It must lie on the member."""
        given = table.numbers(key)[on.row]
        placed, off = self.lengths.place(on.member, np.where(table.given(key)[on.row], given, absent))
        self._refuse(
            table, on, off, key, lambda at: self.lengths.off_member(self.frame, on.member[at], given[at])
        )
        return placed

    def _local(self, table: Table, on: Targets, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the components along and across each member, from `x` and `y` in the load's `axes`.

        All are (entries of `on`, values). For a member at the angle θ, a projected load becomes one per
        member length as wx·|sin θ| and wy·|cos θ|.
        """
        direction = self.frame.direction.take(on.member, axis=0)
        cos, sin = direction[:, :1], direction[:, 1:]
        if "axes" in table:
            axes = np.array(table.cells("axes"))[on.row, None]
            projected, local = axes == "projected", axes == "local"
            x = np.where(projected, x * np.abs(sin), x)
            y = np.where(projected, y * np.abs(cos), y)
            cos, sin = np.where(local, 1.0, cos), np.where(local, 0.0, sin)
        return _rotated(x, y, cos, sin)

    def _points(self, table: Table) -> PointLoads:
        on = self.targets.find(table)
        values = self._components(table, FORCES)[on.row]
        fx, fy = values[:, FX, None], values[:, FY, None]  # views into values
        fx[:], fy[:] = self._local(table, on, fx, fy)
        at = self._distances(table, on, "at", 0.0)
        return PointLoads(self._case(table)[on.row], on.member, at, values)

    def _lines(self, table: Table) -> LineLoads:
        on = self.targets.find(table)
        self._needs_one(table, ("wx", "wy"))
        span = self._spans(table, on)
        wx, wy = (table.numbers(key, 0.0, width=2).take(on.row, axis=0) for key in ("wx", "wy"))
        return LineLoads(self._case(table)[on.row], on.member, span, *self._local(table, on, wx, wy))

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

    def _properties_are_valid(self) -> bool:
        return not self.faults.in_model("sections") and not self.faults.in_model("members")

    def _temperatures(self, table: Table) -> Temperatures:
        return Temperatures(*self._heating(table))

    def _heating(self, table: Table) -> tuple[Any, ...]:
        """Return the fields of `Temperatures`. A member needs alpha and, for a gradient, its size."""
        on, members, keys = self.targets.find(table), self.frame.members, ("uniform", *self.gradients)
        self._needs_one(table, keys)
        changes = table.vectors(*keys)[on.row].T
        if self._properties_are_valid():
            needs = zip(self.gradients.values(), changes[1:] != 0, self.gradients, strict=True)
            for name, needed, key in (("alpha", changes.any(axis=0), ""), *needs):
                for row, entry in on.first_flagged(needed & np.isnan(getattr(members, name)[on.member])):
                    detail = f"Member {members.ids[on.member[entry]]} has no {name}, which this load needs."
                    self.faults.add(table.path(row, key), detail)
        return self._case(table)[on.row], on.member, *changes

    def _weighs_more(self, table: Table) -> Flags:
        """Flag the self weights that act on more than members. A plane frame has nothing else."""
        return np.zeros(table.size, dtype=bool)

    def _self_weights(self, table: Table) -> SelfWeights:
        """Read the self weights, which act only on members that have both a unit weight and an area."""
        on, members = self.targets.find(table, all_by_default=True), self.frame.members
        weight = (members.unit_weight * members.gross_area)[on.member]
        if self._properties_are_valid():
            weightless = np.bincount(on.row, weight > 0, table.size)[on.row] == 0
            weightless &= ~self._weighs_more(table)[on.row]
            nothing = "Self weight would be nothing: none of its members has both unit_weight and A."
            self._refuse(table, on, weightless, "", lambda _: nothing)
        is_link = members.rigid & np.isnan(members.unit_weight) & np.isnan(members.gross_area)
        if (lacking := np.unique(on.member[np.isnan(weight) & ~is_link[on.member]])).size:
            names = listing("member", members.ids, lacking)
            self.faults.warn(
                "no_self_weight",
                f"Self weight leaves out {names}, for lack of unit_weight or A.",
            )
        row, member = on.row[weight > 0], on.member[weight > 0]
        return SelfWeights(self._case(table)[row], member, table.numbers("factor")[row])

    def _strains(self, table: Table) -> Strains:
        """Read the free changes of length. A strain acts on the clear length, between any rigid ends."""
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
        return np.array(
            [
                self.cases.to_array(factors or {}, table.path(row, "weight_from"))
                for row, factors in enumerate(table.cells("weight_from"))
            ]
        )

    def _notional(self, table: Table) -> NotionalLoads:
        self.faults.check_limit(("model", "loads"), table.size, "notional loads", limits.NOTIONAL_LOADS)
        return NotionalLoads(self._case(table), table.numbers("ratio"), self._weight_from(table))

    def _base_shears(self, table: Table) -> BaseShears:
        """Read the equivalent lateral loads, which the solver spreads over the floors later."""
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
        )


def _rotated(x: Floats, y: Floats, cos: Floats, sin: Floats) -> tuple[Floats, Floats]:
    """Return the components in axes rotated counterclockwise by θ: x cos θ + y sin θ, y cos θ − x sin θ."""
    return x * cos + y * sin, y * cos - x * sin
