"""Beam search. A stack holds the hypotheses that have read equally many words, and is filled from the earlier ones.

The hypotheses of a stack that can go on in the same ways form a group; an edge is a group and a span. Since both a
group's hypotheses and a span's options are sorted, the best extensions are found without scoring the others.
"""

from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, multiply_add, new_table
from latticereorder.translation.builtin.language_model import UNIT, next_word
from latticereorder.translation.builtin.translation_options import IMPOSSIBLE, estimate_futures, future_of
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.hash_map import KEY, VALUE
from latticereorder.translation.phrases import DISCONTINUOUS, FORWARD, MONOTONE, SWAP, starts_of
from latticereorder.translation.vocabulary import END

HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),
        ("lm", "f4"),  # The language model's score of its last phrase.
        ("previous", "i4"),  # The hypothesis that it extends, or -1.
        ("span", "i4"),  # Its last phrase's span and option.
        ("option", "i4"),
        ("state", "i4"),  # Of the language model.
        ("edge", "i4"),  # The edge that made it.
        ("worse", "i4"),  # A chain of those that it recombined with, in no order.
        ("next", "i4"),  # In its group.
    ],
    align=True,
)
_GROUP = np.dtype(
    [
        ("coverage", "i8"),  # A bit for each word from the gap on that has been read.
        ("best", "i4"),  # Its best hypothesis.
        ("gap", "i4"),  # The first node that has not been read.
        ("start", "i4"),  # The nodes of the last span.
        ("end", "i4"),
    ],
    align=True,
)
_EDGE = np.dtype(
    [
        ("coverage", "i8"),  # With `gap`, the group that it leads to.
        ("key", "i8"),  # A hash of that group.
        ("score", "f8"),  # The weighted scores of its arcs and its jump.
        ("future", "f8"),  # The estimate for what is left.
        ("estimate", "f8"),  # Both together, with a guess at the orientations' scores.
        ("top", "f8"),  # The estimate of its best extension.
        ("best", "i4"),  # The best hypothesis of the group that it leaves.
        ("span", "i4"),
        ("first", "i4"),  # The span's range of options.
        ("last", "i4"),
        ("gap", "i4"),
        ("orientation", "i4"),
    ],
    align=True,
)
#: A stack keeps one hypothesis for so many that it scores.
_SCORED_PER_KEPT = 8
#: No extension is scored whose estimate is further than this below its stack's best.
_WIDEST_MARGIN = 32.0
_BISECTIONS = 14


class WeightedModels(NamedTuple):
    """The models under one set of weights."""

    options: Array
    #: (options, 6), weighted; or (0, 6) without a lexicalised reordering model.
    orientations: Array
    target_words: Array
    cells: Array
    states: Array
    start_state: int
    end_word: int
    lm_weight: float
    distortion_weight: float
    distortion_limit: int


class SearchGraph(NamedTuple):
    """What `search` returns."""

    #: Of `HYPOTHESIS`. The first is the empty one.
    hypotheses: Array
    #: The best complete hypothesis, or -1 if every score overflowed.
    best: int
    #: The `SPAN`s and `OPTION`s that the hypotheses point to.
    spans: Array
    options: Array
    #: The most phrases that a translation can have.
    length: int


def search(models: WeightedModels, spans: Array, levels: Array, beam: int) -> SearchGraph:
    """Translates one input, and scores at most `beam` hypotheses for each word. `levels` is from `levels_of`."""
    length = int(levels[-1])
    hypotheses = np.empty(length * beam + 1, HYPOTHESIS)
    best = _fill_stacks(models, spans, levels, beam, beam // _SCORED_PER_KEPT + 1, hypotheses)
    return SearchGraph(hypotheses, best, spans, models.options, length)


def levels_of(graph: Graph) -> Array:
    """For each node, the most words on a path to it."""
    return _levels(graph.first_arcs, graph.targets)


@compiled
def _levels(first_arcs: Array, targets: Array) -> Array:
    """`first_arcs` is (nodes + 1,) and `targets` (arcs,)."""
    levels = np.zeros(len(first_arcs) - 1, np.int64)
    for node in range(len(levels)):
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            levels[targets[arc]] = max(levels[targets[arc]], levels[node] + 1)
    return levels


@compiled
def _fill_stacks(models: WeightedModels, spans: Array, levels: Array, beam: int, stack_size: int, hyps: Array) -> int:
    """Fills `hyps`, (stacks * beam + 1,), with hypotheses, and returns the best complete one, or -1."""
    last_node, stack_count = len(levels) - 1, levels[-1] + 1
    futures = estimate_futures(spans, models.options, len(levels), models.distortion_limit)
    first_spans = starts_of(spans["start"], len(levels))
    reach = int64(1)  # The most words in a span.
    for index in range(len(spans)):
        reach = max(reach, levels[spans[index]["end"]] - levels[spans[index]["start"]])
    groups = np.empty(stack_count * stack_size, _GROUP)
    first_groups = np.ones(stack_count + 1, np.int64)
    edges = np.empty(len(spans) + stack_size * reach * (models.distortion_limit + 1), _EDGE)
    table = new_table(beam, int64(2))
    first, group = hyps[0], groups[0]
    first["score"], first["state"] = 0.0, models.start_state
    first["previous"] = first["option"] = first["worse"] = first["next"] = -1
    group["coverage"] = group["best"] = group["gap"] = 0
    group["start"], group["end"] = -1, 0
    first_groups[0] = 0
    used = int64(1)
    for stack in range(1, stack_count):
        count = int64(0)
        for earlier in range(max(stack - reach, 0), stack):
            sources = groups[first_groups[earlier] : first_groups[earlier + 1]]
            count = _add_edges(
                models, spans, first_spans, levels, futures, hyps, sources, stack - earlier, edges, count
            )
        cutoff = _cutoff(edges[:count], hyps, models.options, beam)
        used = _extend(models, edges[:count], cutoff, last_node, hyps, used, used + beam, table)
        kept = _group(edges, spans, hyps, stack_size, table, groups[first_groups[stack] :])
        first_groups[stack + 1] = first_groups[stack] + kept
    if first_groups[stack_count] == first_groups[stack_count - 1]:
        return int64(-1)
    # The column first: a record does not keep its array alive, and Numba would free that before reading the field.
    return int64(groups["best"][first_groups[stack_count - 1]])


@compiled
def orientation_of(last_start: int, last_end: int, start: int, end: int) -> int:
    """How the span from `start` to `end` stands to the one before it."""
    if start == last_end:
        return MONOTONE
    return SWAP if end == last_start else DISCONTINUOUS


@compiled
def _add_edges(
    models: WeightedModels,
    spans: Array,
    first_spans: Array,
    levels: Array,
    futures: Array,
    hyps: Array,
    groups: Array,
    length: int,
    edges: Array,
    count: int,
) -> int:
    """Adds to the `count` edges those that lead from `groups` over `length` words, and returns the new count."""
    limit, orientations = models.distortion_limit, models.orientations
    for number in range(len(groups)):
        group = groups[number]
        gap, best = int64(group["gap"]), group["best"]
        last_start, last_end = int64(group["start"]), int64(group["end"])
        # As in Moses, the jump back to the gap must stay within the limit too.
        for start in range(gap, min(gap + max(limit - length, 0) + 1, len(levels))):
            taken = ((1 << min(length, 62)) - 1) << (start - gap)
            if abs(start - last_end) > limit or group["coverage"] & taken:
                continue
            for index in range(first_spans[start], first_spans[start + 1]):
                span = spans[index]
                end = int64(span["end"])
                if levels[end] - levels[start] != length or span["first"] == span["last"] or count == len(edges):
                    continue
                new_gap, coverage = gap, group["coverage"] | taken
                if start == gap:
                    new_gap, coverage = end, group["coverage"] >> min(length, 62)
                    while coverage & 1:
                        new_gap, coverage = new_gap + 1, coverage >> 1
                edge = edges[count]
                count += 1
                edge["best"], edge["span"] = best, index
                edge["first"], edge["last"] = span["first"], span["last"]
                edge["gap"], edge["coverage"] = new_gap, coverage
                edge["future"] = future_of(futures, new_gap, coverage)
                edge["key"] = mix(mix(mix(new_gap, coverage), end), start if len(orientations) else int64(0))
                edge["score"] = span["score"] - models.distortion_weight * abs(start - last_end)
                edge["orientation"] = orientation = orientation_of(last_start, last_end, start, end)
                edge["estimate"] = edge["score"] + edge["future"]
                if len(orientations):
                    edge["estimate"] += _orientation_score(
                        orientations, int64(hyps[best]["option"]), int64(span["first"]), orientation
                    )
                edge["top"] = hyps[best]["score"] + models.options[span["first"]]["estimate"] + edge["estimate"]
    return count


@compiled
def _orientation_score(orientations: Array, previous: int, option: int, orientation: int) -> float:
    """The backward score of a option, and the forward score of the one before it, if there is one."""
    forward = orientations[previous, FORWARD + orientation] if previous >= 0 else 0.0
    return orientations[option, orientation] + forward


@compiled
def _cutoff(edges: Array, hyps: Array, options: Array, beam: int) -> float:
    """An estimate that nearly `beam` extensions along the edges reach."""
    high = IMPOSSIBLE
    for index in range(len(edges)):
        high = max(high, edges[index]["top"])
    high -= 1e-6 + 1e-9 * abs(high)  # Rounding must not lose the best.
    low = high - _WIDEST_MARGIN
    for attempt in range(_BISECTIONS):
        cutoff = (low + high) / 2 if attempt else low
        count = 0
        for index in range(len(edges)):
            edge = edges[index]
            if not edge["top"] >= cutoff:  # So too where it is not a number.
                continue
            hyp, last = edge["best"], int64(edge["last"])
            while hyp >= 0 and last > edge["first"] and count <= beam:
                needed = cutoff - edge["estimate"] - hyps[hyp]["score"]
                while last > edge["first"] and options[last - 1]["estimate"] < needed:
                    last -= 1
                count += last - edge["first"]
                hyp = hyps[hyp]["next"]
        if count > beam:
            low = cutoff
        elif count >= 0.8 * beam or not attempt:
            return cutoff
        else:
            high = cutoff
    return high


@compiled
def _extend(
    models: WeightedModels, edges: Array, cutoff: float, last_node: int, hyps: Array, used: int, room: int, table: Array
) -> int:
    """Scores the extensions that reach the cutoff into `hyps[used:room]`, and returns where they end.

    The hash table receives the best of each set that recombines.
    """
    options, words, orientations = models.options, models.target_words, models.orientations
    cells, states = models.cells, models.states
    for index in range(len(edges)):
        edge = edges[index]
        previous = edge["best"] if edge["top"] >= cutoff else -1
        while previous >= 0:
            before = hyps[previous]
            needed = cutoff - edge["estimate"] - before["score"]
            if options[edge["first"]]["estimate"] < needed:
                break
            for number in range(edge["first"], edge["last"]):
                option = options[number]
                if option["estimate"] < needed or used == room:
                    break
                state, place, lm = int64(before["state"]), option["words"], 0.0
                while words[place]["word"] != END:
                    word_score, state = next_word(cells, states, state, int64(words[place]["word"]))
                    lm += word_score * UNIT
                    if state == words[place]["state"]:  # The context no longer matters.
                        state, lm = int64(option["state"]), lm + words[place]["rest"]
                        break
                    place += 1
                score, key = before["score"] + edge["score"] + option["fixed"], mix(edge["key"], state)
                if len(orientations):
                    score += _orientation_score(
                        orientations, int64(before["option"]), int64(number), int64(edge["orientation"])
                    )
                    for column in range(FORWARD, orientations.shape[1]):
                        key = mix(key, int64(orientations[number, column] * 1e6))
                if edge["gap"] == last_node:
                    lm += next_word(cells, states, state, models.end_word)[0] * UNIT
                    key = 1  # All complete hypotheses recombine.
                score += models.lm_weight * lm
                hyp = hyps[used]
                hyp["score"], hyp["previous"] = score, previous
                hyp["lm"], hyp["state"] = lm, state
                hyp["span"], hyp["option"], hyp["edge"] = edge["span"], number, index
                key = _stack_key(key)
                cell = cell_of(table, key)
                rival = table[cell, VALUE] if table[cell, KEY] else -1
                if rival >= 0 and hyps[rival]["score"] >= score:
                    hyp["worse"], hyps[rival]["worse"] = hyps[rival]["worse"], used
                else:
                    hyp["worse"] = rival
                    table[cell, KEY], table[cell, VALUE] = key, used
                used += 1
            previous = before["next"]
    return used


@compiled
def _stack_key(key: int) -> int:
    """Hypotheses of equal score are ranked by their rows in the hash table, so a change here changes translations."""
    product = multiply_add(key, int64(0x2545F4914F6CDD1D), int64(0))
    return (product >> 25) ^ (product << 39)


@compiled
def _group(edges: Array, spans: Array, hyps: Array, size: int, table: Array, groups: Array) -> int:
    """Empties the hash table, puts its best `size` hypotheses into `groups`, and returns how many groups there are."""
    winners, losses, count = np.empty(len(table), np.int32), np.empty(len(table)), 0
    for cell in range(len(table)):
        if table[cell, KEY]:
            hyp = hyps[table[cell, VALUE]]
            winners[count], losses[count] = table[cell, VALUE], -hyp["score"] - edges[hyp["edge"]]["future"]
            table[cell, KEY] = 0
            count += 1
    ranking, group_count = np.argsort(losses[:count]), 0
    for rank in range(min(count, size) - 1, -1, -1):
        hyp = hyps[winners[ranking[rank]]]
        edge = edges[hyp["edge"]]
        cell = cell_of(table, edge["key"])
        if not table[cell, KEY]:
            table[cell, KEY], table[cell, VALUE] = edge["key"], group_count
            group = groups[group_count]
            group["best"], group["gap"], group["coverage"] = -1, edge["gap"], edge["coverage"]
            group["start"], group["end"] = spans[edge["span"]]["start"], spans[edge["span"]]["end"]
            group_count += 1
        group = groups[table[cell, VALUE]]
        hyp["next"] = group["best"]
        group["best"] = winners[ranking[rank]]
    table[:, KEY] = 0
    return group_count
