"""The `specstate` command."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from specstate.cli import verbs
from specstate.cli.parser import build_parser
from specstate.errors import FitError, FitWarning, InputError

_CLOSED_PIPE = 141  # as a shell reports a program that SIGPIPE has ended


class _Terminated(KeyboardInterrupt):
    pass


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 2 for bad input, and 1 if a fit or a write fails."""
    try:
        args = build_parser().parse_args(argv)
        with warnings.catch_warnings():
            printed = args.run in (verbs.fit, verbs.update, verbs.backtest)  # with the summary
            warnings.simplefilter("ignore" if printed else "always", FitWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"Warning: {message}", file=sys.stderr
            )
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has had enough, as `head` soon has
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except (InputError, FitError, OSError) as error:
        print(f"specstate: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("specstate: Out of memory; ask for fewer draws or a shorter series.", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        print("specstate: Interrupted; run the same command to go on.", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    return 0


def command() -> NoReturn:
    """The entry point. Collecting garbage during imports and at exit would cost a second."""
    gc.set_threshold(1_000_000)
    signal.signal(signal.SIGTERM, _terminate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # which Windows would redirect as cp1252
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    status = main()
    gc.freeze()
    sys.exit(status)
