"""Compares the names that users type, and quotes their values in messages with a hint at what was meant."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from solver.document import limits

_MAX_COMPARED = 300  # among more names than this, the search for a hint is too slow

# Arabic keyboards and the code page cp1256 type the Persian letters yeh and kaf as other characters.
_KEYBOARD = str.maketrans("يىك", "ییک")
# Other letters that look like a Persian one. The tatweel and the vowel signs only decorate a word.
_LOOKALIKES = str.maketrans("ئېڪةۀەھہأإٱؤ", "ییکهههههاااو", "ـ" + "".join(map(chr, range(0x64B, 0x656))))


def ascii_digits(text: str) -> str:
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def persian_letters(text: str) -> str:
    return text.translate(_KEYBOARD)


def _on_one_keyboard(text: str) -> str:
    """Return the text with the variants of a letter or digit on different keyboards made the same."""
    return persian_letters(ascii_digits(unicodedata.normalize("NFKC", text)))


def normalised(name: str) -> str:
    """Return a spelling in which two ways of typing one name are equal, so that they can safely be merged.

    It evens out letter case, repeated spaces and the variants of letters and digits on different keyboards,
    and writes "7.0" as "7". Unlike `as_seen`, it never removes the space between two words.
    """
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(_on_one_keyboard(name).casefold().split()))


def as_seen(name: str) -> str:
    """Return one spelling for names that look alike: no invisible marks, and one form of each letter."""
    if not name.isascii():
        letters = _on_one_keyboard(name).translate(_LOOKALIKES)
        name = "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")
    # In Persian a space, a zero-width non-joiner and nothing at all are used for one another.
    # Between digits a space parts two numbers.
    name = " ".join(name.split())
    return name if name.isascii() else re.sub(r"(?<!\d) | (?!\d)", "", name)


def folded(name: str) -> str:
    """Return the `as_seen` spelling of a name, in lower case and without a final full stop.

    It serves to guess what an unknown name was meant to be. It is too loose for merging two names.
    """
    return as_seen(name).casefold().rstrip(". ")


def printable(value: Any, maximum: int = limits.NAME_LENGTH) -> str:
    """Return any value as text that is safe to encode as UTF-8. Text is cut after `maximum` characters."""
    if not isinstance(value, str):
        return shown(value)
    text = value if len(value) <= maximum else value[:maximum] + "…"
    return text.encode(errors="backslashreplace").decode()


def shown(value: Any) -> str:
    """Return a value for a message: text in quotes, a number or a flag as in JSON, or else its type."""
    if isinstance(value, str):
        return f'"{printable(value, 60)}"'
    if value is None:
        return "null"
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Real):
        try:
            return f"{float(value):.12g}"
        except (OverflowError, TypeError):
            return "a number that large"
    if isinstance(value, Mapping):
        return "an object"
    return "a list" if isinstance(value, list | tuple) else f"a value of type {type(value).__name__}"


def one_of(choices: Iterable[str]) -> str:
    """Return the choices as a phrase: "a", "b" or "c"."""
    *others, last = (f'"{choice}"' for choice in choices)
    return f"{', '.join(others)} or {last}" if others else last


def nearest(word: Any, choices: Collection[str], cutoff: float = 0.6) -> str | None:
    """Return the choice most like `word`, ignoring case, if its similarity (0 to 1) reaches `cutoff`."""
    if not isinstance(word, str) or len(choices) > _MAX_COMPARED:
        return None
    spellings = {folded(choice): choice for choice in choices}
    matches = get_close_matches(folded(word[: limits.NAME_LENGTH]), spellings, 1, cutoff)
    return spellings[matches[0]] if matches else None


def unseen_difference(name: str, other: str) -> str:
    """Return a sentence that says how two names differ if a reader could not see it, and otherwise ""."""
    if as_seen(name) != as_seen(other):
        return ""
    own, others = (
        next((f"U+{ord(sign):04X}" for sign in a if sign not in b), None)
        for a, b in ((name, other), (other, name))
    )
    signs = " and ".join(filter(None, (own, others)))
    return f" They look alike, but differ in {f'the form of a sign ({signs})' if signs else 'spacing'}."


def hint(word: Any, choices: Collection[str]) -> str:
    """Return a sentence that suggests the nearest choice, or "" if none is near."""
    match = nearest(word, choices)
    return "" if match is None else f" Did you mean {shown(match)}?{unseen_difference(word, match)}"
