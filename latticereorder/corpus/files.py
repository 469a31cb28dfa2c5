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
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from latticereorder.corpus.guard import note_reading
from latticereorder.corpus.signatures import refuse_binary
from latticereorder.errors import ReorderError
from latticereorder.limits import MAX_LINE_CHARACTERS
from latticereorder.options import ENCODING

FilePath = str | os.PathLike[str]
NumberedLine = tuple[int, str]

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
BLOCK_BYTES = 2**18
_CHUNK_LINES = 1000
# UTF-32's mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ODD_LINE_END = re.compile("[\r\v\f\x1c-\x1e\x85\u2028\u2029]")
_BZIP2_MAGIC = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)")


class Chunk(NamedTuple):
    """Whole lines, each with its newline."""

    first_line: int
    text: str


class Lines(os.PathLike[str]):
    """A list that stands in for a file. An item is a line, or its tokens; `joint` joins the numbers of a link."""

    def __init__(self, name: str, items: Iterable[Any], joint: str = " ") -> None:
        def token(value: Any) -> str:
            return joint.join(map(str, value)) if isinstance(value, tuple | list) else str(value)

        try:
            lines = [
                item if isinstance(item, str) else " ".join(map(token, getattr(item, "words", item))) for item in items
            ]
            text = "".join(line.rstrip("\r\n").replace("\n", " ") + "\n" for line in lines)
            # The mark overrides any encoding that was named for the files.
            self.name, self.data = name, text.encode("utf-8-sig")
        except (TypeError, UnicodeError) as error:
            raise ReorderError(
                f"{name}: give a file's name, or a list with a string or a list for each sentence"
            ) from error

    def __fspath__(self) -> str:
        return self.name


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


def odd_space_remedy(words: Sequence[str], needed: int) -> str | None:
    """What to say if the words would be as many as `needed` to a tool that splits at every kind of space."""
    text = " ".join(words)
    if not len(words) < needed <= len(text.split()):
        return None
    space = next(character for character in text if character.isspace() and character != " ")
    return (
        f"the text has U+{ord(space):04X}, which parts no words here but does in other tools; put a plain space there"
    )


def odd_line_ends(path: FilePath) -> list[tuple[int, str]]:
    """The line and name of each character at which other tools end a line. A pipe cannot be searched again."""
    for encoding in (ENCODING, "latin-1") if os.path.isfile(path) else ():
        with suppress(ReorderError):
            found = (
                (number, end) for number, line in read_lines(path, encoding) for end in _ODD_LINE_END.findall(line)
            )
            return [
                (n, "a carriage return (CR)" if end == "\r" else f"U+{ord(end):04X}") for n, end in islice(found, 10**5)
            ]
    return []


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
    if isinstance(path, Lines):
        yield io.BytesIO(path.data)
        return
    note_reading(path)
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


def read_chunks(path: FilePath, encoding: str = ENCODING) -> Iterator[Chunk]:
    """Streams a text file, many lines at a time."""
    if isinstance(path, Lines):  # Whatever an item holds, it is one line.
        lines = path.data.decode("utf-8-sig").split("\n")[:-1]
        yield from chunks_of(enumerate((line.lstrip("\ufeff") for line in lines), 1))
        return
    with open_bytes(path) as stream:
        yield from decode_chunks(stream, display_name(path), encoding)


def lines_of(chunks: Iterable[Chunk]) -> Iterator[NumberedLine]:
    """Each line with its number, and without its line end."""
    return chain.from_iterable(enumerate(text.split("\n")[:-1], first) for first, text in chunks)


def chunks_of(lines: Iterable[NumberedLine]) -> Iterator[Chunk]:
    """The inverse of `lines_of`."""
    first, batch = 0, list[str]()
    for number, line in lines:
        if batch and (number != first + len(batch) or len(batch) == _CHUNK_LINES):
            yield Chunk(first, "".join(batch))
            batch = []
        if not batch:
            first = number
        batch.append(f"{line}\n")
    if batch:
        yield Chunk(first, "".join(batch))


def read_lines(path: FilePath, encoding: str = ENCODING) -> Iterator[NumberedLine]:
    """Streams a text file's lines, numbered from 1 and without their line ends."""
    return lines_of(read_chunks(path, encoding))


def decode_lines(stream: IO[bytes], name: str, encoding: str = ENCODING) -> Iterator[NumberedLine]:
    """Like `read_lines`, for a file that is open."""
    return lines_of(decode_chunks(stream, name, encoding))


def decode_chunks(stream: IO[bytes], name: str, encoding: str = ENCODING) -> Iterator[Chunk]:
    """A byte-order mark overrides `encoding`. Only a newline ends a line, or a carriage return in a file with none."""
    block = stream.read(BLOCK_BYTES)
    refuse_binary(block, name)
    encoding = next((marked for mark, marked in _BYTE_ORDER_MARKS if block.startswith(mark)), encoding)
    decoder = _decoder(encoding)
    count, pending, has_bare_returns = 0, "", False
    while True:
        try:
            text = pending + decoder.decode(block, final=not block)
        except UnicodeError as error:
            good = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            line = count + 1 + good.decode(getattr(error, "encoding", "ascii"), "replace").count("\n")
            raise ReorderError(
                f"{name}:{line}: the text is not {encoding}; name its encoding with --encoding (latin-1, shift_jis...)"
            ) from error
        if not count and not has_bare_returns:
            before_last_end = text.rstrip("\r\n")
            has_bare_returns = "\r" in before_last_end and "\n" not in before_last_end
        if has_bare_returns:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = count + 1 + text.count("\n", 0, text.index("\0"))
            raise ReorderError(f"{name}:{line}: a NUL character; if the file is UTF-16 text, pass --encoding utf-16-le")
        if len(text) > MAX_LINE_CHARACTERS and "\n" not in text[: MAX_LINE_CHARACTERS + 1]:
            raise ReorderError(
                f"{name}:{count + 1}: the line has over {MAX_LINE_CHARACTERS:,} characters; put one sentence on a line"
            )
        end = text.rfind("\n") + 1
        text, pending = text[:end], text[end:]
        if not block and (last := pending.removesuffix("\x1a").lstrip("\ufeff")):
            text += last + "\n"
        if "\r" in text or "\ufeff" in text:
            # Files joined with `cat` have marks in the middle too.
            text = "\n".join([line.rstrip("\r").lstrip("\ufeff") for line in text.split("\n")])
        if text:
            yield Chunk(count + 1, text)
            count += text.count("\n")
        if not block:
            return
        block = stream.read(BLOCK_BYTES)


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # Also rejects codecs such as `hex` that are not text encodings.
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, UnicodeError) as error:
        raise ReorderError(f"unknown --encoding {encoding!r}; try utf-8, latin-1, cp1252 or shift_jis") from error
