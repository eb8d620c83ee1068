import json
import re

import pytest

from recorder.errors import RecorderError
from recorder.settings.load import load_settings


def test_the_written_file_changes_nothing_until_a_line_is_uncommented(studio):
    studio.config.unlink()
    studio.invoke("config", "--write")
    text = studio.config.read_text()
    assert load_settings(studio.config).model_dump() == load_settings().model_dump()
    studio.config.write_text(re.sub(r"#(\w+:)", r"\1", text))
    assert load_settings(studio.config).model_dump() == load_settings().model_dump()
    studio.config.write_text(re.sub(r"#min_song_s: \d+", "min_song_s: 77", text, count=1))
    assert load_settings(studio.config).profiles["pop"].min_song_s == 77


def test_writing_never_replaces_a_file(studio):
    before = studio.config.read_text()
    with pytest.raises(RecorderError, match="already there"):
        studio.invoke("config", "--write")
    assert studio.config.read_text() == before


def test_what_is_shown_can_be_read_back(studio):
    studio.configure(stations={"no": {"rate": 8000, "command": "rtl_fm -f 89.1M -"}})
    shown = json.loads(studio.invoke("config", "--station", "no", "--json").stdout)
    assert (shown["station"], shown["rate"]) == ("no", 8000)
    studio.config.write_text(studio.invoke("config", "--station", "no").stdout)
    assert json.loads(studio.invoke("config", "--json").stdout) == shown | {"stations": []}


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_no_password_is_shown(studio, flags):
    url = "https://me:sesame@radio.example/live"
    studio.configure(source=url, titles_from=url, after_save=["curl", url])
    assert studio.invoke("config", *flags).stdout.count("me:***@") == 3
