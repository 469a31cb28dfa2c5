"""Beam search. A stack holds the hypotheses that have read equally many words, and is filled from the earlier ones.

The hypotheses of a stack that can go on in the same ways form a group; an edge is a group and a span. Since both a
group's hypotheses and a span's choices are sorted, the best extensions are found without scoring the others.
"""

from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, multiply_add
from latticereorder.translation.builtin.language_model import UNIT, next_word
from latticereorder.translation.builtin.translation_options import IMPOSSIBLE, estimate_futures, future_of
from latticereorder.translation.phrases import DISCONTINUOUS, MONOTONE, SWAP, starts_of
from latticereorder.translation.vocabulary import END

#: A hypothesis: its score; its last phrase's language model score; the hypothesis before it, or -1; that phrase's span
#: and choice; the model's state; the edge that made it; a chain of the worse ones that it recombined with, in no order;
#: and the next in its group.
HYPOTHESIS = np.dtype(
    [("score", "f8"), ("lm", "f4")]
    + [(name, "i4") for name in ("previous", "span", "choice", "state", "edge", "worse", "next")],
    align=True,
)
#: The best hypothesis; the first node not yet read, and a bit for each word from there that was; the last span's nodes.
_GROUP = np.dtype([("coverage", "i8"), ("best", "i4"), ("gap", "i4"), ("start", "i4"), ("end", "i4")], align=True)
#: The group that it leads to, as `gap`, `coverage` and a hash; the weighted scores of arcs and jump; the estimate of
#: what is left; both together with a guess at the orientations' scores; and its best extension's estimate.
_EDGE = np.dtype(
    [("coverage", "i8"), ("key", "i8"), ("score", "f8"), ("future", "f8"), ("bonus", "f8"), ("top", "f8")]
    + [(name, "i4") for name in ("best", "span", "first", "last", "gap", "orientation")],
    align=True,
)
#: No extension is scored whose estimate is further than this below its stack's best.
_WIDEST_MARGIN = 32.0
_BISECTIONS = 14


class Scorer(NamedTuple):
    """The models under one set of weights."""

    choices: Array
    #: (choices, 6), weighted; or (0, 6) without a lexicalised reordering model.
    orientations: Array
    target_words: Array
    cells: Array
    states: Array
    start_state: int
    end_word: int
    lm_weight: float
    distortion_weight: float
    distortion_limit: int


@compiled
def levels_of(first_arcs: Array, targets: Array) -> Array:
    """For each node, the most words on a path to it. `first_arcs` is (nodes + 1,) and `targets` (arcs,)."""
    levels = np.zeros(len(first_arcs) - 1, np.int64)
    for node in range(len(levels)):
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            levels[targets[arc]] = max(levels[targets[arc]], levels[node] + 1)
    return levels


@compiled
def search(scorer: Scorer, spans: Array, levels: Array, beam: int, stack_size: int, hyps: Array) -> int:
    """Fills `hyps`, (stacks * beam + 1,), with hypotheses, and returns the best complete one, or -1."""
    last_node, stack_count = len(levels) - 1, levels[-1] + 1
    futures = estimate_futures(spans, scorer.choices, len(levels), scorer.distortion_limit)
    first_spans, reach = starts_of(spans["start"], len(levels)), int64(1)
    for index in range(len(spans)):
        reach = max(reach, levels[spans[index]["end"]] - levels[spans[index]["start"]])
    groups, first_groups = np.empty(stack_count * stack_size, _GROUP), np.ones(stack_count + 1, np.int64)
    edges = np.empty(len(spans) + stack_size * reach * (scorer.distortion_limit + 1), _EDGE)
    table = np.zeros((1 << int(np.ceil(np.log2(2 * beam))), 2), np.int64)
    first, group = hyps[0], groups[0]
    first["score"], first["state"] = 0.0, scorer.start_state
    first["previous"] = first["choice"] = first["worse"] = first["next"] = group["start"] = -1
    group["coverage"] = group["best"] = group["gap"] = group["end"] = first_groups[0] = 0
    used = int64(1)
    for stack in range(1, stack_count):
        count = int64(0)
        for earlier in range(max(stack - reach, 0), stack):
            sources = groups[first_groups[earlier] : first_groups[earlier + 1]]
            count = _add_edges(
                scorer, spans, first_spans, levels, futures, hyps, sources, stack - earlier, edges, count
            )
        cutoff = _cutoff(edges[:count], hyps, scorer.choices, beam)
        used = _extend(scorer, edges[:count], cutoff, last_node, hyps, used, used + beam, table)
        kept = _group(edges, spans, hyps, stack_size, table, groups[first_groups[stack] :])
        first_groups[stack + 1] = first_groups[stack] + kept
    if first_groups[stack_count] == first_groups[stack_count - 1]:
        return int64(-1)
    # The column first: a record does not keep its array alive, and Numba would free that before reading the field.
    return int64(groups["best"][first_groups[stack_count - 1]])


@compiled
def orientation_of(last_start: int, last_end: int, start: int, end: int) -> int:
    """How the span from `start` to `end` stands to the one before it."""
    return MONOTONE if start == last_end else SWAP if end == last_start else DISCONTINUOUS


@compiled
def _add_edges(
    scorer: Scorer,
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
    limit, orientations = scorer.distortion_limit, scorer.orientations
    for number in range(len(groups)):
        group = groups[number]
        gap, last_start, last_end, best = int64(group["gap"]), int64(group["start"]), int64(group["end"]), group["best"]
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
                edge["best"], edge["span"], edge["first"], edge["last"] = best, index, span["first"], span["last"]
                edge["gap"], edge["coverage"], edge["future"] = new_gap, coverage, future_of(futures, new_gap, coverage)
                edge["key"] = mix(mix(mix(new_gap, coverage), end), start if len(orientations) else int64(0))
                edge["score"] = span["score"] - scorer.distortion_weight * abs(start - last_end)
                edge["orientation"] = turn = orientation_of(last_start, last_end, start, end)
                edge["bonus"] = edge["score"] + edge["future"]
                if len(orientations):
                    edge["bonus"] += _turn_score(orientations, int64(hyps[best]["choice"]), int64(span["first"]), turn)
                edge["top"] = hyps[best]["score"] + scorer.choices[span["first"]]["estimate"] + edge["bonus"]
    return count


@compiled
def _turn_score(orientations: Array, previous: int, choice: int, orientation: int) -> float:
    """The backward score of a choice, and the forward score of the one before it, if there is one."""
    return orientations[choice, orientation] + (orientations[previous, 3 + orientation] if previous >= 0 else 0.0)


@compiled
def _cutoff(edges: Array, hyps: Array, choices: Array, beam: int) -> float:
    """An estimate that nearly `beam` extensions along the edges reach."""
    high = IMPOSSIBLE
    for index in range(len(edges)):
        high = max(high, edges[index]["top"])
    high -= 1e-6 + 1e-9 * abs(high)  # Rounding must not lose the best.
    low = high - _WIDEST_MARGIN
    for attempt in range(_BISECTIONS):
        cutoff, count = (low + high) / 2 if attempt else low, 0
        for index in range(len(edges)):
            edge = edges[index]
            hyp, last = edge["best"] if edge["top"] >= cutoff else -1, int64(edge["last"])
            while hyp >= 0 and last > edge["first"] and count <= beam:
                needed = cutoff - edge["bonus"] - hyps[hyp]["score"]
                while last > edge["first"] and choices[last - 1]["estimate"] < needed:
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
    scorer: Scorer, edges: Array, cutoff: float, last_node: int, hyps: Array, used: int, room: int, table: Array
) -> int:
    """Scores the extensions that reach the cutoff into `hyps[used:room]`, and returns where they end.

    The hash table receives the best of each set that recombines.
    """
    choices, words, orientations = scorer.choices, scorer.target_words, scorer.orientations
    cells, states = scorer.cells, scorer.states
    for index in range(len(edges)):
        edge = edges[index]
        previous = edge["best"] if edge["top"] >= cutoff else -1
        while previous >= 0:
            before = hyps[previous]
            needed = cutoff - edge["bonus"] - before["score"]
            if choices[edge["first"]]["estimate"] < needed:
                break
            for number in range(edge["first"], edge["last"]):
                choice = choices[number]
                if choice["estimate"] < needed or used == room:
                    break
                state, place, lm = int64(before["state"]), choice["words"], 0.0
                while words[place]["word"] != END:
                    word_score, state = next_word(cells, states, state, int64(words[place]["word"]))
                    lm += word_score * UNIT
                    if state == words[place]["state"]:  # The context no longer matters.
                        state, lm = int64(choice["state"]), lm + words[place]["rest"]
                        break
                    place += 1
                score, key = before["score"] + edge["score"] + choice["fixed"], mix(edge["key"], state)
                if len(orientations):
                    score += _turn_score(
                        orientations, int64(before["choice"]), int64(number), int64(edge["orientation"])
                    )
                    for column in range(3, 6):
                        key = mix(key, int64(orientations[number, column] * 1e6))
                if edge["gap"] == last_node:
                    lm, key = lm + next_word(cells, states, state, scorer.end_word)[0] * UNIT, 1
                score += scorer.lm_weight * lm
                hyp = hyps[used]
                hyp["score"], hyp["lm"], hyp["state"], hyp["previous"] = score, lm, state, previous
                hyp["span"], hyp["choice"], hyp["edge"] = edge["span"], number, index
                key = _stack_key(key)
                cell = cell_of(table, key)
                rival = table[cell, 1] if table[cell, 0] else -1
                if rival >= 0 and hyps[rival]["score"] >= score:
                    hyp["worse"], hyps[rival]["worse"] = hyps[rival]["worse"], used
                else:
                    hyp["worse"], table[cell, 0], table[cell, 1] = rival, key, used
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
        if table[cell, 0]:
            hyp = hyps[table[cell, 1]]
            winners[count], losses[count] = table[cell, 1], -hyp["score"] - edges[hyp["edge"]]["future"]
            table[cell, 0] = 0
            count += 1
    ranking, group_count = np.argsort(losses[:count]), 0
    for rank in range(min(count, size) - 1, -1, -1):
        hyp = hyps[winners[ranking[rank]]]
        edge = edges[hyp["edge"]]
        cell = cell_of(table, edge["key"])
        if not table[cell, 0]:
            table[cell, 0], table[cell, 1], group = edge["key"], group_count, groups[group_count]
            group["best"], group["gap"], group["coverage"] = -1, edge["gap"], edge["coverage"]
            group["start"], group["end"] = spans[edge["span"]]["start"], spans[edge["span"]]["end"]
            group_count += 1
        hyp["next"], groups[table[cell, 1]]["best"] = groups[table[cell, 1]]["best"], winners[ranking[rank]]
    table[:, 0] = 0
    return group_count
