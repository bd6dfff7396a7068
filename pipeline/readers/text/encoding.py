"""The encoding of a text file, from its first bytes."""

import codecs
import re
from contextlib import suppress

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # begins as UTF-16's mark does, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_KANA_OR_KANJI = rb"[\x81-\x9f][\x40-\xfc]"
# Western text often decodes as Shift-JIS too (°C as ｰC, ão as one kanji), so look for what only Japanese has:
# its symbols, two characters together, one outside a Latin word, or the loggers' half-width ﾟC.
_JAPANESE = re.compile(
    rb"\x81[\x40-\xfc]|(?:%b){2}|(?<![A-Za-z])%b(?![A-Za-z])|(?<![a-z\xc0-\xff])\xdf[CF]" % ((_KANA_OR_KANJI,) * 2)
)
_DEGREES = {rb"\xa1\xe3C|\xa1\xe6": "gb18030", rb"\xa1\xc6C|\xa1\xc9": "cp949"}  # °C or ℃
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}")
_MISTAKEN_PAGES = ["cp1252", "latin-1", "cp932", "gb18030", "cp1251", "mac-roman", "cp850"]
_OTHER_PAGES = ["cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1251", "cp1252"]


def detect_encoding(sample: bytes) -> tuple[str, bool]:
    """Return the codec's name, and whether it is certain."""
    for mark, name in _MARKS.items():
        if sample.startswith(mark):
            return name, True
    start = sample[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le"), True
    if sample.isascii():
        return "ascii", True
    if _decodes(sample, "utf-8"):
        return "utf-8", True
    non_ascii = b"\n".join([line for line in sample.splitlines() if not line.isascii()][:200]) + b"\n"
    for degrees, page in _DEGREES.items():
        if re.search(rb"(?<![\x80-\xff])(?:%b)" % degrees, non_ascii) and _decodes(sample, page):
            return page, False
    if _JAPANESE.search(non_ascii) and _decodes(sample, "cp932"):
        return "cp932", True
    if _mostly_utf8(non_ascii):
        return "utf-8", False
    if _OTHER_SCRIPT.search(non_ascii):
        from charset_normalizer import from_bytes

        best = from_bytes(non_ascii[:20000], cp_isolation=_OTHER_PAGES).best()
        return (best.encoding if best else "cp1252"), False
    return "cp1252", True


def decoded_again(text: str) -> str:
    """Repair UTF-8 that a program read in its own code page and saved again: Â°C becomes °C."""
    if text.isascii():
        return text
    for page in _MISTAKEN_PAGES:
        with suppress(UnicodeError):
            mended = text.encode(page).decode("utf-8")
            # Real text in a Western code page is never valid UTF-8 too. In other pages it can be, so check more.
            if page in _MISTAKEN_PAGES[:2] or re.search("°[CFK]|℃", mended):
                return decoded_again(mended)
    return re.sub("\ufffd(?=[CF]\\b)", "°", text)


def _decodes(sample: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(sample)  # the sample may end inside a character
    except UnicodeDecodeError:
        return False
    return True


def _mostly_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    return sum(not char.isascii() for char in text) >= 2 * text.count("\ufffd")
