"""The routes that submit, watch, list, cancel and erase batches, and serve their jobs' summaries.

A batch is many jobs that are submitted in one request. A job's summary has the governing values of its
result, such as the largest moment.
"""

import time
from typing import Any

import orjson
from flask import Response

from service.api import schemas
from service.api.access import owner
from service.api.backend import Store, backend
from service.api.intake import accept_batch
from service.api.operations import EXAMPLE, Blueprint, file_answer, header, location, refusals, request_body
from service.api.problems import HttpError
from service.api.responses import from_helper, json_response
from service.api.statuses import IDEMPOTENCY_KEY, status_response, submission_response
from service.api.stored import find_batch, not_found, owned
from service.api.views import page_view, service_root, status_view, summary_view
from service.formats.exports import batch_table
from workers import logs
from workers.store.jobs import NEWEST

blueprint = Blueprint(
    "batches", __name__, url_prefix="/v1/batches", description="Submit many variants of a frame at once."
)

PREFER = header(
    "Prefer", "`wait=N` holds the answer for up to N seconds, until the batch ends.", examples=["wait=10"]
)
ROWS_AT_ONCE = 1000
BRIEF_ROWS = 2000  # a longer table is heavy work
_OVERLAYS = [{"metadata": {"method": name}, "analysis": {"method": name}} for name in ("cross", "kani")]


@blueprint.post("")
@blueprint.doc(
    operationId="submitBatch",
    parameters=[PREFER, IDEMPOTENCY_KEY],
    requestBody=request_body(schemas.BatchSchema, {"base": EXAMPLE, "jobs": _OVERLAYS}),
    responses=refusals(413, 415, 422),
)
@blueprint.arguments(schemas.CallbackQuerySchema, location="query")
@blueprint.alt_response(
    200, schema=schemas.BatchStatusSchema, success=True, description="The batch ended during `Prefer: wait`."
)
@blueprint.response(
    202,
    schemas.BatchStatusSchema,
    description="The batch is accepted, and all its jobs are on disk.",
    headers=location("The batch's address."),
)
def submit(query: dict[str, Any]) -> Response:
    """Submit a batch: all its jobs are accepted, or none"""
    return submission_response(accept_batch, query)


@blueprint.get("/<batch_id>")
@blueprint.doc(operationId="getBatch", parameters=[PREFER], responses=refusals(404))
@blueprint.response(200, schemas.BatchStatusSchema, description="It has `Retry-After` until the batch ends.")
def status(batch_id: str) -> Response:
    """Get a batch's status"""
    return status_response(find_batch(batch_id), {}, time.monotonic())


@blueprint.get("")
@blueprint.doc(operationId="listBatches", responses=refusals(422))
@blueprint.arguments(schemas.PageQuerySchema, location="query")
@blueprint.response(200, schemas.BatchPageSchema)
def listing(query: dict[str, Any]) -> Response:
    """List your batches, newest first"""
    limit = query["limit"]
    records = backend().store.batches(owner(), query.get("after", NEWEST), limit + 1)
    return json_response(page_view(records[:limit], records[limit - 1].number if records[limit:] else None))


@blueprint.get("/<batch_id>/summary")
@blueprint.doc(operationId="getBatchSummary", responses=refusals(404, 422))
@blueprint.arguments(schemas.SummaryQuerySchema, location="query")
@blueprint.response(
    200, schemas.SummaryPageSchema, description="A page can be short; read on until `next` is null."
)
def summary(query: dict[str, Any], batch_id: str) -> Response:
    """Get the summaries of a batch's jobs, in the order sent"""
    record = find_batch(batch_id)
    if not (page := backend().store.summary_rows(batch_id, query["after"], query["limit"])):
        raise not_found("batch")
    rows, reached = page
    items = [summary_view(row, orjson.Fragment) for row in rows]
    return json_response({"items": items, "next": reached if reached < record.size else None})


@blueprint.get("/<batch_id>/summary.csv")
@blueprint.doc(
    operationId="getBatchSummaryCsv",
    responses=file_answer("The table.", "text/csv") | refusals(404, 413, 422),
)
@blueprint.arguments(schemas.SummaryCsvQuerySchema, location="query")
def summary_csv(query: dict[str, Any], batch_id: str) -> Response:
    """Get the summaries as one CSV table"""
    record, first = find_batch(batch_id), query["after"]
    stop = min(first + query.get("limit", record.size), record.size)
    arguments = (backend().store, batch_id, first, stop)
    response = from_helper(_csv, *arguments, heavy=stop - first > BRIEF_ROWS, media_type="text/csv")
    response.headers["Content-Disposition"] = 'attachment; filename="summary.csv"'
    return response


@blueprint.post("/<batch_id>/cancel")
@blueprint.doc(operationId="cancelBatch", responses=refusals(404, 409))
@blueprint.no_arguments
@blueprint.response(200, schemas.BatchStatusSchema, description="The batch is cancelled, or already was.")
def cancel(batch_id: str) -> Response:
    """Cancel a batch's queued and running jobs"""
    record = owned(backend().store.cancel_batch(find_batch(batch_id).id, owner()), "batch")
    if record.status != "cancelled":
        raise HttpError(409, "already_finished", "The batch has already finished.")
    logs.info("batch cancelled", batch_id=batch_id)
    return json_response(status_view(record, service_root()))


@blueprint.delete("/<batch_id>")
@blueprint.doc(operationId="deleteBatch", responses=refusals(404))
@blueprint.response(204, description="The batch is erased, and stopped if it was running.")
def erase(batch_id: str) -> Response:
    """Erase a batch with all its jobs"""
    if not backend().store.erase_batch(find_batch(batch_id).id, owner()):
        raise not_found("batch")
    logs.info("batch erased", batch_id=batch_id)
    return Response(status=204)


def _csv(store: Store, batch_id: str, index: int, stop: int) -> bytes:
    """Return the summaries of the batch's jobs `index` to `stop - 1` as CSV. A child process runs this."""
    items = []
    while index < stop:
        if not (page := store.summary_rows(batch_id, index, min(stop - index, ROWS_AT_ONCE))):
            raise not_found("batch")
        rows, index = page
        items += [summary_view(row, orjson.loads) for row in rows]
    return batch_table.render(items)
