import copy
import json
import multiprocessing
import os
import pickle
import subprocess
from concurrent.futures import ThreadPoolExecutor

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from support import ID, ROOT, SHORT

import rtcgym

PRESETS = sorted(path.stem for path in (ROOT / "configs").glob("*.yaml"))


def play(env, seed, steps=25):
    env.action_space.seed(0)
    return [env.reset(seed=seed), *(env.step(env.action_space.sample()) for _ in range(steps))]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_passes_the_checker(preset):
    settings = {"policy.round_trip": False} if preset == "syntra" else {}
    check_env(gymnasium.make(ID, config=preset, traces="synthetic:mixed", settings=settings).unwrapped)


@pytest.mark.parametrize("config", ["nvc-cc", "loki"])
def test_a_seed_gives_the_same_trajectory_as_in_go(config):
    env, seed = gymnasium.make(ID, config=config, truth=True), 2**63 + 5
    env.action_space.seed(1)
    observations, rewards, actions, truncated = [env.reset(seed=seed)[0]], [], [], False
    while not truncated:
        actions.append(env.action_space.sample())
        observation, reward, terminated, truncated, info = env.step(actions[-1])
        observations.append(observation)
        rewards.append(reward)
        assert not terminated and ("metrics" in info) == truncated
    request = json.dumps({"config": config, "seed": seed, "actions": [np.ravel(a).tolist() for a in actions]})
    program = ["go", "run", "./python/tests/testdata/trajectory"]
    go = json.loads(
        subprocess.check_output(program, input=request.encode(), cwd=ROOT, env={**os.environ, "CGO_ENABLED": "0"})
    )
    assert go["Truncated"] and go["Rewards"] == rewards and len(set(rewards)) > 10
    np.testing.assert_array_equal(np.array(go["Observations"], np.float32), observations)


def test_settings_and_traces_reach_the_call():
    settings = {
        "network": {"rtt": "80ms", "loss": 0},
        "policy.features": ["loss:2", "log_target:1"],
        "train.episode": "10s",
        "video.profile": "none",  # which fills the link at once, where a camera starts small
    }
    env = rtcgym.CallEnv(traces="fixed:2Mbps", settings=settings, truth=True)
    assert env.feature_names == ["loss[0]", "loss[1]", "log_target[0]"] and env.step_seconds == 0.1
    observation, _ = env.reset(seed=0)
    np.testing.assert_allclose(observation[[3, 9, 10]], [np.log(2.02), 0.08, 0], rtol=1e-5)
    steps = [env.step([1, 0]) for _ in range(99)]
    assert [step[3] for step in steps] == [False] * 98 + [True]
    assert steps[-1][4]["metrics"]["throughput_mbps"] == pytest.approx(2, rel=0.05)


def test_an_sfu_held_at_its_middle_layer_reports_that_height():
    settings = {"video.min_bitrate": "900kbps", "video.start_bitrate": "900kbps", "video.max_bitrate": "900kbps"}
    env = rtcgym.CallEnv(config="sfu", traces="fixed:5Mbps", settings=settings)
    env.reset(seed=0)
    info = {}
    while "metrics" not in info:
        *_, info = env.step([0, 0])
    assert info["metrics"]["height"] == pytest.approx(360, rel=0.1) and "switches_per_min" in info["metrics"]


def test_episodes_differ_and_can_be_played_again():
    env = rtcgym.CallEnv()
    first, second = play(env, 1), play(env, None)
    assert not data_equivalence(first, second) and data_equivalence(second, play(env, env.episode_seed), exact=True)
    assert not data_equivalence(play(rtcgym.CallEnv(), None), play(rtcgym.CallEnv(), None))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_from_the_same_step(duplicate):
    env = rtcgym.CallEnv()
    play(env, None)
    twin = duplicate(env)
    assert data_equivalence(env.step([0.3, 0]), twin.step([0.3, 0]), exact=True)
    env.reset()
    env.close()
    twin.reset()
    assert twin.episode_seed == env.episode_seed


@pytest.mark.parametrize(
    ("config", "action", "message"),
    [
        ("quickstart", [np.nan, 0], "finite"),
        ("quickstart", [0, np.inf], "finite"),
        ("quickstart", 0.5, "shape"),
        ("quickstart", [0, 0, 0], "shape"),
        ("quickstart", ["0", "1"], "numbers"),
        ("nvc-cc", None, "numbers"),
        ("loki", -1, "whole number from 0"),
        ("loki", 1000, "whole number from 0"),
        ("loki", 0.5, "whole number from 0"),
    ],
)
def test_a_bad_action_is_refused_and_changes_nothing(config, action, message):
    env = rtcgym.CallEnv(config)
    play(env, 3)
    twin = copy.deepcopy(env)
    with pytest.raises(rtcgym.InputError, match=message):
        env.step(action)
    good = env.action_space.sample()
    assert data_equivalence(env.step(good), twin.step(good), exact=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"config": "quickstrt"}, "quickstart"),
        ({"settings": {"network.rt": "5ms"}}, 'settings: .*did you mean "network.rtt"'),
        ({"settings": {"network.rtt": 80}}, "network.rtt"),
        ({"traces": "no-such-file"}, "no-such-file"),
        ({"traces": []}, "traces is empty"),
        ({"num_envs": 0}, "num_envs"),
        ({"num_envs": 10**9}, "num_envs"),
        ({"workers": -1}, "workers"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(rtcgym.InputError, match=message):
        rtcgym.CallVectorEnv(**arguments)


def test_use_out_of_order_is_refused():
    env = rtcgym.CallEnv(settings=SHORT)
    with pytest.raises(rtcgym.InputError, match="call reset"):
        env.step([0, 0])
    with pytest.raises(rtcgym.InputError, match="call reset"):
        play(env, 1, 10)
    with pytest.raises(rtcgym.InputError, match="seed"):
        env.reset(seed=2**64)
    env.close()
    env.close()
    with pytest.raises(rtcgym.InputError, match="closed"):
        env.reset()


def test_a_note_is_a_warning():
    with pytest.warns(UserWarning, match="rtcgym: .*broken|rtcgym: .*pyproject"):
        rtcgym.CallEnv(traces=[ROOT / "python/pyproject.toml", "fixed:1Mbps"], settings={"traces.skip_broken": True})


def same(ours, theirs):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = [ours[key] for key in theirs], list(theirs.values())
    if isinstance(theirs, list | tuple) or getattr(theirs, "dtype", None) == np.dtype(object):
        for a, b in zip(ours, theirs, strict=True):
            same(a, b)
    else:
        np.testing.assert_array_equal(ours, theirs, strict=True)


@pytest.mark.parametrize("config", ["quickstart", "loki"])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_vector_plays_as_gymnasiums_own(mode, config):
    arguments = {"config": config, "settings": {"train.episode": "500ms..2s"}}
    ours = gymnasium.make_vec(ID, 5, autoreset_mode=mode, workers=2, **arguments)
    theirs = gymnasium.make_vec(ID, 5, "sync", {"autoreset_mode": mode}, **arguments)
    assert isinstance(ours, rtcgym.CallVectorEnv) and ours.metadata["autoreset_mode"] is mode
    assert (ours.observation_space, ours.action_space) == (theirs.observation_space, theirs.action_space)
    kept, endings = [(ours.reset(seed=7), theirs.reset(seed=7))], 0
    ours.action_space.seed(0)
    for _ in range(80):
        actions = ours.action_space.sample()
        kept.append((ours.step(actions), theirs.step(actions)))
        ended = kept[-1][0][3]
        endings += ended.sum()
        if mode is AutoresetMode.DISABLED and ended.any():
            kept.append((ours.reset(options={"reset_mask": ended}), theirs.reset(options={"reset_mask": ended})))
    assert endings > 10
    for pair in kept:  # only now, so that an array that a later step overwrites is found
        same(*pair)


def test_a_vector_names_the_bad_action_and_steps_no_call():
    env, twin = rtcgym.CallVectorEnv(2, "nvc-cc"), rtcgym.CallVectorEnv(2, "nvc-cc")
    same(env.reset(seed=[4, 9]), twin.reset(seed=[4, 9]))
    with pytest.raises(rtcgym.InputError, match="environment 1: .*NaN"):
        env.step([[0], [np.nan]])
    with pytest.raises(rtcgym.InputError, match="2 actions"):
        env.step([0])
    same(env.step([0.5, 0.5]), twin.step([[0.5], [0.5]]))


def test_threads_may_each_play_an_environment():
    with ThreadPoolExecutor(4) as pool:
        plays = list(pool.map(lambda _: play(rtcgym.CallEnv(), 1, 100), range(4)))
    assert all(data_equivalence(plays[0], other, exact=True) for other in plays)


@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_calls_play_in_other_processes(context):
    ours = gymnasium.make_vec(ID, 2, settings=SHORT)
    theirs = gymnasium.make_vec(ID, 2, "async", {"context": context}, settings=SHORT)
    try:
        same(play(ours, 1), play(theirs, 1))
    finally:
        theirs.close(terminate=True)


def test_a_forked_process_goes_on_with_its_parents_call():
    env, vector = rtcgym.CallEnv(), rtcgym.CallVectorEnv(2)
    play(env, 1)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(False)

    def child():
        with pytest.raises(rtcgym.Error, match="forked"):
            vector.reset()
        # Enough work to need the garbage collector and other threads.
        sender.send((env.step([0, 0]), rtcgym.evaluate("gcc", workers=2).table))

    process = context.Process(target=child, daemon=True)
    process.start()
    assert receiver.poll(120)
    step, table = receiver.recv()
    assert data_equivalence(step, env.step([0, 0]), exact=True) and table == rtcgym.evaluate("gcc").table
    process.join(30)
    assert process.exitcode == 0
