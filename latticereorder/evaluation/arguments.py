"""Lets lists of sentences stand where `score` and `evaluate` take the names of files."""

import os
import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from latticereorder.corpus.annotation.tokeniser import unsegmented_tokenizer
from latticereorder.corpus.files import FilePath, Lines
from latticereorder.errors import ReorderError

#: A file, one system's sentences, or a list of files and such lists. A sentence is a string or a list of tokens.
Systems = FilePath | Iterable[Any]
_FILE_NAME = re.compile(r"\S*/\S*|[^/]*\w\.[A-Za-z]\w{0,9}|.*/[^/ ]+\.\w+")


def as_files(systems: Systems, kind: str) -> list[FilePath]:
    """One file, or list in its place, for each system. Lists are named by `kind` and a number."""
    if isinstance(systems, str | os.PathLike):
        return [systems]
    if not isinstance(systems, Iterable):
        raise ReorderError(f"give each {kind} as the name of a file, or as a list of sentences")
    items = [list(item) if _is_list(item) else item for item in systems]
    if items and _are_sentences(items):
        items = [items]
    return [
        item if isinstance(item, str | os.PathLike) else Lines(f"{kind} {number}", item)
        for number, item in enumerate(items, 1)
    ]


def _is_list(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _is_file(name: str) -> bool:
    """Whether a file or a pipe has this name."""
    return os.path.exists(name) and not os.path.isdir(name)


def _are_sentences(items: list[Any]) -> bool:
    """Whether the items are one system's sentences, and not a file or a list for each system."""
    if all(isinstance(item, str) for item in items):
        # One sentence may well be `-`, or the name of a file that happens to be there.
        others = [item for item in items if not (item == "-" or _is_file(item) or _FILE_NAME.fullmatch(item))]
        has_file = len(items) == 1 or any(map(_is_file, items))
        are_words = all(item and item.isascii() and " " not in item for item in others)
        return bool(others) and not (has_file and are_words)
    if not all(isinstance(item, list) for item in items):
        return all(hasattr(item, "words") for item in items)
    parts = [part for item in items for part in item]
    if parts and all(isinstance(part, Integral) for part in parts):
        return True
    are_tokens = all(isinstance(part, str) and part and " " not in part for part in parts)
    return bool(parts) and are_tokens and unsegmented_tokenizer(parts) is None
