"""How well the ends of sentences are found: dev lines are joined in pairs, and each join is due a wall."""

from itertools import pairwise

from harness import Bench, make_parser, show

from latticereorder import Corpus
from latticereorder.corpus.annotation.sentence_ends import SentenceEnds, StopCounts
from latticereorder.corpus.annotation.stops import stops_of
from latticereorder.corpus.annotation.zones import zones_of


def row(ends: SentenceEnds, lines: list[tuple[str, ...]]) -> list[str]:
    """Headings end in no mark, so nothing shows where they end."""
    joins = [(one, two) for one, two in pairwise(lines) if any(stop.after is None for stop in stops_of(one, ()))]
    found = sum(len(one) in ends.walls(one + two, zones_of(one + two)) for one, two in joins)
    walled = sum(bool(ends.walls(line, zones_of(line))) for line in lines)
    return [f"{len(joins):,}", f"{found / len(joins):.1%}", f"{walled} of {len(lines):,}"]


if __name__ == "__main__":
    bench = Bench(make_parser(__doc__).parse_args())
    rows = []
    for corpus in ("news-de-en", "kyoto-en-ja"):
        for raw in (False, True):
            counts = StopCounts()
            for sentence in Corpus(bench.file(corpus, "train", "src"), raw=raw):
                counts.add(sentence.words)
            dev = [sentence.words for sentence in Corpus(bench.file(corpus, "dev", "src"), raw=raw)]
            for name, ends in (("learned", SentenceEnds.learn(counts)), ("untrained", SentenceEnds())):
                rows.append([corpus, "--raw" if raw else "as given", name, *row(ends, dev)])
    header = ["corpus", "tokens", "sentence ends", "joins after a mark", "with a wall", "single lines with a wall"]
    show("Walls on dev", header, rows)
