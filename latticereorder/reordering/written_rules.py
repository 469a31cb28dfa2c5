"""Rules that a user wrote: the best order obeys those of probability 1, and a run says what became of each."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.corpus.spelling import normal_form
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
        present = {
            *map(tag_item, (*sentence.tags_or_blanks, *labels)),
            *(WORD_MARK + normal_form(word) for word in sentence.words),
        }
        places = inverse(order)
        return Outcome([(move.rule, move.is_followed(places)) for move in moves], present & self._items)


def _items(rule: str) -> list[str]:
    return [item for item in map(unmarked, rule.split("\t")[1].split(" ")) if item not in (GAP, START, END)]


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
