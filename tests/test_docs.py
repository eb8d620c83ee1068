import re
import subprocess
import sys
from pathlib import Path

import pytest

from recorder import resources

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "models/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_python_example_cuts_the_demo():
    [code] = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text())
    command = [sys.executable, "-c", code, resources.DEMO / "broadcast.opus"]
    assert subprocess.check_output(command, text=True).count(" song\n") == 2
