"""Reads a CSV file, whichever delimiter its spreadsheet chose."""

import csv
import re
from collections.abc import Sequence

from recorder.errors import RecorderError

_EXCEL_HINT = re.compile(r'"?sep=."?')


def delimiter_of(lines: Sequence[str]) -> str:
    """The one that most lines hold."""
    return max("\t;,|", key=lambda each: sum(each in line for line in lines))


def rows_in(lines: Sequence[str]) -> list[list[str]]:
    """Those that are not empty. Each cell is one line, with no space around it."""
    lines = [f"{line}\n" for line in lines if not _EXCEL_HINT.fullmatch(line)]
    try:
        rows = list(csv.reader(lines, delimiter=delimiter_of(lines), skipinitialspace=True))
    except csv.Error as error:
        raise RecorderError(f"the file is not a table ({error})") from None
    rows = [[cell.replace("\n", " ").strip() for cell in row] for row in rows]
    return [row for row in rows if any(row)]
