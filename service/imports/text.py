"""Bytes to text, for files that may not say how they are encoded."""

import codecs
import re

from charset_normalizer import from_bytes

from service.imports.draft import Context, Upload
from service.imports.errors import ambiguous, damaged

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Letters that make up nearly all running text in each code page's script.
_COMMON_LETTERS = {
    "cp1256": "ابپتجچحخدرزسشصطعفقکكگلمنوهيىةآأ",
    "cp1251": "абвгдезийклмнопрстуыьяКБСРПОУН",
    "cp1253": "αάβγδεέηήθιίκλμνοόπρσςτυύωώΔΚΣΥ",
}
_EAST_ASIAN = ["cp932", "gb18030", "cp949", "cp950"]


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's pattern of zero bytes, gives away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 and min(even, odd) <= max(even, odd) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode(file: Upload, context: Context) -> str:
    encoding = marked_encoding(file.data) or context.options.encoding
    if encoding is None:
        encoding = "utf-8" if is_utf8(file.data) else _likely_code_page(file, context)
    try:
        return file.data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        raise damaged(f"{file.name} is not valid {encoding} text: {error}.") from None


def _likely_code_page(file: Upload, context: Context) -> str:
    found = re.findall(rb"[A-Za-z\x80-\xff]+", file.data)
    words = [word for word in dict.fromkeys(found) if not word.isascii()][:500]
    sample = b" ".join(words)[:20_000]
    encoding = _script_of(sample)
    if encoding is None:
        raise ambiguous(
            f"{file.name} is not UTF-8 and its code page cannot be told. "
            'Save it as UTF-8, or give the option `encoding`, such as "cp1252".'
        )
    context.warnings.add(
        "encoding_assumed",
        f"{file.name} does not state its encoding and was read as {encoding}, which gives "
        f"“{sample[:60].decode(encoding, 'replace')}”. If that is wrong, give the option `encoding`.",
    )
    return encoding


def _script_of(sample: bytes) -> str | None:
    high = bytes(byte for byte in sample if byte > 127)
    # Latin text has an accent or a sign here and there; other scripts fill whole words with high bytes.
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < len(high) / 2:
        return None if re.search(rb"[\x81\x8d\x8f\x90\x9d]", high) else "cp1252"
    shares = {
        encoding: sum(letter in common for letter in high.decode(encoding, "replace")) / len(high)
        for encoding, common in _COMMON_LETTERS.items()
    }
    best = max(shares, key=shares.__getitem__)
    if shares[best] >= 0.8:
        return best
    match = from_bytes(sample, cp_isolation=_EAST_ASIAN).best()
    return match.encoding if match else None
