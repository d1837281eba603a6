"""A program that reads a workbook's cells. It imports no more of moko than this folder, so that it
starts quickly.

A small file can ask the native reader for gigabytes, and that reader ends its process when it gets
none. So it has a process of its own, with a cap on memory on Linux.

Standard input holds the caller's `sys.path` and the arguments of `read`, pickled. Standard output
gets its pickled result, and the one argument is the cap in bytes.
"""

import contextlib
import io
import pickle
import sys
import types
import zipfile
from pathlib import Path
from typing import Any


def read(data: bytes, sheet: str | int | None, max_cells: int) -> dict[str, Any]:
    """Return the names of sheets and ranges, and the content of `sheet` or of each visible one."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        kinds = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [s.name for s in kinds]
        if sheet is None:
            chosen = [s.name for s in kinds if s.visible == calamine.SheetVisibleEnum.Visible]
        else:
            chosen = _named(names, sheet)
        sheets = []
        for name in chosen:
            try:
                found = book.get_sheet_by_name(name, load_merged_cells=True)
                merged = found.merged_cell_ranges
            except calamine.MergedCellsNotSupported:  # in ods, where the marks have them
                found, merged = book.get_sheet_by_name(name, load_merged_cells=False), []
            max_cells -= found.height * found.width
            if max_cells < 0:
                return {"oversize": name}
            sheets.append((name, found.start, found.to_python(), merged))
    except BaseException as error:  # a panic of the reader is no Exception
        return {"error": str(error) or type(error).__name__}
    try:
        marked, ranges = _marks(data, chosen)
    except MemoryError:
        return {"oversize": ""}
    except Exception:  # xlsb, or a flaw that the native reader forgives; the caller warns of it
        marked, ranges = {}, []
    marks = {name: vars(found) for name, found in marked.items()}
    content = [(*found, marks.get(found[0])) for found in sheets]
    return {"names": names, "ranges": ranges, "sheets": content}


def _marks(data: bytes, names: list[str]) -> tuple[dict[str, Any], list[Any]]:
    if not data.startswith(b"PK"):
        from . import xls

        return xls.read(data, names)
    from . import ods, xlsx

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return (ods if "content.xml" in archive.namelist() else xlsx).read(archive, names)


def _named(names: list[str], sheet: str | int) -> list[str]:
    typed = str(sheet).strip().casefold()
    by_name = [name for name in names if name.strip().casefold() == typed]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == typed]
    return (by_number or by_name if isinstance(sheet, int) else by_name or by_number)[:1]


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
    __package__ = "moko_marks"
    sys.modules[__package__] = types.ModuleType(__package__)
    sys.modules[__package__].__path__ = [str(Path(__file__).parent)]
    sys.path[:], *arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(read(*arguments), sys.stdout.buffer)
