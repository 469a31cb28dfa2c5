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
from latticereorder.translation.hash_map import KEY, VALUE
from latticereorder.translation.lm import MARKERS, OTHER_UNKNOWN, SENTENCE_END, SENTENCE_START, UNKNOWN
from latticereorder.translation.vocabulary import END, WordNumbers

#: Scores are whole multiples of this natural logarithm, so that an n-gram fits into a quarter of a cache line.
UNIT = 1e-6
#: A state is an n-gram as a context. State 0 is the empty context; word k alone is state k.
_STATE = np.dtype(
    [
        ("backoff", "i4"),
        ("shorter", "i4"),  # The state of its longest suffix.
        ("score", "i4"),  # Of a 1-gram. The scores of longer ones are in the hash table.
        ("next", "i4"),  # Itself, or its longest suffix that can still matter.
    ]
)
#: The empty context, and room for the markers, which a file may lack.
_UNLISTED_STATES = 1 + len(MARKERS)
_STATE_BITS = 2**32 - 1
_COUNT = re.compile(r"\s*ngram\s+([0-9])\s*=\s*([0-9]{1,9})\s*")
_TEXT = itemgetter(1)
_REMEDY = "copy the ARPA file again, or write one with `lm`"
_LINES_AT_ONCE = 2**16
#: KenLM's score, as a logarithm to base 10, for a word that a model without <unk> lacks. Nothing scores less.
_LOWEST = -100.0


class LanguageModel(NamedTuple):
    """What `read_arpa` returns."""

    words: WordNumbers
    #: A hash table from a state and a word to their n-gram's score and the next state, packed into one number.
    cells: Array
    #: Of `_STATE`.
    states: Array

    def numbers(self, words: list[str]) -> Array:
        """The model's number of each word, or of <unk>."""
        unknown = self.words[UNKNOWN]
        return np.array([self.words.get(word) or unknown for word in words], np.int32)

    @property
    def start(self) -> int:
        """The state that a sentence starts in."""
        return int(self.states["next"][self.words[SENTENCE_START]])

    @property
    def end(self) -> int:
        """The word that a sentence ends in."""
        return self.words[SENTENCE_END]


def read_arpa(path: FilePath) -> LanguageModel:
    """Raises at a damaged file, and at a binary one."""
    name, lines = display_name(path), read_lines(path)
    counts = _header(lines, name)
    try:
        # Not `new_table`, which would fill all the memory that a damaged header asks for.
        cells = np.zeros((2 << (3 * sum(counts[1:]) // 4).bit_length(), 2), np.int64)
        states = np.zeros(_UNLISTED_STATES + sum(counts), _STATE)
    except MemoryError as error:
        raise ReorderError(f"{name}: no memory for {sum(counts):,} n-grams; check the counts, or prune it") from error
    model = LanguageModel(WordNumbers(), cells, states)
    for size, count in enumerate(counts, 1):
        for done in with_progress(range(0, count, _LINES_AT_ONCE), f"reading the {size}-grams", "blocks"):
            block = _block(lines, min(count - done, _LINES_AT_ONCE))
            firsts = [line[0] for _, line in block]
            if "\\" in firsts:
                found = firsts.index("\\")
                raise _wrong_count(name, block[found], size, count, f"{done + found:,}")
            if len(block) < min(count - done, _LINES_AT_ONCE):
                raise ReorderError(f"{name}: the file ends in its {size}-grams; {_REMEDY}")
            first_state = _UNLISTED_STATES + sum(counts[: size - 1]) + done
            _add_block(model, block, size, size == len(counts), first_state, name)
        due = f"\\{size + 1}-grams:" if size < len(counts) else "\\end\\"
        (heading,) = _block(lines, 1) or [(0, due)]
        if not heading[1].startswith("\\"):
            raise _wrong_count(name, heading, size, count, "more")
        if heading[1].strip() != due:
            raise _damaged(name, heading, f"stands where the header's counts call for {due}")
        if size == 1:
            _add_markers(model.words, states, name)
    _shorten_states(cells, states)
    return model


def _add_block(
    model: LanguageModel, block: list[NumberedLine], size: int, is_longest: bool, first_state: int, name: str
) -> None:
    """Adds some lines of n-grams of one size, whose states are numbered from `first_state`."""
    known_words = len(model.words)
    ngrams, numbers = _parsed(block, size, model.words, name)
    scores, backoffs = np.ascontiguousarray(numbers.T)
    if is_longest:  # A model that was cut from a larger one still has back-off weights here.
        backoffs[:] = 0
    if size == 1:
        model.states["score"][ngrams.ravel()] = scores
        model.states["backoff"][ngrams.ravel()] = backoffs
        return
    if len(model.words) > known_words:
        raise _damaged(name, block[int(ngrams.max(axis=1).argmax())], "has a word that is no 1-gram")
    bad = _add_ngrams(model.cells, model.states, ngrams, scores, backoffs, first_state)
    if bad >= 0:
        raise _damaged(name, block[bad], f"lacks its context, the {size - 1}-gram that it starts with")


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


def _add_markers(words: WordNumbers, states: Array, name: str) -> None:
    if OTHER_UNKNOWN in words:
        words.setdefault(UNKNOWN, words[OTHER_UNKNOWN])
    if missing := [word for word in MARKERS if word not in words]:
        log.warning("%s lacks %s, which thus get a log probability of -100; add them", name, " and ".join(missing))
        states["score"][words.numbers(missing)] = _in_units(_LOWEST)


def _damaged(name: str, line: NumberedLine, problem: str) -> ReorderError:
    return ReorderError(f"{name}:{line[0]}: {excerpt(line[1])} {problem}; {_REMEDY}")


def _wrong_count(name: str, line: NumberedLine, size: int, count: int, found: str) -> ReorderError:
    return ReorderError(
        f"{name}:{line[0]}: the count 'ngram {size}={count}' is wrong, as there are {found}; correct it"
    )


def _in_units(logarithms: Array | float) -> Array:
    return np.rint(np.clip(logarithms, _LOWEST, -_LOWEST) * (math.log(10) / UNIT)).astype(np.int32)


def _parsed(block: list[NumberedLine], size: int, words: WordNumbers, name: str) -> tuple[Array, Array]:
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
def _add_ngrams(cells: Array, states: Array, ngrams: Array, scores: Array, backoffs: Array, first_state: int) -> int:
    """Adds `ngrams`, (n, size). Returns the first whose context is missing, or -1."""
    for row in range(len(ngrams)):
        context, word = int64(ngrams[row, 0]), int64(ngrams[row, -1])
        for place in range(1, ngrams.shape[1] - 1):
            context = cells[cell_of(cells, pair_key(context, int64(ngrams[row, place]))), VALUE] & _STATE_BITS
            if not context:
                return row
        key, state = pair_key(context, word), first_state + row
        cell = cell_of(cells, key)
        cells[cell, KEY] = key
        cells[cell, VALUE] = int64(scores[row]) << 32 | state
        shorter, suffix = int64(states[context]["shorter"]), int64(0)
        while shorter and not suffix:
            suffix = cells[cell_of(cells, pair_key(shorter, word)), VALUE] & _STATE_BITS
            shorter = int64(states[shorter]["shorter"])
        states[state]["backoff"] = backoffs[row]
        states[state]["shorter"] = suffix if suffix else word
        states[context]["next"] = context
    return -1


@compiled
def _shorten_states(cells: Array, states: Array) -> None:
    """Leads past each state that no n-gram continues and that has no back-off weight, so more hypotheses recombine."""
    for number in range(1, len(states)):
        state = states[number]
        matters = state["next"] != 0 or state["backoff"] != 0
        state["next"] = number if matters else states[state["shorter"]]["next"]
    for cell in range(len(cells)):
        number = cells[cell, VALUE] & _STATE_BITS
        cells[cell, VALUE] += states[number]["next"] - number


@compiled
def next_word(cells: Array, states: Array, state: int, word: int) -> tuple[int, int]:
    """The word's score after a state, in `UNIT`s, and the state after the word."""
    score = int64(0)
    while state:
        cell = cell_of(cells, pair_key(state, word))
        if cells[cell, KEY]:
            return score + (cells[cell, VALUE] >> 32), cells[cell, VALUE] & _STATE_BITS
        score += int64(states[state]["backoff"])
        state = int64(states[state]["shorter"])
    return score + int64(states[word]["score"]), int64(states[word]["next"])
