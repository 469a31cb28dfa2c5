"""Translates files of lattices or of text, for `analyze` and `experiment`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from latticereorder.corpus.files import read_lines, split_tokens
from latticereorder.corpus.sentence import Order
from latticereorder.formats.escape import has_tokenizer_escapes, unescape_text
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.options import BEAM, ESCAPE, MosesOptions
from latticereorder.translation.builtin.features import Layout
from latticereorder.translation.builtin.language_model import LanguageModel, read_arpa
from latticereorder.translation.builtin.phrase_trie import Table
from latticereorder.translation.builtin.session import BuiltinSession, Models
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.moses.moses_config import phrase_score_count
from latticereorder.translation.moses.session import MosesSession
from latticereorder.translation.session import Session
from latticereorder.translation.table_filter import TableFilter


def read_graphs(path: Path) -> list[Graph]:
    """What the builtin decoder is given of a `.txt` file, or of a file of lattices."""
    if path.suffix == ".txt":
        return [Graph.of_text(split_tokens(line)) for _, line in read_lines(path)]
    return list(map(Graph.of_lattice, LatticeFile(path)))


def are_escaped(references: Sequence[Sequence[str]]) -> bool:
    """Whether the references hold Moses's escapes, which translations must then keep to match them."""
    text = " ".join(" ".join(words) for words in references)
    return has_tokenizer_escapes(text) or unescape_text(text) != text


@dataclass
class Translator:
    """A decoder and its models, which are loaded once, and only when they are needed. `models.program` is Moses."""

    models: MosesOptions
    #: The builtin decoder loads the part of the table that these can use.
    inputs: Sequence[Path]
    keeps_escapes: bool
    jobs: int
    #: Translators that share files may share cached readers.
    graphs_of: Callable[[Path], list[Graph]] = read_graphs
    language_model_of: Callable[[str], LanguageModel] = read_arpa

    @contextmanager
    def session(self, config: Config, source: Path, beam: int = BEAM) -> Iterator[Session]:
        """Ready to translate `source` under any weights."""
        if program := self.models.program:
            with MosesSession(program, config, LatticeFile(source).records(), ESCAPE, self.jobs, True) as session:
                yield session
        else:
            yield BuiltinSession(Layout(config), self._loaded, self.graphs_of(source), beam, self.jobs)

    def translate(self, config: Config, source: Path, beam: int = BEAM) -> tuple[list[str], list[Order]]:
        """Each sentence's best translation, and the decoder's path through its input."""
        texts, paths = [], []
        with self.session(config, source, beam) as session:
            for decoded in session.translate(config.weights, paths=True):
                texts += decoded.texts(session.spellings)
                paths.append(decoded.order or ())
        return texts if self.keeps_escapes else list(map(unescape_text, texts)), paths

    @cached_property
    def _loaded(self) -> Models:
        table, language_model = self.models.phrase_table, self.language_model_of(self.models.lm)
        usable = TableFilter(graph for path in self.inputs for graph in self.graphs_of(path))
        phrases = Table(table, phrase_score_count(table), self.models.reordering_table, usable, language_model)
        return Models(language_model, phrases)
