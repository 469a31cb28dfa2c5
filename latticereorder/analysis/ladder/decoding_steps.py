"""The steps of an experiment that decode: tuning on the dev part, and translating the test part."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from latticereorder.analysis.ladder.ladder_systems import DISTORTION, MONOTONE, Rung
from latticereorder.analysis.ladder.training_steps import (
    LANGUAGE_MODEL,
    REORDERING_TABLE,
    Materials,
    table_file,
    ties_file,
)
from latticereorder.corpus.output import Outputs, write_lines
from latticereorder.corpus.readers.orders import format_order
from latticereorder.formats.escape import escape_words, has_tokenizer_escapes, unescape_text
from latticereorder.options import MosesOptions, TuneOptions
from latticereorder.translation.builtin.builtin_session import BuiltinSession, Models
from latticereorder.translation.builtin.features import Layout
from latticereorder.translation.builtin.language_model import LanguageModel, read_arpa
from latticereorder.translation.builtin.phrase_trie import Table
from latticereorder.translation.moses.config import config_text, lattice_settings
from latticereorder.translation.moses.ini import UNKNOWN_WORD_PENALTY, Config
from latticereorder.translation.moses.phrase_limit import PhraseLimit
from latticereorder.translation.phrase_counts import PHRASE_SCORES, target_of
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.tuning import tuned_weights

#: Tuning decodes many times, and a few search errors do not mislead it.
_NARROWING_TO_TUNE = 6
#: Beside the weights that `monotone` was tuned to, of length 1, where those of the other features start.
_STARTING_WEIGHTS = {"InputFeature0": 0.2, "Distortion0": 0.1, "LexicalReordering0": 0.1}


def translation_file(name: str, of_oracle_path: bool = False) -> str:
    """A row's translations of the test part."""
    return f"translations/{name}{'.oracle-path' * of_oracle_path}.hyp"


def path_file(name: str) -> str:
    """The decoder's paths through a row's test input."""
    return f"translations/{name}.order"


class Translator:
    """Loads the language model once, and each table once, and only if a step needs them."""

    def __init__(self, materials: Materials, tuning: TuneOptions, references: Sequence[Sequence[str]]) -> None:
        """`references` are those of the test part, whose escapes the translations follow."""
        self._materials, self._tuning = materials, tuning
        text = " ".join(" ".join(words) for words in references)
        self._keeps_escapes = has_tokenizer_escapes(text) or unescape_text(text) != text
        self._table: dict[str, Table] = {}

    def run(self) -> None:
        """Tunes and translates every row, table by table."""
        rungs = self._materials.rungs
        for table in dict.fromkeys(rung.table for rung in rungs):
            for rung in rungs:
                if rung.table == table and rung.weights == rung.name:
                    self._tune(rung)
            for rung in rungs:
                if rung.table == table:
                    self._translate(rung, rung.input("test"), [translation_file(rung.name), path_file(rung.name)])
                    if rung.recipe:
                        self._translate(rung, ties_file(rung.name), [translation_file(rung.name, True)])

    @cached_property
    def _language_model(self) -> LanguageModel:
        return read_arpa(self._materials.path(LANGUAGE_MODEL))

    def _model_files(self, rung: Rung) -> list[object]:
        names = [LANGUAGE_MODEL, table_file(rung.table), *[REORDERING_TABLE] * (rung.name == DISTORTION)]
        return [*map(self._materials.path, names), self._materials.options.beam]

    def _session(self, rung: Rung, config: Config, input_file: str, beam: int) -> BuiltinSession:
        materials = self._materials
        if rung.table not in self._table:
            self._table.clear()
            usable = TableFilter(graph for name in materials.inputs_of(rung.table) for graph in materials.graphs(name))
            reorders = any(other.name == DISTORTION and other.table == rung.table for other in materials.rungs)
            reordering = str(materials.path(REORDERING_TABLE)) if reorders else None
            path = str(materials.path(table_file(rung.table)))
            self._table[rung.table] = Table(path, PHRASE_SCORES, reordering, usable, self._language_model)
        models = Models(self._language_model, self._table[rung.table])
        return BuiltinSession(Layout(config), models, materials.graphs(input_file), beam, materials.jobs)

    def _tune(self, rung: Rung) -> None:
        materials = self._materials
        key = [*self._model_files(rung), materials.corpora["dev"], materials.path(rung.input("dev")), self._tuning]
        key += [] if rung.name == MONOTONE else [materials.path(f"{MONOTONE}.ini")]
        key += [materials.options.distortion_limit] * (rung.name == DISTORTION)
        if (step := materials.workspace.step(f"weights of {rung.name}", key, [f"{rung.name}.ini"])).is_due:
            with step as (path,):
                config = self._untuned(rung)
                references = [[" ".join(escape_words(target_of(sentence)))] for sentence in materials.corpora["dev"]]
                session = self._session(
                    rung, config, rung.input("dev"), materials.options.beam // _NARROWING_TO_TUNE + 1
                )
                tuned = tuned_weights(session, config, references, self._tuning)
                write_lines(path, [f"# BLEU {max(tuned.bleus):.2f} on the dev part", tuned.config])

    def _untuned(self, rung: Rung) -> Config:
        """It names its files relative to the workspace, so that can be moved, and Moses can read it too."""
        materials, reorders = self._materials, rung.name == DISTORTION
        settings = [("distortion-limit", materials.options.distortion_limit * reorders)]
        if rung.recipe:
            limit = PhraseLimit(MosesOptions.max_paths)
            for graph in materials.graphs(rung.input("test")):
                targets, firsts = graph.targets.tolist(), pairwise(graph.first_arcs[:-1].tolist())
                limit.add([[target - node for target in targets[slice(*arcs)]] for node, arcs in enumerate(firsts)])
            settings = lattice_settings(limit)
        files = MosesOptions(
            phrase_table=table_file(rung.table), lm=LANGUAGE_MODEL, reordering_table=REORDERING_TABLE * reorders or None
        )
        config = Config(
            config_text(files, settings, PHRASE_SCORES, int(bool(rung.recipe))).split("\n"), f"{rung.name}.ini"
        )
        if rung.name != MONOTONE:
            start = Config.read(materials.path(f"{MONOTONE}.ini")).weights
            shared = {
                name: each
                for name, each in start.items()
                if name not in (*_STARTING_WEIGHTS, f"{UNKNOWN_WORD_PENALTY}0")
            }
            length = float(np.linalg.norm(sum(shared.values(), []))) or 1
            config.weights |= {
                name: [float(f"{weight / length:.6g}") for weight in each] for name, each in shared.items()
            }
            config.weights |= {
                name: [_STARTING_WEIGHTS[name]] * len(config.weights[name])
                for name in _STARTING_WEIGHTS.keys() & config.weights.keys()
            }
        return config

    def _translate(self, rung: Rung, input_file: str, files: list[str]) -> None:
        materials, config_file = self._materials, self._materials.path(f"{rung.weights}.ini")
        key = [*self._model_files(rung), config_file, materials.path(input_file), self._keeps_escapes]
        name = f"translations of {rung.name}" if len(files) > 1 else f"oracle paths of {rung.name}"
        if (step := materials.workspace.step(name, key, files)).is_due:
            with step as paths, Outputs() as outputs:
                config, (texts, *orders) = Config.read(config_file), list(map(outputs.open, paths))
                session = self._session(rung, config, input_file, materials.options.beam)
                for decoded in session.translate(config.weights, paths=bool(orders)):
                    (text,) = decoded.texts(session.spellings)
                    texts.write_line(text if self._keeps_escapes else unescape_text(text))
                    for file in orders:
                        file.write_line(format_order(decoded.order or ()))
