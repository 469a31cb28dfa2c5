"""Induces word classes by the exchange algorithm (Kneser and Ney 1993): the likeliest class bigram model."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from latticereorder.corpus.annotation.word_classes import WordClasses, fallbacks
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.progress import with_progress

_MAX_WORDS, _MIN_WORD_COUNT, _MIN_ENDING_COUNT, _MAX_PASSES = 50_000, 3, 10, 20
#: A row's start, its columns and its counts, for each entry.
Neighbours = tuple[Array, Array, Array]


def induce_classes(sentences: Callable[[], Iterable[Sequence[str]]], class_count: int) -> WordClasses:
    """`sentences` is read twice. Rare words are clustered by their shape and ending, which also serves unseen ones."""
    entry_of, entries = _entries(Counter(word for words in sentences() for word in words))
    edge = len(entries)
    bigrams = Counter(
        pair for words in sentences() if words for pair in pairwise([edge, *map(entry_of.__getitem__, words), edge])
    )
    firsts, seconds = np.array(list(bigrams), np.int64).reshape(-1, 2).T
    following = sparse.csr_array((np.array(list(bigrams.values()), float), (firsts, seconds)), (edge + 1, edge + 1))
    # The commonest entries start in classes of their own, and the sentence edge stays in one.
    classes = np.append(np.minimum(np.arange(edge), class_count - 1), class_count)
    members = sparse.csr_array((np.ones(edge + 1), (np.arange(edge + 1), classes)), (edge + 1, class_count + 1))
    pairs = (members.T @ following @ members).toarray(order="C")
    after, before = (
        (m.indptr.astype(np.int64), m.indices.astype(np.int64), m.data) for m in (following, following.T.tocsr())
    )
    for _ in with_progress(range(_MAX_PASSES), "inducing classes", "passes"):
        if not _exchange(classes, pairs, after, before):
            break
    return WordClasses({entry: f"C{number}" for entry, number in zip(entries, classes.tolist(), strict=False)})


def _entries(counts: Counter[str]) -> tuple[dict[str, int], list[str]]:
    """Each word's entry, and the entries by falling frequency."""
    lowered, endings, used = Counter[str](), Counter[str](), Counter[str]()
    for word, count in counts.items():
        lowered[word.lower()] += count
    kept = {word for word, count in lowered.most_common(_MAX_WORDS) if count >= _MIN_WORD_COUNT}
    for word, count in counts.items():
        if word.lower() not in kept:
            endings.update(dict.fromkeys(fallbacks(word)[1:], count))
    kept |= {ending for ending, count in endings.items() if count >= _MIN_ENDING_COUNT} | {fallbacks("a")[-1]}
    chosen = {word: next(entry for entry in fallbacks(word) if entry in kept) for word in counts}
    for word, entry in chosen.items():
        used[entry] += counts[word]
    numbers = {entry: number for number, (entry, _) in enumerate(used.most_common())}
    return {word: numbers[entry] for word, entry in chosen.items()}, list(numbers)


@compiled
def _gain(count: float, added: float) -> float:
    """How much n log n grows."""
    return (count + added) * np.log(max(count + added, 1.0)) - count * np.log(max(count, 1.0))


@compiled
def _exchange(classes: Array, pairs: Array, after: Neighbours, before: Neighbours) -> int:
    """Moves each entry in turn to the class where the corpus is likeliest. Returns how many moved."""
    size, moved = len(pairs), 0
    sizes = pairs.sum(axis=1)
    for entry in range(len(classes) - 1):
        # By the class of the neighbour: counts to the right and to the left. Repeats of the entry count apart.
        beside, repeats = np.zeros((2, size)), 0.0
        for side, (starts, columns, counts) in enumerate((after, before)):
            for index in range(starts[entry], starts[entry + 1]):
                if columns[index] == entry:
                    repeats = counts[index]
                else:
                    beside[side, classes[columns[index]]] += counts[index]
        old, total = classes[entry], beside[0].sum() + repeats
        _shift(pairs, sizes, old, beside, repeats, -1.0)
        best, best_gain = old, -np.inf
        for new in range(size - 1):
            gain = _gain(pairs[new, new], beside[0, new] + beside[1, new] + repeats) - 2 * _gain(sizes[new], total)
            for other in range(size):
                if other != new and beside[0, other]:
                    gain += _gain(pairs[new, other], beside[0, other])
                if other != new and beside[1, other]:
                    gain += _gain(pairs[other, new], beside[1, other])
            if gain + 1e-6 * (new == old) > best_gain:
                best, best_gain = new, gain + 1e-6 * (new == old)
        _shift(pairs, sizes, best, beside, repeats, 1.0)
        classes[entry] = best
        moved += best != old
    return moved


@compiled
def _shift(pairs: Array, sizes: Array, chosen: int, beside: Array, repeats: float, sign: float) -> None:
    """Adds an entry's bigram counts to the `chosen` class, or with a `sign` of -1 takes them away.

    `pairs` has shape (classes, classes), `sizes` (classes,) and `beside` (2, classes).
    """
    for other in range(len(pairs)):
        pairs[chosen, other] += sign * beside[0, other]
        pairs[other, chosen] += sign * beside[1, other]
        sizes[chosen] += sign * beside[0, other]
    pairs[chosen, chosen] += sign * repeats
    sizes[chosen] += sign * repeats
