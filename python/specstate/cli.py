"""The `specstate` command."""

import argparse
import gc
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import specstate
from specstate.errors import FitError, FitWarning, InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="specstate", description="Fast Bayesian inference for long time series.")
    parser.add_argument("--version", action="version", version=specstate.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fit = commands.add_parser("fit", help="fit a model to a file", allow_abbrev=False)
    fit.set_defaults(run=_fit)
    fit.add_argument("file", type=Path, help="a CSV or TSV file, with time down the rows")
    fit.add_argument("--model", required=True, help="such as sv, lgss, msv or 'arfima(1,1)'")
    fit.add_argument("--method", default="auto", help="such as rvga or hmc-exact (default: auto)")
    fit.add_argument("--column", action="append", metavar="NAME", help="repeat it for several")
    fit.add_argument("--prices", action="store_true", help="fit log returns, less their mean")
    fit.add_argument("--start", metavar="DATE", help="the first date to use, as YYYY-MM-DD")
    fit.add_argument("--end", metavar="DATE", help="the last date to use")
    fit.add_argument("--prior", default="default", help="a preset, or 'phi=beta(5,2); sigma=...'")
    fit.add_argument("--draws", type=int, metavar="N", help="kept draws a chain")
    fit.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    fit.add_argument("--device", default="auto", help="auto or cpu")
    fit.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="where to save it")
    fit.add_argument("--overwrite", action="store_true", help="replace a fit already saved there")
    return parser


def _fit(args: argparse.Namespace) -> None:
    from specstate.io.reading import read_series
    from specstate.io.store import check_destination

    check_destination(args.out, args.overwrite)
    series = read_series(args.file, args.column, args.start, args.end)
    names = ("method", "prior", "prices", "draws", "seed", "device")
    fit = specstate.fit(series, args.model, **{name: getattr(args, name) for name in names})
    fit.save(args.out, args.overwrite)
    print(f"{fit}\nSaved in {args.out}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 2 for bad input, and 1 if a fit or a write fails."""
    try:
        args = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # they are printed with the summary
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
