"""The fixture for the cases about Blob."""

import pytest

from sqlite3_conformance.suite.blob.helpers import DATA
from sqlite3_conformance.suite.support import fill


@pytest.fixture
def blob(con):
    fill(con, [DATA])
    return con.blobopen("t", "x", 1)
