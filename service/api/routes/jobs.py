"""Submitting, watching, listing, cancelling and erasing jobs."""

import time
from itertools import islice
from typing import Any

from flask import Response
from marshmallow import EXCLUDE

from service.api import schemas
from service.api.access import owner
from service.api.backend import backend
from service.api.intake import accept_job
from service.api.operations import Blueprint, header, location, refusals, request_body
from service.api.problems import MEDIA_TYPE, HttpError
from service.api.responses import json_response
from service.api.statuses import IDEMPOTENCY_KEY, status_response, submission_response
from service.api.stored import checked_id, find_job, not_found, owned
from service.api.views import page_view, service_root, status_view
from workers import logs
from workers.store.records import JobRecord, Unreadable, has_entry, tag_of

blueprint = Blueprint(
    "jobs", __name__, url_prefix="/v1/jobs", description="Submit a frame and follow its job."
)

MAX_SCANNED = 10_000  # the records that are searched for one page of the list
TOO_LONG = {
    "description": "The filters make the request line longer than 8,190 bytes.",
    "content": {MEDIA_TYPE: {"schema": schemas.ProblemSchema}},
}
PREFER = header(
    "Prefer",
    "`wait=N` holds the answer for up to N seconds, until the job ends. "
    "With `return=minimal` the answer has no `result`.",
    examples=["wait=10"],
)


@blueprint.post("")
@blueprint.doc(
    operationId="submitJob",
    parameters=[PREFER, IDEMPOTENCY_KEY],
    requestBody=request_body(),
    responses=refusals(413, 415, 422),
)
@blueprint.arguments(schemas.SubmitQuerySchema, location="query")
@blueprint.alt_response(
    200, schema=schemas.JobStatusSchema, success=True, description="The job ended during `Prefer: wait`."
)
@blueprint.response(
    202,
    schemas.JobStatusSchema,
    description="The job is accepted, and is on disk.",
    headers=location("The job's address."),
)
def submit(query: dict[str, Any]) -> Response:
    """Submit a job"""
    return submission_response(accept_job, query)


@blueprint.get("/<job_id>")
@blueprint.doc(operationId="getJob", parameters=[PREFER], responses=refusals(404))
# Unknown parameters are ignored here, because clients that poll add one to get past caches.
@blueprint.arguments(schemas.IncludeQuerySchema, location="query", unknown=EXCLUDE)
@blueprint.response(200, schemas.JobStatusSchema, description="It has `Retry-After` until the job ends.")
def status(filters: dict[str, Any], job_id: str) -> Response:
    """Get a job's status"""
    return status_response(find_job(job_id), filters, time.monotonic())


@blueprint.get("")
@blueprint.doc(operationId="listJobs", responses=refusals(422) | {"414": TOO_LONG})
@blueprint.arguments(schemas.ListQuerySchema, location="query")
@blueprint.response(
    200, schemas.JobPageSchema, description="A page can be short; read on until `next` is null."
)
def listing(query: dict[str, Any]) -> Response:
    """List your jobs, newest first"""
    limit, entries = query["limit"], query.get("metadata", [])
    # The store finds jobs by status or by one entry of metadata. Other filters read many records to keep few.
    is_sifted = "name" in query or "method" in query or len(entries) + ("status" in query) > 1
    step, tag = 250 if is_sifted else limit + 1, tag_of(entries[0]) if entries else ""
    records = backend().store.newest_first(owner(), query.get("status"), query.get("after"), step, tag)
    found, last = [], None
    for record in islice(records, MAX_SCANNED):
        last = record.number
        if isinstance(record, Unreadable) or _matches(record, query):
            found.append(record)
            if len(found) == limit:
                break
    return json_response(page_view(found, last if next(records, None) else None))


@blueprint.post("/<job_id>/cancel")
@blueprint.doc(operationId="cancelJob", responses=refusals(404, 409))
@blueprint.no_arguments
@blueprint.response(200, schemas.JobStatusSchema, description="The job is cancelled, or already was.")
def cancel(job_id: str) -> Response:
    """Cancel a queued or running job"""
    record = owned(backend().store.cancel(checked_id(job_id), owner()))
    if record.status != "cancelled":
        raise HttpError(409, "already_finished", f"The job has already {record.status}.")
    logs.info("job cancelled", job_id=job_id)
    return json_response(status_view(record, service_root()))


@blueprint.delete("/<job_id>")
@blueprint.doc(operationId="deleteJob", responses=refusals(404))
@blueprint.response(204, description="The job is erased, and stopped if it was running.")
def erase(job_id: str) -> Response:
    """Erase a job with its input, result and log"""
    if not backend().store.erase(checked_id(job_id), owner()):
        raise not_found()
    logs.info("job erased", job_id=job_id)
    return Response(status=204)


def _matches(record: JobRecord, query: dict[str, Any]) -> bool:
    return (
        query.get("status", record.status) == record.status
        and query.get("method", record.method) == record.method
        and query.get("name", "").casefold() in (record.name or "").casefold()
        and all(has_entry(record.metadata, entry) for entry in query.get("metadata", ()))
    )
