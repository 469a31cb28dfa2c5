"""The one spelling under which models look a word up, however it was typed."""

import re
import unicodedata

#: The zero-width space, the byte-order mark, and the marks of writing direction, which no new order would leave right.
INVISIBLE = "\u200b\ufeff\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069"
#: These only say where a line may break, or which glyph to draw: the soft hyphen, the grapheme and word joiners, the
#: invisible operators and the variation selectors. U+200C and U+200D are not among them, as they spell Persian and
#: Indic words.
_LAYOUT_HINTS = "\u00ad\u034f\u2060-\u2064\ufe00-\ufe0f\U000e0100-\U000e01ef"
_MEANINGLESS = re.compile(f"[{INVISIBLE}{_LAYOUT_HINTS}]")


def normal_form(word: str) -> str:
    """The word in NFC, without invisible marks that carry no meaning. A word of such marks alone stays as it is."""
    if word.isascii():
        return word
    return unicodedata.normalize("NFC", _MEANINGLESS.sub("", word)) or word
