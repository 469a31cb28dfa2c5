"""The flags that name a decoder and its models."""

from typing import Any

from latticereorder.cli.shared.flags import add_input
from latticereorder.options import MosesOptions


def add_moses_program(group: Any) -> None:
    group.add_argument("--moses", dest="program", metavar="PROGRAM", help="the decoder (default: `moses` on PATH)")


def add_moses_models(group: Any, required: bool) -> None:
    add_input(group, "--phrase-table", "from `extract`, or from Moses's training", required=required)
    add_input(group, "--lm", "an ARPA or KenLM language model", required=required)
    about = f"most paths that Moses may list for one lattice (default: {MosesOptions.max_paths})"
    group.add_argument("--max-paths", type=int, metavar="N", help=about)
    about = f"Moses's weight for arc probabilities (default: {MosesOptions.input_weight})"
    group.add_argument("--input-weight", type=float, metavar="X", help=about)
