"""Translates the files of lattices or of text that `analyze` and `experiment` have written."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path

from latticereorder.corpus.files import read_lines
from latticereorder.corpus.sentence import Order
from latticereorder.formats.escape import unescape_text
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.options import BEAM, MosesOptions
from latticereorder.translation.builtin.language_model import LanguageModel, read_arpa
from latticereorder.translation.decoder import Decoder, DecoderInput
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.session import Session


class _FileRecords:
    """The lines of a `.txt` file, or the lattices of any other. It opens the file each time that it is read."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __iter__(self) -> Iterator[LatticeRecord]:
        if self._path.suffix == ".txt":
            return (LatticeRecord(f"{self._path}:{number}", line) for number, line in read_lines(self._path))
        return LatticeFile(self._path).records()


def file_input(path: Path) -> DecoderInput:
    return DecoderInput(_FileRecords(path), are_lattices=path.suffix != ".txt")


def read_graphs(path: Path) -> list[Graph]:
    """What the builtin decoder is given of a file."""
    return file_input(path).graphs


class Translator:
    """A decoder for some files. Its models are loaded once, and only when they are needed."""

    def __init__(
        self,
        models: MosesOptions,
        inputs: Sequence[Path],
        keeps_escapes: bool,
        jobs: int,
        input_of: Callable[[Path], DecoderInput] = file_input,
        language_model_of: Callable[[str], LanguageModel] = read_arpa,
    ) -> None:
        """The builtin decoder loads the part of the table that `inputs` can use. Translators may share readers."""
        self._inputs = {path: input_of(path) for path in inputs}
        self._input_of, self._keeps_escapes = input_of, keeps_escapes
        all_inputs = list(self._inputs.values())
        self._decoder = Decoder(models.program, jobs, all_inputs, models.reordering_table, cache(language_model_of))

    def session(self, config: Config, source: Path, beam: int = BEAM) -> AbstractContextManager[Session]:
        """Ready to translate `source` under any weights. Its phrases must be among those of `inputs`."""
        return self._decoder.session(config, self._inputs.get(source) or self._input_of(source), beam, paths=True)

    def translate(self, config: Config, source: Path, beam: int = BEAM) -> tuple[list[str], list[Order]]:
        """Each sentence's best translation, and the decoder's path through its input."""
        texts, paths = [], []
        with self.session(config, source, beam) as session:
            for decoded in session.translate(config.weights, paths=True):
                texts += decoded.texts(session.spellings)
                paths.append(decoded.order or ())
        if not self._keeps_escapes:
            texts = list(map(unescape_text, texts))
        return texts, paths
