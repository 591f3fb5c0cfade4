"""Decides who may call the service, and how often.

If there are API keys, every route under /v1/ needs one. If there are none, the service refuses unknown host
names, unexpected proxies, and web pages from origins that the operator does not list.
"""

import math
import threading
import time
from urllib.parse import urlsplit

from flask import Response, g, request

from service.api.configuration import Keys, comma_separated, cors_origins, is_loopback, origin_of, public_url
from service.api.problems import HttpError, try_later
from workers.settings import Settings

KEYLESS_OWNER = "local"  # owns every job of a service that has no keys
JOB_SCHEMA_PATH = "/v1/job.schema.json"  # needs no key, because an editor fetches it without one
HEALTH_PATHS = ("/healthz", "/readyz")  # a load balancer asks for these under any name
PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")
# The headers of cross-origin resource sharing (CORS), by which a browser lets a listed origin's page call.
PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, POST, DELETE",
    "Access-Control-Allow-Headers": "Authorization, Content-Encoding, Content-Type, Idempotency-Key, Prefer",
    "Access-Control-Max-Age": "600",
}
EXPOSED = "Content-Disposition, Idempotent-Replayed, Location, Preference-Applied, Retry-After"
MAX_CALLERS = 10_000  # the rate of requests is remembered for at most this many callers


def owner() -> str:
    """Return the owner of the current request: the name under which its API key's jobs are stored."""
    return g.owner


class Gate:
    """The checks that every request passes before it reaches a route."""

    def __init__(self, settings: Settings) -> None:
        self._keys = Keys(settings)
        self._rate = RateLimit(settings.rate_limit)
        self._hosts = set(comma_separated(settings.allowed_hosts.lower()))
        self._any_host = settings.allow_no_keys and not self._hosts and not is_loopback(settings.host)
        self._open_on_purpose = settings.allow_no_keys or bool(self._hosts)
        self._hosts.add(settings.host.lower())
        self._cors_origins = cors_origins(settings)
        self._origins = set(self._cors_origins)
        self._public_url = public_url(settings)
        if self._public_url:
            self._hosts.add(urlsplit(self._public_url).hostname or "")
            self._origins.add(origin_of(self._public_url))

    def admit(self) -> Response | None:
        """Refuse the current request, or record its owner for `owner()` to return.

        Returns None to let the request go on to its route. A browser's CORS preflight request carries no key,
        so if its origin is in `cors_origins`, the response to it is returned from here.
        """
        is_preflight = request.method == "OPTIONS" and "Access-Control-Request-Method" in request.headers
        if is_preflight and request.origin in self._cors_origins:
            return Response(status=204, headers=PREFLIGHT)
        if not self._keys:
            if request.path not in HEALTH_PATHS:
                self._check_proxy()
                self._check_host()
            if request.origin not in self._origins:
                _check_origin()
        if not request.path.startswith("/v1/") or request.path == JOB_SCHEMA_PATH:
            return None
        caller = self._keys.owner(_bearer()) if self._keys else KEYLESS_OWNER
        self._rate.take(caller if self._keys and caller else f"address {request.remote_addr}")
        if caller is None:
            detail = "This service needs a valid API key, sent as 'Authorization: Bearer KEY'."
            raise HttpError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        g.owner = caller
        return None

    def add_headers(self, response: Response) -> Response:
        """Return the response with security headers added, and CORS headers if `cors_origins` allows them."""
        response.headers.setdefault("X-Content-Type-Options", "nosniff")
        response.headers.setdefault("X-Frame-Options", "SAMEORIGIN")
        response.headers.setdefault("Cache-Control", "no-store")
        if self._cors_origins:
            response.vary.add("Origin")
        if request.origin in self._cors_origins:
            response.access_control_allow_origin = request.origin
            response.headers["Access-Control-Expose-Headers"] = EXPOSED
        return response

    def _check_proxy(self) -> None:
        """Refuse a request that comes through a proxy, unless the operator has allowed for one.

        Only a service without keys makes this check. `allow_no_keys` or `allowed_hosts` allows any proxy.
        With just `public_url` set, a proxy may pass on requests only from callers on this machine.
        """
        if self._open_on_purpose or not any(name in request.headers for name in PROXY_HEADERS):
            return
        callers = request.headers.get("X-Forwarded-For", request.headers.get("X-Real-IP", "")).split(",")
        if not (self._public_url and all(is_loopback(caller.strip()) for caller in callers)):
            detail = (
                "This service has no API keys, so it does not answer through a proxy. Its operator must give "
                "it keys and --public-url, or set --allow-no-keys if the proxy keeps strangers out."
            )
            raise HttpError(403, "forbidden_host", detail)

    def _check_host(self) -> None:
        """Refuse an unknown host name, to guard against DNS rebinding.

        A web page whose own name has been pointed at 127.0.0.1 counts as same-origin in the browser. Only the
        Host header gives it away.
        """
        try:
            host = urlsplit("//" + request.headers.get("Host", "localhost")).hostname or ""
        except ValueError:
            host = ""
        if not (self._any_host or is_loopback(host) or host in self._hosts):
            detail = f"Without API keys this service does not answer to the name {host!r} (allowed_hosts)."
            raise HttpError(403, "forbidden_host", detail)


def _bearer() -> str:
    """Return the secret in the Authorization header, or an empty string if there is none."""
    scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""


def _check_origin() -> None:
    """Refuse a request that a browser makes for a page from another origin."""
    headers = request.headers
    origin = headers.get("Origin")
    foreign = origin is not None and origin.partition("://")[2].lower() != headers.get("Host", "").lower()
    if headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        # Following a link is harmless: the page that held it never sees the answer.
        foreign = foreign or request.method != "GET" or headers.get("Sec-Fetch-Dest") != "document"
    if foreign:
        raise HttpError(403, "forbidden_origin", "A web page from another origin may not use this service.")


class RateLimit:
    """A token bucket for each caller, which refills at `per_second` and holds one second's requests."""

    def __init__(self, per_second: float) -> None:
        self._rate = per_second
        self._burst = max(per_second, 1.0)
        self._lock = threading.Lock()
        self._buckets: dict[str, tuple[float, float]] = {}  # caller: (tokens, when they were counted)

    def take(self, caller: str) -> None:
        """Count one request, or refuse it with 429 if the caller's bucket is empty."""
        with self._lock:
            now = time.monotonic()
            tokens, then = self._buckets.pop(caller, (self._burst, now))
            tokens = min(self._burst, tokens + (now - then) * self._rate)
            self._buckets[caller] = (tokens - 1 if tokens >= 1 else tokens, now)
            if len(self._buckets) > MAX_CALLERS:
                del self._buckets[next(iter(self._buckets))]  # forget the caller silent for longest
        if tokens < 1:
            detail = f"More than the limit of {self._rate:g} requests a second (rate_limit)."
            raise try_later(429, "rate_limited", detail, math.ceil((1 - tokens) / self._rate))
