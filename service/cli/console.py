"""How a command prints, and the exit codes with which it ends.

Printing is safe on any console: it raises no encoding error, and control characters in users' text are shown
as escapes.
"""

import codecs
import io
import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import orjson

NO_RESULT, BAD_INPUT, UNAVAILABLE, INTERRUPTED = 1, 2, 3, 130
EXIT_CODES = (
    "Exit codes: 0 done; 1 the job has no result (unstable, not converged, cancelled...); "
    "2 a faulty command line or file; 3 the service cannot be reached, refuses or cannot start; "
    "130 interrupted."
)
# Control characters other than tab and newline.
CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
# Each character is replaced by exactly one, so that tables stay aligned.
LOOKALIKES = dict(zip("−–—─│┼·×′’“”…≤≥", "----|+*x''\"\".<>", strict=True))


class Failure(Exception):
    """An error that ends a command with `exit_code`.

    `code` names the error for programs, and `detail` explains it to people. `errors` lists the faults in the
    input, each with a JSON Pointer to its place.
    """

    def __init__(
        self, exit_code: int, code: str, detail: str, errors: Sequence[Mapping[str, str]] = ()
    ) -> None:
        super().__init__(detail)
        self.exit_code, self.code, self.detail, self.errors = exit_code, code, detail, list(errors)

    def document(self) -> dict[str, Any]:
        return {"code": self.code, "detail": self.detail} | ({"errors": self.errors} if self.errors else {})

    def __str__(self) -> str:
        faults = [f"  {error['pointer'] or '/'}: {error['detail']}" for error in self.errors]
        return "\n".join([f"{self.code}: {self.detail}", *faults])


def usage(detail: str) -> Failure:
    """Return the failure for a faulty command line."""
    return Failure(BAD_INPUT, "usage", detail)


def tolerate_any_encoding() -> None:
    """Have standard output and error substitute for the characters that their encoding lacks."""
    codecs.register_error("sidesway", _substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sidesway")


def _substitute(error: UnicodeError) -> tuple[str, int]:
    """Return a substitute for a character that cannot be encoded, and the position at which to go on.

    The substitute is a lookalike, the name of a Greek letter, or else a backslash escape. An escape is used
    rather than a question mark, so that different characters do not all print alike.
    """
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    greek_name = unicodedata.name(character, "").partition("GREEK ")[2]  # such as "SMALL LETTER THETA"
    letter_case, _, letter = greek_name.partition(" LETTER ")
    spelled = letter.title() if letter_case == "CAPITAL" else letter.lower()
    return LOOKALIKES.get(character) or spelled or ascii(character)[1:-1], error.start + 1


def printable(text: str) -> str:
    """Return `text` with its control characters as escapes, so that it cannot drive the terminal."""
    return CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def show(text: str) -> None:
    """Print results, on standard output."""
    print(printable(text.rstrip("\n")))


def tell(text: str) -> None:
    """Print progress or an error, on standard error."""
    print(printable(text), file=sys.stderr)


def warn(warnings: Iterable[Mapping[str, str]]) -> None:
    for warning in warnings:
        tell(f"warning: {warning['code']}: {warning['detail']}")


def print_json(value: Any) -> None:
    """Print `value` as JSON in ASCII, which every console and pipe passes unchanged."""
    try:
        text = orjson.dumps(value).decode()
    except orjson.JSONEncodeError:  # a file name that is not valid text
        text = json.dumps(value)
    print(text if text.isascii() else BEYOND_ASCII.sub(lambda run: json.dumps(run[0])[1:-1], text))


@contextmanager
def following(kind: str, address: str) -> Iterator[None]:
    """Print the URL of a job or batch and, if Ctrl-C interrupts the `with` block, how to cancel it."""
    tell(f"{kind} {address}")
    try:
        yield
    except KeyboardInterrupt:
        tell(f"The {kind} goes on. To stop it: POST {address}/cancel")
        raise
