"""One series in many forms of file."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from specstate import read_series
from specstate.errors import InputError

DATES = pd.bdate_range("2024-01-08", periods=12)
CLEAN = pd.Series(1234.5 + 100.25 * np.arange(12), DATES, name="Close")


def rows(template, date="%Y-%m-%d"):
    return "".join(
        template.format(d=d.strftime(date), x=x, c=str(x).replace(".", ",")) + "\n"
        for d, x in CLEAN.items()
    )


PLAIN = "Date,Close\n" + rows("{d},{x}")
FORMS = {
    "yahoo": "Price,Close,Volume\nTicker,IBM,IBM\nDate,,\n" + rows("{d},{x},100"),
    "ecb": "Date,Close,XYZ,\n" + "".join(rows("{d},{x},N/A,").splitlines(True)[::-1]),
    "semicolons": "Datum;close\n" + rows("{d};{c}", "%d.%m.%Y"),
    "currency": "Date,CLOSE\n" + rows('{d},"${x:,.2f}"', "%m/%d/%Y"),
    "tabs": "Date\t Close \n" + rows("{d}\t{x}", "%d-%b-%y"),
    "spaces": "Date   Close\n" + rows("{d}  {x}", "%Y%m%d"),
    "words": "Date,Close\n" + rows('"{d}",{x}', "%B %d, %Y"),
    "title and footer": f"Prices 2024\nAs of,2024-02-01\n\n{PLAIN}\nTotal,21430.5\nUs, 2024\n",
    "empty rows": PLAIN.replace("\n", "\r\n,\r\n"),
    "units": PLAIN.replace("Close\n", "Close\n,EUR\n"),
    "clock": "Date,Time,Close\n" + rows("{d},00:00,{x}", "%Y/%m/%d"),
}


def check(frame):
    assert list(frame.index) == list(DATES)
    assert_allclose(frame.iloc[:, 0], CLEAN)


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "x.csv").write_bytes(text.encode(encoding))
        return tmp_path / "x.csv"

    return write


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_series(written, form):
    check(read_series(written(FORMS[form]), "Close"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(written, encoding):
    check(read_series(written("Date;Clôture\n" + rows("{d};{c} €"), encoding), "clôture"))


def test_other_kinds_of_file(written, tmp_path, monkeypatch):
    check(read_series(written(rows("{d},{x}"))))
    CLEAN.to_excel(tmp_path / "x.xlsx", startrow=2)
    check(read_series(tmp_path / "x.xlsx"))
    CLEAN.to_frame().to_parquet(tmp_path / "x.parquet")
    check(read_series(tmp_path / "x.parquet", "close"))
    np.save(tmp_path / "x.npy", np.column_stack([CLEAN, -CLEAN]))
    assert_allclose(read_series(tmp_path / "x.npy", "2")["2"], -CLEAN)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PLAIN.encode())))
    check(read_series("-"))


def test_one_column_with_gaps_and_decimal_commas(written):
    assert_allclose(read_series(written("y\n0,5\n-1,25\n3,75\n"))["y"], [0.5, -1.25, 3.75])
    assert_allclose(
        read_series(written("y\n.\n1.5\nNA\n2\n3\n4\n"))["y"], [np.nan, 1.5, np.nan, 2, 3, 4]
    )
    fred = read_series(written(PLAIN.replace("1334.75", ".")))
    assert np.flatnonzero(fred.isna()).tolist() == [1]


@pytest.mark.parametrize(
    ("text", "flag", "option", "first"),
    [
        (
            "d,y\n01/02/2024,1\n01/03/2024,2\n01/04/2024,3\n",
            "--date-order",
            {"date_order": "dmy"},
            ("2024-02-01", 1),
        ),
        (
            "d;y\n2024-01-01;1.234\n2024-01-02;2.345\n2024-01-03;987\n",
            "--decimal",
            {"decimal": "comma"},
            ("2024-01-01", 1234),
        ),
        (
            "d;y\n2024-01-01;1,234\n2024-01-02;2,345\n2024-01-03;3,456\n",
            "--decimal",
            {"decimal": "comma"},
            ("2024-01-01", 1.234),
        ),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(written, text, flag, option, first):
    with pytest.raises(InputError, match=flag):
        read_series(written(text))
    assert read_series(written(text), **option)["y"][first[0]] == first[1]


@pytest.mark.parametrize("step", ["D", "B", "W", "MS", "ME", "QE"])
@pytest.mark.parametrize("first", ["1998-03-01", "2013-01-01"])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_short_year_that_comes_first_is_not_taken_for_a_day(written, step, first, direction):
    dates = pd.date_range(first, periods=45, freq=step)

    def file(spelling):
        lines = [f"{date:{spelling}},{k % 7}.5\n" for k, date in enumerate(dates)]
        return written("d,y\n" + "".join(lines[::direction]))

    with pytest.raises(InputError, match="--date-order ymd"):
        read_series(file("%y/%m/%d"))
    assert read_series(file("%y/%m/%d"), date_order="ymd").index.equals(dates)
    assert read_series(file("%d.%m.%y")).index.equals(dates)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1334.75", "inf", "Line 3 .* infinite"),
        ("1334.75", "13x4", "Line 3 has '13x4'"),
        ("2337.25", "oops", "Line 13 has 'oops'"),
        ("1334.75", "1,334.75", "Line 3 .* more fields"),
        ("01-09", "01-08", "Line 3 .* repeats the date 2024-01-08 of line 2"),
        ("01-12", "13-45", "Line 6 has '2024-13-45'"),
        (PLAIN, "", "no run of numbers"),
    ],
    ids=range(7),
)
def test_faults_are_named_with_their_line(written, old, new, message):
    with pytest.raises(InputError, match=message):
        read_series(written(PLAIN.replace(old, new)))
