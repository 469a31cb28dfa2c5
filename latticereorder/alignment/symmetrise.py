"""Joins the links of the two alignment directions."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from latticereorder.corpus.files import display_name, read_lines
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.links import LinkFormat, link_lines
from latticereorder.corpus.sentence import Link
from latticereorder.options import ENCODING, PrepareOptions

# Straight neighbours before diagonal ones, as Koehn, Och and Marcu 2003 have it.
_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def symmetrised(forward: Collection[Link], reverse: Collection[Link], method: str) -> list[Link]:
    union, links = {*forward, *reverse}, set(forward).intersection(reverse)
    if method != "grow-diag-final-and":
        return sorted(union if method == "union" else links)
    sources, targets = {source for source, _ in links}, {target for _, target in links}

    def add(link: Link) -> None:
        links.add(link)
        sources.add(link[0])
        targets.add(link[1])

    candidates, size = sorted(union), 0
    while size < len(links):
        size = len(links)
        for source, target in filter(links.__contains__, candidates):
            for link in ((source + down, target + across) for down, across in _NEIGHBOURS):
                if link in union and not (link[0] in sources and link[1] in targets):
                    add(link)
    for link in (*sorted(forward), *sorted(reverse)):
        if link[0] not in sources and link[1] not in targets:
            add(link)
    return sorted(links)


def symmetrise(
    options: PrepareOptions,
    *,
    one_based: bool = False,
    swap_links: bool = False,
    sure_only: bool = False,
    encoding: str = ENCODING,
) -> Iterator[list[Link]]:
    """Joins the two link files that the options name, a sentence at a time."""
    link_format = LinkFormat(one_based, swap_links, sure_only)
    formats = link_format, replace(link_format, swap_links=link_format.swap_links != options.swap_reverse)
    files = [(display_name(path), path) for path in (options.forward, options.reverse) if path]
    for row in in_step([(name, link_lines(read_lines(path, encoding), name)) for name, path in files]):
        forward, reverse = (formats[k].parse(line, f"{files[k][0]}:{number}") for k, (number, line) in enumerate(row))
        yield symmetrised(forward, reverse, options.symmetrise)
