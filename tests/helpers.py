"""Small corpora, random lattices, and the brute force that the tests compare with."""

import importlib.util
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

from latticereorder import Sentence
from latticereorder.analysis.demo import SAMPLE
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.lattice.paper import lattice_of_moves, nested_moves
from latticereorder.rules.move import Move

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
TRAIN = ["--source", SAMPLE / "train.conllu", "--align", SAMPLE / "train.align"]
TEST_SOURCE = ["--source", SAMPLE / "test.conllu"]
TEST = [*TEST_SOURCE, "--align", SAMPLE / "test.align"]
COMMAND = [sys.executable, "-m", "latticereorder"]
AWKWARD_WORDS = ("it's", "a\\b", "a|b", "*EPS*", '"', "(", "[x]", "</script><b>", "&amp;", "\u3000", "犬", "كتاب")
AWKWARD_TAGS = ("$(", "$,", "*", "#", "=", "[", "<s>", "\\", "A", "B", "C", "D")

needs_shared = pytest.mark.skipif(not (SHARED / "corpora").is_dir(), reason="the real corpora are not in ../shared")


def needs(what, is_present):
    """Skips without an optional tool, except in CI, where that is a failure."""
    is_required = bool(os.environ.get("LATTICEREORDER_REQUIRE_EXTRAS"))
    return pytest.mark.skipif(not is_present and not is_required, reason=f"{what} is not installed")


def needs_module(name):
    return needs(name, importlib.util.find_spec(name))


def run_process(*arguments, **settings):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **settings)


def parsed(text, links=""):
    """From `word/TAG/head/relation` tokens, with heads counted from 1."""
    words, tags, heads, relations = zip(*(token.rsplit("/", 3) for token in text.split()), strict=True)
    return Sentence(words, tags, tuple(int(head) - 1 for head in heads), relations, links=links_of(links))


def tagged(text, links=""):
    words, tags = zip(*(token.rsplit("/", 1) for token in text.split()), strict=True)
    return Sentence(words, tags, links=links_of(links))


def links_of(text):
    return tuple(tuple(map(int, link.split("-"))) for link in text.split())


def conll(*sentences):
    return "".join(format_conll(sentence, number) + "\n" for number, sentence in enumerate(sentences, 1))


def text_of(sentence, order):
    return " ".join(sentence.words[position] for position in order)


def random_heads(dice, length):
    """Any forest, so crossing arcs and several roots occur."""
    words, heads = dice.sample(range(length), length), [-1] * length
    for count, word in enumerate(words[1:], 1):
        heads[word] = dice.choice(words[:count]) if dice.random() < 0.95 else -1
    return tuple(heads)


def random_sentence(dice, length):
    tags = dice.choices(["NN", "ART", "VVFIN", "VVINF", "ADV", "PPER", "VMFIN"], k=length)
    relations = dice.choices(["nsubj", "obj", "det", "advmod", "aux", "conj", "punct"], k=length)
    links = {(position, dice.randrange(length)) for position in range(length) if dice.random() < 0.8}
    words, heads = tuple(dice.choices("abcd", k=length)), random_heads(dice, length)
    return Sentence(words, tuple(tags), heads, tuple(relations), links=tuple(sorted(links)))


def random_moves(dice, length, count):
    moves = []
    for _ in range(count if length > 1 else 0):
        cuts = sorted(dice.sample(range(length + 1), dice.randint(3, min(4, length + 1))))
        blocks = list(zip(cuts, cuts[1:], strict=False))
        while blocks == sorted(blocks):
            dice.shuffle(blocks)
        moves.append(Move(cuts[0], cuts[-1], tuple(blocks), dice.uniform(0.02, 0.7), "tree", "", dice.random() < 0.5))
    return moves


def random_lattice(dice, words=None):
    words = dice.choices("abc", k=dice.randint(0, 7)) if words is None else words
    moves = random_moves(dice, len(words), dice.randint(0, 6))
    return lattice_of_moves(words, moves, nested_moves(moves))


def all_paths(lattice, state=0):
    """Every path's order and probability."""
    if state == lattice.end:
        return [((), 1.0)]
    return [
        ((position, *order), probability * onward)
        for source, target, position, probability in lattice.arcs
        if source == state
        for order, onward in all_paths(lattice, target)
    ]


def count_inversions(ranks):
    return sum(first > second for first, second in combinations(ranks, 2))


def assert_sound(lattice):
    """Each state's arcs sum to 1 and all its paths have read the same words; so every path is a permutation."""
    read = {0: frozenset()}
    for source, target, position, _ in lattice.arcs:
        assert source < target and position not in read[source]
        assert read.setdefault(target, read[source] | {position}) == read[source] | {position}
    assert read[lattice.end] == set(range(len(lattice.words)))
    for arcs in lattice.leaving[:-1]:
        assert sum(arc[3] for arc in arcs) == pytest.approx(1, abs=1e-5)
