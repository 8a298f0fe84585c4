"""Calls that step together in the library, and the arrays that they write."""

import ctypes
import operator
import os
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from rtcgym._library import Error, InputError, library, warn

# What a reset does to a call; see command/internal/bridge.
KEEP, GO_ON, FROM_SEED = range(3)


class Batch:
    """What the single, vector and Stable-Baselines3 environments share. Each step overwrites the arrays."""

    def __init__(self, choice: dict[str, Any], size: int, truth: bool, autoreset: AutoresetMode, workers: int) -> None:
        self.size = size = operator.index(size)
        self._arguments = (choice, size, truth, autoreset, workers)
        self._library = library()
        request = {**choice, "envs": size, "truth": bool(truth), "autoreset": autoreset.value, "workers": workers}
        opened = self._library.call("open", request)
        self._handle: int = opened["handle"]
        self.close = self._library.tie(self, self._handle)
        warn(opened["notes"])

        self.feature_names: list[str] = opened["features"]
        self.step_seconds: float = opened["step"]
        # The library does not sum an episode's rewards.
        self._metric_columns = {name: i for i, name in enumerate(opened["metrics"]) if name != "reward"}
        largest = float(np.finfo(np.float32).max)
        self.observation_space = spaces.Box(-largest, largest, (opened["width"],), np.float32)
        self.action_space: spaces.Space[Any] = (
            spaces.Discrete(opened["choices"])
            if opened["choices"]
            else spaces.Box(-1, 1, (opened["dims"],), np.float32)
        )

        self.actions = np.zeros((size, max(opened["dims"], 1)), np.float32)
        self._resets = np.zeros(size, np.uint8)
        self.seeds = np.array([secrets.randbits(64) for _ in range(size)], np.uint64)
        self.observations = np.zeros((size, opened["width"]), np.float32)
        self.rewards = np.zeros(size, np.float64)
        self.truncated = np.zeros(size, np.bool_)
        self.final = np.zeros_like(self.observations)
        self._metrics = np.zeros((size, len(opened["metrics"])), np.float64)
        arrays: list[NDArray[Any]] = [self.actions, self._resets, self.seeds, self.observations]
        arrays += [self.rewards, self.truncated, self.final, self._metrics]
        self._addresses = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the same config, and no episode in progress."""
        return Batch, self._arguments

    @property
    def inherited(self) -> bool:
        """Whether the calls belong to the process that this one was forked from."""
        return self._library.pid != os.getpid()

    def reset(self, seeds: Sequence[int | None], mask: NDArray[np.bool_] | None = None) -> None:
        """Starts an episode in each call of the mask. One without a seed goes on from its last."""
        if len(seeds) != self.size:
            raise InputError(f"there are {len(seeds)} seeds for {self.size} environments; give one for each")
        for seed in seeds:
            if seed is not None and not 0 <= operator.index(seed) < 2**64:
                raise InputError(f"the seed {seed} is out of range; give from 0 to 2**64 - 1")
        for i, seed in enumerate(seeds):
            if mask is not None and not mask[i]:
                self._resets[i] = KEEP
            elif seed is None:
                self._resets[i] = GO_ON
            else:
                self._resets[i], self.seeds[i] = FROM_SEED, seed
        self._cross(self._library.reset)

    def step(self, actions: ArrayLike) -> None:
        given, (size, width) = np.asarray(actions), self.actions.shape
        # Axes of length one may be left out, but nothing is broadcast.
        if given.shape != (size, width) and given.squeeze().shape != self.actions.squeeze().shape:
            wanted = "an action" if size == 1 else f"{size} actions"
            raise InputError(f"the action has the shape {given.shape}; give {wanted} from {self.action_space}")
        if given.dtype.kind not in "fiub":
            raise InputError(f"the action is {actions!r}; give numbers")
        self.actions[...] = given.reshape(size, width)
        self._cross(self._library.step)

    def _cross(self, function: Any) -> None:
        if self.inherited:
            raise Error("the environment was made before this process forked; make or copy it after the fork")
        if reply := function(self._handle, self._addresses):
            self._library.read(reply)

    def metrics(self, call: int) -> dict[str, float]:
        """Returns the metrics of the episode that a call has just ended."""
        values = self._metrics[call].tolist()
        return {name: values[i] for name, i in self._metric_columns.items()}

    def all_metrics(self) -> dict[str, NDArray[Any]]:
        """Returns the metrics of the episodes that have just ended, each with its mask, as a vector's info has them."""
        ended, info = self.truncated.copy(), {}
        columns = np.where(ended, self._metrics.T, 0)
        for name, i in self._metric_columns.items():
            info[name], info["_" + name] = columns[i], ended
        return info
