"""The schemas of the summary, the limits, the code's earthquake and the response to a spectrum."""

from marshmallow import Schema

from solver.results.schema.parts import IN_SPACE, by_name, many, number, one, text, whole
from solver.results.schema.response import (
    DiagramSchema,
    ForcesSchema,
    MovementSchema,
    PeakSchema,
    StoreySchema,
    WallSectionSchema,
)


class LimitCheckSchema(Schema):
    quantity = text("", "span_deflection", "drift", "movement")
    limit = number("The divisor of the span or of the storey height. For a movement, the allowed length.")
    under = text("The case, combination, spectrum, moving load or envelope that the limit applies to.")
    utilisation = number("`value` over `allowed`. Above 1 the limit is exceeded.")
    status = text("An uncertain limit is not met, whatever its utilisation.", "met", "exceeded", "uncertain")
    factor = number("The limit's own factor on the movement. `value` already includes it.")
    value = number("The size of the governing span deflection, drift or movement.")
    allowed = number("The largest value that the limit allows at the governing place.")
    member = text("The governing member, for a span deflection.", always=False)
    at = number("Distance from that member's start.", always=False)
    storey = whole("The governing storey, for a drift.", always=False)
    between = many(text(), "The nodes at the ends of the span or of the column.", always=False)
    node = text("The governing node, for a movement.", always=False)
    direction = text(
        "For a movement, or for a drift in a 3D job: an axis, or an angle in plan.", always=False
    )
    combination = text("The case or combination that governs.")


class SeismicStoreySchema(Schema):
    level = number("The level of the floor at the top of the storey.")
    height = number()
    weight = number("The seismic weight of that floor.")
    force = number("The lateral force on that floor in the static earthquake case.")
    shear = number("The sum of the forces on that floor and above it.")
    vertical_load = number("The vertical load P on the storey, as used in the stability index.")
    design_drift = number(
        "The largest elastic drift times the code's factor. Null without movements.", null=True
    )
    design_drift_ratio = number("The design drift divided by the column's height.", null=True)
    stability_index = number("The P-delta index θ. Null without movements or storey shear.", null=True)


class DerivationLineSchema(Schema):
    step = text("What the line helps to derive.")
    clause = text("The clause of the seismic code. It is empty for plain arithmetic.")
    formula = text()
    numbers = text("The right side of the formula, with a number in place of each symbol.")
    value = number()


class SeismicDirectionSchema(Schema):
    code = text()
    spectrum = text("The spectrum's name in `spectra`. Null in the static procedure.", null=True)
    torsion = text("The name of the load case of accidental torsion. Null if there is none.", null=True)
    weight = number("The seismic weight.")
    period = number("The period of vibration that the coefficient is based on.")
    coefficient = number("The base shear over the weight.")
    exponent = number("A floor's force is in proportion to its weight times this power of its height.")
    base_shear = number("The base shear of the static earthquake case.")
    storeys = many(SeismicStoreySchema, "The storeys, from the bottom up.")
    derivation = many(DerivationLineSchema)
    not_covered = many(text(), "What the code asks for and the result leaves out.")


class GoverningMemberSchema(Schema):
    value = number()
    member = text()
    at = number("Distance from the member's start.")
    combination = text("The governing combination, or the case in a job without combinations.")


class GoverningRangeSchema(Schema):
    max = one(GoverningMemberSchema)
    min = one(GoverningMemberSchema)


class GoverningDriftSchema(Schema):
    value = number("The largest drift ratio, without its sign.")
    storey = whole()
    direction = text("In a 3D job: an axis, or an angle in plan.", always=False)
    combination = text()


class GoverningCheckSchema(Schema):
    name = text("", "equilibrium", "against_stiffness")
    value = number()
    combination = text()


class SummarySchema(Schema):
    moment, shear, axial = (
        one(GoverningRangeSchema, "A 3D job without members gives the value 0 and an empty `member`.")
        for _ in range(3)
    )
    moment_minor, shear_minor, torsion, span_deflection_minor = (
        one(GoverningRangeSchema, IN_SPACE, always=False) for _ in range(4)
    )
    span_deflection = one(GoverningRangeSchema, "Null without movements.", null=True)
    drift_ratio = one(GoverningDriftSchema, "Null without storeys or movements.", null=True)
    limit = one(LimitCheckSchema, "The most critical limit. Null without limits.", null=True)
    check = one(GoverningCheckSchema, "The largest error that a check found.")
    warnings = many(text(), "The codes of the result's warnings.")


class ModalPeakSchema(Schema):
    period = number()
    acceleration = number("The spectrum's acceleration at this period, times its `scale`.")
    base_shear = number("Effective mass × acceleration, before `scale_factor`.")


class LargestPeakSchema(Schema):
    max = one(PeakSchema)


class FacePeaksSchema(Schema):
    start = one(ForcesSchema)
    end = one(ForcesSchema)


class MemberPeaksSchema(Schema):
    faces = one(FacePeaksSchema, "The peaks at the faces of rigid ends, if there are any.", always=False)
    haunch_ends = one(FacePeaksSchema, "The peaks where haunches end, if there are any.", always=False)
    start = one(ForcesSchema)
    end = one(ForcesSchema)
    extremes = by_name(LargestPeakSchema, "The largest peak along the member, by quantity, such as `moment`.")
    diagram = one(
        DiagramSchema,
        "Given if `stations` is set. It always has 41 stations, or 11 in a 3D job.",
        always=False,
    )


class SpectrumResponseSchema(Schema):
    base_shear = number()
    scale_factor = number("The factor applied to every peak to reach `min_base_shear`; otherwise 1.")
    modes = many(ModalPeakSchema)
    nodes = by_name(MovementSchema)
    members = by_name(MemberPeaksSchema)
    reactions = by_name(ForcesSchema)
    panels = by_name(WallSectionSchema, "The peak forces at the foot of each wall of a 3D job.", always=False)
    storeys = many(StoreySchema)
