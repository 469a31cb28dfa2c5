"""The builtin decoder: translates lattices or text."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.formats.lattice_file import LatticeRecord
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import CHUNK_SIZE, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.builtin import n_best as columns
from latticereorder.translation.builtin.features import FeatureLayout
from latticereorder.translation.builtin.language_model import LanguageModel
from latticereorder.translation.builtin.n_best import TableEntries, arcs_of, best_derivations, words_and_features
from latticereorder.translation.builtin.phrase_trie import LOWEST_SCORE, PhraseTable
from latticereorder.translation.builtin.stack_search import WeightedModels, levels_of, search
from latticereorder.translation.builtin.translation_options import best_options, find_spans
from latticereorder.translation.decoder_input import Graph, order_of_words
from latticereorder.translation.moses.ini import Weights
from latticereorder.translation.session import Decoded
from latticereorder.translation.vocabulary import END

#: The beam and the n-best search narrow for a sentence so long that they would need more hypotheses than this.
_MOST_HYPOTHESES = 2**22
#: A lattice with fewer arcs a word than this has fewer good hypotheses, and gets only its share of the beam.
_ARCS_FOR_WHOLE_BEAM = 4


class Models(NamedTuple):
    """A language model, and the part of a table that some inputs can use."""

    language_model: LanguageModel
    table: PhraseTable


class _Weighted(NamedTuple):
    vector: Array
    models: WeightedModels
    #: Where each source phrase's options start.
    first_options: Array


@dataclass
class BuiltinSession:
    """A `Session` of the builtin decoder. The models must have been loaded for these inputs, among any others."""

    layout: FeatureLayout
    models: Models
    graphs: Sequence[Graph]
    beam: int
    #: Threads, which share the models.
    jobs: int
    #: What the graphs were read from: for messages, and for the positions that PLF lacks.
    records: Sequence[LatticeRecord]

    def __post_init__(self) -> None:
        for index, graph in enumerate(self.graphs):
            if graph.words and graph.scores.shape[1] != self.layout.arc_scores:
                raise ReorderError(
                    f"{self._place(index)}: arcs have {graph.scores.shape[1]} "
                    f"scores, but the configuration names {self.layout.arc_scores}; write it with `moses-config`"
                )

    @property
    def spellings(self) -> Sequence[str]:
        """The target words by their numbers."""
        return self.models.table.spellings

    @property
    def columns(self) -> dict[str, slice]:
        """Where each feature's values stand, by its name."""
        return self.layout.columns

    def __len__(self) -> int:
        return len(self.graphs)

    def translate(self, weights: Weights, n_best: int | None = None, paths: bool = False) -> Iterator[Decoded]:
        """Up to `n_best` distinct translations of each sentence, or the best."""
        task = partial(self._translated, self._weighted(self.layout.vector(weights)), n_best or 1, paths)
        indices = with_progress(range(len(self.graphs)), "decoding")
        if self.jobs == 1:
            yield from map(task, indices)
            return
        with ThreadPoolExecutor(self.jobs) as threads:
            for chunk in chunks(indices, CHUNK_SIZE * self.jobs):
                yield from threads.map(task, chunk)

    @cached_property
    def _words(self) -> list[Array]:
        return [self.models.table.source_words.numbers(graph.words) for graph in self.graphs]

    def _weighted(self, vector: Array) -> _Weighted:
        language_model, table = self.models
        fixed = table.scores @ vector[columns.TABLE : columns.TABLE + self.layout.table_scores]
        fixed += vector[columns.PHRASES] - vector[columns.WORDS] * table.lengths
        fixed[table.is_unknown] += vector[columns.UNKNOWN_WORDS] * LOWEST_SCORE
        estimates = fixed + vector[columns.LM] * table.lm_estimates
        options, first_options = best_options(table, fixed, estimates, self.layout.table_limit)
        orientations = self._entries.orientations
        if len(orientations):
            orientations = orientations[options["entry"]]
        models = WeightedModels(
            options=options,
            orientations=(orientations * vector[columns.ORIENTATIONS : columns.TABLE]).astype(np.float32),
            target_words=table.target_words,
            cells=language_model.cells,
            states=language_model.states,
            start_state=language_model.start,
            end_word=language_model.end,
            lm_weight=float(vector[columns.LM]),
            distortion_weight=float(vector[columns.JUMPS]),
            distortion_limit=self.layout.distortion_limit,
        )
        return _Weighted(vector, models, first_options)

    @cached_property
    def _entries(self) -> TableEntries:
        table = self.models.table
        orientations = table.orientations if "LexicalReordering" in self.layout.features else table.orientations[:0]
        return TableEntries(table.words, table.scores, orientations, table.is_unknown)

    def _translated(self, weighted: _Weighted, n_best: int, paths: bool, index: int) -> Decoded:
        graph, vector = self.graphs[index], weighted.vector
        if not graph.words:
            return Decoded(np.array([END], np.int32), np.zeros((1, len(vector))), np.zeros(1), () if paths else None)
        arc_scores = np.log(graph.scores)
        weighted_arcs = arc_scores @ vector[len(vector) - arc_scores.shape[1] :]
        spans = find_spans(self.models.table, weighted.first_options, graph, self._words[index], weighted_arcs)
        if spans is None:
            raise ReorderError(f"{self._place(index)}: millions of phrases match this input; prune or split it")
        levels = levels_of(graph)
        searched = search(weighted.models, spans, levels, self._beam(graph, int(levels[-1])))
        if searched.best < 0:
            raise ReorderError(f"{self._place(index)}: every translation's score overflows; use smaller weights")
        derivations = best_derivations(searched, self._entries, n_best, _MOST_HYPOTHESES // searched.length + 1)
        words, features = words_and_features(derivations, searched, self._entries, arc_scores)
        order = self._order(index, arcs_of(derivations[0], searched)) if paths else None
        return Decoded(words, features, features @ vector, order)

    def _beam(self, graph: Graph, length: int) -> int:
        share = 1 if self.layout.distortion_limit else min(len(graph.words) / length / _ARCS_FOR_WHOLE_BEAM, 1)
        return max(min(int(self.beam * share), _MOST_HYPOTHESES // length), 1)

    def _place(self, index: int) -> str:
        return self.records[index].place

    def _order(self, index: int, arcs: list[int]) -> Order:
        graph = self.graphs[index]
        if graph.positions is None:
            return order_of_words(self.records[index], [graph.words[arc] for arc in arcs])
        return tuple(graph.positions[arcs].tolist())
