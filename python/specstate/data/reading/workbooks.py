"""A workbook's cells as the text that a CSV file of it would hold."""

import io
import re
import zipfile
from typing import Any

import pandas as pd

from specstate.errors import InputError

_LONGEST_COVER = 20  # rows; a shorter sheet beside a longer one is a cover or a page of notes

Sheets = dict[str, list[list[Any]]]


def read_sheet(raw: bytes, sheet: str | None) -> tuple[pd.DataFrame, set[int]]:
    """Stripped strings by row number, and the columns in which some figures are stored as text."""
    sheets = _modern(raw) if raw.startswith(b"PK") else _legacy(raw)
    filled = {name: rows for name, rows in sheets.items() if len(rows) > 1}
    if not filled:
        raise InputError("The workbook holds no data; check the file.")
    if sheet is None:
        longest = min(max(map(len, filled.values())), _LONGEST_COVER)
        chosen = [name for name, rows in filled.items() if len(rows) >= longest]
    else:
        chosen = [name for name in filled if name.casefold() == sheet.casefold()]
    if len(chosen) != 1:
        raise InputError(
            f"Say which sheet to read with --sheet; the workbook has {', '.join(filled)}."
        )
    rows = filled[chosen[0]]
    width = max(map(len, rows))
    cells = pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows], dtype=object)
    spelt = cells.map(lambda x: isinstance(x, str) and bool(re.fullmatch(r"\W*\d[\d.,\s]*\W*", x)))
    rows = cells.map(_text).astype("string")
    return rows.set_axis(rows.index + 1), set(cells.columns[spelt.any()])


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def _modern(raw: bytes) -> Sheets:
    """An error keeps its name, and a formula that was never calculated keeps its text."""
    import openpyxl

    def read(calculated: bool) -> Sheets:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=calculated)
        for page in book.worksheets:
            page.reset_dimensions()  # some writers record them wrongly
        return {page.title: list(map(list, page.values)) for page in book.worksheets}

    sheets = read(calculated=True)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        pages = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        uncalculated = any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", page) for page in pages)
    for name, rows in read(calculated=False).items() if uncalculated else ():
        for values, formulas in zip(sheets[name], rows):
            values[:] = [formula if x is None else x for x, formula in zip(values, formulas)]
    for rows in sheets.values():
        while rows and all(cell is None for cell in rows[-1]):
            rows.pop()
    return sheets


def _legacy(raw: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return cell.value

    return {page.name: [list(map(value, row)) for row in page.get_rows()] for page in book.sheets()}
