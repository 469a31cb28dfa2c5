"""The hashed features of every pair of words.

A pair's features come in bags, most of which many pairs share: one for the left word, one for the right word, one for
the two sibling constituents that hold them, and a small one of the pair's own. Model files store these hashes, so a
change here needs a new model format version.
"""

import numpy as np

from latticereorder.ranker.parameters import LINK_TABLE_SIZE, SLOT_BITS
from latticereorder.rules.kernels.sentence_arrays import PUNCTUATION_SHAPE
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64
from latticereorder.runtime.hash_table import mix

BAG_SIZE = 36
OWN_SIZE = 11
#: A word, with what the tree says of it. The first five fields are those of `sentence_arrays.WORD`.
_DESCRIBED_WORD = np.dtype(
    [
        ("lower", np.int64),
        ("suffix", np.int64),
        ("shape", np.int64),
        ("tag", np.int64),
        ("universal_tag", np.int64),
        ("relation", np.int64),
        ("head", np.int64),  # Its row, or 0.
        ("first_of", np.int64),  # The label of the largest constituent that starts at it.
        ("last_of", np.int64),
        ("size", np.int64),  # Of the constituent that it heads.
        ("linked", np.int64),  # From 1 to 4, for how often such a word is linked.
        ("linked_before", np.int64),  # How many earlier words are usually linked.
        ("left_mark", np.int64),  # A one-word dependent on that side, often a case marker.
        ("right_mark", np.int64),
        ("left_dependent", np.int64),  # The label of a dependent on that side that is linked.
        ("right_dependent", np.int64),
    ],
    align=True,
)
#: So many blank rows stand at each end of a sentence's described words.
PAD = 2
#: What ties word i to word j: the number, from 1, of the bag of the siblings that hold them; those siblings' roles; and
#: where word i stands in its own.
_TIE = np.dtype([("bag", np.int64), ("roles", np.int64), ("edge", np.int64), ("path", np.int64)], align=True)
#: The three shared bags of a pair of words: those of its two words, and that of the siblings that hold them.
PAIR = np.dtype([("left", np.int32), ("right", np.int32), ("siblings", np.int32)], align=True)
#: The hashes of two truth values. Version 1 models were trained with these, which `mix` does not give.
_BOTH_LINKED = (6364136233535987271, -5718471606637577074, -4816293877478428278, 1547842332101471301)


@compiled
def _bucket(size: int) -> int:
    """Groups sizes into classes that widen as they grow."""
    return min(size, 4) + (size > 5) + (size > 8) + (size > 13) + (size > 21)


@compiled
def _bits(lowest: bool, middle: bool, highest: bool) -> int:
    """Three truth values as one number."""
    return int(lowest) | int(middle) << 1 | int(highest) << 2


@inlined
def _fill(bag: Array, kind: int, values: tuple[int, ...]) -> None:
    """Hashes the `values` into `bag`, of shape (features,), each with its place and the bag's `kind`."""
    for index, value in enumerate(values):
        bag[index] = max(mix(value, kind * 64 + index) & (2**SLOT_BITS - 1), 1)  # Slot 0 is no feature.


@compiled
def _describe_words(words: Array, children: Array, link_rates: Array) -> Array:
    """Adds what the tree says of each word to its encoding, and pads the sentence."""
    table = np.zeros(len(words) + 2 * PAD, _DESCRIBED_WORD)
    for position, own in enumerate(words):
        word = table[position + PAD]
        word["lower"], word["suffix"], word["shape"] = own["lower"], own["suffix"], own["shape"]
        word["tag"], word["universal_tag"] = own["tag"], own["universal_tag"]
        by_word, by_tag = link_rates[0, word["lower"] % LINK_TABLE_SIZE], link_rates[1, word["tag"] % LINK_TABLE_SIZE]
        word["linked"] = by_word or by_tag or 4
        table[position + PAD + 1]["linked_before"] = word["linked_before"] + (word["linked"] > 2)
    for row in range(len(children)):
        child = children[row]
        word, first, last = child["head_word"] + PAD, child["start"] + PAD, child["end"] - 1 + PAD
        if row - child["eldest"] == child["head_child"]:
            youngest = child["eldest"] + child["siblings"] - 1
            table[word]["size"] = children[youngest]["end"] - children[child["eldest"]]["start"]
            continue
        table[word]["relation"] = child["label"]
        if child["head_child"] >= 0:
            head = table[word]["head"] = children[child["eldest"] + child["head_child"]]["head_word"] + PAD
            is_mark = table[word]["shape"] < PUNCTUATION_SHAPE and first == last
            is_linked = table[last + 1]["linked_before"] > table[first]["linked_before"]
            if is_mark and word > head:
                table[head]["right_mark"] = table[word]["lower"]
            elif is_mark and not table[head]["left_mark"]:
                table[head]["left_mark"] = table[word]["lower"]
            if is_linked and word > head:
                table[head]["right_dependent"] = child["label"]
            elif is_linked:
                table[head]["left_dependent"] = child["label"]
        # Parents come later, so the largest constituent that starts or ends at a word is the one that stays.
        table[first]["first_of"], table[last]["last_of"] = child["label"], child["label"]
    return table


@compiled_in_place
def _word_bag(bag: Array, kind: int, table: Array, at: int) -> None:
    """Fills `bag`, of shape (BAG_SIZE,), with the features of row `at` of `table`, and of its neighbours."""
    word, before, after = table[at], table[at - 1], table[at + 1]
    head = table[word["head"]]
    side = 0
    if word["head"] != 0:
        side = 2 if word["head"] > at else 1
    own = (
        word["lower"],
        word["suffix"],
        word["shape"],
        word["tag"],
        word["universal_tag"],
        mix(word["relation"], side),
        mix(word["relation"], word["tag"]),
        mix(head["tag"], side),
        head["lower"],
        head["relation"],
        word["first_of"],
        word["last_of"],
        _bucket(word["size"]),
    )
    context = (
        before["lower"],
        before["tag"],
        before["relation"],
        before["last_of"],
        after["lower"],
        after["tag"],
        after["relation"],
        after["first_of"],
        mix(table[at - 2]["tag"], before["tag"]),
        mix(table[at + 2]["tag"], after["tag"]),
        mix(before["lower"], word["lower"]),
        mix(word["lower"], after["lower"]),
        mix(before["tag"], word["tag"]),
        mix(word["tag"], after["tag"]),
        _bucket(at - PAD),
        _bucket(len(table) - PAD - 1 - at),
        table[len(table) - PAD - 1]["lower"],
        word["left_mark"],
        word["right_mark"],
        word["left_dependent"],
        word["right_dependent"],
        mix(mix(before["linked"], word["linked"]), after["linked"]),
        word["linked"],
    )
    _fill(bag, kind, own + context)


@compiled_in_place
def _sibling_bag(bag: Array, table: Array, children: Array, left_row: int, right_row: int) -> int:
    """Fills `bag`, of shape (BAG_SIZE,), with the features of two rows of `children` that are siblings.

    Also returns one number for the two constituents' roles, which each pair combines with its own facts.
    """
    left, right = children[left_row], children[right_row]
    head_row = left["eldest"] + max(left["head_child"], 0)
    head = table[children[head_row]["head_word"] + PAD]
    left_head, right_head = table[left["head_word"] + PAD], table[right["head_word"] + PAD]
    # Before, at or after the head; a head's label is blanked so that its role is the same under every tag.
    sides = 3 * np.sign(left_row - head_row) + np.sign(right_row - head_row)
    left_label = mix(0 if left_row == head_row else left["label"], np.sign(left_row - head_row))
    right_label = mix(0 if right_row == head_row else right["label"], np.sign(right_row - head_row))
    roles = mix(left_label, right_label)
    youngest = left["eldest"] + left["siblings"] - 1
    heads = (
        mix(sides, min(right_row - left_row, 3)),
        roles,
        mix(roles, left["parent_label"]),
        left_label,
        right_label,
        mix(left["parent_label"], sides),
        mix(head["lower"], sides),
        mix(head["relation"], sides),
        left_head["lower"],
        left_head["tag"],
        right_head["lower"],
        right_head["tag"],
        mix(left_head["lower"], right_label),
        mix(right_head["lower"], left_label),
    )
    surroundings = (
        table[left["start"] + PAD]["lower"],
        table[left["start"] + PAD]["tag"],
        table[left["end"] - 1 + PAD]["lower"],
        table[left["end"] - 1 + PAD]["tag"],
        table[right["start"] + PAD]["lower"],
        table[right["start"] + PAD]["tag"],
        table[right["end"] - 1 + PAD]["lower"],
        table[right["end"] - 1 + PAD]["tag"],
        _bucket(left["end"] - left["start"]),
        _bucket(right["end"] - right["start"]),
        int64(children[left_row - 1]["label"] if left_row > left["eldest"] else 0),
        int64(children[right_row + 1]["label"] if right_row < youngest else 0),
        int64(children[left_row + 1]["label"] if left_row + 1 < right_row else 0),
        int64(children[right_row - 1]["label"] if left_row + 1 < right_row else 0),
        table[left["end"] + PAD]["lower"],
        table[right["end"] + PAD]["lower"],
        left_head["left_mark"],
        left_head["right_mark"],
        right_head["left_mark"],
        right_head["right_mark"],
        _linked_between(table, left["end"], right["start"]),
        mix(
            _linked_between(table, children[left["eldest"]]["start"], left["start"]),
            _linked_between(table, right["end"], children[youngest]["end"]),
        ),
    )
    _fill(bag, int64(3), heads + surroundings)
    return roles


@compiled
def pair_features(words: Array, children: Array, link_rates: Array, sides: int) -> tuple[Array, Array, Array]:
    """Hashes a sentence's features. Each word gets one bag or, with 2 `sides`, one for either side of a pair.

    Returns the shared bags, of shape (bags, BAG_SIZE); and for each pair i <= j in row order its PAIR of bags, and
    its own features, of shape (pairs, OWN_SIZE).
    """
    length = len(words)
    table = _describe_words(words, children, link_rates)
    sibling_pairs = 0
    for row in range(len(children)):
        sibling_pairs += row - children[row]["eldest"]
    # After the words' bags comes an empty one, for pairs that no constituent holds.
    bags = np.zeros((sides * length + 1 + sibling_pairs, BAG_SIZE), np.int32)
    for position in range(length):
        for side in range(sides):
            _word_bag(bags[side * length + position], side, table, position + PAD)
    ties = np.zeros((length, length), _TIE)
    _sibling_bags(bags[sides * length + 1 :], ties, table, children)
    pair_bags = np.empty(length * (length + 1) // 2, PAIR)
    own, pair = np.empty((len(pair_bags), OWN_SIZE), np.int32), 0
    for i in range(length):
        for j in range(i, length):
            pair_bags[pair]["left"], pair_bags[pair]["right"] = i, (sides - 1) * length + j
            pair_bags[pair]["siblings"] = sides * length + ties[i, j]["bag"]
            pair += 1
    _own_features(own, ties, table)
    return bags, pair_bags, own


@compiled_in_place
def _sibling_bags(bags: Array, ties: Array, table: Array, children: Array) -> None:
    """Fills a bag for each two siblings, and `ties`, of shape (words, words), for the words that they hold."""
    bag = 0
    for right_row in range(len(children)):
        right = children[right_row]
        for left_row in range(right["eldest"], right_row):
            left, roles = children[left_row], _sibling_bag(bags[bag], table, children, left_row, right_row)
            bag += 1
            for own, other in ((left, right), (right, left)):
                for i in range(own["start"], own["end"]):
                    edge, path = _edge(table, own, i), _path(table, own, i)
                    for j in range(other["start"], other["end"]):
                        tie = ties[i, np.uint64(j)]
                        tie["bag"], tie["roles"], tie["edge"], tie["path"] = bag, roles, edge, path


@compiled_in_place
def _own_features(own: Array, ties: Array, table: Array) -> None:
    """Fills `own`, of shape (pairs i <= j in row order, OWN_SIZE)."""
    pair = 0
    for i in range(len(ties)):
        first = table[i + PAD]
        punctuation = tags_between = 0
        for j in range(i, len(ties)):
            second, left, right = table[j + PAD], ties[i, j], ties[j, i]
            attachment = _bits(first["head"] == j + PAD, second["head"] == i + PAD, first["head"] == second["head"])
            linked = _linked_between(table, i + 1, max(j, i + 1))
            values = (
                mix(_bucket(j - i), min(punctuation, 2)),
                mix(mix(left["edge"], right["edge"]), attachment),
                left["path"],
                right["path"],
                mix(linked, _BOTH_LINKED[_bits(second["linked"] > 2, first["linked"] > 2, False)]),
                mix(linked, left["roles"]),
                mix(mix(first["tag"], second["tag"]), min(j - i, 2)),
                mix(left["roles"], left["edge"]),
                mix(left["roles"], right["edge"]),
                mix(mix(first["relation"], second["relation"]), attachment),
                tags_between if j - i < 4 else mix(table[i + PAD + 1]["tag"], table[j + PAD - 1]["tag"]),
            )
            _fill(own[pair], int64(5 if i == j else 4), values)
            if j > i:
                if second["shape"] >= PUNCTUATION_SHAPE:
                    punctuation += 1
                tags_between = mix(tags_between, second["tag"])
            pair += 1


@compiled_in_place
def _linked_between(table: Array, start: int, end: int) -> int:
    """How many words of a stretch are of a kind that is usually linked: 0, 1, or 2 for more."""
    return min(table[end + PAD]["linked_before"] - table[start + PAD]["linked_before"], 2)


@compiled_in_place
def _edge(table: Array, child: np.void, position: int) -> int:
    """Whether the word opens, closes or heads its constituent, as three bits. Rarely linked words do not count."""
    opens = _linked_between(table, child["start"], position) == 0
    closes = _linked_between(table, position + 1, child["end"]) == 0
    return _bits(opens, closes, position == child["head_word"])


@compiled_in_place
def _path(table: Array, child: np.void, position: int) -> int:
    """The first steps from the word up to the head of its constituent."""
    path, at = 0, position + PAD
    for _ in range(2):
        if at != child["head_word"] + PAD:
            path, at = mix(path, table[at]["relation"]), table[at]["head"]
    return mix(path, at == child["head_word"] + PAD)
