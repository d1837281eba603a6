"""The first run from an installed wheel beside the second, as whole processes.

It builds a wheel, and installs that outside the checkout. Each job gets an empty home folder that
it may not write to, and fails if it leaves a file or a process behind.
"""

import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import psutil

import moko
from benchmarks.harness import run, show, timed
from tests import instances

_TABLE = instances.ROOT / "examples" / "projects.csv"
_SOLVE, _LIMIT = ["-m", "moko", "solve"], "--time-limit=1"
_METHODS = "core-heuristic scatter-search scatter-search-published epsilon-constraint weighted-sum"


def _jobs(folder: Path) -> dict[str, list]:
    def made(kind: str, items: int) -> Path:
        moko.write(moko.generate(kind, items, seed=1), path := folder / f"{kind}.mop")
        return path

    readme = (instances.ROOT / "README.md").read_text(encoding="utf-8")
    small = made("random", 30)
    return {
        "README, in Python": ["-c", re.findall(r"```python\n(.*?)```", readme, re.DOTALL)[0]],
        "README, the table": [*_SOLVE, _TABLE, "--max=value", "--min=risk", "--limit=cost=50%"],
        **{f"30 items, {name}": [*_SOLVE, small, f"--method={name}"] for name in _METHODS.split()},
        "30 items, murty-ranking": [*_SOLVE, made("model1", 30), "--method=murty-ranking"],
        "30 items, iso-item": [*_SOLVE, made("model2", 30), "--method=iso-item"],
    }


def _twice(arguments: list, site: Path) -> list[float]:
    """Return the seconds of a first and of a second process."""
    files, seconds = set(site.rglob("*")), []
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o555)
        plain = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
        environment = plain | {"HOME": home, "PYTHONPATH": str(site)}
        call = partial(subprocess.run, cwd=home, env=environment, capture_output=True)
        for _ in range(2):
            spent, process = timed(partial(call, [sys.executable, *arguments]))
            assert process.returncode in (0, 3), process.stderr
            assert b"Compiling" not in process.stderr
            seconds.append(spent)
        assert not list(Path(home).iterdir())
        assert not [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == home]
    assert set(site.rglob("*")) == files
    return [*seconds, seconds[0] / seconds[1]]


def main() -> None:
    """Measure each job."""
    with tempfile.TemporaryDirectory() as name:
        folder, site = Path(name), Path(name, "site")
        install = ["-m", "pip", "install", "--quiet", "--no-deps", "--target", site, instances.ROOT]
        subprocess.run([sys.executable, *install], check=True)
        rows = [[job, *_twice(arguments, site)] for job, arguments in _jobs(folder).items()]
        field = [
            [path.stem, *_twice([*_SOLVE, path, _LIMIT, "--workers=1"], site)]
            for path in sorted(instances.DATA.glob("field/*.mop"))
        ]
    rows += [row for row in field if row[0] in ("release-eclipse1", "release-nrp1")]
    rows += sorted(field, key=lambda row: row[-1])[-1:]
    show(("Job", "First run (s)", "Second run (s)", "Ratio"), rows)


if __name__ == "__main__":
    run(__doc__, {"processes": main})
