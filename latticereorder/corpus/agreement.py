"""The one check on files that must agree. It only warns, and goes by their first lines.

A difference counts if one file shows it and the other does not, and more of their words match once it is undone.
"""

import html
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from operator import methodcaller, ne
from typing import NamedTuple

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer, untokenised_word
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.signatures import signature_of
from latticereorder.corpus.spelling import INVISIBLE
from latticereorder.corpus.subwords import MARKS, without_marks
from latticereorder.errors import excerpt, log

#: Works on one line, or on many with newlines between them.
Rewrite = Callable[[str], str]
#: A difference that costs a smaller share of the words is an accident of the text.
_LEAST_SHARE = 0.003
#: In fewer words, a lack of capitals or of common words means nothing.
_WORDS_THAT_CONVINCE = 50
#: Of a sentence's edges, padding, and the language to translate into.
_MARKERS = r"(?ai:</?s>|<(pad|eos|bos)>)|\[(CLS|SEP|PAD)\]|__[a-z]{2,3}__|>>[a-z]{2,3}<<|\b[a-z]{3}_[A-Z][a-z]{3}\b"
_FAIRSEQ_ID = re.compile("[STHD]-[0-9]+")
_PLAIN_QUOTES = str.maketrans("“”„«»‘’", '"""""\'\'')


class _Disagreement(NamedTuple):
    has: str
    remedy: str
    undo: Rewrite
    least_words: int = 0
    #: What the other file must show, where it might lack the difference by chance.
    counterpart: str = ""


def _replacing(pattern: str, replacement: str = "") -> Rewrite:
    return partial(re.sub, pattern, replacement)


def _unescaped_brackets(text: str) -> str:
    return re.sub("(?i)-rrb-", ")", re.sub("(?i)-lrb-", "(", text))


def _unescaped_letters(text: str) -> str:
    return re.sub(r"\\u([0-9a-ce-fA-CE-F][0-9a-fA-F]{3})", lambda code: chr(int(code[1], 16)), text)


def _decoded_again(text: str) -> str:
    letter = "[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}"
    return re.sub(letter, lambda run: run[0].encode("latin-1").decode(errors="replace"), text)


_DIFFERENCES = (
    _Disagreement("invisible marks, as of writing direction", "remove them", _replacing(f"[{INVISIBLE}\u00ad\u2060]")),
    *(_Disagreement(f"subwords marked {mark}", "join the pieces", partial(without_marks, mark=mark)) for mark in MARKS),
    _Disagreement(
        "escapes such as &apos;",
        "undo them, or give a decoder the --escape that its table has",
        partial(re.sub, r"&#?\w{2,8};", lambda entity: html.unescape(entity[0])),
    ),
    _Disagreement("brackets written as -LRB-", "write them as ( and )", _unescaped_brackets),
    _Disagreement("escapes such as \\u00e9", "write the letters", _unescaped_letters),
    _Disagreement("UTF-8 that was read as Latin-1, as in Ã©", "convert it back", _decoded_again),
    _Disagreement("factors such as word|TAG", "keep the words alone", _replacing(r"(?<=[^\s|])[|￨][^\s|]\S*")),
    _Disagreement("hyphens split as @-@", "join them", _replacing(" @-@ ", "-")),
    _Disagreement("markers such as </s>", "remove them", _replacing(_MARKERS)),
    _Disagreement(
        "decomposed letters", "give both the Unicode normalisation NFC", partial(unicodedata.normalize, "NFC")
    ),
    _Disagreement(
        "full-width letters, ligatures or no-break spaces",
        "give both the Unicode normalisation NFKC",
        partial(unicodedata.normalize, "NFKC"),
    ),
    _Disagreement(
        "words split at apostrophes",
        "tokenise both alike",
        _replacing(r"(?<=\w) (n?['’]) ?(?=\w\w?\b)", r"\1"),
        counterpart=r"\w\w['’]\w\w?\b",
    ),
    _Disagreement("typographic quotes", "give both the same", methodcaller("translate", _PLAIN_QUOTES)),
    _Disagreement("capitals", "give both one case, as --lowercase does for scores", str.lower, _WORDS_THAT_CONVINCE),
)


def warn_if_untokenised(samples: Iterable[Sample], remedy: str = "pass --raw") -> bool:
    """One warning for all of the files. Returns whether it was given."""
    shown = {sample.name: word for sample in samples if (word := _raw_word(sample.filled))}
    if shown:
        template = "%s: the text looks untokenised, as in %s, and only spaces part its words; %s"
        log.warning(template, " and ".join(shown), excerpt(next(iter(shown.values())), 20), remedy)
    return bool(shown)


def _raw_word(lines: Sequence[str]) -> str | None:
    """A layout that is not read has had its own warning."""
    word = untokenised_word(lines)
    return word if word and not signature_of(lines) else None


def compare(first: Sample, second: Sample, tokenised: Rewrite = str, remedy: str = "tokenise both alike") -> None:
    """Warns where two texts in one language are written differently. `tokenised` is what is done to each line later."""
    names, texts = (first.name, second.name), [_text_of(first), _text_of(second)]

    def lines(text: str) -> list[str]:
        return [tokenised(line) for line in text.split("\n")]

    def unmatched(texts: Sequence[str]) -> int:
        one, other = (split_tokens(" ".join(lines(text))) for text in texts)
        return _count_missing(one, set(other)) + _count_missing(other, set(one))

    size = min(len(text.split()) for text in texts)
    if not size or _warn_of_differences(names, texts, unmatched, size):
        return
    read = list(map(lines, texts))
    words = list(map(_raw_word, read))
    for own, other in ((0, 1), (1, 0)):
        if words[own] and not words[other]:
            is_unsegmented = unsegmented_tokenizer(read[own])
            sign = "has no spaces between its words" if is_unsegmented else f"has {excerpt(words[own] or '', 20)}"
            log.warning("%s %s, so it is not tokenised as %s is; %s", names[own], sign, names[other], remedy)
            return
    one, other_words = (re.findall(r"[^\W\d]+", " ".join(each)) for each in read)
    if size >= _WORDS_THAT_CONVINCE and _count_missing(one, set(other_words)) > 0.95 * len(one):
        log.warning("%s and %s have hardly a word in common; are they in the same language?", *names)


def compare_with_vocabulary(text: Sample, name: str, words: Collection[str]) -> None:
    """Warns if a model that knows only these words misses many of the text's, and says why if that shows."""
    tokens = split_tokens(_text_of(text).replace("\n", " "))
    unknown = _count_missing(tokens, words)

    def unmatched(texts: Sequence[str]) -> int:
        own, known = (split_tokens(each.replace("\n", " ")) for each in texts)
        return _count_missing(own, set(known))

    texts = [_text_of(text), "\n".join(words)]
    if unknown and not _warn_of_differences((text.name, name), texts, unmatched, len(tokens)):  # noqa: SIM102
        if 2 * unknown > len(tokens):
            template = "%s: most words are not in %s (%s of the first %s); is it for this language and direction?"
            log.warning(template, text.name, name, f"{unknown:,}", f"{len(tokens):,}")


def compare_numbers(name: str, ids: Sequence[str], source_ids: Sequence[str]) -> None:
    """Warns where two files are read line by line, though their numbers put the lines in another order."""
    own, due = _numbers(ids), _numbers(source_ids)
    if not own:
        if not due or len(set(due)) < len(due):
            return
        # Numbers that are far apart are names, as in Tatoeba, and say nothing about order.
        are_positions = max(due) < 2 * len(due) or _FAIRSEQ_ID.fullmatch(source_ids[0])
        if are_positions and due != sorted(due):
            log.warning(
                "%s has no line numbers, and is read beside lines that are numbered out of order (%s); sort those",
                *(name, ", ".join(source_ids[:3])),
            )
        return
    shared = set(own) & set(due)
    if not due:
        is_in_order = own == sorted(own)
    elif 2 * len(shared) <= min(len(own), len(due)):
        return  # Each side has numbers of its own.
    else:
        is_in_order = [n for n in own if n in shared] == [n for n in due if n in shared]
    if not is_in_order:
        log.warning("%s: its lines are numbered out of order, but are read as they stand; sort them if need be", name)


def _numbers(ids: Sequence[str]) -> list[int]:
    return [int(match[0]) for each in ids if (match := re.search("[0-9]{1,18}$", each))]


def _text_of(sample: Sample) -> str:
    return "\n".join(line[:2000] for line in sample.filled)


def _count_missing(tokens: Sequence[str], known: Collection[str]) -> int:
    return sum(token not in known for token in tokens)


def _warn_of_differences(
    names: Sequence[str], texts: Sequence[str], unmatched: Callable[[Sequence[str]], int], size: int
) -> bool:
    has_warned = False
    for has, remedy, undo, least_words, counterpart in _DIFFERENCES:
        undone = list(map(undo, texts))
        shares = list(map(_changed_share, texts, undone))
        own = shares.index(max(shares))
        is_one_sided = (
            shares[own] > 10 * shares[1 - own] and size >= least_words and re.search(counterpart, texts[1 - own])
        )
        if is_one_sided and unmatched(texts) - unmatched(undone) > _LEAST_SHARE * size:
            log.warning(
                "%s has %s, unlike %s, so their words do not match; %s", names[own], has, names[1 - own], remedy
            )
            texts, has_warned = undone, True
    return has_warned


def _changed_share(before: str, after: str) -> float:
    """Of the lines."""
    return 0 if before == after else sum(map(ne, before.split("\n"), after.split("\n"))) / (before.count("\n") + 1)
