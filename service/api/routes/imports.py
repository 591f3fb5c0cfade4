"""The routes that turn drawings, building models and tables into a job document, and offer templates."""

import os
from collections.abc import Callable
from typing import Any

import orjson
from flask import Response, request
from marshmallow import Schema, fields

from service.api.backend import FREE_BYTES, backend
from service.api.operations import Blueprint, file_answer, refusals
from service.api.problems import HttpError
from service.api.responses import from_helper
from service.formats.imports import Upload, import_files
from service.formats.imports.common import limits
from service.formats.imports.common.draft import some
from service.formats.imports.common.options import ImportOptionsSchema
from service.formats.imports.merge.document import parse
from service.formats.imports.tables.templates import TEMPLATES
from solver.document.schemas.job import ImportWarningSchema
from solver.results.schema.parts import many

blueprint = Blueprint(
    "imports", __name__, url_prefix="/v1/imports", description="Make a job from a drawing, a model or tables."
)

_JSON_PARTS = ("job", "options")
_ENCODING = {name: {"contentType": "application/json"} for name in _JSON_PARTS}
_MULTIPART = "multipart/form-data"
_NAME_LENGTH = 200  # a longer file name is cut, because messages repeat it
_BRIEF_BYTES = 100_000  # files up to this size in all go to the pool for small work
_FORM = {
    "type": "object",
    "required": ["file"],
    "additionalProperties": False,
    "properties": {
        "file": {
            "type": "array",
            "minItems": 1,
            "maxItems": limits.FILES,
            "items": {"type": "string", "format": "binary"},
            "description": "At most one DXF drawing or building model, and any xlsx, xls, CSV or JSON files.",
        },
        "job": {"type": "object", "description": "Part of a job document, merged over what the files give."},
        "options": ImportOptionsSchema,
    },
}


class ImportSchema(Schema):
    job = fields.Dict(
        required=True,
        metadata={
            "description": "The job to POST to /v1/jobs. It is valid unless a warning says `incomplete`."
        },
    )
    warnings = many(ImportWarningSchema, "Each repair, each assumption and whatever was left out.")


@blueprint.post("")
@blueprint.doc(
    operationId="importFiles",
    requestBody={"required": True, "content": {_MULTIPART: {"schema": _FORM, "encoding": _ENCODING}}},
    responses=refusals(413, 415, 422),
)
@blueprint.response(200, ImportSchema, description="The job. Nothing is queued.")
def create() -> Response:
    """Turn a DXF drawing, a building model or tables into a job document"""
    _check_parts()
    parts = request.files.getlist("file")
    size = sum(part.stream.seek(0, os.SEEK_END) for part in parts)  # large ones are still in temporary files
    if size > FREE_BYTES:
        backend().in_flight.hold(size)
    for part in parts:
        part.stream.seek(0)
    files = [Upload((part.filename or "file")[:_NAME_LENGTH], part.read()) for part in parts]
    return from_helper(_import_json, files, *map(_json_part, _JSON_PARTS), heavy=size > _BRIEF_BYTES)


def _check_parts() -> None:
    """Refuse a request unless it is a multipart form with no parts other than `file`, `job` and `options`."""
    if request.mimetype != _MULTIPART:
        detail = "Send the files as multipart/form-data, as `curl -F file=@frame.dxf` does."
        raise HttpError(415, "unsupported_media_type", detail)
    if request.headers.get("Content-Encoding", "identity").strip().lower() not in ("identity", ""):
        raise HttpError(415, "unsupported_encoding", "A form cannot have a Content-Encoding.")
    # Ignoring a misplaced option would quietly read another frame.
    if unknown := {*request.form, *request.files}.difference(("file", *_JSON_PARTS)) | set(request.args):
        detail = f"An import takes the form parts `file`, `job` and `options`, not {some(sorted(unknown))}."
        raise HttpError(422, "invalid_parameter", detail)
    if "file" in request.form:
        detail = "The part `file` needs a filename, as in `curl -F file=@frame.dxf`."
        raise HttpError(422, "invalid_parameter", detail)


def _json_part(name: str) -> Upload | None:
    """Return the form's part `job` or `options`, sent as a field or as a file, or None if it is absent.

    An empty one counts as absent, because a browser sends a form's fields even when they are left blank.
    """
    given = [text.encode() for text in request.form.getlist(name)]
    given += [file.read() for file in request.files.getlist(name)]
    if len(given) > 1:
        raise HttpError(
            422, "invalid_parameter", f"The part `{name}` is given {len(given)} times; give it once."
        )
    return Upload(f"The {name} part", given[0]) if given and given[0].strip() else None


def _import_json(files: list[Upload], job: Upload | None, options: Upload | None) -> bytes:
    return orjson.dumps(import_files(files, job and parse(job), options and parse(options)))


def _template_view(name: str) -> Callable[[], Any]:
    """Return the view function that serves one of the TEMPLATES."""
    media_type, render = TEMPLATES[name]

    @blueprint.doc(
        operationId=f"getTemplate{name.rpartition('.')[2].title()}",
        responses=file_answer("Tables with a small frame in them.", media_type),
    )
    def template() -> Response:
        """Download tables to fill in"""
        headers = {"Content-Disposition": f'attachment; filename="sidesway-{name}"'}
        return Response(render(), mimetype=media_type, headers=headers)

    return template


for _name in TEMPLATES:
    blueprint.get(f"/{_name}", endpoint=_name.replace(".", "_"))(_template_view(_name))
