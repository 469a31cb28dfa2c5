"""Looks phrases up by walking a lattice and the table's trie together, and estimates what is left to translate."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, new_table, pair_key
from latticereorder.translation.builtin.phrase_trie import PhraseTable
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.hash_map import KEY, VALUE

#: A path through the input that some source phrase starts with.
SPAN = np.dtype(
    [
        ("start", "i4"),  # Its first and last node in the input.
        ("end", "i4"),
        ("arc", "i4"),  # Its last arc.
        ("shorter", "i4"),  # The span without that arc, or -1.
        ("node", "i4"),  # In the trie.
        ("first", "i4"),  # Its range of options, which is empty unless it is a whole phrase.
        ("last", "i4"),
        ("score", "f4"),  # The weighted scores of its arcs.
    ],
    align=True,
)
#: A translation option: an entry of the table that is within the table limit.
OPTION = np.dtype(
    [
        ("estimate", "f4"),  # Its weighted scores, with the language model's for the phrase alone.
        ("fixed", "f4"),  # The same without the language model's, which depends on the context.
        ("entry", "i4"),
        ("words", "i4"),  # Where its target words start.
        ("state", "i4"),  # The language model's state after the phrase alone.
    ],
    align=True,
)
IMPOSSIBLE = -1e30
_SPANS_AN_ARC, _MOST_SPANS = 256, 2**23


def best_options(table: PhraseTable, fixed: Array, estimates: Array, limit: int) -> tuple[Array, Array]:
    """The `limit` best `OPTION`s of each source phrase, best first; and where each phrase's options start.

    `fixed` and `estimates` are by entry. A limit of 0 is none.
    """
    counts = np.bincount(table.sources, minlength=table.source_count)
    first_options = np.concatenate([[0], np.cumsum(np.minimum(counts, limit or counts))])
    entries = _best_entries(table.sources, estimates, first_options)
    options = np.zeros(len(entries), OPTION)
    options["estimate"] = estimates[entries]
    options["fixed"] = fixed[entries]
    options["entry"] = entries
    options["words"] = table.starts[entries]
    options["state"] = table.target_words["state"][(table.starts + table.lengths)[entries]]
    return options, first_options


@compiled
def _best_entries(sources: Array, estimates: Array, first_options: Array) -> Array:
    """Sorts each entry into its source phrase's range, by insertion. Of equal ones the earlier wins."""
    chosen = np.empty(first_options[-1], np.int64)
    filled = np.zeros(len(first_options), np.int64)
    for entry in range(len(sources)):
        source = sources[entry]
        first, last = first_options[source], first_options[source + 1]
        place = first + filled[source]
        if place < last:
            filled[source] += 1
        while place > first and estimates[chosen[place - 1]] < estimates[entry]:
            if place < last:
                chosen[place] = chosen[place - 1]
            place -= 1
        if place < last:
            chosen[place] = entry
    return chosen


def find_spans(table: PhraseTable, first_options: Array, graph: Graph, words: Array, scores: Array) -> Array | None:
    """The `SPAN`s of an input in the order of their starts, or None if there are millions.

    `words` holds the table's number for each arc's word, and `scores` each arc's weighted score.
    """
    size = 16 * len(words)
    while size <= _MOST_SPANS:
        # Many parallel arcs with one word have exponentially many paths, which differ only in their scores.
        is_dense = size > _SPANS_AN_ARC * len(words) or 4 * size > _MOST_SPANS
        seen = new_table(size, 2) if is_dense else np.empty((0, 2), np.int64)
        spans = np.empty(size, SPAN)
        count = _fill_spans(table.trie, first_options, words, graph.first_arcs, graph.targets, scores, spans, seen)
        if count >= 0:
            return spans[:count]
        size *= 4
    return None


@compiled
def _fill_spans(
    trie: Array,
    first_options: Array,
    words: Array,
    first_arcs: Array,
    targets: Array,
    scores: Array,
    spans: Array,
    seen: Array,
) -> int:
    """Fills `spans` breadth first from each node, and returns how many there are, or -1 if they do not fit.

    Unless the hash table `seen` has no rows, only the best of the paths that read the same words between the same
    nodes is kept.
    """
    count = 0
    for start in range(len(first_arcs) - 2):
        shorter, waiting = -1, count
        end, node, score = int64(start), int64(0), 0.0
        while True:
            for arc in range(first_arcs[end], first_arcs[end + 1]):
                cell = cell_of(trie, pair_key(node, int64(words[arc])))
                if not trie[cell, KEY]:
                    continue
                if count == len(spans):
                    return -1
                index = count
                if len(seen):
                    key = mix(pair_key(int64(start), int64(targets[arc])), cell)
                    rival = cell_of(seen, key)
                    if not seen[rival, KEY]:
                        seen[rival, KEY], seen[rival, VALUE] = key, count
                    elif spans[seen[rival, VALUE]]["score"] >= score + scores[arc]:
                        continue
                    # A rival is as long as this path, so nothing has been built on it yet, and it can be replaced.
                    index = seen[rival, VALUE]
                span, phrase = spans[index], trie[cell, VALUE]
                span["start"], span["end"] = start, targets[arc]
                span["arc"], span["shorter"] = arc, shorter
                span["node"] = cell + 1
                span["score"] = score + scores[arc]
                span["first"], span["last"] = first_options[phrase], first_options[phrase + 1]
                if index == count:
                    count += 1
            if waiting == count:
                break
            shorter = waiting
            waiting += 1
            end, node, score = int64(spans[shorter]["end"]), int64(spans[shorter]["node"]), spans[shorter]["score"]
    return count


@compiled
def estimate_futures(spans: Array, options: Array, node_count: int, distortion_limit: int) -> Array:
    """The best estimates from each node, (nodes, limit + 1): in column 0 to the end, in column k over k words."""
    futures = np.full((node_count, distortion_limit + 1), IMPOSSIBLE)
    futures[node_count - 1, 0] = 0
    for index in range(len(spans) - 1, -1, -1):
        span = spans[index]
        if span["first"] == span["last"]:
            continue
        start, end, own = span["start"], span["end"], span["score"] + options[span["first"]]["estimate"]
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
