"""`fmrec devices`"""

from dataclasses import asdict

from recorder.cli import options


def devices(as_json: options.JsonOption = False) -> None:
    """List the sound inputs."""
    from rich.console import Console
    from rich.table import Table

    from recorder.capture.card import list_inputs

    inputs = list_inputs()
    if as_json:
        options.print_json([asdict(each) for each in inputs])
        return
    if inputs:
        table = Table("input", "channels", "rate", "", box=None, pad_edge=False)
        for each in inputs:
            default = "default" if each.default else ""
            table.add_row(each.name, str(each.channels), f"{each.rate} Hz", default)
        Console(markup=False).print(table)
        print("\nRecord with `fmrec run --source NAME`. Any part of a name will do.")
    else:
        print("No inputs were found. Check that you are in the group `audio`.")
    print("A card that is in use, by fm-recorder or anything else, may not be listed.")
