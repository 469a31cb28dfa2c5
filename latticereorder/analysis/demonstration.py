"""`demo`: the whole way from aligned text to a PLF file, on the sample in the package."""

from pathlib import Path
from statistics import fmean

from latticereorder.corpus.files import FilePath
from latticereorder.corpus.reader import Corpus
from latticereorder.errors import ReorderError, collected_messages
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.formats.writing import export
from latticereorder.options import DEMO_FOLDER, BuildOptions, LearnOptions
from latticereorder.reordering.learning import learn
from latticereorder.reordering.oracles import closest_path
from latticereorder.reordering.reorderer import Reorderer

SAMPLE = Path(__file__).parents[1] / "sample"


def sample_corpus(part: str) -> Corpus:
    return Corpus(*(SAMPLE / f"{part}.{suffix}" for suffix in ("conllu", "align", "tgt")))


def demo(folder: FilePath = DEMO_FOLDER) -> str:
    """Runs the whole way on the built-in sample. Writes into `folder`, and returns the text to show."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ReorderError(f"{folder}: the folder cannot be made ({error.strerror}); choose another with -o") from error
    # The paper's rules alone: the ranker would first have to be compiled, which takes a minute.
    model = learn(sample_corpus("train"), LearnOptions(ranker="none"))
    sentences, reorderer = list(sample_corpus("test")), Reorderer(model, BuildOptions(max_arcs_per_word=3))
    lattices = [reorderer.lattice(sentence) for sentence in sentences]
    orders = {
        "monotone": [tuple(range(len(sentence))) for sentence in sentences],
        "best path": [lattice.best_order() for lattice in lattices],
        "oracle path": [closest_path(*pair).order for pair in zip(lattices, sentences, strict=True)],
    }
    files = [folder / name for name in ("sample.model", "test.plf", "test.jsonl", "lattice.svg")]
    model.save(files[0])
    with collected_messages():
        written = export(lattices, *files[1:])
    lines = ["The sample is generated and model-labelled, so these figures say nothing about quality.", ""]
    lines.append(f"{'':12} {'distance':9} first of {len(sentences)} sentences")
    for name, each in orders.items():
        distances = [OrderScorer(s, ["distance"])(order)[0][0] for s, order in zip(sentences, each, strict=True)]
        lines.append(f"{name:12} {fmean(distances):<9.3f} {' '.join(sentences[0].reordered(each[0]).words)}")
    lines += [f"{'English':22} {' '.join(sentences[0].target or ())}", "", "Wrote " + ", ".join(map(str, files))]
    lines.append(f"Moses reads the PLF file with -inputtype 2 -max-phrase-length {written.max_phrase_length}")
    return "\n".join(lines)
