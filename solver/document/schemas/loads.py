"""The schemas of the kinds of load on a plane model."""

from solver.document.containers import Strict, Variants, Varying
from solver.document.dimensions import FORCE, FORCE_PER_LENGTH, LENGTH, MOMENT, ROTATION, TEMPERATURE
from solver.document.scalars import Choice, Name, Number
from solver.document.schemas.common import case_factors, load_case, position


class _Load(Strict):
    case = load_case()


class _OnMembers(_Load):
    member = Name("The member that carries the load.")
    group = Name("In place of `member`: every member of this group carries the load.")


class _Forces(Strict):
    fx = Number("Force along x.", FORCE)
    fy = Number("Force along y.", FORCE)
    mz = Number("Moment, signed as `model.positive_moments` says.", MOMENT)


class NodeLoadSchema(_Load, _Forces):
    """Forces and a moment on a node, in global axes."""

    type = Choice("", ["node"], required=True)
    node = Name("The loaded node.", required=True)


class PointLoadSchema(_OnMembers, _Forces):
    """Forces and a moment at one point of a member."""

    type = Choice("", ["point"], required=True)
    at = position("Distance from the member's start.", required=True)
    axes = Choice("The axes of fx and fy.", ["global", "local"], default="global")


class DistributedLoadSchema(_OnMembers):
    """A uniform or linearly varying load along a member, or along a part of it."""

    type = Choice("", ["distributed"], required=True)
    wx = Varying("Force per length along x: one value, or [first, last].", FORCE_PER_LENGTH)
    wy = Varying("Force per length along y: one value, or [first, last].", FORCE_PER_LENGTH)
    from_ = position("Where it begins, from the member's start. Default: the start.", data_key="from")
    to = position("Where it stops, from the member's start. Default: the end.")
    axes = Choice(
        "`global` and `local` are per member length. `projected` is global, with wy per horizontal "
        "length and wx per vertical length.",
        ["global", "local", "projected"],
        default="global",
    )


class SettlementSchema(_Load):
    """A movement imposed on a support. It is given in global axes, in directions that the support holds."""

    type = Choice("", ["settlement"], required=True)
    node = Name("The supported node.", required=True)
    ux = Number("The movement to the right.", LENGTH)
    uy = Number("The movement upward.", LENGTH)
    rz = Number("The rotation in radians, signed as `model.positive_moments` says.", ROTATION)


class TemperatureLoadSchema(_OnMembers):
    """A change of temperature. The member needs alpha and, for a gradient, depth."""

    type = Choice("", ["temperature"], required=True)
    uniform = Number("The rise in temperature of the whole section.", TEMPERATURE)
    gradient = Number("The temperature of the local +y face minus that of the −y face.", TEMPERATURE)


class SelfWeightSchema(_OnMembers):
    """The members' own weight, unit_weight × A. It acts on all unless `member` or `group` is given."""

    type = Choice("", ["self_weight"], required=True)
    factor = Number("Multiplies the weight.", default=1.0)


class StrainLoadSchema(_OnMembers):
    """Lack of fit, shrinkage or pretension, given as the change of length that a free member would have."""

    type = Choice("", ["strain"], required=True)
    strain = Number(
        "The strain between any rigid ends. If negative, the member is too short, and pulls.", None, -1, 1
    )
    elongation = Number("In place of `strain`: the change of length.", LENGTH)


class FixedEndMomentsSchema(_OnMembers):
    """Fixed-end moments given directly, as a hand calculation does. The load that causes them is unknown."""

    type = Choice("", ["fixed_end_moments"], required=True)
    start = Number("The moment on the member at its start, signed as `model.positive_moments` says.", MOMENT)
    end = Number("The moment on the member at its end.", MOMENT)


class NotionalLoadSchema(_Load):
    """A sway imperfection: at each node, a share of its downward load acts along +x."""

    type = Choice("", ["notional"], required=True)
    ratio = Number("The share, such as 0.005. Negative acts to the left.", None, -1, 1, required=True)
    weight_from = case_factors("Cases whose downward loads count.", required=True)


class EquivalentLateralSchema(_Load):
    """A base shear, spread over the floors by weight × height^exponent."""

    type = Choice("", ["equivalent_lateral"], required=True)
    base_shear = Number("The total lateral force, positive to the right.", FORCE)
    coefficient = Number("In place of `base_shear`: the base shear over the weight.", maximum=10)
    exponent = Number("The power of the height.", None, 0, 10, default=1.0)
    weight_from = case_factors("Cases whose downward loads are the weight. Default: the model's masses.")
    base_level = position("The y from which heights count. Default: the lowest support.")


LOAD = Variants(
    "Load",
    "Loads on the same place add up.",
    NodeLoadSchema,
    PointLoadSchema,
    DistributedLoadSchema,
    SettlementSchema,
    TemperatureLoadSchema,
    SelfWeightSchema,
    EquivalentLateralSchema,
    StrainLoadSchema,
    FixedEndMomentsSchema,
    NotionalLoadSchema,
)
