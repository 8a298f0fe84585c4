"""Runs rtcgym beside its peers on two cores, and prints Markdown tables.

It needs Go, this checkout, SciPy and rtcgym[sb3]. docs/python.md gives the method.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from scipy import stats
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

import rtcgym
import rtcgym.sb3
import rtcgym.torch

ROOT = Path(__file__).resolve().parents[2]
# Two, unless the process is held to one.
CORES = min(2, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else 2
THREADS = sorted({1, CORES})
PRESET = "quickstart"
BATCH = 256
# Stable-Baselines3's critic sees what its actor sees, so ours does too.
ALIKE = {"critic_sees_truth": False}
# Its own defaults, on the eight environments that its users commonly take.
SB3_DEFAULTS = {"envs": 8, "horizon": 2048, "epochs": 10, "minibatch": 64, "gamma": 0.99, "lambda": 0.95}
SB3_DEFAULTS |= {"learning_rate": 3e-4}


class Race:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        build = ["go", "build", "-o", str(folder / "native"), "./command/internal/race"]
        subprocess.run(build, cwd=ROOT, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        self.presets: dict[str, Any] = self.native("presets")

    def native(self, part: str, **heat: object) -> Any:
        request = json.dumps({"part": part, "config": PRESET, "seconds": self.options.seconds, **heat})
        return json.loads(subprocess.check_output([self.folder / "native"], input=request, text=True))

    def rate(self, work: Callable[[], int]) -> float:
        """Returns the work done a second, after a first turn to warm up."""
        work()
        start, total = time.perf_counter(), 0
        while total == 0 or time.perf_counter() - start < self.options.seconds:
            total += work()
        return total / (time.perf_counter() - start)

    def in_turn(self, *runners: Callable[[], float]) -> list[float]:
        """Returns each runner's median speed. They take turns, so that a change of load meets them all."""
        rounds = [[run() for run in runners] for _ in range(self.options.rounds)]
        return [statistics.median(speeds) for speeds in zip(*rounds, strict=True)]

    def vector(self) -> None:
        header("64 environments", "Threads", "Go, steps/s", "`make_vec`, steps/s", "Share")
        for config, workers in product([PRESET, "nvc-cc"], THREADS):
            env = gymnasium.make_vec("rtcgym/Call-v0", 64, config=config, workers=workers)
            env.reset(seed=1)
            env.action_space.seed(1)
            actions = [env.action_space.sample() for _ in range(256)]
            ours, python = self.in_turn(
                partial(self.native, "vector", config=config, workers=workers, actions=np.array(actions).tolist()),
                partial(self.rate, partial(step_through, env, actions)),
            )
            row(f"`{config}`", workers, f"{ours:,.0f}", f"{python:,.0f}", f"{python / ours:.0%}")

    def step(self) -> None:
        torch.set_num_threads(1)
        header("Network of", "Layers", "Parameters", "rtcgym, µs", "PyTorch, µs", "Ratio")
        networks: dict[str, tuple[rtcgym.torch.Network, list[str]]] = {}
        for name, preset in self.presets.items():
            trains_a_tree = preset["agent"]["name"] == "syntra" or preset["agent"].get("student") == "tree"
            if not trains_a_tree and not name.startswith("rfc"):  # those are scenarios, and train nothing
                network = rtcgym.torch.new(name).network
                networks.setdefault(json.dumps(network.layout), (network, []))[1].append(f"`{name}`")
        for network, names in networks.values():
            layout = network.layout
            ours, *theirs = self.in_turn(
                partial(self.native, "step", network=layout, batch=BATCH),
                *(partial(self.rate, training_step(network, fused)) for fused in (True, False)),
            )
            sizes = [layout["inputs"], *(["conv"] if network.stem else []), *layout["hidden"], layout["outputs"]]
            count = sum(parameter.numel() for parameter in network.parameters())
            times = (f"{1e6 / speed:,.0f}" for speed in (ours, max(theirs)))
            row(", ".join(names), "-".join(map(str, sizes)), f"{count:,}", *times, f"{ours / max(theirs):.1f}")

    def our_ppo(self, agent: dict[str, Any], steps: int, seed: int = 1, out: Path | None = None) -> float:
        settings = [f"seed={seed}", *(f"agent.{key}={json.dumps(value)}" for key, value in (agent | ALIKE).items())]
        return float(self.native("ppo", settings=settings, workers=CORES, steps=steps, out=out and str(out)))

    def their_ppo(
        self, agent: dict[str, Any], steps: int, threads: tuple[int, int], seed: int = 1, out: Path | None = None
    ) -> float:
        torch.set_num_threads(threads[0])
        model = same_ppo(self.presets[PRESET]["policy"], self.presets[PRESET]["agent"] | agent, steps, threads[1], seed)
        start = time.perf_counter()
        model.learn(steps)
        speed = model.num_timesteps / (time.perf_counter() - start)
        if out is not None:
            rtcgym.sb3.save(model, out, PRESET)
        return speed

    def best_threads(self, agent: dict[str, Any]) -> tuple[int, int]:
        """Returns the threads of PyTorch and of the environments with which Stable-Baselines3 is fastest."""
        keys = self.presets[PRESET]["agent"] | agent
        trial = agent | {"horizon": min(keys["horizon"], 128)}  # the same work for each step, but less of it
        settings = list(product(THREADS, THREADS))
        self.their_ppo(trial, 1, settings[0])  # to warm up
        speeds = self.in_turn(*(partial(self.their_ppo, trial, 1, threads) for threads in settings))
        return settings[speeds.index(max(speeds))]

    def ppo(self) -> None:
        header("Hyper-parameters", "Steps", "rtcgym, steps/s", "SB3, steps/s", "SB3's threads: PyTorch, calls", "Ratio")
        for name, agent, batches in [(f"`{PRESET}`'s", {}, 16), ("SB3's defaults", SB3_DEFAULTS, 1)]:
            keys, threads = self.presets[PRESET]["agent"] | agent, self.best_threads(agent)
            steps = keys["envs"] * keys["horizon"] * math.ceil(batches * self.options.seconds)
            ours, theirs = self.in_turn(
                partial(self.our_ppo, agent, steps), partial(self.their_ppo, agent, steps, threads)
            )
            row(name, f"{steps:,}", f"{ours:,.0f}", f"{theirs:,.0f}", "{}, {}".format(*threads), f"{ours / theirs:.1f}")

    def reward(self) -> None:
        steps, seeds, threads = self.options.steps, range(1, self.options.seeds + 1), self.best_threads({})
        # Fresh calls, over the paths of training.
        ranges = {
            "network": self.presets[PRESET]["train"]["vary"]["network"],
            "eval": {"calls": 400, "duration": "30s"},
        }
        trainers: dict[str, Callable[..., float]] = {
            "rtcgym": partial(self.our_ppo, {}, steps),
            "SB3": partial(self.their_ppo, {}, steps, threads),
        }
        rewards: dict[str, list[float]] = {name: [] for name in trainers}
        speeds: dict[str, list[float]] = {name: [] for name in trainers}
        for seed, (name, train) in product(seeds, trainers.items()):
            speeds[name].append(train(seed=seed, out=self.folder / "policy"))
            rewards[name].append(rtcgym.evaluate({name: self.folder / "policy"}, settings=ranges).mean(name))
        header(f"After {steps:,} steps", "Reward by seed", "Mean", "95% interval", "Steps/s")
        for name, values in rewards.items():
            each, speed = ", ".join(f"{value:.2f}" for value in values), f"{statistics.median(speeds[name]):,.0f}"
            row(name, each, f"{statistics.mean(values):.2f}", interval(stats.ttest_1samp(values, 0)), speed)
        difference = statistics.mean(rewards["rtcgym"]) - statistics.mean(rewards["SB3"])
        row(
            "rtcgym less SB3",
            "",
            f"{difference:+.2f}",
            interval(stats.ttest_ind(*rewards.values(), equal_var=False)),
            "",
        )
        row("`gcc`", "", f"{rtcgym.evaluate('gcc', settings=ranges).mean('gcc'):.2f}", "", "")


def same_ppo(policy: dict[str, Any], agent: dict[str, Any], steps: int, workers: int, seed: int) -> PPO:
    """Returns Stable-Baselines3's PPO with a preset's environment, networks and hyper-parameters."""
    calls = rtcgym.sb3.CallVecEnv(agent["envs"], PRESET, workers=workers)
    batch = agent["envs"] * agent["horizon"]
    return PPO(
        "MlpPolicy",
        VecNormalize(calls, clip_obs=rtcgym.torch.new(PRESET).clip, clip_reward=math.inf, gamma=agent["gamma"]),
        # It counts a batch as done before it learns from it, and we count it afterwards.
        learning_rate=lambda remaining: agent["learning_rate"] * min(remaining + batch / steps, 1),
        n_steps=agent["horizon"],
        batch_size=agent["minibatch"],
        n_epochs=agent["epochs"],
        gamma=agent["gamma"],
        gae_lambda=agent["lambda"],
        clip_range=agent["clip"],
        ent_coef=agent["entropy"],
        max_grad_norm=agent["max_grad_norm"],
        policy_kwargs={
            "net_arch": policy["hidden"],
            "activation_fn": rtcgym.torch.ACTIVATIONS[policy["activation"]],
            "log_std_init": math.log(agent["initial_std"]),
            "optimizer_kwargs": {"eps": 1e-8, "fused": True},
        },
        seed=seed * 2**16,  # its calls take this seed and those that follow, which no other run may share
        device="cpu",
    )


def step_through(env: gymnasium.vector.VectorEnv[Any, Any, Any], actions: Sequence[Any]) -> int:
    for action in actions:
        env.step(action)
    return len(actions) * env.num_envs


def training_step(network: rtcgym.torch.Network, fused: bool) -> Callable[[], int]:
    """Returns forward, squared error, backward and Adam on one batch of random numbers."""
    x, y = torch.randn(BATCH, network.layout["inputs"]), torch.randn(BATCH, network.layout["outputs"])
    adam = torch.optim.Adam(network.parameters(), 1e-3, fused=fused, foreach=not fused)

    def step() -> int:
        adam.zero_grad()
        torch.autograd.backward(torch.nn.functional.mse_loss(network(x), y))
        adam.step()
        return 1

    return step


def interval(test: Any) -> str:
    return "{:.2f} to {:.2f}".format(*test.confidence_interval())


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def main() -> None:
    parts = {"vector": Race.vector, "step": Race.step, "ppo": Race.ppo, "reward": Race.reward}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; all by default")
    parser.add_argument("--seconds", type=float, default=0.5, help="how long a timing lasts, about (0.5)")
    parser.add_argument("--rounds", type=int, default=3, help="timings of which the median is taken (3)")
    parser.add_argument("--steps", type=int, default=1_000_000, help="of each training in reward (1000000)")
    parser.add_argument("--seeds", type=int, default=5, help="trainings of each side in reward (5)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; use {', '.join(parts)}")
    if not (options.seconds > 0 and options.rounds > 0 and options.steps > 0 and options.seeds > 1):
        parser.error("give seconds, rounds and steps above 0, and at least 2 seeds")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    torch.set_flush_denormal(True)  # which would slow Adam
    with tempfile.TemporaryDirectory() as folder:
        race = Race(options, Path(folder))
        for part in options.parts or parts:
            parts[part](race)


if __name__ == "__main__":
    main()
