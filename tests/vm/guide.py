"""What docs/guides/service.md tells a user to type."""

import re
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
TEXT = (CHECKOUT / "docs/guides/service.md").read_text()


def block(words):
    """The one code block that holds `words`."""
    [found] = [each for each in re.findall(r"(?s)```\w+\n(.*?)```", TEXT) if words in each]
    return found


def said(command):
    """`command`, which the guide must give in its prose or in a table."""
    assert f"`{command}`" in TEXT
    return command
