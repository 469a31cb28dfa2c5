import json
from typing import NamedTuple

import pytest

from latticereorder import LearnOptions, learn
from latticereorder.analysis.demo import sample_corpus
from latticereorder.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return self.out.split("\n")[:-1]

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def attempt(capfd, tmp_path, monkeypatch):
    """Runs a command in this process, in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def attempt(*arguments):
        capfd.readouterr()
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as exit_:
            status = exit_.code
        return Outcome(status, *capfd.readouterr())

    return attempt


@pytest.fixture
def run(attempt):
    def run(*arguments):
        outcome = attempt(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome

    return run


@pytest.fixture
def refuse(attempt):
    """Runs a command that must fail, and returns its one line of error."""

    def refuse(*arguments):
        outcome = attempt(*arguments)
        errors = [line for line in outcome.err.splitlines() if "error:" in line]
        assert outcome.status and errors == outcome.err.splitlines()[-1:] and errors, outcome
        return errors[0]

    return refuse


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


def _saved_model(folders, options):
    path = folders.mktemp("model") / "sample.model"
    learn(sample_corpus("train"), options).save(path)
    return path


@pytest.fixture(scope="session")
def rules_model(tmp_path_factory):
    return _saved_model(tmp_path_factory, LearnOptions(ranker="none"))


@pytest.fixture(scope="session")
def ranker_model(tmp_path_factory):
    return _saved_model(tmp_path_factory, LearnOptions())
