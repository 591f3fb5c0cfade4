"""The routes that serve the OpenAPI descriptions, the job's JSON Schema, the Python client and Swagger UI."""

from importlib.resources import files

from flask import Response, current_app, send_from_directory

from service.api.access import JOB_SCHEMA_PATH
from service.api.openapi import description, json_schema
from service.api.operations import Blueprint
from service.api.plain_types import with_plain_types
from service.api.responses import json_response
from service.api.views import service_root

blueprint = Blueprint("docs", __name__, description="The service's own description.")

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Sidesway API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="docs"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script>SwaggerUIBundle({url: "openapi.json", dom_id: "#docs", validatorUrl: null})</script>
</html>
"""


@blueprint.get("/openapi.json")
def openapi() -> Response:
    return json_response(description(current_app, service_root() or "/"))


@blueprint.get("/openapi-plain.json")
def openapi_plain() -> Response:
    return json_response(with_plain_types(description(current_app, service_root() or "/")))


@blueprint.get(JOB_SCHEMA_PATH)
@blueprint.doc(operationId="getJobSchema")
@blueprint.response(200, {"type": "object"}, description="A standalone schema. No API key is needed.")
def job_schema() -> Response:
    """Get the job document's JSON Schema, for editors and validators"""
    return json_response(json_schema(current_app, "Job"))


@blueprint.get("/sidesway_client.py")
def client() -> Response:
    source = (files("service") / "sidesway_client.py").read_bytes()
    return Response(source, mimetype="text/x-python", headers={"Content-Disposition": "attachment"})


@blueprint.get("/docs")
def page() -> Response:
    return Response(PAGE, mimetype="text/html")


@blueprint.get("/docs/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
def asset(name: str) -> Response:
    return send_from_directory(str(files("flask_swagger_ui") / "dist"), name)
