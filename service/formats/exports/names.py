"""Users' names, made safe to print in any format."""

import re
import unicodedata
from collections.abc import Sequence

# These are control characters, the overrides that reverse the text after them, and what XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")
_ISOLATES = re.compile("[\u2066-\u2069]")
# These are Hebrew, Arabic and the other scripts that read from right to left, with their own digits.
_LEFTWARD = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_LEFTWARD_RUN = re.compile(f"[{_LEFTWARD}](?:[{_LEFTWARD} \u200c\u200d_]*[{_LEFTWARD}])?")
_STARTS_LEFTWARD = re.compile(f"[^\\w{_LEFTWARD}]*[{_LEFTWARD}]")
_LATIN_BEFORE_A_TERM = re.compile(r"[A-Za-z][A-Za-z0-9_]*(?= ?\+ ?[0-9]| - [0-9])")


def printable(text: str) -> str:
    """Return the text with each control character as its escape, so that distinct names stay distinct."""
    return _UNPRINTABLE.sub(lambda control: ascii(control[0])[1:-1], text)


def plain(text: str) -> str:
    """Return printable text without the Unicode direction isolates that `named` and `isolated` add.

    Terminals and CAD programs would show those characters as boxes.
    """
    return text if text.isascii() and text.isprintable() else _ISOLATES.sub("", printable(text))


def isolated(text: str) -> str:
    """Return printable text, with Unicode direction isolates around each name that reads the opposite way.

    That is a right-to-left name in left-to-right text, or the reverse. A combination such as "1.2 dead + 1.0
    SPX" is named after its cases. If some of those read from right to left, a browser would otherwise show
    factors beside the wrong cases (Unicode Standard Annex 9).
    """
    text = printable(text)
    if text.isascii() or _ISOLATES.search(text):
        return text
    against = _LATIN_BEFORE_A_TERM if _STARTS_LEFTWARD.match(text) else _LEFTWARD_RUN
    return against.sub("\u2068\\g<0>\u2069", text)


def named(name: str, limit: int = 60) -> str:
    """Return a name for use in a sentence, shortened in its middle to `limit` characters.

    A name that reads from right to left is isolated, so that it does not reorder the words around it.
    """
    name = plain(name)
    if len(name) > limit:
        name = f"{name[: limit - limit // 3 - 1]}…{name[-(limit // 3) :]}"
    return f"\u2068{isolated(name)}\u2069" if _reads_leftward(name) else name


def anchored(text: str) -> str:
    """Return text for a terminal, with left-to-right marks around it if any of it reads right to left.

    Without them, the figures that follow such a name are shown in reverse order.
    """
    if not _reads_leftward(text):
        return plain(text)
    marked = _ISOLATES.sub("\u200e", isolated(text))
    return f"\u200e{marked}\u200e"


def _reads_leftward(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(c) in ("R", "AL", "AN") for c in text)


def listed(names: Sequence[str], limit: int = 12) -> str:
    """Return the first `limit` names, and a count of the rest."""
    shown = ", ".join(map(named, names[:limit]))
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cells(text: str) -> int:
    """Return the number of character cells that the text takes on a terminal."""
    return len(text) if text.isascii() else sum(map(_cells, text))


def _cells(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def capitalised(text: str) -> str:
    """Return the text with a capital first letter. Unlike `str.capitalize`, this lowers no other letter."""
    return text[:1].upper() + text[1:]


def direction_in_words(key: str) -> str:
    """Return a direction in words: "in x" for the translation "x", and "about z" for the rotation "rz"."""
    return f"about {key[1:]}" if key.startswith("r") else f"in {key}"
