"""Induces word classes by the exchange algorithm (Kneser and Ney 1993): the likeliest class bigram model."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from math import log

import numpy as np
from scipy import sparse

from latticereorder.corpus.annotation.word_classes import WordClasses, fallbacks
from latticereorder.corpus.spelling import normal_form
from latticereorder.runtime.compiled import Array, compiled_in_place, inlined, int64
from latticereorder.runtime.parallel import chunks
from latticereorder.runtime.progress import with_progress

_MAX_WORDS, _MIN_WORD_COUNT, _MIN_ENDING_COUNT, _MAX_PASSES = 50_000, 3, 10, 20
_SENTENCES_AT_ONCE = 10_000
#: n log n is looked up for counts below this.
_TABULATED = 1 << 16
#: The passes end when one moves less than this share of the entries.
_SETTLED = 0.005
#: A row's start, its columns and its counts, for each entry.
Neighbours = tuple[Array, Array, Array]


def classes_of_lines(task: tuple[Sequence[str], int]) -> WordClasses:
    """So many classes for these lines' words. Rare ones are clustered by shape and ending, which serves unseen ones."""
    lines, class_count = task
    # An empty word stands for the edge of a sentence.
    texts = [f" {'  '.join(chunk)} " for chunk in chunks(filter(None, lines), _SENTENCES_AT_ONCE)]
    counts = Counter(chain.from_iterable(text.split(" ") for text in with_progress(texts, "counting words", "parts")))
    del counts[""]
    entry_of, entries = _entries(counts)
    edge = len(entries)
    entry_of[""], following = edge, sparse.csr_array((edge + 1, edge + 1), dtype=np.int64)
    for words in with_progress(texts, "counting bigrams", "parts"):
        text = np.fromiter(map(entry_of.get, words.split(" ")), np.int32)
        following += sparse.csr_array((np.ones(len(text) - 1, np.int64), (text[:-1], text[1:])), following.shape)
    # The commonest entries start in classes of their own, and the sentence edge stays in one.
    classes = np.append(np.minimum(np.arange(edge), class_count - 1), class_count)
    members = sparse.csr_array(
        (np.ones(edge + 1, np.int64), (np.arange(edge + 1), classes)), (edge + 1, class_count + 1)
    )
    pairs = (members.T @ following @ members).toarray(order="C")
    after, before = (
        (m.indptr.astype(np.int64), m.indices.astype(np.int64), m.data) for m in (following, following.T.tocsr())
    )
    table = np.array([count * log(count or 1) for count in range(min(_TABULATED, pairs.sum() + 1))])
    sizes, beside, gains = pairs.sum(axis=1), np.zeros((2, class_count + 1), np.int64), np.zeros(class_count)
    for _ in with_progress(range(_MAX_PASSES), "inducing classes", "passes"):
        if _exchange(classes, pairs, sizes, after, before, table, beside, gains) <= _SETTLED * edge:
            break
    return WordClasses({entry: f"C{number}" for entry, number in zip(entries, classes.tolist(), strict=False)})


def _entries(counts: Counter[str]) -> tuple[dict[str, int], list[str]]:
    """Each word's entry, and the entries by falling frequency."""
    lowered, endings, used = (defaultdict[str, int](int) for _ in range(3))
    chosen = {word: normal_form(word).lower() for word in counts}
    for word, count in counts.items():
        lowered[chosen[word]] += count
    kept = {word for word, count in Counter(lowered).most_common(_MAX_WORDS) if count >= _MIN_WORD_COUNT}
    rare = {word: fallbacks(normal_form(word))[1:] for word, lower in chosen.items() if lower not in kept}
    for word, options in rare.items():
        for ending in set(options):
            endings[ending] += counts[word]
    kept = {ending for ending, count in endings.items() if count >= _MIN_ENDING_COUNT} | {fallbacks("a")[-1]}
    chosen |= {word: next(filter(kept.__contains__, options)) for word, options in rare.items()}
    for word, entry in chosen.items():
        used[entry] += counts[word]
    numbers = {entry: number for number, (entry, _) in enumerate(Counter(used).most_common())}
    return {word: numbers[entry] for word, entry in chosen.items()}, list(numbers)


@inlined
def _gain(table: Array, count: int, added: int) -> float:
    """How much n log n grows."""
    if count + added < len(table):
        return float(table[np.uint64(count + added)] - table[np.uint64(count)])
    return float((count + added) * np.log(count + added) - count * np.log(max(count, 1)))


@compiled_in_place
def _exchange(
    classes: Array,
    pairs: Array,
    sizes: Array,
    after: Neighbours,
    before: Neighbours,
    table: Array,
    beside: Array,
    gains: Array,
) -> int:
    """Moves each entry in turn to the class where the corpus is likeliest. Returns how many moved.

    `pairs` (classes, classes) counts bigrams, and `sizes` sums its rows. `beside` and `gains` are room to work in.
    """
    size, moved = len(pairs), 0
    for entry in range(len(classes) - 1):
        # By the class of the neighbour: counts to the right and to the left. Repeats of the entry count apart.
        for other in range(size):
            beside[0, other] = beside[1, other] = 0
        repeats = total = int64(0)
        for side in range(2):
            starts, columns, counts = before if side else after
            for index in range(starts[entry], starts[entry + 1]):
                total += 0 if side else counts[index]
                if columns[index] == entry:
                    repeats = counts[index]
                else:
                    beside[side, classes[columns[index]]] += counts[index]
        best = old = classes[entry]
        _shift(pairs, sizes, old, beside, repeats, int64(-1))
        for new in range(size - 1):
            own = _gain(table, pairs[new, new], beside[0, new] + beside[1, new] + repeats)
            gains[new] = own - 2 * _gain(table, sizes[new], total)
            if new == old:
                gains[new] += 1e-6  # On a tie it stays.
        for side in range(2):
            for other in range(size):
                for new in range(size - 1 if beside[side, other] else 0):
                    if new != other:
                        count = pairs[other, new] if side else pairs[new, other]
                        gains[new] += _gain(table, count, beside[side, other])
        for new in range(size - 1):
            best = new if gains[new] > gains[best] else best
        _shift(pairs, sizes, best, beside, repeats, int64(1))
        classes[entry] = best
        if best != old:
            moved += 1
    return moved


@compiled_in_place
def _shift(pairs: Array, sizes: Array, chosen: int, beside: Array, repeats: int, sign: int) -> None:
    """Adds an entry's bigram counts to the `chosen` class, or with a `sign` of -1 takes them away."""
    for other in range(len(pairs)):
        pairs[chosen, other] += sign * beside[0, other]
        pairs[other, chosen] += sign * beside[1, other]
        sizes[chosen] += sign * beside[0, other]
    pairs[chosen, chosen] += sign * repeats
    sizes[chosen] += sign * repeats
