"""Words as Moses must see them. Lattices, phrase tables and factored text share this, or they would not match."""

import re
from functools import lru_cache

from latticereorder.options import ESCAPE

_ENTITIES = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "'": "&apos;", '"': "&quot;"}
_ENTITIES |= {"[": "&#91;", "]": "&#93;"}
_ALL = str.maketrans(_ENTITIES)
_BRACKETS = str.maketrans({"[": "&#91;", "]": "&#93;"})
_MINIMAL_ENTITY = re.compile("&#(124|42|91|93);")
_ANY_ENTITY = re.compile("|".join([*_ENTITIES.values(), "&#42;"]))
_CHARACTERS = {entity: character for character, entity in _ENTITIES.items()} | {"&#42;": "*"}
EPSILON = "*EPS*"
#: Stands for an empty sentence: at an empty lattice Moses stops reading.
EMPTY_SENTENCE = "_EMPTY_"


@lru_cache(maxsize=2**16)
def escape_word(word: str, escape: str = ESCAPE) -> str:
    """`minimal` changes only what Moses would misread; `moses` does what Moses's tokenizer does."""
    if word == EPSILON:
        return "&#42;EPS&#42;"
    if escape == "moses":
        return word.translate(_ALL)
    if len(word) > 1 and word[0] == "[" and word[-1] == "]":  # A phrase table would take it for a nonterminal.
        word = word.translate(_BRACKETS)
    return word.replace("|", "&#124;")


def unescape_text(text: str, escape: str = ESCAPE) -> str:
    return (_ANY_ENTITY if escape == "moses" else _MINIMAL_ENTITY).sub(lambda match: _CHARACTERS[match[0]], text)
