"""Links a sentence with a hidden Markov model in each direction, and keeps what both agree on."""

import numpy as np

from latticereorder.alignment.jumps import transitions
from latticereorder.alignment.lexicon import Lexicon, lexical_ratios, link_rate
from latticereorder.alignment.token_arrays import IS_PUNCTUATION, SCORE, SOURCE, TARGET, WEIGHT, Batch
from latticereorder.runtime.compiled import Array, compiled

#: The work grows with the cube of the length, so longer sentences keep the links that they have.
MAX_WORDS = 300
_LEAST_WEIGHT = 0.05
#: Agreement loses links in each round, so the odds of having none are scaled down.
_UNLINKED_ODDS = 0.1
#: In a link's score, the share of the direction in which target words choose source words.
_FORWARD_SHARE = 0.65
#: A word and a mark may be translations, as "percent" and "%" are, but most such links are stray.
_WORD_TO_MARK = 0.2


def relinked(lexicon: Lexicon, source_factors: Array, target_factors: Array, batch: Batch) -> Batch:
    """The batch with new links. The factors are those of each side's jumps."""
    parts = [
        _agreed_links(lexicon, source_factors, target_factors, source, target, links)
        if is_repairable(len(source), len(target))
        else links
        for source, target, links in batch.pairs()
    ]
    starts = np.column_stack([batch.starts[:, :2], np.cumsum([0, *map(len, parts)])])
    return batch._replace(links=np.concatenate(parts), starts=starts)


def is_repairable(source_length: int, target_length: int) -> bool:
    """Whether a sentence pair of these lengths gets new links."""
    return 0 < source_length <= MAX_WORDS and 0 < target_length <= MAX_WORDS


@compiled
def _agreed_links(
    lexicon: Lexicon, source_factors: Array, target_factors: Array, source: Array, target: Array, links: Array
) -> Array:
    """New links (any, 4) between the tokens `source` (n, columns) and `target` (m, columns), which have `links`."""
    n, m = len(source), len(target)
    forward_ratios, backward_ratios, rates = lexical_ratios(lexicon, source, target, links)
    odds = np.empty(n + m)
    for word in range(n + m):
        rate = min(max(rates[word], 0.05), 0.95)
        odds[word] = _UNLINKED_ODDS * (1 - rate) / rate
    forward = posteriors(transitions(source_factors, source)[0], forward_ratios, odds[n:])
    backward = posteriors(transitions(target_factors, target)[0], backward_ratios, odds[:n])
    agreed, count = np.empty((n * m, 4)), 0
    for i in range(n):
        # A word that often has no counterpart, as an article may, lands anywhere and so needs a surer link.
        trust = link_rate(lexicon, source[i]) ** 2
        for j in range(m):
            if forward[j, i] * backward[i, j] > _LEAST_WEIGHT**2:
                agreed[count, SOURCE], agreed[count, TARGET] = i, j
                agreed[count, WEIGHT] = np.sqrt(forward[j, i] * backward[i, j])
                agreed[count, SCORE] = trust * forward[j, i] ** _FORWARD_SHARE * backward[i, j] ** (1 - _FORWARD_SHARE)
                if source[i, IS_PUNCTUATION] != target[j, IS_PUNCTUATION]:
                    agreed[count, SCORE] *= _WORD_TO_MARK
                count += 1
    return agreed[:count].copy()


@compiled
def posteriors(jumps: Array, ratios: Array, unlinked: Array) -> Array:
    """The probability (m, n) that each of m words is linked to each of n, by the forward-backward algorithm.

    `jumps` (n + 1, n + 1) is from `transitions`. A word weighs `ratios` (m, n) with a link, and `unlinked` (m,) without
    one; then the next jump starts where this one would have.
    """
    m, n = ratios.shape
    # A place is the start or the word last linked to.
    places, linked, scales = np.zeros((m + 1, n + 1)), np.zeros((m, n)), np.empty(m)
    places[0, 0] = 1
    for word in range(m):
        arriving, before, after = linked[word], places[word], places[word + 1]
        for origin in range(n + 1):
            mass, row = before[origin], jumps[origin]
            for goal in range(n):
                arriving[goal] += mass * row[goal]
            after[origin] = mass * unlinked[word]
        total = after[0]
        for goal in range(n):
            arriving[goal] *= ratios[word, goal]
            after[goal + 1] += arriving[goal]
            total += after[goal + 1]
        scales[word] = 1 / total
        for place in range(n + 1):
            after[place] *= scales[word]
    # By goal, so that the inner loop below runs along memory too.
    jumps_to, total = np.empty((n + 1, n + 1)), 0.0
    for origin in range(n + 1):
        total += places[m, origin] * jumps[origin, n]
        for goal in range(n + 1):
            jumps_to[goal, origin] = jumps[origin, goal]
    later, earlier = jumps_to[n], np.empty(n + 1)
    for place in range(n + 1):
        later[place] /= total
    for word in range(m - 1, -1, -1):
        for place in range(n + 1):
            later[place] *= scales[word]
            earlier[place] = later[place] * unlinked[word]
        for goal in range(n):
            linked[word, goal] *= later[goal + 1]
            mass, row = ratios[word, goal] * later[goal + 1], jumps_to[goal]
            for origin in range(n + 1):
                earlier[origin] += mass * row[origin]
        later, earlier = earlier, later
    return linked
