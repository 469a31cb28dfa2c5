"""Joins the links of the two alignment directions."""

from collections.abc import Collection, Iterator

from latticereorder.corpus.files import FilePath, display_name, read_lines
from latticereorder.corpus.links import LinkFormat, link_lines
from latticereorder.corpus.parallel_files import in_step
from latticereorder.corpus.sentence import Link
from latticereorder.options import SYMMETRISATIONS, require_choice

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
    forward: FilePath,
    reverse: FilePath,
    method: str = SYMMETRISATIONS[0],
    *,
    formats: tuple[LinkFormat, LinkFormat] = (LinkFormat(), LinkFormat()),
    encoding: str = "utf-8",
) -> Iterator[list[Link]]:
    require_choice("--symmetrise", method, SYMMETRISATIONS)
    names = display_name(forward), display_name(reverse)
    files = zip(names, (forward, reverse), strict=True)
    for row in in_step([(name, link_lines(read_lines(path, encoding), name)) for name, path in files]):
        first, second = (formats[side].parse(line, f"{names[side]}:{number}") for side, (number, line) in enumerate(row))
        yield symmetrised(first, second, method)
