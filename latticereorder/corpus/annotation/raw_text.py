"""Which tokeniser split the text that a model or an aligner learned from."""

import re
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

    def __str__(self) -> str:
        return f"tokeniser {self.tokeniser} with ICU {self.icu}"

    @classmethod
    def from_text(cls, text: str | None) -> "RawText | None":
        """From what `str` gives; None for anything else."""
        found = re.fullmatch(r"tokeniser ([0-9]{1,9}) with ICU (\S+)", text or "")
        return cls(int(found[1]), found[2]) if found else None
