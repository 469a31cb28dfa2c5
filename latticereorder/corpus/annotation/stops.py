"""Finds the marks in a line that may end a sentence, and describes what stands before and after each."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from latticereorder.corpus.annotation.paired_marks import CLOSING_BRACKETS, plain_marks
from latticereorder.corpus.spelling import normal_form

#: Marks that do nothing but end sentences: of Chinese and Japanese, the Indic scripts, Urdu, Armenian, Ethiopic,
#: Burmese, Khmer, Tibetan, Mongolian, Canadian syllabics, Ol Chiki, Meetei Mayek, Lisu, Vai, Javanese and Balinese.
_PLAIN_STOPS = "。｡।॥۔։።፡။។៕།༎᠃᠉᙮᱾᱿꯫꓿꘎꧉᭟"
_QUESTION_MARKS = "!?！？؟‼⁇⁈⁉‽፧꘏߹\u037e"
_FULL_STOPS = ".．"
_STOPS = f"{_FULL_STOPS}…{_QUESTION_MARKS}{_PLAIN_STOPS}"
#: Greek's question mark and Armenian's full stop are mostly typed as `;` and `:`.
_SCRIPT_OF_MARK = {";": re.compile("[\u0370-\u03ff\u1f00-\u1fff]"), ":": re.compile("[\u0531-\u0587]")}
_LAST_CHARACTERS = frozenset([*_STOPS, *_SCRIPT_OF_MARK])
_WORD_ENDS_IN_STOP = re.compile(f"[{_STOPS};:] ")
_STARTS_NOTHING = frozenset(",;:،、，；：")
#: What is taken for an abbreviation before any text has shown it: consonants alone, and a few common ones.
_ABBREVIATION = re.compile(r"(?i)[b-df-hj-np-tv-xz]+|prof|mme|mlle|sra|dott|ca|approx|abs|vol|mio|проф|ул")


class Context(NamedTuple):
    """What stands on one side of a stop: the word itself, and a shape that speaks for words that are rare."""

    word: str
    shape: str


class Stop(NamedTuple):
    """A place where a sentence may end."""

    #: Where the next sentence would start.
    position: int
    before: Context
    #: None at the end of the line.
    after: Context | None


def may_have_inner_stop(words: Sequence[str]) -> bool:
    """A quick test that most lines of one sentence fail."""
    return _WORD_ENDS_IN_STOP.search(" ".join(words)) is not None


def stops_of(words: Sequence[str], zones: Sequence[tuple[int, int]]) -> Iterator[Stop]:
    """Each run of sentence marks, with the quotes, brackets and tags that close after it."""
    end = 0
    for at in [at for at, word in enumerate(words) if word[-1:] in _LAST_CHARACTERS]:
        if at < end or not _is_stop(words, at):
            continue
        stem = words[at].rstrip(_STOPS + ";:")
        if not stem and not at:
            continue
        marks_end = at + 1
        while marks_end < len(words) and not words[marks_end].strip(_STOPS):
            marks_end += 1
        end = _after_closers(words, marks_end, zones)
        if end < len(words) and (words[end] in _STARTS_NOTHING or not words[end].strip(_STOPS)):
            continue
        kind = _kind("".join(words[at:marks_end])[len(stem) :])
        # A stop that the tokeniser has left on its word says something else than one that it has cut off.
        ending = kind if stem else f" {kind}"
        if end > marks_end:
            ending += " )"
        word = normal_form(stem or words[at - 1])
        shape = _shape_before(word) if kind == "." else "word"
        # One number is like another. Whether `?"` ends a sentence depends on what follows, not on the word before.
        is_telling = shape != "number" and (kind == "." or end == marks_end)
        spelled = word.lower() if is_telling else f"<{shape}>"
        yield Stop(end, Context(spelled + ending, shape + ending), first_word(words, end))


def first_word(words: Sequence[str], start: int = 0) -> Context | None:
    """The first word from `start` on, past any quotes, dashes and tags; None if there is none."""
    for at in range(start, len(words)):
        word = normal_form(plain_marks([words[at]])[0])
        if word.startswith("<") or not any(map(str.isalnum, word)):
            continue
        if word[0].isdigit():
            return Context("0" * min(len(word), 4), "digit")
        # Georgian's letters count as small, but no capital starts its sentences.
        return Context(word, "small" if word[0].islower() and word[0] != word[0].title() else "other")
    return None


def _is_stop(words: Sequence[str], at: int) -> bool:
    if words[at][-1] == "፡":
        return words[at].endswith("፡፡")  # One alone is Ethiopic's space.
    if words[at][-1] not in _SCRIPT_OF_MARK:
        return True
    return at > 0 and words[at] in _SCRIPT_OF_MARK and _SCRIPT_OF_MARK[words[at]].match(words[at - 1]) is not None


def _kind(marks: str) -> str:
    if marks[-1] in _PLAIN_STOPS + ":":
        return "。"
    if any(mark in _QUESTION_MARKS + ";" for mark in marks):
        return "?"
    return "." if len(marks) == 1 and marks in _FULL_STOPS else "…"


def _after_closers(words: Sequence[str], at: int, zones: Sequence[tuple[int, int]]) -> int:
    """A closing mark stays with its sentence. A quote with no partner in the line mostly opens a long quotation."""
    while at < len(words):
        mark = plain_marks([words[at]])[0]
        ends_here = [end for start, end in zones if start < at < end and (end == at + 1 or (at, end) in zones)]
        if ends_here:
            at = max(ends_here)
        elif any(start == at for start, _ in zones):
            break
        elif mark in CLOSING_BRACKETS or mark in ("”", "’") or mark.startswith("</"):
            at += 1
        else:
            break
    return at


def _shape_before(word: str) -> str:
    if word.isdigit():
        return "number" if len(word) <= 2 else "word"
    if not word[:1].isalpha():
        return "word"
    if len(word) == 1 and word.lower() != word.upper():
        return "initial"
    if "." in word and len(word) <= 3 * word.count(".") + 2:
        return "abbreviation"
    if _ABBREVIATION.fullmatch(word) and not word.isupper():
        return "abbreviation"
    return "short" if len(word) <= 4 else "word"
