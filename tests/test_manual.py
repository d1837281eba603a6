"""The manual builds, and its snippets run."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if _BLOCK.search(page.read_text("utf-8"))
]


def test_builds_in_strict_mode(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert build.returncode == 0, build.stderr
    assert "Return the Pareto front of a model" in (
        tmp_path / "reference/api/index.html"
    ).read_text("utf-8")


def _run_commands(text, command):
    for line in text.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        code, _, errors = command(*arguments)
        assert program == "moko"
        assert code == 0 or (code == 3 and "--time-limit" in arguments), f"{line}: {errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_snippets_run_in_order(page, tmp_path, monkeypatch, command):
    text = page.read_text("utf-8")
    blocks = list(_BLOCK.finditer(text))
    assert len(blocks) == len(re.findall(r"```(?:python|sh\b)", text)), (
        "a block is indented or not closed"
    )

    module = ModuleType("snippets")
    monkeypatch.setitem(sys.modules, module.__name__, module)  # dataclasses look their module up
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    try:
        for block in blocks:
            if block[1] == "sh":
                _run_commands(block[2], command)
                continue
            padding = "\n" * text.count("\n", 0, block.start(2))  # so errors give the page's line
            exec(compile(padding + block[2], page, "exec"), vars(module))
    finally:
        plt.close("all")


def test_the_walkthrough_shows_what_its_commands_print(tmp_path, monkeypatch, command):
    text = (ROOT / "docs/start/walkthrough.md").read_text("utf-8")
    steps = re.findall(r"```sh(?:ell)?\n([^`]*)```\n\n```text\n([^`]*)```", text)
    assert len(steps) == text.count("```text") > 0
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for typed, shown in steps:
        assert shown in command(*shlex.split(typed.replace("\\\n", " "))[1:])[1]
