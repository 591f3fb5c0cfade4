"""Printing that is safe on any console: no encoding errors, and no escape sequences from users' names."""

import codecs
import io
import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import orjson

CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
# One character for one, so that tables stay aligned.
LOOKALIKES = dict(zip("−–—─│┼·×′’“”…≤≥", "----|+*x''\"\".<>", strict=True))


def tolerate_any_encoding() -> None:
    codecs.register_error("sidesway", _substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sidesway")


def _substitute(error: UnicodeError) -> tuple[str, int]:
    """Other characters become escapes rather than question marks, so that two names stay two names."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    greek = unicodedata.name(character, "").partition("GREEK ")[2].partition(" LETTER ")
    spelled = greek[2].title() if greek[0] == "CAPITAL" else greek[2].lower()
    return LOOKALIKES.get(character) or spelled or ascii(character)[1:-1], error.start + 1


def printable(text: str) -> str:
    return CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def show(text: str) -> None:
    print(printable(text.rstrip("\n")))


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def warn(warnings: Iterable[Mapping[str, str]]) -> None:
    for warning in warnings:
        tell(f"warning: {warning['code']}: {warning['detail']}")


def print_json(value: Any) -> None:
    """In ASCII, which every console and pipe passes unchanged."""
    try:
        text = orjson.dumps(value).decode()
    except orjson.JSONEncodeError:  # a file name that is not valid text
        text = json.dumps(value)
    print(text if text.isascii() else BEYOND_ASCII.sub(lambda run: json.dumps(run[0])[1:-1], text))
