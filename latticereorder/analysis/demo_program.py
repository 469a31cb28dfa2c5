"""What `demo` does, as a program: it takes a folder, writes into it, and prints what it found."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from latticereorder.analysis.demo import SAMPLE, sample_corpus
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError, collected_messages
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.formats.export import export
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.lattice.drawing import to_svg
from latticereorder.lattice.fst import has_pynini
from latticereorder.options import BuildOptions, ExtractOptions, LmOptions, MosesOptions
from latticereorder.reordering.closest_path import closest_path
from latticereorder.reordering.load_model import load_model
from latticereorder.reordering.reorderer import Reorderer
from latticereorder.runtime.spill import scratch_folder
from latticereorder.translation.decode import decode
from latticereorder.translation.extract import extract
from latticereorder.translation.lm import lm
from latticereorder.translation.moses.moses_config import moses_config

_BUDGET = 3


def tour(folder: Path) -> Iterator[str]:
    """The lines to show."""
    model, sentences = load_model(SAMPLE / "sample.model"), list(sample_corpus("test"))
    reorderer = Reorderer(model, BuildOptions(max_arcs_per_word=_BUDGET))
    lattices = list(map(reorderer.lattice, sentences))
    orders = {
        "monotone": [tuple(range(len(sentence))) for sentence in sentences],
        "best path": list(map(reorderer.order, sentences)),
        "oracle path": [closest_path(*pair).order for pair in zip(lattices, sentences, strict=True)],
    }
    files = [folder / name for name in ("sample.model", "lattice.svg", "test.hyp", "test.plf", "test.jsonl")]
    if has_pynini():
        files.append(folder / "test.far")
    model.save(files[0])
    write_lines(files[1], [to_svg(lattices[0], oracle=orders["oracle path"][0])])
    written = export(lattices, *files[3:])
    yield "The sample is generated and model-labelled, so these figures say nothing about quality."
    yield "Its model, which `learn` made from 300 sentences, comes with it."
    yield ""
    yield f"{'order':12} {'distance':9} first of {len(sentences)} sentences (a distance of 0 is the English order)"
    yield from (_row(name, sentences, each) for name, each in orders.items())
    monotone, reordered = _translations(sentences, files[3])
    write_lines(files[2], reordered)
    yield from ("", "Wrote " + ", ".join(map(str, files)))
    if not has_pynini():
        yield "Left out test.far, the lattices as FSTs: that needs pynini (conda install -c conda-forge pynini)"
    yield f"Moses reads the PLF file with -inputtype 2 -max-phrase-length {written.max_phrase_length}"
    yield from (
        "",
        "Translations",
        f"{'of the source order':22} {monotone[0]}",
        f"{'of the lattice':22} {reordered[0]}",
    )
    yield f"{'the reference':22} {' '.join(sentences[0].target or ())}"


def _row(name: str, sentences: Sequence[Sentence], orders: Sequence[Order]) -> str:
    distances = [OrderScorer(s, ["distance"])(order)[0][0] for s, order in zip(sentences, orders, strict=True)]
    return f"{name:12} {fmean(distances):<9.3f} {' '.join(sentences[0].reordered(orders[0]).words)}"


def _translations(sentences: Sequence[Sentence], plf: Path) -> list[list[str]]:
    """Of the text in its own order, and of the lattices."""
    train, translations = sample_corpus("train"), []
    with scratch_folder() as folder:
        text, table, arpa, config = (folder / name for name in ("text", "table", "arpa", "moses.ini"))
        write_lines(text, (" ".join(sentence.words) for sentence in sentences))
        write_lines(arpa, lm(SAMPLE / "train.tgt", LmOptions(order=3)))
        write_lines(table, extract(None, train, ExtractOptions(plain=True, max_length=3)))
        for source, lattices in ((text, None), (plf, LatticeFile(plf))):
            write_lines(config, [moses_config(MosesOptions(phrase_table=str(table), lm=str(arpa)), lattices)])
            translations.append([each.text for each in decode(config, LatticeFile(source), decoder="builtin", beam=40)])
    return translations


if __name__ == "__main__":
    try:
        with collected_messages():
            print(*tour(Path(sys.argv[1])), sep="\n")
    except ReorderError as error:
        sys.exit(str(error))
