"""`rules --summary`: what a language pair does, on one page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from latticereorder.corpus.annotation.word_classes import RARE, WordClasses
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.reference import oracle_order
from latticereorder.corpus.sentence import Sentence, inverse
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import FAMILIES
from latticereorder.reordering.explain import change_of
from latticereorder.reordering.model import Model
from latticereorder.reordering.plan import Plan
from latticereorder.rules.apply import RuleSet
from latticereorder.rules.family import families
from latticereorder.rules.kernels.sentence_arrays import encode
from latticereorder.rules.move import Move, moving_part
from latticereorder.rules.rule import GAP, OVER_TREES, WORD_MARK, Rule, unmarked, without_side
from latticereorder.rules.rule_text import parse_rules
from latticereorder.runtime.progress import with_progress

_MOVES_A_FAMILY, _WORDS_A_CLASS, _SEARCHED_SENTENCES = 5, 3, 5000


class _Counted(NamedTuple):
    rule: Rule
    #: Both 0 for a rule that was written by hand.
    applied: int
    occurred: int

    @property
    def weight(self) -> tuple[bool, float]:
        """A rule matters if it applies often, and is seldom wrong."""
        return not self.occurred, max(self.applied, 1) * self.rule.probability


class _Pattern(NamedTuple):
    """What near duplicates share: any parent's label, and the blocks that move in their old and their new order."""

    parent: str
    before: tuple[str, ...]
    after: tuple[str, ...]


def rule_summary(model: Model, corpus: Corpus | None = None) -> str:
    """The moves that matter most in each family, as text. Each gets an example from the first part of a `corpus`."""
    folded: dict[str, dict[_Pattern, list[_Counted]]] = {family: defaultdict(list) for family in families()}
    for counted in with_progress(_counted_rules(model), "reading", "rules"):
        pattern = _pattern(counted.rule, model.classes)
        # A learned move of words is one case of the move of their tags.
        moves_words = any(item[0] == WORD_MARK for item in pattern.before)
        if pattern.before and not (counted.occurred and model.tags and moves_words):
            folded[without_side(counted.rule.family)][pattern].append(counted)
    best = {
        family: sorted(own.items(), key=lambda item: _leading(item[1]).weight, reverse=True)[:_MOVES_A_FAMILY]
        for family, own in folded.items()
    }
    leading = [_leading(rules).rule for own in best.values() for _, rules in own]
    examples, spell = _examples(model, leading, corpus) if corpus and leading else {}, _Speller(model.classes)
    lines = []
    for family, own in folded.items():
        if own:
            lines += [f"{families()[family].title}: the first {len(best[family])} of {len(own):,} moves"]
            lines += [line for each in best[family] for line in _described(*each, examples, spell)] + [""]
    if not lines:
        lines += ["The model has no rules.", ""]
    if model.ranker is not None:
        lines += ["The model also has a ranker, which decides the best order.", ""]
    if model.verdict is not None:
        said = [*model.verdict.lines(), model.verdict.warning(model.ranker is not None)]
        lines += ["The verdict of `learn`:", *(f"  {line}" for line in said if line), ""]
    return "\n".join(lines)


def _counted_rules(model: Model) -> Iterator[_Counted]:
    for columns in parse_rules(model.rule_text, model.name):
        yield from map(_Counted, columns.rules(), columns.extractions, columns.occurrences)


def _leading(rules: Sequence[_Counted]) -> _Counted:
    return max(rules, key=lambda each: each.weight)


def _pattern(rule: Rule, classes: WordClasses | None) -> _Pattern:
    """Context is dropped, a word becomes its class, and a gap takes in the items that move with it."""
    items = [classes[item[1:]] if classes and item[0] == WORD_MARK else item for item in rule.items]
    parent = items.pop(0) if families()[without_side(rule.family)].pattern_type in OVER_TREES else ""
    order = rule.order[slice(*moving_part(rule.order))]
    cuts = [at for at in range(len(order) + 1) if at in (0, len(order)) or order[at] != order[at - 1] + 1]
    blocks = {order[start]: [items[index] for index in order[start:end]] for start, end in pairwise(cuts)}
    blocks = {first: [GAP] if GAP in block else block for first, block in blocks.items()}
    before, after = (tuple(item for first in side for item in blocks[first]) for side in (sorted(blocks), blocks))
    return _Pattern(parent, before, after)


class _Speller:
    """Shows an induced class with its commonest words, which stand first among its entries."""

    def __init__(self, classes: WordClasses | None) -> None:
        self._words = defaultdict[str, list[str]](list)
        for word, name in classes.class_of.items() if classes else ():
            if not word.startswith(RARE) and len(self._words[name]) < _WORDS_A_CLASS:
                self._words[name].append(word)

    def __call__(self, items: Sequence[str]) -> str:
        return " ".join(item.replace(name := unmarked(item), self._spelled(name), 1) for item in items)

    def _spelled(self, name: str) -> str:
        return f"{name}({' '.join(self._words[name])})" if self._words.get(name) else name


def _described(
    pattern: _Pattern, rules: Sequence[_Counted], examples: dict[str, str], spell: _Speller
) -> Iterator[str]:
    leading, widest = _leading(rules), max(rules, key=lambda each: each.applied)
    parent = f"{pattern.parent}: " if pattern.parent else ""
    yield f"  {parent}{spell(pattern.before)} -> {' '.join(pattern.after)}"
    # The rules of a move overlap, so their counts do not add up.
    often = f"made {widest.applied:,} times or more" if leading.occurred else "written by hand"
    counts = f" ({leading.applied:,}/{leading.occurred:,})" if leading.occurred else ""
    shown = leading.rule.pattern.replace(" ", ": ", 1) if pattern.parent else leading.rule.pattern
    surest = f"{spell(shown.split(' '))} at {leading.rule.probability:.0%}{counts}"
    yield f"      {often}; {len(rules):,} {'rules, above all' if rules[1:] else 'rule:'} {surest}"
    if example := examples.get(str(leading.rule)):
        yield f"      as in: {example}"


def _examples(model: Model, rules: Sequence[Rule], corpus: Corpus) -> dict[str, str]:
    """For each rule its narrowest match; if the corpus has links, of those that they bear out."""
    plan, rule_set = Plan(model, None), RuleSet("".join(f"{rule}\t1\n" for rule in rules), model.name)
    best: dict[str, tuple[tuple[bool, int], Sentence, Move]] = {}
    for source in with_progress(plan.tagged(islice(corpus, _SEARCHED_SENTENCES)), "finding examples"):
        if 1 < len(source) <= MAX_REORDERED_WORDS:
            sentence = plan.base.apply(source)[0]
            places = inverse(oracle_order(sentence.words, sentence.links))
            for move in rule_set.written_moves(encode(sentence), sentence.place, frozenset(FAMILIES)):
                cost = not move.is_followed(places), max(move.end - move.start, 3)
                if move.rule not in best or cost < best[move.rule][0]:
                    best[move.rule] = cost, sentence, move
    return {rule: change_of(sentence.words, move.blocks, context=2) for rule, (_, sentence, move) in best.items()}
