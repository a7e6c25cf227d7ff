"""`read_series`: a user's file as a table by date."""

from collections.abc import Sequence

import pandas as pd

from specstate.api.arguments import Codes, Location, Zone
from specstate.data.reading.files import open_file
from specstate.errors import warn
from specstate.keywords import suggesting


@suggesting
def read_series(
    path: Location,
    columns: str | Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    missing: Codes | None = None,
    timezone: Zone | None = None,
) -> pd.DataFrame:
    """Read a file of numbers into a table by date, refusing to guess where it is unclear.

    Parameters
    ----------
    path : str or path
        A CSV, TSV, Excel, Parquet or .npy file, or ``"-"`` for standard input.
    columns : str or sequence of str, optional
        The default is every numeric column.
    start, end : str, optional
        The first and the last date to keep.
    decimal : {"point", "comma"}, optional
        The decimal mark, where the file leaves it open.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of a date's parts, likewise.
    sheet : str, optional
        The sheet of a workbook that has several.
    missing : number, str or sequence, optional
        Values that mark a gap.
    timezone : str, optional
        The local clock, such as ``"Europe/Berlin"``.

    Returns
    -------
    pandas.DataFrame
        The columns, oldest first, indexed by date if there are dates, with NaN for gaps.

    Examples
    --------
    >>> import specstate
    >>> specstate.example("weather").to_csv("weather.csv")
    >>> specstate.read_series("weather.csv", "wind", start="2015-12-01").shape
    (31, 1)
    """
    wanted = list(map(str, [columns] if isinstance(columns, str) else columns or ()))
    file = open_file(path, wanted, start, end, decimal, date_order, sheet, missing, timezone)
    if file.table.cautions:
        warn(" ".join(file.table.cautions))
    return file.frame(wanted)
