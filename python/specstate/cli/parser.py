"""The command's verbs and flags."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import specstate
from specstate.cli import verbs
from specstate.errors import InputError

_OWN_COLUMNS = "columns of the file, as a,b; or another file"
_FUTURE = "a file with their future values"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'.")


def _add_input(parser: argparse.ArgumentParser, start: str = "--start") -> None:
    parser.add_argument("file", help="CSV, TSV, Excel, Parquet or .npy; - for standard input")
    parser.add_argument("--column", action="append", metavar="NAME", help="repeat it for several")
    parser.add_argument(
        start, dest="start", metavar="DATE", help="the first date to use, as YYYY-MM-DD"
    )
    parser.add_argument("--end", metavar="DATE", help="the last date to use")
    _add_reading(parser)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decimal", metavar="MARK", help="point or comma, if the file is unclear")
    parser.add_argument("--date-order", metavar="ORDER", help="dmy, mdy or ymd, likewise")
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook that has several")
    parser.add_argument("--timezone", metavar="ZONE", help="the local clock, as Europe/Berlin")
    parser.add_argument(
        "--missing",
        action="append",
        metavar="CODE",
        help="marks a gap, as -999; repeat it for several",
    )


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="a CSV file (default: print it)")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")


def _add_explanatory(parser: argparse.ArgumentParser, source: str, seasons: bool = True) -> None:
    parser.add_argument(
        "--regressors", action="append", metavar="SOURCE", help=f"of the mean or its log: {source}"
    )
    parser.add_argument(
        "--volatility-regressors",
        action="append",
        metavar="SOURCE",
        help="of the log variance of returns, likewise",
    )
    parser.add_argument(
        "--exposure",
        action="append",
        metavar="SOURCE",
        help="what multiplies the mean of counts, likewise",
    )
    if seasons:
        parser.add_argument(
            "--seasons",
            action="append",
            metavar="PERIOD:HARMONICS",
            help="as 48:6; repeat it for several",
        )
        parser.add_argument(
            "--differences",
            action="append",
            metavar="LAGS",
            help="as 1 or 1,12; for the ARMA family",
        )


def _add_series(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--prices", action="store_true", help="use log returns, less their mean")
    parser.add_argument(
        "--calendar", metavar="NAME", help="rows, continuous, or a code such as XNYS or DE"
    )


def _add_state(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--state", help="level, trend or 'artfima(0,0)' (default: an AR(1))")


def _add_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="where to save")
    parser.add_argument("--overwrite", action="store_true", help="replace what is saved there")


def _add_fitting(parser: argparse.ArgumentParser, start: str = "--start") -> None:
    _add_input(parser, start)
    _add_series(parser)
    add = parser.add_argument
    add("--model", required=True, help="such as sv, sv-l, lgss, msv or 'arfima(1,1)'")
    _add_state(parser)
    add("--method", default="auto", help="such as rvga or hessian (default: auto)")
    add("--prior", default="default", help="a preset, or 'phi=beta(5,2); sigma=...'")
    _add_explanatory(parser, _OWN_COLUMNS)
    add("--draws", type=int, metavar="N", help="kept draws a chain")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add("--device", default="auto", help="auto, cpu or cuda")
    add(
        "--option",
        action="append",
        metavar="NAME=VALUE",
        help="of the method; repeat it for several",
    )
    _add_folder(parser)


def _add_saved(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="where the fit was saved")


def _add_levels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--levels", action="append", metavar="CHANCES", help="default: 0.01,0.05")


def _backtest(parser: argparse.ArgumentParser) -> None:
    _add_fitting(parser, start="--since")
    add = parser.add_argument
    add("--start", dest="first", required=True, metavar="DATE", help="the first target, or its row")
    add("--refit", type=int, default=250, metavar="N", help="rows between fits (default: 250)")
    add("--window", type=int, metavar="N", help="rows to fit on (default: all so far)")
    _add_levels(parser)


def _update(parser: argparse.ArgumentParser) -> None:
    _add_saved(parser)
    _add_input(parser)
    _add_explanatory(parser, _OWN_COLUMNS, seasons=False)
    _add_folder(parser)


def _forecast(parser: argparse.ArgumentParser, steps: int = 10) -> None:
    _add_saved(parser)
    parser.add_argument("--steps", type=int, default=steps, metavar="N", help=f"default: {steps}")
    _add_explanatory(parser, _FUTURE, seasons=False)
    _add_reading(parser)
    _add_output(parser)


def _risk(parser: argparse.ArgumentParser) -> None:
    _forecast(parser, steps=1)
    _add_levels(parser)


def _checks(parser: argparse.ArgumentParser) -> None:
    _add_saved(parser)
    _add_output(parser)


def _compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", help="where the fits were saved")
    _add_output(parser)


def _select(parser: argparse.ArgumentParser) -> None:
    _add_input(parser)
    _add_series(parser)
    parser.add_argument("--family", required=True, help="arma, arfima, artfima, varma or vartfima")
    parser.add_argument("--max-p", type=int, default=2, metavar="N", help="default: 2")
    parser.add_argument("--max-q", type=int, default=2, metavar="N", help="default: 2")
    parser.add_argument("--period", type=int, metavar="N", help="also try seasonal lags of it")
    _add_explanatory(parser, _OWN_COLUMNS)
    _add_output(parser)


def _simulate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", required=True)
    _add_state(parser)
    parser.add_argument("--n", type=int, required=True, help="its length")
    parser.add_argument("--param", action="append", required=True, metavar="NAME=VALUE")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    _add_explanatory(parser, "a file with a row for each value")
    _add_reading(parser)
    _add_output(parser)


_VERBS: list[tuple[Callable[..., None], Callable[[argparse.ArgumentParser], None], str]] = [
    (verbs.fit, _add_fitting, "fit a model to a file"),
    (verbs.fit_each, _add_fitting, "fit it to each column; run it again to resume"),
    (verbs.update, _update, "add a file's new rows to a saved fit"),
    (verbs.forecast, _forecast, "forecast from a saved fit"),
    (verbs.risk, _risk, "value at risk and expected shortfall; a loss is negative"),
    (verbs.checks, _checks, "test a saved fit's residuals"),
    (verbs.compare, _compare, "rank saved fits by marginal likelihood"),
    (verbs.backtest, _backtest, "score one-step forecasts from a date on"),
    (verbs.select, _select, "rank the orders of a family of models by BIC"),
    (verbs.simulate, _simulate, "draw a series from a model"),
]


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="specstate", description="Fast Bayesian inference for long time series.")
    parser.add_argument("--version", action="version", version=specstate.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for run, add_flags, summary in _VERBS:
        name = run.__name__.replace("_", "-")
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=run)
        add_flags(command)
    return parser
