import json
import time

import pytest

from recorder.editing import edits
from recorder.library.library import Library
from recorder.library.stations import StationFile, StationStatus
from tests.library.shelf import add_song, add_take, noise


@pytest.mark.parametrize(
    ("phase", "warnings", "exit_code"),
    [
        ("recording", {}, 0),
        ("off hours", {}, 0),
        ("recording", {"clipping": "It clips."}, 1),
        ("waiting", {"source": "No card."}, 2),
    ],
)
def test_the_exit_status_tells_a_monitor_how_it_is(studio, phase, warnings, exit_code):
    with StationFile(studio.root, "a") as file:
        file.write(StationStatus("a", phase, warnings=warnings, last_audio_at=time.time() - 600))
        result = studio.invoke("status")
    assert result.exit_code == exit_code
    assert all(text in result.stdout for text in ["last audio 10:", *warnings.values()])


def test_nothing_running_is_down(studio):
    assert studio.invoke("status").exit_code == 2


def test_only_stations_in_the_settings_count_even_if_they_never_ran(studio):
    with StationFile(studio.root, "retired") as file:
        file.write(StationStatus("retired", "stopped"))
    with StationFile(studio.root, "a") as file:
        file.write(StationStatus("a", "recording"))
        studio.configure(stations={"a": {}})
        assert studio.invoke("status").exit_code == 0
        studio.configure(stations={"a": {}, "b": {}})
        result = studio.invoke("status", "--json")
        assert studio.invoke("status", "--station", "a").exit_code == 0
    assert result.exit_code == 2
    assert [(each["station"], each["phase"]) for each in json.loads(result.stdout)] == [
        ("a", "recording"),
        ("b", "stopped"),
        ("retired", "stopped"),
    ]


def test_it_shows_where_the_space_goes(studio):
    with Library(studio.root) as library:
        take = add_take(library, noise(300))
        kept, deleted = (add_song(library, take, start_s, start_s + 140) for start_s in (0, 150))
        edits.delete(library, deleted.id)
    [status] = json.loads(studio.invoke("status", "--station", "a", "--json").stdout)
    space = status["library_bytes"]
    assert (space["songs"], space["undo"], space["margins"]) == (kept.bytes, deleted.bytes, 0)
    assert "Space: songs 1 MB, tape 2 MB, margins 0 MB, undo 1 MB" in studio.invoke("status").stdout
