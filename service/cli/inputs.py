"""Makes one job document from the files and flags of `solve` and `submit`."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson

from service.cli import console
from service.cli.console import BAD_INPUT, Failure, usage
from service.formats.json_input import read_json
from service.formats.refusals import Refusal

File = tuple[str, bytes]  # a file's name and its content
# An importer takes the files, the JSON of --job and the import options, and returns {job, warnings}.
Importer = Callable[[list[File], Any, Any], dict[str, Any]]


def read_job(arguments: argparse.Namespace, import_files: Importer) -> Any:
    """Return the job document that the files and flags give, and write it to a file for --save-job.

    A single JSON file, without --job or --import-options, is read directly. Any other input is converted by
    `import_files`.
    """
    uploads = [_upload(name) for name in arguments.files]
    overlay = _json_flag("--job", arguments.job)
    options = _json_flag("--import-options", arguments.import_options)
    # With --frame, the method is for that frame, and the building is first solved by the document's method.
    method = None if arguments.frame else arguments.method
    if len(uploads) == 1 and overlay is None and options is None and _is_json(*uploads[0]):
        document = _with_method(_json(*uploads[0]), method)
    else:
        from service.formats.imports import is_model

        has_model = any(is_model(*upload) for upload in uploads) and isinstance(options, dict | None)
        if has_model and not {"grid", "plane", "offset"} & set(options or ()):
            options = {"whole": True if arguments.frame else "auto"} | (options or {})
        imported = import_files(uploads, _with_method({} if overlay is None else overlay, method), options)
        document = imported["job"]
        # The warnings that the job carries come back with its result, so they are printed there.
        carried = [] if getattr(arguments, "no_wait", False) else document.get("import_warnings", [])
        console.warn(warning for warning in imported["warnings"] if warning not in carried)
        arguments.held_warnings = carried
    if arguments.frame and isinstance(document, dict) and "model_3d" not in document:
        raise usage("--frame takes a frame out of a whole building, and this job is not one.")
    return saved(document, arguments)


def saved(document: Any, arguments: argparse.Namespace) -> Any:
    """Write the document to the --save-job file, if one is named, and return the document unchanged.

    --frame takes one plane frame out of a 3D building. This is then called a second time, with the job
    document of that frame, which overwrites the building's.
    """
    if arguments.save_job:
        arguments.save_job.write_bytes(
            orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
        )
    return document


@contextmanager
def reporting_bad_input(arguments: argparse.Namespace) -> Iterator[None]:
    """Raise a Failure with exit code BAD_INPUT if a file is invalid, or cannot be read or written.

    `read_job` leaves some import warnings to be printed with the result. On any failure they are printed
    here instead, since they may explain it.
    """
    try:
        yield
    except Exception as error:
        console.warn(getattr(arguments, "held_warnings", ()))
        if isinstance(error, Refusal):
            raise Failure(BAD_INPUT, error.code, error.detail, error.errors) from None
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            raise Failure(
                BAD_INPUT, "file_error", f"{error.filename or 'A file'}: {error.strerror}."
            ) from None
        raise


def _upload(name: str) -> File:
    if name == "-":
        return "standard input", sys.stdin.buffer.read()
    return Path(name).name, Path(name).read_bytes()


def _is_json(name: str, data: bytes) -> bool:
    """Return whether to read a file as JSON: it begins with `{`, or no importer recognises it.

    The first test spares the usual job document the time that the importers take to load.
    """
    if data.lstrip(b" \t\r\n").startswith(b"{"):
        return True
    from service.formats.imports import recognises

    return not recognises(name, data)


def _json_flag(flag: str, value: str | None) -> Any:
    """Parse a flag that takes either a JSON object or the name of a file that holds one."""
    if value is None:
        return None
    if value.lstrip().startswith("{"):
        return _json(flag, value.encode(errors="surrogateescape"))
    return _json(*_upload(value))


def _json(name: str, data: bytes) -> Any:
    """Return the parsed JSON. An error's message begins with `name`, the file or flag that gave `data`."""
    try:
        return read_json(data)
    except Refusal as refusal:
        raise Refusal(refusal.code, f"{name}: {refusal.detail}", refusal.errors) from None


def _with_method(document: Any, method: str | None) -> Any:
    """Return the document with `analysis.method` set, or as it is if it is malformed or `method` is None."""
    if not (method and isinstance(document, dict) and isinstance(document.get("analysis", {}), dict)):
        return document
    return document | {"analysis": document.get("analysis", {}) | {"method": method}}


def is_batch(document: Any) -> bool:
    return isinstance(document, dict) and "jobs" in document and "model" not in document
