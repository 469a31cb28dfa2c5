"""The package as users get it: installed outside the checkout, read-only, and with nothing compiled yet."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, TRAIN

from latticereorder.cli.main import COMMANDS, make_parser
from latticereorder.runtime.compiled import COMPILING_EVERY_TIME


def call(*command, **settings):
    outcome = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=500, **settings)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


@pytest.fixture
def checkout(tmp_path):
    """A clean copy, since building writes beside the source."""
    folder, ignored = tmp_path / "checkout", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "latticereorder", folder / "latticereorder", ignore=ignored)
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_runs(tmp_path, checkout, source):
    pip, settings = (sys.executable, "-m", "pip"), ("--no-deps", "--no-index", "--no-build-isolation")
    if source == "wheel":
        call(*pip, "wheel", *settings, "-w", tmp_path, checkout)
        (package,) = tmp_path.glob("*.whl")
    else:
        for step in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m test"):
            call("git", *step.split(), cwd=checkout)
        package = f"git+{checkout.as_uri()}"
    site = tmp_path / "site"
    call(*pip, "install", *settings, "--target", site, package)
    environment = os.environ | {"PYTHONPATH": str(site)}
    where = call(
        sys.executable, "-c", "import latticereorder as l; print(l.__file__)", cwd=site / "bin", env=environment
    )
    assert where.stdout.startswith(str(site))
    shown = call(site / "bin" / "latticereorder", "demo", cwd=tmp_path, env=environment).stdout
    assert all(word in shown for word in ("monotone", "best path", "oracle path", "model-labelled"))
    assert len((tmp_path / "latticereorder-demo" / "test.plf").read_text("utf-8").splitlines()) == 20
    assert (tmp_path / "latticereorder-demo" / "lattice.svg").read_text("utf-8").startswith("<svg")
    data = [path for path in (checkout / "latticereorder").rglob("*.*") if path.suffix != ".pyc"]
    assert all((site / path.relative_to(checkout)).exists() for path in data)


def test_a_first_run_says_that_it_compiles_and_needs_no_writable_folder(tmp_path, checkout, ranker_model):
    # Root ignores permissions, so a file blocks each folder that the cache could use.
    for folder in {path.parent for path in checkout.rglob("*.py")}:
        (folder / "__pycache__").touch()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(checkout / "README.md"))
    learn = sys.executable, "-m", "latticereorder", "learn", *TRAIN, "-o"
    assert COMPILING_EVERY_TIME in call(*learn, tmp_path / "fresh", cwd=checkout, env=environment).stderr
    assert "compiling" not in call(*learn, tmp_path / "cached").stderr
    # Under fast-math, fresh and cached code rounded differently.
    assert (tmp_path / "fresh").read_bytes() == (tmp_path / "cached").read_bytes() == ranker_model.read_bytes()


@pytest.mark.parametrize("arguments", ["--help", "--version", "learn --help"])
def test_help_imports_nothing_heavy(arguments):
    timings = call(sys.executable, "-X", "importtime", "-m", "latticereorder", *arguments.split()).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in timings.splitlines()}
    assert "latticereorder" in imported and not imported & {"pynini", "numba", "numpy", "scipy", "networkx"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(run, command):
    shown = run(command, "--help")
    assert f"usage: latticereorder {command}" in shown.out and f"\n  {command} " in run("--help").out
    example = shlex.split(shown.lines[-1])
    assert example[:2] == ["latticereorder", command] and make_parser().parse_args(example[1:]).run
