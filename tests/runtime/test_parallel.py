"""Several processes, on one machine and on a Dask cluster."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import COMMAND, TRAIN, needs_module

from latticereorder import Cluster, Corpus, ReorderError, build, load_model
from latticereorder.alignment.lexicon import LinkCounts
from latticereorder.runtime import parallel
from latticereorder.runtime.compiled import COMPILING
from latticereorder.runtime.parallel import Workers
from latticereorder.runtime.pool import Pool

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
    monkeypatch.setattr("latticereorder.reordering.training_text.SHARD_SIZE", 70)
    parts = {"CORPUS": TRAIN, "SOURCE": TRAIN[:2], "MODEL": ["--model", ranker_model], "TARGET": [TARGET]}
    arguments = [part for word in command.split() for part in parts.get(word, [word])]
    if "l.jsonl" in command:
        run("build", "--model", ranker_model, *TRAIN[:2], "-o", "l.jsonl")
    one, two = run(*arguments, "-o", "one", "--jobs", 1).err, run(*arguments, "-o", "two", "--jobs", 2).err
    notice = f"latticereorder: {COMPILING}\n"
    assert one.replace(notice, "") == two.replace(notice, "")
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


@needs_module("distributed")
def test_a_dask_cluster_gives_the_same_links_even_if_a_worker_dies(run, write, monkeypatch):
    from distributed import LocalCluster

    distinct = (f"{line} {at}\n" for at, line in enumerate(TARGET.read_text().splitlines() * 4))
    text = "--source", write("s", TRAIN[1].read_text() * 4), "--target", write("t", "".join(distinct))
    run("prepare", *text, "-o", "alone")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, silence_logs=50) as cluster:
        add, turns = LinkCounts.add, count()

        def add_and_kill(counts, batch):
            if next(turns) == 6:  # The second batch of the second round, while the others are under way.
                os.kill(cluster.workers[0].pid, signal.SIGKILL)
            add(counts, batch)

        monkeypatch.setattr(LinkCounts, "add", add_and_kill)
        monkeypatch.setattr(parallel, "_LARGE_TASK_BYTES", 2**16)  # The tables travel as a future.
        run("prepare", *text, "--scheduler", cluster.scheduler_address, "-o", "shared")
    assert next(turns) > 6
    for kind in ("align", "aligner"):
        assert Path(f"shared.{kind}").read_bytes() == Path(f"alone.{kind}").read_bytes()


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


@contextmanager
def scheduler_process(setup=""):
    """A scheduler of its own on a free port, with a worker in the same process, and its address."""
    program = f"""
import asyncio, os, sys
from distributed import Scheduler, Worker
{setup}
async def serve():
    async with Scheduler(host="127.0.0.1", dashboard_address=None) as scheduler:
        async with Worker(scheduler.address, nthreads=1, host="127.0.0.1", dashboard_address=None):
            print(scheduler.address, flush=True)
            await scheduler.finished()
asyncio.run(serve())
"""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", program], text=True, **streams) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@needs_module("distributed")
def test_a_scheduler_without_the_package(refuse, write):
    with scheduler_process("sys.modules['latticereorder'] = None") as (_, address):
        error = refuse("reorder", "--precedence", "none", *TRAIN[:2], "--scheduler", address)
    assert "the scheduler has no latticereorder; install" in error


@needs_module("distributed")
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_cluster_is_quiet_and_its_failures_take_one_line(write, tmp_path, ending):
    program = """
import os, sys, time
from latticereorder import Cluster, ReorderError
from latticereorder.corpus.annotation.taggers import load_tagger
from latticereorder.runtime.parallel import Workers

def fail(action):
    try:
        action()
    except (ReorderError, TypeError) as error:
        print(error)

with Workers(Cluster(sys.argv[1], 2)) as workers:
    print(*workers.map(len, [bytes(11_000_000)]))
    fail(lambda: list(workers.map(load_tagger, ["classes:my.classes"])))
    fail(lambda: list(workers.map(len, [1])))
    results = workers.map(time.sleep, [0.1] * 100)
    next(results)
    os.kill(int(sys.argv[2]), int(sys.argv[3]))
    fail(lambda: list(results))
"""
    with scheduler_process("import signal; signal.signal(signal.SIGINT, signal.default_int_handler)") as (process, at):
        command = [sys.executable, "-c", program, at, str(process.pid), str(int(ending))]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert not done.stderr
    size, missing, bug, ended = done.stdout.splitlines()
    assert size == "11000000" and "on a Dask worker: my.classes" in missing and "every worker needs" in missing
    assert "has no len" in bug and ended.startswith(f"{at}: the Dask scheduler has ended")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_an_outside_program_and_its_files_go_with_their_parent(tmp_path, ending):
    program = """
import signal
from latticereorder.runtime.programs import running
from latticereorder.runtime.spill import scratch_folder

signal.signal(signal.SIGINT, signal.default_int_handler)
with scratch_folder() as folder, running(["sh", "-c", 'sleep 100 & touch "$TMPDIR/copy"; wait']) as (process, _):
    (folder / "corpus").touch()
    process.wait()
"""
    settings = {"env": os.environ | {"TMPDIR": str(tmp_path)}, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", program], **settings) as parent:
        wait_for(lambda: len(list(tmp_path.glob("*/co*"))) == 2)
        children = psutil.Process(parent.pid).children(recursive=True)
        assert len(children) >= 2
        parent.send_signal(ending)
    assert wait_for(lambda: all(map(has_ended, children)) and not os.listdir(tmp_path))


def summed_and_placed(table, item):
    table[item] += 0  # Compiled code needs arrays that can be written.
    return int(table.sum()) + item, os.getpid()


def test_large_tasks_reach_one_pool_through_files_that_do_not_stay(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    processes = set()
    with Workers(2) as workers:
        list(workers.map(abs, range(2)))
        for value in (1, 2):
            results = workers.map(partial(summed_and_placed, np.full(2**18, value)), range(20))
            assert [file.stat().st_size >> 20 for file in tmp_path.glob("*/*")] == [2]
            sums, pids = zip(*results, strict=True)
            assert sums == tuple(value * 2**18 + item for item in range(20)) and not list(tmp_path.glob("*/*"))
            processes |= set(pids)
    assert len(processes) <= 2 and not os.listdir(tmp_path)


def test_the_aligner_keeps_one_pool(run, monkeypatch):
    pools = []

    class NotedPool(Pool):
        def __init__(self, size):
            super().__init__(size)
            pools.append(self)

    monkeypatch.setattr(parallel, "Pool", NotedPool)
    run("prepare", *TRAIN[:2], "--target", TARGET, "-o", "p", "--jobs", 2)
    assert len(pools) == 1


def test_under_spawn_the_aligner_starts_two_processes_and_pipes_no_tables(tmp_path):
    (tmp_path / "program.py").write_text("""
import multiprocessing, pickle, sys
from latticereorder import Corpus, prepare
from latticereorder.runtime import parallel

class NotingPool(parallel.Pool):
    def submit(self, work, *arguments):
        future = super().submit(work, *arguments)
        tasks.append(len(arguments[2] or b""))
        processes.update(process.pid for process in self.started)
        return future

if __name__ == "__main__":
    multiprocessing.set_start_method("spawn")
    tasks, processes, parallel.Pool, parallel._LARGE_TASK_BYTES = [], set(), NotingPool, 2**16
    prepare(Corpus(sys.argv[1], target=sys.argv[2]), "p", jobs=2)
    print(len(processes), max(tasks))
""")
    command = [sys.executable, "program.py", TRAIN[1], TARGET]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=500)
    processes, largest_task = map(int, done.stdout.split())
    assert processes == 2 and 0 < largest_task < 2**16


@needs_module("distributed")
def test_a_large_task_reaches_a_scheduler_once(monkeypatch):
    import cloudpickle
    from distributed import LocalCluster, Scheduler

    received, update_graph = [], Scheduler.update_graph

    async def noting(scheduler, **message):
        received.append(len(cloudpickle.dumps(message)))
        return await update_graph(scheduler, **message)

    monkeypatch.setattr(Scheduler, "update_graph", noting)
    table = np.random.default_rng(1).integers(2**40, size=2**19)
    settings = {"n_workers": 2, "threads_per_worker": 3, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**settings, processes=False, protocol="tcp://", silence_logs=50) as cluster,
        Workers(Cluster(cluster.scheduler_address)) as workers,
    ):
        assert list(workers.map(partial(np.take, table), range(40))) == table[:40].tolist()
    assert table.nbytes / 2 < sum(received) < 1.5 * table.nbytes


@needs_module("distributed")
def test_a_dask_worker_may_die_as_it_first_imports_the_package(run):
    from distributed import LocalCluster

    def die_on_import():
        import builtins
        import os

        plain = builtins.__import__
        builtins.__import__ = lambda name, *rest, **named: (
            os._exit(1) if name == "latticereorder" else plain(name, *rest, **named)
        )

    arguments = "align", *TRAIN[:2], "--target", TARGET
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, silence_logs=50) as cluster:
        with cluster.get_client() as client:
            client.run(die_on_import, workers=[cluster.workers[0].worker_address])
        doomed = psutil.Process(cluster.workers[0].pid)
        assert run(*arguments, "--scheduler", cluster.scheduler_address).out == run(*arguments).out
        assert has_ended(doomed)
