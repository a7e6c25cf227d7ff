"""From a file's bytes to rows of text cells, whatever kind of file it is."""

import codecs
import csv
import io
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import InputError

_DELIMITERS = "\t;|,"


class Cells(NamedTuple):
    """Stripped strings, indexed by line number. If `typed`, numbers were stored as such."""

    rows: pd.DataFrame
    delimiter: str = ""
    typed: bool = False


def read_source(path: str, sheet: str | None) -> Cells | pd.DataFrame:
    """The cells of a text file or a workbook; or a table, for formats that hold one as such."""
    try:
        raw = sys.stdin.buffer.read() if path == "-" else Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None
    workbook = raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if sheet is not None and not workbook:
        raise InputError(f"{path} is not an Excel workbook; leave out --sheet.")
    try:
        if workbook:
            return _workbook(raw, sheet)
        if raw.startswith(b"PAR1"):
            table = pd.read_parquet(io.BytesIO(raw))
            return table.reset_index(
                drop=not isinstance(table.index, pd.DatetimeIndex) and not table.index.name
            )
        if raw.startswith(b"\x93NUMPY"):
            array = np.load(io.BytesIO(raw), allow_pickle=False)
            return pd.DataFrame(array).rename(columns=lambda k: k + 1 if isinstance(k, int) else k)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        reason = " ".join(str(error).split())[:100]
        raise InputError(f"Cannot read {path} as a table ({reason}); save it as CSV.") from None
    return _delimited(_decode(raw, path), path)


def _workbook(raw: bytes, sheet: str | None) -> Cells:
    sheets = pd.read_excel(
        io.BytesIO(raw), sheet_name=None, header=None, dtype=object, na_filter=False
    )
    filled = {str(name): table for name, table in sheets.items() if len(table) > 1}
    chosen = [name for name in filled if sheet is None or name.casefold() == sheet.casefold()]
    if sheet is None:  # a cover or a page of notes is not a rival
        longest = max(map(len, filled.values()), default=0)
        chosen = [name for name in chosen if len(filled[name]) >= min(longest, 20)]
    if len(chosen) != 1:
        raise InputError(
            f"Say which sheet to read with --sheet; the workbook has {', '.join(filled)}."
        )
    rows = filled[chosen[0]].map(lambda cell: str(cell).strip())
    return Cells(rows.set_axis(rows.index + 1), typed=True)


def _decode(raw: bytes, path: str) -> str:
    head = raw[:200]
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", errors="replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > 0.4 * len(head) and not head[1 - start :: 2].count(0):
            return raw.decode(name, errors="replace")
    if b"\0" in raw.rstrip(b"\0"):
        raise InputError(f"{path} has NUL bytes, so it is damaged or not text; save it as CSV.")
    try:
        return raw.decode("utf-8").replace("\ufeff", "").rstrip("\0\x1a")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")  # digits are the same in every code page


def _delimited(text: str, path: str) -> Cells:
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    text = re.sub(r'(?m)^""(?=\r?$)', "NA", text)  # how a gap is written in a file of one column
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    lines = []
    rows = []
    try:
        for row in reader:
            lines.append(reader.line_num)
            rows.append(row)
    except csv.Error as error:
        raise InputError(
            f"Line {len(rows) + 1} of {path} has a fault ({error}); check its quotes."
        ) from None
    if (width := max(map(len, rows), default=0)) * len(rows) > 20 * len(text) + 1000:
        raise InputError(
            f"One line of {path} has {width} fields, unlike the rest; put time down the rows."
        )
    table = pd.DataFrame([row + [""] * (width - len(row)) for row in rows], lines, dtype="string")
    return Cells(table.apply(lambda column: column.str.strip()), delimiter)


def _delimiter(text: str) -> str:
    """The first of tab, semicolon, bar, comma and space that splits most lines with digits."""
    sample = text[:30_000].splitlines()[:200]
    lines = [line.strip(" ") for line in sample if re.search(r"\d", line) and line[:1] != "#"]
    for candidate in _DELIMITERS + " ":
        split = [len(row) > 1 for row in csv.reader(lines, delimiter=candidate)]
        if 2 * sum(split) > len(split):
            break
    else:
        return ";" if not any(";" in line for line in lines) else "\t"
    if candidate == "," and all(re.fullmatch(r"[-+]?\d+,\d+", line) for line in lines[1:]):
        # One column with decimal commas, if its header is one name; a file without one is unclear.
        first = next(line for line in sample if line.strip())
        return "," if "," in first else ";"
    return candidate
