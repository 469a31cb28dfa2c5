"""How the commands write orders, lattices and reports."""

import json
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from latticereorder.corpus.links import format_links
from latticereorder.corpus.orders import format_order
from latticereorder.corpus.output import Outputs, write_lines
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.formats.escape import escape_word
from latticereorder.formats.plf import PlfStyle
from latticereorder.formats.writing import LatticeOutputs, Written

if TYPE_CHECKING:
    from latticereorder.metrics.results import Results


@dataclass(frozen=True)
class OrderOutputs:
    """The main output, then any order file and any link file."""

    paths: tuple[str | None, ...]
    formats: tuple[str, ...]
    escape: str | None = None

    @classmethod
    def of(cls, args: Namespace) -> "OrderOutputs":
        if args.links_out and not args.align:
            raise ReorderError("--links-out needs the links to renumber; pass --align")
        extras = {name: path for name, path in (("order", args.order_out), ("links", args.links_out)) if path}
        return cls((args.output, *extras.values()), (args.format, *extras), args.escape)

    def render(self, sentence: Sentence, order: Order) -> list[str]:
        return [self._line(name, sentence, order) for name in self.formats]

    def _line(self, name: str, sentence: Sentence, order: Order) -> str:
        if name == "order":
            return format_order(order)
        if name == "links":
            return format_links(sentence.reordered(order).links)
        if name == "text":
            words = [sentence.words[position] for position in order]
            return " ".join([escape_word(word, self.escape) for word in words] if self.escape else words)
        factors = [(sentence.words[position], sentence.tags_or_blanks[position]) for position in order]
        return " ".join("|".join(escape_word(factor, self.escape or "minimal") for factor in word) for word in factors)

    def write(self, rendered: Iterable[Sequence[str]]) -> None:
        with Outputs() as outputs:
            files = [outputs.open(path) for path in self.paths]
            for lines in rendered:
                for file, line in zip(files, lines, strict=True):
                    file.write_line(line)


def lattice_outputs_of(args: Namespace) -> LatticeOutputs:
    return LatticeOutputs(tuple(args.output or ["-"]), PlfStyle(args.escape, args.log_weights), args.sentence)


def announce(written: Written) -> None:
    size = f"{written.lattices:,} lattices, {written.arcs / max(written.words, 1):.1f} arcs a word"
    log.info("%s; `moses-config` finds the largest safe phrase length for them", size)
    log.info(
        "the longest jump is %s, so Moses needs -max-phrase-length %s", written.longest_jump, written.max_phrase_length
    )


def to_json_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=1, allow_nan=False)


def write_results(results: "Results", args: Namespace) -> None:
    if args.human:
        results.correlate(args.human, args.encoding)
    if args.format == "json":
        write_lines(args.output, [to_json_text(results.to_json(args.per_sentence))])
    else:
        write_lines(args.output, [results.to_text(args.format, args.per_sentence)])
