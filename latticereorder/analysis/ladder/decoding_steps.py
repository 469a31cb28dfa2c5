"""The steps of an experiment that decode: tuning on the dev part, and translating the test part."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from latticereorder.analysis.ladder.systems import DISTORTION, MONOTONE, LadderSystem
from latticereorder.analysis.ladder.training_steps import (
    LANGUAGE_MODEL,
    REORDERING_TABLE,
    Training,
    table_file,
    ties_file,
)
from latticereorder.analysis.translator import Translator
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.orders import format_order
from latticereorder.formats.escape import escape_words
from latticereorder.options import MosesOptions, TuneOptions
from latticereorder.translation.builtin.language_model import read_arpa
from latticereorder.translation.moses.ini import UNKNOWN_WORD_PENALTY, Config
from latticereorder.translation.moses.moses_config import config_text, lattice_settings
from latticereorder.translation.moses.phrase_limit import PhraseLimit
from latticereorder.translation.phrase_counts import PHRASE_SCORES, target_of
from latticereorder.translation.table_file import is_of_escaped_corpus
from latticereorder.translation.tune import tuned_weights

#: Tuning decodes many times, and a few search errors do not mislead it.
_NARROWING_TO_TUNE = 6
#: Beside the weights that `monotone` was tuned to, of length 1, where those of the other features start.
_STARTING_WEIGHTS = {"InputFeature0": 0.2, "Distortion0": 0.1, "LexicalReordering0": 0.1}


def translation_file(name: str, of_oracle_path: bool = False) -> str:
    """A row's translations of the test part."""
    return f"translations/{name}.oracle-path.hyp" if of_oracle_path else f"translations/{name}.hyp"


def path_file(name: str) -> str:
    """The decoder's paths through a row's test input."""
    return f"translations/{name}.order"


class Decoding:
    """Loads the language model once, and each table once, and only if a step needs them."""

    def __init__(self, training: Training, tuning: TuneOptions, references: Sequence[Sequence[str]]) -> None:
        """`references` are those of the test part, whose escapes the translations follow."""
        self._training, self._tuning = training, tuning
        self._keeps_escapes = is_of_escaped_corpus(str(training.path(table_file(MONOTONE))), references)

    def run(self) -> None:
        """Tunes and translates every row, table by table."""
        training, read_once = self._training, cache(read_arpa)
        for table in dict.fromkeys(system.table for system in training.systems):
            systems = [system for system in training.systems if system.table == table]
            reorders = any(system.name == DISTORTION for system in systems)
            models = MosesOptions(
                phrase_table=str(training.path(table_file(table))),
                lm=str(training.path(LANGUAGE_MODEL)),
                reordering_table=str(training.path(REORDERING_TABLE)) if reorders else None,
            )
            inputs = training.inputs_of(table)
            translator = Translator(models, inputs, self._keeps_escapes, training.jobs, training.input_of, read_once)
            for system in systems:
                if system.weights == system.name:
                    self._tune(translator, system)
            for system in systems:
                name = system.name
                self._translate(translator, system, system.input("test"), [translation_file(name), path_file(name)])
                if system.recipe:
                    self._translate(translator, system, ties_file(name), [translation_file(name, True)])

    def _model_files(self, system: LadderSystem) -> list[object]:
        names = [LANGUAGE_MODEL, table_file(system.table)]
        if system.name == DISTORTION:
            names.append(REORDERING_TABLE)
        return [*map(self._training.path, names), self._training.options.beam]

    def _tune(self, translator: Translator, system: LadderSystem) -> None:
        training = self._training
        key = [*self._model_files(system), training.corpora["dev"], training.path(system.input("dev")), self._tuning]
        key += [] if system.name == MONOTONE else [training.path(f"{MONOTONE}.ini")]
        if system.name == DISTORTION:
            key.append(training.options.distortion_limit)
        if (step := training.workspace.step(f"weights of {system.name}", key, [f"{system.name}.ini"])).is_due:
            with step as (path,):
                config = self._untuned(system)
                references = [[" ".join(escape_words(target_of(sentence)))] for sentence in training.corpora["dev"]]
                beam = training.options.beam // _NARROWING_TO_TUNE + 1
                with translator.session(config, training.path(system.input("dev")), beam) as session:
                    tuned = tuned_weights(session, config, references, self._tuning)
                write_lines(path, [f"# BLEU {max(tuned.bleus):.2f} on the dev part", tuned.config])

    def _untuned(self, system: LadderSystem) -> Config:
        """It names its files relative to the workspace, so that can be moved, and Moses can read it too."""
        training, reorders = self._training, system.name == DISTORTION
        settings = [("distortion-limit", training.options.distortion_limit if reorders else 0)]
        if system.recipe:
            limit = PhraseLimit(MosesOptions.max_paths)
            for graph in training.input_of(training.path(system.input("test"))).graphs:
                targets, firsts = graph.targets.tolist(), pairwise(graph.first_arcs[:-1].tolist())
                limit.add([[target - node for target in targets[slice(*arcs)]] for node, arcs in enumerate(firsts)])
            settings = lattice_settings(limit)
        files = MosesOptions(
            phrase_table=table_file(system.table),
            lm=LANGUAGE_MODEL,
            reordering_table=REORDERING_TABLE if reorders else None,
        )
        text = config_text(files, settings, PHRASE_SCORES, arc_scores=1 if system.recipe else 0)
        config = Config(text.split("\n"), f"{system.name}.ini", str(training.workspace.folder))
        if system.name != MONOTONE:
            start = Config.read(training.path(f"{MONOTONE}.ini")).weights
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

    def _translate(self, translator: Translator, system: LadderSystem, input_file: str, files: list[str]) -> None:
        training, config_file = self._training, self._training.path(f"{system.weights}.ini")
        key = [*self._model_files(system), config_file, training.path(input_file), self._keeps_escapes]
        name = f"translations of {system.name}" if len(files) > 1 else f"oracle paths of {system.name}"
        if (step := training.workspace.step(name, key, files)).is_due:
            with step as (text_file, *order_file):
                config, beam = Config.read(config_file), training.options.beam
                texts, paths = translator.translate(config, training.path(input_file), beam)
                write_lines(text_file, texts)
                for file in order_file:
                    write_lines(file, map(format_order, paths))
