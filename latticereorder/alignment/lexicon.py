"""The counts of links between the forms of words, between their classes, and by their likeness of spelling."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from latticereorder.alignment.token_arrays import CLASSES, FORMS, SOURCE, TARGET, PairBatch
from latticereorder.runtime.compiled import Array, compiled_in_place, inlined, int64
from latticereorder.runtime.hash_table import bit_count, first_cell, insert_record, mix, new_records, record_of
from latticereorder.runtime.vectors import prefetch

#: A row of the table of pairs of forms: the summed weight of their links.
FORM_PAIR = np.dtype([("key", np.int64), ("linked", np.float64)])
#: A row of the table of forms: the weight of its links, the number of forms that they lead to, and its occurrences.
FORM = np.dtype([("key", np.int64), ("linked", np.float64), ("partners", np.float64), ("seen", np.float64)])
#: 256 MB of pairs and 128 MB of forms.
MAX_PAIRS, MAX_FORMS = 1 << 23, 1 << 21
LIKENESSES = 32
#: A filter has so many bits for each row of its table, and goes by the bits of a key from here on.
_FILTER_BITS, _FILTER_SHIFT = 4, 32
#: A link's two tokens in their batch. The target word half a sentence away shows how alike words are by chance.
_ENDS = np.dtype([("source", np.int64), ("target", np.int64), ("unrelated", np.int64)])


class Lexicon(NamedTuple):
    """Counts, ready for `evidence_for`."""

    #: Hash tables, whose rows are a `FORM_PAIR` and a `FORM`.
    pairs: Array
    forms: Array
    #: Links over those expected by chance: by source and target class, and by likeness of spelling.
    class_ratios: Array
    likeness_ratios: Array
    #: By side and class, the links of a word.
    class_rates: Array
    total: float
    #: The `key_filter` of `pairs`.
    pair_filter: Array


def rows_of(table: Array) -> Array:
    """The rows of a hash table that have a key."""
    return table.compress(table["key"] != 0)


def table_with(rows: Array, room: int = 0) -> Array:
    """A hash table of `rows`, with room for so many keys in all."""
    table = new_records(max(room, len(rows)), rows.dtype)
    _insert(table, rows)
    return table


def key_filter(table: Array) -> Array:
    """A Bloom filter of one hash. Most pairs of words were never linked, and it says so from the processor's cache."""
    bits = np.zeros(_FILTER_BITS * len(table), bool)
    bits[rows_of(table)["key"] >> _FILTER_SHIFT & len(bits) - 1] = True
    return np.packbits(bits, bitorder="little")


@inlined
def may_hold(bits: Array, key: int) -> int:
    """0 if the table of this `key_filter` lacks the key, and else 1."""
    bit = key >> _FILTER_SHIFT & 8 * len(bits) - 1
    return int64(bits[np.uint64(bit >> 3)]) >> (bit & 7) & 1


def seen_share(lexicon: Lexicon, tokens: Array) -> float:
    """The share of the distinct words among `tokens` that the lexicon has counted."""
    keys = np.unique(tokens["forms"][:, 0]).tolist()
    return sum(lexicon.forms[record_of(lexicon.forms, key)]["key"] == key for key in keys) / max(len(keys), 1)


class CountTable:
    """A hash table of `FORM_PAIR` or `FORM` rows. Past `limit` keys, the least linked are forgotten."""

    def __init__(self, row: np.dtype[Any], limit: int) -> None:
        self.table = new_records(0, row)
        self.used = 0
        self._limit = limit

    def reserve(self, added: int) -> None:
        """Makes room for so many new keys. Whoever adds them raises `used`."""
        needed = self.used + added
        if 2 * needed > len(self.table):
            kept = rows_of(self.table)
            if needed > self._limit:
                kept = kept[np.argsort(-kept["linked"], kind="stable")[: self._limit // 2]]
            self.table = table_with(kept, max(min(needed, self._limit), len(kept) + added))
            self.used = len(kept)


@dataclass
class LinkCounts:
    """The summed weights of links."""

    pairs: CountTable = field(default_factory=lambda: CountTable(FORM_PAIR, MAX_PAIRS))
    forms: CountTable = field(default_factory=lambda: CountTable(FORM, MAX_FORMS))
    by_classes: Array = field(default_factory=lambda: np.zeros((CLASSES, CLASSES)))
    linked_by_likeness: Array = field(default_factory=lambda: np.ones(LIKENESSES))
    unrelated_by_likeness: Array = field(default_factory=lambda: np.ones(LIKENESSES))
    #: The words of each side and class.
    seen: Array = field(default_factory=lambda: np.zeros((2, CLASSES)))

    def add(self, batch: PairBatch) -> None:
        """Counts the words and the links of a batch."""
        self.pairs.reserve(FORMS * len(batch.links))
        self.forms.reserve(FORMS * (len(batch.source) + len(batch.target)))
        source_cells, target_cells = self._add_tokens(batch.source, SOURCE), self._add_tokens(batch.target, TARGET)
        ends = _ends_of(batch)
        _count_kinds(batch, ends, self.by_classes, self.linked_by_likeness, self.unrelated_by_likeness)
        self.pairs.used += _count_pairs(batch, ends, source_cells, target_cells, self.pairs.table, self.forms.table)

    def _add_tokens(self, tokens: Array, side: int) -> Array:
        """Counts each form of `tokens` as seen. Returns their cells (tokens, FORMS) in the table of forms."""
        cells = np.empty((len(tokens), FORMS), np.int64)
        self.forms.used += _count_tokens(tokens, self.forms.table, cells)
        self.seen[side] += np.bincount(tokens["word_class"], minlength=CLASSES)
        return cells

    def lexicon(self) -> Lexicon:
        """It shares the two tables."""
        linked = np.array([self.by_classes.sum(axis=1), self.by_classes.sum(axis=0)])
        total = max(float(linked[SOURCE].sum()), 1.0)
        class_ratios = (self.by_classes + 2) / (np.outer(*linked) / total + 2)
        likeness_ratios = self.linked_by_likeness / self.unrelated_by_likeness
        class_rates = (linked + 1) / (self.seen + 2)
        pairs, forms = self.pairs.table, self.forms.table
        return Lexicon(pairs, forms, class_ratios, likeness_ratios, class_rates, total, key_filter(pairs))


def _ends_of(batch: PairBatch) -> Array:
    """The `_ENDS` of each link."""
    link_counts = np.diff(batch.starts["links"])
    starts = np.repeat(batch.starts[:-1], link_counts)
    lengths = np.repeat(np.diff(batch.starts["target"]), link_counts)
    ends = np.empty(len(batch.links), _ENDS)
    ends["source"] = starts["source"] + batch.links["source"]
    ends["target"] = starts["target"] + batch.links["target"]
    ends["unrelated"] = starts["target"] + (batch.links["target"] + lengths // 2) % lengths
    return ends


@compiled_in_place
def _insert(table: Array, rows: Array) -> None:
    """Copies `rows` into a table that has room for them."""
    for row in rows:
        table[insert_record(table, row["key"])] = row


@compiled_in_place
def _count_tokens(tokens: Array, forms: Array, cells: Array) -> int:
    """Returns how many forms are new."""
    new = 0
    for token in range(len(tokens)):
        keys, later_keys = tokens[token]["forms"], tokens[min(token + 4, len(tokens) - 1)]["forms"]
        for form in range(FORMS):
            prefetch(forms, first_cell(forms, later_keys[form]))
            cells[token, form] = cell = insert_record(forms, keys[form])
            new += 1 if forms[cell]["seen"] == 0 else 0
            forms[cell]["seen"] += 1
    return new


@compiled_in_place
def _count_kinds(batch: PairBatch, ends: Array, by_classes: Array, linked: Array, unrelated: Array) -> None:
    """Adds the links by the classes of their words, and by their `likeness`."""
    for link in range(len(ends)):
        source, target = batch.source[ends[link]["source"]], batch.target[ends[link]["target"]]
        weight = batch.links[link]["weight"]
        by_classes[source["word_class"], target["word_class"]] += weight
        linked[likeness(source, target)] += weight
        unrelated[likeness(source, batch.target[ends[link]["unrelated"]])] += weight


@compiled_in_place
def _count_pairs(
    batch: PairBatch, ends: Array, source_cells: Array, target_cells: Array, pairs: Array, forms: Array
) -> int:
    """Adds the links by the forms of their words. Returns how many pairs are new."""
    new, source, target = 0, batch.source, batch.target
    for link in range(len(ends)):
        i, j, weight = ends[link]["source"], ends[link]["target"], batch.links[link]["weight"]
        later = ends[min(link + 4, len(ends) - 1)]
        for form in range(FORMS):
            later_key = mix(source[later["source"]]["forms"][form], target[later["target"]]["forms"][form])
            prefetch(pairs, first_cell(pairs, later_key))
            key = mix(source[i]["forms"][form], target[j]["forms"][form])
            pair = pairs[insert_record(pairs, key)]
            new += 1 if pair["linked"] == 0 else 0
            novelty = min(pair["linked"] + weight, 1.0) - min(pair["linked"], 1.0)
            pair["linked"] += weight
            for cell in (source_cells[i, form], target_cells[j, form]):
                forms[cell]["linked"] += weight
                forms[cell]["partners"] += novelty
    return new


@inlined
def likeness(source: Any, target: Any) -> int:
    """Sorts two tokens into a group by the letter pairs that they share. 0 is for none to speak of."""
    a, b = source["letter_pairs"][0], source["letter_pairs"][1]
    c, d = target["letter_pairs"][0], target["letter_pairs"][1]
    shared = bit_count(a & c) + bit_count(b & d)
    if shared < 2:
        return 0
    sizes = bit_count(a) + bit_count(b) + bit_count(c) + bit_count(d)
    if sizes == 2 * shared:
        return 1 + min((shared - 2) // 2, 2)
    return 4 + 5 * min(shared - 2, 4) + 10 * shared // sizes
