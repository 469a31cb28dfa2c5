"""Words as Moses must see them. Lattices, phrase tables and factored text share this, or they would not match."""

import re
from collections.abc import Sequence
from functools import lru_cache

from latticereorder.options import ESCAPE

_ENTITIES = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "'": "&apos;", '"': "&quot;"}
_ENTITIES |= {"[": "&#91;", "]": "&#93;", "\r": "&#13;"}
_BRACKETS = str.maketrans({"[": "&#91;", "]": "&#93;"})
_MINIMAL_ENTITY = re.compile("&#(124|42|91|93|13);")
_ANY_ENTITY = re.compile("|".join([*_ENTITIES.values(), "&#42;"]))
_ENTITY_OR_CHARACTER = re.compile("|".join([_ANY_ENTITY.pattern, *map(re.escape, _ENTITIES)]))
_MAY_CHANGE = {"minimal": re.compile(r"[|\[*\r]"), "moses": re.compile(r"""[|\[*\]&<>'"\r]""")}
_CHARACTERS = {entity: character for character, entity in _ENTITIES.items()} | {"&#42;": "*"}
EPSILON = "*EPS*"
#: Stands for an empty sentence: at an empty lattice Moses stops reading.
EMPTY_SENTENCE = "_EMPTY_"


@lru_cache(maxsize=2**16)
def escape_word(word: str, escape: str = ESCAPE) -> str:
    """`minimal` changes only what Moses would misread; `moses` does what Moses's tokenizer does. Entities stay."""
    if word == EPSILON:
        return "&#42;EPS&#42;"
    if escape == "moses":
        return _ENTITY_OR_CHARACTER.sub(lambda match: _ENTITIES.get(match[0], match[0]), word)
    if len(word) > 1 and word[0] == "[" and word[-1] == "]":  # A phrase table would take it for a nonterminal.
        word = word.translate(_BRACKETS)
    return word.replace("|", "&#124;").replace("\r", "&#13;")  # KenLM ends a word at a carriage return.


def escape_words(words: Sequence[str], escape: str = ESCAPE) -> Sequence[str]:
    """`escape_word` of each. Most sentences have nothing to escape."""
    return [escape_word(word, escape) for word in words] if _MAY_CHANGE[escape].search("".join(words)) else words


def escaped_again(word: str) -> str:
    """As Moses's tokenizer escapes a word, entities included. Older lattices are spelled so."""
    return escape_word(word.replace("&", "&amp;"), "moses")


def has_tokenizer_escapes(text: str) -> bool:
    """Whether the text holds an entity that Moses's tokenizer writes, and the `minimal` escaping does not."""
    return any(entity in text for entity in ("&apos;", "&quot;"))


def unescape_text(text: str, escape: str = ESCAPE) -> str:
    """Undoes `escape_word`."""
    return (_ANY_ENTITY if escape == "moses" else _MINIMAL_ENTITY).sub(lambda match: _CHARACTERS[match[0]], text)
