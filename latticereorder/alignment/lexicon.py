"""How much likelier two words are to be linked than by chance, from the links of all other sentences.

Leaving a sentence's own links out keeps a wrong link of a rare word from being its own evidence. An estimate
backs off from the word to its beginnings and endings, and then to its class and its spelling.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from latticereorder.alignment.hmm import Evidence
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
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, new_table

#: A form's columns: the weight of its links, the number of forms that they lead to, and its occurrences.
_LINKED, _PARTNERS, _SEEN = 1, 2, 3
#: 256 MB of pairs and 128 MB of forms.
_MAX_PAIRS, _MAX_FORMS = 1 << 23, 1 << 21
#: Each pair gives up `_DISCOUNT` links to the next coarser estimate, and each partner adds `_NOVELTY` more.
_DISCOUNT, _NOVELTY = 0.5, 3.0
_RATE_PRIOR = 3.0
_LIKENESSES = 32
#: A word and a mark may be translations, as "percent" and "%" are, but most such links are stray.
_WORD_TO_MARK = 0.2


class Lexicon(NamedTuple):
    """What `count_links` makes of a corpus."""

    #: Hash tables, whose columns after the key are floats.
    pairs: Array
    forms: Array
    #: Links over those expected by chance: by source and target class, and by likeness of spelling.
    class_ratios: Array
    likeness_ratios: Array
    #: By side and class, the links of a word.
    class_rates: Array
    total: float


def count_links(batches: Iterable[Batch]) -> Lexicon:
    """Adds up the weights of all links."""
    pairs, forms = new_table(0, 2), new_table(0, 4)
    pair_count = form_count = 0
    by_classes, by_likeness, seen = np.zeros((CLASSES, CLASSES)), np.ones((2, _LIKENESSES)), np.zeros((2, CLASSES))
    for batch in batches:
        pairs, pair_count = with_room(pairs, pair_count, FORMS * len(batch.links), _MAX_PAIRS)
        forms, form_count = with_room(forms, form_count, FORMS * (len(batch.source) + len(batch.target)), _MAX_FORMS)
        for side, tokens in enumerate((batch.source, batch.target)):
            form_count += _count_tokens(tokens, forms)
            seen[side] += np.bincount(tokens[:, CLASS], minlength=CLASSES)
        pair_count += _count_pairs(batch, pairs, forms, by_classes, by_likeness)
    linked, total = np.array([by_classes.sum(axis=1), by_classes.sum(axis=0)]), max(float(by_classes.sum()), 1.0)
    class_ratios = (by_classes + 2) / (np.outer(*linked) / total + 2)
    rates = (linked + 1) / (seen + 2)
    return Lexicon(pairs, forms, class_ratios, by_likeness[0] / by_likeness[1], rates, total)


def with_room(table: Array, used: int, added: int, limit: int) -> tuple[Array, int]:
    """A table with room for `added` more keys, and how many it has. Past `limit` the rarest keys are forgotten."""
    if 2 * (used + added) <= len(table):
        return table, used
    kept = table[table[:, 0] != 0]
    if used + added > limit:
        kept = kept[np.argsort(-kept[:, 1], kind="stable")[: limit // 2]]  # Positive floats sort as their bits do.
    return _filled(new_table(max(min(used + added, limit), len(kept) + added), table.shape[1]), kept), len(kept)


@compiled
def _filled(table: Array, rows: Array) -> Array:
    for row in range(len(rows)):
        cell = cell_of(table, rows[row, 0])
        for column in range(rows.shape[1]):
            table[cell, column] = rows[row, column]
    return table


@compiled
def _count_tokens(tokens: Array, forms: Array) -> int:
    """Counts each form of `tokens` (words, columns) as seen in the table `forms`. Returns how many are new."""
    new, counts = 0, forms.view(np.float64)
    for token in range(len(tokens)):
        for form in range(FORMS):
            row = cell_of(forms, tokens[token, form])
            new += forms[row, 0] == 0
            forms[row, 0] = tokens[token, form]
            counts[row, _SEEN] += 1
    return new


@compiled
def _count_pairs(batch: Batch, pairs: Array, forms: Array, by_classes: Array, by_likeness: Array) -> int:
    """Adds the links to the two tables, `by_classes` (classes, classes) and `by_likeness` (linked or not, likenesses).

    Returns how many pairs are new.
    """
    new, weights, counts = 0, pairs.view(np.float64), forms.view(np.float64)
    for sentence in range(len(batch.starts) - 1):
        starts, ends = batch.starts[sentence], batch.starts[sentence + 1]
        for link in batch.links[starts[2] : ends[2]]:
            source, target = batch.source[starts[0] + int(link[SOURCE])], batch.target[starts[1] + int(link[TARGET])]
            weight, length = link[WEIGHT], ends[1] - starts[1]
            # The word half a sentence away shows how alike words are by chance.
            unrelated = batch.target[starts[1] + (int(link[TARGET]) + length // 2) % length]
            by_likeness[0, _likeness(source, target)] += weight
            by_likeness[1, _likeness(source, unrelated)] += weight
            by_classes[source[CLASS], target[CLASS]] += weight
            for form in range(FORMS):
                hashed = mix(source[form], target[form])
                pair = cell_of(pairs, hashed)
                new += pairs[pair, 0] == 0
                pairs[pair, 0] = hashed
                novelty = min(weights[pair, 1] + weight, 1.0) - min(weights[pair, 1], 1.0)
                weights[pair, 1] += weight
                for row in (cell_of(forms, source[form]), cell_of(forms, target[form])):
                    counts[row, _LINKED] += weight
                    counts[row, _PARTNERS] += novelty
    return new


@compiled
def _bit_count(bits: int) -> int:
    """The set bits of a number that is not negative."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@compiled
def _likeness(first: Array, second: Array) -> int:
    """Sorts two tokens (columns,) into a group by the letter pairs that they share. 0 is for none to speak of."""
    shared = sizes = 0
    for column in range(LETTER_PAIRS, LETTER_PAIRS + 2):
        shared += _bit_count(first[column] & second[column])
    if shared < 2:
        return 0
    for column in range(LETTER_PAIRS, LETTER_PAIRS + 2):
        sizes += _bit_count(first[column]) + _bit_count(second[column])
    if sizes == 2 * shared:
        return 1 + min((shared - 2) // 2, 2)
    return 4 + 5 * min(shared - 2, 4) + 10 * shared // sizes


@compiled
def evidence_for(lexicon: Lexicon, source: Array, target: Array, links: Array) -> Evidence:
    """Scores the word pairs of a sentence whose tokens are (n, columns) and (m, columns) and whose `links` it omits."""
    n, m = len(source), len(target)
    forward, backward, rates = np.empty((m, n)), np.empty((n, m)), np.empty(n + m)
    for i in range(n):
        rates[i] = lexicon.class_rates[0, source[i, CLASS]]
        for j in range(m):
            by_class = lexicon.class_ratios[source[i, CLASS], target[j, CLASS]]
            forward[j, i] = backward[i, j] = by_class * lexicon.likeness_ratios[_likeness(source[i], target[j])]
    for j in range(m):
        rates[n + j] = lexicon.class_rates[1, target[j, CLASS]]
    hashes, shares = np.empty(n + m, np.int64), np.empty((3, n + m))
    for form in range(FORMS - 1, -1, -1):
        for word in range(n + m):
            hashes[word] = source[word, form] if word < n else target[word - n, form]
        firsts, words, pairs = _other_sentences(lexicon, hashes, int64(n), links)
        scale, backoff, rarity = shares[0], shares[1], shares[2]
        for word in range(n + m):
            counts = words[firsts[word]]
            linked, partners, seen = max(counts[_LINKED], 0.0), max(counts[_PARTNERS], 0.0), max(counts[_SEEN], 0.0)
            scale[word] = 1 / (linked + 1 + _NOVELTY * partners)
            backoff[word] = 1 + (_NOVELTY + _DISCOUNT) * partners
            rarity[word] = lexicon.total / (linked + 0.5)
            rates[word] = (linked + _RATE_PRIOR * rates[word]) / (seen + _RATE_PRIOR)
        for i in range(n):
            for j in range(m):
                count = max(pairs[firsts[i], firsts[n + j] - n], 0.0)
                count -= _DISCOUNT * min(count, 1.0)
                forward[j, i] = (count * rarity[n + j] + backoff[i] * forward[j, i]) * scale[i]
                backward[i, j] = (count * rarity[i] + backoff[n + j] * backward[i, j]) * scale[n + j]
    trust, form_counts = np.empty((n, m)), lexicon.forms.view(np.float64)
    for i in range(n):
        # A word that often has no counterpart, as an article may, lands anywhere and so needs a surer link.
        counts = form_counts[cell_of(lexicon.forms, source[i, 0])]
        rate = min((counts[_LINKED] + _RATE_PRIOR) / (counts[_SEEN] + _RATE_PRIOR), 1.0)
        for j in range(m):
            trust[i, j] = rate**2 * (1.0 if source[i, IS_PUNCTUATION] == target[j, IS_PUNCTUATION] else _WORD_TO_MARK)
    return Evidence(forward, backward, rates, trust)


@compiled
def _other_sentences(lexicon: Lexicon, hashes: Array, n: int, links: Array) -> tuple[Array, Array, Array]:
    """The counts of the forms `hashes` (n + m,), source first, without the sentence and its `links` (any, columns).

    Returns where each form first stands (n + m,) and, at those places, the forms' rows (n + m, 4) and the pairs (n, m).
    """
    m, counts, weights = len(hashes) - n, lexicon.forms.view(np.float64), lexicon.pairs.view(np.float64)
    firsts, words, pairs = np.empty(n + m, np.int64), np.empty((n + m, 4)), np.zeros((n, m))
    for word in range(n + m):
        first = 0 if word < n else n
        while hashes[first] != hashes[word]:
            first += 1
        firsts[word], row = first, cell_of(lexicon.forms, hashes[word])
        for column in range(1, 4):
            words[word, column] = counts[row, column]
        words[first, _SEEN] -= 1
    for i in range(n):
        if firsts[i] == i:
            for j in range(m):
                if firsts[n + j] == n + j:
                    pairs[i, j] = weights[cell_of(lexicon.pairs, mix(hashes[i], hashes[n + j])), 1]
    for link in links:
        i, j = firsts[int(link[SOURCE])], firsts[n + int(link[TARGET])] - n
        novelty = min(pairs[i, j], 1.0) - min(pairs[i, j] - link[WEIGHT], 1.0)
        pairs[i, j] -= link[WEIGHT]
        for word in (i, n + j):
            words[word, _LINKED] -= link[WEIGHT]
            words[word, _PARTNERS] -= novelty
    return firsts, words, pairs
