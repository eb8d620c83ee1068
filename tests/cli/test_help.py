import pytest
from typer.main import get_command
from typer.testing import CliRunner

from recorder.cli.main import make_app


def commands(command, *words):
    yield words
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, *words, name)


@pytest.mark.parametrize("words", list(commands(get_command(make_app()))), ids=" ".join)
def test_every_command_has_help_under_both_flags(words):
    short, long = (
        CliRunner().invoke(make_app(), [*words, flag], catch_exceptions=False)
        for flag in ("-h", "--help")
    )
    assert (short.exit_code, long.exit_code) == (0, 0)
    assert short.output == long.output
    assert long.output.startswith("Usage:")
