"""OpenFst archives (FAR) of lattices.

The archive is OpenFst's STTable of vector FSTs. Its framing is handled here, and pynini serialises each FST: pynini's
own archive classes take only a path, cannot report a failed write, and trust the sizes in a damaged file.
"""

import math
import struct
import zlib
from array import array
from collections.abc import Iterator
from typing import IO, Any

import orjson

from latticereorder.corpus.output import Output
from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.lattice.arc import MIN_PROBABILITY
from latticereorder.lattice.fst import POSITIONS_TABLE, to_transducer
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.validation import REMEDY, checked_lattice
from latticereorder.limits import MAX_LINE_CHARACTERS

FAR_MAGIC = struct.pack("<i", 2125656924)
#: Of OpenFst's other kind of archive, the STList, which has no index and ends in an empty key.
LIST_MAGIC = struct.pack("<i", 5656924)
_FST_MAGIC = struct.pack("<i", 2125659606)
_KEY_DIGITS = 12


def to_far_entry(lattice: Lattice) -> bytes:
    """An arc has one weight, so version 2 keeps further scores as JSON in the name of the table of words."""
    if not lattice.scores:
        return bytes(to_transducer(lattice.words, lattice.leaving, "standard").write_to_string())
    name = orjson.dumps({"arcs": _checksum(lattice), "scores": lattice.scores}, option=orjson.OPT_SERIALIZE_NUMPY)
    return bytes(to_transducer(lattice.words, lattice.leaving, "standard", 2, name.decode()).write_to_string())


def _checksum(lattice: Lattice) -> int:
    return zlib.crc32(lattice.arrays[0].astype("<i4").tobytes())


class FarWriter:
    def __init__(self, output: Output) -> None:
        self._output, self._offsets, self._size = output, array("q"), 8
        output.write(FAR_MAGIC + struct.pack("<i", 1))

    def add(self, entry: bytes) -> None:
        # Keys must be in string order, hence the zeros.
        self._offsets.append(self._size)
        data = struct.pack("<i", _KEY_DIGITS) + f"{len(self._offsets):0{_KEY_DIGITS}}".encode() + entry
        self._output.write(data)
        self._size += len(data)

    def finish(self) -> None:
        count = struct.pack("<q", len(self._offsets))
        self._output.write(count + self._offsets.tobytes() + count)


class _BinaryReader:
    """Reads OpenFst's binary fields, and never more than a lattice may hold."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.stream, self.place = stream, name

    def damaged(self) -> ReorderError:
        return ReorderError(f"{self.place}: the archive is truncated or corrupt; {REMEDY}")

    def take(self, size: int) -> bytes:
        if not 0 <= size <= MAX_LINE_CHARACTERS or len(data := self.stream.read(size)) != size:
            raise self.damaged()
        return data

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def text(self) -> str:
        try:
            return self.take(self.fields("<i")[0]).decode()
        except UnicodeDecodeError as error:
            raise self.damaged() from error

    def symbols(self) -> tuple[str, dict[int, str]]:
        self.take(4)
        name, (_, count) = self.text(), self.fields("<qq")
        pairs = [(self.text(), self.fields("<q")[0]) for _ in range(min(count, MAX_LINE_CHARACTERS // 16))]
        return name, {label: symbol for symbol, label in pairs}


def read_far(stream: IO[bytes], name: str) -> Iterator[tuple[str, Lattice]]:
    """Each lattice after its place, in the archive's order, whatever their keys."""
    reader = _BinaryReader(stream, name)
    is_list = reader.take(8)[:4] == LIST_MAGIC
    count, last_key = 0, b""
    # After a table's entries comes the index, which opens with their number as eight bytes.
    while (opening := stream.read(8)) != (bytes(4) if is_list else struct.pack("<q", count)):
        count += 1
        reader.place = f"{name}: lattice {count}"
        if len(opening) < 8 or (size := struct.unpack_from("<i", opening)[0]) < 0:
            raise reader.damaged()
        key_and_magic = opening[4:] + reader.take(size)
        key = key_and_magic[:-4]
        if key_and_magic[-4:] != _FST_MAGIC:
            raise reader.damaged()
        if key.isdigit() and last_key.isdigit() and len(key) < len(last_key):
            log.warning(
                "%s: its key sorts after a higher number; pad keys with zeros to keep their order", reader.place
            )
        last_key = key
        yield reader.place, _read_fst(reader)
    for _ in range(0 if is_list else count):
        reader.take(8)
    if not is_list and (reader.take(8) != opening or stream.read(1)):
        raise reader.damaged()


def _read_fst(reader: _BinaryReader) -> Lattice:
    fst_type, arc_type = reader.text(), reader.text()
    if fst_type != "vector" or arc_type not in ("standard", "log"):
        raise ReorderError(
            f"{reader.place}: a {excerpt(fst_type)} FST with {excerpt(arc_type)} arcs; "
            "make it a vector FST with standard or log arcs, by fstconvert and fstmap"
        )
    _, flags, _, start, states, _ = reader.fields("<iiQqqq")
    table, _ = reader.symbols() if flags & 3 == 3 else ("", {})
    if not table.startswith(POSITIONS_TABLE):
        raise ReorderError(f"{reader.place}: not an FST that latticereorder wrote; give a .jsonl or .plf file instead")
    if (version := table.removeprefix(POSITIONS_TABLE)) not in ("1", "2"):
        raise ReorderError(f"{reader.place}: the lattice format's version is newer than this release; upgrade it")
    name, symbols = reader.symbols()
    arcs, words = [], dict[int, str]()
    for state in range(states):
        _, arc_count = reader.fields("<fq")
        for label, word, weight, target in struct.iter_unpack("<iifi", reader.take(16 * arc_count)):
            if word not in symbols or not weight >= -700 or words.setdefault(label - 1, symbols[word]) != symbols[word]:
                raise reader.damaged()
            arcs.append((state, target, label - 1, max(math.exp(-weight), MIN_PROBABILITY)))
    if start != 0 or sorted(words) != list(range(len(words))):
        raise reader.damaged()
    lattice = checked_lattice([words[position] for position in range(len(words))], arcs, reader.place, {})
    try:
        if version == "2":
            if (stored := orjson.loads(name))["arcs"] == _checksum(lattice):
                return lattice.with_scores(dict(stored["scores"]))
            log.warning("%s: its arcs were edited, so its further scores are left out", reader.place)
    except (ValueError, TypeError, KeyError) as error:
        raise reader.damaged() from error
    return lattice
