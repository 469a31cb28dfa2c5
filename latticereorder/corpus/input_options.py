"""Which files a corpus has and how they are to be read, checked before any is opened."""

import os
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from latticereorder.corpus.files import FilePath, Lines, display_name
from latticereorder.corpus.readers.links import LinkFormat
from latticereorder.errors import ReorderError
from latticereorder.options import ENCODING, LINE_COLUMNS, SOURCE_FORMATS, WORD_COLUMNS, require_choice, require_range

#: The fields of a corpus that name files.
FILES = ("source", "align", "target", "tags", "words", "keep_spans")


@dataclass(frozen=True)
class InputOptions:
    """The fields of a `Corpus`, which are the command line's input options."""

    #: May be None only beside a lattice file that holds the words itself.
    source: FilePath | None
    align: FilePath | None = None
    target: FilePath | None = None
    _: KW_ONLY
    tags: FilePath | None = None
    words: FilePath | None = None
    keep_spans: FilePath | None = None
    source_format: str | None = None
    columns: tuple[str, ...] | None = None
    tag_column: str | None = None
    tag_factor: int | None = None
    tagger: str | None = None
    subwords: bool = False
    whole_words: bool = False
    encoding: str = ENCODING
    one_based: bool = False
    swap_links: bool = False
    sure_only: bool = False
    token_links: bool = False
    word_links: bool = False
    raw: bool = False

    def __post_init__(self) -> None:
        require_choice("--source-format", self.source_format, (None, *SOURCE_FORMATS))
        require_choice("--tag-column", self.tag_column, (None, "upos", "xpos"))
        require_range("--tag-factor (the word is 0)", 1 if self.tag_factor is None else self.tag_factor, 1, 100)
        if self.whole_words and not self.subwords:
            raise ReorderError("--whole-words joins pieces; add --subwords")
        if self.word_links and not self.subwords:
            raise ReorderError("--word-links is for text in pieces; add --subwords")
        if self.raw and self.subwords:
            raise ReorderError("--raw would split the pieces that --subwords joins; give one of them")
        if self.columns:
            _check_columns(self.columns)
        for field in FILES:
            if not isinstance(value := getattr(self, field), str | bytes | os.PathLike | None):
                object.__setattr__(self, field, Lines(f"<{field}>", value, "-" if field == "align" else " "))

    @cached_property
    def name(self) -> str:
        """The source, as messages name it."""
        return display_name(self.source or "input")

    @property
    def paths(self) -> list[FilePath]:
        """All that is read for the corpus: its files, and any file or folder of its tagger."""
        paths = [getattr(self, field) for field in FILES if getattr(self, field) is not None]
        tagger = (self.tagger or "").partition(":")[2]
        return [*paths, tagger] if os.path.exists(tagger) else paths

    @cached_property
    def link_format(self) -> LinkFormat:
        """How the links are written."""
        return LinkFormat(self.one_based, self.swap_links, self.sure_only)


def _check_columns(columns: tuple[str, ...]) -> None:
    for column in columns:
        require_choice("--columns", column, WORD_COLUMNS if "word" in columns else LINE_COLUMNS)
    named = [column for column in columns if column != "_"]
    if len(set(named)) < len(named) or not {"word", "source"} & set(named) or "id" in columns[1:]:
        raise ReorderError("--columns needs `source`, or `word` for a word a line; name each once, and any `id` first")
