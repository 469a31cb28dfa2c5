"""Words that are split into pieces. They are reordered whole, and split again on the way out."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.sentence import Link, Order, Sentence

#: Each mark, and how it shows in a line: of subword-nmt and fastBPE, SentencePiece, WordPiece, OpenNMT and GPT-2.
MARKS = {
    "@@": re.compile(r"[^ @]@@ "),
    "▁": re.compile(r"(^| )▁"),
    "##": re.compile(r" ##\w"),
    "￭": re.compile("￭"),
    "Ġ": re.compile(r"(^| )Ġ"),
}
USUAL_MARK = "@@"
_BYTE_PIECES = re.compile(r"(?:<0x[0-9A-F]{2}>)+")
# GPT-2 writes each byte as a letter: a printable one as itself, and the others as the letters from U+0100 on.
_BYTE_OF_LETTER = dict(enumerate([*range(33), *range(127, 161), 173], 256))


def subword_mark(lines: Sequence[str]) -> str | None:
    """The mark that most lines show, if any does."""
    counts = {mark: sum(bool(sign.search(line)) for line in lines if mark in line) for mark, sign in MARKS.items()}
    if counts["Ġ"] and 3 * sum(line.count("Ġ") for line in lines) < sum(line.count(" ") for line in lines):
        del counts["Ġ"]  # It is also a letter of Maltese.
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _continues(before: str, piece: str, mark: str) -> bool:
    if mark in ("▁", "Ġ"):
        return not piece.startswith(mark)
    if mark == "##":
        return piece.startswith(mark) and piece != mark
    return before.endswith(mark) or (mark == "￭" and piece.startswith(mark))


def grouped(tokens: Sequence[str], mark: str) -> tuple[tuple[str, ...], ...]:
    """The pieces of each word."""
    starts = [at for at, token in enumerate(tokens) if not at or not _continues(tokens[at - 1], token, mark)]
    return tuple(tuple(tokens[start:end]) for start, end in pairwise([*starts, len(tokens)]))


def joined(pieces: Sequence[str], mark: str) -> str:
    """The word that the pieces spell."""
    if mark == "@@":
        return "".join(piece.removesuffix(mark) for piece in pieces[:-1]) + pieces[-1]
    if mark == "##":
        return pieces[0] + "".join(piece.removeprefix(mark) for piece in pieces[1:])
    word = "".join(pieces).replace(mark, "") or mark
    if mark == "Ġ" and word != mark:
        with suppress(UnicodeError):
            return _spelled(word.translate(_BYTE_OF_LETTER).encode("latin-1"), word)
    return _BYTE_PIECES.sub(lambda run: _spelled(bytes.fromhex(re.sub("<0x|>", "", run[0])), run[0]), word)


def _spelled(data: bytes, otherwise: str) -> str:
    """The letters of pieces that stand for bytes, unless they are no letters or would split the word."""
    text = data.decode(errors="replace")
    return otherwise if "\ufffd" in text or min(text) <= " " else text


def without_marks(text: str, mark: str) -> str:
    """Lines of pieces as lines of words."""
    if mark not in text:
        return text
    return "\n".join(
        " ".join(joined(own, mark) for own in grouped(split_tokens(line), mark)) if MARKS[mark].search(line) else line
        for line in text.split("\n")
    )


def piece_starts(pieces: Sequence[Sequence[str]]) -> list[int]:
    """Where each word starts among the pieces, and where the last one ends."""
    return list(accumulate(map(len, pieces), initial=0))


def owners(pieces: Sequence[Sequence[str]]) -> list[int]:
    """For each piece, the position of its word."""
    return [word for word, own in enumerate(pieces) for _ in own]


def pooled(links: Iterable[Link], pieces: Sequence[Sequence[str]]) -> tuple[Link, ...]:
    """Each word gets the links of all its pieces."""
    words = owners(pieces)
    return tuple(sorted({(words[piece], target) for piece, target in links}))


def spread(links: Iterable[Link], starts: Sequence[int]) -> tuple[Link, ...]:
    """Each part gets the links of its whole, which runs from its start to the next."""
    return tuple(sorted((part, target) for whole, target in links for part in range(*starts[whole : whole + 2])))


def order_in_pieces(order: Order, pieces: Sequence[Sequence[str]]) -> Order:
    """An order of words as an order of their pieces."""
    starts = piece_starts(pieces)
    return tuple(piece for word in order for piece in range(starts[word], starts[word + 1]))


def in_pieces(sentence: Sentence) -> Sentence:
    """The sentence as its pieces, each with the tag and the pooled links of its word; or itself, if it has none."""
    if sentence.pieces is None:
        return sentence
    tags = sentence.tags and tuple(sentence.tags[word] for word in owners(sentence.pieces))
    words = tuple(piece for own in sentence.pieces for piece in own)
    links = spread(sentence.links, piece_starts(sentence.pieces))
    return Sentence(words, tags, links=links, target=sentence.target, place=sentence.place)


def as_words(sentence: Sentence, mark: str) -> Sentence:
    """A sentence whose tokens are pieces, with its words in their place. A word has its first piece's tag."""
    pieces = grouped(sentence.words, mark)
    tags = sentence.tags and tuple(sentence.tags[start] for start in piece_starts(pieces)[:-1])
    words = tuple(joined(own, mark) for own in pieces)
    return replace(sentence, words=words, tags=tags, universal_tags=None, pieces=pieces, source_text=None)
