"""Opens a session of either decoder, for every command that translates."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property

from latticereorder.formats.lattice_file import LatticeRecord
from latticereorder.options import ESCAPE
from latticereorder.translation.builtin.features import FeatureLayout
from latticereorder.translation.builtin.language_model import LanguageModel, read_arpa
from latticereorder.translation.builtin.phrase_trie import PhraseTable
from latticereorder.translation.builtin.session import BuiltinSession, Models
from latticereorder.translation.decoder_input import Graph, graph_of
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.moses.session import MosesSession
from latticereorder.translation.session import Session
from latticereorder.translation.table_filter import TableFilter


@dataclass(eq=False)
class DecoderInput:
    """Some sentences to translate. Moses takes them as a stream; the builtin decoder holds them all."""

    stream: Iterable[LatticeRecord]
    are_lattices: bool
    escape: str = ESCAPE

    @cached_property
    def records(self) -> list[LatticeRecord]:
        return list(self.stream)

    @cached_property
    def graphs(self) -> list[Graph]:
        return [graph_of(record, self.escape, self.are_lattices) for record in self.records]


@dataclass
class Decoder:
    """Moses, or the builtin decoder with the models that it has loaded. All its sessions must name the same models."""

    #: Moses's path, or None for the builtin decoder.
    moses: str | None
    jobs: int
    #: Inputs that hold the phrases of all sessions, so that the table is read only once. Else each session reads it.
    all_inputs: Sequence[DecoderInput] = ()
    #: To load with the table even if the first session does not name it.
    later_reordering_table: str | None = None
    #: Decoders with one language model may share a cached reader.
    language_model_of: Callable[[str], LanguageModel] = field(default_factory=lambda: cache(read_arpa))
    _loaded: Models | None = None

    @contextmanager
    def session(self, config: Config, source: DecoderInput, beam: int, paths: bool) -> Iterator[Session]:
        """Ready to translate `source` under any weights; with `paths`, also to give the decoder's paths."""
        if self.moses:
            with MosesSession(self.moses, config, source.stream, source.escape, self.jobs, paths) as session:
                yield session
            return
        layout = FeatureLayout(config)
        for graph, record in zip(source.graphs, source.records, strict=True):
            if paths and graph.positions is None:
                record.parse()  # Fails now, not after the models have been loaded.
        yield BuiltinSession(layout, self._models(layout, source), source.graphs, beam, self.jobs, source.records)

    def _models(self, layout: FeatureLayout, source: DecoderInput) -> Models:
        if self._loaded is None or not self.all_inputs:
            self._loaded = None  # Two tables may not fit into memory.
            inputs = self.all_inputs or [source]
            usable = TableFilter(graph for each in inputs for graph in each.graphs)
            language_model = self.language_model_of(str(layout.path_of("KENLM")))
            path = str(layout.path_of("PhraseDictionaryMemory"))
            reordering_table = layout.path_of("LexicalReordering") or self.later_reordering_table
            table = PhraseTable(path, layout.table_scores, reordering_table, usable, language_model)
            self._loaded = Models(language_model, table)
        return self._loaded
