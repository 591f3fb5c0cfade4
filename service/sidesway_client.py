"""A client for a running Sidesway service. This one file needs only Python 3.9 and its standard library.

with Client("http://127.0.0.1:8000") as client:
    result = client.analyze(job)
"""

from __future__ import annotations

import gc
import http.client
import json
import os
import socket
import string
import time
import uuid
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

try:
    import orjson  # several times faster on a large result, where it happens to be installed
except ImportError:
    orjson = None  # type: ignore[assignment]

__all__ = ["Client", "JobFailed", "ServiceError"]

_Json = dict[str, Any]
_LONGEST_WAIT = 30  # seconds for which one request asks the service to wait for a job
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")  # where compressing takes longer than sending
_LARGE_ANSWER = 1_000_000  # bytes; a larger answer is parsed with the garbage collector off
_CONNECT_SECONDS, _SILENT_SECONDS = 10, 420
_KEPT_CONNECTIONS = 16
_ESCAPES = str.maketrans({'"': "%22", "\r": "%0D", "\n": "%0A"})  # in a file's name, as browsers write them


class ServiceError(Exception):
    """The service refused a request, or could not be reached.

    `status` is the HTTP status, `code` names the kind of error, and `errors` lists the faults in the input,
    each with a JSON Pointer to its place. If no service answered, `status` is None and `code` is
    `unreachable`.
    """

    def __init__(
        self, status: int | None, code: str, detail: str, errors: Iterable[dict[str, str]] = ()
    ) -> None:
        self.status, self.code, self.detail, self.errors = status, code, detail, list(errors)
        super().__init__(status, code, detail, self.errors)

    def __str__(self) -> str:
        faults = [f"  {error['pointer'] or '/'}: {error['detail']}" for error in self.errors]
        return "\n".join([f"{self.code}: {self.detail}", *faults])


class JobFailed(Exception):
    """A job ended without a result. `code` is its error's code, or `cancelled`."""

    def __init__(self, job: _Json) -> None:
        super().__init__(job)
        error = job["error"] or {"code": job["status"], "detail": f"The job was {job['status']}."}
        self.job, self.code, self.detail = job, error["code"], error["detail"]

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"


class Client:
    """A connection to a service, which threads may share.

    `url` and `api_key` default to SIDESWAY_URL and SIDESWAY_API_KEY. A request that meets a broken
    connection, 429, 502, 503 or 504 is repeated for up to `retry_seconds`. Any other HTTP error, or one that
    outlasts that time, raises ServiceError. So does a failure to connect, at once, if the service has never
    answered this client.
    """

    def __init__(
        self, url: str | None = None, *, api_key: str | None = None, retry_seconds: float = 30
    ) -> None:
        url = url or os.environ.get("SIDESWAY_URL") or "http://127.0.0.1:8000"
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        api_key = (api_key or os.environ.get("SIDESWAY_API_KEY", "")).strip()
        if not (api_key.isascii() and api_key.isprintable()):
            raise ValueError("An API key is printable ASCII text.")
        self._headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._retry_seconds = retry_seconds
        self._has_answered = False
        self._connections = _Connections(self.url)

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connections.close()

    def analyze(self, job: _Json, *, include: str | Sequence[str] | None = None) -> _Json:
        """Submit a job, wait for it and return its result, or raise JobFailed.

        `include` lists the top-level keys of the result that are wanted. By default all are returned.
        """
        query = {"include": include}
        status = self._post("/v1/jobs", query, job, _LONGEST_WAIT, None)
        if _is_open(status):
            status = self._wait(_job(status["id"], "", query), f"Job {status['id']}", float("inf"))
        if status["status"] != "succeeded":
            raise JobFailed(status)
        return status["result"] if "result" in status else self.result(status["id"], include=include)

    def submit(
        self,
        job: _Json,
        *,
        wait: int = 0,
        idempotency_key: str | None = None,
        include: str | Sequence[str] | None = None,
        callback_url: str | None = None,
    ) -> _Json:
        """Submit a job and return its status, which has `result` if it succeeds within `wait` seconds.

        Submitting the same document again with the same `idempotency_key` gives the same job. Without one, a
        random key is sent, so that the client's own retries never make a second job. The service posts a
        message to `callback_url` when the job ends. `include` is as in `analyze`.
        """
        query = {"include": include, "callback_url": callback_url}
        status = self._post("/v1/jobs", query, job, wait, idempotency_key)
        return self._with_result(status, include) if wait > 0 else status

    def status(self, job_id: str, *, wait: int = 0, include: str | Sequence[str] | None = None) -> _Json:
        """Return the job's status, after waiting up to `wait` seconds for it to end.

        If `wait` is positive and the job has succeeded, the status has `result`. `include` is as in
        `analyze`.
        """
        status = self._json("GET", _job(job_id, "", {"include": include}), headers=_prefer(wait))
        return self._with_result(status, include) if wait > 0 else status

    def wait(
        self, job_id: str, *, timeout: float = float("inf"), include: str | Sequence[str] | None = None
    ) -> _Json:
        """Wait for the job to end and return its status. Raises TimeoutError after `timeout` seconds.

        The status of a job that has succeeded has `result`, unless that is too large for one answer.
        """
        status = self._wait(_job(job_id, "", {"include": include}), f"Job {job_id}", timeout)
        return self._with_result(status, include)

    def summary(self, job_id: str) -> _Json:
        """Return the `summary` of a job's result, which has governing values such as the largest moment."""
        return self.result(job_id, include="summary")["summary"]

    def result(self, job_id: str, **filters: Any) -> _Json:
        """Return the result of a job that has succeeded.

        The filters `case`, `member` and `node` each take a name or a list of names. `stations=N` adds the
        ordinates of the diagrams at N points along each member. `include` lists the top-level keys that are
        wanted.
        """
        return self._json("GET", _job(job_id, "/result", filters))

    def iterations(self, job_id: str, *, after: int = 0) -> Iterator[_Json]:
        """Yield the entries of the job's iteration log as they are written, until the job ends.

        Entries are numbered by their `seq`, and those up to `after` are skipped.
        """
        while True:
            page = self._json("GET", _job(job_id, "/iterations", {"after": after}))
            yield from page["items"]
            if page["done"]:
                return
            if not page["items"]:
                time.sleep(0.2)
            after = page["next"]

    def input(self, job_id: str) -> _Json:
        """Return the job document that was submitted."""
        return self._json("GET", _job(job_id, "/input"))

    def frame(self, job_id: str, name: str, *, method: str | None = None) -> _Json:
        """Return the job document of a plane frame in a solved building, set to be solved by `method`.

        `name` is one of the names under `frames` in the building's result.
        """
        return self._json("GET", _job(job_id, "/frame", {"name": name, "method": method}))

    def export(self, job_id: str, name: str, **options: Any) -> bytes:
        """Return the job's result as the bytes of a file. docs/exports.md lists each file's `options`.

        `name` is report.html, diagram.svg, result.xlsx, result.csv, result.dxf, result.txt or
        design_forces.csv.
        """
        return self._request("GET", _job(job_id, f"/{quote(name, safe='')}", options))

    def cancel(self, job_id: str) -> _Json:
        """Cancel a queued or running job, and return its status."""
        return self._json("POST", _job(job_id, "/cancel"))

    def delete(self, job_id: str) -> None:
        """Stop the job, and erase it with its input, result and log."""
        self._request("DELETE", _job(job_id))

    def jobs(self, **filters: Any) -> Iterator[_Json]:
        """Yield the status of each of your jobs, newest first.

        The filters are `status`, `method`, `name` and `metadata={key: value}`.
        """
        if isinstance(filters.get("metadata"), Mapping):
            filters["metadata"] = [f"{key}:{value}" for key, value in filters["metadata"].items()]
        return self._items("/v1/jobs", filters)

    def validate(self, job: _Json) -> _Json:
        """Check a job without running it, and return its errors, warnings, stability and usable methods."""
        return self._json("POST", "/v1/validate", _encode(job))

    def import_files(
        self, *files: str | Path | tuple[str, bytes], job: _Json | None = None, options: _Json | None = None
    ) -> _Json:
        """Turn a drawing, a building model or tables into a job document, and return `{job, warnings}`.

        Each file is a path, or a pair of its name and its content. `job` is part of a job document, which is
        merged over what the files give. `options` are the import options, such as layers and units.
        """
        named = [
            file if isinstance(file, tuple) else (Path(file).name, Path(file).read_bytes()) for file in files
        ]
        parts = [(f'name="file"; filename="{file[0].translate(_ESCAPES)}"', file[1]) for file in named]
        parts += [
            (f'name="{name}"', _encode(value))
            for name, value in (("job", job), ("options", options))
            if value
        ]
        boundary = uuid.uuid4().hex
        headers = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
        return self._json("POST", "/v1/imports", _multipart(parts, boundary), headers)

    def submit_batch(
        self,
        jobs: Iterable[_Json],
        *,
        base: _Json | None = None,
        wait: int = 0,
        idempotency_key: str | None = None,
        callback_url: str | None = None,
    ) -> _Json:
        """Submit many jobs, all or none, and return the batch's status.

        Each of `jobs` is merged over `base`, or is a whole job if there is no `base`. The other arguments
        work as in `submit`.
        """
        batch = {"jobs": list(jobs)} if base is None else {"base": base, "jobs": list(jobs)}
        return self._post("/v1/batches", {"callback_url": callback_url}, batch, wait, idempotency_key)

    def batch_status(self, batch_id: str, *, wait: int = 0) -> _Json:
        """Return the batch's status, with `counts` by job status, after waiting up to `wait` seconds."""
        return self._json("GET", _batch(batch_id), headers=_prefer(wait))

    def wait_batch(
        self,
        batch_id: str,
        *,
        timeout: float = float("inf"),
        progress: Callable[[_Json], object] | None = None,
    ) -> _Json:
        """Wait for the batch to end and return its status. Raises TimeoutError after `timeout` seconds.

        `progress` is called with the status about once a second, and with the last one.
        """
        return self._wait(_batch(batch_id), f"Batch {batch_id}", timeout, progress)

    def batch_summaries(self, batch_id: str) -> Iterator[_Json]:
        """Yield each job's `id`, `name`, `metadata`, `status`, `error` and `summary`, in the order sent."""
        return self._items(_batch(batch_id, "/summary"), {"limit": 1000})

    def batch_csv(self, batch_id: str) -> bytes:
        """Return the summaries of the batch's jobs as a CSV table."""
        return self._request("GET", _batch(batch_id, "/summary.csv"))

    def cancel_batch(self, batch_id: str) -> _Json:
        """Cancel the batch's unfinished jobs, and return its status."""
        return self._json("POST", _batch(batch_id, "/cancel"))

    def delete_batch(self, batch_id: str) -> None:
        """Stop the batch, and erase it with its jobs."""
        self._request("DELETE", _batch(batch_id))

    def _post(self, path: str, query: _Json, body: _Json, wait: int, idempotency_key: str | None) -> _Json:
        key = quote(idempotency_key, safe=string.punctuation + " ") if idempotency_key else uuid.uuid4().hex
        return self._json(
            "POST", path + _query(query), _encode(body), {"Idempotency-Key": key, **_prefer(wait)}
        )

    def _items(self, path: str, query: _Json) -> Iterator[_Json]:
        """Yield the items of every page of a list."""
        while True:
            page = self._json("GET", path + _query(query))
            yield from page["items"]
            if page["next"] is None:
                return
            query["after"] = page["next"]

    def _wait(
        self, path: str, subject: str, timeout: float, progress: Callable[[_Json], object] | None = None
    ) -> _Json:
        """Poll `path` until the job or batch ends, and return its status. `subject` names it in errors."""
        deadline = time.monotonic() + timeout
        while True:
            asked = time.monotonic()
            wait = int(min(deadline - asked, 1 if progress else _LONGEST_WAIT))
            status = self._json("GET", path, headers=_prefer(wait))
            if progress:
                progress(status)
            if not _is_open(status):
                return status
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{subject} is still {status['status']} after {timeout:g} s.")
            time.sleep(max(min(asked + 0.5, deadline) - time.monotonic(), 0))  # a busy service grants no wait

    def _with_result(self, status: _Json, include: str | Sequence[str] | None) -> _Json:
        """Return the status, adding the result if the job has succeeded and the service did not send it.

        A failure to fetch it is ignored, so that the caller still learns that the job has succeeded.
        """
        if status["status"] == "succeeded" and "result" not in status:
            with suppress(ServiceError):
                status["result"] = self.result(status["id"], include=include)
        return status

    def _json(self, method: str, path: str, body: bytes | None = None, headers: _Json | None = None) -> _Json:
        answer = self._request(method, path, body, headers)
        # The garbage collector would search a large result for cycles for as long as parsing takes.
        pause = len(answer) > _LARGE_ANSWER and gc.isenabled()
        try:
            if pause:
                gc.disable()
            return orjson.loads(answer) if orjson else json.loads(answer)
        except ValueError:
            raise ServiceError(None, "unreachable", f"What answers at {self.url} is not Sidesway.") from None
        finally:
            if pause:
                gc.enable()

    def _request(
        self, method: str, path: str, body: bytes | None = None, headers: _Json | None = None
    ) -> bytes:
        """Send a request and return the answer's body, retrying while a failure may be temporary."""
        headers = self._headers | ({"Content-Type": "application/json"} if body else {}) | (headers or {})
        deadline = None
        while True:
            try:
                response, answer = self._connections.request(method, path, body, headers)
            except (OSError, ValueError, http.client.HTTPException, zlib.error) as cause:
                reason = getattr(cause, "strerror", None) or cause
                error = ServiceError(
                    None, "unreachable", f"No Sidesway service answers at {self.url} ({reason})."
                )
                # An address that has never answered is more likely wrong than restarting.
                pause = 0.5 if self._has_answered else float("inf")
            else:
                self._has_answered = True
                if response.status < 300:
                    return answer
                error, after = _refusal(response, answer), response.headers.get("Retry-After", "")
                pause = float("inf")
                if response.status in (429, 502, 503, 504):
                    pause = int(after) if after.isdigit() else 1
            deadline = deadline or time.monotonic() + self._retry_seconds
            if time.monotonic() + pause >= deadline:
                raise error
            time.sleep(pause)


class _Connections:
    """Connections to one service, kept open between requests. They go through no proxy."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._idle: list[http.client.HTTPConnection] = []  # append and pop are safe among threads
        weakref.finalize(self, _close_all, self._idle)

    def close(self) -> None:
        _close_all(self._idle)

    def request(
        self, method: str, path: str, body: bytes | None, headers: _Json
    ) -> tuple[http.client.HTTPResponse, bytes]:
        """Send a request on an idle connection or a new one, and return the response and its body."""
        address = urlsplit(self._url)
        target = quote(address.path, safe=string.punctuation) + path
        if address.hostname not in _THIS_MACHINE:
            headers = headers | {"Accept-Encoding": "gzip"}
        try:
            return self._exchange(self._idle.pop(), method, target, body, headers)
        except socket.timeout:
            raise
        except (IndexError, OSError):  # none is idle, or the service has closed it meanwhile
            pass
        if address.scheme not in ("http", "https") or not address.hostname:
            raise ValueError("the address must be http://HOST or https://HOST")
        kind = http.client.HTTPSConnection if address.scheme == "https" else http.client.HTTPConnection
        connection = kind(address.hostname, address.port or kind.default_port, timeout=_CONNECT_SECONDS)
        return self._exchange(connection, method, target, body, headers)

    def _exchange(
        self,
        connection: http.client.HTTPConnection,
        method: str,
        target: str,
        body: bytes | None,
        headers: _Json,
    ) -> tuple[http.client.HTTPResponse, bytes]:
        try:
            if connection.sock is None:
                connection.connect()
                connection.sock.settimeout(_SILENT_SECONDS)  # type: ignore[attr-defined]
            with suppress(ConnectionError):  # a refusal can come before the whole body is sent
                connection.request(method, target, body, headers)
            response = connection.getresponse()
            answer = response.read()
        except BaseException:
            connection.close()
            raise
        if response.will_close or len(self._idle) >= _KEPT_CONNECTIONS:
            connection.close()
        else:
            self._idle.append(connection)
        if answer and response.headers.get("Content-Encoding", "").lower() == "gzip":
            answer = zlib.decompress(answer, 16 + zlib.MAX_WBITS)
        return response, answer


def _close_all(connections: list[http.client.HTTPConnection]) -> None:
    with suppress(IndexError):
        while True:
            connections.pop().close()


def _refusal(response: http.client.HTTPResponse, answer: bytes) -> ServiceError:
    """Return the error that an answer's JSON body describes, or a general one if the body describes none."""
    try:
        problem = json.loads(answer)
        return ServiceError(response.status, problem["code"], problem["detail"], problem.get("errors", ()))
    except (ValueError, LookupError, TypeError):
        return ServiceError(
            response.status, "http_error", f"The server answered {response.status} {response.reason}."
        )


def _encode(value: Any) -> bytes:
    """Encode `value` as JSON. It may hold numpy arrays and numbers."""
    if orjson:
        with suppress(TypeError):
            # Not OPT_SERIALIZE_NUMPY: orjson 3.13 overruns its buffer on an array of long numbers.
            text = orjson.dumps(value, _plain, orjson.OPT_NON_STR_KEYS)
            if b"null" not in text:  # orjson writes NaN as null, which would hide it from the service's check
                return text
    return json.dumps(value, default=_plain).encode()


def _plain(value: Any) -> Any:
    """Convert a numpy array to a list, a numpy number to a Python number, or a date to text."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise TypeError(f"A job document cannot hold a {type(value).__name__}.")


def _multipart(parts: Iterable[tuple[str, bytes | str]], boundary: str) -> bytes:
    """Return the body of a multipart form, from each part's Content-Disposition parameters and content."""
    pieces = []
    for disposition, content in parts:
        head = f"--{boundary}\r\nContent-Disposition: form-data; {disposition}\r\n\r\n"
        pieces += [
            head.encode(errors="replace"),
            content.encode() if isinstance(content, str) else content,
            b"\r\n",
        ]
    return b"".join([*pieces, f"--{boundary}--\r\n".encode()])


def _is_open(status: _Json) -> bool:
    return status["status"] in ("queued", "running")


def _prefer(wait: int) -> dict[str, str]:
    return {"Prefer": f"wait={wait}"} if wait > 0 else {}


def _job(job_id: str, ending: str = "", parameters: Mapping[str, Any] | None = None) -> str:
    return f"/v1/jobs/{quote(job_id, safe='')}{ending}{_query(parameters or {})}"


def _batch(batch_id: str, ending: str = "") -> str:
    return f"/v1/batches/{quote(batch_id, safe='')}{ending}"


def _query(parameters: Mapping[str, Any]) -> str:
    given = {name: value for name, value in parameters.items() if value is not None}
    return "?" + urlencode(given, doseq=True) if given else ""
