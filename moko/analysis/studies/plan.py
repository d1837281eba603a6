"""A study's arguments, read and checked before anything runs."""

import copy
import dataclasses
import inspect
import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from moko.analysis.comparing.comparison import method_label
from moko.analysis.comparing.given import Entry, distinct, is_points, published_in
from moko.analysis.comparing.reference import given_reference, origin_of
from moko.base.arrays import Floats
from moko.base.errors import OptionError
from moko.base.names import suggestion
from moko.base.options import require_count
from moko.files.reading import read_source
from moko.files.tables.options import TableOptions
from moko.methods.protocol import Method
from moko.methods.registry import require_method
from moko.problem import Problem
from moko.translation.convert import as_problem


class Instance(NamedTuple):
    """A model of a study.

    Attributes:
        given: the reference that the user gave.
        published: the front in the model's file.
        origin: the hypervolume's reference point, if the user gave one.
    """

    problem: Problem
    given: Entry | None
    published: Entry | None
    origin: Floats | None


class Entrant(NamedTuple):
    """A method of a study: what runs for each seed, and whether that depends on the seed."""

    by_seed: dict[int, Method | None]
    is_seeded: bool


def seeds_of(seeds: int | Iterable[int]) -> tuple[int, ...]:
    """Return the seeds, given their number or a list of them."""
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        require_count("seeds", seeds)
        return tuple(range(int(seeds)))
    listed = list(seeds)
    if not listed or not all(isinstance(seed, Integral) and int(seed) >= 0 for seed in listed):
        raise OptionError(f"seeds must be a count, or whole numbers from 0, not {listed!r}")
    return tuple(dict.fromkeys(map(int, listed)))


def instances_of(
    models: Any,
    references: Mapping[str, Any] | None,
    reference_point: Any,
    table: TableOptions,
) -> dict[str, Instance]:
    """Return the instances by label. Those that it has returned before pass as they are."""
    # A Pyomo model is iterable too.
    is_one = isinstance(models, str | os.PathLike | Problem) or hasattr(models, "is_component_type")
    pairs = _pairs(models, is_one, "model")
    paths = [Path(model) for _, model in pairs if isinstance(model, str | os.PathLike)]
    are_distinct = len({path.name for path in paths}) == len(set(paths))
    labelled = []
    for number, (label, model) in enumerate(pairs, 1):
        name = f"instance {number}"
        if isinstance(model, str | os.PathLike):
            name = Path(model).name if are_distinct else _telling_part(Path(model), paths)
        labelled.append((name if label is None else label, model))
    sources, instances = distinct(labelled), {}
    given = _by_instance(references or {}, sources, "references")
    points = dict.fromkeys(sources, reference_point)
    if isinstance(reference_point, Mapping) and sources.keys() & set(map(str, reference_point)):
        points = _by_instance(reference_point, sources, "reference_point")
    for label, model in sources.items():
        if isinstance(model, Instance):
            instances[label] = model
            continue
        is_path = isinstance(model, str | os.PathLike)
        problem = as_problem(read_source(model, table) if is_path else model)
        instances[label] = Instance(
            problem,
            given_reference(given.get(label), problem, table.decimal),
            published_in(model, problem),
            origin_of(points.get(label), problem),
        )
    return instances


def entrants_of(methods: Any, seeds: tuple[int, ...]) -> dict[str, Entrant]:
    """Return the methods by label."""
    labelled = []
    for label, choice in _pairs(methods, isinstance(methods, str | Method), "method"):
        if is_points(choice):
            raise OptionError("a study runs methods. To measure points, use compare.")
        if _makes_methods(choice):
            by_seed = {seed: _made(choice, seed) for seed in seeds}
            name, is_seeded = _maker_label(choice, by_seed[seeds[0]]), True
        else:
            choice = None if choice is None else require_method(choice)
            is_seeded = hasattr(choice, "seed")
            by_seed = {seed: _with_seed(choice, seed) if is_seeded else choice for seed in seeds}
            name = "default" if choice is None else _label(choice)
        labelled.append((name if label is None else label, Entrant(by_seed, is_seeded)))
    return distinct(labelled)


def _pairs(sources: Any, is_one: bool, noun: str) -> list[tuple[str | None, Any]]:
    pairs: list[tuple[str | None, Any]]
    if is_one or not isinstance(sources, Iterable):
        pairs = [(None, sources)]
    elif isinstance(sources, Mapping):
        pairs = [(str(label), source) for label, source in sources.items()]
    else:
        pairs = [(None, source) for source in sources]
    if not pairs:
        raise OptionError(f"a study needs at least one {noun}")
    return pairs


def _telling_part(path: Path, paths: list[Path]) -> str:
    """Return a path without the folders that all of them share."""
    shared = os.path.commonpath([other.absolute() for other in paths])
    return path.absolute().relative_to(shared).as_posix()


def _by_instance(values: Any, sources: Mapping[str, Any], what: str) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise OptionError(f"{what} must be a dictionary by the labels of the instances")
    for label in set(map(str, values)) - sources.keys():
        offer = suggestion(label, list(sources))
        raise OptionError(f"{what} names {label!r}, which is no instance. {offer}")
    return {str(label): value for label, value in values.items()}


def _makes_methods(choice: Any) -> bool:
    if isinstance(choice, type):
        return "seed" in inspect.signature(choice).parameters
    return callable(choice) and not isinstance(choice, Method)


def _made(maker: Any, seed: int) -> Method | None:
    signature = inspect.signature(maker)
    kind = getattr(signature.parameters.get("seed"), "kind", inspect.Parameter.POSITIONAL_ONLY)
    try:
        by_position = kind is inspect.Parameter.POSITIONAL_ONLY
        call = signature.bind(seed) if by_position else signature.bind(seed=seed)
    except TypeError:
        raise OptionError(
            f"a function that makes a method takes a seed alone, but one takes {signature}"
        ) from None
    method = maker(*call.args, **call.kwargs)
    return require_method(method)


def _with_seed(method: Any, seed: int) -> Any:
    if dataclasses.is_dataclass(method) and "seed" in inspect.signature(type(method)).parameters:
        return dataclasses.replace(method, seed=seed)  # type: ignore[type-var]
    twin = copy.copy(method)
    try:
        object.__setattr__(twin, "seed", seed)
    except AttributeError:
        raise OptionError(
            f"the seed of {type(method).__name__} cannot be set. Pass a function from a seed to it."
        ) from None
    return twin


def _maker_label(maker: Any, method: Any) -> str:
    name = getattr(maker, "__name__", "")
    return name if name.isidentifier() and not isinstance(maker, type) else _label(method)


def _label(method: Any) -> str:
    return " ".join(word for word in method_label(method).split(" ") if word[:5] != "seed=")
