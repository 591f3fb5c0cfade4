"""The Flask application, and its handler of errors.

Whatever a request raises becomes a JSON problem document (RFC 9457). No traceback leaves the server.
"""

import json
import threading

from flask import Flask, Response, request
from gunicorn.http.errors import ParseException
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge

from service.api.access import Gate
from service.api.backend import Backend, backend
from service.api.callbacks import CallbackSender
from service.api.openapi import DescribedApi
from service.api.problems import MEDIA_TYPE, HttpError, http_error, try_later
from service.api.responses import compress
from service.api.routes import batches, docs, drafts, exports, health, imports, jobs, page, profiles, results
from service.formats.json_input import body_too_large
from service.formats.refusals import Refusal
from solver import AnalysisError, InvalidJob
from workers import logs
from workers.settings import Settings
from workers.store.connection import explain
from workers.store.jobs import Refused, StoreUnavailable
from workers.store.records import NewerFormat

BLUEPRINTS = (
    *(jobs.blueprint, results.blueprint, exports.blueprint, batches.blueprint, *drafts.BLUEPRINTS),
    *(imports.blueprint, profiles.blueprint, health.blueprint, docs.blueprint, page.blueprint),
)


def describe_app() -> Flask:
    """Return an application that has only the routes, which is enough to write the OpenAPI description."""
    app = Flask("sidesway", static_folder=None)
    api = DescribedApi(app)
    for blueprint in BLUEPRINTS:
        api.register_blueprint(blueprint)
    return app


def create_app(settings: Settings) -> Flask:
    """Return the application that serves requests.

    This starts processes and threads, which a fork would lose, so call it in the process that will serve.
    """
    app = describe_app()
    # Werkzeug silently cuts a chunked body off at this length. One byte more shows that it was too long.
    app.config["MAX_CONTENT_LENGTH"] = app.config["MAX_FORM_MEMORY_SIZE"] = settings.max_body_bytes + 1
    app.extensions["sidesway"] = shared = Backend(settings)
    threading.Thread(target=CallbackSender(shared).run, name="callback sender", daemon=True).start()
    gate = Gate(settings)
    app.before_request(gate.admit)
    for finish in (shared.in_flight.release_after, gate.add_headers, compress):
        app.after_request(finish)
    app.register_error_handler(Exception, _respond)
    return app


def _respond(error: Exception) -> Response:
    """Return the response with an exception's problem document. Flask calls this for every exception."""
    problem = _as_http_error(error)
    # The standard encoder escapes whatever a faulty request has put into the message.
    return Response(json.dumps(problem.document()), problem.status, problem.headers, content_type=MEDIA_TYPE)


def _as_http_error(error: Exception) -> HttpError:
    """Return the HTTP error for an exception. An unexpected one is logged and becomes a 500."""
    match error:
        case HttpError():
            return error
        case Refusal():
            return http_error(error)
        case InvalidJob():
            count = f"{len(error.errors)} faults" if len(error.errors) > 1 else "a fault"
            return HttpError(422, "invalid_job", f"The job document has {count}.", error.errors)
        case AnalysisError():
            return HttpError(422, error.code, error.detail)
        case Refused():
            return _submission_error(error)
        case StoreUnavailable():
            logs.debug("Redis failed a request", cause=repr(error))
            return try_later(503, "store_unavailable", f"{explain(error)} Accepted jobs are safe.")
        case NewerFormat():
            detail = f"Job {error} was stored by a later release of Sidesway; upgrade to read it."
            return HttpError(409, "newer_format", detail)
        case RequestEntityTooLarge():
            return http_error(body_too_large(backend().settings.max_body_bytes))
        case ParseException():
            return HttpError(400, "bad_request", "The chunks of the request's body are broken.")
        case MethodNotAllowed():
            allowed = ", ".join(sorted(error.valid_methods or ()))
            return HttpError(
                405, "method_not_allowed", f"This address takes {allowed}.", headers={"Allow": allowed}
            )
        case HTTPException(code=int(status)) if status < 500:
            return HttpError(status, error.name.lower().replace(" ", "_"), str(error.description))
    logs.error("request failed", error, method=request.method, path=request.path)
    return HttpError(500, "internal", "The service met a fault of its own. Its log has the details.")


def _submission_error(refusal: Refused) -> HttpError:
    """Return the HTTP error for a job or a batch that the job store (Redis) has refused to take."""
    reason, limit = refusal.args[0], backend().settings.max_queued
    if reason == "key_reused":
        detail = "This Idempotency-Key was used with another document or callback_url."
        return HttpError(422, "idempotency_key_reused", detail)
    if reason == "queue_full":
        detail = f"This key is at its limit of {limit} jobs in the queue (max_queued)."
        return try_later(429, "queue_full", detail, seconds=2)
    if reason == "backlog_full":
        detail = f"This key's batches would have more than {limit} jobs waiting (max_queued)."
        return try_later(429, "queue_full", detail, seconds=10)
    if reason == "store_full":
        return try_later(503, "store_full", refusal.detail, seconds=30)
    return try_later(503, "store_unavailable", "Redis was too slow to take the submission.")
