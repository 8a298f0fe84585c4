"""Trains Stable-Baselines3's PPO on simulated calls, saves it as a policy file, and compares it with GCC."""

import argparse
from pathlib import Path

from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

import rtcgym
import rtcgym.sb3

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=1_000_000)
parser.add_argument("--out", type=Path, default=Path("runs/sb3"))
args = parser.parse_args()
args.out.mkdir(parents=True, exist_ok=True)

calls = VecNormalize(VecMonitor(rtcgym.sb3.CallVecEnv(64, "quickstart")), gamma=0.95)
model = PPO(
    "MlpPolicy",
    calls,
    learning_rate=lambda remaining: 1e-3 * max(remaining, 0),
    n_steps=128,
    batch_size=512,
    n_epochs=4,
    gamma=0.95,
    gae_lambda=0.9,
    policy_kwargs={"log_std_init": -0.7},
    seed=1,
    device="cpu",
    verbose=1,
)
model.learn(args.steps, log_interval=20)

rtcgym.sb3.save(model, args.out / "policy.safetensors", "quickstart")
print(rtcgym.evaluate({"sb3": args.out / "policy.safetensors", "gcc": "gcc"}, config="quickstart", out=args.out))
