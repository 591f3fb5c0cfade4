"""The decoding of bytes into text, for files that may not say how they are encoded."""

import codecs
import re
from collections.abc import Iterator

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Upload, Warnings, some
from service.formats.imports.common.errors import ambiguous, damaged, too_large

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
# Each East Asian code page, the standard that holds its everyday characters, and those characters.
_EAST_ASIAN = {
    "cp932": ("shift_jis", r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]"),
    "gb18030": ("gb2312", r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]"),
    "cp949": ("euc_kr", r"[\uac00-\ud7a3]"),
}
# This matches words that say nothing about the code page. The lone letter of Ø200 or É1 could be of any
# script, and most code pages share the signs of cm² and °C.
_INCONCLUSIVE = re.compile(rb"[\xa0-\xff]|[\x40-\x7f]*[\xb0\xb2\xb3\xb7][\x40-\x7f]*")


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark or by UTF-16's pattern of zero bytes, or else None."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 each ASCII character has a zero byte, so the zeros lie nearly all at even or at odd offsets.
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
    """Return the file's text.

    The encoding is the one that `marked_encoding` finds, or else the import option `encoding`, or else UTF-8
    if the bytes are valid in it, or else a guessed code page.
    """
    encoding = marked_encoding(file.data) or context.options.encoding
    if encoding is None:
        encoding = "utf-8" if is_utf8(file.data) else context.code_page()
    try:
        return file.data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        raise damaged(f"{file.name} is not valid {encoding} text: {error}.") from None


def likely_code_page(texts: list[Upload], warnings: Warnings) -> str:
    """Guess one code page for all the files that are not Unicode, and warn of the guess.

    They share one, so that a name is decoded alike in each file. The files are refused unless exactly one
    code page fits.
    """
    files = [file for file in texts if not (marked_encoding(file.data) or is_utf8(file.data))]
    files = [file for file in files if b"$DWGCODEPAGE" not in file.data] or files
    words: list[bytes] = []
    for file in files:
        _refuse_mixed(file)
        found = dict.fromkeys(re.findall(rb"[\x40-\xff]+", file.data))
        words += [word[:200] for word in found if not word.isascii()][:500]
    words = list(dict.fromkeys(words))
    conclusive = [word for word in words if not _INCONCLUSIVE.fullmatch(word)]
    sample, names = b" ".join(conclusive or words), some(file.name for file in files)
    fitting = _code_pages(sample) if conclusive else ["cp1252"]
    readings = [f"{page}, which gives “{sample[:60].decode(page, 'ignore')}”" for page in fitting]
    if len(fitting) != 1:
        could_be = f" It could be {', or '.join(readings)}." if fitting else ""
        raise ambiguous(
            f"{names}: The text is not UTF-8 and its code page cannot be told.{could_be} "
            'Save it as UTF-8, or give the option `encoding`, such as "cp1252".'
        )
    warnings.add(
        "encoding_assumed",
        f"{names}: The text does not state its encoding and was read as {readings[0]}. "
        "If that is wrong, give the option `encoding`.",
    )
    return fitting[0]


def _refuse_mixed(file: Upload) -> None:
    """Refuse UTF-8 that has a few bytes of another encoding: any code page would garble all the rest."""
    text = file.data.decode(errors="replace")
    stray = text.count("\ufffd")
    # Mostly UTF-8: at most a quarter of the non-ASCII characters failed to decode.
    if len(text) - len(text.encode("ascii", "ignore")) >= 4 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise damaged(
            f"{file.name} is UTF-8, but line {line} has a letter in another encoding. Type it again."
        )


def _code_pages(sample: bytes) -> list[str]:
    """Return the code pages in which the sample reads as plausible text."""
    high = bytes(byte for byte in sample if byte > 127)
    east_asian = [
        page for page, (core, letters) in _EAST_ASIAN.items() if _is_written_in(sample, core, letters)
    ]
    # Latin text has an accent or a sign here and there; other scripts fill whole words with high bytes.
    foreign = re.findall(rb"[\x80-\xff]{3,}|(?<!\S)[\xc0-\xff]{2}(?!\S)", sample)
    if sum(map(len, foreign)) < len(high) / 2:
        if "cp932" in east_asian and len(high) > 2 and re.search(rb"[\x81-\x83\x8d\x8f\x90]", high):
            return ["cp932"]  # its second bytes are often ASCII letters
        # cp1252 leaves these five bytes undefined.
        return [] if re.search(rb"[\x81\x8d\x8f\x90\x9d]", high) else ["cp1252"]
    fractions = {
        page: sum(letter in common for letter in high.decode(page, "replace")) / len(high)
        for page, common in _COMMON_LETTERS.items()
    }
    # A page fits if its common letters make up 80% of the sample, and it is within 0.1 of the best page.
    threshold = max(0.8, max(fractions.values()) - 0.1)
    return [page for page, fraction in fractions.items() if fraction >= threshold] or east_asian


def _is_written_in(sample: bytes, encoding: str, letters: str) -> bool:
    """Return whether the sample decodes to nothing but ASCII and the letters of this pattern."""
    return re.sub(letters, "", sample.decode(encoding, "replace")).isascii()


def model_lines(file: str, content: str) -> Iterator[tuple[int, str]]:
    """Return the numbered lines of another program's model file, or refuse it if it has too many."""
    content = content.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if content.count("\n") > limits.MODEL_LINES:
        raise too_large(f"{file} has more than the limit of {limits.MODEL_LINES:,} lines.")
    return enumerate(content.rstrip().split("\n"), 1)


def check_length(file: str, number: int, line: str) -> None:
    if len(line) > limits.MODEL_LINE_LENGTH:
        raise too_large(f"{file}, line {number} is longer than {limits.MODEL_LINE_LENGTH:,} characters.")
