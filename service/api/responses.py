"""Makes HTTP responses, and compresses them with gzip for the callers that accept it.

Slow work is done in "helper" processes, of which there are three pools here: for short, brief and heavy work,
in rising order of duration. A large body that a helper makes waits in a temporary file until it is sent, not
in the API's memory.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Any

import orjson
from flask import Response, request

from service.api.backend import FREE_BYTES, backend
from service.api.caller import Watch
from service.api.problems import try_later
from service.api.process_pool import NotShort, tried
from service.api.stored import find_job
from workers import logs
from workers.runtime.sandbox import report
from workers.store.jobs import StoreUnavailable

Body = bytes | Iterable[bytes]  # an answer as a whole, or in parts that are made as they are sent
MIN_BYTES = 1000  # a shorter answer fits in one packet as it is
PIECE_BYTES = 2**18
_LEVEL = 1  # higher levels save a further fifth of a result, at several times the cost
_GZIP = 16 + zlib.MAX_WBITS


def json_response(value: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Return a JSON response. Bytes are taken to be JSON already, and are sent as they are."""
    body = value if isinstance(value, bytes) else orjson.dumps(value)
    return Response(body, status, headers, content_type="application/json")


def from_helper(
    function: Callable[..., Body],
    *arguments: Any,
    heavy: bool,
    may_be_short: bool = False,
    media_type: str = "application/json",
    job_id: str = "",
) -> Response:
    """Return a response whose body is `function(*arguments)`, which is called in a helper process.

    The call goes to the pool for heavy work if `heavy` is true, and otherwise to that for brief work. With
    `may_be_short` it is first tried, under a tight time limit, in the pool for short work. The work stops if
    the caller disconnects or the job `job_id` is erased.
    """

    def require_job() -> None:
        if job_id:
            with suppress(StoreUnavailable):
                find_job(job_id)

    def receive(piece: bytes) -> None:
        if file.tell() + len(piece) > FREE_BYTES:
            backend().in_flight.hold(len(piece))
        try:
            file.write(piece)
            file.flush()
        except OSError as error:
            logs.error("an answer cannot be written to the temporary folder", error)
            raise try_later(503, "busy", "The service has no room for so large an answer.", 30) from None

    pool, gzipped = backend().heavy if heavy else backend().brief, _wants_gzip(media_type)
    with ExitStack() as cleanup:
        file = cleanup.enter_context(SpooledTemporaryFile(FREE_BYTES))
        options: dict[str, Any] = {"watch": Watch(require_job), "receive": receive, "subject": job_id}
        try:
            if not may_be_short:
                raise NotShort
            backend().short.run(_send, tried, (_whole, function, *arguments), gzipped, **options)
        except NotShort:
            pool.run(_send, function, arguments, gzipped, **options)
        response = Response(iter(partial(file.read, PIECE_BYTES), b""), mimetype=media_type)
        response.content_length = file.tell()
        file.seek(0)
        response.call_on_close(cleanup.pop_all().close)
    if gzipped:
        response.content_encoding = "gzip"
    return response


def _whole(function: Callable[..., Body], *arguments: Any) -> list[bytes]:
    """Call `function` and return all parts of its body as a list.

    Work that is tried under a time limit uses this, so that no part has been sent if the time runs out.
    """
    body = function(*arguments)
    return [body] if isinstance(body, bytes) else list(body)


def _send(function: Callable[..., Body], arguments: tuple[Any, ...], gzipped: bool) -> None:
    """Call `function` in a helper process, and send the body that it returns to the API process in pieces."""
    body = function(*arguments)
    for piece in _pieces([body] if isinstance(body, bytes) else body, gzipped):
        report(piece)


def _wants_gzip(media_type: str) -> bool:
    """Return whether to compress: the caller must accept gzip, and an xlsx file is compressed already."""
    return request.accept_encodings["gzip"] > 0 and "openxmlformats" not in media_type


def _pieces(parts: Iterable[bytes], gzipped: bool) -> Iterator[bytes]:
    """Yield a body in pieces of about PIECE_BYTES, gzipped if asked, so that it is never copied whole."""
    compressor, gathered = zlib.compressobj(_LEVEL, wbits=_GZIP) if gzipped else None, bytearray()
    for part in parts:
        for start in range(0, len(part), PIECE_BYTES):
            piece = part[start : start + PIECE_BYTES]
            gathered += compressor.compress(piece) if compressor else piece
            if len(gathered) >= PIECE_BYTES:
                yield bytes(gathered)
                gathered.clear()
    yield bytes(gathered) + (compressor.flush() if compressor else b"")


def compress(response: Response) -> Response:
    """Return the response, gzipped if it has at least MIN_BYTES and `_wants_gzip` agrees.

    A streamed response, such as one from `from_helper`, is left as it is.
    """
    response.vary.add("Accept-Encoding")
    is_long = response.is_sequence and (response.content_length or 0) >= MIN_BYTES
    if is_long and _wants_gzip(response.mimetype or ""):
        response.set_data(zlib.compress(response.get_data(), _LEVEL, _GZIP))
        response.content_encoding = "gzip"
    return response
