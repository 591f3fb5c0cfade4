"""The service's settings, each declared once.

A field's name gives its command-line flag and its environment variable: `job_seconds` is `--job-seconds` and
`SIDESWAY_JOB_SECONDS`.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any

MIB = 2**20
TRUE_WORDS, FALSE_WORDS = ("1", "true", "yes", "on"), ("0", "false", "no", "off")


class CannotStart(Exception):
    """A setting or the machine's state keeps the service from starting; the message says what to change."""


def _setting(default: Any, parts: str, about: str, minimum: float = 0, maximum: float = 1e9) -> Any:
    """Return a field of Settings, with its help text and, for a number, its allowed range.

    `parts` names the commands that take the setting, separated by spaces. `serve` takes every setting.
    """
    return field(
        default=default, metadata={"parts": parts.split(), "about": about, "range": (minimum, maximum)}
    )


@dataclass(frozen=True)
class Settings:
    """What an operator can set. docs/operations.md lists the same fields."""

    host: str = _setting("127.0.0.1", "api", "address to listen on")
    port: int = _setting(8000, "api", "port to listen on; 0 picks a free one", maximum=65535)
    redis_url: str = _setting(
        "", "api worker", "redis://, rediss:// or unix:// address of Redis 7+ or Valkey"
    )
    data_dir: str = _setting("", "", "folder of the embedded server; default: the user's data folder")
    store_memory_mb: int = _setting(0, "", "memory of the embedded server; 0 is a third of the machine's")
    workers: int = _setting(
        2, "worker", "jobs of any size that run at once, beside the quick lane", maximum=256
    )
    api_processes: int = _setting(1, "api", "processes that serve requests", minimum=1, maximum=256)
    api_keys: str = _setting("", "api", "comma-separated keys, each SECRET or NAME:SECRET")
    api_keys_file: str = _setting("", "api", "file with more keys, one a line")
    allow_no_keys: bool = _setting(False, "api", "listen beyond loopback although there are no keys")
    allowed_hosts: str = _setting(
        "", "api", "comma-separated host names that a service without keys answers to"
    )
    public_url: str = _setting("", "api", "address that callers use, with any path prefix, behind a proxy")
    cors_origins: str = _setting("", "api", "comma-separated browser origins that may call")
    callback_hosts: str = _setting(
        "", "api", "comma-separated hosts that callbacks may go to, each NAME or NAME:PORT"
    )
    callback_secret: str = _setting(
        "", "api", "the whsec_ key that signs callbacks; two, comma-separated, while one replaces the other"
    )
    max_body_mb: float = _setting(
        128.0, "api", "size of a request body, also once decompressed", minimum=0.001
    )
    max_queued: int = _setting(
        20_000, "api", "jobs that one key may have waiting in a lane, and in its batches", minimum=1
    )
    rate_limit: float = _setting(
        2000.0, "api", "requests a second from one caller to one API process", minimum=0.1
    )
    max_wait_seconds: float = _setting(120.0, "api", "longest wait that `Prefer: wait` is granted")
    max_waiting: int = _setting(256, "api", "requests that may wait at once in one API process", maximum=4096)
    read_seconds: float = _setting(300.0, "api", "time for one validation, import or export", minimum=0.001)
    retention_days: float = _setting(
        30.0, "api", "how long a finished job is kept", minimum=1e-6, maximum=36500
    )
    job_seconds: float = _setting(3600.0, "worker", "time for one job", minimum=0.001)
    job_memory_mb: int = _setting(4096, "api worker", "memory for one job, import or export", minimum=1)
    max_log_mb: float = _setting(16.0, "worker", "size of one job's iteration log, as JSON", minimum=0.01)
    lease_seconds: float = _setting(
        10.0, "api worker", "silence after which a worker counts as dead", minimum=0.5
    )
    max_attempts: int = _setting(
        4, "api worker", "worker deaths, while a job runs alone, after which it fails", minimum=1
    )
    drain_seconds: float = _setting(
        5.0, "worker", "time that a job gets after SIGTERM before it is handed back"
    )
    log_level: str = _setting("info", "api worker", "debug, info, warning or error")

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * MIB)

    @classmethod
    def read(cls, flags: Mapping[str, Any], environment: Mapping[str, str] = os.environ) -> "Settings":
        """Return the checked settings. A flag wins over a variable, and a variable over the default."""
        values = {}
        for setting in fields(cls):
            if flags.get(setting.name) is not None:
                values[setting.name] = _convert(setting, str(flags[setting.name]), flag_name(setting))
            elif _is_set(name := variable_name(setting), environment):
                values[setting.name] = _convert(setting, environment[name], name)
        settings = cls(**values)
        if settings.log_level.lower() not in ("debug", "info", "warning", "error"):
            raise CannotStart(
                f"The log level must be debug, info, warning or error, not {settings.log_level!r}."
            )
        if settings.redis_url and not settings.redis_url.startswith(("redis://", "rediss://", "unix://")):
            raise CannotStart("The Redis URL must begin with redis://, rediss:// or unix://.")
        return settings

    def environment(self) -> dict[str, str]:
        """Return the settings as variables for a child process, since flags would show secrets in `ps`."""
        return {variable_name(setting): str(getattr(self, setting.name)) for setting in fields(self)}


def flag_name(setting: Field) -> str:
    return "--" + setting.name.replace("_", "-")


def variable_name(setting: Field) -> str:
    return "SIDESWAY_" + setting.name.upper()


def _is_set(name: str, environment: Mapping[str, str]) -> bool:
    """Return whether this environment variable holds a setting.

    Kubernetes gives each pod SIDESWAY_PORT=tcp://… if a Service is named sidesway, and that is ignored.
    """
    text = environment.get(name, "")
    return bool(text) and not (name == "SIDESWAY_PORT" and text.startswith("tcp://"))


def _convert(setting: Field, text: str, source: str) -> Any:
    """Convert `text` to the setting's type. `source` is the flag or variable that an error names."""
    if setting.type is str:
        return text
    if setting.type is bool:
        if text.strip().lower() not in TRUE_WORDS + FALSE_WORDS:
            raise CannotStart(f"{source} must be true or false, not {text!r}.")
        return text.strip().lower() in TRUE_WORDS
    minimum, maximum = setting.metadata["range"]
    try:
        number = int(text) if setting.type is int else float(text)
    except ValueError:
        number = math.nan
    if not minimum <= number <= maximum:
        kind = "whole number" if setting.type is int else "number"
        raise CannotStart(f"{source} must be a {kind} from {minimum:g} to {maximum:g}, not {text!r}.")
    return number
