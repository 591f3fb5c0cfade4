"""The catalogue of steel profiles that a job can name."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields
from marshmallow.validate import Length, OneOf

from service.api.operations import Blueprint, refusals
from service.api.responses import json_response
from solver.document import limits
from solver.document.catalogue import FAMILIES, list_profiles

blueprint = Blueprint("profiles", __name__, description="The steel profiles that a job can name.")


def _figure(description: str) -> fields.Float:
    return fields.Float(required=True, metadata={"description": description})


class ProfileQuerySchema(Schema):
    family = fields.String(pre_load=str.upper, validate=OneOf(FAMILIES))
    name = fields.String(
        validate=Length(max=limits.NAME_LENGTH),
        metadata={"description": "Text that the name contains, in any spacing and letter case."},
    )


class ProfileSchema(Schema):
    name = fields.String(required=True, metadata={"description": "For the `profile` of a section or member."})
    family = fields.String(required=True, validate=OneOf(FAMILIES))
    unit = fields.String(
        required=True, metadata={"description": "The unit of length of the sizes, A, I and J."}
    )
    outline = fields.String(required=True, metadata={"description": "I, channel, angle, tee, box or pipe."})
    depth = _figure("In the plane of the frame, for bending about the strong axis.")
    width = _figure("In the plane of the frame, for bending about the weak axis.")
    web_thickness = _figure("Of one wall, in a hollow section.")
    flange_thickness = _figure("The mean, where flanges taper.")
    A = _figure("Area.")
    I_strong = _figure("Second moment of area about the strong axis.")
    I_weak = _figure("Second moment of area about the weak axis.")
    J = _figure("Torsion constant.")
    mass_per_metre = _figure("In kg, whatever the unit of length.")
    metric_name = fields.String(required=True, metadata={"description": "Of an American shape, or empty."})


class ProfileListSchema(Schema):
    items = fields.List(fields.Nested(ProfileSchema), required=True)


@blueprint.get("/v1/profiles")
@blueprint.doc(operationId="listProfiles", responses=refusals(422))
@blueprint.arguments(ProfileQuerySchema, location="query")
@blueprint.response(200, ProfileListSchema, description="Every profile that matches, family by family.")
def profiles(query: dict[str, Any]) -> Response:
    """List the steel profiles, with their dimensions and properties"""
    keys = list(ProfileSchema().fields)
    found = list_profiles(query.get("family"), query.get("name", ""))
    return json_response({"items": [{key: getattr(profile, key) for key in keys} for profile in found]})
