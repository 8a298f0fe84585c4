"""Loads the Go library, and turns its failures into exceptions."""

import ctypes
import json
import os
import shutil
import sys
import threading
import warnings
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

StrPath: TypeAlias = str | os.PathLike[str]
Traces: TypeAlias = StrPath | Iterable[StrPath] | None
Settings: TypeAlias = Mapping[str, object] | None


class Error(RuntimeError):
    """A failure of the simulator or of the library."""


class InputError(Error, ValueError):
    """A config, file, action or other argument that is refused. The command exits with 2 for these."""


def exception(failure: Mapping[str, Any]) -> Error:
    return (InputError if failure["bad_input"] else Error)(failure["message"])


def native_file(name: str) -> Path:
    path = Path(__file__).parent / "_native" / name
    if not path.is_file():
        raise Error(f"{path} is missing; build it by installing the package, as with pip install -e python")
    return path


class Library:
    """The functions of command/internal/bridge/library. Each releases the GIL."""

    def __init__(self, path: StrPath) -> None:
        self.pid = os.getpid()
        dll, text, address, handle = ctypes.CDLL(os.fspath(path)), ctypes.c_char_p, ctypes.c_void_p, ctypes.c_uint64

        def declare(name: str, *arguments: Any, returns: Any = address) -> Any:
            function = getattr(dll, "rtcgym_" + name)
            function.argtypes, function.restype = arguments, returns
            return function

        self._call = declare("call", text, text)
        self.exchange = declare("exchange", handle, text, ctypes.c_int64, address)
        self.free = declare("free", address, returns=None)
        self.reset = declare("reset", handle, address)
        self.step = declare("step", handle, address)

    def call(self, operation: str, request: object) -> Any:
        return self.read(self._call(operation.encode(), json.dumps(request).encode()))

    def read(self, reply: int) -> Any:
        """Returns the result in a reply, or raises its failure."""
        try:
            content = json.loads(ctypes.string_at(reply))
        finally:
            self.free(reply)
        if failure := content.get("failure"):
            raise exception(failure)
        return content["result"]

    def release(self, handle: int) -> None:
        if self.pid == os.getpid():
            self.call("close", handle)

    def tie(self, owner: object, handle: int) -> "weakref.finalize[[int], object]":
        """Releases a handle when its owner is collected, or when the result is called."""
        return weakref.finalize(owner, self.release, handle)


_loaded: Library | None = None
_loading = threading.Lock()


def library() -> Library:
    """Returns this process's library. It is loaded on first use."""
    global _loaded
    with _loading:
        if _loaded is None:
            _loaded = Library(native_file("librtcgym.so"))
        elif _loaded.pid != os.getpid():
            _loaded = _load_copy()
        return _loaded


def _load_copy() -> Library:
    """Starts another Go runtime. A fork leaves the threads of the parent's behind, so it would hang."""
    if sys.platform != "linux":
        raise Error("rtcgym was in use before this process forked; start it with the method spawn or forkserver")
    # The loader knows a library by its path and inode. The descriptor stays open, so that no later copy has its path.
    copy = os.memfd_create("librtcgym")
    with native_file("librtcgym.so").open("rb") as source, open(copy, "wb", closefd=False) as target:
        shutil.copyfileobj(source, target)
    return Library(f"/proc/self/fd/{copy}")


def _after_fork() -> None:
    global _loading
    _loading = threading.Lock()  # another thread may have held it


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)


def choose(config: StrPath, traces: Traces, settings: Settings) -> dict[str, Any]:
    """Returns a config's name, traces and settings as the command line would have them."""
    if isinstance(traces, str | os.PathLike):
        traces = [traces]
    sources = [os.fspath(source) for source in (() if traces is None else traces)]
    if traces is not None and not sources:
        raise InputError("traces is empty; name a file, a folder, fixed:3Mbps or synthetic:mixed, or leave it out")
    if not isinstance(settings, Mapping | None):
        raise TypeError(f"settings is {settings!r}; give a dict such as {{'network.rtt': '80ms'}}")
    return {"config": os.fspath(config), "traces": sources, "settings": _flatten(settings or {})}


def _flatten(settings: Mapping[str, object], prefix: str = "") -> list[str]:
    lines: list[str] = []
    for key, value in settings.items():
        if isinstance(value, Mapping):
            lines += _flatten(value, f"{prefix}{key}.")
        else:
            lines.append(f"{prefix}{key}={_text(value)}")
    return lines


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_text, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def warn(notes: Iterable[str] | None) -> None:
    for note in notes or ():
        warnings.warn(f"rtcgym: {note}", stacklevel=3)
