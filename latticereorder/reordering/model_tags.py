"""Keeps a model and the tags of its input in step: where training's tags came from, and the same for new text."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.metadata import entry_points
from itertools import islice
from typing import NamedTuple

from latticereorder.corpus.annotation.taggers import tagged
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import Lines
from latticereorder.corpus.input_options import FILES, InputOptions
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, collected_messages, counts_checked_first, log
from latticereorder.runtime.parallel import CHUNK_SIZE, chunks

CHECKED_SENTENCES = 50
#: `prepare` writes this into the first sentence. A file of classes is named relative to the CoNLL-U file.
_COMMENT = re.compile(r"^# tagger = (.+)$", re.MULTILINE)


def with_tagger_comment(text: str, tagger: str, path: str) -> str:
    """The start of the CoNLL-U file `path`, whose first sentence then names the tagger and no earlier one."""
    kind, _, name = tagger.partition(":")
    if kind == "classes":
        name = os.path.relpath(name, os.path.dirname(path) or os.curdir)
    first, _, rest = text.partition("\n\n")
    lines = [line for line in first.split("\n") if not _COMMENT.match(line)]
    lines.insert(sum(line.startswith("#") for line in lines), f"# tagger = {kind}:{' '.join(name.splitlines())}")
    return "\n".join([*lines, "", rest])


def first_sentences(corpus: Corpus) -> list[Sentence]:
    """A look at what annotation a corpus has, without warnings. A pipe can be read only once, and so gives none."""
    paths = filter(None, (getattr(corpus, name) for name in FILES))
    if not all(isinstance(path, Lines) or os.path.isfile(path) for path in paths):
        return []
    with collected_messages(), counts_checked_first(records := corpus.records()):
        return list(sentences_of(islice(records, CHECKED_SENTENCES)))


class Tagging(NamedTuple):
    """What made a model's tags: induced classes, or a tagger as `--tagger` names it. Either may be unknown."""

    classes: WordClasses | None = None
    tagger: str | None = None

    @classmethod
    def of(cls, first: Record) -> "Tagging":
        """Of a corpus, from its tagger or else from the comment in its first record."""
        tagger, folder = first.corpus.tagger, ""
        if tagger is None and first.source_format == "conll" and (comment := _COMMENT.search(first.source[1])):
            tagger, folder = comment[1].strip(), os.path.dirname(first.corpus.name)
        kind, _, name = (tagger or "").partition(":")
        if kind != "classes":
            return cls(None, tagger)
        try:
            return cls(WordClasses.load(os.path.join(folder, name)))
        except ReorderError as error:
            log.warning("%s: the classes that tagged it are left aside: %s", first.corpus.name, str(error))
            return cls()

    def apply(self, sentences: Iterable[Sentence], known_tags: Sequence[str]) -> Iterator[Sentence]:
        """Tags the sentences that have no tags. `known_tags` show which of a tagger's columns training used."""
        if self.classes is not None:
            yield from (each if each.tags else self.classes.tagged(each) for each in sentences)
        elif self.tagger is None or not _is_at_hand(self.tagger):
            yield from sentences
        else:
            for batch in chunks(sentences, CHUNK_SIZE):
                untagged = [sentence for sentence in batch if not sentence.tags]
                done = iter(untagged and tagged(untagged, self.tagger, "upos" if "NOUN" in known_tags else None))
                yield from (sentence if sentence.tags else next(done) for sentence in batch)

    def fits(self, sentences: Iterable[Sentence]) -> bool:
        """Whether the sentences' tags, where they have any, are what the classes would give them."""
        classes = self.classes
        return classes is None or all(each.tags in (None, classes.tagged(each).tags) for each in sentences)

    def mismatch(self, corpus: InputOptions, sentences: Sequence[Sentence], own: "Tagging") -> str | None:
        """What to tell a user whose first `sentences` have the tagging `own`, if it is not this one."""
        remedy = "drop --tagger" if corpus.tagger else "give it the plain text"
        if not self.fits(sentences):
            return f"its tags are not the model's word classes; {remedy}, and the model tags it itself"
        if self.tagger and (own.classes or _short(own.tagger or self.tagger) != _short(self.tagger)):
            return f"it was tagged by {own.tagger or 'word classes'}, but the model's text by {self.tagger}; {remedy}"
        if self.tagger and not any(sentence.tags for sentence in sentences):
            return f"it has no tags, and the model's tagger {self.tagger} is not here; install it, or pass --tagger"
        return None


def _short(tagger: str) -> str:
    """The same file or pipeline may lie in another folder."""
    return os.path.basename(tagger.partition(":")[2].rstrip("/"))


@cache
def _is_at_hand(tagger: str) -> bool:
    """spaCy would import any package of that name, so a model file may only name an installed pipeline."""
    kind, _, name = tagger.partition(":")
    return name in entry_points(group="spacy_models").names if kind == "spacy" else os.path.isfile(name)
