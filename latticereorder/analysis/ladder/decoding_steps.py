"""The steps of an experiment that decode: tuning on the dev part, and translating the test part, in each run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from latticereorder.analysis.ladder.language_model_step import LANGUAGE_MODEL
from latticereorder.analysis.ladder.systems import MONOTONE, LadderSystem
from latticereorder.analysis.ladder.training_steps import Training, reordering_file, table_file, ties_file
from latticereorder.analysis.translator import Translator
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.orders import format_order
from latticereorder.formats.escape import escape_words
from latticereorder.options import MosesOptions, TuneOptions
from latticereorder.translation.builtin.language_model import read_arpa
from latticereorder.translation.moses.ini import UNKNOWN_WORD_PENALTY, Config, Weights
from latticereorder.translation.moses.moses_config import config_text, lattice_settings
from latticereorder.translation.moses.phrase_limit import PhraseLimit
from latticereorder.translation.phrase_counts import PHRASE_SCORES, target_of
from latticereorder.translation.table_file import is_of_escaped_corpus
from latticereorder.translation.tune import tuned_weights

#: Tuning decodes many times, and a few search errors do not mislead it.
_NARROWING_TO_TUNE = 6
#: Beside the weights that `monotone` was tuned to, of length 1, where those of the other features start.
_STARTING_WEIGHTS = {"InputFeature0": 0.2, "Distortion0": 0.1, "LexicalReordering0": 0.1}
_SEEDS = 2**32


def _in_run(name: str, run: int) -> str:
    """Runs count from 1. No row's name has an @."""
    return name if run == 1 else f"{name}@{run}"


def config_file(name: str, run: int) -> str:
    """A row's tuned configuration."""
    return f"{_in_run(name, run)}.ini"


def translation_file(name: str, run: int) -> str:
    """A row's translations of the test part."""
    return f"translations/{_in_run(name, run)}.hyp"


def oracle_path_file(name: str, run: int) -> str:
    """The translations of a row's oracle paths."""
    return f"translations/{_in_run(name, run)}.oracle-path.hyp"


def path_file(name: str, run: int) -> str:
    """The decoder's paths through a row's test input."""
    return f"translations/{_in_run(name, run)}.order"


class Decoding:
    """Loads the language model once, and each table once for all runs, and only if a step needs them."""

    def __init__(self, training: Training, tuning: TuneOptions, references: Sequence[Sequence[str]]) -> None:
        """`references` are those of the test part, whose escapes the translations follow."""
        self._training, self._tuning = training, tuning
        self._keeps_escapes = is_of_escaped_corpus(str(training.path(table_file(MONOTONE))), references)
        self._read_language_model = cache(read_arpa)
        self._untuned_text = cache(self._config_text)

    def run(self) -> None:
        """Tunes and translates every row, table by table."""
        training = self._training
        for table in dict.fromkeys(system.table for system in training.systems):
            systems = [system for system in training.systems if system.table == table]
            translator = self._translator(table)
            for run in range(1, training.options.runs + 1):
                for system in systems:
                    if system.weights == system.name:
                        self._tune(translator, system, run)
                for system in systems:
                    name = system.name
                    files = [translation_file(name, run), path_file(name, run)]
                    self._translate(translator, system, run, "translations", system.input("test"), files)
                    if system.recipe:
                        files = [oracle_path_file(name, run)]
                        self._translate(translator, system, run, "oracle paths", ties_file(name), files)

    def _translator(self, table: str) -> Translator:
        training = self._training
        models = MosesOptions(phrase_table=str(training.path(table_file(table))), lm=str(training.path(LANGUAGE_MODEL)))
        if training.has_reordering_table(table):
            models = replace(models, reordering_table=str(training.path(reordering_file(table))))
        # Decoding runs in threads beside its models, and so not on a cluster.
        threads = training.jobs if isinstance(training.jobs, int) else 1
        inputs = training.inputs_of(table)
        return Translator(models, inputs, self._keeps_escapes, threads, training.input_of, self._read_language_model)

    @cached_property
    def _dev_references(self) -> list[list[str]]:
        return [[" ".join(escape_words(target_of(sentence)))] for sentence in self._training.corpora["dev"]]

    def _model_files(self, system: LadderSystem) -> list[Path]:
        names = [LANGUAGE_MODEL, table_file(system.table)]
        if system.has_distortion:
            names.append(reordering_file(system.table))
        return list(map(self._training.path, names))

    def _tune(self, translator: Translator, system: LadderSystem, run: int) -> None:
        """Run k has the k-th seed from the given one on, and starts from the weights of its own `monotone`."""
        training = self._training
        tuning = replace(self._tuning, seed=(self._tuning.seed + run - 1) % _SEEDS)
        beam = training.options.beam // _NARROWING_TO_TUNE + 1
        distortion_limit = training.options.distortion_limit if system.has_distortion else 0
        dev, test = (training.path(system.input(part)) for part in ("dev", "test"))
        start = None if system.name == MONOTONE else training.path(config_file(MONOTONE, run))
        key = [self._model_files(system), training.corpora["dev"], dev, test, start, tuning, beam, distortion_limit]
        step = training.workspace.step(f"weights of {_in_run(system.name, run)}", key, [config_file(system.name, run)])
        if step.is_due:
            with step as (path,):
                lines = self._untuned_text(system, distortion_limit).split("\n")
                config = Config(lines, path.name, str(path.parent))
                if start:
                    config.weights = _starting_weights(config.weights, Config.read(start).weights)
                with translator.session(config, dev, beam) as session:
                    tuned = tuned_weights(session, config, self._dev_references, tuning)
                write_lines(path, [f"# BLEU {max(tuned.bleus):.2f} on the dev part", tuned.config])

    def _config_text(self, system: LadderSystem, distortion_limit: int) -> str:
        """It names its files relative to the workspace, so that can be moved, and Moses can read it too."""
        settings = [("distortion-limit", distortion_limit)]
        if system.recipe:
            limit = PhraseLimit(MosesOptions.max_paths)
            for graph in self._training.input_of(self._training.path(system.input("test"))).graphs:
                targets, firsts = graph.targets.tolist(), pairwise(graph.first_arcs[:-1].tolist())
                limit.add([[target - node for target in targets[slice(*arcs)]] for node, arcs in enumerate(firsts)])
            settings = lattice_settings(limit)
        files = MosesOptions(
            phrase_table=table_file(system.table),
            lm=LANGUAGE_MODEL,
            reordering_table=reordering_file(system.table) if system.has_distortion else None,
        )
        return config_text(files, settings, PHRASE_SCORES, arc_scores=1 if system.recipe else 0)

    def _translate(
        self, translator: Translator, system: LadderSystem, run: int, what: str, source: str, files: list[str]
    ) -> None:
        """`files` are for the translations and, if there is a second, for the decoder's paths."""
        training = self._training
        config, source_path = training.path(config_file(system.weights, run)), training.path(source)
        beam = training.options.beam
        key = [self._model_files(system), config, source_path, beam, self._keeps_escapes]
        step = training.workspace.step(f"{what} of {_in_run(system.name, run)}", key, files)
        if step.is_due:
            with step as (text_file, *order_file):
                texts, paths = translator.translate(Config.read(config), source_path, beam)
                write_lines(text_file, texts)
                for file in order_file:
                    write_lines(file, map(format_order, paths))


def _starting_weights(untuned: Weights, of_monotone: Weights) -> Weights:
    apart = (*_STARTING_WEIGHTS, f"{UNKNOWN_WORD_PENALTY}0")
    shared = {name: values for name, values in of_monotone.items() if name not in apart}
    length = float(np.linalg.norm([value for values in shared.values() for value in values])) or 1
    weights = dict(untuned)
    for name, values in shared.items():
        weights[name] = [float(f"{value / length:.6g}") for value in values]
    for name in _STARTING_WEIGHTS.keys() & untuned.keys():
        weights[name] = [_STARTING_WEIGHTS[name]] * len(untuned[name])
    return weights
