"""`fmrec devices`"""

from dataclasses import asdict

from recorder.cli import options

WIDTH = 500  # a name or a port that is cut to fit the terminal could not be copied


def devices(as_json: options.JsonOption = False) -> None:
    """List the sound inputs."""
    from rich.console import Console
    from rich.table import Table

    from recorder.capture.card.source import list_inputs

    inputs = list_inputs()
    if as_json:
        usable = [asdict(each) for each in inputs if not each.fault]
        options.print_json([{key: each[key] for key in each if key != "fault"} for each in usable])
        return
    if inputs:
        table = Table("input", "channels", "rate", "port", "", box=None, pad_edge=False)
        for each in inputs:
            shape = ("", "") if each.fault else (str(each.channels), f"{each.rate} Hz")
            note = each.fault or ("default" if each.default else "")
            table.add_row(each.name, *shape, each.port, note)
        Console(markup=False, width=WIDTH).print(table)
        print("\nRecord with `fmrec run --source NAME`. Any part of a name will do.")
        print("To tell identical cards apart, give the port instead.")
    else:
        print("No inputs were found. Check that you are in the group `audio`.")
