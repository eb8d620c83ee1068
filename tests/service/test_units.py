"""The shipped units and those that `fmrec service install` writes, as systemd reads them."""

import os
import pwd
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from recorder.errors import RecorderError
from recorder.resources import SYSTEMD
from recorder.service import install, units
from recorder.voice.setting import SERVICE_FOLDER, folder_of
from tests.recording import FMREC

UNITS = (units.UP, units.RECORDER, units.REVIEW)


def analyze(*arguments, **env):
    command = ["systemd-analyze", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | env)


def assert_valid(folder):
    result = analyze("verify", "--man=no", *(folder / name for name in UNITS))
    assert result.returncode == 0, result.stderr
    assert "fm-recorder" not in result.stderr  # it only warns of lines that it ignores


def assert_hardened(folder):
    for name in UNITS:
        report = analyze("security", "--offline=true", folder / name).stdout
        assert float(re.search(r"exposure level for \S+ (\d+\.\d)", report)[1]) <= 2.0


def values(path, key):
    return [shlex.split(line) for line in re.findall(rf"^{key}=(.*)", path.read_text(), re.M)]


def installed(folder, *, system=True, config=None, library=None, station=None):
    setup = install.plan(system=system, config=config, library=library, station=station)
    install.write(setup, folder)
    return install.next_commands(setup, folder, apart=bool(station))


def test_the_shipped_units_are_valid_and_the_system_ones_hardened():
    assert_valid(SYSTEMD)
    assert_valid(SYSTEMD / "user")
    assert_hardened(SYSTEMD)


@pytest.mark.parametrize("name", [units.UP, units.RECORDER])
def test_a_recorders_sandbox_lets_the_indexer_lower_its_priority(name):
    assert "setpriority is allowed" in analyze("security", "--offline=true", SYSTEMD / name).stdout


def test_the_command_installs_user_units_and_prints_what_to_do_next(home):
    config = home / ".config/fm-recorder/config.yaml"
    config.parent.mkdir(parents=True)
    config.write_text("stations: {jazz-fm: {source: USB}, 89.1: {source: Intel}}")
    said = subprocess.check_output([FMREC, "service", "install", "--user"], text=True)
    folder = home / ".config/systemd/user"
    assert_valid(folder)
    [start] = values(folder / units.RECORDER, "ExecStart")
    assert start == [str(FMREC.resolve()), "run", "--station=${STATION}", "--config", str(config)]
    [start] = values(folder / units.UP, "ExecStart")
    assert start == [str(FMREC.resolve()), "up", "--config", str(config)]
    assert "--user enable --now fm-recorder.service\n" in said
    assert "--user enable --now fm-recorder@jazz-fm.service fm-recorder@89.1.service" in said


def test_an_installation_under_a_home_folder_is_visible_inside_the_sandbox(home, monkeypatch):
    monkeypatch.setattr(units, "HIDDEN", (home,))
    program = home / "my env/bin/fmrec"
    program.parent.mkdir(parents=True)
    program.touch(0o755)
    monkeypatch.setattr(sys, "argv", [str(program)])
    monkeypatch.setattr(sys, "prefix", str(home / "my env"))
    config, model, library = home / "radio.yaml", home / "mine.npz", home / '100% "hits"/new'
    model.touch()
    config.write_text("model: mine.npz")
    installed(home / "units", config=config, library=library)

    assert_valid(home / "units")
    assert_hardened(home / "units")
    assert library.is_dir()
    for name in UNITS:
        unit = home / "units" / name
        assert values(unit, "BindPaths") == [[str(library).replace("%", "%%")]]
        readable = {Path(path) for [path] in values(unit, "BindReadOnlyPaths")}
        assert readable == {home / "my env", config, model}


def test_the_files_of_every_command_are_visible_but_not_needed_to_start(home, monkeypatch):
    monkeypatch.setattr(units, "HIDDEN", (home,))
    names = ("hook", "titles.py", "key", "tuner", "alarm")
    for name in (*names, "env/pyvenv.cfg", "env/bin/python", "songs/list"):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).touch()
    (home / "hook").write_text(f"#!{home}/env/bin/python\n")
    (home / "radio.yaml").write_text(
        f"after_save: {home}/hook --key={home}/key {home}/songs/list {home} {{path}}\n"
        f"on_trouble: {home}/alarm\n"
        f"stations: {{a: {{title_command: python3 {home}/titles.py, command: {home}/tuner}}}}"
    )
    installed(home / "units", config=home / "radio.yaml", library=home / "songs")
    assert_valid(home / "units")
    readable = {path for [path] in values(home / "units" / units.RECORDER, "BindReadOnlyPaths")}
    optional = {f"-{home / name}" for name in (*names, "env")}
    assert readable == {str(home / "radio.yaml"), *optional}


def test_the_users_own_settings_are_visible_by_their_folder(home, monkeypatch):
    """A file that is bound in alone stays the old one when an editor replaces it."""
    monkeypatch.setattr(units, "HIDDEN", (home,))
    (folder := home / ".config/fm-recorder").mkdir(parents=True)
    (folder / "config.yaml").touch()
    installed(home / "units")
    assert values(home / "units" / units.UP, "BindReadOnlyPaths") == [[str(folder)]]


def test_the_one_unit_has_the_sandbox_and_the_watchdog_of_a_stations_own():
    def service(path):
        return set(re.findall(r"(?m)^\w+=.*", path.read_text().partition("[Service]")[2]))

    for folder in (SYSTEMD, SYSTEMD / "user"):
        lacking = service(folder / units.RECORDER) - service(folder / units.UP)
        assert all("STATION" in line or "TimeoutStart" in line for line in lacking)
        assert "WatchdogSec=60" in service(folder / units.UP)


def test_devices_are_allowed_by_number_so_that_their_modules_may_load_late():
    allowed = values(SYSTEMD / units.RECORDER, "DeviceAllow")
    assert allowed == [["char-116", "rw"], ["char-189", "rw"]]


def test_under_sudo_the_service_runs_as_the_caller(tmp_path, monkeypatch):
    caller = pwd.getpwuid(os.getuid() or 65_534).pw_name
    monkeypatch.setenv("SUDO_USER", caller)
    commands = installed(tmp_path, library=tmp_path / "songs")
    assert values(tmp_path / units.RECORDER, "User") == [[caller]]
    assert (tmp_path / "songs").owner() == caller
    assert commands[-1] == "sudo systemctl enable --now fm-recorder.service"


def test_a_name_that_no_unit_can_have_still_reaches_the_recorder(tmp_path):
    station = "KBS 클래식 100%"
    commands = installed(tmp_path, system=False, station=station)
    unit = shlex.split(commands[-2])[4]
    read = analyze(
        "verify", "--man=no", unit, SYSTEMD_UNIT_PATH=f"{tmp_path}:", SYSTEMD_LOG_LEVEL="debug"
    )
    assert re.findall(r"Environment: STATION=(.*)", read.stdout) == [station]


def test_a_folder_that_cannot_be_written_is_a_plain_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RecorderError, match="Can't write"):
        installed(tmp_path / "file", system=False)


@pytest.mark.parametrize("name", UNITS)
def test_a_system_unit_may_write_where_the_voice_model_goes(name, monkeypatch):
    [[folder]] = values(SYSTEMD / name, "CacheDirectory")
    for words in values(SYSTEMD / name, "Environment"):
        for word in words:
            monkeypatch.setenv(*word.split("="))
    assert folder_of("auto") == SERVICE_FOLDER
    for path in (SERVICE_FOLDER, Path(os.environ["HF_HOME"])):
        assert path.is_relative_to(Path("/var/cache", folder))


def test_a_system_unit_may_write_the_songs_folder_and_starts_without_it(tmp_path):
    setup = units.Setup(True, FMREC, [], songs_folder=Path("/mnt/nas/my radio"))
    for name, text in units.render(setup).items():
        (tmp_path / name).write_text(text)
        assert ["-/mnt/nas/my radio"] in values(tmp_path / name, "ReadWritePaths")
        assert ["remote-fs.target"] in values(tmp_path / name, "After")
    assert_valid(tmp_path)
