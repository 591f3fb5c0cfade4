"""Turns whatever a request raises into a problem document. Nothing of a traceback leaves the server."""

import json

from flask import Response, request
from gunicorn.http.errors import ParseException
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge

from service.backend import backend
from service.json_input import body_too_large
from service.problems import MEDIA_TYPE, Problem, try_later
from solver import AnalysisError, InvalidJob
from workers import logs
from workers.records import NewerFormat
from workers.store import StoreUnavailable


def respond(error: Exception) -> Response:
    problem = _as_problem(error)
    # The standard encoder escapes whatever a faulty request has put into the message.
    return Response(json.dumps(problem.document()), problem.status, problem.headers, content_type=MEDIA_TYPE)


def _as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case InvalidJob():
            count = f"{len(error.errors)} faults" if len(error.errors) > 1 else "a fault"
            return Problem(422, "invalid_job", f"The job document has {count}.", error.errors)
        case AnalysisError():
            return Problem(422, error.code, error.detail)
        case StoreUnavailable():
            logs.debug("Redis failed a request", cause=repr(error))
            return try_later(503, "store_unavailable", "Redis does not answer. Accepted jobs are safe.")
        case NewerFormat():
            detail = f"Job {error} was stored by a later release of Sidesway; upgrade to read it."
            return Problem(409, "newer_format", detail)
        case RequestEntityTooLarge():
            return body_too_large(backend().settings.max_body_bytes)
        case ParseException():
            return Problem(400, "bad_request", "The chunks of the request's body are broken.")
        case MethodNotAllowed():
            allowed = ", ".join(sorted(error.valid_methods or ()))
            return Problem(
                405, "method_not_allowed", f"This address takes {allowed}.", headers={"Allow": allowed}
            )
        case HTTPException(code=int(status)) if status < 500:
            return Problem(status, error.name.lower().replace(" ", "_"), str(error.description))
    logs.error("request failed", error, method=request.method, path=request.path)
    return Problem(500, "internal", "The service met a fault of its own. Its log has the details.")
