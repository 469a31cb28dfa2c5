"""Applies learned rules: each match of a rule's pattern becomes a move."""

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate

from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import log
from latticereorder.limits import MAX_MOVES, MAX_REORDERED_WORDS
from latticereorder.rules.move import Move, moving_part
from latticereorder.rules.rule import GAP, TREE_FAMILIES, Rule
from latticereorder.rules.trie import Items, PatternTrie


@lru_cache(maxsize=2**14)
def _moving_items(order: tuple[int, ...]) -> tuple[int, int, tuple[int, ...]]:
    first, last = moving_part(order)
    return first, last, order[first:last]


def _move(rule: Rule, bounds: Sequence[int]) -> Move:
    """Item k of the pattern covers the words from `bounds[k]` up to `bounds[k + 1]`."""
    first, last, order = _moving_items(rule.order)
    blocks = tuple([(bounds[item], bounds[item + 1]) for item in order])
    nests = rule.family in TREE_FAMILIES
    return Move(bounds[first], bounds[last], blocks, rule.probability, rule.family, str(rule), nests)


class RuleSet:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self._trie = PatternTrie()
        self._rules: dict[int, list[Rule]] = {}
        self._max_gap = 0
        for rule in rules:
            if rule.probability > 0 and _moving_items(rule.order)[2]:
                self._rules.setdefault(self._trie.add(rule.family, rule.items), []).append(rule)
                if rule.family.startswith("long"):
                    self._max_gap = max(self._max_gap, rule.max_gap or MAX_REORDERED_WORDS)

    def moves(self, sentence: Sentence, families: Collection[str]) -> list[Move]:
        items = Items.of(sentence)
        moves = []
        if "short" in families:
            for node, start, _ in self._trie.sequence_matches("short", items, 0)[0]:
                moves += [_move(rule, range(start, len(sentence) + 2)) for rule in self._rules[node]]
        if "long-left" in families or "long-right" in families:
            moves += self._long_moves(items, families, sentence.place)
        for family in TREE_FAMILIES:
            if family in families:
                for node, bounds in self._trie.tree_matches(family, sentence.tree):
                    moves += [_move(rule, bounds) for rule in self._rules[node]]
        return moves

    def _long_moves(self, items: Items, families: Collection[str], place: str) -> list[Move]:
        matches, complete = self._trie.sequence_matches("long", items, self._max_gap)
        if not complete or len(matches) > MAX_MOVES:
            log.warning("%s: long rules match past the hard limit, so some are left out; give them a max-gap", place)
        moves = []
        for node, start, gaps in matches[:MAX_MOVES]:
            lengths, rules = iter(gaps), self._rules[node]
            bounds = list(accumulate((next(lengths) if item == GAP else 1 for item in rules[0].items), initial=start))
            for rule in rules:
                if rule.family in families and max(gaps) <= (rule.max_gap or MAX_REORDERED_WORDS):
                    moves.append(_move(rule, bounds))
        return moves
