"""The route that lists the catalogue's steel profiles, which a job document can refer to by name."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields
from marshmallow.validate import Length, OneOf

from service.api.operations import Blueprint, refusals
from service.api.responses import json_response
from solver.document import limits
from solver.document.catalogue import FAMILIES, list_profiles
from solver.results.schema.parts import many, number, text

blueprint = Blueprint("profiles", __name__, description="The steel profiles that a job can name.")


class ProfileQuerySchema(Schema):
    family = fields.String(pre_load=str.upper, validate=OneOf(FAMILIES))
    name = fields.String(
        validate=Length(max=limits.NAME_LENGTH),
        metadata={"description": "Text that the name contains, in any spacing and letter case."},
    )


class ProfileSchema(Schema):
    name = text("The name to give as the `profile` of a section or member.")
    family = text("", *FAMILIES)
    unit = text("The unit of length in which the dimensions, A, I and J are given.")
    outline = text("The shape of the cross-section: I, channel, angle, tee, box or pipe.")
    depth = number("The size that lies in the frame's plane when bending is about the strong axis.")
    width = number("The size that lies in the frame's plane when bending is about the weak axis.")
    web_thickness = number("The thickness of the web or, in a hollow section, of one wall.")
    flange_thickness = number("The thickness of a flange, or its mean thickness if it tapers.")
    A = number("Area.")
    I_strong = number("Second moment of area about the strong axis.")
    I_weak = number("Second moment of area about the weak axis.")
    J = number("Torsion constant.")
    mass_per_metre = number("The mass in kg per metre, whatever the unit of length.")
    metric_name = text("The metric designation of an American shape. It is empty for other profiles.")


class ProfileListSchema(Schema):
    items = many(ProfileSchema)


@blueprint.get("/v1/profiles")
@blueprint.doc(operationId="listProfiles", responses=refusals(422))
@blueprint.arguments(ProfileQuerySchema, location="query")
@blueprint.response(200, ProfileListSchema, description="Every profile that matches, family by family.")
def profiles(query: dict[str, Any]) -> Response:
    """List the steel profiles, with their dimensions and properties"""
    keys = list(ProfileSchema().fields)
    found = list_profiles(query.get("family"), query.get("name", ""))
    return json_response({"items": [{key: getattr(profile, key) for key in keys} for profile in found]})
