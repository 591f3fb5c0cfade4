"""The routes that serve the web page at /, with its scripts, its style sheets and its example jobs."""

import json
from functools import cache
from importlib.resources import files

from flask import Response, send_from_directory

from service.api.backend import backend
from service.api.operations import Blueprint
from service.api.responses import json_response

blueprint = Blueprint("page", __name__)

# The page's Content-Security-Policy. Trusted types stop its scripts from turning text into markup. A report
# that the page opens from memory inherits the policy, which is why styles may be inline.
POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'; "
    "require-trusted-types-for 'script'; trusted-types picture"
)
_FOLDER = files("service.api.page")
_ASSETS = ", ".join(
    sorted(repr(file.name) for file in _FOLDER.iterdir() if file.name.endswith((".js", ".css")))
)


@blueprint.get("/")
def page() -> Response:
    html = (_FOLDER / "index.html").read_bytes()
    return Response(html, mimetype="text/html", headers={"Content-Security-Policy": POLICY})


@blueprint.get(f"/page/<any({_ASSETS}):name>")
def asset(name: str) -> Response:
    return send_from_directory(
        str(_FOLDER), name, mimetype="text/css" if name.endswith(".css") else "text/javascript"
    )


@blueprint.get("/page/start.json")
def start() -> Response:
    settings = backend().settings
    needs_key = bool(settings.api_keys or settings.api_keys_file)
    return json_response({"examples": _examples(), "needs_key": needs_key, "words": _words()})


def _words() -> dict[str, dict[str, str]]:
    """Return the headings and cell values that the spreadsheet importer knows, for the page's own tables.

    The outer key names a type of cell, such as `release`, or a table whose headings are meant, such as
    `nodes`. The inner dictionary maps each accepted spelling to its standard name.
    """
    # Imported here, so that an API process loads the readers of tables only once the page is used.
    from service.formats.imports.tables.vocabulary import words

    places = ("keyword", "flag", "release", "hinges", "nodes", "members", "sections", "loads")
    return {place: words(place) for place in places}


@cache
def _examples() -> list[dict[str, str]]:
    """Return the name and the text of each job document in examples/, sorted by name.

    The JSON stays text, so that the page shows it as it was laid out.
    """
    folder = _FOLDER / "examples"
    found = folder.iterdir() if folder.is_dir() else ()
    jobs = [file for file in found if file.name.endswith(".json") and ".overlay." not in file.name]
    texts = [file.read_text(encoding="utf-8") for file in jobs]
    examples = [{"name": json.loads(text)["name"], "text": text} for text in texts]
    return sorted(examples, key=lambda example: example["name"])
