"""Reads a posted job, or batch of jobs, validates it, and stores it in Redis.

The `accept` functions run in the API process. They hand the parsing and checking to a helper process. A small
body is first tried in the pool for "short" work, under a tight time limit; if that raises NotShort, the check
starts again in a pool for longer work. A "fingerprint" is a digest of the document, by which a retry with the
same idempotency key is recognised. A job's "lane" is its queue, quick or long. `terms` holds the request's
API key name, idempotency key, callback URL and limits.
"""

import hashlib
from contextlib import suppress
from functools import partial
from io import BytesIO
from typing import Any, NamedTuple

import orjson
from flask import request

from service.api.backend import FREE_BYTES, Store, backend
from service.api.caller import Watch
from service.api.problems import HttpError
from service.api.process_pool import NotShort, tried
from service.api.stored import find_batch, find_job
from service.formats.imports.merge.variants import Variants
from service.formats.json_input import GZIP_MAGIC, body_too_large, read_json
from service.formats.refusals import Refusal
from solver.document import limits, load_job
from solver.model.job import Job
from workers.runtime.footprint import SUMMARY_BYTES, Footprint, footprint
from workers.runtime.releases import needs_format
from workers.runtime.sandbox import report
from workers.settings import MIB
from workers.store.batches import BatchSubmission
from workers.store.jobs import Refused, Terms
from workers.store.records import BatchRecord, JobRecord, Submission, pack_input, tags_of

STAGING_LEASES = 3  # a half-stored batch is erased after this many times `lease_seconds` without progress
QUICK_SECONDS = 0.25  # a job that is estimated to take less goes to the quick lane
TRIAL_BYTES = 2 * MIB  # a longer body is never short work
# A small batch file can expand to many large jobs. These limit their total, with the base copied into each.
BATCH_BYTES = 1024 * MIB
BATCH_MEMBERS = 10_000_000


class JsonBody(NamedTuple):
    """A request's body as it was sent. `max_bytes` is the limit on its size once it is decompressed."""

    data: bytes
    max_bytes: int
    charset: str | None

    @property
    def may_be_short(self) -> bool:
        """Whether it is worth trying the body in the pool for short work."""
        return len(self.data) <= TRIAL_BYTES

    def read(self) -> Any:
        return read_json(self.data, self.max_bytes, self.charset)


def json_body() -> JsonBody:
    """Return the request's body unparsed, since parsing a large one is work for a helper process."""
    max_bytes = backend().settings.max_body_bytes
    encoding = request.headers.get("Content-Encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip", ""):
        raise HttpError(415, "unsupported_encoding", f"Content-Encoding {encoding!r} is not read; gzip is.")
    if request.mimetype.startswith("multipart/"):
        detail = "Send the job document itself as the body. Files in a form go to /v1/imports."
        raise HttpError(415, "unsupported_media_type", detail)
    data = _read_body(max_bytes)
    if encoding.endswith("gzip") and not data.startswith(GZIP_MAGIC):
        raise HttpError(400, "invalid_json", "Content-Encoding says gzip, but the body is not gzip data.")
    return JsonBody(data, max_bytes, request.mimetype_params.get("charset"))


def _read_body(max_bytes: int) -> bytes:
    """Read the body, counting its bytes as they arrive, since a chunked one does not state its length."""
    body = BytesIO()
    while piece := request.stream.read(FREE_BYTES):
        body.write(piece)
        if body.tell() > max_bytes:
            raise body_too_large(max_bytes)
        if body.tell() > FREE_BYTES:
            try:
                backend().in_flight.hold(len(piece))
            except HttpError:
                body.close()
                while request.stream.read(FREE_BYTES):  # the caller will try again on this connection
                    pass
                raise
    return body.getvalue()


def accept_job(body: JsonBody, terms: Terms) -> tuple[JobRecord, bool]:
    """Check and store a job, and return its record and whether an earlier request had already stored it."""
    store, keyed = backend().store, bool(terms.idempotency)
    if body.may_be_short:
        with suppress(NotShort):
            return store.submit(backend().short.run(tried, _prepare, body, keyed), terms)
    with backend().retries.turn(terms):
        if earlier := _earlier_id(body, terms):
            return find_job(earlier), True
        # The check goes on if the caller leaves: whoever has sent a whole job means it to be run.
        return store.submit(backend().intake.run(_prepare, body, keyed), terms)


def accept_batch(body: JsonBody, terms: Terms) -> tuple[BatchRecord, bool]:
    """Check and store a batch, and return its record and whether an earlier request had stored it.

    The check can take minutes, so it stops if no caller waits for it.
    """
    store = backend().store
    arguments = (store, body, terms, STAGING_LEASES * backend().settings.lease_seconds)
    with backend().retries.turn(terms.for_batch()) as is_abandoned:
        if earlier := _earlier_id(body, terms.for_batch()):
            return find_batch(earlier), True
        if body.may_be_short:
            with suppress(NotShort):
                return store.accept_batch(backend().short.run(_stage, True, *arguments))
        checked: list[bool] = []  # the helper reports the end of the check; from then on the batch is kept
        watch = Watch(is_abandoned=lambda: not checked and is_abandoned())
        staged = backend().batches.run(_stage, False, *arguments, watch=watch, receive=checked.append)
        return store.accept_batch(staged)


def _earlier_id(body: JsonBody, terms: Terms) -> str | None:
    """Return the id of the job or batch that was stored with this idempotency key, or None.

    Raises Refused if that one had another document or another callback URL.
    """
    if not (terms.idempotency and (earlier := backend().store.earlier_submission(terms))):
        return None
    earlier_id, fingerprint = earlier
    if fingerprint != terms.stored_fingerprint(backend().intake.run(_fingerprint_of, body)):
        raise Refused("key_reused")
    return earlier_id


def _stage(on_trial: bool, store: Store, body: JsonBody, terms: Terms, patience: float) -> str | BatchRecord:
    """Check a batch and store its jobs, which stay invisible to callers until `store.accept_batch`.

    A helper process runs this, so that the API process never holds the jobs in memory. With `on_trial`, the
    check runs under the time limit for short work, and may raise NotShort. The stored jobs are erased unless
    the batch is accepted within `patience` seconds. Returns the batch's id, or an earlier batch's record if
    this is a retry.
    """
    check = partial(_prepare_batch, body, bool(terms.idempotency), terms.max_queued)
    batch = tried(check) if on_trial else check()
    report(True)
    return store.stage_batch(batch, terms, patience)


def _prepare(body: JsonBody, fingerprinted: bool) -> Submission:
    """Check the job document and return it ready to be stored, with its fingerprint if `fingerprinted`."""
    document = body.read()
    job = load_job(document)
    return _submission(document, job, footprint(job), _fingerprint(document) if fingerprinted else "")


def _prepare_batch(body: JsonBody, fingerprinted: bool, max_jobs: int) -> BatchSubmission:
    """Check every job of a batch, and return the batch ready to be stored, as `_prepare` does for a job."""
    document = body.read()
    variants = Variants(document)
    if len(variants) > max_jobs:
        raise _too_large(f"{len(variants):,} jobs are more than the limit of {max_jobs:,} (max_queued).")
    if (size := len(variants) * len(orjson.dumps(variants.base))) > BATCH_BYTES:
        taken = f"With the base in each, its jobs take {size // MIB:,} MiB"
        raise _too_large(f"{taken}; the limit is {BATCH_BYTES // MIB:,} MiB.")
    jobs, members = [], 0
    for variant, job in variants.checked():
        measures = footprint(job)
        if (members := members + measures.members) > BATCH_MEMBERS:
            raise _too_large(f"Its jobs have more than the limit of {BATCH_MEMBERS:,} members in all.")
        jobs.append(_submission(variant, job, measures, summarised=True))
    name = (variants.base or {}).get("name")  # this has not been checked if every job has its own name
    name = name[: limits.TITLE_LENGTH] if isinstance(name, str) else None
    return BatchSubmission(name, jobs, _fingerprint(document) if fingerprinted else "")


def _fingerprint_of(body: JsonBody) -> str:
    """Return the body's fingerprint, as `_prepare` or `_prepare_batch` would, without checking the body."""
    return _fingerprint(body.read())


def _too_large(detail: str) -> Refusal:
    return Refusal("too_large", f"The batch is too large. {detail} Split it.")


def _fingerprint(document: Any) -> str:
    return hashlib.sha256(orjson.dumps(document, option=orjson.OPT_SORT_KEYS)).hexdigest()


def _submission(
    document: Any, job: Job, measures: Footprint, fingerprint: str = "", summarised: bool = False
) -> Submission:
    return Submission(
        name=job.name,
        method=job.options.method,
        lane="quick" if measures.seconds < QUICK_SECONDS else "long",
        size=measures.size,
        packed_input=pack_input(orjson.dumps(document)),
        fingerprint=fingerprint,
        expected_bytes=measures.expected_bytes + (SUMMARY_BYTES if summarised else 0),
        metadata=orjson.dumps(job.metadata),
        tags=tags_of(job.metadata),
        needs_format=needs_format(document),
    )
