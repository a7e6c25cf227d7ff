"""The groups of flags that several verbs share."""

from argparse import ArgumentParser
from pathlib import Path

OWN_COLUMNS = "Name columns of the file, as in a,b, or name another file."
FUTURE = "Name a file that has their future values."


def _repeatable(parser: ArgumentParser, flag: str, metavar: str, sentence: str) -> None:
    parser.add_argument(flag, action="append", metavar=metavar, help=sentence)


def add_count(parser: ArgumentParser, flag: str, default: int | None, sentence: str) -> None:
    sentence += "" if default is None else f" The default is {default}."
    parser.add_argument(flag, type=int, default=default, metavar="N", help=sentence)


def add_input(parser: ArgumentParser, start: str = "--start", end: str = "--end") -> None:
    add = parser.add_argument
    add("file", help="A CSV, TSV, Excel, Parquet or .npy file, or - for standard input.")
    _repeatable(parser, "--column", "NAME", "The column to use. Repeat the flag for several.")
    add(start, dest="start", metavar="DATE", help="The first date to use, as YYYY-MM-DD.")
    add(end, dest="end", metavar="DATE", help="The last date to use.")
    add_reading(parser)


def add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where a file is unclear")
    add = group.add_argument
    add("--decimal", metavar="MARK", help="The decimal mark, which is point or comma.")
    add("--date-order", metavar="ORDER", help="The order of a date's parts: dmy, mdy or ymd.")
    add("--sheet", metavar="NAME", help="The sheet to read, if a workbook has several.")
    add("--timezone", metavar="ZONE", help="The local clock, such as Europe/Berlin.")
    sentence = "A value that marks a gap, such as -999. Repeat the flag for several."
    add("--missing", action="append", metavar="CODE", help=sentence)


def add_output(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE", help="Write a CSV file, instead of printing the table.")
    add("--overwrite", action="store_true", help="Replace that file if it exists.")


def add_folder(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="FOLDER", help="The folder to save in.")
    add("--overwrite", action="store_true", help="Replace what is saved there.")


def add_saved(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="The folder that the fit was saved in.")


def add_explanatory(parser: ArgumentParser, source: str, seasons: bool = True) -> None:
    sentences = {
        "--regressors": f"Columns that explain the mean, or the log mean of counts. {source}",
        "--volatility-regressors": "Columns that explain the log variance, given in that way.",
        "--exposure": "What multiplies a count's mean, given in that way or, ahead, as a number.",
        "--trials": "What a binomial count is out of, given in that way or as a number.",
    }
    for flag, sentence in sentences.items():
        _repeatable(parser, flag, "SOURCE", sentence)
    if seasons:
        _repeatable(parser, "--varying", "NAMES", "The regressors whose coefficients drift.")
        sentence = "A season's period in rows and its harmonics, as in 12:3. Repeat it for several."
        _repeatable(parser, "--seasons", "PERIOD:HARMONICS", sentence)
        sentence = "The lags at which an ARMA's series is differenced, as in 1 or 1,12."
        _repeatable(parser, "--differences", "LAGS", sentence)


def add_realised(parser: ArgumentParser) -> None:
    sentence = "Each day's variance: a column, a file, or range, which bars of prices imply."
    _repeatable(parser, "--realised", "SOURCE", sentence)


def add_series(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--prices", action="store_true", help="Fit the prices' log returns, less their mean.")
    sentence = (
        "Which days count: rows, continuous, or a code such as XNYS. It is otherwise inferred."
    )
    add("--calendar", metavar="NAME", help=sentence)


def add_model(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", required=True, help="The model, such as sv-tl. 'specstate models' lists them.")
    add(
        "--state",
        help="How the state moves, such as 'level + season(12)'. The default is an AR(1).",
    )
    add_count(parser, "--seed", 1, "The seed of the random numbers.")


def add_parameters(parser: ArgumentParser) -> None:
    sentence = "A parameter and its value. Repeat the flag for each."
    parser.add_argument(
        "--param", action="append", required=True, metavar="NAME=VALUE", help=sentence
    )


def add_paths(parser: ArgumentParser) -> None:
    add_count(parser, "--draws", 1000, "The number of paths.")
    add_count(parser, "--seed", 1, "The seed of the random numbers.")


def add_fitting(parser: ArgumentParser, start: str = "--start", end: str = "--end") -> None:
    add = parser.add_argument
    add_input(parser, start, end)
    add_model(parser)
    add_series(parser)
    add("--log", action="store_true", help="Fit the logarithm, and forecast in the series' units.")
    add_explanatory(parser, OWN_COLUMNS)
    add_realised(parser)
    add("--method", default="auto", help="How the posterior is found. The default is auto.")
    add("--prior", default="default", help="A preset, or settings such as 'phi=beta(5,2)'.")
    add_count(parser, "--draws", None, "The number of draws that each chain keeps.")
    add("--device", default="auto", help="Where to compute: auto, cpu or cuda.")
    _repeatable(parser, "--option", "NAME=VALUE", "An option of the method. Repeat it for several.")
    add_folder(parser)


def add_tails(parser: ArgumentParser) -> None:
    sentence = "The chances of a lower value. The default is 0.01,0.05."
    _repeatable(parser, "--levels", "CHANCES", sentence)
    add_weights(parser)


def add_weights(parser: ArgumentParser) -> None:
    sentence = (
        "A portfolio's weights, in order as in 0.6,0.4, or by name as in USD=0.6,GBP=0.4. "
        "A backtest also takes min-variance."
    )
    _repeatable(parser, "--weights", "WEIGHTS", sentence)
