"""The routes that serve a finished job as a report, a diagram, spreadsheets, a DXF drawing or text."""

import unicodedata
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from flask import Response

from service.api.backend import Store, backend
from service.api.operations import Blueprint, file_answer, refusals
from service.api.responses import from_helper
from service.api.stored import find_job, open_result, solved
from service.formats.exports import EXPORTS, Source
from workers.store.records import unpack_log

blueprint = Blueprint(
    "exports", __name__, url_prefix="/v1/jobs/<job_id>", description="Write a result in other formats."
)

# No export holds a script or loads anything, and this Content-Security-Policy has the browser enforce that.
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
_BRIEF_SIZE = 500  # members × cases: the export of a larger job counts as heavy work
_SHOWN_IN_BROWSER = ("report.html", "diagram.svg", "result.txt")
_DIAGRAMS_OF_LOG = ("convergence", "scheme")


def _render(store: Store, job_id: str, name: str, options: dict[str, Any]) -> bytes:
    """Return the bytes of the job's export `name`, such as report.html. A child process runs this.

    The job's iteration log is fetched only if the export shows it.
    """
    shows_log = name == "report.html" or options.get("working") or options.get("kind") in _DIAGRAMS_OF_LOG
    log = unpack_log(store.log(job_id)[1]) if shows_log else []
    return EXPORTS[name].render(Source(*open_result(store, job_id), log), **options)


def _disposition(name: str, title: str | None) -> str:
    """Return the Content-Disposition header, whose file name joins the job's `title` and export's `name`.

    Only the title's letters and digits are kept, with hyphens between its words.
    """
    letters = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in title or "")
    stem = "-".join(letters.split())[:60].strip("-")
    how = "inline" if name in _SHOWN_IN_BROWSER else "attachment"
    filename = f"{stem}-{name}" if stem else name
    if filename.isascii():
        return f'{how}; filename="{filename}"'
    return f"{how}; filename=\"{name}\"; filename*=UTF-8''{quote(filename)}"


def _view(name: str) -> Callable[..., Any]:
    """Return the Flask view function that serves the export of this name."""
    export = EXPORTS[name]

    @blueprint.doc(
        operationId="get" + name.title().replace(".", "").replace("_", ""),
        summary=f"Get {export.summary}",
        responses=file_answer("The file.", export.media_type) | refusals(404, 409, 413, 422),
    )
    @blueprint.arguments(export.schema, location="query")
    def view(options: dict[str, Any], job_id: str) -> Response:
        record = solved(find_job(job_id))
        arguments, heavy = (backend().store, job_id, name, options), record.size > _BRIEF_SIZE
        response = from_helper(_render, *arguments, heavy=heavy, media_type=export.media_type, job_id=job_id)
        response.headers["Content-Disposition"] = _disposition(name, record.name)
        response.headers["Content-Security-Policy"] = POLICY
        return response

    return view


for _name in EXPORTS:
    blueprint.get(f"/{_name}", endpoint=_name.replace(".", "_"))(_view(_name))
