"""The manual builds, its snippets run, and what it points to exists."""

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
_PATH = re.compile(r"`((?:moko|tests|benchmarks|examples|docs|\.ci)/[\w./-]*)`")
_LINK = re.compile(r"\]\((?!http)([^)#]+)")
_ALL = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
WALKTHROUGH = ROOT / "docs/start/walkthrough.md"  # which has a stricter test of its own
PAGES = [page for page in _ALL if page != WALKTHROUGH and _BLOCK.search(page.read_text("utf-8"))]


def test_builds_in_strict_mode(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert build.returncode == 0, build.stderr
    assert "Return the Pareto front of a model" in (
        tmp_path / "reference/api/index.html"
    ).read_text("utf-8")


def test_cited_paths_and_links_exist():
    cited = []
    for page in _ALL:
        text = page.read_text("utf-8")
        cited += [(page.name, ROOT / path) for path in _PATH.findall(text)]
        cited += [(page.name, page.parent / link) for link in _LINK.findall(text)]
    assert cited
    assert [(name, path) for name, path in cited if not path.exists()] == []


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
    text = WALKTHROUGH.read_text("utf-8")
    steps = re.findall(r"```sh(?:ell)?\n([^`]*)```\n\n```text\n([^`]*)```", text)
    assert len(steps) == text.count("```text") == text.count("```sh") > 0
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for typed, shown in steps:
        code, output, _ = command(*shlex.split(typed.replace("\\\n", " "))[1:])
        assert shown in output
        assert code == (1 if "exclude each other" in shown else 0)
