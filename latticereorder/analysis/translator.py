"""The translation columns of Herrmann's Tables 1 to 6: each row's lattices go through a decoder."""

import filecmp
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from latticereorder.analysis.measuring import Measured
from latticereorder.corpus.output import Outputs, write_lines
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.evaluation.bootstrap import ratios
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.evaluation.results import known
from latticereorder.evaluation.scoring import score
from latticereorder.formats.escape import escape_words
from latticereorder.formats.jsonl import to_json
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.verb_final import VerbEndings
from latticereorder.options import BEAM, ESCAPE, BootstrapOptions, BuildOptions, MosesOptions
from latticereorder.runtime.spill import scratch_folder
from latticereorder.translation.builtin.builtin_session import BuiltinSession, Models
from latticereorder.translation.builtin.features import Layout
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.decoding import chosen_moses
from latticereorder.translation.moses.config import lattice_config, moses_config
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.moses.moses_session import MosesSession
from latticereorder.translation.session import Session
from latticereorder.translation.table_filter import TableFilter

_PATH_COLUMNS = ("decoder_distance", "decoder_tau", "decoder_chunk", "verb_final_decoder_path")


class Translator(ExitStack):
    """Gathers lattices on disk while the analysis runs, and then decodes them."""

    def __init__(self, moses: MosesOptions, row_count: int, options: BuildOptions, policy: str | None) -> None:
        super().__init__()
        moses_config(moses)  # Fails now, not after the analysis.
        self._program = chosen_moses(moses.decoder, moses.program)
        self._moses, self._options, self._policy = moses, options, policy
        self._folder = self.enter_context(scratch_folder())
        # Each row's lattices and ties, then the oracle order.
        self._inputs = [self._folder / f"{index}.jsonl" for index in range(2 * row_count + 1)]
        self._writing = self.enter_context(ExitStack())
        outputs = self._writing.enter_context(Outputs())
        self._files = [outputs.open(path) for path in self._inputs]
        self._sentences: list[tuple[Sentence, int | None]] = []

    def add(self, measured: Measured) -> None:
        sentence = measured.sentence
        if sentence.target is None:
            raise ReorderError(f"{sentence.place}: BLEU needs the reference translations; pass --target")
        reference = to_json(Lattice.of_order(sentence.words, measured.reference))
        for file, line in zip(self._files, [*sum(measured.for_decoder, ()), reference], strict=True):
            file.write_line(line)
        self._sentences.append((sentence, VerbEndings(sentence, self._options).final_verb(measured.reference)))

    def complete(self, result: dict[str, Any], bootstrap: BootstrapOptions, jobs: int) -> None:
        """Adds the columns to the result's rows, and an entry for the oracle order."""
        self._writing.close()
        rows, decoded = result["rows"], list[tuple[Path, dict[str, float | None]]]()
        for index, path in enumerate(self._inputs):
            same = (decoded[k] for k in range(index) if filecmp.cmp(self._inputs[k], path, shallow=False))
            name = "the oracle order" if index // 2 == len(rows) else rows[index // 2]["name"] + "'s ties" * (index % 2)
            decoded.append(next(same, None) or self._decoded(path, name, jobs))
        references = self._folder / "references"
        write_lines(references, (" ".join(escape_words(sentence.target or ())) for sentence, _ in self._sentences))
        scores = score(references, [path for path, _ in decoded], bootstrap=bootstrap, jobs=jobs)
        result["translation_signature"] = f"{scores.signature}|decoder:{'moses' if self._program else 'builtin'}"
        for index, row in enumerate(rows):
            row |= decoded[2 * index][1]
            for prefix, system in zip(("", "oracle_"), scores.systems[2 * index :], strict=False):
                for metric in ("bleu", "ribes"):
                    row[prefix + metric] = system[metric]
                    for part in {"intervals", "p_values"} & row.keys() & system.keys():
                        row[part][prefix + metric] = system[part][metric]
        result["oracle_order"] = {metric: scores.systems[-1][metric] for metric in ("bleu", "ribes")}

    def _decoded(self, lattices: Path, name: str, jobs: int) -> tuple[Path, dict[str, float | None]]:
        log.info("decoding %s", name)
        output, texts, orders = lattices.with_suffix(".txt"), [], []
        with ExitStack() as stack:
            if self._program:
                with collected_messages():
                    config = Config(moses_config(self._moses, LatticeFile(lattices)).split("\n"), "moses.ini")
                records = LatticeFile(lattices).records()
                session: Session = stack.enter_context(MosesSession(self._program, config, records, ESCAPE, jobs, True))
            else:
                config, layout, models = self._builtin
                session = BuiltinSession(layout, models, list(map(Graph.of_lattice, LatticeFile(lattices))), BEAM, jobs)
            for decoded in session.translate(config.weights, paths=True):
                texts += decoded.texts(session.spellings)
                orders.append(decoded.order or ())
        write_lines(output, texts)
        return output, self._path_columns(orders)

    @cached_property
    def _builtin(self) -> tuple[Config, Layout, Models]:
        """The models are loaded once, for the lattices of all rows, which hold their ties."""
        config = Config(lattice_config(self._moses, ())[0].split("\n"), "moses.ini")
        usable = TableFilter(Graph.of_lattice(lattice) for path in self._inputs[::2] for lattice in LatticeFile(path))
        return config, Layout(config), Models.load(Layout(config), usable)

    def _path_columns(self, orders: Sequence[Sequence[int]]) -> dict[str, float | None]:
        totals = np.zeros((len(_PATH_COLUMNS), 2))
        for (sentence, verb), order in zip(self._sentences, orders, strict=True):
            ending = (0, 0) if verb is None else (VerbEndings(sentence, self._options).ends_in(order, verb), 1)
            totals += [*OrderScorer(sentence, ("distance", "tau", "chunk"), self._policy)(order), ending]
        return dict(zip(_PATH_COLUMNS, map(known, ratios(totals.ravel())), strict=True))
