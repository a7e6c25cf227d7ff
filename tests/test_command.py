import subprocess
import sys

import pytest

import specstate
from specstate.cli import main


@pytest.fixture
def file(yen, tmp_path):
    yen.to_frame().assign(flat=1.5).to_csv(tmp_path / "rates.csv")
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
    assert not imported & {"arviz", "xarray", "scipy.stats", "stanli", "matplotlib.pyplot"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--model garch --column JPY", "Unknown model 'garch'"),
        ("--model arma --column JPY", "needs its two orders"),
        ("--model sv --column CHF", "no column 'CHF'; choose from JPY, flat"),
        ("--model sv", "2 columns"),
        ("--model sv --column flat", "constant"),
        ("--model sv --column flat --prices", "constant"),
        ("--model sv --column JPY --end 2005-04-08", "too short"),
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
