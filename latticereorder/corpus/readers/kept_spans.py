"""Stretches of a sentence that must stay whole: BIO labels, or spans by position."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from latticereorder.corpus.files import Chunk, NumberedLine, split_tokens
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.readers.vertical import WordLines, is_word_row
from latticereorder.corpus.sentence import Order, Sentence, inverse
from latticereorder.errors import MismatchError, ReorderError, excerpt

SPAN_POSITIONS = re.compile(r"([0-9]{1,9})([-:])([0-9]{1,9})([:/=].+)?")
_BETWEEN_SPANS = re.compile(r"[,;|](?= *[0-9]+[-:][0-9])")
SPAN_LABEL = re.compile(r"O|[BIESLUM]([-_].+)?")


class _SpanLine(NamedTuple):
    """A span by position: `2-4` includes word 4 and `2:4` does not. `rest` is the label with its mark."""

    start: int
    end: int
    sign: str
    rest: str


@dataclass(frozen=True)
class LabelColumn(Reader):
    """A word a line, with labels in a `column` that is counted from the right. A sentence's labels become one line."""

    column: int

    def blocks(self, chunks: Iterator[Chunk], name: str) -> Iterator[NumberedLine]:
        for number, text in WordLines(("word",)).blocks(chunks, name):
            rows = [split_tokens(line) for line in text.split("\n") if is_word_row(line)]
            yield number, " ".join(row[self.column :][0] for row in rows)


def with_spans(sentence: Sentence, line: str, place: str) -> Sentence:
    """Gives the sentence the spans of one line, and the line's tokens as its `labels`."""
    tokens = tuple(split_tokens(_BETWEEN_SPANS.sub(" ", line)))
    if all(map(SPAN_POSITIONS.fullmatch, tokens)):
        spans = [_written(token)[:2] for token in tokens]
        for token, (start, end) in zip(tokens, spans, strict=True):
            if not start < end <= len(sentence):
                raise MismatchError(
                    f"{place}: {excerpt(token)} is no span of {len(sentence)} words; "
                    "count from 0, and write first-last, or start:end with the end left out"
                )
    elif wrong := next((token for token in tokens if not SPAN_LABEL.fullmatch(token)), None):
        raise ReorderError(f"{place}: {excerpt(wrong)} is no label; write O, B-NAME and I-NAME, or spans as 2-4:NAME")
    elif len(tokens) != len(sentence):
        raise MismatchError(
            f"{place}: {len(tokens)} labels, but the sentence at {sentence.place} has {len(sentence)} words; "
            "give one for each word"
        )
    else:
        spans = _labelled_spans(tokens)
    sentence.spans, sentence.labels = tuple(spans), tokens
    return sentence


def _written(token: str) -> _SpanLine:
    match = SPAN_POSITIONS.fullmatch(token)
    assert match is not None
    end = int(match[3]) + 1 if match[2] == "-" else int(match[3])
    return _SpanLine(int(match[1]), end, match[2], match[4] or "")


def _continues(before: str, label: str) -> bool:
    return label[0] in "IMEL" and before[0] in "BIM" and before[2:] == label[2:]


def _labelled_spans(labels: Sequence[str]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for at, label in enumerate(labels):
        if at and _continues(labels[at - 1], label):
            spans[-1] = spans[-1][0], at + 1
        elif label != "O":
            spans.append((at, at + 1))
    return spans


def moved_labels(sentence: Sentence, order: Order) -> str:
    """The labels for an order that breaks no span, in the notation that they came in."""
    if not sentence.labels or SPAN_POSITIONS.fullmatch(sentence.labels[0]):
        places = inverse(order)
        spans = [
            span._replace(start=places[span.start], end=places[span.end - 1] + 1)
            for span in map(_written, sentence.labels)
        ]
        spans.sort(key=lambda span: span.start)
        return " ".join(f"{start}{sign}{end - 1 if sign == '-' else end}{rest}" for start, end, sign, rest in spans)
    starts, labels = {start for start, _ in sentence.spans}, ["O"]
    for position in order:
        label = sentence.labels[position]
        # A span that opens with I- would run into a like one that now stands before it.
        labels.append("B" + label[1:] if position in starts and _continues(labels[-1], label) else label)
    return " ".join(labels[1:])
