"""A running service whose processes can be found, weighed and killed."""

import json
from contextlib import suppress
from typing import Any

import psutil
import redis

from service.hosting.launcher import LocalService

# A process's role is its part of the service and its depth within that part.
ROLES = {
    "store": ("store",),
    "api": ("api master", "api", "helper"),
    "worker": ("worker", "slot", "solver"),
}


def family(process: psutil.Process, roles: tuple[str, ...]) -> list[tuple[str, psutil.Process]]:
    """`process` and its living descendants, each generation with the next of `roles`."""
    with suppress(psutil.Error):
        if roles and process.status() != psutil.STATUS_ZOMBIE:
            below = [member for child in process.children() for member in family(child, roles[1:])]
            return [(roles[0], process), *below]
    return []


def kill(*processes: psutil.Process) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class ObservedService(LocalService):
    def events(self, message: str | None = None) -> list[dict[str, Any]]:
        """The service's log. A process that is killed as it writes may leave half a line."""
        events = []
        for line in self.log.read_text().splitlines():
            with suppress(ValueError):
                events.append(json.loads(line))
        return [event for event in events if message in (None, event["message"])]

    @property
    def redis_url(self) -> str:
        return str(self.settings.get("redis_url") or self.events("store ready")[-1]["redis_url"])

    def redis(self) -> redis.Redis:
        return redis.Redis.from_url(self.redis_url)

    def members(self) -> list[tuple[str, psutil.Process]]:
        supervisor = psutil.Process(self.process.pid)
        parts = {event["child"]: event["name"] for event in self.events("part started")}
        found = [("supervisor", supervisor)]
        for child in supervisor.children():
            found += family(child, ROLES.get(parts.get(child.pid, ""), ()))
        return found

    def processes(self, *roles: str) -> list[psutil.Process]:
        return [process for role, process in self.members() if not roles or role in roles]

    def crash(self) -> None:
        """kill -9 of every process at once."""
        kill(*self.processes())
        self.process.communicate()
