"""Reads the lines of a phrase table for either decoder, and checks them and the input against each other."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

from latticereorder.corpus.agreement import compare_with_vocabulary
from latticereorder.corpus.files import display_name, read_chunks, read_lines, split_tokens
from latticereorder.corpus.sample import Sample
from latticereorder.errors import ReorderError, log
from latticereorder.formats.escape import has_tokenizer_escapes, unescape_text
from latticereorder.lattice.arc import MIN_PROBABILITY
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.vocabulary import BARS, FIELDS

SAMPLED_SENTENCES = 300
#: In a sorted table, entities stand before all letters.
_SAMPLED_PAIRS = 50_000


def table_blocks(path: str, score_count: int) -> Iterator[tuple[int, list[str]]]:
    """Lines, after the number of the first. Raises where fields or scores are missing, as in a file that was cut."""
    ending, number = list[str](), 0
    for first, text in with_progress(read_chunks(path), "reading the table", "blocks"):
        lines = text.split("\n")[:-1]
        # Where all lines have as many fields as the first, the first and the last speak for them.
        is_regular = text.count(BARS) == len(lines) * lines[0].count(BARS)
        for index in (0, len(lines) - 1) if is_regular else range(len(lines)):
            fields = lines[index].split(BARS, 3)
            if lines[index].strip() and (len(fields) < 3 or len(fields[2].split()) != score_count):
                raise bad_line(path, first + index, score_count)
        ending, number = [*ending, *lines[-2:]][-2:], first + len(lines) - 1
        yield first, lines
    if ending and _extent(ending[-1]) < _extent(ending[0]) and _ends_with(path, ending[-1].encode()):
        log.warning("%s:%s: the file ends in the middle of a line, so it may be cut; copy it again", path, number)


def _extent(line: str) -> tuple[int, int]:
    """How many fields there are, and how many counts in the fifth."""
    fields = line.split(BARS)
    return len(fields), len(" ".join(fields[4:5]).split())


def _ends_with(path: str, data: bytes) -> bool:
    """False for a packed file, whose unpacking notices a cut."""
    if not (data and os.path.isfile(path)):
        return False
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - len(data), 0))
        return file.read() == data


def bad_line(path: str, number: int, score_count: int) -> ReorderError:
    return ReorderError(
        f"{display_name(path)}:{number}: not 'source ||| target ||| scores' with the {score_count} probabilities that "
        "the configuration names; copy a cut file again, or write both with `extract` and `moses-config`"
    )


def pass_through_lines(words: Iterable[str], score_count: int) -> list[str]:
    """Sorted entries that copy each word. Moses ignores an arc's probability where its word has no entry.

    The scores are so low that, as for an unknown word, any longer phrase that holds the word is preferred.
    """
    scores = " ".join([f"{MIN_PROBABILITY:g}"] * score_count)
    return sorted(FIELDS.join((word, word, scores, "0-0", "0 0 0")) for word in words if is_one_token(word))


def is_one_token(word: str) -> bool:
    """A lattice from another tool may have a word with a blank, which no table can hold."""
    return split_tokens(word) == [word]


def is_of_escaped_corpus(table: str, references: Iterable[Sequence[str]] = ()) -> bool:
    """Whether a table's corpus came with Moses's escapes, which translations must then keep.

    Entities such as `&#124;` prove nothing in a table, which `extract` escapes itself. In `references`, they do.
    """
    text = " ".join(" ".join(words) for words in references)
    if has_tokenizer_escapes(text) or unescape_text(text) != text:
        return True
    if not os.path.isfile(table):
        return False
    return has_tokenizer_escapes(" ".join([line for _, line in islice(read_lines(table), _SAMPLED_PAIRS)]))


def compare_with_table(name: str, sentences: Iterable[Sequence[str]], path: str, words: Collection[str]) -> None:
    """Warns if the input, as it is looked up, misses many of the table's source `words`."""
    lines = [" ".join(dict.fromkeys(sentence)) for sentence in islice(sentences, SAMPLED_SENTENCES)]
    compare_with_vocabulary(Sample(name, lines), display_name(path), words)
