"""The flags that name a corpus, its links and its lattices."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

import latticereorder as lr
from latticereorder import options
from latticereorder.cli.shared.flags import InputPath, add_flag, add_input, comma_list
from latticereorder.errors import ReorderError

_FILES = ("source", "align", "target", "tags", "words", "keep_spans")
LINK_FLAGS = ("one_based", "swap_links", "sure_only", "encoding")


def add_encoding(group: Any) -> None:
    group.add_argument(
        "--encoding", default=options.ENCODING, metavar="NAME", help="of the input text (default: %(default)s)"
    )


def add_raw(group: Any) -> None:
    add_flag(group, "--raw", "the text is not tokenised; split it with ICU's word breaker, as `tokenize` shows")


def add_link_format(group: Any) -> None:
    add_flag(group, "--one-based", "links count from 1")
    add_flag(group, "--swap-links", "links are written target first")
    add_flag(group, "--sure-only", "ignore possible links, 1?2 and 1p2")


def add_corpus(parser: ArgumentParser, *, source: bool = True, align: bool | None = None, several: str = "") -> None:
    """`source` and `align` say whether each is needed; None leaves links out. `several` says what a repeat means."""
    group = parser.add_argument_group("input ('-' is standard input; gzip, bzip2 and xz are unpacked)")
    about = "CoNLL-U, bracketed trees, a tagger's output or plain text" + (several and f"; repeat it for {several}")
    add_input(group, "--source", about, action="append", required=source)
    if align is not None:
        about = "0-based source-target links, or GIZA++ A3"
        if align:
            about += "; needed unless the source has a column of them"
        add_input(group, "--align", about, action="append")
        add_input(group, "--target", "the target text", action="append")
        add_link_format(group)
        add_flag(group, "--token-links", "links count a multiword token once, where CoNLL-U has several words")
        add_flag(group, "--word-links", "with --subwords: links count words, not pieces")
    add_input(group, "--tags", "the tags of tokenised text, a line a sentence", action="append")
    add_input(group, "--words", "beside a parse: the tokens, for failed parses or as --subwords", action="append")
    about = "conllu, tree, tagged, text, parallel, columns or words (default: recognised)"
    group.add_argument("--source-format", choices=options.SOURCE_FORMATS, metavar="NAME", help=about)
    about = f"what each column holds, as in id,source,links: {', '.join(options.LINE_COLUMNS)}; "
    about += f"or with a word a line: {', '.join(options.WORD_COLUMNS)} (default: recognised)"
    group.add_argument("--columns", type=comma_list, metavar="LIST", help=about)
    about = "which factor of word|lemma|TAG is the tag; the word is 0 (default: recognised)"
    group.add_argument("--tag-factor", type=int, metavar="N", help=about)
    group.add_argument("--tag-column", choices=("upos", "xpos"), help="default: XPOS where present, else UPOS")
    group.add_argument("--tagger", metavar="KIND:NAME", help="tag with spacy:PIPELINE, udpipe:FILE or classes:FILE")
    add_flag(group, "--subwords", "tokens are pieces, as from BPE or SentencePiece; a word's pieces move together")
    add_flag(group, "--whole-words", "with --subwords: write words, not pieces")
    add_raw(group)
    add_encoding(group)


def add_from(parser: ArgumentParser, about: str = "", group: Any = None) -> None:
    """--from, by default for a command that needs links."""
    about = about or "in place of --align: link the source to --target by a saved aligner, or a `prepare` run's prefix"
    (group or parser).add_argument("--from", dest="from_aligner", type=InputPath, metavar="ALIGNER", help=about)
    add_flag(parser, "--tokenised", "with --from: the text is tokenised, although the aligner's was raw")


def raw_of(args: Namespace) -> bool | None:
    """None leaves it to the aligner."""
    if args.raw and args.tokenised:
        raise ReorderError("--raw and --tokenised contradict each other; give one of them")
    return False if args.tokenised else None


def linked_corpus_of(args: Namespace) -> "lr.Corpus":
    """`corpus_of`, with the links of any --from."""
    corpus = corpus_of(args)
    return corpus if args.from_aligner is None else lr.load_aligner(args.from_aligner).linked(corpus, raw=raw_of(args))


def add_keep_spans(parser: ArgumentParser) -> None:
    about = "never break these spans: BIO labels, or positions from 0 as 2-4 (with 4) or 2:4 (without)"
    add_input(parser, "--keep-spans", about, action="append")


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
    if getattr(args, "from_aligner", None) is not None:
        return lr.LatticeFile(args.lattices, linked_corpus_of(args))
    has_corpus = args.source or getattr(args, "align", None)
    return lr.LatticeFile(args.lattices, corpus_of(args) if has_corpus else None)


def add_directions(parser: ArgumentParser, required: bool) -> None:
    add_input(parser, "--forward", "the links of one alignment direction", required=required)
    add_input(parser, "--reverse", "the links of the other, also source first", required=required)
    add_flag(parser, "--swap-reverse", "the reverse links are written the other way round from the forward ones")
    methods = options.SYMMETRISATIONS
    parser.add_argument("--symmetrise", choices=methods, default=methods[0], help="default: %(default)s")
