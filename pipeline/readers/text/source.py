"""Read a text file, compressed or not and in any encoding, as blocks of whole UTF-8 lines."""

import codecs
import copy
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import BinaryIO

from pipeline.readers import limits
from pipeline.readers.request import Request
from pipeline.readers.text.encoding import detect_encoding
from schemas.diagnostics import Diagnostic

BLOCK_BYTES = 8 * 2**20
GZIP = b"\x1f\x8b"
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ZERO_RUN = re.compile(rb"(?:\0\0\0\0){4,}")  # in fours, so that wide characters stay whole
_LONE_RETURN = re.compile(rb"\r(?!\r*\n)")


class TextSource:
    """A text file that can be read many times. For a workbook, `content` holds the sheet as text."""

    def __init__(self, request: Request, content: bytes | None = None) -> None:
        self.request = request
        self.warnings: list[Diagnostic] = []
        self.in_workbook = content is not None
        self.line_word = "row" if self.in_workbook else "line"
        self.size = request.size if content is None else len(content)
        self.progress = 1.0  # the share of the file read so far
        self._content = content
        self._longest_line = limits.TRANSPOSED_LINE_BYTES if request.settings.transposed else limits.LINE_BYTES
        raw = next(self._raw(limits.LINE_BYTES), b"")
        sample = _ZERO_RUN.sub(b"", raw) if b"\0" in raw else raw
        self.encoding = "utf-8" if self.in_workbook else self._choose_encoding(sample)
        start = sample[:4096].decode(self.encoding, "replace").encode("utf-8", "replace").rstrip(b"\0")
        if not start.strip() and len(raw) <= 4096 and raw.count(0) < 100:
            raise request.error("the file is empty.")
        if not start or len(_CONTROLS.findall(start)) > max(2, len(start) / 50):
            raise request.error("this is a binary file of a kind that heatrig does not read; export it as CSV.")
        self._lone_returns = bool(_LONE_RETURN.search(start[:-2])) or b"\n" not in sample

    def rewritten(self, text: str, line_word: str) -> "TextSource":
        """Return a source for the same file, with `text` in place of its content."""
        other = copy.copy(self)
        other._content = text.encode()
        other.size, other.line_word, other._lone_returns = len(other._content), line_word, False
        return other

    def lines(self) -> list[str]:
        """Return all lines at once. The last item is whatever follows the last line end."""
        return [line.rstrip("\r") for line in b"".join(self.blocks()).decode().split("\n")]

    def warn(self, code: str, cause: str) -> None:
        if (warning := self.request.warning(code, cause)) not in self.warnings:
            self.warnings.append(warning)

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        """Yield blocks of whole lines. Each ends with a line feed, except the last if the file does not."""
        rest = b""
        for chunk in self._decoded(size or BLOCK_BYTES):
            if b"\0" in chunk:
                # Keep one zero byte, so that the digits on both sides are not joined into one number.
                chunk, rest = re.sub(rb"\0+", b"\0", rest + chunk), b""
                self.warn("zero_bytes", "the file has zero bytes, perhaps from a power failure. They are left out.")
            if self._lone_returns:
                chunk, rest = re.sub(rb"\r*\n|\r(?!\Z)", b"\n", rest + chunk), b""
            end = chunk.rfind(b"\n") + 1
            block, rest = (rest + chunk[:end], chunk[end:]) if end else (b"", rest + chunk)
            if len(rest) > self._longest_line or _has_long_line(block, self._longest_line):
                hint = f"If each line is a channel, set {self.request.setting('transposed = true')}."
                raise self.request.error(f"a line is longer than the limit of {self._longest_line:,} bytes. {hint}")
            if block:
                yield block
        if rest := rest.rstrip(b"\0\x1a"):  # \x1a is DOS's end of file
            yield rest[:-1] + b"\n" if self._lone_returns and rest.endswith(b"\r") else rest

    def _choose_encoding(self, sample: bytes) -> str:
        if stated := self.request.settings.encoding:
            name = codecs.lookup(stated).name
            if name in ("utf-16", "utf-32") and not sample.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
                return f"{name}-le"
            # What Windows calls Shift-JIS has more characters than the standard.
            return {"utf-8": "utf-8-sig", "shift_jis": "cp932"}.get(name, name)
        encoding, certain = detect_encoding(sample)
        if not certain:
            self.warn(
                "encoding_guessed",
                f"the text is taken as {encoding}; if names look wrong, set {self.request.setting('encoding')}.",
            )
        return encoding

    def _decoded(self, size: int) -> Iterator[bytes]:
        encoding = "utf-8" if self.encoding == "ascii" or self._content is not None else self.encoding
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        wide = encoding.startswith(("utf-16", "utf-32"))
        for chunk in self._raw(size):
            if not wide and chunk.isascii() and not decoder.getstate()[0]:
                yield chunk
            else:
                # Files that were joined end to end have a byte-order mark inside.
                yield decoder.decode(chunk).replace("\ufeff", "").encode("utf-8", "replace")

    def _raw(self, size: int) -> Iterator[bytes]:
        if self._content is not None:
            yield from (self._content[start : start + size] for start in range(0, self.size, size))
            return
        with self.request.open() as file:
            if not file.peek(2).startswith(GZIP):
                while chunk := file.read(_to_line_end(file, size)):
                    self.progress = min(1.0, file.tell() / max(self.size, 1))
                    yield chunk
                return
            unpacked = 0
            with closing(gzip.GzipFile(fileobj=file)) as packed:
                while chunk := self._unpack(packed, size):
                    unpacked += len(chunk)
                    if unpacked > limits.FILE_BYTES or limits.overpacked(file.tell(), unpacked):
                        raise self.request.error(
                            f"it unpacks to more than the limit of {limits.FILE_BYTES // 10**9} GB, "
                            f"or of {limits.PACKING_RATIO} times its size."
                        )
                    self.progress = min(1.0, file.tell() / max(self.size, 1))
                    yield chunk

    def _unpack(self, packed: gzip.GzipFile, size: int) -> bytes:
        # Read in small pieces, so that a truncated archive still gives all its data.
        chunk = bytearray()
        try:
            while len(chunk) < size and (piece := packed.read1(size - len(chunk))):
                chunk += piece
        except EOFError:
            self.warn("cut_short", "the gzip archive is cut short; the whole lines before the cut are read.")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise self.request.error(f"the gzip archive is damaged ({error}).") from None
        return bytes(chunk)


def _to_line_end(file: BinaryIO, size: int) -> int:
    """Extend `size` by the few bytes that complete a line, because a chunk of whole lines need not be copied."""
    start = file.tell()
    file.seek(start + size)
    more = len(file.readline(4096))
    file.seek(start)
    return size + more


def _has_long_line(block: bytes, longest: int) -> bool:
    start = 0
    while len(block) - start > longest:
        start = block.rfind(b"\n", start, start + longest + 1) + 1
        if not start:
            return True
    return False
