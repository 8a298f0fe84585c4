"""Trains RLlib's PPO on simulated calls with several runners, and compares the policy with GCC.

pip install 'ray[rllib]' torch
python rllib_ppo.py --runners 2 --steps 100000 --out rllib.safetensors
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.default_model_config import DefaultModelConfig

import rtcgym
import rtcgym.ray
import rtcgym.torch

# A runner on another machine has the presets and the generated traces, but none of this machine's files.
CONFIG = "quickstart"
CALLS_A_RUNNER = 32
STEPS_A_ROUND = 4096


def configure(runners: int, seed: int) -> Any:
    config: Any = PPOConfig()  # type: ignore[no-untyped-call]
    # The prefix has Gymnasium import rtcgym in each runner.
    config.environment("rtcgym:rtcgym/Call-v0", env_config={"config": CONFIG, "workers": 1}, disable_env_checking=True)
    config.env_runners(
        num_env_runners=runners,
        num_envs_per_env_runner=CALLS_A_RUNNER,
        gym_env_vectorize_mode="vector_entry_point",  # all of a runner's calls step in one crossing into Go
    )
    config.rl_module(
        model_config=DefaultModelConfig(fcnet_hiddens=[64, 64], fcnet_activation="tanh", vf_share_layers=False)
    )
    config.training(
        train_batch_size_per_learner=STEPS_A_ROUND,
        minibatch_size=512,
        num_epochs=4,
        lr=1e-3,
        gamma=0.9,
        lambda_=0.9,
        use_kl_loss=False,
        clip_param=0.2,
        # RLlib's default caps the critic's squared error at 10, which returns in the hundreds never get under.
        vf_clip_param=float("inf"),
    )
    return config.debugging(seed=seed, log_level="ERROR")


def save(module: Any, path: Path) -> None:
    """Writes the mean of the module's actions as a policy file, which rtcgym can evaluate, distil and deploy."""
    layers: list[Any] = [*module.encoder.actor_encoder.net.mlp, *module.pi.net.mlp]
    *hidden, head = layers
    actions = head.out_features // 2  # the other half is their spread
    means = torch.nn.Linear(head.in_features, actions)
    means.load_state_dict({name: values[:actions] for name, values in head.state_dict().items()})
    rtcgym.torch.save(torch.nn.Sequential(*hidden, means), path, CONFIG)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runners", type=int, default=2, help="processes that play calls")
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--address", help="a Ray cluster's; by default Ray starts on this machine")
    parser.add_argument("--out", type=Path, default=Path("rllib.safetensors"), help="the policy file to write")
    args = parser.parse_args()
    torch.set_num_threads(1)  # the network is too small for more to help

    with rtcgym.ray.connect(args.address), tempfile.TemporaryDirectory() as scratch:
        if args.address is None and args.runners > (cores := ray.cluster_resources()["CPU"]):
            parser.error(f"each runner takes a core, and Ray has {cores:.0f}; lower --runners")
        algorithm = configure(args.runners, args.seed).build_algo()
        save(algorithm.get_module(), untrained := Path(scratch, "untrained.safetensors"))
        steps = 0
        while steps < args.steps:
            played = algorithm.train()["env_runners"]
            steps = int(played["num_env_steps_sampled_lifetime"])
            print(f"step {steps}  return {played.get('episode_return_mean', float('nan')):.0f}", flush=True)
        save(algorithm.get_module(), args.out)
        algorithm.stop()
        print(rtcgym.evaluate({"rllib": args.out, "untrained": untrained, "gcc": "gcc"}, config=CONFIG))


if __name__ == "__main__":
    main()
