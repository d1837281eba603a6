"""Read a saved workbook with another library than the one that wrote it."""

from python_calamine import load_workbook


def sheet_rows(path, sheet):
    """Return the rows of the sheet with this name, or in this position."""
    book = load_workbook(path)
    name = sheet if isinstance(sheet, str) else book.sheet_names[sheet]
    return book.get_sheet_by_name(name, load_merged_cells=False).to_python()
