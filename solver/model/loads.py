"""The kinds of load. Each is declared here once, as a table with one row for each load.

Moments are counterclockwise, and `case` is an index into `Loads.cases`. Code that treats all loads alike
goes through `Loads.tables`. Code that handles the kinds one by one calls `Loads.refuse_others` with those
that it handles, so that a kind added later raises an error there instead of being ignored.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, Self

import numpy as np

from solver.errors import AnalysisError, listing
from solver.numerics.arrays import Flags, Floats, Ints


def _column(*shape: int, dtype: type = float) -> Any:
    """Declare a field for a column whose cells have this shape. The column is empty by default."""
    empty: Any = np.zeros((0, *shape), dtype)
    return field(default_factory=lambda: empty)


@dataclass(frozen=True, eq=False)
class LoadTable:
    """The loads of one kind. Every field is an array with one row for each load."""

    kind: ClassVar[str]  # the load's `type` in the job document
    acts_on: ClassVar[Literal["node", "member", "panel", "frame"]]
    imposed: ClassVar[bool] = False  # a movement or a strain, which causes forces only where it is resisted

    case: Ints = _column(dtype=np.intp)

    def __len__(self) -> int:
        return len(self.case)

    @property
    def place(self) -> Ints:
        """The index of the node, the member or the panel that each load acts on."""
        return getattr(self, self.acts_on)

    @property
    def acting(self) -> Flags:
        """Flags for the loads that may be nonzero. By default that is all of them."""
        return np.ones(len(self), dtype=bool)

    def select(self, rows: Flags | Ints) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def joined(self, other: Self) -> Self:
        """Return a table of these rows, followed by those of `other`."""
        columns = vars(self).items()
        return type(self)(**{name: np.concatenate([own, getattr(other, name)]) for name, own in columns})


@dataclass(frozen=True, eq=False)
class AtNodes(LoadTable):
    """Loads that act on nodes, with one value for each degree of freedom."""

    acts_on = "node"

    node: Ints = _column(dtype=np.intp)
    values: Floats = _column(3)  # by degree of freedom, in global axes

    @property
    def acting(self) -> Flags:
        return np.count_nonzero(self.values, axis=1) > 0


@dataclass(frozen=True, eq=False)
class OnMembers(LoadTable):
    """Loads that act on members."""

    acts_on = "member"

    member: Ints = _column(dtype=np.intp)


class NodeLoads(AtNodes):
    """Forces and moments on nodes: fx, fy, mz."""

    kind = "node"


class Settlements(AtNodes):
    """Movements of supports: ux, uy, rz."""

    kind = "settlement"
    imposed = True


@dataclass(frozen=True, eq=False)
class PointLoads(OnMembers):
    """Forces and moments at one point of a member."""

    kind = "point"

    at: Floats = _column()  # from the member's start; exactly within [0, length]
    values: Floats = _column(3)  # fx, fy, mz in the member's axes


@dataclass(frozen=True, eq=False)
class LineLoads(OnMembers):
    """Linearly varying distributed loads, per unit length of the member and in its local axes."""

    kind = "distributed"

    span: Floats = _column(2)  # where the load begins and ends
    wx: Floats = _column(2)  # its intensity at those two places
    wy: Floats = _column(2)


@dataclass(frozen=True, eq=False)
class PolynomialLoads(OnMembers):
    """Distributed loads that are a polynomial on one segment of a member, such as a mode's inertia forces.

    No job document has them. A segment is one of the lengths into which the solver divides a member.
    """

    kind = "polynomial"

    segment: Ints = _column(dtype=np.intp)
    wx: Floats = _column(1)  # the coefficients of its intensity along the member, lowest power first
    wy: Floats = _column(1)  # those of its intensity across the member


@dataclass(frozen=True, eq=False)
class Temperatures(OnMembers):
    """Changes of temperature."""

    kind = "temperature"
    imposed = True

    uniform: Floats = _column()
    gradient: Floats = _column()  # the local +y face minus the −y face

    @property
    def acting(self) -> Flags:
        return (self.uniform != 0) | (self.gradient != 0)


@dataclass(frozen=True, eq=False)
class SelfWeights(OnMembers):
    """Self-weight: factor × unit weight × A, downward, with one row for each member that it acts on."""

    kind = "self_weight"

    factor: Floats = _column()


@dataclass(frozen=True, eq=False)
class Strains(OnMembers):
    """Lack of fit, shrinkage or pretension: the change of length that the member would make if free."""

    kind = "strain"
    imposed = True

    elongation: Floats = _column()  # negative if the member is too short, which puts it in tension

    @property
    def acting(self) -> Flags:
        return self.elongation != 0


@dataclass(frozen=True, eq=False)
class FixedEndMoments(OnMembers):
    """Fixed-end moments given directly, as in a hand calculation. The span load behind them is unknown."""

    kind = "fixed_end_moments"

    values: Floats = _column(2)  # on the member, at its start and at its end


@dataclass(frozen=True, eq=False)
class NotionalLoads(LoadTable):
    """Sway imperfections: at each node, a horizontal force of `ratio` times the node's downward load."""

    kind = "notional"
    acts_on = "frame"

    ratio: Floats = _column()
    weight_from: Floats = _column(0)  # a factor on each case whose downward loads count
    direction: Floats = _column()  # the angle in plan, in radians; it is 0 in a plane job


@dataclass(frozen=True, eq=False)
class BaseShears(LoadTable):
    """Equivalent lateral loads, each a base shear that the solver will spread over the floors."""

    kind = "equivalent_lateral"
    acts_on = "frame"

    shear: Floats = _column()
    is_coefficient: Flags = _column(dtype=bool)  # `shear` is a share of the weight, and not a force
    exponent: Floats = _column()  # k in floor force ∝ weight × height^k
    by_mass: Flags = _column(dtype=bool)  # the model's masses are the weight, and `weight_from` is not used
    weight_from: Floats = _column(0)  # a factor on each case whose downward loads are the weight
    base_level: Floats = _column()  # NaN stands for the lowest support
    direction: Floats = _column()  # the angle in plan, in radians; it is 0 in a plane job
    eccentricity: Floats = _column()  # in 3D, each floor's force moves sideways by this share of its width
    top_level: Floats = _column()  # in a 3D job: weight above this height takes no force; NaN for none


@dataclass(frozen=True, eq=False)
class Loads:
    """The names of the load cases, and one table for each kind of load."""

    cases: list[str]
    forces: NodeLoads = field(default=NodeLoads())
    settlements: Settlements = field(default=Settlements())
    points: PointLoads = field(default=PointLoads())
    lines: LineLoads = field(default=LineLoads())
    temperatures: Temperatures = field(default=Temperatures())
    self_weights: SelfWeights = field(default=SelfWeights())
    strains: Strains = field(default=Strains())
    fixed_end_moments: FixedEndMoments = field(default=FixedEndMoments())
    notional: NotionalLoads = field(default=NotionalLoads())
    base_shears: BaseShears = field(default=BaseShears())
    polynomials: PolynomialLoads = field(default=PolynomialLoads())

    @classmethod
    def of(cls, cases: list[str], tables: list[LoadTable]) -> Self:
        """Build the loads from tables of different kinds, given in any order."""
        names = {type(part.default): part.name for part in fields(cls)}
        return cls(cases, **{names[type(table)]: table for table in tables})  # type: ignore[arg-type]

    @property
    def tables(self) -> Iterator[LoadTable]:
        """The tables that hold at least one load."""
        return (part for part in vars(self).values() if isinstance(part, LoadTable) and len(part))

    @property
    def imposes(self) -> Flags:
        """Flags for the cases that hold a settlement, a temperature or another imposed deformation."""
        flags = np.zeros(len(self.cases), dtype=bool)
        for table in self.tables:
            flags[table.case] |= table.imposed
        return flags

    def refuse_others(self, known: tuple[type[LoadTable], ...], who: str) -> None:
        """Raise the `AnalysisError` "not_applicable" if any load is not of a `known` kind.

        `who` is the subject of the message, such as the name of a method.
        """
        for table in self.tables:
            if not isinstance(table, known):
                cases = listing("case", self.cases, np.unique(table.case))
                raise AnalysisError("not_applicable", f"{who} cannot take the {table.kind} loads of {cases}.")
