"""Map the links of a reordered source back to the original positions."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_input(parser, "--order", "the orders, as from `reorder --order-out`", required=True)
    arguments.add_input(parser, "--align", "an aligner's links for the reordered source", required=True)
    arguments.add_link_format(parser)
    arguments.add_encoding(parser)
    arguments.add_output(parser)


def run(args: Namespace) -> None:
    from latticereorder.corpus.links import LinkFormat, format_links
    from latticereorder.corpus.orders import restored_links
    from latticereorder.corpus.output import write_lines

    links = restored_links(args.order, args.align, arguments.options_of(LinkFormat, args), args.encoding)
    write_lines(args.output, map(format_links, links))
