"""Write the manual's lists of commands, settings and routes from the code.

python scripts/make_reference.py
"""

import asyncio
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import httpx
from typer.main import get_command

from recorder.cli.main import GROUPS, make_app
from recorder.review.app import create_app
from recorder.review.background import BackgroundCurator
from recorder.settings.load import load_settings

ROOT = Path(__file__).parents[1]
DEFAULTS = ROOT / "config/default.yaml"
MARK = "<!-- scripts/make_reference.py writes the rest of this page. -->\n"

Json = dict[str, Any]


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(heads)} |", "|---" * len(heads) + "|"]
    for row in rows:
        cells = (" ".join(cell.split()).replace("|", r"\|") for cell in row)
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def commands() -> Iterator[str]:
    fmrec: Any = get_command(make_app())
    for heading, names in GROUPS.items():
        yield f"## {heading}"
        for name in names:
            yield from _command(fmrec.commands[name], f"fmrec {name}")


def _command(command: Any, words: str) -> Iterator[str]:
    yield f"### `{words}`"
    yield command.help
    if command.params:
        yield table(["takes", "meaning"], map(_option, command.params))
    for name, child in getattr(command, "commands", {}).items():
        yield from _command(child, f"{words} {name}")


def _option(option: Any) -> tuple[str, str]:
    if option.param_type_name == "argument":
        return f"`{option.metavar or option.name.upper()}`", option.help
    usage = ", ".join([*option.opts, *option.secondary_opts])
    meaning = option.help
    if not option.is_flag:
        choices = "|".join(getattr(option.type, "choices", ()))
        usage += f" {option.metavar or choices or option.name.upper()}"
        if option.show_default and option.default not in (None, ""):
            meaning += f" The default is `{option.default}`."
    if option.envvar:
        meaning += f" `{option.envvar}` sets it too."
    return f"`{usage}`", meaning


def settings() -> Iterator[str]:
    """The file of defaults explains every key. Its first paragraph is about the file itself."""
    _, keys = DEFAULTS.read_text(encoding="utf-8").split("\n\n", 1)
    yield "These are the defaults. An empty value leaves a key as it was."
    yield f"```yaml\n{keys}```"


def routes() -> Iterator[str]:
    api = asyncio.run(_openapi())
    yield "A name after `?` goes in the query, and those in braces make up the JSON body."
    rows = [
        (f"`{method.upper()} {path}`", _inputs(route, api), route["description"])
        for path, methods in api["paths"].items()
        for method, route in methods.items()
    ]
    yield table(["route", "takes", "does or gives"], rows)


async def _openapi() -> Json:
    defaults = load_settings(DEFAULTS)
    transport = httpx.ASGITransport(create_app(defaults, BackgroundCurator(defaults)))
    async with httpx.AsyncClient(transport=transport) as client:
        return (await client.get("http://localhost/api/openapi.json")).json()


def _inputs(route: Json, api: Json) -> str:
    inputs = []
    for parameter in route.get("parameters", ()):
        name = f"?{parameter['name']}" if parameter["in"] == "query" else parameter["name"]
        if choices := parameter["schema"].get("enum"):
            inputs.append(f"`{name}` ({', '.join(choices)})")
        elif parameter["in"] == "query":
            inputs.append(f"`{name}`")
    # The body's schema is named either directly or, if the body is optional, in an `anyOf`.
    if body := re.search(r"#/components/schemas/([\w-]+)", str(route.get("requestBody"))):
        fields = api["components"]["schemas"][body[1]]["properties"]
        inputs.append(f"`{{{', '.join(fields)}}}`")
    return ", ".join(inputs)


PAGES: dict[Path, Callable[[], Iterator[str]]] = {
    ROOT / "docs/reference/api.md": routes,
    ROOT / "docs/reference/commands.md": commands,
    ROOT / "docs/reference/settings.md": settings,
}


def renewed(page: Path) -> str:
    """The page's own text as far as the mark, and then what the code says now."""
    written, _ = page.read_text(encoding="utf-8").split(MARK)
    return written + MARK + "".join(f"\n{paragraph}\n" for paragraph in PAGES[page]())


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(renewed(each), encoding="utf-8")
