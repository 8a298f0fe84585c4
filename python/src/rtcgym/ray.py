"""Runs the cells of a study as Ray tasks. Call `sweep`, or run ``python -m rtcgym.ray``.

``rtcgym sweep --dispatch`` plans the study, packs each cell with its files, and writes the report.
This module only carries its parcels to ``rtcgym sweep --parcel`` on the workers, and their replies back.
"""

import argparse
import contextlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import IO, Any
from unittest import mock

try:
    import ray
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(
        "rtcgym.ray needs Ray; install it with pip install 'rtcgym[ray]'", name="ray"
    ) from missing

from rtcgym._command import command_path
from rtcgym._library import Error, InputError, Settings, StrPath, Traces, choose

__all__ = ["connect", "sweep"]

# Exit statuses of the command.
_BAD_INPUT, _INTERRUPTED = 2, 130


def sweep(
    config: StrPath,
    traces: Traces = None,
    settings: Settings = None,
    *,
    out: StrPath | None = None,
    seeds: int | None = None,
    only: str | Iterable[str] = (),
    address: str | None = None,
    cpus: int = 1,
    retries: int = 3,
) -> dict[str, Any]:
    """Runs a study as ``rtcgym sweep`` does, and returns its summary. The same call goes on after an interruption.

    Args:
        config: A study's file, or the name of a built-in one.
        traces: Sources to test on, or ``SET=SRC`` to replace one of the study's sets.
        settings: Changes to every cell's config, such as ``{"train.steps": 50_000}``.
        out: The study's folder, on this machine. By default ``studies/NAME``.
        seeds: The number of seeds of every training, in place of the study's.
        only: The comparisons to make, if not all.
        address: See `connect`.
        cpus: The cores that each cell takes. No result depends on it.
        retries: How often a cell starts again when its worker dies.

    Raises:
        InputError: The study is refused.
        Error: A cell has failed. The report on the others is in the folder.
    """
    chosen = choose(config, traces, settings)
    flags = {
        "config": [chosen["config"]],
        "traces": chosen["traces"],
        "set": chosen["settings"],
        "out": [] if out is None else [os.fspath(out)],
        "seeds": [] if seeds is None else [seeds],
        "only": [only] if isinstance(only, str) else only,
    }
    arguments = [f"--{name}={value}" for name, values in flags.items() for value in values]
    notes: list[str] = []
    status, output = _dispatch([*arguments, "--json"], address, cpus, retries, notes)
    if status == _INTERRUPTED:
        raise KeyboardInterrupt
    if status != 0:
        raise (InputError if status == _BAD_INPUT else Error)(_last_error("".join(notes), status))
    summary: dict[str, Any] = json.loads(output)
    return summary


@contextlib.contextmanager
def connect(address: str | None = None, **options: Any) -> Iterator[None]:
    """Provides a Ray cluster, unless this process has one already.

    Args:
        address: A cluster's, as ``ray.init`` takes it; by default ``RAY_ADDRESS``. With neither, Ray starts
            on this machine and ends with the block. It then listens on loopback alone, and reports no usage.
        options: More arguments of ``ray.init``.
    """
    if ray.is_initialized():
        if address is not None:
            raise InputError(f"Ray is connected already; leave out the address {address!r}, or call ray.shutdown()")
        yield
        return
    address = address or os.environ.get("RAY_ADDRESS") or "local"
    options = {"logging_level": logging.WARNING, **options}
    with contextlib.ExitStack() as stack:
        if address == "local":
            stack.enter_context(_loopback())
            # A node that finds a TPU asks the cloud's metadata service about it.
            options = {"include_dashboard": False, "resources": {"TPU": 0}, **options}
        stack.callback(ray.shutdown)
        try:
            ray.init(address, **options)
        except ConnectionError as error:
            raise InputError(f"cannot join the Ray cluster at {address}; check the address. {error}") from error
        yield


@contextlib.contextmanager
def _loopback() -> Iterator[None]:
    """Keeps the Ray nodes that start within it off the network.

    On Linux, Ray finds its address by a route to a public name server, and listens on every interface.
    Its API server asks three clouds' metadata services, even with the dashboard and usage reports off.
    There is no switch for that, so the server is not started. A Ray without these names raises an error.
    """
    switches = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
    with (
        mock.patch.dict(os.environ, switches),
        mock.patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False),  # read when Ray was imported
        mock.patch("ray._private.node.Node.start_api_server"),
    ):
        yield


class _Stopped(Error):
    """The command ended for a reason of its machine's, such as a signal or a full disk."""


def _run_parcel(cpus: int, *parts: bytes) -> bytes:
    """Runs on a worker, and returns the reply."""
    with tempfile.TemporaryFile() as parcel:
        parcel.writelines(parts)
        parcel.seek(0)
        command = [os.fspath(command_path()), "sweep", "--parcel", f"--workers={cpus}"]
        done = subprocess.run(command, stdin=parcel, capture_output=True, check=False)
    if done.returncode != 0:
        message = _last_error(done.stderr.decode(errors="replace"), done.returncode)
        raise (InputError if done.returncode == _BAD_INPUT else _Stopped)(message)
    return done.stdout


def _last_error(stderr: str, status: int) -> str:
    _, found, message = ("\n" + stderr).rpartition("\nrtcgym: ")
    return message.strip() if found else f"rtcgym ended with status {status}. {stderr[-500:]}".strip()


class _Courier:
    """Makes a task of each parcel, and answers the command when the task ends."""

    def __init__(self, answers: IO[str], cpus: int, retries: int) -> None:
        self._answers, self._cpus, self._lock = answers, cpus, threading.Lock()
        retried: Any = [_Stopped]  # Ray documents a list, but annotates a bool
        self._task: Any = ray.remote(num_cpus=cpus, max_retries=retries, retry_exceptions=retried)(_run_parcel)
        self._parts: dict[str, Any] = {}  # each travels to a node once
        self._running: dict[str, Any] = {}

    def send(self, parcel: dict[str, Any]) -> None:
        for path in parcel["parts"]:
            if path not in self._parts:
                self._parts[path] = ray.put(Path(path).read_bytes())
        task = self._task.options(name=parcel["label"]).remote(self._cpus, *map(self._parts.get, parcel["parts"]))
        self._running[parcel["id"]] = task
        task.future().add_done_callback(lambda result: self._answer(parcel, result))

    def _answer(self, parcel: dict[str, Any], result: "Future[bytes]") -> None:
        with self._lock:
            if self._running.pop(parcel["id"], None) is None:
                return
            answer = {"id": parcel["id"]}
            try:
                Path(parcel["reply"]).write_bytes(result.result())
            except Exception as error:  # noqa: BLE001 (whatever it is, the command must hear of it)
                answer["error"] = str(getattr(error, "cause", None) or error) or repr(error)
            with contextlib.suppress(OSError):  # the command has ended, and says why
                print(json.dumps(answer), file=self._answers, flush=True)

    def cancel(self) -> None:
        with self._lock:
            tasks, self._running = self._running, {}
        for task in tasks.values():
            ray.cancel(task)


def _dispatch(
    flags: Sequence[str], address: str | None, cpus: int, retries: int, notes: list[str] | None = None
) -> tuple[int, str]:
    """Returns the command's exit status and its results. Its standard error is shown, and added to any notes."""
    if cpus < 1 or retries < 0:
        raise InputError(f"cpus is {cpus} and retries is {retries}; give at least 1 and at least 0")
    with contextlib.ExitStack() as stack:
        pipe, errors = subprocess.PIPE, None if notes is None else subprocess.PIPE
        arguments = [os.fspath(command_path()), "sweep", "--dispatch", *flags]
        command = stack.enter_context(
            subprocess.Popen(arguments, stdin=pipe, stdout=pipe, stderr=errors, encoding="utf-8", errors="replace")
        )
        assert command.stdin and command.stdout
        if command.stderr:
            echo = threading.Thread(target=_echo, args=(command.stderr, notes))
            echo.start()
            stack.callback(echo.join)
        stack.callback(_hang_up, command)

        courier = None
        while (line := command.stdout.readline()).startswith('{"'):
            if courier is None:  # a study that is refused or finished needs no cluster
                stack.enter_context(connect(address))
                _check_room(cpus)
                courier = _Courier(command.stdin, cpus, retries)
                stack.callback(courier.cancel)
            courier.send(json.loads(line))
        output = line.lstrip("\n") + command.stdout.read()
        return command.wait(), output


def _check_room(cpus: int) -> None:
    most = max(node["Resources"].get("CPU", 0) for node in ray.nodes())  # type: ignore[no-untyped-call]
    if cpus > most:
        print(f"note: no node has {cpus} cores, so the cells wait until one joins; or lower cpus", file=sys.stderr)


def _hang_up(command: "subprocess.Popen[str]") -> None:
    """Ends the command, which takes the end of its input as an interruption."""
    assert command.stdin and command.stdout
    with contextlib.suppress(OSError):
        command.stdin.close()
    command.stdout.read()
    command.wait()


def _echo(stream: IO[str], notes: list[str]) -> None:
    for line in stream:
        notes.append(line)
        print(line, end="", file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m rtcgym.ray",
        usage="%(prog)s --config NAME|FILE [--address ADDRESS] [--cpus N] [--retries N] [flags of rtcgym sweep]",
        description="Run a study's cells as Ray tasks. Every other flag is one of rtcgym sweep.",
        epilog="example: python -m rtcgym.ray --config example-search --traces test=my-traces/ --address auto",
        allow_abbrev=False,
    )
    parser.add_argument("--address", help="a Ray cluster's (default: RAY_ADDRESS, or else Ray starts on this machine)")
    parser.add_argument("--cpus", type=int, default=1, metavar="N", help="cores for each cell (default: 1)")
    parser.add_argument(
        "--retries", type=int, default=3, metavar="N", help="new starts of a cell whose worker dies (default: 3)"
    )
    own, flags = parser.parse_known_args()
    try:
        with contextlib.redirect_stdout(sys.stderr):  # Ray prints its news there
            status, output = _dispatch(flags, own.address, own.cpus, own.retries)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Error as error:
        print("rtcgym:", error, file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else 1
    print(output, end="")
    return status


if __name__ == "__main__":
    sys.exit(main())
