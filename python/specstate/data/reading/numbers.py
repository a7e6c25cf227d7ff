"""Numbers as people write them."""

import re

import numpy as np
import pandas as pd

from specstate.errors import InputError

GAPS = {
    "",
    ".",
    "..",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "?",
    ":",
    "na",
    "n/a",
    "n.a.",
    "nd",
    "#n/a",
    "nan",
    "null",
    "none",
}
_CURRENCY = (
    "[$\u20ac\u00a3\u00a5\u20b9\u20a9\u20bd]|(?:USD|EUR|GBP|JPY|CHF|US|R)(?=[$ \u00a0\\d]|$)"
)
_SPACES = "[ \u00a0\u202f\u2009'\u2019]"
_DIGITS = rf"\.?\d(?:[\d.,]|{_SPACES})*(?:e[-+]?\d+)?|inf(?:inity)?"
NUMBER = re.compile(
    rf"(?:[-+\u2212(=\"' \u00a0]|{_CURRENCY})*(?:{_DIGITS})(?:[-)%\" \u00a0]|{_CURRENCY})*",
    re.IGNORECASE,
)
BOUND = re.compile(r"[<>]=? ?[-+]?[\d.,]+%?")
TRUTHS = {"true": "1", "false": "0"}
_FAULT = re.compile(r"#[A-Z/0]+[!?]|=.+")  # a spreadsheet's error, or a formula with no value
_TWO_WAYS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}|-?\d{1,3}|nan")
_SAMPLE = 50


def is_numeric(x: pd.Series) -> bool:
    """Whether a column is meant to hold numbers, even if some of its cells are faulty."""
    if x.dtype.kind in "iufM":
        return x.dtype.kind != "M"
    sample = [cell for cell in x.head(_SAMPLE) if cell.lower() not in GAPS]
    if len(sample) < _SAMPLE < len(x):
        sample = list(x[~x.str.lower().isin(GAPS)].head(_SAMPLE))
    hits = sum(
        any(kind.fullmatch(cell) for kind in (NUMBER, BOUND, _FAULT)) or cell.lower() in TRUTHS
        for cell in sample
    )
    return 2 * hits > len(sample)


def plain_numbers(cells: list[str], decimal: str | None, delimiter: str) -> np.ndarray | None:
    """What `read_numbers` gives for a column that raises no question, but far sooner."""
    cells = ["nan" if cell.lower() in GAPS else cell for cell in cells]
    text = "".join(cells)
    mark = decimal or ("," if "," in text else ".")
    settled = (
        decimal or (delimiter == "," and mark == ".") or not all(map(_TWO_WAYS.fullmatch, cells))
    )
    if not settled or (mark == "," and "." in text) or not any(map(str.isdigit, text)):
        return None
    try:
        return np.array([cell.replace(mark, ".") for cell in cells], float)
    except ValueError:
        return None


def _pattern(mark: str) -> str:
    """Numbers with this decimal mark, and the other mark between thousands."""
    other = "[,]" if mark == "." else "[.]"
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:(?:{other}\d{{2}})*{other}\d{{3}})+)"
    return rf"[-+]?(?:{whole}(?:[{mark}]\d*)?(?:e[-+]?\d+)?|inf|infinity)|nan"


def _bare(cells: pd.Series) -> pd.Series:
    """Without currency signs, spaces and an accountant's ways of writing a minus."""
    text = (
        cells.str.normalize("NFKC")
        .str.replace("\u2212", "-")
        .str.replace(_CURRENCY, "", regex=True)
    )
    text = text.str.replace(f'{_SPACES}|^=|"', "", regex=True).str.lower()
    return text.str.replace(r"^\((.*)\)$", r"-\1", regex=True).str.replace(
        r"^(.+)-$", r"-\1", regex=True
    )


def read_numbers(cells: pd.Series, decimal: str | None, delimiter: str, typed: bool) -> pd.Series:
    """Floats, with NaN for gaps. A percentage becomes a fraction, and true and false one and zero.

    The column's own values must settle the decimal mark. 1.234 is taken at face value only in a
    file whose fields are split by commas or that stores numbers as such.
    """
    cells = cells.mask(cells.str.lower().isin(GAPS), "nan")
    if decimal != "," and (
        typed
        or decimal
        or delimiter in ", "
        or not cells.str.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}|-?\d{1,3}|nan").all()
    ):
        try:
            return cells.astype(object).astype(float)
        except ValueError:
            pass
    text = _bare(cells).replace(TRUTHS)
    percent = text.str.endswith("%").astype(bool)
    text = text.str.removesuffix("%")
    digits = text.str.contains(r"\d|inf|nan").astype(bool)
    fits = {
        mark: digits & text.str.fullmatch(_pattern(mark)).astype(bool) for mark in decimal or ".,"
    }
    marks = [mark for mark in fits if fits[mark].all()]
    if not marks:
        line = max(fits.values(), key=pd.Series.sum).idxmin()
        remedy = "write a number as in the other rows, empty the cell, or name it with --missing"
        if cells[line].startswith("="):
            remedy = "open and save the workbook, so that its formulas are calculated"
        if BOUND.fullmatch(cells[line]):
            remedy = (
                "that is a bound, and as a gap it would bias the fit, so put a typical value in "
                "its place, or use totals over a longer step"
            )
        raise InputError(
            f"Line {line} has {cells[line][:40]!r} in column {cells.name!r}; {remedy}."
        )
    if len(marks) == 2 and (marked := text.str.contains("[.,]").astype(bool)).any():
        line = marked.idxmax()
        if not (delimiter == "," and "." in text[line]):
            raise InputError(
                f"In {cells[line]!r} on line {line}, the mark could be a decimal one or between "
                "thousands; say which is decimal with --decimal point or --decimal comma."
            )
    text = text.str.replace("," if marks[0] == "." else ".", "").str.replace(",", ".")
    return text.astype(object).astype(float) / (1 + 99 * percent)
