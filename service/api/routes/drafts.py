"""The routes that check or draw a job document without running it."""

from typing import Any

import orjson
from flask import Response

import solver
from service.api.intake import JsonBody, json_body
from service.api.operations import Blueprint, file_answer, refusals, request_body
from service.api.responses import from_helper
from service.api.routes.exports import POLICY
from service.formats.exports import model_diagram
from solver.results.schema import ValidationSchema
from solver.results.view.draft import DraftView

validating = Blueprint("validate", __name__, description="Check a frame without running it.")
drawing = Blueprint("drawing", __name__, description="Draw a frame without running it.")
BLUEPRINTS = (validating, drawing)

_SVG = "image/svg+xml"


@validating.post("/v1/validate")
@validating.doc(operationId="validateJob", requestBody=request_body(), responses=refusals(413, 415, 422))
@validating.no_arguments
@validating.response(200, ValidationSchema, description="The findings, even for a faulty document.")
def validate() -> Response:
    """Check a document: errors, warnings, stability, indeterminacy and the methods that apply"""
    body = json_body()
    return from_helper(_verdict, body, heavy=True, may_be_short=body.may_be_short)


def _verdict(body: JsonBody) -> bytes:
    return orjson.dumps(solver.validate(body.read()))


@drawing.post("/v1/diagram.svg")
@drawing.doc(
    operationId="drawModel",
    requestBody=request_body(),
    responses=file_answer("The picture.", _SVG) | refusals(413, 415, 422),
)
@drawing.arguments(model_diagram.ModelDiagramOptionsSchema, location="query")
def draw(options: dict[str, Any]) -> Response:
    """Draw a document's model and loads or, if the structure is a mechanism, the way in which it moves"""
    body = json_body()
    response = from_helper(_drawn, body, options, heavy=True, may_be_short=body.may_be_short, media_type=_SVG)
    response.headers["Content-Security-Policy"] = POLICY
    return response


def _drawn(body: JsonBody, options: dict[str, Any]) -> bytes:
    view = DraftView(body.read())
    return model_diagram.render(view, view.instability, view.movement, **options)
