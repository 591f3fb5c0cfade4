"""The distribution of a building's mass or weight over a frame, and the lateral loads that follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from solver.errors import AnalysisError, listing
from solver.members.statics import intensities, point_loads
from solver.members.variation import SectionVariation
from solver.model.dofs import FX, FY, PER_NODE, UX
from solver.model.frame import Frame
from solver.model.loads import BaseShears, LineLoads, Loads, NodeLoads, NotionalLoads, PointLoads, SelfWeights
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import totals

_ROUNDING = 1e-9  # an upward load below this fraction of the largest load is rounding error
_AT_BASE = 1e-9  # a node less than this many typical member lengths above the base level is on it

# The kinds of load that `signed_downward` accounts for. The last two are horizontal, so they add nothing.
_KNOWN_KINDS = (NodeLoads, PointLoads, LineLoads, SelfWeights, BaseShears, NotionalLoads)


@dataclass(frozen=True, eq=False)
class Weights:
    """A distribution of weight, or of mass, over the nodes and along the members."""

    variation: SectionVariation
    nodal: Floats  # (nodes,)
    line: Floats  # (terms, segments): per length
    points: Floats  # (segments,): concentrated at the start of each segment

    def plus(self, other: "Weights", factor: float) -> "Weights":
        """Return this distribution plus `factor` times the other."""
        line = polynomials.add(self.line, factor * other.line)
        return Weights(
            self.variation, self.nodal + factor * other.nodal, line, self.points + factor * other.points
        )

    @property
    def by_member(self) -> Floats:
        """The total weight or mass on each member."""
        segments = self.variation.segments
        return segments.integral(self.line) + segments.total(self.points)

    def lumped(self) -> Floats:
        """Return the total weight or mass at each node, with that on members shared by the lever rule.

        Of a weight w per length, a member's end node gets ∫ w x / L dx, and its start node gets the rest.
        """
        frame, segments = self.variation.frame, self.variation.segments
        lever = segments.line(np.zeros(len(frame.members)), 1 / frame.length)
        at_end = segments.integral(polynomials.multiply(self.line, lever))
        at_end = at_end + segments.total(self.points * polynomials.first_value(lever))
        at_ends = np.column_stack([self.by_member - at_end, at_end])
        return self.nodal + np.bincount(frame.members.ends.ravel(), at_ends.ravel(), len(frame.nodes))


def masses(variation: SectionVariation, left_out: Flags | bool = False) -> Weights:
    """Return the mass that moves in x: nodal masses, and density × A of members that are not `left_out`."""
    nodes, members = variation.frame.nodes, variation.frame.members
    per_length = np.where(left_out, 0.0, np.nan_to_num(members.density * members.gross_area))
    line = variation.area * variation.segments.of_members(per_length)
    return Weights(variation, np.nan_to_num(nodes.mass[:, UX]), line, np.zeros(len(variation.segments)))


def downward(variation: SectionVariation, loads: Loads, factors: Floats) -> Weights:
    """Return `signed_downward` for loads that represent weight. Raises AnalysisError at any net uplift."""
    weights = signed_downward(variation, loads, factors)
    _refuse_uplift(weights)
    return weights


def signed_downward(variation: SectionVariation, loads: Loads, factors: Floats) -> Weights:
    """Return the loads' downward components, with each case multiplied by its entry in `factors`.

    A load with the local components (x, y), on a member at the angle α, acts upward by x sin α + y cos α.
    """
    weightless = (type(table) for table in loads.tables if table.imposed)
    loads.refuse_others((*_KNOWN_KINDS, *weightless), "The calculation of weight")

    frame, segments = variation.frame, variation.segments
    cosine, sine = frame.direction.T
    segment_cosine, segment_sine = segments.of_members(cosine), segments.of_members(sine)
    along, across = (polynomials.combine(factors[None], poly)[:, 0] for poly in intensities(variation, loads))
    line = -polynomials.add(along * segment_sine, across * segment_cosine)

    inside, on_end = (np.tensordot(factors, forces, 1) for forces in point_loads(frame, segments, loads))
    points = -(inside[:, FX] * segment_sine + inside[:, FY] * segment_cosine)

    forces, count = loads.forces, len(frame.nodes)
    nodal = -totals(frame.members.ends[:, 1], on_end[:, FX] * sine + on_end[:, FY] * cosine, count)
    nodal -= totals(forces.node, factors[forces.case] * forces.values[:, FY], count)
    return Weights(variation, nodal, line, points)


def _refuse_uplift(weights: Weights) -> None:
    """Raise `not_applicable` where the weight is negative. Distributed weight is sampled at points."""
    frame, segments = weights.variation.frame, weights.variation.segments
    on_segments = polynomials.sample(weights.line, np.linspace(-1, 1, 5)) * 2 * segments.half
    on_segments = np.vstack([on_segments, weights.points])
    noise = _ROUNDING * max(np.abs(on_segments).max(), np.abs(weights.nodal).max())
    lifted = {
        "member": (frame.members.ids, np.unique(segments.member[on_segments.min(axis=0) < -noise])),
        "node": (frame.nodes.ids, np.flatnonzero(weights.nodal < -noise)),
    }
    for noun, (ids, chosen) in lifted.items():
        if len(chosen):
            raise AnalysisError(
                "not_applicable",
                f"The cases that stand for weight act upward on {listing(noun, ids, chosen)}, and weight "
                "cannot be negative. Downward loads have a negative fy or wy.",
            )


def with_lateral_loads_at_nodes(variation: SectionVariation, loads: Loads) -> Loads:
    """Return the loads with each base shear and each notional load replaced by horizontal node loads."""
    shears, notional = loads.base_shears, loads.notional
    if not shears and not notional:
        return loads
    by_shear = [floor_forces(variation, loads, row) for row in range(len(shears))]
    by_notional = [
        ratio * signed_downward(variation, loads, factors).lumped()
        for ratio, factors in zip(notional.ratio, notional.weight_from, strict=True)
    ]
    forces, case = np.array(by_shear + by_notional), np.append(shears.case, notional.case)
    row, node = np.nonzero(forces)
    at_nodes = NodeLoads(case[row], node, np.outer(forces[row, node], np.eye(PER_NODE)[FX]))
    return replace(
        loads, forces=loads.forces.joined(at_nodes), base_shears=BaseShears(), notional=NotionalLoads()
    )


def floor_forces(variation: SectionVariation, loads: Loads, row: int) -> Floats:
    """Return the horizontal force on each node of a plane frame from entry `row` of `loads.base_shears`."""
    frame = variation.frame
    return spread_base_shear(frame, loads, row, frame.nodes.xy[:, 1], floor_weights(variation, loads, row))


def floor_weights(variation: SectionVariation, loads: Loads, row: int) -> Floats:
    """Return the weight or mass at each node, over which entry `row` of `loads.base_shears` is spread."""
    shears = loads.base_shears
    source = masses(variation) if shears.by_mass[row] else downward(variation, loads, shears.weight_from[row])
    return source.lumped()


def spread_base_shear(frame: Frame, loads: Loads, row: int, level: Floats, weight: Floats) -> Floats:
    """Return the force F_i = V w_i h_i^k / Σ w h^k on each node, from entry `row` of `loads.base_shears`.

    This is the vertical distribution of ASCE 7's equivalent lateral force procedure, with V the base shear,
    w the weight and h the height above the base. It is applied node by node, so a floor's force acts where
    its weight is. With a coefficient C in place of V, V = C Σ w over the weight above the base.

    `level` and `weight` hold each node's vertical coordinate and its weight, and k is the load's exponent.
    """
    shears, base = loads.base_shears, loads.base_shears.base_level[row]
    if np.isnan(base):
        base = level[frame.nodes.supported].min(initial=level.max())
    height = level - base
    above = (height > _AT_BASE * frame.typical_length) & (weight > 0)
    if not above.any():
        raise AnalysisError(
            "not_applicable",
            f"The equivalent lateral load of case {loads.cases[shears.case[row]]} finds no weight above its "
            f"base level, at {base:g}. Give nodal masses or density, or name gravity cases in weight_from.",
        )
    weighted_heights = np.zeros(len(level))
    weighted_heights[above] = weight[above] * (height[above] / height.max()) ** shears.exponent[row]
    base_shear = shears.shear[row] * (weight[above].sum() if shears.is_coefficient[row] else 1.0)
    return base_shear * weighted_heights / weighted_heights.sum()
