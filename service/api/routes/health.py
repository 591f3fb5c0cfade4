"""The routes for liveness, readiness and Prometheus metrics. They need no API key and reveal no job's data.

The counts behind the metrics live in Redis, so they cover every process and outlast restarts.
"""

from collections.abc import Iterator

from flask import Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from service.api.backend import backend
from service.api.operations import Blueprint, refusals
from service.api.problems import try_later
from service.api.responses import json_response
from service.api.schemas import HealthSchema
from solver.results.version import VERSION
from workers.store.connection import StoreUnavailable, explain
from workers.store.records import LANES

blueprint = Blueprint("health", __name__, description="For load balancers and monitoring.")

# For each count in the store's census: its metric's name and help text.
GAUGES = {
    "running": ("sidesway_jobs_running", "Jobs that a worker holds."),
    "backlog": ("sidesway_jobs_waiting_in_batches", "Jobs that their batches have not yet let into a lane."),
    "parked": ("sidesway_jobs_waiting_for_room", "Jobs whose result the store cannot take yet."),
    "workers": ("sidesway_workers", "Worker processes that are alive."),
    "memory_used": ("sidesway_store_used_bytes", "Memory that Redis uses."),
    "memory_reserved": ("sidesway_store_reserved_bytes", "Memory kept for the results of accepted jobs."),
    "memory_limit": ("sidesway_store_limit_bytes", "Redis's maxmemory; 0 for none."),
}
# The store counts durations by powers of two of milliseconds; the last bucket ends at 70 minutes.
POWERS = range(23)


@blueprint.get("/healthz")
@blueprint.doc(operationId="getHealth")
@blueprint.response(200, HealthSchema, description="The API answers.")
def healthz() -> Response:
    """Check that the API is alive"""
    return json_response({"status": "ok", "version": VERSION})


@blueprint.get("/readyz")
@blueprint.doc(operationId="getReadiness", responses=refusals(503))
@blueprint.response(200, HealthSchema, description="Redis takes writes, and a worker takes jobs.")
def readyz() -> Response:
    """Check that the service is ready to store and run jobs"""
    store = backend().store
    try:
        store.probe()
        workers = store.census()["workers"]
    except StoreUnavailable as error:
        raise try_later(503, "store_unavailable", explain(error)) from None
    if not workers:
        raise try_later(503, "no_workers", "No worker is taking jobs. Jobs are accepted, and wait for one.")
    return json_response({"status": "ready", "version": VERSION, "workers": workers})


@blueprint.get("/metrics")
@blueprint.doc(operationId="getMetrics")
@blueprint.response(
    200, {"type": "string"}, content_type="text/plain", description="Prometheus's text format."
)
def metrics() -> Response:
    """Get the metrics of the whole service, which are the same from every API process"""
    return Response(generate_latest(StoreCollector()), content_type=CONTENT_TYPE_PLAIN_0_0_4)


class StoreCollector(Collector):
    """Reads the metrics from Redis. While Redis is down, it gives only `sidesway_store_up`."""

    def collect(self) -> Iterator[Metric]:
        try:
            census = backend().store.census()
        except StoreUnavailable:
            census = {}
        yield GaugeMetricFamily("sidesway_store_up", "Whether Redis answers.", int(bool(census)))
        if not census:
            return
        for key, (name, about) in GAUGES.items():
            yield GaugeMetricFamily(name, about, census[key])
        yield CounterMetricFamily("sidesway_jobs_submitted", "Jobs accepted.", census.get("submitted", 0))
        depth = GaugeMetricFamily("sidesway_queue_depth", "Jobs that wait.", labels=["lane"])
        finished = CounterMetricFamily("sidesway_jobs_finished", "Jobs that ended.", labels=["status"])
        retries = CounterMetricFamily(
            "sidesway_job_retries", "Jobs put back in the queue.", labels=["reason"]
        )
        for family, prefix, labels in (
            (depth, "queued", LANES),
            (finished, "finished", ("succeeded", "failed", "cancelled")),
            (retries, "retries", ("worker_lost", "handed_back", "moved", "no_room")),
        ):
            for label in labels:
                family.add_metric([label], census.get(f"{prefix}:{label}", 0))
            yield family
        yield _histogram(census, "wait", "sidesway_job_wait_seconds", "From submission to the first start.")
        yield _histogram(census, "run", "sidesway_job_duration_seconds", "From the last start to the end.")


def _histogram(census: dict[str, int], prefix: str, name: str, about: str) -> Metric:
    """Return a histogram of durations in seconds, with the metric's `name` and the help text `about`.

    `census` holds the counters from Redis. Under the key "`prefix`:N" it has the number of durations in the
    bucket that ends at 2**N milliseconds, and under "`prefix`:sum" their total in milliseconds.
    """
    counts = [census.get(f"{prefix}:{power}", 0) for power in range(64)]
    buckets = [(str(2**power / 1000), sum(counts[: power + 1])) for power in POWERS]
    total = census.get(f"{prefix}:sum", 0) / 1000
    return HistogramMetricFamily(name, about, [*buckets, ("+Inf", sum(counts))], total)
