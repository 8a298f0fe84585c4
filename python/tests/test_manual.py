"""The Python in the manual runs, from the top of each page to its bottom."""

import re

import pytest
from support import FEW, ROOT, command, flags, shared


def follow(page):
    path, names = ROOT / "docs" / page, {"__name__": "manual"}
    text = path.read_text()
    for block in re.finditer(r"^```python\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        above = "\n" * text.count("\n", 0, block.start(1))  # so that a traceback names the page's line
        exec(compile(above + block[1], path, "exec"), names)  # noqa: S102 (the manual is ours)
    return names


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_page_on_python(tmp_path, capsys):
    (tmp_path / "mmsys24-baseline.onnx").symlink_to(shared("models", "mmsys24-baseline.onnx"))
    (tmp_path / "traces/test").mkdir(parents=True)
    (tmp_path / "traces/test/link.txt").write_text("".join(f"{second} 2\n" for second in range(10)))
    small = {"train.steps": 1, "train.validations": 1, "train.validation_calls": 2, "agent.envs": 4, **FEW}
    command("train", "--config", "mmsys", *flags(small))
    names = follow("python.md")
    assert names["result"].report.is_file() and names["result"].mean("mine", "video_mbps") > 0.1
    assert "microsoft" in capsys.readouterr().out
    command("export", "mine.safetensors", "--format", "c", "--out", "mine.c")


def test_the_page_on_scaling(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    (tmp_path / "my.yaml").write_text("config: quickstart\ncompare: {main: {policies: [gcc]}}\n")
    summary = follow("scaling.md")["summary"]
    assert summary["failed"] == [] and summary["comparisons"][0]["results"][0]["policy"] == "gcc"
