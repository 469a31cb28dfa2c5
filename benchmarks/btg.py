"""Runs the top-down BTG preorderer with its defaults, given the folder that holds its two programs."""

from pathlib import Path

from harness import Bench, Cost, measure

from latticereorder import Corpus
from latticereorder.corpus.readers.links import format_links

#: It takes 5 to 15 minutes to learn from so many.
SENTENCES = 10_000


class Btg:
    def __init__(self, bench: Bench, programs: Path, corpus: str) -> None:
        self._bench, self._programs, self._corpus = bench, programs.resolve(), corpus
        self.model = bench.models / f"{corpus}.btg"

    def train(self) -> Cost:
        prefix, links = self._bench.sample(self._corpus, SENTENCES), self._bench.folder / "btg.align"
        with links.open("w") as lines:
            for sentence in Corpus(*(f"{prefix}.{kind}" for kind in ("conllu", "align", "tgt"))):
                print(f"{len(sentence)}-{len(sentence.target or ())} ||| {format_links(sentence.links)}", file=lines)
        program, words = self._programs / "tdbtg_preorderer_train", self._annotated(Path(f"{prefix}.conllu"))
        return measure(program, "-input_annot", words, "-input_align", links, "-output_model", self.model)

    def reorder(self, source: Path, output: Path) -> Cost:
        program, words = self._programs / "tdbtg_preorderer_parse", self._annotated(source)
        return measure(program, "-input_model", self.model, "-input_annot", words, "-output_result", output)

    def _annotated(self, source: Path) -> Path:
        """Its three columns get the lower-cased word, the tag and the dependency label."""
        path = self._bench.folder / "btg.annot"
        with path.open("w", encoding="utf-8") as lines:
            for sentence in Corpus(source):
                columns = map(str.lower, sentence.words), sentence.tags_or_blanks, sentence.relations or ()
                print(*map(" ".join, columns), sep="\t", file=lines)
        return path
