"""The schemas of the result document and of the answer of `validate`."""

from marshmallow import Schema

from solver.model.job import APPROXIMATE_METHODS, EXACT_METHODS
from solver.results.schema.design import (
    LimitCheckSchema,
    SeismicDirectionSchema,
    SpectrumResponseSchema,
    SummarySchema,
)
from solver.results.schema.envelope import EnvelopeSchema
from solver.results.schema.parts import (
    IN_SPACE,
    AtEndsSchema,
    NoticeSchema,
    by_name,
    flag,
    many,
    number,
    one,
    text,
    whole,
)
from solver.results.schema.response import ModeShapeSchema, ResponseSchema


class StructureSchema(Schema):
    static_indeterminacy = whole()
    rotations = whole("The number of unknown joint rotations, before modified stiffness removes any.")
    sways = whole(
        "Independent sways, with members taken as inextensible. In a 3D job, all unknown movements."
    )


class ComparedResponseSchema(Schema):
    end_moments = by_name(AtEndsSchema)
    iterations = whole("Null for a direct method.", null=True)
    against_stiffness = number(
        "The relative difference from `stiffness` under this method's assumptions. Null without sections.",
        null=True,
    )


class ComparedMethodSchema(Schema):
    status = text("", "succeeded", "failed")
    axial = text("", "elastic", "rigid")
    error = one(NoticeSchema, always=False)
    cases = by_name(ComparedResponseSchema, always=False)
    combinations = by_name(ComparedResponseSchema, always=False)
    warnings = many(NoticeSchema, "The warnings that this method gave.", always=False)


class DifferencesSchema(Schema):
    total = number("The difference between the job's end moments and the building's.")
    method = number("The part due to the method's own approximation, or from where its iteration stopped.")
    axial = number("The part due to taking the members as inextensible.")
    shear = number("The part due to leaving out shear deformation.")
    unexplained = number("What is left after those three. It is only rounding, unless the job was edited.")


class FrameCheckSchema(Schema):
    frame = text("The frame's name in the building.")
    differences = by_name(
        DifferencesSchema,
        "By case and combination: the largest differences, over the frame's largest moment in the building.",
    )


class ByDirectionSchema(Schema):
    x = many(number(), "The value along x for each mode.")
    y = many(number())
    z = many(number(), IN_SPACE, always=False)
    ry, rz = (many(number(), "In a 3D job: about the axis that points up.", always=False) for _ in "yz")


class TotalMassSchema(Schema):
    x = number()
    y = number()
    z = number(IN_SPACE, always=False)
    ry, rz = (
        number("In a 3D job: about the vertical through the centre of mass.", always=False) for _ in "yz"
    )


class VibrationSchema(Schema):
    periods = many(number(), "The period of each mode, longest first.")
    frequencies = many(number(), "The frequency of each mode, in cycles per unit of time.")
    shapes = many(ModeShapeSchema)
    total_mass = one(TotalMassSchema, "The mass, without any that is lumped at a support which holds it.")
    participation_factors = one(ByDirectionSchema, "The factors for the mode shapes as `shapes` scales them.")
    effective_mass = one(ByDirectionSchema)
    mass_participation = one(ByDirectionSchema, "Effective mass over total mass.")


class OrdinateSchema(Schema):
    member = text()
    at = number("The load's distance from the member's start.")
    distance = number("The load's distance along the path.")
    value = number("The value of the quantity when a downward unit load stands here.")


class InfluenceSchema(Schema):
    ordinates = many(OrdinateSchema, "A section inside the path comes twice, since the line may jump there.")
    max = one(OrdinateSchema, "The exact maximum, which may lie between the ordinates.")
    min = one(OrdinateSchema, "The exact minimum, which may lie between the ordinates.")


class FloorForceSchema(Schema):
    level = number()
    force = number()


class LateralForcesSchema(Schema):
    floors = many(FloorForceSchema)
    nodes = by_name(number())


class PlaneFrameSchema(Schema):
    name = text("The name of the frame's grid line. Without one it is like X=6, or F1 for a skew frame.")
    bays = whole()
    storeys = whole()
    members = many(text())


class PlaceSchema(Schema):
    x, y, z = (number() for _ in "xyz")


class MemberGeometrySchema(Schema):
    start = text()
    end = text()
    y_axis = many(number(), "Its local y axis, as a global unit vector.")


class PanelGeometrySchema(Schema):
    nodes = many(text(), "Its corners, in order.")
    shell = flag()


class GeometrySchema(Schema):
    nodes = by_name(PlaceSchema)
    members = by_name(MemberGeometrySchema)
    panels = by_name(PanelGeometrySchema)


class ResultSchema(Schema):
    method = text("", *EXACT_METHODS, *APPROXIMATE_METHODS)
    axial = text("`elastic` if any member stretches in this result.", "elastic", "rigid")
    second_order = flag()
    units = by_name(text(), "The units that the model declares, if any.", null=True)
    positive_moments = text("", "counterclockwise", "clockwise")
    solver_version = text()
    structure = one(StructureSchema)
    summary = one(SummarySchema, "The governing values over `envelope` and `envelopes`.")
    cases = by_name(ResponseSchema)
    combinations = by_name(ResponseSchema)
    envelope = one(EnvelopeSchema, "The extremes over the combinations or, if there are none, the cases.")
    envelopes = by_name(
        EnvelopeSchema, "The envelopes that the model or its `combination_rules` name.", always=False
    )
    combination_factors = by_name(by_name(number()), "Each combination's factor on each of its cases.")
    limits = many(LimitCheckSchema, "The check of each of the model's limits.", always=False)
    seismic = by_name(
        SeismicDirectionSchema,
        "The code's earthquake in each direction, by the name of its static case.",
        always=False,
    )
    spectra = by_name(SpectrumResponseSchema, "The unsigned peak response to each spectrum.", always=False)
    moving_loads = by_name(
        EnvelopeSchema, "The envelope over all positions of each moving load.", always=False
    )
    comparison = by_name(
        ComparedMethodSchema, "With `compare`: first-order end moments by method.", always=False
    )
    frame_check = one(
        FrameCheckSchema, "The comparison with the building that the job was cut from, if any.", always=False
    )
    modal = one(VibrationSchema, "The modes of vibration, if the job asks for them.", always=False)
    influence_lines = by_name(InfluenceSchema, "The influence lines that the job asks for.", always=False)
    equivalent_lateral = by_name(
        LateralForcesSchema, "By case: how each base shear was spread.", always=False
    )
    up = text("In a 3D job: the axis that points upward.", "y", "z", always=False)
    frames = many(PlaneFrameSchema, "In a 3D job: the plane frames that stand in it.", always=False)
    geometry = one(GeometrySchema, "In a 3D job: the model as numbers, for drawing it.", always=False)
    warnings = many(NoticeSchema)


class DocumentFaultSchema(Schema):
    pointer = text("A JSON Pointer into the job document.")
    detail = text()


class StabilitySchema(Schema):
    stable = flag()
    detail = text("A description of what moves, if the frame is unstable.", always=False)


class VerdictSchema(Schema):
    applies = flag()
    reason = text("The reason why the method does not apply.", always=False)


class ValidationSchema(Schema):
    valid = flag("The document has no faults. Whether the frame stands is in `stability`.")
    errors = many(DocumentFaultSchema)
    warnings = many(NoticeSchema)
    stability = one(
        StabilitySchema, "Null, as are `structure` and `methods`, if errors prevent the check.", null=True
    )
    structure = one(StructureSchema, null=True)
    methods = by_name(VerdictSchema, null=True)
