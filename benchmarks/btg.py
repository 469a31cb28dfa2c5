"""Runs the top-down BTG preorderer with its defaults, given the folder that holds its two programs."""

from pathlib import Path

from harness import Bench, Cost, measure

from latticereorder import Corpus
from latticereorder.corpus.links import format_links


class Btg:
    def __init__(self, bench: Bench, programs: Path, corpus: str) -> None:
        self._bench, self._programs, self._corpus = bench, programs.resolve(), corpus
        self._model = bench.folder / f"{corpus}.btg"

    def train(self) -> Cost:
        words, links = self._inputs("train", linked_only=True)  # It stops at a line without links.
        program = self._programs / "tdbtg_preorderer_train"
        return measure(program, "-input_annot", words, "-input_align", links, "-output_model", self._model)

    def reorder(self, part: str, output: Path) -> Cost:
        program, words = self._programs / "tdbtg_preorderer_parse", self._inputs(part)[0]
        return measure(program, "-input_model", self._model, "-input_annot", words, "-output_result", output)

    def _inputs(self, part: str, linked_only: bool = False) -> tuple[Path, Path]:
        """Its three columns get the lower-cased word, the tag and the dependency label."""
        paths = self._bench.folder / "btg.annot", self._bench.folder / "btg.align"
        corpus = Corpus(*(self._bench.file(self._corpus, part, kind) for kind in ("conllu", "align", "tgt")))
        with paths[0].open("w", encoding="utf-8") as words, paths[1].open("w") as links:
            for sentence in (sentence for sentence in corpus if sentence.links or not linked_only):
                columns = map(str.lower, sentence.words), sentence.tags_or_blanks, sentence.relations or ()
                print(*map(" ".join, columns), sep="\t", file=words)
                print(f"{len(sentence)}-{len(sentence.target or ())} ||| {format_links(sentence.links)}", file=links)
        return paths
