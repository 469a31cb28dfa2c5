"""The BLEU ladder of a corpus and its budgets, the builtin decoder against the real Moses, and `lm` against `lmplz`."""

import sys
import time
from itertools import islice
from pathlib import Path

from harness import Bench, Cost, make_parser, measure, run, show

from latticereorder import MosesOptions, score
from latticereorder.analysis.translator import Translator
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.output import write_lines
from latticereorder.evaluation.tables import number
from latticereorder.translation.moses.ini import Config

LADDER_ROWS = ("distortion", "best-order", "best-order+distortion", "paper", "ranker", "oracle")
BUDGETS = (2, 3, 4, 8)


def _lines(path: Path) -> list[str]:
    return [line for _, line in read_lines(path)]


def ladder(bench: Bench, corpus: str, folder: Path, rows: list[str], runs: int, jobs: int) -> None:
    """Runs `experiment` on the text alone. It skips what `folder` has already."""
    parts = []
    for part in ("train", "dev", "test"):
        parts += [f"--{part}", bench.folder / part]
        for kind in ("src", "tgt"):
            bench.unpacked(corpus, part, kind).rename(bench.folder / f"{part}.{kind}")
    cost = run("experiment", *parts, "-o", folder, "--rows", ",".join(rows), "--runs", runs, "--jobs", jobs)
    print((folder / "ladder.txt").read_text("utf-8"))
    row = number(cost.cpu_seconds / 60, 1), number(cost.wall_seconds / 60, 1), number(cost.peak_bytes / 2**30, 1)
    show(f"experiment on {corpus}", ["CPU minutes", "minutes", "peak GiB"], [row])


def budgets(bench: Bench, corpus: str, folder: Path) -> None:
    """The test part at each budget, under the table and the weights of a finished experiment's default lattices."""
    model, paths = folder / "models" / "reordering.model", [bench.folder / f"{budget}.jsonl" for budget in BUDGETS]
    for budget, path in zip(BUDGETS, paths, strict=True):
        run("build", "--model", model, *bench.source(corpus, "test", "src"), "--max-arcs-per-word", budget, "-o", path)
    models = MosesOptions(
        phrase_table=str(folder / "models" / "ranker.table"), lm=str(folder / "models" / "target.arpa")
    )
    translator, config = Translator(models, paths, False, 1), Config.read(folder / "ranker.ini")
    translator.translate(config, paths[0])  # Loads the models.
    rows = []
    for budget, path in zip(BUDGETS, paths, strict=True):
        started = time.process_time()
        texts, _ = translator.translate(config, path)
        seconds = time.process_time() - started
        (system,) = score(bench.file(corpus, "test", "tgt"), texts).systems
        rows.append([str(budget), number(system["bleu"], 2), number(seconds, 1)])
    show(f"{corpus} by budget", ["arcs a word", "BLEU", "CPU seconds to decode"], rows)


def moses_budgets(bench: Bench, corpus: str, folder: Path, moses: str, step: int) -> None:
    """Moses's time at each budget, on every `step`-th test sentence, with the phrase length that suits the lattices."""
    text, lattices, config = (bench.folder / name for name in ("subset.src", "subset.plf", "subset.ini"))
    write_lines(text, islice(_lines(bench.file(corpus, "test", "src")), 0, None, step))
    models, rows = ("--phrase-table", folder / "models" / "ranker.table", "--lm", folder / "models" / "target.arpa"), []
    weights = (folder / "ranker.ini").read_text("utf-8").partition("[weight]")[2]
    for budget in (1, *BUDGETS):
        model = folder / "models" / "reordering.model"
        run("build", "--model", model, "--source", text, "--max-arcs-per-word", budget, "-o", lattices)
        run("moses-config", *models, "--lattices", lattices, "-o", config)
        write_lines(config, [config.read_text("utf-8").partition("[weight]")[0] + "[weight]" + weights])
        cost = run("decode", "--config", config, "--lattices", lattices, "--moses", moses)
        rows.append([str(budget), number(cost.cpu_seconds, 0), number(cost.peak_bytes / 2**30, 1)])
    title = f"{corpus}: Moses on {len(_lines(text)):,} sentences, loading included"
    show(title, ["arcs a word", "CPU seconds", "peak GiB"], rows)


def against_moses(bench: Bench, corpus: str, folder: Path, moses: str, rows: list[str], step: int) -> None:
    """Decodes every `step`-th test sentence of some rows of a finished experiment with both decoders."""

    def subset(path: Path) -> Path:
        write_lines(bench.folder / path.name, islice(_lines(path), 0, None, step))
        return bench.folder / path.name

    def decoded(name: str, source: Path, *decoder: str) -> tuple[Path, Cost]:
        output = bench.folder / f"{decoder[0]}.hyp"
        return output, run("decode", "--config", folder / f"{name}.ini", "--lattices", source, *decoder, "-o", output)

    references, table = subset(bench.file(corpus, "test", "tgt")), []
    decoded("monotone", subset(folder / "inputs" / "monotone.test.txt"), "--decoder", "builtin")  # Compiles it.
    for name in rows:
        reads = "monotone" if name == "distortion" else name.removesuffix("+distortion")
        source = subset(next(folder.glob(f"inputs/{reads}.test.[jt]*")))
        own, own_cost = decoded(name, source, "--decoder", "builtin")
        other, other_cost = decoded(name, source, "--moses", moses)
        same = [first == second for first, second in zip(_lines(own), _lines(other), strict=True)]
        bleus = [
            number(system["bleu"], 2) for system in bench.report("score", "--ref", references, own, other)["systems"]
        ]
        seconds = [number(cost.cpu_seconds, 0) for cost in (own_cost, other_cost)]
        table.append([name, *bleus, f"{sum(same) / len(same):.1%}", *seconds])
        print(table[-1], file=sys.stderr)
    header = ["row", "BLEU, builtin", "BLEU, Moses", "equal", "CPU seconds, builtin", "CPU seconds, Moses"]
    show(f"{corpus}: {len(_lines(references)):,} test sentences, loading included", header, table)


def against_lmplz(bench: Bench, corpus: str, lmplz: str) -> None:
    """The dev part's perplexity under both 4-gram models, by the kenlm package."""
    import kenlm

    text, own, other = bench.unpacked(corpus, "train", "tgt"), bench.folder / "own.arpa", bench.folder / "lmplz.arpa"
    costs = (
        run("lm", "--target", text, "-o", own),
        measure(lmplz, "-o", 4, "-S", "200M", "--text", text, "--arpa", other),
    )
    dev, rows = _lines(bench.file(corpus, "dev", "tgt")), []
    for name, path, cost in zip(("lm", "lmplz"), (own, other), costs, strict=True):
        total = sum(map(kenlm.Model(str(path)).score, dev))
        perplexity = 10 ** (-total / sum(len(line.split()) + 1 for line in dev))
        rows.append([name, number(perplexity), number(cost.cpu_seconds, 1), number(cost.peak_bytes / 2**20, 0)])
    show(f"{corpus}: 4-gram models", ["program", "perplexity", "CPU seconds", "peak MiB"], rows)


if __name__ == "__main__":
    parser = make_parser(__doc__, ("ladder", "budgets", "moses-budgets", "moses", "lm"))
    parser.add_argument("--corpus", default="news-de-en", help="default: %(default)s")
    parser.add_argument("--folder", type=Path, help="where the experiment is kept (default: nowhere)")
    parser.add_argument("--jobs", type=int, default=2, help="for the experiment (default: %(default)s)")
    parser.add_argument("--runs", type=int, default=3, help="tuning runs of the experiment (default: %(default)s)")
    parser.add_argument("--ladder-rows", nargs="+", default=LADDER_ROWS, help="its rows beside monotone")
    parser.add_argument("--moses", default="moses", help="the decoder (default: on PATH)")
    parser.add_argument("--lmplz", default="lmplz", help="KenLM's program (default: on PATH)")
    tuned_rows = ["monotone", "distortion", "paper", "ranker"]
    parser.add_argument("--rows", nargs="+", default=tuned_rows, help="the tuned rows to give Moses")
    parser.add_argument("--step", type=int, default=10, help="give Moses one test sentence in so many")
    args = parser.parse_args()
    bench = Bench(args)
    kept = args.folder or bench.folder / "experiment"
    if "ladder" in args.only:
        ladder(bench, args.corpus, kept, args.ladder_rows, args.runs, args.jobs)
    if "budgets" in args.only:
        budgets(bench, args.corpus, kept)
    if "moses-budgets" in args.only:
        moses_budgets(bench, args.corpus, kept, args.moses, args.step)
    if "moses" in args.only:
        against_moses(bench, args.corpus, kept, args.moses, args.rows, args.step)
    if "lm" in args.only:
        against_lmplz(bench, args.corpus, args.lmplz)
