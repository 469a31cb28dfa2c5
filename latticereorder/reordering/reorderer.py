"""`Reorderer`: applies a model to one sentence at a time."""

from typing import Any, NamedTuple

from latticereorder.corpus.agreement import warn_if_untokenised
from latticereorder.corpus.annotation.tokeniser import tokens_with_offsets, untokenised_word
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.lattice.lattice import Lattice
from latticereorder.options import BuildOptions
from latticereorder.reordering.model import Model
from latticereorder.reordering.model_fit import warn_of_other_tokeniser
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan


class ReorderedText(NamedTuple):
    #: The tokens in their new order, with a space between them.
    text: str
    #: In the source's order.
    tokens: tuple[str, ...]
    order: Order
    #: Each token's start and end in the string that was given.
    offsets: tuple[tuple[int, int], ...]


class Reorderer:
    """Applies a model, syntax options or both. Several parses of a sentence unite their lattices.

    A string is tokenised text, with spaces between its words. `reorder_text` takes raw text too.
    """

    def __init__(self, model: Model | None = None, options: BuildOptions | None = None) -> None:
        self.plan = Plan(model, options)
        #: Each warning about strings is given once.
        self._has_warned_of_raw_text = self._has_checked_tokeniser = False

    def reorder_text(self, text: str, *, raw: bool | None = None) -> ReorderedText:
        """One line, which is raw or tokenised as the model's own text was, unless `raw` says otherwise.

        A model from before version 4, or from rule text, does not know that. Text that looks raw is then taken for it.
        """
        if not isinstance(text, str):
            raise ReorderError(f"reorder_text takes one string, not a {type(text).__name__}; call it for each line")
        model = self.plan.model
        if raw is None and model.sentence_ends is None:
            raw = untokenised_word([text]) is not None
        elif raw is None:
            raw = model.raw is not None
            if not raw:
                self._warn_if_raw(text, "pass raw=True")
        if raw and not self._has_checked_tokeniser:
            self._has_checked_tokeniser = True
            warn_of_other_tokeniser(model, "the string")
        words, offsets = tokens_with_offsets(text, raw)
        order = self.order(Sentence(words))
        tokens = tuple(text[start:end] for start, end in offsets)
        return ReorderedText(" ".join(tokens[position] for position in order), tokens, order, offsets)

    def lattice(self, sentence: Sentence | str, *other_parses: Sentence) -> Lattice:
        """No path breaks one of the sentence's `spans`."""
        return self._pipeline(sentence, *other_parses).scored_lattice()

    def order(self, sentence: Sentence | str, *other_parses: Sentence) -> Order:
        """By the selection in the options: by default least risk for the ranker, and else the likeliest."""
        return self._pipeline(sentence, *other_parses).explained_order()

    def n_best(self, count: int, sentence: Sentence | str, *other_parses: Sentence) -> list[tuple[Order, float]]:
        """The likeliest orders with their probabilities. With a `select`, `order` comes first and the rest by that."""
        return self._pipeline(sentence, *other_parses).n_best(count)

    def __getstate__(self) -> dict[str, Any]:
        """The same before and after use, since `datasets.map` finds its cache by these bytes."""
        return vars(self) | {"_has_warned_of_raw_text": False, "_has_checked_tokeniser": False}

    def _pipeline(self, *parses: Sentence | str) -> Pipeline:
        if isinstance(parses[0], str):
            self._warn_if_raw(parses[0], "use reorder_text")
        sentences = (parse if isinstance(parse, Sentence) else Sentence(parse) for parse in parses)  # type: ignore[arg-type]
        return Pipeline(self.plan, *self.plan.tagged(sentences))

    def _warn_if_raw(self, text: str, remedy: str) -> None:
        if not self._has_warned_of_raw_text:
            self._has_warned_of_raw_text = warn_if_untokenised([Sample("the string", [text])], remedy)
