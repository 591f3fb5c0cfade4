"""The routes that serve a job's result, iteration log and input, and the plane frames of a 3D building."""

from typing import Any

import orjson
from flask import Response

from service.api import schemas
from service.api.backend import FREE_BYTES, Store, backend
from service.api.lookups import BRIEF_NUMBERS, PER_MEMBER, result_response
from service.api.operations import Blueprint, job_answer, refusals
from service.api.problems import HttpError
from service.api.responses import from_helper, json_response
from service.api.stored import checked_id, find_job, not_found, open_result, owned, solved
from solver.results.schema import ResultSchema
from workers.store.records import entry_lines, input_json

blueprint = Blueprint(
    "results", __name__, url_prefix="/v1/jobs/<job_id>", description="Read a job's result, log and input."
)

_INLINE_BYTES = 50_000  # a larger compressed document is unpacked, to about ten times its size, in a helper


@blueprint.get("/result")
@blueprint.doc(operationId="getResult", responses=refusals(404, 409, 413, 422))
@blueprint.arguments(schemas.ResultQuerySchema, location="query")
@blueprint.response(200, ResultSchema, description="The result. Repeat a filter to name several.")
def result(filters: dict[str, Any], job_id: str) -> Response:
    """Get the result"""
    return result_response(find_job(job_id), filters)


@blueprint.get("/frame")
@blueprint.doc(
    operationId="getFrame",
    responses=job_answer("A plane job document, ready to POST to /v1/jobs.") | refusals(404, 409, 413, 422),
)
@blueprint.arguments(schemas.FrameQuerySchema, location="query")
def frame(query: dict[str, str], job_id: str) -> Response:
    """Get one frame of a solved building as a plane job"""
    heavy = solved(find_job(job_id)).size * PER_MEMBER > BRIEF_NUMBERS
    return from_helper(_frame_json, backend().store, job_id, query, heavy=heavy, job_id=job_id)


def _frame_json(store: Store, job_id: str, query: dict[str, str]) -> bytes:
    _, result = open_result(store, job_id)
    try:
        return orjson.dumps(result.frame(query["name"], query["method"]))
    except KeyError as error:
        raise HttpError(422, "unknown_name", str(error.args[0])) from None


@blueprint.get("/iterations")
@blueprint.doc(operationId="getIterations", responses=refusals(404, 422))
@blueprint.arguments(schemas.IterationsQuerySchema, location="query")
@blueprint.response(
    200, schemas.IterationsPageSchema, description="A page can be short; read on until `done`."
)
def iterations(query: dict[str, int], job_id: str) -> Response:
    """Read the iteration log, also while the job runs"""
    after, limit = query["after"], query["limit"]
    found, batches = backend().store.log(checked_id(job_id), after, limit)
    record = owned(found)
    lines: list[tuple[int, bytes]] = []
    for batch in batches:
        lines += [line for line in entry_lines(batch) if line[0] > after][: limit - len(lines)]
        if len(lines) == limit:
            break
    if (size := sum(len(text) for _, text in lines)) > FREE_BYTES:
        backend().in_flight.hold(size)
    # Every attempt at a job numbers its entries alike, so `after` stays valid if the job is started again.
    last = lines[-1][0] if lines else after
    page = {
        "items": [orjson.Fragment(text) for _, text in lines],
        "next": last,
        "done": record.is_final and last >= record.logged,
        "attempt": record.attempts,
        "thinned": bool(record.thinned_from),
    }
    if record.thinned_from:
        page["notice"] = (
            f"The log has met its size bound (max_log_mb). From seq {record.thinned_from} on, entries have "
            "no tables and ever more of them are left out."
        )
    return json_response(page)


@blueprint.get("/input")
@blueprint.doc(
    operationId="getInput", responses=job_answer("The document as it was submitted.") | refusals(404)
)
def document(job_id: str) -> Response:
    """Get the job document"""
    store = backend().store
    (size,) = store.part_sizes(find_job(job_id).id, "input")
    if size <= _INLINE_BYTES:
        return json_response(_input(store, job_id))
    return from_helper(_input, store, job_id, heavy=False)


def _input(store: Store, job_id: str) -> bytes:
    (packed,) = store.parts(job_id, "input")
    if packed is None:
        raise not_found()
    return input_json(packed)
