"""Connects to Redis, explains its failures, and checks that it is set up to keep the jobs it is given."""

from contextlib import suppress
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, NoPermissionError, ReadOnlyError
from redis.retry import Retry

from workers import logs
from workers.settings import CannotStart

StoreUnavailable = redis.RedisError


def connect(url: str, timeout: float) -> Any:
    """Return a Redis client that connects on first use, and gives up after `timeout` seconds of silence."""
    return redis.Redis.from_url(
        url,
        socket_timeout=timeout,
        socket_connect_timeout=timeout,
        retry=Retry(NoBackoff(), 0),
        max_connections=10_000,
        protocol=2,
    )


def is_denial(error: BaseException) -> bool:
    """Return whether Redis refused the login or denied a permission, neither of which waiting will cure."""
    return isinstance(error, AuthenticationError | NoPermissionError) or "ACL failure" in str(error)


def explain(error: BaseException) -> str:
    """Return why a call to Redis failed, in a sentence that hides the server's address from API callers."""
    if isinstance(error, AuthenticationError):
        return "Redis refuses the service's user name or password."
    if is_denial(error):
        return "The service's Redis user lacks a permission."
    if isinstance(error, ReadOnlyError):
        return "Redis is a read-only replica."
    if isinstance(error, redis.BusyLoadingError):
        return "Redis is still loading its data."
    if "NOREPLICAS" in str(error) or "MISCONF" in str(error):
        return "Redis takes no writes: its disk is full, or it lacks its replicas."
    if isinstance(error, redis.ResponseError):
        return "Redis answers with an error."
    return "Redis does not answer."


def check_server(url: str) -> None:
    """Raise CannotStart if this Redis cannot serve as the job store, and warn if a crash may lose jobs.

    A server that does not answer yet only gets a warning.
    """
    try:
        server = connect(url, timeout=2)
        facts = server.info()
        with suppress(redis.ResponseError):  # hosted servers often hide CONFIG
            facts |= server.config_get("appendfsync")
    except (ValueError, TypeError) as error:  # a TypeError names an option that does not exist
        raise CannotStart(f"The Redis URL cannot be read: {error}") from None
    except StoreUnavailable as error:
        if is_denial(error):
            raise CannotStart(f"{explain(error)} It says: {error}") from None
        if "cluster mode" in str(error) or "DB index" in str(error):  # a cluster has no database but 0
            detail = (
                "This Redis lacks the URL's database. It may run in cluster mode, which is not supported."
            )
            raise CannotStart(detail) from None
        logs.warning("Redis does not answer yet", cause=str(error))
        return
    version = str(facts.get("redis_version", "7"))
    if int(version.split(".")[0]) < 7:
        raise CannotStart(f"Sidesway needs Redis 7 or later, or Valkey; this server is Redis {version}.")
    if facts.get("cluster_enabled"):
        raise CannotStart("This Redis runs in cluster mode, which is not supported. Set cluster-enabled no.")
    if facts.get("maxmemory") and str(facts.get("maxmemory_policy")).startswith("allkeys"):
        raise CannotStart(
            "This Redis evicts keys when it is full, which loses jobs. Set maxmemory-policy noeviction."
        )
    if not facts.get("aof_enabled") or facts.get("appendfsync", "always") != "always":
        logs.warning(
            "A crash of this Redis can lose accepted jobs. Set appendonly yes and appendfsync always."
        )
