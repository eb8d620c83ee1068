"""Text without the case, accents and apostrophes in which spellings of one name differ."""

import re
import unicodedata

_ACCENTS_AND_APOSTROPHES = re.compile("[\u0300-\u036f'`\u2018\u2019\u02bc]")
# Letters that Unicode doesn't take apart.
_PLAIN = str.maketrans("\u00f8\u0142\u0111\u00f0\u0131\u0127", "olddih") | str.maketrans(
    {"\u00e6": "ae", "\u0153": "oe", "\u00fe": "th", "\u00b4": ""}
)


class _Letters(dict[int, str]):
    """A table for `str.translate` that fills as letters are met."""

    def __missing__(self, code: int) -> str:
        letter = unicodedata.normalize("NFKD", chr(code).casefold().translate(_PLAIN)).casefold()
        letter = _ACCENTS_AND_APOSTROPHES.sub("", letter).translate(_PLAIN)
        self[code] = unicodedata.normalize("NFC", letter)
        return self[code]


_LETTERS = _Letters()


def folded(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_LETTERS))


def folded_sql(text: str) -> str:
    """`folded`, of an SQL expression. SQLite folds ASCII itself, which spares a call to Python."""
    is_ascii = f"length({text}) = length(CAST({text} AS BLOB))"
    by_sqlite = f"replace(replace(lower({text}), '''', ''), '`', '')"
    return f"CASE WHEN {is_ascii} THEN {by_sqlite} WHEN {text} NOTNULL THEN folded({text}) END"
