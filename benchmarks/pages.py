"""Markdown tables, and their places in the pages: from `<!-- table: NAME -->` to `<!-- end -->`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_BLOCK = re.compile(r"^<!-- table: (\S+) -->\n(.*?)^<!-- end -->$", re.DOTALL | re.MULTILINE)


def as_text(value: Any) -> str:
    """Return a value as a table shows it."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table whose columns line up as plain text too."""
    lines = [header, *([as_text(value) for value in row] for row in rows)]
    widths = [1 + max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    padded = (map(str.ljust, line, widths) for line in lines)
    return "\n".join(f"|{'|'.join(cells)}".rstrip() for cells in padded)


def rows_of(block: str) -> list[dict[str, str]]:
    """Return the rows of the table in a block, each as its cells by their headings."""
    header, _, *lines = (
        [cell.strip() for cell in line[1:].split("|")]
        for line in block.splitlines()
        if line.startswith("|")
    )
    return [dict(zip(header, line, strict=True)) for line in lines]


def blocks(page: Path) -> dict[str, str]:
    """Return what stands between each pair of markers, by its name."""
    return {name: text.strip() for name, text in _BLOCK.findall(page.read_text("utf-8"))}


def store(page: Path, name: str, text: str) -> None:
    """Put a text between the markers of that name."""
    if name not in blocks(page):
        raise LookupError(f"{page} has no line <!-- table: {name} -->")
    block = f"<!-- table: {name} -->\n\n{text}\n\n<!-- end -->"
    whole = _BLOCK.sub(lambda old: block if old[1] == name else old[0], page.read_text("utf-8"))
    page.write_text(whole, "utf-8", newline="\n")
