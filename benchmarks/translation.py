"""BLEU through the real Moses on tanaka-en-ja, and a check that it returns every lattice of every test set."""

import sys
from functools import cache
from pathlib import Path

from harness import Bench, make_parser, run, show, with_interval

from latticereorder.evaluation.tables import number

CORPUS = "tanaka-en-ja"


class Translator:
    def __init__(self, bench: Bench, part: str, moses: str, lm: Path) -> None:
        self._bench, self._part, self._moses, self._lm = bench, part, moses, lm
        self._model = "--model", bench.model(CORPUS)
        self._table = cache(self._extracted)

    def _extracted(self, name: str) -> Path:
        bench, path = self._bench, self._bench.folder / f"{name}.table"
        lattice_phrases = *self._model, "--weights", name, "--filter-for", bench.folder / f"{name}.plf"
        corpus = *bench.aligned(CORPUS, "train"), "--target", bench.file(CORPUS, "train", "tgt")
        run("extract", *corpus, *(["--plain"] if name == "plain" else lattice_phrases), "-o", path)
        return path

    def _decode(self, source: Path, table: str, *options: object) -> tuple[Path, float]:
        """The translations, and the CPU seconds beyond those that loading the models takes."""
        folder = self._bench.folder
        config, output = folder / "moses.ini", folder / f"{len(list(folder.glob('*.hyp')))}.hyp"
        lattices = ["--lattices", source] if source.suffix == ".plf" else []
        run("moses-config", "--phrase-table", self._table(table), "--lm", self._lm, *lattices, *options, "-o", config)
        (folder / "empty").write_text("")
        decode = "decode", "--moses", self._moses, "--config", config, "-o", output, "--lattices"
        loading = run(*decode, folder / "empty").cpu_seconds
        return output, run(*decode, source).cpu_seconds - loading

    def _made(self, name: str, *command: object) -> Path:
        run(*command, "-o", self._bench.folder / name)
        return self._bench.folder / name

    def bleu(self, btg_order: Path | None) -> None:
        bench, text = self._bench, self._bench.file(CORPUS, self._part, "src")
        source, aligned = bench.source(CORPUS, self._part), bench.aligned(CORPUS, self._part)
        by_rules = self._made("rules.plf", "build", *self._model, *source, "--weights", "rules")
        ranked, ties = self._made("ranker.plf", "build", *self._model, *source), bench.folder / "ties.plf"
        run("oracle-path", "--lattices", ranked, *aligned, "--ties", ties)
        systems: dict[tuple[str, str], tuple[object, ...]] = {("monotone", "plain"): (text,)}
        systems["Moses's own reordering, -dl 6", "plain"] = text, "--distortion-limit", 6
        if btg_order:
            lines = zip(*(path.read_text("utf-8").splitlines() for path in (text, btg_order)), strict=True)
            reordered = (" ".join(words.split(" ")[int(at)] for at in order.split()) + "\n" for words, order in lines)
            (bench.folder / "btg.txt").write_text("".join(reordered), "utf-8")
            systems["top-down BTG's order", "plain"] = (bench.folder / "btg.txt",)
        systems |= {
            ("the ranker's best order", "plain"): (self._made("best.txt", "reorder", *self._model, *source),),
            ("the paper's lattices", "plain"): (by_rules,),
            ("the paper's lattices", "rules"): (by_rules,),
            ("the ranker's lattices", "plain"): (ranked,),
            ("the ranker's lattices", "ranker"): (ranked,),
            ("oracle path of the ranker's lattices", "plain"): (ties,),
            ("oracle order", "plain"): (self._made("oracle.txt", "oracle", *aligned),),
        }
        decoded = [self._decode(path, table, *options) for (_, table), (path, *options) in systems.items()]
        result = bench.report("score", "--ref", bench.file(CORPUS, self._part, "tgt"), *(path for path, _ in decoded))
        p_values = {(pair["first"], pair["second"]): pair["p_values"]["bleu"] for pair in result["pairs"]}
        baselines = result["systems"][1 : 3 if btg_order else 2]
        rows = [
            [name, "off" if table == "plain" else "on", with_interval(system, "bleu", 1), number(system["ribes"])]
            + [" / ".join(number(p_values.get((baseline["name"], system["name"]))) for baseline in baselines)]
            + [number(seconds / decoded[0][1], 1)]
            for (name, table), system, (_, seconds) in zip(systems, result["systems"], decoded, strict=True)
        ]
        header = ["input", "lattice phrases", "BLEU", "RIBES", "p against -dl 6" + " / BTG" * bool(btg_order), "time"]
        show(f"{CORPUS} {self._part}; time 1 is {decoded[0][1]:.1f} s", header, rows)

    def coverage(self) -> None:
        """Each corpus has its own model and phrase table; kftt-en-ja borrows them. The language model is the same."""
        bench, rows = self._bench, []
        for corpus in sorted(path.parent.name for path in bench.corpora.glob("*/test.conllu")):
            trained = corpus if bench.file(corpus, "train", "conllu").exists() else CORPUS
            target = "--target", bench.file(trained, "train", "tgt")
            table = self._made("table", "extract", "--plain", *bench.aligned(trained, "train"), *target)
            for weights in ("ranker", "rules"):
                build = "build", "--model", bench.model(trained), *bench.source(corpus, "test"), "--weights", weights
                lattices = "--lattices", self._made("lattices.plf", *build)
                config = self._made("moses.ini", "moses-config", "--phrase-table", table, "--lm", self._lm, *lattices)
                cost = run("decode", "--moses", self._moses, "--config", config, *lattices, "-o", bench.folder / "out")
                counts = [path.read_bytes().count(b"\n") for path in (lattices[1], bench.folder / "out")]
                length = config.read_text("utf-8").partition("[max-phrase-length]")[2].split()[0]
                rows.append([corpus, weights, *map(str, counts), length, number(cost.peak_bytes / 2**30, 1)])
                print(rows[-1], file=sys.stderr)
        show("Test sets", ["corpus", "weights", "lattices", "translations", "max-phrase-length", "peak GiB"], rows)


if __name__ == "__main__":
    parser = make_parser(__doc__, ("bleu", "coverage"))
    parser.add_argument("--lm", type=Path, required=True, help=f"a language model of {CORPUS}'s training target")
    parser.add_argument("--moses", default="moses", help="the decoder (default: on PATH)")
    parser.add_argument("--part", choices=("dev", "test"), default="test", help="tune on dev (default: test)")
    parser.add_argument("--btg-order", type=Path, metavar="FILE", help="top-down BTG's orders for that part")
    args = parser.parse_args()
    translator = Translator(Bench(args), args.part, args.moses, args.lm)
    if "bleu" in args.only:
        translator.bleu(args.btg_order)
    if "coverage" in args.only:
        translator.coverage()
