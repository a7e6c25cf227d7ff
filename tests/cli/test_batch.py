"""`fit-each`, and what it saves and caches, under kills, full disks and damage."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import specstate
from specstate.api.fit_each_result import folder_name
from specstate.api.steps import outcome
from specstate.cli import batch, main
from specstate.errors import InputError
from specstate.methods.stan import cmdstan
from specstate.numerics import threads
from specstate.numerics.locks import locked
from support.series import awkward_table

AR = "arma(1,0)"
EACH = f"fit-each wide.csv --model {AR} --draws 100 --out".split()
ALONE = ["--option", "threads=1"]
TOY = """
from specstate.numerics.compiled import compiled

@compiled
def double(x):
    return 2 * x
"""


@pytest.fixture(autouse=True)
def wide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = pd.date_range("2024-01-01", periods=300, name="date")
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(300, 3)), days, list("abc"))
    table.to_csv("wide.csv")
    return table


def start(*words, **options):
    command = [sys.executable, "-m", "specstate", *words]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def files(folder):
    """All but the entries and the page that tell how long a fit took."""
    found = {}
    for path in Path(folder).rglob("*"):
        content = path.read_bytes() if path.suffix in (".csv", ".nc") else None
        if path.name == "run.json":
            content = json.loads(path.read_text())["request"]
        found[path.relative_to(folder)] = content
    return found


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        time.sleep(0.01)
    assert condition()


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_batch_that_is_killed_resumes_to_the_files_of_an_unbroken_run(wide):
    pd.concat([wide, wide[::-1].set_axis(wide.index).add_prefix("x")], axis=1).to_csv("wide.csv")
    assert main([*EACH, "whole", *ALONE]) == 0
    rng = np.random.default_rng(1)
    for turn, stop in enumerate([signal.SIGKILL, signal.SIGTERM] * 2):
        out = Path(f"run{turn}")
        again = []
        if turn > 1:  # yesterday's run is being replaced, and is then asked for once more
            shutil.copytree("whole", out)
            again = ["--overwrite"]
        run = start(*EACH, out, *again, *["--seed", "2"] * len(again), "--option", "threads=2")
        done = rng.integers(1, 4)
        before = time.time()

        def enough(out=out, done=done, before=before):
            stamps = (x.stat().st_mtime for x in out.glob("[!.]*/run.json") if x.exists())
            return sum(stamp > before for stamp in stamps) >= done

        wait_for(enough)
        time.sleep(rng.uniform(0, 0.1))
        workers = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(stop)
        assert run.wait() == (143 if stop == signal.SIGTERM else -9) and workers
        wait_for(lambda workers=workers: not any(map(alive, workers)), 5)
        assert stop == signal.SIGKILL or run.stderr.read().count("\n") == 1
        assert not again or main([*EACH, str(out), *ALONE]) == 2
        assert main([*EACH, str(out), *again, *ALONE]) == 0
        assert files(out) == files("whole")


def test_a_killed_worker_is_one_line():
    run = start(*EACH, "all", "--option", "threads=2")

    def workers():
        return [x for x in psutil.Process(run.pid).children() if "popen_loky" in str(x.cmdline())]

    wait_for(workers)
    workers()[0].kill()
    message = run.communicate()[1]
    assert run.returncode == 1 and message.count("\n") == 1 and "fewer threads" in message


def test_only_what_is_damaged_is_refitted(monkeypatch, capsys):
    assert main([*EACH, "all", *ALONE]) == 0
    whole = files("all")
    Path("all/request.json").write_text("")
    Path("all", folder_name("b"), "posterior.nc").write_text("")
    assert main([*EACH, "all", *ALONE]) == 2 and "--overwrite" in capsys.readouterr().err
    attempt, calls = batch.attempt, []
    monkeypatch.setattr(batch, "attempt", lambda *x: calls.append(x) or attempt(*x))
    monkeypatch.setattr(pd, "__version__", "9.0")
    assert main([*EACH, "all", "--overwrite"]) == 0
    Path("all", folder_name("a"), "report.html").unlink()
    assert main([*EACH, "all", "--overwrite"]) == 0
    assert len(calls) == 2 and files("all") == whole


def test_a_column_that_now_fails_loses_yesterdays_fit(wide):
    assert main([*EACH, "all", *ALONE]) == 0
    wide.assign(b=1.5).to_csv("wide.csv")
    assert main([*EACH, "all", "--overwrite", *ALONE]) == 0
    assert main(["risk", f"all/{folder_name('b')}"]) == 2
    assert list(pd.read_csv("all/failures.csv")["column"]) == ["b"]


def test_nothing_fitted_is_a_failure(wide, capsys):
    assert main([*EACH, "all", "--column", "a", "--method", "exakt"]) == 2
    assert "Unknown method" in capsys.readouterr().err and not Path("all").exists()
    wide.assign(a=1.5).to_csv("wide.csv")
    assert main([*EACH, "all", "--column", "a"]) == 2


def test_two_runs_do_not_share_a_folder(capsys):
    Path("all").mkdir()
    with locked(Path("all"), wait=False):
        assert main([*EACH, "all"]) == 2 and "Another run" in capsys.readouterr().err


def test_columns_of_two_levels(wide):
    fits = specstate.fit_each(pd.concat({"Close": wide}, axis=1), AR, draws=100, threads=1)
    fits.save("all")
    assert fits["Close", "a"].summary().equals(specstate.fit(wide["a"], AR, draws=100).summary())
    assert set(pd.read_csv("all/summary.csv")["column"]) == {"Close a", "Close b", "Close c"}


def test_awkward_arguments(wide):
    words = f"backtest wide.csv --column a --model {AR} --draws 100 --start -250 --out test"
    assert main(words.split()) == 0 and len(pd.read_csv("test/table.csv")) == 250
    table = wide.rename(columns={"b": "Temp, C"})
    table[:290].to_csv("old.csv")
    table[290:].to_csv("new.csv")
    words = f"fit old.csv --column a --model {AR} --out fit --regressors"
    assert main([*words.split(), "Temp, C"]) == 0
    assert main("update fit new.csv --column a --out later".split()) == 0
    plain = AR, 100, {"ar[1]": 0.5, "sigma": 1}
    assert np.allclose(specstate.simulate(*plain, differences=[10**12]), specstate.simulate(*plain))


@pytest.mark.parametrize(
    ("listed", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota_counts(listed, cores, tmp_path, monkeypatch):
    Path("cpu").mkdir()
    for name, text in listed.items():
        Path(name).write_text(text)
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert threads.available_cores() == cores


def test_a_full_disk_is_one_line_and_leaves_nothing():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    run = start(*f"fit wide.csv --column a --model {AR} --out fit".split(), preexec_fn=limit)
    message = run.communicate()[1]
    assert run.returncode == 1 and message.count("\n") == 1 and "save elsewhere" in message
    assert list(Path().iterdir()) == [Path("wide.csv")]


def test_a_destination_is_tried_before_the_fit(monkeypatch, capsys):
    monkeypatch.setattr(outcome, "run_on_device", None)
    assert main(f"fit wide.csv --column a --model {AR} --out wide.csv/fit".split()) == 2
    assert "is a file" in capsys.readouterr().err


@pytest.mark.parametrize("refused", ["rename", "mkdir"])
def test_a_mount_point_and_a_folder_in_anothers(refused, wide, tmp_path, monkeypatch):
    works = getattr(Path, refused)

    def guarded(path, *args, **options):
        if path.parent == tmp_path:
            raise PermissionError("not ours")
        return works(path, *args, **options)

    Path("own").mkdir()
    monkeypatch.setattr(Path, refused, guarded)
    for name in "ab":
        fit = specstate.fit(wide[name], AR, draws=100)
        fit.save("own", overwrite=True)
        assert specstate.load("own").summary().equals(fit.summary())
    assert len(list(Path("own").iterdir())) == 4


@pytest.mark.parametrize("name", ["posterior.nc", "summary.csv", "run.json", "report.html"])
def test_damage_is_harmless_or_named(name, wide):
    fit = specstate.fit(wide["a"], AR, draws=100)
    fit.save("fit")
    sound = Path("fit", name).read_bytes()
    rng = np.random.default_rng(1)
    for at in rng.integers(len(sound), size=12):
        patch = [bytes(4096), b"7", b""][at % 3]
        Path("fit", name).write_bytes(sound[:at] + patch + sound[at + len(patch) :] * bool(patch))
        try:
            opened = specstate.load("fit")
        except InputError as error:
            assert name in str(error) or "newer format" in str(error)
        else:
            assert opened.risk().equals(fit.risk()) and opened.diagnostics == fit.diagnostics


def toy(calls, **options):
    """Whether its calls give the right answers, and how many were not compiled anew."""
    script = (
        f"from toy import *; print(*[double(x) for x in {calls}], len(double.stats.cache_hits))"
    )
    run = [sys.executable, "-c", script]
    return subprocess.run(run, capture_output=True, text=True, check=True, **options).stdout.split()


def test_any_fault_in_numbas_cache_is_a_miss():
    Path("toy.py").write_text(TOY)
    full = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))}
    env = os.environ | {"NUMBA_CACHE_DIR": "cache", "PYTHONDONTWRITEBYTECODE": "1"}
    assert toy([1], env=env, **full) == ["2", "0"]
    assert toy([1, 1.5], env=env) == ["2", "3.0", "0"]
    assert toy([1, 1.5], env=env) == ["2", "3.0", "2"]
    first, second = Path("cache").rglob("*.nbc")
    first.write_bytes(second.read_bytes())  # as if two writers had crossed
    second.write_bytes(second.read_bytes()[:-9] + bytes(9))
    assert toy([1, 1.5], env=env) == ["2", "3.0", "0"]


def test_a_stan_program_is_built_once_and_again_if_damaged(tmp_path, monkeypatch):
    from concurrent.futures import ThreadPoolExecutor

    import cmdstanpy

    builds = []

    def build(file):
        builds.append(file)
        time.sleep(0.2)
        file.chmod(0o755)
        return file

    monkeypatch.setattr(cmdstanpy, "compile_stan_file", build)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (path,) = set(ThreadPoolExecutor(3).map(cmdstan.executable, ["whittle"] * 3))
    sound = path.read_bytes()
    path.write_bytes(sound[:100])
    assert cmdstan.executable("whittle").read_bytes() == sound and len(builds) == 2


def test_the_command_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    awkward_table().to_csv("wide.csv")
    command = (
        "fit-each wide.csv --model sv --prices --draws 100 --option threads=1 --out all".split()
    )
    attempt, calls = batch.attempt, []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return attempt(*arguments)

    monkeypatch.setattr(batch, "attempt", interrupted)
    assert main(command) == 130 and main(command) == 0
    assert len(calls) == 2 + 4 and "2 fitted" in capsys.readouterr().out
    assert list(pd.read_csv("all/failures.csv")["column"]) == ["flat", "text", "broken"]
    assert main([*command, "--seed", "2"]) == 2 and "other data" in capsys.readouterr().err
