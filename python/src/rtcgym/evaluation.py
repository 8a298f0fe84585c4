"""The command ``rtcgym eval``, for policies that may live in Python."""

import base64
import ctypes
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rtcgym._library import InputError, Library, Settings, StrPath, Traces, choose, exception, library, warn
from rtcgym._players import Entrant, Player, default_name, enter

if TYPE_CHECKING:
    import pyarrow

# How often a busy evaluation is asked for its notes and progress.
QUESTIONS_A_REPORT = 1000


@dataclass(frozen=True, repr=False)
class Evaluation:
    """What `evaluate` found. It prints as its table."""

    table: str
    """What ``rtcgym eval`` prints."""
    summary: dict[str, Any]
    """What ``rtcgym eval --json`` prints."""
    calls: "pyarrow.Table"
    """A row for each policy and call, as in calls.parquet."""
    report: Path | None
    """The HTML report, if there was a folder for it."""

    def mean(self, policy: str, metric: str = "reward", group: str = "all") -> float:
        """Returns the mean of a metric over a policy's calls in a group of traces."""
        rows = {(row["policy"], row["group"]): row["metrics"] for row in self.summary["results"]}
        if (policy, group) not in rows:
            raise KeyError(f"there is no row for {(policy, group)}; use one of {list(rows)}")
        return float(rows[policy, group][metric]["mean"])

    def __repr__(self) -> str:
        return self.table.rstrip("\n")


def evaluate(
    policies: object,
    traces: Traces = None,
    *,
    config: StrPath = "quickstart",
    settings: Settings = None,
    seed: int | None = None,
    baseline: str | None = None,
    metrics: Sequence[str] = (),
    out: StrPath | None = None,
    record: StrPath | None = None,
    workers: int | None = None,
    estimator_interval: float = 0.2,
) -> Evaluation:
    """Plays policies through the same calls, and compares them.

    Python policies run on the calling thread, so their exceptions and Ctrl-C end the evaluation as usual.

    Args:
        policies: One policy, a list, or a dict that names them. Each is a built-in such as ``"gcc"``, a run folder,
            a policy file, an ONNX file, an AlphaRTC ``Estimator`` class, a function or PyTorch module from an
            observation of the config to an action, or a class of such functions, with an instance for each call.
        traces: Files, folders, globs, ``fixed:RATE`` or ``synthetic:NAME``, in place of the config's.
        config: A preset, a YAML file or a run folder.
        settings: Changes to the config, such as ``{"network.rtt": "80ms"}``.
        seed: The seed of every random draw, in place of the config's.
        baseline: The policy that differences are taken from; by default gcc, or else the first.
        metrics: The headline metrics. The first decides the verdict.
        out: A folder for report.html, summary.json, and the calls as CSV and Parquet.
        record: A .parquet or .arrow dataset to record every call in.
        workers: Calls in progress at once. By default one a core; but one with a function, which may keep state.
        estimator_interval: Seconds between an ``Estimator``'s estimates. The default is AlphaRTC's.
    """
    if not 0 <= estimator_interval <= 3600:
        raise InputError(f"estimator_interval: {estimator_interval} is out of range; give from 0 to 3600 seconds")
    entrants = {name: enter(policy) for name, policy in _named(policies)}
    if workers is None:
        workers = int(any(entrant.kind == "actor" for entrant in entrants.values()))
    request = choose(config, traces, settings)
    if seed is not None:
        request["settings"].append(f"seed={seed}")
    request.update(
        policies=[
            {
                "name": name,
                "kind": entrant.kind,
                "source": entrant.source,
                "interval_ns": round(estimator_interval * 1e9),
            }
            for name, entrant in entrants.items()
        ],
        baseline=baseline,
        metrics=metrics.split(",") if isinstance(metrics, str) else list(metrics),
        out=out and os.fspath(out),
        record=record and os.fspath(record),
        workers=workers,
    )
    outcome = _run(library(), request, list(entrants.items()))

    import pyarrow  # which takes a while, and which an environment does without

    calls = pyarrow.ipc.open_stream(base64.b64decode(outcome["calls"])).read_all()
    return Evaluation(outcome["table"], outcome["summary"], calls, Path(out, "report.html") if out else None)


def _named(policies: Any) -> list[tuple[str, object]]:
    if isinstance(policies, Mapping):
        pairs = [(str(name), policy) for name, policy in policies.items()]
    else:
        # PyTorch's Sequential is iterable, but is one policy.
        several = isinstance(policies, Iterable) and not isinstance(policies, str) and not callable(policies)
        pairs = [(default_name(policy), policy) for policy in (policies if several else [policies])]
    names = [name.lower() for name, _ in pairs]
    for name, _ in pairs:
        if not name or names.count(name.lower()) > 1:
            raise InputError(f"the name {name!r} does not tell the policies apart; give a dict with a name for each")
    return pairs


class _Question(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("policy", "player", "begins", "count")),
        ("data", ctypes.c_void_p),
    ]


def _run(lib: Library, request: dict[str, Any], entrants: list[tuple[str, Entrant]]) -> dict[str, Any]:
    """Answers an evaluation's questions until it ends, and returns its outcome."""
    question, answer, answered = _Question(), b"", 0
    players: dict[int, Player] = {}
    handle = lib.call("evaluate", request)
    try:
        while True:
            if reply := lib.exchange(handle, answer, len(answer) // 8, ctypes.addressof(question)):
                lib.read(reply)
            if question.policy >= 0:
                name, entrant = entrants[question.policy]
                if question.begins and entrant.begin:
                    players[question.player] = entrant.begin()
                data = np.frombuffer(ctypes.string_at(question.data, 8 * question.count))
                answer, answered = _encode(name, players[question.player](data)), answered + 1
            if question.policy < 0 or answered % QUESTIONS_A_REPORT == 0:
                progress = lib.call("report", handle)
                _pass_on(progress["messages"])
                if progress["failure"]:
                    raise exception(progress["failure"])
                if progress["outcome"]:
                    return dict(progress["outcome"])
    finally:
        lib.free(question.data)
        lib.release(handle)


def _encode(name: str, answer: Any) -> bytes:
    if hasattr(answer, "detach"):  # a PyTorch tensor
        answer = answer.detach().cpu()
    try:
        numbers = np.asarray(answer)
        if numbers.dtype.kind in "fiub":
            return numbers.astype(np.float64).tobytes()
    except ValueError:  # such as the pair that Stable-Baselines3's predict gives
        pass
    raise InputError(f"{name} returned {answer!r}; return a number or an array of numbers")


def _pass_on(messages: str) -> None:
    for line in messages.splitlines():
        if line.startswith("note: "):
            warn([line.removeprefix("note: ")])
        else:
            print(line, file=sys.stderr)
