"""The one reader of every text but a corpus's source: targets, references, translations and a decoder's input."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import tee

from latticereorder.corpus.agreement import warn_if_untokenised
from latticereorder.corpus.annotation.tokeniser import tokenise
from latticereorder.corpus.files import Chunk, FilePath, Lines, NumberedLine, display_name, read_chunks, split_tokens
from latticereorder.corpus.readers.columns import Columns
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.sniff import Hints, Role, sniffed
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.limits import MAX_SENTENCE_WORDS
from latticereorder.options import ENCODING

#: Cuts each sentence's text out of a file.
_Cut = Callable[[Iterator[Chunk], str], Iterator[NumberedLine]]
_SNIFFED_AS: dict[str, Role] = {
    "source": "text",
    "target": "text",
    "reference": "scored",
    "translation": "scored",
    "tags": "per word",
    "words": "per word",
}


@dataclass
class Text:
    """The sentences of a file. Iterating streams them once, as lines of tokens with their numbers."""

    name: str
    description: str
    #: As the file has them, for those who tokenise them in other processes.
    lines: Iterator[NumberedLine]
    #: Whether the lines are yet to be tokenised. The words of a parse never are.
    is_raw: bool
    is_annotated: bool
    #: The first sentence numbers, if it has any.
    ids: Sequence[str]
    _first_lines: Iterator[NumberedLine]

    @cached_property
    def sample(self) -> Sample:
        """The first sentences, as the file has them."""
        lines: list[str] = []
        with collected_messages(), suppress(ReorderError):  # Reading the file itself reports these.
            lines.extend(line for _, line in self._first_lines)
        return Sample(self.name, lines)

    def tokenised(self, line: str) -> str:
        return " ".join(tokenise(line)) if self.is_raw else line

    def __iter__(self) -> Iterator[NumberedLine]:
        for number, line in self.lines:
            line = self.tokenised(line)
            if len(line) > MAX_SENTENCE_WORDS and len(split_tokens(line)) > MAX_SENTENCE_WORDS:
                raise too_long(f"{self.name}:{number}")
            yield number, line


def too_long(place: str) -> ReorderError:
    return ReorderError(f"{place}: over {MAX_SENTENCE_WORDS:,} words; split the text into sentences")


def read_text(path: FilePath, role: str, encoding: str = ENCODING, raw: bool = False) -> Text:
    """`role` is source, target or translation. It says which side of a file with both is meant."""
    return text_of(read_chunks(path, encoding), display_name(path), role, raw, isinstance(path, Lines))


def text_of(chunks: Iterator[Chunk], name: str, role: str, raw: bool = False, is_list: bool = False) -> Text:
    """Like `read_text`, for a file that is open. Translations are not called untokenised: `compare` them."""
    (text,) = texts_of(chunks, name, role, raw, is_list)
    if role != "translation" and not (raw or text.is_annotated):
        warn_if_untokenised([text.sample])
    return text


def read_references(paths: Sequence[FilePath], encoding: str = ENCODING, raw: bool = False) -> list[Text]:
    """A text for each reference. cdec's `source ||| reference ||| reference` holds several, to be read in step."""
    texts = []
    for path in paths:
        texts += texts_of(read_chunks(path, encoding), display_name(path), "reference", raw, isinstance(path, Lines))
    return texts


def texts_of(chunks: Iterator[Chunk], name: str, role: str, raw: bool, is_list: bool) -> list[Text]:
    """The role may also be reference, or tags or words, of which only sentence numbers and SGML are taken off."""
    decision, chunks = sniffed(chunks, name, _SNIFFED_AS[role], Hints(raw=raw, is_list=is_list))
    reader = decision.reader
    cuts: dict[str, _Cut] = {str(reader): reader.texts}
    if isinstance(reader, Columns):
        columns = _columns_for(role, decision.text_columns)
        cuts = {f"column {at + 1} of {len(reader.roles)}": partial(reader.column, at) for at in columns}
        if _SNIFFED_AS[role] == "scored" and reader.roles != ("id", "source"):
            log.info("%s: reading %s", name, " and ".join(cuts))
    is_annotated = reader.format not in ("text", "columns")
    is_raw = raw and not is_annotated
    copies = tee(chunks, len(cuts)) if len(cuts) > 1 else [chunks]  # Even one copy would hold dozens of chunks.
    return [
        Text(name, description, cut(own, name), is_raw, is_annotated, decision.ids, cut(decision.sample.chunks(), name))
        for (description, cut), own in zip(cuts.items(), copies, strict=True)
    ]


def _columns_for(role: str, text_columns: tuple[int, ...]) -> tuple[int, ...]:
    """A table with one column of text gives that, whatever is asked for."""
    if role == "source" or len(text_columns) == 1:
        return text_columns[:1]
    return text_columns[1:] if role == "reference" else text_columns[1:2]
