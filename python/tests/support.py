"""What several files of tests use."""

import os
import subprocess
from pathlib import Path

import pytest

from rtcgym._command import command_path

ROOT = Path(__file__).resolve().parents[2]
ID = "rtcgym/Call-v0"
SHORT = {"train.episode": "1s"}
FEW = {"eval.calls": 3, "eval.duration": "5s"}


def command(*args):
    """Runs the bundled command, and returns what it prints."""
    done = subprocess.run([command_path(), *map(str, args)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def flags(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def shared(*parts):
    """Returns a path in the public data. Without it a test skips, or fails when CI=true."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"this test needs {path}")
    return path


def metrics_of(result, policy):
    """Returns a policy's calls as rows, without its name."""
    return [row for row in result.calls.to_pylist() if row.pop("policy") == policy]
