"""`align`, the saved aligner, and `--from` in place of `--align`."""

import io
import json
import pickle
import random
import re
import select
import shlex
import shutil
import subprocess
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import AWKWARD_WORDS, COMMAND, ROOT, TEST_SOURCE, TRAIN

from latticereorder import Corpus, ReorderError, align, learn_aligner, load_aligner, oracle, score_links
from latticereorder.analysis.demo import SAMPLE
from latticereorder.corpus.readers.links import format_links

DE, EN, NEW_DE, NEW_EN = (
    (SAMPLE / name).read_text("utf-8").splitlines() for name in ("corpus.de", "corpus.en", "new.de", "new.en")
)
NEW = "--source", SAMPLE / "new.de", "--target", SAMPLE / "new.en"
DATA = ROOT / "tests" / "data"


@pytest.fixture(scope="module")
def aligner():
    return learn_aligner(Corpus(DE, target=EN, raw=True))


@pytest.fixture(scope="module")
def saved(aligner, tmp_path_factory):
    aligner.save(path := tmp_path_factory.mktemp("aligner") / "de-en.aligner")
    return path


@pytest.fixture(scope="module")
def new_links(aligner):
    return [format_links(aligner.align(*pair).links) for pair in zip(NEW_DE, NEW_EN, strict=True)]


def joined(*sides):
    return "".join(" ||| ".join(pair) + "\n" for pair in zip(*sides, strict=True))


def test_text_gives_the_true_links_and_one_file_for_new_text(run, write, saved, new_links):
    outcome = run("align", "--source", write("s", joined(DE, EN)), "--raw", "--save", "a", "--scores", "n", "-j", 2)
    assert "warning" not in outcome.err and Path("a").read_bytes() == saved.read_bytes()
    assert score_links(SAMPLE / "train.align", outcome.lines).systems[0]["aer"] < 0.1
    assert np.loadtxt("n").shape == (300,) and np.loadtxt("n").min() > 0
    assert run("align", *NEW, "--from", "a").lines == new_links
    assert score_links(SAMPLE / "test.align", new_links).systems[0]["aer"] < 0.1


def test_new_text_streams_alike_for_any_jobs(run, write, saved, new_links):
    source = write("s", joined(NEW_DE, NEW_EN) * 30)
    assert run("align", "--source", source, "--from", saved, "--jobs", 2).lines == new_links * 30


def test_offsets_point_into_the_strings_as_they_were_given(run, write, aligner, saved):
    source, target = "  Die Nach\u00adbarin  wird\u2028das Haus kaufen. 😀", "The neighbour will buy the house.\t😀 "
    found = aligner.align(source, target)
    assert [source[start:end] for start, end in found.source_offsets] == list(found.source_tokens)
    assert [target[start:end] for start, end in found.target_offsets] == list(found.target_tokens)
    assert (5, 3) in found.links and len(found.weights) == len(found.links) and all(0 < w <= 1 for w in found.weights)
    two_files = "--source", write("s", source + "\n"), "--target", write("t", target + "\n"), "--source-format", "text"
    for text in (two_files, ("--source", write("p", joined([source], [target])))):
        (line,) = run("align", *text, "--from", saved, "--format", "json").out.splitlines()
        assert json.loads(line) == json.loads(json.dumps(found.to_json()))


def test_lists_are_tokens_whatever_they_hold(aligner):
    found = aligner.align(AWKWARD_WORDS, ["26 000", "house."])
    assert found.source_tokens == AWKWARD_WORDS and found.target_offsets == ((0, 6), (7, 13))
    assert aligner.align("", "house").links == aligner.align([], []).links == ()
    for wrong in (None, ["a", ""], [1], b"a"):
        with pytest.raises(ReorderError, match="list of tokens"):
            aligner.align(wrong, "a")
    with pytest.raises(ReorderError, match="Corpus"):
        align(["a ||| b"])


def test_blank_and_long_pairs_keep_their_lines(run, write, saved):
    source = write("s", f"{NEW_DE[0]} ||| {NEW_EN[0]}\n\n ||| house\n{'Haus ' * 301}||| house\nHaus ||| house")
    for earlier in ((), ("--from", saved)):
        outcome = run("align", "--source", source, "--raw", "--scores", "n", *earlier)
        assert len(outcome.lines) == 5 and outcome.lines[1:4] == [""] * 3 and "s:4: over 300 words" in outcome.err
        assert Path("n").read_text().split()[1:4] == ["-1.6094"] * 3
    assert run("align", "--source", write("empty", "")).out == ""


def test_what_is_missing_is_named(run, refuse, write, saved):
    assert "s:1: aligning needs the translation" in refuse("align", "--source", write("s", "das Haus\n"))
    assert "no sentence pair" in refuse("align", "--source", "s", "--target", write("t", "\n"), "--save", "a")
    assert "no pair has words on both sides" in run("align", "--source", "s", "--target", "t").err
    assert "standard output" in refuse("align", *NEW, "--scores", "-") and not Path("a").exists()
    assert "none.aligner: cannot be read" in refuse("align", *NEW, "--from", "none")
    assert "give one of them" in refuse("oracle", *TRAIN, "--from", saved)
    assert "needs the translation" in refuse("oracle", *TEST_SOURCE, "--from", saved)


def test_swapped_sides_get_a_warning(run, saved):
    assert "sides look swapped" in run("align", "--source", NEW[3], "--target", NEW[1], "--from", saved).err
    assert run("align", *NEW, "--from", saved, "-q").err == ""


def test_scores_tell_translations_from_other_sentences(aligner):
    wrong = set(random.Random(0).sample(range(300), 60))
    targets = [EN[at - 7] if at in wrong else line for at, line in enumerate(EN)]
    corpus = Corpus(DE, target=targets, raw=True)
    for alignments in (align(corpus), align(corpus, aligner)):
        scores = np.array([alignment.score for alignment in alignments])
        bad, good = scores[sorted(wrong)], np.delete(scores, sorted(wrong))
        assert (good[:, None] > bad).mean() > 0.97


def test_a_repeated_pair_is_learned_from_once():
    order = random.Random(0).sample(range(300), 300)
    twice = Corpus(DE + [DE[at].lower() for at in order], target=EN + [EN[at] for at in order], raw=True)
    once = [(each.links, each.score) for each in align(Corpus(DE, target=EN, raw=True))]
    assert [(each.links, each.score) for each in align(twice)] == once + [once[at] for at in order]


def test_soft_hyphens_and_normal_forms_change_no_link(aligner, new_links):
    def retyped(lines):
        return [unicodedata.normalize("NFD", re.sub(r"(\w{3})(\w{3})", "\\1\u00ad\\2", line)) for line in lines]

    other = learn_aligner(Corpus(retyped(DE), target=retyped(EN), raw=True))
    for each, source, target in ((aligner, retyped(NEW_DE), retyped(NEW_EN)), (other, NEW_DE, NEW_EN)):
        found = list(align(Corpus(source, target=target), each))
        assert [format_links(alignment.links) for alignment in found] == new_links
        assert [one.score for one in found] == [aligner.align(*pair).score for pair in zip(NEW_DE, NEW_EN, strict=True)]


def test_each_line_of_a_pipe_is_answered_as_it_comes(saved, new_links):
    command = [*COMMAND, "align", "--source", "-", "--from", saved, "--jobs", "2"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            lines = joined(NEW_DE, NEW_EN).splitlines(keepends=True)
            for sent, due in ([lines[0]], new_links[:1]), (["\n"], [""]), (lines * 15, new_links * 15):
                process.stdin.write("".join(sent).encode())
                for links in due:
                    assert select.select([process.stdout], [], [], 200)[0]
                    assert process.stdout.readline().decode() == links + "\n"
            process.stdin.close()
            assert process.wait(60) == 0 and not process.stdout.read()
        finally:
            process.kill()


@pytest.mark.parametrize(
    "command",
    [
        "oracle",
        "evaluate --json",
        "monotonicity -j 2",
        "oracle-path --lattices l.jsonl",
        "analyze --json --rules short",
    ],
)
def test_from_stands_in_for_links(run, write, saved, new_links, rules_model, command):
    text = *TEST_SOURCE, "--target", SAMPLE / "new.en"
    if "analyze" in command:
        text += "--model", rules_model
    if "lattices" in command:
        run("build", "--model", rules_model, *TEST_SOURCE, "-o", "l.jsonl")
    due = run(*command.split(), *text, "--raw", "--align", write("a", "\n".join(new_links) + "\n")).out
    assert run(*command.split(), *text, "--from", saved).out == due
    if "lattices" in command:
        assert run(*command.split(), *text[2:], "--from", saved, "--jobs", 2).out == due


def test_python_has_that_too_and_tokens_can_be_kept(run, write, aligner, saved):
    corpus = Corpus(["Die Nachbarin wird das Haus kaufen."], target=["The neighbour will buy the house."])
    assert list(oracle(aligner.linked(corpus))) == [(0, 1, 2, 5, 3, 4, 6)]
    assert len(next(iter(aligner.linked(corpus, raw=False)))) == 6
    as_given = run("align", "--source", write("s", "a-b ||| c.\n"), "--from", saved, "--tokenised", "--format", "json")
    assert as_given.json["source_tokens"] == ["a-b"]


def test_an_aligner_from_tagged_text_needs_no_tags(run):
    run("prepare", *TRAIN[:2], "--target", SAMPLE / "train.tgt", "-o", "p")
    plain = Corpus([sentence.words for sentence in Corpus(TEST_SOURCE[1])], target=SAMPLE / "test.tgt")
    assert load_aligner("p").trained.coder.source_classes is None
    assert score_links(SAMPLE / "test.align", align(plain, "p")).systems[0]["aer"] < 0.1


def test_another_tokeniser_gets_one_warning_where_text_is_raw(run, saved, monkeypatch, caplog):
    monkeypatch.setattr("latticereorder.corpus.annotation.raw_text.icu_version", lambda: "1.1")
    aligner = load_aligner(saved)
    before = pickle.dumps(aligner)
    aligner.align(["Haus"], ["house"])
    assert not caplog.messages
    aligner.align("das Haus", "the house")
    assert ["ICU 1.1" in message for message in caplog.messages] == [True] and pickle.dumps(aligner) == before
    assert "ICU 1.1" in run("align", *NEW, "--from", saved).err


def test_a_flipped_bit_is_refused_or_changes_nothing(saved, write):
    data, dice = saved.read_bytes(), random.Random(0)
    starts = [member.header_offset for member in zipfile.ZipFile(io.BytesIO(data)).infolist()]
    places = [start + dice.randrange(190) for start in starts * 12] + [-dice.randrange(1, 500) for _ in range(100)]
    refused = 0
    for place in [*places, data.index(b", 4)") - 3]:
        damaged = bytearray(data)
        damaged[place] ^= 1 << dice.randrange(8)
        try:
            loaded = load_aligner(write("bad.aligner", bytes(damaged)))
        except ReorderError as error:
            refused += "damaged" in str(error)
        else:
            assert pickle.dumps(loaded) == pickle.dumps(load_aligner(saved))
    assert refused > len(places) / 2


@pytest.mark.parametrize(("folder", "flags"), [("v3", ["--raw"]), ("v2-aligner", [])])
def test_each_format_version_gives_the_links_that_it_gave(run, folder, flags):
    text = "--source", DATA / "v3" / "new.de", "--target", DATA / "v3" / "new.en", *flags
    load_aligner(DATA / folder / "sample").save("again.aligner.gz")
    for name in (DATA / folder / "sample.aligner", "again.aligner.gz"):
        assert run("align", *text, "--from", name).out == (DATA / folder / "new.align").read_text()


def test_the_recipes_of_the_page_on_links(run, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "links.md").read_text("utf-8")
    monkeypatch.chdir(shutil.copytree(SAMPLE, tmp_path / "sample"))
    spoiled = [EN[at - 7] if at % 10 == 0 else DE[at] if at % 10 == 1 else line for at, line in enumerate(EN)]
    Path("crawl.de").write_text("\n".join(DE) + "\n", "utf-8")
    Path("crawl.en").write_text("\n".join(spoiled) + "\n", "utf-8")
    for line in "".join(re.findall("```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        if line.startswith("latticereorder learn "):
            continue  # It is slow, and other tests have it.
        if line.startswith("latticereorder "):
            run(*shlex.split(line)[1:])
        else:
            subprocess.run(["sh", "-ec", line], check=True)
    kept = [tuple(line.split("\t")) for line in Path("clean.tsv").read_text("utf-8").splitlines()]
    good = [pair in set(zip(DE, EN, strict=True)) for pair in kept]
    assert good.count(True) > 230 and good.count(False) < 15 and all(source != target for source, target in kept)
    exec("".join(re.findall("```python\n(.*?)```", page, re.DOTALL)), names := {})
    assert names["marked"] == "The neighbour will buy <b>the house</b>." and names["marked"] in page
