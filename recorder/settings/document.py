"""Reads a YAML settings file into plain data that remembers its line numbers."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from recorder.errors import RecorderError
from recorder.settings.passwords import masked
from recorder.textfile import read_text

# A hundred stations take 20 kB, 2,000 values and five levels.
MAX_BYTES = 256_000
MAX_VALUES = 20_000  # counted with aliases expanded
MAX_DEPTH = 12

Keys = tuple[str | int, ...]

_NULL, _MERGE = "tag:yaml.org,2002:null", "tag:yaml.org,2002:merge"
# Text copied from a web page or a word processor brings no-break and zero-width spaces.
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u3000": " ", "\u200b": None})
_CURLY_QUOTED = re.compile("[\u201c\u201d\u201e\u2018](.*)[\u201c\u201d\u2019]")
_HINTS = {
    "'\\t'": "Indent with spaces, not tabs.",
    "escape": "Put text that holds backslashes in 'single quotes'.",
    "mapping values": "Check the indentation, and put text that holds ': ' in quotes.",
    "expected ':'": "Write each setting as key: value, with a space after the colon.",
}


@dataclass
class Document:
    """Every scalar stays text, so `station: no` and `station: 89.10` mean what they say."""

    path: Path
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[Keys, int] = field(default_factory=dict)

    def error(self, keys: Keys, problem: str) -> RecorderError:
        known = next((keys[:n] for n in range(len(keys), 0, -1) if keys[:n] in self.lines), ())
        name = ".".join(key for key in keys if isinstance(key, str))
        where = f"{self.path}, line {self.lines.get(known, 1)}"
        return RecorderError(masked(": ".join(filter(None, [where, name, problem]))))


def read_document(path: Path) -> Document:
    text = read_text(path, max_bytes=MAX_BYTES).translate(_SPACES)
    text = re.sub(r"(?m)\t[ \t]*$", "", text)  # YAML refuses even a tab that ends a line
    text = re.sub(r"(?m)(source: +)-( *$| +#)", r'\1"-"\2', text)  # and a dash that stands alone
    document = Document(path)
    try:
        _check_depth(text, path)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = next((hint for sign, hint in _HINTS.items() if sign in str(error.problem)), "")
        where = f"{path}, line {mark.line + 1 if mark else 1}"
        raise RecorderError(f"{where}: not valid YAML: {error.problem}. {hint}".strip()) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise RecorderError(f"{path}, line {line}: this is not text.") from None
    data = None if root is None else _Builder(document).build(root, (), 0)
    if not isinstance(data, dict | None):
        raise document.error((), "write each setting as key: value, with a space after the colon.")
    document.data = data or {}
    return document


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest of `choices`, or all of them if none is near."""
    choices = list(choices)
    near = difflib.get_close_matches(word.lower()[:100], choices, n=1)
    return f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(choices)}."


def _check_depth(text: str, path: Path) -> None:
    """Composing recurses, so the nesting is measured on the flat stream of events first."""
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise RecorderError(f"{path}, line {line}: nested deeper than {MAX_DEPTH} levels.")


class _Builder:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._values = 0

    def build(self, node: yaml.Node, keys: Keys, depth: int) -> Any:
        self._values += 1
        if depth > MAX_DEPTH:  # through an alias of itself
            raise self._document.error(keys[:1], f"nested deeper than {MAX_DEPTH} levels.")
        if self._values > MAX_VALUES:
            raise self._document.error(keys[:1], f"the file holds over {MAX_VALUES} values.")
        self._document.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys, depth)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*keys, n), depth + 1) for n, item in enumerate(node.value)]
        if node.tag == _NULL:
            return None
        if re.search("[\0\ud800-\udfff]", node.value):
            raise self._document.error(keys, "holds an escape that is not a character.")
        quoted = _CURLY_QUOTED.fullmatch(node.value)
        return quoted[1] if quoted else node.value

    def _mapping(self, node: yaml.MappingNode, keys: Keys, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._document.error(keys, "a key must be plain text.")
            if key.tag == _MERGE:
                for base in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(values := self.build(base, keys, depth + 1), dict):
                        raise self._document.error(keys, "<< must name a group of settings.")
                    merged = values | merged
                continue
            self._document.lines[*keys, key.value] = key.start_mark.line + 1
            if key.value in own:
                raise self._document.error((*keys, key.value), "this key is set twice.")
            own[key.value] = self.build(value, (*keys, key.value), depth + 1)
        return merged | own
