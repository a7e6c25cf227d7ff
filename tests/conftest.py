import os

import pytest

from scripts.common.series import exchange_rates

os.environ["SPECSTATE_OFFLINE"] = "1"
os.environ.setdefault("SPECSTATE_STAN", "stanli")  # the tests of CmdStan ask for it by name


@pytest.fixture(scope="session")
def yen():
    return exchange_rates().loc["2005-04-01":"2015-08-06", "JPY"]
