"""Downloads, and what the studies make of their data."""

import hashlib
import threading
from contextlib import nullcontext
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from scripts.common.datasets import fetch, obtainable
from scripts.common.inefficiency import inefficiency, relative_error
from scripts.salomone import data as salomone_data
from scripts.tan import data as tan_data
from specstate.errors import InputError
from specstate.models.catalogue import find_model
from support.helpers import real_data


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A manifest entry on a loopback server, and where its file should land."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/x.csv").write_bytes(b"1\n2\n")
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("SPECSTATE_OFFLINE", "0")
    monkeypatch.delenv("SPECSTATE_DATA_DIR", raising=False)
    url = f"http://127.0.0.1:{server.server_port}/x.csv"
    yield (
        {"file": "x.csv", "url": url, "sha256": hashlib.sha256(b"1\n2\n").hexdigest()},
        tmp_path / "x.csv",
    )
    server.shutdown()
    server.server_close()


def test_a_download_is_verified(served):
    entry, destination = served
    assert obtainable(entry, destination)
    assert not obtainable(entry | {"url": entry["url"] + ".gone"}, destination)
    with pytest.raises(InputError, match="checksum"):
        fetch(entry | {"sha256": "0" * 64}, destination)
    assert [path.name for path in destination.parent.iterdir()] == ["site"]
    fetch(entry, destination)
    assert destination.read_bytes() == b"1\n2\n"


def test_a_download_is_verified_by_its_git_blob(served):
    entry, destination = served
    del entry["sha256"]
    with pytest.raises(InputError, match="checksum"):
        fetch(entry | {"git_blob": "0" * 40}, destination)
    assert not destination.exists()
    fetch(
        entry | {"git_blob": "1191247b6d9a206f6ba3d8ac79e26d041dd86941"}, destination
    )  # from git hash-object
    assert destination.read_bytes() == b"1\n2\n"


def test_the_model_sees_the_authors_log_squares_of_bitcoin(tmp_path):
    logs = 2 * np.log(abs(np.random.default_rng(1).standard_t(4, 5000))) - 14
    np.save(tmp_path / "logs.npy", logs)
    seen = find_model("artfima-sv(1,1)").linearise(salomone_data.bitcoin(tmp_path / "logs.npy"))
    assert_allclose(seen - seen.mean(), logs - logs.mean(), atol=1e-9)


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([b"HTTP/1.1 429 Busy\r\n\r\n", b"HTTP/1.1 200 OK\r\n\r\n1\n2\n"], None),
        ([b"HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\n1"] * 3, "Cannot get.*IncompleteRead"),
        ([b"nonsense\r\n"] * 3, "Cannot get.*BadStatusLine"),
    ],
)
def test_a_download_is_retried_and_its_failure_named(served, monkeypatch, replies, message):
    entry, destination = served
    left = list(replies)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_GET", lambda x: x.wfile.write(left.pop(0)))
    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_HEAD", lambda x: x.wfile.write(replies[0]))
    assert obtainable(entry, destination) == replies[0].startswith(b"HTTP")
    with pytest.raises(InputError, match=message) if message else nullcontext():
        fetch(entry, destination)
    assert not left and destination.exists() == (message is None)


def test_offline_only_a_local_copy_will_do(served, monkeypatch):
    entry, destination = served
    monkeypatch.setenv("SPECSTATE_OFFLINE", "1")
    assert not obtainable(entry, destination)
    with pytest.raises(InputError, match="forbids"):
        fetch(entry, destination)
    monkeypatch.setenv("SPECSTATE_DATA_DIR", str(destination.with_name("site")))
    assert obtainable(entry, destination)
    with pytest.raises(InputError, match="checksum"):
        fetch(entry | {"sha256": "0" * 64}, destination)


def test_the_durations_have_the_published_count():
    durations = tan_data.durations(real_data("ibm.rda"))
    assert len(durations) == 24_765 and abs(durations.mean() - 1) < 0.01


def test_inefficiency_factors_and_their_error():
    chains = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=(100, 10_000)))
    factors = [inefficiency(x) for x in chains]
    assert_allclose(np.mean(factors), 19, rtol=0.03)
    assert np.std(factors) / 19 < relative_error(19, 10_000)
