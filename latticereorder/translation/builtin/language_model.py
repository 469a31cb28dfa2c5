"""An ARPA language model as an automaton: a state is the longest context that can still matter."""

import math
import re
from collections.abc import Iterator
from itertools import compress, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.files import FilePath, NumberedLine, display_name, read_lines, split_tokens
from latticereorder.errors import ReorderError, excerpt, log
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, pair_key
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.lm import MARKERS, OTHER_UNKNOWN, SENTENCE_END, SENTENCE_START, UNKNOWN
from latticereorder.translation.vocabulary import END, Vocabulary

#: Scores are whole multiples of this natural logarithm, so that an n-gram fits into a quarter of a cache line.
UNIT = 1e-6
#: The columns of a state. State 0 is the empty context; word k alone is state k.
_BACKOFF, _SHORTER, _OWN_SCORE, _OWN_NEXT = range(4)
_STATE_BITS = 2**32 - 1
_COUNT = re.compile(r"\s*ngram\s+([0-9])\s*=\s*([0-9]{1,9})\s*")
_TEXT = itemgetter(1)
_REMEDY = "copy the ARPA file again, or write one with `lm`"
_LINES_AT_ONCE = 2**16
#: KenLM's score, as a logarithm to base 10, for a word that a model without <unk> lacks. Nothing scores less.
_LOWEST = -100.0


class LanguageModel(NamedTuple):
    """What `read_arpa` returns."""

    words: Vocabulary
    #: A hash table from a state and a word to their n-gram's score and the next state, packed into one number.
    cells: Array
    #: (states, 4)
    states: Array

    def numbers(self, words: list[str]) -> Array:
        """The model's number of each word, or of <unk>."""
        unknown = self.words[UNKNOWN]
        return np.array([self.words.get(word) or unknown for word in words], np.int32)

    @property
    def start(self) -> int:
        """The state that a sentence starts in."""
        return int(self.states[self.words[SENTENCE_START], _OWN_NEXT])

    @property
    def end(self) -> int:
        """The word that a sentence ends in."""
        return self.words[SENTENCE_END]


def read_arpa(path: FilePath) -> LanguageModel:
    """Raises at a damaged file, and at a binary one."""
    name, lines = display_name(path), read_lines(path)
    counts, words, word_count = _header(lines, name), Vocabulary(), 0
    try:
        # Not `new_table`, which would fill all the memory that a damaged header asks for.
        cells = np.zeros((2 << (3 * sum(counts[1:]) // 4).bit_length(), 2), np.int64)
        states = np.zeros((sum(counts) + 4, 4), np.int32)
    except MemoryError as error:
        raise ReorderError(f"{name}: no memory for {sum(counts):,} n-grams; check the counts, or prune it") from error
    for size, count in enumerate(counts, 1):
        for done in with_progress(range(0, count, _LINES_AT_ONCE), f"reading the {size}-grams", "blocks"):
            block = _block(lines, min(count - done, _LINES_AT_ONCE))
            if block and "\\" in (firsts := [line[0] for _, line in block]):
                raise _wrong_count(name, block[at := firsts.index("\\")], size, count, f"{done + at:,}")
            if len(block) < min(count - done, _LINES_AT_ONCE):
                raise ReorderError(f"{name}: the file ends in its {size}-grams; {_REMEDY}")
            ngrams, scores = _parsed(block, size, words, name)
            scores[:, 1] *= size < len(counts)  # A model that was cut from a larger one has these back-off weights.
            if size == 1:
                states[ngrams[:, 0], _OWN_SCORE], states[ngrams[:, 0], _BACKOFF] = scores.T
            elif len(words) > word_count:
                raise _damaged(name, block[int(ngrams.max(axis=1).argmax())], "has a word that is no 1-gram")
            elif (bad := _add_ngrams(cells, states, ngrams, scores, 4 + sum(counts[: size - 1]) + done)) >= 0:
                raise _damaged(name, block[bad], f"lacks its context, the {size - 1}-gram that it starts with")
        due = f"\\{size + 1}-grams:" if size < len(counts) else "\\end\\"
        (heading,) = _block(lines, 1) or [(0, due)]
        if not heading[1].startswith("\\"):
            raise _wrong_count(name, heading, size, count, "more")
        if heading[1].strip() != due:
            raise _damaged(name, heading, f"stands where the header's counts call for {due}")
        if size == 1:
            _add_markers(words, states, name)
            word_count = len(words)
    _shorten_states(cells, states)
    return LanguageModel(words, cells, states)


def _header(lines: Iterator[NumberedLine], name: str) -> list[int]:
    """How many n-grams there are of each size. Reads up to the first."""
    counts: list[int] = []
    for line in islice(lines, 1000):
        if declared := _COUNT.fullmatch(line[1]):
            if int(declared[1]) != len(counts) + 1:
                raise _damaged(name, line, f"stands where the count of {len(counts) + 1}-grams is due")
            counts.append(int(declared[2]))
        elif line[1].strip() == "\\1-grams:" and counts:
            return counts
    raise ReorderError(f"{name}: not an ARPA language model; write one with `lm`")


def _block(lines: Iterator[NumberedLine], size: int) -> list[NumberedLine]:
    """So many lines that are not blank, or all that are left."""
    block: list[NumberedLine] = []
    while more := list(islice(lines, size - len(block))):
        block += compress(more, map(str.strip, map(_TEXT, more)))
    return block


def _add_markers(words: Vocabulary, states: Array, name: str) -> None:
    if OTHER_UNKNOWN in words:
        words.setdefault(UNKNOWN, words[OTHER_UNKNOWN])
    if missing := [word for word in MARKERS if word not in words]:
        log.warning("%s lacks %s, which thus get a log probability of -100; add them", name, " and ".join(missing))
        states[words.numbers(missing), _OWN_SCORE] = _in_units(_LOWEST)


def _damaged(name: str, line: NumberedLine, problem: str) -> ReorderError:
    return ReorderError(f"{name}:{line[0]}: {excerpt(line[1])} {problem}; {_REMEDY}")


def _wrong_count(name: str, line: NumberedLine, size: int, count: int, found: str) -> ReorderError:
    return ReorderError(
        f"{name}:{line[0]}: the count 'ngram {size}={count}' is wrong, as there are {found}; correct it"
    )


def _in_units(logarithms: Array | float) -> Array:
    return np.rint(np.clip(logarithms, _LOWEST, -_LOWEST) * (math.log(10) / UNIT)).astype(np.int32)


def _parsed(block: list[NumberedLine], size: int, words: Vocabulary, name: str) -> tuple[Array, Array]:
    """The words, and the score and back-off weight, of each line."""
    fields = split_tokens(" ".join(map(_TEXT, block)))
    width = size + 1 if len(fields) == (size + 1) * len(block) else size + 2
    if len(fields) != width * len(block):  # Only some lines have a back-off weight.
        fields = [field for _, line in block for field in (*split_tokens(line), "0")[:width]]
    scores = np.zeros((len(block), 2))
    try:
        for column, first in enumerate(range(0, width, size + 1)):
            scores[:, column] = np.fromiter(map(float, fields[first::width]), float, len(block))
        ngrams = np.column_stack([words.numbers(fields[first::width]) for first in range(1, size + 1)])
        if not np.isnan(scores).any() and (ngrams != END).all():
            return ngrams, _in_units(scores)
    except ValueError:
        pass
    if len(block) > 1:
        for line in block:
            _parsed([line], size, words, name)
    raise _damaged(name, block[0], f"is not a log probability and {size} words")


@compiled
def _add_ngrams(cells: Array, states: Array, ngrams: Array, scores: Array, first_state: int) -> int:
    """Adds `ngrams`, (n, size), with their `scores`, (n, 2). Returns the first whose context is missing, or -1."""
    for row in range(len(ngrams)):
        context, word = int64(ngrams[row, 0]), int64(ngrams[row, -1])
        for place in range(1, ngrams.shape[1] - 1):
            context = cells[cell_of(cells, pair_key(context, int64(ngrams[row, place]))), 1] & _STATE_BITS
            if not context:
                return row
        key, state = pair_key(context, word), first_state + row
        cell = cell_of(cells, key)
        cells[cell, 0], cells[cell, 1] = key, int64(scores[row, 0]) << 32 | state
        shorter, suffix = int64(states[context, _SHORTER]), int64(0)
        while shorter and not suffix:
            suffix = cells[cell_of(cells, pair_key(shorter, word)), 1] & _STATE_BITS
            shorter = int64(states[shorter, _SHORTER])
        states[state, _BACKOFF], states[state, _SHORTER] = scores[row, 1], suffix if suffix else word
        states[context, _OWN_NEXT] = context
    return -1


@compiled
def _shorten_states(cells: Array, states: Array) -> None:
    """Leads past each state that no n-gram continues and that has no back-off weight, so more hypotheses recombine."""
    for state in range(1, len(states)):
        matters = states[state, _OWN_NEXT] != 0 or states[state, _BACKOFF] != 0
        states[state, _OWN_NEXT] = state if matters else states[states[state, _SHORTER], _OWN_NEXT]
    for cell in range(len(cells)):
        state = cells[cell, 1] & _STATE_BITS
        cells[cell, 1] += states[state, _OWN_NEXT] - state


@compiled
def next_word(cells: Array, states: Array, state: int, word: int) -> tuple[int, int]:
    """The word's score after a state, in `UNIT`s, and the state after the word."""
    score = int64(0)
    while state:
        cell = cell_of(cells, pair_key(state, word))
        if cells[cell, 0]:
            return score + (cells[cell, 1] >> 32), cells[cell, 1] & _STATE_BITS
        score += int64(states[state, _BACKOFF])
        state = int64(states[state, _SHORTER])
    return score + int64(states[word, _OWN_SCORE]), int64(states[word, _OWN_NEXT])
