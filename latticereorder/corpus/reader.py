"""A corpus: a source file in any format, and the files that run beside it."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from latticereorder.corpus.brackets import bracket_blocks, looks_like_brackets, parse_brackets
from latticereorder.corpus.conll import conll_blocks, looks_like_conll, parse_conll
from latticereorder.corpus.files import FilePath, NumberedLine, display_name, format_suffix, read_lines, split_tokens
from latticereorder.corpus.links import LinkFormat, link_lines
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.text import looks_parallel, looks_tagged, parse_tagged, split_sides
from latticereorder.errors import MismatchError, ReorderError, log
from latticereorder.limits import MAX_SENTENCE_WORDS
from latticereorder.options import ENCODING, SOURCE_FORMATS, require_choice
from latticereorder.runtime.streams import counts_checked_first, in_step

_FORMAT_OF_SUFFIX = {".conllu": "conll", ".conll": "conll", ".conllx": "conll"} | dict.fromkeys(
    (".tree", ".trees", ".mrg", ".ptb"), "tree"
)
_FORMAT_ALIASES = {"conllu": "conll", "conllx": "conll", "brackets": "tree"}
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Corpus:
    """Names the files of a corpus; the fields are the command line's input options. Iterating streams sentences."""

    #: May be None only beside a lattice file that holds the words itself.
    source: FilePath | None
    align: FilePath | None = None
    target: FilePath | None = None
    _: KW_ONLY
    tags: FilePath | None = None
    words: FilePath | None = None
    source_format: str | None = None
    tag_column: str | None = None
    tagger: str | None = None
    encoding: str = ENCODING
    one_based: bool = False
    swap_links: bool = False
    sure_only: bool = False

    def __post_init__(self) -> None:
        require_choice("--source-format", self.source_format, (None, *SOURCE_FORMATS))
        require_choice("--tag-column", self.tag_column, (None, "upos", "xpos"))

    @cached_property
    def name(self) -> str:
        return display_name(self.source or "input")

    @cached_property
    def link_format(self) -> LinkFormat:
        return LinkFormat(self.one_based, self.swap_links, self.sure_only)

    def require_links(self) -> None:
        if self.align is None:
            raise ReorderError(f"{self.name}: word links are needed; pass --align")

    def __iter__(self) -> Iterator[Sentence]:
        records = self.records()
        with counts_checked_first(records):
            yield from map(Record.parse, records)

    def records(self) -> Iterator["Record"]:
        """Each sentence's text, not yet parsed: cheap to cut out here, and parsed by whichever process gets it."""
        sides = self._side_files()
        streams = [(display_name(getattr(self, side)), sides[side]) for side in sides]
        if self.source is None:
            yield from (Record(self, "none", row[0], dict(zip(sides, row, strict=True))) for row in in_step(streams))
            return
        source_format, blocks = self._source_blocks(self.source)
        for source, *others in in_step([(self.name, blocks), *streams]):
            yield Record(self, source_format, source, dict(zip(sides, others, strict=True)))

    def _side_files(self) -> dict[str, Iterator[NumberedLine]]:
        paths = {side: getattr(self, side) for side in ("align", "target", "tags", "words")}
        sides = {side: read_lines(path, self.encoding) for side, path in paths.items() if path is not None}
        if self.align is not None:
            sides["align"] = link_lines(sides["align"], display_name(self.align))
        return sides

    def _source_blocks(self, source: FilePath) -> tuple[str, Iterator[NumberedLine]]:
        """The source's format, and the text of each of its sentences."""
        lines = read_lines(source, self.encoding)
        head, size = [], 0
        for numbered in lines:
            head.append(numbered)
            size += len(numbered[1]) + 1
            if size > 2**16:
                break
        sample = list(islice((line for _, line in head if line.strip(" \t")), _SAMPLE_LINES))
        source_format = _FORMAT_ALIASES.get(self.source_format or "", self.source_format) or self._recognise(sample)
        lines = chain(head, lines)
        if source_format == "conll":
            return source_format, conll_blocks(lines, self.name)
        return source_format, bracket_blocks(lines, self.name, sample) if source_format == "tree" else lines

    def _recognise(self, sample: list[str]) -> str:
        if looks_like_conll(sample) or (sample and all(line.startswith("# sent_id") for line in sample)):
            return "conll"
        if sample and looks_like_brackets(sample):
            return "tree"
        if named := _FORMAT_OF_SUFFIX.get(format_suffix(self.name)):
            return named
        if looks_parallel(sample):
            return "parallel"
        return "tagged" if self.tags is None and looks_tagged(sample) else "text"


class Record(NamedTuple):
    """One sentence's lines from every file of a corpus."""

    corpus: Corpus
    source_format: str
    source: NumberedLine
    sides: dict[str, NumberedLine]

    def parse(self) -> Sentence:
        if self.corpus.source is None:
            raise ReorderError("the source sentences are needed; pass --source")
        return self.completed(self._parse_source())

    def completed(self, sentence: Sentence) -> Sentence:
        """The sentence with what the other files add to it."""
        if "words" in self.sides:
            sentence = self._with_words(sentence)
        if len(sentence) > MAX_SENTENCE_WORDS:
            raise ReorderError(f"{sentence.place}: over {MAX_SENTENCE_WORDS:,} words; split the text into sentences")
        if "target" in self.sides:
            sentence.target = self._tokens("target")
        if sentence.is_placeholder:
            log.warning("%s: the parse failed, so a placeholder stands in; --words supplies the words", sentence.place)
            return sentence
        if "tags" in self.sides:
            sentence.tags = self._tokens("tags", len(sentence))
        if self.corpus.tagger is not None:
            from latticereorder.corpus.taggers import tagged

            sentence = tagged([sentence], self.corpus.tagger, self.corpus.tag_column)[0]
        if "align" in self.sides:
            target_length = None if sentence.target is None else len(sentence.target)
            line = self.sides["align"][1]
            sentence.links = self.corpus.link_format.parse(line, self._place("align"), len(sentence), target_length)
        return sentence

    def link_syntax_errors(self) -> list[str]:
        """What is wrong with the links, as far as that shows without the sentence."""
        try:
            if "align" in self.sides:
                self.corpus.link_format.parse(self.sides["align"][1], self._place("align"))
        except ReorderError as error:
            return [str(error)]
        return []

    def _parse_source(self) -> Sentence:
        number, text = self.source
        place = f"{self.corpus.name}:{number}"
        if self.source_format in ("conll", "tree"):
            is_conll, corpus = self.source_format == "conll", self.corpus
            sentence = (
                parse_conll(text, corpus.name, number, corpus.tag_column) if is_conll else parse_brackets(text, place)
            )
            sentence.source_text = text
            return sentence
        if self.source_format == "tagged":
            return parse_tagged(split_tokens(text), place)
        tokens, target = split_sides(text, place) if self.source_format == "parallel" else (split_tokens(text), None)
        if target is not None and "tags" not in self.sides and len(tokens) > 1 and all("|" in t[1:-1] for t in tokens):
            return replace(parse_tagged(tokens, place), target=target)
        return Sentence(tuple(tokens), target=target, place=place)

    def _with_words(self, sentence: Sentence) -> Sentence:
        if sentence.is_placeholder or not sentence.words:
            return Sentence(self._tokens("words"), target=sentence.target, place=sentence.place)
        self._tokens("words", len(sentence))
        return sentence

    def _tokens(self, side: str, expected: int | None = None) -> tuple[str, ...]:
        tokens = tuple(split_tokens(self.sides[side][1]))
        if expected not in (None, len(tokens)):
            raise MismatchError(
                f"{self._place(side)}: {len(tokens)} {side}, but the sentence at {self.corpus.name}:{self.source[0]} "
                f"has {expected} words; give one for each word"
            )
        return tokens

    def _place(self, side: str) -> str:
        return f"{display_name(getattr(self.corpus, side))}:{self.sides[side][0]}"
