"""The blueprint class that routes are declared with, and shared parts of their OpenAPI descriptions."""

from collections.abc import Callable
from typing import Any, NoReturn

import flask_smorest
from marshmallow import RAISE, Schema, ValidationError
from webargs.flaskparser import FlaskParser

from service.api.problems import HttpError
from service.formats.refusals import pointer
from solver.document import JobSchema

REFUSALS = {
    400: "The request cannot be read.",
    401: "The service has API keys, and the request has no valid one.",
    403: "A service without keys was called by a page from another origin, or under another host name.",
    404: "There is no such job or batch, or it belongs to another API key.",
    409: "The job is not in a state that allows this.",
    413: "The request exceeds a stated limit of size, time or memory.",
    415: "The service does not read this kind of content.",
    422: "The input is faulty; `errors` points at each fault.",
    429: "The caller has exceeded the limit on requests or on queued jobs. See `Retry-After`.",
    503: "Redis is down, frozen or nearly full, or the service is busy. See `Retry-After`.",
}
EXAMPLE = {
    "name": "Propped cantilever",
    "model": {
        "nodes": [
            {"id": "A", "x": 0, "y": 0, "support": "fixed"},
            {"id": "B", "x": 6, "y": 0, "support": "roller"},
        ],
        "members": [{"id": "AB", "start": "A", "end": "B", "E": 2e8, "I": 2e-4}],
        "loads": [{"type": "distributed", "member": "AB", "wy": -20}],
    },
    "analysis": {"method": "cross"},
}


class QueryParser(FlaskParser):
    """A parser that refuses an unknown query parameter, so that a misspelt filter is not quietly ignored."""

    DEFAULT_UNKNOWN_BY_LOCATION = FlaskParser.DEFAULT_UNKNOWN_BY_LOCATION | {"query": RAISE}

    def pre_load(self, location_data: Any, **_: Any) -> Any:
        """Drop empty parameters, so that `?after=&limit=` asks for the defaults."""
        return {name: value for name, value in location_data.items() if value != ""}

    def handle_error(self, error: ValidationError, *_: Any, **__: Any) -> NoReturn:
        assert isinstance(error.messages, dict)
        raise invalid_parameters({name: _first_message(own) for name, own in error.messages["query"].items()})


def invalid_parameters(faults: dict[str, str]) -> HttpError:
    """Return the 422 error for a query string. `faults` maps each faulty parameter's name to a message."""
    errors = [
        {"pointer": pointer([name]), "detail": f"Parameter {name!r}: {fault}"}
        for name, fault in faults.items()
    ]
    return HttpError(422, "invalid_parameter", " ".join(error["detail"] for error in errors), errors)


def _first_message(messages: Any) -> str:
    while not isinstance(messages, str):
        messages = next(iter(messages.values() if isinstance(messages, dict) else messages))
    return messages


class Blueprint(flask_smorest.Blueprint):
    """A flask-smorest blueprint whose query strings are read by QueryParser."""

    ARGUMENTS_PARSER = QueryParser()

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._prepare_doc_cbks.append(_join_parameters)

    def no_arguments(self, view: Callable[..., Any]) -> Callable[..., Any]:
        """Declare that a view takes no query parameters, so that any is refused."""
        return self.arguments(Schema, location="query", as_kwargs=True)(view)


def _join_parameters(operation: dict[str, Any], notes: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Return the OpenAPI operation with the headers from `@blueprint.doc(parameters=...)` appended.

    flask-smorest would otherwise let them replace the operation's query parameters. `notes` is what its
    decorators have recorded about the route.
    """
    if headers := notes.get("manual_doc", {}).pop("parameters", None):
        operation.setdefault("parameters", []).extend(headers)
    return operation


def response_name(status: int) -> str:
    return f"Refused{status}"


def refusals(*statuses: int) -> dict[str, Any]:
    """Return the OpenAPI error responses with these HTTP statuses, for `blueprint.doc(responses=...)`.

    A route need not list those that every route under /v1/ can give: `openapi.description` adds them.
    """
    return {str(status): {"$ref": f"#/components/responses/{response_name(status)}"} for status in statuses}


def file_answer(description: str, media_type: str) -> dict[str, Any]:
    """Return the OpenAPI response of a route that answers with a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"200": {"description": description, "content": content}}


def job_answer(description: str) -> dict[str, Any]:
    """Return the OpenAPI response of a route that answers with a job document."""
    return {"200": {"description": description, "content": {"application/json": {"schema": JobSchema}}}}


def request_body(schema: type[Schema] = JobSchema, example: Any = EXAMPLE) -> dict[str, Any]:
    """Return the OpenAPI request body of a JSON document, with an example for the "Try it out" button."""
    return {"required": True, "content": {"application/json": {"schema": schema, "example": example}}}


def location(description: str) -> dict[str, Any]:
    """Return the OpenAPI description of the Location header of a response."""
    return {"Location": {"description": description, "schema": {"type": "string"}}}


def header(name: str, description: str, **schema: Any) -> dict[str, Any]:
    """Return the OpenAPI description of a request header."""
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string", **schema}}
