"""Sentences in a new order: as words, as positions, with factors, or as renumbered links."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from latticereorder.corpus.files import FilePath, split_tokens
from latticereorder.corpus.links import format_links
from latticereorder.corpus.orders import format_order, with_tie_marks
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.corpus.subwords import in_pieces, order_in_pieces, owners
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import escape_word
from latticereorder.options import ESCAPE, ESCAPES, ORDER_FORMAT, ORDER_FORMATS, require_choice
from latticereorder.runtime.parallel import Stream


class Ordered(NamedTuple):
    sentence: Sentence
    order: Order
    #: Where several orders were asked for: each with its probability, `order` first.
    n_best: list[tuple[Order, float]] | None = None
    #: Of an oracle order: each word's rank, which words in free order share.
    ranks: list[int] | None = None

    def in_pieces(self) -> "Ordered":
        """The same over the pieces of the words, if they have any."""
        pieces = self.sentence.pieces
        if not pieces:
            return self
        return Ordered(
            replace(in_pieces(self.sentence), links=self.sentence.piece_links or ()),
            order_in_pieces(self.order, pieces),
            self.n_best and [(order_in_pieces(order, pieces), probability) for order, probability in self.n_best],
            self.ranks and [self.ranks[word] for word in owners(pieces)],
        )


def order_line(sentence: Sentence, order: Order, style: str, escape: str | None = None) -> str:
    """`style` is text, order, factored or links."""
    if style == "order":
        return format_order(order)
    if style == "links":
        return format_links(sentence.reordered(order).links)
    if style == "text":
        words = [sentence.words[position] for position in order]
        return " ".join([escape_word(word, escape) for word in words] if escape else words)
    factors = [(sentence.words[position], sentence.tags_or_blanks[position]) for position in order]
    return " ".join("|".join(escape_word(factor, escape or ESCAPE) for factor in word) for word in factors)


@dataclass(frozen=True)
class _Renderer:
    styles: Sequence[str]
    escape: str | None
    tie_marks: bool

    def __call__(self, ordered: Ordered) -> list[str]:
        ordered = ordered.in_pieces()
        lines = [self._line(ordered, style) for style in self.styles]
        if self.tie_marks and ordered.ranks is not None:
            lines[0] = with_tie_marks(split_tokens(lines[0]), sorted(ordered.ranks))
        return lines

    def _line(self, ordered: Ordered, style: str) -> str:
        if ordered.n_best is None:
            return order_line(ordered.sentence, ordered.order, style, self.escape)
        entries = ((order_line(ordered.sentence, order, style, self.escape), p) for order, p in ordered.n_best)
        return "\t".join(f"{line}\t{probability:.6g}" for line, probability in entries)


class Orders(Iterator[Any]):
    """What `reorder` and `oracle` return. Iterate over the orders, or `write` them."""

    def __init__(self, stream: Stream[Ordered], has_links: bool, shows_ties: bool = False) -> None:
        self._stream, self._has_links, self._shows_ties = stream, has_links, shows_ties

    def __next__(self) -> Any:
        ordered = next(self._stream).in_pieces()
        return ordered.order if ordered.n_best is None else ordered.n_best

    def close(self) -> None:
        """Ends the workers before the orders are used up."""
        self._stream.close()

    def write(
        self,
        path: FilePath | None = None,
        *,
        format: str = ORDER_FORMAT,
        order_out: FilePath | None = None,
        links_out: FilePath | None = None,
        escape: str | None = None,
        tie_marks: bool | None = None,
    ) -> None:
        """Writes a line a sentence to `path` or standard output, and the orders and the renumbered links beside it."""
        require_choice("--format", format, ORDER_FORMATS)
        require_choice("--escape", escape, (None, *ESCAPES))
        if links_out and not self._has_links:
            raise ReorderError("--links-out needs the links to renumber; pass --align")
        if tie_marks is None:
            tie_marks = self._shows_ties and format == "text" and not (links_out or escape)
        extras = {style: extra for style, extra in (("order", order_out), ("links", links_out)) if extra}
        with Outputs() as outputs:
            files = [outputs.open(each) for each in (path, *extras.values())]
            for lines in self._stream.then(_Renderer((format, *extras), escape, tie_marks)):
                for file, line in zip(files, lines, strict=True):
                    file.write_line(line)
