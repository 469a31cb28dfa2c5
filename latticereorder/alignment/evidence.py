"""How much likelier two words are to be linked than by chance, from the links of all other sentences.

Leaving a sentence's own links out keeps a wrong link of a rare word from being its own evidence. An estimate
backs off from the word to its beginnings and endings, and then to its class and its spelling.
"""

import math
from typing import NamedTuple

import numpy as np

from latticereorder.alignment.jumps import padded_zeros
from latticereorder.alignment.lexicon import Lexicon, likeness, may_hold
from latticereorder.alignment.token_arrays import FORMS, SOURCE, TARGET
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place
from latticereorder.runtime.hash_table import first_cell, mix, record_of
from latticereorder.runtime.vectors import prefetch

#: Each pair gives up `_DISCOUNT` links to the next coarser estimate, and each partner adds `_NOVELTY` more.
_DISCOUNT, _NOVELTY = 0.5, 3.0
_RATE_PRIOR = 3.0
#: Commas and articles are both common and often have no counterpart, so counts alone would pair them off.
_MARK_WITH_WORD = 0.2
#: In a pair's score, the share of words that are expected to have no translation on the other side.
_UNTRANSLATED = 0.2
#: The score of a pair in which no word speaks for any other.
LOWEST_SCORE = math.log(_UNTRANSLATED)
#: For each form, the coarser one that is part of it. Two words cannot have been linked unless those have.
_PART_OF = np.array([1, 3, 4, FORMS, FORMS])
#: So many rows of a table are on their way from memory while one is used.
_AHEAD = 16

#: A word under one of its forms. Words of a side that have the same form share the counts of the `first` of them.
_WORD = np.dtype(
    [
        ("key", np.int64),
        ("first", np.uint64),
        ("linked", np.float64),
        ("partners", np.float64),
        ("seen", np.float64),
        # Each form scales all of the word's estimates down. That is put off to the end, to visit only known pairs.
        ("backoff", np.float64),
        # What one link adds to a probability given this word, and one over the word's own probability.
        ("per_link", np.float64),
        ("rarity", np.float64),
    ]
)
#: Two words that may have been linked, and the key of their forms. Unsigned indices spare a test for negative ones.
_WORD_PAIR = np.dtype([("source", np.uint32), ("target", np.uint32), ("key", np.int64)])


class Evidence(NamedTuple):
    """What speaks for the links between n source words and m target words, wherever they stand."""

    #: p(target word | source word) / p(target word) as (m, padded n), and the converse as (n, padded m).
    forward: Array
    backward: Array
    #: Each word's chance of having a link (n + m,).
    rates: Array


@compiled
def evidence_for(lexicon: Lexicon, source: Array, target: Array, links: Array, is_counted: bool) -> Evidence:
    """Scores the word pairs of a sentence. If the lexicon has counted its words and `links`, it leaves them out."""
    n, m = len(source), len(target)
    evidence = Evidence(padded_zeros(m, n), padded_zeros(n, m), np.empty(n + m))
    _start_from_classes(lexicon, source, target, evidence)
    words, listed, own = np.empty(n + m, _WORD), np.empty(n * m + 1, _WORD_PAIR), np.zeros((n, m))
    sources, targets = words[:n], words[n:]
    for word in words:
        word["backoff"] = 1
    # For each pair of words, a bit for each form under which other sentences link them.
    known = np.full((n, m), 1 << FORMS, np.int64)
    for form in range(FORMS - 1, -1, -1):
        for at in range(n + m):
            words[at]["key"] = source[at]["forms"][form] if at < n else target[at - n]["forms"][form]
            prefetch(lexicon.forms, first_cell(lexicon.forms, words[at]["key"]))
        for link in links:  # `_leave_out` will need these rows.
            key = mix(sources[link["source"]]["key"], targets[link["target"]]["key"])
            prefetch(lexicon.pairs, first_cell(lexicon.pairs, key))
        size = _list_known(known, _PART_OF[form], sources, targets, lexicon.pair_filter, listed)
        _look_up(lexicon.forms, sources, is_counted)
        _look_up(lexicon.forms, targets, is_counted)
        if is_counted:
            _leave_out(lexicon.pairs, links, sources, targets, own)
        _back_off(sources, lexicon.total, evidence.rates[:n])
        _back_off(targets, lexicon.total, evidence.rates[n:])
        _add_counts(lexicon.pairs, listed[:size], sources, targets, own, known, form, evidence)
        for link in links:
            own[sources[link["source"]]["first"], targets[link["target"]]["first"]] = 0
    for i in range(n):
        for j in range(m):
            prior = _MARK_WITH_WORD if source[i]["is_punctuation"] != target[j]["is_punctuation"] else 1.0
            evidence.forward[j, i] *= sources[i]["backoff"] * prior
            evidence.backward[i, j] *= targets[j]["backoff"] * prior
    return evidence


@compiled_in_place
def pair_score(evidence: Evidence) -> float:
    """How much likelier a word is given the other side than by itself: the mean log ratio, as under IBM model 1."""
    n, m = len(evidence.backward), len(evidence.forward)
    total = 0.0
    for ratios, others in ((evidence.forward, n), (evidence.backward, m)):
        for word in range(len(ratios)):
            summed = 0.0
            for other in range(others):
                summed += ratios[word, other]
            total += math.log(_UNTRANSLATED + (1 - _UNTRANSLATED) * summed / others)
    return total / (n + m)


@compiled_in_place
def _start_from_classes(lexicon: Lexicon, source: Array, target: Array, evidence: Evidence) -> None:
    """The coarsest estimate, by the words' classes and their spelling."""
    n, m = len(source), len(target)
    for i in range(n):
        evidence.rates[i] = lexicon.class_rates[SOURCE, source[i]["word_class"]]
        for j in range(m):
            by_class = lexicon.class_ratios[source[i]["word_class"], target[j]["word_class"]]
            ratio = by_class * lexicon.likeness_ratios[likeness(source[i], target[j])]
            evidence.forward[j, i] = evidence.backward[i, j] = ratio
    for j in range(m):
        evidence.rates[n + j] = lexicon.class_rates[TARGET, target[j]["word_class"]]


@compiled_in_place
def _list_known(known: Array, form: int, sources: Array, targets: Array, pair_filter: Array, listed: Array) -> int:
    """Lists the pairs of words that are `known` under this form and may have counts, and returns their number."""
    kept = 0
    for i in range(len(sources)):
        source_key = sources[i]["key"]
        for j in range(len(targets)):  # Each pair is written and only some are kept: a branch could not be predicted.
            pair, key = listed[np.uint64(kept)], mix(source_key, targets[j]["key"])
            pair["source"] = i
            pair["target"] = j
            pair["key"] = key
            kept += known[i, j] >> form & may_hold(pair_filter, key)
    return kept


@compiled_in_place
def _look_up(forms: Array, words: Array, is_counted: bool) -> None:
    """Gives the words of one side the counts of their keys, less their own occurrences if those were counted."""
    for at in range(len(words)):
        word, first = words[at], 0
        while words[np.uint64(first)]["key"] != word["key"]:
            first += 1
        counts = forms[record_of(forms, word["key"])]
        word["first"] = first
        word["linked"] = counts["linked"]
        word["partners"] = counts["partners"]
        word["seen"] = counts["seen"]
        if is_counted:
            words[first]["seen"] -= 1


@compiled_in_place
def _leave_out(pairs: Array, links: Array, sources: Array, targets: Array, own: Array) -> None:
    """Takes the sentence's own links from the counts of its words, and sums their weights in `own` (n, m)."""
    for link in links:
        i, j, weight = sources[link["source"]]["first"], targets[link["target"]]["first"], link["weight"]
        left = pairs[record_of(pairs, mix(sources[i]["key"], targets[j]["key"]))]["linked"] - own[i, j]
        own[i, j] += weight
        lost_partners = min(left, 1.0) - min(left - weight, 1.0)
        sources[i]["linked"] -= weight
        targets[j]["linked"] -= weight
        sources[i]["partners"] -= lost_partners
        targets[j]["partners"] -= lost_partners


@compiled_in_place
def _back_off(words: Array, total: float, rates: Array) -> None:
    """Shares each word's estimates between the counts of this form and the coarser estimate so far."""
    for at in range(len(words)):
        word, counts = words[at], words[words[at]["first"]]
        linked, partners = max(counts["linked"], 0.0), max(counts["partners"], 0.0)
        scale = 1 / (linked + 1 + _NOVELTY * partners)
        word["backoff"] *= scale * (1 + (_NOVELTY + _DISCOUNT) * partners)
        word["per_link"] = scale / word["backoff"]
        word["rarity"] = total / (linked + 0.5)
        rates[at] = (linked + _RATE_PRIOR * rates[at]) / (max(counts["seen"], 0.0) + _RATE_PRIOR)


@compiled_in_place
def _add_counts(
    pairs: Array,
    listed: Array,
    sources: Array,
    targets: Array,
    own: Array,
    known: Array,
    form: int,
    evidence: Evidence,
) -> None:
    """Adds to the evidence what other sentences say of the `listed` pairs, and notes which are `known` to them."""
    for at in range(len(listed)):
        prefetch(pairs, first_cell(pairs, listed[min(at + _AHEAD, len(listed) - 1)]["key"]))
        i, j = listed[at]["source"], listed[at]["target"]
        counted = pairs[np.uint64(record_of(pairs, listed[at]["key"]))]["linked"]
        count = max(counted - own[sources[i]["first"], targets[j]["first"]], 0.0)
        known[i, j] |= 1 << form if count > 1e-6 else 0
        count -= _DISCOUNT * min(count, 1.0)
        evidence.forward[j, i] += count * targets[j]["rarity"] * sources[i]["per_link"]
        evidence.backward[i, j] += count * sources[i]["rarity"] * targets[j]["per_link"]
