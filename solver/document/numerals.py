"""Parses numbers as people type them, in any script, for quantities with units and for cells of tables."""

import re
import unicodedata
from typing import NamedTuple

from solver.document.rules import reading_stored

# Typographic signs become plain ones, and invisible marks are dropped.
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "º": "°", "’": "'"}
    | dict.fromkeys("\u200e\u200f\u061c\u200c\ufeff")
)
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)\ ?
    (?P<digits>[.,٫]?\d(?:[\d.,٫٬]|[ '](?=\d{3}(?!\d))|/(?=\d))*)
    (?:[eE](?P<exponent>[-+]?\d{1,3})|\ ?[*xX]\ ?10\ ?(?:\^|\*\*)(?P<power>[-+]?\d{1,3}|\([-+]?\d{1,3}\)))?
    (?P<minus>-(?!\S))?  # where text runs from right to left, the sign may be typed last
    \s*(?P<unit>.*)""",
    re.DOTALL | re.VERBOSE,
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_ARABIC_GROUP_MARK = re.compile(r"(?<=\d)(?<!^0)٬(?=\d{3}(?!\d))")
# By decimal mark: the whole part, perhaps grouped in thousands, and the fraction.
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+)(?:[{mark}٫](\d*))?")
    for mark, other in ((".", ","), (",", "."), ("/", ","))
}


class Numeral(NamedTuple):
    """A typed number, taken apart. Its value may still depend on which decimal mark is meant."""

    sign: str
    digits: str  # in ASCII, with their decimal and group marks
    exponent: str  # the power of ten, or ""
    unit: str  # whatever follows
    marks: str  # the characters that may be its decimal mark

    @property
    def ambiguous_mark(self) -> str | None:
        """The mark in a number such as 1,234, which could be either 1234 or 1.234."""
        match = _AMBIGUOUS.fullmatch(self.digits)
        return match[1] if match else None

    def value(self, marks: str = "") -> float | None:
        """Return the number, or None if its digits make no valid number.

        Each character of `marks`, or else of `self.marks`, is tried in turn as the decimal mark.
        """
        digits = _ARABIC_GROUP_MARK.sub("", self.digits)
        for mark in marks or self.marks:
            if form := _FORMS[mark].fullmatch(digits):
                whole = re.sub(r"\D", "", form[1])
                return float(f"{self.sign}0{whole}.{form[2] or 0}e{self.exponent or 0}")
        return None


def plain(text: str) -> str:
    """Return the text with plain signs, digits and spaces in place of typographic ones."""
    if not text.isascii():
        # NFKC turns superscripts into digits; the caret keeps 10³ from becoming 103.
        text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁺⁻¼-¾⅐-⅞])", "^", text)
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return text.strip()


def split_numeral(text: str) -> Numeral | None:
    """Split `text` into the number that it begins with and its unit. Return None if it has no number."""
    if reading_stored():
        text = text.replace("٬", "")  # the first release dropped this mark wherever it stood
    match = _NUMBER.fullmatch(plain(text))
    if match is None or (match["sign"] and match["minus"]):
        return None
    exponent = match["exponent"] or (match["power"] or "").strip("()")
    # With Persian digits a slash is the decimal mark; with others it may be a fraction or a date.
    marks = ".,/" if re.search("[۰-۹]/[۰-۹]", text) else ".,"
    return Numeral(match["minus"] or match["sign"], match["digits"], exponent, match["unit"], marks)
