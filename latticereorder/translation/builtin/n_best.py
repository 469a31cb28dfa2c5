"""The best distinct translations among a search's hypotheses, with their features."""

import heapq
from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, new_table
from latticereorder.translation.builtin.phrase_trie import LOWEST_SCORE, ORIENTATION_SCORES
from latticereorder.translation.builtin.stack_search import orientation_of
from latticereorder.translation.vocabulary import END

#: The columns of a feature vector. The table's scores follow, and then the arcs'.
UNKNOWN_WORDS, WORDS, PHRASES, JUMPS, LM, ORIENTATIONS = range(6)
TABLE = ORIENTATIONS + ORIENTATION_SCORES
#: Stands for the edge of a hypothesis whose chain is in order.
_SORTED = -1


class Options(NamedTuple):
    """The arrays of a `Table` that translations are spelled and scored from."""

    words: Array
    scores: Array
    orientations: Array
    is_unknown: Array


@compiled
def best_derivations(hyps: Array, best: int, choices: Array, words: Array, tries: int, found: Array) -> int:
    """Fills `found`, (n, most phrases + 1), with the best derivations whose words differ: hypotheses, up to a -1.

    Returns how many there are among the best `tries`.
    """
    # A link is a hypothesis and the link after it, so derivations share their ends. The heap holds incomplete ones.
    link_hyps, link_nexts = [best], [int64(-1)]
    heap, seen, count = [(-hyps[best]["score"], int64(0))], new_table(len(found), int64(1)), 0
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
            place = choices[hyps[link_hyps[link]]["choice"]]["words"]
            while words[place] != END:
                key, place = mix(key, int64(words[place])), place + 1
            link, length = link_nexts[link], length + 1
        found[count, length], cell = -1, cell_of(seen, key)
        count += int(seen[cell, 0] == 0)
        seen[cell, 0] = key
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
def describe(
    derivations: Array, hyps: Array, spans: Array, choices: Array, options: Options, arc_scores: Array, features: Array
) -> Array:
    """Adds up each derivation's `features`, (n, columns), and returns the words of all, each followed by `END`.

    `arc_scores` is (arcs, scores), and holds logarithms.
    """
    words, table_scores = [np.int32(END)], options.scores.shape[1]
    for row in range(len(derivations)):
        last_start, last_end, last_option = int64(-1), int64(0), -1
        for number in derivations[row]:
            if number < 0:
                break
            hyp = hyps[number]
            choice, span = choices[hyp["choice"]], hyp["span"]
            option, start, end = choice["option"], int64(spans[span]["start"]), int64(spans[span]["end"])
            place = choice["words"]
            while options.words[place] != END:
                words.append(options.words[place])
                place += 1
            features[row, UNKNOWN_WORDS] += LOWEST_SCORE if options.is_unknown[option] else 0.0
            features[row, WORDS] -= place - choice["words"]
            features[row, PHRASES] += 1
            features[row, JUMPS] -= abs(start - last_end)
            features[row, LM] += hyp["lm"]
            if len(options.orientations):
                turn = orientation_of(last_start, last_end, start, end)
                features[row, ORIENTATIONS + turn] += options.orientations[option, turn]
                if last_option >= 0:
                    features[row, ORIENTATIONS + 3 + turn] += options.orientations[last_option, 3 + turn]
            for column in range(table_scores):
                features[row, TABLE + column] += options.scores[option, column]
            while span >= 0:
                for column in range(arc_scores.shape[1]):
                    features[row, TABLE + table_scores + column] += arc_scores[spans[span]["arc"], column]
                span = spans[span]["shorter"]
            last_start, last_end, last_option = start, end, option
        words.append(np.int32(END))
    return np.array(words)[1:]
