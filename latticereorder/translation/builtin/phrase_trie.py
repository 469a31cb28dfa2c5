"""The part of a phrase table that some inputs can use, as arrays."""

import re
from collections.abc import Iterator
from itertools import compress, count
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.files import display_name, read_lines, split_tokens
from latticereorder.errors import ReorderError
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table, pair_key
from latticereorder.runtime.parallel import chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.builtin.language_model import UNIT, LanguageModel, next_word
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.vocabulary import END, FIELDS, Vocabulary

#: Moses's floor for a logarithm, and its penalty for an unknown word.
LOWEST_SCORE = -100.0
ORIENTATION_SCORES = 6
#: A word of a target phrase: the language model's number for it, and, for the phrase without any context, the state
#: after the word and the score of the words that follow.
TARGET_WORD = np.dtype([("word", "i4"), ("state", "i4"), ("rest", "f4")], align=True)
_LINES_AT_ONCE = 2**15
_LOOSE_FIELDS = re.compile(r"[ \t]*\|\|\|[ \t]*")


class _Block(NamedTuple):
    """The lines of a table that passed the filter."""

    sources: list[str]
    targets: list[str]
    #: Logarithms, by line and score.
    scores: Array


class Table:
    """An option is a line of the table, or the copy of an unknown word. Arrays are by option unless they say more."""

    def __init__(
        self, path: str, score_count: int, reordering_path: str | None, usable: TableFilter, model: LanguageModel
    ) -> None:
        self.source_words = usable.vocabulary
        sources, target_words = Vocabulary(), Vocabulary()
        options: dict[tuple[str, str], int] = {}
        numbers, words, scores = [], [], []
        for block in _blocks(path, score_count, usable):
            numbers.append(sources.numbers(block.sources))
            words.append(target_words.phrases(block.targets))
            scores.append(block.scores)
            if reordering_path:
                pairs = zip(block.sources, block.targets, strict=True)
                options.update(zip(pairs, count(sum(map(len, numbers[:-1])))))
        unknown = [word for word in usable.words if word not in sources]
        #: The source phrase's number.
        self.sources = np.concatenate([*numbers, sources.numbers(unknown)])
        self.scores = np.concatenate([*scores, np.zeros((len(unknown), score_count), np.float32)])
        self.is_unknown = np.arange(len(self.sources)) >= len(self.sources) - len(unknown)
        #: All the target phrases in one row, each followed by `END`.
        self.words = np.concatenate([*words, target_words.phrases(unknown)])
        self.spellings = list(target_words)
        ends = np.flatnonzero(self.words == END)
        self.lengths = np.diff(ends, prepend=-1) - 1
        self.starts = ends - self.lengths
        self.source_count = len(sources)
        self.trie = _trie_of(self.source_words.phrases(list(sources)[1:]))
        #: Beside `words`; at an `END`, the state is that after the whole phrase.
        self.target_words = np.zeros(len(self.words), TARGET_WORD)
        self.target_words["word"] = np.where(self.words == END, END, model.numbers(self.spellings)[self.words])
        self.lm_estimates = _score_phrases(model.cells, model.states, self.target_words, self.starts)
        #: Of the lexicalised reordering model: backward and then forward. Pairs that it lacks score 0, as in Moses.
        self.orientations = np.zeros((len(self.sources) if reordering_path else 0, ORIENTATION_SCORES), np.float32)
        for block in _blocks(reordering_path, ORIENTATION_SCORES, usable) if reordering_path else ():
            found = np.array([options.get(pair, -1) for pair in zip(block.sources, block.targets, strict=True)], int)
            self.orientations[found[found >= 0]] = block.scores[found >= 0]


def _blocks(path: str, score_count: int, usable: TableFilter) -> Iterator[_Block]:
    name = display_name(path)
    for lines in with_progress(chunks(read_lines(path), _LINES_AT_ONCE), "loading the table", "blocks"):
        sources = [line.partition("|||")[0] for _, line in lines]
        distinct = list(dict.fromkeys(sources))
        passing = set(compress(distinct, usable.passing(distinct).tolist()))
        kept = [line for line, source in zip(lines, sources, strict=True) if source in passing]
        rows = [line.split(FIELDS, 3) for _, line in kept]
        try:
            block = _block_of(rows, score_count)
        except (ValueError, IndexError):
            block = _block_of(
                [_checked_fields(line, f"{name}:{number}", score_count) for number, line in kept], score_count
            )
        if lines[0][0] == 1:  # Even if no line is of use.
            _checked_fields(lines[0][1], f"{name}:1", score_count)
        yield block


def _block_of(rows: list[list[str]], score_count: int) -> _Block:
    numbers = " ".join([row[2] for row in rows]).split()
    probabilities = np.fromiter(map(float, numbers), float, len(numbers)).reshape(len(rows), score_count)
    if not ((probabilities >= 0) & (probabilities < np.inf)).all():
        raise ValueError
    scores = np.log(np.maximum(probabilities, np.exp(LOWEST_SCORE))).astype(np.float32)
    return _Block([row[0] for row in rows], [row[1] for row in rows], scores)


def _checked_fields(line: str, place: str, score_count: int) -> list[str]:
    fields = [" ".join(split_tokens(field)) for field in _LOOSE_FIELDS.split(line)]
    try:
        _block_of([fields], score_count)
    except (ValueError, IndexError) as error:
        raise ReorderError(
            f"{place}: not 'source ||| target ||| scores' with the {score_count} probabilities that the "
            "configuration names; write the table with `extract`, and the configuration with `moses-config`"
        ) from error
    return fields


@compiled
def _trie_of(words: Array) -> Array:
    """A hash table from a node and a word to the phrase that ends there, or 0. Row k is node k + 1, and 0 the root.

    `words`, (n,), holds the phrases, each followed by `END`. They are numbered from 1.
    """
    trie, node, phrase = new_table(len(words), int64(2)), int64(0), 1
    for word in words:
        if word == END:
            trie[node - 1, 1] = phrase
            node, phrase = int64(0), phrase + 1
        else:
            key = pair_key(node, int64(word))
            node = cell_of(trie, key) + 1
            trie[node - 1, 0] = key
    return trie


@compiled
def _score_phrases(cells: Array, states: Array, words: Array, starts: Array) -> Array:
    """Each phrase's score without context. Completes the `TARGET_WORD`s of the phrases at `starts`, (options,)."""
    estimates = np.zeros(len(starts), np.float32)
    for option in range(len(starts)):
        place, state, total = starts[option], int64(0), 0.0
        while words[place]["word"] != END:
            score, state = next_word(cells, states, state, int64(words[place]["word"]))
            total += score * UNIT
            words[place]["state"], words[place]["rest"] = state, -total
            place += 1
        words[place]["state"], estimates[option] = state, total
        for earlier in range(starts[option], place):
            words[earlier]["rest"] += total
    return estimates
