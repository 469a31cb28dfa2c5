"""Changes an order as little as an output format demands."""

from dataclasses import dataclass
from itertools import pairwise

from latticereorder.corpus.conll import token_starts
from latticereorder.corpus.sentence import Order, inverse
from latticereorder.formats.conllu import has_text_comment
from latticereorder.formats.ordered import Ordered
from latticereorder.lattice.risk import precedences
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.reordering.reorderer import Reorderer
from latticereorder.reordering.unbroken import breaks_tree, gathered, order_within_tree, ranked_pairs
from latticereorder.reordering.valid_ud import valid_order


@dataclass(frozen=True)
class Fitter:
    """With a reorderer, its lattice has a say in which order is next best."""

    reorderer: Reorderer | None = None

    def __call__(self, format: str, exact_order: bool, ordered: Ordered) -> Ordered:
        """The sentence in an order that `format`, conllu or tree, can hold."""
        order = self._for_tree(ordered) if format == "tree" else _for_conllu(ordered, exact_order)
        return ordered._replace(order=order)

    def _for_tree(self, ordered: Ordered) -> Order:
        sentence = ordered.sentence
        if not breaks_tree(ordered.order, sentence.tree):
            return ordered.order
        if len(sentence) > MAX_REORDERED_WORDS:
            return tuple(range(len(sentence)))
        before = ranked_pairs(inverse(ordered.order))
        if self.reorderer is not None:
            before += precedences(self.reorderer.lattice(sentence, *ordered.other_parses))
        elif ordered.ranks is not None:
            before = ranked_pairs(ordered.ranks) + 1e-6 * before  # Words in free order only break ties.
        return order_within_tree(before, sentence.tree, sentence.spans)


def _for_conllu(ordered: Ordered, exact_order: bool) -> Order:
    sentence = ordered.sentence
    spans = [*sentence.spans, *pairwise(token_starts(sentence)[1])]
    # Without its text a sentence is no valid UD to begin with.
    if exact_order or not (sentence.heads and has_text_comment(sentence)) or len(sentence) > MAX_REORDERED_WORDS:
        return gathered(ordered.order, spans)
    return valid_order(sentence, ordered.order, spans)
