"""The builtin decoder against brute force and against Moses, and tuning."""

import math
import os
import random
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sacrebleu
from decoders import BUILTIN, MOSES, each_decoder, needs_moses
from helpers import ROOT, TEST, TRAIN, all_paths, random_lattice, run_process

from latticereorder import LatticeFile, decode, export
from latticereorder.translation.bleu import bleu_of, statistics_of
from latticereorder.translation.builtin.language_model import UNIT, next_word, read_arpa
from latticereorder.translation.vocabulary import WordNumbers

DATA = ROOT / "tests" / "data"
REFERENCES = TEST[3].with_suffix(".tgt")
SWAP = "((('a',0.1,1),('b',0.9,2),),(('b',1,2),),(('a',1,1),),)\n"
#: The input and the flags of `moses-config` for each recording of Moses's n-best lists in data/moses.
RECORDED = {
    "lattices": ("l.plf", "--lattices", "l.plf"),
    "distortion": ("l.txt", "--distortion-limit", 4, "--reordering-table", "reordering"),
}


@pytest.fixture
def configure(run, write):
    """Writes `moses.ini` for models of the sample, and returns the flags that decode one of the two inputs."""
    lattices = list(LatticeFile(DATA / "v1" / "sample.jsonl.gz"))[:20]
    export(lattices, "l.plf")
    write("l.txt", "".join(" ".join(lattice.words) + "\n" for lattice in lattices) + "ein a|b [x] Haus .\n")
    target = "--target", TRAIN[3].with_suffix(".tgt")
    run("extract", "--plain", *TRAIN, *target, "--reordering-table", "reordering", "-o", "table")
    run("lm", *target, "--order", 3, "-o", "lm")

    def configure(name):
        source, *flags = RECORDED[name]
        run("moses-config", "--phrase-table", "table", "--lm", "lm", *flags, "-o", "moses.ini")
        return "--config", "moses.ini", "--lattices", source

    return configure


@pytest.fixture
def tiny(run, write):
    """Writes `moses.ini` for a table and an input, with a language model of one other word."""

    def tiny(table, source, *flags):
        run("lm", "--target", write("t", "w\n"), "-o", "lm")
        lattices = ("--lattices", write("input", source)) * source.startswith("(((")
        run("moses-config", "--phrase-table", write("table", table), "--lm", "lm", *lattices, *flags, "-o", "moses.ini")
        return "decode", "--config", "moses.ini", "--lattices", write("input", source)

    return tiny


def n_best_lists(text):
    lists = {}
    for number, words, features, score in (line.split(" ||| ") for line in text.splitlines()):
        values = {}
        for token in features.split():
            if token.endswith("="):
                name = token
            else:
                values[name, sum(key[0] == name for key in values)] = float(token)
        lists.setdefault(number, []).append((words, values, float(score)))
    return lists


@pytest.mark.parametrize("name", RECORDED)
@each_decoder
def test_n_best_lists_are_those_recorded_from_moses(run, configure, name, decoder):
    found = n_best_lists(run("decode", *configure(name), *decoder, "--n-best", 3).out)
    recorded = n_best_lists((DATA / "moses" / f"{name}.n-best").read_text())
    assert list(found) == list(recorded) and len(found) >= 20
    for (best, *others), (due, *due_others) in zip(found.values(), recorded.values(), strict=True):
        assert list(best[1]) == list(due[1])
        assert best == (due[0], pytest.approx(due[1], abs=2e-3), pytest.approx(due[2], abs=2e-3))
        # Moses's beam can lose a runner-up that the builtin decoder keeps.
        assert len(others) >= len(due_others)
        assert all(own[2] > other[2] - 2e-3 for own, other in zip(others, due_others, strict=False))


def test_n_best_lists_against_brute_force(run, write):
    dice = random.Random(3)

    def phrase(letters, most):
        return tuple(dice.choices(letters, k=dice.randint(1, most)))

    table = {(phrase("abc", 3), phrase("xyz", 3)): dice.random() for _ in range(25)}
    lines = [f"{' '.join(source)} ||| {' '.join(target)} ||| {p}\n" for (source, target), p in table.items()]
    run("lm", "--target", write("t", "".join(" ".join(phrase("xyz", 6)) + "\n" for _ in range(30))), "-o", "lm")
    lattices = [random_lattice(dice, dice.choices("abcd", k=dice.randint(1, 4))) for _ in range(25)]
    export(lattices, "l.jsonl")
    run(
        "moses-config",
        "--phrase-table",
        write("table", "".join(lines)),
        "--lm",
        "lm",
        "--lattices",
        "l.jsonl",
        "-o",
        "ini",
    )
    model, known = read_arpa("lm"), {source for source, _ in table}
    options = [(*pair, 0.2 * math.log(p)) for pair, p in table.items()]
    options += [((word,), (word,), -100) for word in "abcd" if (word,) not in known]

    @cache
    def translations(words):
        return [
            (target + rest, score + 0.2 + len(target) + more)
            for source, target, score in options
            if words[: len(source)] == source
            for rest, more in translations(words[len(source) :])
        ] or [((), 0)]

    @cache
    def fluency(words):
        state, total = model.start, 0
        for word in model.numbers([*words, "</s>"]).tolist():
            score, state = next_word(model.cells, model.states, state, word)
            total += 0.5 * score * UNIT
        return total

    decoded = decode("ini", LatticeFile("l.jsonl"), decoder="builtin", n_best=4, paths=True, beam=20_000)
    for lattice, translation in zip(lattices, decoded, strict=True):
        scored = sorted(
            (score + fluency(words) + math.log(probability), " ".join(words), order)
            for order, probability in all_paths(lattice)
            for words, score in translations(tuple(lattice.words[at] for at in order))
        )
        best = {text: score for score, text, _ in scored}
        text, order = translation
        assert max(score for score, *each in scored if each == [text, order]) == pytest.approx(scored[-1][0], abs=1e-3)
        due = [score for score in sorted(best.values(), reverse=True)[:4] if score > scored[-1][0] - 20]
        assert [each.score for each in translation.n_best[: len(due)]] == pytest.approx(due, abs=1e-3)


@each_decoder
def test_an_unknown_words_arc_counts(run, tiny, decoder):
    arguments = tiny("a ||| x ||| 1\n", "((('a',0.9,1),('b',0.001,2),),(('b',0.1,2),),(('a',1,1),),)\n" + SWAP)
    assert run(*arguments, *decoder).lines == ["x b", "b x"]


def test_moses_is_given_escaped_text_and_a_table_with_every_lattice_word(run, write, tiny):
    script = "import re, sys\nconfig = open(sys.argv[2]).read()\ntable = re.search(r'path=(\\S+)', config)[1]\n"
    script += "for line in sys.stdin: print(repr(line).replace('#', '') + '/' + open(table).readlines()[-1], end='')\n"
    Path(write("moses", f"#!{sys.executable}\n{script}")).chmod(0o755)
    assert "a&124;b c" in run(*tiny("a ||| x ||| 1\n", "a|b c\n"), "--moses", "./moses").out
    assert "/b" in run(*tiny("a ||| x ||| 1\n", SWAP), "--moses", "./moses").out
    corpus = "--source", write("s", "a\n"), "--target", "t", "--align", write("a", "0-0\n")
    assert (
        run("extract", "--plain", *corpus, "--filter-for", "input", "--pass-through")
        .lines[1]
        .startswith("b ||| b ||| 1e-30 ")
    )


@pytest.mark.parametrize("decoder", [BUILTIN, ("--moses", sys.executable)])
def test_input_and_configuration_must_agree(refuse, write, tiny, decoder):
    arguments = tiny("a ||| x ||| 1\n", "a\n")
    write("input", "( a )\n" + SWAP)
    assert "input:2: a lattice, but moses.ini is for plain text" in refuse(*arguments, *decoder)
    tiny("a ||| x ||| 1\n", SWAP)
    write("input", "a b\n")
    assert "input:1: plain text, but moses.ini is for lattices" in refuse(*arguments, *decoder)


@each_decoder
def test_plain_text_keeps_its_lines_and_words(run, tiny, decoder):
    lines = ["{ a|b }", "", "( ( ( [x] *EPS* 5%s"]
    arguments = tiny("a ||| x ||| 1\n", "\n".join(lines) + "\n", "--distortion-limit", 2)
    assert run(*arguments, *decoder, "--order-out", "order").lines == lines
    assert Path("order").read_text() == "0 1 2\n\n0 1 2 3 4 5\n"


@each_decoder
@pytest.mark.parametrize("escape", ["minimal", "moses"])
def test_a_corpus_that_holds_mosess_escapes(run, write, decoder, escape):
    source, flag = ("--source", write("s", "it&apos;s|A a&#124;b|B\n")), ("--escape", escape)
    target = "--target", write("t", "x&#124;y &amp; l&apos;eau\n")
    run("build", "--model", write("m", "short\tA B\t1 0\t0.9\n"), *source, *flag, "-o", "l.plf")
    run("extract", "--plain", *source, *target, "--align", write("a", "0-2 1-0 1-1\n"), *flag, "-o", "table")
    run("lm", *target, *flag, "-o", "lm")
    assert all(
        "&amp;a" not in text and "&amp;#" not in text
        for text in map(Path.read_text, map(Path, ("l.plf", "table", "lm")))
    )
    run("moses-config", "--phrase-table", "table", "--lm", "lm", "--lattices", "l.plf", "-o", "ini")
    arguments = "decode", "--config", "ini", "--lattices", "l.plf", *source, *flag, *decoder, "--order-out", "order"
    assert run(*arguments, "--keep-escapes").out == Path("t").read_text()
    assert run(*arguments).out == (Path("t").read_text() if escape == "minimal" else "x|y & l'eau\n")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("PhrasePenalty\n", "OpSequenceModel path=x\n", "lacks the feature OpSequenceModel; use Moses"),
        ("PhraseDictionaryMemory", "ProbingPT", "lacks the feature ProbingPT"),
        ("output-factor=0", "output-factor=0,1", "with output-factor=0,1"),
        ("[mapping]", "[xml-input]\nexclusive\n[mapping]", "lacks [xml-input]"),
        ("[distortion-limit]\n0", "[distortion-limit]\n6", "on top of lattices"),
        ("LM0= 0.5", "LM0= much", "gives no weights"),
        ("LM0= 0.5", "LM0= 1 2", "LM0 needs 1 weights"),
        ("/table ", "/t ", "t:1: not 'source ||| target ||| scores'"),
        ("/lm\n", "/nowhere\n", "nowhere: cannot be read"),
    ],
)
def test_what_the_builtin_decoder_cannot_take_is_named(refuse, write, tiny, old, new, cause):
    arguments = tiny("a ||| x ||| 1\n", SWAP)
    write("moses.ini", Path("moses.ini").read_text().replace(old, new))
    assert cause in refuse(*arguments, *BUILTIN)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("((('a',1,2),),)", "later node"), ("((('a',0,1),),)", "not positive"), ("((('a',1,1,1),),)", "2 scores")],
)
def test_a_bad_lattice_is_refused_with_its_line(refuse, write, tiny, line, cause):
    arguments = tiny("a ||| x ||| 1\n", SWAP)
    write("input", f"{SWAP}{line}\n")
    error = refuse(*arguments, *BUILTIN)
    assert "input:2" in error and cause in error


def test_threads_and_plain_python_change_nothing(run, write, configure):
    arguments = "decode", *configure("distortion"), *BUILTIN, "--n-best", 3, "--beam", 20
    write("l.txt", "".join(Path("l.txt").read_text().splitlines(True)[-4:]))
    interpreted = run_process(*arguments, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    due = n_best_lists(run(*arguments).out)
    assert n_best_lists(run(*arguments, "--jobs", 2).out) == due and not interpreted.stderr
    assert [entries[0][0] for entries in n_best_lists(interpreted.stdout).values()] == [
        each[0][0] for each in due.values()
    ]


def test_a_sentence_of_the_greatest_length(run, tiny):
    arguments = tiny("a ||| x ||| 1\n", "a b " * 50_000 + "\n", "--distortion-limit", 2)
    assert run(*arguments, *BUILTIN, "--n-best", 2, "--n-best-out", "lists").lines == [" ".join(["x b"] * 50_000)]


def test_bleu_is_sacrebleus():
    dice, vocabulary = random.Random(4), WordNumbers()
    texts = [[" ".join(dice.choices("abc", k=dice.randint(1, 14))) for _ in range(40)] for _ in range(3)]
    rows = [
        statistics_of(vocabulary.phrases([own]), vocabulary.phrases(others))[0]
        for own, *others in zip(*texts, strict=True)
    ]
    assert bleu_of(np.sum(rows, axis=0)) == pytest.approx(
        sacrebleu.corpus_bleu(texts[0], texts[1:], tokenize="none").score
    )


@each_decoder
def test_tuning_mends_bad_weights_and_is_seeded(run, refuse, write, configure, decoder):
    arguments = *configure("lattices"), *decoder
    write(
        "moses.ini",
        Path("moses.ini").read_text().replace("LM0= 0.5", "LM0= -0.1").replace("Feature0= 1", "Feature0= 0"),
    )

    def bleu(config):
        run("decode", *arguments, "--config", config, "-o", "hyp")
        return run("score", "--ref", REFERENCES, "hyp", "--json", "--bootstrap", 0).json["systems"][0]["bleu"]

    outcome = run("tune", *arguments, "--ref", REFERENCES, "--rounds", 4)
    tuned = bleu(write("tuned.ini", outcome.out))
    assert tuned > bleu("moses.ini") + 20 and f"BLEU {tuned:.2f}" in outcome.err
    assert "UnknownWordPenalty0= 1\n" in outcome.out
    assert run("tune", *arguments, "--ref", REFERENCES, "--rounds", 4).out == outcome.out
    assert "20 sentences, but short has 1" in refuse("tune", *arguments, "--ref", write("short", "a\n"))


@needs_moses
def test_the_decoders_take_the_same_path(run, configure):
    for name in RECORDED:
        for decoder in (BUILTIN, MOSES):
            run("decode", *configure(name), *decoder, *TEST[:2] * (name == "lattices"), "--order-out", decoder[1])
        assert Path("builtin").read_text() == Path("moses").read_text()
