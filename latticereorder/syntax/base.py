"""The two families that need no training, as one step: a forced base order, and moves offered on top of it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

from latticereorder.corpus.constraints import Constraints
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.options import SyntaxOptions
from latticereorder.rules.move import Move, moves_to
from latticereorder.syntax import subject, treebank
from latticereorder.syntax.labels import (
    STANFORD_RELATIONS,
    UNIVERSAL_RELATIONS,
    check_universal,
    known_share,
    relations_of,
    warn_of_labels,
)
from latticereorder.syntax.precedence import PrecedenceTable, parse_table, read_table


@dataclass(frozen=True)
class Base:
    """The forced reordering that comes before all else. A model keeps the one that it was trained on top of."""

    #: The text of a precedence table, or the counts of a treebank.
    table: str | None = None
    #: Empty unless subjects are forced.
    subject_labels: tuple[str, ...] = ()
    all_clauses: bool = False

    @classmethod
    def of(cls, options: SyntaxOptions) -> "Base":
        forced = None if options.optional_precedence else options.precedence
        base = cls(None if forced is None else read_table(forced, options.encoding))
        if options.subject != "force":
            return base
        return replace(base, subject_labels=tuple(options.subject_labels), all_clauses=options.all_clauses)

    def __bool__(self) -> bool:
        return self.table is not None or bool(self.subject_labels)

    @cached_property
    def parsed_table(self) -> PrecedenceTable | treebank.TreebankOrder | None:
        """What orders the dependents of each head, if anything does."""
        if self.table is not None and self.table.startswith(treebank.MARK):
            return treebank.parse_counts(self.table, "the model's treebank counts")
        return None if self.table is None else parse_table(self.table)

    def __getstate__(self) -> dict[str, object]:
        """The same before and after use."""
        return asdict(self)

    def order(self, sentence: Sentence) -> Order:
        """The table first, so that a subject which it leaves behind its verb still moves."""
        order = tuple(range(len(sentence))) if self.parsed_table is None else self.parsed_table.order(sentence)
        if not self.subject_labels:
            return order
        options = SyntaxOptions(subject_labels=self.subject_labels, all_clauses=self.all_clauses)
        return tuple(order[position] for position in subject.forced_order(sentence.reordered(order), options))

    def apply(self, sentence: Sentence, constraints: Constraints | None = None) -> tuple[Sentence, Order | None]:
        """The sentence in the base order, and that order; None where it is the source order.

        A treebank model's rules are over universal tags and relations, so under one the sentence has those.
        """
        if not self:
            return sentence, None
        order = self.order(sentence)
        if constraints is not None:
            order = constraints.nearest_order(order)
        if isinstance(self.parsed_table, treebank.TreebankOrder):
            sentence = treebank.universal_view(sentence)
        return (sentence, None) if order == tuple(range(len(sentence))) else (sentence.reordered(order), order)


class OfferedMoves:
    """The moves of the families that need no training, where those are optional."""

    def __init__(self, options: SyntaxOptions, learned: Mapping[str, float] | None) -> None:
        self.subject_labels = options.subject_labels if options.subject else ()
        self.table: PrecedenceTable | None = None
        #: Each takes a sentence, and returns its moves.
        self.families: list[Callable[[Sentence], list[Move]]] = []
        if options.subject in ("optional", "span"):
            self.families.append(partial(_subject_moves, options, learned))
        if options.optional_precedence and options.precedence is not None:
            self.table = parse_table(read_table(options.precedence, options.encoding))
            self.families.append(partial(_precedence_moves, self.table, os.path.basename(options.precedence)))

    def __call__(self, sentence: Sentence) -> list[Move]:
        return [move for family in self.families for move in family(sentence)]


def _subject_moves(options: SyntaxOptions, learned: Mapping[str, float] | None, sentence: Sentence) -> list[Move]:
    return moves_to(subject.offered_orders(sentence, options, learned), "subject", f"subject\t{options.subject}")


def _precedence_moves(table: PrecedenceTable, name: str, sentence: Sentence) -> list[Move]:
    return moves_to([(table.order(sentence), 0.5)], "precedence", f"precedence\t{name}")


def check_labels(base: Base, offered: OfferedMoves, sentences: Sequence[Sentence], name: str) -> None:
    """Warns where a table or the subject labels were written for another scheme than that of the sentences."""
    labels = relations_of(sentences)
    is_usual = known_share(labels, UNIVERSAL_RELATIONS | STANFORD_RELATIONS) >= 0.5
    for table in (base.parsed_table, offered.table):
        if isinstance(table, treebank.TreebankOrder):
            check_universal(sentences, name)
            continue
        named = table.labels if table else set()
        is_for_usual = known_share(list(named), UNIVERSAL_RELATIONS | STANFORD_RELATIONS) >= 0.5
        # A user's own table may name just the one or two labels that it moves.
        enough = 0.5 if is_for_usual else 1e-9
        if named and is_usual != is_for_usual and known_share(labels, named) < enough:
            warn_of_labels(name, labels, "the precedence table", "give --precedence a table for these labels")
    subjects = base.subject_labels or offered.subject_labels
    if subjects and not known_share(labels, subjects) and not (is_usual and "nsubj" in subjects):
        warn_of_labels(name, labels, "--subject", "name the subject's with --subject-labels")
