"""What `experiment` makes of its inputs: it keeps them, notices their changes, and is not flattered by them."""

import errno
import os
import sys
from pathlib import Path
from statistics import fmean, stdev

import pytest
from helpers import TEST, needs_module

from latticereorder import (
    BuildOptions,
    Cluster,
    Corpus,
    ExperimentOptions,
    LearnOptions,
    Model,
    TuneOptions,
    experiment,
)
from latticereorder.analysis.demo import SAMPLE, sample_corpus
from latticereorder.analysis.ladder.contents import Contents
from latticereorder.analysis.ladder.workspace import Workspace

SAMPLE_PAIRS = list({each.words: each for each in sample_corpus("train")}.values())
QUICK = "--rounds", 2, "--bootstrap", 50, "--beam", 60, "-o", "out"


@pytest.fixture
def parts(write):
    """Writes the parts from these ranges of the sample's pairs, and returns their flags."""

    def parts(train=slice(60), dev=slice(60, 70), test=slice(70, 80)):
        flags = []
        for part, chosen in {"train": train, "dev": dev, "test": test}.items():
            pairs = SAMPLE_PAIRS[chosen]
            write(f"{part}.src", "".join(" ".join(each.words) + "\n" for each in pairs))
            write(f"{part}.tgt", "".join(" ".join(each.target) + "\n" for each in pairs))
            write(f"{part}.align", "".join(" ".join(f"{i}-{j}" for i, j in each.links) + "\n" for each in pairs))
            flags += [f"--{part}", part]
        return flags

    return parts


def test_runs_give_a_mean_and_add_to_earlier_ones(run, parts):
    arguments = "experiment", *parts(), *QUICK, "--rows", "distortion", "--json"
    single = run(*arguments)
    several = run(*arguments, "--runs", 2)
    steps = [line for line in several.err.splitlines() if line.endswith("...")]
    assert "warning" not in single.err and len(steps) == 4 and all("@2" in step for step in steps)
    for alone, row in zip(single.json["rows"], several.json["rows"], strict=True):
        assert alone["runs"] == [alone["bleu"]] == row["runs"][:1] and alone["spread"] is None
        assert (row["bleu"], row["spread"]) == pytest.approx((fmean(row["runs"]), stdev(row["runs"])))
        scored = run("score", "--ref", "test.tgt", f"out/translations/{row['name']}@2.hyp", "--json").json
        assert row["runs"][1] == pytest.approx(scored["systems"][0]["bleu"])
    assert "spread" in Path("out/ladder.txt").read_text()
    run(*arguments, "--seed", 2, "-o", "second")
    assert Path("out/distortion@2.ini").read_text() == Path("second/distortion.ini").read_text()


def test_further_text_reaches_the_language_model_but_references_do_not(run, write, parts):
    arguments = "experiment", *parts(), *QUICK, "--rows", "monotone", "--lm-text", "more"
    references = Path("test.tgt").read_text().upper()
    write("more", references + "the zebra sleeps .\n")
    for _ in range(2):  # A finished step warns again.
        assert "more: 10 lines are references" in run(*arguments).err
    arpa = Path("out/models/target.arpa")
    assert "zebra sleeps" in arpa.read_text() and "THE" not in arpa.read_text()
    write("more", "the okapi sleeps .\n")
    assert "references" not in run(*arguments).err and "okapi" in arpa.read_text()


def test_parts_that_overlap_are_counted(run, parts):
    outcome = run("experiment", *parts(dev=slice(62, 70), test=slice(55, 65)), *QUICK, "--rows", "monotone", "--json")
    in_training, in_dev = outcome.json["warnings"]
    assert "5 of the 10 test pairs are in the training part" in in_training and "3 of the 10 test pairs" in in_dev
    assert in_training in outcome.err and in_training in Path("out/ladder.txt").read_text()


def test_an_input_inside_the_folder_is_never_overwritten(run, refuse, parts):
    settings = *QUICK, "--rows", "monotone"
    run("experiment", *parts()[:2], *settings)
    before = {path: path.read_bytes() for path in Path("out").glob("[pmt]*/*")}
    os.symlink("out/translations/monotone.hyp", "link")
    assert "its inputs" in refuse("experiment", "--train", "out/parts/train", *settings)
    assert "its inputs" in refuse("experiment", *parts()[:2], *settings, "--lm-text", "out/ladder.txt")
    assert before == {path: path.read_bytes() for path in before}
    assert "its inputs" in refuse("experiment", *parts()[:2], *settings, "--lm-text", "link")
    assert Path("link").read_bytes() == before[Path("out/translations/monotone.hyp")]


@pytest.mark.parametrize(
    "value",
    [
        Corpus(["a"], tagger="classes:folder/file"),
        Corpus(["a"], tagger="spacy:folder"),
        Corpus(["a"], keep_spans="folder/file"),
        Model(tagger="udpipe:folder/file"),
        LearnOptions(precedence="folder/file"),
        BuildOptions(extra_rules="folder/file"),
        ExperimentOptions(lm_text=("folder/file",)),
        {"tool": [Path("folder/file")]},
    ],
)
def test_a_key_holds_the_content_of_every_file_that_is_named(write, value):
    os.mkdir("folder")
    write("folder/meta.json", "{}")
    keys = []
    for text in ("one", "two", "one"):
        write("folder/file", text)
        keys.append(Contents().key(value))
    assert keys[0] == keys[2] != keys[1]


def test_a_file_that_a_step_finds_by_itself_counts_too(write):
    with Workspace("out") as workspace:
        with workspace.step("step", [], []):
            list(Corpus(write("beside", "a\n")))
        assert not workspace.step("step", [], []).is_due
        write("beside", "b\n")
        assert workspace.step("step", [], []).is_due


def test_text_without_links_gives_the_model_of_learn(run, parts):
    flags = parts()
    for part in ("train", "dev", "test"):
        os.remove(f"{part}.align")
    outcome = run("experiment", *flags, *QUICK, "--rows", "best-order", "--ranker", "none")
    run("learn", "--source", "train.src", "--target", "train.tgt", "--ranker", "none", "-o", "m")
    assert Path("m").read_bytes() == Path("out/models/reordering.model").read_bytes() and "classes;" not in outcome.err


def test_parts_of_a_prepared_corpus_keep_its_classes(run, parts):
    parts()
    run("prepare", "--source", "train.src", "--target", "train.tgt", "--align", "train.align", "-o", "p")
    outcome = run("experiment", "--train", "p", *QUICK, "--rows", "best-order", "--ranker", "none")
    assert Path("out/parts/train.classes").read_bytes() == Path("p.classes").read_bytes()
    assert "word classes that tagged it" not in outcome.err


def test_a_key_holds_the_code(monkeypatch):
    key = Contents().key(None)
    monkeypatch.setattr("latticereorder.analysis.ladder.contents._code_digest", lambda: "other")
    assert Contents().key(None) != key


@pytest.mark.skipif(sys.platform == "win32", reason="there is no flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS])
def test_a_folder_without_locks_is_used_with_a_warning(tmp_path, monkeypatch, caplog, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", flock)
    with Workspace(tmp_path) as workspace:
        with workspace.step("step", [], ["file"]) as (path,):
            path.write_text("done")
        assert not workspace.step("step", [], ["file"]).is_due
    assert "has no locks" in caplog.text


def test_without_pynini_the_rows_of_rules_are_left_out(run, refuse, parts, monkeypatch, ranker_model, rules_model):
    monkeypatch.setitem(sys.modules, "pynini", None)
    arguments = "experiment", *parts()[:2], "--dev", SAMPLE / "test", "--test", SAMPLE / "test", *QUICK, "--json"
    outcome = run(*arguments, "--model", ranker_model)
    names = [row["name"] for row in outcome.json["rows"]]
    assert names == ["monotone", "distortion", "best-order", "best-order+distortion", "ranker", "oracle"]
    assert "need pynini" in outcome.err.splitlines()[0] and "need pynini" in outcome.json["left_out"][0]
    assert len(run(*arguments, "--ranker", "none").json["rows"]) == 3
    assert "the row paper needs pynini" in refuse(*arguments, "--rows", "paper")
    result = run("analyze", "--model", ranker_model, *TEST, "--json").json
    assert [row["name"] for row in result["rows"]] == ["monotone", "ranker"] and "pynini" in result["left_out"][0]
    assert "need pynini" in refuse("analyze", "--model", rules_model, *TEST)


@needs_module("distributed")
def test_a_cluster_gives_the_ladder_of_one_process(parts):
    from distributed import LocalCluster

    parts()
    options = ExperimentOptions(rows=("best-order+distortion", "short"), beam=60)
    settings = {"learn_options": LearnOptions(ranker="none"), "tune_options": TuneOptions(rounds=1)}
    alone = experiment("train", "dev", "test", "alone", options, **settings)
    workers = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**workers, processes=False, protocol="tcp://", silence_logs=50) as cluster:
        shared = experiment(
            "train", "dev", "test", "shared", options, **settings, jobs=Cluster(cluster.scheduler_address)
        )
    assert shared.to_json() == alone.to_json() and [row["name"] for row in alone.rows] == ["monotone", *options.rows]
