import logging

import pytest

from recorder.library.library import Library
from tests.repeats.air import Station


@pytest.fixture
def radio(tmp_path, caplog, zone):
    zone("UTC0")
    with Library(tmp_path / "library") as library:
        yield Station(library)
    # The curator logs its own bugs rather than stop the recorder, which would hide them here.
    assert not [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
