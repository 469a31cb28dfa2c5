"""Translate lattices or text, with the builtin decoder or with Moses."""

from argparse import ArgumentParser, Namespace

import latticereorder as lr
from latticereorder.cli.shared.decoder_flags import add_decoding, decoding_of
from latticereorder.cli.shared.flags import OutputPath, add_flag, add_output, given
from latticereorder.cli.shared.input_flags import add_corpus, lattices_of
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.readers.orders import format_order
from latticereorder.errors import ReorderError

EXAMPLE = "--config moses.ini --lattices test.plf -o test.hyp"


def add_arguments(parser: ArgumentParser) -> None:
    add_decoding(parser)
    add_output(parser)
    about = "also write the decoder's path as orders; for PLF this needs --source"
    parser.add_argument("--order-out", type=OutputPath, metavar="FILE", help=about)
    about = "write up to N distinct translations of each sentence with their features, in Moses's n-best format"
    parser.add_argument("--n-best", type=int, metavar="N", help=about)
    about = "write those lists here, and the best translations as usual"
    parser.add_argument("--n-best-out", type=OutputPath, metavar="FILE", help=about)
    add_flag(parser, "--keep-escapes", "leave entities such as &#124; in the translations")
    add_corpus(parser, source=False)


def run(args: Namespace) -> None:
    if args.n_best_out and args.n_best is None:
        raise ReorderError("--n-best-out needs the size of the lists; add --n-best N")
    settings = {"paths": bool(args.order_out), **given(args, "n_best", "keep_escapes"), **decoding_of(args)}
    with Outputs() as files:
        output, orders = files.open(args.output), args.order_out and files.open(args.order_out)
        lists = files.open(args.n_best_out) if args.n_best_out else output
        for number, translation in enumerate(lr.decode(args.config, lattices_of(args), **settings)):
            if args.n_best_out or not args.n_best:
                output.write_line(translation.text)
            for hypothesis in translation.n_best or ():
                lists.write_line(hypothesis.line(number))
            if translation.order is not None:
                orders.write_line(format_order(translation.order))
