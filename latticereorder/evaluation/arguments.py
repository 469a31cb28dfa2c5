"""Lets lists of sentences stand where `score` and `evaluate` take the names of files.

A list of strings names files if each of them exists, and else holds sentences. But where another argument is a file, a
string such as `out/test.hyp` is taken for a file that is missing, so that the mistake is reported.
"""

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
#: It starts as a path does, or ends as the names of text files do.
_FILE_NAME = re.compile(r"(\.\.?|~|/\S+)/\S+|[^\s:]+\.(txt|hyp|ref|out|src|tgt|tok|order|tsv|csv|conllu|gz|bz2|xz)")


def references_and_systems(references: Systems, hypotheses: Systems) -> tuple[list[FilePath], list[FilePath]]:
    """`as_files` for the two arguments of `score`."""
    first, second = _listed(references, "reference"), _listed(hypotheses, "system")
    has_files = any(map(_is_file, first + second)) or any(map(_is_path, (references, hypotheses)))
    return _as_files(references, first, "reference", has_files), _as_files(hypotheses, second, "system", has_files)


def as_files(systems: Systems, kind: str) -> list[FilePath]:
    """One file, or list in its place, for each system. Lists are named by `kind` and a number."""
    return _as_files(systems, _listed(systems, kind), kind, expects_files=True)


def _listed(systems: Systems, kind: str) -> list[Any]:
    if isinstance(systems, str | os.PathLike):
        return [systems]
    if not isinstance(systems, Iterable):
        raise ReorderError(f"give each {kind} as the name of a file, or as a list of sentences")
    return [
        list(item) if isinstance(item, Iterable) and not isinstance(item, str | bytes) else item for item in systems
    ]


def _as_files(systems: Systems, items: list[Any], kind: str, expects_files: bool) -> list[FilePath]:
    if items and not _is_path(systems) and _are_sentences(items, expects_files):
        items = [items]
    return [item if _is_path(item) else Lines(f"{kind} {number}", item) for number, item in enumerate(items, 1)]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_file(item: Any) -> bool:
    """Whether it names a file, a pipe or standard input."""
    return _is_path(item) and (item == "-" or (os.path.exists(item) and not os.path.isdir(item)))


def _are_sentences(items: list[Any], expects_files: bool) -> bool:
    """Whether the items are one system's sentences, and not a file or a list for each system."""
    if all(isinstance(item, str) for item in items):
        return not all(_is_file(item) or (expects_files and _FILE_NAME.fullmatch(item)) for item in items)
    if not all(isinstance(item, list) for item in items):
        return all(hasattr(item, "words") for item in items)
    parts = [part for item in items for part in item]
    if parts and all(isinstance(part, Integral) for part in parts):
        return True
    are_tokens = all(isinstance(part, str) and part and " " not in part for part in parts)
    return bool(parts) and are_tokens and unsegmented_tokenizer(parts) is None
