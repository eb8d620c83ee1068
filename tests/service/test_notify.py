import os

import pytest

from recorder.service.notify import Notifier
from tests.rigs import NotifySocket


@pytest.mark.parametrize("abstract", [False, True], ids=["path", "abstract"])
def test_systemd_hears_each_change_once(abstract):
    with NotifySocket(watchdog_s=3600, abstract=abstract) as systemd:
        notifier = Notifier(systemd.env | {"WATCHDOG_PID": str(os.getpid())})
        notifier.ready()
        for _ in range(3):
            notifier.ping()
            notifier.status("Now:\nREADY=0")
        notifier.stopping()
        assert systemd.messages == ["READY=1", "WATCHDOG=1", "STATUS=Now: READY=0", "STOPPING=1"]


def test_another_processs_watchdog_is_left_alone():
    with NotifySocket() as systemd:
        Notifier(systemd.env | {"WATCHDOG_PID": str(os.getpid() + 1)}).ping()
        assert systemd.messages == []


def test_a_socket_that_is_full_blocks_nothing_and_the_status_is_sent_later():
    with NotifySocket() as systemd:
        notifier = Notifier(systemd.env)
        for count in range(5000):
            notifier.status(str(count))
        assert "STATUS=4999" not in systemd.messages
        notifier.status("4999")
        assert systemd.messages[-1] == "STATUS=4999"
