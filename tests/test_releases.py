"""What earlier releases wrote and offered must keep working. Never regenerate the files in data/v1."""

from pathlib import Path

import pytest
from helpers import all_paths

import latticereorder
from latticereorder import BuildOptions, Corpus, LatticeFile, build, load_model

V1 = Path(__file__).with_name("data") / "v1"
SOURCE = Corpus(V1 / "source.conllu")


def orders(lattices):
    return [dict(all_paths(lattice)) for lattice in lattices]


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


def test_every_public_name_resolves():
    assert all(getattr(latticereorder, name) for name in latticereorder.__all__)
