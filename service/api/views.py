"""The JSON documents in which callers see their jobs and batches."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from flask import request

from service.api.backend import backend
from workers.store.batches import SummaryRow
from workers.store.records import BatchRecord, JobRecord, Record, Unreadable

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
NOT_STARTED = {"seq": 0, "case": None, "stage": None, "iteration": None, "residual": None, "fraction": 0.0}
LINKS = {
    "self": "",
    "result": "/result",
    "iterations": "/iterations",
    "input": "/input",
    "cancel": "/cancel",
    "report": "/report.html",
    "diagram": "/diagram.svg",
    "xlsx": "/result.xlsx",
    "csv": "/result.csv",
    "dxf": "/result.dxf",
}
BATCH_LINKS = {"self": "", "summary": "/summary", "csv": "/summary.csv", "cancel": "/cancel"}


def service_root() -> str:
    """Return the start of every link: the public URL, or else the path where the service is mounted."""
    return backend().public_url or request.script_root


def page_view(records: Sequence[Record | Unreadable], cursor: int | None) -> dict[str, Any]:
    """Return one page of a list of jobs or batches. `cursor` leads to the next page, or is None on the last.

    Those that only a later release of Sidesway can read are listed by id under `newer_format`.
    """
    items = [status_view(each, service_root()) for each in records if not isinstance(each, Unreadable)]
    newer = [each.id for each in records if isinstance(each, Unreadable)]
    return {"items": items, "next": cursor, **({"newer_format": newer} if newer else {})}


def status_view(record: Record, root: str) -> dict[str, Any]:
    """Return a job as JobStatusSchema describes it, or a batch as BatchStatusSchema does.

    The links begin with `root`.
    """
    if isinstance(record, JobRecord):
        progress = record.progress or NOT_STARTED
        view = {
            "id": record.id,
            "name": record.name,
            "metadata": record.metadata,
            "method": record.method,
            "status": record.status,
            "progress": progress | {"fraction": 1.0} if record.status == "succeeded" else progress,
            "attempts": record.attempts,
            "created_at": _timestamp(record.created),
            "started_at": _timestamp(record.started),
            "finished_at": _timestamp(record.finished),
            "expires_at": _timestamp(record.expires),
            "error": record.error,
            "links": {name: f"{root}/v1/jobs/{record.id}{ending}" for name, ending in LINKS.items()},
            **({"batch": record.batch} if record.batch else {}),
        }
    else:
        assert isinstance(record, BatchRecord)
        view = {
            "id": record.id,
            "name": record.name,
            "status": record.status,
            "size": record.size,
            "counts": record.counts,
            "created_at": _timestamp(record.created),
            "finished_at": _timestamp(record.finished),
            "expires_at": _timestamp(record.expires),
            "links": {name: f"{root}/v1/batches/{record.id}{ending}" for name, ending in BATCH_LINKS.items()},
        }
    if callback := record.callback:
        state = {"status": callback.status, "attempts": callback.attempts, "error": callback.error}
        view["callback"] = {"url": callback.url, **state, "next_attempt_at": _timestamp(callback.due)}
    return view


def summary_view(row: SummaryRow, from_json: Callable[[bytes], Any]) -> dict[str, Any]:
    """Return one job's entry in the list of a batch's summaries, as SummaryItemSchema describes it.

    `from_json` converts each field that is stored as JSON: `orjson.loads` parses it, and `orjson.Fragment`
    lets it pass into the answer unparsed.
    """
    return {
        "index": row.position,
        "id": row.id,
        "name": from_json(row.name),
        "metadata": from_json(row.metadata),
        "status": row.status,
        "error": from_json(row.error),
        "summary": from_json(row.summary),
    }


def _timestamp(milliseconds: int | None) -> str | None:
    if milliseconds is None:
        return None
    moment = EPOCH + timedelta(milliseconds=milliseconds)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
