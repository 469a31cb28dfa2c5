"""Lattices through pynini and back."""

import math
import random

import pynini
import pytest
from helpers import AWKWARD_WORDS, all_paths, assert_sound, count_inversions, random_lattice, random_sentence

from latticereorder import Lattice, ReorderError, closest_path
from latticereorder.corpus.reference import kendall_distance, oracle_ranks
from latticereorder.lattice.paper import lattice_of_moves
from latticereorder.rules.move import Move

WORDS = ("a", "b", "c")


def paths_fst(*paths, arc_type="log"):
    """One branch for each path, which is its labels and then its probability."""
    fst = pynini.Fst(arc_type)
    fst.set_start(fst.add_state())
    for *labels, probability in paths:
        state = 0
        for label in labels:
            fst.add_arc(state, pynini.Arc(label, label, pynini.Weight.one(fst.weight_type()), state := fst.add_state()))
        fst.set_final(state, -math.log(probability) if probability else math.inf)
    return fst


@pytest.mark.parametrize("arc_type", ["log", "log64", "standard"])
def test_a_lattice_comes_back_as_it_was(arc_type):
    dice = random.Random(1)
    for words in (AWKWARD_WORDS[:7], AWKWARD_WORDS[7:], *[None] * 40):
        lattice = random_lattice(dice, words)
        back = Lattice.from_fst(lattice.to_fst(arc_type), lattice.words)
        assert_sound(back)
        assert back.words == lattice.words and dict(all_paths(back)) == pytest.approx(
            dict(all_paths(lattice)), abs=1e-5
        )


def test_epsilons_final_weights_and_duplicates_are_summed_and_normalised():
    fst = paths_fst((1, 0, 2, 3, 2.0), (1, 2, 3, 0, 1.0), (3, 1, 2, 1.0), (1, 1, 0))
    assert dict(all_paths(Lattice.from_fst(fst, "a b c"))) == pytest.approx({(0, 1, 2): 0.75, (2, 0, 1): 0.25})


def test_an_acceptor_of_words_takes_the_first_unread_copy():
    fst = Lattice.of_order("aba", (1, 2, 0)).to_fst().project("output")
    assert all_paths(Lattice.from_fst(fst, tuple("aba"))) == [((1, 0, 2), 1)]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ((2, 1), "'b a' lacks 'c'"),
        ((2, 2, 1, 3), "'b b a c' reads 'b' more often"),
        ((1, 2, 3, 3), "'a b c c' reads 'c' more often"),
        ((1, 2, 9), "'a b <label 9>' reads"),
        ((), "'' lacks 'a'"),
    ],
)
@pytest.mark.parametrize("optimised", [False, True])
def test_the_path_that_is_no_permutation_is_named(labels, message, optimised):
    fst = paths_fst((1, 2, 3, 0.5), (*labels, 0.5), arc_type="standard")
    with pytest.raises(ReorderError, match=message):
        Lattice.from_fst(fst.optimize() if optimised else fst, WORDS)


def test_what_is_no_lattice_is_refused():
    whole = paths_fst((1, 2, 3, 1))
    for fst, cause in ((pynini.Fst(), "no path"), (pynini.closure(whole), "cycle"), ("a b c", "pynini.Fst")):
        with pytest.raises(ReorderError, match=cause):
            Lattice.from_fst(fst, WORDS)


def test_the_users_symbol_table_numbers_the_words():
    symbols, lattice = pynini.SymbolTable(), Lattice.of_order(WORDS, (2, 0, 1))
    for word in ("<eps>", "c", "a"):
        symbols.add_symbol(word)
    with pytest.raises(ReorderError, match="lacks 'b'"):
        lattice.to_fst(symbols=symbols)
    symbols.add_symbol("<unk>")
    kept = lattice.to_fst("standard", symbols) @ pynini.accep("c a <unk>", token_type=symbols)
    assert Lattice.from_fst(kept, WORDS) == lattice and symbols.num_symbols() == 4


def test_openfsts_shortest_path_is_as_close_as_the_oracle_path():
    dice = random.Random(2)
    for _ in range(100):
        sentence = random_sentence(dice, dice.randint(2, 9))
        lattice, ranks = random_lattice(dice, sentence.words), oracle_ranks(sentence.words, sentence.links)
        # An acceptor of all orders, whose state is the set of words read, and whose weights count inversions.
        judge, length = pynini.Fst(), len(sentence)
        judge.add_states(2**length)
        judge.set_start(0).set_final(2**length - 1)
        for read in range(2**length):
            unread = [position for position in range(length) if not read >> position & 1]
            for position in unread:
                passed = sum(ranks[other] < ranks[position] for other in unread)
                judge.add_arc(read, pynini.Arc(position + 1, position + 1, passed, read | 1 << position))
        unweighted = pynini.arcmap(lattice.to_fst("standard"), map_type="rmweight").set_input_symbols(None)
        order = Lattice.from_fst(pynini.shortestpath(judge @ unweighted), sentence.words).best_order()
        distance = kendall_distance(count_inversions([ranks[position] for position in order]), length)
        assert closest_path(lattice, sentence).distance == pytest.approx(distance)


def test_labels_without_a_symbol_table_get_a_warning(caplog):
    table = pynini.SymbolTable()
    for word in ("<eps>", "a", "b", "c"):
        table.add_symbol(word)
    own = Lattice.of_order("bca", range(3)).to_fst("standard", table)
    assert Lattice.from_fst(own, "b c a").best_order() == (0, 1, 2) and not caplog.text
    words = (own @ pynini.accep("b c a", token_type=table)).project("output")
    Lattice.from_fst(words, "b c a")
    assert "no input symbol table" in caplog.text
    assert Lattice.from_fst(words.set_input_symbols(table), "b c a").best_order() == (0, 1, 2)


def test_a_union_that_determinises_without_end_gets_one_line():
    def swaps(seed):
        dice = random.Random(seed)
        blocks = [((at + 1, at + 2), (at, at + 1)) for at in range(0, 60, 2)]
        moves = [Move(own[1][0], own[0][1], own, dice.uniform(0.1, 0.9), "short", "") for own in blocks]
        return lattice_of_moves(["a"] * 60, moves, {}).to_fst()

    with pytest.raises(ReorderError, match="hard limit"):
        Lattice.from_fst(pynini.union(swaps(1), swaps(2)), ["a"] * 60)


def test_an_epsilon_loop_is_named():
    looped = Lattice.of_order("ab", range(2)).to_fst("standard") + pynini.accep("", weight=1).closure()
    with pytest.raises(ReorderError, match="loop of epsilon arcs"):
        Lattice.from_fst(looped, "a b")
    assert Lattice.from_fst(looped.rmepsilon(), "a b").best_order() == (0, 1)
