"""The hashed features of every pair of words.

A pair's features come in bags, most of which many pairs share: one for the left word, one for the right word, one for
the two sibling constituents that hold them, and a small one of the pair's own. Model files store these hashes, so a
change here needs a new model format version.
"""

import numpy as np

from latticereorder.ranker.parameters import LINK_TABLE_SIZE, SLOT_BITS
from latticereorder.rules.kernels.sentence_arrays import (
    ELDEST,
    END,
    HEAD_CHILD,
    HEAD_WORD,
    LABEL,
    PARENT_LABEL,
    SHAPE,
    SIBLINGS,
    START,
    SUFFIX,
    TAG,
    UNIVERSAL_TAG,
    WORD,
)
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64
from latticereorder.runtime.hash_table import mix

BAG_SIZE = 36
OWN_SIZE = 11
# Columns that `_describe_words` adds to those of the encoding. Two blank rows pad each end of the sentence.
RELATION, HEAD, FIRST_OF, LAST_OF, SIZE, LINKED, LINKED_BEFORE = range(5, 12)
# On each side of a head: a one-word dependent, often a case marker, and the label of a dependent that is linked.
LEFT_MARK, RIGHT_MARK, LEFT_KIDS, RIGHT_KIDS = range(12, 16)
# What ties word i to word j: the number, from 1, of the bag of the siblings that hold them; those siblings' roles; and
# where word i stands in its own.
_BAG, _ROLES, _EDGE, _PATH = range(4)
PAD = 2
PUNCTUATION_SHAPE = 5
#: The hashes of two truth values. Version 1 models were trained with these, which `mix` does not give.
_BOTH_LINKED = (6364136233535987271, -5718471606637577074, -4816293877478428278, 1547842332101471301)


@compiled
def _bucket(size: int) -> int:
    """Groups sizes into classes that widen as they grow."""
    return min(size, 4) + (size > 5) + (size > 8) + (size > 13) + (size > 21)


@inlined
def _fill(bag: Array, kind: int, values: tuple[int, ...]) -> None:
    """Hashes the `values` into `bag`, of shape (features,), each with its place and the bag's `kind`."""
    for index, value in enumerate(values):
        bag[index] = max(mix(value, kind * 64 + index) & (2**SLOT_BITS - 1), 1)  # Slot 0 is no feature.


@compiled
def _describe_words(words: Array, children: Array, link_rates: Array) -> Array:
    """Adds what the tree says of each word to its encoding. The shape is (words + 2 * PAD, columns)."""
    table = np.zeros((len(words) + 2 * PAD, RIGHT_KIDS + 1), np.int64)
    for position in range(len(words)):
        for column in range(UNIVERSAL_TAG + 1):
            table[position + PAD, column] = words[position, column]
        word = table[position + PAD]
        word[LINKED] = link_rates[0, word[WORD] % LINK_TABLE_SIZE] or link_rates[1, word[TAG] % LINK_TABLE_SIZE] or 4
        table[position + PAD + 1, LINKED_BEFORE] = word[LINKED_BEFORE] + (word[LINKED] > 2)
    for row in range(len(children)):
        child = children[row]
        word, first, last = child[HEAD_WORD] + PAD, child[START] + PAD, child[END] - 1 + PAD
        if row - child[ELDEST] == child[HEAD_CHILD]:
            table[word, SIZE] = children[child[ELDEST] + child[SIBLINGS] - 1, END] - children[child[ELDEST], START]
            continue
        table[word, RELATION] = child[LABEL]
        if child[HEAD_CHILD] >= 0:
            head = table[word, HEAD] = children[child[ELDEST] + child[HEAD_CHILD], HEAD_WORD] + PAD
            side = int(word > head)
            if table[word, SHAPE] < PUNCTUATION_SHAPE and first == last and (side or not table[head, LEFT_MARK]):
                table[head, LEFT_MARK + side] = table[word, WORD]
            if table[last + 1, LINKED_BEFORE] > table[first, LINKED_BEFORE]:
                table[head, LEFT_KIDS + side] = child[LABEL]
        # Parents come later, so the largest constituent that starts or ends at a word is the one that stays.
        table[first, FIRST_OF], table[last, LAST_OF] = child[LABEL], child[LABEL]
    return table


@compiled_in_place
def _word_bag(bag: Array, kind: int, table: Array, at: int) -> None:
    """Fills `bag`, of shape (BAG_SIZE,), with the features of row `at` of `table`, and of its neighbours."""
    word, before, after = table[at], table[at - 1], table[at + 1]
    head = table[word[HEAD]]
    side = 0 if word[HEAD] == 0 else 1 + (word[HEAD] > at)
    own = (
        word[WORD],
        word[SUFFIX],
        word[SHAPE],
        word[TAG],
        word[UNIVERSAL_TAG],
        mix(word[RELATION], side),
        mix(word[RELATION], word[TAG]),
        mix(head[TAG], side),
        head[WORD],
        head[RELATION],
        word[FIRST_OF],
        word[LAST_OF],
        _bucket(word[SIZE]),
    )
    context = (
        before[WORD],
        before[TAG],
        before[RELATION],
        before[LAST_OF],
        after[WORD],
        after[TAG],
        after[RELATION],
        after[FIRST_OF],
        mix(table[at - 2, TAG], before[TAG]),
        mix(table[at + 2, TAG], after[TAG]),
        mix(before[WORD], word[WORD]),
        mix(word[WORD], after[WORD]),
        mix(before[TAG], word[TAG]),
        mix(word[TAG], after[TAG]),
        _bucket(at - PAD),
        _bucket(len(table) - PAD - 1 - at),
        table[len(table) - PAD - 1, WORD],
        word[LEFT_MARK],
        word[RIGHT_MARK],
        word[LEFT_KIDS],
        word[RIGHT_KIDS],
        mix(mix(before[LINKED], word[LINKED]), after[LINKED]),
        word[LINKED],
    )
    _fill(bag, kind, own + context)


@compiled_in_place
def _sibling_bag(bag: Array, table: Array, children: Array, left_row: int, right_row: int) -> int:
    """Fills `bag`, of shape (BAG_SIZE,), with the features of two rows of `children` that are siblings.

    Also returns one number for the two constituents' roles, which each pair combines with its own facts.
    """
    left, right = children[left_row], children[right_row]
    head_row = left[ELDEST] + max(left[HEAD_CHILD], 0)
    head = table[children[head_row, HEAD_WORD] + PAD]
    left_head, right_head = table[left[HEAD_WORD] + PAD], table[right[HEAD_WORD] + PAD]
    # Before, at or after the head; a head's label is blanked so that its role is the same under every tag.
    sides = 3 * np.sign(left_row - head_row) + np.sign(right_row - head_row)
    left_label = mix(0 if left_row == head_row else left[LABEL], np.sign(left_row - head_row))
    right_label = mix(0 if right_row == head_row else right[LABEL], np.sign(right_row - head_row))
    roles = mix(left_label, right_label)
    youngest = left[ELDEST] + left[SIBLINGS] - 1
    heads = (
        mix(sides, min(right_row - left_row, 3)),
        roles,
        mix(roles, left[PARENT_LABEL]),
        left_label,
        right_label,
        mix(left[PARENT_LABEL], sides),
        mix(head[WORD], sides),
        mix(head[RELATION], sides),
        left_head[WORD],
        left_head[TAG],
        right_head[WORD],
        right_head[TAG],
        mix(left_head[WORD], right_label),
        mix(right_head[WORD], left_label),
    )
    surroundings = (
        table[left[START] + PAD, WORD],
        table[left[START] + PAD, TAG],
        table[left[END] - 1 + PAD, WORD],
        table[left[END] - 1 + PAD, TAG],
        table[right[START] + PAD, WORD],
        table[right[START] + PAD, TAG],
        table[right[END] - 1 + PAD, WORD],
        table[right[END] - 1 + PAD, TAG],
        _bucket(left[END] - left[START]),
        _bucket(right[END] - right[START]),
        int64(children[left_row - 1, LABEL] if left_row > left[ELDEST] else 0),
        int64(children[right_row + 1, LABEL] if right_row < youngest else 0),
        int64(children[left_row + 1, LABEL] if left_row + 1 < right_row else 0),
        int64(children[right_row - 1, LABEL] if left_row + 1 < right_row else 0),
        table[left[END] + PAD, WORD],
        table[right[END] + PAD, WORD],
        left_head[LEFT_MARK],
        left_head[RIGHT_MARK],
        right_head[LEFT_MARK],
        right_head[RIGHT_MARK],
        _linked_between(table, left[END], right[START]),
        mix(
            _linked_between(table, children[left[ELDEST], START], left[START]),
            _linked_between(table, right[END], children[youngest, END]),
        ),
    )
    _fill(bag, int64(3), heads + surroundings)
    return roles


@compiled
def pair_features(words: Array, children: Array, link_rates: Array, sides: int) -> tuple[Array, Array, Array]:
    """Hashes a sentence's features. Each word gets one bag or, with 2 `sides`, one for either side of a pair.

    Returns the shared bags, of shape (bags, BAG_SIZE); and for each pair i <= j in row order the numbers of its three
    bags, of shape (pairs, 3), and its own features, of shape (pairs, OWN_SIZE).
    """
    length = len(words)
    table = _describe_words(words, children, link_rates)
    sibling_pairs = 0
    for row in range(len(children)):
        sibling_pairs += row - children[row, ELDEST]
    # After the words' bags comes an empty one, for pairs that no constituent holds.
    bags = np.zeros((sides * length + 1 + sibling_pairs, BAG_SIZE), np.int32)
    for position in range(length):
        for side in range(sides):
            _word_bag(bags[side * length + position], side, table, position + PAD)
    ties = np.zeros((length, length, _PATH + 1), np.int64)
    _sibling_bags(bags[sides * length + 1 :], ties, table, children)
    pair_bags = np.empty((length * (length + 1) // 2, 3), np.int32)
    own, pair = np.empty((len(pair_bags), OWN_SIZE), np.int32), 0
    for i in range(length):
        for j in range(i, length):
            pair_bags[pair, 0], pair_bags[pair, 1] = i, (sides - 1) * length + j
            pair_bags[pair, 2], pair = sides * length + ties[i, j, _BAG], pair + 1
    _own_features(own, ties, table)
    return bags, pair_bags, own


@compiled_in_place
def _sibling_bags(bags: Array, ties: Array, table: Array, children: Array) -> None:
    """Fills a bag for each two siblings, and `ties`, of shape (words, words, 4), for the words that they hold."""
    bag = 0
    for right_row in range(len(children)):
        right = children[right_row]
        for left_row in range(right[ELDEST], right_row):
            left, roles = children[left_row], _sibling_bag(bags[bag], table, children, left_row, right_row)
            bag += 1
            for own, other in ((left, right), (right, left)):
                for i in range(own[START], own[END]):
                    edge, path = _edge(table, own, i), _path(table, own, i)
                    for j in range(other[START], other[END]):
                        tie = ties[i, np.uint64(j)]
                        tie[_BAG], tie[_ROLES], tie[_EDGE], tie[_PATH] = bag, roles, edge, path


@compiled_in_place
def _own_features(own: Array, ties: Array, table: Array) -> None:
    """Fills `own`, of shape (pairs i <= j in row order, OWN_SIZE)."""
    pair = 0
    for i in range(len(ties)):
        first = table[i + PAD]
        punctuation = tags_between = 0
        for j in range(i, len(ties)):
            second, left, right = table[j + PAD], ties[i, j], ties[j, i]
            attachment = (first[HEAD] == j + PAD) + 2 * (second[HEAD] == i + PAD) + 4 * (first[HEAD] == second[HEAD])
            linked = _linked_between(table, i + 1, max(j, i + 1))
            values = (
                mix(_bucket(j - i), min(punctuation, 2)),
                mix(mix(left[_EDGE], right[_EDGE]), attachment),
                left[_PATH],
                right[_PATH],
                mix(linked, _BOTH_LINKED[2 * (first[LINKED] > 2) + (second[LINKED] > 2)]),
                mix(linked, left[_ROLES]),
                mix(mix(first[TAG], second[TAG]), min(j - i, 2)),
                mix(left[_ROLES], left[_EDGE]),
                mix(left[_ROLES], right[_EDGE]),
                mix(mix(first[RELATION], second[RELATION]), attachment),
                tags_between if j - i < 4 else mix(table[i + PAD + 1, TAG], table[j + PAD - 1, TAG]),
            )
            _fill(own[pair], int64(4 + (i == j)), values)
            if j > i:
                punctuation += second[SHAPE] >= PUNCTUATION_SHAPE
                tags_between = mix(tags_between, second[TAG])
            pair += 1


@compiled_in_place
def _linked_between(table: Array, start: int, end: int) -> int:
    """How many words of a stretch are of a kind that is usually linked: 0, 1, or 2 for more."""
    return min(table[end + PAD, LINKED_BEFORE] - table[start + PAD, LINKED_BEFORE], 2)


@compiled_in_place
def _edge(table: Array, child: Array, position: int) -> int:
    """Whether the word opens, closes or heads its constituent, as three bits. Rarely linked words do not count."""
    opens = _linked_between(table, child[START], position) == 0
    closes = _linked_between(table, position + 1, child[END]) == 0
    return opens + 2 * closes + 4 * (position == child[HEAD_WORD])


@compiled_in_place
def _path(table: Array, child: Array, position: int) -> int:
    """The first steps from the word up to the head of its constituent."""
    path, at = 0, position + PAD
    for _ in range(2):
        if at != child[HEAD_WORD] + PAD:
            path, at = mix(path, table[at, RELATION]), table[at, HEAD]
    return mix(path, at == child[HEAD_WORD] + PAD)
