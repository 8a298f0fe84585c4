"""Policies as PyTorch modules, and PyTorch actors as policy files. It needs ``rtcgym[torch]``."""

import os
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from rtcgym._library import InputError, Settings, StrPath, choose, library

ACTIVATIONS: dict[str, type[nn.Module]] = {
    "linear": nn.Identity,
    "tanh": nn.Tanh,
    "relu": nn.ReLU,
    "leaky_relu": nn.LeakyReLU,
}
# A policy holds its standardised inputs within a few units. For an actor that does not, they are divided by this and
# its first weights multiplied by it. A power of two is exact, and this one leaves room for any rate in bit/s.
NO_CLIP = 2.0**32


class Network(nn.Module):
    """A policy's layers, from a batch of standardised observations to its outputs."""

    def __init__(self, layout: dict[str, Any]) -> None:
        super().__init__()
        self.layout = layout
        activation = ACTIVATIONS[layout["activation"] or "linear"]
        self.stem = _Stem(layout, activation()) if layout.get("branches") else None
        widths = [self.stem.width if self.stem else layout["inputs"], *(layout["hidden"] or ()), layout["outputs"]]
        layers = [layer for sides in pairwise(widths) for layer in (nn.Linear(*sides), activation())]
        self.layers = nn.Sequential(*layers[:-1])

    def forward(self, x: Tensor) -> Tensor:
        outputs: Tensor = self.layers(x if self.stem is None else self.stem(x))
        return outputs

    def stored(self) -> dict[str, nn.Parameter]:
        """Returns the parameters by their names in a policy file."""
        named = dict(self.stem.named_parameters()) if self.stem else {}
        for i, layer in enumerate(list(self.layers)[::2]):
            named.update(layer.named_parameters(prefix=str(i)))
        return named


class _Stem(nn.Module):
    """The branches, their fusion, and the inputs that pass them by."""

    cells: Tensor
    direct: Tensor

    def __init__(self, layout: dict[str, Any], activation: nn.Module) -> None:
        super().__init__()
        branches, geometry = layout["branches"], layout["geometry"]
        self.activation = activation
        self.shapes = [(1, len(branch["cells"]) // branch["cols"], branch["cols"]) for branch in branches]
        # A cell of -1 is always zero, and so picks the zero that forward appends.
        cells = [cell % (layout["inputs"] + 1) for branch in branches for cell in branch["cells"]]
        self.register_buffer("cells", torch.tensor(cells), persistent=False)
        self.register_buffer("direct", torch.tensor(layout["direct"] or [], dtype=torch.long), persistent=False)
        self.branches = nn.ModuleList(_layer(b["layer"], g, 1) for b, g in zip(branches, geometry, strict=False))
        units = [_units(branch["layer"]) for branch in branches]
        self.fusion = _layer(layout["fusion"], geometry[-1], sum(units)) if "fusion" in layout else None
        last = zip(units, geometry, strict=True) if self.fusion is None else [(_units(layout["fusion"]), geometry[-1])]
        self.width: int = sum(n * g["Output"][0] * g["Output"][1] for n, g in last) + len(self.direct)

    def forward(self, x: Tensor) -> Tensor:
        cells = nn.functional.pad(x, (0, 1)).index_select(1, self.cells)
        arrays = torch.split(cells, [rows * cols for _, rows, cols in self.shapes], 1)
        outputs = [
            self._apply_layer(layer, array.reshape(-1, *shape))
            for layer, array, shape in zip(self.branches, arrays, self.shapes, strict=True)
        ]
        if self.fusion is not None:
            outputs = [self._apply_layer(self.fusion, torch.cat(outputs, 1))]
        return torch.cat([*(output.flatten(1) for output in outputs), x.index_select(1, self.direct)], 1)

    def _apply_layer(self, layer: nn.Module, array: Tensor) -> Tensor:
        dense = isinstance(layer, nn.Linear)
        output: Tensor = self.activation(layer(array.flatten(1))[:, :, None, None] if dense else layer(array))
        return output


def _units(layer: str) -> int:
    return int(layer.split()[1])


def _layer(layer: str, geometry: dict[str, Any], channels: int) -> nn.Module:
    rows, cols = geometry["Kernel"]
    if layer.startswith("dense"):
        return nn.Linear(channels * rows * cols, _units(layer))
    return nn.Conv2d(channels, _units(layer), (rows, cols), padding=tuple(geometry["Padding"]))


class Actor(nn.Module):
    """A network with its normalisation. It maps observations to actions, or to a score for each choice.

    Attributes:
        network: The layers.
        mean, inv_std: What observations are standardised with.
        feature_names: A name for each number of an observation.
    """

    mean: Tensor
    inv_std: Tensor

    def __init__(self, layout: dict[str, Any], feature_names: list[str], clip: float) -> None:
        super().__init__()
        self.network, self.feature_names, self.clip = Network(layout), feature_names, clip
        self.register_buffer("mean", torch.zeros(len(feature_names)))
        self.register_buffer("inv_std", torch.ones(len(feature_names)))

    def forward(self, observation: Tensor) -> Tensor:
        x = ((observation - self.mean) * self.inv_std).clamp(-self.clip, self.clip)
        outputs: Tensor = self.network(x.reshape(-1, x.shape[-1]))
        return outputs.reshape(*x.shape[:-1], outputs.shape[-1])


class FusedActor(nn.Module):
    """Loki's pair: an actor whose scores are weighed by a clone of a rule, most of all when the clone would cut."""

    cuts: Tensor

    def __init__(self, actor: Actor, clone: Actor, sharpness: float, cuts: list[bool]) -> None:
        super().__init__()
        self.actor, self.clone, self.sharpness = actor, clone, sharpness
        self.register_buffer("cuts", torch.tensor(cuts))

    def forward(self, observation: Tensor) -> Tensor:
        scores = self.clone(observation)
        shares, cut = scores.softmax(-1), self.cuts[scores.argmax(-1, keepdim=True)]
        fused: Tensor = self.actor(observation) + torch.where(cut, self.sharpness * shares, shares.sigmoid().log())
        return fused


def load(path: StrPath) -> Actor | FusedActor:
    """Returns the policy of a run folder or a policy file, without its action map and any safeguard."""
    stored = library().call("read_policy", os.fspath(path))

    def restore(network: dict[str, Any]) -> Actor:
        actor = Actor(network["layout"], stored["features"], stored["clip"])
        actor.mean, actor.inv_std = (torch.tensor(network[key], dtype=torch.float32) for key in ("mean", "inv_std"))
        parameters = actor.network.stored()
        for tensor in network["tensors"]:
            parameters[tensor["Name"]].data.copy_(torch.tensor(tensor["Data"]).reshape(tensor["Shape"]))
        return actor

    if stored["clone"] is None:
        return restore(stored["actor"])
    return FusedActor(restore(stored["actor"]), restore(stored["clone"]), stored["sharpness"], stored["cuts"])


def new(config: StrPath = "quickstart", settings: Settings = None) -> Actor:
    """Returns an actor with a config's layers, PyTorch's initial weights, a mean of 0 and an inv_std of 1."""
    shapes = library().call("shapes", choose(config, None, settings))
    return Actor(shapes["layout"], shapes["features"], shapes["clip"])


def save(
    actor: nn.Module,
    path: StrPath,
    config: StrPath = "quickstart",
    settings: Settings = None,
    *,
    mean: ArrayLike = 0,
    std: ArrayLike = 1,
    clip: float | None = None,
) -> None:
    """Writes a policy file, which the command can evaluate, distil, export and deploy.

    Args:
        actor: An `Actor`, or a ``Sequential`` of ``Linear`` layers with one of ``Tanh``, ``ReLU`` and ``LeakyReLU``
            between each two. It gives the action, or a score for each choice.
        path: The file, which by custom ends in .safetensors.
        config, settings: Those of the environment that it acts in. They give the features and the action map.
        mean, std, clip: A ``Sequential`` takes ``(observation - mean) / std``, held within ``clip`` of zero.
    """
    choice = choose(config, None, settings)
    shapes = library().call("shapes", choice)
    if isinstance(actor, Actor):
        if actor.feature_names != shapes["features"]:
            raise InputError("the actor has other features than the config; name the config that it was trained in")
        layout, tensors = actor.network.layout, {name: _array(p) for name, p in actor.network.stored().items()}
        mean, inv_std = _array(actor.mean), _array(actor.inv_std)
    else:
        layout, tensors = _dense(actor)
        if clip is not None and not clip > 0 or not np.all(np.asarray(std) > 0):
            raise InputError("std or clip is not above zero; add a little to the variance, as the training did")
        scale = NO_CLIP if clip is None else min(clip / shapes["clip"], NO_CLIP)
        tensors["0.weight"], inv_std = tensors["0.weight"] * scale, 1 / (np.asarray(std, np.float64) * scale)
    inputs = {"mean": np.asarray(mean), "inv_std": inv_std}
    for name, values in {**inputs, **tensors}.items():
        if not np.all(np.abs(values) <= np.finfo(np.float32).max):
            raise InputError(f"the actor's {name} is not finite; save it before it diverges")
        if name in inputs and values.shape not in ((), (layout["inputs"],)):
            raise InputError(f"mean or std has the shape {values.shape}; give one number, or {layout['inputs']}")
    request = {name: np.broadcast_to(values, layout["inputs"]).tolist() for name, values in inputs.items()}
    request["tensors"] = [{"Name": name, "Shape": t.shape, "Data": t.ravel().tolist()} for name, t in tensors.items()]
    library().call("write_policy", {**choice, **request, "layout": layout, "path": os.fspath(path)})


def _array(tensor: Tensor) -> np.ndarray[Any, Any]:
    return tensor.detach().cpu().double().numpy()


def _leaves(module: nn.Module) -> Iterator[nn.Module]:
    # A subclass may compute anything, so types must match exactly.
    if type(module) is nn.Sequential:
        for child in module:
            yield from _leaves(child)
    elif type(module) not in (nn.Identity, nn.Flatten, nn.Dropout):
        yield module


def _dense(actor: nn.Module) -> tuple[dict[str, Any], dict[str, np.ndarray[Any, Any]]]:
    leaves = list(_leaves(actor))
    linear = [layer for layer in leaves[::2] if type(layer) is nn.Linear]
    names = {kind: name for name, kind in ACTIVATIONS.items()}
    between = {names.get(type(a)) if getattr(a, "negative_slope", 0.01) == 0.01 else None for a in leaves[1::2]}
    if len(leaves) != 2 * len(linear) - 1 or len(between) > 1 or None in between:
        raise InputError(
            f"the actor is {', '.join(type(layer).__name__ for layer in leaves) or 'empty'}; give a Sequential of Linear "
            "layers, with the same one of Tanh, ReLU and LeakyReLU(0.01) between each two and nothing after the last"
        )
    tensors = {}
    for i, layer in enumerate(linear):
        tensors[f"{i}.weight"] = _array(layer.weight)
        tensors[f"{i}.bias"] = np.zeros(layer.out_features) if layer.bias is None else _array(layer.bias)
    *hidden, outputs = (layer.out_features for layer in linear)
    activation = between.pop() if between else "linear"
    return {"inputs": linear[0].in_features, "hidden": hidden, "activation": activation, "outputs": outputs}, tensors
