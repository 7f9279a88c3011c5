"""Text in any of the usual encodings and line ends, as UTF-8 with \\n."""

import codecs
import re
import unicodedata

from wtfd_lib.files.names import COMMON_WORDS

MIXED = "UTF-8 with stray Windows-1252 bytes"
BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
HEADER_BYTES = 2000  # a header of a hundred names
SAMPLE_BYTES = 50_000  # on each side of the first byte that is not UTF-8
WESTERN_UTF8 = rb"[\xc2-\xc5][\x80-\xbf](?![\x80-\xff])|\xe2[\x80-\xbf]{2}"  # accented letters, and signs
SHIFT_JIS_LEAD = rb"[\x81-\x9f]"
TWO_KANA = rb"(\x82.|\x83.){2}"
CYRILLIC = rb"[\xc0-\xff]"
# Western text has lone high bytes among letters, as in "°C" and "Größe". Other scripts come in runs.
NOT_WESTERN = rb"[\x81-\xfe]{4,}|(?<![A-Za-z\x80-\xff])[\xb0-\xf7][\xa1-\xfe](?![A-Za-z\x80-\xff])"


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    if encoding or not content.isascii() or b"\0" in content[:100]:
        text = _decode(content, encoding or _detect(content, notes)).replace("\ufeff", "")
        content = unicodedata.normalize("NFC", text).encode()
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.removesuffix(b"\x1a")  # DOS's end-of-file mark
    if (place := content.find(b"\0")) >= 0 or (place := _first_control(content)) >= 0:
        line = content.count(b"\n", 0, place) + 1
        raise ValueError(
            f"line {line} holds bytes that are not text: the file is damaged, or of a kind that is not read"
        )
    return content


def is_wide_text(content: bytes, encoding: str | None) -> bool:
    """Whether it is text in UTF-16 or UTF-32, whose zero bytes would otherwise mark it as binary."""
    encoding = encoding or _marked_encoding(content)
    if not encoding:
        return False
    try:
        head = content[:2000].decode(encoding, errors="replace")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not known") from None
    return all(letter.isprintable() or letter.isspace() for letter in head[1:100].replace("\ufeff", ""))


def _first_control(content: bytes) -> int:
    found = re.search(rb"[\x01-\x08\x0e-\x19]", content[:10_000])
    return found.start() if found else -1


def _decode(content: bytes, encoding: str) -> str:
    try:
        if encoding == MIXED:
            stray = content.decode(errors="surrogateescape")
            return re.sub(
                "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), stray
            )
        return content.decode(encoding)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if error.end >= len(content) - 3:
            raise ValueError(f"line {line} ends within a character: the file is cut short") from None
        raise ValueError(f"line {line} is not {encoding} text: give encoding=, unless the file is damaged") from None


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or a zero in every other byte."""
    for mark, encoding in BOMS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.3 * len(head) > 10 * head[1 - offset :: 2].count(0):
            return encoding
    return None


def _detect(content: bytes, notes: list[str]) -> str:
    if marked := _marked_encoding(content):
        return marked
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)  # forgives a cut in the last character
        return "utf-8"
    except UnicodeDecodeError as error:
        first = error.start
    line_start = content.rfind(b"\n", 0, first) + 1
    encoding = _by_words(content[line_start : first + HEADER_BYTES])
    encoding = encoding or _by_bytes(content[max(first - SAMPLE_BYTES, 0) : first + SAMPLE_BYTES])
    others = ', such as "cp949" for Korean or "cp932" for Japanese' if encoding == "gb18030" else ""
    notes.append(f"it is not plain UTF-8, and was read as {encoding}; if names look wrong, give encoding={others}")
    return encoding


def _by_words(header: bytes) -> str | None:
    """The East Asian encoding in which the text has a common word."""
    for encoding, words in COMMON_WORDS.items():
        if words.search(header.decode(encoding, errors="replace")):
            return encoding
    return None


def _by_bytes(sample: bytes) -> str:
    """The likeliest encoding, from where its bytes above ASCII lie and how they are grouped."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)

    def share_matching(pattern: bytes) -> float:
        return sum(map(len, re.findall(pattern, sample))) / len(high)

    if share_matching(WESTERN_UTF8) > 0.5:
        return MIXED
    if share_matching(SHIFT_JIS_LEAD) > 1 / 3 and re.search(TWO_KANA, sample):
        return "cp932"
    if share_matching(NOT_WESTERN) <= 0.5:
        return "windows-1252"
    # Cyrillic small letters are from 0xE0 on, where few Chinese characters begin.
    if share_matching(CYRILLIC) > 0.97 and sum(byte >= 0xE0 for byte in high[::2]) > len(high) / 4:
        return "windows-1251"
    # Korean syllables begin with 0xB0 to 0xC8, and so do half of the common Chinese characters. Ten in a row do not.
    leads = {byte for run in runs for byte in run[::2] if byte >= 0xB0}
    return "cp949" if len(leads) >= 10 and max(leads) <= 0xC8 else "gb18030"
