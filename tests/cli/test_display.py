import logging
import os
import sys

from recorder.cli.display import showing
from recorder.library.stations import StationStatus


def test_journal_lines_carry_their_priority_and_a_title_cannot_forge_one(tmp_path, monkeypatch):
    path = tmp_path / "journal"
    with path.open("w") as stream:
        stat = os.fstat(stream.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{stat.st_dev}:{stat.st_ino}")
        monkeypatch.setattr(sys, "stderr", stream)
        with showing(StationStatus("radio")):
            logging.getLogger("recorder.test").info("Saved %s", "a\n<0>b")
            logging.getLogger("recorder.test").warning("No signal")
    assert path.read_text().splitlines() == ["<6>Saved a <0>b", "<4>No signal"]
