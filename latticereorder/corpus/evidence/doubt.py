"""A reading of a file that may be wrong."""

from typing import NamedTuple


class Doubt(NamedTuple):
    """How a file is read, what else it may be, and what a user can do about that."""

    reading: str
    #: Advice for a corpus's source, the only file that has options to name its format.
    option: str = ""
    #: Advice for any file.
    remedy: str = ""

    def message(self, has_options: bool) -> str:
        """The reading with the advice that fits the file."""
        if not has_options:
            return f"{self.reading}; {self.remedy or 'if that is wrong, give the text alone, a sentence a line'}"
        return f"{self.reading}; {', or '.join(filter(None, (self.remedy, self.option)))}"
