"""Which source phrases some input can use. Moses holds a phrase table in memory, and lattice phrases make it large."""

import re
from collections.abc import Iterable

from latticereorder.corpus.files import split_tokens
from latticereorder.formats.plf import parse_plf
from latticereorder.formats.reading import LatticeFile
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.moses.config import plf_line

#: Whole phrases would be too many to hold, so a phrase passes if each run of this many words in it does.
_WINDOW = 3
_PLF_OPENING = re.compile(r"""\s*(\(\s*){3}['"]""")


class TableFilter:
    """Passes every phrase on a path of the inputs, which are lattices or tokenised text, and few others."""

    def __init__(self, inputs: Iterable[LatticeFile], escape: str) -> None:
        self._windows: set[str] = set()
        records = (record for file in inputs for record in file.records())
        for record in with_progress(records, "reading the filter", "lines"):
            line = plf_line(record, escape)
            if _PLF_OPENING.match(line):
                self._add([[(arc.word, arc.jump) for arc in node] for node in parse_plf(line, record.place)])
            else:
                self._add([[(word, 1)] for word in split_tokens(line)])

    def _add(self, nodes: list[list[tuple[str, int]]]) -> None:
        leaving = dict(enumerate(nodes))
        runs = {(word, at + jump) for at, node in leaving.items() for word, jump in node}
        for _ in range(_WINDOW - 1):
            self._windows.update(text for text, _ in runs)
            runs = {(f"{text} {word}", at + jump) for text, at in runs for word, jump in leaving.get(at, ())}
        self._windows.update(text for text, _ in runs)

    def __contains__(self, phrase: str) -> bool:
        words = phrase.split(" ")
        starts = range(max(len(words) - _WINDOW, 0) + 1)
        return all(" ".join(words[start : start + _WINDOW]) in self._windows for start in starts)
