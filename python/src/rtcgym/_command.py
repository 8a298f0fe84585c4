"""The ``rtcgym`` command that the wheel carries."""

import os
import subprocess
import sys
from pathlib import Path

from rtcgym._library import native_file


def command_path() -> Path:
    """Returns the path of the command, which is a Go binary that needs no Python."""
    return native_file("rtcgym.exe" if os.name == "nt" else "rtcgym")


def main() -> None:
    """Becomes the command, so that signals and the exit status are its own."""
    if os.name == "nt":  # which cannot replace a process
        sys.exit(subprocess.call([command_path(), *sys.argv[1:]]))
    os.execv(command_path(), ["rtcgym", *sys.argv[1:]])
