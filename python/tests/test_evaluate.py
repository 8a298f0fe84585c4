import json
import signal
import subprocess
import sys
import traceback
from collections import defaultdict

import numpy as np
import pyarrow.parquet
import pytest
from support import FEW, command, flags, metrics_of, shared

import rtcgym
from rtcgym._command import command_path


class Constant:
    rate = 1_000_000

    def report_states(self, stats):
        pass

    def get_estimated_bandwidth(self):
        return self.rate


def test_the_results_are_those_of_the_command(tmp_path):
    result = rtcgym.evaluate(["gcc", "bbr"], "synthetic:mixed", settings=FEW, seed=4, out=tmp_path / "python")
    args = ["--policy", "gcc", "--policy", "bbr", "--config", "quickstart", "--traces", "synthetic:mixed", *flags(FEW)]
    assert result.table == command("eval", *args, "--set", "seed=4", "--out", tmp_path / "go") == f"{result}\n"
    assert result.summary == json.loads((tmp_path / "go/summary.json").read_text())
    assert result.calls.equals(pyarrow.parquet.read_table(tmp_path / "go/calls.parquet"))
    assert result.report.read_text() == (tmp_path / "go/report.html").read_text().replace(str(command_path()), "rtcgym")
    assert result.mean("bbr", "fps") == pytest.approx(np.mean([row["fps"] for row in metrics_of(result, "bbr")]))


@pytest.mark.parametrize(("config", "hold"), [("nvc-cc", 0.0), ("quickstart", [0, 0])])
def test_a_function_that_holds_the_rate_plays_as_a_fixed_one(config, hold, tmp_path):
    policies = {"hold": lambda _: hold, "fixed": "fixed:1Mbps"}
    result = rtcgym.evaluate(policies, config=config, settings={**FEW, "video.start_bitrate": "1Mbps"}, out=tmp_path)
    assert metrics_of(result, "hold") == metrics_of(result, "fixed") and len(result.calls) == 6
    assert "--policy hold" not in result.report.read_text()


def test_a_class_has_an_instance_for_each_call_and_flow():
    steps = []

    class Counter:
        def __init__(self):
            self.place = len(steps)
            steps.append(0)

        def __call__(self, observation):
            assert observation.dtype == np.float32 and observation.shape == (30,)
            steps[self.place] += 1
            return 0.1 if steps[self.place] < 10 else 0

    alone = rtcgym.evaluate(Counter, config="nvc-cc", settings=FEW, workers=1)
    assert steps == [100] * 3
    assert rtcgym.evaluate(Counter, config="nvc-cc", settings=FEW, workers=3).calls == alone.calls
    steps.clear()
    rtcgym.evaluate(Counter, config="nvc-cc", settings={**FEW, "cross.calls": 1})
    assert len(steps) == 6 and max(steps) == 100


def test_an_estimator_hears_of_each_packet_and_sets_the_rate():
    heard, asked = [], []

    class Listener(Constant):
        def report_states(self, stats):
            heard.append(stats)

        def get_estimated_bandwidth(self):
            asked.append(heard[-1]["arrival_time_ms"])
            return self.rate

    settings = {"eval.duration": "30s", "network.loss": 0.05, "audio.bitrate": "24kbps", "video.start_bitrate": "1Mbps"}
    result = rtcgym.evaluate([Listener, "fixed:1Mbps"], "fixed:5Mbps", settings=settings)
    assert metrics_of(result, "Listener") == metrics_of(result, "fixed:1Mbps")
    assert all(type(value) is int and value >= 0 for stats in heard for value in stats.values())
    assert 200 <= np.mean(np.diff(asked)) <= 260
    wire = sum(28 + stats["header_length"] + stats["payload_size"] for stats in heard)
    assert wire * 8 / 30e6 == pytest.approx(result.mean("Listener", "throughput_mbps"), rel=0.015)
    numbers = defaultdict(list)
    for stats in heard:
        numbers[stats["payload_type"]].append(stats["sequence_number"])
    assert numbers.keys() == {111, 122, 125}
    for stream in (111, 125):
        assert 1 - len(numbers[stream]) / (max(numbers[stream]) + 1) == pytest.approx(0.05, abs=0.015)
    assert np.ptp([stats["arrival_time_ms"] - stats["send_time_ms"] for stats in heard]) < 50

    faster = Constant()
    faster.rate = 3e6
    assert rtcgym.evaluate(faster, "fixed:5Mbps").mean("Constant", "throughput_mbps") == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("workers", [1, 3])
def test_an_exception_comes_back_with_its_traceback(workers, tmp_path):
    class Broken(Constant):
        def report_states(self, stats):
            return stats["no such key"]

    def broken(observation):
        return {}["no such key"]

    for policy, frame in [(Broken, "report_states"), (broken, "broken")]:
        with pytest.raises(KeyError, match="no such key") as caught:
            rtcgym.evaluate(
                ["gcc", policy], settings=FEW, workers=workers, out=tmp_path, record=tmp_path / "calls.arrow"
            )
        assert traceback.extract_tb(caught.tb)[-1].name == frame
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("config", "answer", "message"),
    [
        ("quickstart", [np.nan, 0], "finite"),
        ("quickstart", [1e300, 0], "finite"),
        ("quickstart", 0, "has 1 numbers; give 2"),
        ("quickstart", [], "has 0 numbers"),
        ("quickstart", None, "returned None"),
        ("quickstart", (np.zeros(2), None), "returned"),
        ("loki", 99, "whole number"),
        ("loki", [0, 1], "a score for each"),
    ],
)
def test_a_bad_action_is_refused(config, answer, message):
    with pytest.raises(rtcgym.InputError, match=f"mine.*{message}"):
        rtcgym.evaluate({"mine": lambda _: answer}, config=config, settings=FEW)


@pytest.mark.parametrize("rate", [float("nan"), None, [1, 2], [], "fast"])
def test_a_bad_estimate_is_refused(rate):
    with pytest.raises(rtcgym.InputError, match="Odd"):
        rtcgym.evaluate(type("Odd", (Constant,), {"rate": rate}), settings=FEW)


@pytest.mark.parametrize(
    ("policies", "arguments", "message"),
    [
        ("gc", {}, 'did you mean "gcc"'),
        ([], {}, "no policy"),
        ([lambda _: 0, lambda _: 1], {}, "give a dict"),
        ("missing.onnx", {}, "no such file"),
        ("gcc", {"metrics": ["fsp"]}, "fps"),
        ("gcc", {"baseline": "bbr"}, "baseline"),
        ("gcc", {"seed": -1}, "seed"),
        ("gcc", {"workers": "two"}, "workers"),
    ],
)
def test_bad_arguments_are_refused(policies, arguments, message):
    with pytest.raises(rtcgym.InputError, match=message):
        rtcgym.evaluate(policies, settings=FEW, **arguments)


@pytest.mark.parametrize("policy", ["'gcc'", "lambda _: [0, 0]"])
def test_ctrl_c_ends_a_long_evaluation(policy):
    script = f"""
import os, signal, threading, rtcgym
signal.signal(signal.SIGINT, signal.default_int_handler)
rtcgym.evaluate("gcc", "fixed:1Mbps")
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    rtcgym.evaluate({policy}, settings={{"eval.calls": 10000, "eval.duration": "1h"}})
finally:
    print(len(rtcgym.evaluate("gcc", "fixed:1Mbps").calls))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stdout) == (-signal.SIGINT, "1\n") and "KeyboardInterrupt" in done.stderr


def test_microsofts_baseline_tracks_a_stepped_link(tmp_path):
    model, rates = shared("models", "mmsys24-baseline.onnx"), [1, 2.5, 0.6, 1.5]
    (tmp_path / "steps.txt").write_text("".join(f"{second} {rates[second // 30]}\n" for second in range(120)))
    settings = {"audio.bitrate": "24kbps"}
    rtcgym.evaluate(model, tmp_path / "steps.txt", settings=settings, record=tmp_path / "log.parquet")
    steps = pyarrow.parquet.read_table(tmp_path / "log.parquet", filters=[("length_ns", ">", 0)])
    estimates = steps["target_bps"].to_numpy().reshape(len(rates), -1)[:, -75:].mean(axis=1) / 1e6
    np.testing.assert_allclose(estimates, rates, rtol=0.1)
