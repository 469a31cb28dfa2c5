"""The best distinct translations among a search's hypotheses, with their features."""

import heapq
from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix
from latticereorder.translation.builtin.phrase_trie import LOWEST_SCORE, ORIENTATION_SCORES
from latticereorder.translation.builtin.stack_search import orientation_of
from latticereorder.translation.slots import find_slot
from latticereorder.translation.vocabulary import END

#: The columns of a feature vector. The table's scores follow, and then the arcs'.
UNKNOWN_WORDS, WORDS, PHRASES, JUMPS, LM, ORIENTATIONS = range(6)
TABLE = ORIENTATIONS + ORIENTATION_SCORES
#: Stands for the edge of a step whose chain is in order.
_SORTED = -1


class Options(NamedTuple):
    """The arrays of a `Table` that translations are spelled and scored from."""

    words: Array
    scores: Array
    orientations: Array
    is_unknown: Array


@compiled
def best_derivations(
    steps: Array, best: int, choices: Array, words: Array, tries: int, seen: Array, found: Array
) -> int:
    """Fills `found`, (n, most phrases + 1), with the steps of the best derivations whose words differ, each up to a -1.

    Returns how many there are among the best `tries`. `seen` is an empty hash table for n keys.
    """
    # A link is a step and the link after it, so derivations share their ends. The heap holds those not yet completed.
    link_steps, link_nexts = [best], [int64(-1)]
    heap, count = [(-steps[best]["score"], int64(0))], 0
    for _ in range(tries):
        if not heap or count == len(found):
            break
        loss, link = heapq.heappop(heap)
        while True:
            step = steps[link_steps[link]]
            if step["worse"] >= 0 and tries > 1:
                if step["edge"] != _SORTED:
                    _sort_chain(steps, link_steps[link])
                heapq.heappush(heap, (loss + step["score"] - steps[step["worse"]]["score"], len(link_steps)))
                link_steps.append(int64(step["worse"]))
                link_nexts.append(link_nexts[link])
            if not step["previous"]:
                break
            link_steps.append(int64(step["previous"]))
            link_nexts.append(link)
            link = len(link_steps) - 1
        key, length = int64(1), 0
        while link >= 0:
            found[count, length] = link_steps[link]
            place = choices[steps[link_steps[link]]["choice"]]["words"]
            while words[place] != END:
                key, place = mix(key, int64(words[place])), place + 1
            link, length = link_nexts[link], length + 1
        found[count, length], slot = -1, find_slot(seen, key)
        count += int(seen[slot] == 0)
        seen[slot] = key
    return count


@compiled
def _sort_chain(steps: Array, winner: int) -> None:
    """Puts the steps that lost to `winner` in order. The search leaves that to here, as few chains are looked at."""
    chain = [winner]
    while steps[chain[-1]]["worse"] >= 0:
        chain.append(int64(steps[chain[-1]]["worse"]))
    losses = np.empty(len(chain) - 1)
    for place in range(1, len(chain)):
        losses[place - 1] = -steps[chain[place]]["score"]
    for place in np.argsort(losses):
        steps[winner]["worse"], steps[winner]["edge"] = chain[place + 1], _SORTED
        winner = chain[place + 1]
    steps[winner]["worse"] = -1


@compiled
def describe(
    derivations: Array, steps: Array, spans: Array, choices: Array, options: Options, arc_scores: Array, features: Array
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
            step = steps[number]
            choice, span = choices[step["choice"]], step["span"]
            option, start, end = choice["option"], int64(spans[span]["start"]), int64(spans[span]["end"])
            place = choice["words"]
            while options.words[place] != END:
                words.append(options.words[place])
                place += 1
            features[row, UNKNOWN_WORDS] += LOWEST_SCORE if options.is_unknown[option] else 0.0
            features[row, WORDS] -= place - choice["words"]
            features[row, PHRASES] += 1
            features[row, JUMPS] -= abs(start - last_end)
            features[row, LM] += step["lm"]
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
