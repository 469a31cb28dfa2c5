"""The flags that name a decoder and its models."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from itertools import islice
from typing import Any

from latticereorder.cli.shared.flags import OutputPath, add_escape, add_input, add_jobs, given, paths_of
from latticereorder.cli.shared.input_flags import add_lattices
from latticereorder.corpus.output import write_lines
from latticereorder.options import BEAM, DECODERS, MosesOptions, TuneOptions

_LINES_AT_ONCE = 4096


def add_decoder(group: Any) -> None:
    group.add_argument("--decoder", choices=DECODERS, help="default: Moses where it is found, else builtin")
    group.add_argument("--moses", dest="program", metavar="PROGRAM", help="Moses, if it is not `moses` on PATH")


def add_beam(group: Any) -> None:
    about = "most hypotheses that the builtin decoder scores for each source word (default: %(default)s)"
    group.add_argument("--beam", type=int, default=BEAM, metavar="N", help=about)


def add_decoding(parser: ArgumentParser) -> None:
    """What `decode` and `tune` share."""
    add_input(parser, "--config", "a moses.ini, as from `moses-config`", required=True)
    add_lattices(parser, "a .plf, .jsonl or .far file; or plain text, if the configuration is for that")
    add_decoder(parser)
    add_beam(parser)
    add_escape(parser)
    add_jobs(parser)


def decoding_of(args: Namespace) -> dict[str, Any]:
    settings = given(args, "decoder", "beam", "escape", "jobs", "encoding", "raw")
    return {"moses": args.program, "outputs": paths_of(args, OutputPath), **settings}


def add_tuning(group: Any) -> None:
    about = f"most times that the dev set is translated (default: {TuneOptions.rounds})"
    group.add_argument("--rounds", type=int, metavar="N", help=about)
    about = f"translations of each sentence in a round (default: {TuneOptions.n_best})"
    group.add_argument("--n-best", type=int, metavar="N", help=about)


def add_moses_models(group: Any, required: bool) -> None:
    add_input(group, "--phrase-table", "from `extract`, or from Moses's training", required=required)
    add_input(group, "--lm", "an ARPA language model, as from `lm`; for Moses, also a KenLM one", required=required)
    about = f"most paths that Moses may list for one lattice (default: {MosesOptions.max_paths})"
    group.add_argument("--max-paths", type=int, metavar="N", help=about)
    about = f"the weight for arc probabilities (default: {MosesOptions.input_weight})"
    group.add_argument("--input-weight", type=float, metavar="X", help=about)


def write_model(path: str | None, lines: Iterable[str]) -> None:
    """A table or a language model has millions of lines, which are written faster in blocks."""
    remaining = iter(lines)
    write_lines(path, map("\n".join, iter(lambda: list(islice(remaining, _LINES_AT_ONCE)), [])))
