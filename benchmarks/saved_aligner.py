"""The speed and the memory of `align --from`, and the time of one call of `Aligner.align`."""

import sys
import time
from pathlib import Path
from statistics import mean

from harness import Bench, Cost, make_parser, measure, run, show
from links import lines_of, training_aligner

from latticereorder import load_aligner
from latticereorder.corpus.output import write_lines

CORPUS, WORDS, TURNS = "news-de-en", range(23, 28), 2


def cells(pairs: int, costs: list[Cost]) -> list[str]:
    seconds, peak = mean(cost.cpu_seconds for cost in costs), max(cost.peak_bytes for cost in costs)
    return [f"{pairs:,}", f"{seconds:.1f}", f"{peak / 2**20:.0f}"]


def show_streaming(bench: Bench, aligner: Path, release: Path | None) -> None:
    sides = [lines_of(bench.file(CORPUS, "train", kind)) for kind in ("src", "tgt")]

    def text(lines: list[list[str]]) -> list[object]:
        write_lines(bench.folder / "source", lines[0])
        write_lines(bench.folder / "target", lines[1])
        return ["--source", bench.folder / "source", "--target", bench.folder / "target"]

    whole, ours, theirs = text(sides), [], []
    if release:
        prepare = "env", f"PYTHONPATH={release}", sys.executable, "-P", "-m", "latticereorder", "prepare", *whole
        measure(*prepare, "-o", bench.folder / "released")
    for _ in range(TURNS):
        ours.append(run("align", *whole, "--from", aligner))
        if release:
            theirs.append(measure(*prepare, "--from", bench.folder / "released", "-o", bench.folder / "new"))
    rows = [["align --from", *cells(len(sides[0]), ours)]]
    if release:
        rows.append(["the release's prepare --from", *cells(len(sides[0]), theirs)])
    longer = run("align", *text([lines * 3 for lines in sides]), "--from", aligner)
    rows.append(["align --from", *cells(3 * len(sides[0]), [longer])])
    show(f"The training text of {CORPUS}", ["", "pairs", "CPU seconds", "peak MB"], rows)


def show_one_call(bench: Bench, path: Path) -> None:
    aligner, sides = load_aligner(path), (lines_of(bench.file(CORPUS, "test", kind)) for kind in ("src", "tgt"))
    pairs = [pair for pair in zip(*sides, strict=True) if len(pair[0].split()) in WORDS]
    aligner.align("Haus", "house")  # Loads the compiled code.
    started = time.process_time()
    for source, target in pairs:
        aligner.align(source, target)
    print(
        f"One call, on {len(pairs)} new pairs of about 25 words: {(time.process_time() - started) / len(pairs):.2e} s"
    )


if __name__ == "__main__":
    parser = make_parser(__doc__)
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release, to compare with")
    args = parser.parse_args()
    bench = Bench(args)
    show_one_call(bench, training_aligner(bench, CORPUS))
    show_streaming(bench, training_aligner(bench, CORPUS), args.release)
