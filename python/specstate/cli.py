"""The `specstate` command."""

import argparse
import gc
import json
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import specstate
from specstate import cli_inputs as inputs
from specstate.errors import FitError, FitWarning, InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'.")


def _add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="CSV, TSV, Excel, Parquet or .npy; - for standard input")
    parser.add_argument("--column", action="append", metavar="NAME", help="repeat it for several")
    parser.add_argument("--prices", action="store_true", help="use log returns, less their mean")
    parser.add_argument("--start", metavar="DATE", help="the first date to use, as YYYY-MM-DD")
    parser.add_argument("--end", metavar="DATE", help="the last date to use")
    parser.add_argument("--decimal", metavar="MARK", help="point or comma, if the file is unclear")
    parser.add_argument("--date-order", metavar="ORDER", help="dmy, mdy or ymd, likewise")
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook that has several")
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


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="specstate", description="Fast Bayesian inference for long time series.")
    parser.add_argument("--version", action="version", version=specstate.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(run: Callable[[argparse.Namespace], None], summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(run.__name__[1:], help=summary, allow_abbrev=False)
        command.set_defaults(run=run)
        return command

    _add_input(fit := add(_fit, "fit a model to a file"))
    fit.add_argument("--model", required=True, help="such as sv, lgss, msv or 'arfima(1,1)'")
    fit.add_argument("--method", default="auto", help="such as rvga or hessian (default: auto)")
    fit.add_argument("--prior", default="default", help="a preset, or 'phi=beta(5,2); sigma=...'")
    _add_explanatory(fit, "columns of the file, as a,b; or another file")
    fit.add_argument("--draws", type=int, metavar="N", help="kept draws a chain")
    fit.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    fit.add_argument("--device", default="auto", help="auto, cpu or cuda")
    fit.add_argument(
        "--option",
        action="append",
        metavar="NAME=VALUE",
        help="of the method; repeat it for several",
    )
    fit.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="where to save it")
    fit.add_argument("--overwrite", action="store_true", help="replace a fit already saved there")

    forecast = add(_forecast, "forecast from a saved fit")
    forecast.add_argument("folder", type=Path, help="where the fit was saved")
    forecast.add_argument("--steps", type=int, default=10, metavar="N", help="default: 10")
    _add_explanatory(forecast, "a file with their future values", seasons=False)
    _add_output(forecast)

    _add_input(select := add(_select, "rank the orders of a family of models by BIC"))
    select.add_argument("--family", required=True, help="arma, arfima, artfima, varma or vartfima")
    select.add_argument("--max-p", type=int, default=2, metavar="N", help="default: 2")
    select.add_argument("--max-q", type=int, default=2, metavar="N", help="default: 2")
    select.add_argument("--period", type=int, metavar="N", help="also try seasonal lags of it")
    _add_explanatory(select, "columns of the file, as a,b; or another file")
    _add_output(select)

    simulate = add(_simulate, "draw a series from a model")
    simulate.add_argument("--model", required=True)
    simulate.add_argument("--n", type=int, required=True, help="its length")
    simulate.add_argument("--param", action="append", required=True, metavar="NAME=VALUE")
    simulate.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    _add_explanatory(simulate, "a file with a row for each value")
    _add_output(simulate)
    return parser


def _option(text: str) -> tuple[str, Any]:
    """A value is a number, true, false or none; or else a word."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError("Write each --option as NAME=VALUE, as in --option warmup=500.")
    try:
        return name.replace("-", "_"), json.loads(value.lower().replace("none", "null"))
    except ValueError:
        return name.replace("-", "_"), value


def _fit(args: argparse.Namespace) -> None:
    from specstate.store.folder import check_destination

    check_destination(args.out, args.overwrite)
    names = ("method", "prior", "prices", "draws", "seed", "device")
    arguments = {name: getattr(args, name) for name in names}
    options = dict(map(_option, args.option or ()))
    if flagged := options.keys() & {*names, "y", "model", "missing", *inputs.EXPLANATORY}:
        raise InputError(f"{min(flagged)} is not a method's option; see 'specstate fit --help'.")
    y, explanatory = inputs.series_and_explanatory(args)
    fit = specstate.fit(y, args.model, **arguments, **explanatory, **options)
    fit.save(args.out, args.overwrite)
    print(f"{fit}\nSaved in {args.out}")


def _tabulate(args: argparse.Namespace, make: Callable[[], Any], index: bool = True) -> None:
    from specstate.store.tables import check_file, write_csv

    check_file(args.out, args.overwrite)
    write_csv(make(), args.out, index)


def _forecast(args: argparse.Namespace) -> None:
    def make() -> Any:
        fit = specstate.load(args.folder)
        return fit.forecast(args.steps, **inputs.future_regressors(args, fit))

    _tabulate(args, make)


def _select(args: argparse.Namespace) -> None:
    def make() -> Any:
        y, explanatory = inputs.series_and_explanatory(args)
        if "volatility_regressors" in explanatory:
            raise InputError(f"{args.family} has no volatility; pass them as --regressors.")
        options = explanatory | {"prices": args.prices, "period": args.period}
        return specstate.select(y, args.family, args.max_p, args.max_q, **options)

    _tabulate(args, make)


def _simulate(args: argparse.Namespace) -> None:
    import pandas as pd

    try:
        params = {
            name.strip(): float(x) for name, x in (text.rsplit("=", 1) for text in args.param)
        }
    except ValueError:
        raise InputError("Write each --param as NAME=VALUE, as in --param phi=0.9.") from None

    def make() -> pd.DataFrame:
        y = specstate.simulate(args.model, args.n, params, args.seed, **inputs.from_files(args))
        return pd.DataFrame(
            y, columns=["y"] if y.ndim == 1 else [f"y{i + 1}" for i in range(y.shape[1])]
        )

    _tabulate(args, make, index=False)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 2 for bad input, and 1 if a fit or a write fails."""
    try:
        args = _parser().parse_args(argv)
        with warnings.catch_warnings():
            # A fit prints its own with the summary.
            warnings.simplefilter("ignore" if args.run is _fit else "always", FitWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"Warning: {message}", file=sys.stderr
            )
            args.run(args)
    except (InputError, FitError, OSError) as error:
        print(f"specstate: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("specstate: Out of memory; ask for fewer draws or a shorter series.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("specstate: Interrupted.", file=sys.stderr)
        return 130
    return 0


def command() -> NoReturn:
    """The entry point. Collecting garbage during imports and at exit would cost a second."""
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    sys.exit(status)
