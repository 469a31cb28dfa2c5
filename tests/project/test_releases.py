"""What earlier releases wrote and offered must keep working. Never regenerate the files in data/v*."""

import hashlib
import json
from pathlib import Path

import pytest
from helpers import all_paths
from interface import command_flags, public_calls

from latticereorder import BuildOptions, Corpus, LatticeFile, build, load_model

V1 = Path(__file__).parents[1] / "data" / "v1"
INTERFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(V1.parent.glob("v*/interface.json"))}
each_release = pytest.mark.parametrize("interface", INTERFACES.values(), ids=INTERFACES)
SOURCE = Corpus(V1 / "source.conllu")


def orders(lattices):
    return [dict(all_paths(lattice)) for lattice in lattices]


def test_the_samples_of_releases_are_frozen():
    """If this fails, restore the file. A changed result needs a new version, with samples in a folder of its own."""
    frozen = dict(line.split()[::-1] for line in (V1.parent / "SHA256SUMS").read_text().splitlines())
    names = [f"{path.parent.name}/{path.name}" for path in V1.parent.glob("*v[0-9]*/*")]
    assert {name: hashlib.sha256((V1.parent / name).read_bytes()).hexdigest() for name in names} == frozen


@pytest.mark.parametrize("name", ["lattices.jsonl", "lattices.far", "lattices.plf"])
def test_version_1_lattices_are_what_the_version_1_model_builds(name):
    built = orders(build(load_model(V1 / "ranker.model"), SOURCE))
    assert orders(LatticeFile(V1 / name, SOURCE)) == [pytest.approx(paths, abs=0.01) for paths in built]
    assert len(built) == 4


def test_version_1_rules_open_whole():
    model, text = load_model(V1 / "ranker.model"), load_model(V1 / "rules.txt")
    assert list(model.rules()) == list(text.rules()) and model.tags == text.tags == ("A", "B")
    lattices = build(text, SOURCE, BuildOptions(rules=("tree",)))
    assert orders(lattices) == [pytest.approx({(0, 1): 0.25, (1, 0): 0.75})] * 4


def test_version_1_word_classes(write):
    (sentence,) = Corpus(write("s", "a b c\n"), tagger=f"classes:{V1 / 'words.classes'}")
    stored = dict(line.split("\t") for line in (V1 / "words.classes").read_text().splitlines()[1:])
    assert sentence.tags == (stored["a"], stored["b"], stored["c"])


def test_a_version_1_ranker_gives_the_releases_orders_and_lattices(run):
    arguments = "--model", V1 / "sample.model", "--source", V1 / "sample.conllu"
    assert run("reorder", *arguments, "--format", "order").out == (V1 / "sample.order").read_text()
    run("build", *arguments, "--max-arcs-per-word", 4, "-o", "l.jsonl")
    for built, stored in zip(LatticeFile("l.jsonl"), LatticeFile(V1 / "sample.jsonl.gz"), strict=True):
        assert [arc[:3] for arc in built.arcs] == [arc[:3] for arc in stored.arcs]
        assert [arc[3] for arc in built.arcs] == pytest.approx([arc[3] for arc in stored.arcs])


def test_a_version_2_model_and_its_rules_open_whole(run):
    model, folder = load_model(V1.with_name("v2") / "sample.model"), V1.with_name("v2")
    arguments = "--model", folder / "sample.model", "--source", V1 / "sample.conllu", "--format", "order"
    assert run("reorder", *arguments).out == (folder / "sample.order").read_text()
    text = load_model(folder / "rules.txt")
    assert list(text.rules()) == list(model.rules())[::40] and text.to_text() == (folder / "rules.txt").read_text()


def test_a_version_2_model_without_context_opens_whole(run):
    path = V1.with_name("v2") / "no-context.model"
    arguments = "--model", path, "--source", V1 / "sample.conllu", "--format", "order"
    assert run("reorder", *arguments).out == path.with_suffix(".order").read_text()
    assert load_model(path).to_bytes() == path.read_bytes() and not load_model(path).ranker.has_context


def test_a_version_3_model_tags_text_itself(run):
    folder = V1.with_name("v3")
    arguments = "--source", folder / "new.de", "--raw", "--format", "order"
    assert run("reorder", "--model", folder / "sample.model", *arguments).out == (folder / "sample.order").read_text()
    model, text = load_model(folder / "sample.model"), load_model(folder / "rules.txt")
    assert model.to_bytes() == (folder / "sample.model").read_bytes() and text.classes == model.classes is not None
    assert text.to_text() == model.to_text() == (folder / "rules.txt").read_text("utf-8")


def test_a_version_4_model_keeps_its_sentence_ends_tokeniser_and_verdict(run):
    folder = V1.with_name("v4")
    arguments = "--source", folder / "new.de", "--raw", "--format", "order"
    assert run("reorder", "--model", folder / "sample.model", *arguments).out == (folder / "sample.order").read_text()
    model, text = load_model(folder / "sample.model"), load_model(folder / "rules.txt")
    assert model.to_bytes() == (folder / "sample.model").read_bytes() and model.verdict.is_better
    assert text.to_text() == model.to_text() == (folder / "rules.txt").read_text("utf-8")
    assert text.sentence_ends is not None and text.raw.tokeniser == 2 and "das" in text.common_words.words


def test_version_1_of_an_aligners_tables(run):
    folder = V1.with_name("v3")
    text = "--source", folder / "new.de", "--target", folder / "new.en", "--raw"
    run("prepare", *text, "--from", folder / "sample", "-o", "p")
    assert Path("p.align").read_text() == (folder / "new.align").read_text()


def test_a_version_1_model_is_written_again_as_it_was(run):
    assert run("rules", "--model", V1 / "ranker.model").out == (V1 / "rules.txt").read_text()
    assert load_model(V1 / "ranker.model").to_bytes() == (V1 / "ranker.model").read_bytes()


@each_release
def test_every_call_that_a_release_took_is_still_taken(interface):
    today = public_calls()
    for name, released in interface.items():
        if " " in name:
            continue
        assert name in today
        current = {each.removesuffix(" optional"): each.endswith(" optional") for each in today[name] or ()}
        due = {each.removesuffix(" optional"): each.endswith(" optional") for each in released or ()}
        positional = [each for each in due if "positional" in each]
        assert list(current)[: len(positional)] == positional and due.keys() <= current.keys(), name
        assert all(is_optional for each, is_optional in current.items() if due.get(each, True)), name


@each_release
def test_every_command_line_that_a_release_took_is_still_taken(interface):
    today, commands = command_flags(), {name.split()[0] for name in interface if " " in name}
    assert {name for name in interface if " " in name} <= today.keys()
    for name, (count, is_required, choices) in today.items():
        if name in interface:
            due_count, was_required, due_choices = interface[name]
            assert count == due_count and is_required <= was_required, name
            assert choices is None or set(due_choices or [None]) <= set(choices), name
        else:
            assert not (is_required and name.split()[0] in commands), name
