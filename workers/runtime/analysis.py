"""Solves a stored job and packs its result for storage. A worker runs this in a child process."""

from collections.abc import Sequence
from typing import NamedTuple

import orjson

from solver.analysis import run
from solver.document import load_job
from solver.errors import AnalysisError
from solver.results import container
from solver.results.archive import pack
from workers.runtime.journal import Journal
from workers.runtime.sandbox import report
from workers.store.records import LogBatch, unpack_input

# Redis takes values of up to 512 MiB, and serves nobody else while it writes one to disk.
MAX_RESULT_BYTES = container.LARGEST_PLAIN


class Ending(NamedTuple):
    """What is stored when a job ends."""

    outcome: bytes | dict[str, str]  # the packed result or the error
    log: Sequence[LogBatch] = ()  # the part of the log that is not yet sent
    summary: bytes = b""  # as JSON


def analyse(packed_input: bytes, max_log_bytes: int, summarise: bool) -> Ending:
    """Solve the stored job document, and return its packed result or its error, with the unsent log entries.

    Earlier parts of the iteration log are sent to the parent process as they are written. `summarise` also
    asks for the result's summary, which has its governing values. That can cost more than solving, so it is
    asked for only for jobs that were submitted in a batch.
    """
    job = load_job(unpack_input(packed_input))
    journal = Journal(report, max_log_bytes, job.options.tolerance)
    try:
        result = run(job, journal)
        packed = pack(result)
        summary = orjson.dumps(result.summary()) if summarise else b""
    except AnalysisError as error:
        return Ending({"code": error.code, "detail": error.detail}, journal.close())
    if len(packed) > MAX_RESULT_BYTES:
        detail = "The result is larger than the limit of 480 MiB. Split the load cases over several jobs."
        return Ending({"code": "out_of_memory", "detail": detail}, journal.close())
    return Ending(packed, journal.close(), summary)
