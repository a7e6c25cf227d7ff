"""A fit on disk: whole, or not at all."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from dateutil import tz
from numpy.testing import assert_array_equal

import specstate
from specstate.data.store import folder as store
from specstate.errors import InputError


@pytest.fixture(scope="module")
def fit(yen):
    return specstate.fit(yen.tz_localize("Asia/Tokyo").rename("<b>$x$"), "sv", "rvga", prices=True)


def test_a_fit_comes_back_whole(fit, tmp_path):
    fit.save(tmp_path / "fit")
    back = specstate.load(tmp_path / "fit")
    assert {path.name for path in (tmp_path / "fit").iterdir()} == set(store.FILES)
    assert back.summary().equals(fit.summary()) and back.diagnostics == fit.diagnostics
    pd.testing.assert_frame_equal(back._record.data, fit._record.data, check_names=False)
    for group in ("posterior", "trajectory", "observed_data"):
        assert back.to_arviz()[group].equals(fit.to_arviz()[group])
    with xarray.open_dataset(tmp_path / "fit/posterior.nc", group="posterior") as draws:
        assert_array_equal(draws["phi"], fit.to_arviz()["posterior"]["phi"])
    assert "<b>$x$" not in (tmp_path / "fit/report.html").read_text()


@pytest.mark.parametrize("step", ["write_bytes", "rename"])
def test_a_failed_save_leaves_the_old_fit(fit, tmp_path, monkeypatch, step):
    fit.save(tmp_path / "fit")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    works = getattr(Path, step)

    def fails(path, *args, **options):
        if ".new" in str(path):
            raise OSError("No space left on device")
        return works(path, *args, **options)

    monkeypatch.setattr(Path, step, fails)
    with pytest.raises(OSError, match="No space"):
        fit.save(tmp_path / "fit", overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_nothing_is_replaced_unasked(fit, tmp_path):
    fit.save(tmp_path / "fit")
    with pytest.raises(InputError, match="already holds a fit"):
        fit.save(tmp_path / "fit")
    (tmp_path / "fit/notes.txt").write_text("mine")
    with pytest.raises(InputError, match="other files"):
        fit.save(tmp_path / "fit", overwrite=True)


def test_newer_and_damaged_fits_are_named(fit, tmp_path):
    fit.save(tmp_path)
    (tmp_path / "posterior.nc").write_bytes(b"cut short")
    with pytest.raises(InputError, match="damaged"):
        specstate.load(tmp_path)
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="upgrade"):
        specstate.load(tmp_path)


@pytest.mark.parametrize(
    "zone",
    [
        tz.gettz("Europe/Paris"),
        tz.tzutc(),
        tz.tzoffset("BRT", -10800),
        datetime.timezone(datetime.timedelta(hours=5.5), "India"),
        datetime.timezone(datetime.timedelta(hours=1), "CET"),
    ],
)
def test_any_librarys_zone_keeps_its_local_times(zone, tmp_path):
    index = pd.date_range("2024-03-30", periods=72, freq="h", tz=zone)
    y = pd.Series(np.random.default_rng(1).normal(size=72), index)
    specstate.fit(y, "lgss", "em").save(tmp_path)
    assert specstate.load(tmp_path).states().index.tz_localize(None).equals(index.tz_localize(None))
    run = json.loads((tmp_path / "run.json").read_text())
    for old in (str(zone), "pytz.FixedOffset(-90)"):  # as the first release wrote them
        run["data"]["time_zone"] = old
        (tmp_path / "run.json").write_text(json.dumps(run))
        found = specstate.load(tmp_path)._record.data.index
        assert (found == index).all()
    assert found[0].utcoffset() == datetime.timedelta(minutes=-90)


def test_a_macs_litter_does_not_block_overwriting(tmp_path):
    fit = specstate.fit(np.random.default_rng(1).normal(size=50), "lgss", "em")
    fit.save(tmp_path / "fit")
    (tmp_path / "fit/.DS_Store").touch()
    fit.save(tmp_path / "fit", overwrite=True)
    assert specstate.load(tmp_path / "fit").summary().equals(fit.summary())
