"""The reader of all JSON that users send.

It accepts gzip, byte-order marks, UTF-16 and UTF-32, and it refuses duplicate keys and deep nesting.
"""

import codecs
import gzip
import io
import json
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import orjson

from service.formats.refusals import Refusal, pointer

MIB = 2**20
MAX_BYTES = 128 * MIB
MAX_DEPTH = 32
MAX_DUPLICATES_LISTED = 100
GZIP_MAGIC = b"\x1f\x8b"

_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_TOO_DEEP = f"The JSON is nested deeper than the limit of {MAX_DEPTH} levels."
_malformed = partial(Refusal, "invalid_json")


def read_json(data: bytes, max_bytes: int = MAX_BYTES, charset: str | None = None) -> Any:
    """Parse JSON, plain or gzipped, or raise Refusal. `max_bytes` limits what gzip may unpack to.

    `charset` is the encoding that the sender declared, if any. NaN and Infinity are accepted here, so that
    the job's schema can refuse them together with other faults.
    """
    text = _as_utf8(_gunzip(data, max_bytes) if data.startswith(GZIP_MAGIC) else data, charset)
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError:
        return _read_carefully(text)
    _check_depth(text)
    # orjson silently drops a duplicate key, which leaves fewer colons when the value is written out again. A
    # colon written as an escape could hide that loss, so such text is checked too.
    if text.count(b":") != orjson.dumps(value).count(b":") or b"\\u003a" in text or b"\\u003A" in text:
        _read_carefully(text)
    return value


def body_too_large(max_bytes: int) -> Refusal:
    detail = f"The input is larger than the limit of {max_bytes / MIB:.4g} MiB (max_body_mb)."
    return Refusal("body_too_large", detail)


def _gunzip(data: bytes, max_bytes: int) -> bytes:
    try:
        plain = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise _malformed("The gzip data is damaged or cut short.") from None
    if len(plain) > max_bytes:
        raise body_too_large(max_bytes)
    return plain


def _as_utf8(data: bytes, charset: str | None) -> bytes:
    """Re-encode as UTF-8. A byte-order mark, or UTF-16 or UTF-32 text, overrides the declared charset."""
    encoding: str = json.detect_encoding(data)
    if encoding == "utf-8":
        if data.isascii():
            return data
        if charset and not charset.lower().startswith("utf"):
            encoding = charset
    try:
        return data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        name = encoding.upper().removesuffix("-SIG")
        raise _malformed(
            f"Line {line} is not {name} text (byte 0x{data[error.start]:02X}). "
            "Save the file as UTF-8, or name its code page: as the Content-Type's charset, or as the "
            "import option `encoding`."
        ) from None
    except (LookupError, ValueError):
        raise Refusal("unsupported_encoding", f"The charset {charset!r} is not known.") from None


def _check_depth(text: bytes) -> None:
    """Refuse deep nesting without parsing: keep only the brackets outside strings, then cancel pairs."""
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in text else text
    structure = unescaped.translate(_BRACES_AS_BRACKETS, _ALL_BUT_STRUCTURE).replace(b'""', b"")
    brackets = b"".join(structure.split(b'"')[::2])
    for _ in range(MAX_DEPTH):  # each pass peels off the innermost level
        brackets = brackets.replace(b"[]", b"")
    if brackets:
        raise Refusal("too_deep", _TOO_DEEP)


class _ObjectWithDuplicates(dict):
    """A JSON object that remembers, as `repeated`, the keys that stood more than once in its text."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]


def _read_carefully(text: bytes) -> Any:
    """Parse JSON with the slower standard library, which can say what is wrong and where."""
    if not text.strip():
        raise _malformed("The input is empty; a JSON document was expected.")
    has_duplicates = False

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal has_duplicates
        if len(plain := dict(pairs)) == len(pairs):
            return plain
        has_duplicates = True
        return _ObjectWithDuplicates(pairs)

    try:
        value = json.loads(text, object_pairs_hook=build, parse_int=_integer)
        json.dumps(value, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise _malformed(_syntax_fault(error)) from None
    except UnicodeError:
        detail = "A \\u escape in the JSON is half of a surrogate pair, which is no character."
        raise _malformed(detail) from None
    except RecursionError:
        raise Refusal("too_deep", _TOO_DEEP) from None
    _check_depth(text)
    if has_duplicates:
        errors = list(islice(_duplicates(value, ()), MAX_DUPLICATES_LISTED))
        raise Refusal("duplicate_key", "A key is given twice, so one of its values would be lost.", errors)
    return value


def _integer(digits: str) -> int | float:
    """Read 19 digits or more as a float, much as orjson does with integers beyond 64 bits."""
    return int(digits) if len(digits) < 19 else float(digits)


def _syntax_fault(error: json.JSONDecodeError) -> str:
    """Return a sentence that gives the place of a syntax error and, for the usual slips, its cause."""
    here, before = error.doc[error.pos : error.pos + 1], error.doc[: error.pos].rstrip()[-1:]
    if here == "/":
        cause = "JSON has no comments"
    elif here == "`":
        cause = "remove the ``` lines around it"
    elif "trailing comma" in error.msg or (before == "," and here in ("]", "}")):  # Python 3.13, or earlier
        cause = "JSON allows no comma before a closing bracket"
    elif here and here in "'“”‘’":
        cause = 'JSON takes only straight double quotes (")'
    elif not here:
        cause = "the text ends too early"
    else:
        cause = f"{error.msg.removesuffix(' at')}, but found {error.doc[error.pos : error.pos + 20]!r}"
    return f"The input is not valid JSON at line {error.lineno}, column {error.colno}: {cause}."


def _duplicates(value: Any, path: tuple[str | int, ...]) -> Iterator[dict[str, str]]:
    """Yield an error for each repeated key within `value`, which stands at `path` in the document."""
    if isinstance(value, _ObjectWithDuplicates):
        for key in value.repeated:
            yield {"pointer": pointer((*path, key)), "detail": f"Duplicate key {key!r}: give it once."}
    if isinstance(value, dict | list):
        for step, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _duplicates(child, (*path, step))
