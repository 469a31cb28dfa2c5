"""Tags and trees for tokenised text. The user's tokens stay as they are, and a line is one tree."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.guard import note_reading
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.corpus.spelling import normal_form
from latticereorder.errors import ReorderError, excerpt, import_extra, log
from latticereorder.limits import MAX_REORDERED_WORDS

Words = Sequence[str]


class Token(NamedTuple):
    """Empty text is what the tagger does not give. A root's head is -1."""

    tag: str
    universal_tag: str = ""
    head: int = -1
    relation: str = ""


Annotate = Callable[[Sequence[Words]], list[list[Token]]]


def tagged(sentences: list[Sentence], tagger: str | None, tag_column: str | None) -> list[Sentence]:
    """`tagger` is spacy:PIPELINE, udpipe:FILE, classes:FILE or None. Batches are much faster than single sentences."""
    if tagger is None:
        return sentences
    annotate = _annotator(tagger)
    for sentence in sentences:
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so it is not tagged; split it up", sentence.place, MAX_REORDERED_WORDS)
    wanted = [0 < len(sentence) <= MAX_REORDERED_WORDS and not sentence.is_placeholder for sentence in sentences]
    tokens = iter(annotate([tuple(map(normal_form, sentence.words)) for sentence in compress(sentences, wanted)]))
    return [
        _with_tokens(s, next(tokens), tag_column) if wants else s for s, wants in zip(sentences, wanted, strict=True)
    ]


def _with_tokens(sentence: Sentence, tokens: list[Token], tag_column: str | None) -> Sentence:
    specific, universal, heads, relations = zip(*tokens, strict=True)
    either = [first or second for first, second in zip(specific, universal, strict=True)]
    tags = {"upos": universal, "xpos": specific, None: either}[tag_column]

    def column(values: Sequence[str]) -> tuple[str, ...] | None:
        return tuple(value.replace(" ", "_") or NO_TAG for value in values) if any(values) else None

    annotation = {"tags": column(tags), "universal_tags": column(universal), "relations": column(relations)}
    return replace(sentence, **annotation, heads=heads if any(relations) else None, brackets=None)  # type: ignore[arg-type]


def load_tagger(tagger: str) -> None:
    """Loads a tagger ahead of its use, and warns if it gives no tags."""
    if not any(token.tag or token.universal_tag for token in _annotator(tagger)([("a", "word", ".")])[0]):
        log.warning("--tagger %s gives no tags, so only words are matched; choose a pipeline with a tagger", tagger)


def _annotator(tagger: str) -> Annotate:
    kind, _, name = tagger.partition(":")
    if kind not in _LOADERS or not name:
        raise ReorderError(f"--tagger cannot be {excerpt(tagger)}; give spacy:PIPELINE, udpipe:FILE or classes:FILE")
    note_reading(name)  # It may be loaded already, or by a library of its own.
    return _loaded(kind, name, os.stat(name).st_mtime_ns if os.path.isfile(name) else 0)


@lru_cache(maxsize=2)
def _loaded(kind: str, name: str, modified: int) -> Annotate:
    return _LOADERS[kind](name)


def _spacy(name: str) -> Annotate:
    spacy = import_extra("spacy", "spacy")
    try:
        pipeline = spacy.load(name, exclude=["ner", "lemmatizer", "senter", "sentencizer"])
    except (OSError, ValueError, ImportError) as error:
        raise ReorderError(f"spaCy cannot load {name!r}; install it with: python -m spacy download {name}") from error

    def annotate(sentences: Sequence[Words]) -> list[list[Token]]:
        documents = [
            spacy.tokens.Doc(pipeline.vocab, list(words), sent_starts=[True] + [False] * (len(words) - 1))
            for words in sentences
        ]
        parsed = list(pipeline.pipe(documents))
        if [len(document) for document in parsed] != [len(words) for words in sentences]:
            raise ReorderError(f"the spaCy pipeline {name!r} merges or splits tokens; remove that component")
        return [[Token(t.tag_, t.pos_, -1 if t.head.i == t.i else t.head.i, t.dep_) for t in doc] for doc in parsed]

    return annotate


def _udpipe(path: str) -> Annotate:
    udpipe = import_extra("ufal.udpipe", "udpipe")
    model = udpipe.Model.load(path)
    if model is None:
        raise ReorderError(f"{path}: no UDPipe model can be read from it; check the path")

    def annotate_one(words: Words) -> list[Token]:
        sentence = udpipe.Sentence()
        for word in words:
            sentence.addWord(word)
        # A model may lack either part.
        if not model.tag(sentence, udpipe.Model.DEFAULT) | model.parse(sentence, udpipe.Model.DEFAULT):
            raise ReorderError(f"{path}: the UDPipe model has no tagger and no parser; give one that has")
        rows = (sentence.words[number] for number in range(1, len(words) + 1))
        return [Token(row.xpostag, row.upostag, max(row.head - 1, -1), row.deprel) for row in rows]

    return lambda sentences: list(map(annotate_one, sentences))


def _classes(path: str) -> Annotate:
    classes = WordClasses.load(path)
    return lambda sentences: [[Token(classes[word]) for word in words] for words in sentences]


_LOADERS = {"spacy": _spacy, "udpipe": _udpipe, "classes": _classes}
