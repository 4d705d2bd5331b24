"""Take tokens off the front of a text, as `gettoken` and `tokenize` do."""

import re
from functools import lru_cache
from typing import NamedTuple

from pymata.core.errors import StataError
from pymata.core.text import bracket_end, quote_end


class Token(NamedTuple):
    text: str
    rest: str
    quoted: bool = False
    parenthesized: bool = False


@lru_cache(maxsize=256)
def _stops(separators: str, brackets: str) -> re.Pattern[str]:
    return re.compile('`"|[' + re.escape('"' + separators + brackets + "\t" * (" " in separators)) + "]")


@lru_cache(maxsize=256)
def _unquoted_tokens(separators: str) -> re.Pattern[str]:
    return re.compile("==|" * ("=" in separators) + f"[^{re.escape(separators)}]+|[^ ]")


def _blanks(separators: str) -> str:
    return " " if "\t" in separators else " \t"


def next_token(
    text: str, separators: str = " ", quotes: bool = False, match: bool = False, bind: bool = False
) -> Token:
    """`quotes` keeps a token's outer quotes; `match` strips outer parentheses; `bind` keeps brackets whole."""
    text = text.lstrip(_blanks(separators))
    if not text:
        return Token("", "")
    first = text[0]
    if first == '"' or text.startswith('`"'):
        end = quote_end(text, 0)
        if end < 0:
            raise StataError(132, "too few quotes")
        width = 1 if first == '"' else 2
        return Token(text[:end] if quotes else text[width : end - width], text[end:], quoted=True)
    if match and first == "(":
        end = _closing(text, 0)
        if end < 0:
            raise StataError(132, "parentheses do not balance")
        return Token(text[1 : end - 1], text[end:], parenthesized=True)
    if first in separators:
        end = 2 if text.startswith("==") else 1
        return Token(text[:end], text[end:])
    stops = _stops(separators, "([" if bind else "(" if match else "")
    position = 0
    while stop := stops.search(text, position):
        mark = stop[0]
        start = stop.start()
        if mark in separators or mark == "\t":
            return Token(text[:start], text[start:])
        position = max(stop.end(), _closing(text, start) if mark in "([" else quote_end(text, start))
    return Token(text, "")


@lru_cache(maxsize=4096)
def all_tokens(text: str, separators: str = " ") -> tuple[str, ...]:
    if '"' not in text and "\t" not in text:
        return tuple(filter(None, (token.strip(" ") for token in _unquoted_tokens(separators).findall(text))))
    found = []
    while text.strip(_blanks(separators)):
        token = next_token(text, separators)
        found.append(token.text if token.quoted else token.text.rstrip(" "))
        text = token.rest
    return tuple(found)


def _closing(text: str, start: int) -> int:
    try:
        return bracket_end(text, start)
    except StataError:
        return -1
