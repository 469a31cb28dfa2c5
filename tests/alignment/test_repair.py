"""The repair of links, on a made-up language pair whose true links are known."""

import os
import random
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import AWKWARD_WORDS, conll, run_process
from latticereorder.alignment.sibling_order import SiblingOrder

from latticereorder import Corpus, Sentence
from latticereorder.alignment.hmm import MAX_WORDS, posteriors
from latticereorder.alignment.jumps import Jumps, add_gradient, transitions
from latticereorder.alignment.lexicon import with_room
from latticereorder.alignment.order_bias import order_bias
from latticereorder.alignment.token_arrays import Coder
from latticereorder.corpus.readers.links import format_links
from latticereorder.runtime.hash_table import cell_of, new_table


def verb_final_pairs(count):
    """A subject, five objects and a verb, which the target puts second. The two sides share no letter."""
    choices = random.Random(0)

    def made_up(letters):
        return "".join(choices.choices(letters, k=7))

    nouns, verbs = ([(made_up("abcdefghijklm"), made_up("nopqrstuvwxyz")) for _ in range(size)] for size in (90, 30))
    order = (0, 6, 1, 2, 3, 4, 5)
    for _ in range(count):
        words, translations = zip(*choices.sample(nouns, 6), choices.choice(verbs), strict=True)
        links = tuple(sorted((source, target) for target, source in enumerate(order)))
        annotation = ("N",) * 6 + ("V",), (6,) * 6 + (-1,), ("nsubj", *["obj"] * 5, "root")
        yield Sentence(words, *annotation, links=links, target=tuple(translations[source] for source in order))


TRUE = list(verb_final_pairs(600))
# Two verbs in three are linked to the word that ends the target, as an aligner's jump model would have it.
BIASED = [replace(each, links=(*each.links[:6], (6, 6))) if k % 3 else each for k, each in enumerate(TRUE)]


@pytest.fixture
def files(write):
    def files(sentences):
        targets, links = zip(*((" ".join(each.target), format_links(each.links)) for each in sentences), strict=True)
        sides = write("t", "\n".join(targets) + "\n"), write("a", "\n".join(links) + "\n")
        return "--source", write("s", conll(*sentences)), "--target", sides[0], "--align", sides[1]

    return files


def prepared_links():
    return [sentence.links for sentence in Corpus("p.conllu", "p.align", "t")]


@pytest.mark.parametrize("dropped", [(), ("heads", "relations"), ("heads", "relations", "tags")], ids=str)
def test_repair_finds_the_long_verb_moves(run, files, dropped):
    run("prepare", *files([replace(each, **dict.fromkeys(dropped)) for each in BIASED]), "--repair", "-o", "p")
    right = sum(found == true.links for found, true in zip(prepared_links(), TRUE, strict=True))
    assert right > 0.98 * len(TRUE)


def test_a_users_links_are_repaired_only_on_request(run, refuse, files):
    corpus = files(BIASED[:30])
    run("prepare", *corpus, "-o", "p")
    assert Path("p.align").read_text() == Path("a").read_text()
    run("prepare", *corpus[:4], "--forward", "a", "--reverse", "a", "-o", "p")
    assert Path("p.align").read_text() == Path("a").read_text()
    assert "--target" in refuse("prepare", *corpus[:2], *corpus[4:], "--repair", "-o", "q")


def test_odd_sentences_keep_their_lines_whatever_the_jobs(run, files):
    long = Sentence(("a",) * (MAX_WORDS + 1), links=((MAX_WORDS, 0),), target=("x",))
    odd = [
        Sentence((), target=("x",)),
        Sentence(("a",), target=()),
        long,
        Sentence(AWKWARD_WORDS, target=AWKWARD_WORDS),
    ]
    corpus = files([*BIASED, *odd])
    assert "not repaired" in run("prepare", *corpus, "--repair", "-o", "p").err
    assert prepared_links()[-5:-1] == [TRUE[-1].links, (), (), long.links]
    run("prepare", *corpus, "--repair", "-o", "q", "--jobs", 3)
    assert Path("q.align").read_bytes() == Path("p.align").read_bytes()


@pytest.mark.parametrize("sentence", [Sentence(("a",), target=("x",)), Sentence((), target=())], ids=["bare", "empty"])
def test_a_corpus_without_any_link_can_be_repaired(run, files, sentence):
    run("prepare", *files([sentence]), "--repair", "-o", "p")
    assert len(prepared_links()) == 1


def test_plain_python_repairs_alike(run, files):
    corpus = files(BIASED[:6])
    run("prepare", *corpus, "--repair", "-o", "p")
    done = run_process("prepare", *corpus, "--repair", "-o", "q", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert not done.returncode and Path("q.align").read_text() == Path("p.align").read_text()


@pytest.mark.skipif(os.name != "posix", reason="the aligner's stand-in is a shell script")
def test_the_aligners_links_are_repaired_by_default_and_it_gets_the_jobs(run, files, write, monkeypatch):
    corpus, threads = files(BIASED), os.environ.get("OMP_NUM_THREADS")
    program = Path(write("aligner", '#!/bin/sh\necho $OMP_NUM_THREADS > threads; cp a "$6"; cp a "$8"\n')).resolve()
    program.chmod(0o755)
    monkeypatch.setattr("latticereorder.alignment.eflomal.find_eflomal", lambda: str(program))
    run("prepare", *corpus[:4], "--no-repair", "--jobs", 2, "-o", "p")
    assert prepared_links() == [each.links for each in BIASED]
    assert Path("threads").read_text() == "2\n" and os.environ.get("OMP_NUM_THREADS") == threads
    run("prepare", *corpus[:4], "-o", "p")
    assert prepared_links()[1] == TRUE[1].links


def test_posteriors_agree_with_listing_every_alignment():
    generator, (m, n) = np.random.default_rng(0), (4, 3)
    jumps, ratios, unlinked = generator.random((n + 1, n + 1)), generator.random((m, n)), generator.random(m)
    masses = np.zeros((m, n + 1))
    for choices in product(range(-1, n), repeat=m):
        mass, place = 1.0, 0
        for word, choice in enumerate(choices):
            mass *= unlinked[word] if choice < 0 else jumps[place, choice] * ratios[word, choice]
            place = place if choice < 0 else choice + 1
        masses[range(m), choices] += mass * jumps[place, n]
    assert posteriors(jumps, ratios, unlinked) == pytest.approx(masses[:, :n] / masses[0].sum())


def test_the_gradient_of_the_jumps_is_the_numerical_one():
    (pair,) = Coder(TRUE[:1])(TRUE[:1]).pairs()
    jumps, goals = Jumps.uniform(), [0, 6, 1, 2, 3, 4, 5, 7]
    jumps.factors[:] = np.exp(np.random.default_rng(0).normal(size=len(jumps.factors)))
    direction = np.random.default_rng(1).normal(size=len(jumps.factors))

    def likelihood(step):
        probabilities, _ = transitions(jumps.factors * np.exp(step * direction), pair.source)
        return np.log(probabilities[[0, *(goal + 1 for goal in goals[:-1])], goals]).sum()

    add_gradient(jumps, pair.source, len(pair.target), pair.links, 0)
    assert jumps.gradient @ direction == pytest.approx((likelihood(1e-5) - likelihood(-1e-5)) / 2e-5)


def test_the_guessed_order_moves_whole_subtrees():
    links = (pair.links for pair in Coder(TRUE)(TRUE).pairs())
    guess = SiblingOrder(zip(TRUE, links, strict=True))
    sentence = Sentence(tuple("sdov"), tuple("NDNV"), (3, 2, 3, -1), ("nsubj", "det", "obj", "root"))
    assert guess(sentence) == (0, 3, 1, 2)
    assert guess(replace(sentence, heads=None)) == (0, 1, 2, 3)


def test_a_full_table_forgets_its_rarest_keys():
    table, used, common = new_table(0, 2), 0, 123456789
    for key in np.random.default_rng(0).integers(-(2**62), 2**62, 20_000).tolist():
        table, used = with_room(table, used, 2, 2048)
        for hashed in (key, common):
            cell = cell_of(table, hashed)
            used += int(table[cell, 0] == 0)
            table[cell, 0] = hashed
            table.view(float)[cell, 1] += 1
    assert len(table) == 4096 and table.view(float)[cell_of(table, common), 1] == 20_000


def test_bias_is_told_from_true_links():
    assert "miss 67% of the plain translations that have moved" in order_bias(BIASED).warning
    assert order_bias(TRUE).warning is None and order_bias(TRUE[:5]) is None
