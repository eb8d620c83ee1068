import pytest

from recorder.capture.tuner import remote, stick


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """The stand-in server makes its air once it is tuned, which takes a busy machine a while."""
    monkeypatch.setattr(remote, "ANSWER_S", 120)
    monkeypatch.setattr(stick, "STALL_S", 120)
