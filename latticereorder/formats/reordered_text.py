"""Sentences in a new order: as words, positions or ranks, with factors, as CoNLL-U or trees, or as renumbered links."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, split_tokens
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.readers.conll import with_sentence_id
from latticereorder.corpus.readers.kept_spans import moved_labels
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.readers.orders import format_order, with_tie_marks
from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.corpus.spelling import SPACE_IN_TOKEN, as_typed
from latticereorder.corpus.subwords import in_pieces, order_in_pieces, owners
from latticereorder.errors import ReorderError, log
from latticereorder.formats.escape import escape_word
from latticereorder.formats.reordered_conllu import reordered_conllu
from latticereorder.formats.reordered_trees import reordered_tree
from latticereorder.options import ESCAPE, ESCAPES, ORDER_FORMAT, ORDER_FORMATS, require_choice
from latticereorder.runtime.stream import ResultStream, mapped

_ANNOTATED = {"conllu": reordered_conllu, "tree": reordered_tree}


class Ordered(NamedTuple):
    sentence: Sentence
    order: Order
    #: Where several orders were asked for: each with its probability, `order` first.
    n_best: list[tuple[Order, float]] | None = None
    #: Of an oracle order: each word's rank, which words in free order share.
    ranks: list[int] | None = None
    other_parses: tuple[Sentence, ...] = ()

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
    """`style` is one of the order formats, or links or spans."""
    if style in _ANNOTATED:
        return _ANNOTATED[style](sentence, order)
    if style == "spans":
        return moved_labels(sentence, order)
    if style == "order":
        return format_order(order)
    if style == "ranks":
        return format_order(inverse(order))
    if style == "links":
        return format_links(sentence.reordered(order).links)
    if style == "text":
        words = [sentence.words[position] for position in order]
        return " ".join([escape_word(word, escape) for word in words] if escape else words)
    factors = [(sentence.words[position], sentence.tags_or_blanks[position]) for position in order]
    return " ".join("|".join(escape_word(factor, escape or ESCAPE) for factor in word) for word in factors)


class _OutputLines(NamedTuple):
    lines: list[str]
    #: Whether the format could not hold the order as it was.
    was_changed: bool


@dataclass(frozen=True)
class _Renderer:
    styles: Sequence[str]
    escape: str | None
    tie_marks: bool
    #: For a format that cannot hold every order.
    fit: Callable[[Ordered], Ordered] | None
    #: Whether a tag of raw text gets its spaces back. It does not where other outputs count the tokens.
    restores_spaces: bool

    def __call__(self, ordered: Ordered) -> _OutputLines:
        if self.fit is not None:
            if ordered.n_best is not None:
                raise ReorderError(f"--format {self.styles[0]} holds one order of each sentence; drop --n-best")
            fitted = self.fit(ordered)
            return _OutputLines([self._line(fitted, style) for style in self.styles], fitted.order != ordered.order)
        pieces = ordered.in_pieces()
        lines = [self._line(ordered if style == "spans" else pieces, style) for style in self.styles]
        if self.tie_marks and pieces.ranks is not None:
            lines[0] = with_tie_marks(split_tokens(lines[0]), sorted(pieces.ranks))
        if self.restores_spaces and SPACE_IN_TOKEN in lines[0]:
            lines[0] = "\t".join(" ".join(map(as_typed, part.split(" "))) for part in lines[0].split("\t"))
        return _OutputLines(lines, False)

    def _line(self, ordered: Ordered, style: str) -> str:
        if ordered.n_best is None:
            return order_line(ordered.sentence, ordered.order, style, self.escape)
        entries = ((order_line(ordered.sentence, order, style, self.escape), p) for order, p in ordered.n_best)
        return "\t".join(f"{line}\t{probability:.6g}" for line, probability in entries)


class Orders(Iterator[Any]):
    """What `reorder` and `oracle` return. Iterate over the orders, or `write` them."""

    def __init__(
        self,
        stream: ResultStream[Ordered],
        corpus: Corpus,
        fit: Callable[[str, bool, Ordered], Ordered],
        shows_ties: bool = False,
    ) -> None:
        self._stream, self._corpus, self._fit, self._shows_ties = stream, corpus, fit, shows_ties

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
        spans_out: FilePath | None = None,
        escape: str | None = None,
        tie_marks: bool | None = None,
        exact_order: bool = False,
    ) -> None:
        """Writes the sentences to `path` or standard output, and their orders, links and span labels beside it.

        As conllu, a multiword token stays whole and, unless `exact_order`, valid UD stays valid. As a tree, each
        constituent stays whole. The other files have the order that was written.
        """
        require_choice("--format", format, ORDER_FORMATS)
        require_choice("--escape", escape, (None, *ESCAPES))
        if links_out and not self._corpus.has_links:
            raise ReorderError("--links-out needs the links to renumber; pass --align")
        if spans_out and self._corpus.keep_spans is None:
            raise ReorderError("--spans-out needs the spans to move; pass --keep-spans")
        if tie_marks and format == "ranks":
            raise ReorderError("--format ranks has one number for each token and no marks; drop --tie-marks")
        if tie_marks is None:
            tie_marks = self._shows_ties and format == "text" and not (links_out or spans_out or escape)
        named = {"order": order_out, "links": links_out, "spans": spans_out}
        extras = {style: extra for style, extra in named.items() if extra}
        fit = partial(self._fit, format, exact_order) if format in _ANNOTATED else None
        restores_spaces = self._corpus.raw and format == "text" and not (links_out or spans_out or escape)
        changed = 0
        with Outputs() as outputs:
            files = [outputs.open(each) for each in (path, *extras.values())]
            rendered = mapped(_Renderer((format, *extras), escape, tie_marks, fit, restores_spaces), self._stream)
            for number, (lines, was_changed) in enumerate(rendered, 1):
                if was_changed:
                    changed += 1
                if format == "conllu":
                    lines[0] = with_sentence_id(lines[0], number)
                for file, line in zip(files, lines, strict=True):
                    file.write_line(line)
        if changed:
            aim = "constituents whole" if format == "tree" else "multiword tokens whole"
            if format == "conllu" and not exact_order:
                aim += " and UD valid (--exact-order gives up the second)"
            log.info("the order of %s sentences was adjusted to keep %s", f"{changed:,}", aim)
