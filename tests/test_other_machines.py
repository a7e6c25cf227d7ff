"""Windows, and installations that lack something, as far as stand-ins on Linux can show them."""

import os
import subprocess
import sys
import tempfile
import tomllib
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import specstate
from specstate import InputError
from specstate.data.store.writing import check_writable, contents
from specstate.methods.stan import location
from specstate.numerics import locks, workers
from specstate.numerics.cache import ForgivingCache
from support.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
WINDOWS = SimpleNamespace(platform="win32")


def command(*words, **variables):
    words = [sys.executable, "-m", "specstate", *map(str, words)]
    return subprocess.run(words, env=os.environ | variables, capture_output=True)


def test_no_folder_is_probed_by_tempfile(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    check_writable(tmp_path / "new")
    assert not list(tmp_path.iterdir()) and ForgivingCache(command).cache_path


def test_redirected_output_keeps_any_name(tmp_path):
    specstate.example("currencies")[-150:][["USD", "JPY"]].set_axis(["Łódź", "円"], axis=1).to_csv(
        tmp_path / "prices.csv"
    )
    flags = "--prices", "--model", "portfolio", "--out", tmp_path / "fit"
    done = command("fit", tmp_path / "prices.csv", *flags, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0 and "円" in done.stdout.decode()


def test_windows_locks_a_file_that_is_no_part_of_the_folder(tmp_path, monkeypatch):
    refusals = [True, True, False, True]

    def locking(handle, mode, length):
        if refusals.pop(0):
            raise PermissionError

    monkeypatch.setattr(locks, "sys", WINDOWS)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with locks.locked(tmp_path, wait=True) as first, locks.locked(tmp_path, wait=False) as second:
        assert first and not second and not refusals
    assert not contents(tmp_path)


def test_a_worker_on_windows_waits_on_its_parents_handle(monkeypatch):
    waited = []
    windows = SimpleNamespace(
        SYNCHRONIZE=1,
        INFINITE=-1,
        OpenProcess=lambda access, inherit, number: f"handle of {number}",
        WaitForSingleObject=lambda handle, time: waited.append(handle),
    )
    monkeypatch.setattr(workers, "sys", WINDOWS)
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    workers._outlast(os.getppid())
    assert waited == [f"handle of {os.getppid()}"]


def test_a_cmdstan_that_cmdstanpy_refuses_gives_way(tmp_path, monkeypatch):
    (tmp_path / "makefile").write_text("CMDSTAN_VERSION := 2.36.0\n")
    monkeypatch.setenv("CMDSTAN", str(tmp_path))
    monkeypatch.setattr(location, "version", lambda package: "2.0.0")
    assert location.choose_backend("auto") == "stanli"
    with pytest.raises(InputError, match=r"needs CmdStan 2\.37"):
        location.choose_backend("cmdstan")


def test_without_stanli_only_stans_methods_are_lost(monkeypatch):
    monkeypatch.setitem(sys.modules, "stanli", None)
    y = specstate.example("yen")[-200:]
    assert specstate.fit(y, "sv", prices=True).diagnostics["method"] == "hessian"
    with pytest.raises(InputError, match="install_cmdstan"):
        specstate.fit(y, "sv", "hmc-exact", prices=True, backend="stanli")


@pytest.mark.parametrize(
    ("platform", "machine", "has_wheel"),
    [("linux", "aarch64", True), ("win32", "AMD64", True), ("win32", "ARM64", False)],
)
def test_stanli_is_required_only_where_it_has_a_wheel(platform, machine, has_wheel):
    (stanli,) = (Requirement(x) for x in PROJECT["dependencies"] if x.startswith("stanli"))
    assert (
        stanli.marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == has_wheel
    )


def test_the_tests_bring_no_second_cupy():
    assert not [x for x in PROJECT["optional-dependencies"]["test"] if "cupy" in x]


def test_a_disabled_compiler_gets_one_plain_line(tmp_path):
    specstate.example("yen").to_csv(tmp_path / "yen.csv")
    flags = "--prices", "--model", "sv", "--out", tmp_path / "fit"
    done = command("fit", tmp_path / "yen.csv", *flags, NUMBA_DISABLE_JIT="1")
    (line,) = done.stderr.decode().splitlines()
    assert done.returncode == 2 and "unset NUMBA_DISABLE_JIT" in line


def test_what_the_check_of_a_gpu_runs_imports_none_of_our_other_dependencies():
    ours = [Requirement(x).name.lower() for x in PROJECT["dependencies"]]
    absent = {*ours, "currency_converter", "statsmodels", "xarray", "yaml"}
    absent -= {"numpy", "scipy", "pandas", "numba", "matplotlib"}
    script = f"""
import sys
sys.modules.update(dict.fromkeys({absent}))
import gpu, spectral.kernels.test_device, specstate
y = specstate.simulate("sv", 2001, {{"phi": 0.9, "sigma": 0.3}})
specstate.fit(y, "sv", "rvga"), specstate.fit(y, "sv", "subsample", draws=50)
"""
    paths = os.pathsep.join(str(ROOT / name) for name in ("python", "tests", "benchmarks"))
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": paths}, check=True
    )
