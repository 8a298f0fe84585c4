"""Studies on Ray must give the files of rtcgym sweep, whatever dies on the way."""

import contextlib
import ipaddress
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import ray
from ray.cluster_utils import Cluster

import rtcgym
import rtcgym.ray
from rtcgym._command import command_path

import psutil  # isort: skip (Ray carries it)

STUDY = """
config: small.yaml
seeds: 2
traces: {train: [traces], test: [traces/b, synthetic:genet]}
train:
  first: {}
  further: {set: {train.from: "run:first"}}
compare:
  main: {policies: [gcc, first, further]}
"""
CELLS = 9
CONFIG = """
policy: {hidden: [16]}
agent: {envs: 8, horizon: 64, minibatch: 128}
train: {steps: 50000, validations: 2, validation_calls: 2, episode: 5s}
eval: {calls: 4, duration: 5s}
"""
RESULTS = ["summary.json", "calls.csv", "calls.parquet", "delays.csv"]


@pytest.fixture(scope="module", autouse=True)
def _own_home(tmp_path_factory):
    """Ray keeps files in the home folder, and must not join a cluster of the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("RAY_ADDRESS", raising=False)
        # Ray gives its helpers 15 s to start, which a busy machine misses if each compiles Ray anew.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The study's file. What rtcgym sweep makes of it is beside it, in want/."""
    folder = tmp_path_factory.mktemp("study")
    for gap, name in enumerate(["a/1.txt", "a/2.txt", "b/1.txt"], start=4):
        (path := folder / "traces" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{ms}\n" for ms in range(0, 6000, gap)))
    (folder / "small.yaml").write_text(CONFIG)
    (file := folder / "study.yaml").write_text(STUDY)
    subprocess.run([command_path(), "sweep", "--config", file, "--out", folder / "want"], check=True)
    return file


def assert_same_results(study, out):
    for name in RESULTS:
        assert (out / name).read_bytes() == (study.parent / "want" / name).read_bytes(), name
    assert (out / "report.html").stat().st_size > 10_000


def wait_for(find):
    deadline = time.monotonic() + 120
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def training_under(pid, but=()):
    """Returns a descendant of a process that is midway through a training, if there is one."""
    for process in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            files = process.open_files() if process not in but and "--parcel" in process.cmdline() else []
            if any(file.path.endswith("metrics.jsonl") for file in files):
                return process
    return None


def is_running(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def raylet(node):
    return node.all_processes["raylet"][0].process.pid


def resume(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        process.resume()


@contextlib.contextmanager
def held_trainings(nodes, but=()):
    """Suspends the next training on each node, and gives their commands."""
    held = {}

    def hold():
        for pid in set(map(raylet, nodes)) - held.keys():
            if command := training_under(pid, but):
                command.suspend()
                held[pid] = command
        return len(held) == len(nodes)

    try:
        wait_for(hold)
        yield [held[raylet(node)] for node in nodes]
    finally:
        for command in held.values():
            resume(command)


@contextlib.contextmanager
def two_nodes():
    options = {"num_cpus": 1, "resources": {"TPU": 0}, "object_store_memory": 100 << 20}
    # A dead node is noticed in about 3 s, and not 15.
    watch = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 1000, "health_check_failure_threshold": 3}
    with rtcgym.ray._loopback(), contextlib.ExitStack() as stack:
        cluster = Cluster()
        stack.callback(cluster.shutdown)
        cluster.add_node(include_dashboard=False, _system_config=watch, **options)
        yield cluster, cluster.add_node(**options)


def test_two_nodes_give_the_numbers_of_sweep_when_a_command_a_worker_and_a_node_die(study, tmp_path):
    with two_nodes() as (cluster, second), rtcgym.ray.connect(cluster.address), ThreadPoolExecutor() as pool:
        assert [node["NodeManagerAddress"] for node in ray.nodes()] == ["127.0.0.1"] * 2
        summary = pool.submit(rtcgym.ray.sweep, study, out=tmp_path)
        # A held training keeps its node's only core, so Ray has no choice of where the others go.
        with held_trainings([cluster.head_node, second]) as (command, workers_command):
            workers_command.parent().kill()
            resume(workers_command)
            with held_trainings([second], but=[workers_command]) as (nodes_command,):
                cluster.remove_node(second, allow_graceful=False)
            command.kill()
        assert summary.result() == json.loads((study.parent / "want" / "summary.json").read_text())
        assert_same_results(study, tmp_path)
        assert not any(map(is_running, [command, workers_command, nodes_command]))

        # With no retry left, the cell and those that need it fail, and the rest are reported.
        summary = pool.submit(rtcgym.ray.sweep, study, out=tmp_path / "spent", seeds=1, retries=0)
        wait_for(lambda: training_under(raylet(cluster.head_node))).kill()
        with pytest.raises(rtcgym.Error, match="4 of 5 cells failed"):
            summary.result()
        written = json.loads((tmp_path / "spent" / "summary.json").read_text())
        assert "status -9" in written["failed"][0]["error"]
        assert {row["policy"] for row in written["comparisons"][0]["results"]} == {"gcc"}


def test_the_local_start_stays_on_loopback_and_goes_on_after_ctrl_c(study, tmp_path):
    command = [sys.executable, "-m", "rtcgym.ray", "--config", study, "--out", tmp_path, "--json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as first:
        wait_for(lambda: list(tmp_path.glob("cells/*/policy.safetensors")))
        family = psutil.Process(first.pid).children(recursive=True)
        addresses, programs = [], ""
        for process in family:
            with contextlib.suppress(psutil.Error):
                programs += " ".join(process.cmdline()[:3])
                addresses += [end.ip for c in process.net_connections() for end in (c.laddr, c.raddr) if end]
        os.killpg(first.pid, signal.SIGINT)
        errors = first.communicate()[1]
    assert first.returncode == 130 and "The same command goes on" in errors and "Traceback" not in errors
    assert addresses and all(ipaddress.ip_address(ip.removeprefix("::ffff:")).is_loopback for ip in addresses)
    assert "raylet" in programs and "dashboard.py" not in programs  # the server that asks the clouds
    wait_for(lambda: not any(map(is_running, family)))

    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("cells/*/cell.json")}
    again = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    assert 0 < len(kept) < CELLS and kept == {path: path.stat().st_mtime_ns for path in kept}
    assert again.stdout == (tmp_path / "summary.json").read_text()
    assert_same_results(study, tmp_path)


def test_a_study_that_is_refused_or_finished_starts_no_cluster(study, monkeypatch):
    monkeypatch.delattr(ray, "init")
    with pytest.raises(rtcgym.InputError, match='did you mean "network.rtt"'):
        rtcgym.ray.sweep(study, settings={"network.rrt": "1ms"})
    with pytest.raises(rtcgym.InputError, match="at least 1"):
        rtcgym.ray.sweep(study, cpus=0)
    assert rtcgym.ray.sweep(study, out=study.parent / "want")["failed"] == []


def test_the_rllib_example_learns_with_two_runners(tmp_path):
    example, policy = Path(__file__).parents[1] / "examples" / "rllib_ppo.py", tmp_path / "p.safetensors"
    command = [sys.executable, example, "--runners", "2", "--steps", "32000", "--out", policy]
    rows = map(str.split, subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines())
    reward = {row[1]: float(row[3].rstrip("*~")) for row in rows if row[:1] == ["all"]}
    print(reward)
    assert reward["rllib"] > (reward["untrained"] + reward["gcc"]) / 2 > reward["untrained"] and policy.is_file()
