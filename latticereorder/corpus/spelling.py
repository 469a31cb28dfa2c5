"""The one spelling under which models look a word up, however it was typed."""

import re
import unicodedata
from collections.abc import Iterator

#: The zero-width space, the byte-order mark, and the marks of writing direction, which no new order would leave right.
INVISIBLE = "\u200b\ufeff\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069"
#: These only say where a line may break, or which glyph to draw: the soft hyphen, the grapheme and word joiners, the
#: invisible operators and the variation selectors. U+200C and U+200D are not among them, as they spell Persian and
#: Indic words.
_LAYOUT_HINTS = "\u00ad\u034f\u2060-\u2064\ufe00-\ufe0f\U000e0100-\U000e01ef"
#: Stands for a space inside a tag or a placeholder, which must be one word in every file.
SPACE_IN_TOKEN = "␣"
#: No language puts more marks on one letter (Unicode's stream-safe text format).
_MAX_PIECE = 30
_MEANINGLESS = re.compile(f"[{INVISIBLE}{_LAYOUT_HINTS}]")


def normal_form(word: str) -> str:
    """The word in NFC, without invisible marks that carry no meaning. A word of such marks alone stays as it is."""
    # Most words are plain letters, which hold no invisible mark.
    if word.isascii() or (word.isalpha() and unicodedata.is_normalized("NFC", word)):
        return word
    return _normalised(word) or word


def as_typed(token: str) -> str:
    """A raw token with its spaces back, if it is a tag or a placeholder that had any."""
    if SPACE_IN_TOKEN in token and token[-1] in ">}｠":
        return token.replace(SPACE_IN_TOKEN, " ")
    return token


def normal_pieces(text: str) -> Iterator[tuple[str, str]]:
    """The text in short pieces, each with its normal form, which is empty for invisible marks after a space.

    The normal forms add up to that of the text, so positions in one lead to positions in the other.
    """
    piece = normal = ""
    for character in text:
        own = _normalised(character)
        joined = _normalised(piece + character)
        belongs_to_piece = not own or unicodedata.combining(own[0]) or joined != normal + own
        if piece and (piece.isspace() or len(piece) > _MAX_PIECE or not belongs_to_piece):
            yield piece, normal
            piece, normal = character, own
        else:
            piece, normal = piece + character, joined
    if piece:
        yield piece, normal


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFC", _MEANINGLESS.sub("", text))
