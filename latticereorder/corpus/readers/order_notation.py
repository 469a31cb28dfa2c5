"""An order as a line of positions."""

from functools import lru_cache

from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.readers.reader_protocol import Reader
from latticereorder.corpus.sentence import Order


class OrderNumbers(Reader):
    """A file of order lines, and not of reordered words."""


def parse_order(text: str) -> Order | None:
    """None unless the text lists 0, 1, 2... once each, in any order."""
    order = tuple(map(_position, split_tokens(text)))
    return order if sorted(order) == list(range(len(order))) else None


@lru_cache(maxsize=2**12)
def _position(token: str) -> int:
    return int(token) if token.isascii() and token.isdigit() and len(token) < 9 else -1
