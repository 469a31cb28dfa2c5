"""Join the links of two alignment directions."""

from argparse import ArgumentParser, Namespace

from latticereorder.cli import arguments


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_directions(parser, required=True)
    arguments.add_link_format(parser)
    arguments.add_encoding(parser)
    arguments.add_output(parser)


def run(args: Namespace) -> None:
    from latticereorder.corpus.links import LinkFormat, format_links
    from latticereorder.corpus.output import write_lines
    from latticereorder.options import PrepareOptions
    from latticereorder.preparation.symmetrise import symmetrise

    options, link_format = arguments.options_of(PrepareOptions, args), arguments.options_of(LinkFormat, args)
    write_lines(args.output, map(format_links, symmetrise(options, link_format, args.encoding)))
