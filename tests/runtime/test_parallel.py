"""Several processes, on one machine and on a Dask cluster."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, TRAIN, needs_module

from latticereorder import Cluster, Corpus, ReorderError, build, load_model
from latticereorder.runtime.compiled import COMPILING
from latticereorder.runtime.parallel import Workers

TARGET = TRAIN[3].with_suffix(".tgt")


@pytest.mark.parametrize(
    "command",
    [
        "learn CORPUS",
        "build MODEL SOURCE",
        "reorder MODEL SOURCE",
        "oracle CORPUS",
        "oracle-path CORPUS --lattices l.jsonl",
        "export --lattices l.jsonl",
        "evaluate CORPUS",
        "score --ref TARGET TARGET",
        "analyze MODEL CORPUS --rules tree --weights rules --json",
        "extract CORPUS --plain --target TARGET",
        "check CORPUS",
    ],
    ids=lambda command: command.split()[0],
)
def test_output_does_not_depend_on_jobs(run, ranker_model, monkeypatch, command):
    monkeypatch.setattr("latticereorder.reordering.learning._SHARD_SIZE", 70)
    parts = {"CORPUS": TRAIN, "SOURCE": TRAIN[:2], "MODEL": ["--model", ranker_model], "TARGET": [TARGET]}
    arguments = [part for word in command.split() for part in parts.get(word, [word])]
    if "l.jsonl" in command:
        run("build", "--model", ranker_model, *TRAIN[:2], "-o", "l.jsonl")
    one, two = run(*arguments, "-o", "one").err, run(*arguments, "-o", "two", "--jobs", 2).err
    assert one.replace(f"latticereorder: {COMPILING}\n", "") == two
    assert Path("one").read_bytes() == Path("two").read_bytes()


def test_an_error_in_a_worker_is_the_usual_line(refuse, write):
    corpus = "--source", write("s", "a b\n" * 500), "--align", write("a", "0-0\n" * 499 + "x\n")
    assert "a:500" in refuse("oracle", *corpus, "--jobs", 2)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def long_build(folder, model):
    """A run with two workers that has begun to write, and those workers."""
    (folder / "s").write_text(TRAIN[1].read_text() * 200)
    command = [*COMMAND, "build", "--model", model, "--source", "s", "-o", "out.plf", "--jobs", "2"]
    # A shell's background job ignores Ctrl-C, and so would the run.
    settings = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True, **settings) as process:
        try:
            wait_for(lambda: any(path.stat().st_size for path in folder.glob(".*.part")))
            yield process, psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()


@pytest.mark.parametrize("ending", ["dead worker", "ctrl-c", "terminate"])
def test_a_broken_run_leaves_no_file_and_no_orphan(tmp_path, rules_model, ending):
    with long_build(tmp_path, rules_model) as (process, workers):
        if ending == "dead worker":
            workers[-1].kill()
        elif ending == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.terminate()
        messages = process.communicate(timeout=120)[1]
    assert process.returncode and "Traceback" not in messages
    assert {"dead worker": "worker process died", "ctrl-c": "interrupted", "terminate": ""}[ending] in messages
    assert [path.name for path in tmp_path.iterdir()] == ["s"]
    wait_for(lambda: all(map(has_ended, workers)))


def test_workers_end_with_a_killed_parent(tmp_path, rules_model):
    with long_build(tmp_path, rules_model) as (process, workers):
        process.kill()
        assert wait_for(lambda: len(workers) >= 2 and all(map(has_ended, workers)))


@needs_module("distributed")
def test_a_dask_cluster_gives_the_same_output_even_if_a_worker_dies(run, refuse, write, ranker_model):
    from distributed import LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, silence_logs=50) as cluster:
        scheduler = "--scheduler", cluster.scheduler_address
        run("learn", *TRAIN, *scheduler, "-o", "m")
        assert Path("m").read_bytes() == ranker_model.read_bytes()
        for command in ("build", "reorder"):
            arguments = command, "--model", "m", *TRAIN[:2]
            assert run(*arguments, *scheduler).out == run(*arguments).out
        model, corpus = load_model("m"), Corpus(write("s", TRAIN[1].read_text() * 8))
        lattices = build(model, corpus, jobs=Cluster(cluster.scheduler_address))
        first = next(lattices)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert [first, *lattices] == list(build(model, corpus))
        cluster.scale(2)
        with cluster.get_client() as client:
            client.wait_for_workers(1)
            client.run(lambda: setattr(__import__("latticereorder"), "__version__", "0.0.1"))
        assert "has latticereorder 0.0.1" in refuse("reorder", "--model", "m", *TRAIN[:2], *scheduler)


def meet(folder, name):
    """Ends only once two calls are under way at the same time."""
    (folder / name).touch()
    return wait_for(lambda: len(os.listdir(folder)) >= 2)


def test_the_first_items_of_a_new_task_run_side_by_side(tmp_path):
    with Workers(2) as workers:
        assert list(workers.map(abs, [-1, -2])) == [1, 2]  # The workers now exist, so they inherit no later task.
        assert all(workers.map(partial(meet, tmp_path), "ab"))


def test_an_action_goes_on_meanwhile_and_its_error_reaches_the_caller(tmp_path):
    with Workers(2) as workers:
        assert list(workers.map(abs, [-1])) == [1]
        met = workers.meanwhile(lambda: list(workers.map(partial(meet, tmp_path), "a")))
        assert all(workers.map(partial(meet, tmp_path), "b")) and met() == [True]
        with pytest.raises(TypeError):
            workers.meanwhile(lambda: list(workers.map(abs, ["text"])))()


def test_a_program_ends_though_large_results_are_on_their_way():
    program = """
from latticereorder.runtime.parallel import Workers
with Workers(2) as workers:
    next(workers.map(bytes, [20_000_000] * 100))
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120, check=True)
    assert not ended.stderr


def die_while_sending(size):
    def send_a_part(connection, data):
        os.write(connection.fileno(), len(data).to_bytes(4, "big") + bytes(data[:size]))
        os._exit(1)

    Connection._send_bytes = send_a_part


def test_a_worker_that_dies_in_the_middle_of_a_result_is_noticed():
    with Workers(2) as workers, pytest.raises(ReorderError, match="worker process died"):
        list(workers.map(die_while_sending, [5]))
