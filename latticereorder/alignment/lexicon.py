"""How much likelier two words are to be linked than by chance, from the links of all other sentences.

Leaving a sentence's own links out keeps a wrong link of a rare word from being its own evidence. An estimate
backs off from the word to its beginnings and endings, and then to its class and its spelling.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from latticereorder.alignment.hmm import Evidence
from latticereorder.alignment.jumps import padded_zeros
from latticereorder.alignment.token_arrays import (
    CLASS,
    CLASSES,
    FORMS,
    IS_PUNCTUATION,
    LETTER_PAIRS,
    SOURCE,
    TARGET,
    WEIGHT,
    Batch,
)
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined
from latticereorder.runtime.hash_table import bit_count, cell_of, first_cell, mix
from latticereorder.runtime.vectors import prefetch

#: A form's columns: the weight of its links, the number of forms that they lead to, and its occurrences.
_LINKED, _PARTNERS, _SEEN = 1, 2, 3
#: 256 MB of pairs and 128 MB of forms.
MAX_PAIRS, MAX_FORMS = 1 << 23, 1 << 21
#: Each pair gives up `_DISCOUNT` links to the next coarser estimate, and each partner adds `_NOVELTY` more.
_DISCOUNT, _NOVELTY = 0.5, 3.0
_RATE_PRIOR = 3.0
#: Commas and articles are both common and often have no counterpart, so counts alone would pair them off.
_MARK_WITH_WORD = 0.2
LIKENESSES = 32
#: For each form, the coarser one that is part of it. Two words cannot have been linked unless those have.
_PART_OF = np.array([1, 3, 4, FORMS, FORMS])


class Lexicon(NamedTuple):
    """Counts, ready for `evidence_for`."""

    pairs: Array
    forms: Array
    #: Links over those expected by chance: by source and target class, and by likeness of spelling.
    class_ratios: Array
    likeness_ratios: Array
    #: By side and class, the links of a word.
    class_rates: Array
    total: float


def rows_of(table: Array) -> Array:
    """The rows of a hash table that have a key."""
    return table.compress(table[:, 0] != 0, axis=0)


class Counts:
    """A hash table whose columns after the key are floats. Past `limit` keys, the rarest are forgotten."""

    def __init__(self, rows: Array, limit: int) -> None:
        self._limit = limit
        self._fill(rows, 0)

    def reserve(self, added: int) -> None:
        """Makes room for so many new keys. Whoever adds them raises `used`."""
        if 2 * (self.used + added) > len(self.table):
            kept = rows_of(self.table)
            if self.used + added > self._limit:  # Positive floats sort as their bits do.
                kept = kept[np.argsort(-kept[:, 1], kind="stable")[: self._limit // 2]]
            self._fill(kept, max(min(self.used + added, self._limit), len(kept) + added))

    def _fill(self, rows: Array, room: int) -> None:
        # Unlike `new_table`, NumPy asks for huge pages, in which a table of this size is read much faster.
        self.table = np.zeros((2 << max(room - 1, len(rows) - 1, 1).bit_length(), rows.shape[1]), np.int64)
        self.used = len(rows)
        _insert(self.table, rows)


@dataclass
class LinkCounts:
    """The summed weights of links."""

    pairs: Counts = field(default_factory=lambda: Counts(np.zeros((0, 2), np.int64), MAX_PAIRS))
    forms: Counts = field(default_factory=lambda: Counts(np.zeros((0, 4), np.int64), MAX_FORMS))
    by_classes: Array = field(default_factory=lambda: np.zeros((CLASSES, CLASSES)))
    #: Of linked words, and of unrelated ones.
    by_likeness: Array = field(default_factory=lambda: np.ones((2, LIKENESSES)))
    #: The words of each side and class.
    seen: Array = field(default_factory=lambda: np.zeros((2, CLASSES)))

    def add(self, batch: Batch) -> None:
        """Counts the words and the links of a batch."""
        self.pairs.reserve(FORMS * len(batch.links))
        self.forms.reserve(FORMS * (len(batch.source) + len(batch.target)))
        rows = []
        for side, tokens in enumerate((batch.source, batch.target)):
            rows.append(np.empty((len(tokens), FORMS), np.int64))
            self.forms.used += _count_tokens(tokens, self.forms.table, self.forms.table.view(float), rows[side])
            self.seen[side] += np.bincount(tokens[:, CLASS], minlength=CLASSES)
        firsts = np.repeat(batch.starts[:-1, :2], np.diff(batch.starts[:, 2]), axis=0)
        lengths = np.repeat(np.diff(batch.starts[:, TARGET]), np.diff(batch.starts[:, 2]))
        sources, targets = batch.links[:, :2].astype(np.int64).T
        # The word half a sentence away shows how alike words are by chance.
        ends = np.column_stack([sources, targets, (targets + lengths // 2) % lengths]) + firsts[:, [0, 1, 1]]
        tables = self.pairs.table, self.pairs.table.view(float), self.forms.table.view(float)
        self.pairs.used += _count_pairs(batch, ends, rows[0], rows[1], *tables, self.by_classes, self.by_likeness)

    def lexicon(self) -> Lexicon:
        """It shares the two tables."""
        linked = np.array([self.by_classes.sum(axis=1), self.by_classes.sum(axis=0)])
        total = max(float(linked[0].sum()), 1.0)
        class_ratios = (self.by_classes + 2) / (np.outer(*linked) / total + 2)
        likeness_ratios, rates = self.by_likeness[0] / self.by_likeness[1], (linked + 1) / (self.seen + 2)
        return Lexicon(self.pairs.table, self.forms.table, class_ratios, likeness_ratios, rates, total)


@compiled_in_place
def _insert(table: Array, rows: Array) -> None:
    """Copies `rows` into an empty hash table."""
    for row in range(len(rows)):
        cell = cell_of(table, rows[row, 0])
        for column in range(rows.shape[1]):
            table[cell, column] = rows[row, column]


@compiled_in_place
def _count_tokens(tokens: Array, forms: Array, counts: Array, rows: Array) -> int:
    """Counts each form of `tokens` as seen, and notes its row of `forms` in `rows`. Returns how many are new."""
    new = 0
    for token in range(len(tokens)):
        for form in range(FORMS):
            prefetch(forms, first_cell(forms, tokens[min(token + 4, len(tokens) - 1), form]))
            rows[token, form] = row = cell_of(forms, tokens[token, form])
            new += forms[row, 0] == 0
            forms[row, 0] = tokens[token, form]
            counts[row, _SEEN] += 1
    return new


@compiled_in_place
def _count_pairs(
    batch: Batch,
    ends: Array,
    source_rows: Array,
    target_rows: Array,
    pairs: Array,
    weights: Array,
    counts: Array,
    by_classes: Array,
    by_likeness: Array,
) -> int:
    """Adds the links, whose `ends` are a source, a target and an unrelated token. Returns how many pairs are new."""
    new, source, target = 0, batch.source, batch.target
    for link in range(len(ends)):
        i, j, weight, ahead = ends[link, 0], ends[link, 1], batch.links[link, WEIGHT], min(link + 4, len(ends) - 1)
        by_likeness[0, _likeness(source, i, target, j)] += weight
        by_likeness[1, _likeness(source, i, target, ends[link, 2])] += weight
        by_classes[source[i, CLASS], target[j, CLASS]] += weight
        for form in range(FORMS):
            prefetch(pairs, first_cell(pairs, mix(source[ends[ahead, 0], form], target[ends[ahead, 1], form])))
            hashed = mix(source[i, form], target[j, form])
            pair = cell_of(pairs, hashed)
            new += pairs[pair, 0] == 0
            pairs[pair, 0] = hashed
            novelty = min(weights[pair, 1] + weight, 1.0) - min(weights[pair, 1], 1.0)
            weights[pair, 1] += weight
            for row in (source_rows[i, form], target_rows[j, form]):
                counts[row, _LINKED] += weight
                counts[row, _PARTNERS] += novelty
    return new


@inlined
def _likeness(source: Array, i: int, target: Array, j: int) -> int:
    """Sorts two tokens into a group by the letter pairs that they share. 0 is for none to speak of."""
    a, b = source[i, LETTER_PAIRS], source[i, LETTER_PAIRS + 1]
    c, d = target[j, LETTER_PAIRS], target[j, LETTER_PAIRS + 1]
    shared = bit_count(a & c) + bit_count(b & d)
    if shared < 2:
        return 0
    sizes = bit_count(a) + bit_count(b) + bit_count(c) + bit_count(d)
    if sizes == 2 * shared:
        return 1 + min((shared - 2) // 2, 2)
    return 4 + 5 * min(shared - 2, 4) + 10 * shared // sizes


@compiled
def evidence_for(lexicon: Lexicon, source: Array, target: Array, links: Array, is_counted: bool) -> Evidence:
    """Scores the word pairs of a sentence. If the lexicon has counted its words and `links`, it leaves them out."""
    n, m = len(source), len(target)
    forward, backward, rates = padded_zeros(m, n), padded_zeros(n, m), np.empty(n + m)
    words, pairs = np.zeros((n + m, 4)), np.zeros((n, m))
    firsts, listed, keys = np.empty(n + m, np.int64), np.empty((2, n * m + 1), np.int64), np.empty(n + m, np.int64)
    for i in range(n):
        rates[i] = lexicon.class_rates[0, source[i, CLASS]]
        for j in range(m):
            by_class = lexicon.class_ratios[source[i, CLASS], target[j, CLASS]]
            forward[j, i] = backward[i, j] = by_class * lexicon.likeness_ratios[_likeness(source, i, target, j)]
    for j in range(m):
        rates[n + j] = lexicon.class_rates[1, target[j, CLASS]]
    table, weights, counts = lexicon.pairs, lexicon.pairs.view(np.float64), lexicon.forms.view(np.float64)
    # For each pair of words, a bit for each form under which other sentences link them.
    known, shares = np.full(n * m, 1 << FORMS, np.int64), np.empty((3, n + m))
    # Each form scales all of a word's estimates down. That is put off to the end, so only known pairs are visited.
    kept = np.ones(n + m)
    for form in range(FORMS - 1, -1, -1):
        for word in range(n + m):
            keys[word] = source[word, form] if word < n else target[word - n, form]
            prefetch(lexicon.forms, first_cell(lexicon.forms, keys[word]))
        size, part = 0, _PART_OF[form]
        for i in range(n):
            for j in range(m):
                listed[0, np.uint64(size)] = i << 16 | j
                size += known[np.uint64(i * m + j)] >> part & 1
        for at in range(size):
            listed[1, at] = mix(keys[listed[0, at] >> 16 & 0xFFFF], keys[np.uint64(n + (listed[0, at] & 0xFFFF))])
        for word in range(n + m):
            first = 0 if word < n else n
            while keys[first] != keys[word]:
                first += 1
            firsts[word], row = first, cell_of(lexicon.forms, keys[word])
            for column in range(1, 4):
                words[word, column] = counts[row, column]
            words[first, _SEEN] -= is_counted
        for link in range(len(links)):  # For a while, `pairs` holds the sentence's own weights.
            i, j = firsts[int(links[link, SOURCE])], firsts[n + int(links[link, TARGET])]
            left, weight = weights[cell_of(table, mix(keys[i], keys[j])), 1] - pairs[i, j - n], links[link, WEIGHT]
            pairs[i, j - n] += weight
            for word in (i, j):
                words[word, _LINKED] -= weight
                words[word, _PARTNERS] -= min(left, 1.0) - min(left - weight, 1.0)
        for word in range(n + m):
            first = firsts[word]
            linked, partners = max(words[first, _LINKED], 0.0), max(words[first, _PARTNERS], 0.0)
            scale = 1 / (linked + 1 + _NOVELTY * partners)
            kept[word] *= scale * (1 + (_NOVELTY + _DISCOUNT) * partners)
            shares[0, word], shares[1, word] = scale / kept[word], lexicon.total / (linked + 0.5)
            rates[word] = (linked + _RATE_PRIOR * rates[word]) / (max(words[first, _SEEN], 0.0) + _RATE_PRIOR)
        for at in range(size):
            prefetch(table, first_cell(table, listed[1, min(at + 16, size - 1)]))
            i, j = listed[0, at] >> 16 & 0xFFFF, listed[0, at] & 0xFFFF
            other = np.uint64(n + j)  # Unsigned indices spare a test for negative ones.
            own = pairs[np.uint64(firsts[i]), np.uint64(firsts[other] - n)]
            count = max(weights[np.uint64(cell_of(table, listed[1, at])), 1] - own, 0.0)
            known[np.uint64(i * m + j)] |= (count > 1e-6) << form
            count -= _DISCOUNT * min(count, 1.0)
            forward[j, i] += count * shares[1, other] * shares[0, i]
            backward[i, j] += count * shares[1, i] * shares[0, other]
        for link in range(len(links)):
            pairs[firsts[int(links[link, SOURCE])], firsts[n + int(links[link, TARGET])] - n] = 0
    for i in range(n):
        for j in range(m):
            prior = _MARK_WITH_WORD if source[i, IS_PUNCTUATION] != target[j, IS_PUNCTUATION] else 1.0
            forward[j, i] *= kept[i] * prior
            backward[i, j] *= kept[n + j] * prior
    return Evidence(forward, backward, rates)
