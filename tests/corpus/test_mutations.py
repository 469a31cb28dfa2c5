"""Mutated input gives a result or the project's own error, never another exception."""

import random
import re
from pathlib import Path

import pytest
from helpers import assert_sound, conll, parsed, random_lattice

from latticereorder import (
    BuildOptions,
    Corpus,
    LatticeFile,
    Reorderer,
    ReorderError,
    check,
    evaluate,
    export,
    load_model,
    reorder,
)
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.translation.moses.decoder_paths import decoder_paths

SENTENCE = parsed("a/A/0/root b/B/1/nsubj c/A/2/det")
PIECES = [
    *"()'\"\\|,-*#_[]{}=:~<>\t\n\r 019",
    "\0",
    "\ufeff",
    "²",
    "٣",
    "1e999",
    "nan",
    "-1",
    "9" * 5000,
    "|||",
    "null",
]
PIECES = [piece.encode() for piece in PIECES] + [b"\xff", b"\xff\xff\xff\x7f", b"\\ud800", b"[" * 3000]


def mutated(dice, data):
    for _ in range(dice.randint(1, 3)):
        start = dice.randint(0, len(data))
        end = min(start + dice.choice([0, 1, 1, 2, 8]), len(data))
        if dice.random() < 0.3 and (tokens := list(re.finditer(rb"[\w.]+", data))):
            start, end = dice.choice(tokens).span()
        middle = dice.choice([b"", dice.choice(PIECES), dice.choice(PIECES), data[start:end] * 2])
        data = data[:start] + middle + data[end:] * (dice.random() > 0.05)
    return data


def with_source(name):
    reorderer = Reorderer(None, BuildOptions(precedence="sov", subject="span"))
    for sentence in Corpus(name):
        assert_sound(reorderer.lattice(sentence))


def with_outputs(name):
    for style in ("conllu", "tree"):
        reorder(None, Corpus(name, subwords=name == "factors"), BuildOptions(precedence="reverse")).write(
            "out", format=style
        )


def with_spans(name):
    reorder(None, Corpus("words", keep_spans=name), BuildOptions(precedence="reverse")).write("out", spans_out="moved")


def with_lattices(name):
    check(LatticeFile(name))
    lattices = list(LatticeFile(name, Corpus("words") if name.endswith(".plf") else None))
    export(lattices, "out.plf", "out.jsonl", "out.far")
    assert all(sorted(lattice.best_order()) == list(range(len(lattice.words))) for lattice in lattices)


def with_links(name):
    return evaluate(Corpus("words", name), [])


def with_model(name):
    assert_sound(Reorderer(load_model(name)).lattice(SENTENCE))


TEXTS = {
    "s.conllu": (conll(SENTENCE, SENTENCE), with_source),
    "s.tree": ("( (S (NP-1 (A a)) (-NONE- *) (B -LRB-)))\n(())\n(S\n (A a))\n", with_source),
    "s.tagged": ("a|A b|B\nc|$( d|*\n", with_source),
    "s.parallel": ("a b ||| x y\nc ||| z\n", with_source),
    "columns": ("0\ta b\tx y\t0-1 1-0\n1\tc\tz\t0-0\n2\td e\tw\t\n", with_outputs),
    "numbered": ("1\ta\ta\tDT\tO\t2\tdet\n2\tb\tb\tNN\tO\t0\troot\n\n1\tc\tc\tNN\tO\t0\troot\n", with_outputs),
    "vertical": ("<s>\na\tDT\ta\nb\tNN\tb\n</s>\nc\tNN\tc\nd\tNN\td\nEOS\n", with_outputs),
    "factors": ("a@@|a|DT b|b|NN c|c|NN\nd|d|NN\n", with_outputs),
    "traces": ("( (S (NP-1 (A a)) (-NONE- *) (( () (B b)))\n(())\n", with_outputs),
    "enhanced": (
        "# text = ab c\n# constituency = (S (A a) (B b) (C c))\n1-2\tab\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No\n"
        "1\ta\t_\tX\t_\t_\t0\troot\t0:root\t_\n2\tb\t_\tX\t_\t_\t1\tconj\t1:conj|2.1:dep\t_\n"
        "2.1\te\t_\t_\t_\t_\t_\t_\t1:dep\tCopyOf=1\n3\tc\t_\tX\t_\t_\t1\tpunct\t1:punct\t_\n",
        with_outputs,
    ),
    "labels": ("B-X I-X O\n", with_spans),
    "positions": ("0-1:X 1:3\n", with_spans),
    "naacl": ("0001 1 2 S\n0001 2 1 P 0.5\n", with_links),
    "simalign": ("0\t0-1-.9-.9 1-0-.5-.6\n", with_links),
    "pairs": ("0-0 1?2 2p1\n", with_links),
    "lader": ("3-3 ||| 0-1 1-0\n", with_links),
    "giza": ("# Sentence pair (1)\nx y\nNULL ({ }) a ({ 2 }) b ({ 1 }) a ({ })\n", with_links),
    "order": ("2 0 1\n", lambda name: evaluate(Corpus("words", "links"), [name])),
    "human": ("3.5\n", lambda name: evaluate(Corpus("words", "links"), []).correlate(name)),
    "rules": (
        "short\t[<s>] A =b\t0 2 1\t0.4\nlong\tA * A\t0 2 1\t0.3\tmax-gap=2\ntree\tA A nsubj\t1 0\t1\n",
        with_model,
    ),
    "table": (
        "A B* : ~det|nsubj< HEAD *\n* : *< ~*> HEAD\n",
        lambda name: assert_sound(Reorderer(None, BuildOptions(precedence=name)).lattice(SENTENCE)),
    ),
    "classes": ("#latticereorder-classes 1 2\na\tC1\nrare any\tC2\n", lambda name: WordClasses.load(name)["b"]),
    "spans": ("x |0-0| y |1-2|\n", lambda name: list(decoder_paths(LatticeFile("one.plf", Corpus("words")), name))),
    "details": (
        "\nTRANSLATION HYPOTHESIS DETAILS:\n         SOURCE: [0..2] a b a \n",
        lambda name: list(decoder_paths(LatticeFile("one.plf", Corpus("words")), name)),
    ),
}


def survive_mutations(write, name, data, use, count=400):
    write("words", "a b a\n")
    write("links", "0-1 1-0\n")
    write("one.plf", "((('a',1,1),),(('b',1,1),),(('a',1,1),),)\n")
    use(write(name, data))
    dice, refused = random.Random(name), 0
    for _ in range(count):
        try:
            use(write(name, mutated(dice, data)))
        except ReorderError as error:
            assert name in str(error) and "\n" not in str(error)
            refused += 1
    assert refused


@pytest.mark.parametrize("name", TEXTS)
def test_text_parsers(write, name):
    survive_mutations(write, name, TEXTS[name][0].encode(), TEXTS[name][1])


@pytest.mark.parametrize("name", ["l.plf", "l.jsonl", "l.far"])
def test_lattice_parsers(write, name):
    export([random_lattice(random.Random(5), "aba")], name)
    survive_mutations(write, name, Path(name).read_bytes(), with_lattices)


def test_the_model_file(write):
    model = load_model(write("text", TEXTS["rules"][0]))
    survive_mutations(write, "model", model.to_bytes(), with_model)
    survive_mutations(write, "model.txt", model.to_text().encode(), with_model)
