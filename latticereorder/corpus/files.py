"""Opens every file that the package reads: compression, encodings and line ends are settled here."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from latticereorder.errors import ReorderError
from latticereorder.limits import MAX_LINE_CHARACTERS
from latticereorder.options import ENCODING

FilePath = str | os.PathLike[str]
NumberedLine = tuple[int, str]

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
BLOCK_BYTES = 2**18
# UTF-32's mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BZIP2_MAGIC = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)")


def display_name(path: FilePath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def format_suffix(path: FilePath) -> str:
    """The extension that names the format: `.plf` for `a.PLF.gz`."""
    stem, suffix = os.path.splitext(os.fspath(path).lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSED_SUFFIXES else suffix


def split_tokens(line: str) -> list[str]:
    """Splits at ASCII spaces and tabs alone: U+3000 and U+00A0 can be linked tokens."""
    tokens = line.replace("\t", " ").split(" ")
    return [token for token in tokens if token] if "" in tokens else tokens


class _Replay(io.RawIOBase):
    """Puts bytes back in front of a stream that cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head[: len(buffer)] or self._rest.read(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


def peek(stream: IO[bytes], size: int) -> tuple[bytes, IO[bytes]]:
    """The first bytes of a stream, and a stream that still starts with them."""
    head = stream.read(size)
    return head, io.BufferedReader(_Replay(head, stream))


@contextmanager
def open_bytes(path: FilePath) -> Iterator[IO[bytes]]:
    """Opens a file or `-`, unpacking it if its content is gzip, bzip2 or xz."""
    name = display_name(path)
    try:
        with ExitStack() as stack:
            raw = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            stream: Any
            magic, stream = peek(raw, 10)
            if magic.startswith(b"\x1f\x8b"):
                stream = stack.enter_context(gzip.open(stream))
            elif _BZIP2_MAGIC.match(magic):
                stream = stack.enter_context(bz2.open(stream))
            elif magic.startswith(b"\xfd7zXZ\x00"):
                stream = stack.enter_context(lzma.open(stream))
            yield stream
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise ReorderError(f"{name}: cannot be read ({error.strerror}); check the path") from error
        raise ReorderError(f"{name}: the compressed data is truncated or corrupt; copy the file again") from error


def read_lines(path: FilePath, encoding: str = ENCODING) -> Iterator[NumberedLine]:
    """Streams a text file's lines, numbered from 1 and without their line ends."""
    with open_bytes(path) as stream:
        yield from decode_lines(stream, display_name(path), encoding)


def decode_lines(stream: IO[bytes], name: str, encoding: str = ENCODING) -> Iterator[NumberedLine]:
    """A byte-order mark overrides `encoding`. Only a newline ends a line."""
    block = stream.read(BLOCK_BYTES)
    if block.startswith((b"PK\x03\x04", b"\x28\xb5\x2f\xfd")):
        raise ReorderError(f"{name}: this is a zip or zstd file, not text; unpack it, or use gzip, bzip2 or xz")
    encoding = next((marked for mark, marked in _BYTE_ORDER_MARKS if block.startswith(mark)), encoding)
    decoder = _decoder(encoding)
    count, pending = 0, ""
    while True:
        try:
            text = pending + decoder.decode(block, final=not block)
        except UnicodeError as error:
            good = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            line = count + 1 + good.decode(getattr(error, "encoding", "ascii"), "replace").count("\n")
            raise ReorderError(
                f"{name}:{line}: the text is not {encoding}; name its encoding with --encoding (latin-1, shift_jis...)"
            ) from error
        if "\0" in text:
            line = count + 1 + text.count("\n", 0, text.index("\0"))
            raise ReorderError(f"{name}:{line}: a NUL character; if the file is UTF-16 text, pass --encoding utf-16-le")
        *lines, pending = text.split("\n")
        if len(lines[0] if lines else pending) > MAX_LINE_CHARACTERS:
            raise ReorderError(
                f"{name}:{count + 1}: the line has over {MAX_LINE_CHARACTERS:,} characters; put one sentence on a line"
            )
        if not block and (last := pending.removesuffix("\x1a").lstrip("\ufeff")):
            if not count and "\r" in last.rstrip("\r"):
                raise ReorderError(f"{name}:1: lines end in a bare carriage return; convert them with: tr '\\r' '\\n'")
            lines.append(last)
        if "\r" in text or "\ufeff" in text:
            # Files joined with `cat` have marks in the middle too.
            lines = [line.rstrip("\r").lstrip("\ufeff") for line in lines]
        yield from enumerate(lines, count + 1)
        count += len(lines)
        if not block:
            return
        block = stream.read(BLOCK_BYTES)


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # Also rejects codecs such as `hex` that are not text encodings.
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, UnicodeError) as error:
        raise ReorderError(f"unknown --encoding {encoding!r}; try utf-8, latin-1, cp1252 or shift_jis") from error
