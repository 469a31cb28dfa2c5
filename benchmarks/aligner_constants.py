"""Turns off each of the aligner's fitted constants in turn. Only dev parts are scored."""

import sys
from itertools import islice

from harness import Bench, make_parser, measure, show
from links import TRAINING_TEXT, lines_of, link_cells

from latticereorder import Corpus
from latticereorder.corpus.output import write_lines

PAIRS = 10_000
#: What turns each off, in a module of `latticereorder.alignment`.
SWITCHES = {
    "all": "pass",
    "no pull to the diagonal in model 1": "model1._DIAGONAL = 1.0",
    "no smoothing in model 1": "model1._SMOOTHING = 1e-6",
    "one round of repair": "training._ROUNDS = 1",
    "no discount": "evidence._DISCOUNT = 0.0",
    "no more back-off for a word with many partners": "evidence._NOVELTY = 0.0",
    "a mark links to a word as readily as to a mark": "evidence._MARK_WITH_WORD = 1.0",
    "no cost of fertility": "hmm._FERTILITY_COST = 0.0",
    "the odds of having no link as counted": "hmm._UNLINKED_ODDS = 1.0",
    "every word keeps its best link": "best_links._LEAST_SCORE = 0.0",
    "no links beside the best": "best_links._LEAST_BESIDE = 2.0",
}
#: The repair hides most faults of its seed, so these also run without it.
MODEL_1_ROWS = ("all", "no pull to the diagonal in model 1", "no smoothing in model 1")
MODEL_1_ALONE = ("--aligner", "builtin", "--no-repair")
#: Constants are compiled into the loops, so each row needs a process of its own.
PROGRAM = """
from latticereorder.alignment import best_links, evidence, hmm, model1, training
from latticereorder.cli.main import run
{}
run()
"""


def cell(bench: Bench, name: str, switch: str, *options: str) -> str:
    """The error rate and the distance of the implied order, for the dev part aligned with some training text."""
    true = list(Corpus(*(bench.file(name, "dev", kind) for kind in ("src", "align", "tgt"))))
    source, target, out = (bench.folder / each for each in ("joined.src", "joined.tgt", "prepared"))
    for path, kind in ((source, "src"), (target, "tgt")):
        train = lines_of(bench.file(TRAINING_TEXT[name], "train", kind))
        write_lines(path, [*lines_of(bench.file(name, "dev", kind)), *islice(train[:: len(train) // PAIRS], PAIRS)])
    program = "env", f"NUMBA_CACHE_DIR={bench.folder}", sys.executable, "-c", PROGRAM.format(switch)
    measure(*program, "prepare", "--source", source, "--target", target, "-o", out, *options)
    error_rate, _, _, distance = link_cells(f"{out}.align", true)
    return f"{error_rate.split()[0]} / {distance}"


if __name__ == "__main__":
    args = make_parser(__doc__, TRAINING_TEXT).parse_args()
    bench = Bench(args)
    for title, names, options in (("Model 1 alone", MODEL_1_ROWS, MODEL_1_ALONE), ("With the repair", SWITCHES, ())):
        rows = [[row, *(cell(bench, name, SWITCHES[row], *options) for name in args.only)] for row in names]
        show(f"{title}: AER / implied order", ["", *args.only], rows)
