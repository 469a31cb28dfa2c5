"""Finds each sentence's links in a file, however the file lays them out."""

import marshal
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, islice, repeat
from typing import IO, NamedTuple

from latticereorder.corpus.agreement import compare_numbers
from latticereorder.corpus.files import NumberedLine, split_tokens
from latticereorder.corpus.in_step import UNLISTED
from latticereorder.corpus.readers.columns import BARS, are_ids, are_numbers, split_columns
from latticereorder.corpus.readers.giza import HEADER, giza_entries
from latticereorder.corpus.readers.link_notations import WithEndMark, ZeroBased, look_like_links
from latticereorder.corpus.readers.reader_protocol import mostly
from latticereorder.errors import ReorderError, excerpt, log

#: fairseq numbers its links as A-0, A-1...
_FAIRSEQ = "A-"
_NUMBERED = re.compile(rf" *(?:{_FAIRSEQ})?([0-9]{{1,9}}):?(?:[ \t]+(?:\|\|\|)?|$)(.*)")
_NAACL = re.compile(
    r"\s*([0-9]{1,9})\s+([0-9]{1,9})\s+([0-9]{1,9})(?:\s+([SP]))?(?:\s+(?:[01]?\.[0-9]+|(?<=[SP]\s)1))?\s*"
)
_RWTH = re.compile(r"SENT: *([0-9]{1,9})\s*|([SP]) +([0-9]{1,9}) +([0-9]{1,9})\s*")
_SAMPLE_LINES = 200
_MAX_SKIPPED_SENTENCES = 100_000

#: A sentence's number where the file gives one, and its links.
_Entry = tuple[int | None, NumberedLine]


class LinkFile(NamedTuple):
    """What a file was taken for, and an entry for each sentence."""

    description: str
    lines: Iterator[NumberedLine]


def link_file(lines: Iterable[NumberedLine], name: str, source_ids: Sequence[str] = ()) -> LinkFile:
    """`source_ids` are the first sentence numbers of the source, if it has any."""
    lines = iter(lines)
    head = list(islice(lines, _SAMPLE_LINES))
    sample, lines = [line[:50_000] for _, line in head if line.strip(" \t")], chain(head, lines)
    if any(line.startswith(HEADER) for line in sample):
        return LinkFile("GIZA++ A3", _in_numbered_order(giza_entries(lines, name), name, 1))
    if sample and sample[0].startswith("SENT:"):
        return LinkFile("a link a line under SENT: headers", _listed(_rwth_links(lines, name), name))
    if mostly(map(_NAACL.fullmatch, sample)) and not all(sorted(line.split()) == ["0", "1", "2"] for line in sample):
        return LinkFile("a link a line, from 1 (NAACL 2003)", _listed(_naacl_links(lines, name), name))
    numbered = [match for line in sample if (match := _NUMBERED.fullmatch(line))]
    if 4 * len(numbered) >= 3 * len(sample) and _hold_links([match[2] for match in numbered]):
        ids = [match[1] for match in numbered]
        entries = _numbered_entries(lines, name)
        first = 0 if sample[0].startswith(_FAIRSEQ) else min(map(int, ids))
        if first > 1 or ids[: len(source_ids)] == [each.removeprefix("S-") for each in source_ids[: len(ids)]] != []:
            compare_numbers(name, ids, source_ids)
            return LinkFile("numbered pairs", (entry for _, entry in entries))
        return LinkFile("numbered pairs", _in_numbered_order(entries, name, first))
    for separator in (BARS, "\t"):
        if (column := _link_column(sample, separator)) is not None:
            cells = ((number, split_columns(line, separator)[column:]) for number, line in lines)
            rows = [split_columns(line, separator) for line in sample]
            if are_ids(ids := [row[0] for row in rows]):
                compare_numbers(name, ids, source_ids)
            elif column == 1 and mostly(map(_links_end_mark, rows)):
                entries_with_marks = ((number, _without_end_mark(line, separator)) for number, line in lines)
                return LinkFile("pairs in column 2, less those of the end mark", entries_with_marks)
            return LinkFile(f"pairs in column {column + 1}", ((number, "".join(rest[:1])) for number, rest in cells))
    if sample and "({" in sample[0]:
        return LinkFile("GIZA++ A3 without headers", lines)
    return LinkFile("pairs after both lengths" if sample and BARS in sample[0] else "pairs", lines)


def _hold_links(cells: Sequence[str]) -> bool:
    return look_like_links(cells) or (bool(cells) and not "".join(cells).strip(" \t"))


def _link_column(sample: Sequence[str], separator: str) -> int | None:
    """The column of links, in a file that has text or a score beside them."""
    if not mostly(separator in line for line in sample):
        return None
    rows = [split_columns(line, separator) for line in sample]
    columns = [[row[at] for row in rows if at < len(row)] for at in range(min(max(map(len, rows)), 20))]
    with_links = [at for at, cells in enumerate(columns) if look_like_links(cells)]
    if with_links == [0] and are_numbers(columns[1]):
        return 0
    return with_links[0] if with_links and with_links[0] > 0 and any(columns[0]) else None


def _links_end_mark(cells: Sequence[str]) -> bool:
    """Marian writes the translation and links, the last of them to the position after its last word."""
    targets = {link.partition("-")[2] for link in split_tokens("".join(cells[1:2]))}
    return targets == set(map(str, range(len(split_tokens(cells[0])) + 1)))


def _without_end_mark(line: str, separator: str) -> str:
    text, links, *_ = *split_columns(line, separator), ""
    end = f"-{len(split_tokens(text))}"
    return WithEndMark(" ".join(link for link in split_tokens(links) if not link.endswith(end)))


def _numbered_entries(lines: Iterable[NumberedLine], name: str) -> Iterator[_Entry]:
    for number, line in lines:
        if match := _NUMBERED.fullmatch(line):
            yield int(match[1]), (number, match[2])
        elif line.strip(" \t"):
            raise ReorderError(f"{name}:{number}: {excerpt(line)} has no sentence number; give every line one, or none")


def _in_numbered_order(entries: Iterable[_Entry], name: str, first: int) -> Iterator[NumberedLine]:
    """Entries that come early, as in joined MGIZA parts, wait on disk."""
    due, waiting = first, dict[int, int]()
    store: IO[bytes] | None = None

    def taken(sentence: int) -> NumberedLine:
        assert store is not None
        store.seek(waiting.pop(sentence))
        return marshal.load(store)

    with ExitStack() as stack:
        for sentence, entry in entries:
            if sentence is None and not waiting:
                yield entry
            elif sentence == due or (sentence == first and not waiting):  # The second is a further corpus.
                due = (sentence or 0) + 1
                yield entry
                while due in waiting:
                    yield taken(due)
                    due += 1
            elif sentence is not None and (sentence < due or sentence in waiting):
                raise ReorderError(f"{name}:{entry[0]}: sentence {sentence} comes twice; join each part only once")
            elif sentence is not None:
                store = store or stack.enter_context(tempfile.TemporaryFile())
                waiting[sentence] = store.seek(0, 2)
                marshal.dump(entry, store)
        if due == first and waiting:
            due = min(waiting)  # The file is cut from a larger one.
        for sentence in sorted(waiting):
            entry = taken(sentence)
            if sentence > due:
                missing = str(due) + f" (up to {sentence - 1})" * (sentence - 1 > due)
                log.warning("%s: sentence %s is missing, so it has no links", name, missing)
            yield from _skipped(sentence - due, name, entry[0])
            yield entry
            due = sentence + 1


def _skipped(count: int, name: str, number: int) -> Iterator[NumberedLine]:
    if count > _MAX_SKIPPED_SENTENCES:
        raise ReorderError(f"{name}:{number}: {count:,} sentence numbers are skipped; number the sentences from 1")
    return repeat((number, ""), count)


class _ListedLink(NamedTuple):
    line: int
    sentence: int
    #: As a pair from 0; empty if the line only names its sentence.
    text: str


def _naacl_links(lines: Iterable[NumberedLine], name: str) -> Iterator[_ListedLink]:
    for number, line in lines:
        if match := _NAACL.fullmatch(line):
            sentence, first, second = map(int, match.groups()[:3])
            if first == second == 0:
                raise ReorderError(f"{name}:{number}: a link a line counts words from 1, and 0 is NULL; add 1 to each")
            text = f"{first - 1}{'?' if match[4] == 'P' else '-'}{second - 1}"
            yield _ListedLink(number, sentence, text if first and second else "")
        elif line.strip():
            raise ReorderError(f"{name}:{number}: {excerpt(line)} is not a link; expected sentence, two words, S or P")


def _rwth_links(lines: Iterable[NumberedLine], name: str) -> Iterator[_ListedLink]:
    sentence = 0
    for number, line in lines:
        if match := _RWTH.fullmatch(line):
            sentence = int(match[1] or sentence)
            yield _ListedLink(number, sentence, "" if match[1] else f"{match[3]}{'-?'[match[2] == 'P']}{match[4]}")
        elif line.strip():
            raise ReorderError(f"{name}:{number}: {excerpt(line)} is not a link; expected SENT: 0, S 0 1 or P 0 1")


def _listed(links: Iterable[_ListedLink], name: str) -> Iterator[NumberedLine]:
    """The lines may stand in any order, so all are held: such files are made by hand. Others have no links."""
    by_sentence: dict[int, list[_ListedLink]] = defaultdict(list)
    for link in links:
        by_sentence[link.sentence].append(link)
    due = 0 if 0 in by_sentence else 1
    for sentence, own in sorted(by_sentence.items()):
        yield from _skipped(sentence - due, name, own[0].line)
        yield own[0].line, ZeroBased(" ".join(link.text for link in own if link.text))
        due = sentence + 1
    yield from repeat(UNLISTED)
