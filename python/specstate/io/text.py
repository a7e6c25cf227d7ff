"""From the bytes of a delimited text file to a table of strings."""

import codecs
import csv
import io
import re
from collections import Counter
from pathlib import Path

import pandas as pd

from specstate.errors import InputError

GAPS = {"", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_DATUM = re.compile(
    r"[-+\u2212($\u20ac\u00a3\u00a5 ]*(\d[\d.,:/ +\-eETZ\u00a0\u202f']*|\.\d\S*|inf)[)%]?"
)


def read_table(path: Path) -> pd.DataFrame:
    """Stripped cells, indexed by line number. Without a header the columns are "1", "2" and so on.

    Titles above the header and lines of prose below the data are left out.
    """
    text = _decode(path)
    if declared := re.match(r"sep=(.)\r?\n", text):
        text = text[5:]
    delimiter = declared[1] if declared else _delimiter(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            rows[reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}); save it as CSV.") from None
    lines = [line for line, row in rows.items() if any(row) and not re.match("#(?!N/A)", row[0])]
    data = [i for i, line in enumerate(lines) if _holds_data(rows[line])]
    if not data:
        raise InputError(f"{path} holds no numbers; give a CSV file with time down the rows.")
    first, last = data[0], data[-1]
    while first > 1 and all(cell.lower() in GAPS for cell in rows[lines[first - 1]][1:] or "?"):
        if not _DATUM.fullmatch(rows[lines[first - 1]][0]):
            break
        first -= 1
    body = lines[first : last + 1]
    table = pd.DataFrame([rows[line] for line in body], body, dtype=object).fillna("")
    header = rows[lines[first - 1]] if first else []
    table = table.loc[:, (table != "").any() | (table.columns < len(header))]
    if header and table.columns.max() >= len(header):
        line = (table.loc[:, len(header) :] != "").any(axis=1).idxmax()
        raise InputError(
            f"Line {line} of {path} has more fields than the header; "
            "name every column, and quote numbers that hold commas."
        )
    table.columns = [header[i] if header and header[i] else str(i + 1) for i in table.columns]
    table.attrs["delimiter"] = delimiter
    return table


def _holds_data(row: list[str]) -> bool:
    return any(_DATUM.fullmatch(cell) for cell in row)


def _decode(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if b"\0" in raw and not wide:
        raise InputError(f"{path} is not a text file in UTF-8; save it as CSV in that encoding.")
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")  # digits are the same in every code page


def _delimiter(text: str) -> str:
    """The first of tab, semicolon, bar and comma that splits most of the opening lines."""
    lines = [line for line in text[:20_000].splitlines()[:100] if line.strip()]
    for candidate in "\t;|,":
        widths = Counter(len(row) > 1 for row in csv.reader(lines, delimiter=candidate))
        if widths[True] > widths[False]:
            return candidate
    return ","
