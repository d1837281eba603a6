"""What is public is documented and pinned, and the manual and the examples use nothing else."""

import inspect
import json
import re
from enum import Enum

import pytest

from tests.surface import (
    API_PAGE,
    INTERNAL,
    PACKAGES,
    PINNED,
    ROOT,
    api_page,
    exported,
    members,
    public_members,
    resolve,
    surface,
)

_FOR_USERS = [
    ROOT / "README.md",
    *(page for page in ROOT.glob("docs/**/*.md") if page.stem != "architecture"),
    *ROOT.glob("examples/*.py"),
    *ROOT.glob("examples/*.ipynb"),
]


def test_the_surface_is_the_pinned_one():
    """A line may be added, or gain an optional parameter. To lose one breaks users' programs."""
    assert surface() == PINNED.read_text("utf-8").splitlines()


def test_the_api_page_is_current():
    assert API_PAGE.read_text("utf-8") == api_page(), "run `python -m tests.surface`"


def test_nothing_is_exported_twice():
    assert len({resolve(path) for path in exported()}) == len(exported())


def test_public_classes_have_no_stray_member():
    strays = {}
    for path in exported():
        cls = resolve(path)
        if inspect.isclass(cls) and not issubclass(cls, Enum):
            strays[path] = members(cls) - public_members(path)
    assert {path: names for path, names in strays.items() if names} == INTERNAL


@pytest.mark.parametrize("file", sorted(_FOR_USERS), ids=lambda file: file.name)
def test_users_are_shown_only_public_names(file):
    text = file.read_text("utf-8")
    if file.suffix == ".ipynb":
        text = "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    paths = set(re.findall(r"(?<![\w./-])moko(?:\.\w+)+", text))
    paths |= {f"moko.{path}" for path in re.findall(r"(?<![\w./])analysis\.(?!md)\w+", text)}
    for package, names in re.findall(r"^from (moko\S*) import (.+)", text, re.MULTILINE):
        paths |= {f"{package}.{name}" for name in names.split(", ")}
    public = {*exported(), *(package.__name__ for package in PACKAGES), "moko.__version__"}
    public.add("moko.search")  # the logger
    owners = tuple(f"{path}." for path in exported())
    assert {path for path in paths - public if not path.startswith(owners)} == set()
    hidden = "|".join(INTERNAL["moko.Problem"])
    assert not re.findall(rf"(?<!self)\._[a-z]\w*|problem\.(?:{hidden})\b|halt\.flag", text)
