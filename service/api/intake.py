"""Turns a posted body into a checked job or batch. A helper process (process_pool.py) runs this code."""

import hashlib
from typing import Any, NamedTuple

import orjson

import solver
from service.formats.imports.merge.variants import Variants
from service.formats.json_input import read_json
from service.formats.refusals import Refusal
from solver.document import limits, load_job
from solver.model.job import Job
from workers.runtime.footprint import SUMMARY_BYTES, Footprint, footprint
from workers.runtime.releases import needs_format
from workers.settings import MIB
from workers.store.batches import BatchSubmission
from workers.store.records import Submission, pack_input
from workers.store.tags import tags_of

QUICK_SECONDS = 0.25  # a job that is estimated to take less goes to the quick lane
TRIAL_BYTES = 2 * MIB  # a longer body is never short work
# A short batch can stand for a great deal. These bound all its jobs together, as they are when written out.
BATCH_BYTES = 1024 * MIB
BATCH_MEMBERS = 10_000_000


class JsonBody(NamedTuple):
    """A request's body as it was sent, with the size that it may have once decompressed."""

    data: bytes
    max_bytes: int
    charset: str | None

    @property
    def may_be_short(self) -> bool:
        """Whether it is worth trying the body in the pool for short work."""
        return len(self.data) <= TRIAL_BYTES

    def read(self) -> Any:
        return read_json(self.data, self.max_bytes, self.charset)


def prepare(body: JsonBody, fingerprinted: bool) -> Submission:
    """Check the job document, choose its lane and pack it for the store.

    `fingerprinted` asks for the digest by which a retry with the same idempotency key is recognised.
    """
    document = body.read()
    job = load_job(document)
    return _submission(document, job, footprint(job), _fingerprint(document) if fingerprinted else "")


def prepare_batch(body: JsonBody, fingerprinted: bool, max_jobs: int) -> BatchSubmission:
    """Check every job of a batch and pack it, as `prepare` does for one."""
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
    name = (variants.base or {}).get("name")  # unchecked if every job has its own
    name = name[: limits.TITLE_LENGTH] if isinstance(name, str) else None
    return BatchSubmission(name, jobs, _fingerprint(document) if fingerprinted else "")


def fingerprint_of(body: JsonBody) -> str:
    """Return the body's digest, as `prepare` or `prepare_batch` would, without checking the body."""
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


def validation_json(body: JsonBody) -> bytes:
    """Return the answer to POST /v1/validate, as JSON."""
    return orjson.dumps(solver.validate(body.read()))
