"""The page of a fit."""

import numpy as np
from numpy.testing import assert_array_equal

import specstate
from specstate.methods import whittle
from specstate.report import overview
from support.helpers import SV, spy


def test_the_report_leads_with_what_a_reader_needs(levered_fit, tmp_path):
    levered_fit.save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    order = ["Can it be trusted?", "% a day", "Half of a shock", "<h2>Risk", "<h2>Parameters"]
    assert [page.index(x) for x in order] == sorted(page.index(x) for x in order)
    today = 100 * np.exp(np.median(levered_fit.to_arviz()["last_state"]["state"]) / 2)
    assert all(
        f"{today:.3g}% a day" in text
        for text in (page, repr(levered_fit), levered_fit._repr_html_())
    )


def test_a_report_reconciles_failed_checks_with_no_warning(tmp_path):
    y = specstate.simulate("arma(2,0)", 600, {"ar[1]": 0.3, "ar[2]": -0.5, "sigma": 1})
    specstate.fit(y, "arma(1,0)").save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "raised no warning" in page and "does not contradict" in page
    assert "autocorrelations" in page and "The level mu is" in page


def test_the_report_shows_the_gaps_as_the_fit_filled_them(monkeypatch):
    in_fit = spy(monkeypatch, whittle, "periodogram")
    in_report = spy(monkeypatch, overview, "predictive_check")
    y = specstate.simulate("sv", 200, SV)
    y[50:60] = np.nan
    specstate.fit(y, "sv", "mle-whittle", seed=5).plot()
    assert_array_equal(in_report[0][1], in_fit[0][0])
