"""The builtin decoder: loads what a configuration names, and translates lattices or text."""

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
from latticereorder.runtime.hash_table import new_table
from latticereorder.runtime.parallel import CHUNK_SIZE, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.builtin import n_best as columns
from latticereorder.translation.builtin.features import Layout
from latticereorder.translation.builtin.language_model import LanguageModel, read_arpa
from latticereorder.translation.builtin.n_best import Options, best_derivations, describe
from latticereorder.translation.builtin.phrase_trie import LOWEST_SCORE, Table
from latticereorder.translation.builtin.stack_search import HYPOTHESIS, Scorer, levels_of, search
from latticereorder.translation.builtin.translation_options import CHOICE, SPAN, best_options, find_spans
from latticereorder.translation.decoder_input import Graph, order_of_words
from latticereorder.translation.moses.ini import Weights
from latticereorder.translation.session import Decoded
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.vocabulary import END

#: A stack keeps one hypothesis for so many that it scores.
_SCORED_PER_KEPT = 8
#: The beam and the n-best search narrow for a sentence so long that they would need more hypotheses than this.
_MOST_HYPOTHESES = 2**22
_SPANS_AN_ARC, _MOST_SPANS = 256, 2**23
#: A lattice with fewer arcs a word than this has fewer good hypotheses, and gets only its share of the beam.
_ARCS_FOR_WHOLE_BEAM = 4
#: As in Moses: how many derivations are looked at for each distinct translation that is asked for.
_DERIVATIONS_PER_TRANSLATION, _FEWEST_DERIVATIONS = 20, 2000


class Models(NamedTuple):
    """A language model, and the part of a table that some inputs can use."""

    language_model: LanguageModel
    table: Table

    @classmethod
    def load(cls, layout: Layout, usable: TableFilter, language_model: LanguageModel | None = None) -> "Models":
        """Reads the configuration's files, but for a language model that is at hand."""
        language_model = language_model or read_arpa(str(layout.path_of("KENLM")))
        table, reordering = str(layout.path_of("PhraseDictionaryMemory")), layout.path_of("LexicalReordering")
        return cls(language_model, Table(table, layout.table_scores, reordering, usable, language_model))


class _Weighted(NamedTuple):
    vector: Array
    scorer: Scorer
    #: Where each source phrase's choices start.
    first_choices: Array


@dataclass
class BuiltinSession:
    """A `Session` of the builtin decoder. The models must have been loaded for these inputs, among any others."""

    layout: Layout
    models: Models
    graphs: Sequence[Graph]
    beam: int
    #: Threads, which share the models.
    jobs: int
    #: What the graphs were read from: for messages, and for the positions that PLF lacks.
    records: Sequence[LatticeRecord] = ()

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
        (model, table), layout = self.models, self.layout
        fixed = table.scores @ vector[columns.TABLE : columns.TABLE + layout.table_scores]
        fixed += vector[columns.PHRASES] - vector[columns.WORDS] * table.lengths
        fixed += vector[columns.UNKNOWN_WORDS] * LOWEST_SCORE * table.is_unknown
        estimates = fixed + vector[columns.LM] * table.lm_estimates
        counts = np.bincount(table.sources, minlength=table.source_count)
        first_choices = np.concatenate([[0], np.cumsum(np.minimum(counts, layout.table_limit or counts))])
        options = best_options(table.sources, estimates, first_choices)
        choices = np.zeros(len(options), CHOICE)
        choices["estimate"], choices["fixed"], choices["option"] = estimates[options], fixed[options], options
        choices["words"] = table.starts[options]
        choices["state"] = table.target_words["state"][(table.starts + table.lengths)[options]]
        orientations = self._options.orientations
        orientations = orientations[options] if len(orientations) else orientations
        scorer = Scorer(
            choices,
            (orientations * vector[columns.ORIENTATIONS : columns.TABLE]).astype(np.float32),
            *(table.target_words, model.cells, model.states, model.start, model.end),
            *(float(vector[columns.LM]), float(vector[columns.JUMPS]), layout.distortion_limit),
        )
        return _Weighted(vector, scorer, first_choices)

    @cached_property
    def _options(self) -> Options:
        table = self.models.table
        orientations = table.orientations if "LexicalReordering" in self.layout.features else table.orientations[:0]
        return Options(table.words, table.scores, orientations, table.is_unknown)

    def _translated(self, weighted: _Weighted, n_best: int, paths: bool, index: int) -> Decoded:
        graph, table, (vector, scorer, first_choices) = self.graphs[index], self.models.table, weighted
        if not graph.words:
            return Decoded(np.array([END], np.int32), np.zeros((1, len(vector))), np.zeros(1), () if paths else None)
        arc_scores = np.log(graph.scores)
        spans = self._spans(index, first_choices, arc_scores @ vector[len(vector) - arc_scores.shape[1] :])
        levels = levels_of(graph.first_arcs, graph.targets)
        length = int(levels[-1])
        breadth = 1 if self.layout.distortion_limit else min(len(graph.words) / length / _ARCS_FOR_WHOLE_BEAM, 1)
        beam = max(min(int(self.beam * breadth), _MOST_HYPOTHESES // length), 1)
        hyps = np.empty(length * beam + 1, HYPOTHESIS)
        best = search(scorer, spans, levels, beam, beam // _SCORED_PER_KEPT + 1, hyps)
        if best < 0:
            raise ReorderError(f"{self._place(index)}: every translation's score overflows; use smaller weights")
        tries = max(n_best * _DERIVATIONS_PER_TRANSLATION, _FEWEST_DERIVATIONS) if n_best > 1 else 1
        tries = min(tries, _MOST_HYPOTHESES // length + 1)
        found = np.empty((min(n_best, tries), length + 1), np.int64)
        found = found[: best_derivations(hyps, best, scorer.choices, table.words, tries, found)]
        features = np.zeros((len(found), len(vector)))
        words = describe(found, hyps, spans, scorer.choices, self._options, arc_scores, features)
        order = self._order(index, found[0], hyps, spans) if paths else None
        return Decoded(words, features, features @ vector, order)

    def _place(self, index: int) -> str:
        return self.records[index].place if self.records else f"sentence {index + 1}"

    def _spans(self, index: int, first_choices: Array, arc_scores: Array) -> Array:
        graph = self.graphs[index]
        lattice = self._words[index], graph.first_arcs, graph.targets, arc_scores
        size = 16 * len(graph.words)
        while size <= _MOST_SPANS:
            # Many parallel arcs with one word have exponentially many paths, which differ only in their scores.
            is_dense = size > _SPANS_AN_ARC * len(graph.words) or 4 * size > _MOST_SPANS
            spans, seen = np.empty(size, SPAN), new_table(size, 2) if is_dense else np.empty((0, 2), np.int64)
            if (count := find_spans(self.models.table.trie, first_choices, *lattice, spans, seen)) >= 0:
                return spans[:count]
            size *= 4
        raise ReorderError(f"{self._place(index)}: millions of phrases match this input; prune or split it")

    def _order(self, index: int, derivation: Array, hyps: Array, spans: Array) -> Order:
        arcs = []
        for span in hyps["span"][derivation[: derivation.tolist().index(-1)]][::-1].tolist():
            while span >= 0:
                arcs.append(int(spans["arc"][span]))
                span = spans["shorter"][span]
        graph = self.graphs[index]
        if graph.positions is None:
            return order_of_words(self.records[index], [graph.words[arc] for arc in reversed(arcs)])
        return tuple(graph.positions[arcs[::-1]].tolist())
