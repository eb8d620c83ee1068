"""Starts the system's Chromium, for the tests and the benchmarks."""

from __future__ import annotations

import shutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # scripts/test-versions imports this where there is no Playwright
    from playwright.sync_api import Browser, Playwright

NAMES = ["chromium-headless-shell", "chromium", "chromium-browser"]  # the lightest first
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def launch_chromium(playwright: Playwright, home: str | None = None) -> Browser:
    path = next(filter(None, map(shutil.which, NAMES)), None)
    assert path, "This needs Chromium on PATH."
    return playwright.chromium.launch(
        executable_path=path, args=QUIET, env={"HOME": home} if home else None
    )
