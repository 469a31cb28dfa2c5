"""Finds a corpus's repeated pairs, on disk. Each is learned from once, as a copy would vouch for its twin's links."""

import hashlib
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing

from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.spelling import normal_form
from latticereorder.errors import ReorderError


def numbered_pairs(sentences: Iterable[Sentence]) -> Iterator[tuple[int, Sentence]]:
    """Numbers the distinct pairs from 0, as they first come. A repeat gets the number of its first copy."""
    try:
        # A database with no name is a temporary file, of which a few megabytes are kept in memory.
        with closing(sqlite3.connect("", check_same_thread=False)) as seen:
            seen.execute("PRAGMA journal_mode = OFF")
            seen.execute("CREATE TABLE pairs (key BLOB PRIMARY KEY, number INTEGER) WITHOUT ROWID")
            count = 0
            for sentence in sentences:
                key = _key(sentence)
                if seen.execute("INSERT OR IGNORE INTO pairs VALUES (?, ?)", (key, count)).rowcount:
                    yield count, sentence
                    count += 1
                else:
                    yield seen.execute("SELECT number FROM pairs WHERE key = ?", (key,)).fetchone()[0], sentence
    except sqlite3.Error as error:
        raise ReorderError(
            f"a temporary file cannot be written ({error}); set TMPDIR to a folder with space"
        ) from error


def _key(sentence: Sentence) -> bytes:
    """Case and the way of typing a letter make no new pair."""
    text = "\t".join([str(len(sentence)), *sentence.words, *(sentence.target or ())])
    return hashlib.blake2b(normal_form(text).lower().encode(errors="surrogatepass"), digest_size=16).digest()
