"""Turns each kind of policy into players, which answer the library's questions in one call."""

import copy
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtcgym._library import InputError

Player: TypeAlias = Callable[[NDArray[np.float64]], ArrayLike]

# The columns of an estimator's question.
PACKET_KEYS = (
    "send_time_ms",
    "arrival_time_ms",
    "payload_type",
    "sequence_number",
    "ssrc",
    "padding_length",
    "header_length",
    "payload_size",
)
# The question of an ONNX export starts with these inputs, and its answer is these outputs.
STATE_INPUTS = ("target_bps", "recent_rate_bps", "overdue_ms")
DECISION_OUTPUTS = ("next_target_bps", "skip", "padding_bps", "pacing_bps")
MMSYS_INPUTS = ("obs", "hidden_states", "cell_states")


@dataclass(frozen=True)
class Entrant:
    """A policy, with a kind and a source as command/internal/bridge defines them."""

    kind: str
    source: str = ""
    begin: Callable[[], Player] | None = None


def default_name(policy: object) -> str:
    if isinstance(policy, str | os.PathLike):
        return str(os.fspath(policy))
    return str(getattr(policy, "__name__", type(policy).__name__)).strip("<>")


def enter(policy: Any) -> Entrant:
    if isinstance(policy, str | os.PathLike):
        name = default_name(policy)
        return _onnx(name) if name.lower().endswith(".onnx") else Entrant("named", name)
    if hasattr(policy, "report_states") or hasattr(policy, "get_estimated_bandwidth"):
        new = policy if inspect.isclass(policy) else lambda: copy.deepcopy(policy)
        return Entrant("estimator", begin=lambda: _estimator(new()))
    if inspect.isclass(policy):
        return Entrant("recurrent", begin=lambda: _actor(policy()))
    if callable(policy):
        return Entrant("actor", begin=lambda: _actor(policy))
    raise TypeError(
        f"{policy!r} is not a policy; give a name, a path, an Estimator class, or a function of an observation"
    )


def _actor(act: Any) -> Player:
    torch = sys.modules.get("torch")  # there is no module unless it has been imported
    if torch is None or not isinstance(act, torch.nn.Module):
        return lambda observation: act(observation.astype(np.float32))

    def forward(observation: NDArray[np.float64]) -> Any:
        with torch.no_grad():
            return act(torch.tensor(observation[None], dtype=torch.float32))

    return forward


def _estimator(estimator: Any) -> Player:
    def estimate(packets: NDArray[np.float64]) -> Any:
        for packet in packets.astype(np.int64).reshape(-1, len(PACKET_KEYS)).tolist():
            estimator.report_states(dict(zip(PACKET_KEYS, packet, strict=True)))
        return estimator.get_estimated_bandwidth()

    return estimate


def _onnx(path: str) -> Entrant:
    session = _open_onnx(path)
    inputs = {tensor.name: tensor for tensor in session.get_inputs()}
    if set(inputs) == set(MMSYS_INPUTS):
        return Entrant("mmsys", begin=lambda: _challenger(session, inputs))
    if description := session.get_modelmeta().custom_metadata_map.get("rtcgym.export"):
        return Entrant("exported", description, lambda: _exported(session, inputs))
    if len(inputs) != 1:
        raise InputError(
            f"{path}: the model takes {', '.join(inputs)}; give one that takes only an observation, "
            f"one that takes the MMSys challenge's {', '.join(MMSYS_INPUTS)}, or one that rtcgym export wrote"
        )
    (tensor,) = inputs.values()

    def act(observation: NDArray[np.float64]) -> Any:
        if isinstance(size := tensor.shape[-1], int) and size != observation.size:
            raise InputError(
                f"{path}: the model takes {size} numbers, and an observation has {observation.size}; "
                "name the config that it was trained in"
            )
        shape = [1] * (len(tensor.shape) - 1) + [-1]
        return session.run(None, {tensor.name: observation.astype(np.float32).reshape(shape)})[0]

    return Entrant("actor", begin=lambda: act)


def _open_onnx(path: str) -> Any:
    try:
        import onnxruntime
    except ModuleNotFoundError as missing:
        raise ModuleNotFoundError(f"{path} needs ONNX Runtime; install rtcgym[onnx]", name=missing.name) from missing
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file; name an ONNX model")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # one row is too little to share, and idle threads spin
    try:
        return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    except Exception as refusal:  # its errors have no narrower base
        raise InputError(f"{path}: cannot load the model; name a whole ONNX file: {refusal}") from refusal


def _challenger(session: Any, inputs: dict[str, Any]) -> Player:
    obs, hidden, cell = MMSYS_INPUTS
    feed = {
        name: np.zeros([side if isinstance(side, int) else 1 for side in inputs[name].shape], np.float32)
        for name in (hidden, cell)
    }

    def estimate(question: NDArray[np.float64]) -> list[float]:
        feed[obs] = question[len(STATE_INPUTS) :].astype(np.float32).reshape(1, 1, -1)
        output, feed[hidden], feed[cell] = session.run(None, feed)[:3]
        return [output.flat[0], 0, 0, 0]

    return estimate


def _exported(session: Any, inputs: dict[str, Any]) -> Player:
    names = [tensor.name for tensor in session.get_outputs()]

    def decide(question: NDArray[np.float64]) -> list[float]:
        row = question.astype(np.float32)[None]
        feed = {name: row[:, i : i + 1] for i, name in enumerate(STATE_INPUTS) if name in inputs}
        outputs = dict(zip(names, session.run(None, {**feed, "observation": row[:, len(STATE_INPUTS) :]}), strict=True))
        return [outputs[name].item() if name in outputs else 0 for name in DECISION_OUTPUTS]

    return decide
