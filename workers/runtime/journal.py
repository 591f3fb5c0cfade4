"""Collects a running job's iteration log into batches for the store, and keeps it within a size limit.

Each entry of the log describes one iteration, is numbered by its `seq`, and may hold the worked tables of a
method such as moment distribution. A "batch" here is a group of consecutive entries.
"""

import math
import time
from collections.abc import Callable
from typing import Any

import orjson

from workers.store.records import LogBatch, pack_entries

# A batch is sent once it is this large or this old.
BATCH_BYTES = 64 * 1024
BATCH_SECONDS = 0.1
# What an entry keeps when it loses its tables.
THINNED_KEYS = ("seq", "case", "stage", "iteration", "residual", "error", "method")


class Journal:
    """Takes the solver's log entries one by one, and passes them to `send` in batches.

    Entries are kept whole until half of `max_bytes` is used. Later ones are thinned: they lose their tables,
    and at first all are kept, then one in 4, one in 16 and so on, with a step each time that the free bytes
    halve. The last entry is always kept.

    What is kept does not depend on timing, so a job that is run again writes the same log again. `tolerance`
    is the job's convergence tolerance, against which its progress is measured.
    """

    def __init__(self, send: Callable[[LogBatch], None], max_bytes: int, tolerance: float) -> None:
        self.detailed = True  # the solver reads this, and builds no tables once it is false
        self._send = send
        self._tolerance = tolerance
        self._free_bytes = max_bytes
        self._thin_below = max_bytes // 2  # the free bytes at which the next step of thinning begins
        self._stride = 1  # one entry in this many is kept
        self._thinned_from = 0
        self._lines: list[tuple[int, bytes]] = []
        self._line_bytes = 0
        self._sent_at = time.monotonic()
        self._latest: dict[str, Any] = {}
        self._kept_seq = 0

    def __call__(self, entry: dict[str, Any]) -> None:
        self._latest = entry
        if self.detailed:
            text = orjson.dumps(entry)
            if self._free_bytes - len(text) >= self._thin_below:
                return self._keep(entry["seq"], text)
            self.detailed, self._thinned_from = False, entry["seq"]
            self._thin_below = self._free_bytes // 2
        if entry["seq"] % self._stride == 0:
            text = _thinned_json(entry)
            if self._free_bytes >= 3 * len(text):  # which leaves room for the last one
                self._keep(entry["seq"], text)
            if self._free_bytes < self._thin_below:
                self._thin_below //= 2
                self._stride *= 4

    def close(self) -> list[LogBatch]:
        """Return the log batches that are not yet sent, to be stored with the job's result or error."""
        if self._latest and self._latest["seq"] != self._kept_seq:
            self._lines.append((self._latest["seq"], _thinned_json(self._latest)))
        return [self._batch()] if self._lines else []

    def _keep(self, seq: int, text: bytes) -> None:
        self._lines.append((seq, text))
        self._kept_seq = seq
        self._free_bytes -= len(text)
        self._line_bytes += len(text)
        if self._line_bytes >= BATCH_BYTES or time.monotonic() - self._sent_at >= BATCH_SECONDS:
            self._send(self._batch())

    def _batch(self) -> LogBatch:
        """Return the gathered entries as a batch, with the job's latest progress, and start a new batch."""
        progress = {key: self._latest.get(key) for key in ("seq", "case", "stage", "iteration", "residual")}
        progress["fraction"] = converged_fraction(
            self._latest.get("error", progress["residual"]), self._tolerance
        )
        batch = LogBatch(
            self._lines[-1][0], pack_entries(self._lines), orjson.dumps(progress), self._thinned_from
        )
        self._lines, self._line_bytes, self._sent_at = [], 0, time.monotonic()
        return batch


def converged_fraction(error: float | None, tolerance: float) -> float:
    """Return how far an iteration has converged, from 0 to 1: log(error) / log(tolerance).

    That is the fraction of the wanted digits that are right, which grows evenly under linear convergence.
    """
    if error is None or not error < 1:
        return 0.0
    return 1.0 if error <= tolerance else round(math.log(error) / math.log(tolerance), 3)


def _thinned_json(entry: dict[str, Any]) -> bytes:
    return orjson.dumps({key: entry[key] for key in THINNED_KEYS if key in entry} | {"thinned": True})
