"""Maintains the job store (Redis): erases or transfers jobs, and keeps its files from filling the disk."""

from contextlib import suppress
from typing import NamedTuple

import redis

from workers.store.batches import BatchStore

DISK = "sidesway:disk"  # lua/room.lua reads it
DISK_SECONDS = 60  # it expires, so that it cannot follow the files to another server


class Holding(NamedTuple):
    """The jobs and bytes that one owner (an API key) has in the store.

    The first release of Sidesway kept no account of bytes, so `held_bytes` leaves out the jobs it accepted.
    """

    jobs: int
    held_bytes: int


class StoreUpkeep(BatchStore):
    def holdings(self) -> dict[str, Holding]:
        """Return what each owner has in the store, for every owner with jobs or batches."""
        held = self._redis.hgetall("sidesway:held")
        owners = {key.split(b":")[2] for key in self._redis.scan_iter("sidesway:owner:*", 1000)}
        return {
            owner.decode(): Holding(
                self._redis.zcard(b"sidesway:owner:%s:all" % owner), int(held.get(owner, 0))
            )
            for owner in sorted(owners)
        }

    def purge(self, owner: str, age_seconds: float | None, shorten: bool, dry_run: bool) -> tuple[int, int]:
        """Erase the owner's jobs that ended at least `age_seconds` ago, or all of them if that is None.

        A batch's jobs are erased together, and their age counts from the end of the batch. With `shorten`,
        the remaining jobs are set to expire at that age at the latest. Returns the numbers of jobs erased and
        shortened. With `dry_run` they are only counted.
        """
        age = "" if age_seconds is None else round(age_seconds * 1000)
        erased = shortened = 0
        for index in ("batches", "all"):
            after = None
            while after != 0:
                reply = self._call("purge", owner, index, after or 0, age, int(shorten), int(dry_run))
                after, erased, shortened = reply[0], erased + reply[1], shortened + reply[2]
                for batch_id in reply[3]:
                    self._see_through(batch_id)
        return erased, shortened

    def transfer(self, giver: str, taker: str) -> int:
        """Give all of one owner's jobs and batches to another, and return the number of jobs."""
        moved = {"batches": 0, "all": 0}
        for index in moved:
            while giver != taker and (count := self._call("transfer", giver, taker, index)):
                moved[index] += count
        return moved["all"]

    def sizes(self) -> tuple[int, int]:
        """Return the bytes in Redis's files, and the bytes of its data in memory.

        The second is an upper estimate of the size that the files would have after `compact`.
        """
        facts = self._redis.info("memory", "persistence")
        return facts.get("aof_current_size", 0), facts["used_memory"] - facts["used_memory_startup"]

    def compact(self) -> None:
        """Have Redis rewrite its files without the erased data.

        Nothing is done while automatic rewriting is switched off, as an operator does during a backup.
        """
        with suppress(redis.ResponseError):  # it is under way already, or this user may not ask for it
            if "0" not in self._redis.config_get("auto-aof-rewrite-percentage").values():
                self._redis.bgrewriteaof()

    def limit_files(self, allowed: int | None, tolerance: int) -> None:
        """Record that Redis's files may take `allowed` bytes, or lift that limit if it is None.

        New jobs are refused if they would exceed it. The limit expires after DISK_SECONDS. A change of no
        more than `tolerance` bytes is written only once half of that time has passed.
        """
        known = self._redis.get(DISK)
        if allowed is None:
            if known is not None:
                self._redis.delete(DISK)
        elif (
            known is None or abs(int(known) - allowed) > tolerance or self._redis.ttl(DISK) < DISK_SECONDS / 2
        ):
            self._call("limit_files", allowed, DISK_SECONDS)

    def refuse_writes(self, refuse: bool) -> None:
        """Make the embedded Redis server read-only, or writable again if `refuse` is false.

        The server has no replicas, so requiring one for each write makes it refuse them all.
        """
        self._redis.config_set("min-replicas-to-write", int(refuse))
