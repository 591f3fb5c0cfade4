"""What the job store (Redis) holds for jobs and for batches of jobs, and how it is encoded.

Each release of Sidesway has a format number, and reads every earlier format. A "script" is one of the Lua
scripts in lua/, which Redis runs. The entries of a job's iteration log are numbered by their `seq`.
"""

import hashlib
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import orjson

# The format of this release. Format 2 adds the account of room (lua/room.lua), metadata, batches and
# callbacks. Format 3 adds queues for the jobs that earlier workers cannot run. A record holds this number as
# `written_in`, and as `format` the oldest one whose readers understand it.
FORMAT = 3
STATUSES = ("queued", "running", "succeeded", "failed", "cancelled")
# Jobs that are estimated to be short have a queue of their own, so that they never wait behind long ones.
LANES = ("quick", "long")
# The endings of a lane's queue names: for the jobs that workers of every release take, and for those that
# only this release's take. lua/layout.lua has the same list.
GENERATIONS = ("", ".3")
# The store finds jobs by their metadata through an index of tags, one for each `key:value` of each job.
TAG_BYTES = 160  # the room that one tag takes in the record and in the index

Metadata = Mapping[str, str | float]


class NewerFormat(Exception):
    """Only a later release can read this job or batch, whose id is the exception's argument."""


class Unreadable(NamedTuple):
    """A placeholder, in a list, for a job or a batch that only a later release can read."""

    id: str
    number: int


@dataclass(frozen=True)
class Submission:
    """A checked job, ready to be stored."""

    name: str | None
    method: str
    lane: str
    size: int  # members × (cases + combinations)
    packed_input: bytes
    fingerprint: str  # the document's SHA-256; empty when there is no idempotency key
    expected_bytes: int = 0  # a low estimate of its result and log, for which the store reserves room
    metadata: bytes = b"{}"  # as JSON
    tags: str = ""  # from `tags_of`
    needs_format: int = 1  # the format of the first release whose workers can run the document

    @property
    def label_bytes(self) -> int:
        """The bytes that the job's metadata takes in the store, with the index that finds jobs by it."""
        return len(self.metadata) + TAG_BYTES * len(self.tags) // 16

    @property
    def stored_bytes(self) -> int:
        return len(self.packed_input) + self.label_bytes

    def arguments(self, common_format: int) -> tuple[Any, ...]:
        """Return the job as arguments for a script that stores it, in the order that lua/shared.lua reads.

        `common_format` is the highest format that workers of earlier releases can be trusted to run. A job
        whose `needs_format` is higher goes to a queue that only this release's workers read.
        """
        generation = GENERATIONS[0] if self.needs_format <= common_format else GENERATIONS[-1]
        fields = (self.tags, orjson.dumps(self.name), self.method, self.size, self.metadata)
        return (self.lane, generation, self.packed_input, self.expected_bytes, self.label_bytes, *fields)


class LogBatch(NamedTuple):
    """Consecutive entries of a job's iteration log, stored as one item of its Redis stream."""

    last_seq: int
    packed_entries: bytes
    progress: bytes  # the job's `progress`, as JSON
    thinned_from: int  # the first seq that was shortened to save space; 0 while the log is whole


@dataclass(frozen=True)
class Callback:
    """The HTTP message that is sent to `url` when a job or a batch ends, and the state of its delivery."""

    url: str
    receiver: str = ""  # "OWNER HOST:PORT", or in format 2 only "HOST:PORT"; each has a queue of its own
    status: str = "waiting"  # until the job or batch ends; then pending, and at last delivered or failed
    attempts: int = 0
    due: int | None = None
    error: str | None = None  # why the last attempt failed

    @classmethod
    def decode(cls, stored: dict[bytes, bytes]) -> "Callback | None":
        if b"callback_url" not in stored:
            return None
        return cls(
            url=stored[b"callback_url"].decode(),
            receiver=stored[b"receiver"].decode(),
            status=stored.get(b"callback_status", b"waiting").decode(),
            attempts=int(stored.get(b"callback_attempts", 0)),
            due=int(stored.get(b"callback_due", 0)) or None,
            error=stored.get(b"callback_error", b"").decode() or None,
        )


@dataclass(frozen=True)
class Record:
    """The fields that jobs and batches have in common. Times are milliseconds since 1970."""

    kind: ClassVar[str]  # "job" or "batch"
    id: str
    owner: str
    number: int  # rises with each job that is submitted; a batch has the number of its first job
    name: str | None
    size: int  # a job's members × (cases + combinations), or the number of jobs sent in a batch
    status: str  # one of STATUSES for a job; running, finished or cancelled for a batch
    created: int
    finished: int | None
    expires: int
    callback: Callback | None

    @property
    def is_final(self) -> bool:
        return self.status not in ("queued", "running")

    @classmethod
    def decode(cls, record_id: str, stored: dict[bytes, bytes]) -> Self:
        """Return the record in a Redis hash. Raises NewerFormat if only a later release can read it."""
        if int(stored[b"format"]) > FORMAT:
            raise NewerFormat(record_id)
        return cls(
            id=record_id,
            owner=stored[b"owner"].decode(),
            number=int(stored[b"number"]),
            name=orjson.loads(stored[b"name"]),
            size=int(stored[b"size"]),
            status=stored[b"status"].decode().replace("cancelling", "running"),
            created=int(stored[b"created"]),
            finished=int(stored.get(b"finished", 0)) or None,
            expires=int(stored[b"expires"]),
            callback=Callback.decode(stored),
            **cls._own_fields(stored),
        )

    @staticmethod
    def _own_fields(stored: dict[bytes, bytes]) -> dict[str, Any]:
        raise NotImplementedError

    @classmethod
    def from_reply(cls, reply: list[Any]) -> Self:
        """Return the record in a script's reply, which is [outcome, id, [field, value, ...]]."""
        return cls.decode(reply[1].decode(), paired(reply[2]))

    @classmethod
    def listed(cls, reply: list[Any]) -> Self | Unreadable:
        """Return the record in a script's reply, or an `Unreadable` if only a later release can read it."""
        try:
            return cls.from_reply(reply)
        except NewerFormat:
            return Unreadable(reply[1].decode(), int(paired(reply[2])[b"number"]))


@dataclass(frozen=True)
class JobRecord(Record):
    """A job's state, without its input, result and log."""

    kind = "job"
    method: str
    attempts: int
    started: int | None
    progress: dict[str, Any] | None
    error: dict[str, str] | None
    logged: int  # the last seq in the log
    thinned_from: int  # as in LogBatch
    metadata: Metadata
    batch: str | None  # the id of the batch that it came in

    @staticmethod
    def _own_fields(stored: dict[bytes, bytes]) -> dict[str, Any]:
        return {
            "method": stored[b"method"].decode(),
            "attempts": int(stored[b"attempts"]),
            "started": int(stored.get(b"started", 0)) or None,
            "progress": orjson.loads(stored.get(b"progress", b"null")),
            "error": orjson.loads(stored.get(b"error", b"null")),
            "logged": int(stored.get(b"logged", 0)),
            "thinned_from": int(stored.get(b"thinned", 0)),
            "metadata": orjson.loads(stored.get(b"metadata", b"{}")),
            "batch": stored.get(b"batch", b"").decode() or None,
        }


@dataclass(frozen=True)
class BatchRecord(Record):
    """A batch's state."""

    kind = "batch"
    counts: dict[str, int]  # its jobs by status

    @staticmethod
    def _own_fields(stored: dict[bytes, bytes]) -> dict[str, Any]:
        return {"counts": {status: int(stored.get(f"jobs:{status}".encode(), 0)) for status in STATUSES}}


def paired(flat: list[Any]) -> dict[Any, Any]:
    """Return the dictionary of a list that holds names and values in turn, as Redis sends a hash."""
    return dict(zip(flat[::2], flat[1::2], strict=True))


def pack_input(document_json: bytes) -> bytes:
    return zlib.compress(document_json, 1)


def input_json(packed: bytes) -> bytes:
    return zlib.decompress(packed)


def unpack_input(packed: bytes) -> dict[str, Any]:
    return orjson.loads(input_json(packed))


def pack_entries(lines: list[tuple[int, bytes]]) -> bytes:
    """Compress log entries, each given as (seq, JSON).

    Each becomes a line of its seq, a space and its JSON, so that entries can be picked by seq without parsing
    their JSON.
    """
    return zlib.compress(b"\n".join(b"%d %s" % line for line in lines), 1)


def entry_lines(packed: bytes) -> list[tuple[int, bytes]]:
    """Return the (seq, JSON) pairs that `pack_entries` was given."""
    lines = (line.partition(b" ") for line in zlib.decompress(packed).split(b"\n"))
    return [(int(seq), text) for seq, _, text in lines]


def unpack_log(batches: list[bytes]) -> list[dict[str, Any]]:
    """Return the parsed log entries, in order, from a list of outputs of `pack_entries`."""
    return [orjson.loads(text) for packed in batches for _, text in entry_lines(packed)]


def tag_of(entry: str) -> str:
    """Return the tag of a `key:value` entry of metadata: a digest by which the store indexes jobs.

    Equal numbers, such as 6 and 6.0, get the same tag. Tags are stored, so this must never change.
    """
    key, _, value = entry.rpartition(":")
    with suppress(ValueError):
        value = repr(float(value) + 0.0)
    return hashlib.sha256(f"{key}:{value}".encode()).hexdigest()[:16]


def tags_of(metadata: Metadata) -> str:
    return "".join(tag_of(f"{key}:{value}") for key, value in metadata.items())


def has_entry(metadata: Metadata, entry: str) -> bool:
    """Return whether the metadata has the entry `key:value`.

    A value that is text must match exactly. A number is compared by value, so that 6 matches 6.0.
    """
    return any(
        entry.startswith(f"{key}:") and _is_spelled(value, entry[len(key) + 1 :])
        for key, value in metadata.items()
    )


def _is_spelled(value: str | float, text: str) -> bool:
    if isinstance(value, str):
        return value == text
    for number in (int, float):  # int first, since a float cannot tell long whole numbers apart
        with suppress(ValueError):
            return value == number(text)
    return False
