"""The Flask application."""

import threading

from flask import Flask

from service.api import errors
from service.api.access import Gate
from service.api.backend import Backend
from service.api.callbacks import CallbackSender
from service.api.openapi import DescribedApi
from service.api.responses import compress
from service.api.routes import batches, docs, drafts, exports, health, imports, jobs, page, profiles, results
from workers.settings import Settings

BLUEPRINTS = (
    *(jobs.blueprint, results.blueprint, exports.blueprint, batches.blueprint, *drafts.BLUEPRINTS),
    *(imports.blueprint, profiles.blueprint, health.blueprint, docs.blueprint, page.blueprint),
)


def describe_app() -> Flask:
    """Return an application with the routes but no store or processes, to write the OpenAPI description."""
    app = Flask("sidesway", static_folder=None)
    api = DescribedApi(app)
    for blueprint in BLUEPRINTS:
        api.register_blueprint(blueprint)
    return app


def create_app(settings: Settings) -> Flask:
    """Return the working application. It starts processes and threads, so call it where it will serve."""
    app = describe_app()
    # Werkzeug silently cuts a chunked body off at this length. One byte more shows that it was too long.
    app.config["MAX_CONTENT_LENGTH"] = app.config["MAX_FORM_MEMORY_SIZE"] = settings.max_body_bytes + 1
    app.extensions["sidesway"] = backend = Backend(settings)
    threading.Thread(target=CallbackSender(backend).run, name="callback sender", daemon=True).start()
    gate = Gate(settings)
    app.before_request(gate.admit)
    for finish in (backend.in_flight.release_after, gate.add_headers, compress):
        app.after_request(finish)
    app.register_error_handler(Exception, errors.respond)
    return app
