"""The marks of an xls workbook."""

import contextlib
import io
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import xlrd
import xlrd.compdoc
import xlrd.formula

from .sheet import Marks, NamedRange, is_percentage

_FORMULA, _SHEET = 0x0006, 0x0085  # kinds of record
_EMPTY_RESULT = 3, 0xFFFF


def read(data: bytes, names: Sequence[str]) -> tuple[dict[str, Marks], list[NamedRange]]:
    """Return the marks of the sheets with these names, and all named ranges."""
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    formats = {key for key, form in book.format_map.items() if is_percentage(form.format_str or "")}
    styles = {i for i, style in enumerate(book.xf_list) if style.format_key in formats}
    # A formula that was never computed is stored like one that gives an empty text.
    formulas = list(_formulas(data))
    results = {struct.unpack_from("<6xB5xH", record) == _EMPTY_RESULT for _, record in formulas}
    scripted = results == {True}
    found = {}
    for name in set(names).intersection(book.sheet_names()):
        sheet = book.sheet_by_name(name)
        marks = found[name] = Marks({i for i, row in sheet.rowinfo_map.items() if row.hidden})
        for i, row in enumerate(sheet.get_rows()):
            for j, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.errors[i, j] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and scripted:
                    marks.uncomputed.append((i, j))
                elif cell.xf_index in styles:
                    marks.percentages.append((i, j))
    titles = book.sheet_names()
    for number, record in formulas:
        if number < len(titles) and titles[number] in found:
            i, j = struct.unpack_from("<HH", record)
            found[titles[number]].note_formula((i, j), _text(book, record[22:], i, j))
    return found, [
        (name.name, titles[name.scope] if name.scope >= 0 else "", name.result.text)
        for name in book.name_obj_list
        if name.result
    ]


def _text(book: Any, tokens: bytes, i: int, j: int) -> str:
    """Return a formula as it is typed, or "" where xlrd cannot spell it."""
    with contextlib.suppress(Exception):
        kind = xlrd.formula.FMLA_TYPE_CELL
        return xlrd.formula.decompile_formula(book, tokens, len(tokens), kind, i, j) or ""
    return ""


def _formulas(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each formula's record, with the number of its sheet. xlrd keeps only the results."""
    file = xlrd.compdoc.CompDoc(data, io.StringIO(), ignore_workbook_corruption=True)
    stream, start = file.get_named_stream("Workbook") or file.get_named_stream("Book"), 0
    starts: dict[int, int] = {}
    sheet = 0
    while start + 18 <= len(stream):
        kind, length, offset, sheet_type = struct.unpack_from("<HHIxB", stream, start)
        sheet = starts.get(start, sheet)
        if kind == _SHEET and sheet_type == 0:  # not a chart
            starts[offset] = len(starts)
        elif kind == _FORMULA and length >= 14:
            yield sheet, stream[start + 4 : start + 4 + length]
        start += 4 + length
