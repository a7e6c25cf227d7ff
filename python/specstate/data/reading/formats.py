"""From a file's bytes to rows of text cells, whatever kind of file it is."""

import codecs
import csv
import gzip
import io
import re
import sys
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.workbooks import read_sheet
from specstate.errors import InputError

_DELIMITERS = "\t;|,"
NO_DELIMITER = "\0"
WIDE = 60  # columns


class Cells(NamedTuple):
    """Stripped strings, by line number. In `typed` columns, numbers were stored as such."""

    rows: pd.DataFrame
    delimiter: str
    typed: frozenset[int] = frozenset()


def read_source(path: str, sheet: str | None) -> Cells | pd.DataFrame:
    """The cells of a text file or a workbook; or a table, for formats that hold one as such."""
    try:
        raw = sys.stdin.buffer.read() if path == "-" else Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}); check the path.") from None
    if raw.startswith(b"\x1f\x8b"):
        try:
            raw = gzip.decompress(raw)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is a damaged gzip file; fetch it again.") from None
    workbook = raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if sheet is not None and not workbook:
        raise InputError(f"{path} is not an Excel workbook; leave out --sheet.")
    try:
        if workbook:
            rows, spelt = read_sheet(raw, sheet)
            return Cells(rows, NO_DELIMITER, frozenset(rows.columns) - spelt)
        if raw.startswith(b"PAR1"):
            return pd.read_parquet(io.BytesIO(raw))
        if raw.startswith(b"\x93NUMPY"):
            return pd.DataFrame(np.load(io.BytesIO(raw), allow_pickle=False))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        reason = " ".join(str(error).split())[:100]
        raise InputError(f"Cannot read {path} as a table ({reason}); save it as CSV.") from None
    return _delimited(_decode(raw, path), path)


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
    if width > WIDE:  # pandas takes longer over each column than these take over a row
        cells = [[*map(str.strip, row), *[""] * (width - len(row))] for row in rows]
        return Cells(pd.DataFrame(np.array(cells, object), lines, dtype=object), delimiter)
    table = pd.DataFrame([row + [""] * (width - len(row)) for row in rows], lines, dtype="string")
    return Cells(table.apply(lambda column: column.str.strip()), delimiter)


def _delimiter(text: str) -> str:
    """The first of tab, semicolon, bar, comma and space that splits most lines with digits."""
    sample = text[: max(30_000, 5 * text.find("\n"))].splitlines()[:200]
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
