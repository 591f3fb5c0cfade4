"""The schemas of an envelope."""

from marshmallow import Schema

from solver.results.schema.parts import IN_SPACE, SPACE_CURVES, by_name, many, number, one, text


class ArrangementSchema(Schema):
    members = many(text())
    nodes = many(text())


class GoverningSchema(Schema):
    value = number()
    at = number("Distance from the member's start; absent for a reaction.", always=False)
    combination = text("The governing combination, or the case in a job without combinations.")
    loaded = by_name(ArrangementSchema, "The members and nodes loaded in each patterned case.", always=False)
    position = number("The distance of a moving load's first axle along its path.", always=False)
    direction = text("Whether that axle leads toward the path's end.", "forward", "backward", always=False)


class WorstSchema(Schema):
    max = one(GoverningSchema)
    min = one(GoverningSchema)


class BoundsSchema(Schema):
    max = many(number())
    min = many(number())


class EnvelopeDiagramSchema(Schema):
    at = many(
        number(),
        "With patterned loads, spectra or moving loads there are always 41 stations, or 11 in a 3D job.",
    )
    moment = one(BoundsSchema)
    shear = one(BoundsSchema)
    axial = one(BoundsSchema)
    deflection = one(BoundsSchema, always=False)
    span_deflection = one(BoundsSchema, always=False)
    foundation_pressure = one(BoundsSchema, always=False)
    moment_minor, shear_minor, torsion, deflection_minor, span_deflection_minor = (
        one(BoundsSchema, IN_SPACE, always=False) for _ in SPACE_CURVES
    )


class ReactionEnvelopeSchema(Schema):
    fx = one(WorstSchema)
    fy = one(WorstSchema)
    mz = one(WorstSchema)
    fz, mx, my = (one(WorstSchema, IN_SPACE, always=False) for _ in range(3))


class WallEnvelopeSchema(Schema):
    axial, shear, moment, shear_minor, moment_minor, torsion = (one(WorstSchema) for _ in range(6))


class FaceEnvelopeSchema(Schema):
    start = one(ReactionEnvelopeSchema)
    end = one(ReactionEnvelopeSchema)


class MemberEnvelopeSchema(Schema):
    moment = one(WorstSchema)
    shear = one(WorstSchema)
    axial = one(WorstSchema)
    deflection = one(WorstSchema, always=False)
    span_deflection = one(WorstSchema, "Given only in `envelopes` and `moving_loads`.", always=False)
    foundation_pressure = one(WorstSchema, "Given if the frame has an elastic foundation.", always=False)
    moment_minor, shear_minor, torsion, deflection_minor, span_deflection_minor = (
        one(WorstSchema, IN_SPACE, always=False) for _ in SPACE_CURVES
    )
    diagram = one(EnvelopeDiagramSchema, "The bounds along the member, if `stations` is set.", always=False)


class EnvelopeSchema(Schema):
    members = by_name(MemberEnvelopeSchema)
    reactions = by_name(ReactionEnvelopeSchema)
    panels = by_name(WallEnvelopeSchema, "The forces on the foot of each wall of a 3D job.", always=False)
    faces = by_name(FaceEnvelopeSchema, "The forces at the faces of rigid ends, if any.", always=False)
    haunch_ends = by_name(FaceEnvelopeSchema, "The forces where haunches end, if any.", always=False)
