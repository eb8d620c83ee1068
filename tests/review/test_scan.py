"""Finding FM stations in the page."""

import pytest
from playwright.sync_api import expect

from recorder.library.stations import StationFile, StationStatus
from recorder.reception import Reception
from recorder.service import scanning
from recorder.settings.load import load_station
from tests.capture.tuner.sticks import Server, install_rtl_sdr, jazz
from tests.review.browsing import press
from tests.rigs import wait_for


def test_a_station_is_chosen_from_the_scan_and_shows_its_reception(page, studio, monkeypatch):
    monkeypatch.setattr(scanning, "local_band_mhz", lambda: (89, 90))
    monkeypatch.setattr("recorder.library.stations.STALE_S", 600)
    with Server(jazz(name="<i>JAZZ"), times=10**6, paced=True) as server:
        page.goto("#/station")
        page.get_by_text("The stick is on another machine").click()
        page.get_by_label("Its rtl_tcp server").fill("attic:port")
        press(page, "Scan for FM stations")
        expect(page.get_by_text("Give the machine")).to_be_visible()
        page.get_by_label("Its rtl_tcp server").fill(server.address.removeprefix("rtl_tcp://"))
        press(page, "Scan for FM stations")
        page.get_by_label("89.1 MHz · <i>JAZZ").check()
        expect(page.get_by_role("group", name="What it sounds like")).to_contain_text("stereo, RDS")
        press(page, "Start recording")
        card = page.get_by_role("region", name="<i>JAZZ", exact=True)
        expect(card).to_be_visible()
    assert load_station(studio.config, station="<i>JAZZ").source == f"{server.address}/89.1"

    reception = Reception("fair", 25.2, "partly stereo", True, "JAZZ", "<b>Ann - One", False, 50)
    with StationFile(studio.root, "<i>JAZZ") as file:
        file.write(StationStatus("<i>JAZZ", "recording", reception=reception))
        for words in ("Fair, 25 dB", "Partly stereo", "<b>Ann - One"):
            expect(card).to_contain_text(words)


def test_a_scan_tells_its_fault(api, studio, monkeypatch):
    install_rtl_sdr(studio.folder, monkeypatch, "echo 'No supported devices found.' >&2")
    api.post("scan", json={}).raise_for_status()
    assert "Plug it in" in wait_for(lambda: api.get("scan").json()["problem"], "the fault")


def test_a_scan_gives_the_stick_up_to_a_new_station(api, studio, monkeypatch):
    install_rtl_sdr(studio.folder, monkeypatch, "exec sleep 99")
    assert api.post("scan", json={}).json()["running"]
    api.post("stations", json={"name": "a", "source": "FM: 89,1"}).raise_for_status()
    wait_for(lambda: not api.get("scan").json()["running"], "the scan to end")
    assert api.get("scan").json()["problem"] is None
    assert load_station(studio.config, station="a").source == "fm:89.1"


@pytest.mark.parametrize("source", ["fm:", "fm:500", "fm:../a", "rtl_tcp://a b/89.1"])
def test_a_bad_frequency_is_refused_beside_its_field(api, source):
    assert api.post("stations", json={"name": "a", "source": source}).json()["fields"]["source"]
