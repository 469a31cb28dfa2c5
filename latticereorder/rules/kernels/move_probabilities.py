"""From the matches of rules to moves. A move is one event, however many rules propose it, so it has one probability."""

import numpy as np

from latticereorder.rules.kernels.blocks import BOUNDS, Runs, bounds_of, write_blocks
from latticereorder.rules.kernels.examples import GAP_SYMBOL, TREE
from latticereorder.rules.kernels.matcher import RULE as COMPLETED
from latticereorder.rules.kernels.rule_arrays import RuleTable
from latticereorder.rules.kernels.sentence_arrays import FORM_BIT
from latticereorder.rules.move import CONSTITUENT, END, END_BLOCK, FIRST_BLOCK, NESTS, RULE, START, Moves
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, new_table

#: A rule whose pattern occurred this often is believed as it stands.
ENOUGH = 50
#: Columns of a rule's header, which is small since every match reads it; and of its facts, which only chosen ones read.
_NEXT, _KIND = range(2)
_MAX_GAP, _SIZE, _SPECIFICITY, _TRUST = range(4)
#: A kind holds the rule's family in its lowest bits, then its level, then its number of blocks.
_FAMILY_MASK, _LEVEL_SHIFT, _BLOCKS_SHIFT = 7, 3, 11
#: Columns of a rule's row of values. The weight is that of its agreement among those of a move's other rules.
_PROBABILITY, _AGREEMENT, _WEIGHT, _OCCURRENCES = range(4)
_BY_HAND = 2**60
#: Probabilities fall into levels, so many to each halving, which spares sorting them.
_LEVELS, _LEVELS_AN_OCTAVE = 256, 8


def _levels(probabilities: Array) -> Array:
    return np.minimum(-_LEVELS_AN_OCTAVE * np.log2(np.maximum(probabilities, 1e-30)), _LEVELS - 1).astype(np.int64)


def facts_of(table: RuleTable, next_rule: Array, runs: Runs, smooths: bool) -> tuple[Array, Array, Array]:
    """Each rule's header, its row of facts, and its row of values.

    A move has the probability of its most specific rule. With `smooths`, one with little evidence falls back on others.
    """
    spelled = np.concatenate([[0], np.cumsum((table.items != GAP_SYMBOL) * 1 + (table.items >= FORM_BIT))])
    seen = table.occurrences
    # A rule that was written by hand outranks all learned ones. Of those, the rarer pattern is the more specific.
    specificity = np.where(seen > 0, -4096 * seen, _BY_HAND) + np.diff(spelled[table.starts])
    # To fall back on: the most specific rule with enough evidence, or else the one with most.
    trust = np.where((seen > 0) & (seen < ENOUGH), seen - _BY_HAND, specificity)
    levels = _levels(table.probabilities)
    if not smooths:
        trust, levels = specificity, levels * (seen > 0)
    kinds = table.families | levels << _LEVEL_SHIFT | np.diff(runs.starts) << _BLOCKS_SHIFT
    weights = np.where(seen > 0, np.sqrt(seen) / (seen + 30), 1e6)
    facts = np.stack([table.max_gaps, np.diff(table.starts), specificity, trust], 1)
    values = np.stack([table.probabilities, table.agreements, weights, seen], 1)
    return np.stack([next_rule, kinds], 1).astype(np.int32), facts, values


@compiled
def _affordable_level(headers: Array, steps: Array, families: int, most: int) -> tuple[int, int, int]:
    """The least likely level that `most` matches reach to; and the number of matches and of blocks down to it."""
    counts = np.zeros((_LEVELS, 2), np.int64)
    for step in range(len(steps)):
        rule = steps[step, COMPLETED]
        while rule >= 0:
            kind, rule = headers[rule, _KIND], headers[rule, _NEXT]
            applies, level = families >> (kind & _FAMILY_MASK) & 1, kind >> _LEVEL_SHIFT & _LEVELS - 1
            counts[level, 0] += applies
            counts[level, 1] += applies * (kind >> _BLOCKS_SHIFT)
    level = matches = blocks = 0
    while level < _LEVELS and matches < most:
        level, matches, blocks = level + 1, matches + counts[level, 0], blocks + counts[level, 1]
    return level - 1, min(matches, 4 * most), blocks


@compiled
def estimated_moves(
    headers: Array, facts: Array, values: Array, runs: Runs, steps: Array, families: int, most: int, by_rule: bool
) -> Moves:
    """Joins the `most` likeliest matches among `steps`, or a few more, into distinct moves.

    The first three arrays are from `facts_of`, and `families` has a bit for each family that applies. With `by_rule`,
    the moves of different rules are distinct.
    """
    level, room, block_room = _affordable_level(headers, steps, families, most)
    rows, blocks = np.empty((room, RULE + 1), np.int64), np.empty((min(block_room, 64 * room + BOUNDS), 2), np.int64)
    trusted, agreed = np.empty(room, np.int64), np.zeros((room, 2))
    known, bounds = new_table(room, int64(2)), np.empty(BOUNDS, np.int64)
    count, used = 0, int64(0)
    for step in range(len(steps)):
        later, first, constituent = int64(steps[step, COMPLETED]), -1, -1
        while later >= 0:
            rule, kind, later = later, headers[later, _KIND], int64(headers[later, _NEXT])
            if kind >> _LEVEL_SHIFT & _LEVELS - 1 > level:
                continue
            family, size = kind & _FAMILY_MASK, kind >> _BLOCKS_SHIFT
            if not (families >> family & 1 and size and count < room and used + size <= len(blocks)):
                continue
            if first < 0:
                first, constituent = bounds_of(steps, step, bounds)
            widest = 0
            for item in range(first, first + facts[rule, _SIZE] if family < TREE else 0):
                widest = max(widest, bounds[item + 1] - bounds[item])
            if widest > facts[rule, _MAX_GAP]:
                continue
            key, start, end = 1 + by_rule * rule, 2**30, 0
            for block in range(used, write_blocks(runs, rule, bounds, first, blocks, used)):
                key = mix(key, blocks[block, 0] << 20 | blocks[block, 1])
                start, end = min(start, blocks[block, 0]), max(end, blocks[block, 1])
            cell = cell_of(known, key)
            if not known[cell, 0]:
                known[cell, 0], known[cell, 1], trusted[count] = key, count, rule
                rows[count, START], rows[count, END], rows[count, RULE] = start, end, rule
                rows[count, FIRST_BLOCK], rows[count, END_BLOCK] = used, used + size
                rows[count, NESTS], rows[count, CONSTITUENT] = 0, -1
                count, used = count + 1, used + size
            move = known[cell, 1]
            if constituent >= 0:
                rows[move, NESTS], rows[move, CONSTITUENT] = 1, constituent
            if facts[rule, _SPECIFICITY] > facts[rows[move, RULE], _SPECIFICITY]:
                rows[move, RULE] = rule
            if facts[rule, _TRUST] > facts[trusted[move], _TRUST]:
                trusted[move] = rule
            agreed[move, 0] += values[rule, _WEIGHT] * values[rule, _AGREEMENT]
            agreed[move, 1] += values[rule, _WEIGHT]
    probabilities, agreements = np.empty(count), np.empty(count)
    for move in range(count):
        specific, general = rows[move, RULE], trusted[move]
        belief = min(values[specific, _OCCURRENCES] / ENOUGH, 1.0)
        probabilities[move] = values[general, _PROBABILITY] + belief * (
            values[specific, _PROBABILITY] - values[general, _PROBABILITY]
        )
        agreements[move] = agreed[move, 0] / agreed[move, 1]
    return Moves(rows[:count], blocks[:used], probabilities, agreements)
