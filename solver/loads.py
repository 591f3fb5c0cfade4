"""Loads as tables with one row a load. Moments are counterclockwise; `case` indexes `Loads.cases`."""

from dataclasses import dataclass

from solver.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class AtNodes:
    """Forces (fx, fy, mz) or settlements (ux, uy, rz), in global axes."""

    case: Ints
    node: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class PointLoads:
    """`values` are fx, fy, mz in the member's local axes; `at` lies within [0, length] exactly."""

    case: Ints
    member: Ints
    at: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class LineLoads:
    """Per member length, in local axes. `span`, `wx` and `wy` each hold the first and the last value."""

    case: Ints
    member: Ints
    span: Floats
    wx: Floats
    wy: Floats


@dataclass(frozen=True, eq=False)
class Temperatures:
    case: Ints
    member: Ints
    uniform: Floats
    gradient: Floats


@dataclass(frozen=True, eq=False)
class SelfWeights:
    """One row for each member that a self-weight load acts on."""

    case: Ints
    member: Ints
    factor: Floats


@dataclass(frozen=True, eq=False)
class BaseShear:
    """An equivalent lateral load that is still to be spread over the floors."""

    case: int
    shear: float
    exponent: float
    weight_from: Floats | None  # a factor for each case; None weighs the model's masses
    base_level: float | None  # None is the lowest support


@dataclass(frozen=True, eq=False)
class Loads:
    cases: list[str]
    forces: AtNodes
    settlements: AtNodes
    points: PointLoads
    lines: LineLoads
    temperatures: Temperatures
    self_weights: SelfWeights
    base_shears: tuple[BaseShear, ...] = ()
