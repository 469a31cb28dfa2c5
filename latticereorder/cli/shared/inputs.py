"""The flags that name a corpus, its links and its lattices."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

import latticereorder as lr
from latticereorder import options
from latticereorder.cli.shared.flags import add_flag, add_input
from latticereorder.errors import ReorderError

_FILES = ("source", "align", "target", "tags", "words")
LINK_FLAGS = ("one_based", "swap_links", "sure_only", "encoding")


def add_encoding(group: Any) -> None:
    group.add_argument(
        "--encoding", default=options.ENCODING, metavar="NAME", help="of the input text (default: %(default)s)"
    )


def add_link_format(group: Any) -> None:
    add_flag(group, "--one-based", "links count from 1")
    add_flag(group, "--swap-links", "links are written target first")
    add_flag(group, "--sure-only", "ignore possible links, 1?2 and 1p2")


def add_corpus(parser: ArgumentParser, *, source: bool = True, align: bool | None = None, several: str = "") -> None:
    """`source` and `align` say whether each is required; None leaves links out. `several` says what a repeat means."""
    group = parser.add_argument_group("input ('-' is standard input; gzip, bzip2 and xz are unpacked)")
    about = "CoNLL-U, bracketed trees, word|TAG or tokenised text" + (several and f"; repeat it for {several}")
    add_input(group, "--source", about, action="append", required=source)
    if align is not None:
        add_input(group, "--align", "0-based source-target links, or GIZA++ A3", action="append", required=align)
        add_input(group, "--target", "tokenised target text", action="append")
        add_link_format(group)
    add_input(group, "--tags", "the tags of tokenised text, a line a sentence", action="append")
    add_input(group, "--words", "beside bracketed trees: the tokens, for failed parses", action="append")
    about = "conllu, tree, tagged, text or parallel (default: recognised)"
    group.add_argument("--source-format", choices=options.SOURCE_FORMATS, metavar="NAME", help=about)
    group.add_argument("--tag-column", choices=("upos", "xpos"), help="default: XPOS where present, else UPOS")
    group.add_argument("--tagger", metavar="KIND:NAME", help="tag with spacy:PIPELINE, udpipe:FILE or classes:FILE")
    add_encoding(group)


def add_lattices(
    parser: ArgumentParser, about: str = "a .jsonl or .far file, or .plf with --source", **settings: Any
) -> None:
    add_input(parser, "--lattices", about, **{"required": True, **settings})


def corpora_of(args: Namespace, *, are_parses: bool = False) -> "list[lr.Corpus]":
    """One corpus for each --source. Parses of the same sentences may share their other files."""
    count = len(args.source or [None])
    settings = {field.name: getattr(args, field.name) for field in fields(lr.Corpus) if hasattr(args, field.name)}
    files = {name: settings.pop(name, None) or [None] * count for name in _FILES}
    for name, paths in files.items():
        if are_parses and len(paths) == 1 and (count == 1 or paths != ["-"]):
            files[name] = paths * count
        elif len(paths) != count:
            raise ReorderError(f"there are {count} --source but {len(paths)} --{name}; give one for each source")
    return [lr.Corpus(**{name: paths[index] for name, paths in files.items()}, **settings) for index in range(count)]


def corpus_of(args: Namespace) -> "lr.Corpus":
    if len(args.source or ()) > 1:
        raise ReorderError("this command reads one --source; join the files with cat")
    return corpora_of(args)[0]


def lattices_of(args: Namespace) -> "lr.LatticeFile":
    has_corpus = args.source or getattr(args, "align", None)
    return lr.LatticeFile(args.lattices, corpus_of(args) if has_corpus else None)
