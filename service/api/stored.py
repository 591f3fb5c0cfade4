"""Finds the caller's jobs and batches in the job store (Redis), and loads a job's result from it."""

import re
from typing import Any, TypeVar

from service.api.access import owner
from service.api.backend import backend
from service.api.problems import HttpError
from solver import Result
from solver.results import container
from solver.results.archive import FORMAT_VERSION, unpack
from workers.store.jobs import JobStore
from workers.store.records import BatchRecord, JobRecord, NewerFormat, unpack_input

R = TypeVar("R", JobRecord, BatchRecord)

ID = re.compile(r"[0-9a-f]{32}")
# A helper process keeps the job that it opened last. A result never changes, and keeps the diagrams that it
# has worked out, so a further lookup costs only what it returns.
_last_opened: dict[str, tuple[dict[str, Any], Result]] = {}


def not_found(kind: str = "job") -> HttpError:
    return HttpError(404, "not_found", f"There is no such {kind}. It may have expired or been deleted.")


def checked_id(given: str, kind: str = "job") -> str:
    """Return `given` if it has the form of an id, or raise 404, so that no other text reaches the store."""
    if not ID.fullmatch(given):
        raise not_found(kind)
    return given


def owned(record: R | None, kind: str = "job") -> R:
    """Return `record` if it belongs to the caller's API key. Otherwise raise 404, as if it did not exist."""
    if record is None or record.owner != owner():
        raise not_found(kind)
    return record


def find_job(job_id: str) -> JobRecord:
    return owned(backend().store.record(checked_id(job_id)))


def find_batch(batch_id: str) -> BatchRecord:
    return owned(backend().store.batch(checked_id(batch_id, "batch")), "batch")


def solved(record: JobRecord) -> JobRecord:
    """Return `record` if the job has a result, or refuse with 409 and the reason."""
    if record.status != "succeeded":
        cause = f" {record.error['code']}: {record.error['detail']}" if record.error else ""
        state = f"has {record.status}" if record.error else f"is {record.status}"
        headers = {} if record.is_final else {"Retry-After": "1"}
        raise HttpError(409, "no_result", f"There is no result: the job {state}.{cause}", headers=headers)
    return record


def open_result(store: JobStore, job_id: str) -> tuple[dict[str, Any], Result]:
    """Return the job's input document and its result. The last pair that was loaded is cached.

    Unpacking a result can be slow, so only the API's child processes (its helpers) call this.
    """
    if job_id not in _last_opened:
        _last_opened.clear()
        packed_input, packed_result = store.parts(job_id, "input", "result")
        if packed_input is None or packed_result is None:
            raise not_found()
        if container.load(packed_result)[1] > FORMAT_VERSION:
            raise NewerFormat(job_id)
        document = unpack_input(packed_input)
        _last_opened[job_id] = document, unpack(packed_result, document)
    return _last_opened[job_id]
