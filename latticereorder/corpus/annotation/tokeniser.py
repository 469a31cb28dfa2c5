"""Splits raw text in any script into tokens with ICU's word breaker, and notices text that needs it."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from latticereorder.corpus.annotation.markup import whole_tokens
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.spelling import INVISIBLE, SPACE_IN_TOKEN, normal_form, normal_pieces

#: Raised whenever some text gets other tokens. Models and aligners record it.
TOKENISER_VERSION = 2
#: The soft hyphen and the joiners, which belong to a word but are none themselves.
JOINERS = "\u00ad\u200c\u200d\u2060"
_LAYOUT = re.compile(f"[{INVISIBLE}]")
_GROUPED_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?:[\u00a0\u2007\u2009\u202f]\d{3}(?!\d))+")
#: What some scripts write for a space: Ethiopic, Runic, Samaritan, Avestan and Old Turkic, Aegean, Ugaritic,
#: Old Persian, Aramaic, Phoenician and cuneiform.
WORD_SEPARATORS = "፡᛫\u0830\u2e30\u2e31\U00010100\U00010101\U0001039f\U000103d0\U00010857\U0001091f\U00012470"
_SEPARATOR = re.compile(f"[{WORD_SEPARATORS}]")
#: Tibetan's tsheg parts syllables, also inside a word, so it is no space. It stays on the syllable that it ends.
_TSHEG = "\u0f0b\u0f0c"
#: The letters of Thai, Lao, Burmese, Khmer and the Tai scripts. ICU counts them as Latin ones until its dictionary
#: splits them, so it finds no break between them and a Latin word or a number.
_UNSPACED = (
    "\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecf\u0edc-\u0edf\u1000-\u103f\u1050-\u108f\u109a-\u109d\u1780-\u17d3\u17d7"
    "\u17dc\u17dd\u1950-\u19cf\u1a20-\u1a7f\ua9e0-\ua9ef\uaa60-\uaadf"
)
_NEEDS_MENDING = re.compile(f"[{_UNSPACED}{WORD_SEPARATORS}{_TSHEG}]")
_OTHER_LETTER = rf"[^\W{_UNSPACED}]"
_CHANGE_OF_SCRIPT = rf"(?<=[{_UNSPACED}])(?=[.:'’]?{_OTHER_LETTER})|(?<={_OTHER_LETTER})(?=[.:'’]?[{_UNSPACED}])"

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

    Texts that differ only in their Unicode normal form or in soft hyphens are cut at the same places. Unlike ICU, it
    keeps markup and addresses whole, and numbers whose digits are grouped by no-break spaces.
    """
    if text.isascii():
        return _tokens(text)
    _load_dictionaries()
    text = _LAYOUT.sub("", text.replace("\u200b", " "))
    return _tokens(text) if normal_form(text) == text else _tokens_as_spelled(text)


def _tokens(text: str) -> list[str]:
    tokens: list[str] = []
    done = 0
    for start, end in whole_tokens(text):
        tokens += _words(text[done:start])
        tokens.append(re.sub(r"\s", SPACE_IN_TOKEN, text[start:end]))
        done = end
    return tokens + _words(text[done:])


def _words(text: str) -> list[str]:
    """The tokens of text without markup."""
    if text.isascii():
        return _icu_words(text)
    text = _GROUPED_NUMBER.sub(lambda number: "".join(number[0].split()), text)
    if _NEEDS_MENDING.search(text):
        spaced = re.sub(_CHANGE_OF_SCRIPT, " ", _SEPARATOR.sub(" ", text))
        words = re.sub(f" (?=[{_TSHEG}])", "", " ".join(_icu_words(spaced))).split()
    else:
        words = _icu_words(text)
    return [word for word in words if word.strip(JOINERS + _TSHEG)]


def _icu_words(text: str) -> list[str]:
    from icu4py.breakers import WordBreaker

    # ICU's default locale would follow the user's settings. Its dictionaries go by script, whatever is named.
    return " ".join(WordBreaker(text, "en")).split()


@cache
def _load_dictionaries() -> None:
    """ICU loads a dictionary when it first meets its script. Until then it treats signs such as ー otherwise."""
    _icu_words("猫です カナ 한국 ภาษา ລາວ ខ្មែរ မြန်မာ")


def _tokens_as_spelled(text: str) -> list[str]:
    """The tokens of the text's normal form, as the text has them."""
    # What was typed for each character of the normal form. The first character of a piece stands for all of it.
    typed: list[str] = []
    normal = ""
    for piece, own in normal_pieces(text):
        if own:
            typed += [piece, *[""] * (len(own) - 1)]
            normal += own
    spelled = ("".join(map(typed.__getitem__, positions)) for positions in _positions(_tokens(normal), normal))
    return [re.sub(r"\s", SPACE_IN_TOKEN, token) for token in spelled if token]


def _positions(tokens: Sequence[str], text: str) -> Iterator[Sequence[int]]:
    """Where the characters of each token stand in the text that it was cut from."""
    at = len(text) - len(text.lstrip("\ufeff"))
    for token in tokens:
        start = text.index(token[0], at)
        if text.startswith(token, start):
            at = start + len(token)
            yield range(start, at)
            continue
        positions: list[int] = []
        for character in token:
            may_be_space = character == SPACE_IN_TOKEN and bool(positions)
            while text[at] != character and not (may_be_space and text[at].isspace()):
                at += 1
            positions.append(at)
            at += 1
        yield positions


def tokens_with_offsets(text: str, raw: bool) -> tuple[tuple[str, ...], tuple[tuple[int, int], ...]]:
    """The tokens that a corpus gives this line, and where each starts and ends in it.

    A raw token lacks any direction marks or digit-group spaces in its stretch of the text, and has ␣ for other spaces.
    """
    line = text.rstrip("\r\n").replace("\n", " ")
    tokens = split_tokens(line.lstrip("\ufeff"))
    if raw:
        tokens = tokenise(" ".join(tokens))
    return tuple(tokens), offsets_of(tokens, text)


def offsets_of(tokens: Sequence[str], text: str) -> tuple[tuple[int, int], ...]:
    """Where each token of this line starts and ends in it."""
    return tuple((positions[0], positions[-1] + 1) for positions in _positions(tokens, text))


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
