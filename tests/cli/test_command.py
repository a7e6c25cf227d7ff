"""The command, as a process and through its verbs."""

import os
import shlex
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main
from specstate.cli.parser import VERBS, build_parser
from specstate.data.store.tables import write_csv
from specstate.numerics import compiled
from specstate.numerics.lanes import doubles, elementary
from specstate.spectral.kernels import univariate, univariate_values
from support.series import DAYS, PRICES

# A job in the background ignores Ctrl-C, and its children would inherit that.
HEARING_CTRL_C = """
import signal, specstate.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
specstate.cli.command()
"""


@pytest.fixture
def file(yen, tmp_path):
    yen.to_frame().assign(flat=1.5, EUR=yen[::-1].to_numpy()).to_csv(tmp_path / "rates.csv")
    return tmp_path / "rates.csv"


def test_the_command_gives_the_librarys_fit_with_few_imports(file, yen):
    out = file.with_name("out")
    words = "--model sv --method rvga --column jpy --prices --start 2008 --seed 3 --out".split()
    command = [sys.executable, "-X", "importtime", "-m", "specstate", "fit", file, *words, out]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    expected = specstate.fit(yen["2008":], "sv", "rvga", prices=True, seed=3)
    assert specstate.load(out).summary().equals(expected.summary())
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in imported
    assert not imported & {"arviz", "xarray", "stanli", "matplotlib.pyplot", "scipy.stats"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--model garch --column JPY", "Unknown model 'garch'"),
        ("--model arma --column JPY", "needs its two orders"),
        ("--model sv --column CHF", "no column 'CHF'; choose from JPY, flat"),
        ("--model sv", "3 columns"),
        ("--model sv --column flat", "constant"),
        ("--model sv --column flat --prices", "constant"),
        ("--model sv --column JPY --end 2005-04-06", "too short"),
        ("--model sv --column JPY --start 2030", "No row lies between"),
        ("--model sv --column JPY --prior nobody", "Unknown prior"),
        ("--model sv --column JPY --prior phi=beta(-1,2)", "Bad prior"),
        ("--model sv --column JPY --prior nu=gamma(1,2)", "does not have"),
        ("--model sv --column JPY --method magic", "choose from auto, "),
        ("--model arfima(1,0) --column JPY --method hmc-exact", "cannot fit"),
        ("--model sv --column JPY --draws 0", "draws must be"),
        ("--model sv --column JPY --seed x", "invalid int"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(file, capsys, words, message):
    status = main(["fit", str(file), *words.split(), "--out", str(file.with_name("out"))])
    printed = capsys.readouterr()
    assert status == 2 and message in printed.err
    assert printed.err.count("\n") == 1 and not printed.out
    assert list(file.parent.iterdir()) == [file]


def test_simulate_select_fit_and_forecast(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate = "simulate --model arma(1,0) --n 3000 --param ar[1]=0.7 --param sigma=1 --out y.csv"
    assert main(simulate.split()) == 0
    assert main(simulate.split()) == 2 and "--overwrite" in capsys.readouterr().err
    assert main("select y.csv --family arfima --max-p 1 --max-q 0".split()) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith('"arma(1,0)",2,')
    assert main("fit y.csv --model arma(1,0) --out fit".split()) == 0
    assert main("forecast fit --steps 3 --out ahead.csv".split()) == 0
    expected = specstate.load("fit").forecast(3)
    pd.testing.assert_frame_equal(pd.read_csv("ahead.csv", index_col=0), expected)


def test_a_name_stays_text_in_a_spreadsheet(capsys):
    write_csv(pd.DataFrame({("=1+1", "mean"): [-1.0]}), None, index=False)
    assert capsys.readouterr().out.split() == ["'=1+1", "mean", "-1.0"]


@pytest.mark.parametrize("method", ["hessian", "bsr", "mcmc-whittle", "hmc-whittle"])
def test_a_long_fit_shows_progress_and_stops_when_interrupted(file, method):
    termios = pytest.importorskip("termios")  # Windows has none
    terminal, end = os.openpty()
    termios.tcsetwinsize(end, (24, 80))
    words = f"fit {file} --model sv --column JPY --prices --method {method}"
    words += f" --draws 3000000 --out {file}.fit"
    child = subprocess.Popen([sys.executable, "-c", HEARING_CTRL_C, *words.split()], stderr=end)
    try:
        os.close(end)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(terminal, 1000)
        child.send_signal(signal.SIGINT)
        assert child.wait(30) == 130
    finally:
        child.kill()
        child.wait()
        os.close(terminal)
    assert list(file.parent.iterdir()) == [file]


def test_a_short_series_compiles_nothing_for_its_order():
    specstate.fit(np.random.default_rng(1).normal(size=400), "arma(1,0)").checks()
    y = np.random.default_rng(2).normal(size=400)
    kernels = univariate.make_kernel, univariate_values.make_kernel
    before = [make.cache_info() for make in kernels]
    assert specstate.fit(y, "arma(3,1)", draws=100).diagnostics["compiling_seconds"] == 0
    assert [make.cache_info() for make in kernels] == before


def test_a_terminal_is_told_once_that_a_wait_is_compilation(monkeypatch, capsys):
    monkeypatch.setattr(compiled, "on_terminal", lambda: True)
    monkeypatch.setattr(compiled._NOTICE, "told", False)
    for _ in range(2):
        compiled.inlined(elementary.absolute.py_func).compile((doubles.LanesType("lanes"),))
    assert capsys.readouterr().err.count("Compiling") == 1


def test_the_verbs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES[:400].to_csv("old.csv")
    PRICES[400:402].to_csv("new.csv")
    for command in [
        "fit old.csv --model sv --prices --out sv",
        "fit old.csv --model sv-l --prices --out sv-l",
        "compare sv sv-l --out compare.csv",
        "update sv new.csv --out later",
        "risk later --steps 5 --levels 0.025 --out risk.csv",
        "checks later --out checks.csv",
        "backtest old.csv --model sv --prices --start 2016-06-01 --draws 100 --out test",
    ]:
        assert main(command.split()) == 0
    later = specstate.load("later")
    assert later.states().index[-1] == DAYS[401]
    assert pd.read_csv("compare.csv")["model"][0] == "sv-l"
    assert_allclose(pd.read_csv("risk.csv", index_col=0), later.risk(5, [0.025]))
    assert_allclose(pd.read_csv("checks.csv")["p_value"], later.checks()["p_value"])
    assert pd.read_csv("test/table.csv")["date"][0] == "2016-06-01"
    assert main("update later new.csv --out again".split()) == 2


def test_every_flag_has_a_sentence_and_every_example_parses():
    parser = build_parser()
    (verbs,) = [x.choices for x in parser._actions if x.choices]
    for (name, verb), own in zip(verbs.items(), VERBS, strict=True):
        assert [x.dest for x in verb._actions[1:] if not (x.help or "").endswith(".")] == []
        assert f"specstate {name}" in verb.format_help().rpartition("For example")[2]
        assert parser.parse_args([name, *shlex.split(own.example)]).run is own.run


def test_tables_are_aligned_on_a_terminal_and_csv_in_a_pipe(ar_fit, tmp_path, capsys, monkeypatch):
    ar_fit.save(tmp_path)
    assert main(["forecast", str(tmp_path), "--quantiles", "0.1,0.9"]) == 0
    assert capsys.readouterr().out.splitlines()[0].endswith(",mean,sd,q10,q90")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["forecast", str(tmp_path)]) == main(["models"]) == 0
    shown = capsys.readouterr().out
    assert "," not in shown[:300] and "stochastic volatility with leverage" in shown


def test_a_closed_pipe_is_no_error():
    command = [sys.executable, "-m", "specstate", "example", "currencies"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 141
