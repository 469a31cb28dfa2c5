"""The reordering tables of docs/results.md. Models are learned on the train parts, with default options."""

from itertools import pairwise
from pathlib import Path
from statistics import median_low

from btg import SENTENCES, Btg
from harness import Bench, make_parser, run, show, with_interval

from latticereorder import Corpus
from latticereorder.corpus.reference import oracle_ranks
from latticereorder.corpus.sentence import order_of
from latticereorder.evaluation.tables import number
from latticereorder.options import PRECEDENCE_TABLES, SUBJECT_MODES
from latticereorder.rules.move import moving_part

#: Each test set of long sentences, and the corpus whose model it gets.
LONG = {
    "news-de-en": "news-de-en",
    "europarl-de-en": "news-de-en",
    "kyoto-en-ja": "kyoto-en-ja",
    "kftt-en-ja": "kyoto-en-ja",
}
OTHERS = ("news-en-de", "tanaka-en-ja", "pud-en-ja", "pud-ja-en", "pud-ar-en", "wmt-de-en", "wmt-en-de")
METRICS = ("distance", "nakagawa_tau", "nakagawa_fuzzy")


class Quality:
    def __init__(self, bench: Bench, part: str, btg: Path | None) -> None:
        self._bench, self._part, self._btg = bench, part, btg

    def _paths(self, corpus: str, *options: object, select: str | None = None) -> tuple[Path, Path]:
        """The best orders and the oracle paths under some options of `build`."""
        bench, best = self._bench, self._best(corpus, *options, *["--select", select] * bool(select))
        lattices, oracle = bench.folder / "lattices.jsonl", best.with_suffix(".oracle")
        run("build", *bench.source(corpus, self._part), *options, "-o", lattices)
        links = bench.file(corpus, self._part, "align")
        run("oracle-path", "--lattices", lattices, "--align", links, "--format", "order", "-o", oracle)
        return best, oracle

    def _scores(self, corpus: str, *orders: Path) -> list[dict]:
        """The source order first."""
        return self._bench.report("evaluate", *self._bench.aligned(corpus, self._part), "--monotone", *orders)[
            "systems"
        ]

    def _tested(self, corpus: str) -> bool:
        return self._bench.file(corpus, self._part, "conllu").exists()

    def _best(self, corpus: str, *options: object, kind: str = "conllu") -> Path:
        path = self._bench.folder / f"{len(list(self._bench.folder.glob('*.best')))}.best"
        run("reorder", *self._bench.source(corpus, self._part, kind), *options, "--format", "order", "-o", path)
        return path

    def _learned(self, name: str, source: object, links: object) -> Path:
        path = self._bench.models / f"{name}.model"
        if not path.exists():
            run("learn", "--source", source, "--align", links, "-o", path)
        return path

    def _pairs(self, corpus: str, *orders: Path) -> list[str]:
        return [f"{each['distance']:.3f} / {each['nakagawa_fuzzy']:.3f}" for each in self._scores(corpus, *orders)]

    def orders(self) -> None:
        rows = []
        for corpus in filter(self._tested, (*LONG, *OTHERS)):
            model = "--model", self._bench.model(LONG.get(corpus, corpus))
            by_rules = self._paths(corpus, *model, "--weights", "rules", select="min-risk")
            monotone, best, oracle, *rules = self._scores(corpus, *self._paths(corpus, *model), *by_rules)
            distances = [number(monotone["distance"]), with_interval(best, "distance")]
            distances += [number(each["distance"]) for each in (oracle, *rules)]
            rows.append([corpus, *distances, *(number(each["nakagawa_fuzzy"]) for each in (monotone, best))])
        header = ["test set", "monotone", "best order", "oracle path", "rules: min-risk", "rules: oracle path"]
        show("Distance, and nakagawa_fuzzy", [*header, "fuzzy: monotone", "fuzzy: best order"], rows)

    def curve(self) -> None:
        """The learning curve, with top-down BTG at its one point."""
        bench, rows = self._bench, []
        for corpus in filter(self._tested, LONG):
            trained, orders = LONG[corpus], []
            if self._btg:
                peer, orders = Btg(bench, self._btg, trained), [bench.folder / "btg.order"]
                if not peer.model.exists():
                    peer.train()
                peer.reorder(bench.file(corpus, self._part, "conllu"), orders[0])
            for count in (1_000, SENTENCES):
                prefix = bench.sample(trained, count)
                model = self._learned(prefix.name, f"{prefix}.conllu", f"{prefix}.align")
                orders.append(self._best(corpus, "--model", model))
            rows.append([corpus, *self._pairs(corpus, *orders, self._best(corpus, "--model", bench.model(trained)))])
        header = ["test set", "monotone", *["top-down BTG, 10,000"] * bool(self._btg), "1,000", "10,000", "all"]
        show("distance / nakagawa_fuzzy by training sentences", header, rows)

    def untagged(self) -> None:
        """A thousand sentences with their links, and induced classes for tags."""
        bench, rows = self._bench, []
        for corpus in filter(self._tested, LONG):
            sample, prefix = bench.sample(LONG[corpus], 1_000), bench.folder / f"{LONG[corpus]}.untagged"
            run("prepare", "--source", f"{sample}.src", "--align", f"{sample}.align", "-o", prefix)
            model = self._learned(prefix.name, f"{prefix}.conllu", f"{prefix}.align")
            best = self._best(corpus, "--model", model, "--tagger", f"classes:{prefix}.classes", kind="src")
            rows.append([corpus, *self._pairs(corpus, best)])
        show("distance / nakagawa_fuzzy without a tagger", ["test set", "monotone", "best order"], rows)

    def families(self) -> None:
        corpora, columns = ("news-de-en", "news-en-de", "kyoto-en-ja"), []
        for corpus in corpora:
            test = *self._bench.aligned(corpus, self._part), "--bootstrap", 0
            rows = self._bench.report("analyze", "--model", self._bench.model(corpus), *test)["rows"]
            columns.append(
                [f"{r['arcs_per_word']:.1f} / {r['best_distance']:.3f} / {r['oracle_distance']:.3f}" for r in rows]
            )
        table = [[row["name"], *cells] for row, *cells in zip(rows, *columns, strict=True)]
        show("Arcs a word / distance of the best path / of the oracle path", ["rules", *corpora], table)

    def nesting(self) -> None:
        """Recursion can only help where a constituent is reordered inside another that is."""
        rows = []
        for corpus in filter(self._tested, LONG):
            reordered = nested = 0
            for sentence in Corpus(*(self._bench.file(corpus, self._part, kind) for kind in ("conllu", "align"))):
                ranks, spans = oracle_ranks(sentence.words, sentence.links), []
                for node in sentence.tree:
                    order = order_of([median_low(ranks[start:end]) for start, end in pairwise(node.bounds)])
                    first, last = moving_part(order)
                    spans += [(node.bounds[first], node.bounds[last])] * bool(last)
                reordered += len(spans)
                nested += sum(any(a <= span[0] and span[1] <= b and (a, b) != span for a, b in spans) for span in spans)
            rows.append([corpus, f"{reordered:,}", f"{nested / reordered:.0%}"])
        show("Reordered constituents", ["test set", "all", "inside another"], rows)

    def syntax(self) -> None:
        settings = {"pud-ar-en": [("--subject", mode) for mode in SUBJECT_MODES]}
        for corpus in filter(self._tested, ("pud-en-ja", "kftt-en-ja", "tanaka-en-ja")):
            settings[corpus] = [("--precedence", table) for table in PRECEDENCE_TABLES]
        for corpus, options in settings.items():
            rows = []
            for option, name in options:
                best, oracle = self._paths(corpus, option, name)
                if option == "--precedence":  # A forced table leaves one path, so the oracle is of the offered one.
                    oracle = self._paths(corpus, option, name, "--optional-precedence")[1]
                monotone, *systems = self._scores(corpus, best, oracle)
                metrics = [(systems[0], metric) for metric in (*METRICS, "fuzzy")] + [(systems[1], "distance")]
                rows = rows or [["monotone", *(number(monotone[metric]) for _, metric in metrics)]]
                rows.append([name, *(f"{number(s[m])} (p={number(s['p_values'][m])})" for s, m in metrics)])
            show(f"{corpus}, {options[0][0]}", ["setting", *METRICS, "fuzzy", "oracle distance"], rows)


if __name__ == "__main__":
    parser = make_parser(__doc__, ("orders", "curve", "untagged", "families", "nesting", "syntax"))
    parser.add_argument("--part", choices=("dev", "test"), default="test", help="tune on dev (default: test)")
    parser.add_argument("--btg", type=Path, metavar="FOLDER", help="also run top-down BTG's programs in this folder")
    args = parser.parse_args()
    quality = Quality(Bench(args), args.part, args.btg)
    for name in args.only:
        getattr(quality, name)()
