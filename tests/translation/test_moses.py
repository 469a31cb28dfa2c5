"""Phrase tables, configuration, traces and the decoder."""

import gzip
import random
import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from decoders import each_decoder
from helpers import AWKWARD_WORDS, TEST, TEST_SOURCE, TRAIN, all_paths, random_lattice

from latticereorder import LatticeFile, Sentence
from latticereorder.runtime.printing import NUMBER, Printer
from latticereorder.translation.moses.phrase_limit import PhraseLimit, listed_paths
from latticereorder.translation.phrase_counts import Example, PhraseCounts

#: Five lattices of the sample's test part, and what Moses printed for them under -t and wrote under -T.
TRACED = Path(__file__).parents[1] / "data" / "moses"
V1 = TRACED.with_name("v1")


def table_of(outcome):
    rows = (line.split(" ||| ") for line in outcome.lines)
    return {(source, target): (list(map(float, scores.split())), links) for source, target, scores, links, _ in rows}


def test_training_data_in_the_new_order(run, write):
    corpus = "--source", write("s", "a|A b|c|B d|$(\n"), "--align", write("a", "0-2 1-0 2-1\n")
    assert run("oracle", *corpus, "--format", "factored", "--links-out", "links").lines == ["b&#124;c|B d|$( a|A"]
    assert Path("links").read_text() == "0-0 1-1 2-2\n"


def test_phrase_pairs_against_brute_force():
    dice = random.Random(1)
    for _ in range(150):
        lattice = random_lattice(dice, "abcdefg"[: dice.randint(1, 7)])
        links = sorted({(at, dice.randrange(5)) for at in [*range(len(lattice.words)), 0] if dice.random() < 0.8})
        phrases = {order[i:j] for order, _ in all_paths(lattice) for i, j in combinations(range(len(order) + 1), 2)}
        expected = [
            (" ".join(lattice.words[at] for at in phrase), " ".join("vwxyz"[start:end]))
            for phrase in phrases
            for start, end in combinations(range(6), 2)
            if max(len(phrase), end - start) <= 4 and any(source in phrase for source, _ in links)
            if all((source in phrase) == (start <= target < end) for source, target in links)
        ]
        with PhraseCounts(4, None) as counts:
            counts.add(Example.of(Sentence(lattice.words, links=links, target="v w x y z"), [lattice], "minimal"))
            lines = [line for block in counts.lines() for line in block.phrases]
        assert sorted(tuple(line.split(" ||| ")[:2]) for line in lines) == sorted(expected) and lines == sorted(lines)


def test_a_worked_phrase_table(run, write):
    corpus = "--source", write("s", "a|A b|B\na|A\n"), "--target", write("t", "y x\nz|\n")
    corpus += "--align", write("a", "0-1 1-0\n0-0\n")
    plain = table_of(run("extract", *corpus, "--plain"))
    assert plain == {
        ("a", "x"): ([1, 1, 0.5, 0.5], "0-0"),
        ("a", "z&#124;"): ([1, 1, 0.5, 0.5], "0-0"),
        ("b", "y"): ([1, 1, 1, 1], "0-0"),
        ("a b", "y x"): ([1, 1, 1, 0.5], "0-1 1-0"),
    }
    # `a` is on both paths, but counts once.
    assert table_of(run("extract", *corpus, "--model", write("m", "short\tA B\t1 0\t0.5\n"))) == plain | {
        ("a b", "y x"): ([0.5, 1, 1, 0.5], "0-1 1-0"),
        ("b a", "y x"): ([0.5, 1, 1, 0.5], "0-0 1-1"),
    }


@pytest.mark.parametrize("name", ["l.plf", "l.jsonl", "l.txt"])
def test_a_filtered_table_keeps_every_usable_phrase_and_its_scores(run, rules_model, name):
    options = "--model", rules_model, "--max-arcs-per-word", 2
    run("build", *options, *TEST[:2], "-o", "l.plf", "-o", "l.jsonl")
    run("reorder", *options, *TEST[:2], "-o", "l.txt")
    paths = [
        [lattice.words[at] for at in order]
        for lattice in LatticeFile("l.jsonl")
        for order in ([lattice.best_order()] if name == "l.txt" else dict(all_paths(lattice)))
    ]
    usable = {" ".join(path[i:j]) for path in paths for i, j in combinations(range(len(path) + 1), 2)}
    arguments = "extract", *options, *TRAIN[:4], "--target", TRAIN[3].with_suffix(".tgt")
    whole, filtered = table_of(run(*arguments)), table_of(run(*arguments, "--filter-for", name))
    assert {pair: row for pair, row in whole.items() if pair[0] in usable}.items() <= filtered.items() <= whole.items()
    assert all(source in usable for source, _ in filtered if source.count(" ") < 3)
    assert any(source.count(" ") >= 3 for source, _ in filtered) and len(filtered) < len(whole) / 2


def test_sorting_on_disk_changes_nothing(run, monkeypatch, rules_model):
    arguments = "extract", "--model", rules_model, *TEST, "--target", TEST[3].with_suffix(".tgt")
    outcome, totals = run(*arguments), defaultdict(float)
    for (source, target), (scores, _) in table_of(outcome).items():
        totals["target", target] += scores[0]
        totals["source", source] += scores[2]
    assert totals == pytest.approx(dict.fromkeys(totals, 1), abs=1e-4)
    monkeypatch.setattr("latticereorder.runtime.sorting.ROWS_IN_MEMORY", 100)
    monkeypatch.setattr("latticereorder.translation.phrase_counts._BUFFERED_PAIRS", 10)
    assert run(*arguments).out == outcome.out


def test_the_table_is_the_releases(run):
    arguments = "--model", V1 / "sample.model", "--max-arcs-per-word", 3, *TEST, "--target", TEST[3].with_suffix(".tgt")
    assert run("extract", *arguments).out == gzip.decompress((TRACED / "table.gz").read_bytes()).decode()


def test_a_worked_reordering_table(run, refuse, write):
    corpus = (
        "--source",
        write("s", "a b c\n"),
        "--target",
        write("t", "y x z\n"),
        "--align",
        write("a", "0-1 1-0 2-2\n"),
    )
    run("extract", *corpus, "--plain", "--reordering-table", "r")
    assert Path("r").read_text().splitlines() == [
        "a b c ||| y x z ||| 0.6 0.2 0.2 0.6 0.2 0.2",
        "a b ||| y x ||| 0.6 0.2 0.2 0.6 0.2 0.2",
        "a ||| x ||| 0.2 0.6 0.2 0.2 0.2 0.6",
        "b ||| y ||| 0.2 0.2 0.6 0.2 0.6 0.2",
        "c ||| z ||| 0.2 0.2 0.6 0.6 0.2 0.2",
    ]
    assert "--plain" in refuse("extract", *corpus, "--precedence", "none", "--reordering-table", "r")


def test_numbers_are_printed_as_python_prints_them():
    dice = np.random.default_rng(1)
    values = np.concatenate([-(10 ** dice.uniform(-120, 9, 2000)), 1 / np.arange(1, 3000), [0, 0.9999996, 1e-5, 1e6]])
    printer = Printer([])
    assert printer.lines([np.full(len(values), NUMBER), printer.newline], values) == [f"{x:.6g}" for x in values]


def test_the_phrase_limit_is_the_largest_under_the_cap():
    def spans(jumps, node):
        return [jump + more for jump in (*jumps, [])[node] for more in (0, *spans(jumps, node + jump))]

    dice = random.Random(2)
    for _ in range(40):
        lattice = random_lattice(dice, "abcdefg")
        jumps = [[target - source for source, target, _, _ in arcs] for arcs in lattice.leaving[:-1]]
        every = [span for node in range(len(jumps)) for span in spans(jumps, node)]
        counts = [sum(span <= most for span in every) for most in range(len(jumps) + 1)]
        assert listed_paths(jumps, len(jumps)) == counts
        limit = PhraseLimit(40)
        limit.add(jumps)
        assert limit.value == max(*map(max, jumps), *(most for most, count in enumerate(counts) if count <= 40))


def test_the_configuration(run, write):
    models = "--phrase-table", write("table", "a ||| x ||| 1 1\n"), "--lm", write("lm", "")
    lattices = write("l.plf", "((('a',0.5,1,1),('b',0.5,1,2),),(('b',1,1,2),),(('a',1,1,1),),)\n")
    outcome = run("moses-config", *models, "--lattices", lattices)
    for part in ("[inputtype]\n2", "[distortion-limit]\n0", "[max-phrase-length]\n3", "num-input-features=2"):
        assert part in outcome.out
    assert "covers all phrases" in outcome.err
    capped = run("moses-config", *models, "--lattices", lattices, "--max-paths", 1)
    assert "[max-phrase-length]\n2" in capped.out and "warning" in capped.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "empty lattice"),
        ("()", "empty lattice"),
        ('((("a",1,1),),)', "single quotes"),
        ("((('it's',1,1),),)", "bad PLF"),
        ("((('*EPS*',1,1),),)", "aborts"),
        ("((('a|b',1,1),),)", "&#124;"),
        ("((('a',0,1),),)", "not positive"),
        ("((('a',1e-50,1),),)", "not positive"),
        ("((('a',1,1,1),),)", "2 scores"),
        ("((('a',1,2),),)", "later node"),
        ("((('a',1,1),),(),)", "no arc"),
        ("((('a',1,1),('b',1,3),),(('a',1,1),),(('a',1,1),),)", "max-phrase-length"),
    ],
)
def test_check_finds_what_stops_moses(attempt, write, line, cause):
    outcome = attempt("check", "--lattices", write("l.plf", f"((('a',1,1),),)\n{line}\n"), "--max-phrase-length", 2)
    assert outcome.status == 1 and outcome.lines[0].startswith("error: l.plf:2") and cause in outcome.lines[0]


def test_the_path_from_real_traces(run, refuse, write):
    lattices = "--lattices", TRACED / "lattices.jsonl"
    detailed = run("decoder-path", *lattices, "--trace", TRACED / "details.txt").lines
    phrases = (TRACED / "details.txt").read_text().split("TRANSLATION HYPOTHESIS DETAILS:")[1:]
    for lattice, order, text in zip(LatticeFile(lattices[1]), detailed, phrases, strict=True):
        read = [word for line in text.splitlines() if " SOURCE: [" in line for word in line.split()[2:]]
        positions = list(map(int, order.split()))
        assert [lattice.words[at] for at in positions] == read and lattice.path(positions)
    assert detailed[2] == "2 0 1 5 3 4 6"
    spans = run("decoder-path", *lattices, "--trace", TRACED / "spans.txt").lines
    assert all(
        lattice.path(list(map(int, order.split())))
        for lattice, order in zip(LatticeFile(lattices[1]), spans, strict=True)
    )
    assert "no path" in refuse("decoder-path", *lattices, "--trace", write("t", "x |0-0|\n" * 5))


def test_lost_sentences_fail_loudly(refuse, write):
    stops = write("moses", f"#!{sys.executable}\nimport sys\nprint('x\\ny')\nprint('jump too long', file=sys.stderr)\n")
    Path(stops).chmod(0o755)
    arguments = "decode", "--config", write("moses.ini", ""), "--lattices", TRACED / "lattices.jsonl", "-o", "out"
    error = refuse(*arguments, "--moses", "./moses")
    assert "2 of 5" in error and "sentence 3" in error and "jump too long" in error and not Path("out").exists()
    assert "build Moses" in refuse(*arguments, "--moses", "no-such-decoder")
    write("moses", f"#!{sys.executable}\nimport sys\nsys.exit('Exception: std::bad_alloc')\n")
    assert "--filter-for" in refuse(*arguments, "--moses", "./moses")


@pytest.fixture
def moses_models(run, write):
    run("extract", "--plain", *TRAIN, "--target", TRAIN[3].with_suffix(".tgt"), "-o", "table")
    arpa = "\\data\\\nngram 1=3\nngram 2=1\n\n\\1-grams:\n-1\t<unk>\n-99\t<s>\t0\n-1\t</s>\n\n"
    arpa += "\\2-grams:\n-1\t<s> </s>\n\n\\end\\\n"
    return "--phrase-table", "table", "--lm", write("lm", arpa)


@each_decoder
def test_every_awkward_sentence_is_returned(run, write, ranker_model, moses_models, decoder):
    lines = [" ".join(AWKWARD_WORDS), "", " ".join(["Haus"] * 120), "Haus"]
    source = "--source", write("s", "\n".join(lines)), "--source-format", "text"
    run("build", "--model", ranker_model, *source, "-o", "l.plf")
    run("moses-config", *moses_models, "--lattices", "l.plf", "-o", "moses.ini")
    first, *others = run(
        "decode", "--config", "moses.ini", "--lattices", "l.plf", *source, "--order-out", "order", *decoder
    ).lines
    assert sorted(first.split(" ")) == sorted(AWKWARD_WORDS) and others == ["", " ".join(["house"] * 120), "house"]
    assert [len(line.split()) for line in Path("order").read_text().splitlines()] == [12, 0, 120, 1]


@each_decoder
def test_the_translation_columns(run, ranker_model, moses_models, decoder):
    target = "--target", TEST[3].with_suffix(".tgt"), *decoder
    result = run("analyze", "--model", ranker_model, *TEST, *target, *moses_models, "--json").json
    monotone, *_, ranker = result["rows"]
    assert monotone["decoder_distance"] == pytest.approx(monotone["best_distance"])
    assert ranker["decoder_distance"] < monotone["decoder_distance"]
    assert min(ranker["oracle_bleu"], result["oracle_order"]["bleu"]) > monotone["bleu"]
    assert "RIBES" in run("analyze", "--precedence", "none", *TEST_SOURCE, *TEST[2:], *target, *moses_models).out
