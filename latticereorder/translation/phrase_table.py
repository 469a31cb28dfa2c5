"""`extract`: a Moses phrase table, counted and scored by sorting on disk."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from operator import itemgetter

from latticereorder.corpus.reader import Corpus
from latticereorder.corpus.sentence import Link, Sentence
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import escape_word
from latticereorder.formats.reading import LatticeFile
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import JOBS, BuildOptions, ExtractOptions
from latticereorder.reordering.building import map_parses
from latticereorder.reordering.model import Model
from latticereorder.reordering.reorderer import Reorderer
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import SortedCounter
from latticereorder.translation.phrases import phrase_pairs
from latticereorder.translation.table_filter import TableFilter

FIELDS = " ||| "
#: What an unlinked word is linked to. No token is empty.
_NULL = ""
_KEYS_IN_MEMORY = 1_000_000
WordPair = tuple[str, str]


def extract(
    model: Model | None,
    corpus: Corpus,
    options: ExtractOptions | None = None,
    build_options: BuildOptions | None = None,
    *,
    filter_for: Sequence[LatticeFile] = (),
    jobs: Jobs = JOBS,
) -> Iterator[str]:
    """The table's lines, sorted as Moses's binarisers want them. A plain table needs no model.

    With `filter_for`, phrases that those lattices or texts cannot use are left out; no score changes.
    """
    options = options or ExtractOptions()
    corpus.require_links()
    reorderer = None if options.plain else Reorderer(model, build_options)
    plan = None if reorderer is None else reorderer.plan
    usable = TableFilter(filter_for, options.escape) if filter_for else None
    return _table(map_parses(partial(_counts_of, reorderer, options), plan, corpus, jobs, "extracting"), usable)


def _counts_of(
    reorderer: Reorderer | None, options: ExtractOptions, sentence: Sentence
) -> tuple[list[str], list[WordPair]]:
    """The sentence's phrase pairs as `target ||| source ||| links`, and its pairs of words."""
    if sentence.target is None:
        raise ReorderError(f"{sentence.place}: phrases need the target sentences; pass --target")
    if not sentence.links:
        return [], []
    source, target = (
        [escape_word(word, options.escape) for word in side] for side in (sentence.words, sentence.target)
    )
    lattices = [Lattice.of_order(sentence.words, range(len(sentence)))]
    lattices += [reorderer.lattice(sentence)] if reorderer else []
    targets_of: list[list[int]] = [[] for _ in source]
    for position, linked in sentence.links:
        targets_of[position].append(linked)
    # Keyed by words, so that paths which differ only in the order of equal words count once too.
    pairs: dict[tuple[str, int, int], str] = {}
    for positions, start, end in sorted(phrase_pairs(lattices, sentence.links, len(target), options.max_length)):
        links = [f"{place}-{linked - start}" for place, at in enumerate(positions) for linked in targets_of[at]]
        pairs.setdefault((" ".join([source[position] for position in positions]), start, end), " ".join(links))
    keys = [
        FIELDS.join((" ".join(target[start : end + 1]), text, links)) for (text, start, end), links in pairs.items()
    ]
    return keys, _word_pairs(source, target, sentence.links)


def _word_pairs(source: Sequence[str], target: Sequence[str], links: Sequence[Link]) -> list[WordPair]:
    linked_sources, linked_targets = map(set, zip(*links, strict=True))
    return [
        *((source[position], target[linked]) for position, linked in links),
        *((word, _NULL) for position, word in enumerate(source) if position not in linked_sources),
        *((_NULL, word) for position, word in enumerate(target) if position not in linked_targets),
    ]


def _table(sentences: Iterable[tuple[list[str], list[WordPair]]], usable: TableFilter | None) -> Iterator[str]:
    """A phrase alone is a key too. It sorts just before its pairs, so no group is ever held in memory."""
    word_pairs: Counter[WordPair] = Counter()
    with SortedCounter(_KEYS_IN_MEMORY) as by_source:
        with SortedCounter(_KEYS_IN_MEMORY) as by_target:
            for keys, words in sentences:
                by_target.update([*keys, *(key[: key.index(FIELDS) + len(FIELDS)] for key in keys)])
                word_pairs.update(words)
            target_count = 0
            rows = (
                (key.rpartition(FIELDS), count) for key, count in with_progress(by_target.items(), "sorting", "pairs")
            )
            for pair, group in groupby(rows, lambda row: row[0][0]):
                counts = [(parts[2], count) for parts, count in group]
                total, (target, _, source) = sum(map(itemgetter(1), counts)), pair.partition(FIELDS)
                if not source:
                    target_count = total
                elif usable is None or source in usable:
                    links = max(counts, key=itemgetter(1))[0]
                    key = FIELDS.join((source, target, links, str(target_count)))
                    by_source.update({source + FIELDS: total, key: total})
        lexicon, source_count = _Lexicon(word_pairs), 0
        for key, count in with_progress(by_source.items(), "scoring", "pairs"):
            source, target, *rest = key.split(FIELDS)
            if not rest:
                source_count = count
                continue
            links, target_count = rest[0], int(rest[1])
            inverse, direct = lexicon.weights(source.split(" "), target.split(" "), links)
            scores = f"{count / target_count:.6g} {inverse:.6g} {count / source_count:.6g} {direct:.6g}"
            yield FIELDS.join((source, target, scores, links, f"{target_count} {source_count} {count}"))


@lru_cache(maxsize=2**16)
def _partners(links: str, source_length: int, target_length: int) -> tuple[list[list[int]], list[list[int]]]:
    """For each word of each side, the positions that it is linked to; -1 for none."""
    pairs = [tuple(map(int, link.split("-"))) for link in links.split(" ")]
    of_source = [[linked for at, linked in pairs if at == position] or [-1] for position in range(source_length)]
    return of_source, [[at for at, linked in pairs if linked == position] or [-1] for position in range(target_length)]


class _Lexicon:
    """The lexical weights of Koehn, Och and Marcu 2003."""

    def __init__(self, counts: Counter[WordPair]) -> None:
        self._counts = counts
        self._source_totals, self._target_totals = Counter[str](), Counter[str]()
        for (source, target), count in counts.items():
            self._source_totals[source] += count
            self._target_totals[target] += count

    def weights(self, source: list[str], target: list[str], links: str) -> tuple[float, float]:
        """lex(source | target) and lex(target | source)."""
        of_source, of_target = _partners(links, len(source), len(target))
        source, target, counts = [*source, _NULL], [*target, _NULL], self._counts
        inverse = direct = 1.0
        for word, linked in zip(source, of_source, strict=False):
            inverse *= sum([counts[word, target[at]] / self._target_totals[target[at]] for at in linked]) / len(linked)
        for word, linked in zip(target, of_target, strict=False):
            direct *= sum([counts[source[at], word] / self._source_totals[source[at]] for at in linked]) / len(linked)
        return inverse, direct
