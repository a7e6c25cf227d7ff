import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import specstate
from specstate.cli import main
from specstate.kernels import univariate, univariate_values
from specstate.lanes import doubles, elementary
from specstate.numerics import compiled
from specstate.store.tables import write_csv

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
