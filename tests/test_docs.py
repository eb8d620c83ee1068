import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from recorder import resources
from recorder.cli.main import make_app
from recorder.library.entry import PUBLIC_FIELDS
from recorder.settings.load import load_settings
from scripts import make_reference
from tests.vm import guide

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "models/README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def short(page):
    return str(page.relative_to(ROOT))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text())


def test_every_link_leads_somewhere_and_the_readme_leads_to_every_page():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), short(page)
            assert not anchor or anchor in anchors(target), short(page)
    readme, *others = PAGES
    assert [short(page) for page in others if f"({short(page)})" not in readme.read_text()] == []


@pytest.mark.parametrize("page", make_reference.PAGES, ids=short)
def test_the_reference_is_what_the_code_says(page):
    assert page.read_text() == make_reference.renewed(page), "Run scripts/make_reference.py."


def test_the_reference_has_the_logs_fields():
    text = (ROOT / "docs/reference/log.md").read_text()
    first_cells = " ".join(re.findall(r"(?m)^\| (`.*?`) \|", text))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(PUBLIC_FIELDS)


def test_every_command_that_is_shown_exists_with_its_flags():
    fmrec = get_command(make_app())
    for page in PAGES:
        for line in re.findall(r"(?:fmrec|scripts/run) ([a-z][^`#\n]*)", page.read_text()):
            words, command = shlex.split(line), fmrec
            while words and hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            flags = {flag for option in command.params for flag in option.opts}
            assert set(re.findall(r" (--?[a-z-]+)", line)) - {"--help"} <= flags, line


def test_every_example_of_settings_is_accepted(tmp_path):
    config = tmp_path / "config.yaml"
    for page in PAGES:
        for example in blocks(page, "yaml"):
            config.write_text(example)
            assert load_settings(config).configured


def test_the_service_guide_has_all_that_the_virtual_machine_types():
    """That check is too slow for CI, so a change to the guide could break it unseen."""
    code = "".join(path.read_text() for path in (ROOT / "tests/vm").glob("*.py"))
    quoted = re.findall(r"""\b(block|said)\(["']([^"']+)["']\)""", code)
    assert quoted
    for finder, words in quoted:
        assert words in getattr(guide, finder)(words)


def test_the_python_example_cuts_the_demo():
    [code] = blocks(ROOT / "docs/python.md", "python")
    command = [sys.executable, "-c", code, resources.DEMO / "broadcast.opus"]
    assert subprocess.check_output(command, text=True).count(" song\n") == 2
