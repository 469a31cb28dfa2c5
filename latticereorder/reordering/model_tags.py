"""Keeps a model and the tags of its input in step: where training's tags came from, and the same for new text."""

import glob
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import entry_points
from itertools import chain, islice
from typing import NamedTuple

from latticereorder.alignment.prepared_run import CHECKSUM, checksum, comment_in, first_comments, with_comment
from latticereorder.alignment.usual_tags import usual_tags
from latticereorder.corpus.annotation.taggers import tagged
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import COMPRESSED_SUFFIXES, Lines
from latticereorder.corpus.input_options import FILES, InputOptions
from latticereorder.corpus.records import FIRST_SENTENCES, Record, Records, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, collected_messages, counts_checked_first, log
from latticereorder.runtime.parallel import CHUNK_SIZE, chunks

#: As `prepare` names the classes that it induces.
_INDUCED_CLASS = re.compile(r"C[0-9]+")
#: Classes are rebuilt from at most so many sentences.
_REBUILT_FROM = 256_000


def with_tagger_comment(text: str, tagging: "Tagging") -> str:
    """CoNLL-U whose first sentence says what tagged it. Word classes are named by a checksum, and lie beside it."""
    tagger = tagging.tagger if tagging.classes is None else f"classes:{_checksum(tagging.classes)}"
    return with_comment(text, "tagger", tagger)


def classes_bytes(classes: WordClasses) -> bytes:
    """The content of their file."""
    return "".join(line + "\n" for line in classes.lines()).encode()


def classes_of_run(prefix: str) -> WordClasses:
    """The word classes of an earlier `prepare`. PREFIX.classes may be left from a run before that."""
    comments = first_comments(prefix)
    if comments is None or not os.path.exists(f"{prefix}.classes"):
        return WordClasses.load(f"{prefix}.classes")
    kind, _, name = (comment_in(comments, "tagger") or "").partition(":")
    classes = _classes_named(name, f"{prefix}.conllu") if kind == "classes" else None
    if classes is None:
        problem = f"these are not the classes that tagged {prefix}.conllu"
        raise ReorderError(f"{prefix}.classes: {problem}; tag the text as that was, or prepare that again")
    return classes


def _checksum(classes: WordClasses) -> str:
    return checksum(json.dumps(sorted(classes.class_of.items())).encode())


def _classes_named(name: str, conllu: str) -> WordClasses | None:
    """Looks beside the file. Older files name their classes by a path relative to that."""
    folder = os.path.dirname(conllu)
    if name.startswith(CHECKSUM):
        beside = (os.path.join(glob.escape(each), "*.classes") for each in (folder, _true_folder(conllu)))
        paths = [_own_classes(conllu), *chain.from_iterable(sorted(glob.glob(pattern)) for pattern in beside)]
    else:
        paths = [os.path.join(folder, name), os.path.normpath(os.path.join(folder, name))]
    for path in filter(os.path.isfile, paths):
        with suppress(ReorderError):
            classes = WordClasses.load(path)
            if not name.startswith(CHECKSUM) or _checksum(classes) == name:
                return classes
    return None


def _true_folder(path: str) -> str:
    return os.path.dirname(os.path.realpath(path))


def _own_classes(conllu: str) -> str:
    """PREFIX.classes for PREFIX.conllu, packed or not."""
    stem, suffix = os.path.splitext(conllu)
    return (os.path.splitext(stem)[0] if suffix.lower() in COMPRESSED_SUFFIXES else stem) + ".classes"


def _can_be_read_again(corpus: InputOptions) -> bool:
    paths = filter(None, (getattr(corpus, name) for name in FILES))
    return all(isinstance(path, Lines) or os.path.isfile(path) for path in paths)


def first_sentences(corpus: Corpus) -> list[Sentence]:
    """A look at what annotation a corpus has, without warnings. A pipe can be read only once, and so gives none."""
    if not _can_be_read_again(corpus):
        return []
    with collected_messages(), counts_checked_first(records := corpus.records()):
        return list(sentences_of(islice(records, FIRST_SENTENCES)))


class Tagging(NamedTuple):
    """What made a model's tags: induced classes, or a tagger as `--tagger` names it. Either may be unknown."""

    classes: WordClasses | None = None
    tagger: str | None = None

    @classmethod
    def of(cls, first: Record) -> "Tagging":
        """Of a corpus, from its tagger or else from the comment in its first record."""
        if first.corpus.tagger is not None:
            kind, _, name = first.corpus.tagger.partition(":")
            with suppress(ReorderError):  # The file may lie on the workers alone; else tagging reports it.
                return cls(WordClasses.load(name)) if kind == "classes" else cls(None, first.corpus.tagger)
            return cls()
        tagger = comment_in(first.source[1], "tagger") if first.source_format == "conll" else None
        kind, _, name = (tagger or "").partition(":")
        return cls(_classes_named(name, first.corpus.name)) if kind == "classes" else cls(None, tagger)

    @classmethod
    def for_learning(cls, corpus: Corpus, records: Records) -> "Tagging":
        """`of`, for a corpus with these records. Where its induced classes are lost, they are rebuilt."""
        own = cls.of(records.first[0]) if records.first else cls()
        sentences = records.first_sentences
        tags = {tag for sentence in sentences for tag in sentence.tags or ()}
        if (any(own) and own.fits(sentences)) or not tags:
            return own
        are_induced, path = all(map(_INDUCED_CLASS.fullmatch, tags)), _own_classes(corpus.name)
        if own.classes is None and are_induced:
            with suppress(ReorderError):  # Other tools drop comments.
                own = cls(WordClasses.load(path))
        if own.classes is not None and not own.fits(sentences):
            log.warning("%s: the classes that tagged it have changed, so the model will lack them", corpus.name)
            return cls()
        if own.classes is not None or not are_induced:
            return own
        lost = "%s: the word classes that tagged it are not beside it, so %s; or name them, as in --tagger classes:%s"
        if not _can_be_read_again(corpus):
            log.warning(lost, corpus.name, "the model will lack them; give a file and no pipe", "FILE")
            return cls()
        log.warning(lost, corpus.name, "they are rebuilt from its words; put them there", path)
        with collected_messages():  # Learning reads these sentences again.
            return cls(usual_tags(islice(corpus, _REBUILT_FROM)))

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
