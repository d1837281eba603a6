"""The course in examples/ runs, and its exercises accept their solutions.

An exercise is three cells, tagged `answer`, `check` and `solution`.
"""

import os
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
_FRESH = "import gc; gc.freeze(); gc.set_threshold(50_000)\n%reset -f"
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def _tagged(notebook, tag):
    return [cell.source for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """Imports take longer than most notebooks, so all share one kernel. Each clears its names."""
    folder = tmp_path_factory.mktemp("course")
    shutil.copy(ROOT / "examples/projects.csv", folder)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder / "ipython")}
    environment.pop("MPLBACKEND", None)  # figures must go inline
    manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(cwd=str(folder), env=environment)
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


@every_notebook
def test_runs_and_accepts_its_solutions(path, kernel):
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
    for cell in notebook.cells[-len(exercises) :]:
        assert "".join(output.get("text", "") for output in cell.outputs).endswith("Correct.\n")
