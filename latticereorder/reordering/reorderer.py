"""`Reorderer`: applies a model to one sentence at a time."""

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import BuildOptions
from latticereorder.reordering.model import Model
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan


class Reorderer:
    """Applies a model, syntax options or both. Several parses of a sentence unite their lattices.

    A string is tokenised text, with spaces between its words.
    """

    def __init__(self, model: Model | None = None, options: BuildOptions | None = None) -> None:
        self.plan = Plan(model, options)

    def lattice(self, sentence: Sentence | str, *other_parses: Sentence) -> Lattice:
        """No path breaks one of the sentence's `spans`."""
        return self._pipeline(sentence, *other_parses).scored_lattice()

    def order(self, sentence: Sentence | str, *other_parses: Sentence) -> Order:
        """By the selection in the options: by default least risk for the ranker, and else the likeliest."""
        return self._pipeline(sentence, *other_parses).explained_order()

    def n_best(self, count: int, sentence: Sentence | str, *other_parses: Sentence) -> list[tuple[Order, float]]:
        """The likeliest orders with their probabilities. With a `select`, `order` comes first and the rest by that."""
        return self._pipeline(sentence, *other_parses).n_best(count)

    def _pipeline(self, *parses: Sentence | str) -> Pipeline:
        sentences = (parse if isinstance(parse, Sentence) else Sentence(parse) for parse in parses)  # type: ignore[arg-type]
        return Pipeline(self.plan, *self.plan.tagged(sentences))
