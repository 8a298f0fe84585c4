import gymnasium
import numpy as np
import pytest
import stable_baselines3
import torch
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize
from support import FEW, ID, SHORT, command, flags, metrics_of
from torch import nn

import rtcgym
import rtcgym.sb3
import rtcgym.torch

torch.set_num_threads(1)


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def observations(config, settings=None):
    env = rtcgym.CallVectorEnv(8, config, settings=settings)
    env.reset(seed=0)
    env.action_space.seed(0)
    return torch.tensor(np.concatenate([env.step(env.action_space.sample())[0] for _ in range(20)]))


def lively(config, settings=None):
    """Returns an actor whose actions depend much on what it observes."""
    actor, seen = rtcgym.torch.new(config, settings), observations(config, settings)
    actor.mean, actor.inv_std = seen.mean(0), 1 / (seen.std(0) + 1e-3)
    for name, parameter in actor.named_parameters():
        parameter.data *= 0 if name.endswith("bias") and "layers" in name else 2
    return actor


def assert_play_alike(policies, config, settings=None):
    """Rounding can part two calls for good, so most of many short ones must agree."""
    settings = {"eval.calls": 8, "eval.duration": "6s" if config in ("concerto", "rl-v") else "2s", **(settings or {})}
    result = rtcgym.evaluate(dict(enumerate(policies)), config=config, settings=settings)
    first, *others = ([row["throughput_mbps"] for row in metrics_of(result, str(i))] for i in range(len(policies)))
    for other in others:
        assert np.isclose(first, other, rtol=1e-3).sum() >= 7, (first, other)


MIXED = {"policy.branches": {"loss": "dense 5", "log_queue_delay+log_overdue": "conv 4 3x1 same"}}


@pytest.mark.parametrize(
    ("config", "settings"),
    [
        ("quickstart", None),
        ("quickstart", MIXED),
        ("pdstream", None),
        ("rl-v", None),
        ("concerto", {"policy.hidden": [16]}),
        ("mmsys", None),
    ],
)
def test_an_actor_plays_alike_in_torch_in_go_and_as_onnx(config, settings, tmp_path):
    actor, path = lively(config, settings), tmp_path / "actor.safetensors"
    rtcgym.torch.save(actor, path, config, settings)
    seen = observations(config, settings)
    assert torch.equal(rtcgym.torch.load(path)(seen), actor(seen))
    policies = [path, actor]
    for form in ["onnx", "onnx-mmsys"] if config == "mmsys" else ["onnx"]:
        policies.append(tmp_path / f"{form}.onnx")
        command("export", path, "--config", config, "--format", form, "--out", policies[-1])
    assert_play_alike(policies, config, settings)


def test_a_trained_fused_pair_loads(tmp_path):
    small = {"train.steps": 1, "train.validations": 1, "train.validation_calls": 2, "agent.envs": 8, **FEW}
    command("train", "--config", "loki", "--out", tmp_path, *flags(small), "--set", "train.steps=4000")
    pair = rtcgym.torch.load(tmp_path)
    assert isinstance(pair, rtcgym.torch.FusedActor)
    assert_play_alike([tmp_path, pair], "loki")


@pytest.mark.parametrize("scaling", [{}, {"mean": 1, "std": 0.25}, {"mean": np.arange(150), "std": 100, "clip": 10}])
@pytest.mark.parametrize("activation", [nn.Tanh, nn.ReLU, nn.LeakyReLU])
def test_a_sequential_is_saved_with_its_own_scaling(activation, scaling, tmp_path):
    net = nn.Sequential(nn.Sequential(nn.Linear(150, 8), activation()), nn.Dropout(0), nn.Linear(8, 1, bias=False))
    rtcgym.torch.save(net, tmp_path / "p", "mmsys", **scaling)
    seen, clip = observations("mmsys"), scaling.get("clip", np.inf)
    assert seen.max() > 1e6
    want = net(((seen - torch.tensor(scaling.get("mean", 0))) / scaling.get("std", 1)).clamp(-clip, clip))
    torch.testing.assert_close(rtcgym.torch.load(tmp_path / "p")(seen), want)


def test_a_saved_actor_is_distilled_and_runs_as_plain_onnx(tmp_path):
    net = nn.Sequential(nn.Linear(30, 8), nn.Tanh(), nn.Linear(8, 1))
    rtcgym.torch.save(net, tmp_path / "p.safetensors", "nvc-cc")
    with pytest.warns(DeprecationWarning):
        torch.onnx.export(net, (torch.zeros(1, 30),), tmp_path / "p.onnx", dynamo=False)
    assert_play_alike([tmp_path / "p.safetensors", net, tmp_path / "p.onnx"], "nvc-cc")
    with pytest.raises(rtcgym.InputError, match="takes 30 numbers"):
        rtcgym.evaluate(tmp_path / "p.onnx")
    small = {"agent.expert": tmp_path / "p.safetensors", "agent.round_steps": 1000, "train.steps": 1000, **FEW}
    command("train", "--config", "distill", "--out", tmp_path / "tree", *flags({**small, "train.validation_calls": 2}))
    with pytest.raises(rtcgym.InputError, match="not a network"):
        rtcgym.torch.load(tmp_path / "tree")


def diverged():
    layer = nn.Linear(30, 1)
    layer.bias.data[0] = np.nan
    return layer


@pytest.mark.parametrize(
    ("net", "arguments", "message"),
    [
        (nn.Linear(29, 1), {}, "29 inputs"),
        (nn.Sequential(nn.Linear(30, 1), nn.Tanh()), {}, "nothing after the last"),
        (nn.Sequential(nn.Linear(30, 4), nn.GELU(), nn.Linear(4, 1)), {}, "Linear, GELU, Linear"),
        (nn.Sequential(nn.Linear(30, 4), nn.LeakyReLU(0.2), nn.Linear(4, 1)), {}, "LeakyReLU"),
        (nn.Sequential(nn.Linear(30, 4), nn.ReLU(), nn.Linear(5, 1)), {}, "shape"),
        (nn.Sequential(), {}, "empty"),
        (nn.LSTM(30, 1), {}, "LSTM"),
        (diverged(), {}, "0.bias is not finite"),
        (nn.Linear(30, 1), {"std": 0}, "std"),
        (nn.Linear(30, 1), {"mean": [1, 2]}, "shape"),
    ],
)
def test_what_would_not_play_the_same_is_not_saved(net, arguments, message, tmp_path):
    with pytest.raises(rtcgym.InputError, match=message):
        rtcgym.torch.save(net, tmp_path / "p", "nvc-cc", **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("config", ["quickstart", "nvc-cc", "concerto"])
def test_stable_baselines_checker_passes(config):
    check_env(gymnasium.make(ID, config=config))


@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_the_adapter_plays_as_stable_baselines_own():
    ours, theirs = rtcgym.sb3.CallVecEnv(3, settings=SHORT), make_vec_env(ID, 3, env_kwargs={"settings": SHORT})
    assert ours.seed(5) == theirs.seed(5)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    for actions in np.random.default_rng(0).uniform(-1, 1, (30, 3, 2)):
        want = theirs.step(actions)
        for info in want[3]:
            info.pop("episode", None)  # Monitor's
        np.testing.assert_equal(ours.step(actions), want)


@pytest.mark.parametrize("config", ["nvc-cc", "loki"])
def test_a_stable_baselines_model_is_saved_with_its_normalisation(config, tmp_path):
    env = VecNormalize(rtcgym.sb3.CallVecEnv(8, config))
    model = stable_baselines3.PPO("MlpPolicy", env, n_steps=64, n_epochs=2, learning_rate=0.01, seed=0).learn(1024)
    rtcgym.sb3.save(model, tmp_path / "p", config)
    assert_play_alike(
        [tmp_path / "p", lambda seen: model.predict(env.normalize_obs(seen), deterministic=True)[0]], config
    )
