"""`experiment` on the sample."""

import json
import re
import shutil
from pathlib import Path

import pytest

from latticereorder import BuildOptions, Corpus, ExperimentOptions, LatticeFile, Model, TuneOptions, experiment
from latticereorder.analysis.demo import SAMPLE, sample_corpus
from latticereorder.analysis.ladder.workspace import Workspace

PARTS = "--train", SAMPLE / "train", "--dev", SAMPLE / "test", "--test", SAMPLE / "test"
QUICK = "-o", "out dir", "--rounds", 3, "--bootstrap", 50
OUT = Path("out dir")


def steps_of(outcome):
    return re.findall(r"latticereorder: (.*) \.\.\.", outcome.err)


def test_the_ladder(run, ranker_model):
    result = run("experiment", *PARTS, *QUICK, "--model", ranker_model, "--json").json
    rows = {row["name"]: row for row in result["rows"]}
    assert list(rows)[:5] == ["monotone", "distortion", "best-order", "best-order+distortion", "short"] and list(rows)[
        -3:
    ] == [
        "paper",
        "ranker",
        "oracle",
    ]
    assert all({"arcs", "best_distance", "oracle_distance", "bleu"} <= row.keys() for row in rows.values())
    assert rows["monotone"]["bleu"] < rows["distortion"]["bleu"] < min(rows["ranker"]["bleu"], rows["oracle"]["bleu"])
    assert (
        rows["oracle"]["best_distance"] == 0
        and rows["distortion"]["decoder_distance"] < rows["monotone"]["best_distance"]
    )
    assert (
        rows["short"]["table"] == rows["paper"]["table"] != rows["ranker"]["table"]
        and rows["short"]["weights"] == "short+long+tree-rec-partial"
        and rows["best-order"]["table"] == "best-order"
    )
    assert (
        json.loads((OUT / "ladder.json").read_text()) == result
        and r"\begin{tabular}" in (OUT / "ladder.tex").read_text()
    )
    assert "over distortion" in (OUT / "report.html").read_text() and "p=" in (OUT / "ladder.txt").read_text()

    assert "path=models/best-order.reordering" in (OUT / "best-order+distortion.ini").read_text()
    assert (OUT / "models/best-order.reordering").read_text() != (OUT / "models/monotone.reordering").read_text()
    first, second = (line for line in (OUT / "ladder.txt").read_text().splitlines() if " for “" in line)
    assert result["baseline"] == "distortion" and f"against {rows['distortion']['bleu']:.1f} for “distortion”" in first
    assert "for “best-order+distortion”" in second

    files = [OUT / "translations" / f"{name}.hyp" for name in rows]
    scored = run("score", "--ref", SAMPLE / "test.tgt", *files, "--bootstrap", 50, "--json").json["systems"]
    for row, system in zip(rows.values(), scored, strict=True):
        for metric in ("bleu", "chrf", "ribes"):
            assert row[metric] == pytest.approx(system[metric])
            assert row["intervals"][metric] == pytest.approx(system["intervals"][metric])
    pair = next(pair for pair in result["pairs"] if (pair["first"], pair["second"]) == ("monotone", "ranker"))
    assert (
        pair["interval"][0] < pair["gain"] < pair["interval"][1] and pair["p_value"] == scored[-2]["p_values"]["bleu"]
    )

    for name, source in (
        ("ranker", "ranker.test.jsonl"),
        ("distortion", "monotone.test.txt"),
        ("best-order+distortion", "best-order.test.txt"),
    ):
        decoded = run(
            "decode", "--config", OUT / f"{name}.ini", "--lattices", OUT / "inputs" / source, "--decoder", "builtin"
        )
        assert decoded.out == (OUT / "translations" / f"{name}.hyp").read_text()


def test_only_what_is_missing_damaged_or_stale_is_redone(run, monkeypatch, tmp_path):
    sample = shutil.copytree(SAMPLE, tmp_path / "sample")
    arguments = (
        "experiment",
        *PARTS[:4],
        "--test",
        sample / "test",
        *QUICK,
        "--ranker",
        "none",
        "--rows",
        "short",
        "--phrases",
        "lattices",
    )
    with monkeypatch.context() as patch:
        patch.setattr("latticereorder.analysis.ladder.decoding_steps.tuned_weights", lambda *_: pytest.exit("stopped"))
        with pytest.raises(pytest.exit.Exception):
            run(*arguments)
    first = run(*arguments)
    assert steps_of(first)[0] == "weights of monotone" and not steps_of(run(*arguments))

    table = OUT / "models" / "short.table"
    table.write_bytes(table.read_bytes()[:500])
    (OUT / "translations" / "monotone.hyp").unlink()
    again = run(*arguments, "--jobs", 2)
    assert steps_of(again)[1:] == ["phrases of short", "translations of monotone"] and again.out == first.out

    (sample / "test.tgt").write_text((SAMPLE / "test.tgt").read_text().replace("the ", "a "))
    changed = run(*arguments)
    assert changed.out != first.out and "language model" not in steps_of(changed)


def test_a_row_for_outside_orders_needs_no_model(run, refuse, write):
    for part in ("train", "test"):
        run(
            "oracle",
            "--source",
            SAMPLE / f"{part}.conllu",
            "--align",
            SAMPLE / f"{part}.align",
            "--format",
            "order",
            "-o",
            part,
        )
    arguments = "experiment", *PARTS, *QUICK, "--rows", "oracle"
    _, outside, oracle = run(*arguments, "--order", "tool", "train", "test", "test", "--json").json["rows"]
    assert (
        outside["name"] == "tool"
        and outside["bleu"] == oracle["bleu"]
        and not (OUT / "models" / "reordering.model").exists()
    )
    assert (OUT / "models" / "tool.table").read_text() == (OUT / "models" / "oracle.table").read_text()
    assert "cannot be called" in refuse(*arguments, "--order", "../x", "train", "test", "test")
    assert "no such file" in refuse(*arguments, "--order", "tool", "train", "test", "nowhere")
    assert "nowhere.src: no such file" in refuse(*arguments, "--dev", "nowhere")


def test_spans_stay_whole_in_every_row(tmp_path):
    part = Corpus(["a b c"] * 3, ["0-2 1-1 2-0"] * 3, ["z y x"] * 3, keep_spans=["0-1"] * 3)
    rows = ExperimentOptions(rows=("best-order", "precedence-reverse", "oracle"))
    settings = {"build_options": BuildOptions(precedence="reverse"), "tune_options": TuneOptions(rounds=1)}
    experiment(part, part, part, tmp_path, rows, model=Model(), **settings)
    assert {(tmp_path / "inputs" / f"{name}.test.txt").read_text() for name in rows.rows[::2]} == {"c a b\n" * 3}
    assert {each.best_order() for each in LatticeFile(tmp_path / "inputs/precedence-reverse.test.jsonl")} == {(2, 0, 1)}


def test_raw_text_is_divided_aligned_and_translated(run, write):
    pairs = [(" ".join(each.words), " ".join(each.target)) for each in sample_corpus("train")] * 2
    source, target = (write(f"{k}.txt", re.sub(" ([,.])", r"\1", "\n".join(pair[k] for pair in pairs))) for k in (0, 1))
    text = "--source", source, "--target", target, "--raw", "--held-out", 15
    arguments = "experiment", *text, *QUICK, "--ranker", "none"
    outcome = run(*arguments, "--json")
    rows = {row["name"]: row["bleu"] for row in outcome.json["rows"]}
    assert rows["monotone"] < min(rows["paper"], rows["oracle"]) and not any("tree" in name for name in rows)
    assert "need trees" in outcome.json["left_out"][0] and "verb" in outcome.json["left_out"][1]
    assert "tokenize:icu" in outcome.json["signature"] and "warning" not in outcome.err

    for side in ("src", "tgt"):
        train, dev, test = (
            (OUT / "prepared" / f"{part}.{side}-tokens").read_text().splitlines() for part in ("train", "dev", "test")
        )
        assert len(dev) == len(test) == 15 and not set(train) & {*dev, *test} and len(train) > 400
        assert all(line.endswith(" .") for line in test)
    assert not steps_of(run(*arguments))


def test_a_part_without_links_is_aligned_by_the_training_part_alone(run, tmp_path):
    sample = shutil.copytree(SAMPLE, tmp_path / "sample")
    (sample / "test.align").unlink()
    arguments = "experiment", *PARTS[:4], "--test", sample / "test", *QUICK, "--rows", "oracle", "--json"
    monotone, oracle = run(*arguments).json["rows"]
    assert monotone["bleu"] < oracle["bleu"]
    assert (OUT / "prepared" / "train.align").read_text() == (SAMPLE / "train.align").read_text()
    (sample / "test.tgt").write_text((SAMPLE / "test.tgt").read_text().replace("the ", "a "))
    assert [step for step in steps_of(run(*arguments)) if "links" in step] == ["tags and links of test"]


def test_an_edited_precedence_table_is_learned_on_again(run, write):
    arguments = "experiment", *PARTS, *QUICK, "--rows", "best-order", "--ranker", "none", "--precedence", "p.txt"
    write("p.txt", "V* : * HEAD\n")
    run(*arguments)
    write("p.txt", "V* : nsubj aux HEAD *\n")
    again = run(*arguments)
    assert "reordering model" in steps_of(again) and again.out == run(*arguments, "-o", "new").out


def test_a_folder_in_use_and_a_wrong_row_are_refused_before_any_work(refuse):
    assert "--rows cannot be 'rankr'" in refuse("experiment", *PARTS, *QUICK, "--rows", "rankr") and not OUT.exists()
    with Workspace(OUT):
        assert "another experiment is running" in refuse("experiment", *PARTS, *QUICK)
