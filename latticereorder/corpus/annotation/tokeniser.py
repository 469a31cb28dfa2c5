"""Splits raw text in any script into tokens with ICU's word breaker, and notices text that needs it."""

import re
from collections.abc import Sequence

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.spelling import INVISIBLE

#: Raised whenever some text gets other tokens. Models and aligners record it.
TOKENISER_VERSION = 1
#: The soft hyphen and the joiners, which belong to a word but are none themselves.
JOINERS = "\u00ad\u200c\u200d\u2060"
_LAYOUT = re.compile(f"[{INVISIBLE}]")
_GROUPED_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?:[\u00a0\u2007\u2009\u202f]\d{3}(?!\d))+")
#: An address ends before the scripts that would follow it without a space.
_IN_URL = r"[!#-'*-;=?-Z^-z~\u00c0-\u0dff]"
_ADDRESS = (
    rf"((?<![a-zA-Z0-9])(?:(?i:https?|ftp)://|www\.)(?:{_IN_URL}|\({_IN_URL}*\))*(?:[\w/=](?<={_IN_URL})|\({_IN_URL}*\))"
    r"|(?<![a-zA-Z0-9\u00c0-\u024f._%+-])[a-zA-Z0-9][a-zA-Z0-9._%+-]{0,63}@(?:[a-zA-Z0-9-]+\.)+[a-zA-Z]{2,})"
)

# Wide ranges take milliseconds to compile, so these are compiled when they are first needed.
_KANA = "[\u3040-\u30ff\uff66-\uff9f]"
_CHINESE_OR_JAPANESE = "[\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f]"
#: Thai, Lao, Tibetan, Burmese and Khmer, whose words have more letters.
_SOUTH_EAST_ASIAN = "[\u0e00-\u109f\u1780-\u17ff]"
_MARKS = ",?!،؟।॥։።、。，？！"
_CLOSERS = "\"')”“’»」"
_LETTER = rf"[^\s!-@\[-`{{-~▁￭Ġ{_MARKS}{_CLOSERS}]"
#: A full stop counts only at the end of a line, as abbreviations keep theirs.
_CLINGING = re.compile(rf"{_LETTER}[{_MARKS}][{_CLOSERS}]*(?= |$)|{_LETTER}{{2}}\.[{_CLOSERS}]*$")
_APART = re.compile(rf"(?<![^ ])[▁￭Ġ]?[.{_MARKS}](?![^ ])")


def tokenise(text: str) -> list[str]:
    """The tokens hold all of the text but its spaces and direction marks, as it is spelled.

    Unlike ICU, it keeps web and mail addresses whole, and numbers whose digits are grouped by no-break spaces.
    """
    from icu4py.breakers import WordBreaker

    if not text.isascii():
        text = _LAYOUT.sub("", text.replace("\u200b", " "))
        text = _GROUPED_NUMBER.sub(lambda number: "".join(number[0].split()), text)
    tokens: list[str] = []
    for at, part in enumerate(re.split(_ADDRESS, text) if "://" in text or "www." in text or "@" in text else [text]):
        # ICU's default locale would follow the user's settings. Its dictionaries go by script, whatever is named.
        tokens += [part] if at % 2 else " ".join(WordBreaker(part, "en")).split()
    return tokens if text.isascii() else [token for token in tokens if token.strip(JOINERS)]


def tokens_with_offsets(text: str, raw: bool) -> tuple[tuple[str, ...], tuple[tuple[int, int], ...]]:
    """The tokens that a corpus gives this line, and where each starts and ends in it.

    A raw token lacks any direction marks or digit-group spaces that lie inside its stretch of the text.
    """
    line = text.rstrip("\r\n").replace("\n", " ")
    tokens = split_tokens(line.lstrip("\ufeff"))
    if raw:
        tokens = tokenise(" ".join(tokens))
    return tuple(tokens), offsets_of(tokens, text)


def offsets_of(tokens: Sequence[str], text: str) -> tuple[tuple[int, int], ...]:
    """Where each token of this line starts and ends in it."""
    offsets = []
    end = len(text) - len(text.lstrip("\ufeff"))
    for token in tokens:
        start = end = text.index(token[0], end)
        if text.startswith(token, start):
            end += len(token)
        else:
            for character in token:
                end = text.index(character, end) + 1
        offsets.append((start, end))
    return tuple(offsets)


def icu_version() -> str:
    """The version of ICU, whose rules and dictionaries change with it."""
    import icu4py

    return str(icu4py.icu_version)


def tokeniser_setting(raw: bool) -> dict[str, str]:
    """What a score's signature says of `--raw`."""
    return {"tokenize": f"icu-{icu_version()}"} if raw else {}


def unsegmented_tokenizer(lines: Sequence[str]) -> str | None:
    """The tokenizer of sacrebleu that these lines need, if their tokens are too long to be words."""
    text = " ".join(line[:5000] for line in lines)
    if 3 * (len(text.encode(errors="replace")) - len(text)) < len(text):
        return None  # The letters of these scripts take three bytes each.
    has_spaces = any(" " in line.strip() for line in lines)
    for script, longest_mean in ((_CHINESE_OR_JAPANESE, 4 if has_spaces else 3), (_SOUTH_EAST_ASIAN, 10)):
        in_script = list(filter(re.compile(script).search, text.split()))
        size = sum(map(len, in_script))
        if in_script and 3 * size >= len(text) and size >= longest_mean * len(in_script):
            return "zh" if script is _CHINESE_OR_JAPANESE and not re.search(_KANA, text) else "char"
    return None


def untokenised_word(lines: Sequence[str]) -> str | None:
    """A token that shows the lines to be raw: punctuation clings to its words, or they have no spaces between them."""
    lines = [line[:2000].strip() for line in lines[:100]]
    if unsegmented_tokenizer(lines):
        return max(" ".join(lines).split(), key=len)
    apart = sum(_APART.search(line) is not None for line in lines)
    clinging = [] if 2 * apart > len(lines) else list(filter(None, map(_CLINGING.search, lines)))
    if len(clinging) <= apart or 4 * len(clinging) < len(lines):
        return None
    return clinging[0].string[: clinging[0].end()].rpartition(" ")[2]
