"""Make a method from its command-line name and settings."""

import ast
import dataclasses
import inspect
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from moko.base.errors import OptionError
from moko.base.names import suggestion
from moko.cli.options import parse_share
from moko.files.models.python_model import definitions
from moko.methods.protocol import Method
from moko.methods.registry import named_method

# The method that a setting calls for when none is named.
_IMPLIED = {
    "all_solutions": "exact-core",
    "sample": "epsilon-constraint",
    "tolerance": "lexicographic",
    "solver": "epsilon-constraint",
}
_OWN = re.compile(r"(.+\.py):(\w+)", re.IGNORECASE)
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None}


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """Return the settings that `--set` gives.

    >>> parse_settings(["core-size=12", "history=yes", "mode=fast", "options={'presolve': 'off'}"])
    {'core_size': 12, 'history': True, 'mode': 'fast', 'options': {'presolve': 'off'}}
    """
    settings = {}
    for assignment in assignments:
        name, equals, text = map(str.strip, assignment.partition("="))
        if not (name and equals and text):
            raise OptionError(f"--set takes NAME=VALUE, as in size=12, not {assignment!r}")
        try:
            value = ast.literal_eval(text)
        except (SyntaxError, ValueError, TypeError):
            value = _WORDS.get(text.lower(), text)
        settings[name.replace("-", "_")] = value
    return settings


def parse_tolerance(text: str) -> float | list[float]:
    """Return the shares that `--tolerance` gives.

    >>> parse_tolerance("5%, 0"), parse_tolerance("[0.1]"), parse_tolerance("0.1")
    ([0.05, 0.0], 0.1, 0.1)
    """
    try:
        shares = [parse_share(word) for word in text.strip().strip("[]").split(",")]
    except ValueError:
        raise OptionError(
            f"--tolerance takes a share for each objective, as in 0.05,0 or 5%,0, not {text!r}"
        ) from None
    return shares if len(shares) > 1 else shares[0]


def listed_methods(texts: Iterable[str], seeded: bool = False) -> list[Any]:
    """Return the methods of repeated `--method` flags, whose settings follow their names.

    Bare names may also be listed with commas. With `seeded`, a class or a function of one's own
    that takes a `seed` is returned as a function of that.
    """
    methods = []
    for part in (part for text in texts for part in ([text] if "=" in text else text.split(","))):
        name, *assignments = re.split(r"\s+(?=[\w-]+=)", part.strip())
        own, settings = _OWN.fullmatch(name), parse_settings(assignments)
        if seeded and "seed" in settings:
            raise OptionError(f"{name} gets each seed of --seeds in turn, so leave out seed=")
        methods.append(
            _own_method(own[1], own[2], settings, seeded) if own else make_method(name, settings)
        )
    return methods


def make_method(name: str | None, settings: dict[str, Any]) -> Method | None:
    """Return the method with these settings, or None to leave the choice to `solve`."""
    if name is None and settings:
        name = next((method for setting, method in _IMPLIED.items() if setting in settings), None)
        if name is None:
            raise OptionError(f"{next(iter(settings))} is a method's setting, so add --method NAME")
    if name is None:
        return None
    if own := _OWN.fullmatch(name):
        return _own_method(own[1], own[2], settings)
    method: Any = named_method(name)
    fields = [field.name for field in dataclasses.fields(method) if field.init]
    for setting in settings:
        if setting not in fields:
            offer = suggestion(setting, fields) if fields else "It has none."
            raise OptionError(f"{name} has no setting {setting!r}. {offer}")
    try:
        return dataclasses.replace(method, **settings)
    except TypeError as error:
        raise OptionError(f"{name} cannot take the settings {settings}: {error}") from error


def _own_method(path: str, name: str, settings: dict[str, Any], seeded: bool = False) -> Any:
    with definitions(path) as names:
        if (found := names.get(name)) is not None:
            if seeded and callable(found) and "seed" in inspect.signature(found).parameters:
                inspect.signature(found).bind(seed=0, **settings)
                return partial(found, **settings)
            return found(**settings) if callable(found) or settings else found
    classes = [key for key, value in names.items() if hasattr(value, "run")]
    raise OptionError(f"{path} defines no {name!r}. {suggestion(name, classes) if classes else ''}")
