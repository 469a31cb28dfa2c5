"""The phrase pairs of one sentence, from every path of its lattices (thesis 4.4.8)."""

from typing import NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, mix, new_table
from latticereorder.translation.table_filter import has_last_trigram
from latticereorder.translation.vocabulary import END

#: How a phrase stands to its neighbour in the target, in the order of Moses's `msd` tables.
MONOTONE, SWAP, DISCONTINUOUS = 0, 1, 2
#: A pair's row holds its target words, its source words, and then these columns, counted from the end.
PATTERN, COUNT, ORIENTATIONS = -3, -2, -1
#: The columns of what `_consistent_phrases` finds, before the positions.
_LENGTH, _FIRST, _LAST, _PASSES, _POSITIONS = range(5)


class PairBuffer(NamedTuple):
    """Room for the pairs of many sentences."""

    #: (pairs, 2 * longest phrase + 3)
    rows: Array
    #: (pairs, longest phrase): for each source word, a bit for each target word that it is linked to.
    patterns: Array
    #: (pairs,): a hash of that.
    pattern_keys: Array

    @classmethod
    def of_size(cls, size: int, max_length: int) -> "PairBuffer":
        """An empty buffer."""
        rows, patterns = (np.zeros((size, width), np.int32) for width in (2 * max_length + 3, max_length))
        return cls(rows, patterns, np.zeros(size, np.int64))


@compiled
def add_pairs(
    source: Array, target: Array, links: Array, arcs: Array, ngrams: Array, buffer: PairBuffer, used: int
) -> int:
    """Writes each pair that no link leaves, once however many paths hold it. Returns the rows used, or -1 if too few.

    `source` and `target` hold words, `links` is (n, 2) and sorted, and `arcs` is (n, 3): from, to and position, sorted.
    Unless the filter `ngrams` is empty, the pairs that fail it are only counted, in rows without source words.
    """
    rows, longest = buffer.rows, buffer.patterns.shape[1]
    first_links = starts_of(links[:, 0], len(source))
    is_linked = np.zeros(len(target), np.bool_)
    for link in range(len(links)):
        is_linked[links[link, 1]] = True
    needed = _needed_sources(links, first_links, len(target), longest)
    room, count = max(4 * len(arcs), 256), int64(-1)
    while count < 0:
        room *= 2
        phrases = np.empty((room, _POSITIONS + longest), np.int64)
        count = _consistent_phrases(source, links, first_links, needed, arcs, ngrams, phrases)
    failed = np.zeros((len(target), longest), np.int64)
    for index in range(count):
        phrase = phrases[index]
        first, last = phrase[_FIRST], phrase[_LAST]
        # Unlinked target words may join at the edges.
        for start in range(first, max(last - longest, -1), -1):
            if start < first and is_linked[start]:
                break
            for end in range(last, min(start + longest, len(target))):
                if end > last and is_linked[end]:
                    break
                if not phrase[_PASSES]:
                    failed[start, end - start] += 1
                    continue
                if used == len(rows):
                    return -1
                _write_target(rows[used], target, start, end, int64(1))
                _write_source(buffer, used, source, links, first_links, phrase, start)
                rows[used, ORIENTATIONS] = _orientations(links, first_links, len(target), phrase, start, end)
                used += 1
    for start in range(len(target)):
        for extent in range(longest):
            if failed[start, extent]:
                if used == len(rows):
                    return -1
                _write_target(rows[used], target, start, start + extent, failed[start, extent])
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
            linked = int64(links[link, 1])
            for start in range(max(previous + 1, linked - longest + 1), linked + 1):
                for extent in range(linked - start, longest):
                    needed[start, extent] += 1
            previous = linked
    return needed


@compiled
def _consistent_phrases(
    source: Array, links: Array, first_links: Array, needed: Array, arcs: Array, ngrams: Array, found: Array
) -> int:
    """Fills `found`, (n, 4 + longest), with the source phrases that no link leaves. -1 if it is too small.

    A phrase is followed from all the states that it can end in at once, so shared phrases are met only once.
    """
    longest, state_count = needed.shape[1], int64(arcs[len(arcs) - 1, 1]) + 1
    first_arcs = starts_of(arcs[:, 0], state_count)
    # For each length of the phrase: its next steps as position * states + state, and how many are taken and there.
    steps = np.empty((longest + 1, len(arcs)), np.int64)
    taken, sizes = np.zeros(longest + 1, np.int64), np.zeros(longest + 1, np.int64)
    # Likewise: its target span, its linked words, the hash of its words, and whether it fails the filter.
    firsts, lasts = np.zeros(longest + 1, np.int64), np.zeros(longest + 1, np.int64)
    linked, keys = np.zeros(longest + 1, np.int64), np.zeros(longest + 1, np.int64)
    fails = np.zeros(longest + 1, np.bool_)
    positions, words = np.zeros(longest, np.int64), np.zeros(longest, np.int32)
    seen = new_table(len(found), int64(1))
    for arc in range(len(arcs)):
        steps[0, arc] = arcs[arc, 2] * state_count + arcs[arc, 1]
    sizes[0], firsts[0], lasts[0] = _sort_distinct(steps[0], len(arcs)), len(needed), -1
    depth = count = int64(0)
    while depth >= 0:
        if taken[depth] == sizes[depth]:
            depth -= 1
            continue
        begin, length = taken[depth], depth + 1
        position = steps[depth, begin] // state_count
        while taken[depth] < sizes[depth] and steps[depth, taken[depth]] < (position + 1) * state_count:
            taken[depth] += 1
        first, last, linked[length] = firsts[depth], lasts[depth], linked[depth]
        if first_links[position] < first_links[position + 1]:
            first = min(first, int64(links[first_links[position], 1]))
            last = max(last, int64(links[first_links[position + 1] - 1, 1]))
            linked[length] += 1
        if last - first >= longest:
            continue
        missing = needed[first, last - first] - linked[length] if last >= 0 else 0
        positions[depth], words[depth], firsts[length], lasts[length] = position, source[position], first, last
        keys[length] = mix(keys[depth], int64(source[position]))
        fails[length] = fails[depth] or (len(ngrams) > 0 and not has_last_trigram(ngrams, words, int64(0), length))
        if last >= 0 and not missing:
            # Keyed by words, so that paths which differ only in the order of equal words count once too.
            key = mix(keys[length], first * longest + last - first)
            cell = cell_of(seen, key)
            if not seen[cell, 0]:
                if count == len(found):
                    return -1
                seen[cell, 0], row = key, found[count]
                row[_LENGTH], row[_FIRST], row[_LAST], row[_PASSES] = length, first, last, not fails[length]
                for place in range(length):
                    row[_POSITIONS + place] = positions[place]
                count += 1
        if length + max(missing, 1) <= longest:
            size = int64(0)
            for step in range(begin, taken[depth]):
                state = steps[depth, step] - position * state_count
                for arc in range(first_arcs[state], first_arcs[state + 1]):
                    steps[length, size] = arcs[arc, 2] * state_count + arcs[arc, 1]
                    size += 1
            depth, taken[length], sizes[length] = length, 0, _sort_distinct(steps[length], size)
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
def _write_target(row: Array, target: Array, start: int, end: int, count: int) -> None:
    """Makes `row` a pair of the target words from `start` to `end`, with no source words yet."""
    for column in range(len(row)):
        row[column] = target[start + column] if column <= end - start else END
    row[COUNT] = count


@compiled
def _write_source(
    buffer: PairBuffer, row: int, source: Array, links: Array, first_links: Array, phrase: Array, start: int
) -> None:
    """Adds a row's source words, and their links into the target phrase that begins at `start`."""
    longest, key = buffer.patterns.shape[1], int64(0)
    for place in range(longest):
        bits = int64(0)
        if place < phrase[_LENGTH]:
            position = phrase[_POSITIONS + place]
            buffer.rows[row, longest + place] = source[position]
            for link in range(first_links[position], first_links[position + 1]):
                bits |= 1 << (int64(links[link, 1]) - start)
            key = mix(key, bits)
        buffer.patterns[row, place] = bits
    buffer.pattern_keys[row] = key


@compiled
def _orientations(links: Array, first_links: Array, target_length: int, phrase: Array, start: int, end: int) -> int:
    """Three times the orientation to the previous phrase, plus that to the next, by the links at the pair's corners."""
    left, right = phrase[_POSITIONS] - 1, phrase[_POSITIONS + phrase[_LENGTH] - 1] + 1
    both = 0
    for straight, crossed, linked in ((left, right, start - 1), (right, left, end + 1)):
        goes_on = _has_link(links, first_links, target_length, straight, linked)
        swaps = _has_link(links, first_links, target_length, crossed, linked)
        both = 3 * both + (DISCONTINUOUS if goes_on == swaps else SWAP if swaps else MONOTONE)
    return both


@compiled
def _has_link(links: Array, first_links: Array, target_length: int, position: int, linked: int) -> bool:
    """Whether two positions are linked. The places before both sentences are, and so are those after both."""
    if position < 0 or position == len(first_links) - 1:
        return linked == (-1 if position < 0 else target_length)
    link = first_links[position]
    while link < first_links[position + 1] and links[link, 1] != linked:
        link += 1
    return link < first_links[position + 1]
