"""Calls for Stable-Baselines3, and its actors as policy files. It needs ``rtcgym[sb3]``."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvObs, VecEnvStepReturn
from torch import nn

import rtcgym.torch
from rtcgym._batch import Batch
from rtcgym._library import InputError, Settings, StrPath, Traces, choose


class CallVecEnv(VecEnv):
    """Calls that all step in one crossing into Go. They play as a ``DummyVecEnv`` of `rtcgym.CallEnv` does.

    The arguments are those of `rtcgym.CallVectorEnv`. Wrap it in ``VecMonitor`` to log the episodes' rewards.
    """

    def __init__(
        self,
        num_envs: int = 1,
        config: StrPath = "quickstart",
        traces: Traces = None,
        settings: Settings = None,
        truth: bool = False,
        workers: int = 0,
    ) -> None:
        self._batch = batch = Batch(choose(config, traces, settings), num_envs, truth, AutoresetMode.SAME_STEP, workers)
        self.render_mode = None
        self.feature_names, self.step_seconds = batch.feature_names, batch.step_seconds
        super().__init__(batch.size, batch.observation_space, batch.action_space)

    def reset(self) -> VecEnvObs:
        self._batch.reset(self._seeds)
        self._reset_seeds()
        self._reset_options()
        return self._batch.observations.copy()

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        batch = self._batch
        batch.step(self._actions)
        infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in range(batch.size)]
        for i in batch.truncated.nonzero()[0].tolist():
            infos[i] = {
                "TimeLimit.truncated": True,
                "terminal_observation": batch.final[i].copy(),
                "metrics": batch.metrics(i),
            }
        return batch.observations.copy(), batch.rewards.astype(np.float32), batch.truncated.copy(), infos

    def close(self) -> None:
        self._batch.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Returns an attribute that all the calls share, once for each."""
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise NotImplementedError("the calls are not Python objects; use make_vec_env for environments that are")

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **method_kwargs: Any
    ) -> list[Any]:
        raise NotImplementedError("the calls are not Python objects; use make_vec_env for environments that are")

    def env_is_wrapped(
        self, wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def save(model: BaseAlgorithm, path: StrPath, config: StrPath = "quickstart", settings: Settings = None) -> None:
    """Writes the actor of a PPO or A2C ``MlpPolicy`` as a policy file, with the statistics of any ``VecNormalize``.

    The config and settings are those of the environment that it was trained in.
    """
    policy = model.policy
    plain = isinstance(policy, ActorCriticPolicy) and type(policy.pi_features_extractor) is FlattenExtractor
    if not isinstance(policy, ActorCriticPolicy) or not plain or policy.squash_output or hasattr(policy, "lstm_actor"):
        raise InputError("the model has no plain MlpPolicy of PPO or A2C; pass its layers to rtcgym.torch.save")
    if model.get_env() is None:
        raise InputError("the model has no environment, which would hold its normalisation; give it one with set_env")
    scaling: dict[str, Any] = {}
    if (normaliser := model.get_vec_normalize_env()) is not None and normaliser.norm_obs:
        moments: Any = normaliser.obs_rms
        scaling = {"mean": moments.mean, "std": np.sqrt(moments.var + normaliser.epsilon), "clip": normaliser.clip_obs}
    rtcgym.torch.save(
        nn.Sequential(policy.mlp_extractor.policy_net, policy.action_net), path, config, settings, **scaling
    )
