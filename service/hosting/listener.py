"""The API's listening socket."""

import socket
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from service.api.configuration import Keys, cors_origins, is_loopback, public_url
from workers.settings import CannotStart, Settings

# The variable through which `sidesway serve` hands its socket to `sidesway api`. The socket stays open while
# the API restarts, so callers wait instead of being refused.
INHERITED = "SIDESWAY_INHERITED_SOCKET"
# Where this machine reaches a server that listens on every address.
LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def listen(settings: Settings) -> socket.socket:
    """Open and return the listening socket, or raise CannotStart.

    Serving other machines, directly or through a proxy, is refused without API keys or `allow_no_keys`.
    """
    cors_origins(settings)  # a faulty one is reported now, not by each API process as it starts
    url = public_url(settings)
    exposures = {f"Listening on {settings.host}": settings.host}
    if url:
        exposures[f"Serving {url}"] = urlsplit(url).hostname or ""
    for exposure, host in exposures.items():
        if not (Keys(settings) or is_loopback(host) or settings.allow_no_keys):
            raise CannotStart(
                f"{exposure} without API keys would let anyone on the network use the service. "
                "Set SIDESWAY_API_KEYS, or pass --allow-no-keys if that is what you want."
            )
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise CannotStart(f"Cannot listen on {settings.host} port {settings.port}: {cause}.") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = LOOPBACK_FOR.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def answers(host: str, port: int, timeout: float) -> bool:
    """Return whether the API on this machine that listens on `host` and `port` answers its health check."""
    connection = HTTPConnection(LOOPBACK_FOR.get(host, host), port, timeout=timeout)
    with suppress(OSError, HTTPException), closing(connection):
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        return connection.getresponse().status == 200
    return False
