"""Makes the HTTP responses to submitting a job or a batch of jobs, and to asking for its status.

Both hold the status as JSON. With the request header `Prefer: wait=N`, the response is held back for up to N
seconds, until the job or batch ends.
"""

import hashlib
import re
import time
from collections.abc import Callable
from typing import Any

from flask import Response, request

from service.api.access import owner
from service.api.backend import backend
from service.api.caller import has_gone
from service.api.configuration import NotAllowed
from service.api.intake import JsonBody, json_body
from service.api.lookups import Filters, result_response
from service.api.operations import header, invalid_parameters
from service.api.problems import HttpError
from service.api.responses import json_response
from service.api.stored import find_batch, find_job
from service.api.views import service_root, status_view
from workers import logs
from workers.store.jobs import StoreUnavailable, Terms
from workers.store.records import Callback, JobRecord, NewerFormat, Record

MAX_KEY_LENGTH = 255
IDEMPOTENCY_KEY = header(
    "Idempotency-Key",
    "Makes a retry safe: the same key and document give the same job or batch.",
    maxLength=MAX_KEY_LENGTH,
)
# Preferences in a Prefer header.
WAIT = re.compile(r'(?:^|[,;\s])wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)
MINIMAL = re.compile(r'(?:^|[,;\s])return\s*=\s*"?minimal\b', re.IGNORECASE)
LOOK_UP_SECONDS = 2.0  # how often a waiting request looks whether its caller is still there


def submission_response(accept: Callable[[JsonBody, Terms], tuple[Record, bool]], query: Filters) -> Response:
    """Store the request's job or batch by calling `accept`, and return the response with its status.

    `accept` returns the stored job or batch, and whether an earlier request had already stored it. `query`
    holds any `callback_url`, and any `include`, which selects top-level keys of the result.
    """
    settings, callback_url = backend().settings, query.pop("callback_url", None)
    terms = Terms(
        owner(),
        _idempotency_key(),
        settings.retention_days * 86400,
        settings.max_queued,
        backend().has_one_owner,
        _callback(callback_url) if callback_url else None,
    )
    body = json_body()
    began = time.monotonic()
    record, replayed = accept(body, terms)
    size = {"jobs": record.size} if record.kind == "batch" else {}
    facts: dict[str, Any] = {f"{record.kind}_id": record.id, "owner": record.owner, **size}
    logs.info(f"{record.kind} {'replayed' if replayed else 'accepted'}", **facts)
    view = status_view(record, service_root())
    try:
        response = status_response(record, query, began, 202)
    except (StoreUnavailable, HttpError, NewerFormat):
        # The submission is stored. An error here would make the caller submit it a second time.
        response = json_response(view, 202, {"Retry-After": "1"})
    response.headers["Location"] = view["links"]["self"]
    if replayed:
        response.headers["Idempotent-Replayed"] = "true"
    return response


def _callback(url: str) -> Callback:
    try:
        return Callback(url, f"{owner()} {backend().receivers.address(url).receiver}")
    except NotAllowed as refusal:
        raise invalid_parameters({"callback_url": str(refusal)}) from None


def _idempotency_key() -> str:
    """Return a digest of the Idempotency-Key header, or an empty string if there is none."""
    key = request.headers.get("Idempotency-Key", "").strip()
    if len(key) > MAX_KEY_LENGTH:
        detail = f"Idempotency-Key is longer than the limit of {MAX_KEY_LENGTH} characters."
        raise HttpError(400, "invalid_header", detail)
    return hashlib.sha256(key.encode()).hexdigest()[:32] if key else ""


def status_response(record: Record, filters: Filters, began: float, usual_status: int = 200) -> Response:
    """Return the response with a job's or a batch's status, after any wait that the caller asks for.

    The wait counts from `began`, a time.monotonic(). The HTTP status is 200 if the caller asked to wait and
    the job or batch has ended, and otherwise `usual_status`. If the caller asked to wait and the job has
    succeeded, the response also has the part of its result that `filters` selects, unless that is too large
    or the caller sent `Prefer: return=minimal`.
    """
    wait = WAIT.search(request.headers.get("Prefer", ""))
    seconds = min(float(wait[1]), backend().settings.max_wait_seconds) if wait else None
    if seconds is not None:
        record = _wait_for(record, began + seconds)
    view = status_view(record, service_root())
    if not record.is_final:
        return json_response(view, usual_status, {"Retry-After": "1"})
    if seconds is None:
        return json_response(view, usual_status)
    applied, response = f"wait={seconds:g}", None
    if MINIMAL.search(request.headers.get("Prefer", "")):
        applied += ", return=minimal"
    elif isinstance(record, JobRecord) and record.status == "succeeded":
        try:
            response = result_response(record, filters, view)
        except HttpError as refusal:
            if refusal.status != 413:  # a result that no answer can hold is left out; /result tells the cause
                raise
    response = response or json_response(view)
    response.headers["Preference-Applied"] = applied
    return response


def _wait_for(record: Record, deadline: float) -> Record:
    """Wait until the job or batch ends, `deadline` passes or the caller disconnects; return its record.

    If too many requests are waiting already, or the process is stopping, this returns at once.
    """
    find = find_batch if record.kind == "batch" else find_job
    while True:
        until = min(time.monotonic() + LOOK_UP_SECONDS, deadline)
        record = backend().completions.wait(record, find, until - time.monotonic())
        # An early return means that the job or batch has ended, or that no wait is granted just now.
        if record.is_final or not until <= time.monotonic() < deadline or has_gone():
            return record
