"""The command's verbs, each with its flags and an example."""

import argparse
import re
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

import specstate
from specstate.cli import flags, verbs
from specstate.errors import InputError
from specstate.keywords import advice


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'.")


def _with_signs_kept(words: list[str]) -> list[str]:
    """argparse would take a list such as -0.5,1.5 for a flag, unless it is joined to its own."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]+,", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class _VerbParser(_Parser):
    def parse_known_args(self, args=None, namespace=None):  # type: ignore[no-untyped-def]
        """An unknown flag is refused here, where the verb's own are known."""
        found, rest = super().parse_known_args(_with_signs_kept(args), namespace)
        known = [x[2:].replace("-", "_") for x in self._option_string_actions if x.startswith("--")]
        for flag in (x.partition("=")[0] for x in rest if x.startswith("--")):
            remedy = advice(flag[2:].replace("-", "_"), known) or ""
            if meant := [name for name in known if f" {name}=" in remedy]:
                self.error(f"unrecognized arguments: {flag}; use --{meant[0].replace('_', '-')}")
        return found, rest


def _backtest(parser: ArgumentParser) -> None:
    flags.add_fitting(parser, start="--since")
    sentence = "The first date that no fit has seen, or its row. -250 tests the last 250 rows."
    parser.add_argument("--start", dest="first", required=True, metavar="DATE", help=sentence)
    flags.add_count(parser, "--refit", 250, "The number of rows between fits.")
    flags.add_count(parser, "--window", None, "The rows that a fit takes, instead of all so far.")
    flags.add_count(parser, "--horizon", 1, "The number of steps that each forecast reaches.")
    flags.add_tails(parser)


def _impact(parser: ArgumentParser) -> None:
    flags.add_fitting(parser, start="--since", end="--until")
    sentence = "The first date that was affected, or its row."
    parser.add_argument("--start", dest="first", required=True, metavar="DATE", help=sentence)
    sentence = "The last date that counts, or its row. The default is the series' last."
    parser.add_argument("--end", dest="last", metavar="DATE", help=sentence)


def _update(parser: ArgumentParser) -> None:
    flags.add_saved(parser)
    flags.add_input(parser)
    flags.add_explanatory(parser, flags.OWN_COLUMNS, seasons=False)
    flags.add_realised(parser)
    flags.add_folder(parser)


def _table(parser: ArgumentParser) -> None:
    flags.add_saved(parser)
    flags.add_output(parser)


def _ahead(parser: ArgumentParser, steps: int | None) -> None:
    _table(parser)
    if steps:
        flags.add_count(parser, "--steps", steps, "The number of steps ahead.")
    flags.add_explanatory(parser, flags.FUTURE, seasons=False)
    flags.add_reading(parser)


def _forecast(parser: ArgumentParser) -> None:
    _ahead(parser, steps=10)
    sentence = "The quantiles to give, as in 0.1,0.9. The default is 0.025,0.5,0.975."
    parser.add_argument("--quantiles", action="append", metavar="CHANCES", help=sentence)


def _risk(parser: ArgumentParser) -> None:
    _ahead(parser, steps=None)
    sentence = "The number of returns summed, or several, as in 1,10. The default is 1."
    parser.add_argument("--steps", default="1", metavar="N", help=sentence)
    flags.add_tails(parser)
    parser.add_argument("--no-drift", action="store_true", help="Take the mean return as zero.")


def _contributions(parser: ArgumentParser) -> None:
    _table(parser)
    flags.add_count(parser, "--steps", 1, "The number of returns summed.")
    flags.add_weights(parser)
    sentence = "The chance of a lower return. The default is 0.025."
    parser.add_argument("--level", type=float, default=0.025, metavar="CHANCE", help=sentence)


def _covariance(parser: ArgumentParser) -> None:
    _table(parser)
    flags.add_count(parser, "--steps", 1, "The number of returns summed, or 0 for the last date.")


def _correlation(parser: ArgumentParser) -> None:
    _table(parser)
    parser.add_argument("first", help="The name of one series.")
    parser.add_argument("second", help="The name of the other.")


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", help="The folders of the saved fits.")
    flags.add_output(parser)


def _select(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_series(parser)
    sentence = "The family, which is arma, arfima, artfima, varma or vartfima."
    parser.add_argument("--family", required=True, help=sentence)
    flags.add_count(parser, "--max-p", 2, "The highest autoregressive order.")
    flags.add_count(parser, "--max-q", 2, "The highest moving-average order.")
    flags.add_count(parser, "--period", None, "Also try seasonal lags of this period.")
    flags.add_explanatory(parser, flags.OWN_COLUMNS)
    flags.add_output(parser)


def _simulate(parser: ArgumentParser) -> None:
    flags.add_model(parser)
    parser.add_argument("--n", type=int, required=True, help="The length of the series.")
    flags.add_parameters(parser)
    flags.add_explanatory(parser, "Name a file that has a row for each value.")
    flags.add_reading(parser)
    flags.add_output(parser)


def _log_likelihood(parser: ArgumentParser) -> None:
    flags.add_input(parser)
    flags.add_model(parser)
    flags.add_parameters(parser)
    flags.add_series(parser)
    parser.add_argument("--log", action="store_true", help="Take the series' logarithm.")
    flags.add_realised(parser)
    flags.add_explanatory(parser, flags.OWN_COLUMNS)


def _sample_states(parser: ArgumentParser) -> None:
    _table(parser)
    flags.add_paths(parser)


def _sample_forecasts(parser: ArgumentParser) -> None:
    _ahead(parser, steps=10)
    flags.add_paths(parser)


def _to_stan(parser: ArgumentParser) -> None:
    flags.add_saved(parser)
    flags.add_folder(parser)


def _example(parser: ArgumentParser) -> None:
    sentence = "The series, which is yen, currencies, google, google-bars, weather or large-moves."
    parser.add_argument("name", nargs="?", default="yen", help=sentence)
    flags.add_output(parser)


class _Verb(NamedTuple):
    run: Callable[..., None]
    add_flags: Callable[[ArgumentParser], None]
    summary: str
    example: str


_SV = "--prices --model sv-tl"
VERBS = [
    _Verb(verbs.example, _example, "Write a real series to try things on.", "yen --out yen.csv"),
    _Verb(verbs.models, lambda parser: None, "List the models in words.", ""),
    _Verb(
        verbs.fit,
        flags.add_fitting,
        "Fit a model to a file.",
        f"yen.csv {_SV} --end 2024-12-20 --out yen",
    ),
    _Verb(
        verbs.forecast, _forecast, "Forecast from a saved fit.", "yen --steps 5 --quantiles 0.1,0.9"
    ),
    _Verb(
        verbs.risk, _risk, "Give the value at risk and the expected shortfall.", "yen --steps 10"
    ),
    _Verb(
        verbs.sample_forecasts,
        _sample_forecasts,
        "Draw whole paths of the next values.",
        "yen --steps 20 --out futures.csv",
    ),
    _Verb(
        verbs.sample_states,
        _sample_states,
        "Draw whole paths of the state.",
        "yen --draws 100 --out paths.csv",
    ),
    _Verb(
        verbs.to_stan, _to_stan, "Write a saved fit's Stan program and data.", "yen --out program"
    ),
    _Verb(
        verbs.residuals, _table, "Give each value beside its forecast.", "yen --out residuals.csv"
    ),
    _Verb(verbs.checks, _table, "Test a saved fit's residuals.", "yen"),
    _Verb(
        verbs.update,
        _update,
        "Add a file's new rows to a saved fit.",
        "yen yen.csv --start 2024-12-21 --out later",
    ),
    _Verb(
        verbs.backtest,
        _backtest,
        "Score forecasts of the past.",
        f"yen.csv {_SV} --start 2024-07-01 --out tested",
    ),
    _Verb(
        verbs.impact,
        _impact,
        "Estimate the effect of an intervention.",
        "weather.csv --column wind --model lgss --start 2015-12-01 --out effect",
    ),
    _Verb(verbs.compare, _compare, "Rank saved fits by marginal likelihood.", "yen another-fit"),
    _Verb(
        verbs.covariance,
        _covariance,
        "Give the covariance of the returns.",
        "currencies --steps 10",
    ),
    _Verb(
        verbs.contributions,
        _contributions,
        "Give each holding's part of a portfolio's risk.",
        "currencies --weights USD=0.6,GBP=0.4",
    ),
    _Verb(
        verbs.correlation,
        _correlation,
        "Give two returns' correlation by date.",
        "currencies AUD NZD",
    ),
    _Verb(
        verbs.fit_each,
        flags.add_fitting,
        "Fit each column. Run it again to resume.",
        f"currencies.csv {_SV} --out each",
    ),
    _Verb(
        verbs.select,
        _select,
        "Rank a family's orders by BIC.",
        "weather.csv --column wind --family arma",
    ),
    _Verb(
        verbs.log_likelihood,
        _log_likelihood,
        "Give the log likelihood of given parameters.",
        "yen.csv --prices --model sv --param mu=-10 --param phi=0.97 --param sigma=0.2",
    ),
    _Verb(
        verbs.simulate,
        _simulate,
        "Draw a series from a model.",
        "--model sv --n 500 --param phi=0.97 --param sigma=0.2",
    ),
]


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="specstate",
        description="Fast Bayesian inference for long time series.",
        epilog="'specstate COMMAND --help' explains a command, with an example.",
    )
    parser.add_argument("--version", action="version", version=specstate.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", parser_class=_VerbParser)
    for run, add_flags, summary, example in VERBS:
        name = run.__name__.replace("_", "-")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"For example:\n  specstate {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(run=run)
        add_flags(command)
    return parser
