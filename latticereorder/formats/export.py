"""Writes lattices to one or more files, each in the format that its extension names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from latticereorder.corpus.files import FilePath, format_suffix
from latticereorder.corpus.output import Output, Outputs
from latticereorder.errors import ReorderError, log
from latticereorder.formats.escape import EMPTY_SENTENCE
from latticereorder.formats.far import FarWriter, to_far_entry
from latticereorder.formats.jsonl import to_json
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf import PlfStyle, to_plf
from latticereorder.lattice.drawing import to_dot, to_svg
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import DRAWN_SENTENCE, ESCAPE, JOBS, require_range
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream, mapped

MOSES_DEFAULT_PHRASE_LENGTH = 20
_DRAWERS = {".dot": to_dot, ".svg": to_svg}


class Rendered(NamedTuple):
    """A lattice as each output wants it. Workers render, so that the parent has only to write."""

    entries: list[bytes | Lattice]
    words: int
    arcs: int
    longest_jump: int


@dataclass
class Written:
    lattices: int = 0
    words: int = 0
    arcs: int = 0
    longest_jump: int = 0

    @property
    def max_phrase_length(self) -> int:
        """The least that Moses should be given: at a longer jump it stops reading."""
        return max(self.longest_jump, MOSES_DEFAULT_PHRASE_LENGTH)


@dataclass(frozen=True)
class LatticeOutputs:
    paths: tuple[FilePath, ...]
    style: PlfStyle = PlfStyle()
    #: The sentence that drawings show, counted from 1.
    sentence: int = DRAWN_SENTENCE

    def __post_init__(self) -> None:
        require_range("--sentence (which counts from 1)", self.sentence, 1)
        for path, suffix in zip(self.paths, self._suffixes, strict=True):
            if suffix not in (".plf", ".jsonl", ".far", *_DRAWERS):
                raise ReorderError(f"{path}: unknown lattice format; end the name in .plf, .jsonl, .far, .dot or .svg")

    @cached_property
    def _suffixes(self) -> list[str]:
        """Standard output, and a name without an extension such as a pipe's, get PLF."""
        return [format_suffix(path) or ".plf" for path in self.paths]

    def render(self, lattice: Lattice) -> Rendered:
        entries: list[bytes | Lattice] = []
        for suffix in self._suffixes:
            if suffix == ".plf":
                entries.append((to_plf(lattice, self.style) + "\n").encode())
            elif suffix == ".jsonl":
                entries.append((to_json(lattice) + "\n").encode())
            else:
                entries.append(to_far_entry(lattice) if suffix == ".far" else lattice)
        return Rendered(entries, len(lattice.words), len(lattice.arcs), lattice.longest_jump)

    def write(self, rendered: Iterable[Rendered]) -> Written:
        with Outputs() as outputs:
            return self.write_to([outputs.open(path) for path in self.paths], rendered)

    def write_to(self, files: Sequence[Output], rendered: Iterable[Rendered]) -> Written:
        suffixes, written = self._suffixes, Written()
        archives = {file: FarWriter(file) for file, suffix in zip(files, suffixes, strict=True) if suffix == ".far"}
        for entries, words, arcs, longest_jump in rendered:
            written.lattices += 1
            written.words += words
            written.arcs += arcs
            written.longest_jump = max(written.longest_jump, longest_jump)
            if not words and ".plf" in suffixes:
                log.warning(
                    "sentence %s is empty; in PLF the placeholder %s stands in", written.lattices, EMPTY_SENTENCE
                )
            for file, suffix, entry in zip(files, suffixes, entries, strict=True):
                if not isinstance(entry, Lattice):
                    (archives[file].add if suffix == ".far" else file.write)(entry)
                elif written.lattices == self.sentence:
                    file.write_line(_DRAWERS[suffix](entry))
        if written.lattices < self.sentence and any(suffix in _DRAWERS for suffix in suffixes):
            raise ReorderError(f"--sentence {self.sentence}, but there are {written.lattices}; choose one of those")
        for archive in archives.values():
            archive.finish()
        return written


def export(
    lattices: Iterable[Lattice],
    *paths: FilePath,
    escape: str = ESCAPE,
    log_weights: bool = False,
    sentence: int = DRAWN_SENTENCE,
    jobs: Jobs = JOBS,
) -> Written:
    """Writes the lattices to every path, or as PLF to standard output. `jobs` is for a `LatticeFile`."""
    if isinstance(lattices, LatticeFile):
        lattices = Stream(_parsed, lattices.records(), jobs, "exporting")
    outputs = LatticeOutputs(paths or ("-",), PlfStyle(escape, log_weights), sentence)
    written = outputs.write(mapped(outputs.render, lattices))
    size = f"{written.lattices:,} lattices, {written.arcs / max(written.words, 1):.1f} arcs a word"
    log.info("%s; `moses-config` finds the largest safe phrase length for them", size)
    log.info(
        "the longest jump is %s, so Moses needs -max-phrase-length %s", written.longest_jump, written.max_phrase_length
    )
    return written


def _parsed(record: LatticeRecord) -> Lattice:
    return record.parse()[0]
