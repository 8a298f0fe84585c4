"""The package as it is built and shipped, and the scripts beside it."""

import os
import subprocess
import sys

import pytest
from support import ROOT


def run(*args, **options):
    return subprocess.run([*map(str, args)], capture_output=True, text=True, check=False, **options)


def build(folder, *args, **options):
    return run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, *args, ROOT / "python", **options)


def test_a_wheel_that_is_built_from_the_sdist_runs_without_go(tmp_path):
    done = build(tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    (wheel,) = tmp_path.glob("*.whl")
    assert "-py3-none-" in wheel.name and not wheel.name.endswith("-any.whl")
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel).check_returncode()
    assert (site / "rtcgym/py.typed").exists()

    outside = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site), "PATH": ""}}
    script = """
import sys, gymnasium, rtcgym
gymnasium.make("rtcgym/Call-v0").reset()
print(rtcgym.__file__, len(rtcgym.evaluate("gcc", "fixed:1Mbps").calls), {"torch", "onnxruntime", "ray"} & set(sys.modules))
"""
    assert run(sys.executable, "-c", script, **outside).stdout == f"{site}/rtcgym/__init__.py 1 set()\n"
    done = run(site / "bin/rtcgym", "eval", "--policy", "gc", "--traces", "fixed:1Mbps", **outside)
    assert done.returncode == 2 and 'did you mean "gcc"' in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [({"PATH": ""}, "built with Go, which is not on the PATH"), ({"CC": "no-such-cc"}, "built with a C compiler")],
)
def test_a_missing_tool_is_named(change, message, tmp_path):
    done = build(tmp_path, "--wheel", env={**os.environ, **change})
    assert done.returncode != 0 and message in done.stdout + done.stderr


def test_the_example_trains_and_compares(tmp_path):
    done = run(sys.executable, ROOT / "python/examples/sb3_ppo.py", "--steps", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "sb3" in done.stdout and (tmp_path / "runs/sb3/report.html").exists()


def test_the_race_starts():
    done = run(sys.executable, ROOT / "python/race/race.py", "vector", "--seconds", 0.001, "--rounds", 1)
    assert done.returncode == 0 and done.stdout.count("%") in (2, 4), done.stderr
