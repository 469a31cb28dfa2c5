"""From the matches of rules to moves. A move is one event, however many rules propose it, so it has one probability."""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.kernels.blocks import BOUNDS, Runs, bounds_of, write_blocks
from latticereorder.rules.kernels.rule_arrays import RuleTable
from latticereorder.rules.kernels.sentence_arrays import FORM_BIT, GAP_SYMBOL
from latticereorder.rules.move import MOVE, Moves
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.hash_table import mix, new_table, record_of

#: A rule whose pattern occurred this often is believed as it stands.
ENOUGH = 50
_BY_HAND = 2**60
#: Probabilities fall into levels, so many to each halving, which spares sorting them. Level 0 is the likeliest.
_LEVELS, _LEVELS_AN_OCTAVE = 256, 8
#: What every match reads of its rule, and so is kept small. `next` is another rule with the same pattern, or -1.
_HEADER = np.dtype([("next", np.int32), ("family", np.uint8), ("level", np.uint8), ("blocks", np.int16)])
#: What only the likeliest matches read. `weight` is that of the rule's agreement among those of a move's other rules.
_STATISTICS = np.dtype(
    [
        ("max_gap", np.int64),
        ("items", np.int64),
        ("specificity", np.int64),
        ("trust", np.int64),
        ("occurrences", np.int64),
        ("probability", np.float64),
        ("agreement", np.float64),
        ("weight", np.float64),
    ]
)
#: A row of the hash table of moves, which are numbered from 1.
_KNOWN = np.dtype([("key", np.int64), ("number", np.int64)])
#: What the matches of one move have shown so far: the rule to fall back on, and the sums for the mean agreement.
_EVIDENCE = np.dtype([("trusted_rule", np.int64), ("agreement", np.float64), ("weight", np.float64)])


class RuleStatistics(NamedTuple):
    #: These two have a row for each rule.
    headers: Array
    rows: Array
    #: Whether a move's unlikely rules are looked at too. That takes time, and smoothing makes up for most of them.
    is_exhaustive: bool


def statistics_of(table: RuleTable, next_rule: Array, runs: Runs, smooths: bool) -> RuleStatistics:
    """A move has the probability of its most specific rule. With `smooths`, a rare one falls back on others."""
    headers, rows = np.empty(len(next_rule), _HEADER), np.empty(len(next_rule), _STATISTICS)
    seen, is_learned = table.occurrences, table.occurrences > 0
    headers["next"], headers["family"], headers["blocks"] = next_rule, table.families, np.diff(runs.starts)
    halvings = -np.log2(np.maximum(table.probabilities, 1e-30))
    headers["level"] = np.minimum(_LEVELS_AN_OCTAVE * halvings, _LEVELS - 1)
    rows["max_gap"], rows["items"], rows["occurrences"] = table.max_gaps, np.diff(table.starts), seen
    rows["probability"], rows["agreement"] = table.probabilities, table.agreements
    rows["weight"] = np.where(is_learned, np.sqrt(seen) / (seen + 30), 1e6)
    # A rule that was written by hand outranks all learned ones. Of those, the rarer pattern is the more specific,
    # and of equally rare ones that which spells out more: a word counts 2, a tag 1 and a gap 0.
    spelled = np.select([table.items >= FORM_BIT, table.items != GAP_SYMBOL], [2, 1])
    spelled_before = np.concatenate([[0], np.cumsum(spelled)])
    rows["specificity"] = np.where(is_learned, -4096 * seen, _BY_HAND) + np.diff(spelled_before[table.starts])
    if smooths:
        # To fall back on: the most specific rule with enough evidence, or else the one with most.
        rows["trust"] = np.where(is_learned & (seen < ENOUGH), seen - _BY_HAND, rows["specificity"])
    else:
        rows["trust"] = rows["specificity"]
    return RuleStatistics(headers, rows, is_exhaustive=not smooths or not is_learned.all())


def moves_of_matches(
    statistics: RuleStatistics, runs: Runs, steps: Array, families: int, most: int, by_rule: bool = False
) -> Moves:
    """Joins the `most` likeliest matches among the matcher's `steps`, or a few more, into distinct moves.

    `families` has a bit for each family that applies. With `by_rule`, the moves of different rules are distinct.
    """
    return Moves(*_joined_matches(*statistics, runs, steps, families, most, by_rule))


@compiled
def _affordable_level(headers: Array, steps: Array, families: int, most: int) -> tuple[int, int, int]:
    """The least likely level that `most` matches reach to; and the number of matches and of blocks down to it."""
    matches_at, blocks_at = np.zeros(_LEVELS, np.int64), np.zeros(_LEVELS, np.int64)
    for step in range(len(steps)):
        rule = steps[step]["rule"]
        while rule >= 0:
            header = headers[rule]
            if families >> header["family"] & 1:
                matches_at[header["level"]] += 1
                blocks_at[header["level"]] += header["blocks"]
            rule = header["next"]
    level = matches = blocks = 0
    while level < _LEVELS and matches < most:
        matches += matches_at[level]
        blocks += blocks_at[level]
        level += 1
    return level - 1, min(matches, 4 * most), blocks


@compiled_in_place
def _longest_item(bounds: Array, first: int, items: int) -> int:
    """The most words that one item of a match covers."""
    longest = 0
    for item in range(first, first + items):
        longest = max(longest, bounds[item + 1] - bounds[item])
    return longest


@compiled
def _joined_matches(
    headers: Array, rules: Array, is_exhaustive: bool, runs: Runs, steps: Array, families: int, most: int, by_rule: bool
) -> tuple[Array, Array]:
    """The two arrays of `moves_of_matches`.

    The likeliest matches find the moves. But an unlikely rule may be a move's most specific one, so where the search
    `is_exhaustive`, a second pass weighs all matches of the moves that were found.
    """
    level, room, block_room = _affordable_level(headers, steps, families, most)
    block_room = min(block_room, 64 * room + BOUNDS)
    moves, blocks = np.empty(room, MOVE), np.empty((block_room + BOUNDS, 2), np.int64)
    move_of_key, bounds = new_table(room, int64(2)).ravel().view(_KNOWN), np.empty(BOUNDS, np.int64)
    count, used = 0, int64(0)
    for turn in range(2 if is_exhaustive else 1):
        finds_moves, evidence = turn == 0, np.zeros(room, _EVIDENCE)
        for step in range(len(steps)):
            next_rule = int64(steps[step]["rule"])
            first = constituent = -1
            while next_rule >= 0:
                rule, header = next_rule, headers[next_rule]
                next_rule, size = int64(header["next"]), header["blocks"]
                if not size or not families >> header["family"] & 1:
                    continue
                if finds_moves and (header["level"] > level or count == room or used + size > block_room):
                    continue
                if first < 0:
                    first, constituent = bounds_of(steps, step, bounds)

                key = 1 + rule if by_rule else 1
                start, end = 2**30, 0
                for block in range(used, write_blocks(runs, rule, bounds, first, blocks, used)):
                    key = mix(key, blocks[block, 0] << 20 | blocks[block, 1])
                    start, end = min(start, blocks[block, 0]), max(end, blocks[block, 1])
                known, own = move_of_key[record_of(move_of_key, key)], rules[rule]
                if known["number"] == 0 and not finds_moves:
                    continue
                if constituent < 0 and _longest_item(bounds, first, own["items"]) > own["max_gap"]:
                    continue
                if known["number"] == 0:
                    known["key"], known["number"] = key, count + 1
                    move = moves[count]
                    move["start"], move["end"] = start, end
                    move["first_block"], move["end_block"] = used, used + size
                    move["nests"], move["constituent"] = False, -1
                    count += 1
                    used += size

                move, seen = moves[known["number"] - 1], evidence[known["number"] - 1]
                is_first_rule = seen["weight"] == 0
                if constituent >= 0:
                    move["nests"], move["constituent"] = True, constituent
                if is_first_rule or own["specificity"] > rules[move["rule"]]["specificity"]:
                    move["rule"] = rule
                if is_first_rule or own["trust"] > rules[seen["trusted_rule"]]["trust"]:
                    seen["trusted_rule"] = rule
                seen["agreement"] += own["weight"] * own["agreement"]
                seen["weight"] += own["weight"]

    for index in range(count):
        move, seen = moves[index], evidence[index]
        specific, trusted = rules[move["rule"]], rules[seen["trusted_rule"]]
        belief = min(specific["occurrences"] / ENOUGH, 1.0)
        move["probability"] = trusted["probability"] + belief * (specific["probability"] - trusted["probability"])
        move["agreement"] = seen["agreement"] / seen["weight"]
    return moves[:count], blocks[:used]
