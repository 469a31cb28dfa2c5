"""The phrase pairs of one sentence, from every path of its lattices (thesis 4.4.8)."""

from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix, new_table
from latticereorder.translation.hash_map import add_key
from latticereorder.translation.table_filter import has_last_trigram
from latticereorder.translation.vocabulary import END

#: How a phrase stands to its neighbour in the target, in the order of Moses's `msd` tables.
MONOTONE, SWAP, DISCONTINUOUS = 0, 1, 2
#: Such a table has a score for each orientation to the phrase before, and from this column on to the phrase after.
FORWARD = 3
LINK = np.dtype([("source", "i4"), ("target", "i4")])
#: An arc of a path through the source: its two states, and the position of the word that it reads.
PATH_ARC = np.dtype([("start", "i4"), ("end", "i4"), ("position", "i4")])
#: What is known of a phrase pair beside its words: a hash of the links inside it, and its two orientations.
_PAIR = np.dtype([("pattern_key", "i8"), ("count", "i4"), ("backward", "i2"), ("forward", "i2")])
#: A source phrase: its length, the first and last target word that it is linked to, and whether it passes the filter.
_PHRASE = np.dtype([("length", "i8"), ("first", "i8"), ("last", "i8"), ("passes", "i8")])
#: The start of a source phrase, while the paths are walked.
_PREFIX = np.dtype(
    [
        ("step_count", "i8"),  # How many steps lead on from it, and how many of those have been taken.
        ("taken", "i8"),
        ("first", "i8"),  # The first and last target word that it is linked to.
        ("last", "i8"),
        ("linked", "i8"),  # How many of its words have a link.
        ("key", "i8"),  # A hash of its words.
        ("fails", "i8"),  # Whether the filter refuses it.
    ]
)


class PairBuffer(NamedTuple):
    """Room for the pairs of many sentences."""

    #: Of `_PAIR`.
    pairs: Array
    #: (pairs, longest phrase): the words, filled up with `END`.
    sources: Array
    targets: Array
    #: (pairs, longest phrase): for each source word, a bit for each target word that it is linked to.
    patterns: Array

    @classmethod
    def of_size(cls, size: int, max_length: int) -> "PairBuffer":
        """An empty buffer."""
        return cls(np.zeros(size, _PAIR), *(np.zeros((size, max_length), np.int32) for _ in range(3)))


def add_pairs(
    source: Array, target: Array, links: Array, arcs: Array, ngrams: Array, buffer: PairBuffer, used: int
) -> int | None:
    """Writes each pair that no link leaves, once however many paths hold it, behind the `used` rows of the buffer.

    Returns how many rows are used then, or None if the buffer is too small. `source` and `target` hold words; `links`
    (`LINK`) and `arcs` (`PATH_ARC`) are sorted. Unless the filter `ngrams` is empty, the pairs that fail it are only
    counted, in rows without source words.
    """
    used = _add_pairs(source, target, links, arcs, ngrams, buffer, used)
    return used if used >= 0 else None


@compiled
def _add_pairs(
    source: Array, target: Array, links: Array, arcs: Array, ngrams: Array, buffer: PairBuffer, used: int
) -> int:
    """`add_pairs`, with -1 for None."""
    longest = buffer.patterns.shape[1]
    first_links = starts_of(links["source"], len(source))
    is_linked = np.zeros(len(target), np.bool_)
    for link in range(len(links)):
        is_linked[links[link]["target"]] = True
    needed = _needed_sources(links, first_links, len(target), longest)
    room, count = max(4 * len(arcs), 256), int64(-1)
    while count < 0:
        room *= 2
        phrases, positions = np.empty(room, _PHRASE), np.empty((room, longest), np.int64)
        count = _consistent_phrases(source, links, first_links, needed, arcs, ngrams, phrases, positions)
    failed = np.zeros((len(target), longest), np.int64)
    for index in range(count):
        first, last = phrases[index]["first"], phrases[index]["last"]
        # Unlinked target words may join at the edges.
        for start in range(first, max(last - longest, -1), -1):
            if start < first and is_linked[start]:
                break
            for end in range(last, min(start + longest, len(target))):
                if end > last and is_linked[end]:
                    break
                if not phrases[index]["passes"]:
                    failed[start, end - start] += 1
                    continue
                if used == len(buffer.pairs):
                    return -1
                own = positions[index, : phrases[index]["length"]]
                _write_target(buffer, used, target, start, end, int64(1))
                _write_source(buffer, used, source, links, first_links, own, start)
                left, right = own[0] - 1, own[-1] + 1
                pair = buffer.pairs[used]
                pair["backward"] = _orientation(links, first_links, len(target), left, right, start - 1)
                pair["forward"] = _orientation(links, first_links, len(target), right, left, end + 1)
                used += 1
    for start in range(len(target)):
        for extent in range(longest):
            if failed[start, extent]:
                if used == len(buffer.pairs):
                    return -1
                _write_target(buffer, used, target, start, start + extent, failed[start, extent])
                used += 1
    return used


@compiled
def starts_of(values: Array, size: int) -> Array:
    """Where each number starts in the sorted `values`, of shape (size + 1,)."""
    starts = np.zeros(size + 1, np.int64)
    for value in values:
        starts[value + 1] += 1
    for value in range(size):
        starts[value + 1] += starts[value]
    return starts


@compiled
def _needed_sources(links: Array, first_links: Array, target_length: int, longest: int) -> Array:
    """How many source words are linked into each target span, by its first word and its length less one."""
    needed = np.zeros((target_length, longest), np.int64)
    for position in range(len(first_links) - 1):
        previous = -1
        for link in range(first_links[position], first_links[position + 1]):
            linked = int64(links[link]["target"])
            for start in range(max(previous + 1, linked - longest + 1), linked + 1):
                for extent in range(linked - start, longest):
                    needed[start, extent] += 1
            previous = linked
    return needed


@compiled
def _consistent_phrases(
    source: Array,
    links: Array,
    first_links: Array,
    needed: Array,
    arcs: Array,
    ngrams: Array,
    phrases: Array,
    phrase_positions: Array,
) -> int:
    """Fills `phrases` and their positions with the source phrases that no link leaves. Returns how many, or -1.

    The walk is depth first. A phrase is followed from all the states that it can end in at once, so shared phrases are
    met only once.
    """
    longest, state_count = needed.shape[1], int64(arcs[len(arcs) - 1]["end"]) + 1
    first_arcs = starts_of(arcs["start"], state_count)
    # By length: the present phrase's prefixes, and the steps that lead on from each, as position * states + state.
    prefixes = np.zeros(longest + 1, _PREFIX)
    steps = np.empty((longest + 1, len(arcs)), np.int64)
    positions, words = np.zeros(longest, np.int64), np.zeros(longest, np.int32)
    seen = new_table(len(phrases), int64(1))
    for arc in range(len(arcs)):
        steps[0, arc] = arcs[arc]["position"] * state_count + arcs[arc]["end"]
    prefixes[0]["step_count"] = _sort_distinct(steps[0], len(arcs))
    prefixes[0]["first"], prefixes[0]["last"] = len(needed), -1
    depth = count = int64(0)
    while depth >= 0:
        prefix = prefixes[depth]
        if prefix["taken"] == prefix["step_count"]:
            depth -= 1
            continue
        # Take all the steps that read the next position.
        begin = end = prefix["taken"]
        position = steps[depth, begin] // state_count
        while end < prefix["step_count"] and steps[depth, end] < (position + 1) * state_count:
            end += 1
        prefix["taken"] = end
        first, last, linked = prefix["first"], prefix["last"], prefix["linked"]
        if first_links[position] < first_links[position + 1]:
            first = min(first, int64(links[first_links[position]]["target"]))
            last = max(last, int64(links[first_links[position + 1] - 1]["target"]))
            linked += 1
        if last - first >= longest:
            continue
        length = depth + 1
        positions[depth], words[depth] = position, source[position]
        longer = prefixes[length]
        longer["first"], longer["last"], longer["linked"] = first, last, linked
        longer["key"] = mix(prefix["key"], int64(source[position]))
        longer["fails"] = prefix["fails"]
        if len(ngrams) and not prefix["fails"] and not has_last_trigram(ngrams, words, int64(0), length):
            longer["fails"] = True
        missing = needed[first, last - first] - linked if last >= 0 else 0
        # Keyed by words, so that paths which differ only in the order of equal words count once too.
        if last >= 0 and not missing and add_key(seen, mix(longer["key"], first * longest + last - first)):
            if count == len(phrases):
                return -1
            phrase = phrases[count]
            phrase["length"], phrase["first"], phrase["last"] = length, first, last
            phrase["passes"] = not longer["fails"]
            for place in range(length):
                phrase_positions[count, place] = positions[place]
            count += 1
        if length + max(missing, 1) <= longest:
            size = int64(0)
            for step in range(begin, end):
                state = steps[depth, step] - position * state_count
                for arc in range(first_arcs[state], first_arcs[state + 1]):
                    steps[length, size] = arcs[arc]["position"] * state_count + arcs[arc]["end"]
                    size += 1
            longer["taken"], longer["step_count"] = 0, _sort_distinct(steps[length], size)
            depth = length
    return count


@compiled
def _sort_distinct(values: Array, size: int) -> int:
    """Shell-sorts `values[:size]`, moves the distinct ones to the front, and returns how many those are."""
    gap = size
    while gap > 1:
        gap = gap // 3 + 1
        for place in range(gap, size):
            value, free = values[place], place
            while free >= gap and values[free - gap] > value:
                values[free] = values[free - gap]
                free -= gap
            values[free] = value
    distinct = min(size, 1)
    for place in range(1, size):
        if values[place] != values[distinct - 1]:
            values[distinct] = values[place]
            distinct += 1
    return distinct


@compiled
def _write_target(buffer: PairBuffer, row: int, target: Array, start: int, end: int, count: int) -> None:
    """Makes a row a pair of the target words from `start` to `end`, with no source words yet."""
    for place in range(buffer.targets.shape[1]):
        buffer.targets[row, place] = target[start + place] if place <= end - start else END
        buffer.sources[row, place] = END
    pair = buffer.pairs[row]
    pair["count"] = count
    pair["backward"] = pair["forward"] = MONOTONE


@compiled
def _write_source(
    buffer: PairBuffer, row: int, source: Array, links: Array, first_links: Array, positions: Array, start: int
) -> None:
    """Adds a row's source words, and their links into the target phrase that begins at `start`."""
    key = int64(0)
    for place in range(buffer.patterns.shape[1]):
        bits = int64(0)
        if place < len(positions):
            position = positions[place]
            buffer.sources[row, place] = source[position]
            for link in range(first_links[position], first_links[position + 1]):
                bits |= 1 << (int64(links[link]["target"]) - start)
            key = mix(key, bits)
        buffer.patterns[row, place] = bits
    buffer.pairs[row]["pattern_key"] = key


@compiled
def _orientation(links: Array, first_links: Array, target_length: int, straight: int, crossed: int, linked: int) -> int:
    """A pair's orientation to the target word `linked` beside it, by the links at the pair's corners.

    `straight` is the source position on the same side of the pair, and `crossed` that on the other.
    """
    goes_on = _has_link(links, first_links, target_length, straight, linked)
    swaps = _has_link(links, first_links, target_length, crossed, linked)
    if goes_on == swaps:
        return DISCONTINUOUS
    return SWAP if swaps else MONOTONE


@compiled
def _has_link(links: Array, first_links: Array, target_length: int, position: int, linked: int) -> bool:
    """Whether two positions are linked. The places before both sentences are, and so are those after both."""
    if position < 0 or position == len(first_links) - 1:
        return linked == (-1 if position < 0 else target_length)
    link = first_links[position]
    while link < first_links[position + 1] and links[link]["target"] != linked:
        link += 1
    return link < first_links[position + 1]
