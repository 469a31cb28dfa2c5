"""What a command does without `--jobs`."""

import os
from pathlib import Path

import pytest
from helpers import TRAIN

from latticereorder.analysis.demo import SAMPLE
from latticereorder.cli.main import make_parser
from latticereorder.cli.shared.cores import usable_cores
from latticereorder.cli.shared.flags import default_jobs
from latticereorder.options import MOST_DEFAULT_JOBS
from latticereorder.runtime import parallel
from latticereorder.runtime.pool import Pool

V1_QUOTA = {"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        (None, {}, 16),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 16),
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "6400000 100000\n"}, 16),
        ("0::/jobs/7\n", {"jobs/7/cpu.max": "800000 100000\n", "jobs/cpu.max": "500000 100000\n"}, 5),
        ("5:memory:/docker/1\n4:cpu,cpuacct:/docker/1\n", V1_QUOTA, 3),
        ("4:cpu,cpuacct:/\n", V1_QUOTA | {"cpu/cpu.cfs_quota_us": "-1\n"}, 16),
        ("0::/\n", {"cpu.max": ""}, 16),
    ],
)
def test_cores_go_by_affinity_and_cgroup(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


def test_the_default_has_a_cap_and_is_one_beside_a_gpu(monkeypatch):
    monkeypatch.setattr("latticereorder.cli.shared.flags.usable_cores", lambda: 64)
    parse = make_parser().parse_args
    assert default_jobs(parse(["reorder", "--source", "s"])) == MOST_DEFAULT_JOBS
    assert default_jobs(parse(["reorder", "--source", "s", "--device", "cuda"])) == 1


@pytest.fixture
def sent(monkeypatch):
    """The items that go to workers, on a machine with two cores."""
    items = []

    class NotingPool(Pool):
        def submit(self, *arguments):
            items.append(arguments)
            return super().submit(*arguments)

    monkeypatch.setattr("latticereorder.cli.shared.flags.usable_cores", lambda: 2)
    monkeypatch.setattr(parallel, "Pool", NotingPool)
    return items


@pytest.mark.parametrize("copies", [1, 3], ids=["small", "large"])
@pytest.mark.parametrize(
    "command",
    [
        "learn --source s --target t --raw --ranker none",
        "align --source s --target t --from ALIGNER",
        "reorder --source s --raw --model MODEL",
    ],
    ids=lambda command: command.split()[0],
)
def test_only_large_inputs_start_workers_and_the_output_is_the_same(run, write, sent, command, copies):
    for name, kind in (("s", "de"), ("t", "en")):
        lines = (SAMPLE / f"corpus.{kind}").read_text("utf-8").splitlines() * copies
        write(name, "".join(f"{line} {number}\n" for number, line in enumerate(lines)))
    data = Path(__file__).parents[1] / "data"
    names = {"ALIGNER": data / "v2-aligner" / "sample.aligner", "MODEL": data / "v4" / "sample.model"}
    arguments = [names.get(word, word) for word in command.split()]
    run(*arguments, "-o", "one", "--jobs", 1)
    assert not sent
    run(*arguments, "-o", "default")
    assert bool(sent) == (copies > 1) and Path("one").read_bytes() == Path("default").read_bytes()


def test_jobs_that_are_asked_for_start_for_a_small_input(run, sent):
    run("oracle", *TRAIN, "--jobs", 2)
    assert sent


def test_without_semaphores_one_process_does_the_work(run, refuse, write, sent, monkeypatch):
    def no_semaphores(*_, **__):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor.__init__", no_semaphores)
    arguments = "oracle", "--source", write("s", "a b\n" * 600), "--align", write("a", "0-1 1-0\n" * 600)
    assert run(*arguments).lines == ["b a"] * 600
    assert "pass --jobs 1" in refuse(*arguments, "--jobs", 2)
