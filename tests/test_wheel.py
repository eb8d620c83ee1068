"""The built wheel, in an environment of its own, away from the checkout."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

CHECKOUT = Path(__file__).parents[1]
INSTALLER_ENVIRONMENT = dict(os.environ)  # before HOME is hidden: uv needs its settings and cache


def uv(*arguments):
    command = [sys.executable, "-m", "uv", "--quiet", "--system-certs", *arguments]
    subprocess.run(command, check=True, env=INSTALLER_ENVIRONMENT)


def test_the_wheel_records_serves_and_installs_its_service(tmp_path, home):
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, CHECKOUT)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    [wheel], pins = tmp_path.glob("*.whl"), CHECKOUT / "requirements/run.txt"
    python = tmp_path / "venv/bin/python"
    uv("pip", "install", "--python", python, "-c", pins, wheel)
    fmrec, library = tmp_path / "venv/bin/fmrec", ["--library", tmp_path / "library"]

    def printed(*arguments):
        return subprocess.check_output([fmrec, *arguments], cwd=tmp_path, text=True)

    assert printed("--version").startswith("fm-recorder ")
    assert str(tmp_path / "venv") in printed("demo", *library)  # where its credits are
    rows = json.loads(printed("log", "--json", "--status", "kept", *library))
    assert [Path(row["path"]).is_file() for row in rows] == [True, True]

    printed("service", "install", "--user")
    units = [unit.read_text() for unit in home.rglob("*.service")]
    assert units
    assert all(str(fmrec) in unit for unit in units)

    command = [fmrec, "serve", "--port", "0", *library]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = next(line for line in server.stdout if line.startswith("Open ")).split()[1]
            assert link.startswith("http://127.0.0.1:")
            link = link.rstrip("/") + "/"
            page = urlopen(link, timeout=60).read().decode()
            script = re.search(r'src="/?([^"]+\.js)"', page)[1]
            assert b"import " in urlopen(link + script, timeout=60).read()
        finally:
            server.terminate()
