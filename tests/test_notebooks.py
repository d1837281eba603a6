"""The course in examples/ runs, and its exercises accept their solutions.

An exercise is three cells, tagged `answer`, `check` and `solution`.
"""

import os
import re
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
#: Clears the names of the notebook before. Nobody sees the figures, so they are small.
_FRESH = """
import gc; gc.freeze(); gc.set_threshold(50_000)
import moko.plots.animation; moko.plots.animation._DPI = 20
%config InlineBackend.print_figure_kwargs = {"bbox_inches": None, "dpi": 30}
%reset -f
"""
ANIMATIONS = {"2-weighted-sums": 2, "4-cores": 1, "5-geometry": 1}
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def _tagged(notebook, tag):
    return [cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The notebooks run where there is no file."""
    return tmp_path_factory.mktemp("course")


@pytest.fixture(scope="module")
def kernel(folder, tmp_path_factory):
    """Imports take longer than most notebooks, so all share one kernel. Each clears its names."""
    elsewhere = str(tmp_path_factory.mktemp("kernel"))
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "IPYTHONDIR": elsewhere,
        "TMPDIR": elsewhere,
    }
    environment.pop("MPLBACKEND", None)  # figures must go inline
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(
        cwd=str(folder), env=environment, extra_arguments=["--HistoryManager.enabled=False"]
    )
    yield manager
    manager.shutdown_kernel(now=True)


def test_the_manual_lists_every_notebook():
    listed = re.findall(r"`(\d[\w-]+\.ipynb)`", (ROOT / "docs/start/course.md").read_text("utf-8"))
    assert listed
    assert listed == [path.name for path in NOTEBOOKS]


@every_notebook
def test_is_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.parametrize("name", ["3-your-own-model", "8-defend-a-decision"])
def test_a_notebook_holds_the_table_that_the_manual_reads(name):
    notebook = nbformat.read(ROOT / f"examples/{name}.ipynb", as_version=4)
    assert (ROOT / "examples/projects.csv").read_text("utf-8") in notebook.cells[1].source


@every_notebook
def test_runs_and_accepts_its_solutions(path, kernel, folder):
    notebook = nbformat.read(path, as_version=4)
    exercises = list(zip(_tagged(notebook, "solution"), _tagged(notebook, "check"), strict=True))
    assert len(exercises) == len(_tagged(notebook, "answer")) > 0
    for solution, check in exercises:
        [code] = re.findall(r"```python\n(.*?)```", solution, re.DOTALL)
        notebook.cells.append(nbformat.v4.new_code_cell(f"answer = None\n{code}\n{check}"))

    notebook.cells.insert(0, nbformat.v4.new_code_cell(_FRESH))
    client = NotebookClient(notebook, kernel, timeout=600)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "crashed" not in str([output.get("data", {}).get("text/plain") for output in outputs])
    assert any("image/png" in output.get("data", ()) for output in outputs)
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    assert sum("moko-steps" in page for page in pages) == ANIMATIONS.get(path.stem, 0)
    assert not [*folder.iterdir()]
    for cell in notebook.cells[-len(exercises) :]:
        assert "".join(output.get("text", "") for output in cell.outputs).endswith("Correct.\n")
