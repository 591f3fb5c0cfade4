"""The schemas of the response to one load case or combination."""

from marshmallow import Schema

from solver.results.schema.parts import (
    IN_SPACE,
    SPACE_CURVES,
    AtEndsSchema,
    by_name,
    many,
    number,
    one,
    text,
    whole,
)


class MovementSchema(Schema):
    ux = number()
    uy = number()
    rz = number("Null at a node where every member is hinged.", null=True)
    uz = number(IN_SPACE, always=False)
    rx, ry = (number(f"{IN_SPACE} Null where nothing resists it.", always=False, null=True) for _ in "xy")


class ForcesSchema(Schema):
    fx = number()
    fy = number()
    mz = number()
    fz, mx, my = (number(IN_SPACE, always=False) for _ in range(3))


class PeakSchema(Schema):
    value = number()
    at = number("Distance from the member's start.")


class RangeSchema(Schema):
    max = one(PeakSchema)
    min = one(PeakSchema)


class ExtremesSchema(Schema):
    moment = one(RangeSchema, "Positive with tension on the local −y side.")
    shear = one(RangeSchema, "The slope of the moment.")
    axial = one(RangeSchema, "Positive in tension.")
    deflection = one(RangeSchema, "The whole movement along local y. Exact methods only.", always=False)
    span_deflection = one(
        RangeSchema,
        "The deflection along local y, from the span's chord or a cantilever's root.",
        always=False,
    )
    foundation_pressure = one(
        RangeSchema,
        "With an elastic foundation: its force per length, positive where it pushes up.",
        always=False,
    )
    moment_minor, shear_minor, torsion, deflection_minor, span_deflection_minor = (
        one(RangeSchema, about, always=False) for about in SPACE_CURVES
    )


class DiagramSchema(Schema):
    at = many(number(), "Even distances from the member's start. At a jump, curves give the value after it.")
    moment = many(number(), always=False)
    shear = many(number(), always=False)
    axial = many(number(), always=False)
    deflection = many(number(), always=False)
    span_deflection = many(number(), always=False)
    foundation_pressure = many(number(), always=False)
    moment_minor, shear_minor, torsion, deflection_minor, span_deflection_minor = (
        many(number(), IN_SPACE, always=False) for _ in SPACE_CURVES
    )


class FaceForcesSchema(Schema):
    start = one(ForcesSchema)
    end = one(ForcesSchema)


class TotalsSchema(Schema):
    applied = one(ForcesSchema, "The sum of the loads.")
    reactions = one(
        ForcesSchema, "The sum of the reactions, with any holding forces and foundation pressure."
    )


class MemberResponseSchema(Schema):
    start = one(ForcesSchema, "The forces that act on the member's start, in its local axes.")
    end = one(ForcesSchema)
    faces = one(
        FaceForcesSchema, "In a frame with rigid ends: the end forces on the clear length.", always=False
    )
    extremes = one(ExtremesSchema)
    end_rotations = one(
        AtEndsSchema, "The rotations of the member's own ends, past any hinge or spring.", always=False
    )
    diagram = one(DiagramSchema, "The values along the member, if `stations` is set.", always=False)


class WallSectionSchema(Schema):
    axial = number("The axial force at the foot of the wall, positive in tension.")
    shear = number("The shear along the foot of the wall.")
    moment = number("The moment in the plane of the wall, about the middle of the foot.")
    shear_minor = number("The shear at right angles to the wall.")
    moment_minor = number("The moment about the line of the foot.")
    torsion = number()


class WallForcesSchema(WallSectionSchema):
    fx, fy, fz, mx, my, mz = (number("Acts on the foot of the wall, in global axes.") for _ in range(6))


class StoreyAxisSchema(Schema):
    shear = number("The storey's shear along this axis.")
    drift = number("The drift of the column or wall edge that leans most along this axis.")
    drift_ratio = number("That drift over that column's height.")
    torsion_ratio = number(
        "That drift over the mean of the two extreme ones. Null without a sway.", null=True
    )


class StoreySchema(Schema):
    storey = whole("The storey's number, from 1 at the bottom.")
    level = number("The level of the floor at the top of the storey.")
    height = number()
    shear = number(
        "The shear carried down through the foot of the storey, positive to the right. In a 3D job it is "
        "the larger of the shears along the two horizontal axes."
    )
    drift = number("The drift of the column that leans most. Exact methods only.", always=False)
    drift_ratio = number("That drift over that column's height.", always=False)
    amplification = number("Second-order drift over first-order drift.", always=False, null=True)
    x, y, z = (
        one(StoreyAxisSchema, "In a 3D job: the values along this axis, if it is horizontal.", always=False)
        for _ in range(3)
    )


class ConvergenceSchema(Schema):
    iterations = whole()
    error = number("The largest error in an end moment, over the largest end moment.")


class CheckSchema(Schema):
    equilibrium = number("The largest force left over at a joint or on a member, over the largest force.")
    against_stiffness = number(
        "The largest difference in end moment from `stiffness` under the same assumptions, over the "
        "largest end moment. Null for `stiffness` itself, and without sections.",
        null=True,
    )
    axial_effect = number(
        "The largest change in end moment from ignoring axial shortening, over the largest end moment. If "
        "only other forces or the sway change enough to matter, it is their change. Null without areas.",
        null=True,
    )


class ModeShapeSchema(Schema):
    nodes = by_name(
        MovementSchema, "Scaled so that the largest movement, at a node or across a member, is 1."
    )
    members = by_name(DiagramSchema, "The deflections along each member, if `stations` is set.", always=False)


class CriticalLoadsSchema(Schema):
    factors = many(
        number(), "The critical factors on the whole load, lowest first. Empty without compression."
    )
    shapes = many(ModeShapeSchema)


class ResponseSchema(Schema):
    nodes = by_name(MovementSchema, "The displacements in global axes. Exact methods only.", always=False)
    reactions = by_name(ForcesSchema, "The forces of supports and springs on the structure, in global axes.")
    holding_forces = by_name(ForcesSchema, "With `sway: false`: what holds each sway.", always=False)
    totals = one(TotalsSchema, "The sums in global axes, with moments about the undeflected frame's origin.")
    slack_members = many(text(), "In a frame with one-way members: those that are slack.", always=False)
    lifted_supports = many(
        text(), "In a frame with supports that can lift off: those that have.", always=False
    )
    members = by_name(MemberResponseSchema)
    panels = by_name(WallForcesSchema, "The forces at the foot of each wall of a 3D job.", always=False)
    storeys = many(StoreySchema, "The shear and drift of each storey, if the frame has any.", always=False)
    convergence = one(
        ConvergenceSchema, "Given for iterative methods, second order and one-way members.", always=False
    )
    check = one(CheckSchema)
    buckling = one(CriticalLoadsSchema, "The buckling analysis, if the job asks for one.", always=False)
