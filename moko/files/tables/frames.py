"""Read the cells of a data frame, or of a dictionary of columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moko.errors import OptionError
from moko.files.tables.grid import Grid, Row, check_size, is_filled


def frame_grid(frame: Any) -> Grid:
    """Return the cells, with rows numbered from 0. An index of names is the first column."""
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        columns = [(name, _cells(series)) for name, series in frame.items()]
        for level, name in reversed(list(enumerate(frame.index.names))):
            index = frame.index.get_level_values(level)
            if name not in frame.columns and (name is not None or index.dtype.kind not in "iu"):
                columns.insert(0, ("" if name is None else name, _cells(index)))
    elif hasattr(frame, "get_columns"):
        columns = [(series.name, _cells(series)) for series in frame.get_columns()]
    elif isinstance(frame, Mapping) and all(map(_is_column, frame.values())):
        columns = [(name, _cells(values)) for name, values in frame.items()]
    else:
        raise OptionError(
            "a table is a path, a data frame or a dictionary of columns, "
            f"not this {type(frame).__name__}"
        )
    height = len(columns[0][1]) if columns else 0
    for name, cells in columns:
        if len(cells) != height:
            raise OptionError(f"column {name!r} has {len(cells)} rows, but the first has {height}")
    check_size(height, height * len(columns))
    table = [[name for name, _ in columns], *zip(*(cells for _, cells in columns), strict=True)]
    return Grid([Row(number, cells) for number, cells in enumerate(table, -1) if is_filled(cells)])


def _is_column(values: Any) -> bool:
    return np.iterable(values) and not isinstance(values, str | bytes | Mapping)


def _cells(values: Any) -> list[Any]:
    # A float32 keeps its type, since its shortest decimal differs from that of the wider float.
    narrow = str(getattr(values, "dtype", "")).lower() in ("float16", "float32")
    cells = list(values.to_numpy() if narrow and hasattr(values, "to_numpy") else values)
    missing = values.isna() if hasattr(values, "isna") else [v is None or v != v for v in cells]
    return ["" if gap else cell for cell, gap in zip(cells, missing, strict=True)]
