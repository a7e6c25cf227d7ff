"""Writing a table for the command."""

import sys
from pathlib import Path

import pandas as pd

from specstate.data.store.writing import check_writable, write_file
from specstate.errors import InputError


def check_file(path: Path | None, overwrite: bool) -> None:
    if path and path.is_dir():
        raise InputError(f"{path} is a folder; give --out the name of a file.")
    if path and path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or replace it with --overwrite.")
    if path:
        check_writable(path.parent)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def write_csv(table: pd.DataFrame, path: Path | None, index: bool = True) -> None:
    """To standard output, or to a file that appears whole or not at all. A terminal's is aligned.

    A spreadsheet would run a name that begins with = + - or @, so an apostrophe keeps it text.
    """
    names = [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in table.columns]
    table = table.set_axis(list(map(_as_text, names)), axis=1)
    for name in table.select_dtypes(["object", "string"]):
        table[name] = table[name].map(_as_text)
    if path is None and sys.stdout.isatty():
        print(table.to_string(index=index, float_format="{:.4g}".format, na_rep=""))
        return
    if path is None:
        print(table.to_csv(index=index, lineterminator="\n"), end="")  # print adds any \r itself
        return
    write_file(path, table.to_csv(index=index).encode())
