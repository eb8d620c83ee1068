"""How the review page's list keeps up with a large log: 50,000 songs against 500.

Both libraries hold made-up rows and no sound. It needs Chromium on PATH, and Playwright.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import httpx
from playwright.sync_api import Browser, sync_playwright

from recorder.edges.edge import Edge
from recorder.library import log, places, takes
from recorder.library.entry import Song, SongName
from recorder.library.library import Library
from recorder.review.server import listen, serving
from recorder.settings.load import load_settings
from tests.chromium import launch_chromium

RATE, SONG_S, TALK_S, SONGS_A_TAKE = 44_100, 210, 30, 360  # a take a day
WORDS = ["night", "river", "gold", "café", "paper", "signal", "north", "새벽", "echo", "summer"]
REPEATS = 5


def fill(root: Path, songs: int) -> float:
    """Each song is followed by a row of talk, up to today. Returns when the last take began."""
    chance, first_at = random.Random(0), time.time() - (songs // SONGS_A_TAKE + 1) * 86_400
    with Library(root) as library, library.transaction():
        for number in range(songs):
            started_at = first_at + number // SONGS_A_TAKE * 86_400
            if (nth := number % SONGS_A_TAKE) == 0:
                take, lock = takes.begin(
                    library,
                    station="made up",
                    source="",
                    rate=RATE,
                    channels=2,
                    started_at=started_at,
                )
                lock.release()
            start = take.sample(nth * (SONG_S + TALK_S))
            middle, end = start + take.sample(SONG_S), start + take.sample(SONG_S + TALK_S)
            artist, title = (" ".join(chance.sample(WORDS, count)) for count in (2, 3))
            song = replace(
                places.new_row(library, take, start, middle, "kept", "song"),
                file=f"songs/{number}.flac",
                song=Song(number + 1, SongName(artist, title)),
                start=Edge(start, "clean", chance.random()),
                end=Edge(middle, "clean", chance.random()),
            )
            log.add(library, song)
            log.add(library, places.new_row(library, take, middle, end, "rejected", "talk"))
    return started_at


def median_ms(action: Callable[[], object], clock: Callable[[], float]) -> float:
    spent = []
    for _ in range(REPEATS):
        began = clock()
        action()
        spent.append(1000 * (clock() - began))
    return statistics.median(spent)


def fetch(client: httpx.Client, path: str) -> None:
    client.get(path).raise_for_status()


def measure(songs: int, browser: Browser) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, listen("127.0.0.1", 0) as listener:
        last_day = fill(Path(folder), songs)
        requests = {
            "first page": "songs",
            "last page": f"songs?offset={songs - 50}",
            "doubtful first": "songs?sort=doubtful",
            "next to review": "songs?show=doubtful&sort=doubtful&limit=1",
            "most aired this week": "songs?sort=week",
            "by artist": "songs?sort=artist",
            "search for two words": "songs?q=cafe+river",
            "complete an artist": "artists?q=ca",
            "playlist of every song": "playlist",
            "one day": f"air?since={last_day - 86_400}&until={last_day}",
            "one song": f"entries/{songs + 1}",
            "totals": "library",
        }
        with (
            serving(load_settings(library=Path(folder)), listener) as link,
            httpx.Client(base_url=f"{link}api/", trust_env=False) as client,
            browser.new_page() as page,
        ):
            tools = page.context.new_cdp_session(page)

            def browser_cpu_s() -> float:
                metrics = tools.send("Performance.getMetrics")["metrics"]
                return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

            def turn_page() -> None:
                first = page.locator(".song-row").first.get_attribute("data-id")
                page.get_by_label("Next page").dispatch_event("click")
                page.wait_for_selector(f".song-row[data-id='{first}']", state="detached")

            served = {
                name: median_ms(partial(fetch, client, path), time.process_time)
                for name, path in requests.items()
            }
            page.goto(f"{link}#/songs")
            tools.send("Performance.enable", {"timeDomain": "threadTicks"})
            return served | {"turn a page, in Chromium": median_ms(turn_page, browser_cpu_s)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=int, default=50_000)
    songs = parser.parse_args().songs
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        few, many = (measure(count, browser) for count in (500, songs))
    print(f"{'ms of CPU':<28}{500:>8}{songs:>8}   ratio")
    for name in few:
        print(f"{name:<28}{few[name]:>8.0f}{many[name]:>8.0f}{many[name] / few[name]:>8.1f}")


if __name__ == "__main__":
    main()
