"""The translation columns of Herrmann's Tables 1 to 6 in `analyze`: each row's lattices go through a decoder."""

import filecmp
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import sacrebleu

from latticereorder.analysis.comparison import Comparison, path_scores
from latticereorder.analysis.measurements import PATH_METRICS, Measured
from latticereorder.analysis.translator import Translator
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.evaluation.results import signature
from latticereorder.formats.jsonl import to_json
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.options import BootstrapOptions, BuildOptions, MosesOptions
from latticereorder.runtime.spill import scratch_folder
from latticereorder.translation.decode import chosen_moses
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.moses.moses_config import lattice_config, moses_config
from latticereorder.translation.table_file import is_of_escaped_corpus


class TranslationColumns(ExitStack):
    """Gathers lattices on disk while the analysis runs, and then decodes them."""

    def __init__(self, moses: MosesOptions, row_count: int, options: BuildOptions, policy: str | None) -> None:
        super().__init__()
        moses_config(moses)  # Fails now, not after the analysis.
        self._moses = replace(moses, program=chosen_moses(moses.decoder, moses.program))
        self._options, self._policy, folder = options, policy, self.enter_context(scratch_folder())
        # Each row's lattices and ties, then the oracle order.
        self._inputs = [folder / f"{index}.jsonl" for index in range(2 * row_count + 1)]
        self._writing = self.enter_context(ExitStack())
        self._files = list(map(self._writing.enter_context(Outputs()).open, self._inputs))
        self._sentences: list[Sentence] = []
        self._references: list[Order] = []

    def add(self, measured: Measured) -> None:
        sentence = measured.sentence
        if sentence.target is None:
            raise ReorderError(f"{sentence.place}: BLEU needs the reference translations; pass --target")
        reference = to_json(Lattice.of_order(sentence.words, measured.reference))
        for file, line in zip(self._files, [*sum(measured.for_decoder, ()), reference], strict=True):
            file.write_line(line)
        self._sentences.append(sentence)
        self._references.append(measured.reference)

    def complete(self, result: dict[str, Any], bootstrap: BootstrapOptions, jobs: int) -> None:
        """Adds the columns to the result's rows, and an entry for the oracle order."""
        self._writing.close()
        rows, targets = result["rows"], [sentence.target or () for sentence in self._sentences]
        keeps_escapes = is_of_escaped_corpus(self._moses.phrase_table, targets)
        translator = Translator(self._moses, self._inputs[::2], keeps_escapes, jobs)
        names = [*(name for row in rows for name in (row["name"], f"{row['name']}'s ties")), "the oracle order"]
        decoded = list[tuple[list[str], list[Order]]]()
        for index, path in enumerate(self._inputs):
            same = (decoded[k] for k in range(index) if filecmp.cmp(self._inputs[k], path, shallow=False))
            decoded.append(next(same, None) or translator.translate(self._config(path, names[index]), path))
        comparison = Comparison(targets, [texts for texts, _ in decoded], bootstrap)
        scorers = [OrderScorer(sentence, PATH_METRICS, self._policy) for sentence in self._sentences]
        for index, row in enumerate(rows):
            paths = decoded[2 * index][1]
            row |= path_scores(scorers, paths, "decoder") | {"verb_final_decoder_path": self._verb_final_share(paths)}
            comparison.fill(row, 2 * index)
            comparison.fill(row, 2 * index + 1 if index else 0, "oracle_")  # The source order has only one path.
        result["oracle_order"] = comparison.values(len(decoded) - 1)
        decoder = "moses" if self._moses.program else "builtin"
        result["translation_signature"] = signature(
            sacrebleu=sacrebleu.__version__, tokenize="none", bootstrap=bootstrap, decoder=decoder
        )

    def _config(self, lattices: Path, name: str) -> Config:
        log.info("decoding %s", name)
        with collected_messages():  # Only Moses needs a phrase length that is fitted to the lattices.
            is_moses = self._moses.program is not None
            text = moses_config(self._moses, LatticeFile(lattices)) if is_moses else lattice_config(self._moses, ())[0]
        return Config(text.split("\n"), "moses.ini")

    def _verb_final_share(self, paths: list[Order]) -> float | None:
        verdicts = []
        for sentence, reference, path in zip(self._sentences, self._references, paths, strict=True):
            endings = VerbEndings(sentence, self._options)
            if (verb := endings.final_verb(reference)) is not None:
                verdicts.append(endings.ends_in(path, verb))
        return sum(verdicts) / len(verdicts) if verdicts else None
