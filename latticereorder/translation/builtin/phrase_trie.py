"""The part of a phrase table that some inputs can use, as arrays."""

from collections.abc import Iterator
from itertools import compress, count
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.files import split_tokens
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table, pair_key
from latticereorder.translation.builtin.language_model import UNIT, LanguageModel, next_word
from latticereorder.translation.hash_map import KEY, VALUE
from latticereorder.translation.table_file import bad_line, is_one_token, table_blocks
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.vocabulary import BARS, END, WordNumbers

#: Moses's floor for a logarithm, and its penalty for an unknown word.
LOWEST_SCORE = -100.0
ORIENTATION_SCORES = 6
#: A word of a target phrase: the language model's number for it, and, for the phrase without any context, the state
#: after the word and the score of the words that follow.
TARGET_WORD = np.dtype([("word", "i4"), ("state", "i4"), ("rest", "f4")], align=True)


class _TableLines(NamedTuple):
    """The lines of a table that passed the filter."""

    sources: list[str]
    targets: list[str]
    #: Logarithms, by line and score.
    scores: Array


class PhraseTable:
    """An entry is a line of the table, or the copy of an unknown word. Arrays are by entry unless they say more."""

    def __init__(
        self, path: str, score_count: int, reordering_path: str | None, usable: TableFilter, model: LanguageModel
    ) -> None:
        self.source_words = usable.vocabulary
        sources, target_words = WordNumbers(), WordNumbers()
        entries: dict[tuple[str, str], int] = {}
        numbers, words, scores = [], [], []
        seen = set[int]()
        entry_count = 0
        for block in _blocks(path, score_count, usable, seen):
            numbers.append(sources.numbers(block.sources))
            words.append(target_words.phrases(block.targets))
            scores.append(block.scores)
            if reordering_path:
                pairs = zip(block.sources, block.targets, strict=True)
                entries.update(zip(pairs, count(entry_count)))
            entry_count += len(block.sources)
        #: The words of all source phrases, also of those that the filter left out.
        self.known_words = {word for word, number in self.source_words.items() if number in seen and number != END}
        unknown = [word for word in usable.words if word not in sources or not is_one_token(word)]
        self.source_count = len(sources) + len(unknown)
        #: The source phrase's number.
        self.sources = np.concatenate([*numbers, np.arange(len(sources), self.source_count, dtype=np.int32)])
        self.scores = np.concatenate([*scores, np.zeros((len(unknown), score_count), np.float32)])
        self.is_unknown = np.arange(len(self.sources)) >= len(self.sources) - len(unknown)
        #: All the target phrases in one row, each followed by `END`.
        self.words = np.concatenate([*words, target_words.one_word_phrases(unknown)])
        self.spellings = list(target_words)
        ends = np.flatnonzero(self.words == END)
        self.lengths = np.diff(ends, prepend=-1) - 1
        self.starts = ends - self.lengths
        phrases = self.source_words.phrases(list(sources)[1:]), self.source_words.one_word_phrases(unknown)
        self.trie = _trie_of(np.concatenate(phrases))
        #: Beside `words`; at an `END`, the state is that after the whole phrase.
        self.target_words = np.zeros(len(self.words), TARGET_WORD)
        self.target_words["word"] = np.where(self.words == END, END, model.numbers(self.spellings)[self.words])
        self.lm_estimates = _score_phrases(model.cells, model.states, self.target_words, self.starts)
        #: Of the lexicalised reordering model: backward and then forward. Pairs that it lacks score 0, as in Moses.
        self.orientations = np.zeros((len(self.sources) if reordering_path else 0, ORIENTATION_SCORES), np.float32)
        if not reordering_path:
            return
        for block in _blocks(reordering_path, ORIENTATION_SCORES, usable, seen):
            found = np.array([entries.get(pair, -1) for pair in zip(block.sources, block.targets, strict=True)], int)
            self.orientations[found[found >= 0]] = block.scores[found >= 0]


def _blocks(path: str, score_count: int, usable: TableFilter, seen: set[int]) -> Iterator[_TableLines]:
    """`seen` gathers the numbers of all source words. As in Moses, the blanks around words mean nothing."""
    for first, lines in table_blocks(path, score_count):
        sources = [line.partition(BARS)[0] for line in lines]
        distinct = list(dict.fromkeys(sources))
        words = usable.vocabulary.phrases(distinct)
        seen.update(np.unique(words).tolist())
        passing = {each: " ".join(split_tokens(each)) for each in compress(distinct, usable.passing(words).tolist())}
        kept = [index for index, source in enumerate(sources) if source in passing]
        rows = [lines[index].split(BARS, 3) for index in kept]
        if (scores := _scores(rows, score_count)) is None:
            bad = next(index for index, row in zip(kept, rows, strict=True) if _scores([row], score_count) is None)
            raise bad_line(path, first + bad, score_count)
        targets = [row[1].strip(" ") for row in rows]
        if "  " in (joined := "|".join(targets)) or "\t" in joined:
            targets = [" ".join(split_tokens(target)) for target in targets]
        yield _TableLines([passing[row[0]] for row in rows], targets, scores)


def _scores(rows: list[list[str]], score_count: int) -> Array | None:
    """The logarithms, or None unless each row has so many probabilities."""
    try:
        numbers = " -1 ".join([*(row[2] for row in rows), ""]).split()  # A -1 out of place shows a wrong count.
        marked = np.fromiter(map(float, numbers), float, len(numbers)).reshape(len(rows), score_count + 1)
        probabilities = marked[:, :-1]
    except (ValueError, IndexError):
        return None
    if not ((probabilities >= 0) & (probabilities < np.inf)).all():
        return None
    return np.log(np.maximum(probabilities, np.exp(LOWEST_SCORE))).astype(np.float32)


@compiled
def _trie_of(words: Array) -> Array:
    """A hash table from a node and a word to the phrase that ends there, or 0. Row k is node k + 1, and 0 the root.

    `words`, (n,), holds the phrases, each followed by `END`. They are numbered from 1.
    """
    trie, node, phrase = new_table(len(words), int64(2)), int64(0), 1
    for word in words:
        if word == END:
            trie[node - 1, VALUE] = phrase
            node, phrase = int64(0), phrase + 1
        else:
            key = pair_key(node, int64(word))
            node = cell_of(trie, key) + 1
            trie[node - 1, KEY] = key
    return trie


@compiled
def _score_phrases(cells: Array, states: Array, words: Array, starts: Array) -> Array:
    """Each phrase's score without context. Completes the `TARGET_WORD`s of the phrases at `starts`, (entries,)."""
    estimates = np.zeros(len(starts), np.float32)
    for entry in range(len(starts)):
        place, state, total = starts[entry], int64(0), 0.0
        while words[place]["word"] != END:
            score, state = next_word(cells, states, state, int64(words[place]["word"]))
            total += score * UNIT
            words[place]["state"], words[place]["rest"] = state, -total
            place += 1
        words[place]["state"], estimates[entry] = state, total
        for earlier in range(starts[entry], place):
            words[earlier]["rest"] += total
    return estimates
