"""The best distinct translations among a search's hypotheses, with their features."""

import heapq
from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix, new_table
from latticereorder.translation.builtin.phrase_trie import LOWEST_SCORE, ORIENTATION_SCORES
from latticereorder.translation.builtin.stack_search import SearchGraph, orientation_of
from latticereorder.translation.hash_map import add_key
from latticereorder.translation.phrases import FORWARD
from latticereorder.translation.vocabulary import END

#: Where each feature stands in a vector of features or weights. The table's scores follow, and then the arcs'.
UNKNOWN_WORDS, WORDS, PHRASES, JUMPS, LM, ORIENTATIONS = range(6)
TABLE = ORIENTATIONS + ORIENTATION_SCORES
#: Stands for the edge of a hypothesis whose chain is in order.
_SORTED = -1
#: As in Moses: how many derivations are looked at for each distinct translation that is asked for.
_DERIVATIONS_PER_TRANSLATION, _FEWEST_DERIVATIONS = 20, 2000


class TableEntries(NamedTuple):
    """The arrays of a `PhraseTable` that translations are spelled and scored from."""

    words: Array
    scores: Array
    orientations: Array
    is_unknown: Array


def best_derivations(searched: SearchGraph, entries: TableEntries, n_best: int, most_tries: int) -> Array:
    """Up to `n_best` derivations whose words differ, best first. Each is a row of hypotheses that ends in a -1."""
    tries = max(n_best * _DERIVATIONS_PER_TRANSLATION, _FEWEST_DERIVATIONS) if n_best > 1 else 1
    tries = min(tries, most_tries)
    found = np.empty((min(n_best, tries), searched.length + 1), np.int64)
    count = _fill_derivations(searched.hypotheses, searched.best, searched.options, entries.words, tries, found)
    return found[:count]


def words_and_features(
    derivations: Array, searched: SearchGraph, entries: TableEntries, arc_scores: Array
) -> tuple[Array, Array]:
    """The words of all derivations, each followed by `END`; and the feature vector of each.

    `arc_scores` is (arcs, scores), and holds logarithms.
    """
    features = np.zeros((len(derivations), TABLE + entries.scores.shape[1] + arc_scores.shape[1]))
    words = _describe(derivations, searched.hypotheses, searched.spans, searched.options, entries, arc_scores, features)
    return words, features


def arcs_of(derivation: Array, searched: SearchGraph) -> list[int]:
    """The input's arcs in the order in which a derivation translates them."""
    hypotheses = derivation[: derivation.tolist().index(-1)]
    arcs = []
    for span in searched.hypotheses["span"][hypotheses][::-1].tolist():
        while span >= 0:
            arcs.append(int(searched.spans["arc"][span]))
            span = searched.spans["shorter"][span]
    return arcs[::-1]


@compiled
def _fill_derivations(hyps: Array, best: int, options: Array, words: Array, tries: int, found: Array) -> int:
    """Fills `found` with the distinct ones among the best `tries` derivations, and returns how many there are."""
    # A link is a hypothesis and the link after it, so derivations share their ends. The heap holds incomplete ones.
    link_hyps, link_nexts = [best], [int64(-1)]
    heap = [(-hyps[best]["score"], int64(0))]
    seen = new_table(len(found), int64(1))
    count = 0
    for _ in range(tries):
        if not heap or count == len(found):
            break
        loss, link = heapq.heappop(heap)
        while True:
            hyp = hyps[link_hyps[link]]
            if hyp["worse"] >= 0 and tries > 1:
                if hyp["edge"] != _SORTED:
                    _sort_chain(hyps, link_hyps[link])
                heapq.heappush(heap, (loss + hyp["score"] - hyps[hyp["worse"]]["score"], len(link_hyps)))
                link_hyps.append(int64(hyp["worse"]))
                link_nexts.append(link_nexts[link])
            if not hyp["previous"]:
                break
            link_hyps.append(int64(hyp["previous"]))
            link_nexts.append(link)
            link = len(link_hyps) - 1
        key, length = int64(1), 0
        while link >= 0:
            found[count, length] = link_hyps[link]
            place = options[hyps[link_hyps[link]]["option"]]["words"]
            while words[place] != END:
                key = mix(key, int64(words[place]))
                place += 1
            link = link_nexts[link]
            length += 1
        found[count, length] = -1
        if add_key(seen, key):
            count += 1
    return count


@compiled
def _sort_chain(hyps: Array, winner: int) -> None:
    """Sorts the hypotheses that lost to `winner`. The search leaves that to here, as few chains are looked at."""
    chain = [winner]
    while hyps[chain[-1]]["worse"] >= 0:
        chain.append(int64(hyps[chain[-1]]["worse"]))
    losses = np.empty(len(chain) - 1)
    for place in range(1, len(chain)):
        losses[place - 1] = -hyps[chain[place]]["score"]
    for place in np.argsort(losses):
        hyps[winner]["worse"], hyps[winner]["edge"] = chain[place + 1], _SORTED
        winner = chain[place + 1]
    hyps[winner]["worse"] = -1


@compiled
def _describe(
    derivations: Array,
    hyps: Array,
    spans: Array,
    options: Array,
    entries: TableEntries,
    arc_scores: Array,
    features: Array,
) -> Array:
    """Adds up each derivation's `features`, and returns the words of all."""
    words, table_scores = [np.int32(END)], entries.scores.shape[1]
    for row in range(len(derivations)):
        last_start, last_end, last_entry = int64(-1), int64(0), -1
        for number in derivations[row]:
            if number < 0:
                break
            hyp = hyps[number]
            option, span = options[hyp["option"]], hyp["span"]
            start, end = int64(spans[span]["start"]), int64(spans[span]["end"])
            entry, place = option["entry"], option["words"]
            while entries.words[place] != END:
                words.append(entries.words[place])
                place += 1
            if entries.is_unknown[entry]:
                features[row, UNKNOWN_WORDS] += LOWEST_SCORE
            features[row, WORDS] -= place - option["words"]
            features[row, PHRASES] += 1
            features[row, JUMPS] -= abs(start - last_end)
            features[row, LM] += hyp["lm"]
            if len(entries.orientations):
                backward = orientation_of(last_start, last_end, start, end)
                features[row, ORIENTATIONS + backward] += entries.orientations[entry, backward]
                if last_entry >= 0:
                    forward = FORWARD + backward
                    features[row, ORIENTATIONS + forward] += entries.orientations[last_entry, forward]
            for column in range(table_scores):
                features[row, TABLE + column] += entries.scores[entry, column]
            while span >= 0:
                for column in range(arc_scores.shape[1]):
                    features[row, TABLE + table_scores + column] += arc_scores[spans[span]["arc"], column]
                span = spans[span]["shorter"]
            last_start, last_end, last_entry = start, end, entry
        words.append(np.int32(END))
    return np.array(words)[1:]
