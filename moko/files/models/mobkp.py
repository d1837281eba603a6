"""The format of the mobkp-instances collection (Gonçalo Lopes).

n p
capacity
weight profit_1 .. profit_p     (n lines)
k                               (optional: the number of points, then one line for each)
"""

import itertools
from collections.abc import Iterator

from moko.base.decimals import Exact
from moko.base.errors import FileError
from moko.files.models.knapsack_text import knapsack_text
from moko.files.models.tokens import data_lines, parse_count, parse_number, truncated
from moko.models.knapsack import knapsack_problem
from moko.problem import Problem

_Line = tuple[int, list[str]]


def matches(text: str) -> bool:
    """Whether the text opens with two whole numbers, then a line of one word."""
    head = [words for _, words in itertools.islice(data_lines(text), 2)]
    return [len(words) for words in head] in ([2], [2, 1]) and all(map(str.isdigit, head[0]))


def parse(text: str) -> Problem:
    """Return the problem. A front that follows it is not read."""
    return _problem(data_lines(text))[0]


def published_front(text: str) -> list[list[Exact]] | None:
    """Return the points that follow the problem, if any do."""
    problem, (line, words) = _problem(lines := data_lines(text))
    if not words:
        return None
    count, width = parse_count(words[0], line, "the number of points"), len(problem.objectives)
    return [_numbers(lines, width, f"point {i + 1} of {count}") for i in range(count)]


def _numbers(lines: Iterator[_Line], count: int, what: str) -> list[Exact]:
    line, words = next(lines, (0, []))
    if len(words) < count and next(lines, None) is None:
        raise truncated(f"the end of {what}" if words else what)
    if len(words) != count:
        raise FileError(f"line {line}: expected {count} numbers for {what}, not {len(words)}")
    return [parse_number(word, line, what) for word in words]


def _problem(lines: Iterator[_Line]) -> tuple[Problem, _Line]:
    """Return the problem, and the line after it."""
    line, words = next(lines)
    items = parse_count(words[0], line, "the number of items")
    objectives = parse_count(words[1], line, "the number of objectives")
    [capacity] = _numbers(lines, 1, "the capacity")
    rows = [_numbers(lines, 1 + objectives, f"item {j + 1} of {items}") for j in range(items)]
    line, words = next(lines, (0, []))
    if len(words) > 1:
        raise FileError(f"line {line}: more items follow than the {items} that the file announces")
    weights, *profits = zip(*rows, strict=True)
    return knapsack_problem(profits, weights, capacity), (line, words)


def spell(problem: Problem) -> Iterator[str]:
    """Yield the lines of the problem's file."""
    profits, weights, capacity = knapsack_text(problem, "mobkp", constraints=1)
    yield f"{len(weights[0])} {len(profits)}"
    yield capacity[0]
    yield from map(" ".join, zip(*weights, *profits, strict=True))
