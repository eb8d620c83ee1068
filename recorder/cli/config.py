"""`fmrec config`"""

import re
from pathlib import Path
from typing import Annotated

import typer

from recorder import resources
from recorder.cli import options
from recorder.errors import RecorderError


def config(
    write: Annotated[
        bool, typer.Option("--write", help="Write a commented settings file to start from.")
    ] = False,
    station: options.StationOption = None,
    as_json: options.JsonOption = False,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Show the settings in force, or write a settings file."""
    import yaml

    from recorder.settings import files
    from recorder.settings.load import load_settings
    from recorder.settings.passwords import masked

    if write:
        path = files.expand(config) if config else files.user_file()
        _write_new(path, commented_defaults(files.DEFAULTS))
        print(f"Wrote {path}. Remove the # from a line to change it.")
        return
    values = load_settings(config, library=library, station=station).model_dump(mode="json")
    for key, value in values.items():
        if isinstance(value, str):
            values[key] = masked(value)
        elif isinstance(value, list):  # a command may hold an address too
            values[key] = [masked(word) if isinstance(word, str) else word for word in value]
    if as_json:
        options.print_json(values)
        return
    if found := files.find_file(config):
        print(f"# From {found}, over the defaults.")
    else:
        print(f"# The defaults. `fmrec config --write` makes {files.user_file()} to change them.")
    if listed := values.pop("stations"):
        print(f"# Stations: {', '.join(listed)}. --station NAME shows one's own settings.")
    print(yaml.safe_dump(values, sort_keys=False, allow_unicode=True), end="")


def commented_defaults(defaults: Path) -> str:
    """Every value is commented out, so that the user's file doesn't freeze today's defaults.

    Groups stay open, so that taking the # off any one line is enough.
    """
    profiles = (resources.CONFIG / "profiles.yaml").read_text("utf-8").partition("\n\n")[2]
    indented = re.sub(r"(?m)^(?=.)", "  ", profiles)
    text = defaults.read_text("utf-8").replace("profiles: {}\n", f"profiles:\n{indented}")
    return re.sub(r"(?m)^( *)(\w+:.*\n)(?!\1 )", r"\1#\2", text)


def _write_new(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        problem = "it is already there" if path.is_file() else error.strerror
        raise RecorderError(f"Can't write {path}: {problem}.") from None
