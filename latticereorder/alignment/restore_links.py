"""`restore-links`: undoes a reordering that was made for the aligner's sake."""

from collections.abc import Iterator

from latticereorder.corpus.files import FilePath, display_name, read_lines
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.links import LinkFormat, link_lines
from latticereorder.corpus.readers.orders import parse_order
from latticereorder.corpus.sentence import Link
from latticereorder.errors import ReorderError, counts_checked_first
from latticereorder.options import ENCODING


def restore_links(
    orders: FilePath,
    align: FilePath,
    *,
    one_based: bool = False,
    swap_links: bool = False,
    sure_only: bool = False,
    encoding: str = ENCODING,
) -> Iterator[list[Link]]:
    """Maps links that were made for the reordered source back to the positions of the original (Andreas 5.1)."""
    link_format = LinkFormat(one_based, swap_links, sure_only)
    names = display_name(orders), display_name(align)
    rows = in_step(
        [(names[0], read_lines(orders, encoding)), (names[1], link_lines(read_lines(align, encoding), names[1]))]
    )
    with counts_checked_first(rows):
        for (order_number, order_line), (number, line) in rows:
            if (order := parse_order(order_line)) is None:
                raise ReorderError(f"{names[0]}:{order_number}: not an order; list each position once, counting from 0")
            links = link_format.parse(line, f"{names[1]}:{number}", len(order))
            yield sorted((order[source], target) for source, target in links)
