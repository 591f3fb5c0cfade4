"""Looks after the files of the embedded Valkey (Redis) server, which is the job store.

The server exits if it cannot write to its files, so they must not outgrow the free disk space. They are also
repaired after a crash. The files record every write; "compacting" rewrites them to hold only the present
data.
"""

import os
import resource
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from workers import logs
from workers.settings import MIB
from workers.store.connection import StoreUnavailable
from workers.store.upkeep import StoreUpkeep

CHECK_SECONDS = 0.5
COMPACT_SECONDS = 2.0  # the least time between two compactions
EXHAUSTED_BYTES = 256 * 1024  # with less than this free, any write may be the one that fails
BLOCK_BYTES = 2**20  # a file's tail is read backward in blocks of this size


class DiskKeeper:
    """Watches the embedded server's disk, and restricts the server's writes as the disk fills.

    New jobs are refused first. If something else then takes the rest of the disk, a spare file that was
    written to reserve space is deleted, so that users can still erase jobs. If that space goes too, the
    server takes no more writes. `memory` is the server's memory limit in bytes.
    """

    def __init__(self, folder: Path, url: str, memory: int) -> None:
        self._folder = folder
        self._store = StoreUpkeep(url, timeout=0.5)
        self._spare = folder / "spare"
        size = min(shutil.disk_usage(folder).total, _largest_file_allowed())
        self._margin = int(min(64 * MIB, size / 8))  # the bytes that jobs must leave free
        self._spare_bytes = min(4 * MIB, self._margin // 2)
        self._plenty = 4 * memory + self._margin  # with this much free, memory runs out first
        self._checked = self._compacted = float("-inf")
        self._state = ""
        self.was_exhausted = False  # whether the disk was full at the last check

    def free_bytes(self) -> int:
        """Return the bytes that the server can still write: the free space, or less under `ulimit -f`."""
        largest = 0
        for path in self._folder.glob("appendonlydir/*"):
            with suppress(FileNotFoundError):  # a compaction has just replaced it
                largest = max(largest, path.stat().st_size)
        return int(min(shutil.disk_usage(self._folder).free, _largest_file_allowed() - largest))

    def is_exhausted(self) -> bool:
        """Return whether the disk is full even without the spare file.

        This deletes the spare file if the disk is full, and writes it again once there is ample room.
        """
        free = self.free_bytes()
        if free < EXHAUSTED_BYTES:
            self._spare.unlink(missing_ok=True)
            free = self.free_bytes()
        elif free > 2 * self._margin and not self._spare.exists():
            with suppress(OSError):
                self._spare.write_bytes(os.urandom(self._spare_bytes))  # zeros might be compressed away
        return free < EXHAUSTED_BYTES

    def check(self) -> None:
        """Make the server read-only if the disk is full. Otherwise make it writable, and call `_share_out`.

        A call within CHECK_SECONDS of the last check does nothing.
        """
        if time.monotonic() - self._checked < CHECK_SECONDS:
            return
        self._checked = time.monotonic()
        with suppress(StoreUnavailable, OSError):
            exhausted = self.was_exhausted = self.is_exhausted()
            if exhausted:
                self._report("the disk is full: the store takes no writes until there is room")
            self._store.refuse_writes(exhausted)
            if not exhausted:
                self._share_out()

    def _share_out(self) -> None:
        """Tell the store how large its files may grow, and compact them if that would free enough space."""
        files, data = self._store.sizes()
        free = self.free_bytes()
        allowed = files + free - self._margin if free < self._plenty else None
        self._store.limit_files(allowed, tolerance=self._margin // 16)
        is_short = free - self._margin < 1.25 * data + MIB
        self._report("the disk is nearly full: new jobs may be refused" if is_short else "")
        worth_while = files - data > min(max(data, 16 * MIB), free / 16)
        fits = free > data + EXHAUSTED_BYTES
        if worth_while and fits and time.monotonic() - self._compacted > COMPACT_SECONDS:
            self._compacted = time.monotonic()
            self._store.compact()

    def _report(self, state: str) -> None:
        if state != self._state:
            self._state = state
            say = logs.warning if state else logs.info
            say(state or "the disk has room again", folder=str(self._folder), free_bytes=self.free_bytes())


def _largest_file_allowed() -> float:
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return float("inf") if limit == resource.RLIM_INFINITY else limit


def repair(folder: Path) -> None:
    """Delete the files of unfinished compactions, and cut off zeros that a crash left at a file's end.

    The server must not be running.
    """
    for unfinished in folder.glob("temp-*.aof"):
        unfinished.unlink(missing_ok=True)
    # After a power cut a file can be longer than what reached the disk, and the rest reads as zeros. Every
    # whole command ends in a line break, and none was answered before it was on the disk, so no job is in
    # that rest. The server itself drops the half of a command that may come before it.
    for path in folder.glob("appendonlydir/*.incr.aof"):
        with path.open("r+b") as file:
            size = file.seek(0, os.SEEK_END)
            if (end := _end_of_data(file, size)) < size:
                file.truncate(end)
                logs.warning("cut a tail of zeros off the store's file", file=str(path), bytes=size - end)


def _end_of_data(file: BinaryIO, end: int) -> int:
    """Return the position after the last byte before `end` that is not zero."""
    while end:
        start = file.seek(max(end - BLOCK_BYTES, 0))
        if data := file.read(end - start).rstrip(b"\0"):
            return start + len(data)
        end = start
    return 0
