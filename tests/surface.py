"""Describe the public surface: what the packages export, and the command line.

After a deliberate addition, `python -m tests.surface` stores the new description, and rewrites the
list of names on the manual's API page.
"""

import inspect
import pkgutil
import re
from enum import Enum
from pathlib import Path
from types import ModuleType

import typer

import moko
from moko.cli import _app
from moko.cli.terminal import ExitCode
from moko.files.models.writing import FORMATS
from moko.methods.registry import METHODS
from moko.models.generators import KINDS

ROOT = Path(__file__).parents[1]
PINNED = ROOT / "tests" / "public_surface.txt"
API_PAGE = ROOT / "docs" / "reference" / "api.md"

PACKAGES = moko, moko.models, moko.analysis, moko.plots, moko.scatter

#: Members without an underscore that moko's own modules share. They may change.
INTERNAL = {
    "moko.Problem": {"has_whole_sums", "objective_units", "row_units", "rows"},
    "moko.Search": {
        "engine",
        "offer_ceiling",
        "segment_archive",
        "report_feasible",
        "set_aside",
        "stored",
        "withdraw_ceiling",
    },
    "moko.scatter.GreedyImprovement": {"obstacle"},
    "moko.scatter.Knapsack": {"of", "row", "rows", "start", "value"},
    "moko.scatter.SurrogateDiversification": {"obstacle", "surrogate"},
    "moko.scatter.SwapCombination": {"obstacle"},
    "moko.scatter.Workers": {"to_points", "trace"},
}

#: Classes whose constructor is not public: moko makes these objects, and users read them.
RESULTS = {
    "moko.Clash",
    "moko.Front",
    "moko.Halt",
    "moko.Interrupted",
    "moko.Problem",
    "moko.Progress",
    "moko.Ranked",
    "moko.Search",
    "moko.Stability",
    "moko.Step",
    "moko.Sweep",
    "moko.Tasks",
    "moko.Usage",
    "moko.Why",
    "moko.analysis.Analysis",
    "moko.analysis.Comparison",
    "moko.analysis.ComparisonRow",
    "moko.analysis.Core",
    "moko.analysis.CoreRegion",
    "moko.analysis.Fixings",
    "moko.analysis.LPFrontier",
    "moko.analysis.Structure",
    "moko.analysis.Study",
    "moko.analysis.StudyRow",
    "moko.analysis.SurrogateMeasures",
    "moko.analysis.Validation",
    "moko.scatter.Knapsack",
    "moko.scatter.Pool",
    "moko.scatter.Subset",
    "moko.scatter.Workers",
}

_LIST_BEGINS = "<!-- The rest is written by `python -m tests.surface`. -->\n"
_ATTRIBUTES = re.compile(r"^    (\w+(?:, \w+)*):", re.MULTILINE)
_PROTOCOLS = "__bool__", "__call__", "__getitem__", "__iter__", "__len__"


def exported(packages=PACKAGES):
    """Return the path of each public function and class."""
    return [
        f"{package.__name__}.{name}"
        for package in packages
        for name in sorted(package.__all__, key=str.swapcase)
        if not isinstance(getattr(package, name), ModuleType)
    ]


def resolve(path):
    package, _, name = path.rpartition(".")
    return getattr(pkgutil.resolve_name(package), name)


def members(cls):
    """Return the names that a class has without an underscore, fields included."""
    bases = [base for base in cls.__mro__ if base.__module__.startswith("moko")]
    names = {name for base in bases for name in [*vars(base), *inspect.get_annotations(base)]}
    return {name for name in names if not name.startswith("_")}


def public_members(path):
    """Return the members of a class that have a docstring, or a line in that of the class."""
    cls = resolve(path)
    shown = {*", ".join(_ATTRIBUTES.findall(inspect.getdoc(cls) or "")).split(", ")} - {""}
    if constructs(path):
        shown |= set(inspect.signature(cls).parameters)
    for name in members(cls):
        member = inspect.getattr_static(cls, name, None)
        is_code = inspect.isroutine(member) or isinstance(member, property)
        if name == "name" or (is_code and getattr(cls, name).__doc__):
            shown.add(name)
    return shown - INTERNAL.get(path, set())


def constructs(path):
    """Return whether users may call this function or class."""
    value = resolve(path)
    if inspect.isclass(value) and issubclass(value, BaseException | Enum):
        return False
    return path not in RESULTS and not getattr(value, "_is_protocol", False)


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _python_lines(path):
    value = resolve(path)
    if not inspect.isclass(value):
        yield path + _signature(value)
    elif issubclass(value, Enum):
        yield from (f"{path}.{member.name} = {member.value!r}" for member in value)
    else:
        yield f"class {path}{_signature(value) if constructs(path) else ''}"
        if issubclass(value, BaseException):
            yield from (f"{path} extends {base.__name__}" for base in value.__bases__)
        for name in public_members(path) | (vars(value).keys() & _PROTOCOLS):
            member = getattr(value, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{path}.{name}{_signature(member) if is_method else ''}"


def _command_lines():
    main = typer.main.get_command(_app([]))
    for name, command in {"": main, **main.commands}.items():
        prefix = f"$ moko {name}".rstrip()
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield " ".join(
            [prefix, *(f"<{p.name}>" if p.required else f"[{p.name}]" for p in arguments)]
        )
        for option in command.params:
            if option.param_type_name == "option":
                values = "" if option.is_flag else " VALUE" * option.nargs + "..." * option.multiple
                default = f" = {option.default!r}" if option.default is not None else ""
                flags = " ".join([*option.opts, *option.secondary_opts])
                yield f"{prefix} {flags}{values}{default}"
    yield from (f"exit code {code.value}: {code.name}" for code in ExitCode)
    for kind, names in ("method", METHODS), ("kind", KINDS), ("format", FORMATS):
        yield from (f"{kind} {name}" for name in names)


def surface():
    """Return a line for each promise."""
    python = [line for path in exported() for line in _python_lines(path)]
    return [
        *sorted(python, key=lambda line: line.removeprefix("class ")),
        *sorted(_command_lines()),
    ]


def _entry(path):
    value, call, more = resolve(path), path.rpartition(".")[2], ""
    if constructs(path):
        call += _signature(value)
    elif inspect.isclass(value) and (names := public_members(path)):
        more = f" Members: `{', '.join(sorted(names))}`."
    summary = (value.__doc__ or value.__call__.__doc__).splitlines()[0]
    return f"- `{call}`: {summary}{more}"


def api_page():
    """Return the API page, with a line for each public name below its written part."""
    lines = [API_PAGE.read_text("utf-8").partition(_LIST_BEGINS)[0] + _LIST_BEGINS]
    for package in PACKAGES:
        lines += [f"## `{package.__name__}`\n", *map(_entry, exported([package])), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    API_PAGE.write_text(api_page(), "utf-8")
    PINNED.write_text("".join(f"{line}\n" for line in surface()), "utf-8")
