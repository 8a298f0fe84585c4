"""Simulated calls as Gymnasium environments."""

import copy
from collections.abc import Sequence
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from rtcgym._batch import Batch
from rtcgym._library import InputError, Settings, StrPath, Traces, choose

Observation: TypeAlias = NDArray[np.float32]
Info: TypeAlias = dict[str, Any]


class CallEnv(gymnasium.Env[Observation, Any]):
    """One call, as ``rtcgym train`` draws them. It is truncated at ``train.episode``, and never terminates.

    The info of the last step has the call's ``metrics``. A copy or a pickle goes on from the same step.

    Args:
        config: A preset, a YAML file or a run folder. It sets the scenario, features, actions and reward.
        traces: Files, folders, globs, ``fixed:RATE`` or ``synthetic:NAME``, in place of the config's.
        settings: Changes to the config, such as ``{"network.rtt": "80ms"}``.
        truth: Appends ground truth to each observation, which only a critic should see.

    Attributes:
        feature_names: A name for each number of an observation, but for the ground truth.
        step_seconds: The simulated time between decisions.
    """

    def __init__(
        self,
        config: StrPath = "quickstart",
        traces: Traces = None,
        settings: Settings = None,
        truth: bool = False,
        render_mode: None = None,
    ) -> None:
        _refuse_rendering(render_mode)
        self._batch = batch = Batch(choose(config, traces, settings), 1, truth, AutoresetMode.DISABLED, 1)
        self.observation_space, self.action_space = batch.observation_space, batch.action_space
        self.feature_names, self.step_seconds = batch.feature_names, batch.step_seconds
        # An episode is a function of its seed and its actions, so these can stand for its state.
        self._seed: int | None = None
        self._actions = bytearray()

    @property
    def episode_seed(self) -> int | None:
        """The seed with which ``reset`` starts the present episode again."""
        return self._seed

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        if self._batch.inherited:
            self._replay(copy.copy(self._batch))
        self._batch.reset([seed])
        self._seed, self._actions = int(self._batch.seeds[0]), bytearray()
        return self._batch.observations[0].copy(), {}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        if self._batch.inherited:
            self._replay(copy.copy(self._batch))
        batch = self._batch
        batch.step(action)
        self._actions += batch.actions.tobytes()
        truncated = batch.truncated.item()
        info = {"metrics": batch.metrics(0)} if truncated else {}
        return batch.observations[0].copy(), batch.rewards.item(), False, truncated, info

    def close(self) -> None:
        self._batch.close()

    def __setstate__(self, state: Info) -> None:
        self.__dict__.update(state, _actions=bytearray(state["_actions"]))
        self._replay(self._batch)

    def __copy__(self) -> "CallEnv":
        return copy.deepcopy(self)

    def _replay(self, batch: Batch) -> None:
        self._batch = batch
        if self._seed is not None:
            batch.reset([self._seed])
            for action in np.frombuffer(bytes(self._actions), np.float32).reshape(-1, batch.actions.size):
                batch.step(action)


class CallVectorEnv(VectorEnv[Observation, Any, NDArray[Any]]):
    """Calls that all step in one crossing into Go. They play as a ``SyncVectorEnv`` of `CallEnv` does.

    A copy or a pickle has the same config, and needs a reset.

    Args:
        num_envs: The number of calls.
        autoreset_mode: What follows the end of an episode.
        workers: Threads that step the calls; 0 is one for each 16 calls, up to one a core. No result depends on it.

    The other arguments and attributes are those of `CallEnv`.
    """

    def __init__(
        self,
        num_envs: int = 1,
        config: StrPath = "quickstart",
        traces: Traces = None,
        settings: Settings = None,
        truth: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        workers: int = 0,
        render_mode: None = None,
    ) -> None:
        _refuse_rendering(render_mode)
        mode = AutoresetMode(autoreset_mode)
        self._batch = batch = Batch(choose(config, traces, settings), num_envs, truth, mode, workers)
        self._same_step = mode is AutoresetMode.SAME_STEP
        self.metadata, self.num_envs = {"autoreset_mode": mode, "render_modes": []}, batch.size
        self.single_observation_space, self.single_action_space = batch.observation_space, batch.action_space
        self.observation_space = batch_space(batch.observation_space, batch.size)
        self.action_space = batch_space(batch.action_space, batch.size)
        self.feature_names, self.step_seconds = batch.feature_names, batch.step_seconds

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Resets every call, or those of ``options["reset_mask"]``. With one seed, call i takes ``seed + i``."""
        mask = (options or {}).get("reset_mask")
        if mask is not None and ((mask := np.asarray(mask)).shape != (self.num_envs,) or mask.dtype != np.bool_):
            raise InputError(f"reset_mask is {mask!r}; give {self.num_envs} booleans")
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(int(seed), int(seed) + self.num_envs)
        self._batch.reset([None] * self.num_envs if seed is None else seed, mask)
        return self._batch.observations.copy(), {}

    def step(self, actions: ArrayLike) -> tuple[Observation, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        batch = self._batch
        batch.step(actions)
        truncated = batch.truncated.copy()
        info = self._endings(truncated.copy()) if np.count_nonzero(truncated) else {}
        return batch.observations.copy(), batch.rewards.copy(), np.zeros(batch.size, np.bool_), truncated, info

    def _endings(self, ended: NDArray[np.bool_]) -> Info:
        info = {"metrics": self._batch.all_metrics(), "_metrics": ended}
        if not self._same_step:
            return info
        final = np.full(self.num_envs, None, object)
        for i in np.flatnonzero(ended):
            final[i] = self._batch.final[i].copy()
        return {"final_obs": final, "_final_obs": ended, "final_info": info, "_final_info": ended}

    def close_extras(self, **kwargs: Any) -> None:
        if hasattr(self, "_batch"):  # Gymnasium also closes one whose arguments were refused
            self._batch.close()


def _refuse_rendering(render_mode: object) -> None:
    if render_mode is not None:
        # Stable-Baselines3 asks for rgb_array, and goes on without it after a TypeError.
        raise TypeError(f"render_mode is {render_mode!r}, but a call has no picture; leave it out")
