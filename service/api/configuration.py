"""Reads and checks the settings that say who may call the service, and where it may send callbacks.

These are the API keys, `public_url`, `cors_origins`, `callback_hosts` and `callback_secret`. A callback is an
HTTP POST that tells a user's server that a job has ended. The module does not import Flask, so that a command
can report a faulty setting before any server starts.
"""

import base64
import binascii
import hashlib
import hmac
import ipaddress
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from workers import logs
from workers.settings import CannotStart, Settings

# SECRET or NAME:SECRET. A secret is printable ASCII without spaces or colons.
KEY = re.compile(r"(?:(?P<name>[A-Za-z0-9_.-]+):)?(?P<secret>[!-9;-~]+)")
_DEFAULT_PORTS = {"http": 80, "https": 443}
# Scheme, host, port and path, with nothing that would need escaping in a header.
_ADDRESS = re.compile(
    r"https?://([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?(?P<path>(/[a-z0-9._~%+@-]+)*)/?", re.IGNORECASE
)
MAX_URL_LENGTH = 2000
MIN_SECRET_BYTES = 16
ADVISED_SECRET_BYTES = 24  # the least that the Standard Webhooks specification asks for
_HOST = r"(?P<host>[a-z0-9_.-]+|\[[0-9a-f:.]+\])(:(?P<port>[0-9]{1,5}))?"
# This pattern is the only reader of a callback's URL, and the connection is made from its parts. So no second
# parser can find another host in it. It has no place for a user name, a backslash, a space or a fragment.
_URL = re.compile(rf"(?P<scheme>https?)://{_HOST}(?P<target>[/?][!\"$-\[\]-~]*)?", re.IGNORECASE | re.ASCII)


class Keys:
    """The API keys that the settings give, held as digests. The object is false when there are none.

    Jobs are stored under their key's "owner": `name.NAME`, or `key.DIGEST` for a key that has no name.
    """

    def __init__(self, settings: Settings) -> None:
        self._owners: dict[bytes, str] = {}
        for number, entry in enumerate(_entries(settings), 1):
            key = KEY.fullmatch(entry)
            if key is None:
                raise CannotStart(f"API key {number} must be SECRET or NAME:SECRET, in ASCII without spaces.")
            digest = _digest(key["secret"])
            owner = f"name.{key['name']}" if key["name"] else f"key.{digest.hex()[:32]}"
            if self._owners.setdefault(digest, owner) != owner:
                raise CannotStart(f"API key {number} has the same secret as an earlier one.")
        # An empty list must not quietly mean that no key is needed.
        if not self._owners and (settings.api_keys or settings.api_keys_file):
            raise CannotStart("API keys were asked for, but the list is empty.")

    def __bool__(self) -> bool:
        return bool(self._owners)

    @property
    def owners(self) -> set[str]:
        return set(self._owners.values())

    def owner(self, secret: str) -> str | None:
        """Return the owner of the API key with this secret, or None.

        The secret's digest is compared with that of every key, so the time taken gives no secret away.
        """
        offered = _digest(secret)
        owners = [owner for digest, owner in self._owners.items() if hmac.compare_digest(digest, offered)]
        return owners[0] if owners else None


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()


def _entries(settings: Settings) -> list[str]:
    """Return the keys as written in `api_keys` and `api_keys_file`, without blank lines and comments."""
    entries = settings.api_keys.split(",")
    if settings.api_keys_file:
        try:
            lines = Path(settings.api_keys_file).read_text(encoding="utf-8-sig").splitlines()
        except (OSError, UnicodeError) as error:
            raise CannotStart(f"The API keys file cannot be read as UTF-8 text: {error}") from None
        entries += [line for line in lines if not line.lstrip().startswith("#")]
    return [entry.strip() for entry in entries if entry.strip()]


def origin_of(url: str) -> str:
    """Return the scheme, host and port of `url`, as a browser writes them in the Origin header."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.lower()}".removesuffix(f":{_DEFAULT_PORTS[parts.scheme]}")


def public_url(settings: Settings) -> str:
    """Return the checked `public_url` setting without a final slash, or an empty string if it is not set."""
    url = settings.public_url.strip()
    if url and not _ADDRESS.fullmatch(url):
        raise CannotStart(
            f"The public URL must be like https://example.com or https://example.com/sidesway, not {url!r}."
        )
    return url.rstrip("/")


def cors_origins(settings: Settings) -> set[str]:
    origins = comma_separated(settings.cors_origins)
    for origin in origins:
        if not (address := _ADDRESS.fullmatch(origin)) or address["path"]:
            raise CannotStart(
                "Each CORS origin must be like https://app.example.com or http://localhost:3000, "
                f"with no path or wildcard, not {origin!r}."
            )
    return set(map(origin_of, origins))


class NotAllowed(ValueError):
    """Callbacks may not go to this URL. The message says why."""


class CallbackAddress(NamedTuple):
    is_https: bool
    host: str  # in lower case, and an IPv6 address in its brackets
    port: int
    target: str  # the path and the query

    @property
    def receiver(self) -> str:
        return f"{self.host}:{self.port}"


class Receivers:
    """The hosts that callbacks may go to, and the secrets that sign the callbacks.

    A faulty host or secret raises CannotStart. The object is false when no host is listed.
    """

    def __init__(self, settings: Settings) -> None:
        self._listed: set[tuple[str, int | None]] = set()
        for entry in comma_separated(settings.callback_hosts):
            parts = re.fullmatch(_HOST, entry, re.IGNORECASE | re.ASCII)
            if not parts or not 0 < int(parts["port"] or 1) < 2**16:
                raise CannotStart(
                    "Each callback host must be like hooks.example.com or hooks.example.com:8443, "
                    f"with no scheme, path or wildcard, not {entry!r}."
                )
            self._listed.add((parts["host"].lower(), int(parts["port"]) if parts["port"] else None))
        given = settings.callback_secret.replace(",", " ").split() or [""]
        self.secrets = [_secret(text) for text in given] if self._listed else []

    def warn_of_short_secrets(self) -> None:
        if any(len(secret) < ADVISED_SECRET_BYTES for secret in self.secrets):
            logs.warning(
                f"A callback secret is shorter than the {ADVISED_SECRET_BYTES} bytes that Standard Webhooks "
                "asks for. Replace it with whsec_$(openssl rand -base64 32)."
            )

    def __bool__(self) -> bool:
        return bool(self._listed)

    def address(self, url: str) -> CallbackAddress:
        """Return the parts of a callback's URL, or raise NotAllowed.

        The URL's host is compared with the listed hosts as text; it is not looked up in the DNS.
        """
        if not self._listed:
            raise NotAllowed("This service sends no callbacks: its operator lists no hosts (callback_hosts).")
        if len(url) > MAX_URL_LENGTH:
            raise NotAllowed(f"The URL is longer than the limit of {MAX_URL_LENGTH:,} characters.")
        parts = _URL.fullmatch(url)
        if not parts or not 0 < int(parts["port"] or 1) < 2**16:
            raise NotAllowed(
                "The URL must be like https://example.com/path, in ASCII, with no user name or fragment."
            )
        is_https, target = parts["scheme"].lower() == "https", parts["target"] or ""
        host, port = parts["host"].lower(), int(parts["port"] or (443 if is_https else 80))
        if self._listed.isdisjoint([(host, port), (host, None)]):
            raise NotAllowed(f"The operator does not list {host}:{port} for callbacks (callback_hosts).")
        return CallbackAddress(is_https, host, port, target if target.startswith("/") else f"/{target}")


def _secret(text: str) -> bytes:
    """Return the signing key in a callback secret, which is `whsec_` and base64, or raise CannotStart."""
    try:
        key = base64.b64decode(text.removeprefix("whsec_").rstrip("=") + "==")
    except (binascii.Error, ValueError):
        key = b""
    if not re.fullmatch(r"whsec_[A-Za-z0-9+/]+=*", text) or len(key) < MIN_SECRET_BYTES:
        raise CannotStart(
            f"Callbacks need a secret: whsec_ and then at least {MIN_SECRET_BYTES} random bytes in base64. "
            "Set SIDESWAY_CALLBACK_SECRET=whsec_$(openssl rand -base64 32)."
        )
    return key


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"


def comma_separated(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",") if entry.strip()]
