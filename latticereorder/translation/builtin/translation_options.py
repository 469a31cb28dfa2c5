"""Looks phrases up by walking a lattice and the table's trie together, and estimates what is left to translate."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, pair_key

#: A path that some source phrase starts with: its nodes, its last arc, the span without that arc or -1, its node in the
#: trie, its range of choices, which is empty unless it is a whole phrase, and the weighted scores of its arcs.
SPAN = np.dtype(
    [*((name, "i4") for name in ("start", "end", "arc", "shorter", "node", "first", "last")), ("score", "f4")],
    align=True,
)
#: An option within the table limit: its weighted scores with and without the language model's estimate, its number,
#: where its target words start, and the state after them without context.
CHOICE = np.dtype([("estimate", "f4"), ("fixed", "f4"), ("option", "i4"), ("words", "i4"), ("state", "i4")], align=True)
IMPOSSIBLE = -1e30


@compiled
def best_options(sources: Array, estimates: Array, first_choices: Array) -> Array:
    """The best options of each source phrase, best first. `first_choices`, (phrases + 1,), says how many."""
    chosen = np.empty(first_choices[-1], np.int64)
    filled = np.zeros(len(first_choices), np.int64)
    for option in range(len(sources)):
        first, last = first_choices[sources[option]], first_choices[sources[option] + 1]
        place = first + filled[sources[option]]
        filled[sources[option]] += int(place < last)
        while place > first and estimates[chosen[place - 1]] < estimates[option]:
            if place < last:
                chosen[place] = chosen[place - 1]
            place -= 1
        if place < last:
            chosen[place] = option
    return chosen


@compiled
def find_spans(
    trie: Array,
    first_choices: Array,
    words: Array,
    first_arcs: Array,
    targets: Array,
    scores: Array,
    spans: Array,
    seen: Array,
) -> int:
    """Fills `spans` in the order of their starts, and returns how many there are, or -1 if they do not fit.

    `words`, `targets` and the weighted `scores` are (arcs,), and `first_arcs` is (nodes + 1,). Unless the hash table
    `seen` has no rows, only the best of the paths that read the same words between the same nodes is kept.
    """
    count = 0
    for start in range(len(first_arcs) - 2):
        shorter, waiting = -1, count
        end, node, score = int64(start), int64(0), 0.0
        while True:
            for arc in range(first_arcs[end], first_arcs[end + 1]):
                cell = cell_of(trie, pair_key(node, int64(words[arc])))
                if not trie[cell, 0]:
                    continue
                if count == len(spans):
                    return -1
                index = count
                if len(seen):
                    key = mix(pair_key(int64(start), int64(targets[arc])), cell)
                    row = seen[cell_of(seen, key)]
                    if row[0] and spans[row[1]]["score"] >= score + scores[arc]:
                        continue
                    # The rival is as long as this path, so nothing has been built on it yet.
                    row[0], row[1] = key, row[1] if row[0] else count
                    index = row[1]
                span, phrase = spans[index], trie[cell, 1]
                span["start"], span["end"], span["arc"], span["shorter"] = start, targets[arc], arc, shorter
                span["node"], span["score"] = cell + 1, score + scores[arc]
                span["first"], span["last"] = first_choices[phrase], first_choices[phrase + 1]
                count += index == count
            if waiting == count:
                break
            shorter, waiting = waiting, waiting + 1
            end, node, score = int64(spans[shorter]["end"]), int64(spans[shorter]["node"]), spans[shorter]["score"]
    return count


@compiled
def estimate_futures(spans: Array, choices: Array, node_count: int, distortion_limit: int) -> Array:
    """The best estimates from each node, (nodes, limit + 1): in column 0 to the end, in column k over k words."""
    futures = np.full((node_count, distortion_limit + 1), IMPOSSIBLE)
    futures[node_count - 1, 0] = 0
    for index in range(len(spans) - 1, -1, -1):
        span = spans[index]
        if span["first"] == span["last"]:
            continue
        start, end, own = span["start"], span["end"], span["score"] + choices[span["first"]]["estimate"]
        futures[start, 0] = max(futures[start, 0], own + futures[end, 0])
        for length in range(end - start, distortion_limit + 1):
            rest = futures[end, length - (end - start)] if length > end - start else 0.0
            futures[start, length] = max(futures[start, length], own + rest)
    return futures


@compiled
def future_of(futures: Array, gap: int, coverage: int) -> float:
    """The estimate for the words from `gap` on, less those whose bit, counted from there, is set in `coverage`."""
    total = 0.0
    while coverage:
        length = 0
        while not coverage >> length & 1:
            length += 1
        if length:
            total += futures[gap, length]
        gap, coverage = gap + length + 1, coverage >> (length + 1)
    return total + futures[gap, 0]
