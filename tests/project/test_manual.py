"""The manual agrees with the program: its commands, examples, worked lattices and notebook."""

import ast
import doctest
import math
import re
import runpy
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT, all_paths
from nbclient import NotebookClient

import latticereorder
from latticereorder import Corpus, LatticeFile, Reorderer, build, closest_path, load_model
from latticereorder.analysis.demo import SAMPLE, sample_corpus
from latticereorder.cli.main import COMMANDS, make_parser
from latticereorder.formats.plf import PlfStyle, to_plf
from latticereorder.lattice.drawing import to_svg

PAGES = sorted([ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/*.md")])
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def anchors(page):
    """As GitHub makes them of the headings."""
    prose = re.sub("```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall("(?m)^#+ (.*)", prose)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_shown_commands_parse_and_links_lead_somewhere(page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if line.startswith("latticereorder "):
            assert make_parser().parse_args(shlex.split(line, comments=True)[1:]).run
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists() and (not anchor or anchor in anchors(linked)), f"{target}#{anchor}"


def test_every_command_and_public_name_is_described():
    commands, api = ((ROOT / "docs" / name).read_text("utf-8") for name in ("commands.md", "api.md"))
    assert [name for name in COMMANDS if f"`{name}`" not in commands] == []
    assert [name for name in latticereorder.__all__ if not re.search(rf"`{name}\b", api)] == []


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLE, tmp_path / "sample"))
    exec("".join(blocks(ROOT / "docs" / "api.md", "python")), {})
    assert len((tmp_path / "sample" / "test.plf").read_text("utf-8").splitlines()) == 20


def test_the_walk_through_the_core():
    results = doctest.testfile(str(ROOT / "docs" / "architecture.md"), module_relative=False, encoding="utf-8")
    assert results.attempted > 15 and not results.failed


def test_the_files_that_the_architecture_page_names_exist():
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    files = [
        path.as_posix()
        for folder in ("latticereorder", "tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
    ]
    missing = {name for name in named if not any(file.endswith(f"/{name}") for file in files)}
    assert missing == {"latticereorder/rules/NAME.py", "rules/initial.py"}


def test_the_round_trip_through_pynini(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "fst", tmp_path / "fst").parent)
    exec("".join(blocks(ROOT / "fst" / "README.md", "python")), names := {})
    last = 0.48 / (0.48 + 0.32 * math.exp(-2))
    assert dict(all_paths(names["edited"])) == pytest.approx({(2, 1, 0): last, (0, 2, 1): 1 - last}, abs=1e-4)
    assert f"{last:.3f}" == "0.917" and "'forks'" in (tmp_path / "edited.plf").read_text()


@pytest.fixture
def follow(run, tmp_path, monkeypatch):
    """Runs shell blocks in a copy of the sample, and returns a reader of the tokens in a file."""
    monkeypatch.chdir(shutil.copytree(SAMPLE, tmp_path / "sample"))

    def follow(shown):
        for block in (block.replace("\\\n", " ") for block in shown):
            for line in block.splitlines() if "latticereorder " in block else [block]:
                if line.startswith("latticereorder "):
                    assert "warning" not in run(*shlex.split(line, comments=True)[1:]).err, line
                else:
                    subprocess.run(["sh", "-ec", line], check=True)
        return lambda name: [line.split() for line in Path(name).read_text("utf-8").splitlines()]

    return follow


def test_the_readme_goes_from_raw_text_to_the_ladder(follow):
    tokens = follow(block for block in blocks(ROOT / "README.md", "sh") if block.startswith("latticereorder "))
    assert len(tokens("new.reordered")) == len(tokens("new.plf")) == 20
    bleus = {row[0]: float(row[1]) for row in tokens("ladder/ladder.txt") if row[:1] in (["monotone"], ["ranker"])}
    assert bleus["ranker"] > bleus["monotone"]


def test_the_page_on_rules(follow):
    follow(blocks(ROOT / "docs" / "rules.md", "sh"))
    assert len(list(LatticeFile("paper.far"))) == 20


def test_the_three_uses_in_neural_translation(follow):
    tokens = follow(blocks(ROOT / "docs" / "neural.md", "sh"))
    assert len(tokens("pairs.tsv")) == 301 and len(tokens("kept.src")) == len(tokens("kept.tgt")) == 150
    pieces = tokens("train.bpe")
    for name in ("train.ranks", "oracle.ranks"):
        assert [sorted(map(int, line)) for line in tokens(name)] == [list(range(len(line))) for line in pieces]
    pairs = list(zip(pieces[0], tokens("train.ranks")[0], strict=True))
    assert tokens("train.marian")[0] == [f"{piece}|r{rank}" for piece, rank in pairs]
    assert tokens("train.opennmt")[0] == [f"{piece}\uffe8{rank}" for piece, rank in pairs]
    references, moved = tokens("prepared.tgt-tokens"), tokens("monotone.en")
    assert list(map(sorted, references)) == list(map(sorted, moved)) and references != moved


def test_the_sample_is_what_its_script_makes_today(tmp_path):
    """If this fails, run corpora/make_sample.py. Weights depend on the processor, so their shapes stand in."""
    runpy.run_path(str(ROOT / "corpora" / "make_sample.py"))["write_sample"](tmp_path)
    assert all(path.read_bytes() == (SAMPLE / path.name).read_bytes() for path in tmp_path.glob("[!s]*"))

    def described(model):
        ranker, sizes = model.ranker, {name: len(data) for name, data in model.ranker.to_bytes().items()}
        return model.to_text(), ranker.architecture, ranker.version, ranker.slots.tolist(), sizes

    assert described(load_model(SAMPLE / "sample.model")) == described(load_model(tmp_path / "sample.model"))


@pytest.mark.parametrize("path", sorted(ROOT.glob("fst/*.txt")), ids=lambda path: path.stem)
def test_the_worked_lattices(path):
    (lattice,) = build(load_model(path.with_suffix(".rules")), Corpus(path.with_suffix(".tree")))
    printed = lattice.to_fst().set_input_symbols(None).print()
    for line, due in zip(printed.splitlines(), path.read_text().splitlines(), strict=True):
        weight, due_weight = (math.fsum(map(float, text.split()[4:])) for text in (line, due))
        assert line.split()[:4] == due.split()[:4] and weight == pytest.approx(due_weight, abs=1e-4)
    rows = re.findall(rf"\| `{path.stem}` \| `(.*?)` \| ([0-9.]+)", path.with_name("README.md").read_text("utf-8"))
    found = {" ".join(lattice.words[at] for at in order): probability for order, probability in all_paths(lattice)}
    assert found == pytest.approx({words: float(probability) for words, probability in rows})


def test_the_tutorial_runs_and_draws_a_lattice(tmp_path, monkeypatch, ranker_model):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "notebooks" / "tutorial.ipynb", 4)
    NotebookClient(notebook, timeout=300).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("Buch" in data.get("image/svg+xml", "") for data in shown)


def test_the_architecture_page_lists_the_folders_in_import_order():
    listed = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.MULTILINE)
    folders = {path.name for path in (ROOT / "latticereorder").iterdir() if any(path.glob("*.py"))}
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    layers = [name for layer in contract["layers"][::-1] for name in layer.split(" | ") if name in listed]
    assert listed == [*layers, "sample"] and set(layers) == folders


def test_every_public_name_and_every_kernel_has_a_docstring():
    undocumented = []
    for path in (ROOT / "latticereorder").rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            name, decorators = getattr(node, "name", None), getattr(node, "decorator_list", ())
            is_kernel = any(ast.unparse(each).startswith("compiled") for each in decorators)
            is_public = name in latticereorder.__all__ and getattr(latticereorder, name).__module__.endswith(path.stem)
            is_class = is_public and isinstance(node, ast.ClassDef)
            members = [each for each in node.body if isinstance(each, ast.FunctionDef)] if is_class else []
            wanted = [node] * (is_kernel or is_public) + [each for each in members if each.name[0] != "_"]
            undocumented += [f"{path.name}: {each.name}" for each in wanted if not ast.get_docstring(each)]
    assert undocumented == []


def test_the_readmes_example_is_what_the_program_makes():
    sentence = list(sample_corpus("test"))[8]
    lattice = Reorderer(load_model(ROOT / "docs" / "example.rules")).lattice(sentence)
    oracle, readme = closest_path(lattice, sentence).order, (ROOT / "README.md").read_text("utf-8")
    assert to_plf(lattice, PlfStyle()) in readme and " ".join(sentence.reordered(oracle).words) in readme
    assert (ROOT / "docs" / "example.svg").read_text("utf-8") == to_svg(lattice, oracle=oracle) + "\n"


def test_the_page_on_the_verdict(run, follow):
    page = ROOT / "docs" / "verdict.md"
    follow(blocks(page, "sh"))
    summary = run("rules", "--model", "my.model", "--summary").out
    # Training rounds differently on other processors, so the model's own figures may differ.
    without_figures = re.sub(r"\d\.\d+", "N", summary).replace("\n  ", "\n")
    assert re.sub(r"\d\.\d+", "N", blocks(page, "text")[0]) in without_figures
