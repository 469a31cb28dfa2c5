"""Rules that a user wrote: the best order obeys those of probability 1, and a run says what became of each."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.errors import log
from latticereorder.rules.apply import RuleSet
from latticereorder.rules.kernels.sentence_arrays import Encoded
from latticereorder.rules.move import Move
from latticereorder.rules.rule import END, GAP, START, WORD_MARK, tag_item, unmarked


class Outcome(NamedTuple):
    """Of one sentence: the rule of each match and whether the best order follows it; and the pattern items it has."""

    matches: list[tuple[str, bool]]
    items: set[str]


class WrittenRules:
    """Those of some rule sets, as far as their families apply. Earlier ones come first."""

    def __init__(self, rule_sets: Iterable[RuleSet], families: frozenset[str]) -> None:
        self._families, self._sets = families, [each for each in rule_sets if each.written(families)]
        #: Each rule's family, pattern and order as text, and the tags, labels and words that it needs.
        self.needs = {rule: _items(rule) for each in self._sets for rule in each.written(families)}
        self._items = set().union(*self.needs.values())

    def __bool__(self) -> bool:
        return bool(self.needs)

    def moves(self, sentence: Encoded, place: str) -> list[Move]:
        """A move for each match, by the order of the rules and then the narrowest first."""
        return [move for each in self._sets for move in each.written_moves(sentence, place, self._families)]

    def outcome(self, sentence: Sentence, moves: Sequence[Move], order: Order) -> Outcome:
        labels = [label for node in sentence.tree for label in (node.label, *node.children)]
        present = {*map(tag_item, (*sentence.tags_or_blanks, *labels)), *(WORD_MARK + word for word in sentence.words)}
        places = inverse(order)
        return Outcome([(move.rule, move.is_followed(places)) for move in moves], present & self._items)


def _items(rule: str) -> list[str]:
    return [item for item in map(unmarked, rule.split("\t")[1].split(" ")) if item not in (GAP, START, END)]


def obeyed(order: Order, moves: Sequence[Move]) -> Order:
    """The order with each move of probability 1 made, unless it crosses an earlier one."""
    made: list[Move] = []
    for move in moves:
        if move.probability == 1 and all(_can_both_hold(move, other) for other in made):
            made.append(move)
    for move in sorted(made, key=lambda move: move.end - move.start):
        # Its words gather where the middle one stands. Within a block they keep the order that they have.
        inside = [position for position in order if move.start <= position < move.end]
        gathered = [position for start, end in move.blocks for position in inside if start <= position < end]
        replaced = dict.fromkeys(inside, list[int]()) | {inside[(len(inside) - 1) // 2]: gathered}
        order = tuple(each for position in order for each in replaced.get(position, [position]))
    return order


def _can_both_hold(first: Move, second: Move) -> bool:
    """Whether they lie apart, or one lies within a block of the other."""
    pairs = (first, second), (second, first)
    is_nested = any(start <= inner.start and inner.end <= end for outer, inner in pairs for start, end in outer.blocks)
    return is_nested or first.end <= second.start or second.end <= first.start


class Compliance:
    """Adds up the outcomes of a run."""

    def __init__(self, rules: WrittenRules) -> None:
        self._needs, self._matches, self._items = rules.needs, Counter[tuple[str, bool]](), set[str]()

    def add(self, outcome: Outcome) -> None:
        self._matches.update(outcome.matches)
        self._items |= outcome.items

    def report(self) -> None:
        for rule, needs in self._needs.items():
            shown, followed = rule.replace("\t", " | "), self._matches[rule, True]
            if matched := followed + self._matches[rule, False]:
                log.info("the rule %s matched %s times, and the best order followed %s", shown, matched, followed)
            elif lacking := [item for item in dict.fromkeys(needs) if item not in self._items]:
                template = "the rule %s never matched, as the input lacks %s; `check` lists the tags that it has"
                log.warning(template, shown, " ".join(lacking))
            else:
                log.warning("the rule %s never matched: the input has all its items, but never in that pattern", shown)
