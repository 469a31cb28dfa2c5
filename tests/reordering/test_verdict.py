"""`learn` says how good its model is, and finds, names and survives noise."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import SAMPLE, SHARED, TRAIN, needs_shared

from latticereorder import Corpus, LearnOptions, check, learn, load_aligner, load_model, reorder
from latticereorder.corpus.noise import Noise, NoiseCheck, PairFacts
from latticereorder.corpus.out_of_step import StepCheck
from latticereorder.reordering.held_out import held_out_keys, twin_key
from latticereorder.reordering.model_training import ModelTraining

GERMAN, ENGLISH = ((SAMPLE / f"corpus.{side}").read_text("utf-8").splitlines() for side in ("de", "en"))
RULES_ALONE = "--ranker", "none"


@pytest.fixture
def text(write):
    def text(source=GERMAN, target=ENGLISH):
        files = write("s", "".join(f"{line}\n" for line in source)), write("t", "".join(f"{line}\n" for line in target))
        return "--source", files[0], "--target", files[1], "--raw"

    return text


def with_every(step, replacement):
    return [replacement(at) if at % step == 0 else line for at, line in enumerate(ENGLISH)]


def test_the_sample_gets_a_good_verdict_that_the_model_keeps(run, text):
    said = run("learn", *text(), "-o", "m", "--save-aligner", "a").err
    verdict = load_model("m").verdict
    assert "warning" not in said and verdict.is_better and verdict.cause is None
    assert (verdict.pairs_read, verdict.left_out, verdict.pairs_learned) == (300, {}, 300)
    assert 0 < verdict.interval[0] < verdict.source_distance - verdict.model_distance < verdict.interval[1]
    assert said.splitlines()[-3:] == [f"latticereorder: {line}" for line in verdict.lines()]
    assert all(line in run("rules", "--model", "m", "--summary").out for line in verdict.lines())
    run("align", *text(), "--save", "b")
    assert Path("a").read_bytes() == Path("b").read_bytes() and load_aligner("a").align(GERMAN[0], ENGLISH[0]).links


def test_no_aligner_can_be_saved_where_links_are_given(refuse):
    assert "--save-aligner" in refuse("learn", *TRAIN, "-o", "m", "--save-aligner", "a")


def test_held_out_pairs_have_no_twin_in_training(monkeypatch):
    sentences = list(Corpus(*TRAIN[1::2]))
    twins = [replace(each, words=tuple(map(str.upper, each.words))) for each in sentences]
    links = [" ".join(f"{source}-{target}" for source, target in each.links) for each in sentences]
    runs, read = [], ModelTraining.read
    monkeypatch.setattr(ModelTraining, "read", lambda self, text: (read(self, text), runs.append(self)))
    learn(Corpus([each.words for each in sentences + twins], links * 2), LearnOptions(ranker="none"))
    trial, final = runs
    held = {twin_key(each.words) for each in trial.held_out.values()}
    assert len(held) > 30 and trial.counts.sentences == 600 - 2 * sum(
        twin_key(each.words) in held for each in sentences
    )
    assert final.counts.sentences == 600  # A small corpus loses nothing to the held-out part.
    assert twin_key(["Seite", "12", "."]) == twin_key(["seite", "3"]) != twin_key(["Saite", "3"])


def test_a_large_corpus_holds_out_what_it_can_afford():
    keys = random.Random(1).sample(range(1, 2**50), 40_000)
    assert held_out_keys(keys, len(keys)) == set(sorted(keys)[:500])
    assert [len(held_out_keys(keys[:size], size)) for size in (4, 100, 3000, 8000)] == [0, 20, 500, 360]


def test_a_ranker_from_two_pairs_moves_nothing(run, text):
    said = run("learn", *text(GERMAN[:2], ENGLISH[:2]), "-o", "m").err
    assert "not clearly better" in said and "ranker keeps the source order" in said and "too few pairs" in said
    assert all(list(order) == sorted(order) for order in reorder(load_model("m"), Corpus(GERMAN, raw=True)))


def test_languages_of_like_order_are_named(caplog):
    words = [line.split() for line in GERMAN]
    links = [" ".join(f"{at}-{at}" for at in range(len(each))) for each in words]
    verdict = learn(Corpus(words, links), LearnOptions(ranker="none")).verdict
    assert not verdict.is_better and "like order" in verdict.cause and verdict.cause in caplog.text


@pytest.mark.parametrize(
    ("replacement", "reason", "message"),
    [
        (lambda at: GERMAN[at].lower(), "copy", "100 of 300 pairs have a copy"),
        (lambda at: "<range>", "placeholder", "100 of 300 pairs have a placeholder"),
    ],
)
def test_untranslated_pairs_teach_nothing_and_are_counted(run, text, replacement, reason, message):
    spoiled = text(target=with_every(3, replacement))
    assert message in run("learn", *spoiled, *RULES_ALONE, "-o", "m").err
    assert load_model("m").verdict.left_out == {reason: 100}
    assert message in run("prepare", *spoiled, "-o", "p").err and message in run("check", *spoiled).out
    assert not any(Path("p.align").read_text().split("\n")[::3])
    run("learn", "--source", "p.conllu", "--align", "p.align", *RULES_ALONE, "-o", "prepared")
    assert Path("prepared").read_bytes() == Path("m").read_bytes()
    run("learn", *spoiled, *RULES_ALONE, "--no-filter", "-o", "all")
    assert reason not in load_model("all").verdict.left_out


def test_copies_are_left_out_where_links_are_given_too():
    words = [line.split() for line in GERMAN]
    links = [" ".join(f"{at}-{at}" for at in range(len(each))) for each in words]
    corpus = Corpus(words, links, [each if at % 2 else [*each[:-1], "x"] for at, each in enumerate(words)])
    assert learn(corpus, LearnOptions(ranker="none")).verdict.left_out == {"copy": 150}


def test_wrong_translations_are_marked_and_left_out(run, text):
    spoiled = text(target=with_every(3, lambda at: ENGLISH[(at + 150) % 300]))
    assert "look like wrong translations" in run("prepare", *spoiled, "-o", "p").err
    blocks = Path("p.conllu").read_text("utf-8").split("\n\n")
    marked = {at for at, block in enumerate(blocks) if "# left_out = wrong translation" in block}
    assert len(marked) > 60 and all(at % 3 == 0 for at in marked)
    prepared = "--source", "p.conllu", "--align", "p.align", *RULES_ALONE
    run("learn", *prepared, "-o", "m"), run("learn", *prepared, "--no-filter", "-o", "all")
    assert load_model("m").verdict.left_out["wrong translation"] == len(marked)
    assert "wrong translation" not in load_model("all").verdict.left_out
    run("prepare", "--source", "p.conllu", *text()[2:], "-o", "mended")
    assert "left_out" not in Path("mended.conllu").read_text("utf-8")


@pytest.mark.parametrize("command", ["learn", "prepare", "align", "check"])
def test_lines_out_of_step_are_named(run, text, command):
    shifted = text(target=[*ENGLISH[:150], *ENGLISH[151:], ENGLISH[150]])
    flags = {"learn": (*RULES_ALONE, "-o", "m"), "prepare": ("-o", "p")}.get(command, ())
    done = run(command, *shifted, *flags)
    ((first, last),) = re.findall(r"s: lines (\d+) to (\d+) look out of step: .* 1 line earlier", done.err + done.out)
    assert abs(int(first) - 151) <= 5 and int(last) >= 295


def test_a_corpus_that_is_shifted_throughout_gets_a_bad_verdict(run, text):
    said = run("learn", *text(target=[*ENGLISH[1:], ENGLISH[0]]), "-o", "m").err
    assert "look out of step" in said and "likely cause: the sides do not match" in said


def lengths(count, seed=1):
    dice = random.Random(seed)
    source = [round(dice.lognormvariate(4.5, 0.6)) + 1 for _ in range(count)]
    return source, [round(length * dice.lognormvariate(0, 0.15)) for length in source]


def stretches(source, target):
    steps = StepCheck("c")
    for pair in zip(source, target, strict=True):
        steps.add(*pair)
    return steps.finish()


@pytest.mark.parametrize("shift", [1, 3, -2, 40])
def test_a_stretch_is_found_by_lengths_alone_also_across_windows(monkeypatch, shift):
    monkeypatch.setattr("latticereorder.corpus.out_of_step._WINDOW", 1000)
    source, target = lengths(3000)
    target[700:1400] = [*target[700:1400][-shift:], *target[700:1400][:-shift]]
    ((start, end, found),) = stretches(source, target)
    assert found == shift and abs(start - 700) <= 5 and abs(end - 1400) <= 5


def test_sorted_even_or_blank_lines_are_not_out_of_step():
    source, target = lengths(3000)
    assert not stretches(source, target) and not stretches(*zip(*sorted(zip(source, target, strict=True)), strict=True))
    assert not stretches([5] * 100, [7] * 100) and not stretches([0] * 9, [3] * 9) and not stretches([4], [4])


def test_shuffled_sides_are_named_and_a_small_corpus_loses_no_pair_to_its_low_scores(caplog):
    dice = random.Random(2)
    for count in (100, 400):
        noise = NoiseCheck("c")
        for _ in range(count):
            noise.add(PairFacts(10, 10), dice.gauss(0, 0.15))
        assert set(noise.finish(True)) == {Noise.NONE} and ("may not match" in caplog.text) == (count == 400)


def test_text_in_another_language_gets_a_warning(caplog):
    model = learn(Corpus(GERMAN, target=ENGLISH, raw=True), LearnOptions(ranker="none"))
    list(reorder(model, Corpus(SAMPLE / "new.de", raw=True)))
    assert "does not fit" not in caplog.text
    list(reorder(model, Corpus(SAMPLE / "new.en", raw=True)))
    assert "does not fit the model" in caplog.text and "swapped" in caplog.text


def test_a_blank_target_is_named(run, text):
    said = run("learn", *text(target=[""] * 300), *RULES_ALONE, "-o", "m").err
    assert "check --target" in said and "--align" not in said


@needs_shared
def test_no_shared_corpus_looks_out_of_step():
    for source in SHARED.glob("corpora/*/dev.src"):
        problems = check(Corpus(source, target=source.with_suffix(".tgt"))).problems
        assert not [each for each in problems if "out of step" in each.message or " pairs " in each.message]
