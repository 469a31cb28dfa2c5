"""Which tokeniser split the text that a model or an aligner learned from."""

from typing import NamedTuple

from latticereorder.corpus.annotation.tokeniser import TOKENISER_VERSION, icu_version


class RawText(NamedTuple):
    """The versions of what split raw text into tokens."""

    tokeniser: int
    icu: str

    @classmethod
    def here(cls) -> "RawText":
        """Those of this installation."""
        return cls(TOKENISER_VERSION, icu_version())
