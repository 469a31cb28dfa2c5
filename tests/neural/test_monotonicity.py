"""`monotonicity`: its table, and the share of the corpus that it keeps."""

import gzip
import random
import tracemalloc
from pathlib import Path
from statistics import mean

import pytest
from helpers import SAMPLE, TRAIN, run_process

import latticereorder as lr
from latticereorder.corpus.readers.links import format_links

PARALLEL = [*TRAIN, "--target", SAMPLE / "train.tgt"]


def rows(lines):
    header, *cells = (line.split("\t") for line in lines)
    return [dict(zip(header, row, strict=True)) for row in cells]


def lines_of(path):
    return Path(path).read_text("utf-8").split("\n")[:-1]


@pytest.fixture
def files(write):
    def files(source, target, links):
        return "--source", write("s", source), "--target", write("t", target), "--align", write("a", links)

    return files


@pytest.fixture
def four_pairs(files):
    """Reversed, empty, without links, and in order."""
    return files("a b c\n\nd e\nf g\n", "w x y z\n\nx\ny z\n", "2-0 1-0 0-3\n\n\n0-0\n")


def test_the_table_and_its_means(run, four_pairs):
    outcome = run("monotonicity", *four_pairs, "--wait", "1,3")
    assert outcome.lines == [
        "line\twords\tlinked\tdistance\tanticipation_1\tanticipation_3",
        "1\t3\t1.0000\t0.8165\t0.2500\t0.0000",
        "2\t0\t0.0000\t\t\t",
        "3\t2\t0.0000\t\t\t",
        "4\t2\t0.5000\t0.0000\t0.0000\t0.0000",
    ]
    assert "4 pairs, 2 of them without links" in outcome.err and "distance 0.4082, anticipation_1 0.1250" in outcome.err


def test_the_values_follow_their_definitions():
    dice, pairs = random.Random(1), []
    for _ in range(200):
        n, m = dice.randint(1, 12), dice.randint(1, 12)
        pairs.append(("s" * n, "t" * m, {(dice.randrange(n), dice.randrange(m)) for _ in range(dice.randint(1, 9))}))
    sources, targets, links = zip(*pairs, strict=True)
    corpus = lr.Corpus(list(map(" ".join, sources)), list(map(format_links, links)), list(map(" ".join, targets)))
    for policy in ("birch", "neubig"):
        measured = list(lr.monotonicity(corpus, policy=policy))
        (scores,) = lr.evaluate(corpus, [], policy=policy, metrics=["distance"]).systems
        assert mean(pair.distance for pair in measured) == pytest.approx(scores["distance"])
    for (source, target, links), pair in zip(pairs, measured, strict=True):
        assert (pair.words, pair.linked) == (len(source), len({i for i, _ in links}) / len(source))
        assert pair.anticipation == {k: len({j for i, j in links if i >= j + k}) / len(target) for k in (1, 3, 5)}


def test_pieces_are_measured_as_words_on_both_sides(run, files):
    due = run("monotonicity", *files("ab c de\n", "xy z w\n", "0-2 1-1 2-0\n"), "--wait", "1,2,3").lines
    for links, flags in (("0-3 2-2 4-1\n", []), ("0-2 1-1 2-0\n", ["--word-links"])):
        corpus = files("a@@ b c d@@ e\n", "x@@ y z w\n", links)
        assert run("monotonicity", *corpus, "--subwords", *flags, "--wait", "1,2,3").lines == due


def test_a_failed_parse_keeps_its_line(run, files):
    corpus = files("(S (A a) (B b))\n(())\n", "x y\nx\n", "0-0\n0-0\n")
    assert run("monotonicity", *corpus, "--wait", 1).lines[2] == "2\t\t0.0000\t\t"


@pytest.mark.parametrize("by", ["words", "distance", "anticipation_1"])
def test_the_best_share_is_kept_in_step_and_in_order(run, by):
    table = rows(run("monotonicity", *PARALLEL, "--keep", 0.7, "--by", by, "--keep-out", "kept").lines)
    numbers, values = list(map(int, lines_of("kept.lines"))), {int(row["line"]): float(row[by]) for row in table}
    assert numbers == sorted(set(numbers)) and len(numbers) == 210
    assert sorted(map(values.get, numbers)) == sorted(values.values())[:210]
    for kind, end in (("conllu", "\n\n"), ("tgt", "\n"), ("align", "\n")):
        entries = (SAMPLE / f"train.{kind}").read_text("utf-8").split(end)
        assert Path(f"kept.{kind}").read_text("utf-8") == "".join(entries[number - 1] + end for number in numbers)


def test_more_links_are_better_and_pairs_without_any_are_never_kept(run, four_pairs):
    def kept(share, *by):
        return run("monotonicity", *four_pairs, "--keep", share, *by, "--keep-out", "k").err, lines_of("k.lines")

    assert [kept(0.25)[1], kept(0.25, "--by", "linked")[1], kept(0)[1]] == [["4"], ["1"], []]
    messages, numbers = kept(1, "--by", "words")
    assert numbers == ["1", "4"] and "asks for 4 pairs, but only 2 have links" in messages
    assert lines_of("k.align") == ["2-0 1-0 0-3", "0-0"]


def test_ties_are_taken_from_the_whole_corpus(run, files):
    run("monotonicity", *files("a\n" * 12, "x\n" * 12, "0-0\n" * 12), "--keep", 0.25, "--keep-out", "k")
    assert lines_of("k.lines") == ["1", "5", "9"]


def test_raw_text_and_further_files_are_kept_as_they_are(run, files, write):
    corpus = files("No, sir.\nYes,  sir!\n", "Nein.\nJa!\n", "0-1 2-0\n0-0 3-1\n")
    tags = "--tags", write("tags", "A B C D\nE F G H\n")
    run("monotonicity", *corpus, *tags, "--raw", "--keep", 0.5, "--keep-out", "k.gz")
    kept = [gzip.decompress(Path(f"k.{kind}.gz").read_bytes()) for kind in ("src", "tgt", "tags")]
    assert kept == [b"Yes,  sir!\n", b"Ja!\n", b"E F G H\n"]


@pytest.mark.parametrize(
    "links",
    [
        "1\t0-1 1-0\n2\t0-0 1-1\n",
        "1 1 2 S\n1 2 1 S\n2 1 1 S\n2 2 2 S\n",
        "# Sentence pair (1)\nw x\nNULL ({ }) a ({ 2 }) b ({ 1 })\n"
        "# Sentence pair (2)\ny z\nNULL ({ }) c ({ 1 }) d ({ 2 })\n",
    ],
)
def test_links_with_sentence_numbers_become_plain_pairs(run, files, links):
    run("monotonicity", *files("a b\nc d\n", "w x\ny z\n", links), "--keep", 0.5, "--keep-out", "k")
    assert lines_of("k.align") == ["0-0 1-1"]


def test_a_corpus_in_one_file_may_come_from_a_pipe(tmp_path):
    pairs = "a b ||| x y ||| 0-1 1-0\n", "c d ||| x y ||| 0-0 1-1\n"
    arguments = "--source", "-", "--columns", "source,target,links", "--keep", 0.5, "--keep-out", "k", "--jobs", 2
    done = run_process("monotonicity", *arguments, input="".join(pairs) * 200, cwd=tmp_path)
    assert [row["distance"] for row in rows(done.stdout.splitlines())] == ["1.0000", "0.0000"] * 200
    assert sorted(path.name for path in tmp_path.iterdir()) == ["k.lines", "k.src"]
    assert (tmp_path / "k.src").read_text() == pairs[1] * 200


def test_an_empty_corpus_gives_a_header_and_empty_files(run, files):
    assert len(run("monotonicity", *files("", "", ""), "--keep", 0.5, "--keep-out", "k").lines) == 1
    assert lines_of("k.src") == lines_of("k.tgt") == []


def test_nothing_is_written_after_an_error_or_over_an_input(refuse, files, write, tmp_path):
    corpus, keep = files("a\n" * 300, "x\n" * 300, "0-0\n" * 299 + "0-7\n"), ("--keep", 0.5, "--keep-out")
    write("k.tgt", "earlier\n")
    assert "a:300" in refuse("monotonicity", *corpus, *keep, "k", "-o", "table")
    assert "also an input" in refuse("monotonicity", *corpus[:3], "k.tgt", *corpus[4:], *keep, "k")
    assert "another output" in refuse("monotonicity", *corpus, *keep, "k", "-o", "k.src")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "k.tgt", "s", "t"]
    assert lines_of("k.tgt") == ["earlier"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--wait 0", "--wait cannot be 0"),
        ("--wait 1.5", "whole numbers"),
        ("--keep 50 --keep-out k", "from 0 to 1"),
        ("--keep 0.5", "--keep-out"),
        ("--keep-out k", "--keep "),
        ("--by linked", "--keep "),
        ("--keep 0.5 --keep-out -", "several files"),
        ("--keep 0.5 --keep-out k --by anticipation_2", "anticipation_1, anticipation_3"),
    ],
)
def test_bad_options_are_refused(refuse, four_pairs, arguments, message):
    assert message in refuse("monotonicity", *four_pairs, *arguments.split())


def test_the_target_and_the_links_are_needed(refuse):
    assert "pass --target" in refuse("monotonicity", *TRAIN)
    assert "pass --align" in refuse("monotonicity", *TRAIN[:2])


def test_memory_does_not_follow_the_corpus(write):
    length = 4000

    def peak(pairs):
        corpus = lr.Corpus(
            write("s", f"{'a' * length} b\n" * pairs), write("a", "0-1\n" * pairs), write("t", "x y\n" * pairs)
        )
        tracemalloc.start()
        try:
            lr.monotonicity(corpus).write("table", keep=0.5, keep_out="k")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # Loads the modules.
    assert peak(900) - peak(400) < 500 * length / 2


def test_copies_and_placeholders_are_not_kept(run, files):
    source = "das ist gut\n" * 3 + "Angela Merkel\n"
    target = "Das ist gut .\n< range >\ngood that is\nAngela Merkel\n"
    links = "0-0 1-1 2-2\n" * 2 + "0-1 1-2 2-0\n0-0 1-1\n"
    outcome = run("monotonicity", *files(source, target, links), "--keep", 0.5, "--keep-out", "kept")
    assert lines_of("kept.lines") == ["3", "4"] and "warning: 2 pairs are untranslated" in outcome.err


@pytest.mark.parametrize("prefix", ["kept", "sub/kept.gz"])
def test_a_model_of_the_kept_pairs_has_their_word_classes(run, write, prefix):
    pairs = list(lr.Corpus(*TRAIN[1::2], SAMPLE / "train.tgt"))[:40]
    links = write("a", "".join(format_links(each.links if at else ()) + "\n" for at, each in enumerate(pairs)))
    source = write("s", "".join(" ".join(each.words) + "\n" for each in pairs))
    target = write("t", "".join(" ".join(each.target) + "\n" for each in pairs))
    run("prepare", "--source", source, "--align", links, "-o", "p")
    Path("sub").mkdir()
    run(
        "monotonicity",
        "--source",
        "p.conllu",
        "--target",
        target,
        "--align",
        links,
        "--keep",
        0.5,
        "--keep-out",
        prefix,
    )
    classes = Path("p.classes").read_bytes()
    Path("p.classes").unlink()
    stem, dot, packing = prefix.partition(".")
    kept = "--source", f"{stem}.conllu{dot}{packing}", "--align", f"{stem}.align{dot}{packing}"
    assert "classes" not in run("learn", *kept, "--ranker", "none", "-o", "m").err
    assert Path(f"{stem}.classes").read_bytes() == classes and lr.load_model("m").classes is not None


def test_the_links_of_a_saved_aligner_are_kept(run):
    text = "--source", SAMPLE / "corpus.de", "--target", SAMPLE / "corpus.en", "--raw"
    run("align", *text, "--save", "aligner", "-o", "links")
    links = run("align", *text, "--from", "aligner").lines
    run("monotonicity", *text, "--from", "aligner", "--keep", 0.1, "--keep-out", "kept")
    assert lines_of("kept.align") == [links[int(line) - 1] for line in lines_of("kept.lines")] != []
