"""Pairs whose target is no translation: a copy of the source, or a mark that stands for a missing one."""

import html
import re
import unicodedata
from collections.abc import Sequence

#: Accents and other combining marks are not `\w` either.
_NO_LETTER_OR_DIGIT = re.compile(r"[\W_]+")
_WORD = re.compile(r"[^\W\d_]+")
#: A name in a text without capitals has at most so many words and letters; one with capitals, so many words.
_SHORT_NAME_WORDS, _SHORT_NAME_LETTERS, _LONG_NAME_WORDS = 2, 24, 6
#: Such as `von`, `de` and `of`.
_PARTICLE_LETTERS = 3
_PLACEHOLDER = re.compile(
    r"""
      (<[A-Za-z][\w-]*/?>)+                       # eBible's <range>, and <unk>
    | __[A-Za-z]+__ | _EMPTY_
    | [\[({]+(?i:untranslated|nottranslated|notranslation|missing|empty|blank|todo|null)[\])}]+
    | NULL | NaN | nan | (?i:n/a) | \\N           # What databases and data frames write for a missing value
    | \#(N/A|VALUE!|REF!|NAME\?|ERROR!)           # The errors of spreadsheets
    """,
    re.VERBOSE,
)
_MOST_PLACEHOLDER_TOKENS = 12


def letters_of(words: Sequence[str]) -> str:
    """A sentence's letters and digits, which are the same however it is cased, escaped, tokenised or punctuated."""
    text = html.unescape("".join(words))
    return _NO_LETTER_OR_DIGIT.sub("", unicodedata.normalize("NFKD", text).casefold())


def is_copy(source: Sequence[str], target: Sequence[str]) -> bool:
    """Whether the target's words only repeat the source's. A name or a number, which rightly stays, is no copy."""
    if letters_of(source) != letters_of(target):
        return False
    sides = _words_of(source), _words_of(target)
    if all(len(words) <= _SHORT_NAME_WORDS for words in sides):
        return sum(map(len, sides[0])) > _SHORT_NAME_LETTERS
    return not any(map(_is_capitalised_name, sides))


def _words_of(tokens: Sequence[str]) -> list[str]:
    """The runs of letters. A combining mark, such as an Indic vowel sign, does not end one."""
    text = html.unescape(" ".join(tokens))
    return _WORD.findall("".join(each for each in text if not unicodedata.category(each).startswith("M")))


def _is_capitalised_name(words: Sequence[str]) -> bool:
    if not 2 <= len(words) <= _LONG_NAME_WORDS or "".join(words).isupper():
        return False
    first, *inner, last = words
    small = [word for word in inner if not word[0].isupper()]
    are_particles = len(small) <= len(words) // 2 and all(len(word) <= _PARTICLE_LETTERS for word in small)
    return first[0].isupper() and last[0].isupper() and are_particles


def is_placeholder(words: Sequence[str]) -> bool:
    """Whether a line is only a mark for missing text, such as `<range>`, tokenised or not."""
    return len(words) <= _MOST_PLACEHOLDER_TOKENS and bool(_PLACEHOLDER.fullmatch(html.unescape("".join(words))))
