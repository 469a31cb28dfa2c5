"""The builtin aligner and the repair of links, on a made-up language pair whose true links are known."""

import io
import os
import random
import shlex
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import AWKWARD_WORDS, SHARED, conll, needs_shared, run_process

from latticereorder import Corpus, Sentence
from latticereorder.alignment import training
from latticereorder.alignment.coder import Coder
from latticereorder.alignment.evidence import evidence_for
from latticereorder.alignment.hmm import posteriors
from latticereorder.alignment.jumps import NEAR, Jumps, add_gradient, transitions
from latticereorder.alignment.lexicon import FORM_PAIR, CountTable, LinkCounts
from latticereorder.alignment.order_bias import order_bias
from latticereorder.alignment.token_arrays import unpacked
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.readers.links import format_links
from latticereorder.limits import MAX_ALIGNED_WORDS
from latticereorder.runtime.hash_table import insert_record, record_of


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


@pytest.mark.parametrize("dropped", [(), ("heads", "relations", "tags")], ids=str)
def test_repair_finds_the_long_verb_moves(run, files, dropped):
    run("prepare", *files([replace(each, **dict.fromkeys(dropped)) for each in BIASED]), "--repair", "-o", "p")
    right = sum(found == true.links for found, true in zip(prepared_links(), TRUE, strict=True))
    assert right > 0.98 * len(TRUE)


@pytest.fixture
def text(write, monkeypatch):
    """The flags for plain text, on a machine with no other aligner."""
    monkeypatch.setattr("shutil.which", lambda *arguments, **settings: None)

    def text(sentences):
        sides = zip(*((" ".join(each.words) + "\n", " ".join(each.target) + "\n") for each in sentences), strict=True)
        return "--source", write("s", "".join(next(sides))), "--target", write("t", "".join(next(sides)))

    return text


def share_right(sentences):
    return np.mean([found == true.links for found, true in zip(prepared_links(), sentences, strict=True)])


def test_text_alone_gives_the_true_links_and_the_same_bytes_for_any_jobs(run, text, monkeypatch):
    monkeypatch.setattr(training, "_SEED_BATCHES", 2)
    Path("my run").mkdir()
    assert "warning" not in run("prepare", *text(TRUE), "-o", "p").err and share_right(TRUE) > 0.98
    advice = run("prepare", *text(TRUE), "-o", "my run/p", "--jobs", 2).err.partition("to learn from them: ")[2]
    for kind in ("conllu", "align", "classes", "aligner", "tgt-tokens"):
        assert Path(f"p.{kind}").read_bytes() == Path(f"my run/p.{kind}").read_bytes()
    run(*shlex.split(advice)[1:], "--ranker", "none")


def test_without_repair_the_first_links_are_written_with_a_warning(run, text):
    assert "IBM model 1" in run("prepare", *text(TRUE), "--no-repair", "-o", "p").err
    assert share_right(TRUE) > 0.8 and not Path("p.aligner").exists()


def test_new_text_is_aligned_by_what_was_learned(run, text):
    run("prepare", *text(TRUE[:590]), "-o", "train")
    run("prepare", *text(TRUE[590:]), "--from", "train", "-o", "p")
    assert share_right(TRUE[590:]) == 1 and Path("p.classes").read_bytes() == Path("train.classes").read_bytes()
    run("prepare", *text(TRUE[590:])[:2], "--from", "train", "-o", "q")
    assert Path("q.conllu").read_text() == Path("p.conllu").read_text()
    run("prepare", *text(TRUE[590:]), "-o", "p")
    assert share_right(TRUE[590:]) < 0.5


def test_what_is_wrong_with_an_earlier_run_is_named(run, refuse, files, text, write):
    run("prepare", *files(TRUE[:20])[:4], "-o", "tagged")
    new = "prepare", *text(TRUE[:20]), "-o", "p", "--from"
    assert "lacks the tags" in refuse(*new, "tagged") and "none.aligner: cannot be read" in refuse(*new, "none")
    assert "drop --aligner" in refuse(*new, "tagged", "--no-repair") and "also an input" in refuse(*new, "p")
    data = Path("tagged.aligner").read_bytes()
    arrays = dict(np.load(io.BytesIO(data)))
    newer = np.frombuffer(arrays["header"].tobytes().replace(b'"version": 2', b'"version": 3'), np.uint8)
    for change, cause in (({"header": newer}, "newer"), ({"class_rates": np.ones((2, 3))}, "damaged")):
        np.savez(stream := io.BytesIO(), **arrays | change)
        assert cause in refuse(*new, write("bad.aligner", stream.getvalue())[:3])
    for damaged in (b"", b"text", data[: len(data) // 2], data[:9000] + b"x" + data[9001:]):
        assert "damaged" in refuse(*new, write("bad.aligner", damaged)[:3])
    assert not Path("p.conllu").exists()


def test_a_pair_that_is_too_long_keeps_its_line(run, text):
    long = Sentence(("a",) * (MAX_ALIGNED_WORDS + 1), target=("x",))
    assert "s:2: over 300 words, so it gets no links" in run("prepare", *text([TRUE[0], long, *TRUE]), "-o", "p").err
    assert prepared_links()[:3] == [TRUE[0].links, (), TRUE[0].links]


def test_with_no_counts_a_mark_goes_with_a_mark_and_a_word_with_a_word():
    coder = Coder([], None, WordClasses({}))
    (pair,) = unpacked(coder([Sentence(("so", ","), target=("、", "thus"))])).pairs()
    forward, backward, _ = evidence_for(LinkCounts().lexicon(), *pair, False)
    assert forward[:, :2].argmax(axis=1).tolist() == backward[:, :2].argmax(axis=1).tolist() == [1, 0]


@needs_shared
def test_real_text_against_links_by_people(run, write):
    def lines(corpus, kind):
        return (SHARED / "corpora" / corpus / f"dev.{kind}").read_text("utf-8")

    sides = (write(kind[0], lines("rwth-de-en", kind) + lines("news-de-en", kind)) for kind in ("src", "tgt"))
    run("prepare", "--source", next(sides), "--target", next(sides), "-o", "p")
    found, true = (
        {(number, link) for number, line in enumerate(each.split("\n")[:170]) for link in line.split()}
        for each in (Path("p.align").read_text(), lines("rwth-de-en", "align"))
    )
    assert 2 * len(found & true) / (len(found) + len(true)) > 0.65


def test_a_users_links_are_repaired_only_on_request(run, refuse, files):
    corpus = files(BIASED[:30])
    run("prepare", *corpus, "-o", "p")
    assert Path("p.align").read_text() == Path("a").read_text()
    run("prepare", *corpus[:4], "--forward", "a", "--reverse", "a", "-o", "p")
    assert Path("p.align").read_text() == Path("a").read_text()
    assert "--target" in refuse("prepare", *corpus[:2], *corpus[4:], "--repair", "-o", "q")


def test_odd_sentences_keep_their_lines_whatever_the_jobs(run, files):
    long = Sentence(("a",) * (MAX_ALIGNED_WORDS + 1), links=((MAX_ALIGNED_WORDS, 0),), target=("x",))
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
def test_eflomals_links_are_repaired_by_default_and_it_gets_the_jobs(run, files, write, monkeypatch):
    corpus, threads = files(BIASED), os.environ.get("OMP_NUM_THREADS")
    program = Path(write("aligner", '#!/bin/sh\necho $OMP_NUM_THREADS > threads; cp a "$6"; cp a "$8"\n')).resolve()
    program.chmod(0o755)
    monkeypatch.setattr("latticereorder.alignment.eflomal.find_eflomal", lambda: str(program))
    run("prepare", *corpus[:4], "--no-repair", "--jobs", 2, "-o", "p")
    assert prepared_links() == [each.links for each in BIASED]
    assert Path("threads").read_text() == "2\n" and os.environ.get("OMP_NUM_THREADS") == threads
    run("prepare", *corpus[:4], "--aligner", "eflomal", "--jobs", 3, "-o", "p")
    assert prepared_links()[1] == TRUE[1].links and Path("threads").read_text() == "3\n"


def coded(sentence):
    classes = WordClasses({word: f"C{place % 3}" for place, word in enumerate(sentence.target)})
    (pair,) = unpacked(Coder(["N", "V"], None, classes)([sentence])).pairs()
    return pair


def random_factors():
    return np.exp(np.random.default_rng(0).normal(0, 0.5, len(Jumps.uniform().factors))).astype(np.float32)


def jump_probability(jumps, word, origin, goal):
    """Place n is the start as an origin, and the end as a goal."""
    weights = jumps.far[origin].astype(float)
    for near in np.flatnonzero(jumps.near_from[:NEAR, origin]):
        weights[origin + near - 1] += jumps.near_from[near, origin] * jumps.near_factors[word, near]
    return weights[goal] / weights.sum()


@pytest.mark.parametrize(("m", "n"), [(4, 3), (2, 35)])
def test_posteriors_agree_with_listing_every_alignment(m, n):
    generator = np.random.default_rng(0)
    pair = coded(Sentence(("a",) * n, tuple(generator.choice(["N", "V"], n)), target=tuple("wxyz"[:m])))
    jumps, unlinked = transitions(random_factors(), *pair[:2]), generator.random(m, np.float32)
    ratios, masses = np.zeros((m, jumps.far.shape[1]), np.float32), np.zeros((m, n + 1))
    ratios[:, :n] = generator.random((m, n))
    for choices in product(range(-1, n), repeat=m):
        mass, place = 1.0, n
        for word, choice in enumerate(choices):
            mass *= (
                unlinked[word] if choice < 0 else jump_probability(jumps, word, place, choice) * ratios[word, choice]
            )
            place = place if choice < 0 else choice
        masses[range(m), choices] += mass * jump_probability(jumps, m, place, n)
    assert posteriors(jumps, ratios, unlinked)[:, :n] == pytest.approx(masses[:, :n] / masses[0].sum(), rel=1e-4)


def test_the_gradient_of_the_jumps_is_the_numerical_one():
    pair, factors, goals = coded(TRUE[0]), random_factors(), [0, 6, 1, 2, 3, 4, 5, 7]
    direction, gradient = np.random.default_rng(1).normal(size=len(factors)), np.zeros_like(factors)

    def likelihood(step):
        jumps = transitions((factors * np.exp(step * direction)).astype(np.float32), *pair[:2])
        return sum(np.log(jump_probability(jumps, word, goals[word - 1], goal)) for word, goal in enumerate(goals))

    add_gradient(factors, gradient, *pair, 0)
    assert gradient @ direction == pytest.approx((likelihood(1e-2) - likelihood(-1e-2)) / 2e-2, rel=1e-2)


def test_a_full_table_forgets_its_rarest_keys():
    counts, common = CountTable(FORM_PAIR, 2048), 123456789
    for key in np.random.default_rng(0).integers(-(2**62), 2**62, 20_000).tolist():
        counts.reserve(2)
        for hashed in (key, common):
            row = counts.table[insert_record(counts.table, hashed)]
            counts.used += int(row["linked"] == 0)
            row["linked"] += 1
    assert len(counts.table) == 4096 and counts.table[record_of(counts.table, common)]["linked"] == 20_000


def test_bias_is_told_from_true_links():
    assert "miss 67% of the plain translations that have moved" in order_bias(BIASED).warning
    assert order_bias(TRUE).warning is None and order_bias(TRUE[:5]) is None
