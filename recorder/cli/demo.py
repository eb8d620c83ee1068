"""`fmrec demo`"""

from pathlib import Path

from recorder import resources
from recorder.cli import options

STATION = "demo"
BROADCAST = resources.DEMO / "broadcast.opus"


def demo(library: options.LibraryOption = None, config: options.ConfigOption = None) -> None:
    """Record a bundled six-minute broadcast, and show what was cut."""
    from recorder.service.stop import stop_on_signals

    options.single_threaded()
    with stop_on_signals() as stop:
        from recorder.cli.display import showing
        from recorder.cli.log import print_table
        from recorder.library.library import Library
        from recorder.library.log import entries
        from recorder.library.stations import Status
        from recorder.service.run import run_station
        from recorder.settings.load import load_settings

        settings = load_settings(
            config, library=library or demo_library(), station=STATION, source=str(BROADCAST)
        )
        print("Recording a six-minute broadcast at full speed: talk, a song, talk, a song, talk.")
        print(flush=True)
        status = Status(STATION)
        with showing(status):
            run_station(settings, stop, status)
    with Library(settings.library) as opened:
        rows = list(entries(opened, station=STATION))
    print()
    print_table(rows)
    print("\nThe songs:", *(f"  {row.path}" for row in rows if row.path), sep="\n")
    print(f"\nCredits for the music and voices: {resources.DEMO / 'CREDITS.md'}")
    print("To record your own radio: `fmrec devices`, then `fmrec run --source NAME`.")


def demo_library() -> Path:
    """Apart from the user's own songs."""
    import platformdirs

    from recorder.settings.files import APP

    return platformdirs.user_cache_path(APP) / "demo"
